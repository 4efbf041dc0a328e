"""Asking pgRouting for searches, in batches that suit its version."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.db.arrays import array_literal
from pgfairloc.db.connection import Connection, scalar
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.runs.chains import Chains
from pgfairloc.runs.landmarks import Landmarks
from pgfairloc.runs.lanes import Lanes
from pgfairloc.runs.servers import Servers

# Every call builds the graph, so batches are as large as memory allows.
_ROWS_PER_CALL = 800_000  # pgr_drivingDistance holds about 150 bytes for each
_PAIRS_PER_CALL = 150_000  # pgr_dijkstraCost holds about 1 kB for each
_STARTS_PER_CALL = 2000


class Router:
    """Searches on one region's network, in ticks. How and where a search is done never changes its result."""

    def __init__(self, connection: Connection, servers: Servers, region: StoredRegion, *, cached: bool = True) -> None:
        self.region = region
        self._connection, self._lanes = connection, Lanes(connection, servers, region)
        self._query = f"""SELECT * FROM {"cached_search" if cached else "search"}(
            %s::integer, %s::integer[], %s::float8, %s, %s::integer, %s::integer[], %s::integer[])"""
        self._ball_size: tuple[float, float] | None = None  # the last radius, and the mean junctions within it

    @property
    def seconds(self) -> float:
        """Spent waiting for the database."""
        return self._lanes.seconds

    def close(self) -> None:
        self._lanes.close()

    def search(self, starts: Sequence[int], radius: float, backward: bool) -> Iterator[tuple[int, Floats]]:
        """For each start, in any order: every vertex's cost. Those above `radius` may be too high."""
        waiting, landmarks = list(starts), self._landmarks
        if landmarks is not None:
            for start in landmarks.choose(starts):
                [(_, costs)] = self._search([start], math.inf, backward)
                landmarks.add(costs, backward)
                waiting.remove(start)
                yield start, costs
        yield from self._search(waiting, radius, backward)

    def from_all(self, seeds: Ints, offsets: Floats, backward: bool) -> Floats:
        """Every vertex's cost from the nearest seed; infinite if none reaches it."""
        [(junctions, ticks)] = self._lanes.fetch(
            "SELECT * FROM search_from_all(%s::integer, %s::integer[], %s::float8[], %s)",
            [self.region.region_id, array_literal(seeds), array_literal(offsets), backward],
        )
        return self._chains.spread(seeds, offsets, junctions, ticks, backward)

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._connection, self.region)

    @cached_property
    def _landmarks(self) -> Landmarks | None:
        """Only where pgRouting must be given targets in place of a radius."""
        return None if scalar(self._connection, "SELECT searches_by_radius()") else Landmarks(self._chains.junctions)

    def _search(self, starts: list[int], radius: float, backward: bool) -> Iterator[tuple[int, Floats]]:
        chains, landmarks = self._chains, self._landmarks

        def batcher(share: list[int]) -> tuple[int, list[Any]]:
            share, pairs = share[:_STARTS_PER_CALL], [None, None]
            if landmarks is None:
                size = min(len(share), self._starts_that_fit(radius))
            else:
                size, pairs = _pairs_that_fit(landmarks, share, radius, backward)
            return size, [self.region.region_id, share[:size], radius, backward, size, *pairs]

        for found in self._lanes.fetch_batches(self._query, starts, batcher):
            self._ball_size = radius, sum(len(junctions) for _, junctions, _ in found) / len(found)
            for start, junctions, ticks in found:
                yield start, chains.spread(np.array([start]), np.zeros(1), junctions, ticks, backward)

    def _starts_that_fit(self, radius: float) -> int:
        expected = everything = float(len(self._chains.junctions))
        if self._ball_size is not None and math.isfinite(radius):
            last_radius, size = self._ball_size
            expected = min(everything, 1.5 * size * max(1, radius / last_radius) ** 2)
        return int(max(_ROWS_PER_CALL, 4 * everything) / max(expected, 1))


def _pairs_that_fit(landmarks: Landmarks, starts: list[int], radius: float, backward: bool) -> tuple[int, list[Any]]:
    """How many of `starts` make one call, and their pairs of a start and a target, as two SQL arrays."""
    targets, count = [], 0
    for start in starts:
        targets.append(landmarks.perhaps_within(start, radius, backward))
        if (count := count + len(targets[-1])) >= _PAIRS_PER_CALL:
            break
    owners = np.repeat(starts[: len(targets)], [len(each) for each in targets])
    return len(targets), [array_literal(owners), array_literal(np.concatenate(targets))]
