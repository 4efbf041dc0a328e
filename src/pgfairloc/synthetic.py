"""A believable, made-up region, written as an ordinary OSM file and a Eurostat-style population grid.

The land is a row or block of tiles. Each has a town, villages, farms, six municipalities, and a river with two
bridges. The same seed always gives the same files.
"""

import csv
import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from pgfairloc.arrays import Floats
from pgfairloc.sources.crs import WGS84, transformer

_CRS, _ORIGIN = ("EPSG:3035", np.array([2_900_000, 2_700_000]))  # open sea, so that nobody takes it for a real place
_TILE = 16_000  # metres
_BLOCK = 110  # between a settlement's streets
_FIRST = ("Ash", "Birch", "Cold", "Elm", "Fern", "Hazel", "Mill", "Oak", "Reed", "Stone", "Thorn", "Willow")
_SECOND = ("bridge", "brook", "dale", "field", "ford", "ley", "moor", "stead", "wick", "wood")


@dataclass(frozen=True)
class Files:
    osm: Path
    population: Path


class _Map:
    """OSM objects in the making. A node is identified by its position, to the metre."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[int, int], int] = {}
        self.ways: list[tuple[list[int], dict[str, str]]] = []
        self.relations: list[tuple[int, dict[str, str]]] = []
        self.people: Counter[tuple[int, int]] = Counter()

    def way(self, points: Any, **tags: str) -> int:
        spots = np.rint(points).astype(int).tolist()
        self.ways.append(([self.nodes.setdefault((x, y), len(self.nodes) + 1) for x, y in spots], tags))
        return len(self.ways)

    def house(self, spot: Floats, people: int) -> None:
        self.way(spot + np.array([(0, 0), (12, 0), (12, 9), (0, 9), (0, 0)]), building="house")
        self.people[int(spot[0] // 1000), int(spot[1] // 1000)] += people

    def boundary(self, shape: Any, name: str, level: int) -> None:
        tags = {"type": "boundary", "boundary": "administrative", "admin_level": str(level), "name": name}
        self.relations.append((self.way(shapely.get_coordinates(shape.exterior)), tags))

    def write(self, files: Files) -> None:
        longitudes, latitudes = transformer(_CRS, WGS84).transform(*(np.array(list(self.nodes)) + _ORIGIN).T)
        with osmium.SimpleWriter(str(files.osm), overwrite=True) as writer:
            for number, location in enumerate(zip(longitudes.tolist(), latitudes.tolist(), strict=True), 1):
                writer.add_node(osmium.osm.mutable.Node(id=number, location=location))
            for number, (nodes, tags) in enumerate(self.ways, 1):
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
            for number, (way, tags) in enumerate(self.relations, 1):
                writer.add_relation(osmium.osm.mutable.Relation(id=number, members=[("w", way, "outer")], tags=tags))
        with files.population.open("w", newline="") as stream:
            rows = (
                (f"CRS3035RES1000mN{_ORIGIN[1] + 1000 * y}E{_ORIGIN[0] + 1000 * x}", n)
                for (x, y), n in sorted(self.people.items())
            )
            csv.writer(stream).writerows([("GRD_ID", "TOT_P"), *rows])


def write_region(folder: Path, columns: int = 1, rows: int = 1, seed: int = 1) -> Files:
    """Write a region of `columns` by `rows` tiles, of about 2,500 demand points each."""
    rng, land = np.random.default_rng(seed), _Map()
    seats = [_tile(land, rng, np.array(corner) * _TILE) for corner in product(range(columns), range(rows))]
    country = shapely.box(0, 0, columns * _TILE, rows * _TILE).buffer(600, quad_segs=2).segmentize(2000)
    land.boundary(country, "Synthetic County", 6)
    cells = shapely.voronoi_polygons(shapely.multipoints(np.concatenate(seats)), extend_to=country)
    names = [first + second for first, second in product(_FIRST, _SECOND)]
    for number, cell in enumerate(shapely.get_parts(cells)):
        name = names[number * 37 % len(names)] + (f" {number // len(names) + 1}" if number >= len(names) else "")
        land.boundary(cell.intersection(country), name, 8)
    folder.mkdir(parents=True, exist_ok=True)
    files = Files(folder / "synthetic.osm.pbf", folder / "synthetic-population.csv")
    land.write(files)
    return files


def _tile(land: _Map, rng: np.random.Generator, corner: Floats) -> Floats:
    """Returns the seats of the tile's municipalities."""

    def river(y: Any) -> Any:
        return corner[0] + _TILE / 2 + 900 * np.sin(2 * math.pi * y / _TILE) + 300 * np.sin(6 * math.pi * y / _TILE)

    north = corner[1] + np.linspace(0, _TILE, 60)
    land.way(np.column_stack((river(north), north)), waterway="river")
    places: list[Floats] = []
    while len(places) < 26:
        spot = np.rint(corner + rng.uniform(1200, _TILE - 1200, 2))
        if abs(spot[0] - river(spot[1])) > 1500 and all(math.dist(spot, other) > 1750 for other in places):
            places.append(spot)
    for rank, spot in enumerate(places):
        _settlement(land, rng, spot, 9 if rank == 0 else 6 if rank < 3 else int(rng.integers(1, 4)))

    # Bridges, and the gates through which neighbouring tiles meet, are joined like villages.
    banks: tuple[list[Floats], list[Floats]] = ([], [])
    for y in corner[1] + _TILE * np.array([0.22, 0.7]):
        ends = np.array([(river(y) - 450, y), (river(y) + 450, y)])
        land.way(ends, highway="primary", bridge="yes", maxspeed="50")
        banks[0].append(ends[0])
        banks[1].append(ends[1])
    gates = [corner + _TILE * np.array(each) for each in ((0, 0.5), (1, 0.5), (0.2, 0), (0.2, 1), (0.8, 0), (0.8, 1))]
    for spot in places + gates:
        banks[int(spot[0] > river(spot[1]))].append(spot)
    for bank in banks:
        for start, end in _neighbours(np.array(bank)):
            middle = (start + end) / 2
            if (middle[0] > river(middle[1])) == (start[0] > river(start[1])):
                _country_road(land, rng, start, end)
    return np.array(places[:6])


