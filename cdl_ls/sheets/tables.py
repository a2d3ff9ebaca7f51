"""Reads CSV and xlsx files as people save them, and finds the table among whatever else is in them."""

from __future__ import annotations

import csv
import datetime
import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from cdl_ls.sheets.records import DELIMITERS, LINE, ROW_COUNT
from cdl_ls.source import limits
from cdl_ls.source.encodings import UnreadableError, read_text
from cdl_ls.source.phrases import counted, excerpt

SUFFIXES = (".csv", ".tsv", ".txt", ".dsv", ".xlsx", ".xlsm")

_MOST_LINES_ABOVE = 300
_NULLS = ("(null)", "[NULL]", "<null>", "{null}")
_SPREADSHEET_ERRORS = ("#NAME?", "#VALUE!", "#REF!", "#ERROR!", "#DIV/0!", "#NUM!", "Err:509", "Err:510")
_TALLY = re.compile(r"(?i)\s*(?:total\b|elapsed|sql>)")
LONGEST_SPREADSHEET_CELL = 32_767

# It stands before a date cell of an xlsx file. In any column but one of dates, a date was never meant.
_DATE = "\0date"


class InputError(Exception):
    """The input is broken or ambiguous. The message names the file, the row and the cause."""


@dataclass(slots=True, eq=False)
class Table:
    """`columns` maps each column's key to its index; `titles` has the headings as they were written."""

    name: str
    titles: list[str]
    columns: dict[str, int]
    delimiter: str
    rows: list[Row] = field(default_factory=list)
    # Where the code page is a guess: a word that looks wrong if the guess is.
    guessed_word: str = ""
    padded: set[str] = field(default_factory=set)
    # Whether a broken row is kept, with its fault, rather than refused with the whole file.
    is_lenient: bool = False

    def spoilt(self, row: Row, fault: str) -> Row:
        if not self.is_lenient:
            raise row.error(fault)
        return Row(self, row.number, row.cells, row.fault or fault)

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.columns]:
            raise InputError(
                f"{self.name}: the column {', '.join(key.upper() for key in missing)} is missing from the header."
            )


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the line that the row starts on, or its number in the sheet."""

    table: Table
    number: int
    cells: Sequence[str]
    fault: str = ""

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.table.name}, row {self.number}: {cause}")

    def exact(self, key: str) -> str:
        """A cell with the white space around it, unless that is padding. It is empty if the column is absent."""
        cell = self._cell(key)
        if not cell:
            return cell
        if cell.startswith(_DATE) or cell in _SPREADSHEET_ERRORS:
            damage = "a date" if cell.startswith(_DATE) else cell
            raise self.error(
                f"a spreadsheet has turned {key.upper()} into {damage}. Export again, or format the column as text."
            )
        if len(cell) == LONGEST_SPREADSHEET_CELL:
            raise self.error(
                f"a spreadsheet has cut {key.upper()} off at its limit for a cell. "
                "Save the query's result as CSV instead."
            )
        return "" if cell in _NULLS else cell.strip(" ") if key in self.table.padded else cell

    def __getitem__(self, key: str) -> str:
        return self.exact(key).strip()

    def written(self, key: str) -> str:
        """A cell that may be a date. One that a workbook has as a date is in ISO form."""
        cell = self._cell(key)
        return cell.removeprefix(_DATE) if cell.startswith(_DATE) else self[key]

    def label(self, key: str) -> str:
        """A cell that only names the row, so that no damage to it matters."""
        return self._cell(key).removeprefix(_DATE).strip()

    def at(self, indexes: Iterable[int]) -> tuple[str, ...]:
        """Some cells just as they were saved. Rows that agree in them read the same."""
        missing = len(self.table.titles) - len(self.cells)
        return tuple(map(([*self.cells, *[""] * missing] if missing > 0 else self.cells).__getitem__, indexes))

    def _cell(self, key: str) -> str:
        index = self.table.columns.get(key, len(self.cells))
        return self.cells[index] if index < len(self.cells) else ""


class _Record(NamedTuple):
    number: int
    cells: list[str]
    fault: str = ""


@lru_cache(maxsize=1024)
def column_key(title: str) -> str:
    """Forms mark a column that must be filled with a `*`."""
    return re.sub(r"[\s_]+", "_", title.strip().strip("\"'*\ufeff").strip().lower())


def read_tables(
    path: str, is_header: Callable[[set[str]], bool], code_page: str | None = None, *, is_lenient: bool = False
) -> list[Table]:
    """A CSV file's table, or a workbook's one for each sheet. None is found where no row passes for a header."""
    name = os.path.basename(path)
    if path.lower().endswith((".xlsx", ".xlsm")):
        tables = [_sheet_table(title, rows, is_header, is_lenient) for title, rows in _sheets(path, name)]
    else:
        try:
            text, is_guessed = _csv_text(path, name, code_page)
            tables = [_csv_table(name, text.rstrip("\x1a"), is_header, is_lenient)]
            if tables[0] and is_guessed:
                tables[0].guessed_word = excerpt(
                    next(word for word in re.split(r"[\x00-@|]+", text) if not word.isascii()), 30
                )
        except UnreadableError as error:
            raise InputError(f"{name}: {error}") from error
    return [table for table in tables if table]


def _csv_text(path: str, name: str, code_page: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is only a guess. A file in Unicode needs no code page."""
    text, encoding = read_text(path)
    if encoding.name != "windows-1252":
        return text, False
    data = encoding.encode(text)
    lenient = data.decode("utf-8", "replace")
    is_damaged_utf8 = len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd")
    if code_page is None and not is_damaged_utf8:
        return text, True
    try:
        return data.decode(code_page or "utf-8"), False
    except UnicodeDecodeError as error:
        line = len(re.findall(rb"\r\n?|\n", data[: error.start])) + 1
        raise InputError(
            f"{name}, row {line}: this is not in {code_page or 'UTF-8, as other text of the file is'}. "
            "Save the file as UTF-8, or name its code page with --encoding."
        ) from error


