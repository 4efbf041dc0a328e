"""Population rasters. Each pixel becomes its own polygon, so nothing is ever resampled."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from pgfairloc import limits
from pgfairloc.arrays import Floats
from pgfairloc.errors import InputError
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.population import Population, bounds_in, quadrilaterals

_PIXELS_AT_ONCE = 4_000_000
#: In a raster with more stored pixels than this, the people beyond the window are not counted.
_MOST_PIXELS_TOTALLED = 1_000_000_000


def read_raster(path: Path, file: InputFile, srid: int, area: Any) -> Population:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=64 << 20),
            rasterio.open(path, driver="GTiff") as raster,
        ):
            return _read(raster, file, srid, area)
    except rasterio.errors.RasterioError:
        raise InputError(f"{path} is not a whole GeoTIFF.", "download it again.") from None


def _read(raster: Any, file: InputFile, srid: int, area: Any) -> Population:
    crs = raster.crs.to_wkt() if raster.crs else file.crs
    if crs is None or raster.transform.is_identity:
        raise InputError(
            f"{raster.name} has no CRS or no position.", "give the CRS with --crs, or georeference the file."
        )
    west, south, east, north = bounds_in(crs, srid, area)
    columns, rows = _apply(
        ~raster.transform, np.array([west, east, east, west]), np.array([south, south, north, north])
    )
    left, right = np.clip(np.nan_to_num([columns.min() - 1, columns.max() + 2]), 0, raster.width).astype(int).tolist()
    top, bottom = np.clip(np.nan_to_num([rows.min() - 1, rows.max() + 2]), 0, raster.height).astype(int).tolist()
    coarser = "use a coarser raster, or a smaller --boundary."
    if (pixels := (right - left) * (bottom - top)) > limits.MOST_WINDOW_PIXELS:
        raise InputError(
            f"the study area spans {pixels:,} pixels of {raster.name}; the limit is {limits.MOST_WINDOW_PIXELS:,}.",
            coarser,
        )

    parts, count = [np.empty((3, 0))], 0
    for window in _tiles(raster, left, top, right, bottom):
        values = _people(raster, window)
        row, column = np.nonzero(values)
        parts.append(np.stack((column + window.col_off, row + window.row_off, values[row, column])))
        if (count := count + len(row)) > limits.MOST_POPULATION_CELLS:
            raise InputError(
                f"the study area has over {limits.MOST_POPULATION_CELLS:,} inhabited pixels, which is the limit.",
                coarser,
            )
    column, row, people = np.concatenate(parts, axis=1)
    corners = _apply(raster.transform, column[:, None] + [0, 1, 1, 0], row[:, None] + [0, 0, 1, 1])

    notes = [f"{Path(raster.name).name} has {raster.count} bands; the first was read."] if raster.count > 1 else []
    pixel_bytes = np.dtype(raster.dtypes[0]).itemsize
    # Even the best compression keeps about a thousandth, so the size on disk bounds the work.
    if (
        min(raster.width * raster.height, Path(raster.name).stat().st_size * 1000 // pixel_bytes)
        <= _MOST_PIXELS_TOTALLED
    ):
        tiles = _tiles(raster, 0, 0, raster.width, raster.height)
        total = sum(float(_people(raster, window).sum()) for window in tiles if _is_stored(raster, window))
    else:
        total = float(people.sum())
        notes.append(
            "The raster is too large to total, so population_outside counts only the box around the study area."
        )
    return Population(quadrilaterals(*corners, crs, srid), people, total, notes)


def _apply(transform: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


def _tiles(raster: Any, left: int, top: int, right: int, bottom: int) -> Iterator[Any]:
    """Windows of a bounded size that follow the file's blocks."""
    block_height, block_width = raster.block_shapes[0]
    width = block_width * max(1, 2048 // block_width)
    height = max(1, _PIXELS_AT_ONCE // width)
    height -= height % block_height if height > block_height else 0
    for row in range(top, bottom, height):
        for column in range(left, right, width):
            yield Window(column, row, min(width, right - column), min(height, bottom - row))


def _is_stored(raster: Any, window: Any) -> bool:
    """A sparse file leaves empty blocks out."""
    height, width = raster.block_shapes[0]
    return any(
        raster.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", bidx=1)
        for row in range(window.row_off // height, (window.row_off + window.height - 1) // height + 1)
        for column in range(window.col_off // width, (window.col_off + window.width - 1) // width + 1)
    )


def _people(raster: Any, window: Any) -> Floats:
    masked = raster.read(1, window=window, masked=True)
    values: Floats = masked.data.astype(float) * raster.scales[0] + raster.offsets[0]
    values[np.ma.getmaskarray(masked) | np.isnan(values)] = 0
    if (bad := (values < 0) | (values > limits.LARGEST_WEIGHT)).any():
        row, column = np.argwhere(bad)[0]
        value = values[row, column]
        raise InputError(
            f"{raster.name}, row {row + window.row_off}, column {column + window.col_off}: {value:g} is "
            f"{'negative' if value < 0 else 'too large'} for a number of people.",
            f"if it means no data, declare it: gdal_edit.py -a_nodata {value:g} FILE.",
        )
    return values
