"""Building solver problems from dense matrices."""

import numpy as np

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.distances import MatrixDistances
from pgfairloc.solver.minimax.certified import Certifier
from pgfairloc.solver.problem import Problem


def problem_of(costs, weights, p, existing=(), **options):
    customer, site = np.nonzero(np.isfinite(costs))
    distances = MatrixDistances(costs.shape, customer, site, costs[customer, site].astype(np.int64))
    return Problem(distances, np.asarray(weights), costs.shape[1], p, tuple(existing), **options)


def certify(problem, levels=None, standard=None):
    """The state after each iteration of a certified run."""
    certifier, states = Certifier(problem, None, levels, Clock(), standard), []
    while not certifier.finished:
        certifier.advance()
        states.append(certifier.state)
    return states


def plane(seed, count, scale=10_000):
    """Random points, their weights, and whole-number straight-line distances."""
    rng = np.random.default_rng(seed)
    xy = rng.random((count, 2)) * scale
    return xy, rng.integers(1, 20, count), np.rint(np.linalg.norm(xy[:, None] - xy, axis=2))
