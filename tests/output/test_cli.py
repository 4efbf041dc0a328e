"""The command line's contract."""

import json
import re
import subprocess
import sys

import psycopg
import pytest
import typer.main
from helpers import Cli

import pgfairloc
from pgfairloc.cli import app

RESULT_KEYS = {"run_id", "status", "method", "p", "iterations", "facilities", "max_distance", "mean_distance", "gini"}
RESULT_KEYS |= {"weighted_gini", "lower_bound", "proven_levels", "optimal"}


def test_the_main_job_from_an_extract_to_the_history_in_sql(cli, sql, synthetic):
    loaded = cli.json("load", "osm", "town", synthetic.osm, "--population", synthetic.population)
    people = sum(int(line.split(",")[1]) for line in synthetic.population.read_text().splitlines()[1:])
    assert (
        loaded["region"],
        loaded["population"] + loaded["population_unreachable"] + loaded["population_outside"],
    ) == ("town", people)
    assert cli.json("start", "town", "-p", 4, "--method", "v2") == {"run_id": 1}
    assert cli.json("show", "--run-id", 1)["iterations"] == 0
    assert cli.json("iterate", "--run-id", 1, "--steps", 1)["status"] == "running"
    done = cli.run("iterate", "--run-id", 1, "--json")
    result = json.loads(done.stdout)
    assert set(result) >= RESULT_KEYS and result["status"] == "finished" and "iteration 2" in done.stderr
    assert cli.json("iterate", "--run-id", 1) == cli.json("show", "--run-id", 1) == result
    assert (
        sql.value("SELECT count(*) FROM pgfairloc.iteration_history")
        == result["iterations"]
        == len(cli.json("history", "--run-id", 1))
    )
    shown = cli("show", "--run-id", 1)
    assert all(site["id"] in shown and f"{site['lat']:.6f}" in shown for site in result["sites"])
    assert f"{result['max_distance']:,.0f} m" in cli("history", "--run-id", 1)


def test_a_matrix_with_named_columns_from_load_to_drop(cli, write):
    name = "[bold]x'; DROP SCHEMA pgfairloc; --"
    write("m.csv", "who;where;km\na;[red]s;1,5\nb;[red]s;4\na;t;3\nb;t;3\n")
    cli(
        "load",
        "matrix",
        name,
        "--costs",
        "m.csv",
        "--point-column",
        "who",
        "--site-column",
        "where",
        "--cost-column",
        "km",
    )
    assert cli.json("solve", name, "-p", 1)["facilities"] == ["t"]
    assert "[red]s" in cli("evaluate", name, "--sites", write("s.csv", "id\n[red]s\n"))
    assert cli("compare", 2, 1).startswith("Run 1 is fairer, from level 1 (4)")
    assert cli("verify", "--run-id", 1).count("ok  ") == 5
    assert [(each["p"], each["max_distance"]) for each in cli.json("sweep", name, "-p", "1..2")] == [(1, 3), (2, 3)]
    assert name in cli("regions", "list") and len(cli.json("runs", "list", name)) == 4
    assert "--yes" in cli.fails("regions", "drop", name)
    cli("runs", "drop", "--run-id", 4)
    cli("regions", "drop", name, "--yes")
    assert [each["region"] for each in cli.json("regions", "list")] == ["demo"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("load", "osm", "r", "absent.pbf"), "absent.pbf does not exist"),
        (("load", "graph", "demo", "--edges", "absent.csv"), "'demo' already exists"),
        (("load", "osm", "r", "absent.pbf", "--cell-size", "0.01"), "--cell-size 0.01"),
        (("solve", "nowhere", "-p", 1), "no region named 'nowhere'"),
        (("solve", "demo", "-p", 0), "-p cannot be 0"),
        (("solve", "demo", "-p", 2, "--levels", "some"), "--levels cannot be"),
        (("solve", "demo", "-p", 2, "--solver", "nonesuch"), "no working solver"),
        (("sweep", "demo", "-p", "9..2"), "-p cannot be"),
        (("iterate", "--run-id", 10**20), "there is no run"),
        (("export", "--run-id", 1, "--output", "a.xyz"), "end it in .gpkg"),
    ],
)
def test_bad_input_gets_one_message_with_a_hint(cli, arguments, message):
    said = cli.fails(*arguments)
    assert message in said and "\nhint: " in said


