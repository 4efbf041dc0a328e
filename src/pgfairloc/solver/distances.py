"""How the solver sees distances: one protocol for road networks and given matrices."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from pgfairloc.arrays import Bools, Ints, row_starts
from pgfairloc.solver.jit import kernel

UNREACHABLE = 2**62
#: The radius that holds everything reachable.
EVERYWHERE = UNREACHABLE - 1

Made = TypeVar("Made")
#: Makes something of some customers, in no order, and their distances. It may be called on any thread.
Use = Callable[[Ints, Ints], Made]


class Ball(NamedTuple):
    """The sites around a customer, or the customers around a site, nearest first and then by number."""

    index: Ints  # type: ignore[assignment]  # int32
    distance: Ints  # int64

    @classmethod
    def sorted(cls, index: Ints, distance: Ints) -> Self:
        """Order a ball in which no member repeats."""
        shift = int(index.max(initial=0)).bit_length()
        if (bits := shift + int(distance.max(initial=0)).bit_length()) > 63:
            order = np.lexsort((index, distance))
            return cls(index[order].astype(np.int32), distance[order].astype(np.int64))
        narrow: Ints = distance.astype(np.int32) if bits < 32 else distance
        key = narrow << shift | index  # one short key sorts fastest
        key.sort()
        return cls((key & ((1 << shift) - 1)).astype(np.int32, copy=False), (key >> shift).astype(np.int64, copy=False))

    def within(self, radius: int) -> "Ball":
        if not len(self.distance) or self.distance[-1] <= radius:
            return self
        end = self.distance.searchsorted(radius, "right")
        return Ball(self.index[:end], self.distance[:end])

    def at(self, distance: int) -> Ints:
        return self.index[self.distance.searchsorted(distance) : self.distance.searchsorted(distance, "right")]


class Distances(Protocol):
    """Distances from customers to sites. An answer never depends on what was asked before."""

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        """For each customer, the sites at most `radius` away."""

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        """For each site, the customers at most `radius` away."""

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        """Every customer's distance to the nearest of `sites`, or UNREACHABLE."""

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        """For each group of sites, `use` of the customers whose nearest member is within their own limit.

        A group of several may be given a distance that is a little too short, never one that is too long.
        """


class DenseDistances:
    """A full matrix in memory: `steps[site, customer]`. A ball is sorted when it is first asked for."""

    def __init__(self, steps: Ints) -> None:
        self.steps = steps
        self._of_customers: dict[int, Ball] = {}
        self._of_sites: dict[int, Ball] = {}

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return [_ball_of(self.steps.T, self._of_customers, each).within(radius) for each in customers]

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return [_ball_of(self.steps, self._of_sites, each).within(radius) for each in sites]

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        return _least_of(self.steps, np.asarray(sites, np.int64))

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        return [use(*_within(self.nearest(group), limits)) for group in groups]


class MatrixDistances:
    """A sparse matrix in memory, from parallel arrays. A missing pair is unreachable."""

    def __init__(self, shape: tuple[int, int], customer: Ints, site: Ints, distance: Ints) -> None:
        self._shape = shape
        self._starts, self._site, self._distance = _by_owner(shape[0], customer, site, distance)

    @classmethod
    def from_balls(cls, balls: Sequence[Ball], site_count: int) -> Self:
        customer = np.repeat(np.arange(len(balls)), [len(ball.index) for ball in balls])
        site, distance = (np.concatenate(parts) for parts in zip(*balls, strict=True))
        return cls((len(balls), site_count), customer, site, distance)

    @cached_property
    def _columns(self) -> tuple[Ints, Ints, Ints]:
        customer = np.repeat(np.arange(self._shape[0]), np.diff(self._starts))
        return _by_owner(self._shape[1], self._site, customer, self._distance)

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return _balls(self._starts, self._site, self._distance, customers, radius)

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return _balls(*self._columns, sites, radius)

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        is_open = np.zeros(self._shape[1], np.bool_)
        is_open[np.asarray(sites, np.int64)] = True
        return _nearest_open(self._starts, self._site, self._distance, is_open)

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        return [use(*_within(_least_of_columns(*self._columns, group, len(limits)), limits)) for group in groups]


