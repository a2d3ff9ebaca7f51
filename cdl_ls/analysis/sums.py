"""Totals and Resources: their initial values plus all that is contributed to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.formulas import ONE, ZERO, Formula, Number
from cdl_ls.analysis.results import exactly
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.structure import Structure
from cdl_ls.analysis.translation import Symbol, Translation
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Term
from cdl_ls.syntax import tree

_SUMS = ("total", "resource")


class Sums:
    """A contribution whose switch is left open may apply or not, which is what deleting its statement comes to."""

    def __init__(self, structure: Structure, calculation: Calculation) -> None:
        self._structure = structure
        self._calculation = calculation
        self._parts: dict[NodePath, list[Number]] = {}
        self._free: set[Node] = set()

    def contribute(self, translation: Translation, switch: Formula, amount: Term, sign: Fraction, target: Term) -> None:
        structure = self._structure
        symbol = translation.symbol(amount)
        sources = list(translation.named)
        receivers = list(self._receivers(translation, target))
        paths = [translation.place(one) for one in receivers if isinstance(one, NodePath)]
        if len(paths) < len(receivers):
            possible = _possible_targets(target)
            self._free.update(path.node for path in (structure.numbers if possible is None else possible))
            self._calculation.loosened.append("its target, which is no Total or Resource")
        for path in paths:
            if path.node.kind not in _SUMS:
                self._calculation.loosened.append("its target, which is no Total or Resource")
            elif path not in structure.present:
                # Behind a Connector may be any copy of that Model.
                self._free.add(path.node)
                self._calculation.loosened.append("a node behind a Connector")
            else:
                applies = f.all_of((switch, structure.all_present([*sources, path])))
                value = self._amount(translation, symbol, sources, path)
                self._parts.setdefault(path, []).append(f.choose(applies, f.scaled(value, sign), ZERO))

    def _receivers(self, translation: Translation, target: Term) -> Iterator[Symbol]:
        if target.operation == "opaque" and len(target.arguments) == 2:
            # The binder's form of `node.Value()` and `node.Quantity()`: the second argument is the node.
            yield from self._receivers(translation, target.arguments[1])
        elif target.operation in ("members", "target"):
            for member in target.arguments:
                yield from self._receivers(translation, member)
        elif target.operation == "collect":
            found = [
                one
                for _ in translation.evaluator.run(target.data)
                for one in self._receivers(translation, target.arguments[0])
            ]
            is_distinct = target.data.is_distinct and all(isinstance(one, NodePath) for one in found)
            yield from dict.fromkeys(found) if is_distinct else found
        else:
            yield from _listed(translation.symbol(target))

    def free_targets(self, statement: Statement, copies: list[NodePath]) -> None:
        """For a statement that is not encoded in full: whatever it may contribute to can have any value."""
        is_understood = isinstance(statement.node, tree.Contribution) and not statement.node.stumbles
        targets = _possible_targets(statement.bound.body[1]) if is_understood and statement.bound else None
        if targets is None:
            model = self._structure.scope.index.content(copies[0].node).model
            numbers = self._structure.numbers
            targets = [path for path in numbers if any(node.model is model for node in (*path.via, path.node))]
        self._free.update(path.node for path in targets)

    def define(self, *, everything: bool) -> None:
        structure, script = self._structure, self._structure.script
        for path in structure.numbers:
            node = path.node
            if node.kind == "resource" or everything or structure.is_read(path):
                value = structure.value(path)
                if node.kind in _SUMS:
                    parts = [f.numeral(exactly(node.setting("initial"))), *self._parts.get(path, ())]
                    parts += [script.number(is_whole=value.is_whole)] if node in self._free else []
                    script.require(f.compare(value, "=", f.total(parts)))
                if node.kind == "resource":
                    script.require(f.implies(structure.present[path], f.compare(value, ">=", ZERO)))

    def _amount(self, translation: Translation, symbol: Symbol, sources: list[NodePath], target: NodePath) -> Number:
        structure, is_whole = self._structure, bool(target.node.setting("integer"))
        if any(
            source in structure.repeated and not _is_within(target, structure.repeated[source]) for source in sources
        ):
            return self._calculation.free_number("a sum across instances", is_whole=is_whole)
        value = f.total(map(translation.as_number, _listed(symbol)))
        if value.is_whole or not is_whole:
            return value
        value, rounded = structure.script.shared(value), self._calculation.free_number("rounding", is_whole=True)
        structure.script.require(f.compare(f.total((rounded, ONE)), ">", value))
        structure.script.require(f.compare(rounded, "<", f.total((value, ONE))))
        return rounded


def moved_limits(rules: Iterable[tuple[Scope, list[Statement]]]) -> set[tuple[Node, str]]:
    """The limits that a statement contributes to, such as `Shelf.MaxInstances()`."""
    return {
        (path.node, term.data[0].name)
        for _, statements in rules
        for statement in statements
        if isinstance(statement.node, tree.Contribution) and statement.bound
        for term in _leaves(statement.bound.body[1])
        if term.operation == "system_property" and term.data[0].is_target
        for path in term.arguments[0].nodes or ()
    }


def _leaves(target: Term) -> Iterator[Term]:
    if target.arguments and target.operation in ("members", "collect", "target", "guard", "opaque"):
        for argument in target.arguments:
            yield from _leaves(argument)
    else:
        yield target


def _possible_targets(target: Term) -> list[NodePath] | None:
    """None if there is no telling."""
    paths: list[NodePath] = []
    for leaf in _leaves(target):
        if leaf.operation != "system_property" or not leaf.data[0].is_target:
            if leaf.nodes is None or leaf.failed:
                return None
            paths += leaf.nodes
    return paths


def _listed(symbol: Symbol) -> list[Symbol]:
    return symbol if isinstance(symbol, list) else [symbol]


def _is_within(path: NodePath | None, holder: NodePath) -> bool:
    while path and path != holder:
        path = path.parent
    return path is not None
