"""Rechecking a run from the stored network, with no cache: every stored figure, and then its proofs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.db.connection import Connection, records, row, scalar
from pgfairloc.errors import InputError, plural, some
from pgfairloc.output import require_writable, written_whole
from pgfairloc.progress import stage
from pgfairloc.runs.claims import Claims
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import Result, read_result
from pgfairloc.runs.servers import Servers
from pgfairloc.runs.store import find_run, opened
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.objective import Metrics, fairer
from pgfairloc.solver.problem import Solution
from pgfairloc.units import shown

_ITERATIONS = """
SELECT i.*, (SELECT count(*) FROM adps_at(run_id, iteration)) AS stored_adps,
       ARRAY(SELECT site_no FROM facility f WHERE (f.run_id, f.iteration) = (i.run_id, i.iteration) AND NOT is_existing
             ORDER BY site_no) AS sites
FROM iteration i WHERE run_id = %s ORDER BY iteration
"""


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class Verification:
    run_id: int
    ok: bool
    checks: list[Check]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def verify(
    connection: Connection, servers: Servers, run_id: int, model: Path | None, overwrite: bool, time_limit: float | None
) -> Verification:
    if model is not None:
        require_writable(model, overwrite, (".lp", ".mps"))
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"--time-limit cannot be {time_limit:g}.", "give a positive number.")
    run, result = find_run(connection, run_id), read_result(connection, run_id)
    stage("Measuring every customer's distance afresh")
    along_edges = connection.execute("SELECT distance, weight FROM assignments(%s)", [run_id]).fetchall()
    iterations = records(connection, _ITERATIONS, [run_id])
    best = next(each for each in iterations if each["iteration"] == result.best_iteration)
    with opened(connection, servers, run, cached=False) as instance:
        claims = Claims(instance, result, best, Clock(time_limit))
        if model is not None:
            with written_whole(model, overwrite) as scratch:
                claims.write_model(scratch)
        checks = [
            _maximum(instance, result, along_edges),
            _sites(instance, result, iterations),
            _figures(instance, result, iterations, along_edges),
            *(Check(*each) for each in claims.recheck()),
        ]
    return Verification(run_id, all(check.ok for check in checks), checks)


def _maximum(instance: Instance, result: Result, along_edges: Sequence[tuple[float, int]]) -> Check:
    farthest, served = max((each[0] for each in along_edges), default=0), sum(each[1] for each in along_edges)
    people = scalar(instance.connection, "SELECT population FROM region WHERE name = %s", [result.region])
    stored = shown(result.max_distance or 0, result.unit)
    if served != people:
        return Check("maximum", False, f"the facilities reach {served:,} of {people:,} people")
    found = f"the farthest customer is {shown(farthest, result.unit)} away"
    if farthest != result.max_distance:
        return Check("maximum", False, f"{found}, but the run says {stored}")
    if instance.standard is not None and farthest > instance.distance(instance.standard):
        return Check("maximum", False, f"{found}, which is beyond the standard")
    return Check("maximum", True, f"all {people:,} people are within {stored} of a facility")


def _sites(instance: Instance, result: Result, iterations: Sequence[dict[str, Any]]) -> Check:
    def as_stored(iteration: dict[str, Any]) -> bool:
        stored = instance.connection.execute(
            """SELECT facility_id, site_no, name, is_existing, place::text, geom::text
               FROM facility WHERE run_id = %s AND iteration = %s ORDER BY site_no""",
            [result.run_id, iteration["iteration"]],
        ).fetchall()
        new = instance.candidates_among(iteration["sites"])
        counted = result.standard is None or iteration["iteration"] == result.best_iteration
        return stored == instance.facilities(new) and (len(new) == result.p or not counted)

    ok = all(map(as_stored, iterations))
    return Check(
        "sites", ok, f"the run {'opens' if ok else 'does not open'} exactly {plural(result.p or 0, 'allowed site')}"
    )


def _figures(
    instance: Instance, result: Result, iterations: Sequence[dict[str, Any]], along_edges: Sequence[tuple[float, int]]
) -> Check:
    stage(f"Recomputing the figures of {plural(len(iterations), 'iteration')}")
    faults = [*_region_faults(instance), *_iteration_faults(instance, result, iterations)]
    if along_edges:  # a second opinion on the result itself, from a search that uses no chains
        distance, weights = map(np.array, zip(*along_edges, strict=True))
        steps = np.rint(distance / instance.resolution).astype(np.int64)
        faults += _differences("the result", asdict(result), _metrics(instance, steps, weights))
    if faults:
        return Check("figures", False, some(faults, 4))
    figures = "the maximum, mean, Gini coefficients and ADP count"
    return Check("figures", True, f"the region's totals, and {figures} of {plural(len(iterations), 'iteration')}, hold")


def _region_faults(instance: Instance) -> Iterator[str]:
    names = ("point_count", "population", "population_unreachable")
    figures = row(
        instance.connection,
        """SELECT point_count, population, population_unreachable, count(*) FILTER (WHERE is_demand),
                  coalesce(sum(weight) FILTER (WHERE vertex IS NOT NULL), 0)::bigint,
                  coalesce(sum(weight) FILTER (WHERE vertex IS NULL), 0)::bigint
           FROM region JOIN point USING (region_id) WHERE region_id = %s GROUP BY 1, 2, 3""",
        [instance.region.region_id],
    )
    for name, stored, found in zip(names, figures[:3], figures[3:], strict=True):
        if stored != found:
            yield f"the region says {name} is {stored:,}, but it is {found:,}"


def _iteration_faults(instance: Instance, result: Result, iterations: Sequence[dict[str, Any]]) -> Iterator[str]:
    weights = instance.problem.weights
    best: Solution | None = None
    for stored in iterations:
        subject = f"iteration {stored['iteration']}"
        solution = instance.problem.evaluate(instance.candidates_among(stored["sites"]))
        is_best = best is None or result.method == "certified" or fairer(solution.distance, best.distance, weights)
        best = solution if is_best else best
        found = _metrics(instance, solution.distance, weights) | {
            "adp_count": stored["stored_adps"],
            "alpha": 100 * (1 - stored["stored_adps"] / len(instance.points)),
            "is_best": is_best,
        }
        yield from _differences(subject, stored, found)
        if (stored["lower_bound"] or 0) > (result.lower_bound or 0) or stored["proven_levels"] > result.proven_levels:
            yield f"{subject} claims more than the result does"


def _metrics(instance: Instance, steps: Ints, weights: Ints) -> dict[str, float]:
    metrics = Metrics.of(steps, weights)
    return {
        "max_distance": instance.distance(metrics.maximum),
        "mean_distance": metrics.mean * instance.resolution,
        "gini": metrics.gini,
        "weighted_gini": metrics.weighted_gini,
    }


def _differences(subject: str, stored: dict[str, Any], found: dict[str, float]) -> Iterator[str]:
    for name, value in found.items():
        if not math.isclose(stored[name], value, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{subject} says {name} is {stored[name]:,.10g}, but it is {value:,.10g}"
