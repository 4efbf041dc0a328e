"""Graphs and matrices as other tools write them."""

import numpy as np
import pytest
from helpers import EAST, NORTH, UTM, said
from oracles import shortest_paths

from pgfairloc import InputError, InputFile


@pytest.fixture
def graph(db, sql, write):
    """Load edges; returns the notes, and the distances by "from" + "to"."""

    def load(text, points=None, **options):
        name = str(len(db.regions()))
        files = [text and InputFile(write(file, text), crs=UTM) for file, text in (("e.csv", text), ("p.csv", points))]
        region = db.load_graph(name, files[0], points=files[1], **options)
        ids = sql.value("SELECT array_agg(point_id) FROM pgfairloc.region_points WHERE region = %s", name)
        return said(region), {
            a + b: far for a, b, far in sql("SELECT * FROM pgfairloc.distances(%s, %s, %s)", name, ids, ids)
        }

    return load


@pytest.mark.parametrize("words", ["True False -1", "yes no reverse", "1 0 -1", "F B T", "t f -1", "FT  TF"])
def test_a_oneway_column_is_obeyed(graph, words):
    forward, both, backward = words.split(" ")
    notes, far = graph(f"u,v,oneway,length\nA,B,{forward},1\nB,C,{both},10\nA,C,{backward},100\n")
    assert (far["AB"], far["BA"], far["AC"], far["CB"]) == (1, 110, 11, 10) and "makes 2 edges one-way" in notes


def test_an_unclear_oneway_column_is_refused(graph):
    with pytest.raises(InputError, match="row 2: oneway 'T' does not say clearly"):
        graph("source,target,cost,oneway\nA,B,1,T\nB,C,1,F\n")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("column", [False, True])
def test_a_row_for_each_direction_gives_scipys_distances(graph, seed, column):
    rng = np.random.default_rng(seed)
    roads = [(a, b, *rng.integers(1, 99, 2)) for a in range(9) for b in range(a) if rng.random() < 0.5]
    roads = [(a, b, cost, reverse if number % 4 else -1) for number, (a, b, cost, reverse) in enumerate(roads)]
    arcs = [(a, b, cost, reverse < 0) for a, b, cost, reverse in roads] + [
        (b, a, r, False) for a, b, _, r in roads if r >= 0
    ]
    text = "".join(",".join(map(str, arcs[number][: 3 + column])) + "\n" for number in rng.permutation(len(arcs)))
    notes, far = graph("from,to,time" + ",oneway" * column + "\n" + text)
    expected = shortest_paths(roads, range(9), 9)
    assert far == {pair: expected[int(pair[0]), int(pair[1])] for pair in far} and "one-way" in notes
    assert len(far) >= np.isfinite(expected).sum() - 2


def test_edges_without_a_direction_are_two_way_aloud_and_a_flag_decides(graph, cli):
    ring, hill = "source,target,cost\nA,B,1\nB,C,1\nC,A,1\n", "source,target,cost\nA,B,100\nB,A,900\n"
    notes, far = graph(ring)
    assert far["BA"] == 1 and "every edge is two-way; --directed" in notes
    assert graph(ring, directed=True)[1]["BA"] == 2
    assert (graph(hill)[1]["BA"], graph(hill, directed=False)[1]["BA"]) == (900, 100)
    assert cli.json("load", "graph", "g", "--edges", "e.csv", "--undirected")["edges"] == 2
    with pytest.raises(InputError, match="already says which way"):
        graph("source,target,cost,reverse_cost\nA,B,1,1\n", directed=True)


LINE, BACK = (f'"LINESTRING({EAST + a} {NORTH}, {EAST + b} {NORTH})"' for a, b in ((0, 1000), (1000, 0)))
HOMES = f"id,x,y\na,{EAST + 100},{NORTH}\nb,{EAST + 300},{NORTH - 50}\n"


def test_a_point_beside_a_road_with_a_row_for_each_direction_may_leave_either_way(graph):
    far = graph(f"source,target,cost,wkt\n1,2,1000,{LINE}\n2,1,1000,{BACK}\n", HOMES)[1]
    assert far["ab"] == far["ba"] == 250


@pytest.mark.parametrize(
    "closed", ["1000000", "999999", "1001000", "1e9", "1e12", "1e30", "inf", "2147483647", "87654321987"]
)
def test_a_huge_cost_closes_a_direction(graph, closed):
    loop = f'"LINESTRING({EAST + 1000} {NORTH}, {EAST + 1000} {NORTH + 500}, {EAST} {NORTH + 500}, {EAST} {NORTH})"'
    text = f"source,target,cost,reverse_cost,wkt\n1,2,1000,{closed},{LINE}\n2,1,2000,-1,{loop}\n"
    notes, far = graph(text, HOMES)
    assert (far["ab"], far["ba"]) == (250, 2850) and ("is read as closed, in 1 edge" in notes or closed == "inf")


def test_a_large_cost_among_large_costs_is_real_and_a_doubtful_one_gets_a_note(graph):
    notes, far = graph("source,target,cost\nA,B,1000000\nB,C,800000\n")
    assert far["AC"] == 1_800_000 and "closed" not in notes
    notes, far = graph("source,target,cost\nA,B,9999\nB,C,80\n")
    assert far["AB"] == 9999 and "The cost 9,999 is far above the next" in notes


