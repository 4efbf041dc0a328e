"""A region's chains in memory: the runs of edges from one junction to the next."""

from functools import cached_property

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints, row_starts
from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.db.connection import Connection, scalar
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.solver.jit import kernel

_LAST_STEP = 2**31 - 1
_STOPS = f"""
SELECT chain_no, step, vertex, from_source, to_source FROM chain_vertex WHERE region_id = %(region)s
UNION ALL SELECT chain_no, 0, source, 0, 0 FROM chain WHERE region_id = %(region)s
UNION ALL SELECT chain_no, {_LAST_STEP}, target, ticks, reverse_ticks
          FROM chain WHERE region_id = %(region)s AND target >= 0
"""
_STOP_ARRAYS = f"""
SELECT coalesce(array_agg(chain_no), '{{}}'), coalesce(array_agg(step), '{{}}'), coalesce(array_agg(vertex), '{{}}'),
       coalesce(array_agg(coalesce(from_source, 'NaN')), '{{}}'),
       coalesce(array_agg(coalesce(to_source, 'NaN')), '{{}}')
FROM ({_STOPS}) stop
"""
_MISMATCHES = f"""
WITH stop AS ({_STOPS}), piece AS (
    SELECT vertex AS source, lead(vertex) OVER w AS target, 1 AS side,
           lead(from_source) OVER w - from_source AS ticks, lead(to_source) OVER w - to_source AS reverse_ticks
    FROM stop WINDOW w AS (PARTITION BY chain_no ORDER BY step)
    UNION ALL
    SELECT source, target, -1, round(nullif(cost, -1) * %(tick)s), round(nullif(reverse_cost, -1) * %(tick)s)
    FROM edge WHERE region_id = %(region)s AND source <> target
)
SELECT EXISTS (
    SELECT FROM piece, LATERAL (VALUES (source, target, ticks), (target, source, reverse_ticks)) way (tail, head, cost)
    WHERE cost IS NOT NULL GROUP BY tail, head, cost HAVING sum(side) <> 0
) OR EXISTS (SELECT FROM stop GROUP BY vertex HAVING count(*) > 1 AND bool_or(step NOT IN (0, {_LAST_STEP})))
"""


def chains_match_edges(connection: Connection, region: StoredRegion) -> bool:
    """Whether the chains hold exactly the region's edges, and meet only at their ends."""
    return not scalar(connection, _MISMATCHES, {"region": region.region_id, "tick": region.ticks_per_unit})


class Chains:
    """All chains, laid end to end as one `path` of stops. A junction has a stop in each of its chains."""

    def __init__(self, connection: Connection, region: StoredRegion) -> None:
        [stops] = fetch_arrays(connection, _STOP_ARRAYS, {"region": region.region_id})
        chain, step, vertex, from_source, to_source = stops
        order = np.lexsort((step, chain))
        step = step[order]
        self.path: Ints = vertex[order]
        self.is_junction: Bools = (step == 0) | (step == _LAST_STEP)
        self.junctions: Ints = np.unique(self.path[self.is_junction])
        self._starts = np.append(np.flatnonzero(step == 0), len(step))
        self._chain_of = np.full(region.vertex_count, len(self._starts) - 1)  # the spare number takes lone vertices
        self._chain_of[self.path] = np.cumsum(step == 0) - 1
        # The ticks between each stop and the one before it; infinite where that is closed, or another chain.
        self._along, self._against = (
            np.append(np.where((step == 0) | np.isnan(legs), np.inf, legs), np.inf)
            for legs in (np.diff(each[order], prepend=0) for each in (from_source, to_source))
        )

    @cached_property
    def stops_by_vertex(self) -> tuple[Ints, Ints]:
        """Compressed lists: the stops of vertex v are `stops[first[v] : first[v + 1]]`."""
        first, stops = row_starts(self.path, len(self._chain_of)), np.argsort(self.path, kind="stable")
        return first.astype(np.int32), stops.astype(np.int32)

    def legs(self, backward: bool) -> tuple[Floats, Floats]:
        """What a search pays from each stop to the next, and to the one before."""
        forth, back = (self._against, self._along) if backward else (self._along, self._against)
        return forth[1:], back[:-1]

    def spread(self, seeds: Ints, offsets: Floats, junctions: Ints, ticks: Floats, backward: bool) -> Floats:
        """Every vertex's cost in a search that began at `seeds` and reached `junctions`."""
        costs = np.full(len(self._chain_of), np.inf)
        costs[junctions] = ticks
        np.minimum.at(costs, seeds, offsets)
        seeded = np.zeros(len(self._starts), np.bool_)
        seeded[self._chain_of[seeds]] = True
        _flow(costs, self.path, self._starts, seeded, *self.legs(backward))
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
                costs[path[stop]] = cost = min(costs[path[stop]], cost + back[stop + 1])
