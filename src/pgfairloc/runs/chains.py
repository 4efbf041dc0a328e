"""Pricing the vertices inside chains from the junctions' costs, which pgRouting finds."""

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.solver.jit import kernel

_STOPS = """
SELECT coalesce(array_agg(chain_no), '{}'), coalesce(array_agg(step), '{}'), coalesce(array_agg(vertex), '{}'),
       coalesce(array_agg(coalesce(from_source, 'NaN')), '{}'), coalesce(array_agg(coalesce(to_source, 'NaN')), '{}')
FROM (
    SELECT region_id, chain_no, step, vertex, from_source, to_source FROM chain_vertex
    UNION ALL SELECT region_id, chain_no, 0, source, 0, 0 FROM chain
    UNION ALL SELECT region_id, chain_no, 2147483647, target, ticks, reverse_ticks FROM chain WHERE target IS NOT NULL
) stop WHERE region_id = %s
"""


class Chains:
    """A region's chains, laid end to end as one array of their vertices, junctions included."""

    def __init__(self, connection: Connection, region: StoredRegion) -> None:
        [(chain, step, vertex, from_source, to_source)] = fetch_arrays(connection, _STOPS, [region.region_id])
        order = np.lexsort((step, chain))
        step, self._path = step[order], vertex[order]
        self._starts = np.append(np.flatnonzero(step == 0), len(step))
        self._forth, self._back = (np.nan_to_num(np.diff(each[order]), nan=np.inf) for each in (from_source, to_source))
        self._chain_of = np.full(region.vertex_count, len(self._starts) - 1)  # the spare number takes lone vertices
        self._chain_of[self._path] = np.cumsum(step == 0) - 1
        self.junction_count = max(1, len(np.unique(self._path[(step == 0) | (step == 2**31 - 1)])))

    def spread(self, seeds: Ints, offsets: Floats, junctions: Ints, ticks: Floats, backward: bool) -> Floats:
        """Every vertex's cost in a search that began at `seeds` and reached `junctions`."""
        costs = np.full(len(self._chain_of), np.inf)
        costs[junctions] = ticks
        np.minimum.at(costs, seeds, offsets)
        seeded = np.zeros(len(self._starts), np.bool_)
        seeded[self._chain_of[seeds]] = True
        forth, back = (self._back, self._forth) if backward else (self._forth, self._back)
        _flow(costs, self._path, self._starts, seeded, forth, back)
        return costs


@kernel
def _flow(costs: Floats, path: Ints, starts: Ints, seeded: Bools, forth: Floats, back: Floats) -> None:
    """Carry costs both ways along each chain that the search touched."""
    for chain in range(len(starts) - 1):
        first, last = starts[chain], starts[chain + 1] - 1
        cost = costs[path[first]]
        if seeded[chain] or cost < np.inf or costs[path[last]] < np.inf:
            for stop in range(first + 1, last + 1):
                costs[path[stop]] = cost = min(costs[path[stop]], cost + forth[stop - 1])
            for stop in range(last - 1, first, -1):
                costs[path[stop]] = cost = min(costs[path[stop]], cost + back[stop])
