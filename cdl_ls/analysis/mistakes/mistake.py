"""What each search for a kind of mistake gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cdl_ls.analysis.results import Explanation
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree


@dataclass(frozen=True, slots=True)
class Mistake:
    """An `@ignore` at any of its `statements` silences it. `headline` is its note, where it follows from another.

    `explains` says whether another finding follows from it.
    """

    place: Location
    message: str
    statements: Sequence[Statement]
    help: str = ""
    related: tuple[Related, ...] = ()
    fixes: tuple[Fix, ...] = ()
    node: NodePath | None = None
    headline: str = ""
    explains: Callable[[Diagnostic], bool] | None = None


def note_at(place: Location, words: str) -> Related:
    return Related(f"{words[0].upper()}{words[1:]}.", place.start, place.end, place.source)


def name_beside(other: Statement, own: Statement) -> str:
    return f"another statement of {other.name}" if other.rule and other.name == own.name else other.name


def notes_on_causes(reason: Explanation) -> tuple[Related, ...]:
    return tuple(note_at(cause.location, f"{cause.name} {cause.effect}") for cause in reason.causes)


def place_in(statement: Statement, element: tree.Element) -> Location:
    """Where a part of a statement is in its file."""
    base = unit_start(statement)
    return Location(statement.location.source, base + element.start, base + element.end)


def unit_start(statement: Statement) -> int:
    assert statement.node
    return statement.location.start - statement.node.start


def is_caused_by(diagnostic: Diagnostic, statement: Statement) -> bool:
    place = statement.cause
    return any(one.is_cause and one.source is place.source and one.start == place.start for one in diagnostic.related)
