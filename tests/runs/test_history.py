"""Runs on a road network, and their versions."""

from itertools import pairwise

import numpy as np
import psycopg
import pytest
from oracles import vector_of
from pytest import approx

import pgfairloc
from pgfairloc import InputError
from pgfairloc.runs.instance import Instance

METHODS = [
    {"method": "v1"},
    {"method": "v2", "initial_size": "3%", "epsilon": 500},
    {"method": "certified", "levels": "all"},
    {"method": "certified", "levels": 2, "direction": "from-facility"},
]


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_single_steps_on_a_cold_cache_give_exactly_what_one_iterate_gives(db, sql, dsn, options):
    whole = db.solve("demo", 7, **options)
    stepped, versions = db.start("demo", 7, **options), []
    while db.result(stepped).status == "running":
        db.clear_cache()
        with pgfairloc.connect(dsn, jobs=1 + len(versions) % 3) as other:
            other.iterate(stepped, steps=1)
        *old, new = sql.history(stepped)
        assert old == versions, "old versions never change"
        versions.append(new)
    assert len(versions) > 1 and versions == sql.history(whole.run_id)
    assert db.iterate(whole.run_id) == whole


@pytest.mark.parametrize("options", [*METHODS, {"method": "alex"}, {"method": "alex", "initial_size": 40}], ids=str)
def test_stored_figures_are_those_of_the_unaggregated_points_and_the_result_is_the_fairest_iteration(db, sql, options):
    result = db.solve("demo", 5, **options)
    ids, weights, costs = sql.matrix("demo")
    costs = np.floor((costs.T if options.get("direction") else costs) + 0.5)
    vectors = []
    for (_, adp_count, largest, _, gini, _, facilities, _), row in zip(
        sql.history(result.run_id), db.history(result.run_id), strict=True
    ):
        sites = [ids.index(each) for each in facilities]
        far = costs[:, sites].min(axis=1)[weights > 0]
        assert (len(sites), largest) == (5, far.max())
        assert gini == approx(np.abs(far[:, None] - far).sum() / (2 * len(far) ** 2 * far.mean()))
        assert row.mean_distance == approx(np.average(far, weights=weights[weights > 0]))
        assert row.alpha == approx(100 * (1 - adp_count / len(ids)))
        vectors.append(vector_of(costs, weights, sites))
    assert vector_of(costs, weights, [ids.index(each) for each in result.facilities]) == min(vectors)
    assert max(each.distance for each in db.assignments(result.run_id)) == result.max_distance


@pytest.mark.parametrize("method", ["v2", "certified"])
def test_each_aggregation_refines_the_last_and_unchanged_adps_are_stored_once(db, sql, method):
    result, points = db.solve("demo", 6, method=method), db.region("demo").points
    versions = []
    for row in db.history(result.run_id):
        members = sql(
            "SELECT point_id, adp_id, parent_id, is_representative FROM pgfairloc.aggregation_at(1, %s)", row.iteration
        )
        assert len(members) == len({each[0] for each in members}) == points
        assert sorted(adp for _, adp, _, represents in members if represents) == sorted({each[1] for each in members})
        assert len({each[1] for each in members}) == row.adp_count
        versions.append({point: (adp, parent) for point, adp, parent, _ in members})
    for before, after in pairwise(versions):
        assert all(before[point][0] in after[point] for point in before)
    assert sql.value("SELECT count(*) FROM pgfairloc.adp") == len(
        {adp for each in versions for adp, _ in each.values()}
    )
    with pytest.raises(psycopg.errors.RaiseException, match="never change"):
        sql("UPDATE pgfairloc.iteration SET max_distance = 0")


def test_the_papers_parameters_act_as_described(db, sql):
    def history(**options):
        return db.history(db.solve("demo", 5, **{"method": "v1", "initial_size": 30} | options).run_id)

    plain = history()
    assert plain[0].adp_count == 30 and len(plain) > 3
    assert {"phase_0", "phase_1", "phase_3"} <= set(plain[0].phase_seconds) and "phase_2" not in plain[0].phase_seconds
    assert sql.value(
        """SELECT bool_and(point_count = 1)
           FROM pgfairloc.adp_history JOIN pgfairloc.iteration_facilities ON facility_id = representative
           WHERE iteration = %s AND split_in IS NULL""",
        len(plain),
    ), "it ends when no facility's ADP can be split"
    assert len(history(max_iterations=2)) == 2
    assert [each.adp_count for each in history(max_size=plain[2].adp_count)] == [each.adp_count for each in plain[:3]]
    assert history(epsilon=3000)[1].adp_count > plain[1].adp_count > history(split=2)[1].adp_count
    recentred = history(method="v2")
    assert recentred[0].max_distance < plain[0].max_distance and "phase_2" in recentred[0].phase_seconds


