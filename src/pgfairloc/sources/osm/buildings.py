"""What OSM's buildings and built-up land are for, and how much room they have for people to live in."""

import re
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import shapely

from pgfairloc.arrays import Bools, Floats, Shapes
from pgfairloc.sources.profiles import Tags

#: A plain building is one whose tags do not say what it is for.
Use = Literal["home", "plain", "workplace", "outbuilding", "residential", "industrial", "commercial"]

_LAND_USES: dict[str, Use] = {"residential": "residential", "industrial": "industrial", "commercial": "commercial"}
_OUTBUILDINGS = {
    "shed", "barn", "garage", "garages", "carport", "roof", "stable", "stables", "cowshed", "sty", "livestock",
    "chicken_coop", "farm_auxiliary", "agricultural", "greenhouse", "glasshouse", "silo", "granary", "storage_tank",
    "slurry_tank", "digester", "hangar", "boathouse", "outbuilding", "allotment_house", "beach_hut", "shelter",
    "container", "bunker", "ruins", "collapsed", "abandoned", "demolished", "proposed", "construction", "service",
    "transformer_tower", "water_tower", "tower", "bridge", "toilets", "entrance", "guardhouse", "utility",
}  # fmt: skip
_WORKPLACES = {
    "industrial", "manufacture", "factory", "warehouse", "commercial", "retail", "supermarket", "kiosk", "office",
    "school", "kindergarten", "college", "university", "hospital", "clinic", "civic", "public", "government",
    "fire_station", "museum", "church", "chapel", "cathedral", "mosque", "synagogue", "temple", "shrine", "religious",
    "stadium", "grandstand", "sports_hall", "sports_centre", "riding_hall", "pavilion", "train_station",
    "transportation", "parking", "hotel",
}  # fmt: skip
#: These fill a building of their own. A shop or a café often has flats above it.
_WHOLE_AMENITIES = {
    "school", "kindergarten", "college", "university", "hospital", "fire_station", "place_of_worship", "townhall",
    "fuel", "parking", "shelter", "toilets",
}  # fmt: skip
#: Homes in some countries, and for holidays in others.
_PART_TIME, _PART_TIME_SHARE = {"hut", "cabin", "chalet", "summer_cottage", "static_caravan", "lodge"}, 0.25
_BLOCKS, _BLOCK_STOREYS = {"apartments", "dormitory"}, 3
_MOST_STOREYS, _STOREY_HEIGHT = 150, 3.0  # metres
_LEAST_HOME, _USUAL_HOME = 15.0, 100.0  # m² of ground; the second is for a building that is mapped as a point
_LARGEST_PLAIN_HOME = 2500.0  # m² of ground; anything larger is likely a hall
_NUMBER = re.compile(r"\s*(\d+(?:[.,]\d+)?) ?m?\s*(?:[;-].*)?")


def use_of(tags: Tags) -> tuple[Use, float] | None:
    """What a building or a piece of land is for, and its storeys of homes. None if it is neither."""
    if (kind := tags.get("building", "no").strip().lower()) == "no":
        return None if (land := _LAND_USES.get(tags.get("landuse", ""))) is None else (land, 0)
    if kind in _OUTBUILDINGS or tags.get("ruins") == "yes" or tags.get("abandoned") == "yes":
        return "outbuilding", 0
    if kind in _WORKPLACES or (kind == "yes" and tags.get("amenity") in _WHOLE_AMENITIES):
        return "workplace", 0
    stated = (_number(tags.get("building:levels")), _number(tags.get("height")) // _STOREY_HEIGHT)
    storeys = next((each for each in stated if 0 < each <= _MOST_STOREYS), _BLOCK_STOREYS if kind in _BLOCKS else 1)
    return "plain" if kind == "yes" else "home", storeys * (_PART_TIME_SHARE if kind in _PART_TIME else 1)


def _number(text: str | None) -> float:
    found = _NUMBER.fullmatch(text) if text else None
    return float(found[1].replace(",", ".")) if found else 0


@dataclass(frozen=True)
class BuiltUp:
    """Buildings and built-up land, in a metric CRS."""

    shapes: Shapes
    uses: Any  # an array of `Use`
    floor_area: Floats  # of homes, in m²

    @classmethod
    def of(cls, shapes: Shapes, uses: list[tuple[Use, float]]) -> Self:
        """A plain building is a shed if it is tiny, and a workplace if it stands on industrial land."""
        kinds, storeys = np.array([kind for kind, _ in uses], "U12"), np.array([each for _, each in uses], float)
        ground = np.where(shapely.get_dimensions(shapes) == 0, _USUAL_HOME, shapely.area(shapes))
        plain = np.flatnonzero(kinds == "plain")
        centres = shapely.STRtree(shapely.centroid(shapes[plain]))
        kinds[plain[centres.query(shapes[kinds == "industrial"], "intersects")[1]]] = "workplace"
        kinds[plain[ground[plain] < _LEAST_HOME]] = "outbuilding"
        ground[plain] = np.minimum(ground[plain], _LARGEST_PLAIN_HOME)
        return cls(shapes, kinds, ground * storeys * np.isin(kinds, ("home", "plain")))

    @property
    def is_building(self) -> Bools:
        """One in which people live or work."""
        return np.isin(self.uses, ("home", "plain", "workplace"))

    @property
    def residential_land(self) -> Shapes:
        land: Shapes = self.shapes[self.uses == "residential"]
        return land
