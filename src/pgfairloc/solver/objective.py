"""The lexicographic order, and the figures that summarise a set of distances."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pgfairloc.arrays import Ints, Numbers
from pgfairloc.solver.distances import UNREACHABLE

#: Customers, distances and people, in which a customer may have several entries. Together they are all its people.
Portions = tuple[Ints, Numbers, Ints]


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


def leading_levels_differ(first: Ints, second: Ints, weights: Ints, count: int) -> bool:
    pairs = zip(levels(first, weights), levels(second, weights), strict=True)
    return not all(np.array_equal(one[:count], other[:count]) for one, other in pairs)


def with_the_unserved(served: Portions, weights: Ints) -> Portions:
    """With an infinite distance for the rest of each customer's people."""
    customer, distance, people = served
    left = weights.copy()
    np.subtract.at(left, customer, people)
    rest = np.flatnonzero(left)
    return np.append(customer, rest), np.append(distance, np.full(len(rest), np.inf)), np.append(people, left[rest])


def matched(first: Portions, second: Portions) -> tuple[Ints, Numbers, Numbers]:
    """The same people in two plans: how many, and their distance in each.

    Where a customer's people go different ways, those who go least far in the one plan do so in the other.
    """
    (old, old_ends), (new, new_ends) = (
        (distance[order := np.lexsort((distance, customer))], np.cumsum(people[order]))
        for customer, distance, people in (first, second)
    )
    ends = np.union1d(old_ends, new_ends)
    return np.diff(ends, prepend=0), old[old_ends.searchsorted(ends)], new[new_ends.searchsorted(ends)]


def distance_of_share(distance: Numbers, weights: Ints, spare: int) -> float:
    """The least distance that leaves at most `spare` people beyond it. That must be fewer than all."""
    order = np.argsort(distance)[::-1]
    found: float = distance[order[np.cumsum(weights[order]).searchsorted(spare, "right")]].item()
    return found


def people_to_spare(share: float, people: int) -> int:
    """How many may be left out if `share` of the people must be in. 0.9 is nine tenths, exactly."""
    return people - math.ceil(Fraction(repr(float(share))) * people)


def distance_within(distance: Numbers, weights: Ints, share: float) -> float | None:
    """The least distance that `share` of all the people are within. None if too many reach no facility."""
    found = distance_of_share(distance, weights, people_to_spare(share, int(weights.sum())))
    return found if found < UNREACHABLE else None


def inequality_rate(distance: Numbers, weights: Ints, aversion: float) -> float:
    """Kolm-Pollak's kappa: the aversion times sum(d) / sum(d^2), over people."""
    value = distance.astype(float)
    squares = float((weights * value**2).sum())
    return aversion * float((weights * value).sum()) / squares if squares else aversion


def equivalent_distance(distance: Numbers, weights: Ints, kappa: float) -> float:
    """Kolm-Pollak's: if everyone had this distance, the mean of exp(kappa * distance) would be the same."""
    value, top = distance.astype(float), float(distance.max())
    if kappa * top < 500:
        return math.log1p(float(np.average(np.expm1(kappa * value), weights=weights))) / kappa
    return top + math.log(float(np.average(np.exp(kappa * (value - top)), weights=weights))) / kappa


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
    """The distances of a share count everyone. The other figures are of those who reach a facility."""

    maximum: int
    mean: float  # over people
    gini: float  # over customers
    weighted_gini: float  # over people
    distance_90: int | None
    distance_99: int | None
    kappa: float
    kolm_pollak: float
    people_unserved: int

    @classmethod
    def of(cls, distance: Ints, weights: Ints, kappa: float | None = None, aversion: float = 1.0) -> "Metrics":
        """Without a `kappa`, these distances themselves set it."""
        people, served = int(weights.sum()), distance < UNREACHABLE
        nine_tenths, nearly_all = (distance_within(distance, weights, share) for share in (0.9, 0.99))
        distance, weights = distance[served], weights[served]
        kappa = kappa or inequality_rate(distance, weights, aversion)
        return cls(
            maximum=int(distance.max()),
            mean=float(np.average(distance.astype(float), weights=weights)),
            gini=gini(distance, np.ones_like(weights)),
            weighted_gini=gini(distance, weights),
            distance_90=None if nine_tenths is None else int(nine_tenths),
            distance_99=None if nearly_all is None else int(nearly_all),
            kappa=kappa,
            kolm_pollak=equivalent_distance(distance, weights, kappa),
            people_unserved=people - int(weights.sum()),
        )
