import json
from dataclasses import replace
from itertools import combinations, count, pairwise

import numpy as np
import pytest
from oracles import brute_force, random_instance, vector, vector_of
from scipy.spatial.distance import pdist
from solver_helpers import certify, plane, problem_of

from pgfairloc.solver import critical
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.covering import cover, dense, swaps
from pgfairloc.solver.critical import worst_served
from pgfairloc.solver.minimax import descent, stored
from pgfairloc.solver.minimax.certified import Certifier
from pgfairloc.solver.refusals import Stranded, TooFewSites


def check_against_brute_force(seed):
    costs, weights, p, existing = random_instance(seed)
    best = brute_force(costs, weights, p, existing)
    problem = problem_of(costs, weights, p, existing)
    if best[0][0] == np.inf:
        with pytest.raises((Stranded, TooFewSites)):
            certify(problem)
        return
    states = certify(problem)
    for state in states:
        sites = state.known.best.sites
        assert len(set(sites) - set(existing)) == p, seed
        assert state.known.lower_bound <= best[0][0], seed
        found = vector_of(costs, weights, sites + existing)
        assert found[: state.proven_levels] == best[: state.proven_levels], seed
    assert found == best, seed
    assert (state.optimal, state.proven_levels, state.known.lower_bound) == (True, len(best), best[0][0]), seed
    if best[0][0] > 0:
        witnesses = list(state.known.critical[: state.known.witnesses])
        assert brute_force(costs[witnesses], weights[witnesses], p, existing)[0][0] == best[0][0], seed


@pytest.mark.parametrize("first", range(0, 800, 100))
def test_all_levels_equal_brute_force_despite_ties_and_missing_pairs(first):
    for seed in range(first, first + 100):
        check_against_brute_force(seed)


def test_the_mip_alone_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(cover.Cover, "decide", lambda self, _, solver, clock, *effort: self.solve(solver, clock))
    monkeypatch.setattr(cover.Cover, "try_to_refute", lambda self: None)
    for seed in range(1000, 1150):
        check_against_brute_force(seed)


def test_branching_alone_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(swaps.Search, "run", lambda *_: None)
    monkeypatch.setattr(cover.Cover, "try_to_refute", lambda self: None)
    for seed in range(1200, 1400):
        check_against_brute_force(seed)


def test_rows_held_as_bits_give_the_same_answers(monkeypatch):
    _, weights, costs = plane(7, 400)
    problem = problem_of(costs, weights, 7, threads=2)
    expected = vector(certify(problem)[-1].known.best.distance, weights)
    for name, value in (("_LEAST_ENTRIES", 0), ("_LEAST_SHARE", 0), ("_LEEWAY", 3)):
        monkeypatch.setattr(dense, name, value)
    monkeypatch.setattr(critical, "_SAMPLE", 2)
    state = certify(problem)[-1]
    assert len(state.known.critical) > 64 and vector(state.known.best.distance, weights) == expected
    for seed in range(1400, 1550):
        check_against_brute_force(seed)


@pytest.mark.parametrize("most_ties", [0, 1, 12])
def test_coarse_distances_with_many_customers_at_each_level_equal_brute_force(monkeypatch, most_ties):
    monkeypatch.setattr(descent, "_MOST_TIES", most_ties)
    for seed in range(8):
        _, weights, costs = plane(seed, 150, scale=8 + 2 * seed)
        costs, weights = costs[:, :16], 1 + weights % (1 + seed % 3)
        state = certify(problem_of(costs, weights, 4))[-1]
        assert state.optimal and vector_of(costs, weights, state.known.best.sites) == brute_force(costs, weights, 4)


def test_threads_and_resuming_change_no_iteration_of_a_hard_proof():
    xy, weights, costs = plane(5, 600)
    problem = problem_of(costs, weights, 40, xy=xy)
    states = certify(problem, levels=1)
    assert any(state.known.bracket.rounds for state in states), "the effort should have had to rise"
    for before, after in pairwise(states):
        read_back = stored.load(json.loads(json.dumps(stored.dump(before))), problem, before.known.best)
        again = Certifier(replace(problem, threads=2), read_back, 1, Clock()).advance()
        assert (again.known.best.sites, stored.dump(again)) == (after.known.best.sites, stored.dump(after))


