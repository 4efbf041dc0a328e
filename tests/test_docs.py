"""The docs' examples run, and the reference leaves nothing out."""

import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import psycopg
import typer.main
from helpers import ROOT, Sql, matrix_csv
from solver_helpers import plane

import pgfairloc
from pgfairloc.cli import app
from pgfairloc.solver import dispatch
from pgfairloc.synthetic import write_region


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def run(language, code, dsn, folder):
    environment = os.environ | {
        "PGFAIRLOC_DSN": dsn,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    program = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
    done = subprocess.run(
        [*program, "\n".join(code)],
        env=environment,
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def questions():
    """The blocks that need only a region, and those from the first that writes a file."""
    found = blocks("questions.md", "sh")
    first = next(number for number, each in enumerate(found) if each.startswith("cat "))
    return found[:first], found[first:]


def test_the_first_plan_adds_three_clinics(blank_dsn, tmp_path):
    said = run("sh", blocks("first-plan.md", "sh"), blank_dsn, tmp_path)
    assert "is fairer" in said and "is decided by" in said
    with pgfairloc.connect(blank_dsn) as db:
        assert (len(db.result(3).facilities), len(db.result(3).new_facilities)) == (5, 3)
    assert (tmp_path / "plan.html").exists() and (tmp_path / "plan.gpkg").exists()


def test_the_questions_can_be_asked_of_any_region(dsn, tmp_path):
    commands = [line.split()[1:] for line in "".join(questions()[0]).replace("synthetic-demo", "demo").splitlines()]
    code = ["from pgfairloc.cli import app", f"for each in {commands}: app(each, standalone_mode=False)"]
    assert run("python", code, dsn, tmp_path).count("Proven: no ") >= 7
    assert (tmp_path / "frontier.html").exists()


def test_the_questions_move_close_stage_and_fill_facilities(blank_dsn, tmp_path):
    said = run("sh", ["pgfairloc demo", *questions()[1]], blank_dsn, tmp_path)
    assert all(each in said for each in ("1 closes and 0 open", "1 closes and 1 opens", "Regret", "turned away"))
    assert (tmp_path / "moved.html").exists() and (tmp_path / "stages.html").exists()


def test_the_plan_from_one_extract_is_made_and_checked(blank_dsn, tmp_path):
    write_region(tmp_path / "pgfairloc-demo")
    said = run("sh", blocks("inputs.md", "sh"), blank_dsn, tmp_path)
    assert all(each in said for each in ("amenity=fire_station 2", "Street fire station", "is decided by"))
    with pgfairloc.connect(blank_dsn) as db:
        assert "Lake ferry" in " ".join(db.region("county").notes) and len(db.result("last").sites) == 5


def test_the_python_examples_run_and_their_dataframes_hold_what_the_api_says(blank_dsn, tmp_path):
    write_region(tmp_path / "pgfairloc-demo")
    check = """
assert len(steps) == result.iterations > 1 and steps.max_distance[result.best_iteration] == result.max_distance
assert people.crs.to_epsg() == 4326 and people["distance"].max() == result.max_distance
assert abs(people["distance"] @ people.weight / people.weight.sum() - result.mean_distance) < 1e-6
"""
    said = run("python", [*blocks("python.md", "python"), check], blank_dsn, tmp_path)
    assert all(each in said for each in ("Proven", "farthest", "[0, 2] 3.0 True"))


def test_the_sql_examples_run_and_agree_with_the_api(blank_dsn, tmp_path):
    run("sh", blocks("schema.md", "sh"), blank_dsn, tmp_path)
    with psycopg.connect(blank_dsn, autocommit=True) as connection, pgfairloc.connect(blank_dsn) as db:
        convergence, moves, ancestry, changes, zones, own, critical = map(Sql(connection), blocks("schema.md", "sql"))
        history = db.history(2)
        assert [row[2] for row in convergence] == [each.max_distance for each in history]
        assert len(moves) == 6 * (len(history) - 1) and any(row[-1] for row in moves)
        assert len(ancestry) > 1 and [row[1] for row in ancestry] == [None, *(row[0] for row in ancestry[:-1])]
        assert sum(row[1] - 1 for row in changes) == history[1].adp_count - history[0].adp_count
        assert zones[0][2] == db.result(1).max_distance
        assert sum(row[1] for row in zones) == db.region("synthetic-demo").population
        assert len(own) == 6 and all(row[2] > 0 for row in own) and critical


def test_the_example_engine_needs_only_its_line_in_the_dispatch(db, sql, write, tmp_path, monkeypatch):
    exec(*blocks("architecture.md", "python"), example := {})
    monkeypatch.setattr(dispatch, "Minimax", example["LeastMean"])
    _, _, costs = plane(0, 30)
    assert pgfairloc.solve_matrix(costs, 1).facilities == [costs.sum(axis=0).argmin()]

    db.load_matrix("m", write("matrix.csv", matrix_csv(costs)))
    whole, in_steps = db.solve("m", 3), db.start("m", 3)
    assert [db.iterate(in_steps, steps=1).status for _ in range(3)] == ["running", "running", "finished"]
    assert whole.facilities == [f"s{each}" for each in pgfairloc.solve_matrix(costs, 3).facilities]
    assert sql.history(whole.run_id) == sql.history(in_steps) and "Nothing is proven" in whole.proof[0]
    assert db.verify(in_steps).ok and db.report(in_steps, tmp_path / "plan.html").exists()


def test_every_command_and_flag_is_in_the_cli_reference():
    def names(command, path=()):
        for parameter in command.params:
            yield from (option for option in parameter.opts if option.startswith("-"))
        for name, child in getattr(command, "commands", {}).items():
            yield " ".join((*path, name))
            yield from names(child, (*path, name))

    text = page("cli.md")
    assert (
        sorted({name for name in names(typer.main.get_command(app)) if not re.search(rf"{name}(?![\w-])", text)}) == []
    )


def test_every_json_key_is_in_the_cli_reference():
    kinds = "Region Result Facility Place Iteration Comparison Review Finding Verification Check"
    keys = {each.name for kind in kinds.split() for each in fields(getattr(pgfairloc, kind))}
    assert sorted(keys - set(re.findall(r"`(\w+)`", page("cli.md").partition("## JSON")[2]))) == []


def test_every_sql_object_is_in_the_schema_reference(sql):
    names = sql("""SELECT proname FROM pg_proc WHERE pronamespace = 'pgfairloc'::regnamespace
                   UNION SELECT relname FROM pg_class
                   WHERE relnamespace = 'pgfairloc'::regnamespace AND relkind IN ('r', 'v')""")
    assert [name for (name,) in names if not re.search(rf"`{name}[`(]", page("schema.md"))] == []


def test_links_between_pages_lead_somewhere():
    for path in (ROOT / "README.md", ROOT / "benchmarks" / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, part in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", path.read_text(encoding="utf-8")):
            linked = path.parent / (target or path.name)
            assert linked.exists(), (path.name, target)
            if part:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8").lower())
                assert part in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], (path.name, part)
