"""The data behind the report's maps and charts. Large arrays travel as base64, in the browser's byte order."""

import base64
from typing import Any

import numpy as np
import shapely
from sqlalchemy import func, select

from pgfairloc import tables
from pgfairloc.arrays import Floats
from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.regions.catalog import Region
from pgfairloc.report.facts import Scale, worst_places
from pgfairloc.report.service import Service, as_shape
from pgfairloc.runs.results import Result, read_history
from pgfairloc.runs.sentences import objective_name
from pgfairloc.sources.crs import WEB_MERCATOR

_MOST_ROAD_VERTICES = 300_000

# Edges without geometry are drawn straight, where their vertices have coordinates.
_ROADS = """
SELECT ST_AsBinary(geom) FROM edge WHERE region_id = %(id)s AND geom IS NOT NULL
UNION ALL
SELECT ST_AsBinary(ST_MakeLine(a.geom, b.geom))
FROM edge e JOIN point a ON (a.region_id, a.vertex) = (e.region_id, e.source)
JOIN point b ON (b.region_id, b.vertex) = (e.region_id, e.target)
WHERE e.region_id = %(id)s AND e.geom IS NULL AND a.geom IS NOT NULL AND b.geom IS NOT NULL
"""


def _packed(values: Any, kind: str = "<f4") -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def objective_title(result: Result, scale: Scale) -> str:
    """For an axis."""
    return objective_name(result) + (f" ({scale.label})" if scale.label and result.objective != "coverage" else "")


def chart_data(service: Service, baseline: Service | None, scale: Scale) -> dict[str, Any]:
    largest = max(each.result.max_distance or 0 for each in (service, baseline) if each)
    step = scale.round_step(largest, 40) if largest else 1

    def people(each: Service) -> list[float]:
        bins = (each.distance[each.inhabited] / step + 1e-9).astype(int)
        return list(np.bincount(bins, each.weights[each.inhabited]).tolist())

    result = service.result

    def scaled(figure: float | None) -> float | None:
        return figure and figure / (1 if result.objective == "coverage" else scale.size)

    return {
        "unit": scale.label,
        "objective": objective_title(result, scale),
        "rises": result.objective == "coverage",
        "bin": step / scale.size,
        "people": people(service),
        "peopleBefore": baseline and people(baseline),
        "history": [
            {
                "iteration": each.iteration,
                "adps": each.adp_count,
                "value": scaled(each.objective_value),
                "bound": scaled(each.objective_bound),
                "label": scale.exact(each.max_distance),
            }
            for each in read_history(service.connection, service.result.run_id)
        ],
    }


