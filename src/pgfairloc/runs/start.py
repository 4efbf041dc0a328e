"""Creating runs. A question without an answer is refused here, before anything is stored."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from pgfairloc.db.connection import Connection, row
from pgfairloc.errors import plural, some
from pgfairloc.options import Options
from pgfairloc.progress import warn
from pgfairloc.regions.catalog import StoredRegion, find_region
from pgfairloc.runs.history import History, Version
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.router import Router
from pgfairloc.runs.servers import Servers
from pgfairloc.runs.sites import read_sites, resolve_sites
from pgfairloc.runs.store import create_run
from pgfairloc.solver.aggregation import Aggregation
from pgfairloc.solver.covering import require_reach
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.mip import find_solver
from pgfairloc.sources.files import FileLike


def start(
    connection: Connection,
    servers: Servers,
    name: str,
    questions: Sequence[Options],
    existing: FileLike | None,
    candidates: FileLike | None,
) -> list[int]:
    """Create a run for each of `questions`, which differ only in p: all of them, or none."""
    for options in questions:
        options.check()
    solver, region = find_solver(questions[0].solver), find_region(connection, name)
    sites = resolve_sites(connection, region, existing, candidates)
    with closing(Router(connection, servers, region)) as router:
        instance = Instance(connection, router, replace(questions[0], solver=solver), sites)
        for p in {pick(questions, key=lambda each: each.p or 0).p for pick in (min, max)}:
            instance.check(p)
    _warn_of_the_unreachable(connection, region)
    with connection.transaction():
        return [create_run(connection, region, replace(options, solver=solver), sites) for options in questions]


def _warn_of_the_unreachable(connection: Connection, region: StoredRegion) -> None:
    people, points = row(
        connection,
        """SELECT sum(weight)::bigint, array_agg(point_id ORDER BY point_no)
           FROM point WHERE region_id = %s AND vertex IS NULL AND weight > 0""",
        [region.region_id],
    )
    if people:
        warn(f"Left out as unreachable: {plural(people, 'person', 'people')}, at {some(points)}.")


def evaluate(
    connection: Connection, servers: Servers, name: str, file: FileLike, direction: str, resolution: float | None
) -> int:
    """Store the score of given sites as a finished run."""
    options = Options(1, direction=direction, resolution=resolution)
    options.check()
    region = find_region(connection, name)
    sites = read_sites(connection, region, file)
    options = replace(options, method="evaluate", p=len(sites))
    with closing(Router(connection, servers, region)) as router:
        instance = Instance(connection, router, options, sites)
        with instance.explaining(len(sites)):
            require_reach(instance.problem, EVERYWHERE)
        instance.check(len(sites))
        solution = instance.problem.evaluate(range(len(sites)))
        _warn_of_the_unreachable(connection, region)
        with connection.transaction():
            run_id = create_run(connection, region, options, sites)
            History(instance, run_id).write(
                Version(Aggregation.singletons(len(instance.points)), solution, finished=True)
            )
    return run_id
