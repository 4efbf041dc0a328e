"""Between users' distances and the solver's whole multiples of the resolution."""

import math
from decimal import Decimal


def to_distance(steps: int, resolution: float) -> float:
    """Without floating-point dust: 7403064 steps of 0.001 are 7403.064."""
    return float(steps * Decimal(repr(resolution)))


def to_steps(distance: float, resolution: float) -> int:
    """The most steps that do not exceed `distance`."""
    return min(math.floor(Decimal(repr(float(distance))) / Decimal(repr(resolution))), 2**61)


def steps_reaching(distance: float, resolution: float) -> int:
    """Return the fewest steps that are not less than `distance`."""
    steps = to_steps(distance, resolution)
    return steps if to_distance(steps, resolution) >= distance else steps + 1


def shown(distance: float, unit: str, places: int | None = None) -> str:
    """'12,237 m', or '7,403.064' where there is no unit."""
    text = f"{distance:,.{9 if places is None else places}f}"
    return f"{text.rstrip('0').rstrip('.') if '.' in text else text} {unit}".rstrip()


def roughly(distance: float, unit: str) -> str:
    """An average, to about four digits."""
    return shown(distance, unit, max(0, 3 - math.floor(math.log10(distance))) if distance > 0 else 0)


def difference(one: float, other: float) -> float:
    """Without floating-point dust."""
    return float(abs(Decimal(repr(float(one))) - Decimal(repr(float(other)))))


def relative_gap(value: float | None, bound: float | None) -> float | None:
    """Their difference over the value. None where either is missing, or that is infinite."""
    if value is None or bound is None or (bound and not value):
        return None
    return abs(value - bound) / value if value else 0.0


def percent(share: float) -> str:
    """'99%', '99.95%'."""
    return f"{shown(100 * share, '')}%"


def percentage(part: float, whole: float) -> str:
    """Never 100% while someone is left out, nor 0% while someone is in."""
    share = 100 * part / whole
    return "100%" if part == whole else "> 99.9%" if share > 99.9 else "< 0.1%" if 0 < share < 0.1 else f"{share:.1f}%"


def steps_per_unit(resolution: float) -> int:
    """1000 for 0.001. It is 1 where a unit is no whole number of steps."""
    steps = 1 / Decimal(repr(resolution))
    return int(steps) if steps == int(steps) else 1
