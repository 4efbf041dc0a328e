"""Reaching everyone: a first feasible solution, and the fewest sites that meet a distance standard."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pgfairloc.solver.clock import Clock, OutOfTime
from pgfairloc.solver.covering.cover import Cover
from pgfairloc.solver.covering.requirements import Requirements
from pgfairloc.solver.critical import first_of, settle, worst_served
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.refusals import Stranded, TooFewSites


def _question(problem: Problem, customers: Sequence[int], radius: int) -> Cover:
    """Can p sites, with the existing ones, bring `customers` within `radius`?"""
    requirements, is_candidate = Requirements(), problem.is_candidate
    for ball in problem.distances.sites_near(customers, radius):
        if is_candidate[ball.index].all():
            requirements.require(ball.index)
    return Cover(requirements, is_candidate, problem.quota, problem.threads)


def first_solution(problem: Problem, radius: int = EVERYWHERE) -> Solution:
    """Some solution that brings everyone within `radius`."""
    solution = problem.evaluate(spread_out(problem))
    if solution.maximum <= radius:
        return solution
    require_reach(problem, radius)
    critical: list[int] = []
    found = _reach_everyone(problem, radius, solution, critical, Clock(), prove=True)
    if found is None:
        raise TooFewSites(critical)
    return found


@dataclass(frozen=True)
class Fewest:
    """A solution that meets a standard. If `proven`, the critical customers alone need that many sites."""

    solution: Solution
    critical: tuple[int, ...]
    proven: bool


def fewest_sites(problem: Problem, radius: int, clock: Clock, known: Fewest | None = None) -> Iterator[Fewest]:
    """Ever smaller solutions that bring everyone within `radius`; the last is proven. There is always a first."""
    critical = list(known.critical) if known else []
    best = known.solution if known else _some_cover(problem, radius, critical, clock)
    while len(best.sites) > problem.least_p:
        yield Fewest(best, tuple(critical), proven=False)
        smaller = _reach_everyone(problem.with_p(len(best.sites) - 1), radius, best, critical, clock, prove=True)
        if smaller is None:
            break
        best = smaller
    yield Fewest(best, tuple(critical), proven=True)


def _some_cover(problem: Problem, radius: int, critical: list[int], clock: Clock) -> Solution:
    """Try ever more sites. If time runs out, add to the last plan that was tried until it reaches everyone."""
    require_reach(problem, radius)
    count, most = problem.least_p, problem.least_p + int(problem.is_new.sum())
    start = problem.evaluate(problem.movable[:count])
    tried = deque([start], maxlen=1)
    try:
        while count < most:
            sized = problem.with_p(count)
            found = _reach_everyone(sized, radius, start, critical, clock, prove=False, report=tried.append)
            if found is not None:
                return found
            count += 1 + count // 20
    except OutOfTime:
        if (completed := with_sites_added(problem, tried[0], radius, spare=0)) is not None:
            return completed
        return _some_cover(problem, radius, critical, Clock())
    return first_solution(problem.with_p(most), radius)


def with_sites_added(problem: Problem, plan: Solution, radius: int, spare: int) -> Solution | None:
    """Add sites beside the most populous customers beyond `radius`, until at most `spare` people are beyond it.

    Returns None if new sites alone cannot do that, so that it matters which of the existing facilities stay.
    """
    is_new = problem.is_new
    can_be_met = problem.distances.nearest(np.flatnonzero(is_new)) <= radius
    if problem.weights[(plan.distance > radius) & ~can_be_met].sum() > spare:
        return None
    while problem.weights[beyond := plan.distance > radius].sum() > spare:
        heaviest = worst_served(problem, problem.weights, beyond & can_be_met, 1 + len(plan.sites) // 4)
        balls = problem.distances.sites_near(heaviest, radius)
        plan = problem.evaluate({*plan.sites, *(ball.index[first_of(ball.index, is_new)] for ball in balls)})
    return plan


def spread_out(problem: Problem) -> list[int]:
    """The facilities that may stay, and new sites at even steps. Grids number their points along a curve."""
    sites, quota = list(problem.movable[: problem.least_p]), problem.quota
    for kind in range(len(quota.most)):
        left, candidates = quota.after(sites), np.flatnonzero(problem.is_new & (quota.kind == kind))
        count = min(left.total, left.most[kind], len(candidates))
        sites += [int(candidates[(2 * step + 1) * len(candidates) // (2 * count)]) for step in range(count)]
    return sites


def require_reach(problem: Problem, radius: int) -> None:
    stranded = np.flatnonzero(problem.distances.nearest(np.arange(problem.site_count)) > radius)
    if stranded.size:
        raise Stranded(stranded.tolist())


def _reach_everyone(
    problem: Problem,
    radius: int,
    last: Solution,
    critical: list[int],
    clock: Clock,
    *,
    prove: bool,
    report: Callable[[Solution], None] = lambda _: None,
) -> Solution | None:
    """p sites that bring everyone within `radius`, adding to `critical` as needed. With `prove`, None is a proof.

    `report` hears of each plan that leaves someone beyond the radius.
    """
    is_candidate = problem.is_candidate
    while True:
        clock.check()
        cover = _question(problem, critical, radius)
        found = cover.decide(last.sites, problem.solver, clock) if prove else cover.find(last.sites, clock)
        if found is None:
            return None
        balls = [ball for ball in problem.distances.sites_near(critical, radius) if is_candidate[ball.index].all()]
        spare = dict.fromkeys([*last.sites, *spread_out(problem)])
        last = problem.evaluate(settle(found, balls, radius, is_candidate, problem.quota, spare, problem.threads))
        if last.maximum <= radius:
            return last
        report(last)
        critical += worst_served(problem, last.distance, last.distance > radius)
