"""Reading the options that may be given in per cent."""

import math
import re
from decimal import Decimal

from pgfairloc import limits
from pgfairloc.errors import InputError


def parse_share(given: object) -> float:
    if not 0 < (share := _proportion(given)) <= 1:
        raise InputError(f"--share cannot be {given!r}.", "give a share of the people, such as 99% or 0.99.")
    return share


def parse_gap(given: object) -> float:
    if not 0 <= (gap := _proportion(given)) < 1:
        raise InputError(
            f"--gap cannot be {given!r}.", "give a share below 100%, such as 1% or 0.01; 0 asks for a proof."
        )
    return gap


def _proportion(given: object) -> float:
    """NaN if it is no number."""
    text = str(given).strip()
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (ArithmeticError, ValueError):
        return math.nan


def parse_farthest(given: object) -> float | str:
    text = "".join(str(given).split())
    if re.fullmatch(r"\+(\d{1,9}(\.\d{0,9})?|\.\d{1,9})%", text):
        return text
    if text.startswith("+") or text.endswith("%") or not 0 <= _proportion(given) <= limits.LARGEST_COST:
        raise InputError(
            f"--farthest cannot be {given!r}.",
            "give a distance such as 8000, or how far above the least maximum, such as +5%.",
        )
    return _proportion(given)
