"""GIS layers as they are published: the names of zones, KML and Parquet, and files that are something else."""

import json

import pytest
import shapely
from helpers import UTM, box, write_layer, zipped

from pgfairloc import InputError, InputFile
from pgfairloc.sources.places import POINTS_ALONE, read_areas, read_places

SRID = int(UTM.removeprefix("EPSG:"))
NAMES = ["Westvale", "Eastvale"]


def zones(tmp_path, columns):
    file = write_layer(tmp_path / "z.gpkg", [box(0, 0, 100, 100), box(100, 0, 200, 100)], **columns)
    notes = []
    return read_areas(InputFile(file), SRID, box(0, 0, 200, 100), notes)[0], notes


@pytest.mark.parametrize(
    "columns",
    [
        {"GID_2": ["X.1.1_1", "X.1.2_1"], "COUNTRY": ["X", "X"], "NAME_1": ["Vale"] * 2, "NAME_2": NAMES},
        {"NAME_1": ["Vale", "Eastvale"], "NAME_2": ["Westvale", "NA"], "VARNAME_2": ["W", "E"], "NAME_3": ["", ""]},
        {"shapeName": NAMES, "shapeID": ["1B", "2B"], "shapeGroup": ["XXX"] * 2},
        {"ADM2_FR": NAMES, "ADM2_PCODE": ["X1", "X2"], "ADM1_FR": ["Vale"] * 2},
        {"admin1Name_en": ["Vale"] * 2, "admin2Name_en": NAMES},
        {"id": ["X1", "X2"], "NUTS_NAME": ["Δ", "Α"], "NAME_LATN": NAMES},
        {"GEOID20": ["1", "2"], "NAMELSAD20": NAMES},
        {"LAD23CD": ["E1", "E2"], "LAD23NM": NAMES},
        {"name": NAMES, "NAME_1": ["Vale"] * 2},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_published_zones_keep_their_finest_names(tmp_path, columns):
    assert zones(tmp_path, columns) == (NAMES, [])


def test_names_from_a_likely_column_get_a_note(tmp_path):
    names, notes = zones(tmp_path, {"region_name": ["Vale"] * 2, "ward_name": NAMES})
    assert names == NAMES
    assert "taken from the column 'ward_name'" in notes[0]


def test_zones_without_names_get_a_note(tmp_path):
    names, notes = zones(tmp_path, {"Bezirk": NAMES})
    assert names == ["zone 1", "zone 2"]
    assert "--name-column can pick from 'Bezirk'" in notes[0]


@pytest.mark.parametrize("packed", [False, True])
def test_a_kml_document_needs_no_name(write, tmp_path, packed):
    marks = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates>9.5,47.1</coordinates></Point></Placemark>" for name in "AB"
    )
    text = f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    file = zipped(tmp_path / "v.kmz", {"doc.kml": text}) if packed else write("v.kml", text)
    assert read_places(InputFile(file), POINTS_ALONE).ids == ["A", "B"]


def test_a_file_in_an_archive_is_found_however_its_accents_are_composed(tmp_path):
    file = zipped(tmp_path / "a.zip", {"Kos\u030cice.csv": "id,x,y\na,0,0\n", "b.csv": "id,x,y\nb,0,0\n"})
    assert read_places(InputFile(f"{file}#Ko\u0161ice"), POINTS_ALONE).ids == ["a"]


@pytest.mark.parametrize(
    ("stated", "code"), [(None, 4326), ("EPSG:3857", 3857), ("srid:2056", 2056), ("projjson", 3035)]
)
def test_the_crs_of_parquets_own_geometry_type_is_read(tmp_path, stated, code):
    pyarrow = pytest.importorskip("pyarrow", "21")
    from pyarrow import parquet
    from pyproj import CRS

    crs = CRS(code).to_json_dict() if stated == "projjson" else stated or "OGC:CRS84"

    class Wkb(pyarrow.ExtensionType):
        """PyArrow writes a column of this extension as GEOMETRY."""

        def __arrow_ext_serialize__(self):
            return json.dumps({"crs": crs}).encode()

        @classmethod
        def __arrow_ext_deserialize__(cls, storage_type, serialized):
            return cls(storage_type, "geoarrow.wkb")

    column = Wkb(pyarrow.binary(), "geoarrow.wkb").wrap_array(pyarrow.array([shapely.Point(9, 47).wkb]))
    parquet.write_table(pyarrow.table({"shape": column}), tmp_path / "p.parquet", store_schema=False)
    table = read_places(InputFile(tmp_path / "p.parquet"), POINTS_ALONE).table
    assert CRS(table.crs) == CRS(code)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"place_id": 1, "geojson": {"type": "Point", "coordinates": [9, 47]}}]', "a geocoder's answer"),
        ('[{"name": "a", "lon": 9, "lat": 47}]', "it holds a list of records"),
        ('{"error": {"code": 400, "message": "Invalid query"}}', "a server's error message.*Invalid query"),
        ('{"type": "FeatureCollection", "features": [{"ty', "not whole GeoJSON"),
        ("a,9.5,47.1\nb,9.6,47.2\n", "has no header row"),
        ("place,2011,2021\nb,96,472\n", "has no column 'wkt'"),
    ],
)
def test_a_refusal_names_the_true_cause(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_places(InputFile(write("file", text)), POINTS_ALONE)


def test_a_matrix_without_a_header_is_refused_for_that(db, write):
    with pytest.raises(InputError, match=r"(?s)has no header row.*point, site, cost"):
        db.load_matrix("r", write("m.csv", "101,101,0.9\n101,102,12.5\n102,101,12.5\n102,102,0.8\n"))
