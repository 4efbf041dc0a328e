"""Files as people save them give the clean file's result, or a message that names the cause."""

import gzip
import unicodedata

import openpyxl
import pytest
import shapely
from helpers import write_layer
from hypothesis import given
from hypothesis import strategies as st

from pgfairloc import InputError, InputFile
from pgfairloc.sources.numbers import parse
from pgfairloc.sources.places import POINTS, read_places

CLEAN = "id,name,weight,lon,lat\n007,Zürich,1200,8.54,47.37\n010,São João,35,8.125,47.5\n"
EXPECTED = (["007", "010"], ["Zürich", "São João"], [1200, 35], [[8.54, 47.37], [8.125, 47.5]])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def contents(path, **options):
    places = read_places(InputFile(path, **options), POINTS)
    weights = places.table.amounts("weight", "count", 1e12).tolist()
    return places.ids, places.names, weights, shapely.get_coordinates(places.shapes).tolist()


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("São J", "São\u00a0J"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": GERMAN,
    "semicolons, grouped": GERMAN.replace("1200", "1.200"),
    "sep line": "sep=;\n" + GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " , ").replace("1200", "1\u00a0200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "header case": CLEAN.replace("id,name,weight,lon,lat", " ID ,Name,Population,Longitude,LATITUDE"),
    "title rows": "Clinics, by id\nExported 2024,,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "excel text": CLEAN.replace("007", '="007"'),
    "joined files": CLEAN.replace("010,", "id,name,weight,lon,lat\n010,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(write, form):
    assert contents(write("points.csv", FORMS[form])) == EXPECTED


def test_a_workbook_is_read_from_the_sheet_that_fits_and_keeps_padded_ids(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Data")
    for row in (
        ["Clinics"],
        [],
        ["ID", "Name", "Weight", "Lon", "Lat"],
        [7, "Zürich", 1200.0, 8.54, 47.37],
        ["010", "São João", "35", 8.125, "47,5"],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(tmp_path / "points.XLSX")
    assert contents(tmp_path / "points.XLSX") == EXPECTED


@pytest.mark.parametrize("name", ["p.geojson", "p.gpkg", "p.shp"])
def test_gis_formats_give_the_same(tmp_path, name):
    ids, names, weights, xy = EXPECTED
    assert (
        contents(
            write_layer(
                tmp_path / name, shapely.points(xy), "EPSG:4326", "EPSG:4326", ID=ids, NAME=names, weight=weights
            )
        )
        == EXPECTED
    )


def test_geojson_keeps_the_ids_of_its_features(write):
    feature = '{"type":"Feature","id":%s,"properties":{"weight":1},"geometry":{"type":"Point","coordinates":[8,47]}}'
    for ids in (["17", "4"], ['"a"', '"b"']):
        text = '{"type":"FeatureCollection","features":[' + ",".join(feature % each for each in ids) + "]}"
        assert contents(write("p.geojson", text.encode("utf-16")))[0] == [each.strip('"') for each in ids]


@pytest.mark.parametrize(
    ("name", "page"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("Zürich", "cp850"), ("Zürich", "cp1252")]
)
def test_a_guessed_code_page_is_said_aloud(write, name, page):
    places = read_places(InputFile(write("p.csv", f"id,name\n1,{name}\n".encode(page))), POINTS)
    assert places.names == [name] and page in places.table.notes[0]


def test_a_given_code_page_settles_the_doubt(write):
    assert read_places(InputFile(write("p.csv", "id\nTrenčín\n".encode("cp1250")), encoding="cp1250"), POINTS).ids == [
        "Trenčín"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("010", "007"), "row 3: duplicate id '007', already used in row 2"),
        (CLEAN.replace("35", "-35"), "row 3: weight '-35' is negative"),
        (CLEAN.replace("35", "many"), "row 3: weight 'many' is not a number"),
        (CLEAN.replace("35", "nan"), "row 3: weight 'nan' is not a number"),
        (CLEAN.replace("35", ""), "row 3: weight is empty"),
        ("Title\n\n" + CLEAN.replace("47.5", "north"), "row 5: lat 'north' is not a number"),
        (CLEAN.replace("8.125,47.5", "37.7,-122.4"), "row 3: .* look swapped"),
        (CLEAN.replace("8.125", "8,125"), "row 3: 6 values under 5 column names"),
        ("id;weight;lon;lat\na;1,200;8;47\n", "row 2: weight '1,200' is ambiguous"),
        ("id,weight,weight\na,1,2\n", "two columns named 'weight'"),
        ("a,b\n1,2\n", "no column 'id', or .*'lon' and 'lat'; its columns are 'a', 'b'"),
        ("id,weight\na,1\nb,2\nTotal,3\n", "row 4: this is the total"),
        ("id,weight\n", "has no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a table"),
        (b"PK\x03\x04broken", "not a workbook"),
    ],
)
def test_a_fault_is_named_with_its_row(write, text, message):
    with pytest.raises(InputError, match=message):
        contents(write("points.csv", text))


def test_the_decimal_option_settles_an_ambiguous_number(write):
    file = write("p.csv", "id;weight;lon;lat\na;1,200;8;47\n")
    assert (contents(file, decimal=".")[2], contents(file, decimal=",")[2]) == ([1200], [1.2])


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_grouped_numbers_are_read_back(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse(text, marks[1]) == hundredths / 100
