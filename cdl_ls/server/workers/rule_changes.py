"""Which statements of a rule file still mean what they did before some edits, and where they are now.

It compares units, as an edit's own span does not tell: a `/*` or a `@disabled` reaches far beyond it.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable
from itertools import takewhile
from operator import is_
from typing import NamedTuple, Self

from cdl_ls.syntax.patterns import TRIVIA
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile

_COMMENTS = re.compile(TRIVIA)
# An escape may spell any word.
_CONTRIBUTING = re.compile(r"\b(?:CONTRIBUTE|ADD|SUBTRACT|CONSUMES)\b|\\u", re.IGNORECASE)
_READ_BY_ANALYSIS = ("rule", "class", "disabled", "table", "effective", "usages", "ignore")


class RuleVersion(NamedTuple):
    """A rule file at one moment."""

    units: list[Unit]
    model_name: str | None
    is_netcdf: bool

    @classmethod
    def of(cls, file: RuleFile) -> Self:
        return cls(list(file.document.units), file.model_name, file.is_netcdf)


class _Line(NamedTuple):
    """A directive, wherever it stands."""

    name: str
    argument: str


class _Meaning(NamedTuple):
    """A unit without the comments above it, and the directives that bear on it."""

    code: str
    lines: tuple[_Line, ...]


class _Passage(NamedTuple):
    start: int
    meaning: _Meaning


class RuleChange:
    """If it `voids_all`, even a proof from untouched statements may no longer hold.

    A constraint can only take configurations away. A contribution changes a sum, whichever statements read it. And a
    reason points into a table's file, so there is no telling which rule it needs.
    """

    def __init__(self, old: RuleVersion, file: RuleFile) -> None:
        self.source = file.source
        new = RuleVersion.of(file)
        head, tail = _untouched(old.units, new.units)
        removed, added = old.units[head : len(old.units) - tail], new.units[head : len(new.units) - tail]
        self._start = file.document.starts[head] if head < len(new.units) else len(file.source.text)
        self._end = self._start + _length(removed)
        self._growth = _length(added) - _length(removed)
        self._passages, after = _passages(removed, self._start), _passages(added, self._start)
        unclaimed: dict[_Meaning, list[int]] = {}
        for start, meaning in reversed(after):
            unclaimed.setdefault(meaning, []).append(start)
        self._moved_to = {one: starts.pop() for one in self._passages if (starts := unclaimed.get(one.meaning))}
        changed = [one.meaning for one in self._passages if one not in self._moved_to]
        changed += [meaning for meaning, starts in unclaimed.items() if starts]
        self.changes_meaning = any(meaning.code or meaning.lines for meaning in changed)
        self.voids_all = (
            (old.model_name, old.is_netcdf) != (new.model_name, new.is_netcdf)
            or any(_CONTRIBUTING.search(meaning.code) for meaning in changed)
            or _rules_with_tables(removed) != _rules_with_tables(added)
        )

    def distance(self, start: int, end: int) -> int | None:
        """How far a statement has moved. None if it may not mean the same any more."""
        if end <= self._start:
            return 0
        if start >= self._end:
            return self._growth
        index = bisect_right(self._passages, start, key=lambda passage: passage.start) - 1
        if index < 0 or (passage := self._passages[index]) not in self._moved_to:
            return None
        return self._moved_to[passage] - passage.start if end <= passage.start + len(passage.meaning.code) else None


def _untouched(old: list[Unit], new: list[Unit]) -> tuple[int, int]:
    """How many units at the start, and at the end. A changed directive touches the whole of its rule."""
    head = _common(old, new)
    tail = _common(reversed(old[head:]), reversed(new[head:]))
    if _lines(old[head : len(old) - tail]) != _lines(new[head : len(new) - tail]):
        head = next((index for index in reversed(range(head)) if _starts_rule(new[index])), 0)
        tail = next((count for count in reversed(range(tail)) if _starts_rule(new[-count - 1])), 0)
    return head, tail


def _common(old: Iterable[Unit], new: Iterable[Unit]) -> int:
    return sum(takewhile(bool, map(is_, old, new)))


def _length(units: list[Unit]) -> int:
    return sum(len(unit.text) for unit in units)


def _starts_rule(unit: Unit) -> bool:
    return any(line.name == "rule" for line in unit.directives)


def _lines(units: list[Unit]) -> list[_Line]:
    return [_Line(one.name, one.argument) for unit in units for one in unit.directives if one.name in _READ_BY_ANALYSIS]


def _headers(units: list[Unit]) -> list[list[_Line]]:
    """Each rule's directives, after those that come before the first rule."""
    headers: list[list[_Line]] = [[]]
    for line in _lines(units):
        if line.name == "rule":
            headers.append([])
        if line.name != "ignore":
            headers[-1].append(line)
    return headers


def _rules_with_tables(units: list[Unit]) -> list[list[_Line]]:
    return [header for header in _headers(units) if any(line.name == "table" for line in header)]


def _passages(units: list[Unit], start: int) -> list[_Passage]:
    headers, rule, passages = _headers(units), 0, []
    for unit in units:
        own, comments = _lines([unit]), None if "\\u" in unit.text else _COMMENTS.match(unit.text)
        rule += sum(line.name == "rule" for line in own)
        skipped = comments.end() if comments else 0
        passages.append(_Passage(start + skipped, _Meaning(unit.text[skipped:].rstrip(), (*headers[rule], *own))))
        start += len(unit.text)
    return passages
