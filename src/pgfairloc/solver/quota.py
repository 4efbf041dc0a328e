"""How many sites a plan may open: in all, and of each kind."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from pgfairloc.arrays import Bools, Ints

#: The kinds where facilities may move or close. In a rollout, the kinds are the stages.
NEW, KEPT = 0, 1


@dataclass(frozen=True, eq=False)
class Quota:
    """There are only upper limits, so any sites that fit can be filled up from any whole plan."""

    total: int
    kind: Ints  # of each site
    most: Ints  # of each kind

    @classmethod
    def of(cls, total: int, site_count: int) -> Self:
        """With one kind."""
        return cls(total, np.zeros(site_count, np.int8), np.array([total]))

    @property
    def has_kinds(self) -> bool:
        return len(self.most) > 1

    @property
    def has_room(self) -> Bools:
        """For each site, whether it may be opened."""
        return (self.most.clip(max=self.total) > 0)[self.kind]

    def counts(self, sites: Iterable[int]) -> Ints:
        return np.bincount(self.kind[list(sites)], minlength=len(self.most))

    def after(self, sites: Iterable[int]) -> "Quota":
        """What is left once these are open."""
        counts = self.counts(sites)
        return Quota(self.total - int(counts.sum()), self.kind, self.most - counts)

    def allows(self, sites: Iterable[int]) -> bool:
        left = self.after(sites)
        return left.total >= 0 and bool((left.most >= 0).all())

    def among(self, sites: Ints) -> "Quota":
        """For only these sites, numbered from 0."""
        return Quota(self.total, self.kind[sites], self.most)

    def filled(self, sites: Iterable[int]) -> list[int]:
        """Each of `sites` in turn that still fits, once."""
        room, chosen = self.most.tolist(), dict[int, None]()
        for site in map(int, sites):
            if len(chosen) == self.total:
                break
            if room[self.kind[site]] > 0 and site not in chosen:
                room[self.kind[site]] -= 1
                chosen[site] = None
        return list(chosen)
