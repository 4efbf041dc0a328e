"""A covering matrix, and the reductions that shrink it without changing whether it has a cover."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.covering.dense import Incidence, is_dense
from pgfairloc.solver.covering.requirements import Requirements
from pgfairloc.solver.covering.sparse import Lists, is_inside
from pgfairloc.solver.jit import kernel, signed, subroutine
from pgfairloc.solver.quota import Quota


@dataclass(frozen=True, eq=False)
class Matrix:
    """What is left of a question. Each row needs one of its columns, which are sites and then waivers.

    A column takes its `load` from the `room` of its `kind`. The first `site_kinds` are the quota's, and their columns
    also count towards `total`. The others are the levels, nearest first.
    """

    by_row: Lists
    by_column: Lists
    rows: Ints  # their numbers in the question, ascending
    columns: Ints  # likewise; waivers are numbered on from the sites
    kind: Ints
    load: Ints
    room: Ints
    total: int
    site_kinds: int
    taken: tuple[int, ...] = ()  # columns that are chosen already, by their numbers in the question

    @classmethod
    def of(cls, wanted: Requirements, usable: Bools, quota: Quota, threads: int = 1) -> tuple[Self, Ints]:
        """Also each site's heir: itself if it has a column, or a site that does all that it does, or -1."""
        height, levels = len(wanted.rows), sorted(wanted.budgets)
        heirs, sites, by_column = _site_columns(wanted.rows, usable, quota.kind, threads)
        heirs = np.append(heirs, np.full(len(wanted.waivers) + 1, -1))
        level, people, _ = np.array(wanted.waivers, np.int64).reshape(-1, 3).T
        row, waiver = np.array(wanted.excuses, np.uint32).reshape(-1, 2).T
        by_row = Lists(row.searchsorted(np.arange(height + 1)).astype(np.uint32), waiver.copy())
        by_column = by_column.plus(by_row.turned(len(people)))
        return cls(
            by_column.turned(height),
            by_column,
            np.arange(height),
            np.append(sites, len(usable) + np.arange(len(people))),
            np.append(quota.kind[sites], len(quota.most) + np.searchsorted(levels, level)).astype(np.int64),
            np.append(np.ones(len(sites), np.int64), people),
            np.array([*quota.most, *(wanted.budgets[each] for each in levels)], np.int64),
            quota.total,
            len(quota.most),
        ), heirs

    @property
    def size(self) -> int:
        return len(self.by_row.items)

    @property
    def is_site(self) -> Bools:
        return self.kind < self.site_kinds

    @property
    def is_plain(self) -> bool:
        """Whether the total is the only limit."""
        return self.site_kinds == 1 and self.room[0] >= self.total and not self.kind.any()

    def among(self, rows: Bools | None = None, columns: Bools | None = None) -> Self:
        rows = np.ones(len(self.rows), np.bool_) if rows is None else rows
        columns = np.ones(len(self.columns), np.bool_) if columns is None else columns
        return replace(
            self,
            by_row=self.by_row.among(rows, columns),
            by_column=self.by_column.among(columns, rows),
            rows=self.rows[rows],
            columns=self.columns[columns],
            kind=self.kind[columns],
            load=self.load[columns],
        )

    def with_row(self, columns: Ints) -> Self:
        by_row = self.by_row.plus(Lists(np.array([0, len(columns)], np.uint32), columns.astype(np.uint32)))
        rows = np.append(self.rows, self.rows[-1] + 1)
        return replace(self, by_row=by_row, by_column=by_row.turned(len(self.columns)), rows=rows)

    def taking(self, chosen: Bools) -> Self | None:
        """What is left once these columns are chosen, or None if they do not fit."""
        room, total = self.room.copy(), self.total - int((chosen & self.is_site).sum())
        np.subtract.at(room, self.kind[chosen], self.load[chosen])
        if total < 0 or (room < 0).any():
            return None
        left = replace(self, room=room, total=total, taken=self.taken + tuple(self.columns[chosen].tolist()))
        return left.among(~self.by_row.meet(chosen), ~chosen)

    def reduced(self, heirs: Ints | None = None) -> Self | None:
        """Drop dominated columns and implied rows, and take the columns that a row needs. None if no cover is left.

        `heirs` is told, for each column that is dropped, one that does all that it did, or -1.
        """
        matrix: Self | None = self
        while matrix is not None:
            fits = (matrix.load <= matrix.room[matrix.kind]) & (~matrix.is_site | (matrix.total > 0))
            sizes: Ints = matrix.by_column.sizes.astype(np.int16 if len(matrix.rows) < 2**15 else np.int64)
            order = np.argsort(-sizes, kind="stable")
            heir = _heirs(*matrix.by_column, matrix.by_row.starts, matrix.kind, matrix.load, order[fits[order]])
            if heirs is not None:
                heirs[matrix.columns] = np.where(heir < 0, -1, matrix.columns[heir])
            if not (kept := heir == np.arange(len(heir))).all():
                matrix = matrix.among(columns=kept)
            choices = matrix.by_row.sizes
            if not choices.all():
                return None
            if (needed := matrix.by_column.meet(choices == 1) | matrix._free_columns()).any():
                matrix = matrix.taking(needed)
            elif (implied := _implied(*matrix.by_row, *matrix.by_column)).any():
                matrix = matrix.among(~implied)
            else:
                break
        return matrix

    def _free_columns(self) -> Bools:
        """Those of a kind that has room for them all, whatever else is chosen."""
        if len(self.room) == 1:
            return np.full(len(self.columns), len(self.columns) <= min(self.total, self.room[0]))
        wanted = np.zeros_like(self.room)
        np.add.at(wanted, self.kind, self.load)
        is_free = wanted <= self.room
        is_free[: self.site_kinds] &= np.minimum(wanted, self.room)[: self.site_kinds].sum() <= self.total
        return is_free[self.kind]


