"""The Properties that rules read, and that look like a slip for another name or value."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cdl_ls.analysis.mistakes.near_misses import Miss, miss_between, near_pairs
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.nodes import PropertyValue
from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.model.reader import plain_value
from cdl_ls.semantics import terms
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import NUMBER, TEXT

# The nodes that have each value. Under None are those that lack the Property.
Holders = dict[str | None, list[NodePath]]


class Suspect(NamedTuple):
    """The Property `key` of a node, which should perhaps be `name` with `value`. `peers` have it so.

    Where the rule's own `literal` is the odd one, `value` is what that says. `is_proved` if it surely changes the rule.
    """

    path: NodePath
    key: str
    name: str
    value: PropertyValue
    peers: Sequence[NodePath]
    is_proved: bool = False
    literal: terms.Constant | None = None


class _Side(NamedTuple):
    """The texts that one side of a comparison can have."""

    read: terms.UserProperty | None
    holders: Holders
    literals: dict[str, terms.Constant]


class PropertySuspects:
    def __init__(self, scope: Scope, statements: Iterable[Statement]) -> None:
        self._scope = scope
        self._parts = {
            one: list(_parts([*one.bound.terms, *(one.bound.loop.terms if one.bound.loop else ())]))
            for one in statements
            if one.bound and ("property" in (text := one.unit.text.lower()) or "attrs" in text)
        }
        parts = [part for own in self._parts.values() for part in own]
        # What a rule spells out is meant.
        self._names = {part.name for part in parts if type(part) is terms.UserProperty}
        self._texts = {part.value for part in parts if type(part) is terms.Constant and type(part.value) is str}

    def __iter__(self) -> Iterator[tuple[Statement, Suspect]]:
        for statement, parts in self._parts.items():
            for part in parts:
                if type(part) is terms.UserProperty and (part.risk or not part.must):
                    yield from ((statement, one) for one in (*self._by_name(part), *self._by_type(part)))
                elif type(part) in (terms.Chain, terms.Call) and len(part.parts) == 2 and part.parts[0].may & TEXT:
                    yield from ((statement, one) for one in self._by_value(*map(self._side, part.parts)))

    def _by_name(self, read: terms.UserProperty) -> Iterator[Suspect]:
        """Behind Selection(), `check` tells of a Property that is missing."""
        index, nodes = self._scope.index, read.receiver.nodes or ()
        lacking = self._holders(read).get(None, []) if read.receiver.runtime is None else []
        peers = [path for path in nodes if index.user_property(path.node, read.name)] if lacking else []
        theirs = {key for path in peers for key in path.node.properties}
        for path in lacking:
            for key, found in path.node.properties.items():
                if key not in theirs and key not in self._names and miss_between(key, read.name):
                    yield Suspect(path, key, read.name, found.value, peers)

    def _by_type(self, read: terms.UserProperty) -> Iterator[Suspect]:
        """A number as text. Unless it is behind Selection(), that is an error already."""
        holders = self._holders(read) if read.receiver.runtime else {}
        texts = {path for paths in holders.values() for path in paths}
        peers = [path for path in read.receiver.nodes or () if path not in texts] if holders else []
        for text, paths in holders.items() if read.may & NUMBER else ():
            meant = plain_value(text.strip()) if text else ""
            if not isinstance(meant, str | bool) and len(peers) >= len(texts):
                yield from (Suspect(path, read.name, read.name, meant, peers, True) for path in paths)

    def _by_value(self, left: _Side, right: _Side) -> Iterator[Suspect]:
        if not left.read and not right.read:
            return
        texts = frozenset(filter(None, (*left.holders, *left.literals, *right.holders, *right.literals)))
        for odd, meant, miss in near_pairs(texts):
            for own, other in ((left, right), (right, left)):
                paths, partners = own.holders.get(odd, []), other.holders.get(odd, [])
                if not own.read or not paths or odd in other.literals or set(partners) - set(paths):
                    continue
                peers = list(dict.fromkeys(own.holders.get(meant, []) + other.holders.get(meant, [])))
                name, is_asked_for = own.read.name, meant in other.literals or meant in other.holders
                is_proved = is_asked_for and bool(own.read.runtime or (other.read and other.read.runtime))
                is_usual = len(paths) > 1 or odd in self._texts or _style(odd, texts) > _style(meant, texts)
                if meant in other.literals and not peers and is_usual:
                    if miss < Miss.OTHER_LETTER and not self._is_a_word(meant, 0):
                        yield Suspect(paths[0], name, name, meant, paths, is_proved, other.literals[meant])
                elif odd not in self._texts and self._is_a_slip(odd, paths, miss, len(peers)):
                    is_rarer = peers and _rank(odd, paths, texts, other) < _rank(meant, peers, texts, other)
                    if is_rarer or meant in self._texts or (is_asked_for and not other.read):
                        yield from (Suspect(path, name, name, meant, peers, is_proved) for path in paths)

    def _is_a_slip(self, odd: str, paths: list[NodePath], miss: Miss, peers: int) -> bool:
        if miss == Miss.FORM:
            return True
        is_in_its_name = odd.casefold() in paths[0].node.name.casefold()
        return not is_in_its_name and (miss == Miss.SLIP or peers > 1) and not self._is_a_word(odd, 1)

    def _is_a_word(self, text: str, uses: int) -> bool:
        """Whether the Models have it as a name, or as a value more often than that."""
        models = self._scope.index.models
        values = (one.value for model in models for node in model.nodes() for one in node.properties.values())
        return any(text in model.by_name for model in models) or sum(value == text for value in values) > uses

    def _side(self, term: Term) -> _Side:
        term = term.operand if isinstance(term, terms.Guard) else term
        if isinstance(term, terms.UserProperty):
            return _Side(term, self._holders(term), {})
        if isinstance(term, terms.SystemProperty) and term.entry.name == "Name":
            return _Side(None, {path.node.name: [path] for path in term.receiver.nodes or ()}, {})
        members = term.variable.source.parts if isinstance(term, terms.VariableUse) else [term]
        constants = (one for one in members if isinstance(one, terms.Constant))
        return _Side(None, {}, {one.value: one for one in constants if isinstance(one.value, str)})

    def _holders(self, read: terms.UserProperty) -> Holders:
        nodes = read.receiver.nodes or ()

        def holders() -> Holders:
            by_text: Holders = {}
            for path in dict.fromkeys(nodes):
                found = self._scope.index.user_property(path.node, read.name)
                if found is None or isinstance(found.value, str):
                    by_text.setdefault(str(found.value) if found else None, []).append(path)
            return by_text

        return remembered(nodes, ("holders", read.name), holders)


def _parts(wholes: list[Term]) -> Iterator[Term]:
    for term in wholes:
        yield term
        wholes += term.parts
        if type(term) is terms.Collect:
            wholes += term.loop.terms


def _rank(text: str, holders: list[NodePath], texts: Iterable[str], other: _Side) -> tuple[int, ...]:
    """The right spelling is the one that a pattern has, or the commoner, or the one in style, or else the first."""
    is_sought = any(pattern.strip("%") in text for pattern in other.literals)
    return is_sought, len(holders), *_style(text, texts), -holders[0].node.start


def _style(text: str, texts: Iterable[str]) -> tuple[bool, int]:
    """Whether it has no stray spaces, and how many of the texts have capitals as it does."""
    styles = Counter((one.isupper(), one.islower()) for one in texts)
    return text == " ".join(text.split()), styles[text.isupper(), text.islower()]
