"""Whether a scenario that passes would still pass without a rule.

What a scenario expects of all configurations can only depend on the rules in a proof of it. That there is a
configuration at all can only depend on contributions. So few rules have to be tried, and most of those by a switch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Asked
from cdl_ls.analysis.finishing import Finishing
from cdl_ls.analysis.formulas import TRUE, Flag
from cdl_ls.analysis.remarks import range_status
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.scenarios import Case
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import needs_of
from cdl_ls.analysis.what_if import Trial
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.review.coverage.deletable_rules import DeletableRule, Rulebook, Rulebooks
from cdl_ls.review.coverage.switchboard import Switchboard
from cdl_ls.semantics.scenarios import Step
from cdl_ls.source.effectivity import Occasion
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

_BOARDS_KEPT = 6


class Claim(NamedTuple):
    """That the choices are possible with these flags, or that they are not."""

    flags: tuple[Flag, ...]
    is_possible: bool
    tier: Tier = Tier.LOGIC


class _Kept(NamedTuple):
    trial: Trial
    place: tuple[ModelFile, Occasion]
    missing: DeletableRule | None


@dataclass(slots=True)
class Screening:
    """A scenario fails without each rule that it `needs`. Only a new encoding can tell for the other two kinds."""

    needs: set[DeletableRule] = field(default_factory=set)
    likely: set[DeletableRule] = field(default_factory=set)
    suspects: set[DeletableRule] = field(default_factory=set)


class Deletions:
    """`seconds` is the time limit for each question."""

    def __init__(self, workspace: Workspace, seconds: float | None) -> None:
        self.workspace = workspace
        self.books = Rulebooks(workspace)
        self._seconds = seconds
        self._boards = lru_cache(_BOARDS_KEPT)(self._new_board)
        self._trials: dict[bool, _Kept] = {}

    def seconds(self, case: Case) -> float:
        return self._seconds or self.workspace.settings(case.model_file.path).analysis.time_limit

    def book(self, case: Case) -> Rulebook:
        return self.books.of(case.model_file, case.occasion.day)

    def board(self, case: Case) -> Switchboard:
        """With a fresh time limit. It may raise `AnalysisError` or `OutOfTimeError`."""
        needs = needs_of(case.choices, case.asked, case.finish)
        models = self.book(case).rules
        finishes = case.finish and any("instances" in node.settings for one in models for node in one.nodes())
        instances = frozenset((node, count) for node, count in needs.instances.items() if count > 1)
        board = self._boards(case.model_file, case.occasion, needs.counted, instances, finishes)
        board.clock = board.whole.clock = Clock(self.seconds(case))
        return board

    def screen(self, case: Case, among: set[DeletableRule]) -> Screening:
        """The rules among these that it does not name make no difference to the scenario."""
        among = {one for one in among & self.book(case).statements.keys() if one.applies(case.occasion) is not False}
        found = Screening()
        try:
            if among:
                _Screen(self.board(case), case, among, found, lambda: Clock(self.seconds(case))).run()
        except (OutOfTimeError, AnalysisError):
            found.suspects = among - found.needs
        return found

    def trial(self, case: Case, without: DeletableRule | None = None) -> Trial:
        """As `test` makes it. It is good until the next one with all rules, or the next one without a rule."""
        book, place = self.book(case), (case.model_file, case.occasion)
        skipped = book.statements[without] if without and self.board(case).only_suggests(without) else []
        missing, key = None if skipped else without, without is None
        kept = self._trials.get(key)
        if kept is None or (kept.place, kept.missing) != (place, missing):
            trial = Trial(
                self.workspace,
                case.model_file,
                case.choices,
                seconds=self._seconds,
                occasion=case.occasion,
                finish=case.finish,
                asked=case.asked,
                rules=book.without(missing) if missing else book.rules,
            )
            kept = self._trials[key] = _Kept(trial, place, missing)
            if not skipped:
                return trial
        kept.trial.skipped = skipped
        kept.trial.retry(case.choices, finish=case.finish, asked=case.asked)
        return kept.trial

    def fails_without(self, case: Case, rule: DeletableRule) -> bool | None:
        """By really deleting it. None if that was not found out."""
        began = Clock(self.seconds(case))
        try:
            trial = self.trial(case, rule)
        except (AnalysisError, OutOfTimeError):
            # Unless the time is up, the scenario names an instance that only the rule allows.
            return True if began.left() > 0 else None
        if trial.verdict == "undecided":
            return None
        if case.is_conflict or trial.verdict == "conflict":
            return case.is_conflict != (trial.verdict == "conflict")
        states, statuses = trial.states(), set()
        for step in case.expectations:
            if step.entry.key == "values":
                statuses.add(range_status(step, trial.range(step.path, is_count=step.is_count)))
            elif states[step.path] != step.entry.key:
                return True
        return True if "failed" in statuses else None if "undecided" in statuses else False

    def _new_board(
        self,
        model_file: ModelFile,
        occasion: Occasion,
        counted: frozenset[NodePath],
        instances: frozenset[tuple[Node, int]],
        finishes: bool,
    ) -> Switchboard:
        case = Case(model_file, occasion, ())
        return Switchboard(
            self.book(case), occasion, Asked(counted, dict(instances), finishes), Clock(self.seconds(case))
        )


class _Screen:
    def __init__(
        self, board: Switchboard, case: Case, among: set[DeletableRule], found: Screening, clock: Callable[[], Clock]
    ) -> None:
        self._board = board
        self._case = case
        self._found = found
        self._clock = clock
        found.suspects |= among & board.built_in
        self._open = (among & board.encoded.keys()) - board.built_in
        self._choices = [board.choose(choice) for choice in case.choices]
        self._numbers = [one.path for one in case.choices if isinstance(one.value, Fraction)]

    def run(self) -> None:
        board, case = self._board, self._case
        claims = [Claim((), not case.is_conflict), *(one for step in case.expectations for one in self._claims(step))]
        if case.finish and not case.is_conflict:
            self._finished(claims)
            return
        for claim in dict.fromkeys(claims):
            if claim.is_possible:
                self._try(claim, self._enabling(claim))
            else:
                proof = self._refutation(claim)
                self._try(claim, set(board.encoded) if proof is None else proof, is_sure=proof is not None)

    def _claims(self, step: Step) -> Iterator[Claim]:
        board, key, path = self._board, step.entry.key, step.path
        if key != "values":
            flag = board.encoding.structure.selected[path]
            if key == "available":
                yield from (Claim((flag,), True), Claim((-flag,), True))
            else:
                yield Claim((-flag if key == "selected" else flag,), False)
            return
        where = () if board.encoding.structure.absence(path) else tuple(board.where_present(path, step.is_count))
        idle = tuple(-one.switch for one in board.encoding.optional)
        if idle and self._refutation(Claim((*where, *idle), True, Tier.SUMS)) is None:
            where += idle
        yield Claim(where, True, Tier.SUMS if where else Tier.LOGIC)
        number, ends = board.number(path, step.is_count), (("<", step.low), (">", step.high))
        outside = f.any_of(f.compare(number, sign, f.numeral(end)) for sign, end in ends if end is not None)
        yield Claim((board.switch(outside, (path, step.is_count, ends), Tier.SUMS), *where), False, Tier.SUMS)

    def _refutation(
        self, claim: Claim, but: DeletableRule | None = None, steps: Sequence[Flag] = ()
    ) -> set[DeletableRule] | None:
        self._board.clock = self._clock()
        return self._board.refutation([*self._choices, *self._board.in_force(but), *steps], claim.flags, claim.tier)

    def _try(
        self, claim: Claim, rules: set[DeletableRule], steps: Sequence[Flag] = (), *, is_sure: bool = True
    ) -> None:
        pending = rules & self._open
        while pending:
            rule = min(pending, key=lambda one: (one.location.source.path, one.location.start))
            pending.remove(rule)
            proof = self._refutation(claim, rule, steps)
            if (proof is None) != claim.is_possible:
                self._open.remove(rule)
                (self._found.needs if is_sure and self._board.is_exact else self._found.likely).add(rule)
            elif proof is not None and rule not in proof:
                pending &= proof

    def _enabling(self, claim: Claim) -> set[DeletableRule]:
        """Without those that add nothing in some configuration, which is then one without them too."""
        board = self._board
        if not (rules := [one for one in board.enabling(self._numbers) if one in self._open]):
            return set()
        board.clock = self._clock()
        given = [*claim.flags, *board.refined([*self._choices, *board.in_force()])]
        idle = {rule: board.adding_nothing(rule) for rule in rules}
        while idle and not (solver := board.solver([*given, *idle.values()], claim.tier)).is_possible(
            [*given, *idle.values()]
        ):
            core = set(solver.core(list(idle.values()))) or set(idle.values())
            idle = {rule: flag for rule, flag in idle.items() if flag not in core}
        return set(rules) - idle.keys()

    def _finished(self, claims: list[Claim]) -> None:
        """Finishing takes the same steps as long as all that it has found impossible stays so, and all else possible.

        Later steps only add to the defaults, so they do not matter if those settle all that is expected.
        """
        found, denials = self._found, [claim for claim in claims if not claim.is_possible]
        is_negative = all(not claim.is_possible or not claim.flags for claim in claims)
        for has_defaults in (False, True) if is_negative else ():
            steps, steering = self._steps(only_defaults=True) if has_defaults else ([], self._enabling(claims[0]))
            proofs = [proof for claim in denials if (proof := self._refutation(claim, steps=steps)) is not None]
            if len(proofs) == len(denials):
                found.likely |= self._open & set[DeletableRule]().union(*proofs)
                found.suspects |= self._open & steering
                return
        steps, steering = self._steps(only_defaults=False)
        for claim in denials:
            if (proof := self._refutation(claim, steps=steps)) is None:
                found.suspects |= self._open
            else:
                found.likely |= self._open & proof & steering
                self._try(claim, proof - steering, steps)
        found.suspects |= self._open & steering

    def _steps(self, *, only_defaults: bool) -> tuple[list[Flag], set[DeletableRule]]:
        """Those of finishing, and the rules without which they may be others."""
        board, fixed = self._board, {TRUE}
        board.clock = self._clock()
        board.blamed.clear()
        given, idle = [*self._choices, *board.in_force()], [-one.switch for one in board.encoding.optional]
        given += idle if idle and board.is_possible([*given, *idle], Tier.SUMS) else []
        if not only_defaults:
            board.find_fixed(given, fixed)
        steps = Finishing(board, given, fixed, only_defaults=only_defaults).steps
        steering, asked = board.owners(board.blamed).union(board.enabling(self._numbers)), set(self._case.asked)
        for rule in self._open:
            defaults = (default for one in board.encoded[rule] for default in one.defaults)
            if any(one.aims or board.switch(one.wish, (one.wish, True)) in steps for one in defaults):
                steering.add(rule)
                self._found.likely.update(rule for one in board.encoded[rule] if not asked.isdisjoint(one.nodes))
        return list(steps), steering
