"""What a change does to each Model, in every period and under every Usage."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Rules, read_rules
from cdl_ls.analysis.notes import READ_AS_WRITTEN
from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.statements import Statement
from cdl_ls.review.diff.default_changes import default_changes
from cdl_ls.review.diff.differences import (
    DefaultChange,
    Difference,
    Doubt,
    Entry,
    Example,
    Named,
    NodeChange,
    ValueChange,
    Verdict,
)
from cdl_ls.review.diff.examples import Losses, doubt_about
from cdl_ls.review.diff.node_changes import dead_on_one_side, edited_nodes
from cdl_ls.review.diff.sides import Side, sides_of
from cdl_ls.review.diff.transfer import Transfer
from cdl_ls.review.diff.value_changes import value_changes
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import listed
from cdl_ls.syntax.spelling import spell_name
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.settings import MORE_TIME
from cdl_ls.workspace.workspace import Workspace

_Entry = TypeVar("_Entry", bound=Entry)
# No rule or node can be limited to this Usage.
_ANY_OTHER = ","


@dataclass(frozen=True, slots=True)
class Version:
    workspace: Workspace
    models: list[ModelFile]


@dataclass(frozen=True, slots=True)
class _Product:
    """One version of one Model."""

    workspace: Workspace
    file: ModelFile

    @property
    def model_texts(self) -> list[str]:
        return [one.source.text for one in self.workspace.linker.reached(self.file, through_connectors=True)]

    @property
    def rule_texts(self) -> list[str]:
        """With those of the files nearby that belong to no Model, as they may be meant for this one."""
        workspace = self.workspace
        nearby = (one for one in map(workspace.file, workspace.neighbours(self.file.path)) if isinstance(one, RuleFile))
        strays = (one for one in nearby if workspace.linker.bind(one).model_file is None)
        return [one.source.text for one in (*workspace.rules_and_tables(self.file), *strays)]


def compare(
    old: Version, new: Version, *, day: date | None, usage: str | None, seconds: float | None
) -> list[Difference]:
    """Each Model has `seconds` for each period and Usage. Without a `day` or a `usage`, all are compared."""
    found = []
    pairs = paired(old.models, new.models)
    # A Model that has not changed may refer to one that has, so its nodes can be shared only if all can.
    if all(before and after and before.source.text == after.source.text for before, after in pairs):
        with collector_paused():
            for before, after in pairs:
                assert before and after
                before.share_reading(after)
    for before, after in pairs:
        if before and after:
            with collector_paused():
                found.append(
                    _compared(_Product(old.workspace, before), _Product(new.workspace, after), day, usage, seconds)
                )
        elif only := before or after:
            name = only.name or only.path
            change = NodeChange("removed" if before else "added", Named((name,), spell_name(name)))
            found.append(Difference(name, "allows-fewer" if before else "allows-more", nodes=[change]))
    return found


def paired(olds: list[ModelFile], news: list[ModelFile]) -> list[tuple[ModelFile | None, ModelFile | None]]:
    """By name. One that has another name is known by its project, its `id`, its file's name or its nodes."""
    pairs: dict[ModelFile, ModelFile] = {}
    keys: list[Callable[[ModelFile], Hashable]] = [
        lambda file: file.name,
        lambda file: file.model and (file.model.root.setting("project") or file.model.root.setting("id")),
        lambda file: os.path.basename(file.path),
        lambda file: file.model and tuple(file.model.root.children),
    ]
    for key in keys:
        left = {key(one): one for one in reversed(olds) if one not in pairs.values()}
        pairs |= {one: left.pop(key(one)) for one in news if one not in pairs and key(one) and key(one) in left}
    return [*((pairs.get(one), one) for one in news), *((one, None) for one in olds if one not in pairs.values())]


def _compared(old: _Product, new: _Product, day: date | None, usage: str | None, seconds: float | None) -> Difference:
    whole = Difference(new.file.name or old.file.name or new.file.path)
    has_same_models = old.model_texts == new.model_texts
    if has_same_models and old.rule_texts == new.rule_texts:
        return whole
    first = occasion_for(new.workspace, new.file, day, usage).day
    ends = {end for one in (old, new) for period in periods_of(one.workspace, one.file) for end in period.ends}
    days = [first, *sorted(end for end in ends if end > first and day is None)]
    named = sorted({name for one in (old, new) for name in one.workspace.usages_around(one.file.path)})
    usages = [usage] if usage else [*named, None]
    seconds = seconds or new.workspace.settings(new.file.path).analysis.time_limit
    parts = {
        Occasion(start, name): _on(old, new, Occasion(start, name or _ANY_OTHER), seconds, has_same_models)
        for start in days
        for name in usages
    }
    whole.forbidden = _merged({when: one.found.forbidden for when, one in parts.items()})
    whole.allowed = _merged({when: one.found.allowed for when, one in parts.items()})
    whole.values = _merged({when: one.found.values for when, one in parts.items()})
    whole.defaults = _merged({when: one.found.defaults for when, one in parts.items()})
    whole.nodes = _merged({when: one.found.nodes for when, one in parts.items()})
    whole.undecided = _merged({when: one.found.undecided for when, one in parts.items()})
    whole.notes = list(dict.fromkeys(note for one in parts.values() for note in one.found.notes))
    whole.verdict = _verdict(whole, list(parts.values()))
    return whole


