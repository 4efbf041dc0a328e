"""The memory router: Dijkstra's algorithm on a region's chains, compiled, with a search on each core."""

import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.routing.chains import Chains
from pgfairloc.routing.router import Costs
from pgfairloc.solver.distances import Made
from pgfairloc.routing.threads import in_parallel
from pgfairloc.solver.jit import kernel, subroutine

_NO_LABELS = np.empty(0)


class MemoryRouter:
    """Reads the chains at its first search, and then needs no database. A search costs what it reaches, and no more."""

    name = "memory"

    def __init__(self, connection: Connection, region: StoredRegion, threads: int) -> None:
        self.seconds = 0.0
        self._connection, self._region, self._threads = connection, region, threads
        self._spare: list[Floats] = []  # arrays of a cost for each vertex, all infinite
        self._last_labels = _NO_LABELS, False, _NO_LABELS  # with their direction, and what was passable

    def close(self) -> None:
        self._spare.clear()

    def search(
        self, sources: Sequence[Costs], limit: float | Floats, backward: bool, use: Callable[[int, Costs], Made]
    ) -> list[Made]:
        began, chains = time.perf_counter(), self._chains
        labels = limit if isinstance(limit, np.ndarray) else None
        radius, passable = (
            (float(limit), _NO_LABELS) if labels is None else (math.inf, self._passable(labels, backward))
        )

        def search_one(number: int) -> Made:
            reached = self._reach(chains, sources[number], radius, passable, backward)
            if labels is not None:
                wanted = reached.ticks <= labels[reached.vertices]
                reached = Costs(reached.vertices[wanted], reached.ticks[wanted])
            return use(number, reached)

        try:
            return in_parallel(search_one, len(sources), self._threads)
        finally:
            self.seconds += time.perf_counter() - began

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._connection, self._region)

    def _passable(self, labels: Floats, backward: bool) -> Floats:
        """The highest cost at which each vertex still leads to some vertex within that one's label."""
        if self._last_labels[1] == backward and np.array_equal(self._last_labels[0], labels):
            return self._last_labels[2]
        everywhere = Costs(np.arange(len(labels)), -labels)
        reached = self._reach(self._chains, everywhere, 0.0, _NO_LABELS, not backward)
        passable = np.full(len(labels), -np.inf)
        passable[reached.vertices] = -reached.ticks
        self._last_labels = labels.copy(), backward, passable
        return passable

    def _reach(self, chains: Chains, source: Costs, radius: float, passable: Floats, backward: bool) -> Costs:
        try:
            best = self._spare.pop()
        except IndexError:
            best = np.full(self._region.vertex_count, np.inf)
        seeds, offsets = source.vertices.astype(np.int32), source.ticks.astype(np.float64)
        (first, stops), (forth, back) = chains.stops_by_vertex, chains.legs(backward)
        vertices, ticks = _dijkstra(
            seeds, offsets, radius, passable, best, first, stops, chains.path, chains.is_junction, forth, back
        )
        self._spare.append(best)
        return Costs(vertices, ticks)


@kernel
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
) -> tuple[Ints, Floats]:
    """Only seeds and junctions wait in the heap. From each, it walks along its chains for as long as costs fall."""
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
    ticks = np.empty(count)
    for number in range(count):
        ticks[number], best[reached[number]] = best[reached[number]], np.inf
    return reached[:count], ticks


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
