"""What the Model's limits alone say of a number, whichever statements are in force. No solver is asked."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple, assert_never

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Number, Term


class Span(NamedTuple):
    """The number lies between its ends, which may be infinite."""

    low: Fraction | float = -math.inf
    high: Fraction | float = math.inf


def span(term: Term, known: dict[Term, Span] | None = None) -> Span:
    known = {} if known is None else known
    try:
        if term not in known:
            known[term] = _span(term, known)
    except OverflowError:
        known[term] = Span()
    return known[term]


def _span(term: Term, known: dict[Term, Span]) -> Span:
    match term:
        case Fraction():
            return Span(term, term)
        case f.Variable():
            return Span(term.low, term.high)
        case f.Named():
            return span(term.part, known)
        case f.Sum():
            parts = [span(part, known) for part in term.parts]
            return Span(sum(part.low for part in parts), sum(part.high for part in parts))
        case f.Either():
            ends = [*span(term.then, known), *span(term.otherwise, known)]
        case f.Product():
            ends = [a * b if a and b else Fraction(0) for a in span(term.left, known) for b in span(term.right, known)]
        case f.Floor():
            ends = [end if isinstance(end, float) else Fraction(math.floor(end)) for end in span(term.part, known)]
        case f.Remainder():
            return Span(Fraction(0 if span(term.dividend, known).low >= 0 else 1 - term.divisor), term.divisor - 1)
        case f.Quotient():
            return Span()
        case _:
            assert_never(term)
    return Span(min(ends), max(ends))


def few_values(number: Number, most: int) -> list[Fraction] | None:
    """All that it can be, and perhaps some more. None if they are too many."""
    low, high = span(number.term)
    if low == high:
        return [Fraction(low)]
    if number.cases:
        values = list(dict.fromkeys([Fraction(0), *(value for _, value in number.cases)]))
        return values if len(values) <= most else None
    return _values(number.term, most) or (_whole_values(Span(low, high), most) if number.is_whole else None)


def _values(term: Term, most: int) -> list[Fraction] | None:
    """An angle in degrees has few values in radians too, although they are not whole."""
    match term:
        case f.Variable(is_whole=True):
            return _whole_values(span(term), most)
        case f.Named():
            return _values(term.part, most)
        case f.Product(left=Fraction() as factor):
            return (found := _values(term.right, most)) and [factor * value for value in found]
        case f.Sum(parts=[other, Fraction() as added] | [Fraction() as added, other]):
            return (found := _values(other, most)) and [added + value for value in found]
        case f.Either(otherwise=Fraction() as otherwise):
            return (found := _values(term.then, most - 1)) and list(dict.fromkeys([otherwise, *found]))
    return None


def _whole_values(ends: Span, most: int) -> list[Fraction] | None:
    low, high = ends
    if low == -math.inf or high == math.inf or high - low >= most:
        return None
    return list(map(Fraction, range(math.ceil(low), math.floor(high) + 1)))
