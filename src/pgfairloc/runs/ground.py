"""What a region has stored about the ground under a plan's worst-served places and sites."""

from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import func, select

from pgfairloc import tables
from pgfairloc.db.connection import Connection, row, scalar
from pgfairloc.regions.catalog import LOAD_AGAIN, find_region
from pgfairloc.runs.results import Facility, Place, Result
from pgfairloc.runs.worst import describe_points

#: With fewer of the people at a building, the map lacks them. A user's own points are trusted for longer.
_LEAST_HOUSED, _LEAST_HOUSED_AT_OWN_POINTS = 0.01, 0.5

_SPOT = """
SELECT ST_X(p.geom), ST_Y(p.geom), p.vertex, p.component, p.access_cost, p.has_building, coalesce(p.track_metres, 0),
       coalesce(p.by_ferry, false),
       (SELECT min(ST_Distance(o.geom, p.geom)) FROM outline o WHERE o.region_id = p.region_id AND o.kind = 'cut')
FROM point p WHERE p.region_id = %s AND p.point_id = %s COLLATE "C" AND p.is_demand
"""
_WATER_ON_THE_WALK = """
WITH walk AS MATERIALIZED (
    SELECT ST_MakeLine(ST_SetSRID(ST_MakePoint(%(x)s, %(y)s), ST_SRID(geom)),
                       CASE WHEN source = %(vertex)s THEN ST_StartPoint(geom) ELSE ST_EndPoint(geom) END) AS geom
    FROM edge WHERE region_id = %(region)s AND %(vertex)s IN (source, target) LIMIT 1
), water AS MATERIALIZED (
    SELECT o.kind, o.geom FROM outline o, walk
    WHERE o.region_id = %(region)s AND o.kind <> 'cut' AND o.geom && walk.geom
)
SELECT min(kind) FROM water, walk
WHERE CASE WHEN kind IN ('sea', 'lake') THEN ST_Length(ST_Intersection(walk.geom, water.geom)) > 75
           WHEN kind = 'coast' THEN ST_NPoints(ST_Intersection(walk.geom, water.geom)) > 1
           ELSE ST_Crosses(walk.geom, water.geom) END
"""
_NETWORK_OF_SITES = """
SELECT f.facility_id, p.component FROM facility f JOIN point p ON (p.region_id, p.point_no) = (%s, (f.place).point_no)
WHERE (f.run_id, f.iteration) = (%s, %s)
"""


class Spot(NamedTuple):
    """A demand point."""

    x: float | None
    y: float | None
    vertex: int
    network: int | None
    access_cost: float
    has_building: bool | None
    track_metres: float
    by_ferry: bool
    to_cut: float | None  # metres to where the extract is cut


class Ground:
    def __init__(self, connection: Connection, result: Result) -> None:
        self._connection, self._result, self.region = connection, result, find_region(connection, result.region)
        region, point = tables.region.c, tables.point.c
        query = select(region.source, region.population_unreachable).where(region.region_id == self.region.region_id)
        self.source: dict[str, Any]
        self.source, self.people_unreachable = connection.core.execute(query).one()
        sums = select(point.component, func.sum(point.weight), func.sum(point.weight).filter(point.has_building))
        sums = sums.where(point.region_id == self.region.region_id, point.weight > 0, point.vertex.is_not(None))
        networks = connection.core.execute(sums.group_by(point.component)).all()
        self.people_by_network: dict[int | None, int] = {each[0]: int(each[1]) for each in networks}
        housed = int(sum(each[2] or 0 for each in networks)) / sum(self.people_by_network.values())
        self.has_buildings = housed >= (_LEAST_HOUSED_AT_OWN_POINTS if "points" in self.source else _LEAST_HOUSED)

    @property
    def has_lines(self) -> bool:
        """Whether points attach to the network by their position."""
        return self.region.access_rate is not None

    @property
    def cost_of_a_metre(self) -> float | None:
        return 1 if self.region.unit == "m" and self.region.has_network else self.region.road_rate

    def is_island(self, network: int | None) -> bool:
        return network != max(self.people_by_network, key=self.people_by_network.__getitem__)

    def spot(self, place: Place) -> Spot:
        return Spot(*row(self._connection, _SPOT, [self.region.region_id, place.point_id]))

    def water_on_the_walk(self, spot: Spot) -> str | None:
        """What lies between a point and its road: coast, lake, river or sea."""
        given = {"region": self.region.region_id, "x": spot.x, "y": spot.y, "vertex": spot.vertex}
        return scalar(self._connection, _WATER_ON_THE_WALK, given) if self.region.has_map else None

    def network_of(self, site: Facility) -> int | None:
        """None unless it stands on a demand point."""
        return self._networks_of_sites.get(site.id)

    @cached_property
    def _networks_of_sites(self) -> dict[str, int | None]:
        given = [self.region.region_id, self._result.run_id, self._result.best_iteration]
        return dict(self._connection.execute(_NETWORK_OF_SITES, given).fetchall())

    def unreachable(self) -> Place | None:
        """The most populous of the points that take no part."""
        if not self.people_unreachable:
            return None
        point = tables.point.c
        query = select(point.point_no).where(point.region_id == self.region.region_id, point.vertex.is_(None))
        number = self._connection.core.execute(
            query.order_by(point.weight.desc(), point.point_no).limit(1)
        ).scalar_one()
        return Place(**describe_points(self._connection, self.region, [number])[0], distance=None)

    def unchecked(self) -> list[str]:
        if self.region.has_map:
            return ["Not checked, since the map has too few buildings: whether anyone can live there."] * (
                not self.has_buildings and "points" not in self.source
            )
        lacking = "buildings, tracks, water and the extract's edge" + ", and detours" * (self.cost_of_a_metre is None)
        if self.region.kind == "osm":
            return [
                f"Not checked: {lacking}. An earlier release loaded this region, and kept neither those nor names; "
                f"{LOAD_AGAIN}"
            ]
        return [f"Not checked, since only `load osm` keeps a map: {lacking}."]
