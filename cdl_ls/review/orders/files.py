"""Reads a spreadsheet of orders, in any of its shapes. What cannot be read spoils one order, and no other."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from cdl_ls.analysis.results import Choice
from cdl_ls.model.paths import NodePath
from cdl_ls.review.orders import saved_configurations
from cdl_ls.review.orders.cells import COMPUTED, is_amount, options_in, says_nothing_is_chosen, value_in
from cdl_ls.review.orders.names import Address, Catalogue, ambiguity
from cdl_ls.review.orders.orders import Contents, Judgement, Order, UnusableError, added_up
from cdl_ls.sheets.cells import FALSE_WORDS, Dates, Numbers
from cdl_ls.sheets.tables import InputError, Row, Table, read_tables
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names

_ORDER = ("order", "order_number", "order_no", "order_no.", "order_id", "order_#")
_ITEM = ("item", "ordered_item", "item_number", "item_name", "part_number")
_QUANTITY = ("quantity", "qty", "qty.", "ordered_quantity", "ordered_qty")
_DATE = ("date", "order_date", "ordered_date", "effective_date")
_TALLIES = ("total", "total:", "totals", "subtotal", "grand total")
# A spreadsheet's count of days, which shows once a date has lost its format. These are the years 1982 to 2091.
_SERIAL, _DAY_ZERO = re.compile(r"([3-6][0-9]{4})(?:[.,][0-9]+)?"), date(1899, 12, 30)
_UNIT = re.compile(r" ?\([^()]+\)$")
_MOST_PARTS = 8
_OWNERS = ("feature", "option_class")


class UnrelatedError(InputError):
    """The file has no column for this Model."""


class OrderFile:
    """`notes` are whole sentences on what was not read, or may have been misread."""

    def __init__(self, path: str, code_page: str | None = None) -> None:
        with collector_paused():
            self._tables = read_tables(path, _is_header, code_page, is_lenient=True)
        if not self._tables:
            raise InputError(
                f"{os.path.basename(path)}: no header was found. It needs the column Order, and either Item or a "
                "column for each Feature."
            )
        self.notes = {
            f"{one.name} is read as windows-1252. If `{one.guessed_word}` looks wrong, give --encoding.": None
            for one in self._tables
            if one.guessed_word
        }

    def orders(self, catalogue_on: Callable[[date], Catalogue], day: date, *, by_date: bool = False) -> list[Order]:
        """With `by_date`, each is for the day in its own Date column."""
        sheets: dict[Table, _Sheet] = {}
        unrelated: list[UnrelatedError] = []
        for table in self._tables:
            try:
                sheets[table] = _Sheet(table, sheets, catalogue_on, day, by_date=by_date)
            except UnrelatedError as error:
                unrelated.append(error)
                continue
            except UnusableError as error:
                raise InputError(f"{table.name}, in the header: {error}") from error
            self.notes |= dict.fromkeys(sheets[table].notes)
        if len(unrelated) == len(self._tables):
            raise unrelated[0]
        self.notes |= dict.fromkeys(map(str, unrelated))
        groups: dict[tuple[str, str] | tuple[Table, int], tuple[str, list[Row]]] = {}
        with collector_paused():
            for table, sheet in sheets.items():
                for name, rows in sheet.groups():
                    key = (sheet.shape, name) if name and sheet.shape != "columns" else (table, rows[0].number)
                    groups.setdefault(key, (name, []))[1].extend(rows)
            return [sheets[rows[0].table].order(name, rows) for name, rows in groups.values()]


def _is_header(keys: set[str]) -> bool:
    return keys >= saved_configurations.NEEDED or (len(keys - {""}) > 1 and not keys.isdisjoint(_ORDER))


class _Said(NamedTuple):
    choices: Sequence[Choice] = ()
    decided: Sequence[NodePath] = ()


class _Sheet:
    """An order that starts here may have lines in the other `sheets`, each of which has its own columns."""

    def __init__(
        self,
        table: Table,
        sheets: Mapping[Table, _Sheet],
        catalogue_on: Callable[[date], Catalogue],
        day: date,
        *,
        by_date: bool,
    ) -> None:
        self.notes: list[str] = []
        self._sheets = sheets
        # By their keys, what is wrong with the headings that seem misspelt.
        self._slips: dict[str, str] = {}
        self._table, self._catalogue_on, self._day = table, catalogue_on, day
        self._order, self._item, self._quantity, self._date = map(self._key, (_ORDER, _ITEM, _QUANTITY, _DATE))
        if by_date and not self._date:
            raise InputError(f"{table.name}: `--on order` needs the column Date, which the header lacks.")
        self._dates = Dates(cell.strip() for cell in self._column(self._date)) if by_date else None
        self._said: dict[Catalogue, dict[tuple[str, str], _Said]] = {}
        self._known: dict[tuple[object, ...], Contents] = {}
        catalogue = catalogue_on(day)
        if table.columns.keys() >= saved_configurations.NEEDED:
            self.shape, self._read = "saved", self._saved
            self._keys = numeric = [key for key in saved_configurations.READ if key in table.columns]
        elif self._item and not any(one.path.node.kind in _OWNERS for one in self._headed(catalogue, self._item)):
            self.shape, self._read = "lines", self._lines
            self._keys = [key for key in (self._item, self._quantity, "value") if key in table.columns]
            numeric = self._keys[1:]
            self._require_no_slip_for_quantity()
            self._note_unread([key for key in table.columns if self._is_of_note(catalogue, key)])
        else:
            self.shape, self._read = "columns", self._columns
            self._keys = self._node_columns(catalogue)
            kinds = {key: [one.path.node.kind for one in self._headed(catalogue, key)] for key in self._keys}
            numeric = [key for key in self._keys if {*_OWNERS, "text"}.isdisjoint(kinds[key])]
        self._numbers = Numbers((cell.strip() for key in numeric for cell in self._column(key)), table.delimiter)
        self._indexes = [table.columns[key] for key in (*self._keys, *self._slips)]

    def order(self, name: str, rows: list[Row]) -> Order:
        day = self._day
        contents: Contents | Judgement
        try:
            for row in rows:
                if row.fault:
                    raise row.error(row.fault)
            day = self._day_of(rows)
            catalogue = self._catalogue_on(day)
            key = (catalogue, *((row.table, row.at(self._sheets[row.table]._indexes)) for row in rows))
            contents = self._known.get(key) or self._known.setdefault(key, self._read(catalogue, rows))
        except UnusableError as error:
            contents = error.judgement
        except InputError as error:
            contents = Judgement("undecided", f"It cannot be read: {error}")
        return Order(name or f"row {rows[0].number}", self._table.name, rows[0].number, day, contents)

    def _key(self, names: Sequence[str]) -> str:
        return next((name for name in names if name in self._table.columns), "")

    def _column(self, key: str) -> set[str]:
        index = self._table.columns[key]
        return {row.cells[index] for row in self._table.rows if index < len(row.cells)}

    def _title(self, key: str) -> str:
        return self._table.titles[self._table.columns[key]]

    def _headed(self, catalogue: Catalogue, key: str) -> list[Address]:
        """The nodes that a heading can mean. A Feature is likelier than an Option of the same name."""
        found = catalogue.find(self._title(key)) or catalogue.find(self._title(key).strip("* "))
        found = [one for one in found if one.path.parent]
        return [one for one in found if one.path.node.kind not in ("option", "item")] or found

    def _is_of_note(self, catalogue: Catalogue, key: str) -> bool:
        """In a file of lines, a column that looks as if it decided something."""
        return key not in (*self._keys, self._order, self._date) and bool(self._headed(catalogue, key))

    def _node_columns(self, catalogue: Catalogue) -> list[str]:
        keys, unread, table = [], [], self._table
        for key in (key for key in table.columns if key != self._order):
            found = self._headed(catalogue, key)
            if len(found) > 1:
                reason = ambiguity(catalogue.scope, self._title(key), (one.path for one in found))
                raise InputError(f"{table.name}: the heading {reason}")
            known = found or (self._headed(catalogue.former, key) if catalogue.former else [])
            if known and known[0].path.node.kind not in COMPUTED:
                keys.append(key)
            elif key != self._date:
                self._slips |= {} if known else self._slip(catalogue, key)
                unread.append(key)
        if not keys:
            model = catalogue.scope.mention(catalogue.scope.index.root)
            lack = f"{table.name}: no column is Item, or names a Feature or a class of {model}."
            raise UnrelatedError(" ".join([lack, *self._slips.values()]))
        self._note_unread(unread)
        return keys

    def _slip(self, catalogue: Catalogue, key: str) -> dict[str, str]:
        """To pass over a misspelt heading would leave its node open, and make wrong orders valid."""
        title, cells = self._title(key), self._column(key)
        for name in _respellings(catalogue, title):
            taken = {one for other in self._table.columns for one in self._headed(catalogue, other)}
            for path in (one.path for one in catalogue.find(name) if one.path.parent and one not in taken):
                kind = path.node.kind
                fault = f"heading `{excerpt(title)}` names no node. {did_you_mean([f'`{excerpt(name)}`'])}"
                if kind in _OWNERS and any(catalogue.find(cell, path) for cell in cells):
                    raise InputError(f"{self._table.name}: the {fault}")
                # Among so many names, one may be near by chance, as `Red` is to `Rep`.
                if kind not in COMPUTED and (kind not in ("option", "item") or any(map(is_amount, cells))):
                    return {key: f"The {fault}"}
        return {}

    def _require_no_slip_for_quantity(self) -> None:
        for title in () if self._quantity else self._table.titles:
            if near := near_names(title, ("Quantity", "Ordered Quantity", "Ordered Qty")):
                cure = did_you_mean([f"`{near[0]}`"])
                raise InputError(f"{self._table.name}: the heading `{excerpt(title)}` is not known. {cure}")

    def _note_unread(self, keys: list[str]) -> None:
        if keys:
            titles = listed([f"`{excerpt(self._title(key))}`" for key in keys], most=12)
            self.notes.append(f"{self._table.name}: the verdicts take no account of {titles}.")

    def groups(self) -> list[tuple[str, list[Row]]]:
        """Each order's name and rows. The lines of one need not stand together."""
        rows = [row for row in self._table.rows if row.label(self._order).lower() not in _TALLIES]
        if self.shape == "saved":
            names = list(map(saved_configurations.name_of, rows))
        else:
            names = [row.label(self._order) for row in rows]
        if self.shape == "columns":
            return [(name, [row]) for name, row in zip(names, rows, strict=True)]
        # Where no name is ever repeated, it stands only on an order's first line, as with merged cells.
        is_said_once = len(set(filled := list(filter(None, names)))) == len(filled)
        groups: dict[str | int, list[Row]] = {}
        last = ""
        for name, row in zip(names, rows, strict=True):
            last = name or last * is_said_once
            line = row if last else self._table.spoilt(row, "it belongs to no order.")
            groups.setdefault(last or row.number, []).append(line)
        return [(name if isinstance(name, str) else "", group) for name, group in groups.items()]

    def _day_of(self, rows: list[Row]) -> date:
        if self._dates is None:
            return self._day
        days = sorted({day for row in rows if (day := self._sheets[row.table]._day_in(row))})
        if not days:
            raise rows[0].error(f"{self._date.upper()} is empty.")
        if len(days) > 1:
            raise UnusableError("undecided", f"Its lines have different dates: {listed(list(map(str, days)))}.")
        return days[0]

    def _day_in(self, row: Row) -> date | None:
        if serial := _SERIAL.fullmatch(row.label(self._date)):
            return _DAY_ZERO + timedelta(int(serial[1]))
        written = self._dates.read(row, self._date) if self._dates else None
        return written.moment.date() if written else None

    def _columns(self, catalogue: Catalogue, rows: list[Row]) -> Contents:
        (row,), known = rows, self._said.setdefault(catalogue, {})
        choices: list[Choice] = []
        decided: list[NodePath] = []
        for key, fault in self._slips.items():
            if row.label(key):
                raise UnusableError("undecided", fault)
        for cell in zip(self._keys, row.at(map(self._table.columns.__getitem__, self._keys)), strict=True):
            said = known.get(cell) or known.setdefault(cell, self._cell(catalogue, row, cell[0]))
            choices += said.choices
            decided += said.decided
        return Contents("columns", added_up(catalogue.scope, choices), decided)

    def _cell(self, catalogue: Catalogue, row: Row, key: str) -> _Said:
        if not (text := row.written(key)):
            return _Said()
        if not (found := self._headed(catalogue, key)):
            was = self._headed(catalogue.former, key)[0].path.node.kind if catalogue.former else ""
            is_no = says_nothing_is_chosen(text) or text.lower() in ("0", "n", *FALSE_WORDS)
            if is_no or was in ("integer", "decimal", "text"):
                return _Said()
            found = [catalogue.only(self._title(key))]
        (path, is_count), scope = found[0], catalogue.scope
        if is_count or path.node.kind not in _OWNERS:
            return _Said(value_in(scope, found[0], row, key, self._numbers))
        choices = options_in(catalogue, path, text)
        depth = len(path.lineage)
        return _Said(choices, list({path, *(step for one in choices for step in one.path.lineage[depth:-1])}))

    def _lines(self, catalogue: Catalogue, rows: list[Row]) -> Contents:
        choices: list[Choice] = []
        unknown: dict[str, None] = {}
        texts = [row.written(self._sheets[row.table]._item) for row in rows]
        for row, text in zip(rows, texts, strict=True):
            sheet = self._sheets[row.table]
            if not text:
                raise row.error(f"{sheet._item.upper()} is empty.")
            try:
                address = _line_address(catalogue, text, texts)
            except UnusableError as error:
                if error.judgement.verdict != "unknown-item":
                    raise
                unknown[str(error)] = None
                continue
            has_value = address.path.node.kind == "text" or row.written("value")
            if address.path.node.kind == "feature" and has_value:
                choices += options_in(catalogue, address.path, row.written("value"))
            else:
                is_value = has_value and address.path.node.kind in ("text", "boolean", "integer", "decimal")
                key = "value" if is_value else sheet._quantity
                choices += value_in(catalogue.scope, address, row, key, sheet._numbers)
        if unknown:
            raise UnusableError("unknown-item", " ".join(list(unknown)[:5]))
        return Contents("lines", added_up(catalogue.scope, choices), [])

    def _saved(self, catalogue: Catalogue, rows: list[Row]) -> Contents:
        return saved_configurations.contents_of(catalogue, rows, self._numbers)


def _respellings(catalogue: Catalogue, title: str) -> Iterator[str]:
    """What a heading was perhaps meant to be: without a unit after it, or with one name in it put right."""
    yield from catalogue.near(title)
    if (bare := _UNIT.sub("", title)) != title:
        yield from (bare, *catalogue.near(bare))
    for part in islice(re.finditer(r"[^.\[\]]+", title), _MOST_PARTS) if "." in title else ():
        yield from (title[: part.start()] + name + title[part.end() :] for name in catalogue.near(part[0]))


def _line_address(catalogue: Catalogue, text: str, texts: list[str]) -> Address:
    """Of several nodes with one name it is the item, or else the one whose parent is a line of the order too."""
    if len(found := catalogue.find(text)) > 1:
        found = [one for one in found if one.path.node.kind == "item"] or found
        named = {others[0].path for other in texts if len(others := catalogue.find(other)) == 1}
        found = [one for one in found if one.path.parent in named] or found
    return found[0] if len(found) == 1 else catalogue.only(text)
