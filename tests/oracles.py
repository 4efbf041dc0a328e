"""Independent answers: brute force and SciPy. Nothing here calls the solver."""

from collections import Counter
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def vector(distance, weights):
    """(distance, people) for each non-empty level, farthest first. Python's order on these lists is the objective."""
    people = Counter()
    for value, weight in zip(distance, weights, strict=True):
        if weight:
            people[float(value)] += int(weight)
    return sorted(people.items(), reverse=True)


def vector_of(costs, weights, sites):
    return vector(costs[:, list(sites)].min(axis=1), weights)


def brute_force(costs, weights, p, existing=(), candidates=None):
    """The least vector of all choices of p sites; its first distance is infinite if none is feasible."""
    free = [site for site in (range(costs.shape[1]) if candidates is None else candidates) if site not in existing]
    return min(vector_of(costs, weights, (*sites, *existing)) for sites in combinations(free, p))


def shortest_paths(edges, sources, size=None):
    """SciPy's Dijkstra on (source, target, cost, reverse_cost) rows; a negative cost closes its direction."""
    cheapest = {}
    for source, target, cost, reverse_cost in edges:
        for arc, value in (((source, target), cost), ((target, source), reverse_cost)):
            if value >= 0:
                cheapest[arc] = min(value, cheapest.get(arc, np.inf))
    tails, heads = np.array(list(cheapest), np.int32).T
    size = size or max(tails.max(), heads.max(), *sources) + 1
    return dijkstra(csr_array((list(cheapest.values()), (tails, heads)), shape=(size, size)), indices=sources)


def random_instance(seed):
    """A small instance heavy with ties: few distinct distances and weights, asymmetric, often with missing pairs."""
    rng = np.random.default_rng(seed)
    customers, sites = rng.integers(1, 40), rng.integers(2, 11)
    if seed % 3:
        costs = rng.integers(0, rng.choice([2, 4, 8, 30]), (customers, sites)).astype(float)
    else:
        costs = np.abs(rng.integers(0, 7, (customers, 1, 2)) - rng.integers(0, 7, (sites, 2))).sum(axis=2).astype(float)
    costs[rng.random(costs.shape) < rng.choice([0, 0, 0.15, 0.4])] = np.inf
    weights = rng.integers(1, rng.choice([2, 2, 3, 6]), customers)
    if seed % 5 == 4:  # large weights that differ by a person or two
        weights = weights + rng.choice([9_999, 20_000, 10**8, 10**12 - 9]) // rng.choice([1, 1, 2], customers)
    existing = tuple(range(rng.integers(1, sites)))[:2] if seed % 4 == 0 else ()
    return costs, weights, int(rng.integers(1, min(5, sites - len(existing)) + 1)), existing
