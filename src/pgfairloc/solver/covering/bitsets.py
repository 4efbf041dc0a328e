"""Reductions of a covering matrix, held as one bit set of rows per column."""

from collections.abc import Sequence

import numpy as np

from pgfairloc.arrays import Bits, Bools, Ints
from pgfairloc.solver.jit import kernel, subroutine

ONE = np.uint64(1)
ALL = ~np.uint64(0)


def pack(flags: Bools) -> Bits:
    """Pack the last axis into 64-bit words."""
    padded = np.zeros((*flags.shape[:-1], 64 * (flags.shape[-1] // 64 + 1)), np.bool_)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


def unpack(bits: Bits, count: int) -> Bools:
    """The first `count` bits along the last axis."""
    octets = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.bool_)


def from_rows(rows: Sequence[Ints], usable: Bools) -> Bits:
    """The matrix whose rows hold these columns, with the unusable columns empty.

    It is laid out word by word, so that filling in a row stays within the processor's cache.
    """
    words = np.zeros((len(rows) // 64 + 1, len(usable)), np.uint64)
    for row, columns in enumerate(rows):
        _set(words[row >> 6], columns, row & 63)
    words[:, ~usable] = 0
    return words.T


@kernel
def _set(word: Bits, columns: Ints, bit: int) -> None:
    for column in columns:
        word[column] |= ONE << np.uint64(bit)


def similar_columns(bits: Bits, count: int) -> list[Ints]:
    """Cut the columns into at most `count` groups, around centres that each share least with those before."""
    size = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
    likeness, group = np.zeros(len(bits)), np.zeros(len(bits), np.int64)
    for number in range(min(count, len(bits))):
        centre = likeness.argmin() if number else size.argmax()
        shared = np.bitwise_count(bits & bits[centre]).sum(axis=1, dtype=np.int64)
        jaccard = shared / (size + size[centre] - shared)
        group[jaccard > likeness] = number
        likeness = np.maximum(likeness, jaccard)
    return [np.flatnonzero(group == number) for number in np.flatnonzero(np.bincount(group) > 1)]


@subroutine
def _members(bits: Bits, out: Ints) -> int:
    count = 0
    for word in range(len(bits)):
        rest = bits[word]
        while rest:
            lowest = rest & (~rest + ONE)
            out[count] = 64 * word + (np.float64(lowest).view(np.int64) >> 52) - 1023  # its exponent
            rest ^= lowest
            count += 1
    return count


@subroutine
def _contains(bits: Bits, outer: int, inner: int) -> bool:
    for word in range(bits.shape[1]):  # noqa: SIM110 (Numba has no all() over a generator)
        if bits[inner, word] & ~bits[outer, word]:
            return False
    return True


@kernel
def unlike_neighbours(bits: Bits, kind: Ints) -> Ints:
    """The columns that none of their kind just before or after contains. On a grid, this one quick pass drops most."""
    kept, count = np.empty(len(bits), np.int64), 0
    for column in range(len(bits)):
        dominated = False
        for back in range(count - 1, max(count - 9, -1), -1):
            if _contains(bits, kept[back], column) and kind[kept[back]] == kind[column]:
                dominated = True
                break
        if not dominated:
            while count and _contains(bits, column, kept[count - 1]) and kind[kept[count - 1]] == kind[column]:
                count -= 1
            kept[count] = column
            count += 1
    return kept[:count]


@kernel
def undominated_columns(bits: Bits, largest_first: Ints) -> Ints:
    """The non-empty columns that no earlier column contains."""
    kept = np.empty(len(largest_first), np.int64)
    holders = np.zeros((len(largest_first) // 64 + 1, 64 * bits.shape[1]), np.uint64)  # kept columns, by row
    rows = np.empty(64 * bits.shape[1], np.int64)
    count = 0
    for column in largest_first:
        size = _members(bits[column], rows)
        dominated = size == 0
        for word in range((count + 63) >> 6):
            common = ALL
            for k in range((size + 1) >> 1):  # from both ends: distant rows share few columns
                common &= holders[word, rows[k]] & holders[word, rows[size - 1 - k]]
                if not common:
                    break
            if common:
                dominated = True
                break
        if not dominated:
            for k in range(size):
                holders[count >> 6, rows[k]] |= ONE << np.uint64(count & 63)
            kept[count] = column
            count += 1
    return kept[:count]


@kernel
def implied_rows(bits: Bits, row_count: int) -> tuple[Bits, Ints, Ints]:
    """For each row: the rows that covering it also covers, its number of columns, and its last column."""
    implied = np.full((row_count, bits.shape[1]), ALL, np.uint64)
    size = np.zeros(row_count, np.int64)
    last = np.zeros(row_count, np.int64)
    rows = np.empty(64 * bits.shape[1], np.int64)
    for column in range(len(bits)):
        for k in range(_members(bits[column], rows)):
            row = rows[k]
            size[row] += 1
            last[row] = column
            for word in range(bits.shape[1]):
                implied[row, word] &= bits[column, word]
    return implied, size, last


@kernel
def drop_implied(active: Bits, implied: Bits, rows: Ints) -> None:
    """Clear from `active` whatever a still active one of `rows` implies."""
    for row in rows:
        word, bit = row >> 6, ONE << np.uint64(row & 63)
        if active[word] & bit:
            for other in range(len(active)):
                active[other] &= ~implied[row, other]
            active[word] |= bit
