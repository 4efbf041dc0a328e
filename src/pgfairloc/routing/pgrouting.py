"""The pgRouting router: it asks the database for searches, in batches that suit pgRouting's version."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pgfairloc.arrays import Floats
from pgfairloc.db.arrays import array_literal
from pgfairloc.db.connection import Connection, scalar
from pgfairloc.progress import warn
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.routing.chains import Chains
from pgfairloc.routing.landmarks import Landmarks
from pgfairloc.routing.lanes import Lanes
from pgfairloc.routing.router import Costs, Passable
from pgfairloc.routing.servers import Servers
from pgfairloc.solver.distances import Made

# Every call builds the graph, so batches are as large as memory allows.
_ROWS_PER_CALL = 800_000  # pgr_drivingDistance holds about 150 bytes for each
_PAIRS_PER_CALL = 150_000  # pgr_dijkstraCost holds about 1 kB for each
_STARTS_PER_CALL = 2000
_MOST_SEEDS_APART = 2  # a site in the middle of an edge has two, and a search from one vertex can be cached
_LEAST_FOR_HEIGHTS = 40  # searches by labels; fewer are not worth the search that finds the heights
_HIGHEST = 2.0**50  # ticks; a sum of a few is still exact
_SLOW = 10.0  # seconds


class PgRouter:
    """pgRouting finds the junctions' costs, and the vertices between them are priced here."""

    name = "pgrouting"

    def __init__(self, connection: Connection, servers: Servers, region: StoredRegion, *, cached: bool = True) -> None:
        self._region = region
        self._may_advise = cached  # `verify`, which uses no cache, has no other router either
        self._connection, self._lanes = connection, Lanes(connection, servers, region)
        self._query = f"""SELECT * FROM {"cached_search" if cached else "search"}(
            %s::integer, %s::integer[], %s::float8, %s, %s::integer, %s::integer[], %s::integer[])"""
        self._ball_size: tuple[float, float] | None = None  # the last radius, and the mean junctions within it
        self._passable, self._passed = Passable(self._below_zero), math.inf  # and the junctions that a search passes

    @property
    def seconds(self) -> float:
        """Spent waiting for the database."""
        return self._lanes.seconds

    def close(self) -> None:
        self._lanes.close()

    def search(
        self, sources: Sequence[Costs], limit: float | Floats, backward: bool, use: Callable[[int, Costs], Made]
    ) -> list[Made]:
        made, radius = {}, float(np.max(limit, initial=0))
        if isinstance(limit, np.ndarray) and self._suits_heights(len(sources), limit, backward):
            radius = math.floor(radius)
            found = self._from_groups(
                sources, range(len(sources)), radius, backward, radius - self._passable(limit, backward)
            )
        else:
            found = self._from_sources(sources, radius, backward)
        for number, costs in found:
            vertices = np.flatnonzero(costs <= np.minimum(limit, np.finfo(float).max)).astype(np.int32)
            made[number] = use(number, Costs(vertices, costs[vertices]))
        if self._may_advise and self.seconds > _SLOW and self._landmarks is not None:
            self._may_advise = False
            warn("Searching is slow on pgRouting 3.6 and later. `--router memory` gives the same answer much sooner.")
        return [made[number] for number in range(len(sources))]

    def _from_sources(self, sources: Sequence[Costs], radius: float, backward: bool) -> Iterator[tuple[int, Floats]]:
        """For each source, in any order: every vertex's cost. Those above `radius` may be too high."""
        users: dict[int, list[tuple[int, float]]] = {}
        groups: list[int] = []
        for number, source in enumerate(sources):
            if not 0 < len(source.vertices) <= _MOST_SEEDS_APART:
                groups.append(number)
            else:
                for vertex, toll in zip(source.vertices.tolist(), source.ticks.tolist(), strict=True):
                    users.setdefault(vertex, []).append((number, toll))
        yield from self._from_groups(sources, groups, radius, backward)
        half_done: dict[int, Floats] = {}
        for start, costs in self._from_each(list(users), radius, backward):
            for number, toll in users[start]:
                if number in half_done:
                    yield number, np.minimum(half_done.pop(number), costs + toll)
                elif len(sources[number].vertices) > 1:
                    half_done[number] = costs + toll
                else:
                    yield number, costs + toll

    def _from_each(self, starts: Sequence[int], radius: float, backward: bool) -> Iterator[tuple[int, Floats]]:
        waiting, landmarks = list(starts), self._landmarks
        if landmarks is not None:
            for start in landmarks.choose(starts):
                [(_, costs)] = self._search([start], math.inf, backward)
                landmarks.add(costs, backward)
                waiting.remove(start)
                yield start, costs
        yield from self._search(waiting, radius, backward)

    def _suits_heights(self, count: int, labels: Floats, backward: bool) -> bool:
        """pgRouting knows no labels, but on ground that rises where they fall, one radius stands for them all."""
        is_worth_it = count >= _LEAST_FOR_HEIGHTS or self._passable.is_known(labels, backward)
        return is_worth_it and self._landmarks is None and 0 <= labels.max() < _HIGHEST

    def _below_zero(self, source: Costs, backward: bool) -> Costs:
        lift, self._passed = -float(source.ticks.min()), math.inf
        [(_, costs)] = self._from_groups([Costs(source.vertices, source.ticks + lift)], [0], lift, backward)
        return Costs(np.flatnonzero(costs <= lift), costs[costs <= lift] - lift)

    def _from_groups(
        self,
        sources: Sequence[Costs],
        numbers: Sequence[int],
        radius: float,
        backward: bool,
        heights: Floats | None = None,
    ) -> Iterator[tuple[int, Floats]]:
        chains, ground = self._chains, None if heights is None else array_literal(heights.astype(np.int64))

        def batcher(share: list[int]) -> tuple[int, list[Any]]:
            most = _ROWS_PER_CALL if self._landmarks is None else _PAIRS_PER_CALL
            each = min(len(chains.junctions), math.inf if heights is None else 1.5 * self._passed)
            share = share[: min(_STARTS_PER_CALL, max(1, int(most / max(1, each))))]
            groups = np.repeat(share, [len(sources[number].vertices) for number in share])
            seeds, offsets = map(np.concatenate, zip(*(sources[number] for number in share), strict=True))
            arrays = map(array_literal, (groups, seeds, offsets))
            return len(share), [self._region.region_id, *arrays, radius, backward, ground]

        query = """SELECT * FROM search_from_groups(
            %s::integer, %s::integer[], %s::integer[], %s::float8[], %s::float8, %s, %s::float8[])"""
        yield from (
            (each, np.full(self._region.vertex_count, np.inf)) for each in numbers if not len(sources[each].vertices)
        )
        for found in self._lanes.fetch_batches(
            query, [each for each in numbers if len(sources[each].vertices)], batcher
        ):
            if heights is not None:
                self._passed = sum(len(junctions) for _, junctions, _ in found) / len(found)
            for number, junctions, ticks in found:
                ticks = ticks if heights is None else ticks - heights[junctions]
                yield number, chains.spread(*sources[number], junctions, ticks, backward)

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._connection, self._region)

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
            return size, [self._region.region_id, share[:size], radius, backward, size, *pairs]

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
