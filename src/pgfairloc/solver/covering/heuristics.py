"""Quick answers to a covering question: a search that finds covers, and a bound that refutes them.

A matrix comes as compressed lists: `rows[starts[c]:starts[c + 1]]` are the rows of column c.
"""

import math

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.solver.jit import kernel, subroutine


@kernel
def swap_search(
    starts: Ints,
    rows: Ints,
    row_starts: Ints,
    columns: Ints,
    price: Ints,
    budget: int,
    kind: Ints,
    most: Ints,
    chosen: Ints,
    penalty: Ints,
    steps: int,
    seed: int,
) -> bool:
    """Swap columns in `chosen` until the prices of the uncovered rows fit `budget`, with the `most` of each `kind`.

    Each step covers one uncovered row by the best swap; a row that stays uncovered gains `penalty`, which
    drives the search out of local optima (after Zhang and others, IJCAI 2020).
    """
    np.random.seed(seed)
    row_count, slots = len(price), len(chosen)
    covered = np.zeros(row_count, np.int64)
    slot_sum = np.zeros(row_count, np.int64)  # for a row covered once, the slot that covers it
    room = most.copy()
    for slot in range(slots):
        room[kind[chosen[slot]]] -= 1
        for entry in range(starts[chosen[slot]], starts[chosen[slot] + 1]):
            covered[rows[entry]] += 1
            slot_sum[rows[entry]] += slot
    # A row belongs to the one slot that covers it, to the extra slot `slots` if none does, or else to no slot (-1).
    owner = np.full(row_count, -1, np.int64)
    owned = np.zeros(slots + 1, np.int64)  # the penalties of each slot's rows
    shared = np.zeros((slots + 1, len(starts) - 1), np.int32)  # the part of that which each column covers
    uncovered = np.empty(row_count, np.int64)
    just_added, just_removed = -1, -1

    def book(row: int, slot: int, amount: int) -> None:
        if slot >= 0:
            owned[slot] += amount
            line = shared[slot]
            for position in range(row_starts[row], row_starts[row + 1]):
                line[columns[position]] += amount

    for _ in range(steps):
        count, cost, required = 0, 0, False
        for row in range(row_count):
            now = slots if covered[row] == 0 else slot_sum[row] if covered[row] == 1 else -1
            if now != owner[row]:
                book(row, owner[row], -penalty[row])
                book(row, now, penalty[row])
                owner[row] = now
            if now == slots:
                cost += price[row]
                required |= price[row] > budget
                if row_starts[row + 1] > row_starts[row]:
                    uncovered[count] = row
                    count += 1
        if cost <= budget:
            return True
        if count == 0 or slots == 0:
            return False

        # Rows that may stay uncovered gain one at a time, and only while all the others are covered.
        target = uncovered[np.random.randint(count)]
        for row in uncovered[:count]:
            if price[row] > budget or (row == target and not required):
                penalty[row] += 1
                book(row, slots, 1)

        best, best_column, best_slot, ties = -(2**62), -1, -1, 0
        gain = shared[slots]
        for slot in range(slots):
            if slot == just_added:
                continue
            kept, loss, own_kind = shared[slot], owned[slot], kind[chosen[slot]]
            for position in range(row_starts[target], row_starts[target + 1]):
                column = columns[position]
                score = gain[column] + kept[column] - loss
                if score >= best and column != just_removed and (kind[column] == own_kind or room[kind[column]] > 0):
                    ties = ties + 1 if score == best else 1
                    if ties == 1 or np.random.randint(ties) == 0:
                        best, best_column, best_slot = score, column, slot
        if best_column < 0:
            just_added, just_removed = -1, -1
            continue

        just_added, just_removed = best_slot, chosen[best_slot]
        chosen[best_slot] = best_column
        room[kind[just_removed]] += 1
        room[kind[best_column]] -= 1
        for entry in range(starts[just_removed], starts[just_removed + 1]):
            covered[rows[entry]] -= 1
            slot_sum[rows[entry]] -= best_slot
        for entry in range(starts[best_column], starts[best_column + 1]):
            covered[rows[entry]] += 1
            slot_sum[rows[entry]] += best_slot
    return False


@kernel
def dual_bound(
    starts: Ints, rows: Ints, required: Bools, kind: Ints, most: Ints, count: int, goal: float, steps: int
) -> tuple[float, Floats]:
    """A lower bound on the columns needed to cover the `required` rows, and each column's reduced cost.

    Give the rows any prices. No column then covers more than the dearest does, so the total over the dearest is a
    bound, however far the search for good prices gets. They rise where the dearest columns cover little, and come
    within about 1% of the LP bound in 300 steps. It stops above `goal`, or once that is out of reach.

    With several kinds, "the dearest" is the mean of `count` columns that each are the dearest of their kind, in the
    best mix that `most` allows. A bound above `count` then still refutes the question.
    """
    column_count, row_count = len(starts) - 1, len(required)
    level, speed, price, coverage = np.zeros(row_count), np.zeros(row_count), np.zeros(row_count), np.zeros(row_count)
    value, shares = np.zeros(column_count), np.zeros(column_count)
    best, reduced = 0.0, np.zeros(column_count)
    highest, mix, mass = np.zeros(len(most)), np.ones(len(most)), np.zeros(len(most))
    for step in range(1, steps + 1):
        total, top = 0.0, -1e300
        for row in range(row_count):
            top = max(top, level[row]) if required[row] else top
        for row in range(row_count):
            price[row] = math.exp(level[row] - top) if required[row] else 0.0
            total += price[row]
        highest[:] = 1e-300
        for column in range(column_count):
            worth = 0.0
            for entry in range(starts[column], starts[column + 1]):
                worth += price[rows[entry]]
            value[column], highest[kind[column]] = worth, max(highest[kind[column]], worth)
        dearest = highest[0]
        if len(most) > 1:
            dearest = _best_mix(highest, most, count, mix)
        if total / dearest > best:
            best = total / dearest
            for column in range(column_count):
                reduced[column] = highest[kind[column]] / dearest - value[column] / dearest
        if best > goal or best * (1 + 10 / step) < goal:
            break

        sharpness, mean = min(5.0 + step, 20 * math.sqrt(step)), 0.0
        coverage[:], mass[:] = 0, 0
        for column in range(column_count):
            exponent = sharpness * (value[column] / highest[kind[column]] - 1)
            shares[column] = math.exp(exponent) if exponent > -12 else 0.0
            mass[kind[column]] += shares[column]
        for column in range(column_count):
            if shares[column] > 0:
                share = shares[column] * (mix[kind[column]] / mass[kind[column]] if len(most) > 1 else 1.0)
                mean += share * value[column] / total
                for entry in range(starts[column], starts[column + 1]):
                    coverage[rows[entry]] += share
        for row in range(row_count):
            speed[row] = 0.9 * speed[row] + max(-1.0, 1 - coverage[row] / max(mean, 1e-300))
            level[row] += speed[row] * min(0.3, 2 / sharpness)
    return best, reduced


@subroutine
def _best_mix(highest: Floats, most: Ints, count: int, mix: Floats) -> float:
    """Fill `mix` with each kind's share of the dearest `count` columns, and return their mean."""
    left, mean = count, 1e-300
    for each in np.argsort(-highest):
        mix[each] = min(most[each], left) / max(count, 1)
        left, mean = left - min(most[each], left), mean + mix[each] * highest[each]
    return mean
