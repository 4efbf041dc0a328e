"""Spreading pgRouting searches over connections to the primary, or to its replicas."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import psycopg

from pgfairloc.arrays import Floats, Ints
from pgfairloc.db.arrays import array_literal, fetch_arrays
from pgfairloc.db.connection import Connection, open_connection, scalar, to_url, use_schema
from pgfairloc.errors import DatabaseError
from pgfairloc.progress import stage, warn
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.runs.chains import Chains
from pgfairloc.runs.servers import Servers

_ROWS_PER_CALL = 800_000  # pgRouting holds about 150 bytes for each
_REPLICA_PATIENCE = 30.0  # seconds


@dataclass(eq=False, repr=False)
class _Lane:
    dsn: str
    connection: Connection | None = None

    def fetch(self, query: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
        if self.connection is None:
            self.connection = use_schema(open_connection(self.dsn))
        return fetch_arrays(self.connection, query, parameters)


class Router:
    """Searches on one region's network, in ticks. Which connection does a search never changes its result."""

    def __init__(self, connection: Connection, servers: Servers, region: StoredRegion, *, cached: bool = True) -> None:
        self.region = region
        self.seconds = 0.0  # spent waiting for the database
        self._connection, self._servers = connection, servers
        self._function = "cached_search" if cached else "search"
        self._lanes: list[_Lane] = []
        self._threads = ThreadPoolExecutor(
            servers.connections_each * max(1, len(servers.replicas)), "pgfairloc-routing"
        )
        self._ball_size: tuple[float, float] | None = None  # the last radius, and the mean junctions within it

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._drop(self._lanes)

    def search(self, starts: Sequence[int], radius: float, backward: bool) -> Iterator[tuple[int, Floats]]:
        """For each start, in any order: every vertex's cost. Those above `radius` may be too high."""
        waiting, chains = list(starts), self._chains
        query = f"SELECT * FROM {self._function}(%s::integer, %s::integer[], %s::float8, %s, %s::integer)"
        busy: dict[Future[list[tuple[Any, ...]]], tuple[_Lane, list[int]]] = {}
        try:
            while waiting or busy:
                lanes = self._open_lanes()
                idle = [lane for lane in lanes if all(lane is not taken for taken, _ in busy.values())]
                size = self._batch_size(radius, math.ceil(len(waiting) / max(1, len(idle))))
                for lane in idle[: math.ceil(len(waiting) / size)]:
                    batch, waiting = waiting[:size], waiting[size:]
                    parameters = [self.region.region_id, batch, radius, backward, size]
                    busy[self._threads.submit(lane.fetch, query, parameters)] = lane, batch
                began = time.perf_counter()
                done = wait(busy, return_when=FIRST_COMPLETED).done
                self.seconds += time.perf_counter() - began
                for future in done:
                    lane, batch = busy.pop(future)
                    try:
                        found = future.result()
                    except (psycopg.Error, DatabaseError) as error:
                        self._give_up_on(lane, error)
                        waiting += batch
                        continue
                    self._ball_size = radius, sum(len(junctions) for _, junctions, _ in found) / len(batch)
                    for start, junctions, ticks in found:
                        yield start, chains.spread(np.array([start]), np.zeros(1), junctions, ticks, backward)
        finally:
            self._cancel({future: lane for future, (lane, _) in busy.items()})

    def from_all(self, seeds: Ints, offsets: Floats, backward: bool) -> Floats:
        """Every vertex's cost from the nearest seed; infinite if none reaches it."""
        query = """SELECT coalesce(array_agg(junction), '{}'), coalesce(array_agg(ticks), '{}')
                   FROM search_from_all(%s::integer, %s::integer[], %s::float8[], %s)"""
        parameters = [self.region.region_id, array_literal(seeds), array_literal(offsets), backward]
        began = time.perf_counter()
        while True:
            lane = self._open_lanes()[0]
            try:
                [(junctions, ticks)] = lane.fetch(query, parameters)
                break
            except (psycopg.Error, DatabaseError) as error:
                self._give_up_on(lane, error)
        self.seconds += time.perf_counter() - began
        return self._chains.spread(seeds, offsets, junctions, ticks, backward)

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._connection, self.region)

    def _batch_size(self, radius: float, fair_share: int) -> int:
        """Every call builds the graph, so batches are as large as memory allows."""
        expected = float(self._chains.junction_count)
        if self._ball_size is not None and math.isfinite(radius):
            last_radius, size = self._ball_size
            expected = min(expected, 1.5 * size * max(1, radius / last_radius) ** 2)
        return max(
            1, min(fair_share, 2000, int(max(_ROWS_PER_CALL, 4 * self._chains.junction_count) / max(expected, 1)))
        )

    def _open_lanes(self) -> list[_Lane]:
        if not self._lanes:
            replicas = [dsn for dsn in self._servers.replicas if self._caught_up(dsn)]
            self._lanes = [
                _Lane(dsn) for _ in range(self._servers.connections_each) for dsn in replicas
            ] or self._primary_lanes()
        return self._lanes

    def _primary_lanes(self) -> list[_Lane]:
        others = [_Lane(self._servers.primary) for _ in range(self._servers.connections_each - 1)]
        return [_Lane(self._servers.primary, self._connection), *others]

    def _caught_up(self, dsn: str) -> bool:
        deadline, told = time.monotonic() + _REPLICA_PATIENCE, False
        try:
            with open_connection(dsn) as replica:
                while not self._has_region(replica):
                    if not scalar(replica, "SELECT pg_is_in_recovery()") or time.monotonic() > deadline:
                        raise DatabaseError("it does not have this region")
                    if not told:
                        stage(f"Waiting for the replica {to_url(dsn)} to receive the region")
                    told = True
                    time.sleep(0.2)
        except (psycopg.Error, DatabaseError) as error:
            warn(f"Not routing on the replica {to_url(dsn)}: {str(error).splitlines()[0]}")
            return False
        return True

    def _has_region(self, replica: Connection) -> bool:
        query = (
            "SELECT count(*) FROM pgfairloc.region WHERE region_id = %s AND extract(epoch FROM created_at)::text = %s"
        )
        try:
            return bool(scalar(replica, query, [self.region.region_id, self.region.stamp]))
        except (psycopg.errors.UndefinedTable, psycopg.errors.InvalidSchemaName):
            return False

    def _give_up_on(self, lane: _Lane, error: Exception) -> None:
        """Carry on without a replica that failed, or with fewer connections than the primary was asked for."""
        if lane.dsn not in self._servers.replicas and lane.connection is not None:
            raise error
        self._drop([lane])
        self._lanes = [each for each in self._lanes if each is not lane]
        if lane.dsn in self._servers.replicas and all(each.dsn != lane.dsn for each in self._lanes):
            warn(f"The replica {to_url(lane.dsn)} failed; routing goes on without it.")
        self._lanes = self._lanes or self._primary_lanes()

    def _drop(self, lanes: list[_Lane]) -> None:
        for lane in lanes:
            if lane.connection not in (None, self._connection):
                lane.connection.close()

    def _cancel(self, busy: dict[Future[Any], _Lane]) -> None:
        while running := [future for future in busy if not future.done()]:
            for future in running:
                if (connection := busy[future].connection) is not None:
                    with suppress(psycopg.Error):
                        connection.cancel_safe(timeout=1)
            wait(running, timeout=0.2)
