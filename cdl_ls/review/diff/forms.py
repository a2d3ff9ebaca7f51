"""Formulas in a form in which those that are built alike are one object, so that most need no solver to be compared."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import TypeVar, assert_never, cast

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula, Term, Variable

_Whole = TypeVar("_Whole", bound=Formula | Term)


class Rewriting:
    """Puts something else in place of each flag and variable. Those that share `forms` give comparable results."""

    def __init__(
        self,
        forms: dict[Hashable, Formula | Term],
        for_flag: Callable[[Flag], Formula],
        for_variable: Callable[[Variable], Term],
    ) -> None:
        self._forms = forms
        self._for_flag = for_flag
        self._for_variable = for_variable
        self._formulas: dict[Formula, Formula] = {TRUE: TRUE, FALSE: FALSE}
        self._terms: dict[Term, Term] = {}

    def formula(self, whole: Formula) -> Formula:
        if whole not in self._formulas:
            self._formulas[whole] = self._formula(whole)
        return self._formulas[whole]

    def term(self, whole: Term) -> Term:
        if isinstance(whole, Fraction):
            return whole
        if whole not in self._terms:
            self._terms[whole] = self._term(whole)
        return self._terms[whole]

    def _formula(self, whole: Formula) -> Formula:
        match whole:
            case int():
                return self._for_flag(whole) if whole > 0 else self._negation(self.formula(-whole))
            case f.Not():
                return self._negation(self.formula(whole.part))
            case f.AllOf() | f.AnyOf():
                parts = dict.fromkeys(map(self.formula, whole.parts))
                joined = f.all_of(parts) if isinstance(whole, f.AllOf) else f.any_of(parts)
                return self._one(joined, frozenset(joined.parts)) if isinstance(joined, f.AllOf | f.AnyOf) else joined
            case f.Same():
                left, right = self.formula(whole.left), self.formula(whole.right)
                if left == right:
                    return TRUE
                for one, other in ((left, right), (right, left)):
                    if one in (TRUE, FALSE):
                        return other if one == TRUE else self._negation(other)
                return self._one(f.Same(left, right), frozenset((left, right)))
            case f.AtLeast():
                members = list(map(self.formula, whole.parts))
                if all(one in (TRUE, FALSE) for one in members):
                    counts = zip(members, whole.weights or [1] * len(members), strict=True)
                    return TRUE if sum(weight for one, weight in counts if one == TRUE) >= whole.lowest else FALSE
                weights = frozenset(Counter(zip(members, whole.weights or [1] * len(members), strict=True)).items())
                return self._one(f.AtLeast(whole.lowest, members, whole.weights), (whole.lowest, weights))
            case f.Compare():
                first, second = self.term(whole.left), self.term(whole.right)
                if first == second or (isinstance(first, Fraction) and isinstance(second, Fraction)):
                    sides = (f.numeral(end) if isinstance(end, Fraction) else f.ZERO for end in (first, second))
                    return f.compare(next(sides), whole.relation, next(sides))
                return self._one(f.Compare(first, whole.relation, second), (first, whole.relation, second))
            case f.Reused():
                part = self.formula(whole.part)
                return part if isinstance(part, int) else self._one(f.Reused(part), part)
        assert_never(whole)

    def _term(self, whole: Term) -> Term:
        match whole:
            case Fraction():
                return whole
            case Variable():
                return self._for_variable(whole)
            case f.Sum():
                parts = [inner for part in map(self.term, whole.parts) for inner in addends(part)]
                constant = sum((part for part in parts if isinstance(part, Fraction)), Fraction(0))
                parts = [part for part in parts if not isinstance(part, Fraction)] + [constant] * bool(constant)
                if len(parts) < 2:
                    return parts[0] if parts else constant
                return self._one(f.Sum(parts), frozenset(Counter(parts).items()))
            case f.Either():
                condition = self.formula(whole.condition)
                if condition in (TRUE, FALSE):
                    return self.term(whole.then if condition == TRUE else whole.otherwise)
                then, otherwise = self.term(whole.then), self.term(whole.otherwise)
                return self._one(f.Either(condition, then, otherwise), (condition, then, otherwise))
            case f.Product():
                left, right = self.term(whole.left), self.term(whole.right)
                if isinstance(left, Fraction) and isinstance(right, Fraction):
                    return left * right
                return self._one(f.Product(left, right), frozenset((left, right)))
            case f.Quotient():
                left, right = self.term(whole.dividend), self.term(whole.divisor)
                return self._one(f.Quotient(left, right), (left, right))
            case f.Floor():
                return self._one(f.Floor(part := self.term(whole.part)), part)
            case f.Remainder():
                return self._one(f.Remainder(part := self.term(whole.dividend), whole.divisor), (part, whole.divisor))
            case f.Named():
                return self.named(self.term(whole.part))
        assert_never(whole)

    def named(self, term: Term) -> Term:
        return term if isinstance(term, Fraction | Variable | f.Named) else self._one(f.Named(term), term)

    def _negation(self, formula: Formula) -> Formula:
        negation = f.negation(formula)
        return self._one(negation, negation.part) if isinstance(negation, f.Not) else negation

    def _one(self, whole: _Whole, key: Hashable) -> _Whole:
        return cast(_Whole, self._forms.setdefault((type(whole).__name__, key), whole))


def addends(term: Term) -> list[Term]:
    return term.parts if isinstance(term, f.Sum) else [term]


def weights_of(term: Term) -> list[tuple[Formula, Fraction]] | None:
    """As a sum of constants, each of which counts where its condition holds. None if it has a variable."""
    match term:
        case Fraction():
            return [(TRUE, term)] * bool(term)
        case f.Named():
            return weights_of(term.part)
        case f.Product(left=Fraction() as factor):
            inner = weights_of(term.right)
            return inner and [(holds, weight * factor) for holds, weight in inner]
        case f.Sum():
            conditions: list[Formula] = [TRUE] * len(term.parts)
        case f.Either():
            conditions = [term.condition, f.negation(term.condition)]
        case _:
            return None
    weights: list[tuple[Formula, Fraction]] = []
    for condition, part in zip(
        conditions, term.parts if isinstance(term, f.Sum) else (term.then, term.otherwise), strict=True
    ):
        if (inner := weights_of(part)) is None:
            return None
        weights += [(f.all_of((condition, holds)), weight) for holds, weight in inner]
    return weights


def is_not_zero(term: Term) -> Formula:
    """Without arithmetic where that can be, as Z3 would have to take in all that the flags are tied to."""
    if (weights := weights_of(term)) is not None:
        step = Fraction(1, math.lcm(*(weight.denominator for _, weight in weights)))
        above, below = (
            f.weighted_at_least(step, [(holds, sign * weight) for holds, weight in weights]) for sign in (1, -1)
        )
        if above is not None and below is not None:
            return f.any_of((above, below))
    return f.compare(f.Number(term, False), "<>", f.ZERO)
