"""What every check reports.

Only a fresh copy is ever changed. The classes are not frozen because each keystroke copies a file's diagnostics, and a
frozen class takes four times as long to make.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

from cdl_ls.source.edits import Edit
from cdl_ls.source.text import Source

Severity = Literal["error", "warning", "info", "hint"]
Span = tuple[int, int]


@dataclass(slots=True, unsafe_hash=True)
class Related:
    """Another place that explains a diagnostic. Without a `source`, it is in the diagnostic's own text."""

    message: str
    start: int
    end: int
    source: Source | None = None
    # False for what follows from the diagnostic.
    is_cause: bool = True


@dataclass(slots=True, unsafe_hash=True)
class Fix:
    """A cure, as edits to the diagnostic's own text. A safe one cannot change what the rule means."""

    title: str
    edits: tuple[Edit, ...]
    safe: bool = False


@dataclass(slots=True, unsafe_hash=True)
class Diagnostic:
    """`message` says what is wrong and `help` what to do. Without a `severity`, the code's own applies.

    With `drops_rule`, Oracle will ignore the whole rule when it generates logic.
    """

    code: str
    start: int
    end: int
    message: str
    help: str = ""
    related: tuple[Related, ...] = ()
    fixes: tuple[Fix, ...] = ()
    node: tuple[str, ...] = ()
    severity: Severity | None = None
    drops_rule: bool = False

    @property
    def full_message(self) -> str:
        return f"{self.message} {self.help}" if self.help else self.message

    def shifted(self, distance: int) -> Diagnostic:
        """Moves a diagnostic from its statement's offsets to its file's."""
        if not distance:
            return self
        moved = self.copy()
        moved.start += distance
        moved.end += distance
        if self.related:
            moved.related = tuple(
                [
                    one if one.source else Related(one.message, one.start + distance, one.end + distance)
                    for one in self.related
                ]
            )
        if self.fixes:
            moved.fixes = tuple(
                [Fix(fix.title, tuple([edit.shifted(distance) for edit in fix.edits]), fix.safe) for fix in self.fixes]
            )
        return moved

    def copy(self) -> Diagnostic:
        return Diagnostic(
            self.code,
            self.start,
            self.end,
            self.message,
            self.help,
            self.related,
            self.fixes,
            self.node,
            self.severity,
            self.drops_rule,
        )


@dataclass(frozen=True, slots=True)
class Finding:
    """A diagnostic together with the text that it is about. With `since`, it holds only from that later day."""

    source: Source
    diagnostic: Diagnostic
    since: date | None = None

    @property
    def gist(self) -> object:
        """Equal for findings of one code, at one place and with the same causes, however they are worded."""
        causes = frozenset(
            (one.source and one.source.path, one.start) for one in self.diagnostic.related if one.is_cause
        )
        return self.diagnostic.code, self.source.path, self.diagnostic.start, causes


class Refused(Exception):
    """A mistake in a constraint or in another language, or something there that has no CDL form."""

    def __init__(self, span: Span, message: str, code: str = "not-convertible") -> None:
        super().__init__(message)
        self.span = span
        self.code = code

    @property
    def diagnostic(self) -> Diagnostic:
        return Diagnostic(self.code, *self.span, str(self), severity="error")

    def shifted(self, distance: int) -> Refused:
        return Refused((self.span[0] + distance, self.span[1] + distance), str(self), self.code)


def own_fault(what: str, start: int, end: int) -> Diagnostic:
    message = f"This {what} is not checked, because of a fault in cdl-ls itself."
    return Diagnostic("internal-error", start, end, message, "Please report it.")


def replacement(title: str, start: int, end: int, text: str, *, safe: bool = False) -> Fix:
    return Fix(title, (Edit(start, end, text),), safe)
