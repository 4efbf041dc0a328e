"""The phases of Cebecauer and Buzna's re-aggregation heuristic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.aggregation import Aggregation, Layout, central, row_column, split
from pgfairloc.solver.catchments import Catchments
from pgfairloc.solver.clock import Clock, Stopwatch
from pgfairloc.solver.covering.reach import first_solution
from pgfairloc.solver.distances import EVERYWHERE, SubsetDistances
from pgfairloc.solver.objective import fairer
from pgfairloc.solver.paper.alex import alex_again
from pgfairloc.solver.paper.recentring import recentre
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.refusals import Stranded, TooFewSites


@dataclass(frozen=True)
class Limits:
    """The paper's parameters, with sizes as counts of ADPs."""

    initial_size: int  # alpha(1)
    max_size: int  # alpha_max
    max_iterations: int | None  # i_max
    epsilon: int
    split: int  # lambda
    recentring: bool = False  # phase 2: V2, not V1


@dataclass(frozen=True, eq=False)
class Round:
    """One iteration of the heuristic."""

    number: int
    aggregation: Aggregation
    solution: Solution
    best: Solution  # of all iterations so far
    to_split: list[int]  # empty once the heuristic has ended
    reach: int | None  # how far the aggregated problem's distances were fetched
    seconds: dict[str, float]


def advance(problem: Problem, layout: Layout, limits: Limits, last: Round | None, clock: Clock) -> Round:
    """Run one iteration: aggregate, locate, correct source C and D errors, choose what to refine."""
    watch, number = Stopwatch(), last.number + 1 if last else 1
    with watch("phase_3" if last else "phase_0"):
        aggregation = (
            refine(layout, last.aggregation, last.to_split, limits) if last else initialise(problem, layout, limits)
        )
    with watch("phase_1"):
        solution, reach = locate(problem, layout, aggregation, last, clock)
    if limits.recentring:
        with watch("phase_2"):
            solution = recentre(problem, solution)
    to_split = []
    if number != limits.max_iterations:
        with watch("phase_3"):
            to_split = to_refine(problem, layout, aggregation, solution, limits)
            if len(refine(layout, aggregation, to_split, limits)) > limits.max_size:
                to_split = []
    best = solution if last is None or fairer(solution.distance, last.best.distance, problem.weights) else last.best
    return Round(number, aggregation, solution, best, to_split, reach, watch.seconds)


def initialise(problem: Problem, layout: Layout, limits: Limits) -> Aggregation:
    """Phase 0: the first aggregation, refined if need be until it offers p sites."""
    aggregation = row_column(layout.xy, layout.weights, layout.zone, limits.initial_size)
    while len(_offered(problem, layout, aggregation)) < problem.p + len(problem.existing):
        crowded = [adp.id for adp in aggregation.adps if (layout.site[adp.members] >= 0).sum() > 1]
        aggregation = refine(layout, aggregation, crowded[: problem.p], limits)
    return Aggregation.of((adp.representative, adp.members) for adp in aggregation.adps)  # the first has no parents


def locate(
    problem: Problem, layout: Layout, aggregation: Aggregation, last: Round | None, clock: Clock
) -> tuple[Solution, int | None]:
    """Phase 1: solve the aggregated problem with A-LEX, and judge the answer on the unaggregated DPs."""
    customer = np.cumsum(layout.weights > 0) - 1
    weights = np.zeros_like(problem.weights)
    for adp in aggregation.adps:
        if layout.weights[adp.representative]:
            weights[customer[adp.representative]] = layout.weights[adp.members].sum()
    sites = _offered(problem, layout, aggregation)
    while True:
        customers = np.flatnonzero(weights)
        reduced = replace(
            problem,
            distances=SubsetDistances(problem.distances, problem.shape, customers, sites),
            weights=weights[customers],
            site_count=len(sites),
            existing=tuple(sites.searchsorted(problem.existing).tolist()),
            xy=layout.xy[layout.weights > 0][customers],
        )
        # With one-way links or missing pairs, a representative may not reach what its members reach.
        try:
            start = _stand_ins(problem, layout, sites, last.solution.sites) if last else []
            known, reach = alex_again(reduced, clock, start, last.reach if last else None)
        except (Stranded, TooFewSites):
            sites = np.union1d(sites, first_solution(problem).sites)
            continue
        solution = problem.evaluate(sites[list(known.best.sites)])
        if solution.maximum <= EVERYWHERE:
            return solution, reach
        unserved = solution.distance > EVERYWHERE
        weights[unserved] = problem.weights[unserved]


