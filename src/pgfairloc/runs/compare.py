"""Two runs on one region, side by side."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pgfairloc.db.connection import Connection
from pgfairloc.errors import InputError
from pgfairloc.runs.results import Result, read_assignments, read_result
from pgfairloc.solver.objective import first_difference


@dataclass(frozen=True)
class Comparison:
    """How `run_id` differs from `baseline_id`. The deltas are the paper's eqs. 7, 8 and 10, in per cent."""

    baseline_id: int
    run_id: int
    fairer: int | None  # a run's id; None if their vectors are equal
    from_level: int | None  # the first level, counted from the farthest, at which they differ
    from_distance: float | None
    delta_max: float | None  # None where the baseline's figure is 0
    delta_gini: float | None
    delta_time: float | None
    better_off: int  # people
    worse_off: int
    unchanged: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def require_comparable(baseline: Result, result: Result) -> None:
    if baseline.region != result.region:
        raise InputError(
            f"run {baseline.run_id} is on region {baseline.region!r}, and run {result.run_id} on {result.region!r}.",
            "compare runs of one region; `pgfairloc evaluate` scores any sites on it.",
        )


def compare(connection: Connection, baseline_id: int, run_id: int) -> Comparison:
    baseline, result = read_result(connection, baseline_id), read_result(connection, run_id)
    require_comparable(baseline, result)
    before, after = read_assignments(connection, baseline_id), read_assignments(connection, run_id)
    weights = np.array([each.weight for each in before])
    old, new = (np.array([each.distance for each in run]) for run in (before, after))
    difference = first_difference(new, old, weights)

    def delta(name: str) -> float | None:
        base = getattr(baseline, name)
        return 100 * (getattr(result, name) - base) / base if base else None

    return Comparison(
        baseline_id,
        run_id,
        fairer=difference and (run_id if difference[1] < 0 else baseline_id),
        from_level=difference and 1 + len(np.unique(old[old > difference[0]])),
        from_distance=difference and difference[0],
        delta_max=delta("max_distance"),
        delta_gini=delta("gini"),
        delta_time=delta("seconds"),
        better_off=int(weights[new < old].sum()),
        worse_off=int(weights[new > old].sum()),
        unchanged=int(weights[new == old].sum()),
    )
