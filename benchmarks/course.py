"""Where a minimax run stood after each of its steps. That is what a time limit would have left of it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

from pgfairloc.solver.clock import OutOfTime
from pgfairloc.solver.minimax.descent import Descent


class Moment(NamedTuple):
    seconds: float
    maximum: int  # in steps of the resolution
    bound: int

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.maximum


@contextmanager
def watching(enough: Callable[[Moment], bool] | None = None) -> Iterator[list[Moment]]:
    """Note every step of the run inside, and end its proof once that is `enough`."""
    course, step, began = list[Moment](), Descent.step, time.perf_counter()

    def noted(descent: Descent, **how: bool) -> Any:
        outcome, known = step(descent, **how), descent._ledger.known
        course.append(Moment(time.perf_counter() - began, known.best.maximum, known.lower_bound))
        if enough and enough(course[-1]):
            raise OutOfTime
        return outcome

    with patch.object(Descent, "step", noted):
        yield course
