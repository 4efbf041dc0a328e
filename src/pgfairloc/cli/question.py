"""The options that describe a run, declared once for start, solve and sweep."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from pgfairloc.cli.common import Column, Crs, Decimal, Encoding, Reading, Resolution, parse_levels
from pgfairloc.options import DEFAULT_LEVELS, DEFAULT_TIME_LIMIT, Direction, Method, RunOptions

Travel = Annotated[Direction, typer.Option(help="Whether people travel in, or vehicles drive out.")]
LevelsText = Annotated[
    str | None,
    typer.Option(
        metavar="N|all",
        help=f"certified: leading levels to prove. Default: {DEFAULT_LEVELS}, within {DEFAULT_TIME_LIMIT:.0f} s.",
    ),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long, and keep the best so far.")
]
Bound = Annotated[bool, typer.Option("--bound", help="v1, v2, alex: also prove a lower bound, to report the gap.")]


@dataclass(frozen=True)
class Question:
    method: Annotated[Method, typer.Option(help="certified proves its answer; the others are the paper's.")] = (
        "certified"
    )
    existing: Annotated[
        str | None, typer.Option(metavar="FILE", help="Facilities that stay open; p counts the new ones.")
    ] = None
    candidates: Annotated[
        str | None, typer.Option(metavar="FILE", help="The only places allowed: points or polygons.")
    ] = None
    direction: Travel = "to-facility"
    levels: LevelsText = None
    time_limit: TimeLimit = None
    bound: Bound = False
    initial_size: Annotated[
        str | None,
        typer.Option(
            metavar="N|N%", help="v1, v2, alex: ADPs to begin with. Default: 10%, at most 1000; for alex, all."
        ),
    ] = None
    max_size: Annotated[
        str | None, typer.Option(metavar="N|N%", help="v1, v2: stop before there are more ADPs than this.")
    ] = None
    max_iterations: Annotated[int | None, typer.Option(help="v1, v2: stop after this many iterations.")] = None
    epsilon: Annotated[
        float | None, typer.Option(help="v1, v2: also split ADPs this near a facility (m or s). Default: 0.")
    ] = None
    split: Annotated[
        int | None, typer.Option(help="v1, v2: the parts that an ADP splits into (lambda). Default: 4.")
    ] = None
    solver: Annotated[str, typer.Option(help="The PuLP solver for covering problems.")] = "HiGHS"
    resolution: Resolution = None
    id_column: Column = None
    name_column: Column = None
    x_column: Column = None
    y_column: Column = None
    crs: Crs = None
    encoding: Encoding = None
    decimal: Decimal = None

    def keywords(self) -> dict[str, Any]:
        """For Database.start and Database.sweep."""
        reading = Reading(self.crs, self.encoding, self.decimal)
        columns = {"id": self.id_column, "name": self.name_column, "x": self.x_column, "y": self.y_column}
        return {name: getattr(self, name) for name in RunOptions.__annotations__ if hasattr(self, name)} | {
            "levels": parse_levels(self.levels),
            "existing": reading.optional(self.existing, **columns),
            "candidates": reading.optional(self.candidates, **columns),
        }


def with_question(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of Question in place of a command's keyword-only parameter `question`."""

    @functools.wraps(command)
    def call(**arguments: Any) -> None:
        command(question=Question(**{each.name: arguments.pop(each.name) for each in fields(Question)}), **arguments)

    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        spread = inspect.signature(Question).parameters.values() if parameter.name == "question" else [parameter]
        parameters += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in spread]
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    return call
