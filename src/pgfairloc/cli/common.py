"""Options that several commands share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pgfairloc.errors import InputError
from pgfairloc.options import Levels
from pgfairloc.sources.files import InputFile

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
Jobs = Annotated[int | None, typer.Option(help="Connections to route on, per server. Default: the cores, up to 4.")]
RoutingDsns = Annotated[
    list[str] | None, typer.Option("--routing-dsn", help="A streaming replica to route on. Repeatable.")
]

Crs = Annotated[str | None, typer.Option(help="The CRS of files that state none, such as EPSG:2056.")]
Encoding = Annotated[str | None, typer.Option(help="The code page of text files that are not Unicode, such as cp1250.")]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark, where a file leaves it in doubt.")]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The input's own name for this column.")]


@dataclass
class _GlobalOptions:
    dsn: str | None = None


#: Options given before the command's name.
global_options = _GlobalOptions()


def open_database(dsn: str | None, jobs: int | None = None, routing_dsns: list[str] | None = None) -> "Database":
    from pgfairloc.api import connect

    return connect(dsn or global_options.dsn, jobs=jobs, routing_dsns=routing_dsns or ())


@dataclass(frozen=True)
class Reading:
    """How to read a command's files."""

    crs: str | None
    encoding: str | None
    decimal: str | None

    def file(self, path: str, **columns: str | None) -> InputFile:
        return InputFile(path, named(**columns), self.crs, self.encoding, self.decimal)

    def optional(self, path: str | None, **columns: str | None) -> InputFile | None:
        return None if path is None else self.file(path, **columns)


def named(**columns: str | None) -> dict[str, str]:
    return {role: name for role, name in columns.items() if name is not None}


def parse_levels(text: str | None) -> Levels | None:
    if text is None:
        return None
    if text.lower() == "all":
        return "all"
    if not text.isdecimal():
        raise InputError(f"--levels cannot be {text!r}.", "give a whole number of at least 1, or all.")
    return int(text)
