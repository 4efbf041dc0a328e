"""Public data, from the folder that PGFAIRLOC_DATA names (docs/development.md)."""

import numpy as np
import pytest
from oracles import shortest_paths
from pytest import approx

from pgfairloc import InfeasibleError, InputFile, solve_matrix

REGIONS = {
    "liechtenstein": ("liechtenstein.osm.pbf", "eurostat_1km_2021_liechtenstein.csv", 138_734),
    "north-bayreuth": ("north-bayreuth.osm.gz", "eurostat_1km_2011_north-bayreuth.csv", 42_738),
    "porto": ("porto-portugal.osm.pbf", "eurostat_1km_2021_porto-portugal.csv", 1_880_610),
    "comoros": ("comoros.osm.pbf", "com_ppp_2020_UNadj.tif", 869_595),
    "porto-alegre": ("porto-alegre.osm.pbf", "poa_hexgrid.csv", 812_935),
    "helsinki": ("helsinki.osm.pbf", "helsinki_population_grid_2020.gpkg", 71_724),
}


@pytest.mark.parametrize("name", REGIONS)
def test_a_region_loads_with_everyone_accounted_for_and_its_proven_maximum_is_scipys(db, sql, data, tmp_path, name):
    osm, population, total = REGIONS[name]
    region = db.load_osm(name, data / "osm" / osm, population=data / "population" / population)
    assert region.population + region.population_unreachable + region.population_outside == total
    assert len(region.notes) <= 4 and ("covers only part" in " ".join(region.notes)) == (name == "helsinki")

    result = db.solve(name, 5, levels=1)
    assert result.lower_bound == result.max_distance and db.verify(result.run_id).ok
    edges = sql(
        "SELECT target, source, cost, reverse_cost FROM pgfairloc.region_edges WHERE region = %s", name
    )  # reversed
    query = "SELECT point_id, vertex, access_cost FROM pgfairloc.region_points WHERE region = %s"
    place = {point: (vertex, access) for point, vertex, access in sql(query, name)}
    vertices, access = np.array([place[each] for each in result.facilities]).T
    nearest = (shortest_paths(edges, vertices.astype(int)) + access[:, None]).min(axis=0)
    served = db.assignments(result.run_id)
    expected = [
        0 if each.point_id in result.facilities else nearest[place[each.point_id][0]] + place[each.point_id][1]
        for each in served
    ]
    assert np.abs(np.array([each.distance for each in served]) - expected).max() <= 0.5001
    assert (max(each.distance for each in served), sum(each.weight for each in served)) == (
        result.max_distance,
        region.population,
    )

    assert db.report(result.run_id, tmp_path / "report.html").stat().st_size < 25e6
    assert db.solve(name, result.p, levels=1, router="memory").max_distance == result.max_distance
    if name == "liechtenstein":
        assert (region.population, region.zones) == (approx(37_727, rel=0.01), 11)
        mean, fair = (db.solve(name, 10, objective="mean", gap="0.2%", farthest=each) for each in (None, "+0%"))
        share = db.solve(name, 10, share="99%")
        assert mean.objective_value < 1327 and fair.objective_value < 1673 and share.objective_value < 3349
        assert fair.max_distance == fair.lower_bound and db.verify(fair.run_id).ok
        assert result.max_distance <= db.solve(name, 5, method="v2").max_distance <= 1.05 * result.max_distance
    if name == "comoros":
        query = "SELECT count(DISTINCT zone) FROM pgfairloc.region_points WHERE region = %s AND point_id = ANY (%s)"
        assert region.population == total and sql.value(query, name, db.solve(name, 3, levels=1).facilities) == 3
        with pytest.raises(InfeasibleError, match=r"2 facilities cannot serve 3 separate road networks .*Ngazidja"):
            db.start(name, 2)


@pytest.mark.parametrize("method", ["certified", "alex"])
def test_san_francisco_gives_its_known_optimum(db, data, method):
    folder = data / "spopt"
    costs = InputFile(
        next(folder.glob("SF_network*")), {"point": "DestinationName", "site": "name", "cost": "distance"}
    )
    db.load_matrix("sf", costs, points=InputFile(next(folder.glob("SF_demand*")), {"id": "NAME"}))
    result = db.solve("sf", 4, method=method)
    served = sorted(db.assignments(result.run_id), key=lambda each: -each.distance)
    assert set(result.facilities) == {"Store_7", "Store_11", "Store_13", "Store_15"}
    assert [each.distance for each in served[:3]] == [7403.064, 6929.445, 6880.688]
    assert all(each.point_id.startswith("06") for each in served)


def test_or_library_graphs_give_their_published_radii_and_totals(db, data, write):
    totals = dict(map(str.split, (data / "orlib" / "optimal_totals.txt").read_text().splitlines()))
    for line in (data / "orlib" / "optimal_radii.txt").read_text().splitlines():
        name, radius = line.split()
        (size, _, p), *lines = np.loadtxt(data / "orlib" / f"{name}.txt", int).tolist()
        edges = {(min(i, j) - 1, max(i, j) - 1): cost for i, j, cost in lines}  # the last of a repeated edge counts
        costs = shortest_paths([(*ends, cost, cost) for ends, cost in edges.items()], range(size))
        result = solve_matrix(costs, p, levels=1)
        assert result.max_distance == result.lower_bound == int(radius), name
        if size <= 700:  # the benchmark has all twenty
            result = solve_matrix(costs, p, objective="mean", gap=0, time_limit=100)
            assert (result.distances.sum(), result.objective_gap) == (int(totals[name]), 0), name
        if size <= 300:
            db.load_graph(
                name,
                write("e.csv", "source,target,cost\n" + "".join(f"{i},{j},{cost}\n" for (i, j), cost in edges.items())),
            )
            assert db.solve(name, p, levels=1).lower_bound == int(radius), name
            run = db.solve(name, p, objective="mean", gap=0, time_limit=100)
            assert run.objective_bound * size == approx(int(totals[name])) and db.verify(run.run_id).ok, name


def test_tsplib_points_give_their_published_radii(db, data):
    db.load_points("u1060", data / "tsplib" / "u1060.tsp", resolution=0.01)
    rows = (line.split(",") for line in (data / "tsplib" / "best_radii.csv").read_text().splitlines())
    published = {int(p): float(radius) for name, p, radius in rows if name == "u1060"}
    for result in db.sweep("u1060", [10, 20], levels=1):
        assert result.max_distance == result.lower_bound == published[result.p]
