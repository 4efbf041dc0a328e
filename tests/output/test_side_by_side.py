"""Runs are told apart by more than their figures: their direction, their rules, and the status of their sites."""

import csv
import json

import pytest

from pgfairloc.cli.console import printable


@pytest.fixture
def score(db, write):
    """Evaluate the site a, on a one-way ring where b is 1 from a, and a is 10 from b."""
    db.load_graph("ring", write("edges.csv", "source,target,cost\na,b,1\nb,c,4\nc,a,6\n"), directed=True)
    return lambda **options: db.evaluate("ring", write("sites.csv", "id\na\n"), **options)


def test_opposite_directions_are_named_in_the_terminal_the_json_and_the_pages(db, score, cli, tmp_path):
    outbound, inbound = score(direction="from-facility"), score()
    assert (outbound.max_distance, inbound.max_distance) == (5, 10)
    warning = "opposite directions (run 1: from-facility; run 2: to-facility)"
    done = cli.run("compare", 1, 2, "--json")
    assert warning in done.stderr
    assert warning in json.loads(done.stdout)["notes"][0]
    assert "from-facility" in cli("show", "--run-id", 1)
    for page in (
        db.report(2, tmp_path / "plan.html", baseline=1),
        db.sweep_report([1, 2], tmp_path / "sweep.html"),
        db.frontier_report([1, 2], tmp_path / "frontier.html"),
    ):
        assert warning in page.read_text()
    assert "trips from the facility" in db.report(1, tmp_path / "alone.html").read_text()


@pytest.mark.parametrize(
    ("options", "differences"),
    [
        ({}, []),
        ({"resolution": 3}, ["round distances differently"]),
        ({"capacity": 3}, ["run 2: with capacities"]),
        ({"capacity": 2}, ["run 2: with capacities", "run 1: 0 people; run 2: 1 person"]),
    ],
)
def test_a_comparison_has_a_note_for_each_other_difference(db, score, options, differences):
    notes = db.compare(score().run_id, score(**options).run_id).notes
    assert len(notes) == len(differences)
    assert all(part in note for part, note in zip(differences, notes, strict=True))


def test_evaluated_sites_are_given_and_not_new(db, sql, score, tmp_path):
    run = score()
    db.export(run.run_id, tmp_path / "today.csv")
    assert [row["status"] for row in csv.DictReader((tmp_path / "today.csv").read_text().splitlines())] == ["given"]
    assert [site.status for site in run.sites] == ["given"]
    assert sql("SELECT status FROM pgfairloc.run_facilities") == [("given",)]
    assert sql("SELECT change FROM pgfairloc.facility_changes") == [("stays",)]
    plan = db.solve("ring", 1, existing=tmp_path / "today.csv")
    assert [site.status for site in plan.sites] == ["existing", "new"]


@pytest.mark.parametrize("code", [*range(0x202A, 0x202F), *range(0x2066, 0x206A), 0x2028, 0x2029])
def test_a_code_that_turns_or_breaks_a_line_is_spelled_out(code):
    assert printable(f"a{chr(code)}b") == f"a\\u{code:04x}b"


def test_right_to_left_names_and_their_joiners_are_printed_as_they_are():
    name = "درمانگاه\u200cها שלום"
    assert printable(name) == name
