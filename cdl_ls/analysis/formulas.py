"""Conditions and numbers as plain data, which knows no solver. They are simplified as they are built."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

# A Boolean variable's number, or minus that for its negation. Number 1 is always true.
Flag: TypeAlias = int
TRUE, FALSE = 1, -1
Relation = Literal["=", "<", "<=", ">", ">="]

_MOST_BITS = 14_000
_RELATIONS: dict[Relation, Callable[[Fraction, Fraction], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BY_SIGN: dict[str, Relation] = {relation: relation for relation in _RELATIONS}
_MIRRORED: dict[Relation, Relation] = {"=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


@dataclass(slots=True, eq=False)
class Not:
    part: Formula


@dataclass(slots=True, eq=False)
class AllOf:
    parts: list[Formula]


@dataclass(slots=True, eq=False)
class AnyOf:
    parts: list[Formula]


@dataclass(slots=True, eq=False)
class Same:
    left: Formula
    right: Formula


@dataclass(slots=True, eq=False)
class AtLeast:
    """The weights of the parts that hold add up to `lowest`. Each is above zero, and without any each is 1."""

    lowest: int
    parts: list[Formula]
    weights: list[int] | None = None


@dataclass(slots=True, eq=False)
class Compare:
    left: Term
    relation: Relation
    right: Term


@dataclass(slots=True, eq=False)
class Reused:
    """A formula that many others hold, and that a solver gets only once."""

    part: Formula


Formula: TypeAlias = Flag | Not | AllOf | AnyOf | Same | AtLeast | Compare | Reused


@dataclass(slots=True, eq=False)
class Variable:
    """It is within `low` and `high` whichever statements are in force. A float is infinite."""

    number: int
    is_whole: bool
    low: Fraction | float = -math.inf
    high: Fraction | float = math.inf
    # Whether it stands for a square root, which may have no decimal form.
    is_root: bool = False


@dataclass(slots=True, eq=False)
class Sum:
    parts: list[Term]


@dataclass(slots=True, eq=False)
class Product:
    left: Term
    right: Term


@dataclass(slots=True, eq=False)
class Quotient:
    dividend: Term
    divisor: Term


@dataclass(slots=True, eq=False)
class Either:
    condition: Formula
    then: Term
    otherwise: Term


@dataclass(slots=True, eq=False)
class Floor:
    part: Term


@dataclass(slots=True, eq=False)
class Remainder:
    """Of whole numbers, with the dividend's sign."""

    dividend: Term
    divisor: int


@dataclass(slots=True, eq=False)
class Named:
    """A term that a solver gets only once, so that nested terms that repeat it do not grow exponentially."""

    part: Term


Term: TypeAlias = Fraction | Variable | Sum | Product | Quotient | Either | Floor | Remainder | Named


def parts_of(whole: Formula | Term) -> Sequence[Formula | Term]:
    match whole:
        case int() | Fraction() | Variable():
            return ()
        case AllOf() | AnyOf() | AtLeast() | Sum():
            return whole.parts
        case Not() | Reused() | Floor() | Named():
            return (whole.part,)
        case Same() | Compare() | Product():
            return whole.left, whole.right
        case Either():
            return whole.condition, whole.then, whole.otherwise
        case Quotient():
            return whole.dividend, whole.divisor
        case Remainder():
            return (whole.dividend,)


@dataclass(slots=True)
class Number:
    """A term, with what is known of it.

    With `cases`, it has the constant of the one case that holds, or else 0. A product with such a number is linear.
    `degree` is how many variables it multiplies at most.
    """

    term: Term
    is_whole: bool
    cases: tuple[tuple[Formula, Fraction], ...] = ()
    degree: int = 1

    @property
    def constant(self) -> Fraction | None:
        return self.term if type(self.term) is Fraction else None


class TooManyDigitsError(Exception):
    """Exact fractions grow with each factor, and Python will not write out more than 4,300 digits."""


def numeral(value: Fraction | int) -> Number:
    if value.numerator.bit_length() + value.denominator.bit_length() > _MOST_BITS:
        raise TooManyDigitsError
    return Number(value if type(value) is Fraction else Fraction(value), value.denominator == 1)


ZERO, ONE = numeral(0), numeral(1)


def negation(formula: Formula) -> Formula:
    return -formula if type(formula) is int else formula.part if type(formula) is Not else Not(formula)


def all_of(formulas: Iterable[Formula]) -> Formula:
    parts = [formula for formula in formulas if formula != TRUE]
    return FALSE if FALSE in parts else AllOf(parts) if len(parts) > 1 else parts[0] if parts else TRUE


def any_of(formulas: Iterable[Formula]) -> Formula:
    parts = [formula for formula in formulas if formula != FALSE]
    return TRUE if TRUE in parts else AnyOf(parts) if len(parts) > 1 else parts[0] if parts else FALSE


def implies(premise: Formula, conclusion: Formula) -> Formula:
    if premise == TRUE or conclusion == TRUE:
        return conclusion
    return (
        TRUE
        if premise == FALSE
        else negation(premise)
        if conclusion == FALSE
        else AnyOf([negation(premise), conclusion])
    )


