import numpy as np
import pytest
from oracles import brute_force, random_instance, vector_of
from solver_helpers import plane, problem_of

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.paper.alex import alex
from pgfairloc.solver.paper.recentring import recentre


@pytest.mark.parametrize("p", [1, 2, 3, 5])
def test_alex_equals_brute_force_without_ties(p):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        costs = rng.permutation(25 * 10).reshape(25, 10).astype(float)
        weights = rng.integers(1, 9, 25)
        sites = alex(problem_of(costs, weights, p), Clock()).best.sites
        assert vector_of(costs, weights, sites) == brute_force(costs, weights, p), seed


def test_the_first_level_is_exact_even_with_ties():
    for seed in range(200):
        costs, weights, p, existing = random_instance(seed)
        best = brute_force(costs, weights, p, existing)
        if best[0][0] < np.inf:
            known = alex(problem_of(costs, weights, p, existing), Clock())
            assert len(known.best.sites) == p
            assert vector_of(costs, weights, known.best.sites + existing)[0] == best[0], seed
            assert known.lower_bound == best[0][0], seed


def test_recentring_moves_each_facility_to_the_exact_centre_of_its_catchment():
    for seed in range(10):
        xy, weights, costs = plane(seed, 300, scale=1e7)
        problem = problem_of(costs, weights, 4, xy=xy)
        nearest = costs[:, :4].argmin(axis=1)
        centres = {int(costs[nearest == site].max(axis=0).argmin()) for site in range(4)}
        assert set(recentre(problem, problem.evaluate(range(4))).sites) == centres
