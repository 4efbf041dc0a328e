"""The figures that an interrupted run, or one from an earlier release, has not stored. They take a search."""

from dataclasses import replace

import numpy as np

from pgfairloc.db.connection import Connection
from pgfairloc.figures import plan_figures
from pgfairloc.options import Options
from pgfairloc.rounding import Rounding
from pgfairloc.runs.results import Result, people_by_facility, read_assignments


def completed(connection: Connection, result: Result) -> Result:
    served = read_assignments(connection, result.run_id)
    people = people_by_facility(served)
    result = replace(result, sites=[replace(site, people=people[site.id]) for site in result.sites])
    if result.kappa is not None:
        return result
    steps = Rounding.of(result.resolution).steps(np.array([each.distance for each in served]))
    figures = plan_figures(steps, np.array([each.weight for each in served]), Options(), result.resolution)
    return replace(result, **{name: figures[name] for name in ("distance_90", "distance_99", "kolm_pollak", "kappa")})
