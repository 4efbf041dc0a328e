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

#: Control characters, the separators of lines and paragraphs, and the codes that turn the rest of a line around.
_STEERING = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return _STEERING.sub(lambda found: repr(found[0])[1:-1], text)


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
    from rich.cells import cell_len

    rows = list(rows)
    padded: list[list[str]] = []
    for heading, cell in columns.items():
        values = [cell(row) for row in rows]
        if rows and all(each is None for each in values):
            continue
        texts = [heading, *("" if each is None else printable(str(each)) for each in values)]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        padded.append([text + gap if heading in left else gap + text for text, gap in zip(texts, gaps, strict=True)])
    head, *body = ("  ".join(cells) for cells in zip(*padded, strict=True))
    rule = "─" if "utf" in (sys.stdout.encoding or "utf-8").lower() else "-"
    print(head, rule * cell_len(head), *body, sep="\n")
