"""Keeping distances that took work to find."""

import hashlib
import math
from collections import OrderedDict
from collections.abc import Callable, Sequence

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.distances import EVERYWHERE, Ball, Distances, Made, Use

_LEAST_MEMORY = 600 << 20  # bytes of balls kept at hand
_MEMORY_PER_SITE = 2500
_SOLUTIONS = 6


class Remembered:
    """The same Distances as `measured`, which is asked only for what has not been used lately."""

    def __init__(self, measured: Distances, site_count: int) -> None:
        self._measured = measured
        self._balls: OrderedDict[tuple[bool, int], tuple[int, Ball]] = OrderedDict()
        self._room = max(_LEAST_MEMORY, _MEMORY_PER_SITE * site_count)
        self._nearest: OrderedDict[bytes, Ints] = OrderedDict()

    def sites_near(self, customers: Sequence[int], radius: int) -> list[Ball]:
        return self._near(self._measured.sites_near, False, customers, radius)

    def customers_near(self, sites: Sequence[int], radius: int) -> list[Ball]:
        return self._near(self._measured.customers_near, True, sites, radius)

    def nearest(self, sites: Sequence[int] | Ints) -> Ints:
        key = hashlib.blake2b(np.asarray(sites, np.int64).tobytes()).digest()
        if key not in self._nearest:
            self._nearest[key] = self._measured.nearest(sites)
            self._nearest[key].flags.writeable = False
        self._nearest.move_to_end(key)
        if len(self._nearest) > _SOLUTIONS:
            self._nearest.popitem(last=False)
        return self._nearest[key]

    def reached_by(self, groups: Sequence[Ints], limits: Ints, use: Use[Made]) -> list[Made]:
        return self._measured.reached_by(groups, limits, use)

    def _near(
        self, measure: Callable[[Sequence[int], int], list[Ball]], of_sites: bool, places: Sequence[int], radius: int
    ) -> list[Ball]:
        missing = [place for place in dict.fromkeys(places) if self._balls.get((of_sites, place), (-2,))[0] < radius]
        if missing:
            farther = _rounded_up(radius)
            for place in missing:
                if (outgrown := self._balls.pop((of_sites, place), None)) is not None:
                    self._room += _size(outgrown[1])
            for place, ball in zip(missing, measure(missing, farther), strict=True):
                self._balls[of_sites, place] = farther, ball
                self._room -= _size(ball)
        balls = []
        for place in places:
            self._balls.move_to_end((of_sites, place))
            balls.append(self._balls[of_sites, place][1].within(radius))
        while self._room < 0:
            self._room += _size(self._balls.popitem(last=False)[1][1])
        return balls


def _rounded_up(radius: int) -> int:
    """Searching a little farther than asked, in steps of 9%, spares a new search when the radius creeps up."""
    return min(EVERYWHERE, max(radius, math.ceil(2 ** (math.ceil(8 * math.log2(max(radius, 1))) / 8))))


def _size(ball: Ball) -> int:
    return ball.index.nbytes + ball.distance.nbytes + 400