def test_without_coordinates_the_worst_served_are_spread_out_too():
    xy, weights, costs = plane(2, 1500)
    problem = problem_of(costs, weights, 3)
    distance = problem.evaluate([0, 1, 2]).distance
    picked, farthest = worst_served(problem, distance, distance > 0, 12), np.argsort(-distance)[:12]
    assert picked[0] == farthest[0] and len(picked) == 12
    assert pdist(xy[picked]).min() > 3 * pdist(xy[farthest]).min()


@pytest.mark.parametrize("levels", [1, 2, 4])
def test_requested_levels_are_optimal_and_no_single_move_improves_the_rest(levels):
    for seed in range(12):
        _, weights, costs = plane(seed, 22, scale=60)
        state = certify(problem_of(costs, weights, 4), levels)[-1]
        sites = state.known.best.sites
        found = vector_of(costs, weights, sites)
        assert state.proven_levels >= levels
        assert found[: state.proven_levels] == brute_force(costs, weights, 4)[: state.proven_levels]
        for kept in combinations(sites, 3):
            assert all(vector_of(costs, weights, (*kept, other)) >= found for other in range(22))


def test_on_a_large_problem_no_facility_is_left_off_the_centre_of_its_catchment():
    xy, weights, costs = plane(3, 700)
    xy[0] = 30_000  # one remote customer decides the first level, whatever happens to the others
    costs[0, :] = 25_000
    state = certify(problem_of(costs, weights, 5, xy=xy), levels=1)[-1]
    sites = np.array(state.known.best.sites)
    rest = costs[1:]
    for number, site in enumerate(sites):
        members = rest[:, sites].argmin(axis=1) == number
        assert rest[members, site].max() <= 1.02 * rest[members].max(axis=0).min()


def test_the_bound_only_rises_and_the_incumbent_only_improves():
    xy, weights, costs = plane(1, 600)
    states = certify(problem_of(costs, weights, 12, xy=xy), levels=20)
    assert len(states) > 2
    for before, after in pairwise(states):
        assert before.known.lower_bound <= after.known.lower_bound
        assert before.proven_levels <= after.proven_levels
        assert vector(after.known.best.distance, weights) <= vector(before.known.best.distance, weights)


@pytest.mark.parametrize("by_mip", [False, True])
def test_a_solver_that_runs_out_of_time_proves_nothing(monkeypatch, by_mip):
    """The clock runs out inside the branching, or inside a MIP, which the real HiGHS then abandons."""
    rng = np.random.default_rng(0)
    costs = rng.integers(1, 1000, (400, 400)).astype(float)
    problem, decide, stopped = problem_of(costs, np.ones(400, int), 12), cover.Cover.decide, []

    def decide_briefly(self, start, solver, clock, effort):
        if (found := decide(self, start, solver, clock, effort)) is not None or self.impossible:
            return found
        stopped.append(True)
        return self.solve(solver, Clock(0.3)) if by_mip else decide(self, start, solver, Clock(0.3))

    monkeypatch.setattr(cover.Cover, "decide", decide_briefly)
    certifier = Certifier(problem, None, 1, Clock())
    while not certifier.out_of_time and not certifier.finished:
        certifier.advance()
    state = certifier.state
    assert stopped and certifier.out_of_time
    assert (state.proven_levels, state.optimal, certifier.finished) == (0, False, False)
    assert state.known.lower_bound < state.known.best.maximum


def test_a_standard_gets_the_fewest_sites_placed_fairly():
    for seed in range(120):
        costs, weights, _, existing = random_instance(seed)
        floor = costs.min(axis=1).max()
        if floor == np.inf:
            continue
        standard = int(floor) + seed % 3
        least = next(
            p for p in count(0 if existing else 1) if brute_force(costs, weights, p, existing)[0][0] <= standard
        )
        state = certify(problem_of(costs, weights, 0, existing), standard=standard)[-1]
        sites = state.known.best.sites
        assert len(sites) == least, seed
        assert vector_of(costs, weights, sites + existing) == brute_force(costs, weights, least, existing), seed


def test_a_standard_that_no_site_can_meet_names_the_customers():
    with pytest.raises(Stranded) as caught:
        certify(problem_of(np.array([[1.0, 2], [7, 9], [3, 1]]), [1, 1, 1], 0), standard=5)
    assert caught.value.customers == [1]
