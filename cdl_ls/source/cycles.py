"""Where to cut a graph so that it has no cycles."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def cut_cycles(successors: Mapping[_Node, Sequence[_Node]]) -> tuple[list[_Node], set[tuple[_Node, _Node]]]:
    """The nodes, each after its successors, and the edges that had to be cut for that. Earlier edges are kept first.

    graphlib stops at the first cycle, so it would take quadratic time for many.
    """
    done: dict[_Node, None] = {}
    cut = set()
    for root in successors:
        way = {} if root in done else {root: iter(successors[root])}
        while way:
            node, rest = way.popitem()
            if (following := next(rest, None)) is None:
                done[node] = None
                continue
            way[node] = rest
            if following in way:
                cut.add((node, following))
            elif following not in done:
                way[following] = iter(successors.get(following, ()))
    return list(done), cut


def rings(successors: Mapping[_Node, Sequence[_Node]]) -> list[list[_Node]]:
    """Each largest set of nodes that all lead to one another, or a node that leads to itself."""
    predecessors: dict[_Node, list[_Node]] = {}
    for node, following in successors.items():
        for one in following:
            predecessors.setdefault(one, []).append(node)
    seen: set[_Node] = set()
    found = []
    for start in reversed(cut_cycles(successors)[0]):
        ring = [] if start in seen else [start]
        seen.add(start)
        for node in ring:
            ring += [one for one in dict.fromkeys(predecessors.get(node, ())) if one not in seen]
            seen.update(ring)
        if len(ring) > 1 or (ring and start in successors.get(start, ())):
            found.append(ring)
    return found
