"""One Model, with all that it refers to, as a script for the solver.

Each statement has a switch: a variable that puts it in force. An explanation is a set of switches.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.constraints import constrain, forbidden, require
from cdl_ls.analysis.contributions import contribute, free_targets
from cdl_ls.analysis.diagrams import TooIntricateError
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.formulas import TRUE, Flag
from cdl_ls.analysis.instances import instances_to_model
from cdl_ls.analysis.pruning import stand_ins
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.script import Script
from cdl_ls.analysis.statements import (
    Known,
    Statement,
    TableStatement,
    statements_of,
    stray_files,
    table_statements,
    with_dropped_rules,
    with_effectivity,
)
from cdl_ls.analysis.structure import Structure
from cdl_ls.analysis.sums import SUMS, Sums, Unknown
from cdl_ls.analysis.tables import Tables
from cdl_ls.analysis.targets import moved_limits, possible_receivers, targets_of
from cdl_ls.analysis.translation import Translation
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.iteration import OutOfStepsError, TooLargeError
from cdl_ls.semantics.listings import Listing
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.tables.binding import BoundTable
from cdl_ls.semantics.terms import BoundStatement, Constraint, Contribution
from cdl_ls.source import limits
from cdl_ls.source.codes import has_error
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

Rules = dict[Model, tuple[Scope, list[Statement]]]


@dataclass(frozen=True, slots=True)
class Asked:
    """What questions need of an encoding: the nodes whose quantities are set, and the highest instance of each node.

    If it `finishes`, every instance may come to matter.
    """

    counted: frozenset[NodePath] = frozenset()
    instances: Mapping[Node, int] = field(default_factory=dict)
    finishes: bool = False
    compares: bool = False


def read_rules(workspace: Workspace, model_file: ModelFile, day: date, like: Rules | None = None) -> Rules:
    """The statements of a Model, which comes first, and of those that it refers to, with their names as on a day.

    `like` are those of another version with the very same Models. Its nodes are used, and the statements that it has.
    """
    rules: Rules = {}
    earlier = iter((like or {}).values())
    for file in dict.fromkeys([model_file, *workspace.linker.reached(model_file, through_connectors=False)]):
        if file.reading.model is None or has_error(file.reading.problems):
            name = excerpt(file.name or os.path.basename(file.path))
            raise AnalysisError(f"The file of Model `{name}` has errors. Mend them first.")
        scope, statements = next(earlier, None) or (workspace.linker.scope(file).on(day), [])
        known: Known = {}
        for one in statements:
            if one.node and not one.has_error and len(one.unit.statements) == 1:
                known[one.unit.text, one.rule_class] = one
        found: list[Statement] = []
        for part in workspace.rule_files_of(file):
            found += with_effectivity(
                part,
                with_dropped_rules([*statements_of(part, scope, known), *table_statements(workspace, part, scope)]),
            )
        rules[scope.index.model] = (scope, found + list(stray_files(workspace, file)))
    return rules


def _is_taken_in(statement: Statement, occasion: Occasion) -> bool:
    """To leave out a constraint only loosens. To leave out a contribution that may apply would change a sum."""
    applies = statement.applies(occasion)
    if applies is None:
        return statement.may_contribute if statement.has_error else isinstance(statement.node, tree.Contribution)
    return applies


class Encoding:
    """With `prunes`, it is good only for asking which nodes are dead or forced, and about the statements."""

    def __init__(
        self,
        rules: Rules,
        occasion: Occasion,
        checkpoint: Callable[[], None],
        *,
        allows_nonlinear: bool,
        prunes: bool = False,
        asked: Asked | None = None,
    ) -> None:
        self.occasion = occasion
        everything = [statement for _, statements in rules.values() for statement in statements]
        # The statements that do not apply, and those that would under some Usages.
        self.dormant = [one for one in everything if one.applies(occasion) is False]
        self.undecided = [one for one in everything if one.applies(occasion) is None]
        rules = {
            model: (scope, [one for one in statements if _is_taken_in(one, occasion)])
            for model, (scope, statements) in rules.items()
        }
        self.scope = next(iter(rules.values()))[0]
        asked = asked or Asked()
        self.script = Script(keeps_restrictions=asked.compares)
        self.calculation = Calculation(self.script, allows_nonlinear=allows_nonlinear)
        taken = [one for _, statements in rules.values() for one in statements]
        moved = moved_limits(taken)
        self.structure = Structure(
            self.scope,
            self.calculation,
            occasion,
            moved,
            stand_ins(rules.values(), occasion) if prunes else {},
            instances_to_model(
                list(rules.values()), moved, asked.instances, has_all=asked.finishes, is_thorough=asked.compares
            ),
        )
        self.encoded: list[Encoded] = []
        # The contributions among the undecided. Their switches are never put in force, so each may apply or not.
        self.optional: list[Encoded] = []
        # With what is free for their sake.
        self.left_out: dict[Statement, list[Freedom]] = {}
        self.sums = Sums(self.structure, self.calculation)
        self._tables = Tables(checkpoint)
        self._checkpoint = checkpoint
        for model, copies in self.structure.copies.items():
            scope, statements = rules[model]
            for statement in statements:
                checkpoint()
                self._add(statement, scope, copies)
        self.sums.define()
        self.cycles = self.sums.cycles
        self.by_switch = {one.switch: one for one in self.encoded}
        # Where two versions share the script: what puts the other one's statements out of force.
        self.foreign: list[Flag] = []
        receivers, counted = possible_receivers(taken), asked.counted
        self.structure.quantities.settle(lambda path: path in counted or receivers is None or path.node in receivers)
        self.calculation.settle()
        for one in self.calculation.applications if prunes else ():
            self.script.require(TRUE if one.is_exact == f.FALSE else one.is_exact)

    @property
    def facts(self) -> list[Flag]:
        """The switches of all that is in force: the statements, and that nodes are not effective."""
        return [*self.by_switch, *self.structure.absences, *self.foreign]

    def _add(self, statement: Statement, scope: Scope, copies: list[NodePath]) -> None:
        if statement.has_error:
            self._leave_out(statement, copies[0])
            return
        encoded = Encoded(statement, scope, self.script.flag(), copies[0].node.kind == "model")
        (self.encoded if statement.applies(self.occasion) else self.optional).append(encoded)
        self.calculation.loosened = encoded.loosened
        for copy in copies:
            evaluator = Evaluator(scope, self._checkpoint)
            try:
                translation = Translation(self.structure, self.calculation, evaluator, copy)
                if statement.bound:
                    self._encode(encoded, statement.bound, translation)
                elif isinstance(statement, TableStatement) and statement.table:
                    self._encode_table(encoded, statement.table, translation)
                missed = "" if all(run.is_certain for run in evaluator.histories.values()) else "an unknown WHERE or IN"
            except (OutOfStepsError, TooLargeError):
                missed = f"what lies past its first {limits.ANALYSED_COMBINATIONS:,} combinations"
            except TooIntricateError:
                missed = "a table with too many `*` among participants that allow several selections"
            except f.TooManyDigitsError:
                missed = "a number with thousands of digits"
            if missed:
                encoded.loosened.append(Freedom(missed))
                encoded.triggers.append(TRUE)
                if isinstance(statement.node, tree.Contribution):
                    free_targets(self.structure, self.sums, statement, copy, Unknown(missed, encoded.loosened))

    def _leave_out(self, statement: Statement, copy: NodePath) -> None:
        targets = targets_of(statement)
        is_only_sum = targets and all(path.node.kind in SUMS for path in targets)
        freedoms = self.left_out[statement] = [] if is_only_sum else [Freedom("all of it")]
        if statement.may_contribute:
            free_targets(self.structure, self.sums, statement, copy, Unknown("what it contributes", freedoms))

    def _encode(self, encoded: Encoded, bound: BoundStatement, translation: Translation) -> None:
        node, evaluator = encoded.statement.node, translation.evaluator
        is_binding = encoded.statement.rule_class == "constraint"
        if isinstance(node, tree.Extension) or (not is_binding and isinstance(node, tree.Contribution)):
            return
        if bound.loop and bound.loop.listing:
            self._encode_table(encoded, bound.loop.listing, translation)
            return
        if isinstance(node, tree.Compatibility) and bound.loop:
            encoded.demands += [TRUE] * is_binding
            for bindings in forbidden(encoded, bound.loop, evaluator):
                for _ in translation.in_each_instance(bindings.values()):
                    demand = f.negation(f.all_of(map(translation.as_condition, bindings.values())))
                    require(self.script, encoded, demand, bindings)
            return
        variables = bound.loop.variables if bound.loop else []
        bindings = {}
        for number, _ in enumerate(evaluator.repeat(bound.loop)):
            if number >= limits.ANALYSED_COMBINATIONS:
                raise OutOfStepsError
            if variables:
                bindings = {one.name: evaluator.bindings[one] for one in variables}
            for _ in translation.in_each_instance(bindings.values()):
                if isinstance(node, tree.Contribution) and isinstance(bound.body, Contribution):
                    sign = Fraction(-1 if node.preposition.type == "FROM" else 1)
                    contribute(translation, self.sums, encoded, bound.body, sign)
                elif isinstance(node, tree.Constraint) and isinstance(bound.body, Constraint):
                    constrain(encoded, node, bound.body, translation, bindings)
                named = translation.named
                encoded.nodes |= {path: None for path in named if path.node.kind in NUMERIC} if bindings else named

    def _encode_table(self, encoded: Encoded, table: BoundTable | Listing, translation: Translation) -> None:
        for _ in translation.in_each_instance(table.owners):
            earlier = encoded.tables[0].diagram if encoded.tables else None
            encoded.tables.append(self._tables.encode(table, translation, earlier))
            require(self.script, encoded, encoded.tables[-1].holds, {})
