"""Numbers in linear form: a constant, and a weight for each of some unknowns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from cdl_ls.analysis.formulas import TRUE, Flag

_ZERO = Fraction(0)
# Products and chains of sums could make numbers of any length.
_MOST_BITS = 200


@dataclass(slots=True, eq=False)
class Unknown:
    """A variable, or a term that is not linear. It lies within `low` and `high` in every solution."""

    name: str
    is_whole: bool
    low: Fraction | None = None
    high: Fraction | None = None
    # The flag that its value goes by, if there is one.
    flag: Flag = TRUE
    # The long row that it is short for.
    meaning: Row | None = None


@dataclass(slots=True, eq=False)
class Row:
    weights: dict[Unknown, Fraction] = field(default_factory=dict)
    constant: Fraction = _ZERO

    def __mul__(self, factor: Fraction | int) -> Row:
        if factor in (0, 1):
            return self if factor else Row()
        return Row({one: weight * factor for one, weight in self.weights.items()}, self.constant * factor)

    def __sub__(self, other: Row) -> Row:
        return summed((self, other * -1)) if other.weights else Row(self.weights, self.constant - other.constant)

    @property
    def step(self) -> Fraction | None:
        """Its values lie multiples of this apart. None if they can lie anywhere."""
        return common_factor(self.weights.values()) if all(one.is_whole for one in self.weights) else None

    @property
    def is_whole(self) -> bool:
        return self.constant.denominator == 1 and all(
            one.is_whole and weight.denominator == 1 for one, weight in self.weights.items()
        )

    @property
    def has_long_numbers(self) -> bool:
        return any(map(is_long, (self.constant, *self.weights.values())))

    def opened(self) -> Row:
        """The row that it is short for, if any."""
        if len(self.weights) == 1:
            ((one, weight),) = self.weights.items()
            return summed((Row({}, self.constant), one.meaning * weight)) if one.meaning else self
        return self

    def end(self, sign: int) -> Fraction | None:
        """What the limits of its unknowns allow: at most for 1, and at least for -1."""
        total = self.constant
        for one, weight in self.weights.items():
            if (end := one.high if (weight.numerator > 0) == (sign > 0) else one.low) is None:
                return None
            total += weight * end
        return total


def row_of(unknown: Unknown) -> Row:
    return Row({unknown: Fraction(1)})


def summed(rows: Iterable[Row]) -> Row:
    total = Row()
    for row in rows:
        if row.constant:
            total.constant += row.constant
        for one, weight in row.weights.items():
            if one in total.weights:
                weight += total.weights.pop(one)
            if weight:
                total.weights[one] = weight
    return total


def common_factor(numbers: Iterable[Fraction]) -> Fraction:
    """The greatest of which they are all whole multiples."""
    numbers = list(numbers)
    above = math.gcd(*(one.numerator for one in numbers))
    return Fraction(above or 1, math.lcm(*(one.denominator for one in numbers)))


def is_long(number: Fraction) -> bool:
    return number.numerator.bit_length() + number.denominator.bit_length() > _MOST_BITS
