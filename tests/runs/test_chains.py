"""Searching between junctions gives the distances of the whole network."""

from contextlib import closing
from itertools import count, pairwise

import numpy as np
import pytest

from pgfairloc.db.connection import open_connection, use_schema
from pgfairloc.regions.catalog import find_region
from pgfairloc.runs.chains import chains_match_edges
from pgfairloc.runs.router import Router
from pgfairloc.runs.servers import Servers

BY_TARGETS = "CREATE OR REPLACE FUNCTION pgfairloc.searches_by_radius() RETURNS boolean RETURN false"


def stringy_graph(seed):
    """Long roads between a few junctions, with dead ends, loops, rings, lone paths, one-ways and free edges."""
    rng, fresh, edges = np.random.default_rng(seed), count(4), ["source,target,cost,reverse_cost", "0,0,1,1"]
    for _ in range(rng.integers(1, 12)):
        inner = [next(fresh) for _ in range(rng.integers(0, 5))]
        ends = [int(rng.integers(4)) if rng.random() < 0.7 else next(fresh) for _ in range(2)]
        path = [ends[0], *inner, ends[0] if rng.random() < 0.2 else ends[1]]
        one_way = rng.choice([0, 0.3, 1])
        for tail, head in pairwise(path):
            cost, back = rng.integers(0, 9, 2)
            edges.append(f"{tail},{head},{cost},{-1}" if rng.random() < one_way else f"{head},{tail},{cost},{back}")
    return "\n".join(edges) + "\n"


@pytest.fixture(params=["as installed", "by targets"])
def either_way(request, sql):
    """Whatever the server's version, also search as on pgRouting 3.6 and later."""
    if request.param == "by targets":
        sql(BY_TARGETS)


@pytest.mark.usefixtures("either_way")
def test_every_kind_of_search_equals_scipys_on_graphs_full_of_chains(db, dsn, sql, write):
    with use_schema(open_connection(dsn)) as connection:
        for seed in range(30):
            name = f"graph {seed}"
            db.load_graph(name, write("edges.csv", stringy_graph(seed)))
            ids, _, costs = sql.matrix(name)  # a graph without points numbers its points and vertices alike
            for limit in (None, 9):
                assert sorted(
                    sql("SELECT * FROM pgfairloc.distances(%s, %s, %s, %s)", name, ids, ids, limit)
                ) == sorted((ids[a], ids[b], costs[a, b]) for a, b in np.argwhere(costs <= (limit or 1e9))), seed

            number, opened = {point: position for position, point in enumerate(ids)}, ids[::4]
            for point, facility, far, _ in sql("SELECT * FROM pgfairloc.nearest_facility(%s, %s)", name, opened):
                least = costs[number[point], ::4].min()
                assert (far is None and least == np.inf) or far == least == costs[number[point], number[facility]], seed

            region = find_region(connection, name)
            assert chains_match_edges(connection, region), seed
            tick, seeds = region.ticks_per_unit, np.arange(len(ids))[seed % 2 :: 3]
            db.clear_cache()
            with closing(Router(connection, Servers(dsn, 1, ()), region)) as router:
                for backward, expected in ((False, costs), (True, costs.T)):
                    found = dict(router.search(range(len(ids)), 9 * tick, backward))
                    found = np.array([found[start] for start in range(len(ids))]) / tick
                    assert np.array_equal(np.minimum(found, 10), np.minimum(expected, 10)), seed
                    if seeds.size:
                        nearest = router.from_all(seeds, seeds % 4 * tick, backward) / tick
                        assert np.array_equal(nearest, (expected[seeds] + seeds[:, None] % 4).min(axis=0)), seed
            rows = sql("SELECT * FROM pgfairloc.distances(%s, %s, %s, 8)", name, ids, ids)  # from the router's cache
            assert len(rows) == (costs <= 8).sum(), seed


def test_a_run_is_the_same_whichever_way_pgrouting_is_asked(db, sql):
    db.solve("demo", 6, direction="from-facility")
    db.clear_cache()
    sql(BY_TARGETS)
    db.solve("demo", 6, direction="from-facility")
    assert sql.history(1) == sql.history(2) and db.assignments(1) == db.assignments(2) and db.verify(2).ok


def test_only_real_junctions_are_left_to_pgrouting(db, sql, write):
    road = [f"{vertex},{vertex + 1},1,1" for vertex in range(10)]  # 0 to 10, with a ring at 0 and a side road at 5
    others = ["0,a,1,-1", "a,b,1,-1", "b,0,1,-1", "5,c,2,3", "c,d,2,3"]
    db.load_graph("roads", write("edges.csv", "\n".join(["source,target,cost,reverse_cost", *road, *others])))
    assert sql("""SELECT c.source, target, ticks / ticks_per_unit
                  FROM pgfairloc.chain c JOIN pgfairloc.region USING (region_id)
                  WHERE name = 'roads' ORDER BY 1, 2, 3""") == [(0, 0, 3), (0, 5, 5), (5, None, 4), (5, None, 5)]
