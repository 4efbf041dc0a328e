"""`verify` rejects a false value in every column that a run stores. The tables and columns are found from the schema.

A new column is falsified by its type, and fails this test until `verify` checks it or NO_CLAIM says why it need not.
"""

import os

import numpy as np
import psycopg
import pytest
from helpers import Sql
from servers import scratch_database

import pgfairloc
from pgfairloc import tables

#: With more seeds, each column is falsified in every run, and not in one that has a value and one that has none.
IN_EVERY_RUN = int(os.environ.get("PGFAIRLOC_SEEDS", "1")) > 1

NO_CLAIM = {
    "run_id": "a key",
    "iteration": "a key",
    "facility_key": "a key",
    "run.region_id": "a key",
    "run.rollout_id": "a key",
    "adp.adp_id": "a key",
    "created_at": "a time",
    "iteration.seconds": "a time",
    "iteration.phase_seconds": "a time",
    "near": "a label from the map",
    "run.options": "the question itself",
    "run_site": "the question itself",
    "adp.representative": "any member may stand for an ADP, and a constraint keeps it among them",
    "iteration.state": "evidence and not a claim; the tests of each objective damage it",
}

BY_TYPE = {
    "integer": ("{0} + 1", "1"),
    "bigint": ("{0} + 1", "1"),
    "double precision": ("{0} * 0.99 - 0.001", "1"),
    "boolean": ("NOT {0}", "true"),
    "text": ("{0} || 'x'", "'x'"),
    "jsonb": ("'[]'", "'[]'"),
    "integer[]": ("{0}[2:]", "ARRAY[1]"),
    "bigint[]": ("array_prepend({0}[1] + 1, {0}[2:])", "ARRAY[1]"),
    "double precision[]": ("array_prepend({0}[1] + 1, {0}[2:])", "ARRAY[1]"),
    "geometry": ("ST_Translate({0}, 1, 1)", "ST_Point(0, 0)"),
    "place": ("ROW(({0}).point_no + 1, NULL, NULL, NULL, 0)::place", None),
}

#: A weaker claim is no false one, and a constraint would stop some other changes before `verify` saw them.
BEYOND_THE_TRUTH = "(SELECT {} FROM run_results r WHERE r.run_id = t.run_id)"
BY_COLUMN = {
    "iteration.lower_bound": (
        "CASE WHEN proven_levels = 0 AND {0} < max_distance THEN max_distance END",
        "max_distance",
    ),
    "iteration.objective_bound": (
        BEYOND_THE_TRUTH.format("CASE objective WHEN 'coverage' THEN objective_value - 1 ELSE objective_value + 1 END"),
        "max_distance",
    ),
    "iteration.fewest_bound": (BEYOND_THE_TRUTH.format("p + 1"), "1"),
    "iteration.regret_bound": ("(SELECT max(regret) + 1 FROM run_results)", "10000"),
    "iteration.farthest": ("{0} + 1", "max_distance"),
    "iteration.proven_levels": ("{0} + 100", None),
    "iteration.optimal": ("true", None),
    "iteration.beyond": ("jsonb_set({0}, '{{0, people}}', '999999')", "'[]'"),
    "iteration.displaced": ("jsonb_set({0}, '{{0, distance}}', '999999')", "'[]'"),
    "certificate.site_count": ("{0} + 1", None),
    "certificate.lower_bound": ("{0} + 10000", None),
    "certificate.customers": ("CASE WHEN crowds IS NULL THEN {0}[1:1] ELSE {0} END", None),
    "certificate.crowds": ("jsonb_set({0}, '{{sets}}', '[]')", None),
    "run.status": ("'finished'", None),
    "run.method": ("CASE {0} WHEN 'v2' THEN 'certified' ELSE 'v2' END", None),
    "run.objective": ("CASE {0} WHEN 'mean' THEN 'minimax' ELSE 'mean' END", None),
    "run.direction": ("'from-facility'", None),
    "run.resolution": ("2 * {0}", None),
    "allocation.points": ("array_prepend({0}[1] + 1, {0}[2:])", None),
    "run.stages": ("{0} || 99", None),
    "adp.parent_id": ("NULL", None),
    "adp.members": ("array_remove({0}, (array_remove({0}, representative))[1])", None),
    "worst_place.place_no": ("{0} + 100", None),
}
#: Columns that may be set only together.
COMPANIONS = {
    "iteration.objective_value": ", objective_bound = coalesce(objective_bound, 0)",
    "iteration.objective_bound": ", objective_value = coalesce(objective_value, max_distance)",
}


def tables_of_a_run():
    """Those that refer to `run`, directly or not. test_tables.py holds this description against the database."""
    return [table for table in tables.metadata.sorted_tables if "run_id" in table.c and "is_view" not in table.info]


def columns_with_claims():
    names = [(table.name, column.name) for table in tables_of_a_run() for column in table.c]
    return [f"{table}.{column}" for table, column in names if not {table, column, f"{table}.{column}"} & {*NO_CLAIM}]


