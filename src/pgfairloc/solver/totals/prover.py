"""Raising the bound on a sum: better prices first, then finer clusters, and then more branches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints
from pgfairloc.solver.branches import Branch, Tree, least_bound, leaves
from pgfairloc.solver.costs import Cost
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.problem import Solution
from pgfairloc.solver.totals.clusters import Clusters
from pgfairloc.solver.totals.columns import BLOCK, rounded_down
from pgfairloc.solver.totals.ground import Ground, widened
from pgfairloc.solver.totals.prices import DEAREST, Ascent, Choice, Market, Quote, quote, shares, T

#: A branch is worked on at falling temperatures, each this share of the gap for one facility.
_FIRST_CLUSTERS = 8, 50  # for each facility, and besides
_MOST_PRICES = 16_000_000  # in one certificate: 64 MB
_LEAST_ROOM, _ROOM_PER_SITE = 1_000_000_000, 5000  # bytes for the clusters' columns
_ROUND = 300_000  # the fixed work of one round


@dataclass(frozen=True, eq=False)
class Proving:
    """All that the search for a bound hands on."""

    clusters: Clusters
    caps: Ints
    tree: tuple[Branch, ...] = (Branch(),)
    in_hand: int = 0
    prices: Floats | None = None  # where the work on that branch has got to
    peak: float = -math.inf  # the best bound that its own prices have given
    stalls: int = 0  # and how often it has failed to get much further
    exhausted: bool = False  # it has outgrown its limits


@dataclass(frozen=True)
class Claim:
    """To prove: no `count` sites have a total `cost` below `goal`. The best plan known is `slack` above that."""

    cost: Cost
    count: int
    goal: float
    slack: float = 0.0

    @property
    def enough(self) -> float:
        """The least bound that proves it. Where totals are whole, a bound may be rounded up."""
        if not self.cost.is_whole:
            return self.goal
        return self.goal - 1 + 1e-6 if self.goal < 2**30 else self.goal

    def is_proven_by(self, tree: Tree) -> bool:
        return self.goal <= 0 or least_bound(tree) >= self.enough


@dataclass(frozen=True, eq=False)
class Lead:
    """Where a round points the search for plans: some clusters, how open each is, and the prices behind that."""

    clusters: Clusters
    numbers: Ints
    opened: Floats
    prices: Floats | None = None


def first_clusters(ground: Ground, count: int) -> Clusters:
    whole = Clusters(ground.candidates, np.array([0, len(ground.candidates)]))
    wanted = len(ground.candidates) if ground.is_small else _FIRST_CLUSTERS[0] * count + _FIRST_CLUSTERS[1]
    return whole.halved([0], ground.places, math.ceil(math.log2(wanted)))


class Prover:
    """It lives for one iteration. Its momentum and what it remembers of branches are not handed on."""

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._ascent: tuple[int, Ascent] | None = None
        self._known: dict[int, Bools] = {}
        self._known_for: tuple[object, ...] = ()

    def round(self, state: Proving, claim: Claim, best: Solution) -> tuple[Proving, Lead]:
        """Work once on the branch in hand, or else on the open one with the least bound."""
        ground, tree = self._ground, list(state.tree)
        number = state.in_hand
        if number < 0 or tree[number].bound >= claim.enough:
            number = min(leaves(tree), key=lambda each: (tree[each].bound, -each))
            state = replace(state, in_hand=number, peak=-math.inf, stalls=0, prices=_inherited(tree, number, state.prices))
        ground.work += _ROUND
        needs = _needs(tree, number)
        if len(needs) == claim.count and all(end - start == 1 for start, end in needs):
            return self._one_plan(state, claim, np.array([start for start, _ in needs], np.int64))

        market, spans = self._market(state, claim)
        alive = self._alive(state, claim, market, spans, number)
        choice = _choice(state, claim, spans, needs).only(alive)
        if self._ascent is None or self._ascent[0] != number:
            start = state.prices
            if start is None:
                start = np.zeros(len(best.distance)) if claim.cost.within is not None else claim.cost.of(best.distance)
            self._ascent = number, Ascent(ground.layout.blocked(start))
        ascent, before = self._ascent[1], tree[number].bound
        first = ascent.quote(market, choice)
        gap = max(claim.goal - first.bound, 0) + claim.slack * T("SLACK", 1)
        temperature = max(T("HOT", 0.35) * T("COOL", 0.5) ** state.stalls * gap / claim.count, 1e-9 * claim.goal)
        found, last = ascent.run(market, choice, first, temperature, claim.enough, ground.clock)
        ground.work += T("STEPS", 30) * float(np.diff(choice.spans).sum()) / 4

        # Below the first branch, a bound rests on dropping clusters, which holds only up to the goal.
        bound = min(found.bound, claim.goal if number else math.inf)
        prices = ground.layout.plain(found.prices)
        if bound >= before:
            tree[number] = replace(tree[number], bound=bound, prices=prices)
        state = replace(state, tree=tuple(tree), prices=ground.layout.plain(last.prices))
        if found.bound == math.inf:
            return state, Lead(state.clusters, np.empty(0, np.int64), np.empty(0))
        lead = Lead(state.clusters, np.flatnonzero(alive), shares(choice, last, temperature), prices)
        if bound >= claim.enough:
            return state, lead
        if T("DEBUG", 0) > 1:
            print(
                f"   node {number} stalls {state.stalls} goal {claim.goal} short {claim.goal - bound:.3f} last {claim.goal - last.bound:.3f} K {len(state.clusters)} alive {alive.sum()} coarse {lead.opened[choice.sizes > 1].sum():.2f} blocks {np.diff(spans).sum()}"
            )
        held_back = (ascent.prices >= market.ceiling) * ascent.unserved.clip(0) * market.weights * ascent.prices
        if (wider := self._wider_caps(state, claim, best, ground.layout.plain(held_back), gap)) is not None:
            return replace(state, caps=wider), lead
        has_room = 4 * BLOCK * np.diff(spans).sum() < max(_LEAST_ROOM, _ROOM_PER_SITE * len(ground.candidates))
        peak = max(state.peak, first.bound)
        rising = found.bound - peak > T("ENOUGH", .12) * (claim.enough - peak)
        return self._next(replace(state, peak=max(peak, found.bound)), claim, lead, needs, rising, has_room), lead

    def _next(
        self, state: Proving, claim: Claim, lead: Lead, needs: list[tuple[int, int]], rising: bool, has_room: bool
    ) -> Proving:
        """Split the clusters that the fractional plan opens. Once few are left and the bound stalls, cool, or branch."""
        clusters = state.clusters
        several = np.flatnonzero((clusters.sizes[lead.numbers] > 1) & (lead.opened > T("MINY", 0.002)) & has_room)
        several = several[np.argsort(-lead.opened[several], kind="stable")]
        several = several[: max(3 * claim.count, int(T("SPLIT", 0.12) * len(clusters)))]
        if several.size:
            state = replace(
                state, clusters=clusters.halved(lead.numbers[several], self._ground.places, int(T("TIMES", 2)))
            )
        if rising or lead.opened[several].sum() > T("COARSE", 0.25) * claim.count:
            return state
        if state.stalls < T("STALLS", 2):
            return replace(state, stalls=state.stalls + 1)
        span = _span_to_branch_on(lead, needs)
        if span is None and several.size:
            return state
        if span is None or len(state.tree) * len(state.caps) > _MOST_PRICES:
            return replace(state, exhausted=True)
        bound = state.tree[state.in_hand].bound
        children = (Branch(bound, None, state.in_hand, span, opens) for opens in (False, True))
        return replace(state, tree=(*state.tree, *children), in_hand=-1)

    def _one_plan(self, state: Proving, claim: Claim, positions: Ints) -> tuple[Proving, Lead]:
        problem, clusters, tree = self._ground.problem, state.clusters, list(state.tree)
        total = claim.cost.total(problem.evaluate(clusters.sites[positions]).distance, problem.weights)
        bound = max(tree[state.in_hand].bound, min(total, claim.goal))
        tree[state.in_hand] = replace(tree[state.in_hand], bound=bound)
        lead = Lead(clusters, clusters.cuts.searchsorted(positions), np.ones(len(positions)))
        return replace(state, tree=tuple(tree)), lead

    def _market(self, state: Proving, claim: Claim) -> tuple[Market, Ints]:
        ground, cost, clusters = self._ground, claim.cost, state.clusters
        columns = ground.columns(cost, state.caps)
        columns.tidy(clusters.sites, clusters.cuts)
        spans = columns.of_groups(clusters.sites, clusters.cuts, ground.clock)
        ceiling = np.minimum(cost.of(np.minimum(state.caps + 1, ground.fixed)), DEAREST)
        single = ceiling.astype(np.float32)
        ceiling = np.where(single > ceiling, np.nextafter(single, np.float32(0)), single)
        slope, within = (1.0, DEAREST) if cost.within is None else (0.0, rounded_down(cost.within))
        return Market(columns.blocks, ground.weights, ground.layout.blocked(ceiling), slope, within), spans

    def _alive(self, state: Proving, claim: Claim, market: Market, spans: Ints, number: int) -> Bools:
        """The clusters that a branch leaves open, less those that the prices of an ancestor rule out."""
        if self._known_for != (key := (state.clusters, claim)):
            self._known, self._known_for = {}, key
        path = _path(state.tree, number)
        alive, starts = np.ones(len(spans), np.bool_), state.clusters.cuts[:-1]
        for each in path:
            if each in self._known:
                alive = self._known[each]
                continue
            branch = state.tree[each]
            alive = alive & (branch.opens | (starts < branch.span[0]) | (starts >= branch.span[1]))
            if each != number:
                if branch.prices is not None:
                    choice = _choice(state, claim, spans, _needs(state.tree, each)).only(alive)
                    prices = np.minimum(self._ground.layout.blocked(branch.prices), market.ceiling)
                    alive[alive] = ~_ruled_out(quote(market, choice, prices), claim)
                self._known[each] = alive
        return alive

    def _wider_caps(self, state: Proving, claim: Claim, best: Solution, held_back: Floats, gap: float) -> Ints | None:
        """New caps, if the old hold back prices that would close much of the gap."""
        ground, cost = self._ground, claim.cost
        held_back = held_back * (state.caps < np.minimum(ground.fixed, min(cost.limit, EVERYWHERE)))
        if cost.within is not None or held_back.sum() <= T("HELD", 1) * gap:
            return None
        caps = np.maximum(ground.caps(cost, best), widened(state.caps, 1.5) * (held_back > 0))
        for branch in state.tree:
            if branch.prices is not None:
                caps = np.maximum(caps, widened(cost.farthest_below(branch.prices), 1.15))
        if T("DEBUG", 0):
            print("   recap")
        return np.minimum(caps, np.minimum(ground.fixed, cost.limit))


def _ruled_out(found: Quote, claim: Claim) -> Bools:
    return found.bound + found.shortfall >= claim.enough


def _path(tree: Tree, number: int) -> list[int]:
    path = [number]
    while path[-1]:
        path.append(tree[path[-1]].parent)
    return path[::-1]


def _needs(tree: Tree, number: int) -> list[tuple[int, int]]:
    """The spans that must each hold a site. A later one lies apart from an earlier one, or inside it."""
    needs: list[tuple[int, int]] = []
    for start, end in (tree[each].span for each in _path(tree, number) if tree[each].opens):
        needs = [each for each in needs if not each[0] <= start < each[1]] + [(start, end)]
    return needs


def _choice(state: Proving, claim: Claim, spans: Ints, needs: list[tuple[int, int]]) -> Choice:
    need = np.full(len(spans), -1)
    for number, span in enumerate(needs):
        need[slice(*state.clusters.cuts.searchsorted(span))] = number
    return Choice(spans, state.clusters.sizes, need, len(needs), claim.count)


def _inherited(tree: Tree, number: int, otherwise: Floats | None) -> Floats | None:
    return next((tree[each].prices for each in _path(tree, number)[::-1] if tree[each].prices is not None), otherwise)


def _span_to_branch_on(lead: Lead, needs: list[tuple[int, int]]) -> tuple[int, int] | None:
    """A wide span that is about half open. If all are whole, the most open site that is not yet required."""
    cuts = lead.clusters.cuts
    opened = np.zeros(len(cuts))
    opened[lead.numbers + 1] = lead.opened
    before, best, chosen = np.cumsum(opened), 0.0, None
    starts, ends = cuts[:1], cuts[-1:]
    while starts.size:
        mass = before[cuts.searchsorted(ends)] - before[cuts.searchsorted(starts)]
        doubt = np.minimum(mass, 1 - mass)
        score = np.where(doubt > 0.02, doubt * (ends - starts) ** T("POWER", 0.2), 0)
        if score.max() > best:
            best, chosen = score.max(), (int(starts[score.argmax()]), int(ends[score.argmax()]))
        middles = (starts + ends) // 2
        halved = (mass > 0.02) & (middles > starts) & (cuts[cuts.searchsorted(middles)] == middles)
        starts, ends = np.append(starts[halved], middles[halved]), np.append(middles[halved], ends[halved])
    if chosen is not None:
        return chosen
    for number in lead.numbers[np.argsort(-lead.opened, kind="stable")[: len(needs) + 1]]:
        span = int(cuts[number]), int(cuts[number + 1])
        if span[1] - span[0] == 1 and span not in needs:
            return span
    return None