def to_refine(
    problem: Problem, layout: Layout, aggregation: Aggregation, solution: Solution, limits: Limits
) -> list[int]:
    """Phase 3: the ids of the ADPs to split, the paper's set E. None are left when the heuristic has converged."""
    position = aggregation.positions()
    divisible = np.array([len(adp.members) > 1 for adp in aggregation.adps])
    representatives = np.array([adp.representative for adp in aggregation.adps])
    facilities = sorted(problem.existing + solution.sites)
    hosts = position[_homes(layout, facilities, solution.maximum)]
    if not divisible[hosts].any():
        return []

    chosen = np.zeros(len(aggregation), np.bool_)
    chosen[hosts] = True
    if limits.epsilon > 0:
        chosen |= layout.distances.nearest(facilities)[representatives] < limits.epsilon

    inhabited = np.flatnonzero(layout.weights)
    facility = Catchments.of(problem, solution).facility
    represents = np.isin(inhabited, representatives)
    farthest_adp = np.zeros(problem.site_count, np.int64)
    np.maximum.at(farthest_adp, facility[represents], solution.distance[represents])
    chosen[position[inhabited[solution.distance > farthest_adp[facility]]]] = True
    return [aggregation.adps[number].id for number in np.flatnonzero(chosen & divisible)]


def refine(layout: Layout, aggregation: Aggregation, ids: Sequence[int], limits: Limits) -> Aggregation:
    return split(aggregation, ids, layout.xy, layout.weights, limits.split)


def _homes(layout: Layout, facilities: Sequence[int], reach: int) -> Ints:
    """The DP of each facility: its own, or else the nearest. One with no DP in reach serves nobody, and has none."""
    homes = layout.home[list(facilities)]
    elsewhere = [site for site, home in zip(facilities, homes, strict=True) if home < 0]
    nearest = (ball.index[:1] for ball in layout.distances.customers_near(elsewhere, reach))
    return np.concatenate((homes[homes >= 0], *nearest))


def _offered(problem: Problem, layout: Layout, aggregation: Aggregation) -> Ints:
    """One candidate for each ADP that has any, and every site that is not a DP."""
    offered = np.ones(problem.site_count, np.bool_)
    offered[layout.site[layout.site >= 0]] = False
    for adp in aggregation.adps:
        if layout.site[adp.representative] >= 0:
            offered[layout.site[adp.representative]] = True
        elif (candidates := adp.members[layout.site[adp.members] >= 0]).size:
            offered[layout.site[central(layout.xy, adp.members, candidates)]] = True
    return np.flatnonzero(offered)


def _stand_ins(problem: Problem, layout: Layout, sites: Ints, previous: Sequence[int]) -> list[int]:
    """Positions in `sites` of the previous facilities, or of the offered candidates nearest to them."""
    place = np.full((problem.site_count, 2), np.nan)
    place[layout.site[layout.site >= 0]] = layout.xy[layout.site >= 0]
    kept = np.isin(sites, previous)
    free = problem.is_candidate[sites] & ~kept
    chosen: list[int] = np.flatnonzero(kept).tolist()
    for site in np.setdiff1d(previous, sites):
        gap = np.nan_to_num(((place[sites[free]] - place[site]) ** 2).sum(axis=1), nan=np.inf)
        chosen.append(int(np.flatnonzero(free)[gap.argmin()]))
        free[chosen[-1]] = False
    return chosen
