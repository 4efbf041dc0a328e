"""One iteration of a run as the people experience it: who goes where, and how far. Shapes are in the region's CRS."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from geoalchemy2 import WKBElement
from geoalchemy2.shape import to_shape
from sqlalchemy import func, select

from pgfairloc import tables
from pgfairloc.arrays import Bools, Floats, Ints, Shapes
from pgfairloc.db.connection import Connection
from pgfairloc.regions.catalog import StoredRegion, find_region
from pgfairloc.runs.results import Facility, read_facilities, read_result
from pgfairloc.runs.unstored import Customers, completed


@dataclass(frozen=True)
class Served:
    """The people of one facility or zone."""

    people: int
    farthest: float | None
    mean: float | None


@dataclass(frozen=True, kw_only=True)
class OpenFacility(Facility):
    zone: str | None
    shape: Any


class Service:
    """The arrays have an entry for each reachable demand point, in point order."""

    def __init__(self, connection: Connection, run_id: int, iteration: int | None = None) -> None:
        self.connection, self.result = connection, read_result(connection, run_id)
        self.iteration: int = connection.core.execute(select(func.find_iteration(run_id, iteration))).scalar_one()
        self.region: StoredRegion = find_region(connection, self.result.region)
        self.facilities = self._read_facilities()
        rows = connection.execute(
            """SELECT p.point_no, p.point_id, p.name, z.name, p.weight, ST_X(p.geom), ST_Y(p.geom)
               FROM point p LEFT JOIN zone z USING (region_id, zone_no)
               WHERE region_id = %s AND is_demand AND vertex IS NOT NULL ORDER BY point_no""",
            [self.region.region_id],
            binary=True,
        ).fetchall()
        numbers, ids, names, zones, weights, x, y = zip(*rows, strict=True)
        self.point_no: Ints = np.array(numbers)
        self.ids, self.names, self.zones = (np.array(each, object) for each in (ids, names, zones))
        self.weights: Ints = np.array(weights, np.int64)
        self.xy: Floats = np.array([x, y], float).T
        self.located = bool(np.isfinite(self.xy).all())

        position = {facility.id: number for number, facility in enumerate(self.facilities)}
        query = "SELECT point_no, facility_id, distance, ST_AsBinary(route) FROM run_service(%s, %s, routed => -1)"
        rows = connection.execute(query, [run_id, self.iteration], binary=True).fetchall()
        served = {point: (position[label], far) for point, label, far, _ in rows}
        facility, distance = zip(*(served.get(point, (-1, np.nan)) for point in numbers), strict=True)
        self.facility: Ints = np.array(facility)  # -1 where no facility is in reach
        self.distance: Floats = np.array(distance)
        #: The farthest customer's route; None where there is nothing to draw it along.
        self.worst_route = shapely.from_wkb(next((route for *_, route in rows if route is not None), None))
        self.inhabited: Bools = (self.weights > 0) & (self.facility >= 0)  # and served
        self.unserved: Bools = (self.weights > 0) & (self.facility < 0)
        if not self.result.is_whole:
            found = self._customers() if self.iteration == self.result.best_iteration else None
            self.result = completed(connection, self.result, found)

    def _customers(self) -> Customers:
        who = self.inhabited
        return Customers(self.point_no[who], self.facility[who], self.distance[who], self.weights[who], self.xy[who])

    def _read_facilities(self) -> list[OpenFacility]:
        site, zone, run_id = tables.facility.c, tables.zone.c, self.result.run_id
        around = select(zone.name).where(zone.region_id == self.region.region_id, zone.geom.ST_Intersects(site.geom))
        query = select(around.order_by(zone.zone_no).limit(1).scalar_subquery(), site.geom).order_by(site.site_no)
        places = self.connection.core.execute(query.where(site.run_id == run_id, site.iteration == self.iteration))
        facilities = read_facilities(self.connection, run_id, self.iteration)
        return [
            OpenFacility(**asdict(each), zone=name, shape=as_shape(geom))
            for each, (name, geom) in zip(facilities, places, strict=True)
        ]

    def served(self, members: Bools | Ints) -> Served:
        weights, distance = self.weights[members], self.distance[members]
        weights, distance = weights[weights > 0], distance[weights > 0]
        if not weights.size:
            return Served(0, None, None)
        return Served(int(weights.sum()), float(distance.max()), float(np.average(distance, weights=weights)))

    @cached_property
    def by_facility(self) -> list[Served]:
        return [self.served(self.facility == number) for number in range(len(self.facilities))]

    @cached_property
    def worst(self) -> list[int]:
        """The positions of the result's worst-served places."""
        return [int((self.ids == each.point_id).argmax()) for each in self.result.worst]

    def near(self, members: Bools) -> Any:
        """Where these points are, in the map's names."""
        if self.region.kind != "osm":
            return np.full(members.sum(), None, object)
        query = """SELECT place_name(region_id, geom, zone_no) FROM point
                   WHERE region_id = %s AND point_no = ANY (%s) ORDER BY point_no"""
        rows = self.connection.execute(query, [self.region.region_id, self.point_no[members].tolist()])
        return np.array([each for (each,) in rows], object)

    @cached_property
    def area(self) -> Any:
        region = tables.region.c
        query = select(region.area).where(region.region_id == self.region.region_id)
        return as_shape(self.connection.core.scalar(query))

    @cached_property
    def catchments(self) -> Shapes:
        """For each facility, the Voronoi cells of its demand points within the study area; None if it has none."""
        spots, first = np.unique(self.xy, axis=0, return_index=True)
        hull = shapely.convex_hull(shapely.multipoints(spots))
        width = float(np.ptp(spots, axis=0).max()) or 1.0
        extent = self.area or hull.buffer(0.04 * width)
        # Four far corners spare the diagram its special cases: one point, or all on a line.
        frame = (
            shapely.envelope(shapely.union(hull.envelope, extent.envelope))
            .buffer(3 * extent.envelope.length + 3 * width)
            .envelope
        )
        sites = shapely.multipoints(np.concatenate((spots, shapely.get_coordinates(frame)[:4])))
        cells = shapely.get_parts(shapely.voronoi_polygons(sites, ordered=True))[: len(spots)]
        shapes = np.full(len(self.facilities), None, object)
        for number in np.unique(self.facility[first][self.facility[first] >= 0]):
            parts = shapely.get_parts(shapely.intersection(_dissolved(cells[self.facility[first] == number]), extent))
            parts = parts[shapely.area(parts) > 0]
            shapes[number] = shapely.multipolygons(parts) if parts.size else None
        return shapes


def as_shape(geom: WKBElement | None) -> Any:
    return None if geom is None else to_shape(geom)


def _dissolved(cells: Shapes) -> Any:
    try:
        if (merged := shapely.coverage_union_all(cells)).is_valid:
            return merged
    except shapely.errors.GEOSException:
        pass
    return shapely.union_all(shapely.make_valid(cells))  # slower, but needs no exactly shared sides
