"""Existing facilities, candidates and directions."""

import numpy as np
import pytest
import shapely
from helpers import EAST, NORTH, Osm, box, lonlat, matrix_csv, points_csv, write_layer
from oracles import brute_force, random_instance, shortest_paths, vector, vector_of
from pytest import approx

from pgfairloc import InfeasibleError, InputError, solve_matrix


def ids_csv(prefix, numbers):
    return "id\n" + "".join(f"{prefix}{number}\n" for number in numbers)


@pytest.mark.parametrize("direction", ["to-facility", "from-facility"])
@pytest.mark.parametrize("seed", range(3))
def test_constraints_on_a_directed_graph_agree_with_brute_force(db, write, seed, direction):
    rng = np.random.default_rng(seed)
    edges = [(a, (a + 1) % 30, rng.integers(1, 900), -1) for a in range(30)]
    edges += [(*rng.integers(0, 30, 2), rng.integers(1, 900), rng.integers(1, 900)) for _ in range(25)]
    weights, chosen = rng.integers(0, 6, 30), rng.permutation(30).tolist()
    existing, candidates = tuple(chosen[:2]), chosen[1:11]
    points = "id,weight,x,y\n" + "".join(f"v{n},{weight},{n % 6},{n // 6}\n" for n, weight in enumerate(weights))
    db.load_graph(
        "g",
        write("e.csv", "source,target,cost,reverse_cost\n" + "".join("v{},v{},{},{}\n".format(*e) for e in edges)),
        points=write("p.csv", points),
    )
    costs = shortest_paths(edges, range(30))
    costs = costs if direction == "to-facility" else costs.T
    best = brute_force(costs, weights, 3, existing, candidates)
    files = {"existing": write("x.csv", ids_csv("v", existing)), "candidates": write("c.csv", ids_csv("v", candidates))}
    for method, options in {
        "certified": {"levels": "all"},
        "alex": {},
        "v1": {"initial_size": "100%"},
        "v2": {"initial_size": 4},
    }.items():
        result = db.solve("g", 3, method=method, direction=direction, **files, **options)
        sites = [int(each[1:]) for each in result.facilities]
        assert tuple(sites[:2]) == existing and len(set(sites)) == 5 and set(sites[2:]) <= set(candidates)
        served = db.assignments(result.run_id)
        found = vector([each.distance for each in served], [each.weight for each in served])
        assert found == vector_of(costs, weights, sites) >= best
        if method == "v2":  # a heuristic owes only its own best iteration
            assert found[0][0] == min(each.max_distance for each in db.history(result.run_id))
        else:
            assert found == best if method == "certified" else found[0] == best[0]
        assert db.verify(result.run_id).ok


def test_sparse_matrices_give_brute_forces_answer_in_the_database_and_in_memory(db, write):
    for seed in range(25):
        costs, weights, p, existing = random_instance(seed)
        if not np.isfinite(costs).any(axis=0).all() or not np.isfinite(costs).any(axis=1).all():
            continue
        best = brute_force(costs, weights, p, existing)
        points = "id,weight,x,y\n" + "".join(f"c{n},{weight},{n},{n % 3}\n" for n, weight in enumerate(weights))
        db.load_matrix(str(seed), write("m.csv", matrix_csv(costs)), points=write("p.csv", points))
        fixed = write("x.csv", ids_csv("s", existing)) if existing else None
        if best[0][0] == np.inf:
            with pytest.raises(InfeasibleError, match="'c"):
                db.start(str(seed), p, existing=fixed)
            continue
        result = db.solve(str(seed), p, existing=fixed, levels="all")
        assert (
            vector_of(costs, weights, [int(each[1:]) for each in result.facilities]) == best
            and db.verify(result.run_id).ok
        )
        assert (
            vector_of(
                costs, weights, solve_matrix(costs, p, weights=weights, existing=existing, levels="all").facilities
            )
            == best
        )
        assert best[0][0] <= db.solve(str(seed), p, existing=fixed, method="v2", initial_size=2).max_distance < np.inf


@pytest.fixture
def river(db, write):
    """Two banks 200 m apart, with one bridge at the far end. People live on the south bank."""
    osm = Osm().road((0, 0), (3000, 0)).road((0, 200), (3000, 200)).road((3000, 0), (3000, 200), bridge="yes")
    db.load_osm(
        "r", write("map.osm", osm.xml()), points=write("p.csv", points_csv(west=(100, 0, 10), east=(2500, 0, 30)))
    )
    return db


def test_an_existing_facility_across_the_river_serves_by_road(river, write):
    clinic = write("x.csv", points_csv(clinic=(100, 230)))
    today = river.evaluate("r", clinic)
    assert (today.method, today.status, today.lower_bound) == ("evaluate", "finished", None)
    assert [each.distance for each in river.assignments(today.run_id)] == [approx(3630, abs=3), approx(6030, abs=3)]
    plan = river.solve("r", 1, existing=clinic)
    assert (plan.facilities, plan.new_facilities, plan.p) == (["clinic", "east"], ["east"], 1)
    assert plan.max_distance == approx(2400, abs=2)


