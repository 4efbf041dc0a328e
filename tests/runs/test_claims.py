"""Questions at the edges of what the solver can say."""

import pytest

from pgfairloc import InfeasibleError, InputError


@pytest.fixture
def path(db, write):
    edges = "source,target,cost\n" + "".join(f"{n},{n + 1},1\n" for n in range(19))
    points = "id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(20))
    db.load_graph("path", write("e.csv", edges), points=write("p.csv", points))
    return db


@pytest.mark.parametrize("method", ["v1", "v2", "alex"])
def test_p_may_exceed_the_first_aggregation(path, sql, method):
    result = path.solve("path", 3, method=method, initial_size=2)
    assert len(result.facilities) == 3 and path.history(1)[0].adp_count >= 3 and path.verify(1).ok
    assert sql.value("SELECT count(DISTINCT point_id) FROM pgfairloc.aggregation_at(1, 1)") == 20


@pytest.mark.parametrize("kind", ["candidates", "matrix"])
def test_the_heuristic_splits_the_facilitys_adp_and_ends_when_that_is_one_dp(path, sql, write, tmp_path, kind):
    if kind == "matrix":
        costs = "".join(f"{n},s{site},{abs(n - site)}\n" for n in range(20) for site in (2, 9, 17))
        path.load_matrix("m", write("m.csv", "point,site,cost\n" + costs), points=tmp_path / "p.csv")
        result = path.solve("m", 1, method="v1", initial_size=2, split=2)
    else:
        result = path.solve(
            "path", 1, method="v1", initial_size=2, split=2, candidates=write("c.csv", "id\n2\n9\n17\n")
        )
    query = """SELECT count(*) FROM pgfairloc.aggregation_at(1, %s) a
               JOIN pgfairloc.aggregation_at(1, %s) b USING (adp_id) WHERE a.point_id = '9'"""
    sizes = [sql.value(query, number, number) for number in range(1, result.iterations + 1)]
    assert (
        result.facilities[0].endswith("9") and sizes == sorted(set(sizes), reverse=True) and sizes[-1] == 1 < sizes[0]
    )


def test_a_bound_of_zero_is_stored(path):
    result = path.solve("path", 20, method="v1", bound=True)
    assert (result.lower_bound, result.gap) == (0, 0) and "least possible maximum" in result.proof[0]
    later = path.solve("path", 20, method="v2")
    assert later.lower_bound is None and path.iterate(later.run_id, bound=True).lower_bound == 0
    assert path.verify(1).ok and path.verify(2).ok


@pytest.mark.parametrize("kind", ["graph", "matrix"])
def test_a_standard_inside_a_step_is_judged_on_the_unrounded_costs(db, write, kind):
    rows = [("a", "s", 2 / 3), ("b", "s", 0.1), ("a", "t", 0.1), ("b", "t", 0.6672)]
    if kind == "matrix":
        db.load_matrix("r", write("m.csv", "point,site,cost\n" + "".join("{},{},{}\n".format(*row) for row in rows)))
    else:
        edges = "source,target,cost,reverse_cost\n" + "".join("{},{},{},-1\n".format(*row) for row in rows)
        db.load_graph("r", write("e.csv", edges), points=write("p.csv", "id,weight\na,1\nb,1\ns,0\nt,0\n"))
    sites = write("c.csv", "id\nt\ns\n")
    for standard, facilities in {2 / 3: ["s"], 0.6666: ["t", "s"]}.items():
        result = db.solve("r", max_distance=standard, candidates=sites)
        assert result.facilities == facilities and result.fewest_proven and db.verify(result.run_id).ok


def test_an_impossible_standard_names_the_least_that_works(db, write):
    db.load_matrix("m", write("m.csv", "point,site,cost\na,S,100\nb,S,290\nb,T,400\n"))
    with pytest.raises(InfeasibleError, match=r"within 250 of 1 customer: 'b'\. The least standard .* is 290\."):
        db.start("m", max_distance=250)
    assert db.solve("m", max_distance=290).facilities == ["S"]
    with pytest.raises(InfeasibleError, match="no candidate site can reach 1 customer: 'a'"):
        db.start("m", max_distance=250, candidates=write("c.csv", "id\nT\n"))


def star_with(write, far):
    """From a and c, the hub is 1.044 and b is 1.01 away. Rounded to tenths, the two would tie, or swap."""
    edges = "a,hub,1.044\nc,hub,1.044\na,x,0.96\nx,b,0.05\nc,b,1.01\n" + "".join(
        f"a,f{n},{cost}\n" for n, cost in enumerate(far)
    )
    points = "id,weight\na,1\nc,1\nhub,0\nb,0\n"
    return {"edges": write("e.csv", "source,target,cost\n" + edges), "points": write("p.csv", points)}


def test_edges_that_are_closed_by_a_huge_cost_do_not_coarsen_the_others(db, write):
    assert "1e+12" in " ".join(db.load_graph("g", **star_with(write, [10**12] * 25)).notes)
    result = db.solve("g", 1)
    assert (result.facilities, result.max_distance) == (["b"], 1.01)


def test_a_resolution_that_the_stored_costs_cannot_carry_is_refused(db, write):
    db.load_graph("g", **star_with(write, [9 * 10**8, *range(3 * 10**11, 9 * 10**11, 2 * 10**10)]))
    with pytest.raises(
        InputError, match=r"(?s)resolution 0\.001 is too fine.*rounded to 0\.01.*--resolution 1 or more"
    ):
        db.start("g", 1)
    assert db.solve("g", 1, resolution=1).max_distance == 1
    db.load_graph("whole", write("e.csv", "source,target,cost\na,b,900000000001\nb,c,800000000003\n"))
    assert db.solve("whole", 1).max_distance == 900000000001
