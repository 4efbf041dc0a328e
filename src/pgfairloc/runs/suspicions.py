"""What can be suspect about a worst-served place or a site, and what would mend it. docs/cli.md lists the rules."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pgfairloc.errors import plural
from pgfairloc.runs.ground import Ground, Spot
from pgfairloc.runs.results import Facility, Place, Result
from pgfairloc.sources.profiles import DRIVING_SPEEDS
from pgfairloc.units import shown

#: Each kind of finding, in the order in which they are shown.
TITLES = {
    "few_people": "Few people decide the plan",
    "extract_edge": "At the edge of the extract",
    "island": "On an island",
    "no_building": "No building",
    "long_walk": "A long walk to the road",
    "track": "Reached by a track",
    "detour": "A detour",
    "idle_site": "A site for almost nobody",
    "unreachable": "People left out",
}
_LONG_WALK, _LONG_TRACK = 250.0, 100.0  # metres
#: Near a cut is within a fifth of the straight line to a facility, held between these metres.
_NEAR_THE_CUT = 1000.0, 3000.0
_DETOUR, _LEAST_DETOUR = 3.0, 500.0  # times the straight line; metres beyond it
_TRACK_SLOWNESS = 3.6 / DRIVING_SPEEDS["track"]  # seconds for a metre
#: Almost nobody is at most a twentieth of an equal share, and also at most 100 people or 0.05% of all.
_IDLE_SHARE, _IDLE_PEOPLE, _IDLE_SHARE_OF_ALL = 0.05, 100, 0.0005


class Suspicion(NamedTuple):
    kind: str
    fact: str
    mend: str


def _metres(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 1000 else f"{round(metres, -1):,.0f} m"


def about_a_place(place: Place, result: Result, ground: Ground) -> Iterator[Suspicion]:
    spot = ground.spot(place)
    nearest, straight = _nearest_in_a_line(spot, result.sites)
    walk = spot.access_cost / ground.region.access_rate if ground.region.access_rate and ground.region.srid else 0
    water = ground.water_on_the_walk(spot) if walk > _LONG_WALK / 2 else None

    if spot.to_cut is not None and spot.to_cut <= min(max(straight / 5, _NEAR_THE_CUT[0]), _NEAR_THE_CUT[1]):
        yield Suspicion(
            "extract_edge",
            f"it lies at the cut edge of the extract, {_metres(spot.to_cut)} from where the map ends. Roads and "
            f"facilities beyond are unknown.",
            "Load a larger extract, and say with --boundary whose people count.",
        )
    yield from _about_an_island(spot, water, ground)
    if spot.has_building is False and ground.has_buildings:
        yield Suspicion(
            "no_building", "the map has no building there, so perhaps nobody lives there.", _housing(ground)
        )
    if walk >= _LONG_WALK:
        yield Suspicion(
            "long_walk",
            f"the trip begins with a walk of {_metres(walk)} to the road{', across a river' * (water == 'river')}.",
            "Add the missing road to the map, or join it to the others. A smaller --max-access leaves such people out.",
        )
    if spot.track_metres >= _LONG_TRACK:
        yield Suspicion(
            "track",
            f"{_metres(spot.track_metres)} of track lie between it and the better roads.",
            "Correct its class in the map if it is a real road. --speeds gives tracks another speed, or closes them.",
        )
    if nearest is not None and not (spot.by_ferry or result.people_sent_farther):
        yield from _about_a_detour(place, spot, nearest, straight, ground)


def _nearest_in_a_line(spot: Spot, sites: list[Facility]) -> tuple[Facility | None, float]:
    if spot.x is None or spot.y is None:
        return None, 0
    gaps = [(each, math.hypot(each.x - spot.x, (each.y or 0) - spot.y)) for each in sites if each.x is not None]
    return min(gaps, key=lambda each: each[1], default=(None, 0))


def _housing(ground: Ground) -> str:
    if "points" in ground.source:
        return "Check that point's coordinates in --points, or add the building to the map."
    if "population" not in ground.source:
        return "Load with --population and --demand buildings."
    if "demand" not in ground.source:
        return "Load with --demand buildings, which puts people where the homes are."
    return "Add the homes to the map, or correct the cell in --population."


def _linking(ground: Ground) -> str:
    if ground.region.kind != "osm":
        return "Add the missing link to the edges, or leave those people out with --share."
    ferries = (
        "Add its ferry or bridge to the map"
        if "ferries" in ground.source
        else "Load with --ferries, add a missing bridge to the map"
    )
    return f"{ferries}, or leave it out with --boundary or --share."


def _about_an_island(spot: Spot, water: str | None, ground: Ground) -> Iterator[Suspicion]:
    if water not in (None, "river"):
        fact = "it seems to lie on an island or a far shore: its way to the road crosses water."
        yield Suspicion("island", fact, _linking(ground))
    elif spot.by_ferry:
        yield Suspicion(
            "island",
            "it lies on an island, which only a ferry links to the other roads.",
            "Check the ferry's duration in the map, and --ferry-wait. Or leave it out with --boundary or --share.",
        )
    elif ground.is_island(spot.network):
        people = plural(ground.people_by_network[spot.network], "person", "people")
        yield Suspicion("island", f"it lies on an island of {people}, with no road to the others.", _linking(ground))


def _about_a_detour(place: Place, spot: Spot, site: Facility, straight: float, ground: Ground) -> Iterator[Suspicion]:
    """Where costs are not metres, the road's length is estimated from what a metre usually costs."""
    region, rate = ground.region, ground.cost_of_a_metre
    if not (rate and region.srid and place.distance):
        return
    slow = spot.track_metres * (_TRACK_SLOWNESS - rate) if region.unit == "s" else 0
    metres = (place.distance - spot.access_cost - max(slow, 0)) / rate
    if metres >= max(_DETOUR * straight, straight + _LEAST_DETOUR):
        times = f"{'about ' * (region.unit != 'm')}{metres / straight:,.1f} times" if straight >= 1 else "many times"
        yield Suspicion(
            "detour",
            f"the trip is {shown(place.distance, region.unit)}, yet {site.label} is {_metres(straight)} away in a "
            f"straight line. The road is {times} as long.",
            "Unless water or a mountain is in the way, look in the map for a missing link or a wrong one-way.",
        )


def about_a_site(site: Facility, result: Result, ground: Ground) -> Iterator[Suspicion]:
    everyone, people = result.population or 0, site.people or 0
    if people > min(_IDLE_SHARE * everyone / len(result.sites), max(_IDLE_PEOPLE, _IDLE_SHARE_OF_ALL * everyone)):
        return
    served = plural(people, "person", "people") if people else "nobody"
    if site.existing or result.method == "evaluate":
        mend = "Check that an existing facility is in the right place, and is not listed twice."
        verb = "takes" if result.has_capacity else "is the nearest for"
        yield Suspicion(
            "idle_site",
            f"this facility {verb} {'only ' * bool(people)}{served}.",
            mend,
        )
        return
    yield Suspicion(
        "idle_site",
        f"this site serves {'only ' * bool(people)}{served}.",
        "See what a new site is worth with --share 99% or `pgfairloc frontier`, or try a smaller -p.",
    )
    if (network := ground.network_of(site)) is not None and ground.is_island(network):
        yield Suspicion("island", "this site is on an island that no other can reach.", _linking(ground))
