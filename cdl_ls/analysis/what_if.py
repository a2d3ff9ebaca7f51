"""What follows from some choices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.bill import finished
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Asked, Encoding, Rules, read_rules
from cdl_ls.analysis.finishing import Finishing
from cdl_ls.analysis.formulas import TRUE, Flag, Number
from cdl_ls.analysis.notes import SECONDS_FOR_NOTES, Loosening, loosenings_of, notes_of
from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.open_ends import OpenEnds
from cdl_ls.analysis.reasons import NO_TIME, explain, explain_absence
from cdl_ls.analysis.results import (
    AnalysisError,
    Cause,
    Choice,
    Explanation,
    Finished,
    Range,
    State,
    Verdict,
    spell_number,
)
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation, needs_of
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import is_selectable
from cdl_ls.source import limits
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.phrases import listed
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

_OTHERWISE: dict[Verdict, State] = {"possible": "available", "conflict": "undecided", "undecided": "undecided"}
_TRIALS_REMEMBERED = 8
_SECONDS_FOR_A_REASON = 2
_MOST_AMOUNTS = 20


class Trial:
    """The time limit covers the trial and all that is asked of it. Past it, answers are `undecided`.

    With `finish`, the answers are about the finished configuration. `asked` are nodes that will be asked about.
    """

    def __init__(
        self,
        workspace: Workspace,
        model_file: ModelFile,
        choices: Sequence[Choice] = (),
        *,
        seconds: float | None = None,
        occasion: Occasion | None = None,
        finish: bool = False,
        asked: Sequence[NodePath] = (),
        rules: Rules | None = None,
    ) -> None:
        """The paths of the choices are those of the Model's scope on the occasion's day. `rules` replace its own."""
        self.occasion = occasion or occasion_for(workspace, model_file, None, None)
        # The statements whose defaults a `retry` does not take.
        self.skipped: Sequence[Statement] = ()
        self._bill: Finished | None = None
        self.has_dates = bool(periods_of(workspace, model_file))
        self._seconds = seconds or workspace.settings(model_file.path).analysis.time_limit
        self._clock = Clock(self._seconds)
        self._rules = rules or read_rules(workspace, model_file, self.occasion.day)
        self._encode(needs_of(choices, asked, finish), allows_nonlinear=True)
        self.scope = self._encoding.scope
        self._try(choices, asked, finish)

    def retry(self, choices: Sequence[Choice], *, finish: bool = False, asked: Sequence[NodePath] = ()) -> None:
        """Tries other choices, with a fresh time limit."""
        self._clock = Clock(self._seconds)
        needs, had, structure = needs_of(choices, asked, finish), self._asked, self._encoding.structure
        has = {node: max(had.instances.get(node, 1), structure.modelled(node)) for node in needs.instances}
        lacks_instances = any(needs.instances[node] > count for node, count in has.items())
        if needs.counted != had.counted or lacks_instances or (finish and not had.finishes and structure.holders):
            self._encode(needs, allows_nonlinear=True)
        self._try(choices, asked, finish)

    @property
    def situation(self) -> Situation:
        return self._situation

    @property
    def numbers(self) -> list[NodePath]:
        """Without those of a part that the choices rule out."""
        structure = self._encoding.structure
        numbers = (
            one for one in structure.numbers if -structure.present[one] not in self._fixed or structure.absence(one)
        )
        return list(filter(self._is_shown, filter(self.scope.index.is_meant, numbers)))

    @property
    def receivers(self) -> list[NodePath]:
        """The nodes whose quantities rules contribute to."""
        return list(filter(self._encoding.sums.totals.__contains__, self._encoding.structure.selected))

    @property
    def notes(self) -> list[str]:
        """On what was left out, and on what is loosened for these choices."""
        situation, finishes = self._situation, self._finishing is not None
        situation.clock = Clock(max(self._clock.left(), SECONDS_FOR_NOTES))
        if finishes not in self._loosenings:
            found = loosenings_of(self._encoding, with_defaults=finishes)
            self._loosenings[finishes] = found and situation.uses.among(found, situation.solver([], Tier.NUMBERS), [])
        used = self._loosenings[finishes]
        if used and self.verdict != "undecided":
            try:
                given = situation.refined(list(self._choices))
                used = situation.uses.among(used, situation.solver(given, Tier.NUMBERS), given)
            except OutOfTimeError:
                used = [one._replace(is_unchecked=True) for one in used]
        situation.clock = self._clock
        return [*notes_of(self._encoding, used), *(self._unlisted_instances() if finishes else ())]

    def _unlisted_instances(self) -> Iterator[str]:
        for path, count in self._crowded():
            place, name = path.node.location, self.scope.mention(path.instance(1))
            line = place.source.position(place.start)[0] + 1
            yield f"{place.source.path}:{line}: of the {count} instances of {name}, only {path.number} are finished."

    def conflict(self) -> Explanation:
        return self._explain([])

    def states(self) -> dict[NodePath, State]:
        fixed, otherwise = self._fixed, _OTHERWISE[self.verdict]
        return {
            path: "selected" if flag in fixed else "excluded" if -flag in fixed else otherwise
            for path, flag in self._selectable.items()
            if not path.instances or self._is_shown(path)
        }

    def instances(self, path: NodePath) -> list[NodePath]:
        """The first, and those that are certainly there or were asked about."""
        return [one for one in self._encoding.structure.instances(path) if one.number == 1 or self._is_shown(one)]

    def finished(self) -> Finished:
        assert self._finishing
        try:
            self._bill = self._bill or finished(
                self._situation, self._finishing, [*self._choices, *self._idle_if_possible([])]
            )
            return self._bill
        except OutOfTimeError:
            raise AnalysisError(f"The configuration could not be finished within {self._seconds:g} s.") from None

    def instance_count(self, path: NodePath) -> Range:
        return self.range(path, is_count=True)

    def range(self, path: NodePath, *, is_count: bool = False) -> Range:
        """For a node that may be absent, over the configurations that have it. If there are none, it has no bounds."""
        if (path, is_count) not in self._ranges:
            try:
                given = self._situation.refined(list(self._choices)) + self._where_ranging(path, is_count)
                found = self._situation.ranges.of(self._situation.number(path, is_count), given, self._clock)
            except OutOfTimeError:
                found = Range(is_decided=False)
            self._ranges[path, is_count] = found
        return self._ranges[path, is_count]

    def why(self, path: NodePath) -> Explanation:
        """Of a node that can be selected, why it has its state, and of a number, why it has its range."""
        structure = self._encoding.structure
        if path.node.kind not in ("total", "resource") and (absence := structure.absence(path)):
            return explain_absence(self._encoding, absence)
        if (flag := structure.selected.get(path)) is not None:
            return self._explain([-flag if flag in self._fixed else flag], path)
        return self.why_range(path)

    def has_reason(self, path: NodePath, *, is_count: bool = False) -> bool:
        """Whether there is anything to say of a range: why it has an end, or why it has none."""
        found = self.range(path, is_count=is_count)
        return bool(found.low or found.high or (not is_count and self._unlimited(path)))

    def why_range(self, path: NodePath, *, is_count: bool = False) -> Explanation:
        found, value = self.range(path, is_count=is_count), self._situation.number(path, is_count)
        if path.node.kind in ("total", "resource"):
            # To compare the variable itself would give every solver a threshold.
            value = replace(value, term=f.Named(value.term))
        if self._finishing and not is_count and (made_up := self._made_up(path)):
            return made_up
        low, high = found.low, found.high
        beyond = [f.compare(value, "<=" if low.is_open else "<", f.numeral(low.value))] if low else []
        beyond += [f.compare(value, ">=" if high.is_open else ">", f.numeral(high.value))] if high else []
        unlimited = "" if is_count else self._unlimited(path)
        if unlimited and not beyond:
            return Explanation((), (), unlimited)
        try:
            where = self._where_ranging(path, is_count)
        except OutOfTimeError:
            return NO_TIME
        denial = self._situation.switch(f.any_of(beyond), ("beyond", path, is_count, found), Tier.DENIALS)
        reason = self._explain([denial, *where], path, Tier.DENIALS)
        return replace(reason, text=f"{reason.text}; {unlimited}") if unlimited else reason

    def doubted(self, subjects: Sequence[NodePath], also: Choice | None = None) -> list[Statement]:
        """The statements on whose freedom it rests that the choices are possible, perhaps with one more.

        Only those count that can affect the subjects. It may raise `OutOfTimeError`.
        """
        return self._doubted(subjects, [self._situation.choose(also)] if also else [], f.ZERO)

    def rules_out(self, choice: Choice) -> bool:
        """Whether the user's own choices do, before any finishing."""
        return not self._situation.is_possible([*self._own, self._situation.choose(choice)])

    def doubted_outside(
        self, path: NodePath, low: Fraction | None, high: Fraction | None, *, is_count: bool = False
    ) -> list[Statement]:
        """The same, for that a number can lie outside these ends."""
        situation, number, ends = self._situation, self._situation.number(path, is_count), (("<", low), (">", high))
        if not situation.certainty.suspects([path]):
            return []
        formula = f.any_of(f.compare(number, sign, f.numeral(end)) for sign, end in ends if end is not None)
        inside = situation.switch(f.negation(formula), ("inside", path, is_count, low, high), Tier.SUMS)
        where = self._where_ranging(path, is_count)
        if not situation.is_possible([*self._own, *where, inside], Tier.SUMS):
            return []
        outside = situation.switch(formula, ("outside", path, is_count, low, high), Tier.SUMS)
        return self._doubted([path], [outside, *where], number)

    def _made_up(self, path: NodePath) -> Explanation | None:
        """A finished number is best explained by its amounts. The steps that fix them are far too many."""
        value = next((one for one in self.finished().values if one.path == path and one.parts), None)
        if value is None:
            return None
        amounts = [f"{spell_number(value.initial)} initially"] * bool(value.initial)
        for one in value.parts:
            source = f" for {self.scope.spell(one.source)}" if one.source else ""
            amounts.append(f"{one.amount}{source} by {one.cause.name}")
        causes = tuple(dict.fromkeys(one.cause for one in value.parts))
        return Explanation(causes, (), f"it is made up of {listed(amounts, most=_MOST_AMOUNTS)}", is_minimal=False)

    def _unlimited(self, path: NodePath) -> str:
        try:
            given = self._situation.refined(list(self._choices)) + self._where_ranging(path, False)
        except OutOfTimeError:
            return ""
        return OpenEnds(self._encoding, self._situation.ranges, given, self._clock).clause(path, self.range(path))

    def _doubted(self, subjects: Sequence[NodePath], flags: list[Flag], number: Number) -> list[Statement]:
        situation = self._situation
        if not (suspects := situation.certainty.suspects(subjects)):
            return []
        given = situation.refined([*self._choices, *flags])
        solver, finishes = situation.solver(given, Tier.SUMS), self._finishing is not None
        return situation.certainty.culprits(solver, suspects, given, number, with_defaults=finishes)

    def _encode(self, asked: Asked, *, allows_nonlinear: bool) -> None:
        try:
            self._encoding = Encoding(
                self._rules, self.occasion, self._clock.check, allows_nonlinear=allows_nonlinear, asked=asked
            )
        except OutOfTimeError:
            raise AnalysisError(f"The rules could not be written out within {self._seconds:g} s.") from None
        self._asked = asked
        self._situation = Situation(self._rules, self._encoding, self._clock)
        structure, scope = self._encoding.structure, self._encoding.scope
        self._selectable = {
            path: flag
            for path, flag in structure.selected.items()
            if is_selectable(scope, path) and scope.index.is_meant(path)
        }
        # What the last few sets of choices have fixed. More choices fix all that too.
        self._earlier: dict[frozenset[Flag], set[Flag]] = {}
        # Those that some configuration uses, with and without the defaults.
        self._loosenings: dict[bool, list[Loosening]] = {}

    def _try(self, choices: Sequence[Choice], asked: Sequence[NodePath], finish: bool) -> None:
        paths = [*(choice.path for choice in choices), *asked]
        for path in paths:
            self._require_modelled(path)
        self._choices = {self._situation.choose(choice): choice for choice in choices}
        self._own = list(self._choices)
        self._named = {step for path in paths if path.instances for step in path.lineage}
        self._ranges: dict[tuple[NodePath, bool], Range] = {}
        self._fixed: set[Flag] = set()
        self._finishing: Finishing | None = None
        self._bill = None
        self._defaults: dict[Choice, Cause] = {}
        chosen, situation = frozenset(self._choices), self._situation
        fixed = set[Flag]([TRUE]).union(*(found for fewer, found in self._earlier.items() if fewer <= chosen))
        has_nonlinear = self._encoding.calculation.has_nonlinear
        situation.clock = Clock(self._clock.left() / 2) if has_nonlinear else self._clock
        try:
            self.verdict: Verdict = "conflict"
            if situation.find_fixed(list(self._choices), fixed):
                self._earlier = dict([*self._earlier.items(), (chosen, fixed)][-_TRIALS_REMEMBERED:])
                self._fixed = self._finish(fixed) if finish else fixed
                self.verdict = "possible"
                if more := self._lacking_instances(finish):
                    self._encode(
                        replace(self._asked, instances={**self._asked.instances, **more}), allows_nonlinear=True
                    )
                    self._try(choices, asked, finish)
        except OutOfTimeError:
            self.verdict = "undecided"
            if has_nonlinear and self._clock.left() > 0:
                self._encode(self._asked, allows_nonlinear=False)
                self._try(choices, asked, finish)
        situation.clock = self._clock

    def _crowded(self) -> Iterator[tuple[NodePath, int]]:
        """The last instance with variables, of each node that certainly has more, and how many that is at least."""
        structure = self._encoding.structure
        for path in (one for one, holders in structure.holders.items() if one == holders[-1]):
            if structure.has_rest(path) and structure.present[path] in self._fixed:
                fewest = self.instance_count(path).low
                if fewest and fewest.value > path.number:
                    yield path, int(fewest.value)

    def _lacking_instances(self, finish: bool) -> dict[Node, int]:
        """Rules can ask for more instances than were foreseen."""
        found = self._crowded() if finish or self._encoding.calculation.rests else ()
        needed = sorted(((path.node, count) for path, count in found), key=lambda pair: pair[1])
        return {
            node: count
            for node, count in needed
            if self._asked.instances.get(node, 1) < count <= limits.ANALYSED_INSTANCES
        }

    def _finish(self, fixed: set[Flag]) -> set[Flag]:
        finishing = Finishing(
            self._situation, [*self._choices, *self._idle_if_possible([])], fixed, skipped=self.skipped
        )
        for flag, step in finishing.steps.items():
            words = f"{step.cause.name} {step.cause.effect}" if step.cause else step.words
            choice = self._choices.setdefault(flag, Choice(step.path, True, words=words))
            self._defaults |= {choice: step.cause} if step.cause else {}
        self._finishing = finishing
        return finishing.fixed

    def _require_modelled(self, path: NodePath) -> None:
        if path.first not in self._encoding.structure.present:
            raise AnalysisError(f"{self.scope.mention(path)} is behind a Connector.")
        if path not in self._encoding.structure.present:
            most = limits.ANALYSED_INSTANCES
            raise AnalysisError(
                f"There is no {self.scope.mention(path)}. Only the first {most} instances can be named."
            )

    def _is_shown(self, path: NodePath) -> bool:
        structure = self._encoding.structure
        later = (one for one in structure.holders.get(path, ()) if one.number > 1)
        return all(one in self._named or structure.present[one] in self._fixed for one in later)

    def _where_ranging(self, path: NodePath, is_count: bool) -> list[Flag]:
        """A node that is not effective is never present, but rules still read it."""
        flags = [] if self._encoding.structure.absence(path) else self._situation.where_present(path, is_count)
        return flags + self._idle_if_possible(flags)

    def _idle_if_possible(self, flags: list[Flag]) -> list[Flag]:
        """Without a Usage, a value is the one without the contributions for Usages, if it can do without."""
        idle = [-one.switch for one in self._encoding.optional]
        return idle if idle and self._situation.is_possible([*self._choices, *flags, *idle], Tier.SUMS) else []

    def _explain(self, denial: list[Flag], subject: NodePath | None = None, tier: Tier = Tier.LOGIC) -> Explanation:
        try:
            roots = self._situation.refined(list(self._choices))[len(self._choices) :]
        except OutOfTimeError:
            return NO_TIME
        solver = self._situation.solver(list(self._choices), tier, is_in_force=False)
        if tier == Tier.DENIALS:
            # One hard reason must leave time for the others.
            solver.clock = Clock(min(self._clock.left(), max(_SECONDS_FOR_A_REASON, self._seconds / 15)))
        reason = (
            explain(
                self._encoding, solver, denial + roots, self._choices, subject=subject, is_range=tier == Tier.DENIALS
            )
            or NO_TIME
        )
        defaults = dict.fromkeys(self._defaults[one] for one in reason.choices if one in self._defaults)
        own = tuple(one for one in reason.choices if not one.words)
        return replace(reason, causes=(*defaults, *reason.causes), choices=own)