def test_ids_that_spell_one_number_differently_are_noticed(db, graph, write):
    notes, far = graph("source,target,cost\n1,2.0,5\n2,3.0,7\n")
    assert far["13"] == 12 and "'2.0' and '2' count as the same" in notes
    notes, far = graph("source,target,cost\n1,02,5\n2,3,7\n")
    assert "13" not in far and "count as different places: '02' and '2'" in notes
    hint = "'007' and '7' spell the same number"
    with pytest.raises(InputError, match=hint):
        graph("source,target,cost\n7,8,5\n", "id\n007\n8\n")
    with pytest.raises(InputError, match=hint):
        db.load_matrix("m", write("m.csv", "point,site,cost\n007,s,1\n"), points=write("p.csv", "id\n7\n"))
    with pytest.raises(InputError, match=hint):
        db.load_matrix("m", write("m.csv", "point,site,cost\na,007,1\n"), sites=write("s.csv", "id\n7\n"))
    db.load_matrix("m", write("m.csv", "point,site,cost\na,7,1\n"))
    with pytest.raises(InputError, match=hint):
        db.evaluate("m", write("s.csv", "id\n007\n"))


def pairs(sql, name):
    return sorted(sql("SELECT * FROM pgfairloc.distances(%s, '{a,b,c}', '{S,T}')", name))


def test_every_form_of_a_matrix_gives_the_same_pairs(db, sql, write):
    long = "{}\na,S,100\na,T,900\nb,S,800\nb,T,200\nc,S,{}\nc,T,300\n"
    forms = [long.format("point,site,cost", code) for code in ("", "NaN", "None", "4294967.295", "1000000", "3.4e38")]
    forms += [
        long.format(header, "") for header in ("from_id,to_id,travel_time", "OriginID,DestinationID,Total_Length")
    ]
    forms += [f"{corner},S,T\na,100,900\nb,800,200\nc,NA,300\n" for corner in ("", "village", "Minutes\n\nfrom/to")]
    for number, text in enumerate(forms):
        region = db.load_matrix(str(number), write("m.csv", text))
        assert pairs(sql, str(number)) == [
            ("a", "S", 100),
            ("a", "T", 900),
            ("b", "S", 800),
            ("b", "T", 200),
            ("c", "T", 300),
        ]
        assert ("wide matrix" in said(region)) == (number >= 8) and ("no route" in said(region)) == (3 <= number < 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point;site;cost\nA;N;850\nA;S;1.200\n", "row 3: cost '1.200' is ambiguous"),
        ("point;site;cost\nA;N;850\nA;S;1,200\n", "row 3: cost '1,200' is ambiguous"),
        ("point,site,cost\nA,N,850\nA,S\nB,S,5\n", "row 3: it is cut short"),
        (",N,S\nA,1,2\nB,1\n", "row 3: it is cut short"),
        ("i,j,c\n1,1,5\n1,2,7\n2,1,3\n", "has no column 'point'"),
        ("N,S\n850,10\n900,12\n", "has no column 'point'"),
        (",N,S,Total\nA,1,2,3\nB,1,4,5\n", "a row or a column of totals"),
        ("0,5,9\n5,0,4\n9,4,0\n", "has no header row"),
    ],
)
def test_a_matrix_that_could_be_misread_is_refused(db, write, text, message):
    with pytest.raises(InputError, match=message):
        db.load_matrix("m", write("m.csv", text))


NUMBERED = "origin,destination,cost\n1,1,900\n1,2,100\n2,1,800\n2,2,200\n3,1,700\n3,2,300\n"
VILLAGES = (
    "id,name,population,lon,lat\n1,Village A,10,9.50,47.10\n2,Village B,20,9.51,47.11\n3,Village C,30,9.52,47.12\n"
)


def test_nothing_is_joined_by_position(db, write):
    unnamed = write("p.csv", "Nr,population,lon,lat\n3,0,9.52,47.12\n2,20,9.51,47.11\n1,500,9.50,47.10\n")
    for role in ("points", "sites"):
        with pytest.raises(InputError, match=r"has no id column .*'Nr'"):
            db.load_matrix("m", write("m.csv", NUMBERED), **{role: unnamed})


def test_a_point_and_a_site_that_share_an_id_stay_two_things(db, sql, write, tmp_path):
    sites = write("s.csv", "id,name,lon,lat\n1,Clinic North,9.60,47.30\n2,Clinic South,9.61,47.00\n")
    region = db.load_matrix("m", write("m.csv", NUMBERED), points=write("p.csv", VILLAGES), sites=sites)
    assert (region.points, region.population) == (3, 60) and "things of their own" in said(region)
    for result in (db.solve("m", 1), db.solve("m", 1, method="v2"), db.evaluate("m", write("x.csv", "id\n2\n"))):
        [site] = result.sites
        assert (site.id, site.name, round(site.lon, 2), result.max_distance) == ("2", "Clinic South", 9.61, 300)
        assert db.verify(result.run_id).ok
    assert sql("SELECT name FROM pgfairloc.region_points WHERE region = 'm' AND point_id = '2'") == [("Village B",)]
    assert sql("SELECT DISTINCT point_id FROM pgfairloc.run_facilities") == [(None,)]
    assert sql("SELECT * FROM pgfairloc.distances('m', '{2}', '{2}')") == [("2", "2", 200)]
    assert sql.value("SELECT sum(distance) FROM pgfairloc.nearest_facility('m', '{2}')") == 600
    assert db.report(1, tmp_path / "r.html").exists() and db.export(1, tmp_path / "r.gpkg")

    db.load_matrix("undescribed", tmp_path / "m.csv", points=tmp_path / "p.csv")
    assert [(site.name, site.lon) for site in db.solve("undescribed", 1).sites] == [(None, None)]
    square = "point,site,cost\n" + "".join(f"{a},{b},{abs(a - b)}\n" for a in (1, 2, 3) for b in (1, 2, 3))
    assert db.load_matrix("square", write("m.csv", square), points=tmp_path / "p.csv").notes == []
    assert [site.name for site in db.solve("square", 1).sites] == ["Village B"]