class MapData:
    """Coordinates are relative to the corner of the demand points' box, which keeps 32-bit floats exact enough."""

    def __init__(self, service: Service, scale: Scale) -> None:
        self._service, self._scale = service, scale
        self._origin, self._width = service.xy.min(axis=0), float(np.ptp(service.xy, axis=0).max()) or 1.0
        self._land = _land(service)

    def ground(self, region: Region) -> dict[str, Any]:
        """What all plans for the region share."""
        service = self._service
        return {
            "metric": service.region.srid not in (0, WEB_MERCATOR),
            "cell": None if "points" in region.source else region.source.get("cell_size"),
            "points": _packed(service.xy - self._origin),
            "roads": self._paths(_roads(service, self._width)),
            "boundary": self._outlines([service.area]),
            "land": self._outlines([self._land]),
        }

    def plan(self, service: Service) -> dict[str, Any]:
        worst, scale = worst_places(service), self._scale
        catchments = service.catchments if self._land is None else shapely.intersection(service.catchments, self._land)
        return {
            "distance": _packed(np.where(service.inhabited, service.distance / scale.size, np.nan)),
            "catchments": self._outlines(catchments),
            "trip": self._paths(_trip(service, int(worst[0]))),
            "sites": self._sites(service),
            "worst": [self._spot(service.xy[each]) | {"label": scale.exact(service.distance[each])} for each in worst],
            "unserved": _packed(service.xy[service.unserved] - self._origin),
        }

    def against(self, baseline: Service) -> dict[str, Any]:
        change = (self._service.distance - baseline.distance) / self._scale.size
        return {
            "change": _packed(np.where(self._service.inhabited, change, np.nan)),
            "sitesBefore": self._sites(baseline),
        }

    def iterations(self) -> dict[str, Any]:
        moves = [
            self._spot(np.array(xy)) | {"iteration": iteration, "existing": existing}
            for iteration, existing, *xy in _every_facility(self._service)
        ]
        return {"moves": moves, **_aggregations(self._service)}

    def _paths(self, shapes: Any, tolerance: float = 0) -> str:
        """Lines as x, y pairs, with a gap after each."""
        lines = shapely.get_parts(shapely.simplify(shapes, tolerance, preserve_topology=False))
        xy, owner = shapely.get_coordinates(lines, return_index=True)
        return _packed(np.insert(xy - self._origin, np.flatnonzero(np.diff(owner)) + 1, np.nan, axis=0))

    def _outlines(self, areas: Any) -> str:
        return self._paths(shapely.boundary(areas), self._width / 5000)

    def _spot(self, xy: Floats) -> dict[str, float]:
        return dict(zip("xy", (xy - self._origin).tolist(), strict=True))

    def _sites(self, service: Service) -> list[dict[str, Any]]:
        return [
            self._spot(shapely.get_coordinates(facility.shape)[0])
            | {
                "number": number,
                "label": facility.name or facility.id,
                "existing": facility.existing,
                "people": served.people,
            }
            for number, (facility, served) in enumerate(zip(service.facilities, service.by_facility, strict=True), 1)
            if facility.shape is not None
        ]


def _every_facility(service: Service) -> Any:
    site = tables.facility.c
    query = select(site.iteration, site.is_existing, site.geom.ST_X(), site.geom.ST_Y())
    return service.connection.core.execute(query.where(site.run_id == service.result.run_id, site.geom.is_not(None)))


def _land(service: Service) -> Any:
    """The study area, less what its zones leave out if that is all but empty, as territorial waters are."""
    if service.area is None or np.equal(service.zones, None).mean() > 0.05:  # type: ignore[call-overload]
        return service.area
    query = select(func.ST_Union(tables.zone.c.geom)).where(tables.zone.c.region_id == service.region.region_id)
    zones = as_shape(service.connection.core.scalar(query))
    return shapely.intersection(service.area, zones).buffer(0)


def _roads(service: Service, width: float) -> Any:
    rows = service.connection.execute(_ROADS, {"id": service.region.region_id}, binary=True).fetchall()
    if not rows:
        return []
    lines = shapely.from_wkb(np.array([wkb for (wkb,) in rows], object))
    lines = shapely.simplify(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))), width / 6000)
    lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
    return lines[np.cumsum(shapely.get_num_coordinates(lines)) <= _MOST_ROAD_VERTICES]  # the shortest go first


def _trip(service: Service, customer: int) -> Any:
    if service.worst_route is not None:
        return [service.worst_route]
    goal = service.facilities[service.facility[customer]].shape
    return [] if goal is None else [shapely.LineString([service.xy[customer], goal.coords[0]])]


def _aggregations(service: Service) -> dict[str, str]:
    """Each point's newest ADP, and the ADPs' family tree: together, every iteration's aggregation."""
    query = (
        "SELECT adp_id, coalesce(parent_id, 0), iteration, representative, members "
        "FROM adp WHERE run_id = %s ORDER BY adp_id"
    )
    rows = fetch_arrays(service.connection, query, [service.result.run_id]) if service.result.iterations > 1 else []
    newest, tree = np.zeros(len(service.point_no), np.int32), np.zeros((len(rows) + 1, 3), np.int32)
    for adp, parent, iteration, representative, members in rows:
        newest[service.point_no.searchsorted(members)] = adp
        tree[adp] = parent, iteration, service.point_no.searchsorted(representative)
    return {"adpOf": _packed(newest, "<i4"), "adps": _packed(tree, "<i4")}
