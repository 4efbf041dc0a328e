"""A-LEX (Buzna, Koháni and Janáček 2014), as reconstructed in docs/method.md.

At each level, minimise the weight of the customers at exactly that distance, then fix them there. The first
level is exact; later ones are exact unless different sets of customers tie in weight.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering.reach import first_solution
from pgfairloc.solver.distances import EVERYWHERE, MatrixDistances
from pgfairloc.solver.minimax.descent import Descent
from pgfairloc.solver.minimax.ledger import Knowledge, Ledger
from pgfairloc.solver.problem import Problem
from pgfairloc.solver.refusals import Stranded, TooFewSites

#: Up to this many customers, fetching all their distances at once beats asking level by level.
_MOST_CUSTOMERS_IN_MEMORY = 3000
#: A refined aggregation has a larger optimum. With this much to spare, its distances are rarely fetched twice.
_HEADROOM = 1.1


def alex(problem: Problem, clock: Clock) -> Knowledge:
    """Solve through every level, fetching only the distances of critical customers."""
    return _descend(problem, _outset(problem, ()), clock)


def alex_again(problem: Problem, clock: Clock, start: Sequence[int], reach: int | None) -> tuple[Knowledge, int | None]:
    """As `alex`, for a series of similar problems. The last one's sites and `reach` only save time.

    A small problem's distances are pulled into memory, up to a reach that is returned for the next call.
    """
    if len(problem.weights) > _MOST_CUSTOMERS_IN_MEMORY:
        return _descend(problem, _outset(problem, start), clock), None
    if reach is not None:
        near = _in_memory(problem, reach)
        with suppress(Stranded, TooFewSites):  # the optimum lies beyond the reach
            return _descend(near, _outset(near, start), clock), reach
    known = _descend(problem, _outset(problem, start), clock, levels=1)
    reach = int(known.best.maximum * _HEADROOM)
    return _descend(_in_memory(problem, reach), known, clock), reach


def _outset(problem: Problem, start: Sequence[int]) -> Knowledge:
    solution = problem.evaluate(start) if start else None
    if solution is None or solution.maximum > EVERYWHERE:
        solution = first_solution(problem)
    return Knowledge(solution, problem.is_candidate)


def _in_memory(problem: Problem, reach: int) -> Problem:
    balls = problem.distances.sites_near(range(len(problem.weights)), reach)
    return replace(problem, distances=MatrixDistances.from_balls(balls, problem.site_count))


def _descend(problem: Problem, known: Knowledge, clock: Clock, levels: int | None = None) -> Knowledge:
    ledger = Ledger(problem, known)
    descent = Descent(ledger, clock, exact=False)
    while not ledger.finished and (levels is None or ledger.levels_done < levels):
        descent.step()
    return ledger.known
