"""Sharing a population out among a draft's demand points, by area or among the homes."""

from collections.abc import Iterator
from contextlib import contextmanager

import shapely

from pgfairloc.arrays import Shapes
from pgfairloc.db.connection import Connection, row, scalar
from pgfairloc.db.helper import Helper
from pgfairloc.errors import InputError, plural
from pgfairloc.progress import stage
from pgfairloc.regions.draft import Draft
from pgfairloc.sources.osm.buildings import BuiltUp
from pgfairloc.sources.places import valid_polygons
from pgfairloc.sources.population.tiles import Population
from pgfairloc.units import percentage

# Rounding the running total makes the four figures add up.
_WAYS = """
SELECT round(sum(in_buildings)), round(sum(in_buildings + on_land)), round(sum(in_buildings + on_land + by_area)),
       round(sum(people))
FROM draft_demand
"""


@contextmanager
def sharing_population(
    draft: Draft, helper: Helper, population: Population, buildings: Shapes, homes: BuiltUp | None
) -> Iterator[None]:
    """The helper, which has the places too, works while the block runs. After it, draft_place has its people.

    `buildings` are a point for each in the study area. Without `homes`, people are shared out by area.
    """
    stage("Sharing out the population")
    connection = helper.connection
    connection.execute("CREATE TEMP TABLE draft_population (people float8, geom geometry) ON COMMIT DROP")
    draft.copy("draft_population", population.people, draft.wkb(population.shapes), to=connection)
    call = "voronoi_demand('draft_place', 'draft_population', %s)"
    if homes is not None:
        _add_homes(draft, connection, homes)
        call = "building_demand('draft_place', 'draft_population', %s, 'draft_home', 'draft_land')"
    sharing = f"CREATE TEMP TABLE draft_demand ON COMMIT DROP AS SELECT * FROM {call}"
    with helper.running(sharing, [draft.wkb(draft.area)]):
        yield
        draft.notes += population.notes(shapely.points(draft.places()), buildings)
    if scalar(connection, "SELECT coalesce(sum(people), 0) FROM draft_demand") < 0.5:
        raise InputError(
            f"none of the population in {draft.source['population']} lies in the study area.",
            "check that it covers the same place as the extract, and check its CRS.",
        )
    helper.bring("draft_demand")
    draft.connection.execute(
        """WITH old AS (DELETE FROM draft_place RETURNING *)
           INSERT INTO draft_place SELECT id, point_id, name, coalesce(d.people, 0), geom
           FROM old LEFT JOIN draft_demand d USING (id) ORDER BY id"""
    )
    draft.input_population = population.total
    if homes is not None:
        draft.notes.append(_ways_in_words(*map(int, row(connection, _WAYS))))


def _add_homes(draft: Draft, connection: Connection, homes: BuiltUp) -> None:
    connection.execute(
        """CREATE TEMP TABLE draft_home (floor_area float8, geom geometry) ON COMMIT DROP;
           CREATE TEMP TABLE draft_land (geom geometry) ON COMMIT DROP"""
    )
    lived_in = homes.floor_area > 0
    draft.copy(
        "draft_home", homes.floor_area[lived_in], draft.wkb(shapely.centroid(homes.shapes[lived_in])), to=connection
    )
    draft.copy("draft_land", draft.wkb(valid_polygons(homes.residential_land)), to=connection)


def _ways_in_words(housed: int, settled: int, spread: int, everyone: int) -> str:
    """The figures are running totals."""

    def part(people: int) -> str:
        return f"{people:,} ({percentage(people, max(everyone, 1))})"

    note = (
        f"Of {plural(everyone, 'person', 'people')}, {part(housed)} went to buildings and {part(settled - housed)} to "
        f"residential land; {part(spread - settled)} were spread by area, where the map has too little of either."
    )
    return note + f" {part(everyone - spread)} were given as points, and stay there." * (everyone > spread)
