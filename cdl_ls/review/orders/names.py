"""Which node a heading or a cell of an order file names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import LISTED_CANDIDATES, Instance, NodePath
from cdl_ls.review.orders.orders import UnusableError
from cdl_ls.semantics.choices import MayGrow, address_objection, objection, read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.sheets.names import garbled_from, readings, spoilt_from
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names
from cdl_ls.source.typography import gist

# From a node's full path in one version to that in the next. What is under it goes along.
Renames = Mapping[tuple[str, ...], tuple[str, ...]]
UNRENAMED: Renames = {}

# What a spreadsheet may make of a name without a loss: it drops the zeros around a number, and translates TRUE.
_HARMLESS = re.compile(r"[+-]?\d{1,14}(?:[.,]\d+)?|[A-Z]+")
_MOST_DOTS = 8


class Address(NamedTuple):
    """With `is_count`, it is how many instances the node has."""

    path: NodePath
    is_count: bool = False


class Catalogue:
    """The names of one Model on one day. Those of a `former` version come first, as the orders were written for it."""

    def __init__(
        self, scope: Scope, may_grow: MayGrow, former: Catalogue | None = None, renames: Renames = UNRENAMED
    ) -> None:
        self.scope = scope
        self.former = former
        self._may_grow = may_grow
        self._renames = renames
        self._old_names = {new: old for old, new in renames.items()}
        self._found: dict[tuple[str, NodePath | None], list[Address]] = {}
        self._complaints: dict[tuple[str, NodePath | None], str] = {}
        self._spellings: dict[NodePath | None, dict[str, list[str]]] = {}
        self._contents: dict[NodePath, dict[str, list[NodePath]]] = {}

    def find(self, text: str, under: NodePath | None = None) -> list[Address]:
        """All that it can mean."""
        if (text, under) not in self._found:
            found = self._formerly(text, under) or self._as_written(text, under) or self._loosely(text, under)
            self._found[text, under] = found or self._skipping(text, under)
        return self._found[text, under]

    def only(self, text: str, under: NodePath | None = None) -> Address:
        found = self.find(text, under)
        if len(found) == 1:
            return found[0]
        if (text, under) not in self._complaints:
            self._complaints[text, under] = self._complaint(text.strip(), under, found)
        raise UnusableError("unknown-item", self._complaints[text, under])

    def with_id(self, text: str) -> list[NodePath]:
        """The copies of the node that has this `id`."""
        routes = self.scope.index.routes
        copies = (NodePath(via, node) for node in self._by_id.get(text, ()) for via in routes(node.model))
        return [path for path in islice(copies, 100 * LISTED_CANDIDATES) if path.node.parent or not path.via]

    def successor(self, old: NodePath) -> NodePath | None:
        """This version's node for one of the former's."""
        return _counterpart(old, self._renames, self.scope)

    def near(self, text: str, under: NodePath | None = None) -> list[str]:
        """The names that were perhaps meant."""
        names = self._names(under)
        return [*spoilt_from(text, names), *garbled_from(text, names)][:3] or near_names(text, names)

    @cached_property
    def _by_id(self) -> dict[str, list[Node]]:
        nodes: dict[str, list[Node]] = {}
        for node in (node for model in self.scope.index.models for node in model.nodes() if node.setting("id")):
            nodes.setdefault(str(node.setting("id")), []).append(node)
        return nodes

    def _formerly(self, text: str, under: NodePath | None) -> list[Address]:
        if self.former is None:
            return []
        old_under = under and _counterpart(under, self._old_names, self.former.scope)
        found = self.former.find(text, old_under) if old_under or not under else []
        return [Address(path, one.is_count) for one in found if (path := self.successor(one.path))]

    def _as_written(self, text: str, under: NodePath | None) -> list[Address]:
        scope = self.scope
        for reading in filter(None, readings(text)):
            if under and reading in self._inside(under):
                child = scope.index.child(under, reading)
                return [Address(path) for path in ([child] if child else self._inside(under)[reading])]
            loose = read_address(scope, reading)
            if loose.resolution.count and not scope.index.named(loose.names[0]):
                # It starts behind a Connector, and so is no part of this order.
                continue
            if loose.resolution.outcome == "unloaded" and not under:
                raise UnusableError("undecided", f"`{excerpt(reading)}` is in a Model that cannot be loaded.")
            found = [loose.resolution.path] if loose.resolution.path and not under else loose.resolution.candidates
            paths = [path for path in found if not under or under.first in path.lineage[:-1]]
            for path in paths:
                if reason := address_objection(scope, loose, path, self._may_grow):
                    raise UnusableError("unknown-item", reason)
            if paths:
                return [Address(within(loose.in_instances(path), under), loose.is_count) for path in paths]
        return []

    def _loosely(self, text: str, under: NodePath | None) -> list[Address]:
        """In another case, with other spaces, or as a spreadsheet has rewritten it."""
        if under not in self._spellings:
            spellings = self._spellings[under] = {}
            for name in self._names(under):
                spellings.setdefault(_folded(name), []).append(name)
        names = self._spellings[under].get(_folded(text), [])
        if not names and _HARMLESS.fullmatch(text.strip()):
            names = spoilt_from(text, self._names(under))
        return [one for name in names for one in self._as_written(name, under)]

    def _skipping(self, text: str, under: NodePath | None) -> list[Address]:
        """`Shelf[2].Disk` for `Shelf[2].Drives.Disk`, as orders do not name classes."""
        for dot in islice(re.finditer(r"\.", text), _MOST_DOTS):
            holders = self._as_written(text[: dot.start()], under)
            if found := [one for holder in holders for one in self._as_written(text[dot.end() :], holder.path)]:
                return found
        return []

    def _names(self, under: NodePath | None) -> list[str]:
        return list(self._inside(under)) if under else self.scope.index.all_names()

    def _inside(self, top: NodePath) -> dict[str, list[NodePath]]:
        """By name, its options, and those of the classes and Features in it."""
        if top not in self._contents:
            paths, contents = list(self.scope.options(top)), self._contents.setdefault(top, {})
            for path in paths:
                contents.setdefault(path.node.name, []).append(path)
                paths += self.scope.options(path) if path.node.kind in ("option_class", "feature") else ()
        return self._contents[top]

    def _complaint(self, text: str, under: NodePath | None, found: list[Address]) -> str:
        scope = self.scope
        if found:
            return ambiguity(scope, text, (one.path for one in found))
        owner = scope.mention(under or scope.index.root)
        cure = did_you_mean([f"`{excerpt(name)}`" for name in self.near(text, under)])
        return f"{owner} has no {'option' if under else 'item'} `{excerpt(text)}`. {cure}".strip()


def ambiguity(scope: Scope, text: str, paths: Iterable[NodePath]) -> str:
    return f"`{excerpt(text)}` is ambiguous. Write {listed(list(map(scope.mention, paths)), 'or')}."


def within(path: NodePath, holder: NodePath | None) -> NodePath:
    """In the same instances as a node above it, unless it has its own."""
    return path._replace(instances=holder.instances) if holder and not path.instances else path


def require_choosable(scope: Scope, address: Address) -> None:
    path = address.path
    is_number, is_text = path.node.kind in ("integer", "decimal", "total", "resource"), path.node.kind == "text"
    if reason := objection(scope, path, as_number=is_number, as_text=is_text, as_count=address.is_count):
        raise UnusableError("undecided", reason)


def _folded(name: str) -> str:
    return " ".join(gist(unicodedata.normalize("NFKC", name).replace("_", " ")).casefold().split())


def _counterpart(path: NodePath, renames: Renames, scope: Scope) -> NodePath | None:
    found = _translated(path.names, renames, scope)
    if found and path.instances:
        return found._replace(instances=tuple(_later_instances(path, found, renames, scope)))
    return found


def _later_instances(path: NodePath, found: NodePath, renames: Renames, scope: Scope) -> Iterator[Instance]:
    for step in (step for step in path.lineage if step.number > 1):
        if (holder := _translated(step.names, renames, scope)) and holder in found.lineage:
            yield Instance(holder.node, step.number)


def _translated(names: tuple[str, ...], renames: Renames, scope: Scope) -> NodePath | None:
    size = next((size for size in range(len(names), 0, -1) if names[:size] in renames), 0)
    names = renames[names[:size]] + names[size:] if size else names
    depth, found = scope.index.descend(scope.index.root, names, 1)
    return found if depth == len(names) else None
