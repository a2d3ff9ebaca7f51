"""Functions that no solver knows. The result is a variable, of which facts are added as its arguments become known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import FALSE, TRUE, ZERO, Flag, Formula, Number
from cdl_ls.analysis.script import Script, Tier
from cdl_ls.analysis.spans import Span, span
from cdl_ls.semantics.arithmetic import DomainError, exactly
from cdl_ls.semantics.builtins import FUNCTIONS

_POSITIVE, _UNIT = Span(Fraction(0), math.inf), Span(Fraction(-1), Fraction(1))
_DOMAINS = {"Sqrt": _POSITIVE, "Log": _POSITIVE, "Log10": _POSITIVE, "ASin": _UNIT, "ACos": _UNIT}
# Where the first turn or pole at or above zero is. The others follow at each PI.
_TURNS = {"Sin": math.pi / 2, "Cos": 0, "Tan": math.pi / 2}
_PRECISION = Fraction(1, 10**15)


@dataclass(slots=True, eq=False)
class Application:
    """`known` has a formula for each set of arguments whose result is computed.

    While `is_exact` holds, the result is the true square root, which may have no decimal form.
    """

    name: str
    arguments: list[Number]
    result: Number
    known: list[Formula]
    is_exact: Flag = FALSE
    _seen: set[tuple[Span, ...]] = field(default_factory=set)

    def narrow(self, script: Script, spans: Sequence[Span]) -> None:
        """Says what the result is wherever the arguments lie within these."""
        if tuple(spans) in self._seen:
            return
        self._seen.add(tuple(spans))
        inside = f.reused(f.all_of(map(_within, self.arguments, spans)))
        if all(one.low == one.high for one in spans):
            if (value := self.at([one.low for one in spans])) is not None:
                is_computed = f.all_of((inside, -self.is_exact))
                script.require(f.implies(is_computed, _within(self.result, Span(value, value))), Tier.NUMBERS)
                self.known.append(inside)
        else:
            low, high = self._image(spans)
            if self.is_exact != FALSE:
                low, high = low * (1 - _PRECISION), high * (1 + _PRECISION)
            script.require(f.implies(inside, _within(self.result, Span(low, high))), Tier.NUMBERS)

    def at(self, arguments: Sequence[Fraction | float]) -> Fraction | None:
        """As a rule with these constants would have it. None outside the domain."""
        compute = FUNCTIONS[self.name.upper()].compute
        assert compute
        try:
            return exactly(compute(*arguments))
        except (DomainError, OverflowError):
            return None

    def _image(self, spans: Sequence[Span]) -> Span:
        if self.name == "ATan2":
            return Span(-exactly(math.pi), exactly(math.pi))
        if self.name == "Pow" and spans[0].low >= 0:
            corners = [None if math.inf in map(abs, corner) else self.at(corner) for corner in product(*spans)]
            ends = [corner for corner in corners if corner is not None]
            return Span(min(ends), max(ends)) if len(ends) == len(corners) else _POSITIVE
        if len(spans) > 1:
            return Span()
        domain = _DOMAINS.get(self.name, Span())
        low, high = max(spans[0].low, domain.low), min(spans[0].high, domain.high)
        if low > high:
            return Span()
        turns: list[Fraction | float] = [Fraction(0)] if self.name == "Cosh" and low < 0 < high else []
        if self.name in _TURNS:
            if low < -(10**6) or high > 10**6 or high - low >= 2 * math.pi:
                return Span() if self.name == "Tan" else _UNIT
            first, last = ((end - _TURNS[self.name]) / math.pi for end in (low, high))
            counts = range(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1)
            turns = [exactly(_TURNS[self.name] + count * math.pi) for count in counts]
            if turns and self.name == "Tan":
                return Span()
        values = list(map(self._near, (low, high, *turns)))
        return Span(min(values), max(values))

    def _near(self, x: Fraction | float) -> Fraction | float:
        """The result at an end of a span, or what it tends to there."""
        if isinstance(x, float):
            limit: float = getattr(math, self.name.lower())(x)
            return limit if math.isinf(limit) else exactly(limit)
        value = self.at([x])
        if value is not None:
            return value
        return -math.inf if self.name in ("Log", "Log10") or (self.name == "Sinh" and x < 0) else math.inf


def is_defined(name: str, arguments: Sequence[Number]) -> Formula:
    x, y = arguments[0], arguments[-1]
    if name in ("Log", "Log10"):
        return TRUE if span(x.term).low > 0 else f.compare(x, ">", ZERO)
    if name == "Pow":
        is_whole = TRUE if y.is_whole else f.compare(f.floor(y), "=", y)
        fits_sign = f.any_of((f.compare(x, ">=", ZERO), is_whole))
        return f.all_of((fits_sign, f.any_of((f.compare(x, "<>", ZERO), f.compare(y, ">=", ZERO)))))
    domain, ends = _DOMAINS.get(name, Span()), span(x.term)
    return TRUE if domain.low <= ends.low and ends.high <= domain.high else _within(x, domain)


def misuse(name: str) -> str:
    """What a call outside its domain does, to follow the call's own text."""
    if name == "Pow":
        return "raises 0 to a negative power, or a negative number to a fractional one"
    if _DOMAINS.get(name) == _UNIT:
        return "gets a number outside -1 to 1"
    return "gets a negative number" if name == "Sqrt" else "gets a number that is not above zero"


def _within(number: Number, limits: Span) -> Formula:
    ends = zip((">=", "<="), limits, strict=True)
    return f.all_of(f.compare(number, sign, f.numeral(end)) for sign, end in ends if not isinstance(end, float))
