"""Run rows: making, finding and dropping them, and opening one for work."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, replace

from psycopg.types.json import Jsonb

from pgfairloc.db.connection import Connection, insert
from pgfairloc.options import Options
from pgfairloc.regions.catalog import StoredRegion, find_region
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import require_run
from pgfairloc.runs.router import Router
from pgfairloc.runs.servers import Servers
from pgfairloc.runs.sites import Site, store_sites, stored_sites


@dataclass(frozen=True)
class Run:
    run_id: int
    region: StoredRegion
    options: Options
    finished: bool


def find_run(connection: Connection, run_id: int) -> Run:
    require_run(connection, run_id)
    query = "SELECT name, options, status FROM run JOIN region USING (region_id) WHERE run_id = %s"
    [(name, options, status)] = connection.execute(query, [run_id]).fetchall()
    return Run(run_id, find_region(connection, name), Options(**options), status == "finished")


def create_run(connection: Connection, region: StoredRegion, options: Options, sites: Sequence[Site]) -> int:
    options = replace(options, resolution=options.resolution or region.resolution)
    with connection.transaction():
        run_id: int = insert(
            connection,
            "run",
            region_id=region.region_id,
            method=options.method,
            p=options.p,
            standard=options.max_distance,
            direction=options.direction,
            resolution=options.resolution,
            options=Jsonb(asdict(options)),
        )
        store_sites(connection, run_id, sites)
    return run_id


def update_run(connection: Connection, run: Run) -> None:
    connection.execute(
        "UPDATE run SET options = %s, status = %s WHERE run_id = %s",
        [Jsonb(asdict(run.options)), "finished" if run.finished else "running", run.run_id],
    )


@contextmanager
def opened(connection: Connection, servers: Servers, run: Run, *, cached: bool = True) -> Iterator[Instance]:
    with closing(Router(connection, servers, run.region, cached=cached)) as router:
        yield Instance(connection, router, run.options, stored_sites(connection, run.run_id))
