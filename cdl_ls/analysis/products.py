"""A product of two unknown numbers, in linear terms: facts that close in on it, and pins under which it is exact."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cdl_ls.analysis.formulas import Relation
from cdl_ls.analysis.rows import Row, summed

_ROOT_PLACES = 30
_SIMPLE_DENOMINATOR, _SHORT = 1000, 10**6
# How far from a factor's value divisors are looked for.
_REACH = 3000


class Sign(NamedTuple):
    """How a row compares with 0."""

    row: Row
    relation: Relation


class Point(NamedTuple):
    """The values in one solution."""

    left: Fraction
    right: Fraction
    result: Fraction


@dataclass(slots=True, eq=False)
class Product:
    """If it `is_root`, both factors are the square root of the result, which they need match only to 30 places."""

    left: Row
    right: Row
    result: Row
    is_root: bool

    def holds_at(self, point: Point) -> bool:
        return point.left * point.right == point.result or (self.is_root and point.left == _root(point.result))

    def envelope(self) -> Iterator[list[Sign]]:
        """Clauses that follow from the limits of the factors, after McCormick."""
        for a in _anchors(self.left):
            for b in _anchors(self.right):
                yield from self._around(a, b)

    def cuts(self, point: Point, last: Point | None) -> Iterator[list[Sign]]:
        """Clauses that always hold, but not at this wrong point or near it. `last` is the one before."""
        gap = point.result - point.left * point.right
        # With the point's own values, each cut would have twice the digits of the last.
        grid = Fraction(10) ** ((len(str(abs(gap.numerator))) - len(str(gap.denominator)) - 1) // 2)
        a, b = _rounded(point.left, grid), _rounded(point.right, -grid if gap > 0 else grid)
        yield from self._around(a, b, is_anchored=False)
        for other in _anchors(self.right):
            yield from self._around(a, other)
        for other in _anchors(self.left) if self.left is not self.right else ():
            yield from self._around(other, b)
        if last and last.result == point.result and (divisors := self._divisors(point)) is not None:
            yield [
                *_outside(self.result, point.result, point.result),
                *_outside(self.left, point.left - _REACH, point.left + _REACH),
                *(_equation(self.left, one) for one in divisors),
            ]

    def pins(self, point: Point) -> Iterator[list[Sign]]:
        """Sets of equations that each make it exact, near this point. The likeliest to fit comes first."""
        if self.is_root:
            yield [_equation(self.result, point.result), _equation(self.left, _root(point.result))]
        sides = [(self.left, point.left, self.right), (self.right, point.right, self.left)]
        if self.left is self.right:
            del sides[1]
        # An input leaves more open than a number that is worked out, and a short value keeps the others short.
        for factor, value, other in sorted(sides, key=lambda side: side[1].denominator):
            if value.denominator > _SHORT:
                yield self._pin(factor, other, Fraction(round(value * _SHORT), _SHORT))
            yield self._pin(factor, other, value)
        if self.left is self.right:
            # The next whole number on the side to which the result has strayed.
            way = math.ceil if point.result > point.left**2 else math.floor
            yield self._pin(self.left, self.right, Fraction(way(_root(point.result)) * (-1 if point.left < 0 else 1)))
        elif divisors := self._divisors(point):
            yield self._pin(self.left, self.right, min(divisors, key=lambda one: abs(one - point.left)))

    def _pin(self, factor: Row, other: Row, value: Fraction) -> list[Sign]:
        return [_equation(factor, value), Sign(self.result - other * value, "=")]

    def _divisors(self, point: Point) -> list[Fraction] | None:
        """The values near its own that the left factor can have with this result. None unless they must divide it."""
        if not self.result.is_whole or not point.result or self.left is self.right:
            return None
        near, result = int(point.left), int(point.result)
        divisors = (one for one in range(near - _REACH, near + _REACH + 1) if one and not result % one)
        return [Fraction(one) for one in divisors if _fits(self.left, one) and _fits(self.right, result // one)]

    def _around(self, a: Fraction, b: Fraction, *, is_anchored: bool = True) -> Iterator[list[Sign]]:
        """`(left - a) * (right - b)` is linear, given the result, and has the sign that its two factors give it."""
        rest = summed((self.result, self.left * -b, self.right * -a, Row({}, a * b)))
        for one, unless in _sides(self.left, a, is_anchored):
            for other, or_else in _sides(self.right, b, is_anchored):
                yield [*unless, *or_else, Sign(rest, ">=" if one == other else "<=")]


def _sides(row: Row, value: Fraction, is_anchor: bool) -> list[tuple[int, list[Sign]]]:
    """Each side of the value, with what holds if the row is not on it. An anchor at a limit has only one."""
    low, high, offset = row.end(-1), row.end(1), row - Row({}, value)
    above = [] if low is not None and value <= low else [Sign(offset, "<")]
    below = [] if high is not None and value >= high else [Sign(offset, ">")]
    sides = [(1, above), (-1, below)]
    return [side for side in sides if not side[1]] if is_anchor and not (above and below) else sides


def _anchors(row: Row) -> list[Fraction]:
    ends = [end for end in (row.end(-1), row.end(1)) if end is not None]
    has_one_sign = len(ends) == 2 and ends[0] * ends[1] >= 0
    return list(dict.fromkeys(ends if has_one_sign else [*ends, Fraction(0)]))


def _equation(row: Row, value: Fraction) -> Sign:
    return Sign(row - Row({}, value), "=")


def _fits(row: Row, value: int) -> bool:
    low, high = row.end(-1), row.end(1)
    return (low is None or low <= value) and (high is None or value <= high)


def _outside(row: Row, low: Fraction, high: Fraction) -> list[Sign]:
    return [Sign(row - Row({}, low), "<"), Sign(row - Row({}, high), ">")]


def _rounded(value: Fraction, grid: Fraction) -> Fraction:
    """Down, or up if the grid is negative. A simple fraction stays, as a cut is exact along its values."""
    return value if value.denominator <= _SIMPLE_DENOMINATOR else value // grid * grid


def _root(square: Fraction) -> Fraction:
    """Exact if it is a fraction. Otherwise it compares with any decimal of up to 30 places as the true one does."""
    exact = Fraction(math.isqrt(abs(square.numerator)), math.isqrt(square.denominator))
    if exact * exact == square:
        return exact
    scale: int = 10**_ROOT_PLACES
    return (math.isqrt(int(abs(square) * scale**2)) + Fraction(1, 2)) / scale
