"""From a user's options to the solver's terms, and from its refusals back to the user's. No database needed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pgfairloc.arrays import Ints
from pgfairloc.errors import InfeasibleError, InputError, plural, some
from pgfairloc.options import DEFAULT_RESOLUTION, Options
from pgfairloc.solver.covering.reach import Stranded, TooFewSites
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.units import shown, to_distance


def require_enough_candidates(options: Options, count: int) -> None:
    if (options.p or 0) > count:
        raise InputError(
            f"-p {options.p} is more than the {plural(count, 'candidate site')} available.",
            f"use -p {count} or less, or allow more candidates."
            if count
            else "allow candidates that are not existing facilities.",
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

    try:
        yield
    except Stranded as error:
        steps = nearest()
        if options.max_distance is not None and steps.max() <= EVERYWHERE:
            least = shown(to_distance(int(steps.max()), options.resolution or DEFAULT_RESOLUTION), unit)
            raise InfeasibleError(
                f"no candidate is within {shown(options.max_distance, unit)} of {counted(error.customers)}. "
                f"The least standard that can be met is {least}.",
                "raise --max-distance to that, or add candidates.",
            ) from None
        raise InfeasibleError(
            f"no candidate site can reach {counted(np.flatnonzero(steps > EVERYWHERE).tolist())}.",
            "add a site for them, or give them weight 0.",
        ) from None
    except TooFewSites as error:
        raise InfeasibleError(
            f"no choice of {plural(options.p or 0, 'site')} can reach all of these customers: "
            f"{listed(error.customers)}.",
            "raise -p.",
        ) from None
