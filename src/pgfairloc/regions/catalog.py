"""Finding, listing and dropping regions."""

from dataclasses import asdict, dataclass
from typing import Any

from pgfairloc.db.connection import Connection, records, scalar
from pgfairloc.db.locks import claim_run
from pgfairloc.errors import InputError, plural, some


@dataclass(frozen=True)
class Region:
    """A loaded region. The three population figures add up to the input's total."""

    region: str
    points: int
    population: int
    population_unreachable: int
    population_outside: int
    kind: str
    unit: str  # of distances: "m", "s", or "" for the user's own
    resolution: float
    srid: int
    edges: int
    zones: int
    runs: int
    source: dict[str, Any]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class StoredRegion:
    """What routing needs to know about a region."""

    region_id: int
    name: str
    kind: str
    srid: int
    unit: str
    resolution: float
    ticks_per_unit: float
    vertex_count: int
    access_rate: float | None
    max_access: float | None
    stamp: str  # tells this region from another of the same number on another server


def find_region(connection: Connection, name: str) -> StoredRegion:
    found = storable(name) and records(
        connection,
        """SELECT region_id, name, kind, srid, unit, resolution, ticks_per_unit, vertex_count, access_rate, max_access,
                  extract(epoch FROM created_at)::text AS stamp
           FROM region WHERE name = %s""",
        [name],
    )
    if not found:
        known = [repr(each) for (each,) in connection.execute("SELECT name FROM region ORDER BY name")]
        hint = f"the regions are {some(known, 10)}." if known else "load one with `pgfairloc load`."
        raise InputError(f"there is no region named {name!r}.", hint)
    return StoredRegion(**found[0])


def storable(name: str) -> bool:
    return "\0" not in name and not any("\ud800" <= letter <= "\udfff" for letter in name)


def list_regions(connection: Connection, region_id: int | None = None) -> list[Region]:
    found = records(
        connection,
        """SELECT name AS region, point_count AS points, population, population_unreachable, population_outside,
                  kind, unit, resolution, srid, source, notes,
                  (SELECT coalesce(max(edge_no), 0) FROM edge e WHERE e.region_id = r.region_id) AS edges,
                  (SELECT count(*) FROM zone z WHERE z.region_id = r.region_id) AS zones,
                  (SELECT count(*) FROM run WHERE run.region_id = r.region_id) AS runs
           FROM region r WHERE region_id = coalesce(%s, region_id) ORDER BY name""",
        [region_id],
    )
    return [Region(**each) for each in found]


def describe_region(connection: Connection, name: str) -> Region:
    return list_regions(connection, find_region(connection, name).region_id)[0]


def drop_region(connection: Connection, name: str, *, with_runs: bool) -> None:
    region = find_region(connection, name)
    with connection.transaction():
        connection.execute("SELECT FROM region WHERE region_id = %s FOR UPDATE", [region.region_id])  # no new runs now
        runs = scalar(connection, "SELECT ARRAY(SELECT run_id FROM run WHERE region_id = %s)", [region.region_id])
        if runs and not with_runs:
            raise InputError(
                f"region {name!r} has {plural(len(runs), 'run')}, which would go with it.",
                "confirm with --yes (with_runs=True).",
            )
        for run_id in runs:
            claim_run(connection, run_id, until_commit=True)
        connection.execute("DELETE FROM region WHERE region_id = %s", [region.region_id])
