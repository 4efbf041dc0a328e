"""A first plan that meets the constraints, or the reason why there is none. No time limit applies."""

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.errors import SolverError
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.costs import Cost
from pgfairloc.solver.covering.reach import fewest_sites, first_solution, spread_out
from pgfairloc.solver.critical import first_of, worst_served
from pgfairloc.solver.distances import EVERYWHERE, UNREACHABLE
from pgfairloc.solver.objective import distance_of_share
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.refusals import ShareOutOfReach, Stranded
from pgfairloc.solver.totals.ground import Ground
from pgfairloc.solver.totals.planner import Aim, Planner
from pgfairloc.solver.totals.prover import Claim, Prover, Proving, first_clusters


def first_plan(problem: Problem, limit: int, spare: int | None) -> Solution:
    """p sites that leave nobody beyond `limit`, and reach all but `spare` people."""
    if limit < UNREACHABLE:
        return first_solution(problem, limit)
    plan, cost = problem.evaluate(spread_out(problem)), Cost(UNREACHABLE, within=EVERYWHERE)
    if plan.distance.min() > EVERYWHERE:
        plan = _reaching_someone(problem, plan)
    if spare is None or cost.total(plan.distance, problem.weights) <= spare:
        return plan
    _require_share(problem, EVERYWHERE, spare)
    ground, claim = Ground(problem, Clock()), Claim(cost, problem.p, spare + 1)
    prover, proving = Prover(ground), Proving(first_clusters(ground, problem.p), ground.caps(cost, plan))
    planner = Planner(ground, Aim(cost), proving.caps, plan, 0, lambda _: None)
    planner.explore(2)
    while cost.total(planner.best.distance, problem.weights) > spare:
        if claim.is_proven_by(proving.tree):
            raise ShareOutOfReach(None)
        if proving.exhausted:
            raise SolverError(
                "no plan was found that reaches this share of people, nor a proof that there is none.",
                "raise -p, or lower --share.",
            )
        proving, lead = prover.round(proving, claim, planner.best)
        planner.follow(lead, 1, 0)
    return planner.best


def _reaching_someone(problem: Problem, plan: Solution) -> Solution:
    nearest = problem.distances.nearest(np.arange(problem.site_count))
    if nearest.min() > EVERYWHERE:
        raise Stranded(list(range(len(nearest))))
    [ball] = problem.distances.sites_near([int(nearest.argmin())], int(nearest.min()))
    return problem.evaluate([ball.index[0], *plan.sites[1:]])


def enough_sites(problem: Problem, limit: int, standard: int, spare: int) -> Solution:
    """Some sites that bring all but `spare` people within the `standard`, and everyone within the `limit`."""
    can_be_met = _require_share(problem, standard, spare) <= standard
    plan = problem.evaluate(()) if limit == UNREACHABLE else next(fewest_sites(problem, limit, Clock())).solution
    is_candidate = problem.is_candidate
    while problem.weights[beyond := plan.distance > standard].sum() > spare:
        heaviest = worst_served(problem, problem.weights, beyond & can_be_met, 1 + len(plan.sites) // 4)
        balls = problem.distances.sites_near(heaviest, standard)
        plan = problem.evaluate({*plan.sites, *(ball.index[first_of(ball.index, is_candidate)] for ball in balls)})
    return plan


def _require_share(problem: Problem, radius: int, spare: int) -> Ints:
    """Everyone's distance to the nearest of all the sites."""
    nearest = problem.distances.nearest(np.arange(problem.site_count))
    if (least := int(distance_of_share(nearest, problem.weights, spare))) > radius:
        raise ShareOutOfReach(least)
    return nearest
