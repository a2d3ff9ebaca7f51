"""Conditions and numbers as SMT-LIB text. Z3 parses one long text far faster than it takes terms one by one.

No name or text of the user's gets into it: variables are numbered.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NewType

Formula = NewType("Formula", str)
TRUE, FALSE = Formula("true"), Formula("false")
# Every number holds a numeral or a numeric variable.
_ARITHMETIC = re.compile(r"\.0|n\d")
_MOST_BITS = 14_000


@dataclass(frozen=True, slots=True)
class Number:
    """A term of sort Real.

    With `cases`, it has the constant of the one case that holds, or else 0. A product with such a number is linear.
    `degree` is how many variables it multiplies at most.
    """

    text: str
    is_whole: bool
    constant: Fraction | None = None
    cases: tuple[tuple[Formula, Fraction], ...] = ()
    degree: int = 1


class TooManyDigitsError(Exception):
    """Exact fractions grow with each factor, and Python will not write out more than 4,300 digits."""


def numeral(value: Fraction | int) -> Number:
    if value.numerator.bit_length() + value.denominator.bit_length() > _MOST_BITS:
        raise TooManyDigitsError
    size = f"{abs(value.numerator)}.0"
    text = size if value.denominator == 1 else f"(/ {size} {value.denominator}.0)"
    return Number(f"(- {text})" if value < 0 else text, value.denominator == 1, Fraction(value))


ZERO, ONE = numeral(0), numeral(1)


def negation(formula: Formula) -> Formula:
    if formula[0] == "(":
        return Formula(formula[5:-1] if formula.startswith("(not ") else f"(not {formula})")
    return FALSE if formula == TRUE else TRUE if formula == FALSE else Formula(f"(not {formula})")


def _join(operator: str, formulas: Iterable[Formula], neutral: Formula, deciding: Formula) -> Formula:
    parts = list(formulas)
    if deciding in parts:
        return deciding
    if neutral in parts:
        parts = [formula for formula in parts if formula != neutral]
    return Formula(f"({operator} {' '.join(parts)})") if len(parts) > 1 else parts[0] if parts else neutral


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _join("and", formulas, TRUE, FALSE)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _join("or", formulas, FALSE, TRUE)


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return conclusion if premise == TRUE else _join("or", (negation(premise), conclusion), FALSE, TRUE)


def same(left: Formula, right: Formula) -> Formula:
    return right if left == TRUE else left if right == TRUE else Formula(f"(= {left} {right})")


def at_most(count: int, formulas: Sequence[Formula]) -> Formula:
    if count >= len(formulas):
        return TRUE
    return Formula(f"((_ at-most {count}) {' '.join(formulas)})") if count else negation(any_of(formulas))


def at_least(count: int, formulas: Sequence[Formula]) -> Formula:
    if not 0 < count <= len(formulas):
        return FALSE if count > 0 else TRUE
    return Formula(f"((_ at-least {count}) {' '.join(formulas)})") if count > 1 else any_of(formulas)


def compare(left: Number, operator: str, right: Number) -> Formula:
    if operator == "<>":
        return negation(compare(left, "=", right))
    return Formula(f"({operator} {left.text} {right.text})")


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
    numbers = " ".join(str(weight * scale) for _, weight in terms)
    return Formula(f"((_ pbge {math.ceil(lowest * scale)} {numbers}) {' '.join(holds for holds, _ in terms)})")


def choose(condition: Formula, then: Number, otherwise: Number) -> Number:
    if condition in (TRUE, FALSE):
        return then if condition == TRUE else otherwise
    cases = ((condition, then.constant),) if then.constant is not None and otherwise.constant == 0 else ()
    is_whole, degree = then.is_whole and otherwise.is_whole, max(then.degree, otherwise.degree)
    return Number(f"(ite {condition} {then.text} {otherwise.text})", is_whole, None, cases, degree)


def total(numbers: Iterable[Number]) -> Number:
    parts = [number for number in numbers if number.constant != 0]
    if all(part.constant is not None for part in parts):
        return numeral(sum(part.constant or 0 for part in parts))
    if len(parts) == 1:
        return parts[0]
    is_whole, degree = all(part.is_whole for part in parts), max(part.degree for part in parts)
    return Number(f"(+ {' '.join(part.text for part in parts)})", is_whole, degree=degree)


def by_cases(cases: Iterable[tuple[Formula, Fraction]]) -> Number:
    kept = tuple(cases)
    summed = total(choose(condition, numeral(value), ZERO) for condition, value in kept)
    return Number(summed.text, summed.is_whole, summed.constant, kept)


def scaled(number: Number, factor: Fraction) -> Number:
    if number.constant is not None:
        return numeral(number.constant * factor)
    if number.cases:
        return by_cases((condition, value * factor) for condition, value in number.cases)
    is_whole = number.is_whole and factor.denominator == 1
    return Number(f"(* {numeral(factor).text} {number.text})", is_whole, degree=number.degree)


def floor(number: Number) -> Number:
    return number if number.is_whole else Number(f"(to_real (to_int {number.text}))", True)


def remainder(dividend: Number, divisor: int) -> Number:
    """Of whole numbers, with the dividend's sign."""
    whole = f"(to_int {dividend.text})"
    return Number(f"(to_real (ite (< {whole} 0) (- (mod (- {whole}) {divisor})) (mod {whole} {divisor})))", True)


class Tier(IntEnum):
    """Which solvers need a fact. Those of a higher tier can always be satisfied, and leave the lower ones alone."""

    LOGIC = 0
    # The limits of numbers, which matter only once a rule compares numbers.
    NUMBERS = 1
    # The values of Totals that no rule reads, which matter only when they are asked for.
    SUMS = 2


class Script:
    """Declarations, and the facts that hold whichever statements are in force. `tier` is what the rules call for."""

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self.facts: list[tuple[Tier, Formula]] = []
        self.tier = Tier.LOGIC

    def flag(self) -> Formula:
        return Formula(self._declare("b", "Bool"))

    def number(self, *, is_whole: bool) -> Number:
        name = self._declare("n", "Int" if is_whole else "Real")
        return Number(f"(to_real {name})" if is_whole else name, is_whole)

    def require(self, formula: Formula, tier: Tier = Tier.LOGIC) -> None:
        if not tier and _ARITHMETIC.search(formula):
            self.tier = tier = Tier.NUMBERS
        if formula != TRUE:
            self.facts.append((tier, formula))

    def flag_for(self, formula: Formula, tier: Tier = Tier.LOGIC) -> Formula:
        """A variable that is true just when the formula is."""
        if formula[0] == "b":
            return formula
        flag = self.flag()
        self.require(same(flag, formula), tier)
        return flag

    def shared(self, number: Number) -> Number:
        """The same number under a short name, so that nested terms that repeat it do not grow exponentially."""
        if len(number.text) < 40 or number.constant is not None:
            return number
        name = f"n{len(self.declarations)}"
        self.declarations.append(f"(define-fun {name} () Real {number.text})")
        return Number(name, number.is_whole, None, number.cases, number.degree)

    def _declare(self, letter: str, sort: str) -> str:
        name = f"{letter}{len(self.declarations)}"
        self.declarations.append(f"(declare-const {name} {sort})")
        return name
