"""One iteration's work: rounds on the bound, in turn with rounds on the plan, until the gap is small enough."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pgfairloc.solver.costs import Cost
from pgfairloc.solver.objective import equivalent_distance
from pgfairloc.solver.problem import Solution
from pgfairloc.solver.totals.ground import Ground
from pgfairloc.solver.totals.planner import Aim, Planner
from pgfairloc.solver.totals.prover import Claim, Prover, Proving, first_clusters
from pgfairloc.solver.totals.question import Question
from pgfairloc.solver.totals.state import State

#: The work of the first iteration, and of the longest, in blocks read. A second is about 70 million.
_LEAST_WORK, _MOST_WORK = 5e7, 3e9
_PLANNING = 0.4  # the work on plans, for each unit on the bound


class Search:
    """`state` is valid at every moment, also after an interrupt."""

    def __init__(self, ground: Ground, question: Question, state: State) -> None:
        self.state, self._ground, self._question = state, ground, question
        self._weights = ground.problem.weights

    def open(self) -> None:
        """Find a good plan, which the caps are then made for."""
        question, state = self._question, self.state
        if question.is_kolm_pollak and state.reference is None:
            mean = Aim(Cost(question.limit_of(state)))
            best = self._explored(mean, state.best)
            self.state = state = replace(state, best=best, reference=best.sites)
            return
        if question.standard is not None:
            self._shrink()
        elif question.is_kolm_pollak:
            self._rebase()
        if self.state.rival is None and self.state.best.sites:
            best = self._explored(question.aim(self.state), self.state.best)
            self.state = replace(self.state, best=best)
        self._begin_proof()

    def narrow(self) -> None:
        """Work on the gap, for longer in each iteration."""
        ground, question, prover = self._ground, self._question, Prover(self._ground)
        ground.work = planning = 0.0
        allowance = min(_MOST_WORK, _LEAST_WORK * (1 + self.state.turn / 3))
        while not question.is_close(self.state) and ground.work < allowance:
            ground.clock.check()
            self._keep_up()
            state, claim = self.state, question.claim(self.state)
            assert state.proving is not None
            proving, lead = prover.round(state.proving, claim, state.rival or state.best)
            self.state = replace(state, proving=proving, turn=state.turn + 1)
            is_proven = claim.is_proven_by(proving.tree)
            if claim.count and (lead.prices is None or planning <= _PLANNING * (ground.work - planning)):
                before = ground.work
                self._planner().follow(lead, draws=1, rounds=0)
                planning += ground.work - before
            if question.spare is not None and (is_proven or state.rival is not None):
                self._settle(claim, is_proven)
                prover = prover if self.state.proving is proving else Prover(ground)

    def finish(self) -> None:
        """A last search for a better plan. Where many plans have the same value, it shortens the trips."""
        question, state = self._question, self.state
        if state.best.sites and state.proving is not None:
            if state.rival is None and question.standing(state).gap:
                self._follow_sharper_prices()
                self._planner().polish(rounds=2)
            if (aim := question.aim(self.state)).cost.within is not None:
                caps = self._ground.caps(aim.cost, self.state.best, for_trips=True)
                Planner(self._ground, aim, caps, self.state.best, state.turn, self._improve).shorten_trips(3)
        self.state = replace(self.state, polished=True)

    def _follow_sharper_prices(self) -> None:
        """Prices that only just prove the gap suggest a blurred plan. A few more rounds, and cooler, are cheap."""
        question, prover, proving = self._question, Prover(self._ground), self.state.proving
        if proving is None or len(proving.tree) > 1 or question.spare is not None or not question.is_close(self.state):
            return
        for turn in range(5):
            claim = question.claim(self.state)
            exact = replace(claim, goal=claim.goal + claim.slack, slack=0)
            if exact.is_proven_by(proving.tree):
                return
            sharper, lead = prover.round(
                replace(proving, stalls=min(turn // 2, 1)), exact, self.state.best, refine=False
            )
            proving = replace(proving, tree=sharper.tree, prices=sharper.prices)
            self.state = replace(self.state, proving=proving, turn=self.state.turn + 1)
            if turn >= 2:
                self._planner().follow(lead, draws=2, rounds=1)

    def _improve(self, best: Solution) -> None:
        self.state = replace(self.state, best=best, polished=False)

    def _improve_rival(self, rival: Solution) -> None:
        self.state = replace(self.state, rival=rival)

    def _planner(self) -> Planner:
        state, ground = self.state, self._ground
        assert state.proving is not None
        if state.rival is not None:
            aim = Aim(self._question.claim(state).cost)
            return Planner(ground, aim, state.proving.caps, state.rival, state.turn, self._improve_rival)
        return Planner(ground, self._question.aim(state), state.proving.caps, state.best, state.turn, self._improve)

    def _explored(self, aim: Aim, plan: Solution) -> Solution:
        """Caps that suit a poor plan hide the best sites, so they are made again while the plan improves much."""
        for turn in range(6):
            before = aim.value(plan, self._weights)
            if aim.spare is not None:
                aim = replace(aim, cost=replace(aim.cost, within=int(before)))
            planner = Planner(self._ground, aim, self._ground.caps(aim.cost, plan), plan, turn, lambda _: None)
            planner.explore(1)
            plan = planner.best
            if aim.value(plan, self._weights) >= 0.9 * before:
                break
        return plan

    def _begin_proof(self, prices_from: Proving | None = None) -> None:
        """A new tree, for the claim that is now in question. Clusters stay, because older proofs rest on them."""
        ground, question, state = self._ground, self._question, self.state
        if question.spare is not None and state.rival is None:
            value = int(question.aim(state).value(state.best, self._weights))
            stage = (1 - state.low / max(value, 1)) / 3
            stage = stage if stage > max(1.5 * question.gap, 0.001) else question.gap
            state = replace(state, stage=stage, radius=_radius_for(value, stage))
            reach = state.reach if prices_from and value > 0.85 * state.reach else value
            state, cost = replace(state, reach=reach), Cost(question.limit_of(state), within=reach)
        else:
            cost = question.claim(state).cost
        old = state.proving
        clusters = old.clusters if old else first_clusters(ground, len(state.best.sites))
        self.state = replace(
            state,
            proving=Proving(
                clusters, ground.caps(cost, state.best), prices=prices_from.prices if prices_from else None
            ),
        )

    def _keep_up(self) -> None:
        """After a better plan: a share's question moves in with it, and Kolm-Pollak costs stay in scale."""
        state, question = self.state, self._question
        if question.is_kolm_pollak:
            kappa = question.kappa(state)
            if kappa * (state.shift - equivalent_distance(state.best.distance, self._weights, kappa)) > 5:
                self._rebase()
        elif question.spare is not None and state.rival is None:
            value = int(question.aim(state).value(state.best, self._weights))
            radius = min(state.radius, _radius_for(value, state.stage))
            self.state = replace(state, radius=radius)
            if radius < state.low:
                self._begin_proof(state.proving)

    def _rebase(self) -> None:
        state = self.state
        shift = equivalent_distance(state.best.distance, self._weights, self._question.kappa(state))
        state = replace(state, shift=shift)
        if state.proving is not None:
            caps = self._ground.caps(self._question.aim(state).cost, state.best)
            state = replace(state, proving=Proving(state.proving.clusters, caps))
        self.state = state

    def _settle(self, claim: Claim, is_proven: bool) -> None:
        """A share asks one yes-or-no question after another. Note the answer to this one, if it has one."""
        state = self.state
        assert state.proving is not None
        if state.rival is None:
            self.state = replace(state, low=state.radius + 1, low_tree=state.proving.tree)
            if not self._question.is_close(self.state):
                self._begin_proof(state.proving)
        elif is_proven:
            self.state = replace(state, rival=None, count_tree=state.proving.tree)
            self._begin_proof()
        elif claim.cost.total(state.rival.distance, self._weights) < claim.goal:
            self._shrink(state.rival)

    def _shrink(self, plan: Solution | None = None) -> None:
        """Take sites away for as long as swaps keep the share within the standard. The plan that fails is the rival."""
        question, problem, state = self._question, self._ground.problem, self.state
        plan, cost = plan or state.best, Cost(question.limit_of(state), within=question.standard)
        stride, rng, rival = max(1, len(plan.sites) // 4), np.random.default_rng(state.turn), None
        while plan.sites and rival is None:
            fewer = problem.evaluate(rng.permutation(plan.sites)[stride:])
            fewer = self._explored(Aim(cost), fewer) if fewer.sites else fewer
            if cost.total(fewer.distance, self._weights) <= (question.spare or 0):
                plan = fewer
            elif stride == 1:
                rival = fewer
            else:
                stride //= 2
            # A tree for more sites holds no plan with fewer, so it starts again.
            proving = state.proving and Proving(state.proving.clusters, state.proving.caps)
            open_rival = rival or (problem.evaluate(plan.sites[1:]) if plan.sites else None)
            self.state = replace(state, best=plan, rival=open_rival, proving=proving, polished=False)


def _radius_for(value: int, gap: float) -> int:
    """Once this radius is ruled out, the value is within `gap` of its bound."""
    return math.ceil(value * (1 - Fraction(gap))) - 1
