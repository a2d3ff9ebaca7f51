"""What is wrong with one Model's rules taken together, on one day."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.background import background
from cdl_ls.analysis.causes import Found, link, link_to_mistakes
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding, Rules, read_rules
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.mistakes.absent_instances import absent_instances
from cdl_ls.analysis.mistakes.conflicting_defaults import DefaultGroups
from cdl_ls.analysis.mistakes.duplicate_contributions import duplicate_contributions
from cdl_ls.analysis.mistakes.mistake import Mistake, notes_on_causes
from cdl_ls.analysis.mistakes.numeric_cycles import numeric_cycles
from cdl_ls.analysis.mistakes.odd_properties import odd_properties
from cdl_ls.analysis.mistakes.runtime_errors import runtime_errors
from cdl_ls.analysis.mistakes.unintended_ties import unintended_ties
from cdl_ls.analysis.mistakes.unmatched_options import unmatched_options
from cdl_ls.analysis.mistakes.witnesses import Witnesses
from cdl_ls.analysis.mistakes.zero_amounts import NonzeroAmounts
from cdl_ls.analysis.placement import PARTS
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.reasons import NO_TIME, explain
from cdl_ls.analysis.refinement import Refinement
from cdl_ls.analysis.results import AnalysisError, Explanation
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.messages import quoted
from cdl_ls.source.codes import CODES, graded
from cdl_ls.source.diagnostics import Diagnostic, Finding
from cdl_ls.source.effectivity import UNLIMITED, Occasion
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.settings import MORE_TIME
from cdl_ls.workspace.workspace import Workspace

_CHOSEN_KINDS = ("option", "boolean", "option_class", "item")
# The rest of the time is kept for the reasons of what has been found by then.
_SHARE_OF_THE_SEARCH = 0.85
_SECONDS_BETWEEN_REPORTS = 0.5
_LEAST_SECONDS_WITHOUT_SOLVER = 1


@dataclass(slots=True)
class _Settled:
    """`goals` can be true where a statement's condition or amount can, and `fixed` are true in every configuration."""

    encoding: Encoding
    goals: dict[Encoded, Flag]
    defaults: DefaultGroups
    fixed: set[Flag]
    is_void: bool = False
    is_complete: bool = False


