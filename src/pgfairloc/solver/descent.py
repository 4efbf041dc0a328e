"""Going down the levels: the engine of both A-LEX and the certified method.

At each level the engine asks whether some solution agrees with the incumbent above the level and beats it
there. It asks this of the critical customers only. "No" holds for everyone, because leaving customers out
only relaxes the question. "Yes" is checked on everyone, and yields a better incumbent or new critical customers.

When a level is done its customers are *pinned*: every site nearer to them is ruled out, and one site at
exactly their distance must be open. A-LEX always pins. The certified method pins only after proving that no
other set of customers can fill the level; otherwise the level stays *tied*, and later questions limit its
total weight instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.cover import Cover, Requirements
from pgfairloc.solver.critical import first_of, settle, worst_served
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.objective import fairer
from pgfairloc.solver.problem import Problem, Solution

#: The work after which a caller should save what is known.
CHECKPOINT = 10
_RISK = 25  # customers within this fraction of a radius count as at risk
_LOOKAHEAD = 48  # customers whose sites are fetched together, ahead of their levels
_MOST_PINNED_AT_ONCE = 8  # a level with more customers is hardly ever free of ties


@dataclass(frozen=True)
class Pin:
    customer: int
    distance: int
    sites: tuple[int, ...]  # one of these is open


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What a descent has found out. It is replaced whole, so an interrupt never leaves it half changed."""

    best: Solution
    allowed: Bools  # candidates that are not ruled out
    critical: tuple[int, ...] = ()
    forced: tuple[int, ...] = ()  # new sites that every remaining solution opens
    pins: tuple[Pin, ...] = ()  # those that no forced site serves
    frontier: int = UNREACHABLE  # levels at this distance and beyond are done
    lower_bound: int = 0  # on the largest distance
    witnesses: int = 0  # this many leading critical customers prove the bound
    stall: int = -1  # the search found no cover with this radius at the present level


