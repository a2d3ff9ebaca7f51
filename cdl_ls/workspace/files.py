"""One file of the workspace: its text, from disk or from an editor, and what is kept of the work done on it."""

from __future__ import annotations

import os
import re
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeVar

from cdl_ls.model.incremental import reread_model
from cdl_ls.model.nodes import Model
from cdl_ls.model.reader import ModelReading, peek_model_name, read_model
from cdl_ls.model.scenarios import ScenarioReading, read_scenarios
from cdl_ls.semantics.tables.layouts import Sheet
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.edits import Edit, difference
from cdl_ls.source.effectivity import read_usages
from cdl_ls.source.encodings import BinaryFileError, Encoding, UnreadableError, mixed_encodings, read_text
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.directives import Directive, RuleTitle, rule_titles
from cdl_ls.syntax.document import Document, Splice
from cdl_ls.syntax.table_lines import TableLine, table_lines
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.check_cache import Checks, TableCheck, places

_NETCDF = re.compile(r"\ufeff?(?>\s+|//[^\r\n]*)*netcdf[ \t]+(?>[^\s{]*)\s*\{", re.IGNORECASE)
_Counted = TypeVar("_Counted")
_UNREAD_VERSIONS = 4
_SLOW_TO_READ = 50_000
_SECONDS_BETWEEN_CHECKPOINTS = 0.01


