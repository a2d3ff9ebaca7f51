"""Which node a path names, in a Model together with all that it refers to.

References are never expanded into copies: twelve Models that each refer to the next ten times have 10^12 paths.
A path is followed downward from each node that has its first name, and the copies of that node are only counted.

What lies behind a Connector is looked at last, and only for a path that names nothing else. There a path may start
anywhere, and may have the connected Model's name after the Connector's, as Oracle writes it.

Where namesakes give several nodes one full path, those are its versions. It means the one for the index's day.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeVar

from cdl_ls.model.namesakes import children_named, remoteness
from cdl_ls.model.nodes import Model, Node, Property

LISTED_CANDIDATES = 10
_Answer = TypeVar("_Answer")
_FEW_HEADS = 16
_FEW_MODELS = 8
_COST_OF_WALKING_UP = 4
# Twice as quick as the constructor of a named tuple.
_new_tuple = tuple.__new__


class Instance(NamedTuple):
    """One of a Component's or a Reference's instances. They count from 1."""

    node: Node
    number: int


class NodePath(NamedTuple):
    """One copy of a node: the References and Connectors that lead to its Model, and the node itself.

    It lies in the first instance of all that holds it, but for `instances`, of which the outermost comes first.
    """

    via: tuple[Node, ...]
    node: Node
    instances: tuple[Instance, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The full path. A referenced Model's own name is left out."""
        steps = [*self.via, self.node]
        return steps[0].names + tuple(name for step in steps[1:] for name in step.names[1:])

    @property
    def numbers(self) -> list[int]:
        """The instance for each of `names`."""
        return [step.number for step in self.lineage]

    @property
    def labels(self) -> tuple[str, ...]:
        """As `names`, with `Shelf[2]` for a later instance."""
        return tuple(map(indexed, self.names, self.numbers)) if self.instances else self.names

    @property
    def number(self) -> int:
        """Which of its own instances it is."""
        return self.instances[-1].number if self.instances and self.instances[-1].node is self.node else 1

    def instance(self, number: int) -> NodePath:
        above = self.instances[:-1] if self.number > 1 else self.instances
        return NodePath(self.via, self.node, (*above, Instance(self.node, number)) if number > 1 else above)

    @property
    def first(self) -> NodePath:
        """The same node in the first instance of all that holds it."""
        return NodePath(self.via, self.node) if self.instances else self

    @property
    def parent(self) -> NodePath | None:
        parent, instances = self.node.parent, self.instances and self.instance(1).instances
        if parent and parent.parent is None and self.via:
            return NodePath(self.via[:-1], self.via[-1], instances)
        return NodePath(self.via, parent, instances) if parent else None

    @property
    def lineage(self) -> list[NodePath]:
        """From the root down to itself."""
        steps = [self]
        while parent := steps[-1].parent:
            steps.append(parent)
        return steps[::-1]


def indexed(name: str, number: int) -> str:
    return f"{name}[{number}]" if number > 1 else name


class Siblings(tuple[NodePath, ...]):
    """All the children of one node. Thousands of rules may iterate over them, so what is learnt is kept here."""

    @cached_property
    def learnt(self) -> dict[object, Any]:
        return {}


def remembered(nodes: Sequence[NodePath], question: object, answer: Callable[[], _Answer]) -> _Answer:
    known = nodes.learnt if isinstance(nodes, Siblings) else {}
    if question not in known:
        known[question] = answer()
    found: _Answer = known[question]
    return found


@dataclass(slots=True)
class Resolution:
    """`unloaded` means that the path leads into a Model that is missing or broken, which is reported elsewhere.

    `candidates` holds the first few of the `count` nodes that match. Where `path` is set, it is the first of them.
    """

    outcome: Literal["unique", "shadowed", "ambiguous", "unknown", "unloaded"]
    path: NodePath | None = None
    candidates: tuple[NodePath, ...] = ()
    count: int = 0


