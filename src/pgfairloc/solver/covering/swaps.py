"""Looking for a cover by swaps. It often finds one that exists, and never shows that there is none.

Each step covers one uncovered row by the best swap. A row that stays uncovered gains weight, which drives the search
out of local optima (after Zhang, Lü, Su, Li, Fang and Ma, IJCAI 2020).
"""

from typing import NamedTuple

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.covering.matrix import Matrix
from pgfairloc.solver.jit import kernel, signed, unsigned
from pgfairloc.solver.quota import Quota

_NEIGHBOURS_PER_ROW = 300


class _Books(NamedTuple):
    """A row belongs to the one slot that covers it; to one more slot, the last, if none does; or else to no slot."""

    chosen: Ints  # each slot's column, or -1
    weight: Ints
    covered: Ints  # by how many slots
    slot_sum: Ints  # the sum of their numbers
    owner: Ints
    owned: Ints  # the weight of each slot's rows
    shared: Ints  # by slot and column: the part of that which the column covers
    uncovered: Ints
    place: Ints  # of each row in `uncovered`
    room: Ints  # for each kind
    moved: Ints  # when each column last came or went
    near: Ints  # for each row: where its neighbours, which share a column with it, begin and end in `pool`
    pool: Ints
    counters: Ints  # steps, uncovered rows, the used part of `pool`, and the last slot filled and column removed


class Search:
    """Swaps sites until the nearest level's budget pays for the uncovered rows. It can be taken up again and again.

    Of the other levels' waivers it uses the `usual` ones, if they fit. Those and `start` are numbers in the question.
    """

    def __init__(self, matrix: Matrix, start: Ints, usual: Ints, seed: int) -> None:
        if len(usual):
            matrix = matrix.taking(np.isin(matrix.columns, usual) & (matrix.kind > matrix.site_kinds)) or matrix
        budget = int(matrix.room[matrix.site_kinds]) if len(matrix.room) > matrix.site_kinds else 0
        price = np.full(len(matrix.rows), budget + 1)
        if not matrix.is_site.all():
            sizes, is_near = matrix.by_column.sizes, matrix.kind == matrix.site_kinds
            rows = matrix.by_column.items[is_near.repeat(sizes)]
            np.minimum.at(price, rows, matrix.load[is_near].repeat(sizes[is_near]))
            matrix = matrix.among(columns=matrix.is_site)
        rows, columns, slots = len(matrix.rows), len(matrix.columns), min(matrix.total, len(matrix.columns))
        self._matrix, self._price, self._budget, self._seed = matrix, price, budget, seed
        quota = Quota(matrix.total, matrix.kind, matrix.room[: matrix.site_kinds])
        self._start = np.array(quota.filled(np.flatnonzero(np.isin(matrix.columns, start))), np.int64)
        self._books = _Books(
            np.full(slots, -1),
            np.full(rows, 1 if budget == 0 else 3, np.int32),
            np.zeros(rows, np.int32),
            np.zeros(rows, np.int32),
            np.full(rows, -1, np.int32),
            np.zeros(slots + 1, np.int32),
            np.zeros((slots + 1, columns), np.int32),
            np.zeros(rows, np.int32),
            np.zeros(rows, np.int32),
            quota.most.copy(),
            np.zeros(columns + 1, np.int64),
            np.zeros((rows, 2), np.uint32),
            np.empty(rows * (1 + min(rows, _NEIGHBOURS_PER_ROW)), np.uint32),
            np.array([-1, 0, 0, -1, -1]),
        )

    def run(self, work: int) -> tuple[int, ...] | None:
        """Go on for about so many entries of the matrix. Returns a cover, if it has come to one."""
        matrix, books = self._matrix, self._books
        seed = (self._seed * 1_000_003 + int(books.counters[0]) + 1) % 2**32
        question = *matrix.by_column, *matrix.by_row, self._price, self._budget, matrix.kind
        if not _swap(*question, self._start, work, seed, *books):
            return None
        return matrix.taken + tuple(matrix.columns[books.chosen[books.chosen >= 0]].tolist())