def _site_columns(rows: list[Ints], usable: Bools, kind: Ints, threads: int) -> tuple[Ints, Ints, Lists]:
    """Each site's heir, the sites that are their own, and their rows."""
    if is_dense(rows, len(usable)):
        incidence = Incidence(rows, len(usable), threads)
        heirs = incidence.heirs(usable, kind)
        sites = np.flatnonzero(heirs == np.arange(len(usable)))
        return heirs, sites, incidence.columns(sites)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.uint32)
    every = Lists(starts, np.concatenate([np.empty(0, np.int32), *rows], dtype=np.int32).view(np.uint32))
    heirs = _first_alike(*every, usable, kind)
    sites = np.flatnonzero(is_first := heirs == np.arange(len(usable)))
    return heirs, sites, every.among(np.ones(len(rows), np.bool_), is_first).turned(len(sites))


@kernel
def _first_alike(starts: Ints, sites: Ints, usable: Bools, kind: Ints) -> Ints:
    """For each usable site in some row, the first of its kind that lies in the same rows; for the others, -1."""
    count = 2 + signed(kind.max())
    sort, is_met = np.zeros(len(usable), np.uint32), np.zeros(len(usable), np.bool_)
    size, seen = np.zeros(count + len(usable), np.int32), np.zeros(count + len(usable), np.int32)
    child, met = np.empty(len(size), np.uint32), np.empty(len(usable) + 1, np.uint32)
    for site in range(len(usable)):
        sort[site] = 1 + kind[site] if usable[site] else 0
        size[sort[site]] += 1
    for row in range(len(starts) - 1):  # its sites part company with the others of their sort
        sorts = 0
        for entry in range(starts[row], starts[row + 1]):
            each = met[sorts] = sort[sites[entry]]
            sorts += seen[each] == 0
            seen[each] += 1
        for each in met[:sorts]:
            child[each] = each
            if seen[each] < size[each]:
                child[each], size[count], size[each] = count, seen[each], size[each] - seen[each]
                count += 1
            seen[each] = 0
        for entry in range(starts[row], starts[row + 1]):
            sort[sites[entry]], is_met[sites[entry]] = child[sort[sites[entry]]], True
    first, heirs = np.full(count, -1), np.full(len(usable), -1)
    for site in range(len(usable)):
        if usable[site] and is_met[site]:
            if first[sort[site]] < 0:
                first[sort[site]] = site
            heirs[site] = first[sort[site]]
    return heirs


@subroutine
def _marks(starts: Ints, items: Ints) -> Ints:
    """A word for each list. One list can hold another only if its word has every bit of the other's."""
    marks = np.zeros(len(starts) - 1, np.uint64)
    for number in range(len(marks)):
        for entry in range(starts[number], starts[number + 1]):
            marks[number] |= np.uint64(1) << np.uint64(items[entry] & 63)
    return marks


@kernel
def _heirs(starts: Ints, rows: Ints, row_starts: Ints, kind: Ints, load: Ints, largest_first: Ints) -> Ints:
    """For each column: itself, or an earlier one of its kind that does all that it does, or -1 if it is of no use."""
    heir, marks = np.full(len(starts) - 1, -1), _marks(starts, rows)
    kept, count = np.empty(len(rows), np.uint32), np.zeros(len(row_starts), np.uint32)  # by row
    for column in largest_first:
        if starts[column] == starts[column + 1]:
            break
        rarest = rows[starts[column]]
        for entry in range(starts[column], starts[column + 1]):
            if count[rows[entry]] < count[rarest]:
                rarest = rows[entry]
        heir[column] = column
        for place in range(count[rarest]):  # the latest first, as they are the most alike
            other = signed(kept[row_starts[rarest] + count[rarest] - 1 - place])
            is_rival = not marks[column] & ~marks[other] and kind[other] == kind[column] and load[other] <= load[column]
            if is_rival and is_inside(starts, rows, column, other):
                heir[column] = other
                break
        if heir[column] == column:
            for entry in range(starts[column], starts[column + 1]):
                kept[row_starts[rows[entry]] + count[rows[entry]]] = column
                count[rows[entry]] += 1
    return heir


@kernel
def _implied(row_starts: Ints, columns: Ints, starts: Ints, rows: Ints) -> Bools:
    """The rows that hold all the columns of another, which stays. No row may be empty."""
    implied, marks = np.zeros(len(row_starts) - 1, np.bool_), _marks(row_starts, columns)
    for row in range(len(implied)):
        if not implied[row]:
            first, last = columns[row_starts[row]], columns[row_starts[row + 1] - 1]
            at, end = starts[last], starts[last + 1]
            for entry in range(starts[first], starts[first + 1]):
                other = signed(rows[entry])
                while at < end and rows[at] < other:
                    at += 1
                if at < end and rows[at] == other and other != row and not implied[other]:
                    implied[other] = not marks[row] & ~marks[other] and is_inside(row_starts, columns, row, other)
    return implied
