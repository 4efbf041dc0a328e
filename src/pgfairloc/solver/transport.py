"""The transportation problem: the shortest trips that fit the facilities' room. HiGHS solves it, a border at a time.

Give each facility a toll, and let everyone take the least distance plus toll. While the tolls stay within a box, only
the customers near a border can change their minds, so the LP holds only those. Its duals are the next tolls. It is
optimal for everyone once the box no longer binds (Marsten, Hogan and Blankenship 1975).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pgfairloc.arrays import Floats, Ints
from pgfairloc.errors import SolverError
from pgfairloc.solver.mip import solve_lp

_AT_ONCE = 500  # customers in one LP, and
_FOR_EACH = 25  # more for each facility
_COARSER = 5  # one customer in so many stands for them, to find the first tolls
_MOST_STEPS = 200


class Arcs(NamedTuple):
    """In the order of the customers, who all have one."""

    customer: Ints
    facility: Ints
    distance: Ints


def least_total(arcs: Arcs, weights: Ints, rooms: Ints) -> tuple[Ints, Floats]:
    """The people on each arc, and the tolls that prove it best. There must be room for everyone."""
    people, tolls = _settled(arcs, weights, rooms, _MOST_STEPS)
    sent, taken = np.zeros_like(weights), np.zeros_like(rooms)
    np.add.at(sent, arcs.customer, people)
    np.add.at(taken, arcs.facility, people)
    if (sent != weights).any() or (taken > rooms).any() or people.min() < 0:
        raise SolverError("HiGHS found no exact assignment within the capacities.", "scale the weights down.")
    return people, tolls


def _settled(arcs: Arcs, weights: Ints, rooms: Ints, steps: int) -> tuple[Ints, Floats]:
    first = np.flatnonzero(np.diff(arcs.customer, prepend=-1))
    tolls, most = np.zeros(len(rooms)), _AT_ONCE + _FOR_EACH * len(rooms)
    people, _, is_done = _step(arcs, first, weights, rooms, tolls, 0.0)
    if is_done:
        return people, tolls
    width = float(arcs.distance.max()) + 1
    if len(weights) > most:
        kept = arcs.customer % _COARSER == 0
        sample = Arcs(arcs.customer[kept] // _COARSER, arcs.facility[kept], arcs.distance[kept])
        tolls = _settled(sample, np.add.reduceat(weights, np.arange(0, len(weights), _COARSER)), rooms, 2)[1]
        margins = _margins(arcs, first, tolls)
        margins = np.sort(margins[margins > 0])
        width = np.ceil(margins[min(most, len(margins) - 1)] / 2) if margins.size else width
    for _ in range(steps):
        people, tolls, is_done = _step(arcs, first, weights, rooms, tolls, width)
        if is_done:
            break
        width = np.ceil(1.5 * width)
    return people, tolls


def _margins(arcs: Arcs, first: Ints, tolls: Floats) -> Floats:
    """How much dearer each arc is than its customer's cheapest."""
    costs = arcs.distance + tolls[arcs.facility]
    return np.asarray(costs - np.minimum.reduceat(costs, first)[arcs.customer])


def _step(
    arcs: Arcs, first: Ints, weights: Ints, rooms: Ints, tolls: Floats, width: float
) -> tuple[Ints, Floats, bool]:
    """The best flow if the tolls may change by `width`, the new tolls, and whether that is the best of all."""
    margins = _margins(arcs, first, tolls)
    near = np.flatnonzero(margins <= 2 * width)
    if not width:
        near = near[np.diff(arcs.customer[near], prepend=-1) > 0]
    is_torn = np.bincount(arcs.customer[near])[arcs.customer[near]] > 1
    sure, near = near[~is_torn], near[is_torn]
    people, left = np.zeros(len(margins), np.int64), rooms.copy()
    people[sure] = weights[arcs.customer[sure]]
    np.subtract.at(left, arcs.facility[sure], people[sure])
    if not width:
        return people, tolls, bool(left.min() >= 0)

    # A facility may go over its room at the highest toll of the box, and is paid the lowest for room that it leaves.
    torn, row = np.unique(arcs.customer[near], return_inverse=True)
    count, size = len(rooms), len(near)
    rows = np.concatenate((count + row, arcs.facility[near], np.arange(count), np.arange(count)))
    columns = np.concatenate((np.arange(size), np.arange(size + 2 * count)))
    signs = np.concatenate((np.ones(2 * size), -np.ones(count), np.ones(count)))
    lowest = np.maximum(-width, -tolls)
    costs, totals = np.concatenate((margins[near], np.full(count, width), -lowest)), np.append(left, weights[torn])
    values, duals = solve_lp(costs, csr_array((signs, (rows, columns))), totals, totals)
    people[near], (over, under) = np.rint(values[:size]), values[size:].reshape(2, -1) > 0.5
    return people, tolls - np.rint(duals[:count]), not (over | (under & (tolls + lowest > 0))).any()
