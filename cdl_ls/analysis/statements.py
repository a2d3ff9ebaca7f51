"""The statements of a Model that analysis takes in, bound and with their places."""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

from cdl_ls.analysis.occasions import limited_rules
from cdl_ls.analysis.results import Cause
from cdl_ls.semantics.check import bind_and_run
from cdl_ls.semantics.directive_checks import Ignores
from cdl_ls.semantics.generation.table import class_obstacle
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.tables.binding import BoundTable
from cdl_ls.semantics.tables.obstacles import table_obstacles
from cdl_ls.semantics.terms import BoundStatement
from cdl_ls.source.codes import has_error
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.effectivity import UNLIMITED, Effectivity, Occasion
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.syntax.directives import RuleState
from cdl_ls.syntax.table_lines import TableLine, written_path
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.discovery import is_under
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.named_tables import table_named
from cdl_ls.workspace.workspace import Workspace

_NO_TELLING = "there is no telling when its rule applies"
_CONTRIBUTING = frozenset({"CONTRIBUTE", "ADD", "SUBTRACT", "CONSUMES", "TO", "FROM"})


@dataclass(slots=True, eq=False)
class Statement:
    """Text that the parser could make no statement of has no `node`."""

    node: tree.Statement | None
    bound: BoundStatement | None
    unit: Unit
    location: Location
    rule: str
    rule_class: str
    has_error: bool
    # Its rule's. With None there is no telling, and it is left out as for an error.
    effectivity: Effectivity | None = field(default=UNLIMITED, kw_only=True)
    # Its error, where other namesakes may not have it. Then `check` says nothing of it.
    dated_error: str = field(default="", kw_only=True)
    # Whether Oracle will ignore its rule for its sake, and whether it will at all. It is read as written all the same.
    drops_rule: bool = field(default=False, kw_only=True)
    is_dropped: bool = field(default=False, kw_only=True)

    def applies(self, occasion: Occasion) -> bool | None:
        """None if that depends on the Usage, and the occasion has none."""
        return self.effectivity.holds(occasion) if self.effectivity else True

    @property
    def place(self) -> str:
        return f"{self.location.source.path}:{self.location.source.position(self.location.start)[0] + 1}"

    @property
    def name(self) -> str:
        return f'rule "{excerpt(self.rule)}"' if self.rule else f"the statement at {os.path.basename(self.place)}"

    @property
    def cause(self) -> Location:
        """What a reason points at."""
        return self.location

    def causing(self, effect: str) -> Cause:
        return Cause(self.name, f"(which Oracle will ignore) {effect}" if self.is_dropped else effect, self.cause)

    @property
    def fault(self) -> str:
        """Why it is left out, if it is."""
        return f"it has an error{self.dated_error}" if self.effectivity else _NO_TELLING

    def ignores(self, diagnostic: Diagnostic) -> bool:
        assert self.node
        return Ignores(self.unit).cover(replace(diagnostic, start=self.node.start))

    @property
    def may_contribute(self) -> bool:
        """For a statement with an error, whose very keyword may be misspelt."""
        return not self.unit.text or _may_contribute(self.unit.text)


@dataclass(slots=True, eq=False)
class TableStatement(Statement):
    """Its `location` is its `@table` line. Unless it has an error, it has a `table`."""

    table: BoundTable | None
    line: TableLine
    is_missing: bool
    # Of its file.
    text: str

    @property
    def name(self) -> str:
        return f'table {excerpt(os.path.basename(written_path(self.line.argument)))} of rule "{excerpt(self.rule)}"'

    @property
    def cause(self) -> Location:
        return Location(self.table.source, *self.table.layout.span) if self.table else self.location

    @property
    def fault(self) -> str:
        if not self.effectivity:
            return _NO_TELLING
        if not self.rule:
            return "its table is in no rule"
        return "its table is missing" if self.is_missing else "its table has an error"

    @property
    def may_contribute(self) -> bool:
        return False

    def ignores(self, diagnostic: Diagnostic) -> bool:
        return diagnostic.code in self.line.ignored


# Statements that need not be bound again, by the text of their unit and their class.
Known = dict[tuple[str, str], Statement]


@lru_cache(maxsize=1)
def _may_contribute(text: str) -> bool:
    """It is asked for each statement of a unit in turn."""
    return any(token.type in _CONTRIBUTING or token.type == "error_leaf" for token in tree.tokens(Unit(text).root))


