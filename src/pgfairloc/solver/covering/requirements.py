"""The covering question that every method asks: can the sites that a quota allows meet these requirements?

Each row lists sites, of which one must be open. A waiver excuses rows at a price in people, paid from the
budget of one level; that is how a level's total weight is limited without naming its members (Ogryczak 1997).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pgfairloc.arrays import Ints


class Waiver(NamedTuple):
    level: int
    people: int
    is_usual: bool  # a hint for the search: a plan that is known to fit the budget uses it


@dataclass
class Requirements:
    budgets: dict[int, int] = field(default_factory=dict)  # people allowed, by level
    rows: list[Ints] = field(default_factory=list)
    excuses: list[tuple[int, int]] = field(default_factory=list)  # a row, and one of its waivers
    waivers: list[Waiver] = field(default_factory=list)

    def require(self, sites: Ints, unless: Iterable[int] = ()) -> None:
        """No site and no waiver may be named twice."""
        self.excuses += [(len(self.rows), waiver) for waiver in unless]
        self.rows.append(sites)

    def waiver(self, level: int, people: int, *, is_usual: bool = False) -> int:
        self.waivers.append(Waiver(level, people, is_usual))
        return len(self.waivers) - 1
