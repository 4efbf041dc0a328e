"""Users' points and polygons, with their ids and names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from pgfairloc.arrays import Bools, Shapes, only_where
from pgfairloc.errors import InputError
from pgfairloc.sources.crs import WGS84, parse_crs, project
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.reader import read_table
from pgfairloc.sources.table import Shape, Table

GEOMETRY_ROLES = ("lon", "lat", "x", "y", "wkt")
LOCATED = (("lon", "lat"), ("x", "y"), ("wkt",))
POINTS = Shape(("id", "name", "weight", "vertex", *GEOMETRY_ROLES), (("id",), ("vertex",), *LOCATED))
SITES = Shape(("id", "name", *GEOMETRY_ROLES), (("id",), ("name",), *LOCATED))
_AREAS = Shape(("id", "name", "wkt"), (("wkt",),))
_SWAPPED_HINT = "swap the two columns, or name them with --x-column and --y-column."


@dataclass(frozen=True)
class Places:
    table: Table
    ids: list[str]
    names: list[str | None]
    shapes: Shapes | None
    crs: str | None

    @classmethod
    def of(cls, table: Table) -> "Places":
        """Without an id column, distinct names serve as ids, or else the rows are numbered from 1."""
        names = table.cells.get("name", [""] * len(table))
        if "id" in table:
            ids = table.unique("id")
        elif len(set(names) - {""}) == len(table):
            ids = names
        else:
            ids = [str(number) for number in range(1, len(table) + 1)]
        return cls(table, ids, [name or None for name in names], *geometry_of(table))

    @property
    def named(self) -> bool:
        """Whether the ids are the user's own."""
        return "id" in self.table or self.ids == self.names

    def error(self, position: int, problem: str, hint: str) -> InputError:
        return self.table.error(position, f"{self.ids[position]!r} {problem}", hint)

    def projected(self, srid: int, surroundings: Any) -> Shapes:
        """The shapes in a region's CRS. `surroundings` is a box there, by which swapped coordinates are recognised."""
        if self.shapes is None:
            raise InputError(f"{self.table.name} has no coordinates.", "add the columns lon and lat.")
        shapes = in_region(self.table, densified(self.shapes), self.crs, srid, surroundings)
        if (lost := shapely.is_missing(shapes)).any():
            raise self.error(
                int(lost.argmax()), "lies on another part of the Earth", "check its coordinates and --crs."
            )
        return shapes

    def as_points(self, srid: int, surroundings: Any) -> Shapes:
        """As `projected`, with a point inside each polygon to stand for it."""
        points: Shapes = shapely.point_on_surface(self.projected(srid, surroundings))
        return points


def read_places(file: InputFile, shape: Shape) -> Places:
    return Places.of(read_table(file, shape))


def geometry_of(table: Table) -> tuple[Shapes | None, str | None]:
    """A table's geometries, if it has any, and their CRS, if it is known."""
    crs = table.crs
    if table.shapes is not None:
        shapes = table.shapes
    elif "lon" in table and "lat" in table:
        shapes = shapely.points(table.numbers("lon", "coordinate"), table.numbers("lat", "coordinate"))
        if crs is None or (not parse_crs(crs).is_geographic and looks_like_degrees(shapes)):
            crs = WGS84
    elif "x" in table and "y" in table:
        shapes = shapely.points(table.numbers("x", "coordinate"), table.numbers("y", "coordinate"))
        if crs is None and table.headers["y"].casefold().startswith("lat"):  # named with --y-column
            crs = WGS84
    elif "wkt" in table:
        shapes = shapely.force_2d(shapely.from_wkt(table.texts("wkt"), on_invalid="ignore"))
    else:
        return None, None
    bounds = shapely.bounds(shapes)
    if (missing := ~np.isfinite(bounds).all(axis=1)).any():
        raise table.error(int(missing.argmax()), "the geometry is missing or malformed")
    if (
        crs is not None
        and parse_crs(crs).is_geographic
        and (off := (np.abs(bounds) > [360, 90, 360, 90]).any(axis=1)).any()
    ):
        x, y = bounds[off.argmax(), :2]
        if abs(x) <= 90 and abs(y) <= 180:
            raise table.error(
                int(off.argmax()), f"latitude {y:g} is impossible: lon and lat look swapped", _SWAPPED_HINT
            )
        raise table.error(
            int(off.argmax()), f"({x:.10g}, {y:.10g}) is not a longitude and latitude", "give the CRS with --crs."
        )
    single = (shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT) & (
        shapely.get_num_geometries(shapes) == 1
    )
    return np.where(single, shapely.get_geometry(shapes, 0), shapes), crs


def looks_like_degrees(shapes: Shapes) -> bool:
    return bool(np.abs(shapely.total_bounds(shapes)).max() <= 180)


def in_region(
    table: Table, shapes: Shapes, crs: str | None, srid: int, surroundings: Any, *, every: bool = True
) -> Shapes:
    """Project into a region's CRS. Swapped coordinates are refused: in any row or, without `every`, in all."""
    missing_crs = InputError(
        f"{table.name} does not say what CRS its coordinates are in.", "give it with --crs, such as --crs EPSG:3035."
    )
    if crs is None and not looks_like_degrees(shapes):
        raise missing_crs

    def near(candidates: Shapes) -> tuple[Shapes, Bools]:
        result = project(candidates, crs or WGS84, srid)
        west, south, east, north = shapely.bounds(result).T
        box = shapely.bounds(surroundings)
        return result, np.isfinite(west + south + east + north) & (west <= box[2]) & (east >= box[0]) & (
            south <= box[3]
        ) & (north >= box[1])

    projected, inside = near(shapes)
    if not (inside.all() if every else inside.any()):
        swapped = ~inside & near(shapely.transform(shapes, lambda xy: xy[:, ::-1]))[1]
        if swapped.any():
            raise table.error(int(swapped.argmax()), "the coordinates look swapped (lon/lat, or x/y)", _SWAPPED_HINT)
        if crs is None and not inside.any():
            raise missing_crs
    return only_where(np.isfinite(shapely.bounds(projected)).all(axis=1), projected)


def require_kind(table: Table, shapes: Shapes, allowed: Bools, wanted: str) -> None:
    if not allowed.all():
        position = int(allowed.argmin())
        raise table.error(
            position, f"a {shapes[position].geom_type} where {wanted} is needed", "check that it is the right file."
        )


def read_areas(file: InputFile, srid: int, surroundings: Any) -> tuple[list[str], Shapes]:
    """Named polygons in a region's CRS."""
    table = read_table(file, _AREAS)
    shapes, crs = geometry_of(table)
    assert shapes is not None
    require_kind(table, shapes, shapely.get_dimensions(shapes) == 2, "a polygon")
    labels = table.cells.get("name") or table.cells.get("id") or [""] * len(table)
    projected = in_region(table, densified(shapes), crs, srid, surroundings, every=False)
    return [label or f"zone {number}" for number, label in enumerate(labels, 1)], valid_polygons(projected)


def densified(shapes: Shapes) -> Shapes:
    """With a vertex every 2 km or so, so that long sides keep their course when projected."""
    result: Shapes = shapely.segmentize(shapes, 0.02 if looks_like_degrees(shapes) else 2000)
    return result


def valid_polygons(shapes: Shapes) -> Shapes:
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes = shapes.copy()
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes
