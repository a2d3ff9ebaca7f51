"""Quick fixes, and the actions that expand or shorten paths or make a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from cdl_ls.ide.path_forms import WrittenPath, written_paths
from cdl_ls.ide.refactoring.add_node import add_node, missing_nodes
from cdl_ls.ide.refactoring.extract_table import extract_table, extraction_at
from cdl_ls.ide.refactoring.plan import Plan
from cdl_ls.ide.safe_fixes import safe_fixes
from cdl_ls.source.diagnostics import Diagnostic, Fix
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import tree
from cdl_ls.syntax.rules import named_rules
from cdl_ls.syntax.spelling import spell_path
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.files import File, RuleFile
from cdl_ls.workspace.workspace import Workspace

FIX_ALL = "source.fixAll"
_CANNOT_BE_IGNORED = (
    "syntax-error",
    "keyword-as-name",
    "unknown-model",
    "unreadable-file",
    "bad-directive",
    "missing-table",
)
_MOST_DIAGNOSTICS = 20


@dataclass(frozen=True, slots=True)
class Action:
    """`kind` is LSP's. `plan` may raise a `Refusal`; if it `is_costly`, it is best left until the user asks."""

    title: str
    kind: str
    plan: Callable[[], Plan]
    diagnostic: Diagnostic | None = None
    is_preferred: bool = False
    is_costly: bool = False
    creates_file: bool = False


def code_actions(
    workspace: Workspace,
    path: str,
    start: int,
    end: int,
    checkpoint: Callable[[], None],
    findings: Sequence[Diagnostic] = (),
) -> list[Action]:
    """`findings` are those of analysis."""
    file = workspace.file(path)
    diagnostics = [*diagnose(workspace, path, checkpoint), *(found for found in findings if found.fixes)]
    touched = [found for found in diagnostics if found.start <= end and start <= found.end][:_MOST_DIAGNOSTICS]
    actions = [action for found in touched for action in _quick_fixes(workspace, file, found)]
    actions += _path_actions(workspace, file, start, end)
    if isinstance(file, RuleFile) and (extraction := extraction_at(workspace, file, start)):
        extract = partial(extract_table, workspace, file, extraction)
        actions.append(
            Action("Turn into a table (CSV)", "refactor.rewrite", extract, is_costly=True, creates_file=True)
        )
    if any(fix.safe for found in diagnostics for fix in found.fixes):
        plan = partial(_plan, file, lambda: safe_fixes(workspace, path)[0])
        actions.append(Action("Apply all safe fixes", FIX_ALL, plan, is_costly=True))
    return actions


def _plan(file: File, edits: Callable[[], list[Edit]]) -> Plan:
    plan = Plan()
    plan.add(file, edits())
    return plan


def _quick_fixes(workspace: Workspace, file: File, diagnostic: Diagnostic) -> Iterator[Action]:
    # Only a rule file gets escapes for what its encoding lacks.
    for fix in (fix for fix in diagnostic.fixes if isinstance(file, RuleFile) or _fits(file, fix)):
        plan = partial(_plan, file, partial(list, fix.edits))
        yield Action(fix.title, "quickfix", plan, diagnostic, is_preferred=len(diagnostic.fixes) == 1)
    if not isinstance(file, RuleFile):
        return
    if diagnostic.code == "unknown-node":
        for node in missing_nodes(workspace, file, diagnostic.start):
            yield Action(node.title, "quickfix", partial(add_node, workspace, node), diagnostic, is_costly=True)
    if diagnostic.code == "wrong-engine" and (edits := _as_default_class(file, diagnostic.start)):
        yield Action(
            "Write it with IMPLIES, in the default class", "quickfix", partial(_plan, file, lambda: edits), diagnostic
        )
    if diagnostic.code not in _CANNOT_BE_IGNORED:
        plan = partial(_plan, file, lambda: [_ignoring(file, diagnostic)])
        yield Action(f"Add `@ignore {diagnostic.code}`", "quickfix", plan, diagnostic)


def _fits(file: File, fix: Fix) -> bool:
    return file.encoding.can_hold(fix.edits[0].text)


def _as_default_class(file: RuleFile, offset: int) -> list[Edit]:
    """A class is a whole rule's, so this works only for a rule whose every statement is a DEFAULTS."""
    rule = next((rule for rule in named_rules(file.document) if rule.start <= offset < rule.end), None)
    if rule is None or "class" in rule.header:
        return []
    edits = [Edit(rule.body, rule.body, f"-- @class default{file.source.line_break}")]
    for unit, base in file.document.units_between(rule.body, rule.end):
        for statement in (one for one in unit.statements if rule.body <= base + one.start < rule.end):
            relation = statement.relation if isinstance(statement, tree.Constraint) else None
            if relation is None or relation.type != "DEFAULTS":
                return []
            edits.append(Edit(base + relation.start, base + relation.end, "IMPLIES"))
    return edits if any(edit.start == offset for edit in edits) else []


def _ignoring(file: RuleFile, diagnostic: Diagnostic) -> Edit:
    source = file.source
    unit, base = file.document.unit_at(diagnostic.start)
    started = [statement for statement in unit.statements if base + statement.start <= diagnostic.start]
    first = tree.first_token(started[-1] if started else unit.root)
    for line in unit.directives:
        words = line.words() if line.name == "ignore" else []
        if words and first.start - len(first.prefix) <= line.start < first.start:
            return Edit(base + words[-1][2], base + words[-1][2], f", {diagnostic.code}")
    place = base + first.start
    margin = source.text[source.line_span(source.position(place)[0])[0] : place].lstrip("\ufeff")
    comment = f"-- @ignore {diagnostic.code}{source.line_break}"
    return Edit(place, place, source.line_break + comment if margin.strip() else comment + margin)


def _path_actions(workspace: Workspace, file: File, start: int, end: int) -> Iterator[Action]:
    written = next(written_paths(workspace, file.path, start, end), None)
    if written is None:
        return
    if written.expanding():
        title = f"Expand to the full path `{excerpt(spell_path(written.path.names))}`"
        yield Action(title, "refactor.rewrite", partial(_plan, file, written.expanding))
    if written.shortening():
        title = f"Shorten to `{excerpt(written.scope.spell(written.path))}`"
        yield Action(title, "refactor.rewrite", partial(_plan, file, written.shortening))

    def everywhere(rewrite: Callable[[WrittenPath], list[Edit]]) -> list[Edit]:
        return [edit for one in written_paths(workspace, file.path, 0, len(file.source.text)) for edit in rewrite(one)]

    for verb, rewrite in (("Expand", WrittenPath.expanding), ("Shorten", WrittenPath.shortening)):
        plan = partial(_plan, file, partial(everywhere, rewrite))
        yield Action(f"{verb} all paths in this file", "refactor.rewrite", plan, is_costly=True)
