"""A table that has been read: cells by role, and errors that name the row."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np

from pgfairloc.arrays import Bools, Floats, Ints, Shapes
from pgfairloc.errors import InputError, plural, some
from pgfairloc.sources import numbers
from pgfairloc.sources.files import short_name

INVISIBLE = " \t\r\n\u00a0\u200b\u200e\u200f\ufeff\x1a"
TOTAL = re.compile(r"(grand )?(totale?|totaal|sum|summe|gesamt):?", re.IGNORECASE)
_NUMBER_ROLES = {"weight", "lon", "lat", "x", "y", "cost", "reverse_cost"}

NumberKind = Literal["count", "measure", "coordinate"]


class Stored(str):
    """A number that its file holds as a number. Its point is a decimal point, whatever the text around it uses."""

    __slots__ = ()


def cell_text(value: Any) -> str:
    """A cell as text, without what spreadsheets and copying leave around it."""
    if not isinstance(value, str):
        if value is None or value != value:
            return ""
        return str(int(value)) if isinstance(value, float) and value.is_integer() else Stored(value)
    if isinstance(value, Stored):
        return value
    text = value.strip(INVISIBLE)
    if text.startswith('="') and text.endswith('"'):  # how Excel is made to keep leading zeros
        text = text[2:-1]
    elif text.startswith(("'=", "'+", "'-", "'@")):  # how a spreadsheet is kept from seeing a formula
        text = text[1:]
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


class Fault(NamedTuple):
    """Why a row cannot be used."""

    kind: str  # completes "3 rows ...", as in "without coordinates"
    problem: str
    hint: str = "correct that row."


@dataclass
class Table:
    name: str
    header: list[str]
    headers: dict[str, str]  # by role
    cells: dict[str, list[str]]  # by role
    rows: Sequence[object]  # what to call each row in a message
    delimiter: str | None = None  # None unless it is delimited text
    decimal: str | None = None
    shapes: Shapes | None = None
    crs: str | None = None
    axes_guessed: bool = False  # whether longitude and latitude may be the other way round
    skip_bad_rows: bool = False
    notes: list[str] = field(default_factory=list)
    faults: dict[int, Fault] = field(default_factory=dict)  # by position
    origin: Ints | None = None  # each row's position before any was left out

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    @property
    def short_name(self) -> str:
        return short_name(self.name)

    @property
    def unused_columns(self) -> list[str]:
        return [each for each in self.header if each and each not in self.headers.values()]

    def error(self, position: int, problem: str, hint: str = "correct that row.") -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {problem}.", hint)

    def refuse(self, bad: Bools, role: str, problem: str, hint: str = "correct that row.") -> None:
        """Raise for the first bad value of a column."""
        if bad.any():
            position = int(bad.argmax())
            raise self.error(position, f"{self.headers[role]} {self.cells[role][position]!r} {problem}", hint)

    def label(self, position: int) -> str:
        """What a row calls itself, if anything."""
        labels = (self.cells[role][position] for role in ("id", "name", "code", "long_name") if role in self)
        return next((repr(each) for each in labels if each), "this row")

    def keep(self, positions: Ints) -> None:
        """Leave out all other rows."""
        kept = positions.tolist()
        self.origin = positions if self.origin is None else self.origin[positions]
        self.rows = [self.rows[position] for position in kept]
        self.cells = {role: [cells[position] for position in kept] for role, cells in self.cells.items()}
        self.shapes = None if self.shapes is None else self.shapes[positions]

    def settle_faults(self, *, outcome: str | None = None) -> Ints:
        """Refuse all the faulty rows in one message, or leave them out if asked to. Returns the others' positions.

        With another `outcome` than "left out", the rows stay.
        """
        faults, self.faults = dict(sorted(self.faults.items())), {}
        sound = np.setdiff1d(np.arange(len(self)), list(faults)) if faults else np.arange(len(self))
        if not faults:
            return sound
        by_kind: dict[str, list[object]] = {}
        for position, fault in faults.items():
            by_kind.setdefault(fault.kind, []).append(self.rows[position])
        counts = "; ".join(
            f"{len(rows):,} {kind} ({'row' if len(rows) == 1 else 'rows'} {some(rows)})"
            for kind, rows in by_kind.items()
        )
        share = f"{len(faults):,} of {plural(len(self), 'row')}"
        if not self.skip_bad_rows or not (sound.size or outcome):
            position, first = next(iter(faults.items()))
            others = f". In all, {share} cannot be used: {counts}" if len(self) > 1 else ""
            way_out = " Or add --skip-bad-rows to go on without such rows." if sound.size else ""
            raise self.error(position, first.problem + others, first.hint + way_out)
        self.notes.append(f"In {self.short_name}, {share} {outcome or 'were left out'}: {counts}.")
        if outcome is None:
            self.keep(sound)
        return sound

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

    def blank_out(self, role: str, words: Iterable[str]) -> None:
        """Empty the cells that hold one of these words, in any case."""
        spellings = {cell for cell in set(self.cells[role]) if cell.lower() in words}
        if spellings:
            self.cells[role] = ["" if cell in spellings else cell for cell in self.cells[role]]

    def readable(self, role: str, kind: NumberKind) -> Floats:
        """A column's numbers, with NaN wherever a cell is empty or holds something else."""
        cells, decimal = self.cells[role], self._decimal_mark(role, kind)
        try:
            if decimal != "." or any("_" in cell for cell in cells):
                raise ValueError
            values = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            values = np.array(
                [numbers.parse(each, "." if isinstance(each, Stored) else decimal) for each in cells], float
            )
            if self.decimal is None and (kind == "coordinate" or self.delimiter is None):  # typed in, cell by cell
                for position in np.flatnonzero(np.isnan(values)):
                    values[position] = numbers.parse(cells[position], "," if decimal == "." else ".")
        return np.where(np.isfinite(values), values, np.nan)

    def numbers(self, role: str, kind: NumberKind, *, blank: float | None = None) -> Floats:
        """A column of finite numbers. An empty cell is `blank`, or an error."""
        cells = self.cells[role] if blank is not None else self.texts(role)
        values, empty = self.readable(role, kind), np.array([not cell for cell in cells], np.bool_)
        self.refuse(np.isnan(values) & ~empty, role, "is not a number")
        values[empty] = blank
        return values

    def amounts(self, role: str, kind: NumberKind, largest: float) -> Floats:
        """A column of numbers from 0 to `largest`."""
        return self.checked(role, self.numbers(role, kind), largest)

    def people(self) -> float:
        """In all the rows that are still there, faulty or not. Without weights, each is one person."""
        return float(np.nansum(self.readable("weight", "count"))) if "weight" in self else len(self)

    def checked(self, role: str, values: Floats, largest: float) -> Floats:
        """A column's values, if each finite one is from 0 to `largest`, and none is the total of the others."""
        self.refuse(values < 0, role, "is negative")
        self.refuse((values > largest) & np.isfinite(values), role, f"is above the limit of {largest:g}")
        labels = [cells[-1] for other, cells in self.cells.items() if other != role]
        above = values[:-1].sum(where=np.isfinite(values[:-1]))
        if any(map(TOTAL.fullmatch, labels)) and len(values) > 1 and np.isclose(above, values[-1]):
            raise self.error(len(values) - 1, "this is the total of the rows above", "delete that row.")
        return values

    def _decimal_mark(self, role: str, kind: NumberKind) -> str:
        def written(*columns: list[str]) -> Iterable[str]:
            return (cell for cell in chain(*columns) if not isinstance(cell, Stored))

        cells = self.cells[role]
        if mark := self.decimal or numbers.evident_decimal(written(cells)):
            return mark
        example = next(filter(numbers.doubtful_mark, written(cells)), "")
        doubt = numbers.doubtful_mark(example)
        if doubt is None or kind == "coordinate":
            return doubt or "."
        if (doubt, self.delimiter) == (".", ",") and not numbers.looks_grouped(cells):
            return "."
        if mark := numbers.evident_decimal(written(*(self.cells[each] for each in _NUMBER_ROLES if each in self))):
            return mark
        if kind == "count" and (doubt, self.delimiter) == (",", ","):
            return "."
        problem = f"{self.headers[role]} {example!r} is ambiguous: {doubt!r} may mark decimals or thousands"
        raise self.error(cells.index(example), problem, "say which with --decimal . or --decimal ,")
