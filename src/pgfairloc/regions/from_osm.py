"""An OSM extract and a population, as a region."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import shapely

from pgfairloc import limits
from pgfairloc.arrays import Shapes
from pgfairloc.db.connection import Connection, scalar
from pgfairloc.errors import InputError, require_choice
from pgfairloc.progress import stage
from pgfairloc.regions import study_area
from pgfairloc.regions.attach import add_places, add_roads, attach, check_max_access
from pgfairloc.regions.draft import Draft, drafting
from pgfairloc.sources.crs import WGS84, metric_srid, project
from pgfairloc.sources.files import FileLike, as_input, file_names, locate
from pgfairloc.sources.osm import Boundary, read_osm
from pgfairloc.sources.places import POINTS, read_places
from pgfairloc.sources.population import Population, read_population
from pgfairloc.sources.profiles import SECONDS_PER_METRE_ON_FOOT, Cost, Profile


@dataclass(frozen=True)
class OsmInputs:
    file: FileLike
    population: FileLike | None
    points: FileLike | None
    zones: FileLike | None
    boundary: FileLike | None
    cell_size: float
    profile: Profile
    cost: Cost
    max_access: float

    def check(self) -> None:
        require_choice("--profile", self.profile, get_args(Profile))
        require_choice("--cost", self.cost, get_args(Cost))
        check_max_access(self.max_access)
        if not limits.LEAST_CELL_SIZE <= self.cell_size <= 100_000:
            raise InputError(
                f"--cell-size {self.cell_size:g} is beyond the limits of {limits.LEAST_CELL_SIZE:g} to 100000 metres.",
                "use a larger or smaller cell; the default is 100.",
            )
        for file in (self.file, self.population, self.points, self.zones):
            if file is not None:
                locate(as_input(file))

    def describe(self) -> dict[str, Any]:
        files = {key: getattr(self, key) for key in ("file", "population", "points", "zones", "boundary")}
        return file_names(files) | {"cell_size": self.cell_size, "profile": self.profile, "cost": self.cost}


def load_osm(connection: Connection, name: str, inputs: OsmInputs, resolution: float | None) -> None:
    inputs.check()
    with drafting(connection, name, "osm", inputs.describe(), resolution) as draft:
        stage(f"Reading {draft.source['file']}")
        extract = read_osm(inputs.file, inputs.profile)
        roads = extract.roads
        draft.srid = metric_srid(shapely.get_coordinates(shapely.get_point(roads.lines, 0)))
        draft.unit, draft.access_rate = ("s", SECONDS_PER_METRE_ON_FOOT) if inputs.cost == "time" else ("m", 1.0)
        draft.max_access = inputs.max_access
        lines, built_up = (project(roads.lines, WGS84, draft.srid), project(extract.built_up, WGS84, draft.srid))
        if not np.isfinite(shapely.total_bounds(np.concatenate((lines, built_up)))).all():
            raise InputError(
                "the extract spans too much of the Earth for one metric CRS.", "cut it down, as with osmium extract."
            )
        boundaries = study_area.projected(extract.boundaries, draft.srid)
        surroundings = shapely.box(*shapely.total_bounds(lines)).buffer(inputs.max_access, join_style="mitre")
        sample = study_area.sample_along(lines)

        rate = 3.6 / np.maximum(roads.speeds, 1e-9) if inputs.cost == "time" else 1
        cost, reverse_cost = np.where(roads.speeds > 0, roads.metres[:, None] * rate, -1).T
        add_roads(draft, roads.source, roads.target, cost, reverse_cost, lines, roads.limited_access)

        description = "the occupied cells with a margin"
        if inputs.boundary is not None:
            draft.area, description = study_area.given_area(inputs.boundary, boundaries, draft.srid, surroundings)
        elif main := study_area.main_boundary(boundaries, sample):
            draft.area, description = main.shape, f"the administrative boundary of {main.name}"
        if inputs.points is None:
            _add_grid(draft, np.concatenate((lines, built_up)), inputs.cell_size)
        else:
            _add_own_points(draft, inputs, surroundings)
        if draft.area is None:
            description = "the occupied cells with a margin"
            draft.area = _occupied_area(draft, inputs)
        draft.notes.insert(0, f"The study area is {description}.")
        shapely.prepare(draft.area)

        _add_zones(draft, inputs, boundaries, sample[shapely.intersects(draft.area, sample)])
        if inputs.population is not None:
            stage("Sharing out the population")
            _add_population(draft, read_population(as_input(inputs.population), draft.srid, draft.area))
        elif inputs.points is None:
            draft.notes.append("No population file was given, so every demand point has weight 1.")
        attach(draft)


def _add_grid(draft: Draft, features: Shapes, cell_size: float) -> None:
    stage("Building the grid of demand points")
    if draft.area is not None:
        near = shapely.buffer(draft.area, cell_size, quad_segs=2, cap_style="square", join_style="mitre")
        shapely.prepare(near)
        features = features[shapely.intersects(near, features)]
    cells = shapely.area(features).sum() / cell_size**2 + shapely.length(features).sum() / cell_size
    west, south, east, north = np.nan_to_num(shapely.total_bounds(features)) if len(features) else np.zeros(4)
    if (cells := min(cells, (east - west) * (north - south) / cell_size**2)) > limits.MOST_CELLS:
        raise InputError(
            f"--cell-size {cell_size:g} would make about {cells:,.0f} cells; the limit is {limits.MOST_CELLS:,}.",
            "use a larger --cell-size or a smaller --boundary.",
        )
    draft.connection.execute("CREATE TEMP TABLE draft_feature (geom geometry) ON COMMIT DROP")
    draft.copy("draft_feature", draft.wkb(features))
    made = draft.connection.execute(  # PostGIS orders geometries along a Hilbert curve
        """INSERT INTO draft_place SELECT row_number() OVER (ORDER BY geom) - 1, point_id, NULL, 1, geom
           FROM demand_grid('draft_feature', %s, %s)""",
        [cell_size, draft.wkb(draft.area)],
    )
    if not made.rowcount:
        raise InputError("the study area has no roads or buildings.", "check --boundary and --cell-size.")


def _add_own_points(draft: Draft, inputs: OsmInputs, surroundings: Any) -> None:
    assert inputs.points is not None
    places = read_places(as_input(inputs.points), POINTS)
    shapes = places.as_points(draft.srid, surroundings)
    people = draft.weights_of(places.table) if inputs.population is None else np.zeros(len(shapes))
    inside = np.ones(len(shapes), np.bool_) if draft.area is None else shapely.intersects(draft.area, shapes)
    if inputs.boundary is None and not inside.all():  # only the user's own boundary may leave their points out
        draft.area, inside[:] = None, True
    if not inside.any():
        raise InputError(
            f"no point of {places.table.name} lies in the study area.", "check --boundary and the points' CRS."
        )
    draft.input_population = float(people.sum())
    add_places(draft, places, shapes, people, np.flatnonzero(inside))


def _occupied_area(draft: Draft, inputs: OsmInputs) -> Any:
    occupied = "SELECT geom FROM draft_place"
    if inputs.points is not None:
        occupied += " UNION ALL SELECT (ST_DumpPoints(ST_Segmentize(geom, 250))).geom FROM draft_road"
    draft.connection.execute(f"CREATE TEMP TABLE draft_occupied ON COMMIT DROP AS {occupied}")
    margin = max(500, inputs.cell_size)
    return shapely.from_wkb(
        scalar(draft.connection, "SELECT ST_AsBinary(occupied_area('draft_occupied', %s))", [margin])
    )


def _add_zones(draft: Draft, inputs: OsmInputs, boundaries: list[Boundary], sample: Shapes) -> None:
    if inputs.zones is None:
        zones = study_area.administrative_zones(boundaries, sample)
        draft.add_zones([zone.name for zone in zones], np.array([zone.shape for zone in zones], object))
    else:
        draft.add_zone_file(inputs.zones, draft.area)


def _add_population(draft: Draft, population: Population) -> None:
    connection = draft.connection
    connection.execute("CREATE TEMP TABLE draft_population (people float8, geom geometry) ON COMMIT DROP")
    draft.copy("draft_population", population.people, draft.wkb(population.shapes))
    connection.execute(
        "CREATE TEMP TABLE draft_demand ON COMMIT DROP AS "
        "SELECT * FROM voronoi_demand('draft_place', 'draft_population', %s)",
        [draft.wkb(draft.area)],
    )
    if scalar(connection, "SELECT coalesce(sum(people), 0) FROM draft_demand") < 0.5:
        raise InputError(
            f"none of the population in {draft.source['population']} lies in the study area.",
            "check that it covers the same place as the extract, and check its CRS.",
        )
    connection.execute(
        """WITH old AS (DELETE FROM draft_place RETURNING *)
           INSERT INTO draft_place SELECT id, point_id, name, coalesce(d.people, 0), geom
           FROM old LEFT JOIN draft_demand d USING (id) ORDER BY id"""
    )
    draft.input_population = population.total
    draft.notes += population.notes