@dataclass(slots=True)
class _Part:
    """For one occasion. It is proved that nothing is forbidden, or allowed, but for what the examples show."""

    found: Difference
    is_sure_of_forbidden: bool = False
    is_sure_of_allowed: bool = False


def _on(old: _Product, new: _Product, occasion: Occasion, seconds: float, has_same_models: bool) -> _Part:
    clock, place = Clock(seconds), new.file.model.root.location if new.file.model else None
    part = _Part(Difference(""))
    try:
        after = read_rules(new.workspace, new.file, occasion.day)
        before = read_rules(old.workspace, old.file, occasion.day, after if has_same_models else None)
        part.found.notes += _dropped_rules(before, after, occasion)
        _fill(part, *sides_of(before, after, occasion, clock))
    except AnalysisError as error:
        part.found.undecided.append(Doubt(str(error), place))
    except OutOfTimeError:
        part.found.undecided.append(Doubt(f"The comparison did not finish in {seconds:g} s. {MORE_TIME}", place))
    return part


def _dropped_rules(before: Rules, after: Rules, occasion: Occasion) -> Iterator[str]:
    """To mend such a rule changes the product, although it reads the same."""
    old, new = (
        {one.name: None for _, found in rules.values() for one in found if one.drops_rule and one.applies(occasion)}
        for rules in (before, after)
    )
    for name in old | new:
        where = "both versions" if name in old and name in new else f"the {'old' if name in old else 'new'} version"
        yield f"In {where}, {name} is {READ_AS_WRITTEN}."


def _fill(part: _Part, old: Side, new: Side) -> None:
    """What is found stays, even if the time runs out."""
    found, transfer, back = part.found, Transfer(old), Transfer(new)
    found.nodes += edited_nodes(old)
    lost, gained = Losses(transfer), Losses(back)
    found.forbidden, found.allowed = lost.examples, gained.examples
    lost.find()
    part.is_sure_of_forbidden = not lost.doubts
    gained.find()
    part.is_sure_of_allowed = not gained.doubts
    found.undecided += [*lost.doubts, *gained.doubts]
    for one in value_changes(transfer, back, lost.common):
        if isinstance(one, Statement):
            found.undecided.append(doubt_about(one))
            part.is_sure_of_forbidden = part.is_sure_of_allowed = False
        elif isinstance(one, Doubt):
            found.undecided.append(one)
        else:
            found.values.append(one)
    found.defaults += default_changes(transfer, lost.common)
    found.nodes += dead_on_one_side(
        [side for side, examples in ((new, found.forbidden), (old, found.allowed)) if examples]
    )


def _verdict(whole: Difference, parts: list[_Part]) -> Verdict:
    forbids, allows = bool(whole.forbidden), bool(whole.allowed)
    if not all((forbids or one.is_sure_of_forbidden) and (allows or one.is_sure_of_allowed) for one in parts):
        return "undecided"
    if forbids or allows:
        return "both" if forbids and allows else "allows-fewer" if forbids else "allows-more"
    return "values-differ" if whole.values or whole.defaults else "undecided" if whole.undecided else "same"


def _merged(by_occasion: dict[Occasion, list[_Entry]]) -> list[_Entry]:
    entries: dict[Hashable, _Entry] = {}
    for occasion, found in by_occasion.items():
        for entry in found:
            first = entries.setdefault(_gist(entry), entry)
            first.occasions += [occasion] * (occasion not in first.occasions)
    for entry in entries.values():
        if len(entry.occasions) == len(by_occasion):
            entry.occasions = []
        else:
            entry.when = _in_words(entry.occasions, list(by_occasion))
    return list(entries.values())


def _gist(entry: Entry) -> Hashable:
    match entry:
        case Example():
            return frozenset(map(repr, entry.choices))
        case ValueChange():
            return entry.node, frozenset(entry.choices), entry.old, entry.new
        case DefaultChange():
            return entry.change, entry.name
        case NodeChange():
            return entry.change, entry.node
    return getattr(entry, "text", None)


def _in_words(occasions: Sequence[Occasion], everything: list[Occasion]) -> str:
    days, usages = sorted({one.day for one in everything}), list(dict.fromkeys(one.usage for one in everything))
    by_periods: dict[str, list[str]] = {}
    for usage in usages:
        if starts := {one.day for one in occasions if one.usage == usage}:
            name = f"the Usage {usage}" if usage else "any Usage that is not named"
            by_periods.setdefault(listed(list(_periods(starts, days))), []).append(name)
    phrases = (
        " ".join(filter(None, [periods, f"under {listed(names, 'or')}" * (len(names) < len(usages))]))
        for periods, names in by_periods.items()
    )
    return "; ".join(phrases)


def _periods(starts: set[date], days: list[date]) -> Iterator[str]:
    begun: date | None = None
    for day in days:
        if day in starts:
            begun = begun or day
        elif begun:
            yield f"until {day}" if begun == days[0] else f"from {begun} until {day}"
            begun = None
    if begun:
        yield "" if begun == days[0] else f"from {begun}"
