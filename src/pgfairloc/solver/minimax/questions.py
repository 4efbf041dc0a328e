"""The two covering questions of a descent. Both ask about the critical customers only, and keep every pin."""

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.solver.covering.cover import Cover
from pgfairloc.solver.covering.requirements import Requirements
from pgfairloc.solver.minimax.ledger import Ledger


def within(ledger: Ledger, radius: int) -> Cover:
    """Can everyone below the frontier be within `radius`, while tied levels keep their members?

    That asks for more than a better plan needs, so a refusal proves something at the first level only.
    """
    requirements, known = Requirements(), ledger.known
    for customer, ball in ledger.balls(ledger.needy(radius), radius):
        distance = int(known.best.distance[customer])
        limit = distance if distance >= known.frontier else radius
        if ledger.fixed[customer] > limit:
            requirements.require(ball.within(limit).index)
    return _with_pins(ledger, requirements)


def rivals(ledger: Ledger, level: int, moving: list[int] | None = None) -> Cover:
    """Can `level` hold fewer people? Or as many, while one of the customers `moving` is at another distance?

    Let D(0) be `level`, and D(1) < D(2) < ... the tied levels. B(k) is the incumbent's unpinned people at D(k), less
    one for B(0) if that must be fewer, in which case some member moves. With y(i) for "site i is open", and z(j, k)
    for "customer j is served at D(k)":

        the sum of all y <= the sites left
        (1) for each k:      the sum over j of w(j) z(j, k) <= B(k)
        (2) for each j:      an open site is nearer than D(0), or some z(j, k) is 1
        (3) for each j, k:   an open site is nearer than D(0) or at one of D(0)..D(k), or z(j, m) is 1 for some m > k
        (4) for some j who moves from D(k): an open site is nearer than D(k), or z(j, m) is 1 for some m > k

    The done levels are optimal, so a rival has exactly the incumbent's people at each, and nobody between them. So each
    customer is nearer than D(0) or pays for a level (2), and one who pays for no farther level has a site by then (3).
    Someone moves (4). Every rival therefore gives a solution, and a refusal is a proof. A z exists only where the
    ledger leaves that level open to j, and an existing or forced site at D(k) meets its row (3).
    """
    members = ledger.members(level)
    people = int(ledger.problem.weights[members].sum())
    budgets = {level: people if moving else people - 1, **ledger.tied_levels()}  # (1)
    requirements, movers = Requirements(budgets), set(moving or members)
    nearer: list[Ints] = []
    farther: list[int] = []
    for customer, ball in ledger.balls(ledger.needy(level - 1), level):
        places = ledger.open_to(customer, ball, budgets)
        weight, today = int(ledger.problem.weights[customer]), int(ledger.known.best.distance[customer])
        if len(movers) == 1 and customer in movers and today in places:  # a lone one must leave, by (4)
            places.remove(today)
        waivers = [requirements.waiver(place, weight, is_usual=place == today) for place in places]
        sites = ball.within(level - 1).index
        if customer in movers:
            nearer.append(ball.within(today - 1).index)
            farther += [waiver for waiver, place in zip(waivers, places, strict=True) if place > today]
        requirements.require(sites, unless=waivers)  # (2)
        for number, place in enumerate(places):
            if place < ledger.fixed[customer]:
                sites = np.concatenate((sites, ball.at(place)))
                requirements.require(sites, unless=waivers[number + 1 :])  # (3)
    requirements.require(np.unique(np.concatenate(nearer)), unless=farther)  # (4)
    return _with_pins(ledger, requirements)


def _with_pins(ledger: Ledger, requirements: Requirements) -> Cover:
    for pin in ledger.known.pins:
        requirements.require(np.array(pin.sites, np.int32))
    return Cover(requirements, ledger.usable, ledger.quota, ledger.problem.threads)
