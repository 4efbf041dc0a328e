"""Going down the levels: the core of both A-LEX and the certified method. docs/method.md has the same steps.

At each level it asks whether some plan agrees with the incumbent above the level and beats it there. It asks this of
the critical customers only. "No" holds for everyone, because leaving customers out only relaxes the question. "Yes" is
checked on everyone, and yields a better incumbent or new critical customers.
"""

import math
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering.cover import Cover
from pgfairloc.solver.critical import settle, worst_served
from pgfairloc.solver.distances import Ball
from pgfairloc.solver.minimax import questions
from pgfairloc.solver.minimax.ledger import Ledger
from pgfairloc.solver.objective import fairer

#: The work after which a caller should save what is known. Checking one plan on everyone is 1.
CHECKPOINT = 10
_STEP = 0.05  # the work of a step that checks nothing
_WORK_OF_A_CHECK = 5e8  # in a covering question's terms
_EFFORT_FOR_SOLVER = 16  # a MIP solver that the user has chosen takes over from here
_SAMPLE = 200  # distances that show whether all are whole multiples of something; a wrong guess only costs time
_RISK = 25  # customers within this fraction of a radius count as at risk
_LOOKAHEAD = 48  # customers whose sites are fetched together, ahead of their levels
_MOST_PINNED_AT_ONCE = 8  # a level with more customers is hardly ever free of ties


class Outcome(Enum):
    NEWS = auto()  # a better incumbent, more critical customers, or a level that needs no proof
    UNIQUE = auto()  # the level is proven, and no other customers can fill it
    TIED = auto()  # the level is proven, but other customers may fill it equally well
    POSTPONED = auto()  # it takes a long proof to tell, and that was not allowed


