"""The report's sentences and tables."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pgfairloc.report.service import Served, Service
from pgfairloc.solver.objective import distance_within, first_difference, matched
from pgfairloc.units import percent, percentage, roughly, shown


@dataclass(frozen=True)
class Scale:
    """The unit that a reader thinks in: kilometres or minutes, where distances are large enough."""

    unit: str  # the region's own
    label: str
    size: float

    @classmethod
    def fitting(cls, unit: str, largest: float) -> "Scale":
        label, size = {"m": ("km", 1000), "s": ("min", 60)}.get(unit, ("", 1))
        return cls(unit, label, size) if largest >= 2 * size else cls(unit, unit, 1)

    def __call__(self, distance: float | None) -> str:
        if distance is None:
            return "\u2013"
        return roughly(distance, self.unit) if self.size == 1 else f"{distance / self.size:,.1f} {self.label}"

    def exact(self, distance: float | None) -> str:
        return "\u2013" if distance is None else shown(distance, self.unit)

    def size_of(self, objective: str) -> float:
        """What its value is divided by. That of coverage is people."""
        return 1 if objective == "coverage" else self.size

    def round_step(self, largest: float, parts: int) -> float:
        """A round width, in the region's unit, that cuts `largest` into at most `parts`."""
        least = max(largest, 1e-9) / parts / self.size
        power = 10.0 ** math.floor(math.log10(least))
        return next(power * step for step in (1, 2, 5, 10) if power * step >= least) * self.size


def thresholds(service: Service, scale: Scale) -> list[dict[str, Any]]:
    largest, total = service.result.max_distance or 0, int(service.weights.sum())
    step = scale.round_step(largest, 8)
    limits = (
        [round(step * number, 9) for number in range(1, max(1, math.ceil(largest / step)) + 1)] if largest else [0.0]
    )
    within = [int(service.trips.people[service.trips.distance <= limit].sum()) for limit in limits]
    return [
        {
            "limit": shown(limit / scale.size, scale.label),
            "share": percentage(people, total),
            "width": 100 * people / total,
        }
        for limit, people in zip(limits, within, strict=True)
    ]


def shares(service: Service) -> dict[str, float | None]:
    """The distances that 90% and 99% of people are within."""
    return {percent(each): distance_within(service.trips.distance, service.trips.people, each) for each in (0.9, 0.99)}


def zones(service: Service, baseline: Service | None) -> list[tuple[str, Served, Served | None]]:
    """Each inhabited zone's name and figures, with the baseline's; worst first."""
    now, before = _by_zone(service), _by_zone(baseline) if baseline else {}
    if set(now) == {None}:
        return []
    rows = [(name or "Outside all zones", served, before.get(name)) for name, served in now.items() if served.people]
    return sorted(rows, key=lambda row: (-(row[1].farthest or 0), row[0]))


def _by_zone(service: Service) -> dict[str | None, Served]:
    members: dict[str | None, list[int]] = {}
    for trip, zone in enumerate(service.zones[service.trips.point]):
        members.setdefault(zone, []).append(trip)
    return {name: service.served(np.array(inside)) for name, inside in members.items()}


def change(service: Service, baseline: Service) -> dict[str, Any]:
    """Who gains and who loses against the baseline."""
    weights, before, after = matched(baseline.trips.portions, service.trips.portions)
    difference = first_difference(after, before, weights)

    def group(members: Any) -> dict[str, Any]:
        measured = members & (np.maximum(after, before) < np.inf)  # not those who win or lose their only facility
        shift = np.abs(after[measured] - before[measured])
        return {
            "people": int(weights[members].sum()),
            "mean": float(np.average(shift, weights=weights[measured])) if shift.size else None,
            "most": float(shift.max()) if shift.size else None,
        }

    return {
        "verdict": "as fair as" if difference is None else "fairer than" if difference[1] < 0 else "less fair than",
        "groups": {"Better off": group(after < before), "Worse off": group(after > before)},
        "unchanged": int(weights[after == before].sum()),
    }
