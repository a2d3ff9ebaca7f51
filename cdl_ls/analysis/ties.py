"""Which nodes can affect one another at all: through a statement, or as parts of one choice."""

from __future__ import annotations

from collections.abc import Iterable

from cdl_ls.analysis.encoding import Rules
from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.model.nodes import Node
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Reach
from cdl_ls.syntax import tree


class Ties:
    """It errs towards a tie."""

    def __init__(self, rules: Rules) -> None:
        self._leaders: dict[Node | Statement, Node | Statement] = {}
        self._opened: set[Node] = set()
        for model, (scope, statements) in rules.items():
            for node in model.nodes():
                is_choice = node.kind in ("feature", "option_class") or "instances" in node.settings
                if is_choice or node.setting("optional") or node.quantity.max or node.is_limited:
                    self._open(scope, node)
            for statement in statements:
                nodes, looks_below = named_by(scope, statement)
                for node in nodes:
                    if looks_below:
                        self._open(scope, node)
                    self._tie(statement, node)

    def reaches(self, statement: Statement, nodes: Iterable[Node]) -> bool:
        return self._leader(statement) in map(self._leader, nodes)

    def _open(self, scope: Scope, top: Node) -> None:
        """Ties all that is under it."""
        pending = [top]
        for node in pending:
            if node not in self._opened and node.kind != "connector":
                self._opened.add(node)
                for child in (scope.index.content(node), *node.children.values()):
                    self._tie(child, top)
                    pending.append(child)

    def _tie(self, one: Node | Statement, other: Node) -> None:
        self._leaders[self._leader(one)] = self._leader(other)

    def _leader(self, one: Node | Statement) -> Node | Statement:
        leaders = self._leaders
        while (above := leaders.get(one, one)) is not one:
            leaders[one] = leaders.get(above, above)
            one = leaders[one]
        return one


def named_by(scope: Scope, statement: Statement) -> tuple[list[Node], bool]:
    """The nodes that a statement may be about, and whether that goes for all under them."""
    index, bound = scope.index, statement.bound
    if bound and not statement.has_error and bound.reach != Reach.ANYWHERE:
        return [path.node for names in bound.paths if (path := index.resolve(names).path)], bound.reach != Reach.NODES
    if isinstance(statement, TableStatement) and statement.table:
        return [owner.node for owner in statement.table.owners], True
    if statement.has_error and statement.unit.text:
        names = {token.meaning for token in tree.tokens(statement.node or statement.unit.root)}
        # A name that no node has may be a slip for one that is like it.
        names |= {near for name in names if not index.named(name) for near in scope.names_under().near(name)}
        return [path.node for name in sorted(names - {index.model.name}) for path in index.named(name)], True
    return [index.root.node], True