@pytest.mark.parametrize(("name", "crs"), [("c.geojson", "EPSG:4326"), ("c.gpkg", "EPSG:3035"), ("c.shp", "EPSG:2056")])
def test_candidates_keep_their_ids_and_names_in_any_format_and_crs(river, sql, tmp_path, name, crs):
    spots = shapely.points([(EAST + 1200, NORTH - 40), (EAST + 1200, NORTH + 200)])
    result = river.solve(
        "r", 1, candidates=write_layer(tmp_path / name, spots, crs, id=["007", "008"], name=["Žilina plot", "Far"])
    )
    assert [(site.id, site.name) for site in result.sites] == [("007", "Žilina plot")]
    assert (result.sites[0].lon, result.sites[0].lat) == approx(lonlat(1200, -40), abs=1e-6)
    assert result.max_distance == approx(1340, abs=2)
    assert sql("SELECT facility_id, name FROM pgfairloc.run_facilities") == [("007", "Žilina plot")]


def test_a_polygon_allows_its_demand_points_and_a_small_plot_allows_itself(db, write, tmp_path):
    db.load_osm("r", write("map.osm", Osm().road((10, 50), (2990, 50)).xml()))
    plots = write_layer(tmp_path / "plots.gpkg", [box(0, 0, 1400, 100), box(2890, 60, 2910, 80)], id=["field", "yard"])
    for method in ("certified", "v1", "v2", "alex"):
        one = db.solve("r", 1, candidates=plots, method=method)
        assert (one.facilities, one.sites[0].x - EAST) == (["field"], 1350)
    three = db.solve("r", 3, candidates=plots)
    assert (
        sorted(each.split("/")[0] for each in three.facilities) == ["field", "field", "yard"]
        and len(set(three.facilities)) == 3
    )


def test_patients_travel_in_and_ambulances_drive_out(db, sql, write):
    osm = Osm().road((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0), oneway="yes")
    db.load_osm("r", write("map.osm", osm.xml()), points=write("p.csv", points_csv(home=(100, 0))))
    site = write("s.csv", points_csv(station=(400, 0)))
    for direction, metres in {"to-facility": 300, "from-facility": 3700}.items():
        result = db.solve("r", 1, candidates=site, direction=direction)
        assert result.max_distance == db.evaluate("r", site, direction=direction).max_distance == approx(metres, abs=2)
        assert db.verify(result.run_id).ok
        assert sql.value("SELECT ST_Length(pgfairloc.trip(%s, 'home')::geography)", result.run_id) == approx(
            metres, abs=2
        )
    own = "ARRAY[ST_SetSRID(ST_Point(%s, %s), 4326), ST_SetSRID(ST_Point(%s, %s), 4326)]"
    assert sql(
        f"SELECT * FROM pgfairloc.distances_between('r', {own}, {own}) ORDER BY 1, 2",
        *(*lonlat(400, 0), *lonlat(900, -10)) * 2,
    ) == [(1, 1, 0), (1, 2, approx(510, abs=1)), (2, 1, approx(3510, abs=2)), (2, 2, 0)]


def test_two_files_numbered_from_one_do_not_clash(river, write):
    result = river.solve(
        "r",
        1,
        existing=write("x.csv", points_csv(**{"1": (0, 0)})),
        candidates=write("c.csv", points_csv(**{"1": (2000, 0)})),
    )
    assert result.facilities == ["1", "1/new"]


def test_existing_facilities_may_already_meet_a_standard(river, write):
    result = river.solve("r", max_distance=2000, existing=write("x.csv", points_csv(clinic=(1000, 0))))
    assert (result.p, result.facilities, result.status, result.fewest_proven) == (0, ["clinic"], "finished", True)
    assert river.verify(result.run_id).ok


def test_misplaced_sites_are_named_with_their_row(river, write, tmp_path, caplog):
    lon, lat = lonlat(0, 0)
    with pytest.warns(UserWarning, match="crs"):
        no_crs = write_layer(tmp_path / "s.shp", [shapely.Point(EAST, NORTH)], crs=None, id=["a"])
    cases = {
        "row 3: the coordinates look swapped": write("a.csv", f"id,lon,lat\na,{lon},{lat}\nb,{lat},{lon}\n"),
        "row 3: 'b' is far from any road": write("b.csv", points_csv(a=(0, 0), b=(0, 40_000))),
        "does not say what CRS": no_crs,
    }
    for message, file in cases.items():
        with pytest.raises(InputError, match=message):
            river.start("r", 1, existing=file)
    assert river.evaluate("r", write("c.csv", points_csv(hut=(100, -2000)))).max_distance == approx(4400, abs=2)
    assert "'hut' (row 2, 2,000 m)" in caplog.text


def test_compare_gives_the_level_the_papers_differences_and_who_gains(db, write):
    db.load_matrix(
        "m",
        write("m.csv", matrix_csv(np.array([[9.0, 9], [6, 4], [1, 3], [2, 2]]))),
        points=write("p.csv", "id,weight\nc0,1\nc1,10\nc2,100\nc3,1000\n"),
    )
    first, second = (db.evaluate("m", write("s.csv", ids_csv("s", [site]))) for site in (0, 1))
    found = db.compare(first.run_id, second.run_id)
    assert (found.fairer, found.from_level, found.from_distance) == (second.run_id, 2, 6)
    assert (found.better_off, found.worse_off, found.unchanged, found.delta_max) == (10, 100, 1001, 0)
    assert found.delta_gini == approx(100 * (22 / 28 - 1))  # the sums of the pairs' differences; the means are equal
    assert found.delta_time == approx(100 * (second.seconds / first.seconds - 1))
    assert db.compare(second.run_id, first.run_id).fairer == second.run_id
    with pytest.raises(InputError, match="on region 'm'"):
        db.compare(first.run_id, db.solve("demo", 1).run_id)
