"""Which ferries carry a profile, how fast they go, and where they meet the roads. docs/roads.md has the rules."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from pgfairloc.arrays import Floats
from pgfairloc.sources.crs import EARTH
from pgfairloc.sources.osm.landmarks import name_of
from pgfairloc.sources.osm.roads import NOWHERE, Ways, traits_of
from pgfairloc.sources.osm.seasons import is_seasonal
from pgfairloc.sources.profiles import VEHICLE_KEYS, Passage, Profile, Tags, ferry_admits, ferry_directions, parse_speed

_GANGWAY = 150.0  # metres from a loose end to the road
_TOURS = {"tourist", "tourism", "sightseeing", "cruise", "excursion", "tour"}
_TOUR_NAME = re.compile(r"sightseeing|whale.?watch|boat.?(tour|trip)|\bcruises?\b|excursion|rundfahrt", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?")
_UNITS = re.compile(r"p?(?:([\d.]+)d)?t?(?:([\d.]+)h[a-z]*)?(?:([\d.]+)m[a-z]*)?(?:([\d.]+)s[a-z]*)?")

Node = tuple[int, int, int]  # its id, x and y


class Route(NamedTuple):
    """A relation that is tagged as a ferry."""

    ways: list[int]
    tags: Tags


@dataclass
class Ferry:
    way_id: int
    tags: Tags
    nodes: list[Node]
    speed: float | None = None  # km/h, if the map says
    is_declared: bool = False  # whether a tag says that it carries the profile
    is_doubted: bool = False  # whether it has a duration that cannot be right
    landings: dict[int, Node] = field(default_factory=dict)  # by its own node: the road's
    legs: list[tuple[Node, Node]] = field(default_factory=list)  # those on a way from one landing to another

    @property
    def name(self) -> str:
        return name_of(self.tags) or f"way/{self.way_id}"

    @property
    def metres(self) -> float:
        """Infinite if the extract lacks a part."""
        if any(x == NOWHERE for _, x, _ in self.nodes):
            return np.inf
        return float(EARTH.line_length(*(np.array(self.nodes, float).reshape(-1, 3)[:, 1:] / 1e7).T))

    @property
    def calls(self) -> list[int]:
        """Its nodes at which people get on or off."""
        return sorted(self.landings.keys() & {node[0] for leg in self.legs for node in leg})


def parse_duration(text: str) -> float | None:
    """Seconds from 45 (minutes), 1:30, 1:30:00, PT1H30M or 1 h 30 min."""
    text = text.replace(" ", "").lower()
    try:
        if found := _CLOCK.fullmatch(text):
            parts, sizes = found.groups(), [3600, 60, 1]
        elif found := _UNITS.fullmatch(text):
            parts, sizes = found.groups(), [86400, 3600, 60, 1]
        else:
            parts, sizes = (text,), [60]
        seconds = sum(float(part) * size for part, size in zip(parts, sizes, strict=True) if part)
    except ValueError:
        return None
    return seconds if 0 < seconds < np.inf else None


def usable_ferries(found: Sequence[Ferry], routes: Sequence[Route], roads: Ways, profile: Profile) -> list[Ferry]:
    """Those that carry the profile from one road to another."""
    _take_tags_and_speeds(found, routes)
    ferries = [each for each in found if _carries(each, profile)]
    if not ferries:
        return []
    _find_landings(ferries, roads, profile)
    _find_legs(ferries)
    return [each for each in ferries if each.legs]


def _take_tags_and_speeds(ferries: Sequence[Ferry], routes: Sequence[Route]) -> None:
    """A way's own tags come before those of its route. A route's duration is for all its ways together."""
    by_id = {each.way_id: each for each in ferries}
    for tags, members in (*((each.tags, [each.way_id]) for each in ferries), *((r.tags, r.ways) for r in routes)):
        present = [by_id[each] for each in members if each in by_id]
        metres = sum(each.metres for each in present) if len(present) == len(members) else np.inf
        seconds = parse_duration(tags.get("duration", ""))
        speed = 3.6 * metres / seconds if seconds and 0 < metres < np.inf else None
        if seconds and speed and (speed > 120 or (speed < 0.5 and seconds > 3600)):  # as when minutes are put first
            speed = None
        for each in present:
            overruled = () if each.tags.keys().isdisjoint(VEHICLE_KEYS) else VEHICLE_KEYS
            each.tags = {**{key: value for key, value in tags.items() if key not in overruled}, **each.tags}
            each.speed = each.speed or speed
            each.is_doubted = each.speed is None and (each.is_doubted or "duration" in tags)
    for each in ferries:
        each.speed = each.speed or parse_speed(each.tags.get("maxspeed"))


def _carries(ferry: Ferry, profile: Profile) -> bool:
    tags, admitted = ferry.tags, ferry_admits(ferry.tags, profile)
    ferry.is_declared = admitted is True
    if admitted is False or _TOURS.intersection(map(tags.get, ("ferry", "ferry:type", "service", "usage"))):
        return False
    is_for_fun = "tourism" in tags or "attraction" in tags or _TOUR_NAME.search(ferry.name)
    return not is_for_fun or ferry_admits(tags, "drive") is True


def _find_landings(ferries: Sequence[Ferry], roads: Ways, profile: Profile) -> None:
    """Where a ferry shares a node with a road. A loose end joins the nearest, unless cars are only assumed."""
    present = np.column_stack((roads.node, roads.x, roads.y))[roads.x != NOWHERE]
    uses = Counter(node for each in ferries for node, _, _ in each.nodes)
    shared = set(present[np.isin(present[:, 0], list(uses)), 0].tolist())
    for ferry in ferries:
        ferry.landings = {node[0]: node for node in ferry.nodes if node[0] in shared}
    for ferry in (each for each in ferries if each.is_declared or profile == "walk"):
        for end in (*ferry.nodes[:1], *ferry.nodes[-1:]):
            if end[0] not in shared and uses[end[0]] == 1 and (road := _nearest(end, present)):
                ferry.landings[end[0]] = road


def _nearest(end: Node, nodes: np.ndarray) -> Node | None:
    near = nodes[np.abs(nodes[:, 2] - end[2]) < 100 * _GANGWAY]  # a metre is 90 steps of latitude
    if end[1] == NOWHERE or not len(near):
        return None
    metres: Floats = EARTH.inv(*(np.tile(end[1:], (len(near), 1)) / 1e7).T, *(near[:, 1:] / 1e7).T)[2]
    node, x, y = near[metres.argmin()].tolist()
    return (node, x, y) if metres.min() <= _GANGWAY else None


def _find_legs(ferries: Sequence[Ferry]) -> None:
    """Leave out what leads to no second landing: a route that leaves the extract, and a round trip."""
    legs = [
        (ferry, one, other)
        for ferry in ferries
        for one, other in pairwise(ferry.nodes)
        if one[0] != other[0] and NOWHERE not in (one[1], other[1])
    ]
    landings = {node: road[0] for ferry in ferries for node, road in ferry.landings.items()}
    neighbours: dict[int, set[int]] = defaultdict(set)
    for _, one, other in legs:
        neighbours[one[0]].add(other[0])
        neighbours[other[0]].add(one[0])
    waiting = list(neighbours)
    while waiting:
        if (node := waiting.pop()) not in landings and len(neighbours[node]) == 1:
            waiting.append(inner := neighbours[node].pop())
            neighbours[inner].discard(node)
    useful = set[int]()
    for start in landings:
        if start not in useful:
            reached = _reach(start, neighbours)
            if len({landings[each] for each in reached if each in landings}) > 1:
                useful |= reached
    for ferry, one, other in legs:
        if one[0] in useful and other[0] in useful:
            ferry.legs.append((one, other))


def _reach(start: int, neighbours: Mapping[int, set[int]]) -> set[int]:
    reached, waiting = {start}, [start]
    while waiting:
        fresh = neighbours[waiting.pop()] - reached
        reached |= fresh
        waiting += fresh
    return reached


def as_ways(ferries: Iterable[Ferry], usual_speed: float, first_free_id: int) -> Ways:
    """Each ferry gets a node of its own at each landing, and a way from there to the road, which carries the wait."""
    nodes, traits, ids = list[Node](), list[tuple[float, ...]](), count(first_free_id)
    for ferry in ferries:
        speed, aboard = ferry.speed or usual_speed, {node: next(ids) for node in ferry.calls}
        forward, backward = (speed * each for each in ferry_directions(ferry.tags))
        for leg in ferry.legs:
            nodes += [(aboard.get(node, node), x, y) for node, x, y in leg]
            traits.append(traits_of(Passage(forward, backward), "ferry", seasonal=is_seasonal(ferry.tags)))
        for node, x, y in dict.fromkeys(each for each in ferry.nodes if each[0] in aboard):
            nodes += [ferry.landings[node], (aboard[node], x, y)]
            traits.append(traits_of(Passage(speed, speed), "landing"))
    return Ways.of(np.array(nodes, np.int64).reshape(-1, 3), [2] * len(traits), traits)
