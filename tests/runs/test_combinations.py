"""Random combinations of changes, capacities and objectives, through everything that shows a run."""

import os
import re

import numpy as np
import pytest
from helpers import load_small

from pgfairloc import InputError
from pgfairloc.cli import series, views

SEEDS = int(os.environ.get("PGFAIRLOC_SEEDS", "1"))
NONSENSE = re.compile(r"\b(None|nan|inf)\b|(?<![\w.])-[\d,]+ (people|person|facilit|site)|(?<![\d,.])1 (people|sites)")


def load_islands(db, write):
    edges = [f"s{a},s{a + 1},{200 + 70 * a},{500 - 30 * a}" for a in range(13) if a != 9]
    people = "".join(f"s{a},{a * 7 % 23},{9.5 + a / 300},{47 + a % 3 / 300}\n" for a in range(14))
    db.load_graph(
        "r",
        write("e.csv", "\n".join(["source,target,cost,reverse_cost", *edges])),
        points=write("p.csv", "id,weight,lon,lat\n" + people),
    )


def ask(db, write, rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    has_rooms, today = rng.random() < 0.5, rng.choice(14, rng.integers(1, 5), replace=False)
    rows = [f"s{n},{pick('', '', '', 'yes')},{pick('', 0, 20, 45, 70) if has_rooms else ''}" for n in today]
    sites = write("today.csv", "\n".join(["id,fixed,capacity", *rows]))
    goals = [{}, {}, {"objective": "mean"}, {"objective": "mean", "farthest": "+10%"}]
    goals += [{"objective": "coverage", "within": 900}, {"share": 0.8}, {"objective": "kolm-pollak"}] * (not has_rooms)
    goal, room = pick(*goals), pick(None, 60) if has_rooms else None
    match pick("evaluate", "rollout", "solve", "solve", "solve"):
        case "evaluate":
            return [db.evaluate("r", sites, within=pick(None, 900), capacity=room)]
        case "rollout":
            return db.rollout("r", [1, 3], existing=sites, capacity="none", **goal | {"farthest": None})
    change = pick({"p": 2}, {"move": 1}, {"move": 2, "p": 1}, {"close": 1}, {"close": 2, "p": 2})
    return [db.solve("r", existing=sites, capacity=room, time_limit=pick(None, None, 0), **change, **goal)]


@pytest.mark.parametrize(("number", "kind"), list(enumerate(["points", "matrix", "islands"])))
def test_every_answer_verifies_and_reads_sensibly(db, sql, write, number, kind, tmp_path, capsys):
    load_islands(db, write) if kind == "islands" else load_small(db, sql, write, kind)
    answered = []
    for seed in range(14 * SEEDS):
        try:
            runs = ask(db, write, np.random.default_rng([seed, number]))
        except InputError as error:
            assert not NONSENSE.search(str(error)), seed
            continue
        run, page = runs[-1], tmp_path / "page.html"
        answered.append(run)
        assert [each.detail for each in db.verify(run.run_id).checks if not each.ok] == [], seed
        assert sum(each.weight for each in db.assignments(run.run_id)) + run.people_unserved == run.population, seed
        views.result(run, as_json=False)
        series.history(db.history(run.run_id), run)
        series.comparison(db.compare(answered[0].run_id, run.run_id), answered[0], run)
        if run.stages:
            series.rollout(runs, as_json=False)
        (db.rollout_report if run.stages else db.report)(run.run_id, page, overwrite=True)
        said = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page.read_text(encoding="utf-8"))
        said += capsys.readouterr().out + " ".join(each.message for each in db.check(run.run_id).findings)
        for layer in ("facilities", "assignments"):
            db.export(run.run_id, tmp_path / "out.csv", layer=layer, overwrite=True)
            said += (tmp_path / "out.csv").read_text(encoding="utf-8")
        assert [line for line in said.splitlines() if NONSENSE.search(line)] == [], seed
    assert len(answered) > 6
