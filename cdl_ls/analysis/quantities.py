"""The quantity of a node when it is selected. It is absolute: its parent's times its own, which `quantity` bounds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.formulas import ONE, ZERO, Number
from cdl_ls.analysis.script import Restriction, Tier
from cdl_ls.analysis.spans import Span, few_values, span
from cdl_ls.analysis.targets import MovedLimits
from cdl_ls.model.paths import NodePath
from cdl_ls.model.schema import Quantity
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.scope import BOM_NODES, Scope

_MOST_CASES = 24


@dataclass(slots=True)
class _Multiples:
    """The absolute and the own quantity of each child of one parent, and its quantities for which they are tied."""

    children: list[tuple[Number, Number]] = field(default_factory=list)
    cases: set[Fraction] = field(default_factory=set)


class Quantities:
    """Each is positive and within its limits even while its node is not selected, so these facts can always be met."""

    def __init__(self, scope: Scope, calculation: Calculation, moved: MovedLimits) -> None:
        # For each parent with too many quantities to go through, those that have come up.
        self.multiples: dict[NodePath, _Multiples] = {}
        self._scope = scope
        self._calculation = calculation
        self._script = calculation.script
        self._moved = moved
        self.numbers: dict[NodePath, Number] = {}
        self.relative: dict[NodePath, Number] = {}
        self._unlimited: set[NodePath] = set()
        self._is_spoken_of: Callable[[NodePath], bool] | None = None

    def of(self, path: NodePath) -> Number:
        if path.parent is None:
            return ONE
        if path not in self.numbers:
            if self._is_spoken_of and self._passes_on(path):
                return self.factor(path)
            self.numbers[path] = self._script.number(is_whole=has_whole_quantity(path), low=Fraction(0))
            self._unlimited.add(path)
        if self._is_spoken_of and path in self._unlimited:
            self._unlimited.remove(path)
            self._limit(path)
        return self.numbers[path]

    def own(self, path: NodePath) -> Number:
        """The quantity for one of its parent, for a rule that reads it."""
        if path not in self.relative:
            self.relative[path] = self._script.number(is_whole=_has_whole_limits(path)) if path.parent else ONE
            self.of(path)
        return self.relative[path]

    def factor(self, path: NodePath) -> Number:
        """What its own quantity is multiplied by."""
        return self.of(parent) if (parent := self._parent(path)) else ONE

    def settle(self, is_spoken_of: Callable[[NodePath], bool]) -> None:
        """Limits wait until the rules are read, as a parent counts once unless something speaks of its quantity."""
        self._is_spoken_of = is_spoken_of
        for path in list(self.numbers):
            self.of(path)

    def cascade(self, parent: NodePath, quantity: Fraction) -> None:
        """Says that its children's quantities are multiples of this one, where the parent has it."""
        multiples = self.multiples[parent]
        if quantity not in multiples.cases:
            multiples.cases.add(quantity)
            for absolute, own in multiples.children:
                self._tie(self.of(parent), quantity, absolute, own)

    def _parent(self, path: NodePath) -> NodePath | None:
        parent = path.parent if self._scope.role(path.node) in BOM_NODES else None
        while parent and self._scope.role(parent.node) not in BOM_NODES:
            parent = parent.parent
        return parent

    def _passes_on(self, path: NodePath) -> bool:
        """Whether it is a class or a Reference whose own quantity is 1."""
        assert self._is_spoken_of
        is_holder = self._scope.role(path.node) in ("option_class", "bom_model")
        return is_holder and path.node.quantity == Quantity() and not self._is_spoken_of(path)

    def _own_span(self, path: NodePath) -> Span:
        least, most, _ = path.node.quantity
        is_whole = _has_whole_limits(path)
        # No selected node can meet a `max` of 0, which therefore is taken for no limit.
        low = exactly(least) if least and (path.node, "MinQuantity") not in self._moved else Fraction(is_whole)
        return Span(low, exactly(most) if most and (path.node, "MaxQuantity") not in self._moved else math.inf)

    def _limit(self, path: NodePath) -> None:
        script, number, factor = self._script, self.numbers[path], self.factor(path)
        own, outer = self._own_span(path), span(factor.term)
        assert isinstance(number.term, f.Variable)
        number.term.low, number.term.high = own.low * outer.low, own.high * outer.high
        factor = f.numeral(Fraction(outer.low)) if outer.low == outer.high else factor
        script.restrict(path, f.compare(number, ">", ZERO), Tier.NUMBERS, of_number=True)
        for operator, limit in zip((">=", "<="), own, strict=True):
            if limit and not isinstance(limit, float):
                holds = f.compare(number, operator, f.scaled(factor, limit))
                script.restrict(path, holds, Tier.NUMBERS, of_number=True)
        if path in self.relative:
            product = self._calculation.operate(factor, "*", self.relative[path])
            script.restrict(path, f.compare(number, "=", product), Tier.NUMBERS, of_number=True)
        elif factor.constant != 1 and _has_whole_limits(path) and own.low < own.high:
            self._make_multiple(path, factor, number)

    def _make_multiple(self, path: NodePath, factor: Number, number: Number) -> None:
        own, cases = self._script.number(is_whole=True), few_values(factor, _MOST_CASES)
        if self._script.restrictions is not None:
            # A comparison has to deny this, and so needs it without a variable of its own.
            times: list[tuple[f.Formula, Number]] = [(f.TRUE, Number(f.Quotient(number.term, factor.term), False))]
            times = (
                [(f.compare(factor, "=", f.numeral(one)), f.scaled(number, 1 / one)) for one in cases if one]
                if cases
                else times
            )
            holds = f.all_of(f.implies(is_case, f.compare(f.floor(one), "=", one)) for is_case, one in times)
            self._script.restrictions.append(Restriction(path, holds, of_number=True))
        if cases is None and (parent := self._parent(path)):
            multiples = self.multiples.setdefault(parent, _Multiples())
            multiples.children.append((number, own))
            cases = list(multiples.cases)
        for quantity in cases or ():
            self._tie(factor, quantity, number, own)

    def _tie(self, factor: Number, quantity: Fraction, absolute: Number, own: Number) -> None:
        is_case = f.compare(factor, "=", f.numeral(quantity))
        self._script.require(f.implies(is_case, f.compare(absolute, "=", f.scaled(own, quantity))), Tier.NUMBERS)


def _has_whole_limits(path: NodePath) -> bool:
    """A limit with a fraction shows that fractions are meant."""
    return not path.node.setting("decimal") and not any(limit % 1 for limit in path.node.quantity if limit)


def has_whole_quantity(path: NodePath) -> bool:
    """Fractions pass down to the children."""
    return all(map(_has_whole_limits, path.lineage))