def _settlement(land: _Map, rng: np.random.Generator, centre: Floats, radius: int) -> None:
    """Streets on a tilted grid. In towns, some are one-way."""
    angle = rng.uniform(0, math.pi)
    axes = _BLOCK * np.array([(math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle))])
    for offset in range(-radius, radius + 1):
        reach = max(1, round(math.sqrt(radius**2 - offset**2)))
        along = np.column_stack((np.arange(-reach, reach + 1), np.full(2 * reach + 1, offset)))
        oneway = {"oneway": "yes" if offset > 0 else "-1"} if radius > 4 and abs(offset) == 1 else {}
        land.way(centre + along @ axes, highway="residential", **oneway)
        if offset % 2 == 0:
            land.way(centre + along[:, ::-1] @ axes, highway="residential")
        for spot in centre + (along + rng.uniform(0.15, 0.5, along.shape)) @ axes:
            land.house(spot, int(rng.integers(4, 8 * radius + 8)))


def _neighbours(spots: Floats) -> list[tuple[Floats, Floats]]:
    """Pairs with no third place in the circle between them (the Gabriel graph), which is always connected."""
    squared = ((spots[:, None] - spots) ** 2).sum(axis=2)
    return [
        (spots[a], spots[b])
        for a in range(len(spots))
        for b in range(a)
        if (squared[a] + squared[b] >= squared[a, b]).all()
    ]


def _country_road(land: _Map, rng: np.random.Generator, start: Floats, end: Floats) -> None:
    """A winding road, with a farm track here and there."""
    share = np.linspace(0, 1, max(3, int(math.dist(start, end) / 200)))[:, None]
    across = (end - start)[::-1] * (1, -1)
    bends = rng.normal(0, 0.04) * np.sin(math.pi * share) + rng.normal(0, 0.02) * np.sin(3 * math.pi * share)
    line = start + share * (end - start) + bends * across
    line[0], line[-1] = start, end
    land.way(line, highway=str(rng.choice(["secondary", "tertiary", "unclassified"])))
    for junction in line[1:-1]:
        if rng.random() < 0.08:
            farm = junction + across / np.hypot(*across) * rng.uniform(-450, 450)
            land.way([junction, farm], highway="track")
            land.house(farm + 15, int(rng.integers(2, 7)))
