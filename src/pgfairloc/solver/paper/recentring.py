"""The paper's phase 2: moving each facility to its catchment's centre."""

from pgfairloc.solver.catchments import Catchments, spread
from pgfairloc.solver.critical import centre, worst_served
from pgfairloc.solver.problem import Problem, Solution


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
