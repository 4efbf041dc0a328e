"""What is known about the levels, and the entries that add to it. Nothing here searches or solves.

A level is *done* once it is proven. Its customers are then either *pinned* or *tied*.

Pinning a customer at a level rules out every site nearer to it, and demands one site at exactly that distance. That
holds for just the plans that serve it at that distance. So it loses no optimum if every plan that equals the incumbent
down to this level serves that customer there, and `questions.rivals` with `moving` asks for a plan that does not.
Those whom such a plan moves stay tied: later questions limit their level's people, and do not name them. They are
pinned once a later level breaks the tie. A-LEX pins without asking, which is why its later levels are not proven.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.critical import first_of
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.engine import Proof
from pgfairloc.solver.minimax.bracket import Bracket
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.quota import Quota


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
    #: Whether the incumbent is in doubt at the present level, so that searching comes before proving.
    contested: bool = True
    bracket: Bracket = Bracket()  # noqa: RUF009 (it is frozen)
    trial: tuple[int, ...] = ()  # the last plan that was checked on everyone, where the next search begins

    @property
    def proof(self) -> Proof:
        return Proof(len(self.best.sites), self.lower_bound, self.critical[: self.witnesses])


class Ledger:
    """`known`, with two arrays that follow from it.

    `fixed` is each customer's distance to an existing or forced site. `free` marks those whose distance may change.
    """

    def __init__(self, problem: Problem, known: Knowledge) -> None:
        self.problem = problem
        # `contested` is not stored. A stretch must begin alike whether or not it was read back.
        self.known = replace(known, contested=known.frontier == UNREACHABLE or known.stall >= 0)
        self.fixed = problem.distances.nearest(sorted(problem.existing + known.forced))
        self.free = np.ones(len(problem.weights), np.bool_)
        self.free[[pin.customer for pin in known.pins]] = False
        floor = self.drop_settled()
        if floor.max() > known.lower_bound:  # only at the outset: pins never raise the floor above the maximum
            self.add_critical([int(floor.argmax())])
            self.raise_bound(int(floor.max()))

    # Reading

    @property
    def level(self) -> int:
        """The largest distance that is not done, or -1."""
        if not self.sites_left:
            return -1
        distance = self.known.best.distance
        return int(distance.max(where=self.free & (distance < self.known.frontier), initial=-1))

    @property
    def finished(self) -> bool:
        return self.level < 0

    @property
    def levels_done(self) -> int:
        distance = self.known.best.distance
        return len(np.unique(distance[distance > self.level]))

    @property
    def sites_left(self) -> int:
        return self.problem.p - len(self.known.forced)

    @property
    def quota(self) -> Quota:
        return self.problem.quota.after(self.known.forced)

    @property
    def usable(self) -> Bools:
        return self.known.allowed & ~self.problem.mask(self.known.forced)

    @property
    def has_gap(self) -> bool:
        """Whether the largest distance is yet to be proven."""
        return self.known.lower_bound < self.known.best.maximum

    def is_first(self, level: int) -> bool:
        return level == self.known.best.maximum

    def members(self, level: int) -> list[int]:
        return list(np.flatnonzero(self.free & (self.known.best.distance == level)).tolist())

    def unpinned(self, level: int) -> list[int]:
        """The members of `level` and of the tied levels."""
        return list(np.flatnonzero(self.free & (self.known.best.distance >= level)).tolist())

    def tied_levels(self) -> dict[int, int]:
        """The people at each finished level who are not pinned to it."""
        distance, people = self.known.best.distance, dict[int, int]()
        for customer in np.flatnonzero(self.free & (distance >= self.known.frontier)):
            level = int(distance[customer])
            people[level] = people.get(level, 0) + int(self.problem.weights[customer])
        return dict(sorted(people.items()))

    def balls(self, customers: Sequence[int], radius: int) -> list[tuple[int, Ball]]:
        """Each customer with its sites, as far as the farthest tied level or, without any, as far as `radius`."""
        reach = max(self.tied_levels(), default=radius)
        return list(zip(customers, self.problem.distances.sites_near(customers, reach), strict=True))

    def needy(self, radius: int) -> list[int]:
        """The critical customers whom no open site serves within `radius`."""
        critical = np.array(self.known.critical, np.int64)
        return list(critical[self.free[critical] & (self.fixed[critical] > radius)].tolist())

    def open_to(self, customer: int, ball: Ball, budgets: dict[int, int]) -> list[int]:
        """The levels of `budgets` at which a customer could end up."""
        weight, fixed = self.problem.weights[customer], self.fixed[customer]
        return [
            level
            for level, budget in budgets.items()
            if weight <= budget and (level == fixed or (level < fixed and self.known.allowed[ball.at(level)].any()))
        ]

    # Writing

    def improve(self, best: Solution) -> None:
        self.known = replace(self.known, best=best)

    def tried(self, plan: Solution) -> None:
        self.known = replace(self.known, trial=plan.sites)

    def narrow(self, bracket: Bracket) -> None:
        self.known = replace(self.known, bracket=bracket)

    def contest(self) -> None:
        self.known = replace(self.known, contested=True)

    def stall_at(self, radius: int) -> None:
        self.known = replace(self.known, stall=radius)

    def add_critical(self, customers: Sequence[int]) -> None:
        known = set(self.known.critical)
        new = tuple(customer for customer in customers if customer not in known)
        self.known = replace(self.known, critical=self.known.critical + new)

    def raise_bound(self, bound: int) -> None:
        if bound > self.known.lower_bound:
            self.known = replace(self.known, lower_bound=bound, witnesses=len(self.known.critical))

    def drop_settled(self) -> Ints:
        """Forget customers whom an open site serves as well as any allowed site could. Returns that floor."""
        floor = self.fixed
        if self.sites_left:
            sites = np.flatnonzero(self.known.allowed & self.quota.has_room)
            floor = np.minimum(floor, self.problem.distances.nearest(sites))
        self.free &= floor < self.fixed
        return floor

    def pin_immovable(self, level: int) -> list[int]:
        """Pin the members who can be neither nearer nor at a tied level, which needs no proof. Returns the others."""
        tied = self.tied_levels()
        stuck = [
            customer
            for customer, ball in self.balls(self.members(level), level)
            if first_of(ball.within(level - 1).index, self.known.allowed) < 0 and not self.open_to(customer, ball, tied)
        ]
        self.pin(stuck)
        return [] if self.finished else self.members(level)

    def finish(self, level: int) -> None:
        """Record a proven level. Those of its members who are not pinned stay tied."""
        if self.is_first(level):
            self.raise_bound(level)
        self.known = replace(self.known, frontier=level, stall=-1, contested=False)

    def pin(self, customers: list[int]) -> None:
        """Keep each at the distance that the incumbent gives it."""
        if not customers:
            return
        allowed, forced, pins = self.known.allowed.copy(), set(self.known.forced), list(self.known.pins)
        levels = self.known.best.distance[customers].tolist()
        balls = self.problem.distances.sites_near(customers, max(levels))
        for customer, level, ball in zip(customers, levels, balls, strict=True):
            allowed[ball.within(level - 1).index] = False
            if self.fixed[customer] > level:
                pins.append(Pin(customer, level, tuple(ball.at(level).tolist())))
        pins = [replace(pin, sites=tuple(site for site in pin.sites if allowed[site])) for pin in pins]
        forced.update(pin.sites[0] for pin in pins if len(pin.sites) == 1)
        if len(forced) > len(self.known.forced):
            self.fixed = self.problem.distances.nearest(sorted(forced.union(self.problem.existing)))
        waiting = tuple(pin for pin in pins if forced.isdisjoint(pin.sites))
        self.known = replace(self.known, allowed=allowed, forced=tuple(sorted(forced)), pins=waiting)
        self.free[customers] = False
