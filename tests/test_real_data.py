"""Public data, from the folder that PGFAIRLOC_DATA names (docs/development.md)."""

import re
from collections import Counter

import numpy as np
import osmium
import pyproj
import pytest
import rasterio
import shapely
from helpers import ROOT
from oracles import shortest_paths
from pytest import approx
from scipy.spatial import KDTree

from pgfairloc import InfeasibleError, InputFile, solve_matrix

REGIONS = {
    "liechtenstein": ("liechtenstein.osm.pbf", "eurostat_1km_2021_liechtenstein.csv", 138_734),
    "north-bayreuth": ("north-bayreuth.osm.gz", "eurostat_1km_2011_north-bayreuth.csv", 42_738),
    "porto": ("porto-portugal.osm.pbf", "eurostat_1km_2021_porto-portugal.csv", 1_880_610),
    "comoros": ("comoros.osm.pbf", "com_ppp_2020_UNadj.tif", 869_595),
    "porto-alegre": ("porto-alegre.osm.pbf", "poa_hexgrid.csv", 812_935),
    "helsinki": ("helsinki.osm.pbf", "helsinki_population_grid_2020.gpkg", 71_724),
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow if name == "porto" else ()) for name in REGIONS]
)
def test_a_region_loads_with_everyone_accounted_for_and_its_proven_maximum_is_scipys(db, sql, data, tmp_path, name):
    osm, population, total = REGIONS[name]
    region = db.load_osm(name, data / "osm" / osm, population=data / "population" / population)
    assert region.population + region.population_unreachable + region.population_outside == total
    assert ("--ferries" in " ".join(region.notes)) == (name == "comoros")
    assert len(region.notes) <= (5 if name == "helsinki" else 4)
    assert ("covers only part" in " ".join(region.notes)) == (name == "helsinki")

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
        coarse = db.solve(name, 10, levels="all", resolution=100, router="memory")
        assert (coarse.max_distance, coarse.proven_levels, coarse.optimal) == (4700, 48, True)
        assert result.max_distance <= db.solve(name, 5, method="v2").max_distance <= 1.05 * result.max_distance
    if name == "porto":
        lines = (data / "facilities" / "porto_health.csv").read_text(encoding="utf-8").splitlines()
        (existing := tmp_path / "ed.csv").write_text("\n".join(x for x in lines if "primary_care" not in x), "utf-8")
        plan = db.solve(name, 3, existing=existing, router="memory")
        at_the_edge = {each.id for each in db.check(plan.run_id).findings if each.kind == "extract_edge"}
        assert len(plan.sites) == 10 and plan.worst[0].point_id in at_the_edge and len(at_the_edge) > 1
    if name == "comoros":
        moved = sql.value("SELECT sum(people_moved) FROM pgfairloc.region_points WHERE region = %s", name)
        assert moved == approx(people_far_from_points(sql, name, data / "population" / population), rel=0.001)
        assert f"about {moved:,.0f} people" in " ".join(region.notes)
        query = "SELECT count(DISTINCT zone) FROM pgfairloc.region_points WHERE region = %s AND point_id = ANY (%s)"
        assert region.population == total and sql.value(query, name, db.solve(name, 3, levels=1).facilities) == 3
        with pytest.raises(InfeasibleError, match=r"2 facilities cannot serve 3 separate road networks .*Ngazidja"):
            db.start(name, 2)


def people_far_from_points(sql, region, file):
    """The people of a raster in degrees whose pixel's centre is over 1 km from every demand point."""
    srid = sql.value("SELECT srid FROM pgfairloc.region WHERE name = %s", region)
    to_metres = pyproj.Transformer.from_crs(4326, srid, always_xy=True).transform
    points = sql("SELECT ST_X(geom), ST_Y(geom) FROM pgfairloc.region_points WHERE region = %s", region)
    with rasterio.open(file) as raster:
        people = raster.read(1)
        centres = raster.xy(*np.nonzero(people > 0))
    metres, _ = KDTree(np.transpose(to_metres(*np.transpose(points)))).query(np.transpose(to_metres(*centres)))
    return people[people > 0][metres > 1000].sum(dtype=float)


def building_cells(file, srid):
    """The ids of the cells that hold a building's centre, by libosmium and Shapely alone."""
    areas = osmium.FileProcessor(file).with_areas().with_filter(osmium.filter.KeyFilter("building"))
    shapes = shapely.from_wkb([osmium.geom.WKBFactory().create_multipolygon(each) for each in areas if each.is_area()])
    xy = pyproj.Transformer.from_crs(4326, srid, always_xy=True).transform(
        *shapely.get_coordinates(shapely.centroid(shapes)).T
    )
    return [f"E{x}N{y}" for x, y in (np.transpose(xy) // 100).astype(int)]


@pytest.mark.parametrize("name", ["liechtenstein", "north-bayreuth"])
def test_people_live_in_buildings_where_the_map_has_them_and_no_barn_gets_a_village(db, sql, data, name):
    osm, population, total = REGIONS[name]
    region = db.load_osm(name, data / "osm" / osm, population=data / "population" / population, demand="buildings")
    assert region.population + region.population_outside == total
    people = dict(sql("SELECT point_id, weight FROM pgfairloc.region_points WHERE region = %s", name))
    buildings = Counter(building_cells(data / "osm" / osm, region.srid))
    if name == "north-bayreuth":
        assert max(people.get(cell, 0) for cell, count in buildings.items() if count == 1) < 80
        return
    assert sum(people.get(cell, 0) for cell in buildings) > 0.93 * region.population == approx(0.93 * 37_727, rel=0.01)
    plan = db.solve(name, 3, existing="osm:amenity=fire_station", candidates="built-up")
    assert set(plan.new_facilities) <= buildings.keys() and all(each.near for each in (*plan.sites, *plan.worst))
    assert db.verify(plan.run_id).ok and len(plan.sites) == 3 + region.features["amenity=fire_station"]


@pytest.mark.slow
def test_the_readmes_plan_for_iceland_needs_two_files_and_nothing_else(cli, db, data, tmp_path):
    for file in (data / "osm" / "iceland.osm.pbf", data / "population" / "eurostat_1km_2018_iceland.csv"):
        (tmp_path / file.name).symlink_to(file)
    [block] = [each for each in (ROOT / "README.md").read_text(encoding="utf-8").split("```") if "iceland.osm" in each]
    for command in re.findall(r"(?m)^pgfairloc ([^#\n]*)", block):
        cli(*command.split())
    region, plan = db.region("is"), db.result("last")
    assert region.population + region.population_unreachable == 348_342 and "Vestmannaeyjar" in " ".join(region.notes)
    assert plan.gap == 0 and len(plan.new_facilities) == 5 and all(each.near for each in (*plan.sites, *plan.worst))
    assert "extract_edge" not in {each.kind for each in db.check("last").findings}
    assert (tmp_path / "plan.html").stat().st_size < 25e6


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
    for result in db.sweep("u1060", [10, 20, 100], levels=1):
        assert result.max_distance == result.lower_bound == published[result.p]
