"""The one reader of tables: delimited text, Excel workbooks, and whatever vector formats GDAL knows."""

import csv
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pgfairloc import limits
from pgfairloc.errors import InputError, some
from pgfairloc.sources.encoding import detect_encoding
from pgfairloc.sources.files import InputFile, first_bytes, locate
from pgfairloc.sources.table import Shape, Table

_VECTOR_SUFFIXES = {".geojson", ".json", ".geojsonl", ".gpkg", ".shp", ".zip", ".fgb", ".kml", ".gml"}
_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 50
_INVISIBLE = " \t\r\n\u00a0\u200b\u200e\u200f\ufeff\x1a"

Rows = Iterable[tuple[int, Sequence[str]]]


def read_table(file: InputFile, shape: Shape) -> Table:
    if file.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark cannot be {file.decimal!r}.", "use . or ,")
    path, layer = locate(file)
    head = first_bytes(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file.", "save it as .xlsx or CSV.")
    if head.startswith(b"PK") and path.suffix.lower() != ".zip":
        table = _read_workbook(path, layer, file, shape)
    elif path.suffix.lower() in _VECTOR_SUFFIXES or head.startswith(b"SQLite"):
        from pgfairloc.sources.vector import read_layer

        table = read_layer(path, layer, file, shape)
    else:
        table = _read_text(path, file, shape)
    if not len(table):
        raise InputError(f"{path} has no rows.", "check that it is the right file.")
    table.crs, table.decimal = table.crs or file.crs, file.decimal
    return table


def cell_text(value: Any) -> str:
    """A cell as text, without what spreadsheets and copying leave around it."""
    if not isinstance(value, str):
        if value is None or value != value:
            return ""
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    text = value.strip(_INVISIBLE)
    if text.startswith('="') and text.endswith('"'):  # how Excel is made to keep leading zeros
        text = text[2:-1]
    elif text.startswith(("'=", "'+", "'-", "'@")):  # how a spreadsheet is kept from seeing a formula
        text = text[1:]
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def _read_text(path: Path, file: InputFile, shape: Shape) -> Table:
    data = _contents(path)
    encoding, guessed = detect_encoding(data, str(path), file.encoding)

    def rows(delimiter: str) -> Iterator[tuple[int, list[str]]]:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        lines = csv.reader((line.replace("\0", "") for line in text), delimiter=delimiter, skipinitialspace=True)
        for cells in lines:
            yield lines.line_num, cells

    csv.field_size_limit(limits.MOST_TABLE_BYTES)
    heads = {delimiter: list(islice(rows(delimiter), _MOST_TITLE_ROWS)) for delimiter in _DELIMITERS}

    def fit(delimiter: str) -> tuple[int, int]:
        position = _header_position(heads[delimiter], file, shape)
        if position is None:
            return -1, max((len(cells) for _, cells in heads[delimiter]), default=0)
        header = heads[delimiter][position][1]
        return len(shape.match([cell_text(cell) for cell in header], file.columns)), len(header)

    delimiter = max(_DELIMITERS, key=fit)
    table = _tabulate(str(path), rows(delimiter), file, shape)
    table.delimiter = delimiter
    if guessed and (
        sample := next((cell for cell in chain(*table.cells.values()) if re.search(r"[^\W\0-\x7f]", cell)), None)
    ):
        table.notes.append(
            f"{path.name} is not Unicode and was read as {encoding}; if {sample!r} looks wrong, give --encoding."
        )
    return table


def _contents(path: Path) -> bytes:
    too_large = InputError(
        f"{path} is above the limit of {limits.MOST_TABLE_BYTES >> 30} GB for a table.",
        "leave out rows that cannot matter, or load the network instead of a matrix.",
    )
    if path.stat().st_size > limits.MOST_TABLE_BYTES:
        raise too_large
    if not first_bytes(path).startswith(b"\x1f\x8b"):
        return path.read_bytes()
    try:
        with gzip.open(path) as stream:
            data = stream.read(limits.MOST_TABLE_BYTES + 1)
    except Exception:
        raise InputError(f"{path} is damaged or cut short.", "download it again.") from None
    if len(data) > limits.MOST_TABLE_BYTES:
        raise too_large
    return data


def _read_workbook(path: Path, sheet: str | None, file: InputFile, shape: Shape) -> Table:
    import openpyxl

    def text(cell: Any) -> str:
        padded = isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or "")
        return str(cell.value).zfill(len(cell.number_format)) if padded else cell_text(cell.value)

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > limits.MOST_TABLE_BYTES:
                raise InputError(f"{path} is too large a workbook.", "save the sheet as CSV.")
            sheets = {}
            for each in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                if each.title == sheet or (sheet is None and each.sheet_state == "visible"):
                    each.reset_dimensions()  # some programs state them wrongly
                    sheets[each.title] = list(enumerate(([text(cell) for cell in row] for row in each.iter_rows()), 1))
    except InputError:
        raise
    except Exception:
        raise InputError(f"{path} is not a workbook that can be read.", "save it again as .xlsx or CSV.") from None
    if not sheets:
        raise InputError(f"{path} has no sheet {sheet!r}.", "check the name after #.")
    fitting = [
        title for title, rows in sheets.items() if _header_position(rows[:_MOST_TITLE_ROWS], file, shape) is not None
    ]
    title = (fitting or list(sheets))[0]
    table = _tabulate(str(path), sheets[title], file, shape)
    if len(fitting) > 1:
        table.notes.append(f"Read sheet {title!r} of {path.name}, not {some(fitting[1:])}; FILE#SHEET picks another.")
    return table


