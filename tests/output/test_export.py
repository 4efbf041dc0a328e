import csv
import json
import shutil
import subprocess

import pyogrio
import pytest
import shapely
from pytest import approx

from pgfairloc import InputError


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def run(db):
    return db.solve("demo", 4, method="v1", initial_size=20)


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
def test_ogrinfo_reads_every_layer_with_its_crs(db, run, tmp_path):
    assert db.export(run.run_id, tmp_path / "a.gpkg") == ["facilities", "assignments", "catchments", "aggregation"]
    db.export(run.run_id, tmp_path / "a.geojson", layer="catchments")
    region = db.region("demo")
    for file, layer, kind, count, srid in [
        ("a.gpkg", "facilities", "Point", 4, region.srid),
        ("a.gpkg", "assignments", "Point", len(db.assignments(run.run_id)), region.srid),
        ("a.gpkg", "catchments", "Multi Polygon", 4, region.srid),
        ("a.gpkg", "aggregation", "Point", region.points, region.srid),
        ("a.geojson", "catchments", "Multi Polygon", 4, 4326),
    ]:
        done = subprocess.run(["ogrinfo", "-so", tmp_path / file, layer], capture_output=True, text=True, check=True)
        assert done.stderr == ""
        assert all(
            text in done.stdout for text in (f"Geometry: {kind}", f"Feature Count: {count}\n", f'ID["EPSG",{srid}]')
        )


def test_catchments_hold_their_customers_and_share_out_the_study_area(db, sql, run, tmp_path):
    db.export(run.run_id, tmp_path / "a.gpkg")

    def layer(name):
        _, _, shapes, [ids] = pyogrio.raw.read(tmp_path / "a.gpkg", name, columns=["facility_id"])
        return ids, shapely.from_wkb(shapes)

    catchment = dict(zip(*layer("catchments"), strict=True))
    assert all(catchment[facility].covers(point) for facility, point in zip(*layer("assignments"), strict=True))
    assert all(each.is_valid for each in catchment.values())
    assert sum(each.area for each in catchment.values()) == approx(
        sql.value("SELECT ST_Area(area) FROM pgfairloc.region")
    )


def test_single_table_formats_default_to_the_facilities_and_score_the_same_when_read_back(db, run, tmp_path):
    for name in ("a.csv", "a.geojson", "a.gpkg"):
        db.export(run.run_id, tmp_path / name)
        again = db.evaluate("demo", tmp_path / name)
        assert (again.facilities, again.max_distance, again.mean_distance) == (
            run.facilities,
            run.max_distance,
            run.mean_distance,
        )
    first = json.loads((tmp_path / "a.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == approx([run.sites[0].lon, run.sites[0].lat])
    assert sum(int(row["people"]) for row in rows_of(tmp_path / "a.csv")) == db.region("demo").population


def test_any_iterations_aggregation_can_be_exported(db, sql, run, tmp_path):
    db.export(run.run_id, tmp_path / "a.csv", layer="aggregation", iteration=2)
    exported = {
        (row["point_id"], int(row["adp_id"]), row["is_representative"] == "True") for row in rows_of(tmp_path / "a.csv")
    }
    assert exported == set(sql("SELECT point_id, adp_id, is_representative FROM pgfairloc.aggregation_at(1, 2)"))


def test_names_stay_text_in_a_spreadsheet_and_a_region_without_geometry_exports_tables(db, write, tmp_path):
    db.load_matrix("m", write("m.csv", "point,site,cost\n@a,=1+1,1\nŽ,=1+1,2\n-5,=1+1,2\n"))
    run = db.solve("m", 1)
    db.export(run.run_id, tmp_path / "a.csv", layer="assignments")
    assert [(row["point_id"], row["facility_id"]) for row in rows_of(tmp_path / "a.csv")] == [
        ("'@a", "'=1+1"),
        ("Ž", "'=1+1"),
        ("-5", "'=1+1"),
    ]
    assert db.export(run.run_id, tmp_path / "a.gpkg") == ["facilities", "assignments", "aggregation"]
    assert db.evaluate("m", tmp_path / "a.gpkg").facilities == ["=1+1"]
    db.export(run.run_id, tmp_path / "a.geojson")
    with pytest.raises(InputError, match="no coordinates"):
        db.export(run.run_id, tmp_path / "b.gpkg", layer="catchments")


def test_nothing_is_overwritten_unasked_or_left_half_written(db, run, write, tmp_path, monkeypatch):
    mine = write("a.gpkg", "mine")
    with pytest.raises(InputError, match="already exists"):
        db.export(run.run_id, mine)
    write_layer = pyogrio.raw.write

    def fail_on_the_second_layer(*arguments, **options):
        if options["layer"] != "facilities":
            raise OSError("No space left on device")
        write_layer(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(pyogrio.raw, "write", fail_on_the_second_layer)
        with pytest.raises(InputError, match="No space"):
            db.export(run.run_id, mine, overwrite=True)
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
    db.export(run.run_id, mine, overwrite=True)
    assert len(pyogrio.list_layers(mine)) == 4
