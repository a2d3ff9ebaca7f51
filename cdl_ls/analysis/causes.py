"""One cause is one finding. What follows from another finding becomes a note on that one."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.results import Explanation
from cdl_ls.analysis.solver import Solver
from cdl_ls.source.diagnostics import Diagnostic, Finding, Related
from cdl_ls.source.phrases import counted

# A file, and an offset in it.
Place = tuple[str, int]
_MOST_TRIED = 8
_MOST_NOTES = 10
_WORD = re.compile(r"'[^']+'|\w+")
_WEIGHTS: dict[str | None, int] = {"error": 3, "warning": 2, "info": 1}


@dataclass(slots=True, eq=False)
class Found:
    """`denied` is the flag that its reason rules out. `headline` says what it is in a sentence, without the reason."""

    finding: Finding
    headline: str = ""
    denied: Flag | None = None
    reason: Explanation | None = None
    # The finding that it follows from, and those that it was tried against.
    cause: Found | None = None
    tried: set[Found] = field(default_factory=set)
    # For a mistake that no proof stands behind: whether another finding follows from it.
    explains: Callable[[Diagnostic], bool] | None = None

    @property
    def switches(self) -> frozenset[Flag]:
        return self.reason.switches if self.reason and self.denied else frozenset()

    @property
    def root(self) -> Found:
        found = self
        while found.cause:
            found = found.cause
        return found

    @property
    def weight(self) -> int:
        return _WEIGHTS.get(self.finding.diagnostic.severity, 0)

    @property
    def teller(self) -> Found:
        """The finding that it is a note on, or itself. An error that hid under a warning would not fail the command."""
        found = teller = self
        while found.cause:
            found = found.cause
            teller = found if found.weight >= teller.weight else teller
        return teller

    @property
    def is_named_in_its_reason(self) -> bool:
        node = self.finding.diagnostic.node
        if not node or not self.reason:
            return False
        effects = (cause.effect for cause in self.reason.causes if node[-1] in cause.effect)
        return any(word.strip("'") == node[-1] for effect in effects for word in _WORD.findall(effect))


def link(found: list[Found], solver: Solver) -> None:
    """B follows from A if B's reason holds all of A's, and A itself can take their place in it."""
    by_switch: dict[Flag, list[Found]] = {}
    # Of those with one reason, a node that the statements speak of is nearest the cause.
    explained = (one for one in found if one.switches)
    try:
        for one in sorted(explained, key=lambda one: (len(one.switches), not one.is_named_in_its_reason)):
            switches = one.switches
            within = (other for switch in switches for other in by_switch.get(switch, ()) if other.switches <= switches)
            # The nearest come first: those with the most of its reason. Of equals, the gravest can best take its note.
            nearest = [] if one.cause else sorted(within, key=lambda other: (-len(other.switches), -other.weight))
            for other in nearest[:_MOST_TRIED]:
                if other not in one.tried and other.root is not one and _follows(one, other, solver):
                    one.cause = other
                    break
                one.tried.add(other)
            by_switch.setdefault(max(switches), []).append(one)
    except OutOfTimeError:
        return


def link_to_mistakes(found: list[Found]) -> None:
    """A finding that follows from no other may follow from a slip in one of its statements, or in its node."""
    mistakes = [(one, one.explains) for one in found if one.explains]
    for one in found if mistakes else ():
        if one.headline and not one.cause:
            causes = (
                other for other, explains in mistakes if other.root is not one and explains(one.finding.diagnostic)
            )
            one.cause = next(causes, None)


def _follows(one: Found, other: Found, solver: Solver) -> bool:
    assert one.reason and other.reason and one.denied and other.denied
    if one.denied == other.denied or one.reason.causes == other.reason.causes:
        return True
    flags = [one.denied, -other.denied, *sorted(one.switches - other.switches)]
    return not solver.around(flags).is_possible(flags)


def with_consequences(found: list[Found]) -> dict[Found, Finding]:
    """Each finding that follows from no other that is as grave, with a note for what follows from it."""
    tellers = {one: one.teller for one in found}
    followers: dict[Found, list[Found]] = {one: [] for one in found if tellers[one] is one}
    for one in (one for one in found if one not in followers):
        followers[tellers[one]].append(one)
    return {one: _noted(one.finding, later) if later else one.finding for one, later in followers.items()}


def _noted(finding: Finding, followers: list[Found]) -> Finding:
    notes = []
    # What a copy of a Model brings about outside itself is told nowhere else, so the nodes nearest the root come first.
    followers = sorted(followers, key=lambda one: len(one.finding.diagnostic.node) or sys.maxsize)
    for one in followers[:_MOST_NOTES]:
        diagnostic = one.finding.diagnostic
        notes.append(
            Related(f"As a result: {one.headline}.", diagnostic.start, diagnostic.end, one.finding.source, False)
        )
    if rest := len(followers) - len(notes):
        notes[-1] = replace(notes[-1], message=f"{notes[-1].message[:-1]}, and {counted(rest, 'more finding')}.")
    return replace(finding, diagnostic=replace(finding.diagnostic, related=(*finding.diagnostic.related, *notes)))


def add_consequences(findings: list[Finding], repeated: Finding, places: set[Place]) -> None:
    """`repeated` is told in `findings`, perhaps as a note. Adds there what follows from it, but for `places`."""
    notes = [note for note in repeated.diagnostic.related if not note.is_cause and _place(note) not in places]
    place = (repeated.source.path, repeated.diagnostic.start)
    for number, one in enumerate(findings if notes else ()):
        related = one.diagnostic.related
        is_noted = any(not note.is_cause and _place(note) == place for note in related)
        if one.since == repeated.since and (one.gist == repeated.gist or is_noted):
            findings[number] = replace(one, diagnostic=replace(one.diagnostic, related=(*related, *notes)))
            return
    findings += [repeated] * bool(notes)


def _place(note: Related) -> Place:
    return note.source.path if note.source else "", note.start
