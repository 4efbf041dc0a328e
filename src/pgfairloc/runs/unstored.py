"""The figures that an interrupted run, or one from an earlier release, has not stored. They take a search."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pgfairloc.db.connection import Connection
from pgfairloc.figures import plan_figures
from pgfairloc.options import Options
from pgfairloc.regions.catalog import find_region
from pgfairloc.rounding import Rounding
from pgfairloc.runs.results import Place, Result
from pgfairloc.runs.worst import describe_points, find_worst

_SERVED = """
WITH served AS MATERIALIZED (SELECT * FROM run_service(%s))
SELECT point_no, facility_id, distance, weight, ST_X(geom), ST_Y(geom)
FROM served JOIN point USING (point_no) WHERE region_id = %s AND weight > 0 ORDER BY point_no
"""


def completed(connection: Connection, result: Result) -> Result:
    if result.is_whole:
        return result
    region, people = find_region(connection, result.region), Counter[str]()
    served = connection.execute(_SERVED, [result.run_id, region.region_id]).fetchall()
    for _, facility, _, weight, *_ in served:
        people[facility] += weight
    points, distance, weights = (np.array([each[column] for each in served]) for column in (0, 2, 3))
    result = replace(result, sites=[replace(site, people=people[site.id]) for site in result.sites])
    if not result.worst:
        xy = np.array([each[4:] for each in served], float)
        worst = find_worst(distance, weights, xy if np.isfinite(xy).all() else None)
        places = describe_points(connection, region, points[worst.farthest].tolist())
        result = replace(
            result,
            worst=[
                Place(**place, distance=far, deciding=deciding)
                for place, far, deciding in zip(places, distance[worst.farthest].tolist(), worst.deciding, strict=True)
            ],
            people_deciding=worst.people_deciding,
            max_without=None if worst.next_farthest is None else float(distance[worst.next_farthest]),
        )
    if result.kappa is not None:
        return result
    figures = plan_figures(Rounding.of(result.resolution).steps(distance), weights, Options(), result.resolution)
    return replace(result, **{name: figures[name] for name in ("distance_90", "distance_99", "kolm_pollak", "kappa")})
