"""The findings that a Model has while its analysis is out of date. A reason is a proof, so it outlives other edits."""

import os
import re

from cdl_ls.server.workers.jobs import Inputs
from cdl_ls.server.workers.rule_changes import RuleChange, RuleVersion
from cdl_ls.source.diagnostics import Finding, Related
from cdl_ls.source.text import Location
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace

# How a reason names a statement that is in no rule.
_BY_LINE = re.compile(r"statement at [^:]+:\d+")

# These rest on what no statement rules out or spells out, so an edit to any statement may end them.
_ON_ALL_STATEMENTS = ("odd-property", "unmatched-option", "runtime-error", "conflicting-defaults", "absent-instance")
# These rest on nothing but their own statement, unless they name others.
_ON_THEIR_OWN = ("duplicate-contribution", "unintended-tie", "numeric-cycle")


class StandingFindings:
    """They hold for `inputs`, whose texts must be the workspace's when this is made."""

    def __init__(self, workspace: Workspace, inputs: Inputs) -> None:
        self._workspace = workspace
        self.inputs = inputs
        # What an analysis of these very inputs has found, and what is kept of earlier ones.
        self.fresh: list[Finding] = []
        self._kept: list[Finding] = []
        files = map(workspace.file, inputs.texts)
        self._versions = {file.path: RuleVersion.of(file) for file in files if isinstance(file, RuleFile)}

    @property
    def findings(self) -> list[Finding]:
        """A kept one gives way to a fresh one about the same thing, and to a note on a fresh one at its place."""
        told = set(map(_subject, self.fresh))
        notes = (note for one in self.fresh for note in one.diagnostic.related if not note.is_cause)
        noted = {(note.source.path, note.start) for note in notes if note.source}
        return self.fresh + [
            one
            for one in self._kept
            if _subject(one) not in told and (one.source.path, one.diagnostic.start) not in noted
        ]

    def follow_edits(self) -> bool:
        """Returns whether any finding is left. If none is, this is of no further use."""
        findings, changes = self.findings, {}
        for path in self.inputs.edited_paths(self._workspace):
            file = self._workspace.files.get(path)
            if not findings or not isinstance(file, RuleFile) or file.unreadable or self.inputs.texts[path] is None:
                return False
            changes[path] = RuleChange(self._versions[path], file)
            self._versions[path] = RuleVersion.of(file)
        if any(change.voids_all for change in changes.values()):
            return False
        if changes:
            texts = {path: change.source.text for path, change in changes.items()}
            self.inputs = self.inputs._replace(texts=self.inputs.texts | texts)
            self.fresh, self._kept = [], [moved for one in findings if (moved := _followed(one, changes))]
        return bool(self.fresh or self._kept)


def _subject(finding: Finding) -> object:
    return finding.diagnostic.code, finding.source.path, finding.diagnostic.start, finding.diagnostic.node


def _followed(finding: Finding, changes: dict[str, RuleChange]) -> Finding | None:
    """One without causes may rest on anything. So may the notes on what follows from it, which are left off."""
    diagnostic = finding.diagnostic
    if diagnostic.code in _ON_ALL_STATEMENTS and any(change.changes_meaning for change in changes.values()):
        return None
    place = _moved(Location(finding.source, diagnostic.start, diagnostic.end), changes)
    causes: list[Related] = []
    names: dict[str, str] = {}
    for cause in (one for one in diagnostic.related if one.is_cause):
        old = Location(cause.source or finding.source, cause.start, cause.end)
        if (new := _moved(old, changes)) is None:
            return None
        message = cause.message
        if _BY_LINE.search(message):
            names[_name(old)] = _name(new)
            message = message.replace(_name(old), _name(new))
        causes.append(Related(message, new.start, new.end, new.source))
    # A statement that is named but is no cause has no place that could be followed.
    is_grounded = causes or diagnostic.code in (*_ON_ALL_STATEMENTS, *_ON_THEIR_OWN)
    if place is None or not is_grounded or not names.keys() >= set(_BY_LINE.findall(diagnostic.message)):
        return None
    moved = diagnostic.copy()
    moved.start, moved.end, moved.related = place.start, place.end, tuple(causes)
    moved.message = _BY_LINE.sub(lambda name: names[name[0]], diagnostic.message)
    # A fix may reach beyond its statement, into text that has changed.
    moved.fixes = () if finding.source.path in changes else diagnostic.fixes
    return Finding(place.source, moved, finding.since)


def _moved(place: Location, changes: dict[str, RuleChange]) -> Location | None:
    if (change := changes.get(place.source.path)) is None:
        return place
    distance = change.distance(place.start, place.end)
    return None if distance is None else Location(change.source, place.start + distance, place.end + distance)


def _name(place: Location) -> str:
    return f"statement at {os.path.basename(place.source.path)}:{place.source.position(place.start)[0] + 1}"
