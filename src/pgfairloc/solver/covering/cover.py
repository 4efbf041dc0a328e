"""The covering question that every method asks: can the sites that a quota allows meet these requirements?

Each row lists sites, of which one must be open. A waiver excuses rows at a price in people, paid from the
budget of one level; that is how a level's total weight is limited without naming its members (Ogryczak 1997).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pgfairloc.arrays import Bits, Bools, Floats, Ints
from pgfairloc.solver import mip
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering import bitsets
from pgfairloc.solver.covering.heuristics import dual_bound, swap_search
from pgfairloc.solver.quota import Quota

_LARGEST_WHOLE_MIP = 100_000  # non-zeros
_GROUPS_PER_SITE = 4
_MARGIN = 1e-6  # far above the rounding error of the bound's sums
_WORK_BETWEEN_CHECKS = 50_000_000  # about 0.1 s of search


@dataclass(frozen=True)
class Waiver:
    level: int
    people: int


@dataclass
class Requirements:
    """A covering question while it is being put together."""

    budgets: dict[int, int] = field(default_factory=dict)  # people allowed, by level
    rows: list[Ints] = field(default_factory=list)
    excuses: list[tuple[int, ...]] = field(default_factory=list)  # for each row, its waivers
    waivers: list[Waiver] = field(default_factory=list)

    def require(self, sites: Ints, unless: Iterable[int] = ()) -> None:
        self.rows.append(sites)
        self.excuses.append(tuple(unless))

    def waiver(self, level: int, people: int) -> int:
        self.waivers.append(Waiver(level, people))
        return len(self.waivers) - 1


class Cover:
    """A covering question, reduced on construction. Answers are lists of usable sites that fit the quota."""

    def __init__(self, requirements: Requirements, usable: Bools, quota: Quota) -> None:
        self._requirements = requirements
        self._hard = np.array([not excuses for excuses in requirements.excuses], np.bool_)
        self._all_bits = bitsets.from_rows(requirements.rows, usable & quota.has_room)
        self._sites = bitsets.unlike_neighbours(self._all_bits, quota.kind)
        self._bits: Bits = np.ascontiguousarray(self._all_bits[self._sites])
        self._active = bitsets.pack(np.ones(len(self._hard), np.bool_))
        self._taken: list[int] = []
        self._quota = quota  # what is left of it
        self._impossible = False
        self._reduce()

    def try_to_refute(self, effort: int = 300) -> None:
        """Apply the dual bound. It makes the question `impossible`, or drops the sites that no answer can open."""
        if not self._impossible and self._hard[self._rows].any():
            bound, reduced_cost = self._bound(effort)
            hopeless = bound + reduced_cost > self._count + _MARGIN
            if bound > self._count + _MARGIN:
                self._impossible = True
            elif hopeless.any():
                self._bits, self._sites = self._bits[~hopeless], self._sites[~hopeless]
                self._reduce()

    def search(self, start: Sequence[int], steps: int, clock: Clock) -> list[int] | None:
        """Look for an answer by local search from the sites `start`, using only the nearest level's waivers."""
        if self._impossible:
            return None
        budgets, waivers = self._requirements.budgets, self._requirements.waivers
        level = min(budgets, default=0)
        budget = budgets.get(level, 0)
        excuses = (self._requirements.excuses[row] for row in self._rows)
        price = np.array(
            [
                min((waivers[w].people for w in each if waivers[w].level == level), default=budget + 1)
                for each in excuses
            ],
            np.int64,
        )
        by_column, by_row = self._by_column, _compressed(self._matrix.T)
        chosen, penalty = self._columns_like(start), np.full(len(price), 1 if budget == 0 else 3, np.int64)
        step_work = len(price) + len(by_row[1]) // max(len(price), 1) * (len(chosen) + 20)
        stride = max(1000, _WORK_BETWEEN_CHECKS // max(step_work, 1))
        for done in range(0, steps, stride):
            length = min(stride, steps - done)
            if swap_search(*by_column, *by_row, price, budget, *self._kinds, chosen, penalty, length, done):
                return [*self._taken, *self._sites[chosen].tolist()]
            clock.check()
        return None

    def solve(self, solver: str, clock: Clock) -> list[int] | None:
        """Settle the question with a MIP. None is a proof; a solver that is stopped raises OutOfTime."""
        if self._impossible:
            return None
        if self._matrix.sum() > _LARGEST_WHOLE_MIP:
            return self._solve_by_core(solver, clock)
        return self._solve_whole(solver, clock)

    def _solve_by_core(self, solver: str, clock: Clock) -> list[int] | None:
        """Add rows one by one until the search fails. Fewer rows leave far fewer columns, for a much quicker MIP."""
        whole = self._requirements
        core, size = Requirements(whole.budgets, waivers=whole.waivers), self._matrix.sum(axis=0)
        waiting, found = np.ones(len(self._rows), np.bool_), list[int]()
        while (missed := np.flatnonzero(waiting & ~self._matrix[found].any(axis=0))).size:
            row = missed[size[missed].argmin()]
            waiting[row] = False
            core.require(np.flatnonzero(self._matrix[:, row]).astype(np.int32), whole.excuses[self._rows[row]])
            part = Cover(core, np.ones(len(self._sites), np.bool_), self._quota.among(self._sites))
            answer = part.find(found, clock, effort=20)
            if answer is None and not part.impossible:
                answer = part._solve_whole(solver, clock)
            if answer is None:
                self._impossible = True
                return None
            found = answer
            clock.check()
        return [*self._taken, *self._sites[found].tolist()]

    def _solve_whole(self, solver: str, clock: Clock) -> list[int] | None:
        if len(self._rows) == 0:
            return list(self._taken)
        requirements, width = self._requirements, len(self._sites)
        used = sorted({waiver for row in self._rows for waiver in requirements.excuses[row]})
        variable = {waiver: width + number for number, waiver in enumerate(used)}
        constraints = []
        for row, holds in zip(self._rows, self._matrix.T, strict=True):
            excuses = np.array([variable[waiver] for waiver in requirements.excuses[row]], np.int64)
            constraints.append(mip.Constraint.any_of(np.concatenate((np.flatnonzero(holds), excuses))))
        people = np.array([requirements.waivers[waiver].people for waiver in used], np.int64)
        level = np.array([requirements.waivers[waiver].level for waiver in used], np.int64)
        for each, budget in requirements.budgets.items():
            constraints.append(mip.Constraint(width + np.flatnonzero(level == each), people[level == each], budget))
        kind, most = self._kinds
        for each in range(len(most)) if self._quota.has_kinds else ():
            constraints.append(mip.Constraint.at_most(int(most[each]), np.flatnonzero(kind == each)))
        groups = bitsets.similar_columns(self._bits & self._active, _GROUPS_PER_SITE * self._count)
        values = mip.satisfy(mip.Question(width + len(used), width, self._count, constraints, groups), solver, clock)
        self._impossible = values is None
        return None if values is None else self._taken + self._sites[values[:width] > 0].tolist()

    def decide(self, start: Sequence[int], solver: str, clock: Clock) -> list[int] | None:
        """An answer, or None as a proof that there is none: the cheapest means first, the MIP last."""
        found = self.find(start, clock, effort=5)
        return self.solve(solver, clock) if found is None else found

    def find(self, start: Sequence[int], clock: Clock, effort: int = 1) -> list[int] | None:
        """Everything short of the MIP. After None, `impossible` tells whether that was a proof."""
        found = self.search(start, 20 + 2 * self._count, clock)
        if found is None:
            self.try_to_refute()
            found = self.search(start, effort * 10 * (len(self._rows) + 10), clock)
        return found

    @property
    def impossible(self) -> bool:
        """Whether what has been tried so far proves that there is no answer."""
        return self._impossible

    @property
    def _count(self) -> int:
        return self._quota.total

    @property
    def _kinds(self) -> tuple[Ints, Ints]:
        """Each column's kind, and the most of each kind."""
        return self._quota.kind[self._sites], self._quota.most

    def _reduce(self) -> None:
        """Drop dominated columns and implied rows, and take columns that a row needs, until nothing changes."""
        self.__dict__.pop("_by_column", None)
        while True:
            bits = self._bits & self._active
            size = np.bitwise_count(bits).sum(axis=1, dtype=np.int16 if len(self._hard) < 2**15 else np.int64)
            order, (kind, most) = np.argsort(-size, kind="stable"), self._kinds
            orders = [order[(kind[order] == each) & (most[each] > 0)] for each in range(len(most))]
            kept = np.sort(np.concatenate([bitsets.undominated_columns(bits, each) for each in orders]))
            self._bits, self._sites = bits[kept], self._sites[kept]
            implied, choices, last = bitsets.implied_rows(self._bits, len(self._hard))
            before = self._active.copy()
            hard = np.flatnonzero(self._hard & bitsets.unpack(before, len(self._hard)))
            needed = np.unique(last[hard[choices[hard] == 1]])
            needed = np.union1d(needed, self._free_columns())
            if (choices[hard] == 0).any() or not self._quota.allows(self._sites[needed]):
                self._impossible = True
                break
            bitsets.drop_implied(self._active, implied, hard)
            self._active &= ~np.bitwise_or.reduce(self._bits[needed], axis=0)
            self._taken += self._sites[needed].tolist()
            self._quota = self._quota.after(self._sites[needed])
            if np.array_equal(before, self._active):
                break
        self._rows = np.flatnonzero(bitsets.unpack(self._active, len(self._hard)))
        self._matrix = bitsets.unpack(self._bits, len(self._hard))[:, self._rows]

    def _free_columns(self) -> Ints:
        """Those of a kind that has room for them all, whatever else is opened. It also tightens the quota."""
        if not self._quota.has_kinds:
            return np.empty(0, np.int64)
        kind, counts = self._kinds[0], self._quota.counts(self._sites)
        most = np.minimum(self._quota.most, counts)
        self._quota = Quota(min(self._count, int(most.sum())), self._quota.kind, most)
        return np.flatnonzero(((most == counts) & (most.sum() <= self._count))[kind])

    @cached_property
    def _by_column(self) -> tuple[Ints, Ints]:
        return _compressed(self._matrix)

    def _bound(self, steps: int) -> tuple[float, Floats]:
        return dual_bound(
            *self._by_column, self._hard[self._rows], *self._kinds, self._count, self._count + _MARGIN, steps
        )

    def _columns_like(self, start: Sequence[int]) -> Ints:
        """As many columns as may be opened: those most like the sites `start`, then the greediest."""
        count = min(self._count, len(self._sites))
        targets = self._all_bits[np.asarray(start, np.int64)] & self._active
        targets = targets[targets.any(axis=1)]
        chosen: list[int] = []
        uncovered = self._active.copy()
        for slot in np.argsort(-np.bitwise_count(targets).sum(axis=1, dtype=np.int64), kind="stable")[:count]:
            chosen.append(self._best_column(targets[slot], chosen))
            uncovered &= ~self._bits[chosen[-1]]
        while len(chosen) < count:
            chosen.append(self._best_column(uncovered, chosen))
            uncovered &= ~self._bits[chosen[-1]]
        return np.array(chosen, np.int64)

    def _best_column(self, rows: Bits, excluded: list[int]) -> int:
        overlap = np.bitwise_count(self._bits & rows).sum(axis=1, dtype=np.int64)
        overlap[excluded] = -1
        if self._quota.has_kinds:
            overlap[~self._quota.among(self._sites).after(excluded).has_room] = -1
        return int(overlap.argmax())


def _compressed(matrix: Bools) -> tuple[Ints, Ints]:
    starts = np.concatenate(([0], np.cumsum(matrix.sum(axis=1), dtype=np.int64)))
    return starts, np.nonzero(matrix)[1].astype(np.int32)
