"""Ruling a radius out: by the LP of the sets while that can, and else by their MIP.

Opening clusters in place of sites, and heeding only some sets, both relax the question. So a round either refutes it,
or gives a fractional plan, whose flow adds sets and whose clusters are split.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy.sparse import csr_array

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.solver import mip
from pgfairloc.solver.capacity.cuts import Table
from pgfairloc.solver.quota import Quota

_BATCH = 40  # rows or columns that join the LP at once
_MARGIN = 1e-9
_WORTH_A_ROUND = 0.003  # of its need: what a new set must lack
_WORTH_A_SPLIT = 0.02


@dataclass(frozen=True)
class Refuted:
    sets: list[int]  # that suffice for it


@dataclass(frozen=True)
class Found:
    sites: list[int]  # perhaps fewer than the quota


class Open(Enum):
    """Why a radius is neither refuted nor met."""

    UNFINISHED = auto()  # more work may settle it
    BEYOND_THE_LP = auto()  # a fractional plan meets it


Outcome = Refuted | Found | Open


class Bound:
    """It lives for one iteration. Which rows and columns its LP holds is not handed on."""

    def __init__(self, table: Table, quota: Quota, spare: int = 0) -> None:
        self.table, self._whole, self._spare = table, quota, spare
        self._held_rows, self._held = np.zeros(0, np.bool_), np.zeros(len(table.clusters), np.bool_)
        #: How open each cluster is in the last fractional plan.
        self.opened = np.zeros(len(table.clusters))

    def by_lp(self, work: float = math.inf) -> Outcome:
        return self._in_rounds(self._round_of_the_lp, work)

    def by_mip(self, work: float = math.inf) -> Outcome:
        return self._in_rounds(self._round_of_the_mip, work)

    def _in_rounds(self, a_round: Callable[[], Outcome], work: float) -> Outcome:
        ground = self.table.cuts.ground
        end = ground.work + work
        while (outcome := a_round()) is Open.UNFINISHED and ground.work < end:
            pass
        return outcome

    def _round_of_the_lp(self) -> Outcome:
        table, (sets, gives, needs) = self.table, self._rows()
        shares = gives / needs[:, None]
        if (prices := self._solve_lp(sets, shares)) is not None:
            return Refuted(np.unique(sets[prices > 0] // 2).tolist())
        known = len(table.needs)
        table.cuts.add(table.examine(self.opened)[1])
        table.update()
        lacking = table.gives[known:] @ self.opened < (1 - _WORTH_A_ROUND) * table.needs[known:]
        return Open.UNFINISHED if self._split(self.opened > _WORTH_A_SPLIT) or lacking.any() else Open.BEYOND_THE_LP

    def _round_of_the_mip(self) -> Outcome:
        table, ground, (sets, gives, needs) = self.table, self.table.cuts.ground, self._rows()
        quota, sizes, held = table.quota(self._whole), table.clusters.sizes, self._holding(sets)
        limits = [
            mip.Constraint.at_most(int(most), np.flatnonzero(quota.kind == n)) for n, most in enumerate(quota.most)
        ]
        while True:
            rows = [
                mip.Constraint(np.flatnonzero(row), -row[row > 0], -int(need))
                for row, need in zip(gives[held], needs[held], strict=True)
            ]
            question = mip.Question(
                len(sizes), len(sizes), quota.total, rows + limits, sizes=sizes.clip(max=quota.total)
            )
            ground.work += 5e7 + 1e4 * np.count_nonzero(gives[held])
            if (counts := mip.satisfy(question, ground.problem.solver, ground.clock)) is None:
                return Refuted(np.unique(sets[held] // 2).tolist())
            if not (broken := gives @ counts < needs).any():
                break
            held |= broken
        self._held_rows[sets[held]] = True
        shortfall, found = table.examine(counts.astype(float))
        if shortfall <= self._spare and sizes[counts > 0].max(initial=1) == 1:
            return Found(table.clusters.sites[table.clusters.cuts[:-1][counts > 0]].tolist())
        is_news = table.cuts.add(found)
        table.update()
        self.opened = counts.astype(float)
        assert self._split(counts > 0) or is_news, "a plan meets every set, and yet has too little room"
        return Open.UNFINISHED

    def _rows(self) -> tuple[Ints, Ints, Ints]:
        """Row 2s is set s. Row 2s + 1 is its rounding: a set that needs 2.3 facilities needs three of 0.3 or more."""
        sets = np.flatnonzero(self.table.needs > 0)
        needs = self.table.needs[sets]
        gives = np.minimum(self.table.gives[sets], needs[:, None])
        most = gives.max(axis=1, initial=1)
        count, rest = needs // most + 1, needs % most
        odd = rest > 0
        return (
            np.append(2 * sets, 2 * sets[odd] + 1),
            np.vstack((gives, np.minimum(gives[odd], rest[odd, None]))),
            np.append(needs, (count * rest)[odd]),
        )

    def _holding(self, rows: Ints) -> Bools:
        self._held_rows = np.append(self._held_rows, np.zeros(2 * len(self.table.needs) - len(self._held_rows), bool))
        return np.asarray(self._held_rows[rows])

    def _solve_lp(self, rows: Ints, shares: Floats) -> Floats | None:
        """Give every row as large a share of its need as possible. Returns the rows' prices, if they refute it."""
        ground, quota, sizes = self.table.cuts.ground, self.table.quota(self._whole), self.table.clusters.sizes
        held, columns, level = self._holding(rows), self._held, 2.0
        prices, worth = np.zeros(len(rows)), np.zeros(len(sizes))
        self.opened = self.opened if self.opened.any() else _best(shares.sum(axis=0), sizes, quota)
        ground.work += 10 * shares.size
        for turn in range(1000):
            ground.clock.check()
            met = shares @ self.opened
            joining = np.flatnonzero(~held & (met < level - 1e-4))
            wanted = np.flatnonzero(~columns & quota.has_room & (worth > 1e-4))
            if (turn and not (joining.size or wanted.size)) or not len(rows):
                break
            held[joining[np.argsort(met[joining], kind="stable")[:_BATCH]]] = True
            columns[wanted[np.argsort(-worth[wanted], kind="stable")[:_BATCH]]] = True
            columns[self.opened > 0] = True
            self.opened, prices = np.zeros(len(sizes)), np.zeros(len(rows))
            part = shares[np.ix_(held, columns)]
            level, self.opened[columns], prices[held], charges = _fairest_shares(
                part, sizes[columns], quota.among(np.flatnonzero(columns))
            )
            ground.work += 1e6 + 2 * shares.size + 10 * part.size * np.sqrt(len(part))
            worth = prices @ shares
            if worth @ _best(worth, sizes, quota) < (1 - _MARGIN) * prices.sum():
                return prices
            worth -= charges[quota.kind]
        self._held_rows[rows] = held & (shares @ self.opened < level + 0.02)
        self._held = columns & (worth > -0.01 * prices.sum() / max(quota.total, 1))
        return None

    def _split(self, wanted: Bools) -> bool:
        table, before = self.table, self.table.clusters
        coarse = np.flatnonzero(wanted & (before.sizes > 1))
        if coarse.size:
            table.use(before.halved(coarse, table.cuts.ground.places, times=2))
            parent = before.cuts.searchsorted(table.clusters.cuts[:-1], "right") - 1
            self._held = self._held[parent]
            self.opened = self.opened[parent] * table.clusters.sizes / before.sizes[parent]
        return bool(coarse.size)


