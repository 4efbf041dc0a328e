"""Aggregated demand points (ADPs): row-column aggregation, and refining it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.solver.distances import Distances
from pgfairloc.solver.jit import kernel


@dataclass(frozen=True, eq=False)
class Layout:
    """The DPs behind a problem. Those with people are its customers, in the same order."""

    xy: Floats
    weights: Ints
    zone: Ints  # DPs of different zones never share an ADP
    site: Ints  # the candidate that is offered with each DP, or -1
    home: Ints  # the DP at each site, or -1
    distances: Distances  # from every DP, inhabited or not


@dataclass(frozen=True, eq=False)
class Adp:
    """A group of demand points (DPs). It never changes: splitting it makes new ADPs that name it as parent."""

    id: int
    parent: int | None
    representative: int
    members: Ints  # ascending


@dataclass(frozen=True, eq=False)
class Aggregation:
    """A partition of the DPs, ordered by id."""

    adps: tuple[Adp, ...]

    def __len__(self) -> int:
        return len(self.adps)

    @classmethod
    def of(cls, groups: Iterable[tuple[int, Ints]]) -> "Aggregation":
        """From (representative, members) pairs."""
        return cls(tuple(Adp(number, None, *group) for number, group in enumerate(groups, 1)))

    @classmethod
    def singletons(cls, count: int) -> "Aggregation":
        """The unaggregated problem."""
        return cls.of(enumerate(np.arange(count)[:, None]))

    def replacing(self, children: Mapping[int, Sequence[tuple[int, Ints]]]) -> "Aggregation":
        """Replace ADPs, given by id, with (representative, members) groups."""
        adps = [adp for adp in self.adps if adp.id not in children]
        next_id = self.adps[-1].id + 1
        for parent in sorted(children):
            adps += [Adp(number, parent, *group) for number, group in enumerate(children[parent], next_id)]
            next_id += len(children[parent])
        return Aggregation(tuple(adps))

    def positions(self) -> Ints:
        """For each DP, the position of its ADP in `adps`."""
        sizes = [len(adp.members) for adp in self.adps]
        position = np.empty(sum(sizes), np.int64)
        position[np.concatenate([adp.members for adp in self.adps])] = np.repeat(np.arange(len(sizes)), sizes)
        return position


def row_column(xy: Floats, weights: Ints, zone: Ints, size: int) -> Aggregation:
    """Aggregate each zone apart into about `size` ADPs in all; every zone gets at least one."""
    order = np.argsort(zone, kind="stable")
    zones = np.split(order, np.flatnonzero(np.diff(zone[order])) + 1)
    shares = _apportion(size, np.array([len(members) for members in zones]))
    return Aggregation.of(
        group for members, share in zip(zones, shares, strict=True) for group in _cells(xy, weights, members, share)
    )


def split(aggregation: Aggregation, ids: Iterable[int], xy: Floats, weights: Ints, parts: int) -> Aggregation:
    """Cut each of the ADPs `ids` into `parts`, or into single DPs if it has fewer."""
    wanted = set(ids)
    chosen = (adp for adp in aggregation.adps if adp.id in wanted and len(adp.members) > 1)
    return aggregation.replacing({adp.id: _cells(xy, weights, adp.members, parts) for adp in chosen})


def around(
    aggregation: Aggregation | None, representatives: Sequence[int], xy: Floats | None, count: int
) -> Aggregation:
    """Refine until each of `representatives` has an ADP, so that a certified run's history shows its critical set.

    Members go to the nearest representative in their ADP as the crow flies; without coordinates, they stay.
    """

    def divided(members: Ints, heads: list[int]) -> list[tuple[int, Ints]]:
        head = np.zeros(len(members), np.int64) if xy is None else _nearest_of(xy[members], xy[heads])
        head[members.searchsorted(heads)] = np.arange(len(heads))
        return [(point, members[head == number]) for number, point in enumerate(heads)]

    if aggregation is None:
        return Aggregation.of(divided(np.arange(count), list(representatives) or [0]))
    position, newcomers = aggregation.positions(), dict[Adp, list[int]]()
    for point in representatives:
        if (adp := aggregation.adps[position[point]]).representative != point:
            newcomers.setdefault(adp, [adp.representative]).append(point)
    return aggregation.replacing({adp.id: divided(adp.members, heads) for adp, heads in newcomers.items()})


def by_labels(aggregation: Aggregation | None, labels: Ints) -> Aggregation:
    """Refine until DPs with different `labels` are apart, so that a run's history shows its clusters of sites."""
    position = np.zeros(len(labels), np.int64) if aggregation is None else aggregation.positions()
    order = np.lexsort((labels, position))
    cuts = np.flatnonzero((np.diff(position[order], prepend=-1) != 0) | (np.diff(labels[order], prepend=-1) != 0))
    parts: dict[int, list[tuple[int, Ints]]] = {}
    for start, end in pairwise([*cuts.tolist(), len(order)]):
        parts.setdefault(int(position[order[start]]), []).append((int(order[(start + end) // 2]), order[start:end]))
    if aggregation is None:
        return Aggregation.of(parts[0])
    return aggregation.replacing(
        {aggregation.adps[each].id: groups for each, groups in parts.items() if len(groups) > 1}
    )


@kernel
def _nearest_of(places: Floats, heads: Floats) -> Ints:
    nearest = np.zeros(len(places), np.int64)
    for place in range(len(places)):
        least = np.inf
        for head in range(len(heads)):
            gap = (places[place, 0] - heads[head, 0]) ** 2 + (places[place, 1] - heads[head, 1]) ** 2
            if gap < least:
                nearest[place], least = head, gap
    return nearest


def central(xy: Floats, members: Ints, among: Ints) -> int:
    """The one of `among` that is nearest to the middle of the box around `members`."""
    middle = (xy[members].min(axis=0) + xy[members].max(axis=0)) / 2
    return int(among[((xy[among] - middle) ** 2).sum(axis=1).argmin()])


def _cells(xy: Floats, weights: Ints, members: Ints, count: int) -> list[tuple[int, Ints]]:
    """Cut into columns, and each column into rows. A cell is represented by its central inhabited DP."""
    if count >= len(members):
        return [(int(member), np.array([member])) for member in members]
    width, height = np.ptp(xy[members], axis=0)
    column_count = min(count, max(1, round(math.sqrt(count * width / height)))) if height else count
    columns = _strips(members, xy[members, 0], xy[members, 1], column_count)
    groups = []
    for column, rows in zip(columns, _apportion(count, np.array([len(column) for column in columns])), strict=True):
        for cell in _strips(column, xy[column, 1], xy[column, 0], rows):
            inhabited = cell[weights[cell] > 0]
            core = inhabited if inhabited.size else cell
            groups.append((central(xy, core, core), np.sort(cell)))
    return groups


def _strips(members: Ints, along: Floats, across: Floats, count: int) -> list[Ints]:
    """`count` non-empty strips. Cuts start at equal counts and move to midway between the strips' means."""
    order = np.lexsort((across, along))
    value, steps = along[order], np.arange(count + 1)
    cuts = steps * len(order) // count
    for _ in range(10):
        means = np.add.reduceat(value, cuts[:-1]) / np.diff(cuts)
        cuts[1:-1] = value.searchsorted((means[:-1] + means[1:]) / 2)
        cuts = np.maximum.accumulate(np.clip(cuts - steps, 0, len(order) - count)) + steps
    return np.split(members[order], cuts[1:-1])


def _apportion(total: int, sizes: Ints) -> list[int]:
    """Share `total` in proportion to `sizes`: at least 1 each, and at most the size."""
    spare = int(np.clip(total, len(sizes), sizes.sum())) - len(sizes)
    room = np.cumsum(sizes - 1)
    return list((1 + np.diff(room * spare // max(int(room[-1]), 1), prepend=0)).tolist())
