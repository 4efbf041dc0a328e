"""How each kind of result reads in a terminal."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pgfairloc.cli.console import print_fields, print_json, print_table, printable
from pgfairloc.errors import plural
from pgfairloc.progress import warn
from pgfairloc.units import roughly, shown

if TYPE_CHECKING:
    from pgfairloc import Comparison, Facility, Iteration, Region, Result


def _exact(distance: float | None, unit: str) -> str | None:
    return None if distance is None else shown(distance, unit)


def _mean(found: "Result") -> str | None:
    return None if found.mean_distance is None else roughly(found.mean_distance, found.unit)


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
        found,
        {
            "Region": lambda region: region.region,
            "Kind": lambda region: region.kind,
            "Points": lambda region: f"{region.points:,}",
            "People": lambda region: f"{region.population:,}",
            "Unreachable": lambda region: f"{region.population_unreachable:,}",
            "Outside": lambda region: f"{region.population_outside:,}",
            "Runs": lambda region: f"{region.runs:,}",
        },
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
        ("Mean", _mean(found)),
        (
            "Gini",
            None if found.gini is None else f"{found.gini:.3f} over customers, {found.weighted_gini:.3f} over people",
        ),
    )
    if found.sites:
        print()
        _sites(found.sites)
        print()
    for sentence in found.proof:
        print(printable(sentence))


def _sites(sites: Sequence["Facility"]) -> None:
    mixed = any(site.existing for site in sites)
    print_table(
        sites,
        {
            "Facility": lambda site: site.id,
            "Name": lambda site: site.name or None,
            "Status": lambda site: ("existing" if site.existing else "new") if mixed else None,
            "Longitude": lambda site: None if site.lon is None else f"{site.lon:.6f}",
            "Latitude": lambda site: None if site.lat is None else f"{site.lat:.6f}",
            "x": lambda site: _exact(site.x, "") if site.lon is None else None,
            "y": lambda site: _exact(site.y, "") if site.lat is None else None,
        },
        left=("Facility", "Name", "Status"),
    )


def results(found: Sequence["Result"]) -> None:
    print_table(
        found,
        {
            "Run": lambda run: run.run_id,
            "Region": lambda run: run.region,
            "Method": lambda run: run.method,
            "p": lambda run: run.p,
            "Status": lambda run: run.status,
            "Maximum": lambda run: _exact(run.max_distance, run.unit),
            "Bound": lambda run: _exact(run.lower_bound, run.unit),
            "Mean": _mean,
            "Levels proven": lambda run: "all" if run.optimal else f"{run.proven_levels:,}",
        },
        left=("Region", "Method", "Status"),
    )


def sweep(found: Sequence["Result"]) -> None:
    widest = max(each.max_distance or 0 for each in found) or 1
    block = "█" if "utf" in sys.stdout.encoding.lower() else "#"
    print_table(
        found,
        {
            "p": lambda run: run.p,
            "Run": lambda run: run.run_id,
            "Maximum": lambda run: _exact(run.max_distance, run.unit),
            "Gap": lambda run: None if run.gap is None else f"{run.gap:.1%}" if run.gap else "proven",
            "Mean": _mean,
            "Worst distance": lambda run: block * round(36 * (run.max_distance or 0) / widest),
        },
        left=("Worst distance",),
    )


def history(found: Sequence["Iteration"], unit: str) -> None:
    best = max((each.iteration for each in found if each.is_best), default=None)
    print_table(
        found,
        {
            "Iteration": lambda each: each.iteration,
            "ADPs": lambda each: f"{each.adp_count:,}",
            "Alpha": lambda each: f"{each.alpha:.2f}%",
            "Maximum": lambda each: shown(each.max_distance, unit),
            "Bound": lambda each: _exact(each.lower_bound, unit),
            "Mean": lambda each: roughly(each.mean_distance, unit),
            "Gini": lambda each: f"{each.gini:.3f}",
            "Levels": lambda each: f"{each.proven_levels:,}" if each.proven_levels else None,
            "Seconds": lambda each: f"{each.seconds:.1f}",
            "": lambda each: "best" if each.iteration == best else None,
        },
    )


def _figures(run: "Result") -> dict[str, str | None]:
    return {
        "Maximum": _exact(run.max_distance, run.unit),
        "Mean": _mean(run),
        "Gini": f"{run.gini:.3f}",
        "Seconds": f"{run.seconds:,.1f}",
    }


def comparison(found: "Comparison", baseline: "Result", other: "Result") -> None:
    if found.fairer is None:
        print("The two runs are equally fair: they have the same people at every distance.")
    else:
        print(
            f"Run {found.fairer} is fairer, from level {found.from_level:,} "
            f"({_exact(found.from_distance, other.unit)}) on."
        )
    print()
    deltas = {"Maximum": found.delta_max, "Mean": None, "Gini": found.delta_gini, "Seconds": found.delta_time}
    before, after = _figures(baseline), _figures(other)
    print_table(
        deltas,
        {
            "": str,
            f"Baseline {baseline.run_id}": before.get,
            f"Run {other.run_id}": after.get,
            "Difference": lambda figure: None if deltas[figure] is None else f"{deltas[figure]:+.1f}%",
        },
        left=("",),
    )
    print(
        f"\nWith run {other.run_id}, {plural(found.better_off, 'person is', 'people are')} better off, "
        f"{found.worse_off:,} worse off and {found.unchanged:,} unchanged."
    )