class File(ABC):
    def __init__(self, path: str) -> None:
        self.path = path
        self.source = Source(path, "")
        self.is_open = False
        self.encoding = Encoding()
        self.unreadable: Diagnostic | None = None
        self.is_binary = False
        # Whether the file on disk is UTF-8 but for a stray byte.
        self.is_misread = False
        self._stamp: object = None

    @abstractmethod
    def edit(self, edit: Edit) -> None: ...

    def set_text(self, text: str) -> None:
        self.unreadable = None
        if text != self.source.text:
            with collector_paused():
                self.edit(difference(self.source.text, text))

    def load(self, *, force: bool = False) -> bool:
        """Reads the file from disk unless it looks unchanged. Returns whether anything did change."""
        try:
            status = os.stat(self.path)
            stamp: object = (status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
        except OSError:
            stamp = "absent"
        if stamp == self._stamp and not force:
            return False
        self._stamp = stamp
        before = (self.source.text, self.unreadable)
        try:
            text, self.encoding = read_text(self.path)
            self.is_misread = bool(mixed_encodings(text, self.encoding))
            self.set_text(text)
        except UnreadableError as error:
            self.set_text("")
            self.is_binary = isinstance(error, BinaryFileError)
            cure = "Mend it, or list it under `exclude` in cdl.toml."
            self.unreadable = Diagnostic(error.code, 0, 0, str(error), cure)
        return before != (self.source.text, self.unreadable)


class RuleFile(File):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.document = Document(self.source)
        self.checks = Checks(self.document)
        # How often each rule, Usage and `@model` line occurs, so that a keystroke need not look through the file.
        self.rule_names: Counter[RuleTitle] = Counter()
        self.usages: Counter[str] = Counter()
        self.model_lines = 0
        # The names that the last edit has given to a rule or taken from one.
        self.edited_names: set[RuleTitle] = set()
        # The names that were last looked for, and for each unit whether it may hold one.
        self._sought: set[RuleTitle] = set()
        self._may_hold = bytearray(1)
        self._has_table = bytearray(1)
        self._table_lines: list[TableLine] | None = []
        # Whether the last edit may have changed which tables the rules have, or what is silenced in them.
        self.has_edited_tables = False

    @property
    def is_netcdf(self) -> bool:
        return _NETCDF.match(self.source.text) is not None

    @property
    def model_directive(self) -> Directive | None:
        """The `@model` comment that counts: the first, if it comes before the first statement."""
        unit = self.document.units[0]
        found = next((line for line in unit.directives if line.name == "model" and line.argument), None)
        try:
            return found if found and found.start < tree.first_token(unit.root).start else None
        except Exception:
            # The statement's own check reports the fault. From here, it would stop the other files' checks.
            return found

    @property
    def model_name(self) -> str | None:
        directive = self.model_directive
        return directive.argument if directive else None

    def directives(self, name: str) -> Iterator[tuple[Directive, Unit, int]]:
        """Each directive of a kind, with its unit and that unit's offset."""
        for unit, start in self.document:
            for directive in unit.directives:
                if directive.name == name and directive.argument:
                    yield directive, unit, start

    @property
    def table_lines(self) -> list[TableLine]:
        if self._table_lines is None:
            holders = places(self._has_table, True)
            self._table_lines = [line for index in holders for line in table_lines(self.document, index)]
        return self._table_lines

    def rules_named(self, names: set[RuleTitle]) -> Iterator[tuple[RuleTitle, Directive, Unit, int]]:
        """The `@rule` lines with these titles, as in `directives`. It is quick if they are those of last time."""
        if names != self._sought:
            self._sought, self._may_hold = names, bytearray([True]) * len(self._may_hold)
        for index in places(self._may_hold, True):
            unit = self.document.units[index]
            found = [(title, line) for title, line in rule_titles(unit.directives) if title in names]
            self._may_hold[index] = bool(found)
            yield from ((title, line, unit, self.document.starts[index]) for title, line in found)

    def edit(self, edit: Edit) -> None:
        splice = self.document.edit(edit)
        self.source = self.document.source
        self.checks.follow(splice)
        self._may_hold[splice.first : splice.first + len(splice.removed)] = [True] * len(splice.added)
        self._follow_tables(splice)
        self.model_lines += len(_arguments(splice.added, "model")) - len(_arguments(splice.removed, "model"))
        removed, added = _titles(splice.removed), _titles(splice.added)
        self.edited_names = set() if removed == added else {*removed, *added}
        _recount(self.rule_names, removed, added)
        _recount(self.usages, _usages(splice.removed), _usages(splice.added))
        for unit in set(splice.removed).difference(splice.added):
            unit.release()

    def _follow_tables(self, splice: Splice) -> None:
        had_any, self._table_lines = True in self._has_table, None
        holds = [any(line.name == "table" for line in unit.directives) for unit in splice.added]
        self._has_table[splice.first : splice.first + len(splice.removed)] = holds
        self.has_edited_tables = (had_any or any(holds)) and _table_gist(splice.removed) != _table_gist(splice.added)


class ModelFile(File):
    """It is read when first needed. While its text is not a Model, the last text that was one stands in."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._reading: ModelReading | None = None
        self._last_good = ModelReading(None, [])
        self._unread: list[Source] = []
        self._aside: tuple[threading.Thread, list[ModelReading]] | None = None

    @property
    def reading(self) -> ModelReading:
        if self._aside:
            (thread, results), self._aside = self._aside, None
            thread.join()
            # The text may have been edited meanwhile.
            self._last_good = next((one for one in results if one.model), self._last_good)
            if self._last_good.model and self._last_good.model.source is self.source:
                self._reading, self._unread = self._last_good, []
        if self._reading is None:
            self._reading = reread_model(self._last_good, self.source)
            earlier = (reread_model(self._last_good, source) for source in reversed(self._unread))
            if good := next((one for one in chain([self._reading], earlier) if one.model), None):
                if self._last_good.model:
                    self._last_good.model.dismantle()
                self._last_good = good
            self._unread = []
        return self._reading

    def share_reading(self, other: ModelFile) -> None:
        """Spares reading the same text twice. The places are then the other file's, and neither may be edited."""
        if self._reading is None and self.source.text == other.source.text:
            self._reading = self._last_good = other.reading

    def read_aside(self, checkpoint: Callable[[], None]) -> None:
        """Has a large Model read for the first time by another thread, which goes on if `checkpoint` raises."""
        if self._reading or self._last_good.model or len(self.source.text) < _SLOW_TO_READ:
            return
        if self._aside is None:
            source, results = self.source, list[ModelReading]()
            self._aside = threading.Thread(target=lambda: results.append(read_model(source)), daemon=True), results
            self._aside[0].start()
        while self._aside[0].is_alive():
            checkpoint()
            self._aside[0].join(_SECONDS_BETWEEN_CHECKPOINTS)

    @property
    def model(self) -> Model | None:
        return self.reading.model or self._last_good.model

    @property
    def name(self) -> str | None:
        is_fresh = self._last_good.model is None and not self._unread
        return (
            (is_fresh and peek_model_name(self.source.text))
            or (self.model.name if self.model else None)
            or peek_model_name(self.source.text)
        )

    def edit(self, edit: Edit) -> None:
        if self._reading is None and self.source.text:
            # Edits can come faster than they are read, and any of these versions may be the last good one.
            self._unread.append(self.source)
            del self._unread[1:-_UNREAD_VERSIONS]
        self.source = self.source.replace(edit.start, edit.end, edit.text)
        self._reading = None


class ScenarioFile(File):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._reading: ScenarioReading | None = None

    @property
    def reading(self) -> ScenarioReading:
        if self._reading is None:
            self._reading = read_scenarios(self.source)
        return self._reading

    @property
    def is_foreign(self) -> bool:
        """Whether it is empty, or is another tool's."""
        return not self.unreadable and not self.reading.is_ours

    def edit(self, edit: Edit) -> None:
        self.source, self._reading = self.source.replace(edit.start, edit.end, edit.text), None


class TableFile(File):
    """A CSV file. It is a table only if a rule names it."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self.sheet = Sheet(self.source)
        # For each Model that it is checked against.
        self.checks: dict[ModelFile | None, TableCheck] = {}

    @property
    def garbling(self) -> Diagnostic | None:
        """Excel saves CSV in the system's code page, and an editor may take that for UTF-8."""
        place = self.source.text.find("\ufffd")
        try:
            # The file may have been saved again since the editor opened it.
            if place < 0 or read_text(self.path)[1].name != "windows-1252":
                return None
        except UnreadableError:
            return None
        message = "The editor has read this file as UTF-8, but it is in Windows-1252. Saving it would destroy names."
        cure = "Reopen it with that encoding, or save it from Excel as CSV UTF-8."
        return Diagnostic("unreadable-file", place, place + 1, message, cure, severity="warning")

    def edit(self, edit: Edit) -> None:
        self.source = self.source.replace(edit.start, edit.end, edit.text)
        self.sheet, self.checks = Sheet(self.source), {}


def _table_gist(units: list[Unit]) -> list[tuple[str, str | bool]]:
    """What the directives say of tables. Of a rule's name, it matters only that there is one."""
    lines = (line for unit in units for line in unit.directives if line.name in ("rule", "table", "ignore"))
    return [(line.name, bool(line.argument) if line.name == "rule" else line.argument) for line in lines]


def _recount(counts: Counter[_Counted], removed: list[_Counted], added: list[_Counted]) -> None:
    counts.update(added)
    for one in removed:
        counts[one] -= 1
        if not counts[one]:
            del counts[one]


def _titles(units: list[Unit]) -> list[RuleTitle]:
    return [title for unit in units if unit.directives for title, _ in rule_titles(unit.directives)]


def _usages(units: list[Unit]) -> list[str]:
    return [name for argument in _arguments(units, "usages") for name in read_usages(argument)]


def _arguments(units: list[Unit], name: str) -> list[str]:
    return [line.argument for unit in units for line in unit.directives if line.name == name and line.argument]
