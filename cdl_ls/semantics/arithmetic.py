"""Static values of CDL's operators and functions. Decimals are doubles, as they are in Oracle."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache


class DomainError(Exception):
    """The message completes a sentence that starts with the expression: "... divides by zero"."""


def checked(number: float) -> float:
    if not abs(number) <= sys.float_info.max:
        raise OverflowError
    return number


def require_divisor(divisor: float) -> None:
    if divisor == 0:
        raise DomainError("divides by zero")


def require_step(step: float) -> None:
    if step <= 0:
        raise DomainError(f"rounds to a multiple of {step:g}, which must be above zero")


def divide(dividend: float, divisor: float) -> float:
    require_divisor(divisor)
    return dividend / divisor


def remainder(dividend: float, divisor: float) -> float:
    """The sign is the dividend's, as in Java."""
    require_divisor(divisor)
    size = abs(dividend) % abs(divisor)
    return -size if dividend < 0 else size


def power(base: float, exponent: float) -> float:
    if base == 0 and exponent < 0:
        raise DomainError("divides by zero")
    if base < 0 and exponent != int(exponent):
        raise DomainError("raises a negative number to a fractional power")
    # The double overflows at once where exact integers would take forever: 9 ^ 9 ^ 9 ^ 9.
    estimate = math.pow(base, exponent)
    if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0:
        return int(estimate) if abs(base) < 2 else int(base**exponent)
    return estimate


def round_half_up(number: float | Fraction) -> int:
    return math.floor(Fraction(number) + Fraction(1, 2))


def to_multiple(rounding: Callable[[Fraction], int]) -> Callable[[float, float], float]:
    def rounded(number: float, step: float) -> float:
        require_step(step)
        multiple = rounding(exactly(number) / exactly(step)) * exactly(step)
        return int(multiple) if isinstance(step, int) else float(multiple)

    return rounded


def truncate(number: float, places: float | None = None) -> float:
    if places is None:
        return math.trunc(number)
    scale = Fraction(10) ** max(-400, min(400, int(places)))
    return float(math.trunc(exactly(number) * scale) / scale)


def exactly(number: float) -> Fraction:
    """0.1 as one tenth, not as the double that is nearest to it."""
    return Fraction(repr(number))


def within(
    function: Callable[[float], float], accepts: Callable[[float], bool], domain: str
) -> Callable[[float], float]:
    def guarded(number: float) -> float:
        if not accepts(number):
            raise DomainError(f"needs {domain}, but gets {number:g}")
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
