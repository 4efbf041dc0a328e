"""Keeping what is wanted of each OSM object, as libosmium hands it over."""

from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import osmium
import shapely

from pgfairloc.sources.osm.buildings import Use, use_of
from pgfairloc.sources.osm.ferries import Ferry, Route
from pgfairloc.sources.osm.files import id_before_tidying
from pgfairloc.sources.osm.landmarks import Landmarks, is_landmark, street_name
from pgfairloc.sources.osm.roads import traits_of
from pgfairloc.sources.osm.seasons import is_seasonal
from pgfairloc.sources.profiles import (
    Access,
    OwnSpeed,
    Profile,
    Tags,
    barrier,
    is_fenced,
    is_off_the_ground,
    passage,
    road_class,
)


@dataclass(frozen=True)
class Boundary:
    name: str
    other_names: tuple[str, ...]
    level: int  # 0 if it has none
    shape: Any


@dataclass
class Collector:
    profile: Profile
    own_speed: OwnSpeed | None
    tidy: bool = False  # whether it reads a tidied copy
    nodes: "array[int]" = field(default_factory=lambda: array("q"))  # id, x, y of each node of each road
    sizes: list[int] = field(default_factory=list)
    traits: list[tuple[float, ...]] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)  # by the road's position
    barriers: dict[int, Access] = field(default_factory=dict)
    ferries: list[Ferry] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    built_up: list[bytes] = field(default_factory=list)  # as WKB
    uses: list[tuple[Use, float]] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    relations: dict[int, Boundary] = field(default_factory=dict)  # every boundary relation, without its shape
    assembled: set[int] = field(default_factory=set)  # those of them that became an area
    landmarks: Landmarks = field(default_factory=Landmarks)
    factory: Any = field(default_factory=osmium.geom.WKBFactory)

    def node(self, node: Any, tags: Tags) -> None:
        if (access := barrier(tags, self.profile)) != "open":
            self.barriers[node.id] = access
        if "building" in tags and node.location.valid() and tags["building"] != "no" and (use := use_of(tags)):
            self.built_up.append(bytes.fromhex(self.factory.create_point(node)))
            self.uses.append(use)
        if is_landmark(tags, 0) and node.location.valid():
            self._landmark("node", node.id, tags, shapely.Point(node.lon, node.lat))

    def way(self, way: Any, tags: Tags) -> None:
        if tags.get("route") == "ferry":
            self.ferries.append(Ferry(self._own_id(way.id), tags, [(each.ref, each.x, each.y) for each in way.nodes]))
        elif ("highway" in tags or "building" not in tags) and (found := passage(tags, self.profile, self.own_speed)):
            if name := street_name(tags):
                self.names[len(self.sizes)] = name
            nodes = way.nodes
            self.sizes.append(size := len(nodes))
            self.traits.append(
                traits_of(found, road_class(tags), is_fenced(tags), is_off_the_ground(tags), is_seasonal(tags))
            )
            for node in map(nodes.__getitem__, range(size)):  # faster than its own iterator
                self.nodes.extend((node.ref, node.x, node.y))
        if is_landmark(tags, 1):
            self._landmark("way", way.id, tags, self._line(way))

    def relation(self, relation: Any, tags: Tags) -> None:
        if boundary := _boundary(tags, None):
            self.relations[relation.id] = boundary
        if tags.get("route") == "ferry":
            ways = [
                self._own_id(each.ref)
                for each in relation.members
                if each.type == "w" and not each.role.startswith("platform")
            ]
            self.routes.append(Route(ways, tags))
        if is_landmark(tags, 0):  # until it is seen as an area
            self._landmark("relation", relation.id, tags, None)

    def area(self, area: Any, tags: Tags) -> None:
        use, landmark = use_of(tags), is_landmark(tags, 2)
        if not (use or landmark or "boundary" in tags):
            return
        outline = bytes.fromhex(self.factory.create_multipolygon(area))
        if use:
            self.built_up.append(outline)
            self.uses.append(use)
        if landmark:
            self._landmark("way" if area.from_way() else "relation", area.orig_id(), tags, shapely.from_wkb(outline))
        if "boundary" in tags and (boundary := _boundary(tags, shapely.from_wkb(outline))):
            self.boundaries.append(boundary)
            if not area.from_way():
                self.assembled.add(area.orig_id())

    def _line(self, way: Any) -> Any:
        """As much of it as the file has."""
        with suppress(RuntimeError, osmium.InvalidLocationError):
            return shapely.from_wkb(bytes.fromhex(self.factory.create_linestring(way)))
        runs: list[list[tuple[float, float]]] = [[]]
        for node in way.nodes:
            if node.location.valid():
                runs[-1].append((node.lon, node.lat))
            else:
                runs.append([])
        if lines := [run for run in runs if len(run) > 1]:
            return shapely.MultiLineString(lines)
        return next((shapely.Point(run[0]) for run in runs if run), None)

    def _landmark(self, kind: str, number: int, tags: Tags, shape: Any) -> None:
        self.landmarks.add(f"{kind}/{self._own_id(number)}", tags, shape)

    def _own_id(self, number: int) -> int:
        return id_before_tidying(number) if self.tidy else number


def _boundary(tags: Tags, shape: Any) -> Boundary | None:
    if tags.get("boundary") != "administrative" or "name" not in tags:
        return None
    level = tags.get("admin_level", "")
    names = tuple(
        value for key, value in tags.items() if key.startswith(("name:", "int_name", "official_name", "alt_name"))
    )
    return Boundary(tags["name"], names, int(level) if level.isdecimal() else 0, shape)
