"""A location problem, and one answer to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.solver.distances import Distances


@dataclass(frozen=True, eq=False)
class Solution:
    """The new sites, ascending, and every customer's distance to a new or existing one."""

    sites: tuple[int, ...]
    distance: Ints

    @cached_property
    def maximum(self) -> int:
        return int(self.distance.max())


@dataclass(frozen=True, eq=False)
class Problem:
    """Open `p` sites beside the existing ones, so that the customers' distances are lexicographically least."""

    distances: Distances
    weights: Ints  # people per customer, all above 0
    site_count: int
    p: int
    existing: tuple[int, ...] = ()
    xy: Floats | None = None  # customers' plane coordinates; they only speed up the search
    solver: str = "HiGHS"
    site_xy: Floats | None = None
    grain: int = 1  # every distance is a whole multiple of this, so a bound on their sum may be rounded up to one

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights), self.site_count

    @property
    def is_candidate(self) -> Bools:
        return ~self.mask(self.existing)

    def with_p(self, p: int) -> "Problem":
        return replace(self, p=p)

    def mask(self, sites: Iterable[int]) -> Bools:
        mask = np.zeros(self.site_count, np.bool_)
        mask[list(sites)] = True
        return mask

    def evaluate(self, sites: Iterable[int]) -> Solution:
        new = tuple(sorted(int(site) for site in sites))
        return Solution(new, self.distances.nearest(sorted(new + self.existing)))
