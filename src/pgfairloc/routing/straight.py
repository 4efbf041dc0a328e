"""Straight lines as the solver's Distances, in a plane or on the WGS 84 ellipsoid. No matrix is built.

Spots are placed in space, where the chord between two is quick to find and bounds their distance from both sides.
Nearly always, both bounds round to the same step. Only the other pairs are measured exactly.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from pgfairloc.arrays import Floats, Ints
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.rounding import Rounding
from pgfairloc.solver.distances import UNREACHABLE, Ball, Made, Use
from pgfairloc.solver.jit import kernel
from pgfairloc.sources.crs import EARTH, WGS84, transformer
from pgfairloc.threads import LEAST_FOR_THREADS, in_batches, in_parallel

_LEAST_RADIUS, _LARGEST_RADIUS = EARTH.b**2 / EARTH.a, EARTH.a**2 / EARTH.b  # of curvature, anywhere
_DUST = 1e-13  # far above the relative error of a chord


class Surface(Protocol):
    def in_space(self, xy: Floats) -> Floats:
        """An (x, y, z) for each spot."""

    def bounds(self, chords: Floats) -> tuple[Floats, Floats]:
        """The least and the most that the distance along each chord can be. No distance is below its chord."""

    def lengths(self, origins: Floats, destinations: Floats) -> Floats:
        """Pair by pair, as the SQL function `straight_ticks` measures them."""


class Plane:
    def in_space(self, xy: Floats) -> Floats:
        return np.column_stack((xy, np.zeros(len(xy))))

    def bounds(self, chords: Floats) -> tuple[Floats, Floats]:
        return chords * (1 - _DUST), chords * (1 + _DUST)

    def lengths(self, origins: Floats, destinations: Floats) -> Floats:
        lengths: Floats = np.sqrt(((origins - destinations) ** 2).sum(axis=1))
        return lengths


class Ellipsoid:
    """Spots are longitudes and latitudes. A geodesic bends like a circle of some radius between the two extremes."""

    def in_space(self, xy: Floats) -> Floats:
        lon, lat = np.radians(xy).T
        normal = EARTH.a / np.sqrt(1 - EARTH.es * np.sin(lat) ** 2)
        across = normal * np.cos(lat)
        return np.column_stack((across * np.cos(lon), across * np.sin(lon), normal * (1 - EARTH.es) * np.sin(lat)))

    def bounds(self, chords: Floats) -> tuple[Floats, Floats]:
        def arcs(radius: float) -> Floats:
            return 2 * radius * np.arcsin(np.minimum(chords / (2 * radius), 1))

        error = _DUST * EARTH.a
        most = np.where(chords < 1.9 * _LEAST_RADIUS, arcs(_LEAST_RADIUS), math.pi * _LARGEST_RADIUS)
        return np.maximum(arcs(_LARGEST_RADIUS) - error, 0), most + error

    def lengths(self, origins: Floats, destinations: Floats) -> Floats:
        return np.asarray(EARTH.inv(*origins.T, *destinations.T)[2])


class StraightDistances:
    """`customers` and `sites` are coordinates in the region's CRS."""

    def __init__(
        self, region: StoredRegion, customers: Floats, sites: Floats, rounding: Rounding, threads: int
    ) -> None:
        self._region, self._rounding, self._threads = region, rounding, threads
        if max(len(customers), len(sites)) < LEAST_FOR_THREADS:
            self._threads = 1
        self._surface: Surface = Ellipsoid() if region.geodesic else Plane()
        if region.geodesic:
            to_degrees = transformer(region.srid, WGS84).transform
            customers, sites = (np.column_stack(to_degrees(*xy.T)) for xy in (customers, sites))
        self._customers, self._sites = ((xy, self._surface.in_space(xy)) for xy in (customers, sites))

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return self._balls(self._customers, customers, self._sites, radius)

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return self._balls(self._sites, sites, self._customers, radius)

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        (xy, space), chosen = self._customers, np.asarray(sites, np.int64)
        if not chosen.size:
            return np.full(len(xy), UNREACHABLE)
        tree = KDTree(self._sites[1][chosen])
        chords, _ = tree.query(space, workers=self._threads)
        steps, doubtful, most = self._estimate(chords)
        if doubtful.size:  # any site whose chord is below the longest possible distance may be the nearest
            rivals = tree.query_ball_point(space[doubtful], most[doubtful], workers=self._threads)
            sizes = np.array([len(each) for each in rivals])
            exact = self._exact(xy[np.repeat(doubtful, sizes)], self._sites[0][chosen[np.concatenate(rivals)]])
            steps[doubtful] = np.minimum.reduceat(exact, np.cumsum(sizes) - sizes)
        return steps

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        (xy, space), reach = (
            self._customers,
            (limits + 1).astype(float) * (self._rounding.step / self._region.ticks_per_unit),
        )

        def found(numbers: range) -> list[Made]:
            sizes, members = (
                np.array([len(groups[each]) for each in numbers]),
                np.concatenate(groups[numbers.start : numbers.stop]),
            )
            first = np.cumsum(sizes) - sizes
            index, chords, ends = _chords_to_nearest(space, self._sites[1][members], first, sizes, reach)
            steps, doubtful, _ = self._estimate(chords)
            owner = ends.searchsorted(doubtful, "right") - 1
            doubtful, owner = doubtful[sizes[owner] == 1], owner[sizes[owner] == 1]  # several keep the least possible
            steps[doubtful] = self._exact(self._sites[0][members[first[owner]]], xy[index[doubtful]])
            wanted = np.flatnonzero(steps <= limits[index])
            index, steps, ends = index[wanted], steps[wanted], wanted.searchsorted(ends)
            return [use(index[start:end], steps[start:end]) for start, end in pairwise(ends.tolist())]

        return in_batches(found, len(groups), len(xy), self._threads)

    def _balls(
        self, here: tuple[Floats, Floats], spots: Sequence[int], there: tuple[Floats, Floats], radius: int
    ) -> list[Ball]:
        reach = self._rounding.reach(radius) / self._region.ticks_per_unit

        def ball(number: int) -> Ball:
            index, chords = _chords_within(there[1], here[1][spots[number]], reach)
            steps, doubtful, _ = self._estimate(chords)
            ends = there[0][index[doubtful]]
            steps[doubtful] = self._exact(np.broadcast_to(here[0][spots[number]], ends.shape), ends)
            return Ball.sorted(index, steps).within(radius)

        return in_parallel(ball, len(spots), self._threads)

    def _estimate(self, chords: Floats) -> tuple[Ints, Ints, Floats]:
        """The steps along each chord, the positions where those are not certain, and the longest possible distances."""
        least, most = self._surface.bounds(chords)
        steps = self._steps(least)
        return steps, np.flatnonzero(steps != self._steps(most)), most

    def _exact(self, origins: Floats, destinations: Floats) -> Ints:
        return self._steps(self._surface.lengths(origins, destinations))

    def _steps(self, lengths: Floats) -> Ints:
        return self._rounding.steps(self._region.ticks(lengths))


