"""The user's own sites, tied to a region: by coordinates where the network has geometry, otherwise by id."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely

from pgfairloc.db.arrays import copy_rows
from pgfairloc.db.connection import Connection, row
from pgfairloc.errors import InputError, some
from pgfairloc.progress import warn
from pgfairloc.regions.catalog import StoredRegion
from pgfairloc.sources.crs import ewkb
from pgfairloc.sources.files import FileLike, as_input
from pgfairloc.sources.places import SITES, Places, read_places

_WORTH_A_WARNING = 500  # metres from a road


class Site(NamedTuple):
    site_id: str
    name: str | None
    is_existing: bool
    place: str  # the SQL type `place`, as text
    point_no: int | None
    geom: str | None  # hex EWKB


def resolve_sites(
    connection: Connection, region: StoredRegion, existing: FileLike | None, candidates: FileLike | None
) -> list[Site]:
    """The existing facilities, then the candidates that are not among them."""
    fixed = (
        []
        if existing is None
        else [site._replace(is_existing=True) for site in read_sites(connection, region, existing)]
    )
    if candidates is None:
        return fixed
    taken = {site.place for site in fixed}
    free = [site for site in read_sites(connection, region, candidates, areas=True) if site.place not in taken]
    if not free:
        raise InputError("every candidate is an existing facility already.", "allow other candidates.")
    return fixed + free


def read_sites(connection: Connection, region: StoredRegion, file: FileLike, *, areas: bool = False) -> list[Site]:
    """With `areas`, a polygon stands for all the demand points in it; otherwise for one point inside it."""
    places = read_places(as_input(file), SITES)
    for note in places.table.notes:
        warn(note)
    if places.shapes is not None and region.access_rate is not None:
        return _by_location(connection, region, places, areas)
    if places.shapes is not None and areas and region.srid and (shapely.get_dimensions(places.shapes) == 2).all():
        inside = _points_inside(
            connection, region, places, places.projected(region.srid, _surroundings(connection, region))
        )
        if not inside:
            raise InputError(
                f"no candidate of the region lies in the polygons of {places.table.name}.",
                "check the file and its CRS.",
            )
        return [site for _, site in inside]
    return _by_id(connection, region, places)


def _by_id(connection: Connection, region: StoredRegion, places: Places) -> list[Site]:
    if not places.named:
        raise InputError(
            f"{places.table.name} has no column of ids, and region {region.name!r} has no roads to "
            f"attach coordinates to.",
            "add an id column, or name it with --id-column.",
        )
    found = connection.execute(
        """SELECT p.name, (p.point_no, p.vertex, NULL, NULL, p.access_cost)::place::text, p.point_no, p.geom::text
           FROM unnest(%s::text[]) WITH ORDINALITY u(id, n)
           LEFT JOIN point p ON p.region_id = %s AND p.point_id = id COLLATE "C"
                            AND p.vertex IS NOT NULL AND (p.is_candidate OR %s)
           ORDER BY n""",
        [places.ids, region.region_id, region.kind != "matrix"],
    ).fetchall()
    if unknown := [position for position, each in enumerate(found) if each[2] is None]:
        what = {"matrix": "site of the matrix", "osm": "demand point"}.get(region.kind, "vertex or point")
        hint = "check the id" + (
            ", or add the columns lon and lat." if region.access_rate is not None else ", and --id-column."
        )
        raise places.error(unknown[0], f"is not a {what} in region {region.name!r}", hint)
    return [
        Site(site_id, name or known_name, False, *rest)
        for site_id, name, (known_name, *rest) in zip(places.ids, places.names, found, strict=True)
    ]


def _surroundings(connection: Connection, region: StoredRegion) -> Any:
    table = "point" if region.access_rate is None else "edge"
    query = (
        f"SELECT ST_XMin(b), ST_YMin(b), ST_XMax(b), ST_YMax(b) "
        f"FROM (SELECT ST_Extent(geom) b FROM {table} WHERE region_id = %s) e"
    )
    return shapely.box(*row(connection, query, [region.region_id])).buffer(
        region.max_access or 1000, join_style="mitre"
    )


def _points_inside(connection: Connection, region: StoredRegion, places: Places, shapes: Any) -> list[tuple[int, Site]]:
    """The region's candidates in each polygon, with the polygon's position. Of overlapping ones, the first counts."""
    polygons = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    if not polygons.size:
        return []
    found = connection.execute(
        """SELECT point_id, (point_no, vertex, NULL, NULL, access_cost)::place::text, point_no, geom::text
           FROM point WHERE region_id = %s AND is_candidate AND geom && ST_MakeEnvelope(%s, %s, %s, %s, %s)
           ORDER BY point_no""",
        [region.region_id, *shapely.total_bounds(shapes[polygons]).tolist(), region.srid],
    ).fetchall()
    tree = shapely.STRtree(shapely.from_wkb(np.array([each[3] for each in found], object)))
    owner: dict[int, int] = {}
    for polygon, point in sorted(tree.query(shapes[polygons], predicate="intersects").T.tolist()):
        owner.setdefault(point, int(polygons[polygon]))
    named = places.named
    return [
        (
            position,
            Site(places.ids[position] if named else found[point][0], places.names[position], False, *found[point][1:]),
        )
        for point, position in sorted(owner.items())
    ]


def _by_location(connection: Connection, region: StoredRegion, places: Places, areas: bool) -> list[Site]:
    shapes = places.projected(region.srid, _surroundings(connection, region))
    inside = _points_inside(connection, region, places, shapes) if areas else []
    single = np.setdiff1d(np.arange(len(shapes)), [position for position, _ in inside]).astype(int).tolist()
    located = connection.execute(
        """SELECT metres, place::text, (place).point_no, geom::text FROM generate_series(1, %s::integer) n
           LEFT JOIN locate(%s, %s::text[]::geometry[]) ON ordinal = n ORDER BY n""",
        [len(single), region.name, list(ewkb(shapely.point_on_surface(shapes[single]), region.srid))],
    ).fetchall()
    sites, remote = [], []
    for position, (metres, *rest) in zip(single, located, strict=True):
        if metres is None:
            problem = f"is far from any road: none is within {region.max_access:,.0f} m"
            raise places.error(position, problem, "check its coordinates and CRS, or remove the row.")
        if metres > _WORTH_A_WARNING:
            remote.append(f"{places.ids[position]!r} (row {places.table.rows[position]}, {metres:,.0f} m)")
        sites.append(Site(places.ids[position], places.names[position], False, *rest))
    if remote:
        warn(f"In {places.table.name}, these sites are far from any road, and every trip pays for it: {some(remote)}.")
    return sites + [site for _, site in inside]


def store_sites(connection: Connection, run_id: int, sites: Iterable[Site]) -> None:
    rows = ((run_id, number, *site[:4], site.geom) for number, site in enumerate(sites))
    copy_rows(connection, "run_site", rows)


def stored_sites(connection: Connection, run_id: int) -> list[Site]:
    query = """SELECT site_id, name, is_existing, place::text, (place).point_no, geom::text
               FROM run_site WHERE run_id = %s ORDER BY site_no"""
    return [Site(*each) for each in connection.execute(query, [run_id])]
