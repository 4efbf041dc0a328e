"""The options that describe a run, declared once for start, solve and sweep."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from pgfairloc.cli import sections
from pgfairloc.cli.common import Resolution, parse_levels
from pgfairloc.cli.groups import Reading, SiteColumns
from pgfairloc.options import DEFAULT_LEVELS, DEFAULT_TIME_LIMIT, Direction, Method, RouterName, RunOptions

Travel = Annotated[
    Direction, typer.Option(help="Whether people travel in, or vehicles drive out.", rich_help_panel=sections.QUESTION)
]
LevelsText = Annotated[
    str | None,
    typer.Option(
        metavar="N|all",
        help=f"certified: leading levels to prove. Default: {DEFAULT_LEVELS}, within {DEFAULT_TIME_LIMIT:.0f} s.",
        rich_help_panel=sections.EFFORT,
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Stop after this long, and keep the best so far.", rich_help_panel=sections.EFFORT
    ),
]
Bound = Annotated[
    bool,
    typer.Option(
        "--bound", help="v1, v2, alex: also prove a lower bound, to report the gap.", rich_help_panel=sections.PAPER
    ),
]
Router = Annotated[
    RouterName | None,
    typer.Option(
        case_sensitive=False,
        help="Search in the database, or in memory. Default: PGFAIRLOC_ROUTER, else pgrouting.",
        rich_help_panel=sections.DATABASE,
    ),
]


@dataclass(frozen=True, kw_only=True)
class Question:
    method: Annotated[
        Method,
        typer.Option(
            help="certified proves its answer; the others are the paper's.", rich_help_panel=sections.QUESTION
        ),
    ] = "certified"
    existing: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Facilities that stay open; p counts the new ones.", rich_help_panel=sections.SITES
        ),
    ] = None
    candidates: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="The only places allowed: points or polygons.", rich_help_panel=sections.SITES
        ),
    ] = None
    direction: Travel = "to-facility"
    levels: LevelsText = None
    time_limit: TimeLimit = None
    bound: Bound = False
    initial_size: Annotated[
        str | None,
        typer.Option(
            metavar="N|N%",
            help="v1, v2, alex: ADPs to begin with. Default: 10%, at most 1000; for alex, all.",
            rich_help_panel=sections.PAPER,
        ),
    ] = None
    max_size: Annotated[
        str | None,
        typer.Option(
            metavar="N|N%", help="v1, v2: stop before there are more ADPs than this.", rich_help_panel=sections.PAPER
        ),
    ] = None
    max_iterations: Annotated[
        int | None, typer.Option(help="v1, v2: stop after this many iterations.", rich_help_panel=sections.PAPER)
    ] = None
    epsilon: Annotated[
        float | None,
        typer.Option(
            help="v1, v2: also split ADPs this near a facility (m or s). Default: 0.", rich_help_panel=sections.PAPER
        ),
    ] = None
    split: Annotated[
        int | None,
        typer.Option(
            help="v1, v2: the parts that an ADP splits into (lambda). Default: 4.", rich_help_panel=sections.PAPER
        ),
    ] = None
    solver: Annotated[
        str, typer.Option(help="The PuLP solver for covering problems.", rich_help_panel=sections.EFFORT)
    ] = "HiGHS"
    resolution: Resolution = None
    router: Router = None
    columns: SiteColumns
    reading: Reading

    def keywords(self) -> dict[str, Any]:
        """For Database.start and Database.sweep."""
        return {name: getattr(self, name) for name in RunOptions.__annotations__ if hasattr(self, name)} | {
            "levels": parse_levels(self.levels),
            "existing": self.reading.optional(self.existing, **self.columns.by_role()),
            "candidates": self.reading.optional(self.candidates, **self.columns.by_role()),
        }
