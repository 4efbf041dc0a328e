"""Reading an OpenStreetMap extract: roads, built-up land and administrative boundaries, in WGS 84."""

import bz2
import gzip
import tempfile
from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import pyproj
import shapely

from pgfairloc.arrays import Bools, Floats, Ints, Shapes
from pgfairloc.errors import InputError
from pgfairloc.sources.files import FileLike, as_input, first_bytes, locate
from pgfairloc.sources.profiles import Profile, is_limited_access, passage

_LAND_USES = {"residential", "industrial", "commercial"}
_NOWHERE = 2**31 - 1  # osmium's coordinate for a node that the file lacks


@dataclass(frozen=True)
class Roads:
    """Stretches of road from junction to junction. Vertices are numbered from 0."""

    source: Ints
    target: Ints
    metres: Floats
    speeds: Floats  # km/h, forward and backward; 0 is closed
    limited_access: Bools
    lines: Shapes


@dataclass(frozen=True)
class Boundary:
    name: str
    other_names: tuple[str, ...]
    level: int
    shape: Any


@dataclass(frozen=True)
class Extract:
    roads: Roads
    built_up: Shapes
    boundaries: list[Boundary]


@dataclass
class _Collected:
    nodes: "array[int]" = field(default_factory=lambda: array("q"))  # id, x, y of each node of each road
    sizes: list[int] = field(default_factory=list)
    traits: list[tuple[float, float, bool]] = field(default_factory=list)  # both speeds, limited access
    built_up: list[str] = field(default_factory=list)
    boundaries: list[Boundary] = field(default_factory=list)


class _Untidy(Exception):
    """The file is unsorted or has negative ids, as files from editors and from Overpass do."""


def read_osm(file: FileLike, profile: Profile) -> Extract:
    path, _ = locate(as_input(file))
    try:
        source = osmium.io.File(str(path.resolve()), _format(path))
        try:
            collected = _collect(source, profile)
        except _Untidy:
            with tempfile.TemporaryDirectory() as folder:
                collected = _collect(_tidied(source, Path(folder) / "tidy.osm.pbf"), profile, tidy=True)
    except (RuntimeError, OSError, EOFError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path} is damaged or cut short ({error}).", "download the extract again.") from None
    roads = _junction_to_junction(collected)
    if roads is None:
        raise InputError(
            f"{path} has no roads for the {profile} profile.", "use an extract that holds highways with their nodes."
        )
    return Extract(roads, shapely.from_wkb(np.array(collected.built_up, object)), collected.boundaries)


def _format(path: Path) -> str:
    """By content, since names mislead."""
    head, suffix = first_bytes(path), ""
    if b"OSMHeader" in head[:20]:
        return "pbf"
    for magic, opener, ending in ((b"\x1f\x8b", gzip.open, ".gz"), (b"BZh", bz2.open, ".bz2")):
        if head.startswith(magic):
            with opener(path) as stream:
                head, suffix = stream.read(512), ending
    if not head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"<?xml", b"<osm", b"<!--")):
        raise InputError(f"{path} is not an OpenStreetMap file.", "give a .pbf, .osm, .osm.gz or .osm.bz2 extract.")
    return "osm" + suffix


def _collect(source: Any, profile: Profile, *, tidy: bool = False) -> _Collected:
    collected, factory = _Collected(), osmium.geom.WKBFactory()
    objects = (
        osmium.FileProcessor(source)
        .with_areas(osmium.filter.KeyFilter("building", "landuse", "boundary"))
        .with_filter(osmium.filter.KeyFilter("highway", "building", "landuse", "boundary"))
    )
    roads_seen = False
    try:
        for each in objects:
            tags = each.tags
            if isinstance(each, osmium.osm.Way):
                if "highway" in tags and (speeds := passage(tags, profile)):
                    roads_seen = True
                    collected.sizes.append(len(each.nodes))
                    collected.traits.append((*speeds, is_limited_access(tags)))
                    for node in each.nodes:
                        collected.nodes.extend((node.ref, node.x, node.y))
            elif isinstance(each, osmium.osm.Area):
                with suppress(RuntimeError):  # its rings are incomplete or cross
                    _collect_area(each, factory, collected)
            elif isinstance(each, osmium.osm.Node) and tags.get("building", "no") != "no" and each.location.valid():
                collected.built_up.append(factory.create_point(each))
    except RuntimeError as error:
        if not tidy and any(word in str(error) for word in ("order", "sorted", "twice")):
            raise _Untidy from None
        raise
    ids, x, _ = np.array(collected.nodes).reshape(-1, 3).T
    if not tidy and roads_seen and ((ids < 0).any() or (x == _NOWHERE).mean() > 0.5):
        raise _Untidy
    return collected


