"""Reading an OpenStreetMap extract: roads, built-up land and administrative boundaries, in WGS 84."""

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
from pgfairloc.sources.osm.files import OsmFile, tags_of
from pgfairloc.sources.osm.roads import NOWHERE, Roads, Ways, roads_of
from pgfairloc.sources.osm.text import DAMAGE, incompleteness_note
from pgfairloc.sources.profiles import Access, Profile, barrier, is_fenced, is_off_the_ground, keys_of, passage

_LAND_USES = {"residential", "industrial", "commercial"}
_AREA_KEYS = ("building", "landuse", "boundary")


@dataclass(frozen=True)
class Boundary:
    name: str
    other_names: tuple[str, ...]
    level: int  # 0 if it has none
    shape: Any


@dataclass(frozen=True)
class Extract:
    roads: Roads
    built_up: Shapes
    boundaries: list[Boundary]
    cut_boundaries: list[Boundary]  # those of which the extract holds only a part; they have no shape
    notes: list[str]


@dataclass
class _Collected:
    nodes: "array[int]" = field(default_factory=lambda: array("q"))  # id, x, y of each node of each road
    sizes: list[int] = field(default_factory=list)
    traits: list[tuple[float, ...]] = field(default_factory=list)
    barriers: dict[int, Access] = field(default_factory=dict)
    built_up: list[str] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)
    relations: dict[int, Boundary] = field(default_factory=dict)  # every boundary relation, without its shape
    assembled: set[int] = field(default_factory=set)  # those of them that became an area


class _Untidy(Exception):
    """The file is unsorted, repeats objects or has negative ids, as merged files and those from editors do."""


def read_osm(file: FileLike, profile: Profile) -> Extract:
    path, remarks = locate(as_input(file))[0], list[str]()
    try:
        source = OsmFile.of(path)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                collected = _collect(source.as_it_is(), profile, Path(folder, "nodes"))
            except _Untidy:
                tidied = source.tidied(Path(folder, "tidy.osm.pbf"), remarks)
                collected = _collect(tidied, profile, Path(folder, "tidy-nodes"), tidy=True)
    except (RuntimeError, OSError, EOFError, zlib.error, lzma.LZMAError, osmium.InvalidLocationError, *DAMAGE) as error:
        raise InputError(f"{path} is damaged or cut short ({error}).", "download the extract again.") from None
    name = short_name(path.name)
    notes = incompleteness_note(name, remarks)
    ways = Ways.of(np.array(collected.nodes).reshape(-1, 3), collected.sizes, collected.traits)
    roads = roads_of(ways, collected.barriers)
    if roads is None:
        raise InputError(
            " ".join([f"{path} has no roads for the {profile} profile.", *notes]),
            "use an extract that holds highways with their nodes; in Overpass, end the query with `out geom;`.",
        )
    if broken := len(np.unique(ways.way[ways.x == NOWHERE])):
        notes.append(
            f"{name} lacks nodes of {plural(broken, 'way')}: each is broken or cut short where a node is missing."
        )
    cut = [each for number, each in collected.relations.items() if number not in collected.assembled]
    return Extract(roads, shapely.from_wkb(np.array(collected.built_up, object)), collected.boundaries, cut, notes)


def _collect(source: Any, profile: Profile, index: Path, *, tidy: bool = False) -> _Collected:
    """The nodes' places are kept in the file `index`."""
    if source is None:
        raise _Untidy
    collected, factory = _Collected(), osmium.geom.WKBFactory()
    objects = (
        osmium.FileProcessor(source)
        .with_locations(f"sparse_file_array,{index}")
        .with_areas(osmium.filter.KeyFilter(*_AREA_KEYS))
        .with_filter(osmium.filter.KeyFilter(*_AREA_KEYS, *keys_of(profile)))
    )
    try:
        for each in objects:
            if isinstance(each, osmium.osm.Area):
                with suppress(RuntimeError):  # its rings are incomplete or cross
                    _collect_area(each, factory, collected)
            elif isinstance(each, osmium.osm.Way):
                if "highway" in each.tags or "building" not in each.tags:
                    _collect_way(each, profile, collected)
            elif isinstance(each, osmium.osm.Node):
                tags = tags_of(each)
                if (access := barrier(tags, profile)) != "open":
                    collected.barriers[each.id] = access
                if tags.get("building", "no") != "no" and each.location.valid():
                    collected.built_up.append(factory.create_point(each))
            elif isinstance(each, osmium.osm.Relation) and (boundary := _boundary(each.tags, None)):
                collected.relations[each.id] = boundary
    except RuntimeError as error:
        if not tidy and any(word in str(error) for word in ("order", "sorted", "twice")):
            raise _Untidy from None
        raise
    if not tidy and not _found_every_node(np.array(collected.nodes).reshape(-1, 3), index):
        raise _Untidy
    return collected


def _found_every_node(nodes: Ints, index: Path) -> bool:
    """Whether each node of a road was stored once, and before its way. libosmium checks only the ways' order."""
    ids, missing = nodes[:, 0], nodes[:, 1] == NOWHERE
    stored = np.memmap(index, np.int64, "r")[::2]  # pairs of an id and a place, and then padding
    stored = np.sort(stored[stored > 0], kind="stable")  # it is sorted already, as a rule
    is_repeated = (np.diff(stored) == 0).any()
    is_late = (stored.searchsorted(ids[missing], "left") < stored.searchsorted(ids[missing], "right")).any()
    return not (is_repeated or is_late or (ids < 0).any() or 2 * missing.sum() > len(ids))


def _collect_way(way: Any, profile: Profile, collected: _Collected) -> None:
    tags = tags_of(way)
    if found := passage(tags, profile):
        collected.sizes.append(len(way.nodes))
        collected.traits.append((*found, is_fenced(tags), is_off_the_ground(tags)))
        for node in way.nodes:
            collected.nodes.extend((node.ref, node.x, node.y))


def _collect_area(area: Any, factory: Any, collected: _Collected) -> None:
    tags = area.tags
    if tags.get("building", "no") != "no" or tags.get("landuse") in _LAND_USES:
        collected.built_up.append(factory.create_multipolygon(area))
    if "boundary" in tags and (boundary := _boundary(tags, shapely.from_wkb(factory.create_multipolygon(area)))):
        collected.boundaries.append(boundary)
        if not area.from_way():
            collected.assembled.add(area.orig_id())


def _boundary(tags: Any, shape: Any) -> Boundary | None:
    if tags.get("boundary") != "administrative" or "name" not in tags:
        return None
    level = tags.get("admin_level", "")
    names = tuple(tag.v for tag in tags if tag.k.startswith(("name:", "int_name", "official_name", "alt_name")))
    return Boundary(tags["name"], names, int(level) if level.isdecimal() else 0, shape)
