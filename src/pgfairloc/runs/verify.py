"""Rechecking a run from the stored network, with no cache: every stored figure, and then its proofs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Text, cast, func, select

from pgfairloc import tables
from pgfairloc.db.connection import Connection
from pgfairloc.errors import InputError, plural, some
from pgfairloc.figures import plan_figures
from pgfairloc.options import plan_in_words
from pgfairloc.output import require_writable, written_whole
from pgfairloc.progress import stage
from pgfairloc.regions.catalog import Region, describe_region
from pgfairloc.rounding import Rounding
from pgfairloc.routing.measure import Measurer
from pgfairloc.routing.pgrouting import PgRouter
from pgfairloc.routing.servers import Servers
from pgfairloc.runs.claims import Claims
from pgfairloc.runs.description import facilities_of, figures_of, hardest_hit
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import Assignment, Result, people_by_facility, read_assignments, read_result
from pgfairloc.runs.store import find_run, stored_sites
from pgfairloc.runs.trips import TODAY, read_trips
from pgfairloc.solver.clock import clock_for_limit
from pgfairloc.solver.dispatch import engine_for
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.engine import Engine
from pgfairloc.solver.problem import Solution
from pgfairloc.units import shown, to_steps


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
    region = describe_region(connection, result.region)
    stage("Measuring every customer's distance afresh")
    along_edges, iterations = read_assignments(connection, run_id), _read_iterations(connection, run_id)
    best = next(each for each in iterations if each["iteration"] == result.best_iteration)
    router = PgRouter(connection, servers, run.region, cached=False)  # whichever router the run used
    measurer = Measurer(connection, run.region, router, servers.threads)
    with closing(router):
        instance = Instance(measurer, run.options, stored_sites(connection, run_id))
        engine = engine_for(instance.task(run.options))
        for each in iterations:
            each["sites"] = instance.candidates_among(each["sites"])
        best["plan"] = _plan(instance, run_id, best["iteration"], best["sites"])
        claims = Claims(instance, run.options, engine, result, best, clock_for_limit(time_limit))
        if model is not None:
            with written_whole(model, overwrite) as scratch:
                claims.write_model(scratch)
        checks = [
            _maximum(instance, result, region.population, along_edges),
            _sites(instance, result, iterations),
            _figures(instance, engine, region, result, iterations, along_edges),
            *(Check(*each) for each in claims.recheck()),
        ]
    return Verification(run_id, all(check.ok for check in checks), checks)


def _read_iterations(connection: Connection, run_id: int) -> list[dict[str, Any]]:
    """Each row of `iteration`, with the number of its ADPs, its `facilities`, and the numbers of their `sites`."""
    stored, site = tables.iteration.c, tables.facility.c
    adps = select(func.count()).select_from(func.adps_at(stored.run_id, stored.iteration)).correlate(tables.iteration)
    query = select(tables.iteration, adps.scalar_subquery().label("stored_adps")).where(stored.run_id == run_id)
    iterations = [dict(each) for each in connection.core.execute(query.order_by(stored.iteration)).mappings()]
    facilities = select(site.facility_id, site.site_no, site.name, site.is_existing, site.place, cast(site.geom, Text))
    facilities = facilities.add_columns(site.capacity)
    for each in iterations:
        query = facilities.where(site.run_id == run_id, site.iteration == each["iteration"]).order_by(site.site_no)
        found = connection.core.execute(query).all()
        each |= {"facilities": list(map(tuple, found)), "sites": [row.site_no for row in found]}
    return iterations


def _plan(instance: Instance, run_id: int, iteration: int, sites: Sequence[int]) -> Solution:
    problem = instance.problem
    return problem.evaluate(sites) if problem.capacity is None else read_trips(instance, run_id, iteration, sites)


def _maximum(instance: Instance, result: Result, people: int, along_edges: Sequence[Assignment]) -> Check:
    farthest, served = max((each.distance for each in along_edges), default=0), sum(each.weight for each in along_edges)
    stored = shown(result.max_distance or 0, result.unit)
    people -= result.people_unserved or 0
    if served != people:
        return Check("maximum", False, f"the facilities reach {served:,} of {people:,} people")
    found = f"the farthest customer is {shown(farthest, result.unit)} away"
    if farthest != result.max_distance:
        return Check("maximum", False, f"{found}, but the run says {stored}")
    if instance.standard is not None and farthest > instance.distance(instance.standard):
        return Check("maximum", False, f"{found}, which is beyond the standard")
    who = " who are served" if result.people_unserved else ""
    return Check("maximum", True, f"all {people:,} people{who} are within {stored} of a facility")


def _sites(instance: Instance, result: Result, iterations: Sequence[dict[str, Any]]) -> Check:
    def as_stored(iteration: dict[str, Any]) -> bool:
        problem, sites = instance.problem, iteration["sites"]
        counted = result.standard is None or iteration["iteration"] == result.best_iteration
        problem = problem.with_p(problem.least_p + (result.p or 0) if counted else len(sites))
        return (
            iteration["facilities"] == facilities_of(instance, sites)
            and len(sites) == problem.p
            and problem.quota.allows(sites)
        )

    ok, sites = all(map(as_stored, iterations)), plan_in_words(result.p or 0, result.move, result.close, "allowed site")
    if result.move or result.close:
        return Check("sites", ok, f"the run is {'' if ok else 'not '}a {sites}")
    return Check("sites", ok, f"the run {'opens' if ok else 'does not open'} exactly {sites}")


def _figures(
    instance: Instance,
    engine: Engine,
    region: Region,
    result: Result,
    iterations: Sequence[dict[str, Any]],
    along_edges: Sequence[Assignment],
) -> Check:
    stage(f"Recomputing the figures of {plural(len(iterations), 'iteration')}")
    faults = [*_region_faults(instance, region), *_iteration_faults(instance, engine, result, iterations)]
    if along_edges:  # a second opinion on the result itself, from a search that uses no chains
        distances = np.array([*(each.distance for each in along_edges), np.inf])
        weights = np.array([*(each.weight for each in along_edges), result.people_unserved or 0])
        steps, kappa = Rounding.of(instance.resolution).steps(distances[weights > 0]), _kappa(result, result.kappa)
        found = plan_figures(steps, weights[weights > 0], instance.options, instance.resolution, kappa)
        faults += _differences("the result", asdict(result), found)
        faults += _people_faults(result, along_edges)
    if faults:
        return Check("figures", False, some(faults, 4))
    figures = "the maximum, mean, Gini coefficients and ADP count"
    return Check("figures", True, f"the region's totals, and {figures} of {plural(len(iterations), 'iteration')}, hold")


def _kappa(result: Result, stored: float | None) -> float | None:
    """Per step, where it is given with the question. Otherwise each plan sets its own."""
    return stored * result.resolution if stored and result.objective == "kolm-pollak" else None


def _people_faults(result: Result, along_edges: Sequence[Assignment]) -> Iterator[str]:
    people = people_by_facility(along_edges)
    for site in result.sites:
        if site.people not in (None, people[site.id]):
            yield f"the result says {site.id!r} serves {site.people:,} people, but it serves {people[site.id]:,}"


def _region_faults(instance: Instance, region: Region) -> Iterator[str]:
    point = tables.point.c
    people = func.sum(point.weight)
    figures = {
        "point_count": (region.points, func.count().filter(point.is_demand)),
        "population": (region.population, people.filter(point.vertex.is_not(None))),
        "population_unreachable": (region.population_unreachable, people.filter(point.vertex.is_(None))),
    }
    query = select(*(figure for _, figure in figures.values())).where(point.region_id == instance.region.region_id)
    for (name, (stored, _)), found in zip(figures.items(), instance.connection.core.execute(query).one(), strict=True):
        if stored != (found or 0):
            yield f"the region says {name} is {stored:,}, but it is {found or 0:,}"


def _iteration_faults(
    instance: Instance, engine: Engine, result: Result, iterations: Sequence[dict[str, Any]]
) -> Iterator[str]:
    today = _plan(instance, result.run_id, TODAY, instance.problem.movable) if result.better_off is not None else None
    best: Solution | None = None
    for stored in iterations:
        subject = f"iteration {stored['iteration']}"
        solution = _plan(instance, result.run_id, stored["iteration"], stored["sites"])
        is_best = best is None or engine.prefers(solution, best)
        best = solution if is_best else best
        found = figures_of(instance, solution, today, _kappa(result, stored["kappa"])) | {
            "adp_count": stored["stored_adps"],
            "alpha": 100 * (1 - stored["stored_adps"] / len(instance.points)),
            "is_best": is_best,
        }
        yield from _differences(subject, stored, found)
        for name, places in hardest_hit(instance, solution).items():
            if _who_and_how_far(stored[name]) != _who_and_how_far(places):
                yield f"{subject} names the wrong places as {name}"
        if stored["people_deciding"] is not None and not _holds_without_the_few(instance, solution, stored):
            yield f"{subject} is wrong about the maximum without those who decide it"
        if (stored["lower_bound"] or 0) > (result.lower_bound or 0) or stored["proven_levels"] > result.proven_levels:
            yield f"{subject} claims more than the result does"


def _who_and_how_far(places: list[dict[str, Any]] | None) -> list[list[Any]] | None:
    """Without the keys that an earlier release did not store."""
    keys = ("point_id", "name", "zone", "people", "distance")
    return None if places is None else [[each[key] for key in keys] for each in places]


def _holds_without_the_few(instance: Instance, solution: Solution, stored: dict[str, Any]) -> bool:
    steps, weights = solution.by_trip(instance.problem.weights)
    steps, weights = steps[steps <= EVERYWHERE], weights[steps <= EVERYWHERE]
    without = -1 if stored["max_without"] is None else to_steps(stored["max_without"], instance.resolution)
    return bool(weights[steps > without].sum() == stored["people_deciding"] and (without < 0 or without in steps))


def _differences(subject: str, stored: dict[str, Any], found: dict[str, Any]) -> Iterator[str]:
    for name, value in found.items():
        if stored[name] is None or value is None:
            if stored[name] != value and stored["kappa"] is not None:  # an earlier release stored fewer figures
                yield f"{subject} says {name} is {stored[name]}, but it is {value}"
        elif not math.isclose(stored[name], value, rel_tol=1e-9, abs_tol=1e-12):
            yield f"{subject} says {name} is {stored[name]:,.10g}, but it is {value:,.10g}"
