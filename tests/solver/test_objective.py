import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import vector

from pgfairloc.solver.objective import Metrics, fairer

customers = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 4)), min_size=1, max_size=12)


def equation_9(values):
    return np.abs(values[:, None] - values).sum() / (2 * len(values) ** 2 * values.mean()) if values.any() else 0


@given(customers)
def test_fairer_is_the_lexicographic_order_of_the_level_vectors(rows):
    first, second, weights = np.array(rows).T
    assert fairer(first, second, weights) == (vector(first, weights) < vector(second, weights))


@given(customers)
def test_metrics_follow_the_papers_formula(rows):
    distance, _, weights = np.array(rows).T
    people = np.repeat(distance, weights)
    metrics = Metrics.of(distance, weights)
    assert metrics.gini == pytest.approx(equation_9(distance))
    assert metrics.weighted_gini == pytest.approx(equation_9(people))
    assert (metrics.maximum, metrics.mean) == (distance.max(), pytest.approx(people.mean()))
