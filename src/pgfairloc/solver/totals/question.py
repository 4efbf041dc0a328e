"""What a run asks, in steps and people; and, for any state, what is claimed and how far the answer has come."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from pgfairloc.solver.branches import least_bound
from pgfairloc.solver.costs import Cost
from pgfairloc.solver.distances import EVERYWHERE, UNREACHABLE
from pgfairloc.solver.engine import Standing, Task
from pgfairloc.solver.objective import equivalent_distance, inequality_rate, people_to_spare
from pgfairloc.solver.totals.planner import Aim
from pgfairloc.solver.totals.prover import Claim
from pgfairloc.solver.totals.state import State
from pgfairloc.units import to_steps


class Question:
    def __init__(self, task: Task) -> None:
        options, self._problem = task.options, task.problem
        self._weights, self._people = task.problem.weights, int(task.problem.weights.sum())

        def steps(distance: float | None) -> int | None:
            return None if distance is None else to_steps(distance, task.resolution)

        self.within, self.standard = steps(options.within), steps(options.max_distance)
        self.spare = None if options.share is None else people_to_spare(options.share, self._people)
        self.is_kolm_pollak, self._aversion = options.objective == "kolm-pollak", options.aversion_used
        self.gap = options.gap_allowed * (1 - 1e-9)  # so that no rounding takes a result above it
        #: How far the limit lies above the least maximum, if it is given that way.
        self.allowance = options.farthest_allowance
        limit = None if isinstance(options.farthest, str) else steps(options.farthest)
        no_limit = EVERYWHERE if self.within is None and self.spare is None else UNREACHABLE
        self.limit = no_limit if limit is None else limit
        self._grain = task.problem.grain if options.objective == "mean" else 1
        self._kappa_of = cache(self._kappa_of_plan)

    def limit_of(self, state: State) -> int:
        return self.limit if state.limit is None else state.limit

    def kappa(self, state: State) -> float:
        """Until the reference plan is found, the best plan stands in for it."""
        if not self.is_kolm_pollak:
            return 0.0
        return self._kappa_of(state.best.sites if state.reference is None else state.reference)

    def _kappa_of_plan(self, sites: tuple[int, ...]) -> float:
        return inequality_rate(self._problem.evaluate(sites).distance, self._weights, self._aversion)

    def aim(self, state: State) -> Aim:
        aim = Aim(Cost(self.limit_of(state), self.within, self.kappa(state), state.shift, self._grain), self.spare)
        if self.spare is None:
            return aim
        return replace(aim, cost=replace(aim.cost, within=int(aim.value(state.best, self._weights))))

    def claim(self, state: State) -> Claim:
        """What would bring the gap within the one allowed or, for a share, a step nearer to it."""
        count, cost = len(state.best.sites), self.aim(state).cost
        if self.spare is not None:
            if state.rival is not None:
                return Claim(replace(cost, within=self.standard), self._least_count(state) - 1, self.spare + 1)
            return Claim(replace(cost, within=state.radius), count, self.spare + 1)
        total = goal = cost.total(*state.best.by_trip(self._weights))
        if self.within is not None:
            goal = max(0, total - math.floor((self._people - total) * Fraction(self.gap)))
        elif not self.is_kolm_pollak:
            goal = cost.rounded_up(math.ceil(total * (1 - Fraction(self.gap))))
        elif self.gap:
            value = cost.distance_at(np.array(total / self._people))
            goal = self._people * float(cost.rising(value * (1 - self.gap)))
        return Claim(cost, count, goal, total - goal)

    def is_close(self, state: State) -> bool:
        """Whether the work on the gap is over."""
        if state.proving is None or state.proving.exhausted or not state.best.sites:
            return state.proving is not None
        if self.spare is None:
            return self.claim(state).is_proven_by(state.proving.tree)
        value = self.aim(state).value(state.best, self._weights)
        return self.count_is_close(state) and state.low >= value * (1 - Fraction(self.gap))

    def count_is_close(self, state: State) -> bool:
        return self.standard is None or state.fewest >= self._least_count(state)

    def _least_count(self, state: State) -> int:
        """The least bound on the number of sites that is within the gap."""
        least = self._problem.least_p
        return least + math.ceil((len(state.best.sites) - least) * (1 - Fraction(self.gap)))

    def standing(self, state: State) -> Standing:
        aim, people = self.aim(state), self._people
        total = aim.value(state.best, self._weights)
        least = min(total, 0 if state.proving is None else aim.cost.rounded_up(least_bound(state.proving.tree)))
        least = least if state.best.sites else total
        if self.spare is not None:
            value, bound = total, state.low if state.best.sites else total
        elif self.within is not None:
            value, bound = people - total, people - least
        elif self.is_kolm_pollak:
            value = equivalent_distance(state.best.distance, self._weights, aim.cost.kappa)
            is_proven = state.proving is not None and least >= total
            bound = value if is_proven else min(value, float(aim.cost.distance_at(np.array(least / people))))
        else:
            value, bound = total / people, least / people
        limit = state.limit if state.limit is not None and state.limit < EVERYWHERE else None
        fewest = None if self.standard is None else state.fewest - self._problem.least_p
        return Standing(value, bound, limit, aim.cost.kappa or None, fewest)
