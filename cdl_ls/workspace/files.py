"""One file of the workspace: its text, from disk or from an editor, and what is kept of the work done on it."""

from __future__ import annotations

import os
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import compress, count

from cdl_ls.model.nodes import Model
from cdl_ls.model.reader import ModelReading, peek_model_name, read_model
from cdl_ls.model.scenarios import ScenarioReading, read_scenarios
from cdl_ls.semantics.check import check_unit
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.decoding import BinaryFileError, Encoding, UnreadableError, read_text
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.edits import Edit, difference
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.directives import RULE_CLASSES, Directive
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.units import Unit

_NETCDF = re.compile(r"\ufeff?(?>\s+|//[^\r\n]*)*netcdf[ \t]+(?>[^\s{]*)\s*\{", re.IGNORECASE)
_UNREAD_VERSIONS = 4


class File(ABC):
    def __init__(self, path: str) -> None:
        self.path = path
        self.is_open = False
        self.encoding = Encoding()
        self.unreadable: Diagnostic | None = None
        self.is_binary = False
        self._stamp: object = None

    @property
    @abstractmethod
    def source(self) -> Source: ...

    @abstractmethod
    def edit(self, edit: Edit) -> None: ...

    def set_text(self, text: str) -> None:
        self.unreadable = None
        if text != self.source.text:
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
        self.document = Document(Source(path, ""))
        # How often each `@rule` and `@model` line occurs, so that a keystroke need not look through the file for them.
        self.rule_names: Counter[str] = Counter()
        self.model_lines = 0
        self.outline_version = 0
        self._scope: Scope | None = None
        # For each unit: its diagnostics, or None until it is checked, and the class of its rule.
        self._results: list[list[Diagnostic] | None] = [None]
        self._classes = ["constraint"]

    @property
    def source(self) -> Source:
        return self.document.source

    @property
    def is_netcdf(self) -> bool:
        return _NETCDF.match(self.source.text) is not None

    @property
    def model_directive(self) -> Directive | None:
        """The `@model` comment that counts: the first, if it comes before the first statement."""
        unit = self.document.units[0]
        found = next((line for line in unit.directives if line.name == "model" and line.argument), None)
        return found if found and found.start < tree.first_token(unit.root).start else None

    def directives(self, name: str) -> Iterator[tuple[Directive, Unit, int]]:
        """Each directive of a kind, with its unit and that unit's offset."""
        for unit, start in self.document:
            for directive in unit.directives:
                if directive.name == name and directive.argument:
                    yield directive, unit, start

    def edit(self, edit: Edit) -> None:
        binding = self.model_directive
        splice = self.document.edit(edit)
        place = slice(splice.first, splice.first + len(splice.removed))
        kept = dict(zip(splice.removed, self._results[place], strict=True))
        classes = dict(zip(splice.removed, self._classes[place], strict=True))
        self._results[place] = map(kept.get, splice.added)
        self._classes[place] = [classes.get(unit, "") for unit in splice.added]
        self._pass_classes_on(splice.first, splice.first + len(splice.added))
        removed, added = _arguments(splice.removed, "rule"), _arguments(splice.added, "rule")
        self.model_lines += len(_arguments(splice.added, "model")) - len(_arguments(splice.removed, "model"))
        if removed != added:
            self.rule_names.subtract(removed)
            self.rule_names.update(added)
            self.rule_names = +self.rule_names
        now = self.model_directive
        if removed != added or (binding and binding.argument) != (now and now.argument):
            self.outline_version += 1

    def _pass_classes_on(self, first: int, last_changed: int) -> None:
        rule_class = self._classes[first - 1] if first else "constraint"
        for index in range(first, len(self._classes)):
            for line in self.document.units[index].directives:
                if line.name == "rule" or (line.name == "class" and line.argument in RULE_CLASSES):
                    rule_class = line.argument if line.name == "class" else "constraint"
            if self._classes[index] != rule_class:
                self._classes[index], self._results[index] = rule_class, None
            elif index >= last_changed:
                break

    def check(self, scope: Scope, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
        """Checks the units that are new since the last time. If `checkpoint` raises, the work done so far is kept."""
        units, starts = self.document.units, self.document.starts
        if scope is not self._scope:
            self._scope, self._results = scope, [None] * len(units)
        results = self._results
        index = 0
        while True:
            try:
                index = results.index(None, index)
            except ValueError:
                break
            results[index] = check_unit(scope, units[index], checkpoint, self._classes[index])
            if checkpoint:
                checkpoint()
        return [found.shifted(starts[index]) for index in compress(count(), results) for found in results[index] or ()]


class ModelFile(File):
    """It is read when first needed. While its text is not a Model, the last text that was one stands in."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._source = Source(path, "")
        self._reading: ModelReading | None = None
        self._last_good: Model | None = None
        self._unread: list[Source] = []

    @property
    def source(self) -> Source:
        return self._source

    @property
    def reading(self) -> ModelReading:
        if self._reading is None:
            self._reading = read_model(self._source)
            earlier = (read_model(source).model for source in reversed(self._unread))
            self._last_good = self._reading.model or next(filter(None, earlier), self._last_good)
            self._unread = []
        return self._reading

    @property
    def model(self) -> Model | None:
        return self.reading.model or self._last_good

    @property
    def name(self) -> str | None:
        is_fresh = self._last_good is None and not self._unread
        return (
            (is_fresh and peek_model_name(self._source.text))
            or (self.model.name if self.model else None)
            or peek_model_name(self._source.text)
        )

    def edit(self, edit: Edit) -> None:
        if self._reading is None and self._source.text:
            # Edits can come faster than they are read, and any of these versions may be the last good one.
            self._unread.append(self._source)
            del self._unread[1:-_UNREAD_VERSIONS]
        self._source = self._source.replace(edit.start, edit.end, edit.text)
        self._reading = None


class ScenarioFile(File):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._source = Source(path, "")
        self._reading: ScenarioReading | None = None

    @property
    def source(self) -> Source:
        return self._source

    @property
    def reading(self) -> ScenarioReading:
        if self._reading is None:
            self._reading = read_scenarios(self._source)
        return self._reading

    @property
    def is_foreign(self) -> bool:
        """Whether it is empty, or is another tool's."""
        return not self.unreadable and not self.reading.is_ours

    def edit(self, edit: Edit) -> None:
        self._source, self._reading = self._source.replace(edit.start, edit.end, edit.text), None


def _arguments(units: list[Unit], name: str) -> list[str]:
    return [line.argument for unit in units for line in unit.directives if line.name == name and line.argument]
