"""How each kind of result reads in a terminal."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pgfairloc.cli.console import print_fields, print_json, print_table, printable
from pgfairloc.errors import plural
from pgfairloc.progress import warn
from pgfairloc.units import roughly, shown

if TYPE_CHECKING:
    from pgfairloc import Comparison, Iteration, Region, Result


def _exact(distance: float | None, unit: str) -> str | None:
    return None if distance is None else shown(distance, unit)


def region(found: "Region", as_json: bool) -> None:
    for note in found.notes:
        warn(note)
    if as_json:
        print_json(found.to_dict())
        return
    print_fields(
        ("Region", found.region),
        ("Source", ", ".join(f"{key} {value}" for key, value in found.source.items())),
        ("Demand points", f"{found.points:,}"),
        ("People", f"{found.population:,}"),
        ("  unreachable", f"{found.population_unreachable:,}"),
        ("  outside the area", f"{found.population_outside:,}"),
        ("Edges", f"{found.edges:,}" if found.edges else None),
        ("Zones", found.zones or None),
        ("CRS", f"EPSG:{found.srid}" if found.srid else None),
        ("Resolution", shown(found.resolution, found.unit)),
        ("Runs", found.runs or None),
    )


def regions(found: Sequence["Region"]) -> None:
    print_table(
        ("Region", "Kind", "Points", "People", "Unreachable", "Outside", "Runs"),
        [
            (
                r.region,
                r.kind,
                *(f"{n:,}" for n in (r.points, r.population, r.population_unreachable, r.population_outside, r.runs)),
            )
            for r in found
        ],
        left=("Region", "Kind"),
    )


def result(found: "Result", as_json: bool) -> None:
    if found.status == "running":
        warn(f"Run {found.run_id} is not finished; `pgfairloc iterate --run-id {found.run_id}` carries it on.")
    if as_json:
        print_json(found.to_dict())
        return
    print_fields(
        ("Run", f"{found.run_id} on {found.region}, {found.method}, {found.status}"),
        ("Facilities", None if found.p is None else f"p = {found.p}"),
        (
            "Iterations",
            f"{found.iterations}"
            + (f" in {found.seconds:,.1f} s; the best is {found.best_iteration}" if found.iterations else ""),
        ),
        ("Maximum", _exact(found.max_distance, found.unit)),
        ("Lower bound", _exact(found.lower_bound, found.unit)),
        ("Mean", None if found.mean_distance is None else roughly(found.mean_distance, found.unit)),
        (
            "Gini",
            None if found.gini is None else f"{found.gini:.3f} over customers, {found.weighted_gini:.3f} over people",
        ),
    )
    if found.sites:
        mixed = any(site.existing for site in found.sites)
        print()
        print_table(
            ("Facility", "Name", "Status", "Longitude", "Latitude", "x", "y"),
            [
                (
                    *(site.id, site.name, ("existing" if site.existing else "new") if mixed else None),
                    *(None if value is None else f"{value:.6f}" for value in (site.lon, site.lat)),
                    *(
                        shown(value, "") if value is not None and site.lon is None else None
                        for value in (site.x, site.y)
                    ),
                )
                for site in found.sites
            ],
            left=("Facility", "Name", "Status"),
        )
        print()
    for sentence in found.proof:
        print(printable(sentence))


def results(found: Sequence["Result"]) -> None:
    print_table(
        ("Run", "Region", "Method", "p", "Status", "Maximum", "Bound", "Mean", "Levels proven"),
        [
            (
                *(
                    r.run_id,
                    r.region,
                    r.method,
                    r.p,
                    r.status,
                    _exact(r.max_distance, r.unit),
                    _exact(r.lower_bound, r.unit),
                ),
                *(
                    None if r.mean_distance is None else roughly(r.mean_distance, r.unit),
                    "all" if r.optimal else r.proven_levels,
                ),
            )
            for r in found
        ],
        left=("Region", "Method", "Status"),
    )


def sweep(found: Sequence["Result"]) -> None:
    widest = max(each.max_distance or 0 for each in found) or 1
    block = "█" if "utf" in sys.stdout.encoding.lower() else "#"
    print_table(
        ("p", "Run", "Maximum", "Gap", "Mean", "Worst distance"),
        [
            (
                *(
                    r.p,
                    r.run_id,
                    _exact(r.max_distance, r.unit),
                    None if r.gap is None else f"{r.gap:.1%}" if r.gap else "proven",
                ),
                *(roughly(r.mean_distance or 0, r.unit), block * round(36 * (r.max_distance or 0) / widest)),
            )
            for r in found
        ],
        left=("Worst distance",),
    )


def history(found: Sequence["Iteration"], unit: str) -> None:
    best = max((each.iteration for each in found if each.is_best), default=None)
    print_table(
        ("Iteration", "ADPs", "Alpha", "Maximum", "Bound", "Mean", "Gini", "Levels", "Seconds", ""),
        [
            (
                *(
                    i.iteration,
                    f"{i.adp_count:,}",
                    f"{i.alpha:.2f}%",
                    shown(i.max_distance, unit),
                    _exact(i.lower_bound, unit),
                ),
                *(roughly(i.mean_distance, unit), f"{i.gini:.3f}", i.proven_levels or None, f"{i.seconds:.1f}"),
                "best" if i.iteration == best else None,
            )
            for i in found
        ],
    )


def comparison(found: "Comparison", baseline: "Result", other: "Result") -> None:
    if found.fairer is None:
        print("The two runs are equally fair: they have the same people at every distance.")
    else:
        print(
            f"Run {found.fairer} is fairer, from level {found.from_level:,} "
            f"({_exact(found.from_distance, other.unit)}) on."
        )
    print()
    print_table(
        ("", f"Run {baseline.run_id}", f"Run {other.run_id}", "Difference"),
        [
            (label, *map(text, (baseline, other)), None if delta is None else f"{delta:+.1f}%")
            for label, text, delta in (
                ("Maximum", lambda r: _exact(r.max_distance, r.unit), found.delta_max),
                ("Mean", lambda r: roughly(r.mean_distance, r.unit), None),
                ("Gini", lambda r: f"{r.gini:.3f}", found.delta_gini),
                ("Seconds", lambda r: f"{r.seconds:,.1f}", found.delta_time),
            )
        ],
        left=("",),
    )
    print(
        f"\nWith run {other.run_id}, {plural(found.better_off, 'person is', 'people are')} better off, "
        f"{found.worse_off:,} worse off and {found.unchanged:,} unchanged."
    )
