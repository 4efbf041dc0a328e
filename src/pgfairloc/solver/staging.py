"""A rollout as one minimax problem: every customer and every site, once for each stage.

Site i of stage t is number i * stages + t, and serves the customers of that stage and of the later ones. Customer j of
stage s is number s * customers + j. Its distances are counted from the least maximum of its stage, so the least maximum
of this problem is the least largest regret.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.distances import EVERYWHERE, UNREACHABLE, Ball, Distances, Made, Use
from pgfairloc.solver.problem import Problem
from pgfairloc.solver.quota import Quota

#: Each stage's sites, with those of the stages before it.
Chain = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class StagedProblem(Problem):
    stages: tuple[int, ...] = ()

    @classmethod
    def of(cls, problem: Problem, stages: Sequence[int], floors: Sequence[int], held: Mapping[int, int]) -> Self:
        """A distance is a regret plus the largest of the `floors`. A stage that is `held` only keeps to a limit."""
        count = len(stages)
        return cls(
            _Staged(problem.distances, len(problem.weights), [max(floors) - each for each in floors], held),
            np.tile(problem.weights, count),
            problem.site_count * count,
            stages[-1],
            tuple(site * count + stage for site in problem.existing for stage in range(count)),
            None if problem.xy is None else np.tile(problem.xy, (count, 1)),
            problem.solver,
            threads=problem.threads,
            stages=tuple(stages),
        )

    @cached_property
    def quota(self) -> Quota:
        kind = np.arange(self.site_count) % len(self.stages)
        return Quota(self.p, kind.astype(np.int8), np.diff(self.stages, prepend=0))

    def sites_of(self, chain: Chain) -> list[int]:
        first = {site: stage for stage in reversed(range(len(chain))) for site in chain[stage]}
        return [site * len(chain) + stage for site, stage in first.items()]

    def chain_of(self, sites: Iterable[int], spare: Sequence[int]) -> Chain:
        """A site that is opened twice leaves room for one of `spare`."""
        pairs, chain, so_far = [divmod(each, len(self.stages)) for each in sites], [], list[int]()
        for stage, size in enumerate(self.stages):
            wanted = [site for site, opening in sorted(pairs, key=lambda pair: pair[1]) if opening >= stage]
            so_far = list(dict.fromkeys([*so_far, *wanted, *spare]))[:size]
            chain.append(tuple(sorted(so_far)))
        return tuple(chain)


class _Staged:
    def __init__(self, whole: Distances, customer_count: int, offsets: Sequence[int], held: Mapping[int, int]) -> None:
        self._whole, self._count, self._offsets, self._held = whole, customer_count, offsets, held
        self._stages = len(offsets)

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        balls = {}
        for stage in range(self._stages):
            own = [each for each in customers if each // self._count == stage]
            found = self._whole.sites_near([each % self._count for each in own], max(self._reach(stage, radius), 0))
            for customer, ball in zip(own, found, strict=True):
                index, distance = ball.within(self._reach(stage, radius) if radius >= 0 else -1)
                copies: Any = (index[:, None] * self._stages + np.arange(stage + 1, dtype=np.int32)).ravel()
                balls[customer] = Ball(copies, np.repeat(self._shifted(stage, distance), stage + 1))
        return [balls[each] for each in customers]

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        farthest = max(0, *(self._reach(stage, radius) for stage in range(self._stages)))
        balls = self._whole.customers_near([each // self._stages for each in sites], farthest)
        return [
            self._of_later_stages(ball, site % self._stages, radius) for site, ball in zip(sites, balls, strict=True)
        ]

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        site, opening = np.divmod(np.asarray(sites, np.int64), self._stages)
        parts = (self._whole.nearest(np.unique(site[opening <= stage])) for stage in range(self._stages))
        return np.concatenate([self._shifted(stage, each) for stage, each in enumerate(parts)])

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        return [use(index := np.flatnonzero(steps <= limits), steps[index]) for steps in map(self.nearest, groups)]

    def _reach(self, stage: int, radius: int) -> int:
        return self._held.get(stage, radius - self._offsets[stage])

    def _shifted(self, stage: int, steps: Ints) -> Ints:
        shifted = 0 if stage in self._held else steps + self._offsets[stage]
        return np.where(steps <= self._held.get(stage, EVERYWHERE), shifted, UNREACHABLE)

    def _of_later_stages(self, ball: Ball, first: int, radius: int) -> Ball:
        parts = {stage: ball.within(self._reach(stage, radius)) for stage in range(first, self._stages)}
        return Ball.sorted(
            np.concatenate([part.index + stage * self._count for stage, part in parts.items()]),
            np.concatenate([self._shifted(stage, part.distance) for stage, part in parts.items()]),
        )
