"""A road network as the solver's Distances: access, plus the shortest path, plus access."""

import hashlib
import math
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.rounding import Rounding
from pgfairloc.runs.router import Router
from pgfairloc.solver.distances import EVERYWHERE, Ball
from pgfairloc.solver.jit import kernel

_LEAST_MEMORY = 600 << 20  # bytes of balls kept at hand; the database caches more
_MEMORY_PER_POINT = 2500
_REMEMBERED_SOLUTIONS = 6


@dataclass(frozen=True, eq=False)
class Ends:
    """One end of all trips. Each place has one or two vertices, with the ticks to each: infinite if closed."""

    point_no: Ints  # -1 for a place that is not one of the region's points
    vertex: Ints  # a row for each of the ways
    toll: Floats

    def within(self, by_vertex: Floats, reach: float, toll: float = 0.0, own: int = -1) -> tuple[Ints, Floats]:
        """The places that cost less than `reach` after `toll` is added, and their costs. The point `own` costs 0."""
        return _within(by_vertex, self.vertex, self.toll, self.point_no, reach, toll, own)


@kernel
def _within(
    by_vertex: Floats, vertex: Ints, tolls: Floats, point_no: Ints, reach: float, toll: float, own: int
) -> tuple[Ints, Floats]:
    index, ticks, count = np.empty(len(point_no), np.int32), np.empty(len(point_no)), 0
    for place in range(len(point_no)):
        cost = by_vertex[vertex[0, place]] + tolls[0, place]
        if len(vertex) > 1:
            cost = min(cost, by_vertex[vertex[1, place]] + tolls[1, place])
        index[count], ticks[count] = place, 0.0 if point_no[place] == own >= 0 else cost + toll
        count += ticks[count] < reach
    return index[:count], ticks[:count]


class NetworkDistances:
    """With `inbound`, customers travel to the sites."""

    def __init__(self, router: Router, customers: Ends, sites: Ends, rounding: Rounding, inbound: bool) -> None:
        self._router, self._customers, self._sites = router, customers, sites
        self._rounding, self._inbound = rounding, inbound
        self._balls: OrderedDict[tuple[bool, int], tuple[int, Ball]] = OrderedDict()
        self._room = max(_LEAST_MEMORY, _MEMORY_PER_POINT * len(sites.point_no))
        self._nearest: OrderedDict[bytes, Ints] = OrderedDict()

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return self._near(False, customers, radius)

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return self._near(True, sites, radius)

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        chosen = np.asarray(sites, np.int64)
        key = hashlib.blake2b(chosen.tobytes()).digest()
        if key not in self._nearest:
            own = np.isin(self._customers.point_no, self._sites.point_no[chosen])
            ticks = np.full(len(own), np.inf)
            if chosen.size and not own.all():
                vertex, toll = self._sites.vertex[:, chosen], self._sites.toll[:, chosen]
                by_vertex = self._router.from_all(vertex[toll < np.inf], toll[toll < np.inf], self._inbound)
                reached, costs = self._customers.within(by_vertex, math.inf)
                ticks[reached] = costs
            ticks[own] = 0
            self._nearest[key] = self._rounding.steps(ticks)
            self._nearest[key].flags.writeable = False
        self._nearest.move_to_end(key)
        if len(self._nearest) > _REMEMBERED_SOLUTIONS:
            self._nearest.popitem(last=False)
        return self._nearest[key]

    def _near(self, from_sites: bool, places: Sequence[int], radius: int) -> list[Ball]:
        missing = [place for place in dict.fromkeys(places) if self._balls.get((from_sites, place), (-2,))[0] < radius]
        if missing:
            self._fetch(from_sites, missing, _rounded_up(radius))
        balls = []
        for place in places:
            self._balls.move_to_end((from_sites, place))
            balls.append(self._balls[from_sites, place][1].within(radius))
        while self._room < 0:
            self._room += _size(self._balls.popitem(last=False)[1][1])
        return balls

    def _fetch(self, from_sites: bool, places: list[int], radius: int) -> None:
        here, there = (self._sites, self._customers) if from_sites else (self._customers, self._sites)
        users: dict[int, list[tuple[int, float]]] = {}
        ways_left = dict.fromkeys(places, 0)
        for place in places:
            for vertex, toll in zip(here.vertex[:, place].tolist(), here.toll[:, place].tolist(), strict=True):
                if toll < math.inf:
                    users.setdefault(vertex, []).append((place, toll))
                    ways_left[place] += 1
        reach = math.inf if radius >= EVERYWHERE else (radius + 1) * self._rounding.step
        partial: dict[int, Floats] = {}
        for start, by_vertex in self._router.search(list(users), reach, backward=from_sites == self._inbound):
            for place, toll in users[start]:
                ways_left[place] -= 1
                if ways_left[place]:  # a site in the middle of an edge has two ways
                    partial[place] = by_vertex + toll
                    continue
                costs = np.minimum(by_vertex, partial.pop(place) - toll) if place in partial else by_vertex
                index, ticks = there.within(costs, reach, toll, int(here.point_no[place]))
                self._keep((from_sites, place), radius, Ball.sorted(index, self._rounding.steps(ticks)))

    def _keep(self, key: tuple[bool, int], radius: int, ball: Ball) -> None:
        if key in self._balls:
            self._room += _size(self._balls[key][1])
        self._balls[key] = radius, ball
        self._room -= _size(ball)


def _rounded_up(radius: int) -> int:
    """Searching a little farther than asked, in steps of 9%, spares a new search when the radius creeps up."""
    return min(EVERYWHERE, max(radius, math.ceil(2 ** (math.ceil(8 * math.log2(max(radius, 1))) / 8))))


def _size(ball: Ball) -> int:
    return ball.index.nbytes + ball.distance.nbytes + 400
