"""GeoJSON, GeoPackage, Shapefile and the like, as a Table."""

import warnings
from pathlib import Path

import numpy as np
import pyogrio
import shapely

from pgfairloc.errors import InputError, some
from pgfairloc.sources.encoding import detect_encoding
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.reader import cell_text
from pgfairloc.sources.table import Shape, Table


def read_layer(path: Path, layer: str | None, file: InputFile, shape: Shape) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            source = _source(path, file)
            if isinstance(source, str):
                layer = _choose_layer(path, [str(name) for name, _ in pyogrio.list_layers(source)], layer)
            info = pyogrio.read_info(source, layer=layer)
            encoding = file.encoding if info["driver"] == "ESRI Shapefile" else None
            meta, fids, wkb, fields = pyogrio.raw.read(
                source, layer=layer, return_fids=True, force_2d=True, encoding=encoding
            )
            shapes = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    except InputError:
        raise
    except Exception as error:
        reason = str(error).split(";")[0].rstrip(".")
        raise InputError(
            f"cannot read {path}: {reason}.", "check that it is whole; a Shapefile needs its .shx and .dbf."
        ) from None

    header, columns = [str(name) for name in meta["fields"]], list(fields)
    # GDAL takes a numeric id for the feature's own number, and leaves it out of the fields.
    numbered = info["driver"] == "GeoJSON" and (not np.array_equal(fids, np.arange(len(fids))) or _has_ids(source))
    if (key := "id" if numbered else info.get("fid_column")) and key != "fid" and key not in header:
        header, columns = [*header, key], [*columns, fids]
    found = shape.match(header, file.columns)
    if not shape.fits(found | ({} if shapes is None else {"wkt": -1}), file.columns):
        raise Shape(
            shape.roles, tuple(tuple(role for role in need if role != "wkt" or shapes is None) for need in shape.needs)
        ).mismatch(str(path), header, file.columns)
    crs = meta["crs"]
    if crs and ("Undefined" in crs or (info["driver"] == "GeoJSON" and file.crs and _beyond_degrees(shapes))):
        crs = None
    return Table(
        str(path),
        {role: header[column] for role, column in found.items()},
        {role: [cell_text(value) for value in columns[column].tolist()] for role, column in found.items()},
        range(1, len(fids) + 1),
        shapes=shapes,
        crs=crs,
    )


def _source(path: Path, file: InputFile) -> str | bytes:
    """GDAL reads JSON in UTF-8 only."""
    if path.suffix.lower() not in (".geojson", ".json"):
        return str(path.resolve())
    data = path.read_bytes()
    return data.decode(detect_encoding(data, str(path), file.encoding)[0]).encode()


def _has_ids(source: str | bytes) -> bool:
    return isinstance(source, bytes) and b'"id"' in source


def _beyond_degrees(shapes: object) -> bool:
    return bool(np.abs(shapely.total_bounds(shapes)).max() > 360)


def _choose_layer(path: Path, layers: list[str], wanted: str | None) -> str:
    layers = [name for name in layers if name != "layer_styles"]  # QGIS adds that one
    if wanted is None and len(layers) == 1:
        return layers[0]
    if (wanted or "facilities") in layers:
        return wanted or "facilities"
    problem = f"has no layer {wanted!r}" if wanted else f"has {len(layers)} layers"
    raise InputError(f"{path} {problem}.", f"pick one as {path.name}#LAYER, from: {some(layers, 12)}.")
