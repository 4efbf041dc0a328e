"""Which OSM ways a traveller may use, in which direction, and how fast."""

import re
from typing import Literal, NamedTuple, Protocol

Profile = Literal["drive", "walk"]
Cost = Literal["distance", "time"]

WALKING_SPEED = 5.0  # km/h, also between a point and its road
SECONDS_PER_METRE_ON_FOOT = 3.6 / WALKING_SPEED
#: km/h by road class, where maxspeed does not say.
DRIVING_SPEEDS = {
    "motorway": 110, "motorway_link": 60, "trunk": 90, "trunk_link": 50, "primary": 70, "primary_link": 45,
    "secondary": 60, "secondary_link": 40, "tertiary": 50, "tertiary_link": 35, "unclassified": 40, "road": 30,
    "residential": 30, "service": 20, "track": 15, "living_street": 10,
}  # fmt: skip
_FOOTWAYS = {"footway", "path", "pedestrian", "steps", "cycleway", "bridleway", "corridor"}
_ACCESS_KEYS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "walk": ("foot", "access"),
}  # most specific first
_CLOSED = {"no", "private", "agricultural", "forestry", "military", "emergency", "psv", "bus", "use_sidepath"}
_GRANTED = {"yes", "designated", "permissive", "destination"}
_ZONE_SPEEDS = {"urban": 50, "living_street": 10, "walk": 7}
_SPEED = re.compile(r"(?:[a-z]{2}:zone:?)?(\d+(?:\.\d+)?) *(mph|knots|km/h|kmh|kph)?")


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


class Passage(NamedTuple):
    """Speeds in km/h along and against a way; 0 where it is closed."""

    forward: float
    backward: float


def passage(tags: Tags, profile: Profile) -> Passage | None:
    """How a way may be travelled, or None if not at all."""
    highway = tags.get("highway") or ""
    keys = _ACCESS_KEYS[profile]
    key, access = next(((key, value) for key in keys if (value := tags.get(key))), ("", ""))
    values = {value.strip() for value in access.split(";")}
    if values <= _CLOSED or (tags.get("area") == "yes" and profile == "drive"):
        return None

    if profile == "walk":
        granted = key == "foot" and bool(values & _GRANTED)
        motor_only = highway.startswith("motorway") or tags.get("motorroad") == "yes"
        if (highway not in DRIVING_SPEEDS and highway not in _FOOTWAYS) or (motor_only and not granted):
            return None
        return _directed(tags.get("oneway:foot"), WALKING_SPEED, WALKING_SPEED)

    usual = DRIVING_SPEEDS.get(highway)
    if not usual:
        return None
    oneway = tags.get("oneway:motorcar") or tags.get("oneway:motor_vehicle") or tags.get("oneway")
    if oneway is None and (highway == "motorway" or tags.get("junction") in ("roundabout", "circular")):
        oneway = "yes"
    both = parse_speed(tags.get("maxspeed")) or usual
    return _directed(
        oneway, parse_speed(tags.get("maxspeed:forward")) or both, parse_speed(tags.get("maxspeed:backward")) or both
    )


def _directed(oneway: str | None, forward: float, backward: float) -> Passage | None:
    oneway = (oneway or "").strip().lower()
    if oneway == "reversible":  # its direction changes for hours at a time, so no trip can count on it
        return None
    return Passage(0 if oneway in ("-1", "reverse") else forward, 0 if oneway in ("yes", "true", "1") else backward)


def parse_speed(maxspeed: str | None) -> float | None:
    """km/h from values like 50, 30 mph or DE:urban; None for those like none or signals."""
    if maxspeed is None:
        return None
    text = maxspeed.split(";")[0].strip().lower()
    if found := _SPEED.fullmatch(text):
        return float(found[1]) * {"mph": 1.609344, "knots": 1.852}.get(found[2], 1) or None
    return _ZONE_SPEEDS.get(text.rpartition(":")[2])


def is_limited_access(tags: Tags) -> bool:
    """Motorways and tunnels carry traffic, but nobody steps onto them from the land beside or above."""
    return (tags.get("highway") or "").startswith("motorway") or "yes" in (tags.get("motorroad"), tags.get("tunnel"))
