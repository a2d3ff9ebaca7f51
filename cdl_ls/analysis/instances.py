"""How many instances of a node get variables of their own, and what the others add to a sum.

Instances can all be alike, so one stands for all, unless they add up to something or are asked about.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.targets import MovedLimits, targets_of
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.scope import Scope
from cdl_ls.source import limits

_USUAL = 4
# A comparison has to be exact for every count, so it models all where there are at most so many.
_THOROUGH = 8
# The later instances that nobody has asked about may have this many nodes.
_MOST_ADDED_NODES = 20_000


@dataclass(frozen=True, slots=True)
class Rest:
    """`added` comes from `count` instances that have no variables. Each is like the one that adds `sample`."""

    added: Number
    count: Number
    sample: Number
    has_sample: Flag


def instance_limits(node: Node, moved: MovedLimits) -> tuple[int, int | None]:
    """The fewest and the most, whatever the rules contribute to them."""
    fewest, most = node.setting("instances") or (1, 1)
    return 0 if (node, "MinInstances") in moved else fewest, None if (node, "MaxInstances") in moved else most


def instances_to_model(
    rules: list[tuple[Scope, list[Statement]]],
    moved: MovedLimits,
    asked: Mapping[Node, int],
    *,
    has_all: bool,
    is_thorough: bool,
) -> dict[Node, int]:
    """The nodes that need more than one, with how many. `asked` has the highest that a question is about."""
    index = rules[0][0].index
    nodes = {node for model in index.models for node in model.nodes() if "instances" in node.settings}
    nodes.update(node for node, limit in moved if limit == "MaxInstances")
    most = {
        node: min(limit or limits.ANALYSED_INSTANCES, limits.ANALYSED_INSTANCES)
        for node in nodes
        if node.kind != "connector" and (limit := instance_limits(node, moved)[1]) not in (0, 1)
    }
    if not most:
        return {}
    summed = most if has_all else {node for scope, statements in rules for node in _summed(scope, statements)}
    least = {node: min(count, most[node]) for node, count in asked.items() if node in most}
    usual = least | {
        node: min(
            most[node],
            max(
                _USUAL,
                most[node] * (is_thorough and most[node] <= _THOROUGH),
                instance_limits(node, ())[0],
                asked.get(node, 1),
            ),
        )
        for node in summed
        if node in most
    }
    fits = count_copies(rules[0][0], usual) <= index.count_nodes() + _MOST_ADDED_NODES
    return usual if fits else least


def count_copies(scope: Scope, instances: Mapping[Node, int]) -> int:
    @cache
    def size(node: Node) -> int:
        children = () if node.kind == "connector" else scope.index.content(node).children.values()
        return (1 + sum(map(size, children))) * instances.get(node, 1)

    return size(scope.index.root.node) if instances else scope.index.count_nodes()


def _summed(scope: Scope, statements: list[Statement]) -> Iterator[Node]:
    """The nodes whose instances may add up to something outside them, and some that have no instances."""
    for statement in statements:
        bound = statement.bound
        if bound and isinstance(bound.body, terms.Contribution):
            named = [path for names in bound.paths if (path := scope.index.resolve(names).path)]
            if bound.reach != terms.Reach.NODES:
                named += [child for path in named for child in scope.index.children(path)]
            around = [_above([target]) for target in targets_of(statement) or ()]
            yield from _above(named) - (set.intersection(*around) if around else set())
        for whole in bound.terms if bound and scope.engine != "original" else ():
            for term in terms.walk(whole, lambda _: True):
                if isinstance(term, terms.Call) and term.function.name == "AggregateSum":
                    yield from _above(path for part in terms.walk(term, lambda _: True) for path in part.nodes or ())


def _above(paths: Iterable[NodePath]) -> set[Node]:
    return {step.node for path in paths for step in path.lineage}