def test_the_certified_answer_is_no_worse_than_any_heuristics_and_they_can_report_their_gap_to_it(db, sql):
    proven = db.solve("demo", 6, levels="all")
    assert (proven.optimal, proven.lower_bound, proven.gap) == (True, proven.max_distance, 0)
    assert f"no 6 sites can bring everyone within {proven.max_distance - 1:,.0f} m" in proven.proof[0]
    for method in ("v1", "v2", "alex"):
        other = db.solve("demo", 6, method=method, initial_size=12, **{"max_iterations": 1} if method != "alex" else {})
        assert (other.lower_bound, other.proven_levels, other.optimal) == (None, 0, False)
        bounded = db.iterate(other.run_id, bound=True)
        assert bounded.lower_bound == proven.max_distance and bounded.gap == approx(
            1 - proven.max_distance / other.max_distance
        )
        assert db.compare(other.run_id, proven.run_id).fairer == proven.run_id
        assert db.verify(other.run_id).ok
    assert all(
        each.lower_bound == proven.max_distance
        for each in db.history(db.solve("demo", 6, method="v1", bound=True).run_id)
    )


def test_a_time_limit_keeps_an_honest_answer_and_a_later_iterate_asks_for_more(db):
    cut = db.solve("demo", 9, time_limit=0)
    assert (cut.status, cut.proven_levels, cut.optimal, len(cut.facilities)) == ("running", 0, False, 9)
    assert cut.gap > 0 and "not proven" in cut.proof[-1]
    some = db.iterate(cut.run_id)
    assert (
        some.status == "finished"
        and some.proven_levels >= 3
        and cut.lower_bound <= some.lower_bound == some.max_distance
    )
    more = db.iterate(cut.run_id, levels="all", time_limit=600)
    assert more.optimal and db.compare(more.run_id, db.solve("demo", 9, levels="all").run_id).fairer is None


def test_a_standard_takes_the_fewest_facilities(db):
    result = db.solve("demo", max_distance=5000)
    assert result.fewest_proven and result.max_distance <= 5000 < db.solve("demo", result.p - 1).lower_bound
    assert result.max_distance == db.solve("demo", result.p).max_distance
    passed = [check.name for check in db.verify(result.run_id).checks if check.ok]
    assert passed == ["maximum", "sites", "figures", "bound", "fewest", "levels"]


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        (0, {}, "-p cannot be 0"),
        (10**9, {}, "limit"),
        (5000, {}, "more than the .* candidate sites"),
        (None, {}, "exactly one of"),
        (3, {"max_distance": 5}, "exactly one of"),
        (3, {"method": "v1", "levels": 2}, "--levels does not apply"),
        (3, {"method": "v1", "initial_size": "120%"}, "--initial-size cannot be"),
        (3, {"method": "v1", "initial_size": 50, "max_size": 20}, "above --max-size"),
        (3, {"method": "v2", "split": 1}, "--split cannot be 1"),
        (3, {"time_limit": float("nan")}, "--time-limit cannot be"),
    ],
)
def test_a_bad_question_is_refused_and_uses_no_run_id(db, p, options, message):
    with pytest.raises(InputError, match=message):
        db.start("demo", p, **options)
    assert db.start("demo", 3) == 1


def test_a_sweep_makes_one_run_for_each_p_and_shares_its_searches(db, sql):
    results = db.sweep("demo", range(3, 7), levels=1)
    assert [each.p for each in results] == [3, 4, 5, 6]
    assert all(a.max_distance >= b.max_distance for a, b in pairwise(results))
    searches = sql.value("SELECT count(*) FROM pgfairloc.search_cache")
    db.sweep("demo", range(3, 7), levels=1)
    assert sql.value("SELECT count(*) FROM pgfairloc.search_cache") == searches
    assert db.solve("demo", 4, levels=1).facilities == results[1].facilities


def test_dropping_a_region_with_runs_needs_confirmation_and_leaves_nothing(db, sql):
    db.solve("demo", 3, method="v2")
    db.drop_run(db.solve("demo", 3).run_id)
    assert [each.run_id for each in db.runs("demo")] == [1]
    with pytest.raises(InputError, match="has 1 run"):
        db.drop_region("demo")
    db.drop_region("demo", with_runs=True)
    for (table,) in sql(
        "SELECT tablename FROM pg_tables WHERE schemaname = 'pgfairloc' AND tablename NOT IN ('migration', 'setting')"
    ):
        assert sql.value(f"SELECT count(*) FROM pgfairloc.{table}") == 0, table


def test_a_solve_and_a_sweep_read_the_region_once(db, monkeypatch):
    built, build = [], Instance.__init__
    monkeypatch.setattr(Instance, "__init__", lambda *arguments: built.append(build(*arguments)))
    alone = db.solve("demo", 4)
    assert db.sweep("demo", [2, 3, 4])[-1].sites == alone.sites and len(built) == 2
