import os
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgfairloc import solve_matrix
from pgfairloc.errors import SolverError
from pgfairloc.solver.clock import Clock, OutOfTime
from pgfairloc.solver.covering.cover import Cover
from pgfairloc.solver.covering.requirements import Requirements
from pgfairloc.solver.mip import Constraint, Question, find_solver, satisfy, with_small_coefficients
from pgfairloc.solver.quota import Quota


def hard_cover():
    rng = np.random.default_rng(0)
    requirements = Requirements()
    for _ in range(600):
        requirements.require(rng.choice(400, 20, replace=False).astype(np.int32))
    return Cover(requirements, np.ones(400, bool), Quota.of(30, 400))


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


@pytest.mark.parametrize("solver", ["HiGHS", "cbc", "glpk"])
def test_the_least_count_is_found_and_one_fewer_refuted_however_the_variables_are_grouped(
    solver, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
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
            values = satisfy(Question(12, 12, int(most), constraints, groups), solver, Clock(59.5))
            assert (values is not None) == (most >= least), seed
            assert values is None or (values.sum() <= most and all(values[row].any() for row in rows))
    assert not list(tmp_path.iterdir())


def test_an_unknown_solver_is_named_with_the_known_ones():
    with pytest.raises(SolverError, match=r"(?s)'nonesuch'.*HiGHS"):
        find_solver("nonesuch")


@given(st.lists(st.integers(1, 10**12), min_size=1, max_size=5), st.data())
def test_long_addition_allows_exactly_what_the_large_sum_does(weights, data):
    limit = max(0, sum(weight for weight in weights if data.draw(st.booleans())) + data.draw(st.integers(-1, 1)))
    large = Constraint(np.arange(len(weights)), np.array(weights), limit)
    small, carries = with_small_coefficients([large], len(weights))
    assert max(np.abs(each.coefficients).max() for each in small) <= 10_000
    for chosen in product([0, 1], repeat=len(weights)):
        values = np.array([*chosen, *[0] * len(carries)])
        for each, most in zip(small, carries, strict=False):  # the least carry that mends each digit is the best
            while each.coefficients @ values[each.variables] > each.limit and values[each.variables[-1]] < most:
                values[each.variables[-1]] += 1
        fits = all(each.coefficients @ values[each.variables] <= each.limit for each in small)
        assert fits == (np.dot(chosen, weights) <= limit)


@pytest.mark.parametrize("base", [20_000, 10**12 - 1])
def test_large_weights_that_differ_by_one_give_the_plan_of_small_ones(base):
    """With 36 customers, weights of 100 and 101 already order all plans as any larger pair does."""
    xy = np.array(list(product(range(6), repeat=2)))
    costs, extra = np.abs(xy[:, None] - xy).sum(axis=2), np.random.default_rng(0).integers(0, 2, 36)
    small, large = (solve_matrix(costs, 10, weights=each + extra, levels="all", time_limit=120) for each in (100, base))
    assert small.optimal and large.optimal
    assert (100 + extra)[large.distances > 0].sum() == (100 + extra)[small.distances > 0].sum()


@pytest.fixture
def silent_cplex(tmp_path, monkeypatch):
    """A `cplex` that ends well and writes no solution, as one without a licence does."""
    (tmp_path / "cplex").write_text("#!/bin/sh\ncat >/dev/null\n")
    (tmp_path / "cplex").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


def test_a_solver_that_writes_no_solution_proves_nothing(silent_cplex):
    with pytest.raises(SolverError, match="CPLEX_CMD stopped without an answer"):
        solve_matrix([[1, 2], [2, 1]], 1, solver="cplex")
    rows = [Constraint.any_of(np.array([0])), Constraint.any_of(np.array([1]))]
    with pytest.raises(SolverError, match="stopped without an answer"):
        satisfy(Question(2, 2, 2, rows), "CPLEX_CMD", Clock())
    assert satisfy(Question(2, 2, 1, rows), "CPLEX_CMD", Clock()) is None  # HiGHS has confirmed it


@pytest.mark.parametrize("short", [0, 1])
def test_a_row_of_billions_beside_hundreds_is_decided_exactly(short):
    """Three large terms meet the row to the person. With one person more it takes a fourth term, which is too many."""
    for seed in range(100):
        rng = np.random.default_rng(seed)
        large, small = int(10 ** rng.uniform(9.5, 13)), int(10 ** rng.uniform(0, 5))
        row = Constraint(rng.permutation(7)[:5], -np.array([large] * 4 + [small]), -3 * large - short)
        question = Question(7, 7, 3, [row, Constraint.at_most(3, np.arange(7))], sizes=np.ones(7, np.int64))
        assert (satisfy(question, "HiGHS", Clock()) is None) == bool(short), seed
