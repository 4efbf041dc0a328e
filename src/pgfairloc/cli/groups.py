"""Options that several commands take together. Each group is declared once, and reaches a command as one value."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass, is_dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pgfairloc.cli import sections
from pgfairloc.cli.common import Column, Crs, Dsn, SkipBadRows, open_database
from pgfairloc.sources.files import GridAnchor, InputFile

if TYPE_CHECKING:
    from pgfairloc.api import Database


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass among a command's parameters, in place of that parameter."""

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        _call(command, arguments)

    parameters = _flat_parameters(command)
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call


def _flat_parameters(function: Any) -> list[inspect.Parameter]:
    flat = []
    for each in inspect.signature(function).parameters.values():
        flat += _flat_parameters(each.annotation) if is_dataclass(each.annotation) else [each]
    return [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in flat]


def _call(function: Any, flat: dict[str, Any]) -> Any:
    return function(
        **{
            name: _call(each.annotation, flat) if is_dataclass(each.annotation) else flat[name]
            for name, each in inspect.signature(function).parameters.items()
        }
    )


@dataclass(frozen=True)
class Routing:
    """The database, and where its searches run."""

    jobs: Annotated[
        int | None,
        typer.Option(
            help="Connections per server, and threads. Default: the cores; up to 4 connections.",
            rich_help_panel=sections.DATABASE,
        ),
    ] = None
    routing_dsns: Annotated[
        list[str] | None,
        typer.Option(
            "--routing-dsn", help="A streaming replica to route on. Repeatable.", rich_help_panel=sections.DATABASE
        ),
    ] = None
    dsn: Dsn = None

    def open(self) -> "Database":
        return open_database(self.dsn, self.jobs, self.routing_dsns or ())


@dataclass(frozen=True)
class _FileOptions:
    """How to read a command's files. Each field is that of `InputFile` with the same name."""

    crs: Crs = None
    encoding: Annotated[
        str | None,
        typer.Option(
            help="The code page of text files that are not Unicode, such as cp1250.", rich_help_panel=sections.FILES
        ),
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None,
        typer.Option(help="The decimal mark, where a file leaves it in doubt.", rich_help_panel=sections.FILES),
    ] = None
    skip_bad_rows: SkipBadRows = False
    people_per_unit: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="Multiply a file's weights or capacities, such as beds, to get people.",
            rich_help_panel=sections.FILES,
        ),
    ] = None

    def file(self, path: str, **columns: str | None) -> InputFile:
        return InputFile(path, named(**columns), **asdict(self))

    def optional(self, path: str | None, **columns: str | None) -> InputFile | None:
        return None if path is None else self.file(path, **columns)


@dataclass(frozen=True)
class Reading(_FileOptions):
    """How to read lists of sites."""

    keep_closed: Annotated[
        bool,
        typer.Option(
            "--keep-closed", help="Keep the sites that are marked closed or planned.", rich_help_panel=sections.SITES
        ),
    ] = False


@dataclass(frozen=True)
class RegionReading(_FileOptions):
    """How to read the files of a region."""

    grid_anchor: Annotated[
        GridAnchor | None,
        typer.Option(
            help="Where in its cell each point of a grid of people lies. Default: by the headers, else the centre.",
            rich_help_panel=sections.FILES,
        ),
    ] = None


def named(**columns: str | None) -> dict[str, str]:
    return {role: name for role, name in columns.items() if name is not None}


@dataclass(frozen=True)
class _Columns:
    def by_role(self) -> dict[str, str | None]:
        return {option.removesuffix("_column"): name for option, name in asdict(self).items()}


@dataclass(frozen=True)
class SiteColumns(_Columns):
    id_column: Column = None
    name_column: Column = None
    x_column: Column = None
    y_column: Column = None


@dataclass(frozen=True)
class FacilityColumns(SiteColumns):
    capacity_column: Column = None
    status_column: Column = None


@dataclass(frozen=True)
class PointColumns(SiteColumns):
    weight_column: Column = None


@dataclass(frozen=True)
class EdgeColumns(_Columns):
    source_column: Column = None
    target_column: Column = None
    cost_column: Column = None
    reverse_cost_column: Column = None
    oneway_column: Column = None
