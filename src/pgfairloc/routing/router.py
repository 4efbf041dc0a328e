"""What every router does."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from pgfairloc.arrays import Floats, Ints
from pgfairloc.solver.distances import Made


class Costs(NamedTuple):
    """Vertices, each with a cost in whole ticks: where a search begins, or what it reached."""

    vertices: Ints
    ticks: Floats


class Router(Protocol):
    """Searches on one region's network. Ticks add up exactly, so every router gives the same costs."""

    name: str  # as --router spells it

    @property
    def seconds(self) -> float:
        """Spent searching so far."""

    def search(
        self, sources: Sequence[Costs], limit: float | Floats, backward: bool, use: Callable[[int, Costs], Made]
    ) -> list[Made]:
        """One search for each source, from all of its vertices at once. A backward one goes against the edges.

        It reaches just the vertices whose cost is at most `limit`: a radius, or a label for each vertex. `use` gets
        the source's position and those vertices, in no order. It may be called on any thread.
        """

    def close(self) -> None:
        """Give back connections. A later search opens them again."""
