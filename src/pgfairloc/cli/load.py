"""pgfairloc load: making regions."""

from typing import Annotated

import typer

from pgfairloc import limits
from pgfairloc.cli import views
from pgfairloc.cli.common import (
    Column,
    Crs,
    Decimal,
    Dsn,
    Encoding,
    Json,
    Reading,
    RegionName,
    Resolution,
    named,
    open_database,
)
from pgfairloc.sources.profiles import Cost, Profile

app = typer.Typer(no_args_is_help=True, help="Make a region from OpenStreetMap, a graph, a matrix or database tables.")

Points = Annotated[
    str | None, typer.Option(metavar="FILE", help="Demand points: id, and optionally weight and coordinates.")
]
MaxAccess = Annotated[float, typer.Option(help="Metres from a road, beyond which a point is unreachable.")]


@app.command()
def osm(
    region: RegionName,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A .pbf, .osm, .osm.gz or .osm.bz2 extract.")],
    population: Annotated[
        str | None, typer.Option(metavar="FILE", help="A GeoTIFF, a Eurostat grid, polygons or points.")
    ] = None,
    boundary: Annotated[
        str | None, typer.Option(metavar="FILE|NAME", help="The study area: polygons, or a name in OSM.")
    ] = None,
    points: Points = None,
    zones: Annotated[
        str | None, typer.Option(metavar="FILE", help="Polygons, in place of OSM's administrative zones.")
    ] = None,
    cell_size: Annotated[float, typer.Option(help="The side of a grid cell, in metres.")] = 100,
    profile: Annotated[Profile, typer.Option(help="Which roads count.")] = "drive",
    cost: Annotated[Cost, typer.Option(help="Metres or seconds.")] = "distance",
    max_access: MaxAccess = limits.DEFAULT_MAX_ACCESS,
    resolution: Resolution = None,
    population_column: Column = None,
    id_column: Column = None,
    name_column: Column = None,
    weight_column: Column = None,
    x_column: Column = None,
    y_column: Column = None,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Load an OpenStreetMap extract, with a grid of demand points or your own."""
    reading = Reading(crs, encoding, decimal)
    place = {"x": x_column, "y": y_column}
    people = (
        {"weight": population_column}
        if points
        else {"weight": population_column or weight_column, "cell": id_column, **place}
    )
    with open_database(dsn) as database:
        loaded = database.load_osm(
            region,
            file,
            population=reading.optional(population, **people),
            points=reading.optional(points, id=id_column, name=name_column, weight=weight_column, **place),
            zones=reading.optional(zones, name=None if points else name_column),
            boundary=reading.optional(boundary),
            cell_size=cell_size,
            profile=profile,
            cost=cost,
            max_access=max_access,
            resolution=resolution,
        )
    views.region(loaded, as_json)


@app.command()
def graph(
    region: RegionName,
    edges: Annotated[str, typer.Option(metavar="FILE", help="source, target, cost and optionally reverse_cost.")],
    points: Points = None,
    max_access: MaxAccess = limits.DEFAULT_MAX_ACCESS,
    resolution: Resolution = None,
    source_column: Column = None,
    target_column: Column = None,
    cost_column: Column = None,
    reverse_cost_column: Column = None,
    id_column: Column = None,
    vertex_column: Column = None,
    name_column: Column = None,
    weight_column: Column = None,
    x_column: Column = None,
    y_column: Column = None,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Load a graph. Without reverse_cost an edge is two-way; a negative one makes it one-way."""
    reading = Reading(crs, encoding, decimal)
    with open_database(dsn) as database:
        loaded = database.load_graph(
            region,
            reading.file(
                edges, source=source_column, target=target_column, cost=cost_column, reverse_cost=reverse_cost_column
            ),
            points=reading.optional(
                points,
                id=id_column,
                vertex=vertex_column,
                name=name_column,
                weight=weight_column,
                x=x_column,
                y=y_column,
            ),
            max_access=max_access,
            resolution=resolution,
        )
    views.region(loaded, as_json)


@app.command()
def matrix(
    region: RegionName,
    costs: Annotated[str, typer.Option(metavar="FILE", help="point, site and cost; a missing pair is unreachable.")],
    points: Points = None,
    sites: Annotated[str | None, typer.Option(metavar="FILE", help="Names and coordinates for the sites.")] = None,
    resolution: Resolution = None,
    point_column: Column = None,
    site_column: Column = None,
    cost_column: Column = None,
    id_column: Column = None,
    site_id_column: Column = None,
    name_column: Column = None,
    weight_column: Column = None,
    x_column: Column = None,
    y_column: Column = None,
    crs: Crs = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Load a cost matrix, which may be rectangular and sparse."""
    reading = Reading(crs, encoding, decimal)
    with open_database(dsn) as database:
        loaded = database.load_matrix(
            region,
            reading.file(costs, point=point_column, site=site_column, cost=cost_column),
            points=reading.optional(
                points, id=id_column, name=name_column, weight=weight_column, x=x_column, y=y_column
            ),
            sites=reading.optional(sites, id=site_id_column, x=x_column, y=y_column),
            resolution=resolution,
        )
    views.region(loaded, as_json)


@app.command()
def tables(
    region: RegionName,
    edges: Annotated[
        str, typer.Option(metavar="TABLE", help="osm2pgrouting's ways, or any pgRouting edge table or view.")
    ],
    points: Annotated[
        str | None, typer.Option(metavar="TABLE", help="id, and optionally weight and a geometry or vertex.")
    ] = None,
    cost: Annotated[
        Cost | None, typer.Option(help="For osm2pgrouting's ways: metres (the default) or seconds.")
    ] = None,
    max_access: MaxAccess = limits.DEFAULT_MAX_ACCESS,
    resolution: Resolution = None,
    source_column: Column = None,
    target_column: Column = None,
    cost_column: Column = None,
    reverse_cost_column: Column = None,
    geometry_column: Column = None,
    id_column: Column = None,
    vertex_column: Column = None,
    name_column: Column = None,
    weight_column: Column = None,
    x_column: Column = None,
    y_column: Column = None,
    crs: Crs = None,
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Load a network and points from tables or views in the database. They are only read."""
    columns = named(
        source=source_column,
        target=target_column,
        cost=cost_column,
        reverse_cost=reverse_cost_column,
        geometry=geometry_column,
    )
    columns |= named(id=id_column, vertex=vertex_column, name=name_column, weight=weight_column, x=x_column, y=y_column)
    with open_database(dsn) as database:
        loaded = database.load_tables(
            region,
            edges,
            points=points,
            cost=cost,
            columns=columns,
            crs=crs,
            max_access=max_access,
            resolution=resolution,
        )
    views.region(loaded, as_json)