@kernel
def _swap(
    starts: Ints,
    rows: Ints,
    row_starts: Ints,
    columns: Ints,
    price: Ints,
    budget: int,
    kind: Ints,
    start: Ints,
    work: int,
    seed: int,
    chosen: Ints,
    weight: Ints,
    covered: Ints,
    slot_sum: Ints,
    owner: Ints,
    owned: Ints,
    shared: Ints,
    uncovered: Ints,
    place: Ints,
    room: Ints,
    moved: Ints,
    near: Ints,
    pool: Ints,
    counters: Ints,
) -> bool:
    np.random.seed(seed)
    slots, gain = len(chosen), shared[len(chosen)]
    seen, met, rivals = np.full(len(price), -1), np.full(slots + 2, -1), np.empty(slots + 1, np.int64)
    cheapest = np.empty(len(room), np.int64)

    def book(row: int, slot: int, amount: int) -> int:
        owned[slot] += amount
        for entry in range(row_starts[row], row_starts[row + 1]):
            shared[unsigned(slot), columns[entry]] += amount
        return signed(row_starts[row + 1] - row_starts[row])

    def rebook(row: int) -> int:
        was, now, done = owner[row], slots if covered[row] == 0 else slot_sum[row] if covered[row] == 1 else -1, 1
        if now != was:
            owner[row] = now
            if was >= 0:
                done += book(row, was, -weight[row])
            if now >= 0:
                done += book(row, now, weight[row])
            if was == slots:
                counters[1] -= 1
                uncovered[place[row]] = uncovered[counters[1]]
                place[uncovered[counters[1]]] = place[row]
            if now == slots:
                uncovered[counters[1]], place[row] = row, counters[1]
                counters[1] += 1
        return done

    def count(column: int, slot: int, sign: int) -> None:
        room[kind[column]] -= sign
        for entry in range(starts[column], starts[column + 1]):
            covered[rows[entry]] += sign
            slot_sum[rows[entry]] += sign * slot

    if counters[0] < 0:
        counters[0] = 0
        for slot in range(len(start)):
            chosen[slot] = start[slot]
            count(start[slot], slot, 1)
        for row in range(len(price)):
            rebook(row)

    while True:
        cost, required, target, choices = 0, False, -1, 0
        for number in range(counters[1]):
            row = uncovered[number]
            cost, required = cost + price[row], required or price[row] > budget
            choices += row_starts[row + 1] > row_starts[row]
        if cost <= budget:
            return True
        if choices == 0 or slots == 0 or work <= 0:
            return False
        while target < 0 or row_starts[target + 1] == row_starts[target]:
            target = uncovered[np.random.randint(counters[1])]
        counters[0] += 1
        step, first, last = counters[0], row_starts[target], row_starts[target + 1]

        # Rows that may stay uncovered gain one at a time, and only while all the others are covered.
        for number in range(counters[1]):
            row = uncovered[number]
            if price[row] > budget or (row == target and not required):
                weight[row] += 1
                work -= book(row, slots, 1)

        # The slots worth trying own a neighbour of the target, or are the least missed of their kind.
        if near[target, 1] == 0:
            if counters[2] + len(price) > len(pool):
                near[:], counters[2] = 0, 0
            near[target, 0] = counters[2]
            for entry in range(first, last):
                for other in range(starts[columns[entry]], starts[columns[entry] + 1]):
                    if seen[rows[other]] != step:
                        seen[rows[other]], pool[counters[2]] = step, rows[other]
                        counters[2] += 1
            near[target, 1] = counters[2]
        tried = 0
        met[0] = met[slots + 1] = met[counters[3] + 1] = step
        for entry in range(near[target, 0], near[target, 1]):
            slot = owner[pool[entry]]
            rivals[tried] = slot
            tried += met[slot + 1] != step
            met[slot + 1] = step
        cheapest[:] = -1
        for slot in range(slots):
            each = kind[chosen[slot]] if len(room) > 1 and chosen[slot] >= 0 else 0
            other = signed(cheapest[each])
            if (other >= 0 and owned[slot] > owned[other]) or met[slot + 1] == step:
                continue
            if other < 0 or owned[slot] < owned[other] or moved[chosen[slot]] < moved[chosen[other]]:
                cheapest[each] = slot
        for each in range(len(cheapest)):
            if cheapest[each] >= 0:
                rivals[tried] = cheapest[each]
                tried += 1
        work -= 100 + 2 * slots + near[target, 1] - near[target, 0] + tried * signed(last - first)

        best, oldest, best_column, best_slot = -(2**62), 0, -1, -1
        for number in range(tried):
            slot, leaving = unsigned(rivals[number]), chosen[rivals[number]]
            least = best + owned[slot]
            for entry in range(first, last):
                column = columns[entry]
                score = gain[column] + shared[slot, column]
                if score >= least and column != counters[4]:
                    age = moved[column] + moved[leaving]
                    fits = room[kind[column]] > 0 or (leaving >= 0 and kind[column] == kind[leaving])
                    if fits and (score > least or age < oldest):
                        least, oldest, best_column, best_slot = score, age, signed(column), signed(slot)
            best = least - owned[slot]
        counters[3], counters[4] = best_slot, chosen[best_slot] if best_slot >= 0 else -1
        if best_slot >= 0:
            leaving, chosen[best_slot], moved[best_column] = chosen[best_slot], best_column, step
            count(best_column, best_slot, 1)
            if leaving >= 0:
                moved[leaving] = step
                count(leaving, best_slot, -1)
                for entry in range(starts[leaving], starts[leaving + 1]):
                    work -= rebook(signed(rows[entry]))
            for entry in range(starts[best_column], starts[best_column + 1]):
                work -= rebook(signed(rows[entry]))