class Descent:
    """Makes the entries in a ledger. Equal knowledge and equal calls give equal results. Not `exact`, it is A-LEX."""

    def __init__(self, ledger: Ledger, clock: Clock, *, exact: bool) -> None:
        self._ledger, self._problem, self._clock, self._exact = ledger, ledger.problem, clock, exact
        self._work = 0.0
        self._fetched: set[int] = set()

    def stretch(self, allowance: float, enough: Callable[[], bool]) -> None:
        """Step until `enough`, or until there is something to save: `allowance` of work, or news before a long proof."""
        self._work = 0
        while not (self._ledger.finished or self._work >= allowance or enough()):
            is_risky = self._work > 0 and self._ledger.is_first(self._ledger.level)
            if self.step(may_solve=not is_risky) is Outcome.POSTPONED:
                return

    def step(self, *, may_solve: bool = True) -> Outcome:
        """Work on the farthest level that is not done: find something better there, or prove it."""
        self._clock.check()
        self._work += _STEP
        ledger, level = self._ledger, self._ledger.level
        if ledger.is_first(level) and ledger.has_gap:
            self._narrow()
            return Outcome.NEWS
        if self._search(level) if ledger.known.contested else self._look_ahead(level):
            return Outcome.NEWS
        members = ledger.pin_immovable(level)
        outcome = self._challenge(level, members, may_solve) if members else Outcome.UNIQUE
        if outcome in (Outcome.UNIQUE, Outcome.TIED):
            ledger.finish(level, pinned=members if outcome is Outcome.UNIQUE or not self._exact else [])
        return outcome

    def _narrow(self) -> None:
        """Ask about one radius between the bound and the largest distance."""
        ledger, known = self._ledger, self._ledger.known
        if not known.critical:
            ledger.add_critical(worst_served(self._problem, known.best.distance, ledger.free))
        grain = math.gcd(known.best.maximum, int(np.gcd.reduce(known.best.distance[:_SAMPLE])))
        bracket, (radius, effort) = known.bracket.next(known.lower_bound, known.best.maximum, grain)
        question, start = questions.within(ledger, radius), known.trial or known.best.sites
        if effort < _EFFORT_FOR_SOLVER or self._problem.solver == "HiGHS":
            found = question.find(start, self._clock, effort)
        else:
            found = question.decide(start, self._problem.solver, self._clock)
        if found is not None:
            self._check(found, radius, reach=radius)
        elif question.impossible:
            ledger.raise_bound(radius + 1)
        else:
            bracket = bracket.doubting(radius)
        self._work += question.work / _WORK_OF_A_CHECK
        ledger.narrow(bracket)

    # Steps 1 and 3 of the method: ask for a rival, and if there is none, the level is proven.

    def _challenge(self, level: int, members: list[int], may_solve: bool) -> Outcome:
        """Ask for a rival that is as good, and if that only ties, for one that is better."""
        self._ledger.add_critical(members)
        may_be_unique = self._exact and len(members) <= _MOST_PINNED_AT_ONCE
        for or_equal in (True, False) if may_be_unique else (False,):
            question = questions.rivals(self._ledger, level, members, or_equal=or_equal)
            if not self._ledger.known.contested and self._contest(question, level):
                return Outcome.NEWS
            sites = self._ledger.known.best.sites
            if may_solve:
                rival = question.decide(sites, self._problem.solver, self._clock)
            elif (rival := question.find(sites, self._clock)) is None and not question.impossible:
                return Outcome.POSTPONED
            if rival is None:
                return Outcome.UNIQUE if or_equal else Outcome.TIED
            if self._check(rival, level - 1, reach=level):
                return Outcome.NEWS
        raise AssertionError("a cover of the critical customers gave neither progress nor a violator")

    # Step 2: check a rival on everyone.

    def _check(self, cover: list[int], radius: int, reach: int) -> bool:
        """Centre a cover's sites, and measure. Returns whether that gave a better incumbent or a critical customer."""
        ledger, known, problem = self._ledger, self._ledger.known, self._problem
        needy = ledger.balls(ledger.needy(radius), reach)
        balls = [ball.within(int(ledger.fixed[customer]) - 1) for customer, ball in needy]
        balls += [Ball(np.array(pin.sites, np.int32), np.full(len(pin.sites), pin.distance)) for pin in known.pins]
        sites = settle(cover, balls, radius, ledger.usable, ledger.quota, known.best.sites)
        solution = problem.evaluate([*sites, *known.forced])
        self._work += 1
        ledger.tried(solution)
        others = ledger.free.copy()
        others[list(known.critical)] = False
        if fairer(solution.distance, known.best.distance, problem.weights):
            ledger.improve(solution)
        elif not (others & (solution.distance > radius)).any():
            return False
        # Those who only just made it would be the next to be failed, and fetching them along is nearly free.
        at_risk = others & (solution.distance > radius - radius // _RISK)
        ledger.add_critical(worst_served(problem, solution.distance, at_risk))
        return True

    # Short cuts, which only save time. Each returns whether it brought news.

    def _search(self, level: int) -> bool:
        """An incumbent in doubt is likely to fall by many levels at once."""
        self._ledger.add_critical(self._ledger.members(level)[: self._problem.p + 10])
        return self._bisect(level)

    def _contest(self, question: Cover, level: int) -> bool:
        """An incumbent that has stood so far comes into doubt when the dual bound cannot rule its rivals out."""
        ledger = self._ledger
        question.try_to_refute()
        if question.impossible:
            return False
        if level > 0 and questions.within(ledger, level - 1).find(ledger.known.best.sites, self._clock) is None:
            ledger.stall_at(level - 1)
        ledger.contest()
        return self._bisect(level)

    def _bisect(self, level: int) -> bool:
        """Look for a cover with a smaller radius, above the radius at which the search stalled."""
        ledger = self._ledger
        low = max(ledger.known.stall, ledger.known.lower_bound - 1 if ledger.is_first(level) else -1)
        while low < level - 1:
            radius = low + max(1, (level - low) // 2)
            found = questions.within(ledger, radius).find(ledger.known.best.sites, self._clock)
            if found is not None and self._check(found, radius, reach=radius):
                return True
            ledger.stall_at(low := radius)
        return False

    def _look_ahead(self, level: int) -> bool:
        """An incumbent that stands will be asked about level after level, so fetch their customers' sites together."""
        ledger = self._ledger
        if self._fetched.issuperset(ledger.members(level)):
            return False
        ledger.drop_settled()
        distance = ledger.known.best.distance
        waiting = np.flatnonzero(ledger.free & (distance <= level))
        ahead = waiting[np.argsort(-distance[waiting], kind="stable")[:_LOOKAHEAD]].tolist()
        ledger.balls(ahead, level)
        self._fetched.update(ahead)
        self._work += 1
        return ledger.level != level
