from itertools import product

import numpy as np
import pytest

from pgfairloc.errors import SolverError
from pgfairloc.solver.clock import Clock, OutOfTime
from pgfairloc.solver.cover import Cover, Requirements
from pgfairloc.solver.mip import Constraint, Question, find_solver, satisfy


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
        values = satisfy(Question(6, 6, 6, constraints), "HiGHS", Clock())
        assert (values is not None) == possible
        assert values is None or all(each.holds(values) for each in constraints)


@pytest.mark.parametrize("solver", ["HiGHS", "cbc"])
def test_the_least_count_is_found_and_one_fewer_refuted_however_the_variables_are_grouped(solver):
    try:
        solver = find_solver(solver)
    except SolverError:
        pytest.skip(f"this PuLP has no {solver}")
    choices = np.array(list(product([False, True], repeat=12)))
    for seed in range(25):
        rng = np.random.default_rng(seed)
        rows = [rng.choice(12, 3, replace=False) for _ in range(25)]
        least = choices[np.all([choices[:, row].any(axis=1) for row in rows], axis=0)].sum(axis=1).min()
        constraints, groups = [Constraint.any_of(row) for row in rows], np.split(rng.permutation(12), [3, 8])
        for most in (least - 2, least - 1, least, least + 2):
            values = satisfy(Question(12, 12, int(most), constraints, groups), solver, Clock())
            assert (values is not None) == (most >= least), seed
            assert values is None or (values.sum() <= most and all(values[row].any() for row in rows))


def test_an_unknown_solver_is_named_with_the_known_ones():
    with pytest.raises(SolverError, match=r"(?s)'nonesuch'.*HiGHS"):
        find_solver("nonesuch")
