"""A table that has been read: columns found by role, and errors that name the row."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal

import numpy as np

from pgfairloc.arrays import Bools, Floats, Shapes
from pgfairloc.errors import InputError, some
from pgfairloc.sources import numbers

#: The headers that each role answers to, best first. Case, spaces and punctuation do not count.
ALIASES = {
    "id": "id point_id site_id facility_id gid fid objectid code",
    "name": "name label title",
    "weight": (
        r"weight population pop people persons residents inhabitants demand tot_p tot_p\d{4} "
        r"pop\d{4} population\d{4} obs_value t"
    ),
    "lon": "lon longitude lng long",
    "lat": "lat latitude",
    "x": "x easting x_coord",
    "y": "y northing y_coord",
    "wkt": "wkt geometry geom",
    "vertex": "vertex vertex_id node node_id",
    "cell": "grd_id spatial",
    "source": "source from",
    "target": "target to",
    "cost": "cost distance time length",
    "reverse_cost": "reverse_cost",
    "point": "point point_id customer origin",
    "site": "site site_id facility destination",
    "length_m": "length_m",
    "cost_s": "cost_s",
    "reverse_cost_s": "reverse_cost_s",
}
_TOTAL = re.compile(r"(grand )?(totale?|totaal|sum|summe|gesamt):?", re.IGNORECASE)
_TEXT_ROLES = {"id", "name", "wkt", "vertex", "cell", "source", "target", "point", "site"}


def _key(header: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKC", header).casefold() if letter.isalnum())


@dataclass(frozen=True)
class Shape:
    """What a kind of table looks like: the roles it may have, and the sets of roles of which it needs one."""

    roles: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]

    def match(self, header: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
        """The position in `header` of each role that is there."""
        keys = [_key(cell) for cell in header]
        found = {}
        for role in (role for role in self.roles if role in given):
            if given[role] in header:
                found[role] = header.index(given[role])
            elif _key(given[role]) in keys:
                found[role] = keys.index(_key(given[role]))
        for role in (role for role in self.roles if role not in given):
            if role in ("lon", "lat") and "x" in given:
                continue
            for alias in ALIASES[role].split():
                pattern = alias.replace("_", "")
                hits = [n for n, key in enumerate(keys) if re.fullmatch(pattern, key) and n not in found.values()]
                if hits:
                    found[role] = max(hits, key=lambda n: (keys[n], header[n] == alias))  # the latest census year
                    break
        return found

    def fits(self, found: Mapping[str, int], given: Mapping[str, str]) -> bool:
        named = all(role in found for role in self.roles if role in given)
        return named and any(all(role in found for role in need) for need in self.needs)

    def mismatch(self, name: str, header: Sequence[str], given: Mapping[str, str]) -> InputError:
        found = self.match(header, given)
        named = [role for role in self.roles if role in given and role not in found]
        lacks = (
            [named] if named else sorted(([role for role in need if role not in found] for need in self.needs), key=len)
        )
        first = lacks[0][0]
        flag = {"lon": "x", "lat": "y", "cell": "id", "wkt": "x"}.get(first, first).replace("_", "-")
        wanted = ", or ".join(
            dict.fromkeys(
                " and ".join(repr(given.get(role, ALIASES[role].split()[0])) for role in each) for each in lacks[:4]
            )
        )
        return InputError(
            f"{name} has no column {wanted}; "
            f"its columns are {some([repr(cell[:40]) for cell in header if cell], 12) or 'none'}.",
            f"add or rename a column, or name it with --{flag}-column.",
        )


@dataclass
class Table:
    name: str
    headers: dict[str, str]  # by role
    cells: dict[str, list[str]]  # by role
    rows: Sequence[object]  # what to call each row in a message
    delimiter: str | None = None  # None if the numbers were stored as numbers
    decimal: str | None = None
    shapes: Shapes | None = None
    crs: str | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def error(self, position: int, problem: str, hint: str = "correct that row.") -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {problem}.", hint)

    def refuse(self, bad: Bools, role: str, problem: str, hint: str = "correct that row.") -> None:
        """Raise for the first bad value of a column."""
        if bad.any():
            position = int(bad.argmax())
            raise self.error(position, f"{self.headers[role]} {self.cells[role][position]!r} {problem}", hint)

    def texts(self, role: str) -> list[str]:
        if "" in self.cells[role]:
            raise self.error(self.cells[role].index(""), f"{self.headers[role]} is empty")
        return self.cells[role]

    def unique(self, role: str) -> list[str]:
        values, first = self.texts(role), dict[str, int]()
        for position, value in enumerate(values):
            if first.setdefault(value, position) != position:
                problem = f"duplicate {self.headers[role]} {value!r}, already used in row {self.rows[first[value]]}"
                raise self.error(position, problem, "give each row an id of its own.")
        return values

    def numbers(
        self, role: str, kind: Literal["count", "measure", "coordinate"], *, blank: float | None = None
    ) -> Floats:
        """A column of finite numbers. An empty cell is `blank`, or an error."""
        cells = self.cells[role] if blank is not None else self.texts(role)
        decimal = self._decimal_mark(role, kind)
        try:
            if decimal != "." or any("_" in cell for cell in cells):
                raise ValueError
            values = np.array(cells, float)
        except ValueError:
            # In a workbook or a database, a number that was stored as one has a point whatever its neighbours have.
            marks = (decimal if self.delimiter or "," in cell else "." for cell in cells)
            values = np.array([numbers.parse(*each) for each in zip(cells, marks, strict=True)], float)
        empty = np.array([not cell for cell in cells], np.bool_)
        self.refuse(~np.isfinite(values) & ~empty, role, "is not a number")
        values[empty] = blank
        return values

    def amounts(
        self, role: str, kind: Literal["count", "measure"], largest: float, *, blank: float | None = None
    ) -> Floats:
        """A column of numbers from 0 to `largest`."""
        values = self.numbers(role, kind, blank=blank)
        self.refuse(values < 0, role, "is negative")
        self.refuse((values > largest) & np.isfinite(values), role, f"is above the limit of {largest:g}")
        labels = [self.cells[other][-1] for other in _TEXT_ROLES if other in self]
        if any(map(_TOTAL.fullmatch, labels)) and len(values) > 1 and np.isclose(values[:-1].sum(), values[-1]):
            raise self.error(len(values) - 1, "this is the total of the rows above", "delete that row.")
        return values

    def _decimal_mark(self, role: str, kind: str) -> str:
        others: Iterable[str] = chain(*(cells for other, cells in self.cells.items() if other not in _TEXT_ROLES))
        cells = self.cells[role] if self.delimiter else [cell for cell in self.cells[role] if "," in cell]
        if cells and (mark := self.decimal or numbers.evident_decimal(cells)):
            return mark
        example = next(filter(numbers.doubtful_mark, cells), "")
        doubt = numbers.doubtful_mark(example)
        if doubt is None or kind == "coordinate" or (doubt, self.delimiter) == (".", ","):
            return doubt or "."
        if mark := numbers.evident_decimal(others):
            return mark
        if kind == "count" and (doubt, self.delimiter) == (",", ","):
            return "."
        if kind == "measure" and (doubt == "." or self.delimiter == ";"):
            return doubt
        problem = f"{self.headers[role]} {example!r} is ambiguous: {doubt!r} may mark decimals or thousands"
        raise self.error(self.cells[role].index(example), problem, "say which with --decimal . or --decimal ,")
