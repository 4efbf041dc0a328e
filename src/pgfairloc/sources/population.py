"""Population in any of its forms, as polygons or points with people."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from pgfairloc import limits
from pgfairloc.arrays import Floats, Shapes
from pgfairloc.sources.crs import transformer
from pgfairloc.sources.files import InputFile, first_bytes, locate
from pgfairloc.sources.places import (
    GEOMETRY_ROLES,
    LOCATED,
    densified,
    geometry_of,
    in_region,
    require_kind,
    valid_polygons,
)
from pgfairloc.sources.reader import read_table
from pgfairloc.sources.table import Shape, Table

_SHAPE = Shape(("weight", "cell", *GEOMETRY_ROLES), (("weight", "cell"), *(("weight", *need) for need in LOCATED)))
_CELL = re.compile(r"(?:[A-Z]{2}_)?CRS(\d+)RES(\d+)MN(\d+)E(\d+)")
_OLD_CELL = re.compile(r"1KMN(\d+)E(\d+)")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True)
class Population:
    """The inhabited cells or points near a study area, in its CRS, and the total of the whole file."""

    shapes: Shapes
    people: Floats
    total: float
    notes: list[str] = field(default_factory=list)


def read_population(file: InputFile, srid: int, area: Any) -> Population:
    path, _ = locate(file)
    if first_bytes(path, 4) in _TIFF or path.suffix.lower() in (".tif", ".tiff"):
        from pgfairloc.sources.raster import read_raster

        return read_raster(path, file, srid, area)
    table = read_table(file, _SHAPE)
    people = table.amounts("weight", "count", limits.LARGEST_WEIGHT)
    if "cell" in table and table.shapes is None:
        shapes = _grid_cells(table, srid, area)
    else:
        given, crs = geometry_of(table)
        assert given is not None
        kinds = (shapely.get_dimensions(given) == 2) | (shapely.get_type_id(given) == shapely.GeometryType.POINT)
        require_kind(table, given, kinds, "a polygon or a point")
        shapes = in_region(table, densified(given), crs, srid, area, every=False)
    kept = (people > 0) & shapely.intersects(shapely.envelope(area), shapely.envelope(shapes))
    notes = table.notes
    if re.search(r"\d{4}", table.headers["weight"]) and "weight" not in file.columns:
        notes.append(f"People are taken from the column {table.headers['weight']}; --weight-column picks another.")
    return Population(valid_polygons(shapes[kept]), people[kept], float(people.sum()), notes)


def quadrilaterals(x: Floats, y: Floats, crs: str, srid: int) -> Shapes:
    """Polygons in a region's CRS, from the four corners of each cell."""
    corners = np.stack(transformer(crs, srid).transform(x, y), axis=-1)
    shapes = np.full(len(corners), None, object)
    finite = np.isfinite(corners).all(axis=(1, 2))
    shapes[finite] = shapely.polygons(corners[finite])
    return shapes


def bounds_in(crs: str, srid: int, area: Any) -> tuple[float, float, float, float]:
    """A box in `crs` around an area."""
    x, y = transformer(srid, crs).transform(*shapely.get_coordinates(shapely.segmentize(shapely.envelope(area), 500)).T)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _grid_cells(table: Table, srid: int, area: Any) -> Shapes:
    """Eurostat's cells, from ids like CRS3035RES1000mN2658000E4279000. Those far from the area stay None."""
    cells = np.empty((len(table), 4))
    for position, name in enumerate(table.texts("cell")):
        if found := _CELL.fullmatch(name.upper()):
            cells[position] = [int(part) for part in found.groups()]
        elif found := _OLD_CELL.fullmatch(name.upper()):
            cells[position] = 3035, 1000, 1000 * int(found[1]), 1000 * int(found[2])
        else:
            raise table.error(position, f"{name!r} is not a grid cell id like CRS3035RES1000mN2658000E4279000")
    code, size, y, x = cells.T
    shapes = np.full(len(table), None, object)
    for each in np.unique(code):
        crs = f"EPSG:{each:.0f}"
        west, south, east, north = bounds_in(crs, srid, area)
        near = (code == each) & (x <= east) & (x + size >= west) & (y <= north) & (y + size >= south)
        side = size[near, None]
        shapes[near] = quadrilaterals(
            x[near, None] + side * [0, 1, 1, 0], y[near, None] + side * [0, 0, 1, 1], crs, srid
        )
    return shapes
