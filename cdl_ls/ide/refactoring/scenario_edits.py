"""Rewrites the paths of a scenario file so that they follow a change to their Models."""

from __future__ import annotations

import os
from collections.abc import Collection

from cdl_ls.ide.refactoring.loose_paths import LoosePathFollower
from cdl_ls.ide.refactoring.model_change import ModelChange
from cdl_ls.ide.refactoring.plan import place
from cdl_ls.ide.refactoring.proof import Report
from cdl_ls.model.scenarios import ScenarioReading, read_scenarios
from cdl_ls.model.yaml_edits import editing_scalar, spell_scalar
from cdl_ls.semantics.choices import read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Source
from cdl_ls.workspace.files import ScenarioFile


def follow_scenarios(
    file: ScenarioFile, scope: Scope, change: ModelChange, names: Collection[str], refuse: Report, warn: Report
) -> list[Edit]:
    """`names` are those that the change takes away or brings in. If `refuse` returns, the other paths still follow."""
    source, reading = file.source, file.reading
    for start, end in reading.unread:
        if name := next((name for name in sorted(names) if _may_hold(source.text[start:end], name)), None):
            start = max(source.text.find(name, start, end), start)
            refuse(
                start, f"`{excerpt(name)}` at {place(source, start)} is in text that cannot be read. Mend that first."
            )
    follower = LoosePathFollower(source, scope, change, refuse, warn, read_address)
    texts, edits = {}, []
    for written in dict.fromkeys(reading.paths):
        inner = follower.edits(written.text, written.start)
        texts[written] = apply_edits(written.text, inner)
        edits += editing_scalar(source.text, written, inner, file.encoding)
    if edits:
        after = read_scenarios(Source(source.path, apply_edits(source.text, edits)))
        wanted = [texts[written] for written in reading.paths]
        if [written.text for written in after.paths] != wanted or _all_but_paths(after) != _all_but_paths(reading):
            name = os.path.basename(source.path)
            refuse(
                edits[0].start, f"The edit would change more in {name} than it should: a YAML alias shares that text."
            )
            return []
    return edits


def may_name(file: ScenarioFile, names: Collection[str]) -> bool:
    texts = "\n".join(written.text for written in file.reading.paths)
    is_plain = texts.isascii() and "\\" not in texts and not file.reading.unread
    return not is_plain or any(_may_hold(texts, name) for name in names)


def naming_model(file: ScenarioFile, name: str) -> list[Edit]:
    """Gives a `model` key to a file that goes by its place."""
    source, top = file.source, file.reading.top
    if top is None or file.reading.model or file.reading.problems:
        return []
    start = top.items[0].start
    is_bracketed = "{" in source.text[top.start : start]
    gap = ", " if is_bracketed else source.line_break + " " * source.position(start)[1]
    return [Edit(start, start, f"model: {spell_scalar(name, file.encoding)}{gap}")]


def _may_hold(text: str, name: str) -> bool:
    """Quotes and escapes let a name be spelt in other ways, so those are left out of the comparison."""
    plain = str.maketrans("", "", "'\"\\")
    return name.translate(plain) in text.translate(plain)


def _all_but_paths(reading: ScenarioReading) -> list[object]:
    entries = [entry for scenario in reading.scenarios for entry in scenario.entries]
    values = [one and one.text for entry in entries for one in (entry.value, entry.low, entry.high)]
    heads = [(one.name.text, one.finish, one.day, one.usage and one.usage.text) for one in reading.scenarios]
    return [reading.model_name, *heads, *values]
