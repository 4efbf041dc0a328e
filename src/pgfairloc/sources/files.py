"""A user's file, with whatever they had to tell us about it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pgfairloc.errors import InputError


@dataclass(frozen=True)
class InputFile:
    """A file that needs more than its path to be read. Wherever a file is taken, a plain path will do too."""

    #: `FILE#NAME` picks a layer or a sheet.
    path: str | os.PathLike[str]
    #: The file's own name for a column, by our name for it, such as {"weight": "POP2000"}.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: The CRS of coordinates for which the file states none, such as "EPSG:2056".
    crs: str | None = None
    #: The code page of a text file that is not Unicode, such as "cp1250".
    encoding: str | None = None
    #: The decimal mark, "." or ",", where the numbers leave it in doubt.
    decimal: str | None = None


FileLike = str | os.PathLike[str] | InputFile


def as_input(file: FileLike) -> InputFile:
    return file if isinstance(file, InputFile) else InputFile(file)


def locate(file: InputFile) -> tuple[Path, str | None]:
    """The path of a readable, non-empty file, and the layer asked for."""
    name, layer = os.fspath(file.path), None
    if "#" in name and not os.path.exists(name):
        name, _, layer = name.rpartition("#")
    path = Path(name)
    try:
        with path.open("rb") as stream:
            if not stream.read(1):
                raise InputError(f"{path} is empty.", "download or save it again.")
    except FileNotFoundError:
        raise InputError(f"{os.fspath(file.path)} does not exist.", "check the path.") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.", "give a file that you may read.") from None
    return path, layer


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def file_names(files: dict[str, FileLike | None]) -> dict[str, str]:
    """What a region remembers of its files: their names, without folders."""
    return {
        key: os.fsencode(Path(as_input(file).path).name).decode(errors="replace")
        for key, file in files.items()
        if file is not None
    }
