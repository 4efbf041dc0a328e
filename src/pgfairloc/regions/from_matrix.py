"""A user's own cost matrix, as a region."""

from itertools import repeat

import numpy as np

from pgfairloc import limits
from pgfairloc.db.arrays import array_literal
from pgfairloc.db.connection import Connection
from pgfairloc.errors import InputError, some
from pgfairloc.regions.draft import Draft, drafting
from pgfairloc.regions.from_graph import point_shapes
from pgfairloc.sources.files import FileLike, as_input, file_names
from pgfairloc.sources.places import POINTS, SITES, Places, read_places
from pgfairloc.sources.reader import read_table
from pgfairloc.sources.table import Shape, Table

COSTS = Shape(("point", "site", "cost"), (("point", "site", "cost"),))
_NO_WAY = {"inf", "infinity", "na", "n/a", "#n/a", "null"}  # how routing tools write an unreachable pair


def load_matrix(
    connection: Connection,
    name: str,
    costs: FileLike,
    points: FileLike | None,
    sites: FileLike | None,
    resolution: float | None,
) -> None:
    with drafting(
        connection, name, "matrix", file_names({"costs": costs, "points": points, "sites": sites}), resolution
    ) as draft:
        _add_matrix(
            draft,
            read_table(as_input(costs), COSTS),
            None if points is None else read_places(as_input(points), POINTS),
            None if sites is None else read_places(as_input(sites), SITES),
        )


def _add_matrix(draft: Draft, costs: Table, points: Places | None, sites: Places | None) -> None:
    """An id that is both a point and a site is one place. Only the pairs given exist, even from a place to itself."""
    draft.notes += costs.notes
    costs.cells["cost"] = ["" if cell.lower() in _NO_WAY else cell for cell in costs.cells["cost"]]
    cost = costs.amounts("cost", "measure", limits.LARGEST_COST, blank=np.inf)
    number = {label: position for position, label in enumerate(points.ids if points else [])}
    listed = len(number)
    point = np.array([number.setdefault(label, len(number)) for label in costs.texts("point")])
    if points is not None and len(number) > listed:
        raise costs.error(
            int((point >= listed).argmax()),
            f"the points file lacks the point {some([repr(label) for label in list(number)[listed:]])}",
            "add it there (with weight 0 to leave it out), or name the right column with --id-column.",
        )
    site = np.array([number.setdefault(label, len(number)) for label in costs.texts("site")])
    ids, count = list(number), len(number)

    order = np.lexsort((site, point))
    repeated = (np.diff(point[order]) == 0) & (np.diff(site[order]) == 0)
    if (conflict := repeated & (cost[order][1:] != cost[order][:-1])).any():
        first, second = order[conflict.argmax() :][:2]
        pair = f"{ids[point[first]]!r}, {ids[site[first]]!r}"
        raise costs.error(
            second, f"duplicate pair {pair}, with another cost than in row {costs.rows[first]}", "keep one of them."
        )
    order = order[np.concatenate(([True], ~repeated)) & np.isfinite(cost[order])]
    if not order.size:
        raise InputError(f"{costs.name} has no finite cost.", "check the cost column.")
    rows = np.split(order, np.flatnonzero(np.diff(point[order])) + 1)
    draft.copy(
        "draft_matrix",
        (int(point[each[0]]) for each in rows),
        (array_literal(site[each]) for each in rows),
        (array_literal(cost[each]) for each in rows),
    )

    is_point, is_site, has_row = (np.bincount(each, minlength=count) > 0 for each in (point, site, point[order]))
    people = is_point.astype(float)
    if points is None:
        draft.notes.append("No points were given, so every point has weight 1.")
    else:
        people[:listed] = draft.weights_of(points.table)
        if "weight" not in points.table:  # a row for a site only gives its name and place
            people[is_site & ~is_point] = 0
    is_demand = is_point | ~is_site | (people > 0)
    names, shapes = np.full(count, None, object), np.full(count, None, object)
    for places in filter(None, (sites, points)):
        for label, name, shape in zip(places.ids, places.names, point_shapes(draft, places), strict=True):
            if label in number:
                names[number[label]], shapes[number[label]] = (
                    name or names[number[label]],
                    shape or shapes[number[label]],
                )
    if (
        points
        and sites
        and points.shapes is not None
        and sites.shapes is not None
        and (points.crs is None) != (sites.crs is None)
    ):
        raise InputError("only one of the points and sites files has a CRS.", "give the other's with --crs.")
    linked = has_row | is_site
    draft.copy(
        "draft_point",
        range(count),
        ids,
        names,
        people,
        [position if each else None for position, each in enumerate(linked)],
        [0 if each else None for each in linked],
        repeat(1),
        is_demand,
        is_site,
        draft.wkb(shapes),
    )
