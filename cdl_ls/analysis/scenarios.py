"""Runs scenarios: makes their choices, and compares what follows with what they expect."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Literal

from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.results import AnalysisError, Choice, Explanation, Range, State, spell_number
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.model.scenarios import Scenario
from cdl_ls.semantics.scenarios import CheckedScenario, Step, check_scenario
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.effectivity import Occasion, unknown_usage
from cdl_ls.source.text import Source
from cdl_ls.workspace.diagnostics import scenario_file_problems
from cdl_ls.workspace.files import ModelFile, ScenarioFile
from cdl_ls.workspace.instance_limits import may_grow
from cdl_ls.workspace.workspace import Workspace

# `error` is for a scenario that could not be run.
Status = Literal["passed", "failed", "undecided", "error"]

_STATES = {
    "selected": "it is selected",
    "excluded": "it is excluded",
    "available": "it can still be selected or left out",
}


@dataclass(frozen=True, slots=True)
class Remark:
    """One reason why a scenario has not passed, in whole sentences, at an offset in its file."""

    status: Status
    offset: int
    text: str
    reason: Explanation | None = None


@dataclass(slots=True)
class Outcome:
    """`name` is empty for a scenario that has none, and for a file whose scenarios could not be read."""

    source: Source
    name: str
    offset: int
    remarks: list[Remark] = field(default_factory=list)
    seconds: float = 0

    @property
    def status(self) -> Status:
        worst_first: tuple[Status, ...] = ("error", "failed", "undecided")
        return next((status for status in worst_first if any(one.status == status for one in self.remarks)), "passed")


class Runner:
    """Each Model is encoded once for an occasion, and each scenario has `seconds` to itself.

    `day` and `usage` are for the scenarios that have none of their own.
    """

    def __init__(
        self, workspace: Workspace, seconds: float | None = None, day: date | None = None, usage: str | None = None
    ) -> None:
        # The occasions that those scenarios were run for, where that makes a difference.
        self.occasions: list[Occasion] = []
        self._day = day
        self._usage = usage
        self._workspace = workspace
        self._seconds = seconds
        self._trials: dict[tuple[ModelFile, Occasion], Trial] = {}
        self._refusals: dict[tuple[ModelFile, Occasion], AnalysisError] = {}

    def run(self, file: ScenarioFile) -> Iterator[Outcome]:
        problems, model_file = scenario_file_problems(self._workspace, file), self._workspace.model_file(file)
        if problems or model_file is None:
            yield Outcome(file.source, "", 0, _errors(problems))
            return
        usual = occasion_for(self._workspace, model_file, self._day, self._usage)
        if self._day or self._usage or periods_of(self._workspace, model_file):
            self.occasions.append(usual)
        for scenario in file.reading.scenarios:
            began, usage = time.monotonic(), scenario.usage
            occasion = Occasion(scenario.day or usual.day, usage.text.strip() if usage else usual.usage)
            scope = self._workspace.scope(file).on(occasion.day)
            grows = partial(may_grow, self._workspace, model_file)
            checked = check_scenario(scope, scenario, file.source, file.encoding, grows)
            outcome = Outcome(file.source, scenario.name.text, scenario.start, _errors(checked.errors))
            if usage and (message := unknown_usage(usage.text.strip(), self._workspace.usages_around(file.path))):
                outcome.remarks.append(Remark("error", usage.start, message))
            try:
                if not outcome.remarks:
                    trial = self._trial(model_file, occasion, checked)
                    outcome.remarks += _compare(trial, scenario, checked.expectations)
            except AnalysisError as error:
                outcome.remarks.append(Remark("error", scenario.start, str(error)))
            outcome.seconds = time.monotonic() - began
            yield outcome

    def notes(self, file: ScenarioFile) -> list[str]:
        """Once the file has been run: the statements of its Model that were left out or loosened."""
        model_file = self._workspace.model_file(file)
        trials = (trial for (owner, _), trial in self._trials.items() if owner is model_file)
        return list(dict.fromkeys(note for trial in trials for note in trial.notes))

    def _trial(self, model_file: ModelFile, occasion: Occasion, checked: CheckedScenario) -> Trial:
        choices = [Choice(step.path, step.value) for step in checked.choices if step.value is not None]
        key = (model_file, occasion)
        if key in self._refusals:
            raise self._refusals[key]
        if key in self._trials:
            self._trials[key].retry(choices)
            return self._trials[key]
        try:
            self._trials[key] = Trial(self._workspace, model_file, choices, seconds=self._seconds, occasion=occasion)
        except AnalysisError as error:
            # The choices have been checked, so it is the Model, and finding that out may have taken all the time.
            self._refusals[key] = error
            raise
        return self._trials[key]


def _errors(problems: list[Diagnostic]) -> list[Remark]:
    return [Remark("error", one.start, one.full_message) for one in sorted(problems, key=lambda one: one.start)]


def _compare(trial: Trial, scenario: Scenario, expectations: list[Step]) -> Iterator[Remark]:
    if trial.verdict == "undecided":
        yield Remark("undecided", scenario.start, "The solver has not found out whether the choices are possible.")
    elif scenario.conflict:
        if trial.verdict != "conflict":
            yield Remark("failed", scenario.conflict.start, "Expected a conflict, but the choices are possible.")
    elif trial.verdict == "conflict":
        text = "Expected the choices to be possible, but they are in conflict."
        yield Remark("failed", scenario.start, text, trial.conflict())
    else:
        # Everything is decided before anything is explained, so that explanations cannot use up the time.
        states = trial.states() if any(step.entry.key != "values" for step in expectations) else {}
        ranges = {step.path: trial.range(step.path) for step in expectations if step.entry.key == "values"}
        for step in expectations:
            if step.entry.key == "values":
                yield from _compare_range(trial, step, ranges[step.path])
            else:
                yield from _compare_state(trial, step, states[step.path])


def _compare_state(trial: Trial, step: Step, state: State) -> Iterator[Remark]:
    expected, offset = f"Expected {trial.scope.mention(step.path)} to be {step.entry.key}", step.entry.path.start
    if state == "undecided":
        yield Remark("undecided", offset, f"{expected}, but the solver has not found out whether it is.")
    elif state != step.entry.key:
        reason = None if state == "available" else trial.why(step.path)
        yield Remark("failed", offset, f"{expected}, but {_STATES[state]}.", reason)


def _compare_range(trial: Trial, step: Step, found: Range) -> Iterator[Remark]:
    status = range_status(step, found)
    if status == "passed":
        return
    entry = step.entry
    ends = [f"{words} {end.text.strip()}" for words, end in (("at least", entry.low), ("at most", entry.high)) if end]
    wanted = entry.value.text.strip() if entry.value else " and ".join(ends)
    expected = f"Expected {trial.scope.mention(step.path)} to be {wanted}"
    if status == "undecided":
        known = f" It only knows that it is {found}." if found.low or found.high else ""
        yield Remark(status, entry.path.start, f"{expected}, but the solver has not found out whether it is.{known}")
        return
    if absent := _excluded_on_the_way(trial, step.path, found):
        actual = "it is excluded" if absent == step.path else f"{trial.scope.mention(absent)} is absent"
        yield Remark(status, entry.path.start, f"{expected}, but {actual}.", trial.why(absent))
        return
    only = found.only_value
    is_rounded = only is not None and spell_number(only) in [spell_number(end) for end in (step.low, step.high) if end]
    open_end = "" if found.low and found.high else f", with no {'upper' if found.low else 'lower'} limit"
    actual = (
        f"can be {found}{open_end * bool(found.low or found.high)}"
        if only is None
        else f"is {only if is_rounded else found}"
    )
    # Of a node that can be selected, the solver explains the state and not the quantity.
    reason = trial.why(step.path) if (found.low or found.high) and step.path in trial.numbers else None
    yield Remark(status, entry.path.start, f"{expected}, but it {actual}.", reason)


def _excluded_on_the_way(trial: Trial, path: NodePath, found: Range) -> NodePath | None:
    """The node itself if it is excluded, or else the part that holds it if that is why it has no range."""
    states = trial.states()
    step: NodePath | None = path
    while step and states.get(step) != "excluded":
        step = None if found.low or found.high else step.parent
    return step


def range_status(step: Step, found: Range) -> Status:
    """A bound that is not exact proves that values lie within it, but not that any come near it."""
    status: Status = "passed"
    for limit, near, far, sign in ((step.low, found.low, found.high, 1), (step.high, found.high, found.low, -1)):
        if limit is None or (near and sign * near.value >= sign * limit):
            continue
        if (near.is_exact if near else found.is_decided) or (far and sign * far.value < sign * limit):
            return "failed"
        status = "undecided"
    return status