def test_help_and_version_import_nothing_heavy():
    code = """if True:
        import sys, pgfairloc.cli
        try:
            pgfairloc.cli.main()
        finally:
            heavy = {"numpy", "psycopg", "pulp", "numba", "shapely", "osmium", "plotly"}
            print("loaded:", *heavy & set(sys.modules))"""
    for arguments in (["--help"], ["--version"], ["load", "osm", "--help"]):
        out = subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
        ).stdout
        assert out.endswith("loaded:\n") and ("Usage" in out or pgfairloc.__version__ in out)


def test_the_url_is_one_that_psycopg_accepts(dsn, tmp_path):
    with psycopg.connect(Cli(tmp_path)("--dsn", dsn, "db", "url", "--with-password").strip()) as connection:
        assert connection.execute("SELECT name FROM pgfairloc.region").fetchall() == [("demo",)]


@pytest.mark.parametrize(
    "dsn",
    [
        "postgresql://me:hunter2@/db?host={folder}",
        "host={folder} password=hunter2",
        "host={folder} password=x hunter2",
        "postgresql://me:x%hunter2@/db?host={folder}",
        "postgresql://me:x@hunter2@/db?port=x",
    ],
)
def test_no_password_appears_in_an_error(tmp_path, dsn):
    cli = Cli(tmp_path, PGFAIRLOC_DSN=dsn.format(folder=tmp_path))  # a folder with no server in it
    for command in (("runs", "list"), ("db", "status"), ("db", "url")):
        done = cli.run(*command)
        assert "hunter2" not in done.stdout + done.stderr and (done.returncode or command == ("db", "url"))


def test_an_option_given_twice_is_refused_unless_it_says_the_same(cli, dsn):
    for arguments in (("solve", "demo", "-p", 2, "-p3"), ("start", "demo", "-p", 2, "--existing=a", "--existing", "b")):
        done = cli.run(*arguments)
        assert done.returncode == 2 and "is given more than once" in done.stderr
    assert "more than once" in cli.run("--dsn", dsn, "--dsn", dsn + " user=x", "runs", "list").stderr
    assert "both before and after" in cli.fails("--dsn", dsn, "runs", "list", "--dsn", dsn + " user=x")
    assert cli.json("start", "demo", "-p", 2, "-p", 2) == {"run_id": 1}


def test_last_names_the_newest_run_wherever_an_id_is_taken(cli, db, tmp_path):
    assert "there is no run yet" in cli.fails("show", "--run-id", "last")
    db.solve("demo", 2, levels=1)
    db.start("demo", 3, levels=1)
    assert cli.json("iterate", "--run-id", "last", "--router", "memory") == db.result("last").to_dict()
    assert cli.json("compare", 1, "LAST") == db.compare(1, 2).to_dict() and db.compare("last", 1).baseline_id == 2
    cli("report", "--run-id", 1, "--baseline", "last", "-o", "plan.html")
    assert db.history("last") == db.history(2.0) and db.assignments("last") == db.assignments(2)
    assert db.verify("last").run_id == 2 and db.export("last", tmp_path / "plan.csv")
    assert cli("runs", "drop", "--run-id", "last") == "Dropped run 2\n" and db.result("last").run_id == 1
    assert cli.run("show", "--run-id", "first").returncode == 2
    for wrong in (0, -1, 10**30, "first"):
        with pytest.raises(pgfairloc.InputError, match=f"there is no run {wrong}"):
            db.history(wrong)


def test_help_is_in_sections_and_leaves_nothing_out(cli):
    def sections(*command):
        return dict(re.findall(r"(?ms)^(\w[^\n]*):\n(.*?)(?=^\w|\Z)", cli(*command, "--help")))

    solve = sections("solve")
    assert "--epsilon" in solve["The paper's methods"] and "--router" in solve["Database and routing"]
    counts = [len(re.findall(r"(?m)^  -", each)) for each in solve.values()]
    options = [each for each in typer.main.get_command(app).commands["solve"].params if each.opts[0][0] == "-"]
    assert max(counts) <= 10 and sum(counts) == len(options) + 1  # and --help
    assert "solve" in sections()["Making plans"] and "Commands" not in sections()
    assert "--move" in solve["Sites"] and "--move" not in sections("rollout")["Sites"]
