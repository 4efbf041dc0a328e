"""Run rows: making, finding and updating them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from sqlalchemy import select

from pgfairloc import tables
from pgfairloc.db.connection import Connection
from pgfairloc.options import Options
from pgfairloc.regions.catalog import StoredRegion, find_region
from pgfairloc.runs.results import no_such_run
from pgfairloc.runs.sites import Site, store_sites


@dataclass(frozen=True)
class Run:
    run_id: int
    region: StoredRegion
    options: Options
    finished: bool


def find_run(connection: Connection, run_id: int) -> Run:
    run, region = tables.run, tables.region
    query = select(region.c.name, run.c.options, run.c.status).join_from(run, region).where(run.c.run_id == run_id)
    if (found := connection.core.execute(query).one_or_none()) is None:
        raise no_such_run(connection, run_id)
    return Run(run_id, find_region(connection, found.name), Options(**found.options), found.status == "finished")


def create_run(connection: Connection, region: StoredRegion, options: Options, sites: Sequence[Site]) -> int:
    options = replace(options, resolution=options.resolution or region.resolution)
    statement = tables.run.insert().values(
        region_id=region.region_id,
        method=options.method,
        p=options.p,
        standard=options.max_distance,
        direction=options.direction,
        resolution=options.resolution,
        options=asdict(options),
    )
    with connection.transaction():
        run_id: int = connection.core.execute(statement.returning(tables.run.c.run_id)).scalar_one()
        store_sites(connection, run_id, sites)
    return run_id


def update_run(connection: Connection, run: Run) -> None:
    connection.core.execute(
        tables.run.update()
        .where(tables.run.c.run_id == run.run_id)
        .values(options=asdict(run.options), status="finished" if run.finished else "running")
    )
