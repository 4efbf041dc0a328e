"""Ruling junctions out of a search by the triangle inequality (after Goldberg and Harrelson's ALT)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pgfairloc.arrays import Floats, Ints

_MOST = 16
_STARTS_FOR_ONE = 10  # the starts of one request may all lie in one corner, so take few from each


class Landmarks:
    """Some of the first starts, which lie far apart, are searched in full, and then bound every later search."""

    def __init__(self, junctions: Ints) -> None:
        self._junctions = junctions
        self._searches: list[tuple[Floats, Floats, bool]] = []  # costs by vertex and by junction, and if backward

    def choose(self, starts: Sequence[int]) -> Iterator[int]:
        """Starts that should become landmarks, each the farthest from those added so far."""
        left = list(starts)
        for _ in range(min(_MOST - len(self._searches), math.ceil(len(left) / _STARTS_FOR_ONE))):
            nearest = np.full(len(left), np.inf)
            for by_vertex, _, _ in self._searches:
                nearest = np.minimum(nearest, by_vertex[left])
            yield left.pop(nearest.argmax())

    def add(self, costs: Floats, backward: bool) -> None:
        self._searches.append((costs, costs[self._junctions], backward))

    def perhaps_within(self, start: int, radius: float, backward: bool) -> Ints:
        """Every junction within `radius` of `start`, and some more."""
        possible = np.ones(len(self._junctions), np.bool_)
        for by_vertex, by_junction, direction in self._searches:
            here = by_vertex[start]
            possible &= by_junction <= here + radius if direction == backward else here <= by_junction + radius
        return self._junctions[possible]
