"""Choosing the study area and the zones of an OSM extract."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pgfairloc.arrays import Shapes
from pgfairloc.errors import InputError, some
from pgfairloc.sources.crs import WGS84, project
from pgfairloc.sources.files import FileLike, as_input
from pgfairloc.sources.osm import Boundary
from pgfairloc.sources.places import densified, read_areas, valid_polygons

_SAMPLE_SIZE = 5000
_MUNICIPALITY = 8  # the finest admin_level that makes zones
_FILE_SUFFIXES = {".geojson", ".json", ".gpkg", ".shp", ".zip", ".fgb", ".kml", ".gml", ".csv"}


def projected(boundaries: Sequence[Boundary], srid: int) -> list[Boundary]:
    """In the region's CRS, largest first."""
    if not boundaries:
        return []
    shapes = valid_polygons(project(densified(np.array([each.shape for each in boundaries], object)), WGS84, srid))
    shapely.prepare(shapes)
    result = [replace(each, shape=shape) for each, shape in zip(boundaries, shapes, strict=True)]
    return sorted(result, key=lambda each: -each.shape.area)


def given_area(boundary: FileLike, boundaries: Sequence[Boundary], srid: int, surroundings: Any) -> tuple[Any, str]:
    """The area of a file or of a name in OSM, and a description."""
    file = as_input(boundary)
    text = os.fspath(file.path)
    if os.path.isfile(text) or Path(text.partition("#")[0]).suffix.lower() in _FILE_SUFFIXES:
        area = shapely.union_all(read_areas(file, srid, surroundings)[1])
        if not area.intersects(surroundings):
            raise InputError(
                f"the boundary {text} does not overlap the extract.", "check its CRS, and that both are of one place."
            )
        return area, f"the boundary in {Path(text).name}"
    wanted = text.strip().casefold()
    matches = [each for each in boundaries if each.name.casefold() == wanted]
    matches = matches or [each for each in boundaries if wanted in map(str.casefold, each.other_names)]
    matches = matches or [each for each in boundaries if f" {wanted} " in f" {each.name.casefold()} "]
    if not matches:
        names = list(dict.fromkeys(each.name for each in boundaries))
        raise InputError(
            f"{text!r} is neither a file nor a complete administrative boundary in the extract.",
            f"the extract has: {some(names, 15)}." if names else "the extract has none; give a file of polygons.",
        )
    others = f", the largest of {len(matches)} with that name" if len(matches) > 1 else ""
    return matches[0].shape, f"the administrative boundary of {matches[0].name}{others}"


def sample_along(lines: Shapes) -> Shapes:
    """Points at even steps along the roads, to stand for the extract."""
    ends = np.cumsum(shapely.length(lines))
    positions = (np.arange(_SAMPLE_SIZE) + 0.5) * ends[-1] / _SAMPLE_SIZE
    line = ends.searchsorted(positions)
    points: Shapes = shapely.line_interpolate_point(lines[line], positions - ends[line])  # from the line's end
    return points


def main_boundary(boundaries: Sequence[Boundary], sample: Shapes) -> Boundary | None:
    """The boundary that holds most of the extract, if that is more than half; of equals, the smallest."""
    shares = [shapely.intersects(each.shape, sample).mean() for each in boundaries]
    if max(shares, default=0) <= 0.5:
        return None
    return boundaries[len(shares) - 1 - int(np.argmax(shares[::-1]))]


def administrative_zones(boundaries: Sequence[Boundary], sample: Shapes) -> list[Boundary]:
    """The finest level, down to municipalities, whose boundaries hold most of `sample`."""
    for level in sorted({each.level for each in boundaries if each.level <= _MUNICIPALITY}, reverse=True):
        zones = [each for each in boundaries if each.level == level]
        if len(sample) and np.any([shapely.intersects(each.shape, sample) for each in zones], axis=0).mean() > 0.5:
            return zones
    return []
