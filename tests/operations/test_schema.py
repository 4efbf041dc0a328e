"""Installing, upgrading and moving the schema, and the roles that may use it."""

import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from helpers import ROOT, Cli, Sql
from psycopg.conninfo import conninfo_to_dict
from servers import psql

import pgfairloc
from pgfairloc import DatabaseError
from pgfairloc.db.connection import open_connection
from pgfairloc.db.migrate import SQL_FOLDER, migrate, scripts
from pgfairloc.db.programs import find_binaries
from pgfairloc.db.status import diagnose

SCRIPTS = sorted(SQL_FOLDER.glob("migrations/*.sql")) + sorted(SQL_FOLDER.glob("functions/*.sql"))


def test_the_sql_installs_with_plain_psql_and_the_functions_can_be_applied_again(blank_dsn, admin):
    psql(blank_dsn, *SCRIPTS, *sorted(SQL_FOLDER.glob("functions/*.sql")))
    assert admin("TABLE pgfairloc.iteration_history") == []
    pgfairloc.connect(blank_dsn).close()
    assert admin("SELECT name, checksum FROM pgfairloc.migration ORDER BY 1") == [
        (each.name, each.checksum) for each in scripts(SQL_FOLDER / "migrations")
    ]


def test_concurrent_first_connections_migrate_once(blank_dsn):
    def connect(_):
        with open_connection(blank_dsn) as connection:
            return migrate(connection)

    with ThreadPoolExecutor(4) as pool:
        assert sorted(map(bool, pool.map(connect, range(4)))) == [False, False, False, True]


def test_a_later_migration_applies_whole_or_not_at_all_and_older_code_then_refuses(dsn, sql, tmp_path):
    later = shutil.copytree(SQL_FOLDER, tmp_path / "sql")
    script = "CREATE TABLE pgfairloc.later (); INSERT INTO pgfairloc.migration (name) VALUES ('9999_later');"
    with open_connection(dsn) as connection:
        (later / "migrations" / "9999_later.sql").write_text(script + "SELECT 1 / 0;")
        with pytest.raises(psycopg.errors.DivisionByZero):
            migrate(connection, later)
        assert sql.value("SELECT to_regclass('pgfairloc.later')") is None
        (later / "migrations" / "9999_later.sql").write_text(script)
        assert migrate(connection, later) == ["9999_later"]
    stamps = (
        "SELECT max(xmin::text::bigint) FROM pg_proc UNION ALL SELECT max(xmin::text::bigint) FROM pgfairloc.setting"
    )
    before = sql(stamps)
    with pytest.raises(DatabaseError, match="newer than this pgfairloc"):
        pgfairloc.connect(dsn)
    assert sql(stamps) == before


def test_an_edited_migration_is_refused(dsn, sql):
    sql("UPDATE pgfairloc.migration SET checksum = 'other'")
    with pytest.raises(DatabaseError, match="differs from the one that was applied"):
        pgfairloc.connect(dsn)


def test_every_schema_has_a_stored_sample():
    samples = sorted({each.stem for each in (ROOT / "tests" / "stored").glob("0*")})
    assert samples == [each.name for each in scripts(SQL_FOLDER / "migrations")], "run tests/stored/make.py"


@pytest.mark.parametrize("folder", sorted((ROOT / "tests" / "stored").glob("0*")), ids=lambda folder: folder.name)
def test_data_stored_by_a_released_schema_opens_whole(blank_dsn, admin, folder):
    expected = json.loads((folder / "expected.json").read_text())
    released = [each for each in scripts(SQL_FOLDER / "migrations") if each.name <= folder.name]
    assert {each.name: each.checksum for each in released} == expected["checksums"], "a released migration was edited"
    psql(blank_dsn, *(SQL_FOLDER / "migrations" / f"{each.name}.sql" for each in released), folder / "data.sql")

    def holds(found, stored):
        """Later releases may add keys."""
        if isinstance(stored, dict):
            return all(holds(found[key], value) for key, value in stored.items())
        if isinstance(stored, list):
            return len(found) == len(stored) and all(map(holds, found, stored))
        return found == (pytest.approx(stored) if isinstance(stored, float) else stored)

    with pgfairloc.connect(blank_dsn) as db:
        assert holds([each.to_dict() for each in db.regions()], expected["regions"])
        for run in expected["runs"]:
            run_id = run["result"]["run_id"]
            assert holds(db.result(run_id).to_dict(), run["result"])
            assert holds([list(each) for each in admin.history(run_id)], run["history"])
            assert db.verify(run_id).ok
        for run in expected["runs"]:  # only now, as one stage of a rollout resumes them all
            run_id = run["result"]["run_id"]
            resumed = db.iterate(run_id)
            assert resumed.status == "finished"
            if resumed.objective != "minimax" or resumed.share is not None:
                assert resumed.objective_value == pytest.approx(run["final_value"]) and db.verify(run_id).ok
                continue
            assert resumed.max_distance <= run["result"]["max_distance"]
            assert resumed.method != "certified" or resumed.max_distance == run["final_max_distance"]
        assert db.start(expected["regions"][0]["region"], 2) == len(expected["runs"]) + 1
    assert diagnose(blank_dsn).problem is None