def _header_position(head: Rows, file: InputFile, shape: Shape) -> int | None:
    """The row, below any titles, that names most of the columns."""
    found = [shape.match([cell_text(cell) for cell in cells], file.columns) for _, cells in head]
    fitting = [position for position, roles in enumerate(found) if shape.fits(roles, file.columns)]
    return max(fitting, key=lambda position: len(found[position]), default=None)


def _tabulate(name: str, rows: Rows, file: InputFile, shape: Shape) -> Table:
    remaining = iter(rows)
    head = list(islice(remaining, _MOST_TITLE_ROWS))
    position = _header_position(head, file, shape)
    if position is None:
        widest = max((cells for _, cells in head), key=lambda cells: sum(map(bool, cells)), default=[])
        raise shape.mismatch(name, [cell_text(cell) for cell in widest], file.columns)
    raw_header = head[position][1]
    header = [cell_text(cell) for cell in raw_header]
    found = shape.match(header, file.columns)
    for column in found.values():
        if header.count(header[column]) > 1:
            raise InputError(f"{name} has two columns named {header[column]!r}.", "rename or remove one.")
    cells: dict[str, list[str]] = {role: [] for role in found}
    wanted, numbers, known = [(cells[role], column) for role, column in found.items()], [], dict[str, str]()
    for number, row in chain(head[position + 1 :], remaining):
        if len(row) < len(header) or not row[0] or row[0][0] in _INVISIBLE + "#":
            filled = [text for cell in row if (text := cell_text(cell))]
            if not filled or (len(header) > 1 and len(filled) == 1 and filled[0].startswith("#")):
                continue
            row = [*row, *[""] * (len(header) - len(row))]
        if len(row) > len(header) and any(cell_text(cell) for cell in row[len(header) :]):
            raise InputError(
                f"{name}, row {number}: {len(row)} values under {len(header)} column names.",
                "put quotes around any value that holds the separator, such as a number with a decimal comma.",
            )
        if row != raw_header:  # files that were joined repeat it
            numbers.append(number)
            for values, column in wanted:
                text = cell_text(row[column])
                values.append(known.setdefault(text, text) if len(known) < 1_000_000 else known.get(text, text))
    return Table(name, {role: header[column] for role, column in found.items()}, cells, numbers)