def statements_of(
    file: RuleFile, scope: Scope, known: Known | None = None, *, disabled: bool = False
) -> Iterator[Statement]:
    """Those of the rules that are not disabled, or else of those that are."""
    if file.is_netcdf:
        return
    if file.unreadable and not disabled:
        yield Statement(None, None, Unit(""), Location(file.source, 0, 0), "", "constraint", True)
    rule = RuleState()
    for unit, base in file.document:
        rule = rule.after(unit.directives)
        if rule.is_disabled != disabled:
            continue
        rule_class = "constraint" if scope.engine == "original" else rule.rule_class
        if known and (same := known.get((unit.text, rule_class))) and same.node:
            place = Location(file.source, base + same.node.start, base + same.node.end)
            yield Statement(
                same.node, same.bound, same.unit, place, rule.name, rule_class, False, drops_rule=same.drops_rule
            )
            continue
        # A byte-order mark that an editor has sent along is no mistake.
        problems = [one for one in unit.problems if unit.text[one.start : one.end] != "\ufeff"]
        if not unit.statements and has_error(problems):
            place = Location(file.source, base + problems[0].start, base + problems[0].end)
            yield Statement(None, None, unit, place, rule.name, rule_class, True)
        is_slipped = has_error(problems)
        for node in unit.statements:
            bound, found = bind_and_run(scope, node, rule_class)
            is_wrong = bool(node.stumbles) or is_slipped or has_error(found)
            place = Location(file.source, base + node.start, base + node.end)
            errors = [one for one in found if has_error([one])] if scope.index.namesakes else []
            dated = f" on {scope.index.day}: {errors[0].message.removesuffix('.')}" if errors else ""
            drops = any(
                one.drops_rule and not Ignores(unit).cover(replace(one, code="logic-generation")) for one in found
            )
            yield Statement(
                node, bound, unit, place, rule.name, rule_class, is_wrong, dated_error=dated, drops_rule=drops
            )


def table_statements(
    workspace: Workspace, file: RuleFile, scope: Scope, *, disabled: bool = False
) -> Iterator[TableStatement]:
    """Those of the rules that are not disabled, or else of those that are."""
    for line in file.table_lines:
        if line.rule.is_disabled == disabled:
            found = table_named(workspace, file, line.argument, scope) if line.rule.name else None
            table, place = found.bound if found else None, Location(file.source, line.start, line.end)
            rule_class = "constraint" if scope.engine == "original" else line.rule.rule_class
            text = workspace.file(found.path).source.text if found and not found.is_missing else ""
            is_missing = found is None or found.is_missing
            is_refused = table and (table_obstacles(table) or class_obstacle(scope, line))
            drops = bool(is_refused) and "logic-generation" not in line.ignored
            yield TableStatement(
                None,
                None,
                Unit(""),
                place,
                line.rule.name,
                rule_class,
                not table,
                table,
                line,
                is_missing,
                text,
                drops_rule=drops,
            )


def with_effectivity(file: RuleFile, statements: list[Statement]) -> list[Statement]:
    """Gives a file's statements the dates and the Usages of their rules."""
    rules = limited_rules(file)
    starts, effectivities = [rule.start for rule in rules], [rule.effectivity for rule in rules]
    for statement in statements if rules else ():
        index = bisect_right(starts, statement.location.start) - 1
        if index >= 0 and statement.location.start < rules[index].end:
            statement.effectivity = effectivities[index]
            statement.has_error |= statement.effectivity is None
    return statements


def with_dropped_rules(statements: list[Statement]) -> list[Statement]:
    """Among a file's statements, marks all those of each rule that Oracle will ignore."""
    rules = {one.rule for one in statements if one.drops_rule}
    for one in statements if rules else ():
        one.is_dropped = one.rule in rules if one.rule else one.drops_rule
    return statements


def stray_files(workspace: Workspace, model_file: ModelFile) -> Iterator[Statement]:
    """A rule file near the Model whose own Model cannot be told may well be one of this Model's."""
    for path in workspace.neighbours(model_file.path):
        file = workspace.file(path)
        if isinstance(file, RuleFile) and is_under(path, os.path.dirname(model_file.path)):
            problem = workspace.linker.bind(file).problem
            if problem and problem.code == "unknown-model":
                place = Location(file.source, problem.start, problem.end)
                yield Statement(None, None, Unit(""), place, "", "constraint", True)