@kernel
def _chords_within(space: Floats, centre: Floats, reach: float) -> tuple[Ints, Floats]:
    x, y, z = centre
    index, squares, count = np.empty(len(space) + 1, np.int32), np.empty(len(space) + 1), 0
    for spot in range(len(space)):
        index[count] = spot
        squares[count] = (space[spot, 0] - x) ** 2 + (space[spot, 1] - y) ** 2 + (space[spot, 2] - z) ** 2
        count += squares[count] <= reach * reach
    return index[:count], np.sqrt(squares[:count])


@kernel
def _chords_to_nearest(
    space: Floats, members: Floats, first: Ints, sizes: Ints, reach: Floats
) -> tuple[Ints, Floats, Ints]:
    """For each group of `members`: the spots within their own `reach` of its box, and their chords to its nearest."""
    index, chords = np.empty(len(first) * len(space) + 1, np.int32), np.empty(len(first) * len(space))
    ends, xs, ys, zs = (
        np.zeros(len(first) + 1, np.int64),
        np.empty(len(space)),
        np.empty(len(space)),
        np.empty(len(space)),
    )
    for number in range(len(first)):
        group, start, count = members[first[number] : first[number] + sizes[number]], ends[number], 0
        west, south, bottom = group[:, 0].min(), group[:, 1].min(), group[:, 2].min()
        east, north, top = group[:, 0].max(), group[:, 1].max(), group[:, 2].max()
        for spot in range(len(space)):
            x, y, z = space[spot, 0], space[spot, 1], space[spot, 2]
            square = (x - min(max(x, west), east)) ** 2 + (y - min(max(y, south), north)) ** 2
            if square + (z - min(max(z, bottom), top)) ** 2 <= reach[spot] ** 2:
                index[start + count], xs[count], ys[count], zs[count] = spot, x, y, z
                count += 1
        squares = np.full(count, np.inf)
        for member in range(len(group)):
            x, y, z = group[member, 0], group[member, 1], group[member, 2]
            for spot in range(count):
                squares[spot] = min(squares[spot], (xs[spot] - x) ** 2 + (ys[spot] - y) ** 2 + (zs[spot] - z) ** 2)
        for spot in range(count):
            chords[start + spot] = math.sqrt(squares[spot])
        ends[number + 1] = start + count
    return index[: ends[-1]], chords[: ends[-1]], ends
