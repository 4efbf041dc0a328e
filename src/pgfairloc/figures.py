"""The figures of a plan, from the solver's steps to the user's unit. No database needed."""

from typing import Any

from pgfairloc.arrays import Ints
from pgfairloc.options import Options
from pgfairloc.solver.engine import Standing
from pgfairloc.solver.objective import Metrics, distance_of_share, people_to_spare
from pgfairloc.units import to_distance, to_steps


def plan_figures(
    steps: Ints, weights: Ints, options: Options, resolution: float, kappa: float | None = None
) -> dict[str, Any]:
    """What every plan reports, by the names of a result and in the user's unit. `kappa` is per step."""

    def distance(value: int | None) -> float | None:
        return None if value is None else to_distance(value, resolution)

    metrics, radius = (
        Metrics.of(steps, weights, kappa, options.aversion_used),
        radius_asked(steps, weights, options, resolution),
    )
    return {
        "max_distance": distance(metrics.maximum),
        "mean_distance": metrics.mean * resolution,
        "gini": metrics.gini,
        "weighted_gini": metrics.weighted_gini,
        "distance_90": distance(metrics.distance_90),
        "distance_99": distance(metrics.distance_99),
        "kolm_pollak": metrics.kolm_pollak * resolution,
        "kappa": metrics.kappa / resolution,
        "people_unserved": metrics.people_unserved,
        "people_beyond": None if radius is None else int(weights[steps > radius].sum()),
    }


def radius_asked(steps: Ints, weights: Ints, options: Options, resolution: float) -> int | None:
    """The distance that some people may be beyond, if the question has one."""
    if options.share is None:
        return None if options.within is None else to_steps(options.within, resolution)
    if options.max_distance is not None:
        return to_steps(options.max_distance, resolution)
    return int(distance_of_share(steps, weights, people_to_spare(options.share, int(weights.sum()))))


def standing_figures(standing: Standing | None, options: Options, resolution: float) -> dict[str, Any]:
    """An objective's own figures, by the names of a result and in the user's unit."""
    if standing is None:
        return dict.fromkeys(("objective_value", "objective_bound", "farthest", "fewest_bound"))

    def converted(figure: float) -> float:
        if options.objective == "coverage":
            return figure
        return figure * resolution if options.share is None else to_distance(int(figure), resolution)

    return {
        "objective_value": converted(standing.value),
        "objective_bound": converted(standing.bound),
        "farthest": None if standing.limit is None else to_distance(standing.limit, resolution),
        "fewest_bound": standing.fewest,
    }
