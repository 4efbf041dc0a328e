"""Who is served by which facility, and the paper's phase 2: moving each facility to its catchment's centre."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.critical import centre, worst_served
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


def recentre(problem: Problem, solution: Solution) -> Solution:
    """Move each new facility to the 1-centre of the customers nearest to it (source C and D errors).

    No catchment's matrix is needed: take the best site for the farthest members found so far, check it on the
    whole catchment, add the members it fails, and repeat.
    """
    catchments, reach = Catchments.of(problem, solution), solution.maximum
    usable = problem.is_candidate & ~problem.mask(solution.sites)
    place = {site: site for site in solution.sites}
    members = {site: catchments.facility == site for site in solution.sites}
    farthest = {site: worst_served(problem, solution.distance, members[site], 4) for site in solution.sites}
    radius = {site: int(solution.distance[found[0]]) for site, found in farthest.items() if found}
    while radius:
        problem.distances.sites_near([customer for site in radius for customer in farthest[site]], reach)
        proposals = {}
        for site in list(radius):
            balls = problem.distances.sites_near(farthest[site], radius[site])
            proposal, promise = centre(balls, [radius[site]] * len(balls), usable, place[site])
            if promise < radius[site]:
                proposals[site] = proposal, promise
            else:
                del radius[site]
        balls = problem.distances.customers_near([proposal for proposal, _ in proposals.values()], reach)
        for (site, (proposal, promise)), ball in zip(proposals.items(), balls, strict=True):
            distance = spread(ball, len(problem.weights))
            reached = int(distance[members[site]].max())
            if reached < radius[site] and usable[proposal]:
                usable[place[site]], usable[proposal] = True, False
                place[site], radius[site] = proposal, reached
            farthest[site] += worst_served(problem, distance, members[site] & (distance > promise), 4)
    return problem.evaluate(place.values())
