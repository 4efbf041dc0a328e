"""The ground that all plans for a region share: roads by class, water, and the names of settlements."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree
from sqlalchemy import func, select

from pgfairloc import tables
from pgfairloc.arrays import Shapes
from pgfairloc.report.service import Service
from pgfairloc.sources.profiles import BETTER_THAN_A_TRACK, MAIN_ROADS

#: The most vertices of each layer, which keeps any country's page small. The shortest lines go first.
_MOST_VERTICES = {"main": 250_000, "roads": 500_000, "tracks": 150_000, "ferries": 20_000}
_MOST_VERTICES |= {"sea": 400_000, "coast": 400_000, "lake": 300_000, "river": 150_000}
_MOST_NAMES = 20_000

# Edges without geometry are drawn straight, where their vertices have coordinates.
_ROADS = """
SELECT CASE WHEN road = ANY (%(main)s) THEN 'main' WHEN road IN ('ferry', 'landing') THEN 'ferries'
            WHEN road <> ALL (%(better)s) THEN 'tracks' ELSE 'roads' END, ST_AsBinary(geom)
FROM edge WHERE region_id = %(id)s AND geom IS NOT NULL
UNION ALL
SELECT 'roads', ST_AsBinary(ST_MakeLine(a.geom, b.geom))
FROM edge e JOIN point a ON (a.region_id, a.vertex) = (e.region_id, e.source)
JOIN point b ON (b.region_id, b.vertex) = (e.region_id, e.target)
WHERE e.region_id = %(id)s AND e.geom IS NULL AND a.geom IS NOT NULL AND b.geom IS NOT NULL
UNION ALL
SELECT kind, ST_AsBinary(geom) FROM outline WHERE region_id = %(id)s AND kind <> 'cut'
"""


def layers(service: Service, detail: float) -> dict[str, Shapes]:
    """Simplified to `detail`, in the region's own unit of length."""
    given = {"id": service.region.region_id, "main": list(MAIN_ROADS), "better": list(BETTER_THAN_A_TRACK)}
    stored: dict[str, list[bytes]] = {name: [] for name in _MOST_VERTICES}
    for name, shape in service.connection.execute(_ROADS, given, binary=True):
        stored[name].append(shape)
    return {name: _thinned(shapely.from_wkb(np.array(each, object)), name, detail) for name, each in stored.items()}


def _thinned(shapes: Shapes, name: str, detail: float) -> Shapes:
    if len(shapes) and name in ("main", "roads", "tracks"):
        shapes = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapes)))
    for coarser in (1, 2, 4, 8, 32, 128):
        shapes = shapely.simplify(shapes, coarser * detail, preserve_topology=name == "sea")
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES[name] or (coarser == 8 and name != "sea"):
            break
    shapes = shapes[np.argsort(-shapely.length(shapes), kind="stable")]
    kept: Shapes = shapes[np.cumsum(shapely.get_num_coordinates(shapes)) <= _MOST_VERTICES[name]]
    return kept


def settlements(service: Service) -> list[dict[str, Any]]:
    """The most important first: by kind, and then by their stated people, or else by those nearest to them."""
    place = tables.settlement.c
    columns: list[Any] = [place.name, place.kind, place.population, func.settlement_size(place.kind).label("size")]
    query = select(*columns, place.geom.ST_X().label("x"), place.geom.ST_Y().label("y"))
    rows = service.connection.core.execute(query.where(place.region_id == service.region.region_id)).all()
    if not rows:
        return []
    nearest = KDTree([(each.x, each.y) for each in rows]).query(service.xy[service.weights > 0])[1]
    people = np.bincount(nearest, service.weights[service.weights > 0], len(rows)).tolist()
    ranked = sorted(
        zip(rows, people, strict=True), key=lambda each: (-each[0].size, -(each[0].population or each[1]), each[0].name)
    )
    return [{"name": each.name, "kind": each.kind, "x": each.x, "y": each.y} for each, _ in ranked[:_MOST_NAMES]]
