"""What a list of sites may say about each, beside where it is: its capacity, and whether it must stay."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pgfairloc import limits
from pgfairloc.errors import InputError, some
from pgfairloc.sources.columns import flag_of, key_of, listed
from pgfairloc.sources.files import InputFile
from pgfairloc.sources.places import SITES, read_located
from pgfairloc.sources.table import Table

_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "fixed", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"}
_NO = {"", "0", "0.0", "false", "f", "no", "n", "nein", "nee", "non", "não", "falsch", "faux"}
_NO_LIMIT = {"inf", "infinity", "unlimited", "none", "null", "na", "n/a", "nan"}
#: Headers that may mean a role, but too unsurely to be read as it: a capacity may be in beds, or in cars.
_LOOKS_LIKE = {
    "capacity": re.compile(r".*(capacit|capacidad|kapa[zcs]it).*|max(imum)?(people|load|demand)"),
    "fixed": re.compile(r".*fixed.*|fix[eoa]?|(is)?(protected|locked|permanent|immovable)|(must)?(keep|stay)s?(open)?"),
}
_OUR_EXPORT = {"facilityid", "status", "people", "maxdistance"}


def read_site_table(file: InputFile, roles: Collection[str], unheeding: str | None = None) -> Table:
    """With those of the `roles` capacity and fixed that it has, in the form that `traits` reads.

    `unheeding` names a question in which capacities have no part. They are then read only if their column is named.
    """
    unread = {"capacity"} if unheeding and "capacity" not in file.columns else set()
    table = read_located(file, replace(SITES, roles=(*SITES.roles, "status", *sorted(set(roles) - unread))))
    _leave_out_the_closed(table)
    for role in (each for each in roles if each not in table):
        if alike := [each for each in table.unused_columns if _LOOKS_LIKE[role].fullmatch(key_of(each))]:
            why = f"capacities do not apply to {unheeding}" if role in unread else f"{flag_of(role)} would read it"
            table.notes.append(f"In {table.short_name}, the column {listed(alike)} is left unread; {why}.")
    if "capacity" in table:
        _read_capacities(table)
    if "fixed" in table:
        words = [cell.lower() for cell in table.cells["fixed"]]
        unknown = np.array([each not in _YES | _NO for each in words], np.bool_)
        table.refuse(unknown, "fixed", "is neither yes nor no", "write yes, true or 1 for a facility that must stay.")
        table.cells["fixed"] = ["yes" * (each in _YES) for each in words]
    return table


def traits(table: Table, position: int) -> tuple[int | None, bool]:
    """A row's capacity, and whether it is fixed."""
    capacity, fixed = (table.cells[role][position] if role in table else "" for role in ("capacity", "fixed"))
    return int(capacity) if capacity else None, bool(fixed)


def _read_capacities(table: Table) -> None:
    table.blank_out("capacity", _NO_LIMIT)
    try:
        values = table.checked("capacity", table.numbers("capacity", "count", blank=np.nan), limits.MOST_PEOPLE)
        table.refuse(values % 1 > 0, "capacity", "is not a whole number of people")
    except InputError as error:
        raise InputError(error.message, f"{error.hint} --capacity none leaves the column unread.") from None
    table.cells["capacity"] = ["" if np.isnan(each) else str(int(each)) for each in values]
    if not np.isnan(values).all():
        table.notes.append(
            f"In {table.short_name}, the column {table.headers['capacity']!r} is read as the people that each site can "
            f"take; --capacity none leaves it unread."
        )


def _leave_out_the_closed(table: Table) -> None:
    """An export lists the facilities that its plan gives up. Read back, it stands for the plan."""
    if "status" not in table or not _OUR_EXPORT.issubset(map(key_of, table.header)):
        return
    is_closed = np.array([each == "closed" for each in table.cells["status"]], np.bool_)
    if is_closed.any():
        closed = some([table.label(each) for each in np.flatnonzero(is_closed).tolist()])
        table.notes.append(f"In {table.short_name}, these have the status closed, and are left out: {closed}.")
        kept = np.flatnonzero(~is_closed)
        table.faults = {new: table.faults[old] for new, old in enumerate(kept.tolist()) if old in table.faults}
        table.keep(kept)