def _collect_area(area: Any, factory: Any, collected: _Collected) -> None:
    tags = area.tags
    if tags.get("building", "no") != "no" or tags.get("landuse") in _LAND_USES:
        collected.built_up.append(factory.create_multipolygon(area))
    if tags.get("boundary") == "administrative" and "name" in tags:
        level = tags.get("admin_level", "")
        names = tuple(tag.v for tag in tags if tag.k.startswith(("name:", "int_name", "official_name", "alt_name")))
        shape = shapely.from_wkb(factory.create_multipolygon(area))
        collected.boundaries.append(Boundary(tags["name"], names, int(level) if level.isdecimal() else 0, shape))


def _tidied(source: Any, target: Path) -> str:
    """A copy with positive ids, in order."""

    def positive(number: int) -> int:
        return 2 * number if number > 0 else 1 - 2 * number

    objects: dict[tuple[int, int], Any] = {}
    for each in osmium.FileProcessor(source):
        common: dict[str, Any] = {"id": positive(each.id), "tags": dict(each.tags)}
        if isinstance(each, osmium.osm.Node) and each.location.valid():
            objects[0, common["id"]] = osmium.osm.mutable.Node(location=(each.lon, each.lat), **common)
        elif isinstance(each, osmium.osm.Way):
            objects[1, common["id"]] = osmium.osm.mutable.Way(
                nodes=[positive(node.ref) for node in each.nodes], **common
            )
        elif isinstance(each, osmium.osm.Relation):
            members = [(member.type, positive(member.ref), member.role) for member in each.members]
            objects[2, common["id"]] = osmium.osm.mutable.Relation(members=members, **common)
    with osmium.SimpleWriter(str(target)) as writer:
        for key in sorted(objects):
            writer.add(objects[key])
    return str(target)


def _junction_to_junction(collected: _Collected) -> Roads | None:
    """Cut ways where they share a node, and where a node is missing. Ways that only cross do not meet."""
    node, x, y = np.array(collected.nodes).reshape(-1, 3).T
    way = np.repeat(np.arange(len(collected.sizes)), collected.sizes)
    present = x != _NOWHERE
    # A segment is named by the position of its first node.
    segment = np.flatnonzero((way[:-1] == way[1:]) & present[:-1] & present[1:] & (node[:-1] != node[1:]))
    if not segment.size:
        return None
    lon, lat = x / 1e7, y / 1e7
    metres = pyproj.Geod(ellps="WGS84").inv(lon[segment], lat[segment], lon[segment + 1], lat[segment + 1])[2]
    _, number, degree = np.unique(
        np.concatenate((node[segment], node[segment + 1])), return_inverse=True, return_counts=True
    )
    tail, head = np.split(number, 2)
    traits = np.array(collected.traits, float)[way[segment]]
    continues = (tail[1:] == head[:-1]) & (degree[tail[1:]] == 2) & (traits[1:] == traits[:-1]).all(axis=1)
    first = np.flatnonzero(np.concatenate(([True], ~continues)))
    last = np.append(first[1:], len(segment)) - 1

    positions = np.insert(segment + 1, first, segment[first])
    owner = np.repeat(np.arange(len(first)), last - first + 2)
    lines = shapely.linestrings(lon[positions], lat[positions], indices=owner)
    source, target = np.split(np.unique(np.concatenate((tail[first], head[last])), return_inverse=True)[1], 2)
    # Two nodes may share a spot; many tools read a cost of 0 as no edge.
    lengths = np.maximum(np.add.reduceat(metres, first), 0.001)
    return Roads(source, target, lengths, traits[first, :2], traits[first, 2] > 0, lines)
