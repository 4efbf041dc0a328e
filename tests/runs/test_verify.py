"""`verify` catches every false figure and claim, and its model stands on its own."""

import shutil
import subprocess

import highspy
import numpy as np
import pytest
from helpers import matrix_csv

from pgfairloc import InputError
from pgfairloc.solver.covering import matrix
from pgfairloc.solver.minimax import certified

BEST = "iteration = (SELECT pgfairloc.find_iteration(1))"
TAMPERINGS = [
    ("UPDATE certificate SET customers = customers[1:2]", "bound"),
    ("UPDATE iteration SET max_distance = max_distance - 5, lower_bound = lower_bound - 5", "maximum"),
    ("UPDATE edge SET cost = cost / 2, reverse_cost = reverse_cost / 2 WHERE reverse_cost > 0", "bound"),
    (f"DELETE FROM facility WHERE site_no = (SELECT max(site_no) FROM facility WHERE {BEST})", "sites"),
    (f"UPDATE facility SET geom = ST_Translate(geom, 500, 0) WHERE {BEST}", "sites"),
    (f"UPDATE iteration SET mean_distance = mean_distance - 0.01 WHERE {BEST}", "figures"),
    ("UPDATE iteration SET mean_distance = mean_distance / 2 WHERE iteration = 1", "figures"),
    ("UPDATE iteration SET gini = gini * 0.99", "figures"),
    ("UPDATE iteration SET weighted_gini = 0", "figures"),
    ("UPDATE iteration SET adp_count = adp_count + 1", "figures"),
    ("UPDATE iteration SET alpha = 50", "figures"),
    ("UPDATE iteration SET max_without = max_without - 1", "figures"),
    ("UPDATE iteration SET people_deciding = people_deciding + 1", "figures"),
    ("UPDATE region SET population_unreachable = 3", "figures"),
    (
        """UPDATE point SET weight = weight + 1000
           WHERE point_id = (SELECT point_id FROM assignments(1) ORDER BY distance DESC LIMIT 1);
           UPDATE region SET population = population + 1000""",
        "figures",
    ),
    (f"UPDATE iteration SET proven_levels = proven_levels + 1 WHERE {BEST}", "levels"),
    (f"UPDATE iteration SET optimal = true WHERE {BEST}", "levels"),
    (
        f"""UPDATE iteration SET proven_levels = 500, state = state || '{{"proven_levels": 500}}' WHERE {BEST}""",
        "levels",
    ),
]


def failed(db, run_id=1):
    verification = db.verify(run_id)
    names = [each.name for each in verification.checks if not each.ok]
    assert verification.ok == (not names)
    return names


@pytest.fixture
def tamper(sql):
    sql("SELECT pgfairloc.use_search_path(); SET session_replication_role = replica")  # past the guarding triggers
    return sql


def test_verify_ignores_the_cache_and_catches_each_false_figure(db, tamper):
    assert not db.solve("demo", 5, levels=1).optimal
    tamper("UPDATE search_cache SET ticks = array_fill(0, ARRAY[cardinality(ticks)])")
    assert failed(db) == []
    tables = ("certificate", "iteration", "edge", "facility", "region", "point")
    tamper("; ".join(f"CREATE TEMP TABLE true_{each} AS TABLE {each}" for each in tables))
    for tampering, check in TAMPERINGS:
        tamper(tampering)
        assert check in failed(db), tampering
        for each in tables:
            tamper(f"DELETE FROM {each}; INSERT INTO {each} OVERRIDING SYSTEM VALUE TABLE true_{each}")
    assert failed(db) == []


@pytest.mark.parametrize(("costs", "level"), [([[9, 9], [1, 9], [2, 2]], 1), ([[9, 9], [1, 5], [2, 2]], 2)])
def test_a_plan_with_the_least_maximum_but_too_many_people_far_out_fails(db, tamper, write, costs, level):
    """The worse plan gets its own true figures, and the better one's proof."""
    points = write("p.csv", "id,weight\nc0,1\nc1,1000\nc2,1\n")
    db.load_matrix("m", write("m.csv", matrix_csv(np.array(costs, float))), points=points)
    assert db.solve("m", 1, levels="all").facilities == ["s0"]
    assert db.solve("m", 1, levels="all", candidates=write("c.csv", "id\ns1\n")).optimal
    tamper("""DELETE FROM run_site; UPDATE facility SET site_no = 1 WHERE run_id = 2;
              UPDATE iteration SET state = state || jsonb_build_object('forced', '[1]'::jsonb) WHERE run_id = 2""")
    assert failed(db, 2) == ["levels"] and f"at level {level} " in db.verify(2).checks[-1].detail


def test_a_fault_in_the_solvers_reductions_does_not_fool_verify(db, monkeypatch):
    monkeypatch.setattr(matrix, "_heirs", lambda starts, *_: np.full(len(starts) - 1, -1))  # no site is of any use
    monkeypatch.setattr(certified, "polish", lambda *_: ())  # it would show the fault
    claimed = db.solve("demo", 4, levels=1)
    assert claimed.gap == 0 and "bound" in failed(db)
    monkeypatch.undo()
    assert db.solve("demo", 4, levels=1).max_distance < claimed.max_distance


@pytest.mark.parametrize("name", ["proof.lp", "proof.MPS"])
def test_the_written_model_is_infeasible_until_one_more_site_is_allowed(db, cli, tmp_path, name):
    db.solve("demo", 4, levels=1)
    assert cli.json("verify", "--run-id", 1, "--write-model", name)["ok"]
    assert "already exists" in cli.fails("verify", "--run-id", 1, "--write-model", name)
    model = shutil.copy(tmp_path / name, tmp_path / f"copy{name[5:].lower()}")
    if shutil.which("glpsol"):
        said = subprocess.check_output(["glpsol", "--lp" if name == "proof.lp" else "--freemps", model], text=True)
        assert "NO PRIMAL FEASIBLE SOLUTION" in said or "NO INTEGER FEASIBLE SOLUTION" in said
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(model))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    highs.changeRowBounds(highs.getRowByName("new_sites")[1], 0, 5)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(5)


def test_a_run_without_a_bound_has_no_model_and_a_check_that_ran_out_of_time_fails(db, tmp_path):
    db.solve("demo", 3, method="v1")
    with pytest.raises(InputError, match="no model to write"):
        db.verify(1, write_model=tmp_path / "proof.lp")
    with pytest.raises(InputError, match=r"end it in \.lp or \.mps"):
        db.verify(1, write_model=tmp_path / "proof.txt")
    assert failed(db) == [] and not list(tmp_path.iterdir())
    stopped = db.verify(db.solve("demo", 4, levels=1).run_id, time_limit=0)
    assert not stopped.ok and "not finished within the time limit" in stopped.checks[-1].detail
