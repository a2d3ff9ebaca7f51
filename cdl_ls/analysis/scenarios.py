"""Runs scenarios: makes their choices, and compares what follows with what they expect."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.remarks import Remark, Status, compare, resting_on_freedom
from cdl_ls.analysis.results import AnalysisError, Choice
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scenarios import Step, check_scenario
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.effectivity import Occasion, unknown_usage
from cdl_ls.source.text import Source
from cdl_ls.workspace.diagnostics import scenario_file_problems
from cdl_ls.workspace.files import ModelFile, ScenarioFile
from cdl_ls.workspace.instance_limits import may_grow
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Case:
    """A sound scenario, with what it is run for."""

    model_file: ModelFile
    occasion: Occasion
    choices: Sequence[Choice]
    expectations: Sequence[Step] = ()
    is_conflict: bool = False
    finish: bool = False

    @property
    def asked(self) -> list[NodePath]:
        return [step.path for step in self.expectations]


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
    case: Case | None = None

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
                    choices = [
                        Choice(one.path, one.value, one.is_count) for one in checked.choices if one.value is not None
                    ]
                    outcome.case = Case(
                        model_file, occasion, choices, checked.expectations, bool(scenario.conflict), scenario.finish
                    )
                    trial = self._trial(outcome.case)
                    outcome.remarks += compare(trial, scenario, checked)
                    if not outcome.remarks and (doubt := resting_on_freedom(trial, scenario, checked)):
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

    def _trial(self, case: Case) -> Trial:
        key = (case.model_file, case.occasion)
        if key in self._refusals:
            raise self._refusals[key]
        if key not in self._trials:
            try:
                self._trials[key] = Trial(
                    self._workspace,
                    case.model_file,
                    case.choices,
                    seconds=self._seconds,
                    occasion=case.occasion,
                    finish=case.finish,
                    asked=case.asked,
                )
            except AnalysisError as error:
                # Unless it is an instance that is not there, it is the Model, and that may have taken all the time.
                if not any(path.instances for path in (*(one.path for one in case.choices), *case.asked)):
                    self._refusals[key] = error
                raise
        else:
            self._trials[key].retry(case.choices, finish=case.finish, asked=case.asked)
        return self._trials[key]


def _errors(problems: list[Diagnostic]) -> list[Remark]:
    return [Remark("error", one.start, one.full_message) for one in sorted(problems, key=lambda one: one.start)]
