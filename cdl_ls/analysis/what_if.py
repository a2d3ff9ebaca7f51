"""What follows from some choices."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Encoding, read_rules
from cdl_ls.analysis.formulas import Flag, Formula
from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.reasons import NO_TIME, explain, explain_absence, notes_of
from cdl_ls.analysis.results import AnalysisError, Choice, Explanation, Range, State, Verdict
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import is_selectable
from cdl_ls.source.effectivity import Occasion
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

_OTHERWISE: dict[Verdict, State] = {"possible": "available", "conflict": "undecided", "undecided": "undecided"}
_TRIALS_REMEMBERED = 8


class Trial:
    """The time limit covers the trial and all that is asked of it. Past it, answers are `undecided`."""

    def __init__(
        self,
        workspace: Workspace,
        model_file: ModelFile,
        choices: Sequence[Choice] = (),
        *,
        seconds: float | None = None,
        occasion: Occasion | None = None,
    ) -> None:
        """The paths of the choices are those of the Model's scope on the occasion's day."""
        self.occasion = occasion or occasion_for(workspace, model_file, None, None)
        self.has_dates = bool(periods_of(workspace, model_file))
        self._counted = _counted(choices)
        self._seconds = seconds or workspace.settings(model_file.path).analysis.time_limit
        self._clock = Clock(self._seconds)
        self._rules = read_rules(workspace, model_file, self.occasion.day)
        self._encode(allows_nonlinear=True)
        self.scope = self._encoding.scope
        self.numbers = list(filter(self.scope.index.is_meant, self._encoding.structure.numbers))
        self._try(choices)

    def retry(self, choices: Sequence[Choice]) -> None:
        """Tries other choices, with a fresh time limit."""
        self._clock = Clock(self._seconds)
        if (counted := _counted(choices)) != self._counted:
            self._counted = counted
            self._encode(allows_nonlinear=True)
        self._try(choices)

    def conflict(self) -> Explanation:
        return self._explain([])

    def states(self) -> dict[NodePath, State]:
        fixed, otherwise = self._fixed, _OTHERWISE[self.verdict]
        return {
            path: "selected" if flag in fixed else "excluded" if -flag in fixed else otherwise
            for path, flag in self._selectable.items()
        }

    def range(self, path: NodePath) -> Range:
        """For a node that may be absent, over the configurations that have it. If there are none, it has no bounds."""
        if path not in self._ranges:
            value = self._encoding.structure.value(path)
            assumed = [*self._choices, *self._where_ranging(path)]
            try:
                # Without a Usage, a value is the one without the contributions for Usages, if it can do without.
                idle = [-one.switch for one in self._encoding.optional]
                self._idle[path] = idle if idle and self._ranger.is_possible(assumed + idle, self._clock) else []
                self._ranges[path] = self._ranger.of(value, assumed + self._idle[path], self._clock)
            except OutOfTimeError:
                self._ranges[path] = Range(is_decided=False)
        return self._ranges[path]

    def why(self, path: NodePath) -> Explanation:
        structure = self._encoding.structure
        flag = structure.selected.get(path)
        if path.node.kind not in ("total", "resource") and (absence := structure.absence(path)):
            return explain_absence(self._encoding, absence)
        if flag is not None:
            return self._explain([-flag if flag in self._fixed else flag], path)
        found, value = self.range(path), structure.value(path)
        low, high = found.low, found.high
        beyond = [f.compare(value, "<=" if low.is_open else "<", f.numeral(low.value))] if low else []
        beyond += [f.compare(value, ">=" if high.is_open else ">", f.numeral(high.value))] if high else []
        denial = [self._encoding.script.flag_for(f.any_of(beyond), Tier.SUMS), *self._where_ranging(path)]
        return self._explain(denial + self._idle.get(path, []), path, Tier.SUMS)

    def _encode(self, *, allows_nonlinear: bool) -> None:
        try:
            self._encoding = Encoding(
                self._rules, self.occasion, self._clock.check, allows_nonlinear=allows_nonlinear, counted=self._counted
            )
        except OutOfTimeError:
            raise AnalysisError(f"The rules could not be written out within {self._seconds:g} s.") from None
        self._switches: dict[tuple[NodePath, bool, bool | Fraction | str], Flag] = {}
        structure, scope = self._encoding.structure, self._encoding.scope
        self._groups = structure.groups()
        self._selectable = {
            path: flag
            for path, flag in structure.selected.items()
            if is_selectable(scope, path) and scope.index.is_meant(path)
        }
        # What the last few sets of choices have fixed. More choices fix all that too.
        self._earlier: dict[frozenset[Flag], set[Flag]] = {}
        self._solvers: dict[tuple[bool, Tier], Solver] = {}
        self._ranger = Ranges(self._encoding)
        self.notes = list(notes_of(self._encoding))

    def _try(self, choices: Sequence[Choice]) -> None:
        self._choices = {self._switch(choice): choice for choice in choices}
        self._ranges: dict[NodePath, Range] = {}
        self._idle: dict[NodePath, list[Flag]] = {}
        self._fixed: set[Flag] = set()
        chosen = frozenset(self._choices)
        fixed = set[Flag]().union(*(found for fewer, found in self._earlier.items() if fewer <= chosen))
        has_nonlinear, solver = self._encoding.calculation.has_nonlinear, self._solver(Tier.LOGIC, is_in_force=True)
        if has_nonlinear:
            solver.clock = Clock(self._clock.left() / 2)
        try:
            self.verdict: Verdict = "conflict"
            if find_fixed(solver, self._groups, list(self._choices), fixed):
                self.verdict, self._fixed = "possible", fixed
                self._earlier = dict([*self._earlier.items(), (chosen, fixed)][-_TRIALS_REMEMBERED:])
        except OutOfTimeError:
            self.verdict = "undecided"
            if has_nonlinear and self._clock.left() > 0:
                self._encode(allows_nonlinear=False)
                self._try(choices)

    def _switch(self, choice: Choice) -> Flag:
        """A variable that puts the choice in force."""
        structure, script, path, value = self._encoding.structure, self._encoding.script, choice.path, choice.value
        key = (path, isinstance(value, bool), value)
        if key not in self._switches:
            if path not in structure.present:
                raise AnalysisError(f"{self.scope.mention(path)} is behind a Connector.")
            if isinstance(value, bool):
                holds: Formula = structure.selected[path] if value else -structure.selected[path]
            elif isinstance(value, str):
                holds = f.all_of((structure.has_text(path, value), *self._where_present(path)))
            else:
                holds = f.all_of((f.compare(structure.value(path), "=", f.numeral(value)), *self._where_present(path)))
            self._switches[key] = script.switch_for(holds, _tier(choice))
        return self._switches[key]

    def _where_present(self, path: NodePath) -> list[Flag]:
        structure = self._encoding.structure
        return [] if path in structure.selected or structure.present[path] == f.TRUE else [structure.present[path]]

    def _where_ranging(self, path: NodePath) -> list[Flag]:
        """A node that is not effective is never present, but rules still read it."""
        return [] if self._encoding.structure.absence(path) else self._where_present(path)

    def _solver(self, tier: Tier, *, is_in_force: bool) -> Solver:
        """A solver of the lowest tier that will do, as the higher ones are far slower."""
        encoding = self._encoding
        key = (is_in_force, max(tier, encoding.script.tier, *map(_tier, self._choices.values())))
        if key not in self._solvers:
            facts = encoding.facts if is_in_force else []
            self._solvers[key] = Solver(encoding.script, self._clock, facts, key[1])
        self._solvers[key].clock = self._clock
        return self._solvers[key]

    def _explain(self, denial: list[Flag], subject: NodePath | None = None, tier: Tier = Tier.LOGIC) -> Explanation:
        solver = self._solver(tier, is_in_force=False)
        return explain(self._encoding, solver, denial, self._choices, subject=subject) or NO_TIME


def _counted(choices: Sequence[Choice]) -> set[NodePath]:
    """The nodes that get a quantity and can have BOM children."""
    kinds = ("model", "reference", "option_class")
    return {one.path for one in choices if isinstance(one.value, Fraction) and one.path.node.kind in kinds}


def _tier(choice: Choice) -> Tier:
    if isinstance(choice.value, bool | str):
        return Tier.LOGIC
    return Tier.SUMS if choice.path.node.kind in ("total", "resource") else Tier.NUMBERS
