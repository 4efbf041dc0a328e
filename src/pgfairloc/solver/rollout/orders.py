"""Better orders for a sum: from the sites of the orders at hand, or from all where they are few."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from pgfairloc.solver.catchments import spread
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.distances import EVERYWHERE, Ball, DenseDistances
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.staging import Chain

#: A stage's regret, given its number and a plan.
Regret = Callable[[int, Solution], float]

_ALL_SITES = 400
_SEARCHES_PER_BATCH = 16  # the clock is checked between batches
_MOST_PLANS, _MOST_DISTANCES = 30_000, 100_000_000  # for trying every order


def among(problem: Problem, sites: Sequence[int], clock: Clock) -> Problem:
    """With only these candidates, numbered from 0. One more site stands for all the existing ones."""
    count = len(problem.weights)
    steps, everywhere = np.empty((len(sites) + 1, count), np.int64), np.full(count, EVERYWHERE)
    steps[-1] = problem.evaluate(()).distance
    for first in range(0, len(sites), _SEARCHES_PER_BATCH):
        clock.check()
        batch = [np.array([each]) for each in sites[first : first + _SEARCHES_PER_BATCH]]
        rows = problem.distances.reached_by(batch, everywhere, lambda *found: spread(Ball(*found), count))
        steps[first : first + len(rows)] = rows
    return Problem(
        DenseDistances(steps), problem.weights, len(steps), problem.p, (len(sites),), problem.xy, problem.solver
    )


def improve(problem: Problem, chain: Chain, known: Sequence[int], regret: Regret, clock: Clock) -> Iterator[Chain]:
    """Orders whose largest regret is ever less, or else the next largest. `known` are the sites of good plans."""
    candidates, sizes = np.flatnonzero(problem.is_candidate).tolist(), [len(each) for each in chain]
    pool = candidates if len(candidates) <= _ALL_SITES else sorted({*known, *chain[-1]})
    small = among(problem, pool, clock)

    @cache
    def regret_of(sites: tuple[int, ...]) -> float:
        clock.check()
        return regret(sizes.index(len(sites)), small.evaluate(sites))

    def rank(order: Chain) -> list[float]:
        return sorted(map(regret_of, order), reverse=True)

    best: Chain = tuple(tuple(map(pool.index, each)) for each in chain)
    plans = sum(math.comb(len(pool), size) for size in sizes)
    is_few = plans <= _MOST_PLANS and plans * len(problem.weights) <= _MOST_DISTANCES

    def every(start: Chain) -> Iterator[Chain]:
        if len(start) == len(sizes):
            yield start
            return
        built = start[-1] if start else ()
        for more in combinations(sorted(set(range(len(pool))) - set(built)), sizes[len(start)] - len(built)):
            if regret_of(sites := tuple(sorted(built + more))) <= rank(best)[0]:
                yield from every((*start, sites))

    def exchanges() -> Iterator[Chain]:
        """Two sites change places in the order, until that no longer helps."""
        before = None
        while best is not before:
            before = best
            for one, other in product(before[-1], range(len(pool))):
                turned = {one: other, other: one}
                yield tuple(tuple(sorted(turned.get(site, site) for site in each)) for each in best)

    for rival in every(()) if is_few else exchanges():
        if rank(rival) < rank(best):
            best = rival
            yield tuple(tuple(pool[site] for site in each) for each in best)
