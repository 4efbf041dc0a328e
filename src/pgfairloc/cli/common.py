"""Options that several commands share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from pgfairloc.errors import InputError
from pgfairloc.options import Levels

if TYPE_CHECKING:
    from pgfairloc.api import Database

Dsn = Annotated[str | None, typer.Option(help="The database. Default: PGFAIRLOC_DSN, else a private server.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
RegionName = Annotated[str, typer.Argument(metavar="REGION", help="The region's name.")]
RunId = Annotated[int, typer.Option(help="The run's number.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", "--force", help="Replace the file if it exists.")]
Resolution = Annotated[
    float | None, typer.Option(help="Compare distances as whole multiples of this. Default: 1 m, 1 s or 0.001.")
]
Crs = Annotated[str | None, typer.Option(help="The CRS of files that state none, such as EPSG:2056.")]
SkipBadRows = Annotated[
    bool, typer.Option("--skip-bad-rows", help="Leave out rows with no usable position, with a warning.")
]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The input's own name for this column.")]


@dataclass
class _GlobalOptions:
    dsn: str | None = None


#: Options given before the command's name.
global_options = _GlobalOptions()


def chosen_dsn(dsn: str | None) -> str | None:
    """--dsn may stand before or after the command's name."""
    if dsn and global_options.dsn and dsn != global_options.dsn:
        raise InputError("--dsn is given both before and after the command, with different values.", "keep one.")
    return dsn or global_options.dsn


def open_database(dsn: str | None, jobs: int | None = None, routing_dsns: Sequence[str] = ()) -> "Database":
    from pgfairloc.api import connect

    return connect(chosen_dsn(dsn), jobs=jobs, routing_dsns=routing_dsns)


def parse_levels(text: str | None) -> Levels | None:
    if text is None:
        return None
    if text.lower() == "all":
        return "all"
    if not text.isdecimal():
        raise InputError(f"--levels cannot be {text!r}.", "give a whole number of at least 1, or all.")
    return int(text)
