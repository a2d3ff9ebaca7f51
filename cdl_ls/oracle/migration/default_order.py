"""The Booleans whose `initial` cannot become a default rule without perhaps beating a default that now wins.

An `initial` is taken once no default is left to fire. A rule has its turn before a default that waits for a later one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.syntax import tree


class _Wish(NamedTuple):
    model: Model
    may_wait: bool = False


def is_default(statement: tree.Statement | None) -> bool:
    return isinstance(statement, tree.Constraint) and bool(statement.relation and statement.relation.type == "DEFAULTS")


def contested_booleans(rules: dict[Model, list[Statement]]) -> set[Node]:
    """It goes by which nodes the statements tie together, so it may name some whose order makes no difference."""
    booleans = [
        node for model in rules for node in model.nodes() if node.kind == "boolean" and "initial" in node.settings
    ]
    leaders: dict[Node, Node] = {}

    def leader(node: Node) -> Node:
        while (above := leaders.get(node, node)) is not node:
            leaders[node] = leaders.get(above, above)
            node = above
        return node

    wishes = [(node, _Wish(node.model)) for node in booleans]
    for model, statements in rules.items() if booleans else ():
        for statement in statements:
            nodes = list(_with_holders(_named(statement)))
            for node in nodes:
                leaders[leader(node)] = leader(nodes[0])
            if nodes and isinstance(statement.node, tree.Constraint) and statement.bound and is_default(statement.node):
                wish = _Wish(model, may_wait=statement.node.left.type != "TRUE")
                wishes += [(nodes[0], wish)] * (2 if statement.bound.loop else 1)
    groups: dict[Node, list[_Wish]] = {}
    for node, wish in wishes:
        groups.setdefault(leader(node), []).append(wish)
    contested = {
        head
        for head, group in groups.items()
        if len({one.model for one in group}) > 1 or (len(group) > 2 and any(one.may_wait for one in group))
    }
    return {node for node in booleans if leader(node) in contested}


def _named(statement: Statement) -> Iterable[NodePath]:
    if isinstance(statement, TableStatement):
        return statement.table.owners if statement.table else ()
    bound = statement.bound
    wholes = [*bound.terms, *(bound.loop.terms if bound.loop else ())] if bound else []
    return {path for whole in wholes for term in terms.walk(whole, lambda _: True) for path in term.nodes or ()}


def _with_holders(paths: Iterable[NodePath]) -> Iterator[Node]:
    """With the nodes above them that tie their children to one another."""
    for path in paths:
        yield path.node
        for node in (step.node for step in path.lineage[1:-1]):
            if node.kind != "component" or node.setting("instances") != (1, 1):
                yield node