def same(left: Formula, right: Formula) -> Formula:
    for one, other in ((left, right), (right, left)):
        if one in (TRUE, FALSE):
            return other if one == TRUE else negation(other)
    return Same(left, right)


def reused(formula: Formula) -> Formula:
    return formula if isinstance(formula, int | Reused) else Reused(formula)


def at_least(count: int, formulas: Sequence[Formula]) -> Formula:
    count -= formulas.count(TRUE)
    parts = [formula for formula in formulas if formula not in (TRUE, FALSE)]
    if not 0 < count <= len(parts):
        return FALSE if count > 0 else TRUE
    return any_of(parts) if count == 1 else all_of(parts) if count == len(parts) else AtLeast(count, parts)


def at_most(count: int, formulas: Sequence[Formula]) -> Formula:
    return at_least(len(formulas) - count, list(map(negation, formulas)))


def weighted_at_least(lowest: Fraction, weights: Sequence[tuple[Formula, Fraction]]) -> Formula | None:
    """That the weights of the true formulas add up to so much. None if the numbers are too large for this form."""
    lowest -= sum(weight for _, weight in weights if weight < 0)
    terms = [(holds if weight > 0 else negation(holds), abs(weight)) for holds, weight in weights if weight]
    scale = math.lcm(*(weight.denominator for _, weight in terms))
    most = sum(weight for _, weight in terms)
    if not 0 < lowest <= most:
        return TRUE if lowest <= 0 else FALSE
    if most * scale >= 2**30:
        return None
    return AtLeast(math.ceil(lowest * scale), [holds for holds, _ in terms], [int(one * scale) for _, one in terms])


def compare(left: Number, sign: str, right: Number) -> Formula:
    """`sign` is one of CDL's comparisons of numbers."""
    if sign == "<>":
        return negation(compare(left, "=", right))
    relation = _BY_SIGN[sign]
    if left.constant is not None and right.constant is None:
        return compare(right, _MIRRORED[relation], left)
    if (limit := right.constant) is None:
        return Compare(left.term, relation, right.term)
    if not left.cases:
        return _against(left.term, relation, limit)
    holds = _RELATIONS[relation]
    is_true_of_zero = holds(Fraction(0), limit)
    others = any_of(condition for condition, value in left.cases if holds(value, limit) != is_true_of_zero)
    return negation(others) if is_true_of_zero else others


def _against(term: Term, relation: Relation, limit: Fraction) -> Formula:
    """A comparison of one variable with a constant needs no arithmetic, so others are brought into that form."""
    match term:
        case Fraction():
            return TRUE if _RELATIONS[relation](term, limit) else FALSE
        case Either(otherwise=Fraction()):
            then, otherwise = (_against(one, relation, limit) for one in (term.then, term.otherwise))
            return implies(term.condition, then) if otherwise == TRUE else all_of((term.condition, then))
        case Product(left=Fraction() as factor) if factor:
            return _against(term.right, relation if factor > 0 else _MIRRORED[relation], limit / factor)
        case Sum(parts=[other, Fraction() as added] | [Fraction() as added, other]):
            return _against(other, relation, limit - added)
    return Compare(term, relation, limit)


def choose(condition: Formula, then: Number, otherwise: Number) -> Number:
    if condition in (TRUE, FALSE):
        return then if condition == TRUE else otherwise
    cases = ((condition, then.constant),) if then.constant is not None and otherwise.constant == 0 else ()
    is_whole, degree = then.is_whole and otherwise.is_whole, max(then.degree, otherwise.degree)
    return Number(Either(condition, then.term, otherwise.term), is_whole, cases, degree)


def total(numbers: Iterable[Number]) -> Number:
    parts = [number for number in numbers if number.constant != 0]
    if all(part.constant is not None for part in parts):
        return numeral(sum(part.constant or 0 for part in parts))
    if len(parts) == 1:
        return parts[0]
    is_whole, degree = all(part.is_whole for part in parts), max(part.degree for part in parts)
    return Number(Sum([part.term for part in parts]), is_whole, degree=degree)


def by_cases(cases: Iterable[tuple[Formula, Fraction]]) -> Number:
    kept = tuple(cases)
    summed = total(choose(condition, numeral(value), ZERO) for condition, value in kept)
    return Number(summed.term, summed.is_whole, kept)


def scaled(number: Number, factor: Fraction) -> Number:
    if factor == 1:
        return number
    if number.constant is not None:
        return numeral(number.constant * factor)
    if number.cases:
        return by_cases((condition, value * factor) for condition, value in number.cases)
    is_whole = number.is_whole and factor.denominator == 1
    return Number(Product(numeral(factor).term, number.term), is_whole, degree=number.degree)


def floor(number: Number) -> Number:
    if number.constant is not None:
        return numeral(math.floor(number.constant))
    return number if number.is_whole else Number(Floor(number.term), True)


def remainder(dividend: Number, divisor: int) -> Number:
    return Number(Remainder(dividend.term, divisor), True)


def named(number: Number) -> Number:
    if isinstance(number.term, Fraction | Variable | Named):
        return number
    return Number(Named(number.term), number.is_whole, number.cases, number.degree)
