"""A Model's tree, with a copy for each Reference. Past a cap, the deepest nodes are left out."""

from __future__ import annotations

from collections.abc import Iterator

from cdl_ls.ide.cards import node_facts
from cdl_ls.model.constraints.domains import Domain
from cdl_ls.model.nodes import Model, PropertyValue
from cdl_ls.model.paths import NodePath
from cdl_ls.review.report.content import Mention, TreeNode
from cdl_ls.review.report.vocabulary import COMPARISONS
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.phrases import listed
from cdl_ls.syntax.spelling import spell_value

MOST_NODES = 60_000


class Outline:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.nodes: list[TreeNode] = []
        self.places: dict[NodePath, int] = {scope.index.root: 0}
        # For each Model, the root or the References that stand for its copies.
        self.copies: dict[Model, list[NodePath]] = {}
        self._mentions: dict[NodePath, Mention] = {}
        pending: list[tuple[NodePath, int | None]] = [(scope.index.root, None)]
        for place, (path, parent) in enumerate(pending):
            self.nodes.append(self._described(path, parent))
            if path.node.kind in ("model", "reference") and not scope.index.is_unloaded(path.node):
                self.copies.setdefault(scope.index.content(path.node).model, []).append(path)
            children = [] if path.node.kind == "connector" else scope.index.all_children(path)
            room = MOST_NODES - len(pending)
            self.nodes[-1].unlisted = max(len(children) - room, 0)
            for child in children[:room]:
                self.places[child] = len(pending)
                pending.append((child, place))

    def mention(self, path: NodePath) -> Mention:
        if path not in self._mentions:
            self._mentions[path] = Mention(name_of(self.scope, path), self.places.get(path))
        return self._mentions[path]

    def in_copies(self, scope: Scope, path: NodePath) -> list[NodePath]:
        """What a path of a rule means here. `scope` is that of the rule's own Model."""
        if scope is self.scope:
            return [path]
        copies = self.copies.get(scope.index.model, [])
        if path.node.parent is None:
            return copies
        return [NodePath((*copy.via, copy.node, *path.via), path.node) for copy in copies]

    def _described(self, path: NodePath, parent: int | None) -> TreeNode:
        node, index = path.node, self.scope.index
        content = index.content(node)
        facts = [f"refers to {node.setting('to')}"] * bool(node.setting("to")) + node_facts(node)
        facts += _domain_facts(node.domain) if node.domain else ()
        limited = (one for one in dict.fromkeys((node, content)) if one.is_limited)
        facts += (f"effective {words}" for one in limited if (words := one.effectivity.in_words))
        properties = [(name, _shown(one.value)) for name, (_, one) in index.properties(node).items()]
        description = node.setting("description") or content.setting("description")
        return TreeNode(node.name, node.title, parent, description, facts, properties)


def name_of(scope: Scope, path: NodePath) -> str:
    return " › ".join(scope.index.shortest_names(path))


def _shown(value: PropertyValue) -> str:
    return value if isinstance(value, str) else spell_value(value).lower()


def _domain_facts(domain: Domain) -> Iterator[str]:
    for limit in domain.limits:
        number = spell_value(limit.number).removesuffix(".0")
        yield (
            "must be given"
            if limit.measure == "presence"
            else f"{limit.measure} {COMPARISONS[limit.operator]} {number}"
        )
    for listing in domain.listings:
        yield "only " + listed([word.text for word in listing.words], "or", most=50)
