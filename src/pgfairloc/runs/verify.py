"""Rechecking a run's maximum and its bound from the stored network, with no cache."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pgfairloc.db.connection import Connection, row, scalar
from pgfairloc.errors import plural
from pgfairloc.progress import stage
from pgfairloc.runs.chains import chains_match_edges
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import Result, read_result
from pgfairloc.runs.servers import Servers
from pgfairloc.runs.store import find_run, opened
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering import question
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


def verify(connection: Connection, servers: Servers, run_id: int) -> Verification:
    run, result = find_run(connection, run_id), read_result(connection, run_id)
    stage("Measuring every customer's distance afresh")
    checks = [_maximum(connection, result)]
    with opened(connection, servers, run, cached=False) as instance:
        checks.append(_sites(instance, result))
        assert result.p is not None
        claims = {}  # each a number of sites, and a radius that they cannot meet
        if result.lower_bound:
            claims["bound"] = result.p, to_steps(result.lower_bound, result.resolution) - 1
        if result.fewest_proven and result.p and instance.standard is not None:
            claims["fewest"] = result.p - 1, instance.standard
        if claims:
            chains_ok = chains_match_edges(connection, run.region)
            checks += [_no_cover(instance, name, run_id, *claim, chains_ok) for name, claim in claims.items()]
    return Verification(run_id, all(check.ok for check in checks), checks)


def _maximum(connection: Connection, result: Result) -> Check:
    farthest, served = row(
        connection, "SELECT max(distance), coalesce(sum(weight), 0) FROM assignments(%s)", [result.run_id]
    )
    people = scalar(connection, "SELECT population FROM region WHERE name = %s", [result.region])
    stored = shown(result.max_distance or 0, result.unit)
    if served != people:
        return Check("maximum", False, f"the facilities reach {served:,} of {people:,} people")
    if farthest != result.max_distance or (result.standard is not None and farthest > result.standard):
        return Check(
            "maximum", False, f"the farthest customer is {shown(farthest, result.unit)} away, but the run says {stored}"
        )
    return Check("maximum", True, f"all {people:,} people are within {stored} of a facility")


def _sites(instance: Instance, result: Result) -> Check:
    stored = instance.connection.execute(
        "SELECT site_no, is_existing, place::text FROM facility WHERE run_id = %s AND iteration = %s ORDER BY site_no",
        [result.run_id, result.best_iteration],
    ).fetchall()
    new = [number for number, existing, _ in stored if not existing and 0 <= number < instance.problem.site_count]
    expected = [(number, existing, place) for _, number, _, existing, place, _ in instance.facilities(new)]
    ok = len(new) == result.p and stored == expected
    return Check(
        "sites", ok, f"the run {'opens' if ok else 'does not open'} exactly {plural(result.p or 0, 'allowed site')}"
    )


def _no_cover(instance: Instance, name: str, run_id: int, count: int, radius: int, chains_ok: bool) -> Check:
    claim = (
        f"{plural(count, 'new site')} cannot bring everyone within "
        f"{shown(instance.distance(radius), instance.region.unit)}"
    )
    found = instance.connection.execute(
        "SELECT customers FROM certificate "
        "WHERE run_id = %s AND site_count = %s AND lower_bound > %s ORDER BY lower_bound LIMIT 1",
        [run_id, count, instance.distance(radius)],
    ).fetchone()
    if found is None or not np.isin(found[0], instance.customers).all():
        return Check(name, False, f"no stored customers show that {claim}")
    if not chains_ok:
        return Check(name, False, f"the chains that were searched differ from the edges, so nothing shows that {claim}")
    stage(f"Solving the covering problem of {plural(len(found[0]), 'critical customer')}")
    cover = question(
        replace(instance.problem, p=count), instance.customers.searchsorted(np.array(found[0])).tolist(), radius
    )
    proven = cover.solve(instance.problem.solver, Clock()) is None
    return Check(
        name, proven, f"{plural(len(found[0]), 'critical customer')} {'show' if proven else 'do not show'} that {claim}"
    )
