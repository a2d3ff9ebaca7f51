"""Few and small scenarios that cover rules. They record what the rules do, whether or not that is right."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from fractions import Fraction
from itertools import islice, product

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.occasions import periods_of
from cdl_ls.analysis.remarks import range_status
from cdl_ls.analysis.results import AnalysisError, Choice, Range
from cdl_ls.analysis.scenarios import Case
from cdl_ls.analysis.script import Tier
from cdl_ls.model.paths import NodePath
from cdl_ls.model.scenarios import Entry
from cdl_ls.model.yaml_tree import Scalar
from cdl_ls.review.coverage.deletable_rules import DeletableRule
from cdl_ls.review.coverage.deletions import Deletions
from cdl_ls.review.coverage.probes import Probe, Probes
from cdl_ls.review.coverage.small_choices import SmallChoices
from cdl_ls.review.coverage.uncovered_rules import Progress
from cdl_ls.semantics.choices import NUMERIC, has_quantity
from cdl_ls.semantics.scenarios import Step
from cdl_ls.source.effectivity import Occasion
from cdl_ls.workspace.files import ModelFile

NOT_FOUND = "no scenario was found, although there may be one"
NO_TIME = "undecided: the time ran out"
PLACES = 8

_MOST_CHOICES, _MOST_RULES = 5, 10
# How many scenarios a probe tries to join, and how often it tries again after it has not shown in one.
_MOST_JOINS, _ROUNDS = 4, 3
_MOST_OCCASIONS = 24
_TOGETHER = {"selected": "state", "excluded": "state", "value": "number", "count": "number", "finished": "finished"}

# To select a node is not to set it to 1, although Python takes those for equal.
_Choices = dict[tuple[NodePath, bool, bool], Choice]


@dataclass(slots=True)
class Draft:
    """A scenario, with the rules that it covers, and for each the expectation that shows it, if one does."""

    case: Case
    rules: dict[DeletableRule, Step | None]


@dataclass(slots=True)
class _Group:
    probes: list[Probe]
    choices: _Choices = field(default_factory=dict)


def drafts_for(
    deletions: Deletions,
    model: ModelFile,
    usual: Occasion,
    rules: Sequence[DeletableRule],
    excuses: dict[DeletableRule, str],
    progress: Progress,
) -> list[Draft]:
    """`excuses` gets a reason for each rule that was tried in vain."""
    drafts: list[Draft] = []
    own = deletions.books.of(model, usual.day).statements
    pending = [rule for rule in rules if rule in own]
    for occasion in _occasions(deletions, model, usual, pending):
        if here := [rule for rule in pending if rule.applies(occasion)]:
            found = _Drafting(deletions, Case(model, occasion, ()), excuses, progress).cover(here)
            covered = {rule for draft in found for rule in draft.rules}
            drafts, pending = drafts + found, [rule for rule in pending if rule not in covered]
    for rule in pending:
        excuses.setdefault(rule, "dead: it is effective on no day")
    return drafts


def _occasions(deletions: Deletions, model: ModelFile, usual: Occasion, rules: list[DeletableRule]) -> list[Occasion]:
    """The usual one, some others, and then one for each rule that applies on none of those."""
    ends = sorted({day for period in periods_of(deletions.workspace, model) for day in period.ends})
    days = [usual.day, *(day for day in ends if day > usual.day)]
    days += [day - timedelta(1) for day in reversed(ends) if day <= usual.day and day.toordinal() > 1]
    usages = dict.fromkeys([usual.usage, *deletions.workspace.usages_around(model.path)])
    every = [Occasion(*one) for one in product(days, usages)]
    own = (one for rule in rules for one in islice(filter(rule.applies, every), 1))
    return list(dict.fromkeys([*every[:_MOST_OCCASIONS], *own]))


class _Drafting:
    """For one Model on one occasion."""

    def __init__(
        self, deletions: Deletions, blank: Case, excuses: dict[DeletableRule, str], progress: Progress
    ) -> None:
        self._deletions = deletions
        self._blank = blank
        self._excuses = excuses
        self._progress = progress
        self._ranges: dict[tuple[NodePath, bool, frozenset[int]], Range] = {}

    def cover(self, rules: list[DeletableRule]) -> list[Draft]:
        try:
            self._board = self._deletions.board(self._blank)
            if not self._board.whole.is_possible([]):
                raise AnalysisError("its Model cannot be configured at all")
        except (AnalysisError, OutOfTimeError) as error:
            for rule in rules:
                self._excuse(rule, f"undecided: {str(error).rstrip('.')}" if error.args else NO_TIME)
            return []
        small = SmallChoices(self._board)
        probes = {rule: Probes(self._board, small, rule) for rule in rules}
        rest = {rule: iter(one) for rule, one in probes.items()}
        pending = [probe for rule in rules if (probe := self._next(rule, rest[rule], probes[rule]))]
        drafts: list[Draft] = []
        while pending:
            for _ in range(_ROUNDS):
                groups = self._grouped(pending)
                found = [draft for group in groups if (draft := self._draft(group.probes))]
                covered = {rule for draft in found for rule in draft.rules}
                drafts += found
                failed = [group.probes[0] for group in groups if len(group.probes) == 1]
                pending = [one for one in pending if one.rule not in covered]
                pending = [
                    probe
                    for one in pending
                    if (probe := self._next(one.rule, rest[one.rule], probes[one.rule]) if one in failed else one)
                ]
            alone = {one: self._draft([one]) for one in pending}
            drafts += filter(None, alone.values())
            left = [one.rule for one, draft in alone.items() if not draft]
            pending = [probe for rule in left if (probe := self._next(rule, rest[rule], probes[rule]))]
        return drafts

    def _start(self, step: str) -> None:
        self._progress(step)
        self._board.clock = self._board.whole.clock = Clock(self._deletions.seconds(self._blank))

    def _next(self, rule: DeletableRule, rest: Iterator[Probe], probes: Probes) -> Probe | None:
        self._start(f"Looking for choices that show {rule.name}")
        try:
            if probe := next(rest, None):
                return probe
        except OutOfTimeError:
            self._excuse(rule, NO_TIME)
            return None
        faults = [one.fault for one in self._deletions.book(self._blank).statements[rule] if one.has_error]
        self._excuse(rule, f"not modelled: {faults[0]}" if faults else probes.excuse or NOT_FOUND)
        return None

    def _excuse(self, rule: DeletableRule, excuse: str) -> None:
        """A rule is dead or redundant only if it is so wherever it was tried."""
        if self._excuses.get(rule, "dead").startswith(("dead", "redundant")) and not (
            rule in self._excuses and excuse.startswith("dead")
        ):
            self._excuses[rule] = excuse

    def _grouped(self, probes: list[Probe]) -> list[_Group]:
        """Each joins a scenario to which it adds the fewest choices."""
        groups: list[_Group] = []
        roomy: dict[str, list[_Group]] = {}
        for probe in sorted(probes, key=lambda one: one.nodes[0].names if one.look == "value" else ()):
            self._start(f"Finding a scenario for {probe.rule.name}")
            own = _choices_of([probe])
            others = roomy.setdefault(_TOGETHER[probe.look], []) if probe.look in _TOGETHER else []
            fitting = [one for one in reversed(others[-50:]) if _has_room(one, own)]
            fitting.sort(key=lambda one: len(own.keys() - one.choices.keys()))
            group = next((one for one in fitting[:_MOST_JOINS] if self._can_join(one, probe)), None)
            if group is None:
                groups.append(group := _Group([]))
                others.append(group)
            group.probes.append(probe)
            group.choices |= own
        return groups

    def _can_join(self, group: _Group, probe: Probe) -> bool:
        board, choices = self._board, [*group.choices.values(), *probe.choices]
        with suppress(OutOfTimeError):
            if not board.whole.is_possible(list(map(board.whole.choose, choices))):
                return False
            if _TOGETHER[probe.look] == "state":
                opposite = Choice(probe.nodes[0], probe.look == "excluded")
                return board.is_possible([*map(board.choose, [*choices, opposite]), *board.in_force(probe.rule)])
            return True
        return False

    def _draft(self, probes: list[Probe]) -> Draft | None:
        """For those that show when all their choices are made together."""
        self._start(f"Trying a scenario for {probes[0].rule.name}")
        choices = list(_choices_of(probes).values())
        look = probes[0].look
        case = replace(self._blank, choices=choices, is_conflict=look == "conflict", finish=look == "finished")
        try:
            shown = self._finished(case, probes) if case.finish else self._expected(case, probes)
        except (AnalysisError, OutOfTimeError):
            for probe in probes if len(probes) == 1 else ():
                self._excuse(probe.rule, NO_TIME)
            return None
        if not shown:
            return None
        kept = [one for one in probes if one.rule in shown]
        if not case.finish and len(_choices_of(kept)) < len(choices):
            return self._draft(kept)
        return Draft(replace(case, expectations=list(dict.fromkeys(filter(None, shown.values())))), shown)

    def _expected(self, case: Case, probes: list[Probe]) -> dict[DeletableRule, Step | None]:
        whole, steps = self._board.whole, dict[Step | None, list[DeletableRule]]()
        if whole.is_possible(list(map(whole.choose, case.choices))) == case.is_conflict:
            return {}
        for probe in probes:
            if (step := self._step(case, probe)) or not probe.nodes:
                steps.setdefault(step, []).append(probe.rule)
        shown = {}
        for step, rules in steps.items():
            part = replace(case, expectations=[step] if step else [])
            found = self._deletions.screen(part, set(rules))
            for rule in rules:
                is_open = rule in found.likely or rule in found.suspects
                if rule in found.needs or (is_open and self._deletions.fails_without(part, rule)):
                    shown[rule] = step
        return shown

    def _step(self, case: Case, probe: Probe) -> Step | None:
        if probe.look in ("selected", "excluded"):
            return _step(probe.look, probe.nodes[0])
        if not probe.nodes:
            return None
        whole, path, is_count = self._board.whole, probe.nodes[0], probe.look == "count"
        if (key := (path, is_count, frozenset(map(whole.choose, case.choices)))) not in self._ranges:
            given = [*map(whole.choose, case.choices), *whole.where_present(path, is_count)]
            idle = [-one.switch for one in whole.encoding.optional]
            given += idle if idle and whole.is_possible([*given, *idle], Tier.SUMS) else []
            self._ranges[key] = whole.range(whole.number(path, is_count), given)
        return _within(path, self._ranges[key], is_count)

    def _finished(self, case: Case, probes: list[Probe]) -> dict[DeletableRule, Step | None]:
        """What is really finished otherwise without each rule."""
        case = replace(case, expectations=[_step("available", path) for probe in probes for path in probe.nodes])
        trial, shown = self._deletions.trial(case), dict[DeletableRule, Step | None]()
        states = trial.states()
        for probe in probes if trial.verdict == "possible" else ():
            self._progress(f"Finishing a configuration without {probe.rule.name}")
            other = self._deletions.trial(case, probe.rule)
            others = other.states() if other.verdict == "possible" else states
            changed = [
                path
                for path in (*probe.nodes, *states)
                if others.get(path, states.get(path)) != states.get(path) and path in states
            ]
            if changed:
                path = min(changed, key=lambda one: (one not in probe.nodes, states[one] != "selected"))
                shown[probe.rule] = _step(states[path], path)
                continue
            for path in (one for one in probe.nodes if one.node.kind in NUMERIC or has_quantity(trial.scope, one)):
                step = _within(path, trial.range(path), False)
                if step and range_status(step, other.range(path)) == "failed":
                    shown[probe.rule] = step
        return shown


def _choices_of(probes: list[Probe]) -> _Choices:
    return {(one.path, one.is_count, isinstance(one.value, bool)): one for probe in probes for one in probe.choices}


def _has_room(group: _Group, choices: _Choices) -> bool:
    is_small = len(group.choices.keys() | choices.keys()) <= max(_MOST_CHOICES, len(group.choices))
    agrees = all(group.choices.get(key, one) == one for key, one in choices.items())
    return is_small and agrees and len(group.probes) < _MOST_RULES


def _step(key: str, path: NodePath) -> Step:
    return Step(Entry(key, Scalar("", 0, 0, True)), path)


def _within(path: NodePath, found: Range, is_count: bool) -> Step | None:
    """The ends are rounded outward to what can be written."""
    if not found.is_decided or not (found.low or found.high):
        return None
    scale, ends = 10**PLACES, ((found.low, math.floor), (found.high, math.ceil))
    low, high = (Fraction(outward(end.value * scale), scale) if end else None for end, outward in ends)
    return replace(_step("values", path), low=low, high=high, is_count=is_count)
