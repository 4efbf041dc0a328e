from itertools import product

import numpy as np
import pytest

from pgfairloc.errors import SolverError
from pgfairloc.solver.clock import Clock, OutOfTime
from pgfairloc.solver.cover import Cover, Requirements
from pgfairloc.solver.mip import Constraint, find_solver, satisfy


def hard_cover():
    rng = np.random.default_rng(0)
    requirements = Requirements()
    for _ in range(600):
        requirements.require(rng.choice(400, 20, replace=False).astype(np.int32))
    return Cover(requirements, np.ones(400, bool), 30)


def test_a_stopped_solver_raises_instead_of_answering():
    cover = hard_cover()
    with pytest.raises(OutOfTime):
        cover.solve("HiGHS", Clock(0.2))
    assert not cover.impossible


def test_answers_hold_in_integers_however_large_the_weights():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        people = 10**9 + rng.integers(0, 4, 6)
        constraints = [
            Constraint(np.arange(6), people, 3 * 10**9 + int(rng.integers(0, 5))),
            Constraint(np.arange(6), np.full(6, -1), -3),
        ]
        possible = any(
            all(each.holds(np.array(values)) for each in constraints) for values in product([False, True], repeat=6)
        )
        values = satisfy(np.ones(6, int), constraints, "HiGHS", Clock())
        assert (values is not None) == possible
        assert values is None or all(each.holds(values) for each in constraints)


def test_an_unknown_solver_is_named_with_the_known_ones():
    with pytest.raises(SolverError, match=r"(?s)'nonesuch'.*HiGHS"):
        find_solver("nonesuch")
