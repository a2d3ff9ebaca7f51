"""Paths and values as people write them outside a rule, and which nodes can take a choice."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, combinations, islice

from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import Instance, NodePath, Resolution, indexed
from cdl_ls.semantics.scope import BOM_NODES, SELECTABLE, Scope
from cdl_ls.source.phrases import counted, with_article
from cdl_ls.syntax.parser import parse_path
from cdl_ls.syntax.spelling import spell_name

NUMERIC = frozenset({"integer", "decimal", "total", "resource"})
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,2})?")
INDEX = re.compile(r" ?\[ *(-?[0-9]{1,9}) *\](?= *(?:\.|$))")
_CALL = re.compile(r" ?\. *(?:(?P<InstanceCount>InstanceCount)|(?P<Quantity>Quantity)) *\( *\) *$", re.IGNORECASE)
_MOST_READINGS = 32

# Whether a rule may raise the node's limit of instances.
MayGrow = Callable[[Node], bool]


@dataclass(frozen=True, slots=True)
class LoosePath:
    """One reading of a text: its names, and their spans in it. `is_bare` if the names are not spelt as CDL.

    `indexes` has the number in brackets after each name that has one, by the name's place.
    `call` is `InstanceCount` or `Quantity`, if that follows.
    """

    names: tuple[str, ...]
    spans: list[tuple[int, int]]
    is_bare: bool
    resolution: Resolution
    indexes: dict[int, int] = field(default_factory=dict)
    call: str = ""

    @property
    def is_count(self) -> bool:
        return self.call == "InstanceCount"

    def numbered(self, found: NodePath, depth: int | None = None) -> list[tuple[NodePath, int]]:
        """The steps that have an index, on the way to a node that the names lead to, or the first `depth` of them."""
        steps = found.lineage[-(depth or len(self.names)) :] if self.indexes else []
        return [(step, self.indexes[place]) for place, step in enumerate(steps) if place in self.indexes]

    def in_instances(self, found: NodePath) -> NodePath:
        later = tuple(Instance(step.node, number) for step, number in self.numbered(found) if number > 1)
        return NodePath(found.via, found.node, later)


def read_path(scope: Scope, written: str) -> LoosePath:
    """Shells and YAML take quotes away, so what is no CDL path is tried as bare names, with and without its dots.

    If no reading names a node, the result is the one that gets furthest.
    """
    pieces = written.split(".")
    starts = accumulate((len(piece) + 1 for piece in pieces), initial=0)
    forms = [
        (tuple(pieces), [(start, start + len(piece)) for start, piece in zip(starts, pieces, strict=False)], True),
        ((written,), [(0, len(written))], True),
    ]
    if tokens := parse_path(written):
        forms.insert(0, (tuple(one.meaning for one in tokens), [(one.start, one.end) for one in tokens], False))
    readings = []
    for names, spans, is_bare in forms:
        readings.append(LoosePath(names, spans, is_bare, scope.index.resolve(names)))
        if readings[-1].resolution.count:
            return readings[-1]
    return max(readings, key=lambda reading: scope.index.furthest(reading.names)[0])


def read_address(scope: Scope, written: str) -> LoosePath:
    """As `read_path`, and also `Shelf[2].Disks` and `Shelf.InstanceCount()`. A node that is really so named wins."""
    readings = []
    for reading in _addresses(scope, written):
        if reading.resolution.count:
            return reading
        readings.append(reading)
    return max(reversed(readings), key=lambda reading: scope.index.furthest(reading.names)[0])


def _addresses(scope: Scope, written: str) -> Iterator[LoosePath]:
    call = _CALL.search(written)
    texts = {written: ""} | ({written[: call.start()]: call.lastgroup or ""} if call else {})
    marks = list(INDEX.finditer(written))
    # With very many indexes, the likeliest reading must not be the one that is never reached.
    counts = range(len(marks) + 1) if 2 ** len(marks) <= _MOST_READINGS else (0, len(marks), len(marks) - 1)
    for taken in islice((some for count in counts for some in combinations(marks, count)), _MOST_READINGS):
        for text, name in texts.items():
            if reading := _without(scope, text, taken):
                yield replace(reading, call=name) if name else reading


def _without(scope: Scope, text: str, marks: Sequence[re.Match[str]]) -> LoosePath | None:
    """The reading in which these are indexes. None if one of them follows no name."""
    if not marks:
        return read_path(scope, text)
    cuts = {place for mark in marks for place in range(*mark.span())}
    kept = [place for place in range(len(text)) if place not in cuts]
    loose = read_path(scope, "".join(text[place] for place in kept))
    if any(start == end for start, end in loose.spans):
        return None
    spans = [(kept[start], kept[end - 1] + 1) for start, end in loose.spans]
    numbers = {mark.start(): int(mark[1]) for mark in marks}
    indexes = {place: numbers[end] for place, (_, end) in enumerate(spans) if end in numbers}
    return replace(loose, spans=spans, indexes=indexes) if len(indexes) == len(marks) else None


def spell_address(names: Sequence[str], indexes: Mapping[int, int]) -> str:
    return ".".join(indexed(spell_name(name), indexes.get(place, 1)) for place, name in enumerate(names))


def has_instances(path: NodePath) -> bool:
    """Whether it is of a kind whose instances can be counted."""
    return path.node.kind in ("component", "reference")


def has_quantity(scope: Scope, path: NodePath) -> bool:
    """Whether more than one of it can be ordered."""
    node = path.node
    if node.kind == "option":
        return bool(node.parent and node.parent.setting("counted"))
    return node.kind != "model" and scope.role(node) in BOM_NODES


def index_objection(scope: Scope, path: NodePath, number: int, may_grow: MayGrow) -> str:
    """Why a node has no instance of this number, as a sentence. Empty if it may have."""
    if not has_instances(path):
        return _lacking(scope, path, "has no instances to number")
    if number < 1:
        return f"The instances of {scope.mention(path)} count from 1."
    most = path.node.setting("instances")[1]
    if most is None or max(number, 2) <= most or may_grow(path.node):
        return ""
    if most == 1:
        return f"{scope.mention(path)} has one instance at most, which takes no index."
    return f"{scope.mention(path)} has {counted(most, 'instance')} at most, so there is no `[{number}]`."


def address_objection(scope: Scope, loose: LoosePath, found: NodePath, may_grow: MayGrow) -> str:
    """Why the indexes or the call do not fit the node that the names lead to, as a sentence. Empty if they do."""
    for step, number in loose.numbered(found):
        if reason := index_objection(scope, step, number, may_grow):
            return reason
    if loose.is_count and len(loose.names) - 1 in loose.indexes:
        return f"`InstanceCount()` counts all the instances of {scope.mention(found)}, so it follows no index."
    if loose.call == "Quantity" and scope.role(found.node) not in SELECTABLE:
        return _lacking(scope, found, "has no `Quantity()`")
    return ""


def read_number(written: str) -> Fraction | None:
    return Fraction(written.strip()) if _NUMBER.fullmatch(written.strip()) else None


def is_whole_count(number: Fraction) -> bool:
    return number.denominator == 1 and number >= 0


def is_selectable(scope: Scope, path: NodePath) -> bool:
    """Selecting a Component or a Reference makes it present."""
    return scope.role(path.node) in SELECTABLE or has_instances(path)


def objection(scope: Scope, path: NodePath, *, as_number: bool, as_text: bool = False, as_count: bool = False) -> str:
    """Why a node cannot be selected, or else have a number, as a sentence. Empty if it can, or if it takes text."""
    if any(step.kind == "connector" for step in (*path.via, path.node)):
        return f"{scope.mention(path)} belongs to another configuration, behind a Connector."
    if as_count:
        return "" if has_instances(path) else _lacking(scope, path, "has no instances to count")
    if as_text and path.node.kind == "text":
        return ""
    if scope.role(path.node) in NUMERIC | SELECTABLE if as_number else is_selectable(scope, path):
        return ""
    return _lacking(scope, path, "has no number" if as_number else "cannot be selected")


def _lacking(scope: Scope, path: NodePath, lack: str) -> str:
    return f"{scope.mention(path)} is {with_article(path.node.title)}, which {lack}."
