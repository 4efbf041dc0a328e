"""Arrays, made small for the page. assets/packing.js reads them back."""

import base64
import zlib
from typing import Any

import numpy as np
import shapely

from pgfairloc.arrays import Floats

_GAP = -(2**31)


def packed(values: Any, kind: str = "<f4") -> dict[str, Any]:
    """Numbers of four bytes. All their first bytes go together, then the second: that deflates far better."""
    planes = np.ascontiguousarray(values, kind).ravel().view(np.uint8).reshape(-1, 4).T
    return {"packed": base64.b64encode(zlib.compress(planes.tobytes())).decode(), "whole": kind == "<i4"}


def packed_lines(shapes: Any, origin: Floats, step: float) -> dict[str, Any]:
    """Lines and outlines, as whole steps from each vertex to the next, with a gap between two lines."""
    parts = shapely.get_parts(shapes)
    lines = np.concatenate((parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)))
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(np.clip(np.rint((xy - origin) / step), _GAP // 4, -_GAP // 4), axis=0, prepend=0)
    return packed(np.insert(steps, np.flatnonzero(np.diff(owner)) + 1, _GAP, axis=0).T, "<i4") | {"step": step}