class PathIndex:
    """`links` gives the Model behind each Reference and Connector. No References in it form a cycle."""

    def __init__(self, model: Model, links: Mapping[Node, Model], day: date | None = None) -> None:
        self.model = model
        self.links = links
        self.day = day or date.today()
        self.namesakes = list(
            dict.fromkeys(
                node
                for holder in dict.fromkeys([model, *links.values()])
                for later in holder.namesakes
                for node in _with_namesakes(later)
            )
        )
        self.root = NodePath((), model.root)
        self._resolutions: dict[tuple[str, ...], Resolution] = {}
        self._children: dict[NodePath, tuple[NodePath, ...]] = {}
        self._links_by_name: dict[Model, dict[str, list[Node]]] = {}
        self._referrers: dict[Model, list[Node]] = {model: []}
        self.models = [model]
        for reached in self.models:
            for link in reached.links:
                target = links.get(link.node)
                if target and link.node.kind == "reference":
                    if target not in self._referrers:
                        self.models.append(target)
                    self._referrers.setdefault(target, []).append(link.node)
        self._holders: dict[str, tuple[Model, ...]] = {}
        names = sum(len(reached.by_name) for reached in self.models)
        self._searches_left = names // len(self.models) if len(self.models) > _FEW_MODELS else math.inf
        self._copies: dict[Model, int] = {}
        graph = {target: {node.model for node in nodes} for target, nodes in self._referrers.items()}
        for reached in TopologicalSorter(graph).static_order():
            self._copies[reached] = sum(self._copies[node.model] for node in self._referrers[reached]) or 1

    def on(self, day: date) -> PathIndex:
        """It shares all that does not depend on the day."""
        other = copy(self)
        other.day, other._resolutions, other._children = day, {}, {}
        return other

    def resolve(self, names: tuple[str, ...]) -> Resolution:
        resolution = self._resolutions.get(names)
        if resolution is None:
            resolution = self._resolutions[names] = self._resolve(names)
        return resolution

    def shortest_names(self, path: NodePath) -> tuple[str, ...]:
        """The shortest path that names this node and no other."""
        names = path.names
        # The name of a later instance cannot be left out.
        last = [number > 1 for number in path.numbers].index(True) if path.instances else len(names) - 1
        # Nor is a Connector's, as a new node elsewhere would capture the path.
        for depth, link in enumerate(path.via):
            if link.kind == "connector":
                last = min(last, len(NodePath(path.via[:depth], link).names) - 1)
        path = path.first
        for start in range(last, 0, -1):
            tail = names[start:]
            if self.namesakes:
                found = self.resolve(tail)
                if found.path and found.count == 1 and found.path.names == names:
                    return tail
            elif not self._whole_path(tail):
                matches = list(islice(self._matches(tail), 2))
                if len(matches) == 1 and self._copies[matches[0][0]] == 1 and self._first_copy(*matches[0]) == path:
                    return tail
        return names

    def content(self, node: Node) -> Node:
        """The node whose children and value this one has: for a Reference, the root of its Model."""
        target = self.links.get(node)
        return target.root if target else node

    def is_unloaded(self, node: Node) -> bool:
        return node.kind in ("reference", "connector") and node not in self.links

    def children(self, path: NodePath) -> tuple[NodePath, ...]:
        """One for each name."""
        children = self._children.get(path)
        if children is None:
            found = self.all_children(path)
            if self.namesakes:
                names = dict.fromkeys(child.node.name for child in found)
                found = found if len(names) == len(found) else [self._nearest(path, name)[0] for name in names]
            children = self._children[path] = Siblings(found)
        return children

    def all_children(self, path: NodePath) -> list[NodePath]:
        content = self.content(path.node)
        via = path.via if content is path.node else (*path.via, path.node)
        return [_new_tuple(NodePath, (via, child, path.instances)) for child in content.children.values()]

    def nameable_children(self, path: NodePath) -> Sequence[NodePath]:
        """What the node's path means with one more name. That includes what only another version of it has."""
        if not self.namesakes or len(versions := self.versions(path)) < 2:
            return self.children(path)
        names = dict.fromkeys(child.node.name for version in versions for child in self.children(version))
        return [child for name in names if (child := self.nameable_child(path, name))]

    def nameable_child(self, path: NodePath, name: str) -> NodePath | None:
        if not self.namesakes or path.instances:
            return self.child(path, name)
        return self._whole_path((*path.names, name))

    def versions(self, path: NodePath) -> list[NodePath]:
        """Every node that has this one's full path, in the Model's order."""
        if not self.namesakes:
            return [path]
        found = [self.root]
        for name in path.names[1:]:
            found = [child for parent in found for child in self._children_named(parent, name)]
        return found

    def is_meant(self, path: NodePath) -> bool:
        """Whether its full path means this version."""
        return not self.namesakes or self._whole_path(path.names) == path.first

    def _children_named(self, path: NodePath, name: str) -> list[NodePath]:
        content = self.content(path.node)
        via = path.via if content is path.node else (*path.via, path.node)
        return [NodePath(via, child, path.instances) for child in children_named(content.children, name)]

    def _nearest(self, path: NodePath, name: str) -> list[NodePath]:
        return sorted(self._children_named(path, name), key=lambda child: remoteness(child.node.period, self.day))

    def child(self, path: NodePath, name: str) -> NodePath | None:
        depth, found = self.descend(path, (name,), 0)
        return found if depth else None

    def descend(self, path: NodePath, names: Sequence[str], depth: int) -> tuple[int, NodePath]:
        """Follows `names` from index `depth` as far as they go. Returns the index it stopped at, and where."""
        via, node, instances = path
        while depth < len(names):
            target = self.links.get(node)
            child = (target.root if target else node).children.get(names[depth])
            if child is None:
                break
            if self.namesakes and len(ways := self._nearest(NodePath(via, node, instances), names[depth])) > 1:
                return max((self.descend(way, names, depth + 1) for way in ways), key=lambda stop: stop[0])
            via, node = (*via, node) if target else via, child
            depth += 1
        return depth, NodePath(via, node, instances)

    def furthest(self, names: tuple[str, ...]) -> tuple[int, list[NodePath]]:
        """How many of the names some path has in a row, and a copy of each node that those lead to."""
        heads = self.named(names[0])
        stops = [self.descend(head, names, 1) for head in heads]
        depth = max((depth for depth, _ in stops), default=0)
        paths = [path for reached, path in stops if reached == depth]
        if depth < len(names) and (far := self._furthest_connected(names))[0] > depth:
            return far
        return depth, list(self._meant(paths)) if self.namesakes else paths

    def spelt_lineage(self, path: NodePath, names: Sequence[str]) -> list[NodePath]:
        """The lineage that ends with one step for each of `names`, which lead to the node.

        Where they have a connected Model's name, its root follows the Connector.
        """
        lineage = path.lineage
        if all(step.kind != "connector" for step in (*path.via, path.node)):
            return lineage
        # How many of the steps and of the names are left, and the steps that have been matched.
        pending: list[tuple[int, int, list[NodePath]]] = [(len(lineage), len(names), [])]
        seen = set()
        while pending:
            steps, left, matched = pending.pop()
            if not left:
                return lineage[:steps] + matched
            if steps and (steps, left) not in seen:
                seen.add((steps, left))
                step = lineage[steps - 1]
                root = self.connected_root(step)
                if root and root.node.name == names[left - 1] and (left == 1 or step.node.name == names[left - 2]):
                    pending.append((steps - 1, max(left - 2, 0), [step, root, *matched]))
                if step.node.name == names[left - 1]:
                    pending.append((steps - 1, left - 1, [step, *matched]))
        return lineage

    def spelt_names(self, path: NodePath, names: Sequence[str]) -> tuple[str, ...]:
        """The full path that ends with `names`, which lead to the node."""
        return tuple(step.node.name for step in self.spelt_lineage(path, names)) if self.links else path.names

    def lengthened(self, path: NodePath, names: tuple[str, ...]) -> tuple[str, ...]:
        """The shortest path, where `names` fit other nodes too. If they have a connected Model's name, it stays."""
        full = self.spelt_names(path, names)
        if full == path.names:
            return self.shortest_names(path)
        tails = (full[-length:] for length in range(len(names), len(full)))
        return next((tail for tail in tails if self.resolve(tail).candidates == (path,)), full)

    def connected_root(self, path: NodePath) -> NodePath | None:
        """For a Connector, the root of its Model."""
        target = self.links.get(path.node) if path.node.kind == "connector" else None
        return NodePath((*path.via, path.node), target.root) if target else None

    @cached_property
    def connected(self) -> dict[Model, list[tuple[Node, ...]]]:
        """The Models behind Connectors, each with the first few routes to it that enter no Model twice."""
        found: dict[Model, list[tuple[Node, ...]]] = {}
        pending = [
            (*route, link.node)
            for model in self.models
            for link in model.links
            if link.node.kind == "connector"
            for route in islice(self.routes(model), LISTED_CANDIDATES)
        ]
        for route in pending:
            target = self.links.get(route[-1])
            is_new = target and all(step.model is not target for step in route)
            if target and is_new and len(found.setdefault(target, [])) < LISTED_CANDIDATES:
                found[target].append(route)
                pending += [(*route, link.node) for link in target.links]
        return found

    def named_behind_connectors(self, name: str) -> list[NodePath]:
        """A connected Model's own name stands for its Connector."""
        found = []
        for model, routes in self.connected.items():
            found += [NodePath(route, node) for node in model.by_name.get(name, ()) for route in routes]
            if model.name == name:
                found += [NodePath(route[:-1], route[-1]) for route in routes if route[-1].kind == "connector"]
        return found

    def _furthest_connected(self, names: tuple[str, ...]) -> tuple[int, list[NodePath]]:
        """As `furthest`, with every way to write a path through a Connector, and the first few copies of each node."""
        if not any(link.kind == "connector" for link in self.links):
            return 0, []
        heads = [self.root] if names[0] == self.model.name else []
        for model in self._holders_of(names[0]):
            routes = islice(self.routes(model), LISTED_CANDIDATES)
            heads += [NodePath(route, node) for route in routes for node in model.by_name[names[0]]]
        # Each with whether its own name was the last, so that its Model's may follow.
        stops = {(head, head.node.name == names[0]): None for head in heads + self.named_behind_connectors(names[0])}
        depth = 1 if stops else 0
        for name in names[1:]:
            further = {(child, True): None for path, _ in stops for child in self._children_named(path, name)}
            for path, is_own_name in stops:
                if is_own_name and (root := self.connected_root(path)) and root.node.name == name:
                    further[path, False] = None
            if not further:
                break
            stops, depth = further, depth + 1
        return depth, list(self._meant(path for path, _ in stops))

    def named(self, name: str) -> list[NodePath]:
        """The first copy of every node with this name."""
        found = [self.root] if name == self.model.name else []
        for model in self._holders_of(name):
            via = next(self.routes(model))
            found += [NodePath(via, node) for node in model.by_name[name]]
        return found

    def count_nodes(self) -> int:
        """With a copy for each Reference."""
        return 1 + sum(copies * (model.count_nodes() - 1) for model, copies in self._copies.items())

    def all_names(self) -> list[str]:
        return list({self.model.name: None} | {name: None for model in self.models for name in model.by_name})

    def properties(self, node: Node) -> Mapping[str, tuple[Node, Property]]:
        """A node's User Properties, each with the node that defines it. A Reference has its Model's too."""
        owners = (self.content(node), node)
        return {name: (owner, found) for owner in owners for name, found in owner.properties.items()}

    def user_property(self, node: Node, name: str) -> Property | None:
        return node.properties.get(name) or self.content(node).properties.get(name)

    def routes(self, model: Model) -> Iterator[tuple[Node, ...]]:
        """Each chain of References from the root to a Model, made only as it is asked for."""
        pending: list[tuple[Model, tuple[Node, ...]]] = [(model, ())]
        while pending:
            reached, route = pending.pop()
            if reached is self.model:
                yield route
            pending += [(node.model, (node, *route)) for node in reversed(self._referrers[reached])]

    def _resolve(self, names: tuple[str, ...]) -> Resolution:
        if whole := self._whole_path(names) or self._plain_path(names):
            return Resolution("unique", whole, (whole,), 1)
        matches = list(self._matches(names))
        count = sum([self._copies[model] for model, _ in matches])
        if count == 1:
            path = self._first_copy(*matches[0])
            return Resolution("unique", path, (path,), 1)
        if count == 0:
            depth, stops = self._furthest_connected(names)
            if depth == len(names):
                if len(stops) == 1:
                    return Resolution("unique", stops[0], (stops[0],), 1)
                return Resolution("ambiguous", None, tuple(stops[:LISTED_CANDIDATES]), len(stops))
            stops += [self.descend(head, names, 1)[1] for head in self.named(names[0])]
            return Resolution("unloaded" if any(self.is_unloaded(stop.node) for stop in stops) else "unknown")
        copies = (NodePath(route + tail.via, tail.node) for model, tail in matches for route in self.routes(model))
        candidates = tuple(islice(self._meant(copies) if self.namesakes else copies, LISTED_CANDIDATES))
        if len(candidates) == 1:
            return Resolution("unique", candidates[0], candidates, 1)
        count = count if len(candidates) == LISTED_CANDIDATES else len(candidates)
        depth, path = self.descend(self.root, names, 0)
        if depth < len(names):
            return Resolution("ambiguous", None, candidates, count)
        others = tuple(candidate for candidate in candidates if candidate != path)
        return Resolution("shadowed", path, (path, *others)[:LISTED_CANDIDATES], count)

    def _meant(self, paths: Iterable[NodePath]) -> Iterator[NodePath]:
        """What their full paths mean, each once."""
        seen = set()
        for path in paths:
            if (names := path.names) not in seen:
                seen.add(names)
                yield self.descend(self.root, names, 1)[1]

    def _whole_path(self, names: tuple[str, ...]) -> NodePath | None:
        if names[0] != self.model.name:
            return None
        depth, path = self.descend(self.root, names, 1)
        return path if depth == len(names) else None

    def _plain_path(self, names: tuple[str, ...]) -> NodePath | None:
        """The usual case, made quick: there is one Model, and one node in it has the first name."""
        heads = self.model.by_name.get(names[0], ())
        if self.links or self.namesakes or len(heads) != 1:
            return None
        node: Node | None = heads[0]
        for name in names[1:]:
            node = node and node.children.get(name)
        return _new_tuple(NodePath, ((), node, ())) if node else None

    def _matches(self, names: tuple[str, ...]) -> Iterator[tuple[Model, NodePath]]:
        """For each node with the first name from which the rest lead somewhere: its Model, and where they lead."""
        first = names[0]
        for model in self._holders_of(first):
            heads = model.by_name[first]
            for head in heads if len(heads) < _FEW_HEADS else self._likely_heads(model, names):
                if len(names) == 1 or names[1] in head.children or head in self.links:
                    depth, tail = self.descend(NodePath((), head), names, 1)
                    if depth == len(names):
                        yield model, tail

    def _holders_of(self, name: str) -> Sequence[Model]:
        """The Models with a node of this name. A table of them all is made only once it would have paid for itself."""
        if self._searches_left > 0:
            self._searches_left -= 1
            return [model for model in self.models if name in model.by_name]
        if not self._holders:
            for model in self.models:
                own = (model,)
                for held in model.by_name:
                    self._holders[held] = self._holders.get(held, ()) + own
        return self._holders.get(name, ())

    def _likely_heads(self, model: Model, names: tuple[str, ...]) -> list[Node]:
        """Where many nodes have the first name, it is quicker to walk up from those with the rarest one."""
        heads = model.by_name[names[0]]
        counts = [len(model.by_name.get(name, ())) for name in names]
        rarest = counts.index(min(counts))
        if counts[rarest] * _COST_OF_WALKING_UP > len(heads):
            return heads
        if model not in self._links_by_name:
            by_name = self._links_by_name[model] = {}
            for link in model.links:
                by_name.setdefault(link.node.name, []).append(link.node)
        # A path that leaves this Model before that name does so through a link.
        found: list[Node] = []
        for depth, name in enumerate(names[: rarest + 1]):
            nodes = (model.by_name if depth == rarest else self._links_by_name[model]).get(name, [])
            for above in reversed(names[:depth]):
                nodes = [parent for node in nodes if (parent := node.parent) and parent.name == above and parent.parent]
            found += nodes
        return sorted(dict.fromkeys(found), key=lambda node: node.start)

    def _first_copy(self, model: Model, tail: NodePath) -> NodePath:
        return tail if model is self.model else NodePath(next(self.routes(model)) + tail.via, tail.node)


def _with_namesakes(node: Node) -> list[Node]:
    return children_named(node.parent.children, node.name) if node.parent else [node]
