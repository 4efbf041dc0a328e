"""Reaching everyone: a first feasible solution, and the fewest sites that meet a distance standard."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering.cover import Cover
from pgfairloc.solver.covering.requirements import Requirements
from pgfairloc.solver.critical import settle, worst_served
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
    """Ever smaller solutions that bring everyone within `radius`; the last is proven. The first ignores `clock`."""
    critical = list(known.critical) if known else []
    best = known.solution if known else _some_cover(problem, radius, critical)
    while len(best.sites) > problem.least_p:
        yield Fewest(best, tuple(critical), proven=False)
        smaller = _reach_everyone(problem.with_p(len(best.sites) - 1), radius, best, critical, clock, prove=True)
        if smaller is None:
            break
        best = smaller
    yield Fewest(best, tuple(critical), proven=True)


def _some_cover(problem: Problem, radius: int, critical: list[int]) -> Solution:
    require_reach(problem, radius)
    count, most = problem.least_p, problem.least_p + int(problem.is_new.sum())
    start = problem.evaluate(problem.movable[:count])
    while count < most:
        found = _reach_everyone(problem.with_p(count), radius, start, critical, Clock(), prove=False)
        if found is not None:
            return found
        count += 1 + count // 20
    return first_solution(problem.with_p(most), radius)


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
    problem: Problem, radius: int, last: Solution, critical: list[int], clock: Clock, *, prove: bool
) -> Solution | None:
    """p sites that bring everyone within `radius`, adding to `critical` as needed. With `prove`, None is a proof."""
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
        critical += worst_served(problem, last.distance, last.distance > radius)
