"""Lists of numbers, laid end to end: the rows or the columns of a covering matrix."""

from typing import NamedTuple

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.jit import kernel, signed, subroutine


class Lists(NamedTuple):
    """List i is `items[starts[i] : starts[i + 1]]`. Both are unsigned, which spares compiled loops a test of sign."""

    starts: Ints
    items: Ints

    def of(self, number: int) -> Ints:
        return self.items[self.starts[number] : self.starts[number + 1]]

    @property
    def sizes(self) -> Ints:
        return np.subtract(self.starts[1:], self.starts[:-1], dtype=np.int64)

    def plus(self, more: "Lists") -> "Lists":
        return Lists(np.append(self.starts, more.starts[1:] + self.starts[-1]), np.append(self.items, more.items))

    def meet(self, wanted: Bools) -> Bools:
        """For each list, whether it holds a wanted item."""
        return _meet(*self, wanted) if wanted.any() else np.zeros(len(self.starts) - 1, np.bool_)

    def turned(self, width: int) -> "Lists":
        """For each number below `width`, the lists that hold it, ascending."""
        return Lists(*_turned(*self, width))

    def among(self, lists: Bools, items: Bools) -> "Lists":
        """Only these lists and these items, each numbered anew."""
        return Lists(*_among(*self, lists, items))


@kernel
def _turned(starts: Ints, items: Ints, width: int) -> tuple[Ints, Ints]:
    ends, owners = np.zeros(width + 2, np.uint32), np.empty(len(items), np.uint32)
    for item in items:
        ends[item + 2] += 1
    for item in range(width):
        ends[item + 2] += ends[item + 1]
    for number in range(len(starts) - 1):
        for entry in range(starts[number], starts[number + 1]):
            owners[ends[items[entry] + 1]] = number
            ends[items[entry] + 1] += 1
    return ends[: width + 1], owners


@kernel
def _among(starts: Ints, items: Ints, kept_lists: Bools, kept_items: Bools) -> tuple[Ints, Ints]:
    number, count = np.empty(len(kept_items), np.uint32), 0
    for item in range(len(kept_items)):
        number[item] = count
        count += kept_items[item]
    ends, kept, lists, count = np.zeros(len(starts), np.uint32), np.empty(len(items) + 1, np.uint32), 0, 0
    for each in range(len(kept_lists)):
        if kept_lists[each]:
            for entry in range(starts[each], starts[each + 1]):
                kept[count] = number[items[entry]]
                count += kept_items[items[entry]]
            lists += 1
            ends[lists] = count
    return ends[: lists + 1], kept[:count]


@subroutine
def is_inside(starts: Ints, items: Ints, inner: int, outer: int) -> bool:
    """Whether one ascending list holds all of another."""
    at, end = signed(starts[outer]), signed(starts[outer + 1])
    for entry in range(starts[inner], starts[inner + 1]):
        while at < end and items[at] < items[entry]:
            at += 1
        if at == end or items[at] != items[entry]:
            return False
    return True


@kernel
def _meet(starts: Ints, items: Ints, wanted: Bools) -> Bools:
    meets = np.zeros(len(starts) - 1, np.bool_)
    for number in range(len(meets)):
        for entry in range(starts[number], starts[number + 1]):
            if wanted[items[entry]]:
                meets[number] = True
                break
    return meets
