"""Runs scenarios: makes their choices, and compares what follows with what they expect."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Literal

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.results import AnalysisError, Cause, Choice, Explanation, Range, State, spell_number
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.model.scenarios import Scenario
from cdl_ls.semantics.scenarios import CheckedScenario, Step, check_scenario
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.effectivity import Occasion, unknown_usage
from cdl_ls.source.phrases import listed
from cdl_ls.source.text import Source
from cdl_ls.workspace.diagnostics import scenario_file_problems
from cdl_ls.workspace.files import ModelFile, ScenarioFile
from cdl_ls.workspace.instance_limits import may_grow
from cdl_ls.workspace.workspace import Workspace

# `error` is for a scenario that could not be run.
Status = Literal["passed", "failed", "undecided", "error"]

_MOST_PLACES = 5
_STATES = {
    "selected": "it is selected",
    "excluded": "it is excluded",
    "available": "it can still be selected or left out",
}


@dataclass(frozen=True, slots=True)
class Remark:
    """One reason why a scenario has not passed, in whole sentences, at an offset in its file.

    One that `is_doubt` is undecided because something was left free, and not for lack of time.
    """

    status: Status
    offset: int
    text: str
    reason: Explanation | None = None
    is_doubt: bool = False


@dataclass(slots=True)
class Outcome:
    """`name` is empty for a scenario that has none, and for a file whose scenarios could not be read.

    `notes` say what a pass rests on.
    """

    source: Source
    name: str
    offset: int
    remarks: list[Remark] = field(default_factory=list)
    seconds: float = 0
    notes: list[str] = field(default_factory=list)

    @property
    def is_out_of_time(self) -> bool:
        return any(one.status == "undecided" and not one.is_doubt for one in self.remarks)

    @property
    def status(self) -> Status:
        worst_first: tuple[Status, ...] = ("error", "failed", "undecided")
        return next((status for status in worst_first if any(one.status == status for one in self.remarks)), "passed")


class Runner:
    """Each Model is encoded once for an occasion, and each scenario has `seconds` to itself.

    `day` and `usage` are for the scenarios that have none of their own. If it is `strict`, a scenario that passes
    only because something was left free is undecided.
    """

    def __init__(
        self,
        workspace: Workspace,
        seconds: float | None = None,
        day: date | None = None,
        usage: str | None = None,
        *,
        strict: bool = False,
    ) -> None:
        # The occasions that those scenarios were run for, where that makes a difference.
        self.occasions: list[Occasion] = []
        self._is_strict = strict
        self._notes: dict[str, dict[str, None]] = {}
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
                    trial = self._trial(model_file, occasion, checked, scenario.finish)
                    outcome.remarks += _compare(trial, scenario, checked)
                    if not outcome.remarks and (doubt := _resting_on_freedom(trial, scenario, checked)):
                        outcome.remarks += [doubt] * self._is_strict
                        outcome.notes += [doubt.text] * (doubt.is_doubt and not self._is_strict)
                    self._notes.setdefault(file.path, {}).update(dict.fromkeys(trial.notes))
            except AnalysisError as error:
                outcome.remarks.append(Remark("error", scenario.start, str(error)))
            outcome.seconds = time.monotonic() - began
            yield outcome

    def notes(self, file: ScenarioFile) -> list[str]:
        """Once the file has been run: the statements that were left out, or loosened in one of its scenarios."""
        return list(self._notes.get(file.path, ()))

    def _trial(self, model_file: ModelFile, occasion: Occasion, checked: CheckedScenario, finish: bool) -> Trial:
        choices = [Choice(one.path, one.value, one.is_count) for one in checked.choices if one.value is not None]
        key, asked = (model_file, occasion), [step.path for step in checked.expectations]
        if key in self._refusals:
            raise self._refusals[key]
        if key not in self._trials:
            try:
                self._trials[key] = Trial(
                    self._workspace,
                    model_file,
                    choices,
                    seconds=self._seconds,
                    occasion=occasion,
                    finish=finish,
                    asked=asked,
                )
            except AnalysisError as error:
                # Unless it is an instance that is not there, it is the Model, and that may have taken all the time.
                if not any(step.path.instances for step in (*checked.choices, *checked.expectations)):
                    self._refusals[key] = error
                raise
        else:
            self._trials[key].retry(choices, finish=finish, asked=asked)
        return self._trials[key]


def _errors(problems: list[Diagnostic]) -> list[Remark]:
    return [Remark("error", one.start, one.full_message) for one in sorted(problems, key=lambda one: one.start)]


def _compare(trial: Trial, scenario: Scenario, checked: CheckedScenario) -> Iterator[Remark]:
    expectations = checked.expectations
    if trial.verdict == "undecided":
        yield Remark("undecided", scenario.start, "The solver has not found out whether the choices are possible.")
    elif scenario.conflict:
        if trial.verdict != "conflict":
            failure = Remark("failed", scenario.conflict.start, "Expected a conflict, but the choices are possible.")
            yield _unless_doubted(failure, lambda: trial.doubted([step.path for step in checked.choices]))
    elif trial.verdict == "conflict":
        text = "Expected the choices to be possible, but they are in conflict."
        yield Remark("failed", scenario.start, text, trial.conflict())
    else:
        # Everything is decided before anything is explained, so that explanations cannot use up the time.
        states = trial.states() if any(step.entry.key != "values" for step in expectations) else {}
        ranges = [
            trial.range(one.path, is_count=one.is_count) if one.entry.key == "values" else None for one in expectations
        ]
        for step, found in zip(expectations, ranges, strict=True):
            if found:
                yield from _compare_range(trial, step, found)
            else:
                yield from _compare_state(trial, step, states[step.path], scenario.finish)


def _unless_doubted(failure: Remark, doubted: Callable[[], list[Statement]]) -> Remark:
    """A failure stands only if some configuration shows it without the help of anything that was left free."""
    try:
        if not (statements := doubted()):
            return failure
    except OutOfTimeError:
        return replace(failure, status="undecided", text=f"{failure.text} There was no time to make sure of that.")
    text = f"{failure.text} That may be only because {_not_modelled(statements)}."
    return Remark("undecided", failure.offset, text, _pointing_at(statements), is_doubt=True)


def _resting_on_freedom(trial: Trial, scenario: Scenario, checked: CheckedScenario) -> Remark | None:
    """For a scenario that has passed. What is so in every configuration holds anyway, but there may be none."""
    if scenario.conflict:
        return None
    try:
        statements = trial.doubted([step.path for step in (*checked.choices, *checked.expectations)])
        for step in (one for one in checked.expectations if one.entry.key == "available"):
            for is_selected in (True, False):
                statements = statements or trial.doubted([step.path], Choice(step.path, is_selected))
    except OutOfTimeError:
        return Remark("undecided", scenario.start, "There was no time to find out whether it rests on something free.")
    if not statements:
        return None
    text = f"It passes, but perhaps only because {_not_modelled(statements)}."
    return Remark("undecided", scenario.start, text, _pointing_at(statements), is_doubt=True)


def _not_modelled(statements: list[Statement]) -> str:
    clauses = (f"{one.name} is {'left out' if one.has_error else 'not modelled exactly'}" for one in statements)
    return listed(list(dict.fromkeys(clauses)), most=3)


def _pointing_at(statements: list[Statement]) -> Explanation:
    causes = tuple(Cause(one.name, "leaves something free", one.cause) for one in statements[:_MOST_PLACES])
    return Explanation(causes, (), "what analysis cannot model, it leaves free", is_minimal=False)


def _compare_state(trial: Trial, step: Step, state: State, finishes: bool) -> Iterator[Remark]:
    expected, offset = f"Expected {trial.scope.mention(step.path)} to be {step.entry.key}", step.entry.path.start
    if state == "undecided":
        yield Remark("undecided", offset, f"{expected}, but the solver has not found out whether it is.")
    elif state != step.entry.key:
        reason = None if state == "available" else trial.why(step.path)
        failure = Remark("failed", offset, f"{expected}, but {_STATES[state]}.", reason)
        other = Choice(step.path, step.entry.key == "excluded") if state == "available" else None
        # What is forced is so whatever is free, but finishing may have taken another way.
        yield _unless_doubted(failure, lambda: trial.doubted([step.path], other)) if other or finishes else failure


def _compare_range(trial: Trial, step: Step, found: Range) -> Iterator[Remark]:
    status = range_status(step, found)
    if status == "passed":
        return
    entry = step.entry
    ends = [f"{words} {end.text.strip()}" for words, end in (("at least", entry.low), ("at most", entry.high)) if end]
    wanted = entry.value.text.strip() if entry.value else " and ".join(ends)
    expected = (
        f"Expected {'the number of instances of ' * step.is_count}{trial.scope.mention(step.path)} to be {wanted}"
    )
    if status == "undecided":
        known = f" It only knows that it is {found}." if found.low or found.high else ""
        yield Remark(status, entry.path.start, f"{expected}, but the solver has not found out whether it is.{known}")
        return
    if absent := _excluded_on_the_way(trial, step.path, found):
        actual = "it is excluded" if absent == step.path else f"{trial.scope.mention(absent)} is absent"
        failure = Remark(status, entry.path.start, f"{expected}, but {actual}.", trial.why(absent))
    else:
        only = found.only_value
        spelt = [spell_number(end) for end in (step.low, step.high) if end]
        open_end = "" if found.low and found.high else f", with no {'upper' if found.low else 'lower'} limit"
        actual = (
            f"can be {found}{open_end * bool(found.low or found.high)}"
            if only is None
            else f"is {only if spell_number(only) in spelt else found}"
        )
        has_reason = trial.has_reason(step.path, is_count=step.is_count)
        reason = trial.why_range(step.path, is_count=step.is_count) if has_reason else None
        failure = Remark(status, entry.path.start, f"{expected}, but it {actual}.", reason)
    yield _unless_doubted(
        failure, lambda: trial.doubted_outside(step.path, step.low, step.high, is_count=step.is_count)
    )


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