class SubsetDistances:
    """Some of the customers and sites of `whole`, renumbered from 0. Both lists ascend."""

    def __init__(self, whole: Distances, shape: tuple[int, int], customers: Ints, sites: Ints) -> None:
        self._whole, self._customers, self._sites = whole, customers, sites
        self._customer_number = _numbering(shape[0], customers)
        self._site_number = _numbering(shape[1], sites)

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        balls = self._whole.sites_near(self._customers[list(customers)].tolist(), radius)
        return [_renumbered(ball, self._site_number) for ball in balls]

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        balls = self._whole.customers_near(self._sites[list(sites)].tolist(), radius)
        return [_renumbered(ball, self._customer_number) for ball in balls]

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        return self._whole.nearest(self._sites[np.asarray(sites, np.int64)])[self._customers]

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        everyone = np.full(len(self._customer_number), -1)
        everyone[self._customers] = limits
        members = [self._sites[group] for group in groups]
        return self._whole.reached_by(members, everyone, lambda index, steps: use(self._customer_number[index], steps))


def _ball_of(matrix: Ints, known: dict[int, Ball], row: int) -> Ball:
    if row not in known:
        index = np.flatnonzero(matrix[row] <= EVERYWHERE)
        known[row] = Ball.sorted(index, matrix[row, index])
    return known[row]


def _within(steps: Ints, limits: Ints) -> tuple[Ints, Ints]:
    index = np.flatnonzero(steps <= limits).astype(np.int32)
    return index, steps[index]


def _numbering(size: int, kept: Ints) -> Ints:
    number = np.full(size, -1, np.int32)
    number[kept] = np.arange(len(kept))
    return number


def _renumbered(ball: Ball, number: Ints) -> Ball:
    index = number[ball.index]
    kept = index >= 0
    return Ball(index[kept], ball.distance[kept])


def _by_owner(count: int, owner: Ints, other: Ints, distance: Ints) -> tuple[Ints, Ints, Ints]:
    """Compressed rows, each in the order of a Ball."""
    others = int(other.max(initial=0)) + 1
    levels = int(distance.max(initial=0)) + 1
    starts = row_starts(owner, count)
    if count * levels * others < UNREACHABLE:  # one packed key sorts many times faster than three
        key = np.sort((owner.astype(np.int64) * levels + distance) * others + other)
        return starts, (key % others).astype(np.int32), key // others % levels
    order = np.lexsort((other, distance, owner))
    return starts, other[order].astype(np.int32), distance[order].astype(np.int64)


def _balls(starts: Ints, index: Ints, distance: Ints, owners: Sequence[int], radius: int) -> list[Ball]:
    spans = (slice(starts[owner], starts[owner + 1]) for owner in owners)
    return [Ball(index[span], distance[span]).within(radius) for span in spans]


@kernel
def _nearest_open(starts: Ints, site: Ints, distance: Ints, is_open: Bools) -> Ints:
    nearest = np.full(len(starts) - 1, UNREACHABLE, np.int64)
    for customer in range(len(nearest)):
        for entry in range(starts[customer], starts[customer + 1]):
            if is_open[site[entry]]:
                nearest[customer] = distance[entry]
                break
    return nearest


@kernel
def _least_of(steps: Ints, sites: Ints) -> Ints:
    least = np.full(steps.shape[1], UNREACHABLE, np.int64)
    for site in sites:
        for customer in range(len(least)):
            least[customer] = min(least[customer], steps[site, customer])
    return least


@kernel
def _least_of_columns(starts: Ints, customer: Ints, distance: Ints, sites: Ints, count: int) -> Ints:
    least = np.full(count, UNREACHABLE, np.int64)
    for site in sites:
        for entry in range(starts[site], starts[site + 1]):
            least[customer[entry]] = min(least[customer[entry]], distance[entry])
    return least
