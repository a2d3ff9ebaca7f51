"""Which node of one version is which of the other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import Instance, NodePath
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.scope import Scope


class Matching:
    """From one version's paths to the other's. With no `pairs`, both have the very same nodes."""

    def __init__(self, pairs: dict[NodePath, NodePath] | None) -> None:
        self.pairs = pairs

    def reversed(self) -> Matching:
        return Matching(self.pairs and {other: one for one, other in self.pairs.items()})

    def __call__(self, path: NodePath) -> NodePath | None:
        if self.pairs is None:
            return path
        other = self.pairs.get(path.first)
        if other is None or not path.instances:
            return other
        later = [(self.pairs.get(step.first), step.number) for step in path.lineage if step.number > 1]
        instances = tuple(Instance(holder.node, number) for holder, number in later if holder)
        return other._replace(instances=instances) if len(instances) == len(later) else None


def match_nodes(old: Scope, new: Scope) -> Matching:
    """By `id`, then by path, then by a name that is unique on both sides, and last by parent, kind and position."""
    pairs = {old.index.root: new.index.root}
    old_places, new_places = _places(old), _places(new)
    places, olds, news = old_places | new_places, list(old_places), list(new_places)
    unique = _unique_names(olds) & _unique_names(news)
    meant = {path for scope, paths in ((old, olds), (new, news)) for path in paths if scope.index.is_meant(path)}
    for key in (
        lambda path: (
            path.node.setting("id")
            and (*(step.setting("id") or step.name for step in path.via), path.node.setting("id"))
        ),
        lambda path: (path.names[1:], path.node.period),
        lambda path: (path.names[1:], path in meant),
        lambda path: path.node.name in unique and path.node.name,
    ):
        olds, news = _pair(olds, news, key, key, pairs)
    # What is under a renamed node follows it, so each level waits for the one above.
    while olds and news:
        count = len(pairs)
        olds, news = _pair(
            olds, news, lambda one: _under(pairs, one, one.node.name), lambda one: (one.parent, one.node.name), pairs
        )
        if len(pairs) == count:
            olds, news = _pair(
                olds,
                news,
                lambda one: _under(pairs, one, (one.node.kind, places[one])),
                lambda one: (one.parent, (one.node.kind, places[one])),
                pairs,
                is_guess=True,
            )
        if len(pairs) == count:
            break
    return Matching(pairs)


def all_paths(scope: Scope) -> list[NodePath]:
    """But for the root, in the Model's order."""
    return list(_places(scope))


def _places(scope: Scope) -> dict[NodePath, int]:
    """Each node's position among its siblings."""
    places = {}
    pending = list(enumerate(scope.index.all_children(scope.index.root)))[::-1]
    while pending:
        place, path = pending.pop()
        places[path] = place
        if path.node.kind != "connector":
            pending += list(enumerate(scope.index.all_children(path)))[::-1]
    return places


def _unique_names(paths: Iterable[NodePath]) -> set[str]:
    return {name for name, count in Counter(path.node.name for path in paths).items() if count == 1}


def _under(pairs: dict[NodePath, NodePath], path: NodePath, key: Hashable) -> Hashable:
    return (pairs[path.parent], key) if path.parent in pairs else None


def _pair(
    olds: list[NodePath],
    news: list[NodePath],
    old_key: Callable[[NodePath], Hashable],
    new_key: Callable[[NodePath], Hashable],
    pairs: dict[NodePath, NodePath],
    *,
    is_guess: bool = False,
) -> tuple[list[NodePath], list[NodePath]]:
    """Returns the nodes that are left. A guess is not made where Oracle's identities tell two nodes apart."""
    by_key: dict[Hashable, list[NodePath]] = {}
    for path in reversed(news):
        by_key.setdefault(new_key(path), []).append(path)
    taken = set()
    for path in olds:
        others = by_key.get(key) if (key := old_key(path)) else None
        is_told_apart = others and is_guess and path.node.setting("id") and others[-1].node.setting("id")
        if others and _sort(path.node) == _sort(others[-1].node) and not is_told_apart:
            taken.add(pairs.setdefault(path, others.pop()))
    return [path for path in olds if path not in pairs], [path for path in news if path not in taken]


def _sort(node: Node) -> str:
    """A node may change its kind, as from an Option to an item, but not from a choice to a number."""
    return "number" if node.kind in NUMERIC else node.kind if node.kind in ("text", "connector") else "choice"
