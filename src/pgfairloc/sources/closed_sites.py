"""Leaving the closed and the unbuilt facilities out of a list, and naming them."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from pgfairloc.errors import plural, some
from pgfairloc.sources import site_status
from pgfairloc.sources.columns import key_of, listed
from pgfairloc.sources.site_status import Statement, Status, yes_or_no
from pgfairloc.sources.table import Table

Purpose = Literal["existing", "candidates", "evaluate"]

_MOST_NAMED = 30
_MOST_REASONS = 10


def leave_out_the_closed(table: Table, purpose: Purpose) -> str | None:
    """Leave out the rows that are no facilities today, and name them. A planned site is a fine candidate."""
    unwanted = {Status.CLOSED} if purpose == "candidates" else {Status.CLOSED, Status.PLANNED}
    statements = list(site_status.statements(table))
    doubtful = list(site_status.doubtful_statements(table))
    if purpose == "existing" and "status" not in table:
        statements += _not_standing(table)
    else:  # what is evaluated may be a plan, with its new sites
        doubtful += _not_standing(table)
    reasons = _reasons(statements, unwanted)
    _note_unknown_words(table, statements)
    doubts = {position: why for position, why in _reasons(doubtful, unwanted).items() if position not in reasons}
    if doubts and "status" not in table:
        table.note(
            f"In {table.short_name}, these sites may be closed or not built, but count as open: "
            f"{_in_words(table, doubts)}. --status-column names a column to go by."
        )
    if not reasons:
        return None
    rows = _in_words(table, reasons)
    if len(reasons) == len(table):
        table.note(f"In {table.short_name}, every site is marked as closed or not built, and all are kept: {rows}.")
        return None
    table.note(
        f"Left out of {table.short_name} as closed or not built: {len(reasons):,} of {plural(len(table), 'site')}, "
        f"namely {rows}. --keep-closed keeps them."
    )
    table.keep(np.setdiff1d(np.arange(len(table)), list(reasons)))
    return rows


def note_the_closed(table: Table) -> None:
    """Name the closed sites of a list that cannot leave any out."""
    if reasons := _reasons(list(site_status.statements(table)), {Status.CLOSED}):
        table.note(
            f"In {table.short_name}, these sites are closed, but stay candidates: {_in_words(table, reasons)}. Give "
            f"the same file as --candidates to plan without them."
        )


def _not_standing(table: Table) -> Iterator[Statement]:
    """One list may serve as --existing and as --candidates, with a flag on the sites that stand already."""
    for header, cells in table.others.items():
        answers = [yes_or_no(cell) for cell in cells]
        if site_status.STANDS.fullmatch(key_of(header)) and any(answers):
            blank_is_no = "exist" in key_of(header) and False not in answers
            is_no = [answer is False or (blank_is_no and not cell) for answer, cell in zip(answers, cells, strict=True)]
            yield Statement(header, cells, [Status.PLANNED if each else None for each in is_no])


def _reasons(statements: list[Statement], unwanted: set[Status]) -> dict[int, str]:
    """Return, by position, the first cell that gives a row one of the `unwanted` statuses."""
    reasons: dict[int, str] = {}
    for header, cells, statuses in statements:
        for position, status in enumerate(statuses):
            if status in unwanted:
                reasons.setdefault(position, f"{header} {cells[position]!r}")
    return dict(sorted(reasons.items()))


def _in_words(table: Table, reasons: dict[int, str]) -> str:
    """Name the rows, grouped by what marks them: 'A', 'B' (STATUS 'CLOSED'); 'C' (active 'no')."""
    groups: dict[str, list[str]] = {}
    for position, reason in reasons.items():
        groups.setdefault(reason, []).append(table.full_label(position))
    return some([f"{some(labels, _MOST_NAMED)} ({reason})" for reason, labels in groups.items()], _MOST_REASONS)


def _note_unknown_words(table: Table, statements: list[Statement]) -> None:
    for statement in statements:
        is_status = "status" in table or "statu" in key_of(statement.header)
        if is_status and (words := site_status.unknown_words(statement)):
            table.note(
                f"In {table.short_name}, these values of {statement.header!r} are not understood, and count as open: "
                f"{listed(words)}."
            )
