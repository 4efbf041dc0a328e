"""Writing to the terminal: results to stdout, progress and messages to stderr. Users' text is never markup."""

import json
import logging
import re
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pgfairloc.progress import log

Row = TypeVar("Row")


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._began = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "note:" if record.levelno >= logging.WARNING else f"[{time.monotonic() - self._began:4.0f}s]"
        print(prefix, printable(record.getMessage()), file=sys.stderr, flush=True)


def show_progress(quiet: bool) -> None:
    log.handlers = [_Progress()]
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    logging.getLogger("psycopg").setLevel(logging.ERROR)  # it would repeat, less clearly, what we report


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_fields(*fields: tuple[str, object]) -> None:
    shown = [(label, value) for label, value in fields if value is not None]
    width = max(len(label) for label, _ in shown)
    for label, value in shown:
        print(f"{label:<{width}}  {printable(str(value))}")


def print_table(rows: Iterable[Row], columns: Mapping[str, Callable[[Row], object]], left: Sequence[str] = ()) -> None:
    """`columns` gives each heading's cell for a row. Those without any value are left out; no cell is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    values = {heading: [cell(row) for row in rows] for heading, cell in columns.items()}
    used = {heading: cells for heading, cells in values.items() if not rows or any(each is not None for each in cells)}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in used:
        table.add_column(heading, justify="left" if heading in left else "right", no_wrap=True)
    for cells in zip(*used.values(), strict=True):
        table.add_row(*(Text("" if cell is None else printable(str(cell))) for cell in cells))
    Console(width=10_000, highlight=False).print(table)
