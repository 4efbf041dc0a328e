"""The memory router: Dijkstra's algorithm on a region's chains, compiled, with a search on each core."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.routing.chains import Chains
from pgfairloc.routing.router import Costs, Passable
from pgfairloc.solver.distances import Made
from pgfairloc.solver.jit import kernel, subroutine
from pgfairloc.threads import in_batches

_NO_LABELS = np.empty(0)


class MemoryRouter:
    """Reads the chains at its first search, and then needs no database. A search costs what it reaches, and no more."""

    name = "memory"

    def __init__(self, connection: Connection, region: StoredRegion, threads: int) -> None:
        self.seconds = 0.0
        self._connection, self._region, self._threads = connection, region, threads
        self._spare: list[Floats] = []  # arrays of a cost for each vertex, all infinite
        self._passable = Passable(lambda source, backward: self._reach([source], _Bounds(0.0), backward)[0])

    def close(self) -> None:
        self._spare.clear()

    def search(
        self, sources: Sequence[Costs], limit: float | Floats, backward: bool, use: Callable[[int, Costs], Made]
    ) -> list[Made]:
        began = time.perf_counter()
        try:
            if isinstance(limit, np.ndarray):
                bounds = _Bounds(math.inf, self._passable(limit, backward), limit)
            else:
                bounds = _Bounds(float(limit))
            _ = self._chains.stops_by_vertex  # read on this thread

            def search_some(numbers: range) -> list[Made]:
                reached = self._reach([sources[each] for each in numbers], bounds, backward)
                return [use(*each) for each in zip(numbers, reached, strict=True)]

            return in_batches(search_some, len(sources), self._region.vertex_count, self._threads)
        finally:
            self.seconds += time.perf_counter() - began

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._connection, self._region)

    def _reach(self, sources: Sequence[Costs], bounds: "_Bounds", backward: bool) -> list[Costs]:
        try:
            best = self._spare.pop()
        except IndexError:
            best = np.full(self._region.vertex_count, np.inf)
        chains, cuts = self._chains, np.cumsum([0, *(len(each.vertices) for each in sources)])
        seeds = np.concatenate([each.vertices for each in sources]).astype(np.int32)
        offsets = np.concatenate([each.ticks for each in sources]).astype(np.float64)
        (first, stops), (forth, back) = chains.stops_by_vertex, chains.legs(backward)
        vertices, ticks, ends = _searches(
            cuts, seeds, offsets, *bounds, best, first, stops, chains.path, chains.is_junction, forth, back
        )
        self._spare.append(best)
        return [Costs(vertices[start:end], ticks[start:end]) for start, end in pairwise(ends.tolist())]


class _Bounds(NamedTuple):
    """A search passes the vertices within `radius` or, if given, `passable`. It reports those within `labels`."""

    radius: float
    passable: Floats = _NO_LABELS
    labels: Floats = _NO_LABELS


@kernel
def _searches(
    cuts: Ints,
    seeds: Ints,
    offsets: Floats,
    radius: float,
    passable: Floats,
    labels: Floats,
    best: Floats,
    first_stop: Ints,
    stops: Ints,
    path: Ints,
    is_junction: Bools,
    forth: Floats,
    back: Floats,
) -> tuple[Ints, Floats, Ints]:
    room = (len(cuts) - 1) * len(best) + 1
    vertices, ticks, ends, count = np.empty(room, np.int32), np.empty(room), np.zeros(len(cuts), np.int64), 0
    for number in range(1, len(cuts)):
        own = slice(cuts[number - 1], cuts[number])
        reached = _dijkstra(
            seeds[own], offsets[own], radius, passable, best, first_stop, stops, path, is_junction, forth, back
        )
        for vertex in reached:
            vertices[count], ticks[count], best[vertex] = vertex, best[vertex], np.inf
            count += not len(labels) or ticks[count] <= labels[vertex]
        ends[number] = count
    return vertices, ticks, ends


@subroutine
def _dijkstra(
    seeds: Ints,
    offsets: Floats,
    radius: float,
    passable: Floats,
    best: Floats,
    first_stop: Ints,
    stops: Ints,
    path: Ints,
    is_junction: Bools,
    forth: Floats,
    back: Floats,
) -> Ints:
    """Only seeds and junctions wait in the heap. From each, it walks along its chains for as long as costs fall.

    Returns the vertices whose cost it has left in `best`.
    """
    reached, count = np.empty(len(best), np.int32), 0
    room = 2 * len(seeds) + len(stops)  # a binary heap, to which each seed and each walk adds at most one entry
    keys, waiting, size = np.empty(room), np.empty(room, np.int32), 0
    for number in range(len(seeds)):
        vertex, cost = seeds[number], offsets[number]
        if cost < best[vertex] and cost <= (passable[vertex] if len(passable) else radius):
            if best[vertex] == np.inf:
                reached[count] = vertex
                count += 1
            best[vertex] = cost
            size = _push(keys, waiting, size, cost, vertex)
    while size:
        settled, start = keys[0], waiting[0]
        size = _pop(keys, waiting, size)
        if settled > best[start]:
            continue
        for entry in range(first_stop[start], first_stop[start + 1]):
            for step in (1, -1):
                stop, cost = stops[entry], settled
                while True:
                    cost += forth[stop] if step > 0 else back[stop]
                    if not cost < np.inf:
                        break
                    stop += step
                    vertex = path[stop]
                    if cost >= best[vertex] or cost > (passable[vertex] if len(passable) else radius):
                        break
                    if best[vertex] == np.inf:
                        reached[count] = vertex
                        count += 1
                    best[vertex] = cost
                    if is_junction[stop]:
                        size = _push(keys, waiting, size, cost, vertex)
                        break
    return reached[:count]


@subroutine
def _push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if keys[parent] <= key:
            break
        keys[hole], items[hole], hole = keys[parent], items[parent], parent
    keys[hole], items[hole] = key, item
    return size + 1


@subroutine
def _pop(keys: Floats, items: Ints, size: int) -> int:
    size, hole = size - 1, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[hole], items[hole], hole = keys[child], items[child], child
    keys[hole], items[hole] = keys[size], items[size]
    return size
