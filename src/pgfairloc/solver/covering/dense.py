"""Rows that each hold a large share of very many sites, as they do when p is small and the region is large.

Laid end to end they would take gigabytes. As bits they take little, and show which few sites are worth keeping.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.covering.sparse import Lists
from pgfairloc.solver.jit import kernel, signed, subroutine
from pgfairloc.threads import in_parallel

Bits = NDArray[np.uint64]

_LEAST_ENTRIES = 500_000
_LEAST_SHARE = 1 / 40
_LEEWAY = 500  # sites for each one of a cover


def is_dense(rows: Sequence[Ints], site_count: int) -> bool:
    return sum(map(len, rows)) >= max(_LEAST_ENTRIES, _LEAST_SHARE * len(rows) * site_count)


class Incidence:
    """Bit r % 64 of `planes[r // 64, site]` says whether the site lies in row r."""

    def __init__(self, rows: Sequence[Ints], site_count: int, threads: int) -> None:
        self._planes = np.zeros((-(-len(rows) // 64), site_count), np.uint64)

        def fill(plane: int) -> None:
            for bit, sites in enumerate(rows[64 * plane : 64 * plane + 64]):
                _mark(self._planes[plane], sites.astype(np.int32, copy=False).view(np.uint32), np.uint64(1 << bit))

        in_parallel(fill, len(self._planes), threads)

    def heirs(self, usable: Bools, kind: Ints) -> Ints:
        """For each usable site: itself, or one of its kind that lies in all its rows. For the others, -1.

        Only sites that are near in number are compared, since those tend to be near on the map.
        """
        return _heirs(self._planes, usable, kind.astype(np.int64), int(kind.max()) + 1)

    def columns(self, sites: Ints) -> Lists:
        return Lists(*_columns(np.ascontiguousarray(self._planes[:, sites].T)))

    def leeway(self, cover: Sequence[int]) -> Bools:
        """The sites of a cover and, for each, an even sample of those that could take its place."""
        kept, held = np.zeros(self._planes.shape[1], np.bool_), self._planes[:, list(cover)]
        kept[list(cover)] = True
        for number in range(len(cover)):
            own = held[:, number] & ~np.bitwise_or.reduce(np.delete(held, number, axis=1), axis=1)
            sites = _holding(self._planes, own)
            kept[sites[:: 1 + len(sites) // _LEEWAY]] = True
        return kept


@kernel
def _mark(plane: Bits, sites: Ints, bit: np.uint64) -> None:
    for site in sites:
        plane[site] |= bit


@kernel
def _heirs(planes: Bits, usable: Bools, kind: Ints, kinds: int) -> Ints:
    heir, before, last = np.full(len(usable), -1), np.full(len(usable), -1), np.full(kinds, -1)
    for site in range(len(usable)):  # those that are kept so far form a stack for each kind
        other = last[kind[site]]
        while usable[site] and heir[site] < 0:
            if other >= 0 and _is_inside(planes, site, other):
                heir[site] = last[kind[site]] = other
            elif other >= 0 and _is_inside(planes, other, site):
                heir[other], other = site, before[other]
            else:
                heir[site], before[site], last[kind[site]] = site, other, site
    return heir


@subroutine
def _is_inside(planes: Bits, inner: int, outer: int) -> bool:
    extra = np.uint64(0)
    for plane in range(len(planes)):
        extra |= planes[plane, inner] & ~planes[plane, outer]
    return not extra


@kernel
def _columns(words: Bits) -> tuple[Ints, Ints]:
    starts = np.zeros(len(words) + 1, np.uint32)
    rows, count = np.empty(64 * words.size + 1, np.uint32), 0  # only the part that is written takes memory
    for site in range(len(words)):
        for plane in range(words.shape[1]):
            word, row = words[site, plane], 64 * plane
            while word:
                rows[count] = row
                count += signed(word & np.uint64(1))
                word, row = word >> np.uint64(1), row + 1
        starts[site + 1] = count
    return starts, rows[:count]


@kernel
def _holding(planes: Bits, wanted: Bits) -> Ints:
    sites, count = np.empty(planes.shape[1], np.int32), planes.shape[1]
    for site in range(count):
        sites[site] = site
    for plane in range(len(planes)):
        if wanted[plane]:
            before, count = count, 0
            for place in range(before):
                sites[count] = sites[place]
                count += planes[plane, sites[place]] & wanted[plane] == wanted[plane]
    return sites[:count]