@pytest.fixture(scope="module")
def stored(server_dsn, template, tmp_path_factory):
    """A database with a run of every kind, and a connection that gets past the guarding triggers."""
    folder, xy = tmp_path_factory.mktemp("runs"), np.random.default_rng(1).integers(0, 1000, (30, 2))
    rows = "".join(f"p{number},{x},{y},{5 + number % 7}\n" for number, (x, y) in enumerate(xy))
    (folder / "points.csv").write_text("id,x,y,weight\n" + rows)
    (folder / "today.csv").write_text("id\np0\np1\np2\n")
    with (
        scratch_database(server_dsn, template) as dsn,
        pgfairloc.connect(dsn) as db,
        psycopg.connect(dsn, autocommit=True) as connection,
    ):
        db.load_points("r", folder / "points.csv")
        db.iterate(db.start("r", 3, objective="mean"), steps=1)
        db.iterate(db.start("r", 3, levels=2), steps=1)
        db.iterate(2)
        db.solve("r", 3, objective="kolm-pollak", gap=0)
        db.solve("r", 3, objective="mean", farthest="+50%")
        db.solve("r", 2, objective="coverage", within=300)
        db.solve("r", share=0.9, max_distance=300)
        db.solve("r", max_distance=350)
        db.solve("r", existing=folder / "today.csv", move=1, capacity=85)
        db.solve("r", existing=folder / "today.csv", close=1)
        db.solve("r", 3, method="v1", initial_size=4, bound=True)
        db.evaluate("r", folder / "today.csv", within=300)
        db.rollout("r", [1, 2, 5])
        db.rollout("r", [1, 3], objective="mean")
        sql = Sql(connection)
        sql("SELECT pgfairloc.use_search_path(); SET session_replication_role = replica")
        for table in tables_of_a_run():
            sql(f"CREATE TEMP TABLE true_{table.name} AS TABLE {table.name}")
        yield db, sql


def is_accepted(db, sql, run_id, *changes):
    """Whether `verify` passes after these changes to one run's rows; None if they cannot be made or change nothing."""
    names = {change.split()[0] for change in changes}
    try:
        for change in changes:
            sql(f"UPDATE {change} AND run_id = {run_id}")
        if not any(sql(f"SELECT t::text FROM {name} t EXCEPT SELECT t::text FROM true_{name} t") for name in names):
            return None
        return db.verify(run_id).ok
    except psycopg.IntegrityError:
        return None
    except pgfairloc.PgfairlocError:
        return False
    finally:
        for name in names:
            sql(f"DELETE FROM {name}; INSERT INTO {name} OVERRIDING SYSTEM VALUE TABLE true_{name}")


def test_every_run_passes_as_it_was_stored(stored):
    db, _ = stored
    assert [each for run in db.runs() for each in db.verify(run.run_id).checks if not each.ok] == []


@pytest.mark.parametrize("name", columns_with_claims())
def test_a_false_value_is_rejected(stored, name):
    (db, sql), (table, column) = stored, name.split(".")
    query = "SELECT format_type(atttypid, NULL) FROM pg_attribute WHERE attrelid = %s::regclass AND attname = %s"
    changed, invented = BY_COLUMN.get(name) or BY_TYPE[sql.value(query, table, column)]
    moments = ["true"]
    if table != "adp" and "iteration" in getattr(tables, table).c:
        moments = [f"iteration {comparison} find_iteration(run_id)" for comparison in ("=", "<")]
    run_ids = [run_id for (run_id,) in sql("SELECT run_id FROM run ORDER BY md5(run_id || %s)", name)]

    verdicts = {}
    for moment in moments:
        for value, rows in ((changed, f"{column} IS DISTINCT FROM NULL"), (invented, f"{column} IS NULL")):
            for run_id in run_ids if value else ():
                false = value.format(column)
                if name == "iteration.lower_bound":  # only a plan that is not the best makes its own maximum false
                    rows += " AND max_distance > (SELECT max_distance FROM run_results r WHERE r.run_id = t.run_id)"
                change = f"{table} t SET {column} = {false}{COMPANIONS.get(name, '')} WHERE {rows} AND {moment}"
                if (verdict := is_accepted(db, sql, run_id, change)) is not None:
                    verdicts[run_id, change] = verdict
                    if not IN_EVERY_RUN:
                        break
    assert verdicts, "no run has a row in which this column could be falsified"
    assert [change for change, accepted in verdicts.items() if accepted] == []


def test_a_kolm_pollak_bound_whose_total_underflows_is_rejected(stored):
    change = "iteration SET objective_bound = objective_value, state = jsonb_set(state, '{shift}', '1e12') WHERE true"
    assert is_accepted(*stored, 3, change) is False


def test_a_least_maximum_that_no_plan_attains_is_rejected(stored):
    run = stored[0].result(4)
    least = int(run.max_distance / 1.5) + 1
    assert least < run.lower_bound
    changes = (
        f"iteration SET lower_bound = least(lower_bound, {least}), farthest = {1.5 * least} WHERE farthest > 0",
        f"iteration SET lower_bound = least(lower_bound, {least}) WHERE true",
        f"certificate SET lower_bound = lower_bound - {run.lower_bound - least} WHERE true",
    )
    assert is_accepted(*stored, 4, *changes) is False


def test_a_bound_on_the_regret_that_is_counted_from_a_lowered_floor_is_rejected(stored):
    bound = int(stored[0].result(14).lower_bound)
    change = (
        f"iteration SET regret_bound = {bound}, state = jsonb_set(state, '{{progress, floors, 2}}', '0') WHERE true"
    )
    assert is_accepted(*stored, 12, change) is False


def test_a_result_whose_plan_beats_its_stored_bound_shows_no_proof(stored):
    db, sql = stored
    sql("UPDATE iteration SET objective_bound = 2 * objective_value WHERE run_id = 3")
    words = " ".join(db.result(3).proof)
    sql("UPDATE iteration i SET objective_bound = t.objective_bound FROM true_iteration t "
        "WHERE (i.run_id, i.iteration) = (t.run_id, t.iteration)")  # fmt: skip
    assert words.startswith("Nothing is proven") and "Proven" not in words
