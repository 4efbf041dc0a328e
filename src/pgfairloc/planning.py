"""From a user's options to the solver's terms, and from its refusals back to the user's. No database needed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.errors import InfeasibleError, InputError, plural, some
from pgfairloc.options import DEFAULT_RESOLUTION, Options, flag
from pgfairloc.progress import warn
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.refusals import ShareOutOfReach, Stranded, TooFewSites
from pgfairloc.units import percent, shown, to_distance, to_steps


def require_enough_candidates(options: Options, count: int) -> None:
    if (options.p or 0) > count:
        raise InputError(
            f"-p {options.p} is more than the {plural(count, 'candidate site')} available.",
            f"use -p {count} or less, or allow more candidates."
            if count
            else "allow candidates that are not existing facilities.",
        )


def note_distances_between_steps(options: Options, resolution: float) -> None:
    """A sum compares rounded distances, so a threshold between two steps counts as the lower."""
    for name in ("within", "farthest", "max_distance") if options.is_sum else ("within",):
        given = getattr(options, name)
        if isinstance(given, int | float) and (used := to_distance(to_steps(given, resolution), resolution)) != given:
            warn(
                f"Distances are rounded to {shown(resolution, '')}, so {flag(name)} {shown(given, '')} counts as "
                f"{shown(used, '')}. A finer --resolution changes that."
            )


@contextmanager
def explaining(
    options: Options, unit: str, names: Callable[[Sequence[int]], list[str]], nearest: Callable[[], Ints]
) -> Iterator[None]:
    """Say which customers make a problem infeasible.

    `names` names them, given their numbers. `nearest` gives everyone's steps to the nearest of all the sites.
    """

    def listed(customers: list[int]) -> str:
        return some([*names(customers[:10]), *customers[10:]], 10)

    def counted(customers: list[int]) -> str:
        return f"{plural(len(customers), 'customer')}: {listed(customers)}"

    def in_unit(steps: int) -> str:
        return shown(to_distance(steps, options.resolution or DEFAULT_RESOLUTION), unit)

    name, noun = ("farthest", "limit") if options.is_sum else ("max_distance", "standard")
    limit = None if options.farthest_allowance is not None else getattr(options, name)
    try:
        yield
    except Stranded as error:
        steps = nearest()
        if limit is not None and steps.max() <= EVERYWHERE:
            raise InfeasibleError(
                f"no candidate is within {shown(limit, unit)} of {counted(error.customers)}. "
                f"The least {noun} that can be met is {in_unit(int(steps.max()))}.",
                f"raise {flag(name)} to that, or add candidates.",
            ) from None
        raise InfeasibleError(
            f"no candidate site can reach {counted(np.flatnonzero(steps > EVERYWHERE).tolist())}.",
            "allow a candidate that reaches them, or give them weight 0.",
        ) from None
    except TooFewSites as error:
        sites = plural(options.p or 0, "site")
        if limit is not None:
            raise InfeasibleError(
                f"no choice of {sites} can bring all of these customers within {shown(limit, unit)}: "
                f"{listed(error.customers)}.",
                "raise --farthest or -p; --farthest +0% takes the least maximum that is possible.",
            ) from None
        raise InfeasibleError(
            f"no choice of {sites} can reach all of these customers: {listed(error.customers)}.", "raise -p."
        ) from None
    except ShareOutOfReach as error:
        share = f"{percent(options.share)} of people"
        if error.least is None:
            sites = plural(options.p or 0, "site")
            raise InfeasibleError(f"no choice of {sites} can reach {share}.", "raise -p, or lower --share.") from None
        if error.least > EVERYWHERE:
            raise InfeasibleError(
                f"all the candidate sites together cannot reach {share}.", "lower --share, or add candidates."
            ) from None
        raise InfeasibleError(
            f"no choice of sites can bring {share} within {shown(options.max_distance or 0, unit)}. "
            f"The least standard that can be met is {in_unit(error.least)}.",
            "raise --max-distance to that, lower --share, or add candidates.",
        ) from None
