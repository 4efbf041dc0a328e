"""Choosing critical customers, and placing sites well for them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.jit import kernel
from pgfairloc.solver.problem import Problem
from pgfairloc.solver.quota import Quota

#: Customers picked together keep this share of a typical catchment's width between them.
_SPACING = 0.2


def worst_served(problem: Problem, distance: Ints, eligible: Bools, most: int | None = None) -> list[int]:
    """A few of the eligible customers: the farthest from service, and far from each other."""
    order = np.flatnonzero(eligible)
    order = order[np.argsort(-distance[order], kind="stable")]
    most = most or 30 + problem.p
    if problem.xy is None:
        return list(order[:most].tolist())
    x, y = problem.xy.T
    spacing = _SPACING * max(np.ptp(x), np.ptp(y)) / math.sqrt(2 * (problem.p + len(problem.existing) + 1))
    picked: list[int] = []
    while order.size and len(picked) < most:
        picked.append(int(order[0]))
        order = order[(x[order] - x[order[0]]) ** 2 + (y[order] - y[order[0]]) ** 2 > spacing**2]
    return picked


@kernel
def first_of(index: Ints, wanted: Bools) -> int:
    """The position of the first wanted member of a ball, or -1."""
    for position in range(len(index)):
        if wanted[index[position]]:
            return position
    return -1


@kernel
def _raise_costs(cost: Ints, seen: Ints, index: Ints, distance: Ints, cap: int, turn: int) -> None:
    for position in range(len(index)):
        site = index[position]
        if seen[site] == turn:
            seen[site] = turn + 1
            cost[site] = max(cost[site], min(distance[position], cap))


def centre(balls: Sequence[Ball], caps: Sequence[int], usable: Bools, current: int) -> tuple[int, int]:
    """The usable site, inside every ball, whose farthest customer is nearest; and that distance.

    A customer's distance counts up to its cap: with a cap of 0 it only has to be reached. Ties keep `current`.
    """
    cost = np.zeros(len(usable), np.int64)
    seen = np.zeros(len(usable), np.int32)
    for turn, (ball, cap) in enumerate(zip(balls, caps, strict=True)):
        _raise_costs(cost, seen, ball.index, ball.distance, cap, turn)
    inside = balls[0].index[seen[balls[0].index] == len(balls)]
    inside = inside[usable[inside] | (inside == current)]
    if inside.size == 0:
        return current, UNREACHABLE
    best = int(inside[cost[inside].argmin()])
    if seen[current] == len(balls) and cost[current] == cost[best]:
        best = current
    return best, int(cost[best])


def settle(
    sites: Iterable[int], balls: Sequence[Ball], radius: int, usable: Bools, quota: Quota, spare: Iterable[int]
) -> list[int]:
    """Turn a bare cover into a full quota of well-placed sites, which are then likely to suit everyone else too.

    Each site moves to the centre of the customers it serves. Nobody within `radius` ends up beyond it, and
    nobody beyond it ends up farther than before. Sites left over go to the farthest customers, then to `spare`.
    """
    is_open = np.zeros(len(usable), np.bool_)
    is_open[list(sites)] = True
    for _ in range(3):
        clusters: dict[int, list[tuple[Ball, int]]] = {}
        served: list[tuple[int, int]] = []
        for number, ball in enumerate(balls):
            position = first_of(ball.index, is_open)
            if position >= 0:
                distance = int(ball.distance[position])
                member = (ball.within(max(radius, distance)), radius if distance <= radius else 0)
                clusters.setdefault(int(ball.index[position]), []).append(member)
                served += [(distance, number)] if distance <= radius else []
        before = is_open.copy()
        is_open[:] = False
        for site, members in clusters.items():
            alike = usable & (quota.kind == quota.kind[site]) if quota.has_kinds else usable
            is_open[centre([ball for ball, _ in members], [cap for _, cap in members], alike, site)[0]] = True
        left = quota.after(np.flatnonzero(is_open))
        wanted = usable & left.has_room
        for distance, number in sorted(served, reverse=True):
            if left.total <= 0:
                break
            ball = balls[number].within(distance - 1)
            if first_of(ball.index, is_open) < 0 <= (position := first_of(ball.index, wanted)):
                site = int(ball.index[position])
                is_open[site], left = True, left.after([site])
                wanted = wanted if left.most[quota.kind[site]] else usable & left.has_room
        if np.array_equal(before, is_open):
            break
    return quota.filled([*np.flatnonzero(is_open), *(site for site in spare if usable[site])])
