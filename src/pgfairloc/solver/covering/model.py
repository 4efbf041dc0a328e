"""A covering matrix as a MIP, for a solver that PuLP drives."""

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver import mip
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering.matrix import Matrix

_GROUPS_PER_SITE = 4


def solve(matrix: Matrix, solver: str, clock: Clock) -> tuple[int, ...] | None:
    """A cover, by the numbers of its columns. None is a proof; a solver that is stopped raises OutOfTime."""
    constraints = [mip.Constraint.any_of(matrix.by_row.of(row).astype(np.int64)) for row in range(len(matrix.rows))]
    for kind, room in enumerate(matrix.room.tolist()):
        if kind >= matrix.site_kinds or room < matrix.total:
            members = np.flatnonzero(matrix.kind == kind)
            constraints.append(mip.Constraint(members, matrix.load[members], room))
    sites = matrix.among(columns=matrix.is_site)
    groups = _similar_columns(sites, _GROUPS_PER_SITE * matrix.total)
    question = mip.Question(len(matrix.columns), len(sites.columns), matrix.total, constraints, groups)
    values = mip.satisfy(question, solver, clock)
    return None if values is None else matrix.taken + tuple(matrix.columns[values > 0].tolist())


def _similar_columns(matrix: Matrix, count: int) -> list[Ints]:
    """Cut the columns into at most `count` groups, around centres that each share least with those before."""
    size = matrix.by_column.sizes
    likeness, group = np.zeros(len(size)), np.zeros(len(size), np.int64)
    for number in range(min(count, len(size))):
        centre = int(likeness.argmin() if number else size.argmax())
        others = np.concatenate([matrix.by_row.of(row) for row in matrix.by_column.of(centre)])
        shared = np.bincount(others, minlength=len(size))
        jaccard = shared / (size + size[centre] - shared)
        group[jaccard > likeness] = number
        likeness = np.maximum(likeness, jaccard)
    return [np.flatnonzero(group == number) for number in np.flatnonzero(np.bincount(group, minlength=1) > 1)]
