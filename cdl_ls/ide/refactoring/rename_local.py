"""Renames what only one file knows: a variable, or a rule."""

from __future__ import annotations

from cdl_ls.ide.refactoring.plan import Plan, Refusal
from cdl_ls.ide.symbols import LocalVariable, Occurrence
from cdl_ls.semantics.check import understand
from cdl_ls.semantics.terms import Facts
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import PLAIN_NAME, guard_escapes
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace


def rename_variable(file: RuleFile, symbol: LocalVariable, new_name: str) -> Plan:
    name = "&" + new_name.removeprefix("&")
    if not PLAIN_NAME.fullmatch(name, 1):
        raise Refusal("A variable's name is a letter, then letters and digits. It cannot be quoted.")
    facts, unit = symbol.understanding.facts, file.document.unit_at(symbol.base)[0]
    tokens = [token for token, meant in facts.variables.items() if meant is symbol.variable]
    edits = [Edit(token.start, token.end, name) for token in tokens]
    index = [any(outer is one for outer in tree.ancestors(tokens[0])) for one in unit.statements].index(True)
    statements = Unit(apply_edits(unit.text, edits)).statements
    if len(statements) != len(unit.statements) or _bindings(facts) != _bindings(
        understand(symbol.scope, statements[index]).facts
    ):
        raise Refusal(f"This statement already uses `{excerpt(name)}`, and the two would be confused.")
    plan = Plan()
    plan.add(file, [edit.shifted(symbol.base) for edit in edits])
    return plan


def _bindings(facts: Facts) -> list[int]:
    """For each variable in the text, in order, which declaration it belongs to."""
    return [facts.variables[token].number for token in sorted(facts.variables, key=lambda token: token.start)]


def rename_rule(workspace: Workspace, file: RuleFile, occurrence: Occurrence, new_name: str) -> Plan:
    name = new_name.strip()
    model_file = workspace.linker.bind(file).model_file
    is_same = file.source.text[occurrence.start : occurrence.end] == name
    others = [file, *(workspace.rule_files_of(model_file) if model_file else ())]
    if not is_same and any(name in other.rule_names for other in others):
        raise Refusal(f"Another rule of this Model is already named `{excerpt(name)}`.")
    plan = Plan()
    plan.add(file, [Edit(occurrence.start, occurrence.end, guard_escapes(name))])
    return plan
