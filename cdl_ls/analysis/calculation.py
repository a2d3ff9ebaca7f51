"""CDL's arithmetic on numbers that are known only at run time."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import product

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.formulas import ONE, TRUE, ZERO, Flag, Formula, Number
from cdl_ls.analysis.functions import Application, is_defined, misuse
from cdl_ls.analysis.instances import Rest
from cdl_ls.analysis.script import Script, Tier
from cdl_ls.analysis.spans import Span, few_values, span
from cdl_ls.syntax import tree

_HIGHEST_POWER = 8
# Z3 multiplies products out as it reads them, and no time limit stops that.
_HIGHEST_DEGREE = 64
_MOST_PLACES = 30
# A factor with so few values makes a product linear, and a function is computed for so many arguments.
_MOST_FACTORS, _MOST_POINTS = 24, 100


class Calculation:
    """`loosened` collects what was left free. Without `allows_nonlinear`, non-linear arithmetic is.

    `at` is the expression that is being worked out.
    """

    def __init__(self, script: Script, *, allows_nonlinear: bool) -> None:
        self.script = script
        self.loosened: list[Freedom] = []
        self.at: tree.Element | None = None
        self.has_nonlinear = False
        # The functions that are not computed for all their arguments, and the instances that have no variables.
        self.applications: list[Application] = []
        self.rests: list[Rest] = []
        self.by_result: dict[f.Term, Application] = {}
        self._allows_nonlinear = allows_nonlinear
        self._waiting: list[Callable[[], None]] = []

    def free_number(self, what: str, *, is_whole: bool = False, fault: str = "") -> Number:
        number = self.script.number(is_whole=is_whole)
        assert isinstance(number.term, f.Variable)
        self.loosened.append(Freedom(what, number.term, fault=fault, at=self.at))
        return number

    def free_flag(self, what: str) -> Flag:
        self.loosened.append(Freedom(what, flag := self.script.flag()))
        return flag

    def settle(self) -> None:
        """Products and functions wait until the rules are read, as only then are the limits of quantities known."""
        for finish in self._waiting:
            finish()
        self._waiting.clear()

    def rest(self, count: Number, sample: Number, has_sample: Flag) -> Number:
        added = self.free_number("a sum across many instances", is_whole=sample.is_whole)
        self.rests.append(Rest(added, count, f.named(sample), has_sample))
        self.loosened[-1].used = is_used = f.compare(count, ">", ZERO)
        return f.choose(is_used, added, ZERO)

    def operate(self, left: Number, operator: str, right: Number) -> Number:
        if operator in ("+", "-"):
            return f.total((left, right if operator == "+" else f.scaled(right, Fraction(-1))))
        left, right = f.named(left), f.named(right)
        if operator == "*":
            return self._product(left, right)
        if operator == "^":
            return self._power(left, right)
        if operator == "%" and left.is_whole and right.is_whole and right.constant:
            return f.remainder(left, abs(int(right.constant)))
        if operator == "%":
            result = self.operate(left, "-", self._product(right, self._truncated(self._quotient(left, right))))
        else:
            result = self._quotient(left, right)
        if not (ends := span(right.term)).low <= 0 <= ends.high:
            return result
        fault = "divides by zero"
        by_zero = ZERO if operator == "ZDIV" else self.free_number("the result of dividing by zero", fault=fault)
        return f.choose(f.compare(right, "=", ZERO), by_zero, result)

    def call(self, name: str, arguments: list[Number]) -> Number:
        if name == "Sum":
            return f.total(arguments)
        if not arguments:
            return self.free_number(f"{name} of nothing")
        x, *rest = map(f.named, arguments)
        if name in ("Min", "Max"):
            operator = "<=" if name == "Min" else ">="
            return reduce(lambda a, b: f.named(f.choose(f.compare(a, operator, b), a, b)), rest, x)
        if name in ("Mod", "Pow"):
            return self.operate(x, "%" if name == "Mod" else "^", rest[0])
        if name == "Abs":
            return f.choose(f.compare(x, "<", ZERO), f.scaled(x, Fraction(-1)), x)
        if name in ("Round", "Ceiling", "Floor"):
            return _rounded(name, x)
        if name.endswith("ToNearest"):
            way = {"RoundUpToNearest": "Ceiling", "RoundDownToNearest": "Floor"}.get(name, "Round")
            result = self._product(rest[0], f.named(_rounded(way, self._quotient(x, rest[0]))))
            return self._where(f.compare(rest[0], ">", ZERO), result, "rounds to a step that is not above zero")
        places = rest[0].constant if rest else Fraction(0)
        if name == "Truncate" and places is not None and abs(places) <= _MOST_PLACES:
            scale = Fraction(10) ** int(places)
            return f.scaled(self._truncated(f.scaled(x, scale)), 1 / scale)
        return self._applied(name, [x, *rest])

    def _applied(self, name: str, arguments: list[Number]) -> Number:
        return self._where(is_defined(name, arguments), self.result_of(name, arguments), misuse(name))

    def result_of(self, name: str, arguments: list[Number]) -> Number:
        """Of a function, where it is defined."""
        result = self.free_number("a power" if name == "Pow" else name)
        application = self.by_result[result.term] = Application(name, arguments, result, self.loosened[-1].known)
        self._waiting.append(lambda: self._define(application))
        return result

    def _define(self, application: Application) -> None:
        script, (x, *_), root = self.script, application.arguments, application.result
        values = [few_values(one, _MOST_POINTS) or [] for one in application.arguments]
        if 0 < math.prod(map(len, values)) <= _MOST_POINTS:
            for point in product(*values):
                application.narrow(script, [Span(value, value) for value in point])
            return
        if application.name == "Sqrt" and self._takes_nonlinear():
            application.is_exact = script.flag()
            application.known.append(TRUE)
            assert isinstance(root.term, f.Variable)
            root.term.is_root = True
            square = Number(f.Product(root.term, root.term), False)
            applies = f.all_of((application.is_exact, f.compare(x, ">=", ZERO)))
            script.require(f.implies(applies, f.compare(square, "=", x)), Tier.NUMBERS)
            script.limit(root, ">=", Fraction(0))
        application.narrow(script, [span(one.term) for one in application.arguments])
        self.applications.append(application)

    def _where(self, is_defined: Formula, number: Number, fault: str) -> Number:
        if is_defined == TRUE:
            return number
        return f.choose(is_defined, number, self.free_number("a function outside its domain", fault=fault))

    def _takes_nonlinear(self) -> bool:
        self.has_nonlinear |= self._allows_nonlinear
        return self._allows_nonlinear

    def _product(self, left: Number, right: Number) -> Number:
        for one, other in ((left, right), (right, left)):
            if one.constant is not None:
                return f.scaled(other, one.constant)
        for one, other in ((left, right), (right, left)):
            if one.cases:
                other = f.named(other)
                return f.total(f.choose(condition, f.scaled(other, value), ZERO) for condition, value in one.cases)
        is_whole, degree = left.is_whole and right.is_whole, left.degree + right.degree
        if degree > _HIGHEST_DEGREE:
            return self.free_number("non-linear arithmetic", is_whole=is_whole)
        whole = f.Named(f.Product(left.term, right.term))

        def by_cases() -> Number | None:
            ways = [(one, other, few_values(one, _MOST_FACTORS)) for one, other in ((left, right), (right, left))]
            one, other, values = min(ways, key=lambda way: math.inf if way[2] is None else len(way[2]))
            return None if values is None else _for_each(one, {value: value for value in values}, other)

        self._make_linear(whole, by_cases, is_whole=is_whole)
        return Number(whole, is_whole, degree=degree)

    def _make_linear(self, whole: f.Named, by_cases: Callable[[], Number | None], *, is_whole: bool) -> None:
        loosened = self.loosened

        def finish() -> None:
            self.loosened = loosened
            if linear := by_cases():
                whole.part = linear.term
            elif not self._takes_nonlinear():
                whole.part = self.free_number("non-linear arithmetic", is_whole=is_whole).term

        self._waiting.append(finish)

    def _quotient(self, dividend: Number, divisor: Number) -> Number:
        """Its value for a zero divisor is for the caller to replace."""
        if divisor.constant is not None:
            return f.scaled(dividend, 1 / divisor.constant) if divisor.constant else ZERO
        if divisor.cases:
            return self._product(f.by_cases((holds, 1 / value) for holds, value in divisor.cases if value), dividend)
        whole = f.Named(f.Quotient(dividend.term, divisor.term))

        def by_cases() -> Number | None:
            values = few_values(divisor, _MOST_FACTORS)
            return None if values is None else _for_each(divisor, {one: 1 / one for one in values if one}, dividend)

        self._make_linear(whole, by_cases, is_whole=False)
        return Number(whole, False)

    def _power(self, base: Number, exponent: Number) -> Number:
        times = exponent.constant
        if times is None or times.denominator != 1 or abs(times) > _HIGHEST_POWER:
            return self._applied("Pow", [base, exponent])
        power = reduce(lambda a, b: f.named(self._product(a, b)), [base] * abs(int(times)), ONE)
        return power if times >= 0 else self.operate(ONE, "/", power)

    def _truncated(self, number: Number) -> Number:
        number = f.named(number)
        return f.choose(f.compare(number, "<", ZERO), _rounded("Ceiling", number), f.floor(number))


def _for_each(number: Number, factors: dict[Fraction, Fraction], other: Number) -> Number:
    """`other` times the factor for the value that `number` has."""
    other = f.named(other)
    cases = ((f.compare(number, "=", f.numeral(value)), factor) for value, factor in factors.items() if factor)
    return f.total(f.choose(is_case, f.scaled(other, factor), ZERO) for is_case, factor in cases)


def _rounded(way: str, number: Number) -> Number:
    if number.is_whole:
        return number
    if way == "Ceiling":
        return f.scaled(f.floor(f.scaled(number, Fraction(-1))), Fraction(-1))
    return f.floor(f.total((number, f.numeral(Fraction(1, 2)))) if way == "Round" else number)
