"""Static values of CDL's operators and functions. They are exact: an INTEGER is an int, and a DECIMAL a Fraction.

An irrational result is the shortest decimal of the nearest double, and exact from there on.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

Exact: TypeAlias = int | Fraction

# A longer denominator is rounded away, or each step of a long product would cost more than the one before.
_MOST_BITS = 4096
_HIGHEST_EXACT_ROOT = 64


class DomainError(Exception):
    """The message completes a sentence that starts with the expression: "... divides by zero"."""


def exactly(number: float | Fraction) -> Fraction:
    """0.1 as one tenth, not as the double that is nearest to it."""
    return _shortest_decimal(number) if isinstance(number, float) else Fraction(number)


@lru_cache(maxsize=16_384)
def _shortest_decimal(number: float) -> Fraction:
    return Fraction(Decimal(repr(number)))


PI, E = exactly(math.pi), exactly(math.e)


def read_decimal(digits: str) -> Exact:
    """A literal that is not too large. One that is too small for a double is zero, whatever its exponent."""
    return checked(Fraction(Decimal(digits))) if float(digits) else Fraction(0)


def checked(number: Exact) -> Exact:
    """Keeps a result within the range of Oracle's doubles, and its digits within bounds."""
    numerator, denominator = number.as_integer_ratio()
    if (abs(numerator) | denominator).bit_length() < sys.float_info.max_exp:
        return number
    nearest = float(number)
    return number if nearest and denominator.bit_length() <= _MOST_BITS else exactly(nearest)


def total(numbers: Iterable[Exact]) -> Exact:
    """Fractions are slow to add, and a Model's decimals have few denominators between them."""
    result: Exact = 0
    numerators: dict[int, int] = {}
    for number in numbers:
        if type(number) is int:
            result += number
        else:
            numerator, denominator = number.as_integer_ratio()
            numerators[denominator] = numerators.get(denominator, 0) + numerator
    for denominator, numerator in numerators.items():
        result = checked(result + Fraction(numerator, denominator))
    return result


def require_divisor(divisor: Exact) -> None:
    if not divisor:
        raise DomainError("divides by zero")


def require_step(step: Exact) -> None:
    if step <= 0:
        raise DomainError(f"rounds to a multiple of {float(step):g}, which must be above zero")


def cross_products(left: Exact, right: Exact) -> tuple[int, int]:
    """Whole numbers in the same ratio, which are several times as quick to compare or divide."""
    (a, b), (c, d) = left.as_integer_ratio(), right.as_integer_ratio()
    return a * d, c * b


def divide(dividend: Exact, divisor: Exact) -> Fraction:
    require_divisor(divisor)
    return Fraction(*cross_products(dividend, divisor))


def remainder(dividend: Exact, divisor: Exact) -> Exact:
    """The sign is the dividend's, as in Java."""
    require_divisor(divisor)
    return dividend % (divisor if (dividend < 0) == (divisor < 0) else -divisor)


def power(base: Exact, exponent: Exact) -> Exact:
    base = checked(base)
    if base == 0 and exponent < 0:
        raise DomainError("divides by zero")
    if base < 0 and exponent.denominator != 1:
        raise DomainError("raises a negative number to a fractional power")
    # The double overflows at once where exact numbers would take forever: 9 ^ 9 ^ 9 ^ 9.
    estimate = math.pow(base, exponent)
    root, times = _root(base, exponent.denominator), exponent.numerator
    if root is None or (max(abs(root.numerator), root.denominator).bit_length() - 1) * abs(times) > _MOST_BITS:
        return exactly(estimate)
    result = root**times
    return int(result) if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0 else result


def _root(number: Exact, degree: int) -> Fraction | None:
    """Only one that is rational, such as the cube root of 1000, which doubles miss."""
    if degree == 1:
        return Fraction(number)
    parts = number.as_integer_ratio()
    if degree > _HIGHEST_EXACT_ROOT or max(parts) > sys.float_info.max:
        return None
    root = Fraction(*[round(math.pow(part, 1 / degree)) for part in parts])
    return root if root**degree == number else None


def square_root(number: Exact) -> Fraction:
    return _root(number, 2) or exactly(math.sqrt(number))


def by_doubles(function: Callable[..., float]) -> Callable[..., Fraction]:
    return lambda *numbers: exactly(function(*numbers))


def angle(function: Callable[..., float]) -> Callable[..., Fraction]:
    """A multiple of 15 degrees is that share of PI, so that `ATan(1) * 180 / PI` is 45, as it is in doubles."""

    def radians(*numbers: Exact) -> Fraction:
        estimate = function(*numbers)
        share = PI * round(estimate * 12 / math.pi) / 12
        return share if math.isclose(share, estimate, rel_tol=2 * sys.float_info.epsilon) else exactly(estimate)

    return radians


def round_half_up(number: Exact) -> int:
    return (2 * number.numerator + number.denominator) // (2 * number.denominator)


def to_multiple(rounding: Callable[[Exact], int]) -> Callable[[Exact, Exact], Exact]:
    def rounded(number: Exact, step: Exact) -> Exact:
        require_step(step)
        return rounding(divide(number, step)) * step

    return rounded


def truncate(number: Exact, places: Exact | None = None) -> Exact:
    if places is None:
        return math.trunc(number)
    scale = Fraction(10) ** max(-400, min(400, int(places)))
    return math.trunc(number * scale) / scale


def within(
    function: Callable[[Exact], Exact], accepts: Callable[[Exact], bool], domain: str
) -> Callable[[Exact], Exact]:
    def guarded(number: Exact) -> Exact:
        number = checked(number)
        if not accepts(number):
            raise DomainError(f"needs {domain}, but gets {float(number):g}")
        return function(number)

    return guarded


def like(text: str, pattern: str) -> bool:
    """SQL's LIKE. Each piece between two `%` takes its first fit, so nothing is ever tried again."""
    (head, head_length), *rest = _like_pieces(pattern)
    if not rest:
        return head.fullmatch(text) is not None
    (tail, tail_length), place = rest.pop(), head_length
    end = len(text) - tail_length
    if end < place or not head.match(text) or not tail.match(text, end):
        return False
    for piece, _ in rest:
        found = piece.search(text, place, end)
        if not found:
            return False
        place = found.end()
    return True


@lru_cache(maxsize=256)
def _like_pieces(pattern: str) -> list[tuple[re.Pattern[str], int]]:
    pieces = re.split("%+", pattern)
    return [(re.compile(".".join(map(re.escape, piece.split("_"))), re.DOTALL), len(piece)) for piece in pieces]