class Descent:
    """One stretch of a descent. Equal knowledge and equal calls give equal results."""

    def __init__(self, problem: Problem, known: Knowledge, clock: Clock, *, exact: bool) -> None:
        self.problem, self.known = problem, known
        self.work = 0.0  # in evaluations on all customers
        self._clock, self._exact = clock, exact
        self._fixed = problem.distances.nearest(sorted(problem.existing + known.forced))
        self._free = np.ones(len(problem.weights), np.bool_)  # customers whose distance may still change
        self._free[[pin.customer for pin in known.pins]] = False
        self._looked_at: set[int] = set()
        self._improving = known.frontier == UNREACHABLE or known.stall >= 0  # else expect the incumbent to stand
        self._has_news = False
        floor = self._drop_settled()
        if floor.max() > known.lower_bound:  # only at the outset: pins never raise the floor above the maximum
            self._add_critical([int(floor.argmax())])
            self._raise_bound(int(floor.max()))

    @property
    def finished(self) -> bool:
        return self._level() < 0

    @property
    def levels_done(self) -> int:
        distance = self.known.best.distance
        return len(np.unique(distance[distance > self._level()]))

    def step(self) -> None:
        """Improve the incumbent, learn critical customers, or finish a level."""
        self._clock.check()
        self.work += 0.05
        level = self._level()
        members = self._members(level)
        if self._improving:
            self._add_critical(members[: self.problem.p + 10])
            if self._improve(level):
                return
        elif not self._looked_at.issuperset(members):
            self._look_ahead(level)
            if self._level() != level:
                return
            members = self._members(level)
        members = self._pin_immovable(members, level)
        if not members:
            self._finish_level(level)
            return
        self._add_critical(members)
        pinning = self._exact and len(members) <= _MOST_PINNED_AT_ONCE
        question = self._rivals(level, members, or_equal=pinning)
        if not self._improving and not question.refuted() and self._improve(level):
            return
        if not question.impossible and self._is_first(level) and self._has_news:
            self._has_news = False
            self.work += CHECKPOINT  # the MIP may take long: let the caller save first
            return
        if self._beaten(question, level):
            return
        if pinning and not question.impossible:  # a rival ties with the incumbent
            pinning = False
            question = self._rivals(level, members, or_equal=False)
            if self._beaten(question, level):
                return
        if not question.impossible:
            raise AssertionError("a cover of the critical customers gave neither progress nor a violator")
        if level == self.known.best.maximum:
            self._raise_bound(level)
        if pinning or not self._exact:
            self._pin(members, level)
        self._finish_level(level)

    def tighten_bound(self) -> None:
        """Raise the lower bound as far as it goes without a MIP."""
        high = self.known.best.maximum
        if self.known.stall >= 0:
            high = min(high, self.known.stall + 1)
        while self._is_first(self._level()) and high - self.known.lower_bound > high // 1000:
            self._clock.check()
            radius = (self.known.lower_bound + high - 1) // 2
            if self._within(radius).refuted(effort=1000):
                self._raise_bound(radius + 1)
            else:
                high = radius

    def _beaten(self, question: Cover, level: int) -> bool:
        rival = question.decide(self.known.best.sites, self.problem.solver, self._clock)
        return rival is not None and self._try(rival, level - 1, at=level)

    def _is_first(self, level: int) -> bool:
        return level == self.known.best.maximum

    def _level(self) -> int:
        """The largest distance that is not done, or -1."""
        if len(self.known.forced) == self.problem.p:
            return -1
        distance = self.known.best.distance
        return int(distance.max(where=self._free & (distance < self.known.frontier), initial=-1))

    def _members(self, level: int) -> list[int]:
        return list(np.flatnonzero(self._free & (self.known.best.distance == level)).tolist())

    def _tied_levels(self) -> dict[int, int]:
        """The people at each finished level who are not pinned to it."""
        distance, people = self.known.best.distance, dict[int, int]()
        for customer in np.flatnonzero(self._free & (distance >= self.known.frontier)):
            level = int(distance[customer])
            people[level] = people.get(level, 0) + int(self.problem.weights[customer])
        return dict(sorted(people.items()))

    def _usable(self) -> Bools:
        return self.known.allowed & ~self.problem.mask(self.known.forced)

    def _drop_settled(self) -> Ints:
        """Forget customers whom an open site serves as well as any allowed site could. Returns that floor."""
        floor = self._fixed
        if len(self.known.forced) < self.problem.p:
            floor = np.minimum(floor, self.problem.distances.nearest(np.flatnonzero(self.known.allowed)))
        self._free &= floor < self._fixed
        return floor

    def _look_ahead(self, level: int) -> None:
        if self.known.frontier == UNREACHABLE:
            return
        self._drop_settled()
        distance = self.known.best.distance
        waiting = np.flatnonzero(self._free & (distance <= level))
        ahead = waiting[np.argsort(-distance[waiting], kind="stable")[:_LOOKAHEAD]].tolist()
        self.problem.distances.sites_near(ahead, max(self._tied_levels(), default=level))
        self._looked_at.update(ahead)
        self.work += 1

    def _add_critical(self, customers: Sequence[int]) -> None:
        known = set(self.known.critical)
        new = tuple(customer for customer in customers if customer not in known)
        self.known = replace(self.known, critical=self.known.critical + new)

    def _raise_bound(self, bound: int) -> None:
        if bound > self.known.lower_bound:
            self.known = replace(self.known, lower_bound=bound, witnesses=len(self.known.critical))

    def _finish_level(self, level: int) -> None:
        self.known = replace(self.known, frontier=level, stall=-1)
        self._improving = False

    def _open_to(self, customer: int, ball: Ball, budgets: dict[int, int]) -> list[int]:
        """The levels of `budgets` at which a customer could end up."""
        weight, fixed = self.problem.weights[customer], self._fixed[customer]
        return [
            level
            for level, budget in budgets.items()
            if weight <= budget and (level == fixed or (level < fixed and self.known.allowed[ball.at(level)].any()))
        ]

    def _pin_immovable(self, members: list[int], level: int) -> list[int]:
        """Pin the members who can be neither nearer nor at a tied level. Returns the others."""
        tied = self._tied_levels()
        balls = self.problem.distances.sites_near(members, max(tied, default=level))
        stuck = [
            customer
            for customer, ball in zip(members, balls, strict=True)
            if first_of(ball.within(level - 1).index, self.known.allowed) < 0
            and not self._open_to(customer, ball, tied)
        ]
        if stuck:
            self._pin(stuck, level)
        return [] if self.finished else self._members(level)

    def _pin(self, customers: list[int], level: int) -> None:
        allowed, forced, pins = self.known.allowed.copy(), set(self.known.forced), list(self.known.pins)
        for customer, ball in zip(customers, self.problem.distances.sites_near(customers, level), strict=True):
            allowed[ball.within(level - 1).index] = False
            if self._fixed[customer] > level:
                pins.append(Pin(customer, level, tuple(ball.at(level).tolist())))
        pins = [replace(pin, sites=tuple(site for site in pin.sites if allowed[site])) for pin in pins]
        forced.update(pin.sites[0] for pin in pins if len(pin.sites) == 1)
        if len(forced) > len(self.known.forced):
            self._fixed = self.problem.distances.nearest(sorted(forced.union(self.problem.existing)))
        waiting = tuple(pin for pin in pins if forced.isdisjoint(pin.sites))
        self.known = replace(self.known, allowed=allowed, forced=tuple(sorted(forced)), pins=waiting)
        self._free[customers] = False

    def _needy(self, radius: int) -> list[int]:
        """The critical customers whom no open site serves within `radius`."""
        critical = np.array(self.known.critical, np.int64)
        return list(critical[self._free[critical] & (self._fixed[critical] > radius)].tolist())

    def _cover(self, requirements: Requirements) -> Cover:
        for pin in self.known.pins:
            requirements.require(np.array(pin.sites, np.int32))
        return Cover(requirements, self._usable(), self.problem.p - len(self.known.forced))

    def _within(self, radius: int) -> Cover:
        """Can everyone below the frontier be within `radius`, while tied levels keep their members?"""
        requirements, distance = Requirements(), self.known.best.distance
        needy = self._needy(radius)
        reach = max(self._tied_levels(), default=radius)
        for customer, ball in zip(needy, self.problem.distances.sites_near(needy, reach), strict=True):
            limit = int(distance[customer]) if distance[customer] >= self.known.frontier else radius
            if self._fixed[customer] > limit:
                requirements.require(ball.within(limit).index)
        return self._cover(requirements)

    def _rivals(self, level: int, members: list[int], *, or_equal: bool) -> Cover:
        """Can `level` hold fewer people or, with `or_equal`, as many but not all of `members`?"""
        people = int(self.problem.weights[members].sum())
        budgets = {level: people if or_equal else people - 1, **self._tied_levels()}
        requirements = Requirements(budgets)
        needy, is_member = self._needy(level - 1), set(members)
        nearer: list[Ints] = []
        farther: list[int] = []
        for customer, ball in zip(needy, self.problem.distances.sites_near(needy, max(budgets)), strict=True):
            places = self._open_to(customer, ball, budgets)
            if members == [customer] and level in places:
                places.remove(level)
            waivers = [requirements.waiver(place, int(self.problem.weights[customer])) for place in places]
            sites = ball.within(level - 1).index
            if customer in is_member:
                nearer.append(sites)
                farther += [waiver for waiver, place in zip(waivers, places, strict=True) if place > level]
            requirements.require(sites, unless=waivers)
            for number, place in enumerate(places):
                if place < self._fixed[customer]:
                    sites = np.concatenate((sites, ball.at(place)))
                    requirements.require(sites, unless=waivers[number + 1 :])
        requirements.require(np.concatenate(nearer), unless=farther)
        return self._cover(requirements)

    def _improve(self, level: int) -> bool:
        """Look for a cover with a smaller radius, by bisection above the radius at which the search stalled."""
        first = self._is_first(level)
        if not self._improving:
            if (
                self.known.stall < level - 1
                and self._within(level - 1).find(self.known.best.sites, self._clock) is None
            ):
                self.known = replace(self.known, stall=level - 1)
            self._improving = True
        while (low := max(self.known.stall, self.known.lower_bound - 1 if first else -1)) < level - 1:
            radius = low + max(1, (level - low) // 2)
            cover = self._within(radius)
            found = cover.find(self.known.best.sites, self._clock)
            if found is not None and self._try(found, radius):
                return True
            if first and cover.impossible:
                self._raise_bound(radius + 1)
            self.known = replace(self.known, stall=radius)
        return False

    def _try(self, cover: list[int], radius: int, at: int | None = None) -> bool:
        """Check a cover on everyone. Returns whether that gave a better incumbent or a new critical customer."""
        known, problem = self.known, self.problem
        needy = self._needy(radius)
        reach = max(self._tied_levels(), default=radius if at is None else at)
        balls = [
            ball.within(int(self._fixed[customer]) - 1)
            for customer, ball in zip(needy, problem.distances.sites_near(needy, reach), strict=True)
        ]
        balls += [Ball(np.array(pin.sites, np.int32), np.full(len(pin.sites), pin.distance)) for pin in known.pins]
        sites = settle(cover, balls, radius, self._usable(), problem.p - len(known.forced), known.best.sites)
        solution = problem.evaluate([*sites, *known.forced])
        self.work += 1
        self._has_news = True
        improved = fairer(solution.distance, known.best.distance, problem.weights)
        if improved:
            self.known = replace(known, best=solution)
        others = self._free.copy()
        others[list(known.critical)] = False
        if not (improved or (others & (solution.distance > radius)).any()):
            return False
        # Those who only just made it would be the next to be failed, and fetching them along is nearly free.
        at_risk = others & (solution.distance > radius - radius // _RISK)
        self._add_critical(worst_served(problem, solution.distance, at_risk))
        return True
