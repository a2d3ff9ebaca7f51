"""Lenses: the references to each node of a Model file, and what each iterator statement comes to.

Counting waits until the editor shows that place.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from cdl_ls.ide.expansion.combinations import ExpansionError, PastLimitError, Runner, iterates, within_limits
from cdl_ls.ide.expansion.comments import allowance
from cdl_ls.ide.expansion.statements import Checkpoint, errors_of, statement_at
from cdl_ls.ide.faults import passed_over_on_fault
from cdl_ls.ide.indirect_uses import indirect_uses
from cdl_ls.ide.references import node_uses
from cdl_ls.ide.symbols import nodes_around
from cdl_ls.model.nodes import Node
from cdl_ls.semantics import terms
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

# Every iterator declares a variable, so a unit without these need not be parsed.
_MAY_ITERATE = re.compile(r"&|\\u0026")
_MOST_STEPS = 500_000


def lens_nodes(workspace: Workspace, path: str) -> list[Node]:
    file = workspace.file(path)
    model = file.reading.model if isinstance(file, ModelFile) else None
    return list({node.start: node for node in model.nodes()}.values()) if model else []


def lens_title(workspace: Workspace, path: str, offset: int, checkpoint: Checkpoint = None) -> str:
    """Empty if the text has changed, so that no node's name starts here."""
    node = _node_starting(workspace, path, offset)
    if node is None:
        return ""
    direct = list(node_uses(workspace, node))
    indirect = len(list(indirect_uses(workspace, node, direct, checkpoint)))
    count = counted(len(direct) + indirect, "reference")
    if indirect:
        count += f" ({indirect} indirect)" if direct else " (indirect)"
    source = node.model.source
    # Nodes in brackets share a line, and their lenses with it.
    before = source.text[source.line_span(source.position(offset)[0])[0] : offset]
    return f"{excerpt(node.name, 20)}: {count}" if "[" in before or "," in before else count


def lens_uses(workspace: Workspace, path: str, offset: int, checkpoint: Checkpoint = None) -> list[Location]:
    """All that `lens_title` counts."""
    node = _node_starting(workspace, path, offset)
    direct = list(node_uses(workspace, node)) if node else []
    return [*direct, *indirect_uses(workspace, node, direct, checkpoint)] if node else []


def _node_starting(workspace: Workspace, path: str, offset: int) -> Node | None:
    file = workspace.file(path)
    model = file.reading.model if isinstance(file, ModelFile) else None
    node = nodes_around(model, offset)[-1] if model else None
    return node if node and node.start == offset else None


def lens_statements(file: RuleFile, checkpoint: Checkpoint = None) -> Iterator[tuple[int, int]]:
    """The span of the first word of each iterator statement."""
    for unit, base in file.document:
        if _MAY_ITERATE.search(unit.text):
            with passed_over_on_fault(unit):
                for statement in filter(iterates, unit.statements):
                    yield base + statement.start, base + tree.first_token(statement).end
            if checkpoint:
                checkpoint()


def expansion_title(workspace: Workspace, file: RuleFile, offset: int, checkpoint: Checkpoint = None) -> str:
    """Empty if the text has changed, so that no iterator statement starts here."""
    placed = statement_at(file, offset)
    if placed is None or placed.start != offset or not iterates(placed.statement):
        return ""
    if errors_of(workspace, file, placed, checkpoint):
        return "not expanded: it has an error"
    try:
        with within_limits():
            return _outcome(Runner(workspace.scope(file), placed.statement, checkpoint))
    except PastLimitError:
        return "too many combinations to count"
    except ExpansionError:
        return "not expanded: its elements are unknown"


def _outcome(runner: Runner) -> str:
    runner.evaluator.most_steps = _MOST_STEPS
    statement, loop = runner.statement, runner.loop
    if loop is None:
        outermost = [
            term.loop
            for element, term in runner.facts.terms.items()
            if isinstance(element, tree.Collect)
            and isinstance(term, terms.Collect)
            and not any(isinstance(outer, tree.Collect) for outer in tree.ancestors(element))
        ]
        return f"collects from {counted(sum(map(runner.count, outermost)), 'element')}"
    count = runner.count(loop)
    if isinstance(statement, tree.Compatibility):
        return allowance(count, runner.count_unfiltered(loop))
    return f"expands to {counted(count, statement.type)}" if count else "expands to nothing"
