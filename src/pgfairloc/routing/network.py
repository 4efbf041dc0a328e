"""A road network as the solver's Distances: access, plus the shortest path, plus access."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pgfairloc.arrays import Floats, Ints, row_starts
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.rounding import Rounding
from pgfairloc.routing.router import Costs, Router
from pgfairloc.routing.spots import Spots
from pgfairloc.solver.distances import UNREACHABLE, Ball, Made, Use
from pgfairloc.solver.jit import kernel


class Ends:
    """Where spots join the network. One in the middle of an edge has a way by each end that is open to it."""

    def __init__(self, connection: Connection, region: StoredRegion, spots: Spots, *, arriving: bool) -> None:
        self.point_no = spots.point_no
        spot = np.flatnonzero(spots.point_no >= 0)
        vertex, toll = spots.vertex[spot], region.ticks(spots.access_cost[spot])
        if spots.places:
            ways = connection.execute(
                """SELECT (%s::integer[])[ordinal], vertex, toll
                   FROM anchors(%s::integer, %s::text[]::place[]),
                        coalesce(CASE WHEN %s THEN arriving ELSE leaving END) toll WHERE toll IS NOT NULL""",
                [list(spots.places), region.region_id, list(spots.places.values()), arriving],
            ).fetchall()
            more = np.array(ways, float).reshape(-1, 3).T
            spot, vertex = np.append(spot, more[0].astype(int)), np.append(vertex, more[1].astype(int))
            toll = np.append(toll, more[2])
        order = np.argsort(spot, kind="stable")
        self._first_way, self._ways = row_starts(spot, len(spots.point_no)), Costs(vertex[order], toll[order])
        self._has_two_ways = (np.diff(self._first_way) > 1).any()
        order = np.argsort(vertex, kind="stable")
        first = row_starts(vertex, region.vertex_count).astype(np.int32)
        self._by_vertex = first, spot[order].astype(np.int32), toll[order]

    def ways_of(self, spot: int) -> Costs:
        span = slice(self._first_way[spot], self._first_way[spot + 1])
        return Costs(self._ways.vertices[span], self._ways.ticks[span])

    def ways_of_all(self, spots: Ints) -> Costs:
        return self.ways_of(spots[0]) if len(spots) == 1 else Costs(*_ways_of_all(spots, self._first_way, *self._ways))

    def labels(self, reach: Floats) -> Floats:
        """The highest cost at which each vertex leads to some spot within that spot's own `reach`."""
        labels = np.full(len(self._by_vertex[0]) - 1, -np.inf)
        np.maximum.at(labels, self._ways.vertices, np.repeat(reach, np.diff(self._first_way)) - self._ways.ticks)
        return labels

    def within(self, reached: Costs, reach: float, own: int = -1, home: int = -1) -> tuple[Ints, Floats]:
        """The spots that cost less than `reach`, each once. The point `own`, at the vertex `home`, costs 0."""
        index, ticks = _within(reached.vertices, reached.ticks, *self._by_vertex, self.point_no, reach, own, home)
        if not self._has_two_ways:
            return index, ticks
        loose = np.flatnonzero(self.point_no[index] < 0)
        loose = loose[np.lexsort((ticks[loose], index[loose]))]
        dearer = loose[1:][np.diff(index[loose]) == 0]
        return np.delete(index, dearer), np.delete(ticks, dearer)


@kernel
def _ways_of_all(spots: Ints, first: Ints, vertices: Ints, ticks: Floats) -> tuple[Ints, Floats]:
    ways = np.array([way for spot in spots for way in range(first[spot], first[spot + 1])])
    return vertices[ways], ticks[ways]


@kernel
def _with_own(index: Ints, steps: Ints, own: Ints, limits: Ints) -> tuple[Ints, Ints]:
    """Those of `index` within their limits, where the customers `own` cost 0. Among `own`, -1 is nobody."""
    is_own, count = np.zeros(len(limits), np.bool_), 0
    customers, distances = np.empty(len(index) + len(own), np.int32), np.empty(len(index) + len(own), np.int64)
    for customer in own:
        if customer >= 0 and limits[customer] >= 0 and not is_own[customer]:
            is_own[customer], customers[count], distances[count] = True, customer, 0
            count += 1
    for number in range(len(index)):
        customers[count], distances[count] = index[number], steps[number]
        count += steps[number] <= limits[index[number]] and not is_own[index[number]]
    return customers[:count], distances[:count]


@kernel
def _within(
    vertices: Ints,
    costs: Floats,
    first: Ints,
    spot: Ints,
    toll: Floats,
    point_no: Ints,
    reach: float,
    own: int,
    home: int,
) -> tuple[Ints, Floats]:
    index, ticks, count = np.empty(len(spot) + 1, np.int32), np.empty(len(spot) + 1), 0
    if own >= 0:
        for way in range(first[home], first[home + 1]):
            index[count], ticks[count] = spot[way], 0.0
            count += point_no[spot[way]] == own
    for number in range(len(vertices)):
        vertex = vertices[number]
        for way in range(first[vertex], first[vertex + 1]):
            index[count], ticks[count] = spot[way], costs[number] + toll[way]
            count += ticks[count] < reach and not (own >= 0 and vertex == home and point_no[spot[way]] == own)
    return index[:count], ticks[:count]


class NetworkDistances:
    """With `inbound`, customers travel to the sites."""

    def __init__(self, router: Router, customers: Ends, sites: Ends, rounding: Rounding, inbound: bool) -> None:
        self._router, self._customers, self._sites = router, customers, sites
        self._rounding, self._inbound = rounding, inbound

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return self._balls(self._customers, customers, self._sites, radius, backward=not self._inbound)

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return self._balls(self._sites, sites, self._customers, radius, backward=self._inbound)

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        chosen = np.asarray(sites, np.int64)
        own = np.isin(self._customers.point_no, self._sites.point_no[chosen], kind="table")
        steps = np.full(len(own), UNREACHABLE)
        if chosen.size and not own.all():
            source = self._sites.ways_of_all(chosen)
            [reached] = self._router.search([source], math.inf, self._inbound, lambda _, reached: reached)
            index, ticks = self._customers.within(reached, math.inf)
            steps[index] = self._rounding.steps(ticks)
        steps[own] = 0
        return steps

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        def found(number: int, reached: Costs) -> Made:
            index, ticks = self._customers.within(reached, math.inf)
            return use(*_with_own(index, self._rounding.steps(ticks), own[groups[number]], limits))

        own, labels = self._own_customer, self._customers.labels((limits + 1).astype(float) * self._rounding.step)
        return self._router.search([self._sites.ways_of_all(group) for group in groups], labels, self._inbound, found)

    @cached_property
    def _own_customer(self) -> Ints:
        """The customer that each site stands on, or -1."""
        customers, sites = self._customers.point_no, self._sites.point_no
        number = np.full(max(customers.max(), sites.max()) + 2, -1)  # the spare entry takes sites that are not points
        number[customers] = np.arange(len(customers))
        return number[sites]

    def _balls(self, here: Ends, spots: Sequence[int], there: Ends, radius: int, backward: bool) -> list[Ball]:
        reach = self._rounding.reach(radius)
        sources = [here.ways_of(spot) for spot in spots]

        def ball(number: int, reached: Costs) -> Ball:
            own = int(here.point_no[spots[number]])
            index, ticks = there.within(reached, reach, own, int(sources[number].vertices[0]) if own >= 0 else -1)
            return Ball.sorted(index, self._rounding.steps(ticks)).within(radius)

        return self._router.search(sources, reach, backward, ball)
