"""The stored form of a certified run's state. Stored runs must stay readable: add keys, never change them."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import asdict, astuple
from typing import Any

import numpy as np

from pgfairloc.solver.minimax.bracket import Bracket
from pgfairloc.solver.minimax.certified import Certified
from pgfairloc.solver.minimax.ledger import Knowledge, Pin
from pgfairloc.solver.problem import Problem, Solution

_KNOWN = ("frontier", "lower_bound", "witnesses", "stall")
_PROGRESS = ("proven_levels", "optimal", "polished", "count_proven", "count_witnesses")


def dump(state: Certified) -> dict[str, Any]:
    known = state.known
    return {
        "allowed": base64.b64encode(zlib.compress(np.packbits(known.allowed).tobytes())).decode(),
        "critical": known.critical,
        "forced": known.forced,
        "pins": [astuple(pin) for pin in known.pins],
        "bracket": asdict(known.bracket),
        "trial": known.trial,
        **{name: getattr(known, name) for name in _KNOWN},
        **{name: getattr(state, name) for name in _PROGRESS},
    }


def load(stored: Mapping[str, Any], problem: Problem, best: Solution) -> Certified:
    packed = np.frombuffer(zlib.decompress(base64.b64decode(stored["allowed"])), np.uint8)
    bracket = stored.get("bracket", {})
    known = Knowledge(
        best,
        np.unpackbits(packed, count=problem.site_count).astype(np.bool_),
        tuple(stored["critical"]),
        tuple(stored["forced"]),
        tuple(Pin(customer, distance, tuple(sites)) for customer, distance, sites in stored["pins"]),
        **{name: stored[name] for name in _KNOWN},
        bracket=Bracket(**bracket | {"doubts": tuple(bracket.get("doubts", ()))}),
        trial=tuple(stored.get("trial", ())),
    )
    return Certified(known, **{name: stored[name] for name in _PROGRESS})
