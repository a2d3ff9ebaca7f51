"""What statements may contribute to, as far as can be told before they are run."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import filterfalse

from cdl_ls.analysis.statements import Statement
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.terms import Term
from cdl_ls.syntax import tree

# A node, and the system property of one of its limits that a rule contributes to.
MovedLimits = Collection[tuple[Node, str]]


def moved_limits(statements: Iterable[Statement]) -> set[tuple[Node, str]]:
    """The limits that a statement contributes to, such as `Shelf.MaxInstances()`."""
    return {
        (path.node, term.entry.name)
        for statement in statements
        if statement.bound and isinstance(statement.bound.body, terms.Contribution)
        for term in terms.walk(statement.bound.body.target, _holds_targets)
        if isinstance(term, terms.SystemProperty) and term.entry.is_target
        for path in term.receiver.nodes or ()
    }


def possible_receivers(statements: list[Statement]) -> set[Node] | None:
    """The nodes whose value or whose quantity limits a statement may contribute to. None if that may be any."""
    nodes = {node for node, limit in moved_limits(statements) if limit.endswith("Quantity")}
    for statement in statements:
        if isinstance(statement.node, tree.Contribution) or (statement.has_error and statement.may_contribute):
            if (targets := targets_of(statement)) is None:
                return None
            nodes.update(path.node for path in targets)
    return nodes


def targets_of(statement: Statement) -> list[NodePath] | None:
    """What it may contribute to. None if it is no contribution, or there is no telling."""
    body = statement.bound.body if statement.bound and statement.node and not statement.node.stumbles else None
    return possible_targets(body.target) if isinstance(body, terms.Contribution) else None


def _holds_targets(term: Term) -> bool:
    return bool(term.parts) and isinstance(term, terms.Collection | terms.Collect | terms.Check | terms.Unknown)


def possible_targets(target: Term) -> list[NodePath] | None:
    """None if there is no telling."""
    paths: list[NodePath] = []
    for leaf in filterfalse(_holds_targets, terms.walk(target, _holds_targets)):
        if not isinstance(leaf, terms.SystemProperty) or not leaf.entry.is_target:
            if leaf.nodes is None or leaf.failed:
                return None
            paths += leaf.nodes
    return paths
