"""Writing a run's versions, one transaction each, and reading the last one back."""

import signal
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from psycopg.types.json import Jsonb

from pgfairloc.db.arrays import array_literal, copy_rows, fetch_arrays
from pgfairloc.db.connection import insert, scalar
from pgfairloc.progress import stage
from pgfairloc.runs.instance import Instance
from pgfairloc.solver.aggregation import Adp, Aggregation
from pgfairloc.solver.objective import Metrics
from pgfairloc.solver.problem import Solution
from pgfairloc.units import shown

_FACILITY_COLUMNS = ("run_id", "iteration", "facility_id", "site_no", "name", "is_existing", "place", "geom")


@dataclass(frozen=True)
class Proof:
    """With any `site_count` new sites, one of `customers` is at least `lower_bound` away."""

    site_count: int
    lower_bound: int
    customers: Sequence[int]


@dataclass(frozen=True)
class Version:
    aggregation: Aggregation
    solution: Solution
    finished: bool
    is_best: bool = True
    lower_bound: int | None = None
    proven_levels: int = 0
    optimal: bool = False
    proofs: Sequence[Proof] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
    state: Mapping[str, Any] = field(default_factory=dict)


class History:
    """The versions of one run. Only the holder of the run's lock may write."""

    def __init__(self, instance: Instance, run_id: int) -> None:
        self._instance, self._connection, self._run_id = instance, instance.connection, run_id
        query = "SELECT iteration, state FROM iteration WHERE run_id = %s ORDER BY iteration DESC LIMIT 1"
        last = self._connection.execute(query, [run_id]).fetchone()
        self.length: int = last[0] if last else 0
        self.state: Mapping[str, Any] = last[1] if last else {}
        self.aggregation = self._read_aggregation() if last else None
        self._began, self._routing = time.perf_counter(), instance.router.seconds

    def solution(self, *, best: bool = False) -> Solution:
        """Of the last iteration, or of the best."""
        query = """SELECT ARRAY(SELECT site_no FROM facility
                                WHERE (run_id, iteration) = (%(run)s, (SELECT find_iteration(%(run)s, %(last)s)))
                                  AND NOT is_existing)"""
        return self._instance.problem.evaluate(
            scalar(self._connection, query, {"run": self._run_id, "last": None if best else self.length})
        )

    def write(self, version: Version) -> None:
        instance, connection, number = self._instance, self._connection, self.length + 1
        bound = self._known_bound() if version.lower_bound is None else instance.distance(version.lower_bound)
        with undisturbed():
            with connection.transaction():
                self._write_iteration(version, number, bound)
                facilities = [(self._run_id, number, *each) for each in instance.facilities(version.solution.sites)]
                copy_rows(connection, "facility", facilities, _FACILITY_COLUMNS)
                copy_rows(connection, "adp", self._new_adps(version.aggregation, number))
                for proof in version.proofs:
                    if proof.lower_bound > 0:  # the iteration itself records a bound of 0
                        self.add_proof(proof)
                connection.execute(
                    "UPDATE run SET status = %s WHERE run_id = %s",
                    ["finished" if version.finished else "running", self._run_id],
                )
            self.length, self.state, self.aggregation = number, version.state, version.aggregation
        self._began, self._routing = time.perf_counter(), instance.router.seconds
        parts = [
            f"{len(version.aggregation):,} ADPs",
            f"farthest {shown(instance.distance(version.solution.maximum), instance.region.unit)}",
        ]
        parts += [f"bound {shown(bound, instance.region.unit)}"] if bound else []
        parts += [f"levels proven: {version.proven_levels:,}"] if version.proven_levels else []
        stage(f"Run {self._run_id}, iteration {number}: {', '.join(parts)}")

    def _write_iteration(self, version: Version, number: int, bound: float | None) -> None:
        instance = self._instance
        metrics = Metrics.of(version.solution.distance, instance.problem.weights)
        phases = {**version.seconds, "routing": instance.router.seconds - self._routing}
        insert(
            self._connection,
            "iteration",
            run_id=self._run_id,
            iteration=number,
            adp_count=len(version.aggregation),
            alpha=100 * (1 - len(version.aggregation) / len(instance.points)),
            max_distance=instance.distance(metrics.maximum),
            mean_distance=metrics.mean * instance.resolution,
            gini=metrics.gini,
            weighted_gini=metrics.weighted_gini,
            lower_bound=bound,
            proven_levels=version.proven_levels,
            optimal=version.optimal,
            is_best=version.is_best,
            seconds=time.perf_counter() - self._began,
            phase_seconds=Jsonb({name: round(value, 3) for name, value in phases.items()}),
            state=Jsonb(version.state),
        )

    def _new_adps(self, aggregation: Aggregation, number: int) -> Iterator[tuple[Any, ...]]:
        """Rows for the table `adp`. Ids only rise, so what is stored already has the lower ones."""
        points, newest = self._instance.points, self.aggregation.adps[-1].id if self.aggregation else 0
        for adp in aggregation.adps:
            if adp.id > newest:
                members = array_literal(points[adp.members])
                yield self._run_id, adp.id, adp.parent, number, int(points[adp.representative]), members

    def add_proof(self, proof: Proof) -> None:
        customers = array_literal(self._instance.customers[list(proof.customers)])
        self._connection.execute(
            "INSERT INTO certificate VALUES (%s, %s, %s, %s::integer[]) ON CONFLICT DO NOTHING",
            [self._run_id, proof.site_count, self._instance.distance(proof.lower_bound), customers],
        )

    def _known_bound(self) -> float | None:
        bound: float | None = scalar(
            self._connection, "SELECT lower_bound FROM run_results WHERE run_id = %s", [self._run_id]
        )
        return bound

    def _read_aggregation(self) -> Aggregation:
        query = "SELECT adp_id, parent_id, representative, members FROM adps_at(%s, %s) ORDER BY adp_id"
        position = self._instance.points.searchsorted
        rows = fetch_arrays(self._connection, query, [self._run_id, self.length])
        return Aggregation(
            tuple(Adp(number, parent, int(position(head)), position(members)) for number, parent, head, members in rows)
        )


@contextmanager
def undisturbed() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
