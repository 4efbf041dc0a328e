"""How many people each facility of a result serves."""

import numpy as np
from sqlalchemy import exists, func, select

from pgfairloc import tables
from pgfairloc.db.arrays import copy_rows
from pgfairloc.runs.instance import Instance
from pgfairloc.solver.distances import EVERYWHERE

#: Counting here takes a pass over the customers for each site, and `assignments()` one slower pass for all of them.
_MOST_SITES, _MOST_SITES_IN_A_PLANE = 100, 2000


def store_people(instance: Instance, run_id: int) -> None:
    """For the run's best iteration, unless they are stored already."""
    connection, site, stored = instance.connection, tables.facility.c, tables.facility_people.c
    best = connection.core.scalar(
        select(tables.run_results.c.best_iteration).where(tables.run_results.c.run_id == run_id)
    )
    if best is None or connection.core.scalar(
        select(exists().where(stored.run_id == run_id, stored.iteration == best))
    ):
        return
    query = select(site.site_no, site.facility_id).where(site.run_id == run_id, site.iteration == best)
    ids = {row.site_no: row.facility_id for row in connection.core.execute(query.order_by(site.site_no))}
    if (people := _counted_here(instance, list(ids))) is None:
        served = func.assignments(run_id, best).table_valued("facility_id", "weight")
        query = select(served.c.facility_id, func.sum(served.c.weight)).group_by(served.c.facility_id)
        totals = {row[0]: row[1] for row in connection.core.execute(query)}
        people = [int(totals.get(each, 0)) for each in ids.values()]
    copy_rows(connection, "facility_people", ((run_id, best, *row) for row in zip(ids.values(), people, strict=True)))


def _counted_here(instance: Instance, sites: list[int]) -> list[int] | None:
    """Return each site's people, or None where `assignments()` is quicker, or is needed to settle a tie."""
    if instance.region.geodesic:  # exact geodesics are no quicker here
        return None
    kind, weights = instance.region.kind, instance.problem.weights
    if len(sites) > (_MOST_SITES_IN_A_PLANE if kind == "points" else _MOST_SITES):
        return None
    distances = instance.problem.distances if kind == "matrix" else instance.unrounded_distances()
    nearest = distances.nearest(sites)
    limits = np.where(nearest > EVERYWHERE, -1, nearest)
    people, is_taken = [], np.zeros(len(weights), np.bool_)
    for customers in distances.reached_by([np.array([each]) for each in sites], limits, lambda index, _: index):
        if kind != "points" and is_taken[customers].any():  # in a plane, the first facility wins
            return None
        people.append(int(weights[customers[~is_taken[customers]]].sum()))
        is_taken[customers] = True
    return people
