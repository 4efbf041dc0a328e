"""Local search on the whole vector, for the levels that are not proven."""

from collections.abc import Iterator

import numpy as np

from pgfairloc.arrays import Bools, Ints
from pgfairloc.solver.catchments import Catchments, spread
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.critical import first_of, worst_served
from pgfairloc.solver.distances import UNREACHABLE, Ball
from pgfairloc.solver.jit import kernel
from pgfairloc.solver.minimax.staying import reopen
from pgfairloc.solver.objective import fairer
from pgfairloc.solver.problem import Problem, Solution

_MOST_ROUNDS = 30
#: Up to this many customer-site pairs, every possible move of one facility is tried.
_MOST_PAIRS_FOR_SWAPS = 250_000


def polish(problem: Problem, solution: Solution, clock: Clock) -> Iterator[Solution]:
    """Ever fairer solutions, each one move of a facility from the last; or as fair, and nearer to today's."""
    moving = _swap if is_small(problem) else _move_to_centres
    for search in (reopen, moving, reopen) if problem.movable else (moving,):
        for solution in search(problem, solution, clock):  # noqa: B020 (each search goes on from the last)
            yield solution


def is_small(problem: Problem) -> bool:
    return len(problem.weights) * problem.site_count <= _MOST_PAIRS_FOR_SWAPS


def _move_to_centres(problem: Problem, solution: Solution, clock: Clock) -> Iterator[Solution]:
    """Move facilities to the centres of their catchments, knowing that neighbours can take customers over."""
    distances, count, reach = problem.distances, len(problem.weights), solution.maximum
    sites = [*problem.existing, *solution.sites]
    balls = dict(zip(sites, distances.customers_near(sites, reach), strict=True))
    catchments = Catchments.from_balls(count, balls)
    critical = np.zeros(count, np.bool_)
    for _ in range(_MOST_ROUNDS):
        clock.check()
        for site in balls:
            critical[worst_served(problem, catchments.distance, catchments.facility == site, 3)] = True
        moves = _proposals(problem, catchments, list(balls)[len(problem.existing) :], critical, reach)
        if not moves:
            return
        for (site, target), ball in zip(
            moves.items(), distances.customers_near(list(moves.values()), reach), strict=True
        ):
            without = np.where(catchments.facility == site, catchments.runner_up, catchments.distance)
            distance = np.minimum(without, spread(ball, count))
            worse = distance > catchments.distance
            critical[worst_served(problem, distance, worse & ~critical, 3)] = True
            if fairer(distance, catchments.distance, problem.weights):
                del balls[site]
                balls[target] = ball
                catchments = Catchments.from_balls(count, balls)
                yield Solution(tuple(sorted(set(balls).difference(problem.existing))), catchments.distance)


def _proposals(
    problem: Problem, catchments: Catchments, sites: list[int], critical: Bools, reach: int
) -> dict[int, int]:
    """For each facility that seems able to do better, judging by the critical customers: where it should go."""
    customers = np.flatnonzero(critical)
    customers = customers[np.argsort(-catchments.distance[customers], kind="stable")]
    balls = dict(zip(customers.tolist(), problem.distances.sites_near(customers.tolist(), reach), strict=True))
    unused = problem.is_candidate & ~problem.mask(sites)
    needy = list(balls)
    moves = {}
    for site in (site for site in sites if site not in problem.movable):
        target, usable = site, unused & (problem.quota.kind == problem.quota.kind[site])
        # A facility that is missed less than someone else is in need goes to them.
        missed = catchments.runner_up.max(where=catchments.facility == site, initial=-1)
        while target == site and needy and catchments.distance[needy[0]] > missed:
            customer = needy.pop(0)
            nearer = balls[customer].within(int(catchments.distance[customer]) - 1).index
            if (position := first_of(nearer, usable)) >= 0:
                target = int(nearer[position])
        members = customers[catchments.facility[customers] == site]
        if target == site and members.size:
            target = _centre_with_handover(members, balls, catchments, usable, site)
        if target != site:
            moves[site], unused[target] = target, False
    return moves


def _centre_with_handover(
    members: Ints, balls: dict[int, Ball], catchments: Catchments, usable: Bools, site: int
) -> int:
    """The site that is lexicographically best for `members`, each of whom may turn to their runner-up instead."""
    radius = int(catchments.distance[members[0]])
    near = [balls[member].within(radius) for member in members]
    sites = np.concatenate(([site], near[0].index[usable[near[0].index]]))
    for member, ball in zip(members, near, strict=True):
        if catchments.runner_up[member] > radius:
            sites = sites[np.isin(sites, ball.index, kind="table")]
    costs = np.stack([spread(ball, len(usable))[sites] for ball in near])
    costs = np.sort(np.minimum(costs, catchments.runner_up[members, None]), axis=0)
    return int(sites[np.lexsort(costs)[0]])


def _swap(problem: Problem, solution: Solution, clock: Clock) -> Iterator[Solution]:
    """Move one facility at a time to the best of all places, until no single move is fairer."""
    count = len(problem.weights)
    balls = problem.distances.customers_near(range(problem.site_count), solution.maximum)
    matrix = np.stack([spread(ball, count) for ball in balls])
    sites, distance = list(solution.sites), solution.distance
    weights, is_candidate = problem.weights.astype(np.int64), problem.is_candidate
    slot = unchanged = 0
    while unchanged < len(sites):
        clock.check()
        others = [*problem.existing, *sites[:slot], *sites[slot + 1 :]]
        without = matrix[others].min(axis=0, initial=UNREACHABLE)
        fits = problem.quota.after([*sites[:slot], *sites[slot + 1 :]]).has_room
        targets = np.flatnonzero(is_candidate & fits & ~problem.mask(sites))
        target = _best_replacement(matrix, targets, without, distance, weights)
        unchanged += 1
        if target >= 0:
            sites[slot], distance, unchanged = target, np.minimum(without, matrix[target]), 1
            yield Solution(tuple(sorted(sites)), distance)
        slot = (slot + 1) % len(sites)


@kernel
def _best_replacement(matrix: Ints, sites: Ints, without: Ints, distance: Ints, weights: Ints) -> int:
    best_site, best = -1, distance.copy()
    for site in sites:
        ceiling, surplus = UNREACHABLE + 1, 0
        while surplus == 0 and ceiling >= 0:  # find the largest level at which the two differ
            level = -1
            for customer in range(len(best)):
                new, old = min(without[customer], matrix[site, customer]), best[customer]
                if new != old:
                    for value, people in ((new, weights[customer]), (old, -weights[customer])):
                        if level < value < ceiling:
                            level, surplus = value, 0
                        if value == level:
                            surplus += people
            ceiling = level
        if surplus < 0:
            best_site = site
            for customer in range(len(best)):
                best[customer] = min(without[customer], matrix[site, customer])
    return best_site
