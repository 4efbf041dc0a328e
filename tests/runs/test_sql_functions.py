"""The SQL functions, each called by itself."""

import numpy as np
import psycopg
import pytest
from pytest import approx


def test_distances_on_a_road_network_equal_scipys(sql):
    ids, _, costs = sql.matrix("demo")
    assert (np.abs(costs - costs.T) > 1).any(), "the region should have one-way streets"
    number = {point: position for position, point in enumerate(ids)}
    rows = sql("SELECT * FROM pgfairloc.distances('demo', %s, %s)", ids[::40], ids)
    assert len(rows) == len(ids[::40]) * len(ids)
    assert max(abs(far - costs[number[a], number[b]]) for a, b, far in rows) <= 0.500001
    assert sorted(sql("SELECT * FROM pgfairloc.distances('demo', %s, %s, 3000)", ids[::40], ids)) == sorted(
        row for row in rows if row[2] <= 3000
    )


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
def test_the_nearest_facility_of_every_point_equals_scipys(sql, direction):
    ids, _, costs = sql.matrix("demo")
    costs = costs if direction == "to-facility" else costs.T
    number = {point: position for position, point in enumerate(ids)}
    rows = sql("SELECT * FROM pgfairloc.nearest_facility('demo', %s, %s)", ids[::90], direction)
    assert len(rows) == len(ids)
    for point, facility, far, _ in rows:
        assert costs[number[point], number[facility]] == approx(costs[number[point], ::90].min(), abs=1e-6)
        assert far == approx(costs[number[point], number[facility]], abs=0.500001)


def test_searches_are_cached_within_a_limit_and_the_cache_never_changes_an_answer(db, sql):
    ids = sql.matrix("demo")[0]
    query = "SELECT * FROM pgfairloc.distances('demo', %s, %s) ORDER BY 1, 2"
    fresh = sql(query, ids[:200], ids[-900:])
    entries = sql("SELECT entry_id FROM pgfairloc.search_cache ORDER BY 1")
    assert sql(query, ids[:200], ids[-900:]) == fresh
    assert entries and sql("SELECT entry_id FROM pgfairloc.search_cache ORDER BY 1") == entries
    assert len(sql(query, ids[:200], ids[:300])) == 200 * 300, "a search for other targets is no answer"
    assert db.clear_cache() > 2**20 and sql.value("SELECT count(*) FROM pgfairloc.search_cache") == 0
    sql("UPDATE pgfairloc.setting SET cache_megabytes = 1")
    sql(query, ids[:600], ids[:600])
    assert sql(query, ids[:200], ids[-900:]) == fresh
    assert 0 < sql.value("SELECT sum(bytes) FROM pgfairloc.search_cache") <= 2**20


def test_a_one_off_searches_from_the_fewer_points_and_no_farther_than_it_must(db, sql):
    ids, _, costs = sql.matrix("demo")
    number = {point: position for position, point in enumerate(ids)}
    cache = "SELECT count(*), bool_and(backward), bool_and(targets IS NOT NULL) FROM pgfairloc.search_cache"
    by_radius = sql.value("SELECT pgfairloc.searches_by_radius()")
    for origins, destinations, limit, searches in (
        (ids[::9], ids[:3], None, (3, True, True)),
        (ids[5::200][:6], ids[::7], 500, (6, False, not by_radius)),
    ):
        db.clear_cache()
        rows = sql("SELECT * FROM pgfairloc.distances('demo', %s, %s, %s)", origins, destinations, limit)
        expected = {(a, b): costs[number[a], number[b]] for a in origins for b in destinations}
        expected = {pair: far for pair, far in expected.items() if far < (limit or np.inf) + 0.5}
        assert rows and {(a, b): far for a, b, far in rows} == approx(expected, abs=0.500001)
        assert sql(cache) == [searches]


def test_unknown_names_and_null_arrays_are_errors_not_empty_results(sql):
    for call, message in {
        "distances('nowhere', '{a}', '{a}')": "no region named 'nowhere'",
        "distances('demo', '{a}', '{}')": "no point 'a'",
        "distances('demo', NULL, '{}')": "is null",
        "assignments(9)": "no run 9",
        "aggregation_at(9, 1)": "no run 9",
    }.items():
        with pytest.raises(psycopg.Error, match=message):
            sql(f"SELECT * FROM pgfairloc.{call}")


def test_the_building_blocks_work_on_any_table(sql):
    sql("""CREATE TABLE roads AS SELECT id, source, target, cost, reverse_cost, geom::geometry FROM (VALUES
               (1, 1, 2, 380.0, 380.0, 'LINESTRING(10 10, 390 10)'), (2, 2, 3, 30, -1, 'LINESTRING(390 10, 390 40)')
           ) v(id, source, target, cost, reverse_cost, geom);
           CREATE TABLE dps AS SELECT row_number() OVER (ORDER BY point_id) AS id, *
           FROM pgfairloc.demand_grid('roads', 200);
           CREATE TABLE census AS SELECT 90 AS people, ST_MakeEnvelope(100, 0, 400, 200) AS geom""")
    assert sql("SELECT point_id, ST_AsText(geom) FROM dps ORDER BY id") == [
        ("E0N0", "POINT(100 100)"),
        ("E1N0", "POINT(300 100)"),
    ]
    assert sql(
        "SELECT array_agg(vertex ORDER BY vertex) FROM pgfairloc.road_components('roads') GROUP BY component ORDER BY 1"
    ) == [([1, 2],), ([3],)]
    assert sql("SELECT * FROM pgfairloc.usable_roads('roads')") == [(1, 1)]
    assert sql("SELECT * FROM pgfairloc.attach_points('dps', 'roads') WHERE id = 1") == [(1, 1, approx(90 / 380), 90)]
    assert sql(
        "SELECT * FROM pgfairloc.voronoi_demand('dps', 'census', ST_MakeEnvelope(0, 0, 400, 100)) ORDER BY id"
    ) == [(1, approx(15)), (2, approx(30))]


def test_a_trip_is_as_long_as_its_distance(db, sql):
    db.solve("demo", 3, levels=1)
    query = (
        "SELECT distance, ST_Length(pgfairloc.trip(1, point_id)::geography) "
        "FROM pgfairloc.assignments(1) ORDER BY distance DESC LIMIT 3"
    )
    for distance, length in sql(query):
        assert length == approx(distance, rel=0.002)


def test_every_object_is_documented(sql):
    undocumented = """
        SELECT proname FROM pg_proc
        WHERE pronamespace = 'pgfairloc'::regnamespace AND obj_description(oid, 'pg_proc') IS NULL
        UNION ALL
        SELECT relname FROM pg_class
        WHERE relnamespace = 'pgfairloc'::regnamespace
               AND relkind IN ('r', 'v') AND obj_description(oid, 'pg_class') IS NULL"""
    assert sql(undocumented) == []


def test_map_views_have_typed_geometry_and_a_unique_key(db, sql):
    db.solve("demo", 3)
    db.solve("demo", 3, method="v1")
    db.rollout("demo", [1, 2], router="memory")
    views = sql("""SELECT f_table_name, type, srid FROM geometry_columns
                   JOIN pg_views ON (schemaname, viewname) = (f_table_schema, f_table_name)
                   WHERE f_table_schema = 'pgfairloc'""")
    assert len(views) >= 8
    for name, kind, srid in views:
        assert (kind != "GEOMETRY", srid) == (True, 4326)
        assert sql.value(
            f"SELECT count(*) > 0 AND count(*) = count(DISTINCT fid) AND count(*) = count(geom) FROM pgfairloc.{name}"
        ), name