class ModelSearch:
    """`on_progress` is called now and then, while `found` has only some of the findings."""

    def __init__(
        self,
        file: ModelFile,
        occasion: Occasion,
        levels: dict[str, str],
        seconds: float,
        on_progress: Callable[[list[Found]], None] | None,
    ) -> None:
        self.is_complete = False
        self.found: list[Found] = []
        self.encoding: Encoding | None = None
        self._file = file
        self._occasion = occasion
        self._levels = levels
        self._seconds = seconds
        self._clock = Clock(seconds)
        self._name = f"`{excerpt(file.name or file.path)}`"
        self._open: Solver | None = None
        self._on_progress = on_progress
        self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def run(self, workspace: Workspace, *, redundant: bool) -> None:
        model = self._file.reading.model
        root = model.root.location if model else Location(self._file.source, 0, 0)
        try:
            self._search(read_rules(workspace, self._file, self._occasion.day), root, redundant)
        except AnalysisError as error:
            self._add(root, Diagnostic(error.code, 0, 0, f"{self._name} is not analysed. {error}"))
        except OutOfTimeError:
            message = f"The analysis of {self._name} did not finish in {self._seconds:g} s, so findings may be missing."
            self._add(root, Diagnostic("undecided", 0, 0, message, MORE_TIME))
        if self._open:
            link(self.found, self._open)
        link_to_mistakes(self.found)

    def _search(self, rules: Rules, root: Location, redundant: bool) -> None:
        self._written_mistakes(rules)
        settled = self._settle(rules, allows_nonlinear=True)
        if not settled.is_complete and settled.encoding.calculation.has_nonlinear:
            settled = self._settle(rules, allows_nonlinear=False)
        encoding, fixed = settled.encoding, settled.fixed
        if settled.is_void:
            self.found.clear()
            self._void(encoding, root)
            return
        self._add_mistakes("unmatched-option", unmatched_options(encoding, fixed))
        self._add_mistakes("numeric-cycle", numeric_cycles(encoding))
        parts = [flag for path, flag in encoding.structure.selected.items() if path.node.kind in PARTS]
        dated = self._down_to_absences(encoding, [flag for flag in (*settled.goals.values(), *parts) if -flag in fixed])
        if self._is_on("dead-option"):
            self._dead_options(encoding, fixed, dated)
        if self._is_on("forced-option"):
            self._forced_options(encoding, fixed)
        for one, goal in settled.goals.items():
            if -goal in fixed and goal not in dated:
                self._dead_rule(one, goal)
        if not settled.is_complete:
            raise OutOfTimeError
        witnesses = Witnesses(rules, encoding, lambda: self._solver)
        self._add_mistakes("conflicting-defaults", settled.defaults.conflicts(fixed, lambda: self._solver))
        self._add_mistakes("absent-instance", absent_instances(encoding, witnesses))
        self._add_mistakes("runtime-error", runtime_errors(encoding, witnesses))
        if redundant and self._is_on("redundant-rule"):
            self._redundant_rules(encoding)
        self.is_complete = True

    def _written_mistakes(self, rules: Rules) -> None:
        """Those that need no solver."""
        sound = {
            scope: [one for one in statements if not one.has_error and one.applies(self._occasion) is not False]
            for scope, statements in rules.values()
        }
        scope, own = next(iter(sound.items()))
        checkpoint = Clock(max(self._clock.left(), _LEAST_SECONDS_WITHOUT_SOLVER)).check
        self._add_mistakes("odd-property", odd_properties(sound, checkpoint))
        self._add_mistakes("duplicate-contribution", duplicate_contributions(scope, own, checkpoint))
        self._add_mistakes("unintended-tie", unintended_ties(scope, own, checkpoint))

    def _add_mistakes(self, code: str, mistakes: Iterable[Mistake]) -> None:
        for one in mistakes if self._is_on(code) else ():
            diagnostic = Diagnostic(code, 0, 0, one.message, one.help, one.related, one.fixes)
            is_ignored = any(statement.ignores(diagnostic) for statement in one.statements)
            if not is_ignored and (found := self._add(one.place, diagnostic, one.node)):
                found.headline, found.explains = one.headline, one.explains

    def _down_to_absences(self, encoding: Encoding, dead: list[Flag]) -> set[Flag]:
        """The flags that could be true if the nodes that are not effective were."""
        if not dead or not encoding.structure.absences:
            return set()
        fixed: set[Flag] = set()
        find_fixed(
            Solver(encoding.script, self._clock, list(encoding.by_switch)), {one: one for one in dead}, [], fixed
        )
        return {flag for flag in dead if -flag not in fixed}

    def _settle(self, rules: Rules, *, allows_nonlinear: bool) -> _Settled:
        encoding = self.encoding = Encoding(
            rules, self._occasion, self._clock.check, allows_nonlinear=allows_nonlinear, prunes=True
        )
        watched = encoding.encoded if self._is_on("dead-rule") else []
        triggers = {one: f.any_of(one.triggers) for one in watched if one.is_own and one.triggers}
        nonzero, defaults = NonzeroAmounts(encoding.script), DefaultGroups(encoding)
        triggers |= {one: nonzero.of(one) for one in watched if one.is_own and one.amounts}
        goals = {one: encoding.script.flag_for(trigger) for one, trigger in triggers.items() if trigger != f.TRUE}
        groups = {goal: goal for goal in (*goals.values(), *defaults.goals)} | encoding.structure.groups()
        clock = Clock(self._clock.left() * (0.5 if encoding.calculation.has_nonlinear else _SHARE_OF_THE_SEARCH))
        settled = _Settled(encoding, goals, defaults, set())
        with suppress(OutOfTimeError):
            solver = Solver(encoding.script, clock, encoding.facts)
            if solver.tier > Tier.LOGIC:
                Refinement(encoding, Ranges(encoding)).under(solver, [])
            settled.is_void = not find_fixed(solver, groups, [], settled.fixed)
            settled.is_complete = True
        return settled

    @property
    def _solver(self) -> Solver:
        """A solver with no statement in force."""
        assert self.encoding
        if self._open is None or self._open.tier < self.encoding.script.tier:
            self._open = Solver(self.encoding.script, self._clock)
        return self._open

    def _why(self, denial: list[Flag], subject: NodePath | None = None) -> Explanation:
        assert self.encoding
        return explain(self.encoding, self._solver, denial, subject=subject) or NO_TIME

    def _why_without(self, denied: Flag, left_out: Collection[Encoded]) -> Explanation | None:
        """The reason, if it is ruled out without these statements, and whichever nodes are effective."""
        assert self.encoding
        reason = explain(self.encoding, self._solver, [denied], without=left_out, is_timeless=True)
        if reason is NO_TIME:
            raise OutOfTimeError
        return reason

    def _void(self, encoding: Encoding, root: Location) -> None:
        reason = self._why([])
        message = f"{self._name} cannot be configured at all"
        self._add(root, _diagnostic("void-model", message, reason), encoding.scope.index.root)
        statements = {(one.statement.name, one.statement.cause): one.statement for one in encoding.encoded}
        for cause in (one for one in reason.causes if one.node is None):
            statement = statements[cause.name, cause.location]
            self._add_at(statement, _diagnostic("void-model", f"With this statement, {message}", reason))

    def _dead_options(self, encoding: Encoding, fixed: set[Flag], dated: set[Flag]) -> None:
        structure = encoding.structure
        # For each dead node, the nearest finding at or above it.
        above: dict[NodePath | None, Found | None] = {}
        for path, flag in structure.selected.items():
            if -flag not in fixed or path.instances or structure.absence(path):
                continue
            above[path] = holder = above.get(path.parent)
            # A part whose Feature has lost its last Option has nothing under it that could be reported instead.
            if _is_chosen(path) or (path.node.kind in PARTS and holder is None and flag in dated):
                headline = f"{self._subject(path)} can never be selected"
                message = headline + ", and nor can anything under it" * bool(path.node.children)
                reason = self._why([flag], path)
                if found := self._add(path.node.location, _diagnostic("dead-option", message, reason), path):
                    above[path] = self._note(found, headline, flag, reason)
                    found.cause = holder

    def _forced_options(self, encoding: Encoding, fixed: set[Flag]) -> None:
        structure = encoding.structure
        for path, flag in structure.selected.items():
            if flag in fixed and not path.instances and _looks_optional(encoding, path):
                # With every statement's switch open, only the structure is in force.
                denial = [-flag, *structure.absences]
                if self._solver.around(denial).is_possible(denial):
                    headline = f"{self._subject(path)} looks optional, but is selected in every configuration"
                    reason = self._why([-flag], path)
                    if found := self._add(path.node.location, _diagnostic("forced-option", headline, reason), path):
                        self._note(found, headline, -flag, reason)

    def _dead_rule(self, encoded: Encoded, goal: Flag) -> None:
        """A prohibition makes its own condition false, and a rule may wait for a node to come. Neither is a mistake."""
        if (reason := self._why_without(goal, [encoded])) is None:
            return
        node, name = encoded.statement.node, encoded.statement.name
        relation = node.relation.type if isinstance(node, tree.Constraint) and node.relation else ""
        if isinstance(node, tree.Contribution):
            loop = encoded.statement.bound.loop if encoded.statement.bound else None
            each = f", for every {listed([f'`{one.name}`' for one in loop.variables])}" if loop else ""
            message, headline = f"{quoted(node.amount)} is always 0{each}", f"{name} never adds anything"
            if self.encoding and not reason.causes:
                nodes = (path for one in encoded.amounts if one.value.constant is None for path in one.read)
                reason = replace(reason, text=listed(background(self.encoding, nodes, [], [])))
        elif relation == "DEFAULTS" or encoded.statement.rule_class == "default":
            message, headline = "This default can never be taken", f"the default of {name} can never be taken"
        else:
            message, headline = f"The left side of this {relation} can never hold", f"{name} never applies"
        if found := self._add_at(encoded.statement, _diagnostic("dead-rule", message, reason)):
            self._note(found, headline, goal, reason)

    def _redundant_rules(self, encoding: Encoding) -> None:
        limited = {one: when for one in encoding.encoded if (when := one.statement.effectivity) and when != UNLIMITED}
        for one in encoding.encoded:
            node = one.statement.node
            is_default = isinstance(node, tree.Constraint) and node.relation and node.relation.type == "DEFAULTS"
            if one.is_own and one.demands and not one.loosened and not is_default:
                broken = encoding.script.switch_for(f.negation(f.all_of(one.demands)))
                # A statement that ends sooner, or has fewer Usages, cannot take its place.
                own, day = one.statement.effectivity or UNLIMITED, self._occasion.day
                unfit = {one} | {other for other, when in limited.items() if not when.covers(own, day)}
                if reason := self._why_without(broken, unfit):
                    self._add_at(one.statement, _diagnostic("redundant-rule", "This statement adds nothing", reason))

    def _subject(self, path: NodePath) -> str:
        assert self.encoding
        name = self.encoding.scope.mention(path)
        return f"In {self._name}, {name}" if path.via else name

    def _is_on(self, code: str) -> bool:
        return self._levels.get(code) != "off"

    def _add_at(self, statement: Statement, diagnostic: Diagnostic) -> Found | None:
        return None if statement.ignores(diagnostic) else self._add(statement.location, diagnostic)

    def _add(self, place: Location, diagnostic: Diagnostic, node: NodePath | None = None) -> Found | None:
        placed = replace(diagnostic, start=place.start, end=place.end, node=node.names if node else ())
        if (shown := graded(placed, self._levels)) is None:
            return None
        if self._on_progress and self._open and self.found and time.monotonic() > self._next_report:
            link(self.found, self._open)
            self._on_progress(self.found)
            self._next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
        self.found.append(Found(Finding(place.source, shown)))
        return self.found[-1]

    def _note(self, found: Found, headline: str, denied: Flag, reason: Explanation) -> Found:
        found.headline, found.denied, found.reason = headline, denied, reason
        return found


def _is_chosen(path: NodePath) -> bool:
    return path.node.kind in _CHOSEN_KINDS or bool(path.node.setting("optional"))


def _looks_optional(encoding: Encoding, path: NodePath) -> bool:
    node, parent = path.node, path.parent
    if not _is_chosen(path) or node.setting("required") or parent is None or path in encoding.structure.pruned:
        return False
    is_counted = parent.node.kind in ("feature", "option_class") and node.kind != "boolean"
    return not is_counted or parent.node.setting("min") < len(encoding.structure.members(parent))


def _diagnostic(code: str, message: str, reason: Explanation) -> Diagnostic:
    related = notes_on_causes(reason)
    has_statement = any(cause.node is None for cause in reason.causes)
    cure = CODES[code].cure if has_statement or code == "redundant-rule" else ""
    return Diagnostic(code, 0, 0, f"{message}: {reason.text}." if reason.text else f"{message}.", cure, related)
