"""How each kind of result reads in a terminal."""

import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from pgfairloc.cli.console import print_fields, print_json, print_table, printable
from pgfairloc.errors import plural
from pgfairloc.progress import warn
from pgfairloc.runs.sentences import gap_figure, is_sum, objective_figure, objective_name, step_in_words
from pgfairloc.units import percent, percentage, roughly, shown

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


def _warn_if_running(found: "Result") -> None:
    if found.status == "running":
        warn(f"Run {found.run_id} is not finished; `pgfairloc iterate --run-id {found.run_id}` carries it on.")


def _asked(run: "Result") -> str:
    limit = "" if run.farthest is None else f", nobody beyond {shown(run.farthest, run.unit)}"
    if run.share is not None:
        return f"share {percent(run.share)}{limit}"
    return (
        run.objective + (f" within {shown(run.within or 0, run.unit)}" if run.objective == "coverage" else "") + limit
    )


def _of_share(distance: float | None, run: "Result") -> str | None:
    return _exact(distance, run.unit) or ("no distance: too many are unserved" if run.people_unserved else None)


def result(found: "Result", as_json: bool) -> None:
    _warn_if_running(found)
    if as_json:
        print_json(found.to_dict())
        return
    print_fields(
        ("Run", f"{found.run_id} on {found.region}, {found.method}, {found.status}"),
        ("Objective", _asked(found) if is_sum(found) else None),
        ("Facilities", None if found.p is None else f"p = {found.p}"),
        (
            "Iterations",
            f"{found.iterations}"
            + (f" in {found.seconds:,.1f} s; the best is {found.best_iteration}" if found.iterations else ""),
        ),
        ("Maximum", _exact(found.max_distance, found.unit)),
        ("Lower bound", _exact(found.lower_bound, found.unit)),
        ("Mean", _mean(found)),
        ("90% within", _of_share(found.distance_90, found)),
        ("99% within", _of_share(found.distance_99, found)),
        ("Kolm-Pollak", None if found.kolm_pollak is None else roughly(found.kolm_pollak, found.unit)),
        ("Coverage", _coverage(found)),
        (
            "Gini",
            None if found.gini is None else f"{found.gini:.3f} over customers, {found.weighted_gini:.3f} over people",
        ),
    )
    if found.sites:
        print()
        _sites(found.sites)
        print()
    if found.beyond:
        _beyond(found)
        print()
    for sentence in found.proof:
        print(printable(sentence))


def _coverage(run: "Result") -> str | None:
    if run.within is None or run.people_beyond is None or run.population is None:
        return None
    people = run.population - run.people_beyond
    share = percentage(people, run.population)
    return f"{plural(people, 'person', 'people')} ({share}) within {shown(run.within, run.unit)}"


def _beyond(run: "Result") -> None:
    print_table(
        run.beyond,
        {
            "Farthest beyond": lambda place: place.point_id,
            "Name": lambda place: place.name or None,
            "Zone": lambda place: place.zone,
            "People": lambda place: f"{place.people:,}",
            "Distance": lambda place: _exact(place.distance, run.unit) or "no facility",
        },
        left=("Farthest beyond", "Name", "Zone"),
    )


def _sites(sites: Sequence["Facility"]) -> None:
    mixed = any(site.existing for site in sites)
    print_table(
        sites,
        {
            "Facility": lambda site: site.id,
            "Name": lambda site: site.name or None,
            "Status": lambda site: ("existing" if site.existing else "new") if mixed else None,
            "People": lambda site: None if site.people is None else f"{site.people:,}",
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
            "Objective": lambda run: _asked(run) if is_sum(run) else None,
            "p": lambda run: run.p,
            "Status": lambda run: run.status,
            "Maximum": lambda run: _exact(run.max_distance, run.unit),
            "Bound": lambda run: _exact(run.lower_bound, run.unit),
            "Mean": _mean,
            "Levels proven": lambda run: None if is_sum(run) else "all" if run.optimal else f"{run.proven_levels:,}",
            "Gap": lambda run: gap_figure(run) if is_sum(run) else None,
        },
        left=("Region", "Method", "Objective", "Status"),
    )


def sweep(found: Sequence["Result"]) -> None:
    widest, name = max(each.objective_value or 0 for each in found) or 1, objective_name(found[0])
    block = "█" if "utf" in sys.stdout.encoding.lower() else "#"
    bars = "" if is_sum(found[0]) else "Worst distance"
    print_table(
        found,
        {
            "p": lambda run: run.p,
            "Run": lambda run: run.run_id,
            name if is_sum(found[0]) else "Maximum": lambda run: objective_figure(run, run.objective_value),
            "Gap": lambda run: gap_figure(run) if is_sum(run) or not run.gap else f"{run.gap:.1%}",
            "Maximum": lambda run: _exact(run.max_distance, run.unit),
            "Mean": lambda run: None if run.objective == "mean" else _mean(run),
            bars: lambda run: block * round(36 * (run.objective_value or 0) / widest),
        },
        left=(bars,),
    )


