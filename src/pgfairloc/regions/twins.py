"""Objects with one tag that stand for one thing, as a hospital's node, building and grounds do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pgfairloc.arrays import Shapes
from pgfairloc.sources.columns import key_of
from pgfairloc.sources.osm.landmarks import Feature

_SAME_NAME, _BESIDE = 100.0, 25.0  # metres


class Twins(NamedTuple):
    members: list[int]  # the first says best where it is: a node, or else the largest building
    name: str | None  # that of the largest which has one


def twins_of(features: Sequence[Feature], shapes: Shapes) -> Iterator[Twins]:
    """One lies in the other; or they are near and have one name; or a node is beside an area, and one has no name."""
    names, size = np.array([key_of(each.name or "") for each in features], object), np.nan_to_num(shapely.area(shapes))
    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", _SAME_NAME)
    is_same = (names[one] == names[other]) & (names[one] != "")
    asked = np.flatnonzero(size[other] > size[one])
    inner, outer = one[asked], other[asked]
    is_same[asked] |= shapely.intersects(shapes[outer], shapely.point_on_surface(shapes)[inner])
    is_placed = np.isin(inner, one[is_same & (one != other)])  # so that a node does not join two neighbours
    is_unnamed_node = (size[inner] == 0) & ((names[inner] == "") | (names[outer] == "")) & ~is_placed
    gaps = np.where(is_unnamed_node, shapely.distance(shapes[inner], shapes[outer]), np.inf)
    order = np.argsort(gaps, kind="stable")[: (gaps <= _BESIDE).sum()]
    is_same[asked[order[np.unique(inner[order], return_index=True)[1]]]] = True

    links = coo_array((np.ones(is_same.sum()), (one[is_same], other[is_same])), (len(shapes), len(shapes)))
    groups: dict[int, list[int]] = {}
    for member, label in enumerate(connected_components(links, directed=False)[1].tolist()):
        groups.setdefault(label, []).append(member)
    for members in groups.values():
        by_size = sorted(members, key=lambda each: -size[each])
        name = next(filter(None, (features[each].name for each in by_size)), None)
        yield Twins(sorted(by_size, key=lambda each: (size[each] > 0, not features[each].is_building)), name)