def test_a_region_of_the_first_release_says_what_it_lacks_and_its_reader_keeps_reading(
    blank_dsn, admin, role, tmp_path
):
    psql(blank_dsn, SCRIPTS[0], ROOT / "tests" / "stored" / "0001_schema" / "data.sql")
    reader, reader_dsn = role()
    admin(f"GRANT USAGE ON SCHEMA pgfairloc TO {reader}; GRANT SELECT ON ALL TABLES IN SCHEMA pgfairloc TO {reader}")
    with pgfairloc.connect(blank_dsn) as db:
        for sites in ({"existing": "osm:amenity=school"}, {"candidates": "built-up"}):
            with pytest.raises(pgfairloc.InputError, match=r"(?s)an earlier release loaded.*load the extract again"):
                db.start("roads", 1, **sites)
        assert db.region("roads").features is None and db.solve("roads", 1).sites[0].near == "Town"
    with pgfairloc.connect(reader_dsn) as db:
        review = db.check(1)
        assert review.max_without < review.max_distance and "load the extract again" in review.notes[0]
        assert db.report(1, tmp_path / "plan.html").exists()


def test_dump_and_restore_keep_every_run_resumable(db, sql, dsn, blank_dsn, admin, tmp_path):
    binaries = find_binaries()
    client = subprocess.check_output([binaries / "pg_dump", "--version"], text=True).split()[2]
    if int(client.split(".")[0]) != sql.connection.info.server_version // 10000:
        pytest.skip(f"pg_dump {client} does not match the server")
    runs = [db.start("demo", 7, **options) for options in ({"levels": "all"}, {"method": "v2"})]
    for run_id in runs:
        assert db.iterate(run_id, steps=1).status == "running"
    subprocess.run([binaries / "pg_dump", "-Fc", "-f", tmp_path / "dump", dsn], check=True)
    subprocess.run([binaries / "pg_restore", "--exit-on-error", "-d", blank_dsn, tmp_path / "dump"], check=True)
    with pgfairloc.connect(blank_dsn) as restored:
        for run_id in runs:
            assert restored.iterate(run_id).facilities == db.iterate(run_id).facilities
            assert admin.history(run_id) == sql.history(run_id)


def test_a_missing_extension_or_privilege_is_named(admin, role):
    _, dsn = role()
    with pytest.raises(DatabaseError, match=r"(?s)postgis is not enabled.*CREATE EXTENSION"):
        pgfairloc.connect(dsn)
    admin("CREATE EXTENSION pgrouting CASCADE")
    with pytest.raises(DatabaseError, match="CREATE on the database"):
        pgfairloc.connect(dsn)


def test_an_ordinary_owner_and_a_reader_work_with_postgis_elsewhere_and_no_search_path(
    admin, role, blank_dsn, synthetic, tmp_path
):
    (owner, owner_dsn), (reader, reader_dsn) = role(), role()
    admin(f"""CREATE SCHEMA "G is"; CREATE EXTENSION postgis SCHEMA "G is";
              CREATE SCHEMA routing; CREATE EXTENSION pgrouting SCHEMA routing;
              GRANT USAGE ON SCHEMA "G is", routing TO PUBLIC; CREATE SCHEMA pgfairloc AUTHORIZATION {owner};
              CREATE TABLE public.region (); GRANT SELECT ON public.region TO PUBLIC;
              ALTER ROLE {owner} SET search_path = ''; ALTER ROLE {reader} SET search_path = public;
              ALTER ROLE {reader} SET default_transaction_read_only = on""")
    cli = Cli(tmp_path, PGFAIRLOC_DSN=owner_dsn)
    said = cli.run("load", "osm", "r", synthetic.osm, "--population", synthetic.population, "--cell-size", 300)
    result = cli.json("solve", "r", "-p", 3)
    stored = admin("SELECT r::text FROM pgfairloc.run r UNION ALL SELECT source::text FROM pgfairloc.region")
    assert (
        conninfo_to_dict(owner_dsn)["password"] not in f"{said}{result}{stored}{cli('db', 'status')}{cli('db', 'url')}"
    )

    admin(f"GRANT USAGE ON SCHEMA pgfairloc TO {reader}; GRANT SELECT ON ALL TABLES IN SCHEMA pgfairloc TO {reader}")
    with psycopg.connect(reader_dsn) as connection:
        read = Sql(connection)
        assert (
            read.history(1)
            and read.value("SELECT max(distance) FROM pgfairloc.assignments(1)") == result["max_distance"]
        )
        assert read(
            "SELECT distance FROM pgfairloc.distances('r', %s, %s)", result["facilities"][:1], result["facilities"][:1]
        ) == [(0,)]
    with pgfairloc.connect(reader_dsn) as db:
        assert (
            db.report(1, tmp_path / "r.html").stat().st_size and db.verify(1).ok and db.iterate(1).status == "finished"
        )
        for write in (lambda: db.start("r", 2), lambda: db.drop_run(1), lambda: db.load_osm("s", synthetic.osm)):
            with pytest.raises(DatabaseError, match="may not"):
                write()