def _csv_table(name: str, text: str, is_header: Callable[[set[str]], bool], is_lenient: bool) -> Table | None:
    csv.field_size_limit(limits.FILE_BYTES)
    # The header is looked for line by line, as an echoed query above it may hold quotes that never close.
    for number, line in enumerate(islice(LINE.finditer(text), _MOST_LINES_ABOVE), 1):
        for delimiter in DELIMITERS:
            titles = next(csv.reader([line.group().rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
            if is_header(set(map(column_key, titles))):
                records = _records(text[line.end() :], delimiter, number, header=line.group())
                if table := _table(name, titles, delimiter, records, is_lenient):
                    return table
    return None


def _records(text: str, delimiter: str, lines_above: int, header: str) -> Iterator[_Record]:
    has_padding = (
        f"{delimiter} " in header
        or re.search(rf'^[^"\r\n]*{re.escape(delimiter)} +"', text[:10_000], re.MULTILINE) is not None
    )
    lines, done = io.StringIO(text, newline="").readlines(), 0
    while done < len(lines):
        rest, start = map(lines.__getitem__, range(done, len(lines))), done
        reader = csv.reader(rest, delimiter=delimiter, strict=True, skipinitialspace=has_padding)
        try:
            for cells in reader:
                trimmed = [cell.rstrip(" ") for cell in cells] if f" {delimiter}" in header else cells
                yield _Record(lines_above + done + 1, trimmed)
                done = start + reader.line_num
        except csv.Error as error:
            cause = (
                "a quote is never closed, so the file may be cut short."
                if "end of data" in str(error)
                else "a quote inside a cell is not doubled."
            )
            cells = [cell.strip('"\r\n') for cell in lines[done].split(delimiter)]
            done += 1
            yield _Record(lines_above + done, cells, cause)


def _sheets(path: str, name: str) -> list[tuple[str, list[list[str]]]]:
    import openpyxl

    try:
        with warnings.catch_warnings(), open(path, "rb") as stream:
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets:
                # Some exporters state a size that is too small, and openpyxl would stop there.
                sheet.reset_dimensions()
                title = name if len(book.worksheets) == 1 else f"{name}, sheet {sheet.title}"
                sheets.append(
                    (title, [[_cell_text(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows()])
                )
            return sheets
    except Exception as error:
        # A damaged workbook makes openpyxl raise errors of many unrelated kinds.
        raise InputError(
            f"{name}: this cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _cell_text(value: object, number_format: str | None) -> str:
    if type(value) is int and value >= 0 and re.fullmatch("00+", number_format or ""):
        # A code such as 00410, which the sheet shows with its zeros.
        return str(value).zfill(len(number_format or ""))
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{_DATE}{value}"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits. Longer numbers are given in the form that marks them as rounded.
        return f"{value:.14E}" if abs(value) >= 1e15 else f"{value:.15g}"
    return re.sub(r"_x(00[01][0-9A-Fa-f]|005[Ff])_", lambda found: chr(int(found[1], 16)), str(value or ""))


def _sheet_table(
    name: str, rows: list[list[str]], is_header: Callable[[set[str]], bool], is_lenient: bool
) -> Table | None:
    for index, titles in enumerate(rows[:_MOST_LINES_ABOVE]):
        if is_header(set(map(column_key, titles))):
            # A sheet leaves out the empty cells that end a row. A note would stand in the table's first column.
            start = next((place for place, title in enumerate(titles, 1) if title.strip()), 0)
            whole = (
                row + [""] * (len(titles) - len(row)) if is_lenient and not any(row[:start]) else row
                for row in rows[index + 1 :]
            )
            records = (_Record(*one) for one in enumerate(whole, index + 2))
            if table := _table(name, titles, "", records, is_lenient):
                return table
    return None


def _table(name: str, titles: list[str], delimiter: str, records: Iterator[_Record], is_lenient: bool) -> Table | None:
    """None if what looked like a header is a line of an echoed query."""
    keys = list(map(column_key, titles))
    if any(re.match(r"(?:sql>_?|\d+_)?(?:select|from)_(?!model)", key) for key in keys[:1]):
        return None
    table = Table(
        name, [title.strip() for title in titles], {key: index for index, key in enumerate(keys) if key}, delimiter
    )
    table.is_lenient = is_lenient
    notes: list[Row] = []
    for number, cells, fault in records:
        row, filled = Row(table, number, cells), list(filter(str.strip, cells))
        if fault:
            table.rows.append(table.spoilt(row, fault))
            continue
        if not filled or all(not cell.strip("-= ") for cell in filled) or list(map(column_key, cells[:3])) == keys[:3]:
            continue
        if (
            not table.rows
            and re.match(r"(?i)\s*(?:\d+\s+)?(?:from\s|[a-z_.]+\s*$)", filled[0])
            and _is_query(cells, keys, is_first=not notes)
        ):
            return None
        if (
            len(filled) == 1
            and not re.fullmatch(r"[\d\s.,]+", filled[0])
            and _may_be_note(filled[0], len(cells), len(keys))
        ):
            notes.append(row)
            continue
        _take_for_rows(table, notes if table.rows or is_lenient else [])
        if "".join(cells[len(keys) :]).strip():
            cure = f"Is a cell that holds `{delimiter}` not in quotes?"
            row = table.spoilt(row, f"it has {len(cells)} cells and the header has {len(keys)}. {cure}")
        notes.clear()
        table.rows.append(row)
    for key in (key for key in table.columns if keys.count(key) > 1):
        if any(
            len({cell for cell, other in zip(row.cells, keys, strict=False) if other == key}) > 1 for row in table.rows
        ):
            raise InputError(f"{name}: the header has the column {key.upper()} twice, with different values.")
    _require_complete(table, notes)
    # What follows an empty line is a footer.
    last = table.rows[-1].number if table.rows else 0
    _take_for_rows(table, [one for place, one in enumerate(notes, last + 1) if is_lenient and one.number == place])
    _require_unshifted(table)
    table.padded = {key for key, index in table.columns.items() if _is_padded(table.rows, index)}
    return table


def _take_for_rows(table: Table, notes: list[Row]) -> None:
    """For lines of one cell that stand among the rows."""
    for note in notes:
        text = " ".join(note.cells).strip()
        if ROW_COUNT.fullmatch(text) or (table.is_lenient and _TALLY.match(text)):
            return
        cause = f"`{excerpt(text, 40)}` is not a whole row. Is a cell with line breaks not in quotes?"
        table.rows.append(note if table.is_lenient and not table.delimiter else table.spoilt(note, cause))


def _is_query(cells: list[str], keys: list[str], *, is_first: bool) -> bool:
    """Under a line of a query's column list comes its FROM, or more column names, which have underscores."""
    words = [cell.strip() for cell in cells if cell.strip()]
    is_column_list = all(re.fullmatch(r"(?i)(?:\d+\s+)?[a-z_.]+", word) for word in words) and any(
        "_" in word for word in words
    )
    return (
        is_first
        and any("_id" in key for key in keys)
        and (is_column_list or bool(re.search(r"(?i)\bfrom\s", words[0])))
    )


def _may_be_note(text: str, width: int, header_width: int) -> bool:
    return width < header_width or bool(ROW_COUNT.fullmatch(text.strip()) or _TALLY.match(text))


def _is_padded(rows: list[Row], index: int) -> bool:
    """One name can end in a space, but not all in a column."""
    cells = (row.cells[index] for row in rows if index < len(row.cells))
    return len(rows) > 2 and all(cell != cell.strip(" ") for cell in cells if cell)


def _require_unshifted(table: Table) -> None:
    """A decimal comma outside quotes splits a number, and shows only as an empty cell too many."""
    width = len(table.titles)
    if table.delimiter == "," and len({len(row.cells) for row in table.rows if len(row.cells) >= width}) > 1:
        for place, row in ((place, row) for place, row in enumerate(table.rows) if len(row.cells) > width):
            if any(re.fullmatch(r"-?\d*,\d+", f"{first},{second}") for first, second in pairwise(row.cells)):
                cure = "Is a number with a decimal comma not in quotes?"
                table.rows[place] = table.spoilt(
                    row, f"it has {len(row.cells)} cells and the header has {width}. {cure}"
                )


def _require_complete(table: Table, notes: list[Row]) -> None:
    for note in notes:
        found = ROW_COUNT.fullmatch(" ".join(note.cells).strip())
        stated = int(re.sub(r"\D", "", found[1] or "0")) if found else 0
        if stated > len(table.rows):
            raise note.error(
                f"it counts {counted(stated, 'row')}, but only {len(table.rows):,} are there. The file is cut short."
            )
    widths = [len(row.cells) for row in table.rows]
    if table.delimiter and len(widths) > 1 and widths[-1] < min(widths[:-1]) == len(table.titles):
        cause = f"it has only {counted(widths[-1], 'cell')} of {len(table.titles)}. The file is cut short."
        table.rows[-1] = table.spoilt(table.rows[-1], cause)
