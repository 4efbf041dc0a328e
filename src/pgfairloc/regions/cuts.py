"""Where roads leave an extract. Near there, the map lacks roads and facilities that people really use."""

from typing import Any

import numpy as np
import shapely

from pgfairloc.arrays import Shapes
from pgfairloc.sources.crs import WGS84, densified, project
from pgfairloc.sources.osm.extract import Extract
from pgfairloc.sources.profiles import MAIN_ROADS

_AT_THE_BORDER = 100.0  # metres inside the stated box, where a tool that drops the nodes beyond it leaves a road's end
_AT_THE_SHORE = 500.0
_LEAST_MAIN_ENDS = 5  # fewer may be real


def cuts_of(extract: Extract, lines: Shapes, coast: Shapes, area: Any, srid: int) -> Shapes:
    """Points and lines, from three signs: missing nodes, the box that the file states, and main roads that just stop."""
    roads = extract.roads
    vertices, spots = np.concatenate((roads.source, roads.target)), [shapely.get_point(lines, end) for end in (0, -1)]
    is_end = (np.bincount(vertices)[vertices] == 1) & ~np.tile(roads.private | roads.afloat, 2)
    ends, is_main = np.concatenate(spots)[is_end], np.tile(np.isin(roads.classes, MAIN_ROADS), 2)[is_end]
    found = [project(extract.broken_ends, WGS84, srid)]
    if (box := _stated_box(extract, lines[~roads.afloat], srid)) is not None:
        leaving = lines[~roads.afloat & ~shapely.covers(box, lines)]
        found += [shapely.simplify(shapely.difference(leaving, box), 50)]
        found += [ends[shapely.dwithin(box.exterior, ends, _AT_THE_BORDER)]]
    found.append(_at_the_rim(ends[is_main], lines[~roads.afloat], coast, area))
    cuts: Shapes = np.concatenate(found)
    return cuts[~shapely.is_empty(cuts)]


def _stated_box(extract: Extract, lines: Shapes, srid: int) -> Any:
    """None unless it holds most of the roads: a merged file may state the box of only one of its parts."""
    if extract.box is None or not 0 < extract.box[2] - extract.box[0] < 90:
        return None
    [box] = project(densified(np.array([shapely.box(*extract.box)], object)), WGS84, srid)
    if not (np.isfinite(box.bounds).all() and box.is_valid):
        return None
    shapely.prepare(box)
    return box if shapely.intersects(box, lines).mean() > 0.5 else None


def _at_the_rim(ends: Shapes, lines: Shapes, coast: Shapes, area: Any) -> Shapes:
    """Those dead ends of main roads that lie beyond the study area or on the network's rim, and not at a harbour."""
    hull = shapely.convex_hull(shapely.multilinestrings(lines))
    if hull.area == 0:
        return ends[:0]
    is_outside = ~shapely.intersects(area, ends)
    is_outermost = shapely.dwithin(hull.exterior, ends, hull.length / 100)
    is_ashore = np.isin(np.arange(len(ends)), shapely.STRtree(coast).query(ends, "dwithin", _AT_THE_SHORE)[0])
    ends = ends[(is_outside | is_outermost) & ~is_ashore]
    return ends if len(ends) >= _LEAST_MAIN_ENDS else ends[:0]
