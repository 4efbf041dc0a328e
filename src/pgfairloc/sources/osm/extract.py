"""Reading an OpenStreetMap extract in one pass: roads, ferries, built-up land, boundaries and landmarks, in WGS 84."""

import lzma
import tempfile
import zlib
from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from pgfairloc.arrays import Ints, Shapes
from pgfairloc.errors import InputError, plural
from pgfairloc.sources.files import FileLike, as_input, locate, short_name
from pgfairloc.sources.osm import landmarks
from pgfairloc.sources.osm.buildings import Use, use_of
from pgfairloc.sources.osm.ferries import Ferry, Route, as_ways, usable_ferries
from pgfairloc.sources.osm.files import OsmFile, id_before_tidying, tags_of
from pgfairloc.sources.osm.landmarks import Landmarks, is_landmark, street_name
from pgfairloc.sources.osm.roads import NOWHERE, Roads, Ways, roads_of, traits_of
from pgfairloc.sources.osm.text import DAMAGE, incompleteness_note
from pgfairloc.sources.profiles import (
    Access,
    OwnSpeed,
    Profile,
    Tags,
    barrier,
    is_fenced,
    is_off_the_ground,
    keys_of,
    passage,
    road_class,
)

_AREA_KEYS = ("building", "landuse", "boundary", *landmarks.KEYS)


@dataclass(frozen=True)
class Boundary:
    name: str
    other_names: tuple[str, ...]
    level: int  # 0 if it has none
    shape: Any


@dataclass(frozen=True)
class Extract:
    roads: Roads
    ferries: list[Ferry]  # those that could be used, whether or not they are among the roads
    built_up: Shapes
    uses: list[tuple[Use, float]]  # of each of those
    boundaries: list[Boundary]
    cut_boundaries: list[Boundary]  # those of which the extract holds only a part; they have no shape
    landmarks: Landmarks
    street_names: list[str]
    streets: Shapes
    box: tuple[float, float, float, float] | None  # that the file says it covers
    broken_ends: Shapes
    notes: list[str]


@dataclass
class _Collector:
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
            self.sizes.append(len(way.nodes))
            self.traits.append(traits_of(found, road_class(tags), is_fenced(tags), is_off_the_ground(tags)))
            for node in way.nodes:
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


class _Untidy(Exception):
    """The file is unsorted, repeats objects or has negative ids, as merged files and those from editors do."""


def read_osm(
    file: FileLike, profile: Profile, own_speed: OwnSpeed | None = None, ferry_speed: float | None = None
) -> Extract:
    """With a `ferry_speed`, the ferries are among the roads. It is for those whose own is unknown."""
    path, remarks = locate(as_input(file))[0], list[str]()
    try:
        source = OsmFile.of(path)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                collected = _collect(source.as_it_is(), _Collector(profile, own_speed), Path(folder, "nodes"))
            except _Untidy:
                tidied = source.tidied(Path(folder, "tidy.osm.pbf"), remarks)
                collected = _collect(tidied, _Collector(profile, own_speed, tidy=True), Path(folder, "tidy-nodes"))
        box = source.box()
    except (RuntimeError, OSError, EOFError, zlib.error, lzma.LZMAError, osmium.InvalidLocationError, *DAMAGE) as error:
        raise InputError(f"{path} is damaged or cut short ({error}).", "download the extract again.") from None
    name = short_name(path.name)
    notes = incompleteness_note(name, remarks)
    ways = Ways.of(np.array(collected.nodes).reshape(-1, 3), collected.sizes, collected.traits)
    ferries = [] if ways.are_all_private else usable_ferries(collected.ferries, collected.routes, ways, profile)
    last_id = max([ways.node.max(initial=0), *(node for each in ferries for node, _, _ in each.nodes)])
    roads = roads_of(ways + as_ways(ferries, ferry_speed, last_id + 1) if ferry_speed else ways, collected.barriers)
    if roads is None:
        raise InputError(
            " ".join([f"{path} has no roads for the {profile} profile.", *notes]),
            "use an extract that holds highways with their nodes; in Overpass, end the query with `out geom;`.",
        )
    if broken := len(np.unique(ways.way[ways.x == NOWHERE])):
        notes.append(
            f"{name} lacks nodes of {plural(broken, 'way')}: each is broken or cut short where a node is missing."
        )
    named, streets = ways.lines(list(collected.names))
    return Extract(
        roads=roads,
        ferries=ferries,
        built_up=shapely.from_wkb(np.array(collected.built_up, object)),
        uses=collected.uses,
        boundaries=collected.boundaries,
        cut_boundaries=[each for number, each in collected.relations.items() if number not in collected.assembled],
        landmarks=collected.landmarks,
        street_names=[collected.names[each] for each in named.tolist()],
        streets=streets,
        box=box,
        broken_ends=ways.broken_ends(),
        notes=notes,
    )


def _collect(source: Any, collector: _Collector, index: Path) -> _Collector:
    """The nodes' places are kept in the file `index`."""
    if source is None:
        raise _Untidy
    objects = (
        osmium.FileProcessor(source)
        .with_locations(f"sparse_file_array,{index}")
        .with_areas(osmium.filter.KeyFilter(*_AREA_KEYS))
        .with_filter(osmium.filter.KeyFilter(*_AREA_KEYS, *keys_of(collector.profile)))
    )
    try:
        for each in objects:
            if isinstance(each, osmium.osm.Area):
                with suppress(RuntimeError):  # its rings are incomplete or cross
                    collector.area(each, tags_of(each))
            elif isinstance(each, osmium.osm.Way):
                collector.way(each, tags_of(each))
            elif isinstance(each, osmium.osm.Node):
                collector.node(each, tags_of(each))
            elif isinstance(each, osmium.osm.Relation):
                collector.relation(each, tags_of(each))
    except RuntimeError as error:
        if not collector.tidy and any(word in str(error) for word in ("order", "sorted", "twice")):
            raise _Untidy from None
        raise
    if not collector.tidy and not _found_every_node(np.array(collector.nodes).reshape(-1, 3), index):
        raise _Untidy
    return collector


def _found_every_node(nodes: Ints, index: Path) -> bool:
    """Whether each node of a road was stored once, and before its way. libosmium checks only the ways' order."""
    ids, missing = nodes[:, 0], nodes[:, 1] == NOWHERE
    stored = np.memmap(index, np.int64, "r")[::2]  # pairs of an id and a place, and then padding
    stored = np.sort(stored[stored > 0], kind="stable")  # it is sorted already, as a rule
    is_repeated = (np.diff(stored) == 0).any()
    is_late = (stored.searchsorted(ids[missing], "left") < stored.searchsorted(ids[missing], "right")).any()
    return not (is_repeated or is_late or (ids < 0).any() or 2 * missing.sum() > len(ids))


def _boundary(tags: Tags, shape: Any) -> Boundary | None:
    if tags.get("boundary") != "administrative" or "name" not in tags:
        return None
    level = tags.get("admin_level", "")
    names = tuple(
        value for key, value in tags.items() if key.startswith(("name:", "int_name", "official_name", "alt_name"))
    )
    return Boundary(tags["name"], names, int(level) if level.isdecimal() else 0, shape)
