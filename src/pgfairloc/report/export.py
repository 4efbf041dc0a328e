"""A run as GeoPackage, GeoJSON or CSV."""

import csv
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from pgfairloc.arrays import Shapes, only_where
from pgfairloc.db.connection import Connection
from pgfairloc.errors import InputError, require_choice
from pgfairloc.output import require_writable, written_whole
from pgfairloc.report.service import Service
from pgfairloc.sources.crs import WGS84, project


@dataclass(frozen=True)
class _Layer:
    columns: dict[str, Any]  # NumPy arrays
    shapes: Shapes
    kind: str = "Point"


def export(
    connection: Connection, run_id: int, path: Path, layer: str | None, iteration: int | None, overwrite: bool
) -> list[str]:
    require_writable(path, overwrite, (".gpkg", ".geojson", ".json", ".csv"))
    require_choice("--layer", layer or "facilities", list(_LAYERS))
    suffix, service = path.suffix.lower(), Service(connection, run_id, iteration)
    if layer == "catchments" and not service.located:
        raise InputError(
            f"region {service.region.name!r} has no coordinates, so it has no catchments.", "export the assignments."
        )
    every = [name for name in _LAYERS if service.located or name != "catchments"]
    names = [layer] if layer else every if suffix == ".gpkg" else ["facilities"]
    with written_whole(path, overwrite) as scratch:
        for name in names:
            if suffix == ".csv":
                _write_csv(scratch, _LAYERS[name](service), service.region.srid)
            else:
                _write_vector(scratch, name, _LAYERS[name](service), service.region.srid)
    return names


def _texts(values: Any) -> Any:
    return np.array(list(values), object)


def _facilities(service: Service) -> _Layer:
    facilities, served = zip(*service.listed, strict=True)
    columns = {
        "facility_id": _texts(each.id for each in facilities),
        "name": _texts(each.name for each in facilities),
        "status": _texts(each.status for each in facilities),
        "zone": _texts(each.zone for each in facilities),
        "people": np.array([each.people for each in served], np.int64),
        "max_distance": np.array([each.farthest for each in served], float),
        "mean_distance": np.array([each.mean for each in served], float),
        "near": _texts(each.near for each in facilities),
    }
    if service.result.has_capacity:
        columns["capacity"] = np.ma.masked_less(
            [-1 if each.capacity is None else each.capacity for each in facilities], 0
        )
    if service.result.stages:
        columns["stage"] = np.ma.masked_equal(service.stages, 0)
    return _Layer(columns, _texts(each.shape for each in facilities))


def _catchments(service: Service) -> _Layer:
    present = np.flatnonzero(~shapely.is_missing(service.catchments))
    columns = {name: values[present] for name, values in _facilities(service).columns.items()}
    return _Layer(columns, service.catchments[present], "MultiPolygon")


def _point_shapes(service: Service) -> Shapes:
    return only_where(np.isfinite(service.xy).all(axis=1), shapely.points(service.xy))


def _assignments(service: Service) -> _Layer:
    point, facility, distance, people = service.trips
    columns = {
        "point_id": service.ids[point],
        "name": service.names[point],
        "zone": service.zones[point],
        "facility_id": _ids(service)[facility],
        "facility_name": _texts([*(each.name for each in service.facilities), None])[facility],
        "distance": np.where(facility < 0, np.nan, distance),
        "weight": people,
        "near": service.near(service.weights > 0)[np.unique(point, return_inverse=True)[1]],
    }
    if service.result.has_capacity:
        columns["nearest_distance"] = service.nearest_distance()[point]
    if service.result.better_off is not None:
        today = Service(service.connection, service.result.run_id, today=True)
        columns |= {"today_facility_id": _ids(today)[today.facility[point]], "today_distance": today.distance[point]}
    return _Layer(columns, _point_shapes(service)[point])


def _ids(service: Service) -> Any:
    """With None last, for those who have no facility."""
    return _texts([*(each.id for each in service.facilities), None])


def _aggregation(service: Service) -> _Layer:
    rows = service.connection.execute(
        """SELECT adp_id, coalesce(parent_id, 0), member = representative
           FROM adps_at(%s, %s), unnest(members) member ORDER BY member""",
        [service.result.run_id, service.iteration],
    ).fetchall()
    adp, parent, represents = np.array(rows).T
    columns = {
        "point_id": service.ids,
        "adp_id": adp,
        "parent_id": np.ma.masked_equal(parent, 0),
        "is_representative": represents.astype(bool),
        "weight": service.weights,
    }
    return _Layer(columns, _point_shapes(service))


_LAYERS: dict[str, Callable[[Service], _Layer]] = {
    "facilities": _facilities,
    "assignments": _assignments,
    "catchments": _catchments,
    "aggregation": _aggregation,
}


def _write_vector(path: Path, name: str, layer: _Layer, srid: int) -> None:
    """A GeoPackage keeps the region's CRS. GeoJSON is always WGS 84, so plane coordinates stay out of it."""
    package, shapes = path.suffix == ".gpkg", layer.shapes
    if not package:
        shapes = project(shapes, srid, WGS84) if srid else np.full(len(shapes), None, object)
    spatial = not package or not shapely.is_missing(shapes).all()
    try:
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes) if spatial else None,
                [np.ma.getdata(values) for values in layer.columns.values()],
                list(layer.columns),
                field_mask=[np.ma.getmaskarray(values) for values in layer.columns.values()],
                layer=name,
                driver="GPKG" if package else "GeoJSON",
                geometry_type=layer.kind if spatial else None,
                crs=(f"EPSG:{srid}" if srid else None) if package else WGS84,
                dataset_options={"VERSION": "1.2"} if package else None,  # older GIS programs warn about later ones
                layer_options=None if package else {"RFC7946": "YES", "COORDINATE_PRECISION": "8"},
            )
    except RuntimeError as error:  # pyogrio's errors, such as a full disk
        raise OSError(str(error)) from None


def _write_csv(path: Path, layer: _Layer, srid: int) -> None:
    columns = {name: values.tolist() for name, values in layer.columns.items()}
    shapes = project(layer.shapes, srid, WGS84) if srid else layer.shapes
    if layer.kind != "Point":
        columns["wkt"] = shapely.to_wkt(shapes, rounding_precision=7).tolist()
    elif not shapely.is_missing(shapes).all():
        for name, values in zip(
            ("lon", "lat") if srid else ("x", "y"), (shapely.get_x(shapes), shapely.get_y(shapes)), strict=True
        ):
            columns[name] = values.round(8).tolist()
    if "near" in columns:  # last, so that the coordinates are where programs that count columns expect them
        columns["near"] = columns.pop("near")
    plain = all(value.isascii() for values in columns.values() for value in values if isinstance(value, str))
    with path.open(
        "w", newline="", encoding="utf-8" if plain else "utf-8-sig"
    ) as stream:  # Excel needs the mark to see UTF-8
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) and not re.fullmatch(r"-\d+", value):
        return "'" + value
    return None if value != value else value
