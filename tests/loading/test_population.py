import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from helpers import EAST, NORTH, UTM, Osm, box, lonlat, points_csv, write_layer
from rasterio.transform import Affine

from pgfairloc import InputError, InputFile, limits


@pytest.fixture
def load(db, sql, write):
    """A road through four cells in a row, inside a boundary of 400 m by 100 m. Returns the region and its weights."""

    def load(population, osm=None, **options):
        osm = osm or Osm().road((10, 50), (390, 50)).boundary("Strip", 8, 0, 0, 400, 100)
        region = db.load_osm("r", write("map.osm", osm.xml()), population=population, **options)
        return region, [
            each for (each,) in sql("SELECT weight FROM pgfairloc.region_points WHERE region = 'r' ORDER BY point_id")
        ]

    return load


def raster(path, values, crs=UTM, corner=(EAST, NORTH + 100), size=100, **options):
    values = np.array(values, "float32")
    transform = Affine(size, 0, corner[0], 0, -size, corner[1])
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, transform, "float32", **options) as file:
        file.write(values, 1)
    return path


def test_nodata_is_nobody(load, tmp_path):
    region, weights = load(raster(tmp_path / "p.tif", [[10, 0, -99999, 5]], nodata=-99999))
    assert (weights, region.population, region.population_outside) == ([10, 0, 0, 5], 15, 0)


def test_a_raster_in_mollweide_keeps_its_total(load, tmp_path):
    x, y = pyproj.Transformer.from_crs(UTM, "ESRI:54009", always_xy=True).transform(EAST + 1000, NORTH + 3000)
    values = np.random.default_rng(0).random((20, 20)) * 9
    osm = Osm().road((0, 0), (4000, 4000)).boundary("All", 8, -2000, -2000, 7000, 7000)
    region, weights = load(raster(tmp_path / "p.tif", values, "ESRI:54009", (x, y)), osm)
    assert (sum(weights), region.population_outside) == (round(values.sum()), 0)


def test_a_country_wide_raster_is_read_by_window_and_the_rest_counts_as_outside(load, tmp_path):
    path, transform = tmp_path / "p.tif", Affine(100, 0, EAST - 400_000, 0, -100, NORTH + 400_100)
    with rasterio.open(
        path, "w", "GTiff", 60_000, 60_000, 1, UTM, transform, "float32", tiled=True, sparse_ok=True, compress="deflate"
    ) as file:
        file.write(np.array([[1, 2, 3, 4]], "float32"), 1, window=((4000, 4001), (4000, 4004)))
        file.write(np.array([[700]], "float32"), 1, window=((50_000, 50_001), (9, 10)))
    region, weights = load(path)
    assert (weights, region.population_outside) == ([1, 2, 3, 4], 700)


def test_too_large_a_window_is_refused(load, tmp_path):
    path, side = tmp_path / "p.tif", int(limits.MOST_WINDOW_PIXELS**0.5) + 1000
    transform = Affine(0.001, 0, EAST, 0, -0.001, NORTH + 100)
    rasterio.open(path, "w", "GTiff", side, side, 1, UTM, transform, "uint8", tiled=True, sparse_ok=True).close()
    with pytest.raises(InputError, match="limit"):
        load(path)


def test_a_region_with_one_point_gets_all_its_people(load, tmp_path):
    region, weights = load(raster(tmp_path / "p.tif", [[7, 8], [9, 10]]), Osm().road((20, 50), (80, 50)))
    assert (region.points, weights) == (1, [34])


@pytest.mark.parametrize("name", ["p.gpkg", "p.geojson", "p.shp"])
def test_polygons_are_shared_by_area_and_clipped_to_the_study_area(load, tmp_path, name):
    region, weights = load(
        write_layer(tmp_path / name, [box(50, 0, 250, 200), box(300, 0, 400, 100)], "EPSG:4326", POP=[160, 7])
    )
    assert (weights, region.population_outside) == ([20, 40, 20, 7], 80)


def test_points_go_to_the_nearest_demand_point(load, write):
    region, weights = load(write("p.csv", points_csv(a=(20, 20, 3), b=(90, 90, 4), c=(310, 50, 5), far=(900, 50, 6))))
    assert (weights, region.population_outside) == ([7, 0, 0, 5], 6)


def test_a_eurostat_grid_needs_only_its_cell_ids(load, write):
    x, y = (
        int(each // 1000 * 1000)
        for each in pyproj.Transformer.from_crs(UTM, 3035, always_xy=True).transform(EAST, NORTH)
    )
    file = write(
        "p.csv", f"GRD_ID;TOT_P_2011;TOT_P_2021\nCRS3035RES1000mN{y}E{x};1;120\nCRS3035RES1000mN1000000E1000000;1;30\n"
    )
    region, weights = load(file, Osm().road((0, 0), (900, 0)).boundary("All", 8, -3000, -3000, 3000, 3000))
    assert (sum(weights), region.population_outside) == (120, 30)


def test_rounding_keeps_thinly_settled_land_inhabited(load, tmp_path):
    values = [[0.2] * 50 + [30.6] * 50]
    _, weights = load(
        raster(tmp_path / "p.tif", values), Osm().road((10, 50), (9990, 50)).boundary("All", 8, -50, -50, 10_050, 150)
    )
    assert sum(weights) == 1540 and sum(weights[:50]) == pytest.approx(10, abs=2)


def test_own_points_can_take_their_people_from_a_population(load, write, tmp_path):
    points = write("points.csv", points_csv(a=(50, 50), b=(350, 50), twin=(350, 50)))
    assert load(raster(tmp_path / "p.tif", [[1, 2, 4, 6]]), points=points)[1] == [3, 5, 5]


def test_bad_population_is_named_and_leaves_nothing(load, db, write, tmp_path):
    lon, lat = lonlat(50, 50)
    whole = raster(tmp_path / "whole.tif", np.ones((300, 300))).read_bytes()
    cases = {
        "does not exist": tmp_path / "absent.tif",
        "none of the population": raster(tmp_path / "far.tif", [[5]], corner=(EAST, NORTH - 90_000)),
        "not a whole GeoTIFF": write("cut.tif", whole[: len(whole) // 2]),
        "row 0, column 1: -200 is negative": raster(tmp_path / "negative.tif", [[5, -200]]),
        "no CRS": raster(tmp_path / "bare.tif", [[5]], crs=None),
        "row 2: the coordinates look swapped": write("swapped.csv", f"lon,lat,pop\n{lat},{lon},5\n"),
        "does not say what CRS": write("plane.csv", f"x,y,pop\n{EAST + 50},{NORTH + 50},5\n"),
        "no column 'weight'": write_layer(tmp_path / "unnamed.gpkg", [shapely.Point(EAST + 50, NORTH + 50)], folk=[5]),
    }
    for message, file in cases.items():
        with pytest.raises(InputError, match=message):
            load(file)
    assert [each.region for each in db.regions()] == ["demo"]
    assert load(InputFile(tmp_path / "plane.csv", crs=UTM))[1] == [5, 0, 0, 0]
