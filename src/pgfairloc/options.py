"""What a run is asked to do, and the checks that need no data."""

import math
import os
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self, TypedDict, get_args

from pgfairloc import limits
from pgfairloc.errors import InputError, require_choice

Method = Literal["certified", "v1", "v2", "alex"]
Direction = Literal["to-facility", "from-facility"]
Layer = Literal["facilities", "assignments", "catchments", "aggregation"]
RouterName = Literal["pgrouting", "memory"]
Levels = int | Literal["all"]
#: A run's number, or the newest run.
RunRef = int | Literal["last"]

DEFAULT_LEVELS = 3
#: For costs in the user's own unit. Metres and seconds have 1.
DEFAULT_RESOLUTION = 0.001
#: Seconds for each `iterate` of a certified run that was given neither levels nor a time limit.
DEFAULT_TIME_LIMIT = 600.0
_DEFAULT_SHARE, _LARGEST_DEFAULT_SIZE = 0.1, 1000

_ONLY_FOR = {
    "max_distance": ("certified",),
    "levels": ("certified",),
    "initial_size": ("v1", "v2", "alex"),
    "max_size": ("v1", "v2"),
    "max_iterations": ("v1", "v2"),
    "epsilon": ("v1", "v2"),
    "split": ("v1", "v2"),
}


class RunOptions(TypedDict, total=False):
    """The keyword arguments of a run. docs/cli.md describes each under the flag of the same name."""

    method: Method
    max_distance: float | None
    direction: Direction
    resolution: float | None
    solver: str
    levels: Levels | None
    time_limit: float | None
    bound: bool
    initial_size: int | str | None
    max_size: int | str | None
    max_iterations: int | None
    epsilon: float | None
    split: int | None
    router: RouterName | None


@dataclass(frozen=True)
class Options:
    p: int | None = None
    method: str = "certified"
    max_distance: float | None = None
    direction: str = "to-facility"
    resolution: float | None = None
    solver: str = "HiGHS"
    levels: Levels | None = None
    time_limit: float | None = None
    bound: bool = False
    initial_size: int | str | None = None
    max_size: int | str | None = None
    max_iterations: int | None = None
    epsilon: float | None = None
    split: int | None = None
    router: str | None = None

    def __post_init__(self) -> None:
        for each in fields(self):  # NumPy scalars become plain numbers
            if hasattr(value := getattr(self, each.name), "item"):
                object.__setattr__(self, each.name, value.item())

    def updated(self, **changes: Any) -> Self:
        """With those of `changes` that are not None."""
        return replace(self, **{name: value for name, value in changes.items() if value is not None})

    def chosen_router(self) -> str:
        """The one asked for, else that of PGFAIRLOC_ROUTER, else pgRouting."""
        name = str(self.router or os.environ.get("PGFAIRLOC_ROUTER") or "pgrouting").strip().lower()
        require_choice("--router" if self.router else "PGFAIRLOC_ROUTER", name, get_args(RouterName))
        return name

    def check(self) -> None:
        require_choice("--method", self.method, get_args(Method))
        require_choice("--direction", self.direction, get_args(Direction))
        if self.router is not None:
            self.chosen_router()
        if (self.p is None) == (self.max_distance is None):
            raise InputError(
                "exactly one of -p and --max-distance is needed.", "give the number of new facilities, as in -p 10."
            )
        for name, methods in _ONLY_FOR.items():
            if getattr(self, name) is not None and self.method not in methods:
                raise InputError(
                    f"{flag(name)} does not apply to the method {self.method}.", f"add --method {' or '.join(methods)}."
                )
        require_count("p", self.p, 1, limits.MOST_FACILITIES)
        require_count("max_iterations", self.max_iterations, 1)
        require_count("split", self.split, 2)
        require_count("levels", None if self.levels == "all" else self.levels, 1)
        for name, least in (("max_distance", 0), ("epsilon", 0), ("resolution", 1e-9), ("time_limit", 0)):
            if (value := getattr(self, name)) is not None and not least <= value <= limits.LARGEST_COST:
                raise InputError(f"{flag(name)} cannot be {value:g}.", "give a positive number.")
        self.sizes(1_000_000, compare=False)

    @property
    def levels_to_prove(self) -> int | None:
        return None if self.levels == "all" else self.levels or DEFAULT_LEVELS

    @property
    def seconds_allowed(self) -> float | None:
        unbounded = self.time_limit is None and self.levels is None and self.method == "certified"
        return DEFAULT_TIME_LIMIT if unbounded else self.time_limit

    @property
    def wants_bound(self) -> bool:
        """Whether a bound is asked for that the method itself does not prove."""
        return self.bound and self.method != "certified"

    @property
    def seconds_for_bound(self) -> float:
        return DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit

    def sizes(self, points: int, *, compare: bool = True) -> tuple[int, int]:
        """The first and the largest number of ADPs, for a region with this many DPs."""
        largest = _size("max_size", self.max_size, points) or points
        usual = min(math.ceil(points * _DEFAULT_SHARE), _LARGEST_DEFAULT_SIZE, largest)
        first = min(points, _size("initial_size", self.initial_size, points) or usual)
        if compare and first > largest:
            raise InputError(
                f"--initial-size ({first:,} ADPs) is above --max-size ({largest:,}).",
                "lower the one or raise the other.",
            )
        return first, largest


def flag(name: str) -> str:
    return "-p" if name == "p" else "--" + name.replace("_", "-")


def require_count(name: str, value: object, least: int, most: int | None = None) -> None:
    if value is not None and not (isinstance(value, int) and least <= value <= (most or 2**31 - 1)):
        span = f"from {least} to the limit of {most:,}" if most else f"of at least {least}"
        raise InputError(f"{flag(name)} cannot be {value!r}.", f"give a whole number {span}.")


def _size(name: str, size: int | str | None, points: int) -> int | None:
    if size is None:
        return None
    text = str(size).strip()
    try:
        if text.endswith("%") and 0 < float(text[:-1]) <= 100:
            return max(1, round(points * float(text[:-1]) / 100))
        if int(text) >= 1:
            return int(text)
    except ValueError:
        pass
    raise InputError(
        f"{flag(name)} cannot be {size!r}.", "give a count of ADPs such as 500, or a share of the DPs such as 10%."
    )
