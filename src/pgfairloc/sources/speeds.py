"""A planner's own speeds, by road class and surface."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from pgfairloc.arrays import Floats
from pgfairloc.errors import plural, some
from pgfairloc.sources.columns import Shape, key_of
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.profiles import KM_PER_HOUR, ROAD_CLASSES, Profile, Tags
from pgfairloc.sources.readers.dispatch import read_table
from pgfairloc.sources.table import Table

_SHAPE = Shape(("highway", "surface", "speed"), (("highway", "speed"), ("surface", "speed")), has_flags=False)
_ANY = ("*", "any", "all")
_FASTEST = {"drive": 200, "walk": 20}  # km/h
_WITH_UNIT = re.compile(r"(.+?)\s*(mph|knots|km/?h|kph)", re.IGNORECASE)
_PAVED = {
    "paved", "asphalt", "chipseal", "concrete", "concrete:lanes", "concrete:plates", "paving_stones", "sett",
    "cobblestone", "unhewn_cobblestone", "bricks", "metal", "wood", "grade1",
}  # fmt: skip
_UNPAVED = {
    "unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "ground", "dirt", "earth", "laterite",
    "clay", "grass", "grass_paver", "mud", "sand", "shells", "woodchips", "snow", "ice", "salt", "grade2", "grade3",
    "grade4", "grade5",
}  # fmt: skip

Key = tuple[str, str]  # a class and a surface; either may be empty


@dataclass
class Speeds:
    """In km/h. 0 closes a road. It remembers which rows were used, for its notes."""

    table: Table
    rows: dict[Key, float]
    _used: set[Key] = field(default_factory=set)
    _left: set[str] = field(default_factory=set)  # the classes that kept a usual speed

    def __call__(self, tags: Tags, highway: str, usual: float) -> float:
        """A row for the class and the surface counts first. Otherwise, one for the surface alone caps the class's."""
        stated = [each for key in ("surface", "tracktype") if (each := tags.get(key, "").split(";")[0].strip().lower())]
        groups = ["paved" if each in _PAVED else "unpaved" for each in stated if each in _PAVED or each in _UNPAVED]
        surfaces, road = [*stated, *groups[:1]], highway.removesuffix("_link")
        if (speed := self._first(*((highway, each) for each in surfaces))) is not None:
            return speed
        if (speed := self._first((highway, ""))) is None and road != highway:  # a link is no faster than its road
            speed = self._first(*((road, each) for each in (*surfaces, "")))
            speed = speed and min(speed, usual)
        if speed is None:
            speed = usual
            self._left.add(highway)
        cap = self._first(*(("", each) for each in surfaces))
        return speed if cap is None else min(speed, cap)

    @property
    def of_ferries(self) -> float | None:
        return self._first(("ferry", ""))

    def _first(self, *keys: Key) -> float | None:
        for key in keys:
            if key in self.rows:
                self._used.add(key)
                return self.rows[key]
        return None

    def notes(self) -> list[str]:
        name, notes = self.table.short_name, list(self.table.notes)
        if left := [each for each in ROAD_CLASSES if each in self._left]:
            notes.append(
                f"{name} has no row for some roads of these classes, which keep the usual speed: {some(left, 8)}."
            )
        if idle := [" ".join(key).strip() for key in self.rows if key not in self._used]:
            notes.append(f"In {name}, {plural(len(idle), 'row')} set no speed in this region: {some(idle, 8)}.")
        return notes


def read_speeds(file: InputFile, profile: Profile) -> Speeds:
    table = read_table(file, _SHAPE)
    speeds = _in_km_per_hour(table)
    rows, first = dict[Key, float](), dict[Key, int]()
    for position, speed in enumerate(speeds.tolist()):
        key = _word(table, "highway", position), _word(table, "surface", position)
        _check_row(table, position, key, speed, profile)
        if rows.setdefault(key, speed) != speed:
            problem = f"{' '.join(key).strip()} has another speed in row {table.rows[first[key]]}"
            raise table.error(position, problem, "keep one of the two rows.")
        first.setdefault(key, position)
    if unread := table.unused_columns:
        table.notes.append(f"In {table.short_name}, these columns are not read: {some(list(map(repr, unread)))}.")
    return Speeds(table, rows)


def _in_km_per_hour(table: Table) -> Floats:
    """A cell's own unit comes before that of the header."""
    cells, header = table.texts("speed"), key_of(table.headers["speed"])
    units = [next((unit for unit in KM_PER_HOUR if unit in header), "kmh")] * len(cells)
    for position, cell in enumerate(cells):
        if found := _WITH_UNIT.fullmatch(cell):
            cells[position], units[position] = found[1], found[2].lower()
    speeds = table.numbers("speed", "measure") * [KM_PER_HOUR.get(each, 1) for each in units]
    table.refuse(speeds < 0, "speed", "is negative", "give km/h, or 0 to close those roads.")
    return speeds


def _word(table: Table, role: str, position: int) -> str:
    word = "_".join(table.cells[role][position].lower().split()) if role in table else ""
    return "" if word in _ANY else word


def _check_row(table: Table, position: int, key: Key, speed: float, profile: Profile) -> None:
    highway, classes = key[0], [each for each in ROAD_CLASSES if each != "landing"]
    if key == ("", ""):
        raise table.error(position, "it names neither a road class nor a surface", "fill in one of them, or both.")
    if highway and highway not in classes:
        near = get_close_matches(highway, classes, 3)
        hint = f"did you mean {' or '.join(near)}?" if near else f"use one of: {', '.join(classes)}."
        raise table.error(position, f"{highway!r} is not a road class of OpenStreetMap", hint)
    if highway == "ferry" and (key[1] or not speed):
        raise table.error(position, "a ferry needs a speed above 0, and no surface", "correct that row, or remove it.")
    if speed > _FASTEST["drive" if highway == "ferry" else profile]:
        raise table.error(position, f"{speed:g} km/h is too fast for the {profile} profile", "check it, and --profile.")
