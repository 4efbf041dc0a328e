"""What `verify` checks of stored trips, and of a stage in a rollout."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from pgfairloc import tables
from pgfairloc.errors import plural
from pgfairloc.figures import stage_figures
from pgfairloc.options import Options
from pgfairloc.progress import stage
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import Result
from pgfairloc.runs.sum_claims import Verdict
from pgfairloc.solver.allocation import Facilities
from pgfairloc.solver.catchments import spread
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.costs import Cost
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.engine import Engine, Stage
from pgfairloc.solver.plain import Allowance, PlainModel
from pgfairloc.solver.problem import Solution
from pgfairloc.solver.staging import StagedProblem
from pgfairloc.units import shown, to_steps


class Witnesses(NamedTuple):
    """What a certificate holds, for a sentence."""

    number: int
    one: str = "critical customer"
    many: str | None = None

    def __str__(self) -> str:
        return plural(*self)

    def verdict(self, proven: bool, claim: str) -> Verdict:
        affirmed, denied = ("shows", "does not show") if self.number == 1 else ("show", "do not show")
        return proven, f"{self} {affirmed if proven else denied} that {claim}"


def trips_hold(instance: Instance, options: Options, result: Result, plan: Solution) -> Verdict:
    """The stored trips are as long as they say, add up, fit, and are the best for their sites."""
    problem, trips = instance.problem, plan.trips
    assert trips is not None and problem.capacity is not None
    stage("Measuring the stored trips afresh")
    if trips.people.min() <= 0:
        return False, "the stored trips do not add up to each point's people"
    served, sites = trips.site >= 0, sorted(problem.existing + plan.sites)
    farthest = int(trips.distance.max(initial=0, where=served))
    for site, ball in zip(sites, problem.distances.customers_near(sites, farthest), strict=True):
        own = trips.site == site
        if (spread(ball, len(problem.weights))[trips.customer[own]] != trips.distance[own]).any():
            return False, "a stored trip differs in length from the way between its point and its facility"
        if trips.people[own].sum() > problem.capacity[site]:
            return False, "a facility takes more people than its capacity"

    def figures(each: Solution) -> tuple[int, float]:
        distance, people = each.by_trip(problem.weights)
        return int(people[distance > EVERYWHERE].sum()), Cost().total(distance * (distance <= EVERYWHERE), people)

    facilities, is_mean = Facilities(problem, plan.sites), options.objective == "mean"
    if is_mean and (result.farthest is not None or options.farthest is None):
        radius = EVERYWHERE if result.farthest is None else to_steps(result.farthest, result.resolution)
    elif (radius := facilities.least_radius()) != farthest:
        return False, f"these sites have room within {shown(instance.distance(radius), result.unit)}"
    if figures(facilities.within(radius)) != figures(plan):
        return False, "these sites could serve more people, or with shorter trips"
    return (
        True,
        f"{plural(int(served.sum()), 'stored trip')} fit the capacities, and no others to these sites are better",
    )


def stage_holds(
    instance: Instance, options: Options, engine: Engine, result: Result, state: Mapping[str, Any], clock: Clock
) -> Verdict:
    """It keeps the sites before it, the plan that it is measured against exists, and no order beats the bound."""
    if not _keeps_the_earlier(instance, result):
        return False, "this stage gives up a site of an earlier one"
    problem, sizes, progress = instance.problem, options.stages or (), state["progress"]
    best = problem.evaluate(instance.candidates_among(state["best"]))
    standing = engine.standing(best)
    found = stage_figures(Stage(standing.value if standing else best.maximum, None), options, result.resolution)
    if len(set(best.sites)) != result.p or not np.isclose(found["best_alone"], result.best_alone or 0, rtol=1e-9):
        return False, "no stored plan of this size has the value that the stage is measured against"
    if not result.regret_bound:
        return True, "this stage keeps the sites before it"
    floors, regret = progress["floors"], to_steps(result.regret_bound, result.resolution)
    if instance.distance(floors[sizes.index(result.p or 0)]) != result.lower_bound:
        return False, "the bound on the regret is counted from another bound than this stage's"
    witnesses = Witnesses(len(progress["witnesses"]))
    stage(f"Solving the model of all stages, for {witnesses}")
    staged, within = StagedProblem.of(problem, sizes, floors, {}), Allowance(max(floors) + regret - 1, 0)
    proven = PlainModel(staged, sizes[-1], progress["witnesses"], [within]).solve(clock) is None
    claim = f"every order of building has a regret of {shown(result.regret_bound, result.unit)} or more"
    return witnesses.verdict(proven, claim)


def _keeps_the_earlier(instance: Instance, result: Result) -> bool:
    run, site = tables.run_results.c, tables.facility.c
    query = select(run.p, site.site_no).where(run.rollout_id == result.rollout_id, run.p <= result.p)
    query = query.where(site.run_id == run.run_id, site.iteration == run.best_iteration)
    rows = instance.connection.core.execute(query).all()
    return {each.site_no for each in rows} == {each.site_no for each in rows if each.p == result.p}
