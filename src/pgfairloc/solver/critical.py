"""Choosing critical customers, and placing sites well for them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.solver.covering.dense import Incidence, is_dense
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.jit import kernel, signed, unsigned
from pgfairloc.solver.problem import Problem
from pgfairloc.solver.quota import Quota
from pgfairloc.threads import in_batches

#: Customers picked together keep this share of a typical catchment's width between them.
_SPACING = 0.2
#: A sketch spans about half of the region, and its six axes stretch a short way by the root of three.
_SKETCH_SCALE = 3
_SAMPLE = 5000  # of very many sites, those that a site which is left over may go to


def worst_served(problem: Problem, distance: Ints, eligible: Bools, most: int | None = None) -> list[int]:
    """A few of the eligible customers: the farthest from service, and far from each other."""
    order = np.flatnonzero(eligible)
    order = order[np.argsort(-distance[order], kind="stable")]
    most = most or 30 + problem.p
    if len(order) < 2:
        return list(order.tolist())
    places = problem.sketch if problem.xy is None else problem.xy
    spacing = _SPACING * _width(places) / math.sqrt(2 * (problem.p + len(problem.existing) + 1))
    return list(_apart(order, places, spacing * (_SKETCH_SCALE if problem.xy is None else 1), most).tolist())


@kernel
def _width(places: Floats) -> float:
    width = 0.0
    for axis in range(places.shape[1]):
        width = max(width, places[:, axis].max() - places[:, axis].min())
    return width


@kernel
def _apart(order: Ints, places: Floats, spacing: float, most: int) -> Ints:
    picked, at, count = np.empty(most, np.int64), np.empty((most, places.shape[1])), 0
    for customer in order:
        for other in range(count):
            square = 0.0
            for axis in range(places.shape[1]):
                square += (places[customer, axis] - at[other, axis]) ** 2
            if square <= spacing**2:
                break
        else:
            for axis in range(places.shape[1]):
                at[count, axis] = places[customer, axis]
            picked[count], count = customer, count + 1
            if count == most:
                break
    return picked[:count]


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
    sites: Sequence[int],
    balls: Sequence[Ball],
    radius: int,
    usable: Bools,
    quota: Quota,
    spare: Iterable[int],
    threads: int,
) -> list[int]:
    """Turn a bare cover into a full quota of well-placed sites, which are then likely to suit everyone else too.

    Each site moves to the centre of the customers it serves. Nobody within `radius` ends up beyond it, and
    nobody beyond it ends up farther than before. Sites left over go to the farthest customers, then to `spare`.
    """
    is_open = np.zeros(len(usable), np.bool_)
    is_open[list(sites)] = True
    if is_dense([ball.index for ball in balls], len(usable)):
        balls = _thinned(balls, sites, len(usable), threads)
    starts = np.cumsum([0, *(len(ball.index) for ball in balls)]).astype(np.uint32)
    index = np.concatenate([np.empty(0, np.int32), *(ball.index for ball in balls)]).view(np.uint32)
    distance = np.concatenate([np.empty(0, np.int64), *(ball.distance for ball in balls)])
    _settle(starts, index, distance, radius, usable, quota.kind, quota.most.astype(np.int64), quota.total, is_open)
    return quota.filled([*np.flatnonzero(is_open), *(site for site in spare if usable[site])])


def _thinned(balls: Sequence[Ball], cover: Sequence[int], site_count: int, threads: int) -> list[Ball]:
    """With only the sites that the cover's own may well move to."""
    kept = Incidence([ball.index for ball in balls], site_count, threads).leeway(cover)
    kept[:: 1 + site_count // _SAMPLE] = True
    return in_batches(
        lambda some: [Ball(*_among(*balls[each], kept)) for each in some], len(balls), site_count // 40, threads
    )


@kernel
def _among(index: Ints, distance: Ints, kept: Bools) -> tuple[Ints, Ints]:
    places, count = np.empty(len(index) + 1, np.int32), 0
    for place in range(len(index)):
        places[count] = place
        count += kept[unsigned(index[place])]
    sites, distances = np.empty(count, np.int32), np.empty(count, np.int64)
    for number in range(count):
        sites[number], distances[number] = index[places[number]], distance[places[number]]
    return sites, distances


@kernel
def _settle(
    starts: Ints,
    index: Ints,
    distance: Ints,
    radius: int,
    usable: Bools,
    kind: Ints,
    most: Ints,
    total: int,
    is_open: Bools,
) -> None:
    count, turn = len(starts) - 1, 0
    served, first, after = np.full(count, -1), np.full(len(usable), -1, np.int32), np.empty(count, np.int32)
    cost, seen = np.zeros(len(usable), np.int64), np.zeros(len(usable), np.int32)
    opened, is_centred = np.empty(count, np.int64), np.zeros(len(usable), np.bool_)
    for _ in range(3):
        sites = 0
        for ball in range(count):  # chain each open site's customers together
            entry = signed(starts[ball])
            while entry < starts[ball + 1] and not is_open[index[entry]]:
                entry += 1
            if entry == starts[ball + 1]:
                entry = -1
            elif entry != served[ball]:
                is_centred[index[entry]] = False
            if served[ball] >= 0 and entry != served[ball]:
                is_centred[index[served[ball]]] = False
            served[ball] = entry
            if entry >= 0:
                opened[sites] = index[entry]
                sites += first[index[entry]] < 0
                after[ball], first[index[entry]] = first[index[entry]], ball
        is_open[:], room, left, has_moved = False, most.copy(), total, False
        for site in opened[:sites]:
            best, ball, began = site, first[site], turn
            while ball >= 0 and not is_centred[site]:
                reach, cap = max(radius, distance[served[ball]]), radius if distance[served[ball]] <= radius else 0
                for entry in range(starts[ball], starts[ball + 1]):
                    if distance[entry] > reach:
                        break
                    other = index[entry]
                    if turn == began:
                        seen[other], cost[other] = turn + 1, min(distance[entry], cap)
                    elif seen[other] == turn:
                        seen[other], cost[other] = turn + 1, max(cost[other], min(distance[entry], cap))
                ball, turn = after[ball], turn + 1
            for entry in range(starts[first[site]], starts[first[site] + 1] if turn > began else starts[first[site]]):
                other = index[entry]
                if seen[other] == turn and cost[other] < cost[best] and usable[other] and kind[other] == kind[site]:
                    best = signed(other)
            room[kind[best]], left = room[kind[best]] - (not is_open[best]), left - (not is_open[best])
            is_open[best], is_centred[site], first[site], has_moved = True, True, -1, has_moved or best != site
        waiting = np.array([distance[each] if each >= 0 and distance[each] <= radius else -1 for each in served])
        while left > 0 and count > 0 and waiting.max() > 0:
            ball, best = signed(waiting.argmax()), -1
            for entry in range(starts[ball], starts[ball + 1]):
                other = index[entry]
                if distance[entry] >= waiting[ball] or is_open[other]:
                    best = -1 if distance[entry] < waiting[ball] else best
                    break
                if best < 0 and usable[other] and room[kind[other]] > 0:
                    best = signed(other)
            waiting[ball] = -1
            if best >= 0:
                is_open[best], room[kind[best]], left, has_moved = True, room[kind[best]] - 1, left - 1, True
        if not has_moved:
            break