def _best(worth: Floats, sizes: Ints, quota: Quota) -> Floats:
    """How many sites of each cluster the plan with the most worth opens."""
    order, counts = np.argsort(-worth, kind="stable"), sizes.copy()
    for members, most in (
        *((order[quota.kind[order] == n], m) for n, m in enumerate(quota.most)),
        (order, quota.total),
    ):
        counts[members] = np.diff(np.minimum(np.cumsum(counts[members]), most), prepend=0)
    return counts.astype(float)


def _fairest_shares(shares: Floats, sizes: Ints, quota: Quota) -> tuple[float, Floats, Floats, Floats]:
    """The least share, how open each column is, each row's price, and the charge for a site of each kind."""
    count, width = shares.shape
    kinds = np.arange(len(quota.most))[:, None] == quota.kind
    matrix = np.column_stack((np.vstack((-shares, kinds, np.ones(width))), np.arange(count + len(kinds) + 1) < count))
    high = np.concatenate((np.zeros(count), quota.most, [quota.total]))
    costs, upper = np.append(np.zeros(width), -1.0), np.append(sizes, 2.0)
    values, duals = mip.solve_lp(costs, csr_array(matrix), np.full(len(high), -np.inf), high, upper)
    return values[-1], values[:-1].clip(min=0), (-duals[:count]).clip(min=0), -duals[count:-1] - duals[-1]
