"""What the search for plans and the search for a bound share: the columns, and how far they reach."""

from functools import cached_property

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.costs import Cost
from pgfairloc.solver.distances import EVERYWHERE, UNREACHABLE
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.totals.clusters import customer_order, site_places
from pgfairloc.solver.totals.columns import BLOCK, Columns, Layout

#: With no more pairs than this, columns are held whole.
_FEW_PAIRS = 1_000_000
#: Caps lie this far out, in proportion to the second-nearest facility.
_ROOM = 1.15


class Ground:
    """Nothing here changes an answer, but for the `caps`, which are stored with the run."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.work = 0.0  # in blocks read. It counts what is asked for, cached or not, so it can steer the search.
        self._columns: Columns | None = None

    @cached_property
    def places(self) -> Floats:
        return site_places(self.problem)

    @cached_property
    def layout(self) -> Layout:
        return Layout(customer_order(self.problem, BLOCK))

    @cached_property
    def weights(self) -> Floats:
        return self.layout.blocked(self.problem.weights)

    @cached_property
    def fixed(self) -> Ints:
        """Everyone's distance to the existing facilities."""
        return self.problem.evaluate(()).distance

    @cached_property
    def candidates(self) -> Ints:
        return np.flatnonzero(self.problem.is_candidate)

    @property
    def is_small(self) -> bool:
        return len(self.problem.weights) * len(self.candidates) <= _FEW_PAIRS

    def columns(self, cost: Cost, caps: Ints) -> Columns:
        held = self._columns
        same_values = held is not None and (held.cost.kappa, held.cost.shift) == (cost.kappa, cost.shift)
        if held is None or not same_values or not (held.caps is caps or np.array_equal(held.caps, caps)):
            held = self._columns = None  # free the old before the new grows
            held = self._columns = Columns(self.problem.distances, self.layout, cost, caps)
        return held

    def caps(self, cost: Cost, plan: Solution, *, for_trips: bool = False) -> Ints:
        """How far each customer's sites are worth knowing, judging by a good plan."""
        limit = min(cost.limit, EVERYWHERE)
        if self.is_small:
            return np.minimum(self.fixed, limit)
        if cost.within is not None and not for_trips:
            return np.minimum(self.fixed, min(cost.within, limit) if cost.limit == UNREACHABLE else limit)
        caps = np.maximum(widened(self._runner_up(plan), _ROOM), cost.within or 0)
        return np.minimum(caps, np.minimum(self.fixed, limit))

    def _runner_up(self, plan: Solution) -> Ints:
        """The second-nearest facility. Some bit of their numbers parts it from the nearest."""
        sites = np.array([*self.problem.existing, *plan.sites], np.int64)
        second = np.full(len(self.fixed), UNREACHABLE)
        for bit in range((len(sites) - 1).bit_length()):
            has_bit = np.arange(len(sites)) >> bit & 1 == 1
            halves = (self.problem.distances.nearest(np.sort(sites[each])) for each in (has_bit, ~has_bit))
            second = np.minimum(second, np.maximum(*halves))
        return second


def widened(steps: Ints | Floats, factor: float) -> Ints:
    return np.minimum(steps * factor + 1, UNREACHABLE).astype(np.int64)
