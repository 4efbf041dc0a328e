"""What a run has found, read from the database. Needs no solver, and no right to write."""

from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from pgfairloc.db.connection import Connection, records, scalar
from pgfairloc.db.locks import claim_run
from pgfairloc.errors import InputError, plural, some
from pgfairloc.units import shown


@dataclass(frozen=True)
class Facility:
    id: str
    name: str | None
    existing: bool
    lon: float | None
    lat: float | None
    x: float | None  # in the region's own CRS, or plane
    y: float | None


@dataclass(frozen=True)
class Result:
    """A run's best iteration. The figures are None, and the lists empty, until it has one."""

    run_id: int
    region: str
    status: str  # "running" or "finished"
    method: str
    p: int | None  # new facilities
    iterations: int
    best_iteration: int | None
    facilities: list[str]  # the existing ones, then the new
    new_facilities: list[str]
    sites: list[Facility]
    unit: str
    resolution: float
    direction: str
    max_distance: float | None
    mean_distance: float | None
    gini: float | None
    weighted_gini: float | None
    lower_bound: float | None
    gap: float | None  # (max_distance - lower_bound) / max_distance
    proven_levels: int
    optimal: bool
    standard: float | None  # --max-distance
    fewest_proven: bool | None  # whether no fewer facilities meet the standard
    proof: list[str]  # what is proven, in plain words
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Iteration:
    """A row of the view iteration_history."""

    iteration: int
    adp_count: int
    alpha: float
    max_distance: float
    lower_bound: float | None
    mean_distance: float
    gini: float
    weighted_gini: float
    proven_levels: int
    is_best: bool
    seconds: float
    phase_seconds: dict[str, float]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Assignment:
    point_id: str
    facility_id: str
    distance: float
    weight: int


def require_run(connection: Connection, run_id: int) -> None:
    if not scalar(connection, "SELECT EXISTS (SELECT FROM run WHERE run_id = %s)", [run_id]):
        latest = scalar(connection, "SELECT ARRAY(SELECT run_id FROM run ORDER BY run_id DESC)")
        raise InputError(
            f"there is no run {run_id}.",
            f"the runs are {some(latest, 10)}." if latest else "make one with `pgfairloc solve`.",
        )


def read_result(connection: Connection, run_id: int) -> Result:
    require_run(connection, run_id)
    [found] = records(
        connection,
        """SELECT r.*, CASE WHEN standard IS NOT NULL AND p IS NOT NULL THEN p = 0 OR EXISTS (
                      SELECT FROM certificate c
                      WHERE c.run_id = r.run_id AND site_count = p - 1 AND c.lower_bound > standard)
                  END AS fewest_proven
           FROM run_results r WHERE run_id = %s""",
        [run_id],
    )
    sites = [
        Facility(*each)
        for each in connection.execute(
            """SELECT facility_id, name, is_existing, ST_X(to_wgs84(geom)), ST_Y(to_wgs84(geom)), ST_X(geom), ST_Y(geom)
               FROM facility WHERE run_id = %s AND iteration = %s ORDER BY site_no""",
            [run_id, found["best_iteration"]],
        )
    ]
    largest, bound = found["max_distance"], found["lower_bound"]
    gap = None if largest is None or bound is None else (largest - bound) / largest if largest else 0.0
    return Result(
        **found,
        facilities=[site.id for site in sites],
        new_facilities=[site.id for site in sites if not site.existing],
        sites=sites,
        gap=gap,
        proof=_in_plain_words(found, gap, any(site.existing for site in sites)),
    )


def _in_plain_words(run: dict[str, Any], gap: float | None, has_existing: bool) -> list[str]:
    if run["max_distance"] is None:
        return []
    if gap is None:
        return ["These sites were given, not chosen, so nothing is proven." if run["method"] == "evaluate" else
                "Nothing is proven: this method is a heuristic. --bound measures its gap."]  # fmt: skip

    def sites(count: int) -> str:
        noun = "new site" if has_existing else "site"
        return f"single {noun}" if count == 1 else plural(count, noun)

    p, unit, words = run["p"], run["unit"], []
    if run["standard"] is not None:
        standard = shown(run["standard"], unit)
        if p == 0:
            return [f"The existing facilities already bring everyone within {standard}."]
        if not run["fewest_proven"]:
            return [f"These sites bring everyone within {standard}. It is not proven that fewer could not."]
        words.append(
            f"Proven: {p:,} is the fewest {'new ' * has_existing}sites that can bring everyone within {standard}."
        )
    farthest = shown(run["max_distance"], unit)
    if run["lower_bound"] > 0:
        short = shown(float(Decimal(repr(run["lower_bound"])) - Decimal(repr(run["resolution"]))), unit)
        verdict = f", so {farthest} is the least possible maximum" if gap == 0 else ""
        words.append(f"Proven: no {sites(p)} can bring everyone within {short}{verdict}.")
    elif gap == 0:
        words.append(f"Proven: everyone is within {farthest}, which is the least possible maximum.")
    if gap > 0:
        words.append(f"The maximum of {farthest} is not proven least: the gap to the bound is {gap:.2%}.")
    if run["optimal"]:
        words.append(f"Every level is proven ({run['proven_levels']:,} in all): no other choice of sites is fairer.")
    elif levels := run["proven_levels"]:
        subject = "The farthest level is" if levels == 1 else f"The {levels:,} farthest levels are"
        words.append(f"{subject} proven optimal, in distance and in people; the nearer levels are not proven.")
    return words


def list_runs(connection: Connection, region_id: int | None) -> list[Result]:
    query = "SELECT ARRAY(SELECT run_id FROM run WHERE region_id = coalesce(%s, region_id) ORDER BY run_id)"
    return [read_result(connection, run_id) for run_id in scalar(connection, query, [region_id])]


def read_history(connection: Connection, run_id: int) -> list[Iteration]:
    require_run(connection, run_id)
    query = (
        f"SELECT {', '.join(Iteration.__dataclass_fields__)} "
        f"FROM iteration_history WHERE run_id = %s ORDER BY iteration"
    )
    return [Iteration(**each) for each in records(connection, query, [run_id])]


def read_assignments(connection: Connection, run_id: int, iteration: int | None = None) -> list[Assignment]:
    require_run(connection, run_id)
    query = 'SELECT * FROM assignments(%s, %s) ORDER BY point_id COLLATE "C"'
    return [Assignment(*each) for each in connection.execute(query, [run_id, iteration])]


def drop_run(connection: Connection, run_id: int) -> None:
    require_run(connection, run_id)
    with connection.transaction():
        claim_run(connection, run_id, until_commit=True)
        connection.execute("DELETE FROM run WHERE run_id = %s", [run_id])
