"""The lexicographic order, and the figures that summarise a set of distances."""

from dataclasses import dataclass

import numpy as np

from pgfairloc.arrays import Ints, Numbers


def levels(distance: Numbers, weights: Ints) -> tuple[Numbers, Ints]:
    """The non-empty levels, farthest first: their distances D_k and people B_k."""
    values, level = np.unique(distance, return_inverse=True)
    people = np.zeros(len(values), np.int64)
    np.add.at(people, level, weights)
    return values[::-1], people[::-1]


def first_difference(first: Numbers, second: Numbers, weights: Ints) -> tuple[float, int] | None:
    """The largest distance at which two solutions hold different numbers of people, and first's surplus there."""
    changed = first != second
    values, surplus = levels(
        np.concatenate((first[changed], second[changed])), np.concatenate((weights[changed], -weights[changed]))
    )
    differing = np.flatnonzero(surplus)
    return (values[differing[0]].item(), int(surplus[differing[0]])) if differing.size else None


def fairer(first: Ints, second: Ints, weights: Ints) -> bool:
    """Whether `first` is lexicographically strictly better than `second`."""
    if (surplus := int(first.max()) - int(second.max())) != 0:
        return surplus < 0
    difference = first_difference(first, second, weights)
    return difference is not None and difference[1] < 0


def gini(distance: Ints, weights: Ints) -> float:
    """Eq. 9 of Cebecauer and Buzna, by sorting, with each distance counted `weights` times."""
    order = np.argsort(distance, kind="stable")
    value, count = distance[order].astype(float), weights[order].astype(float)
    total, people = float((value * count).sum()), float(count.sum())
    if total == 0:
        return 0.0
    before = np.cumsum(count) - count
    after = people - before - count
    return max(0.0, float((value * count * (before - after)).sum()) / (people * total))


@dataclass(frozen=True)
class Metrics:
    maximum: int
    mean: float  # over people
    gini: float  # over customers
    weighted_gini: float  # over people

    @classmethod
    def of(cls, distance: Ints, weights: Ints) -> "Metrics":
        return cls(
            maximum=int(distance.max()),
            mean=float(np.average(distance.astype(float), weights=weights)),
            gini=gini(distance, np.ones_like(weights)),
            weighted_gini=gini(distance, weights),
        )
