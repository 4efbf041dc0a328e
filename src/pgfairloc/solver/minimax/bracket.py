"""Closing in on the least maximum: which radius to ask about next, and how hard to try.

Radii far from the optimum are quick to settle, either way. So at each effort a bisection works inwards from the bound
and from the incumbent, until it meets radii that it cannot settle. Then the effort rises. Whenever a run stops, both
sides have had their share of the time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

_GROWTH = 4


class Attempt(NamedTuple):
    radius: int
    effort: float


@dataclass(frozen=True)
class Bracket:
    rounds: int = 0  # how often the effort has risen
    doubts: tuple[int, ...] = ()  # the radii that were not settled at this effort
    turn: int = 0

    def next(self, bound: int, maximum: int, grain: int) -> tuple[Self, Attempt]:
        """A radius from `bound` to below `maximum`. It is just short of a multiple of `grain`, as `maximum` is one."""

        def between(low: int, high: int) -> int:
            """Halfway between two radii, and neither of them."""
            first, last = (low + 1) // grain + 1, high // grain
            return (first + last) // 2 * grain - 1

        doubts, effort, top = [each for each in self.doubts if bound <= each < maximum], _GROWTH**self.rounds, maximum - 1
        after, gap = replace(self, doubts=tuple(doubts), turn=self.turn + 1), maximum - bound
        if not doubts:
            return after, Attempt(between(bound - 1, maximum), effort)
        if top - max(doubts) > gap // 4:
            return after, Attempt(between(max(doubts), maximum), effort)
        if min(doubts) - bound >= gap // 8 and min(doubts) // grain > bound // grain:
            return after, Attempt(between(bound - 1, min(doubts)), effort / 2)
        if max(doubts) < top:  # the incumbent may be optimal; if it is not, single steps down would take too long
            return after, Attempt(between(max(doubts), maximum) if self.turn % 2 else top, effort)
        return replace(self, rounds=self.rounds + 1, doubts=()).next(bound, maximum, grain)

    def doubting(self, radius: int) -> Self:
        return replace(self, doubts=(*self.doubts, radius))