def frontier(found: Sequence["Result"], as_json: bool) -> None:
    for run in found:
        _warn_if_running(run)
    if as_json:
        print_json([each.to_dict() for each in found])
        return
    print_table(
        found,
        {
            "Run": lambda run: run.run_id,
            "Limit": lambda run: _exact(run.farthest, run.unit) or "none",
            "Maximum": lambda run: _exact(run.max_distance, run.unit),
            "Mean": _mean,
            "Gap": gap_figure,
            "90% within": lambda run: _exact(run.distance_90, run.unit),
            "99% within": lambda run: _exact(run.distance_99, run.unit),
        },
    )
    print()
    for fairer, shorter in pairwise(found):
        print(f"From run {fairer.run_id} to {shorter.run_id}, {step_in_words(fairer, shorter)}.")
    print("The gap is the most by which any plan within the same limit could shorten the mean.")


def history(found: Sequence["Iteration"], run: "Result") -> None:
    best, unit = max((each.iteration for each in found if each.is_best), default=None), run.unit
    print_table(
        found,
        {
            "Iteration": lambda each: each.iteration,
            "ADPs": lambda each: f"{each.adp_count:,}",
            "Alpha": lambda each: f"{each.alpha:.2f}%",
            objective_name(run): lambda each: objective_figure(run, each.objective_value) if is_sum(run) else None,
            "Its bound": lambda each: objective_figure(run, each.objective_bound) if is_sum(run) else None,
            "Maximum": lambda each: shown(each.max_distance, unit),
            "Bound": lambda each: _exact(each.lower_bound, unit),
            "Mean": lambda each: None if run.objective == "mean" else roughly(each.mean_distance, unit),
            "Gini": lambda each: f"{each.gini:.3f}",
            "Levels": lambda each: f"{each.proven_levels:,}" if each.proven_levels else None,
            "Seconds": lambda each: f"{each.seconds:.1f}",
            "": lambda each: "best" if each.iteration == best else None,
        },
    )


def _figures(found: "Comparison", run: "Result", values: Mapping[str, float | None]) -> dict[str, str | None]:
    unit, covered = run.unit, values["people_within"]
    figures = {
        "Maximum": _exact(run.max_distance, unit),
        "Mean": _mean(run),
        "90% within": _of_share(values["distance_90"], run),
        "99% within": _of_share(values["distance_99"], run),
    }
    if found.share is not None:
        figures[f"{percent(found.share)} within"] = _of_share(values["share_distance"], run)
    if found.within is not None and covered is not None:
        figures[f"People within {shown(found.within, unit)}"] = (
            f"{covered:,} ({percentage(covered, run.population or 1)})"
        )
    if found.baseline_values["people_unserved"] or found.run_values["people_unserved"]:
        figures["People unserved"] = f"{values['people_unserved']:,}"
    return figures | {
        "Kolm-Pollak": roughly(values["kolm_pollak"] or 0, unit),
        "Gini": f"{run.gini:.3f}",
        "Seconds": f"{run.seconds:,.1f}",
    }


def comparison(found: "Comparison", baseline: "Result", other: "Result") -> None:
    if found.fairer is None:
        print("The two runs are equally fair: they have the same people at every distance.")
    elif found.from_distance is None:
        print(f"Run {found.fairer} is fairer: it leaves fewer people with no facility.")
    else:
        print(
            f"Run {found.fairer} is fairer, from level {found.from_level:,} "
            f"({_exact(found.from_distance, other.unit)}) on."
        )
    print()
    deltas = {"Maximum": found.delta_max, "Gini": found.delta_gini, "Seconds": found.delta_time}
    for label, name in {
        "Mean": "mean_distance",
        "90% within": "distance_90",
        "99% within": "distance_99",
        "Kolm-Pollak": "kolm_pollak",
    }.items():
        old, new = found.baseline_values[name], found.run_values[name]
        deltas[label] = 100 * (new / old - 1) if old and new is not None else None
    before, after = _figures(found, baseline, found.baseline_values), _figures(found, other, found.run_values)
    print_table(
        before,
        {
            "": str,
            f"Baseline {baseline.run_id}": before.get,
            f"Run {other.run_id}": after.get,
            "Difference": lambda figure: None if deltas.get(figure) is None else f"{deltas[figure]:+.1f}%",
        },
        left=("",),
    )
    print(
        f"\nWith run {other.run_id}, {plural(found.better_off, 'person is', 'people are')} better off, "
        f"{found.worse_off:,} worse off and {found.unchanged:,} unchanged."
    )
