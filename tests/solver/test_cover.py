from itertools import combinations

import numpy as np

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering.cover import Cover, Requirements
from pgfairloc.solver.quota import Quota


def test_reductions_bound_search_and_mip_agree_with_brute_force_on_matrices_wider_than_a_word():
    refuted = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rows, sites = rng.random((rng.integers(60, 200), 2)), rng.random((14, 2))
        matrix = np.linalg.norm(rows[:, None] - sites, axis=2) < rng.uniform(0.35, 0.6)
        requirements = Requirements()
        for row in matrix:
            requirements.require(np.flatnonzero(row).astype(np.int32))
        for count in (2, 3, 4):
            possible = any(matrix[:, chosen].any(axis=1).all() for chosen in combinations(range(14), count))
            cover = Cover(requirements, np.ones(14, bool), Quota.of(count, 14))
            reduced_away = cover.impossible
            cover.try_to_refute()
            refuted += cover.impossible and not reduced_away
            for answer in (cover.decide([], "HiGHS", Clock()), cover.solve("HiGHS", Clock())):
                assert (answer is not None) == possible, (seed, count)
                assert answer is None or (len(answer) <= count and matrix[:, answer].any(axis=1).all())
    assert refuted, "the bound should have settled some"
