"""Which facilities stay: local search that takes a move back, or closes another facility instead."""

from collections.abc import Iterator

import numpy as np

from pgfairloc.solver.catchments import Catchments
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.objective import fairer
from pgfairloc.solver.problem import Problem, Solution

_TRIED = 5  # facilities, the least missed first, that may close in place of one that is closed


def reopen(problem: Problem, solution: Solution, clock: Clock) -> Iterator[Solution]:
    """Solutions that are ever fairer, or as fair with fewer moves. Each reopens a facility in place of another."""
    count, movable = len(problem.weights), set(problem.movable)
    known = [*problem.existing, *movable.union(solution.sites)]
    balls = dict(zip(known, problem.distances.customers_near(known, solution.maximum), strict=True))
    waiting = sorted(movable.difference(solution.sites))
    while waiting:
        clock.check()
        closed = waiting.pop()
        catchments = Catchments.from_balls(count, {s: balls[s] for s in (*problem.existing, *solution.sites, closed)})
        missed = np.full(problem.site_count, -1)
        hurt = catchments.runner_up > catchments.distance
        np.maximum.at(missed, catchments.facility[hurt], catchments.runner_up[hurt])
        by_need = sorted(solution.sites, key=lambda site: missed[site])
        moved = [site for site in by_need if site not in movable] if problem.moves(solution.sites) else []
        for site in moved + [site for site in by_need if site in movable][:_TRIED]:
            distance = np.where(catchments.facility == site, catchments.runner_up, catchments.distance)
            if fairer(distance, solution.distance, problem.weights) or (
                site in moved and not fairer(solution.distance, distance, problem.weights)
            ):
                yield (solution := Solution(tuple(sorted({*solution.sites, closed} - {site})), distance))
                waiting = sorted(movable.difference(solution.sites))
                break
