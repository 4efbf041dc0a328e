"""The rules of the paper's phase 3, on twelve DPs in a row, 10 apart, in four ADPs of three."""

from dataclasses import replace

import numpy as np
import pytest
from solver_helpers import problem_of

from pgfairloc.solver.aggregation import Aggregation, Layout
from pgfairloc.solver.paper.reaggregation import Limits, initialise, to_refine

X = np.arange(12) * 10
LIMITS = Limits(initial_size=4, max_size=12, max_iterations=None, epsilon=0, split=2)


def row_of(site_x, p, existing=(), on_dps=False):
    problem = problem_of(np.abs(X[:, None] - np.array(site_x)).astype(float), np.ones(12, int), p, existing)
    site, home = (np.arange(12),) * 2 if on_dps else (np.full(12, -1), np.full(len(site_x), -1))
    return problem, Layout(np.column_stack((X, 0.0 * X)), problem.weights, 0 * X, site, home, problem.distances)


def split_of(groups, sites, problem, layout, **limits):
    """`groups` are (representative, first, last). ADPs are numbered from 1."""
    aggregation = Aggregation.of((head, np.arange(first, last + 1)) for head, first, last in groups)
    return to_refine(problem, layout, aggregation, problem.evaluate(sites), replace(LIMITS, **limits))


#: The outer ADPs are represented by their outermost DPs, so with a facility in the middle nobody is beyond them.
OUTERMOST = [(0, 0, 2), (4, 3, 5), (7, 6, 8), (11, 9, 11)]
#: The same facility, as one of the DPs and as a site of its own.
FACILITY_AT_40 = [(row_of(X, 1, on_dps=True), [4]), (row_of([43, 500], 1), [0])]


@pytest.mark.parametrize(("row", "sites"), FACILITY_AT_40)
def test_the_facilitys_adp_is_split(row, sites):
    assert split_of(OUTERMOST, sites, *row) == [2]


@pytest.mark.parametrize(("row", "sites"), FACILITY_AT_40)
def test_an_adp_with_a_customer_beyond_the_farthest_representative_is_split(row, sites):
    assert split_of([(1, 0, 2), (4, 3, 5), (7, 6, 8), (10, 9, 11)], sites, *row) == [2, 4]


@pytest.mark.parametrize(("row", "sites"), FACILITY_AT_40)
def test_it_ends_when_the_facility_stands_in_an_adp_of_one_dp(row, sites):
    assert split_of([(1, 0, 3), (4, 4, 4), (7, 5, 8), (10, 9, 11)], sites, *row, epsilon=1000) == []


@pytest.mark.parametrize(("epsilon", "split"), [(30, [2]), (31, [2, 3]), (41, [1, 2, 3]), (71, [1, 2, 3, 4])])
def test_adps_nearer_than_epsilon_are_split(epsilon, split):
    assert split_of(OUTERMOST, [4], *row_of(X, 1, on_dps=True), epsilon=epsilon) == split


def test_epsilon_counts_from_existing_facilities_too():
    groups = [(0, 0, 1), (3, 2, 3), (5, 4, 5), (6, 6, 7), (9, 8, 9), (11, 10, 11)]
    row = row_of([0, 110], 1, existing=(0,))
    assert split_of(groups, [1], *row) == [1, 6]
    assert split_of(groups, [1], *row, epsilon=31) == [1, 2, 5, 6]


def test_a_first_aggregation_that_had_to_be_refined_has_no_parents():
    first = initialise(*row_of(X, 7, on_dps=True), LIMITS)
    assert len(first) >= 7 and {adp.parent for adp in first.adps} == {None}
