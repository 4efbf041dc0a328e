"""Who goes where under capacities, to the table `allocation` and back."""

from collections.abc import Sequence

import numpy as np

from pgfairloc.db.arrays import array_literal, copy_rows, fetch_arrays
from pgfairloc.runs.description import FacilityRow, facilities_of
from pgfairloc.runs.instance import Instance
from pgfairloc.solver.distances import UNREACHABLE
from pgfairloc.solver.problem import Solution, Trips, with_trips

TODAY = 0  # in place of an iteration

_READ = """
SELECT facility_id, points, people, distances FROM allocation
WHERE run_id = %(run)s
  AND iteration = (SELECT max(iteration) FROM allocation WHERE run_id = %(run)s AND iteration <= %(iteration)s)
"""


def store_trips(instance: Instance, run_id: int, iteration: int, plan: Solution, sites: Sequence[FacilityRow]) -> None:
    assert plan.trips is not None
    trips, rows = plan.trips, []
    for site, own in zip(sites, trips.to_each([each.site_no for each in sites]), strict=True):
        steps, where = np.unique(trips.distance[own], return_inverse=True)
        distances = np.array([instance.distance(each) for each in steps.tolist()])[where]
        arrays = instance.customers[trips.customer[own]], trips.people[own], distances
        rows.append((run_id, iteration, site.facility_id, *map(array_literal, arrays)))
    copy_rows(instance.connection, "allocation", rows)


def people_at(trips: Trips, facilities: Sequence[FacilityRow]) -> dict[str, int]:
    """Return how many people the trips bring to each facility, by its id."""
    positions = trips.to_each([each.site_no for each in facilities])
    return {each.facility_id: int(trips.people[own].sum()) for each, own in zip(facilities, positions, strict=True)}


def read_trips(instance: Instance, run_id: int, iteration: int, sites: Sequence[int]) -> Solution:
    """For the iteration with these `sites`. Those who are in no row are turned away. Nothing is checked."""
    site_of, weights = {label: site for label, site, *_ in facilities_of(instance, sites)}, instance.problem.weights
    parts, left = [], weights.copy()
    rows = fetch_arrays(instance.connection, _READ, {"run": run_id, "iteration": iteration})
    for label, points, people, distances in rows:
        customer = instance.customers.searchsorted(points).clip(max=len(weights) - 1)
        steps = np.rint(distances / instance.resolution).astype(np.int64)
        parts.append((customer, np.full(len(points), site_of.get(label, -1)), people, steps))
        np.subtract.at(left, customer, people)
    away = np.flatnonzero(left)
    parts.append((away, np.full(len(away), -1), left[away], np.full(len(away), UNREACHABLE)))
    return with_trips(sorted(sites), Trips(*map(np.concatenate, zip(*parts, strict=True))))
