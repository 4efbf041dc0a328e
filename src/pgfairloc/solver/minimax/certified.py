"""The certified method, cut into iterations that can be saved and resumed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pgfairloc.solver.clock import Clock, OutOfTime, Stopwatch
from pgfairloc.solver.covering.reach import Fewest, fewest_sites, first_solution
from pgfairloc.solver.minimax.descent import CHECKPOINT, Descent
from pgfairloc.solver.minimax.ledger import Knowledge, Ledger
from pgfairloc.solver.minimax.polish import is_small, polish
from pgfairloc.solver.objective import fairer, leading_levels_differ
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.refusals import TooFewSites

#: The share of a time limit that is kept for local search.
_POLISH_SHARE = 0.1


@dataclass(frozen=True)
class Certified:
    """All that one iteration hands to the next."""

    known: Knowledge
    proven_levels: int = 0
    optimal: bool = False
    polished: bool = False
    #: With a distance standard: whether the number of sites is proven least, and how many leading critical
    #: customers prove it.
    count_proven: bool = True
    count_witnesses: int = 0

    def proves(self, levels: int | None) -> bool:
        return self.count_proven and (self.optimal or (levels is not None and self.proven_levels >= levels))


def lower_maximum(problem: Problem, best: Solution, clock: Clock) -> Solution:
    """As far as that goes with the least effort."""
    ledger = Ledger(problem, Knowledge(best, problem.is_candidate))
    Descent(ledger, clock, exact=True).stretch(math.inf, lambda: not ledger.has_gap or ledger.known.bracket.rounds > 0)
    return ledger.known.best


def bound_maximum(problem: Problem, best: Solution, clock: Clock, critical: Sequence[int] = ()) -> Knowledge:
    """Prove the least possible largest distance or, if time runs out, a bound on it."""
    ledger = Ledger(problem, Knowledge(best, problem.is_candidate, tuple(critical)))
    with suppress(OutOfTime):
        Descent(ledger, clock, exact=True).stretch(math.inf, lambda: not ledger.has_gap)
    return ledger.known


class Certifier:
    """Works towards `levels` proven levels (None: all). With a `standard`, p is the least that meets it.

    `state` is valid at every moment, also after an interrupt.
    """

    def __init__(
        self, problem: Problem, state: Certified | None, levels: int | None, clock: Clock, standard: int | None = None
    ) -> None:
        self.state = state
        self.out_of_time = False
        self._problem, self._levels, self._standard = problem, levels, standard
        self._clock = clock
        self.watch = Stopwatch()
        self._proof_clock = Clock(clock.remaining * (1 - _POLISH_SHARE))

    @property
    def finished(self) -> bool:
        return self.state is not None and self.state.proves(self._levels) and not self._is_rough(self.state)

    def advance(self) -> Certified:
        """Do one iteration."""
        self.watch = Stopwatch()
        try:
            with self.watch("proof"):
                self._prove()
        except OutOfTime:
            self.out_of_time = True
        assert self.state is not None
        done = self.out_of_time or self.state.proves(self._levels)
        if done and self._is_rough(self.state):
            with self.watch("local_search"):
                self._polish(self.state)
        return self.state

    def _is_rough(self, state: Certified) -> bool:
        """Whether local search has yet to try. It cannot make an optimal plan fairer, but may spare it a move."""
        return not state.polished and (not state.optimal or self._problem.moves(state.known.best.sites) > 0)

    def _prove(self) -> None:
        if self._standard is not None and (self.state is None or not self.state.count_proven):
            self._count(self._standard)
            return
        if self.state is None:
            self.state = Certified(Knowledge(first_solution(self._problem), self._problem.is_candidate))
        if not self.state.proves(self._levels):
            self._descend(self.state)

    def _sized(self, state: Certified) -> Problem:
        return self._problem.with_p(len(state.known.best.sites))

    def _count(self, standard: int) -> None:
        known = Fewest(self.state.known.best, self.state.known.critical, proven=False) if self.state else None
        for fewest in fewest_sites(self._problem, standard, self._proof_clock, known):
            self.state = Certified(
                Knowledge(fewest.solution, self._problem.is_candidate, fewest.critical),
                count_proven=fewest.proven,
                count_witnesses=len(fewest.critical) if fewest.proven else 0,
            )

    def _descend(self, state: Certified) -> None:
        ledger = Ledger(self._sized(state), state.known)
        descent = Descent(ledger, self._proof_clock, exact=True)
        goal = self._levels if state.proven_levels else 1  # the proven maximum gets an iteration of its own
        allowance = CHECKPOINT * (1 + int(np.log2(1 + state.proven_levels)) + len(state.known.critical) // 1000)
        try:
            descent.stretch(allowance, lambda: goal is not None and ledger.levels_done >= goal)
        finally:
            self.state = replace(
                state,
                known=ledger.known,
                proven_levels=ledger.levels_done,
                optimal=ledger.finished,
                polished=state.polished and ledger.known.best is state.known.best,
            )

    def _polish(self, state: Certified) -> None:
        problem = self._sized(state)
        try:
            for solution in polish(problem, state.known.best, self._clock):
                self.state = state = replace(state, known=replace(state.known, best=solution))
            while (state.optimal or is_small(problem)) and (plainer := self._plainer(problem, state)) is not None:
                self.state = state = replace(state, known=replace(state.known, best=plainer))
        except OutOfTime:
            self.out_of_time = True
        else:
            self.state = replace(state, polished=True)

    def _plainer(self, problem: Problem, state: Certified) -> Solution | None:
        """The best plan with fewer moves, if it is as fair."""
        best = state.known.best
        if not problem.moves(best.sites):
            return None
        rival = Certifier(problem.with_moves(problem.moves(best.sites) - 1), None, None, self._clock)
        with suppress(TooFewSites):
            while fairer(best.distance, (found := rival.advance()).known.best.distance, problem.weights):
                if rival.out_of_time:
                    raise OutOfTime
                plan, proven = found.known.best, found.proven_levels
                is_worse = leading_levels_differ(plan.distance, best.distance, problem.weights, proven)
                if is_worse or found.optimal or found.known.lower_bound > best.maximum:
                    return None
            return found.known.best
        return None
