"""The figures that an interrupted run, or one from an earlier release, has not stored. They take a search."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pgfairloc.db.connection import Connection
from pgfairloc.figures import plan_figures
from pgfairloc.options import Options
from pgfairloc.rounding import Rounding
from pgfairloc.runs.results import Result, read_assignments


def completed(connection: Connection, result: Result) -> Result:
    served, people = read_assignments(connection, result.run_id), Counter[str]()
    for each in served:
        people[each.facility_id] += each.weight
    result = replace(result, sites=[replace(site, people=people[site.id]) for site in result.sites])
    if result.kappa is not None:
        return result
    steps = Rounding.of(result.resolution).steps(np.array([each.distance for each in served]))
    figures = plan_figures(steps, np.array([each.weight for each in served]), Options(), result.resolution)
    return replace(result, **{name: figures[name] for name in ("distance_90", "distance_99", "kolm_pollak", "kappa")})
