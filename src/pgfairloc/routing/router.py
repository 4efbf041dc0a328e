"""What every router does."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.solver.distances import Made


class Costs(NamedTuple):
    """Vertices, each with a cost in whole ticks: where a search begins, or what it reached."""

    vertices: Ints
    ticks: Floats


class Passable:
    """For a search by labels: the highest cost at which each vertex still leads to some vertex within that one's label.

    One search against the direction finds it, and the last answer is kept. It is -1 where no cost is low enough.
    """

    def __init__(self, search: Callable[[Costs, bool], Costs]) -> None:
        """`search` gives the vertices that a source reaches at a cost of at most 0, in a direction."""
        self._search = search
        self._last: tuple[Floats, bool, Floats] | None = None

    def is_known(self, labels: Floats, backward: bool) -> bool:
        return self._last is not None and self._last[1] == backward and np.array_equal(self._last[0], labels)

    def __call__(self, labels: Floats, backward: bool) -> Floats:
        if self._last is None or not self.is_known(labels, backward):
            labelled, passable = np.flatnonzero(labels >= 0), np.full(len(labels), -1.0)
            reached = self._search(Costs(labelled, -np.floor(labels[labelled])), not backward)
            passable[reached.vertices] = -reached.ticks
            self._last = labels.copy(), backward, passable
        return self._last[2]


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
