"""Who is served by which facility."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.jit import kernel
from pgfairloc.solver.problem import Problem, Solution


@dataclass(frozen=True)
class Catchments:
    """Each customer's nearest facility, with the distances to it and to the runner-up (UNREACHABLE if not in reach)."""

    facility: Ints
    distance: Ints
    runner_up: Ints

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> Self:
        sites = [*problem.existing, *solution.sites]
        balls = problem.distances.customers_near(sites, solution.maximum)
        return cls.from_balls(len(problem.weights), dict(zip(sites, balls, strict=True)))

    @classmethod
    def from_balls(cls, customer_count: int, balls: Mapping[int, Ball]) -> Self:
        catchments = cls(*(np.full(customer_count, value, np.int64) for value in (-1, UNREACHABLE, UNREACHABLE)))
        for site, ball in balls.items():
            _offer(catchments.facility, catchments.distance, catchments.runner_up, site, ball.index, ball.distance)
        return catchments


@kernel
def _offer(facility: Ints, nearest: Ints, runner_up: Ints, site: int, index: Ints, distance: Ints) -> None:
    for position in range(len(index)):
        customer, offered = index[position], distance[position]
        if offered < nearest[customer]:
            facility[customer], nearest[customer], runner_up[customer] = site, offered, nearest[customer]
        elif offered < runner_up[customer]:
            runner_up[customer] = offered


def spread(ball: Ball, count: int) -> Ints:
    """A ball as a full row or column of the matrix."""
    distance = np.full(count, UNREACHABLE, np.int64)
    distance[ball.index] = ball.distance
    return distance
