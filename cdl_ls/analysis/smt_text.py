"""Formulas as SMT-LIB. No name or text of the user's gets into it: variables are numbered.

Z3 is many times faster on flat rows of whole numbers than on the terms as they were written. So a Total is replaced by
its sum, and `if selected then 3 * quantity` becomes 3 times an unknown that has limits and that all sums share.
A product of two unknowns is an unknown too, of which the texts say only what is linear.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import assert_never

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clauses import Atom, Clause
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Term
from cdl_ls.analysis.products import Product, Sign
from cdl_ls.analysis.rows import Row, Unknown, common_factor, is_long, row_of, summed

Ends = Sequence[Fraction | None]

_LONGEST_REPEATED_ROW = 100
_MOST_STEPS = 3


class SmtText:
    """Z3 must get the `declarations` and the `definitions` that have come up before it gets the texts that use them."""

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self.definitions: list[str] = []
        # Each under its text. The innermost come first.
        self.products: dict[str, Product] = {}
        # How many unknowns it has declared.
        self.size = 0
        self._flags: set[Flag] = set()
        self._certain = {TRUE}
        self._reused: dict[Formula | Term, str] = {}
        self._rows: dict[Formula | Term, Row] = {}
        self._unknowns: dict[str, Unknown] = {}
        self._sums: dict[Formula | Term, Term] = {}
        self._lows: dict[f.Variable, Fraction] = {}
        self._highs: dict[f.Variable, Fraction] = {}

    @property
    def is_linear(self) -> bool:
        return not self.products

    def facts(self, clauses: Sequence[Clause], atoms: Sequence[Atom]) -> list[str]:
        """They must hold from now on, as later texts rely on them."""
        self._propagate(clauses)
        for flag, meaning in atoms:
            if isinstance(meaning, f.Compare) and isinstance(meaning.left, f.Variable):
                self._learn(flag, meaning.left, meaning.relation, meaning.right)
        texts = [f"(or {' '.join(map(self.flag, clause))})" for clause in clauses]
        for flag, meaning in atoms:
            self._name_parts(meaning)
            texts.append(f"(= {self.flag(flag)} {self._formula(meaning)})")
        return texts

    def flag(self, flag: Flag) -> str:
        variable = abs(flag)
        if variable == TRUE:
            return "true" if flag == TRUE else "false"
        if variable not in self._flags:
            self._flags.add(variable)
            self.declarations.append(f"(declare-const b{variable} Bool)")
        return f"b{flag}" if flag > 0 else f"(not b{variable})"

    def row(self, term: Term) -> Row:
        self._name_parts(term)
        return self._row(term).opened()

    def _propagate(self, clauses: Iterable[Clause]) -> None:
        certain, pending = self._certain, list(clauses)
        waiting: dict[Flag, list[Clause]] = {}
        while pending:
            clause = pending.pop()
            left = [flag for flag in clause if -flag not in certain]
            if len(left) == 1 and left[0] not in certain:
                certain.add(left[0])
                pending += waiting.pop(-left[0], ())
            elif len(left) == 2:
                for flag in left:
                    waiting.setdefault(flag, []).append(left)

    def _learn(self, flag: Flag, variable: f.Variable, relation: f.Relation, other: Term) -> None:
        if relation == "=" and flag in self._certain:
            self._sums.setdefault(variable, other)
        elif relation in (">", ">=") and isinstance(other, Fraction):
            if flag in self._certain:
                self._lows[variable] = max(other, self._lows.get(variable, other))
            elif -flag in self._certain:
                high = Fraction(math.ceil(other) - 1) if variable.is_whole and relation == ">=" else other
                self._highs[variable] = min(high, self._highs.get(variable, high))

    def _name_parts(self, whole: Formula | Term) -> None:
        """A long chain of named terms would be too deep to go down at once, so the innermost come first."""
        pending, seen = [(whole, False)], set[object]()
        while pending:
            part, is_done = pending.pop()
            if isinstance(part, int | Fraction) or part in self._rows or part in self._reused:
                continue
            if part not in seen:
                seen.add(part)
                inner = [self._sums[part]] if part in self._sums else f.parts_of(part)
                pending += [(part, True), *((one, False) for one in inner)]
            elif is_done and isinstance(part, f.Reused):
                self._formula(part)
            elif is_done and isinstance(part, f.Named):
                self._row(part)
            elif is_done and isinstance(part, f.Variable) and part in self._sums:
                row = self._row(self._sums[part])
                # A sum that feeds itself has had to declare its variable by now.
                if part not in self._rows and (row.is_whole or not part.is_whole):
                    self._rows[part] = self._short(self._in_steps(row))

    def _formula(self, formula: Formula) -> str:
        match formula:
            case int():
                return self.flag(TRUE if formula in self._certain else -TRUE if -formula in self._certain else formula)
            case f.Compare():
                return comparison(self._row(formula.left) - self._row(formula.right), formula.relation)
            case f.Reused():
                if formula not in self._reused:
                    text = self._formula(formula.part)
                    name = self._reused[formula] = f"d{len(self._reused)}"
                    self.declarations.append(f"(define-fun {name} () Bool {text})")
                return self._reused[formula]
            case f.Not():
                text = self._formula(formula.part)
                return {"true": "false", "false": "true"}.get(text) or f"(not {text})"
            case f.AllOf() | f.AnyOf():
                word, idle, final = ("and", "true", "false") if type(formula) is f.AllOf else ("or", "false", "true")
                parts = [text for text in map(self._formula, formula.parts) if text != idle] or [idle]
                return final if final in parts else parts[0] if len(parts) == 1 else f"({word} {' '.join(parts)})"
            case f.Same():
                return f"(= {self._formula(formula.left)} {self._formula(formula.right)})"
            case f.AtLeast():
                weights = " ".join(map(str, formula.weights or [1] * len(formula.parts)))
                return f"((_ pbge {formula.lowest} {weights}) {' '.join(map(self._formula, formula.parts))})"
        assert_never(formula)

    def _row(self, term: Term) -> Row:
        if isinstance(term, Fraction):
            return Row({}, term)
        if term not in self._rows:
            self._rows[term] = self._new_row(term)
        return self._rows[term]

    def _new_row(self, term: Term) -> Row:
        match term:
            case Fraction():
                return Row({}, term)
            case f.Variable():
                one = self._declared(f"n{term.number}", term.is_whole, self._lows.get(term), self._highs.get(term))
                return row_of(one)
            case f.Named():
                return self._short(self._row(term.part))
            case f.Sum():
                return summed(map(self._row, term.parts))
            case f.Either():
                return self._either(term)
            case f.Product():
                is_root = term.left is term.right and isinstance(term.left, f.Variable) and term.left.is_root
                return self._product(self._row(term.left), self._row(term.right), is_root=is_root)
            case f.Quotient():
                return self._quotient(self._row(term.dividend), self._row(term.divisor))
            case f.Floor():
                return self._floor(self._row(term.part))
            case f.Remainder(divisor=divisor):
                row = self._floor(self._row(term.dividend))
                text = f"(let ((x {spelt(row, True)})) (ite (< x 0) (- (mod (- x) {divisor})) (mod x {divisor})))"
                return self._defined(text, is_whole=True)
        assert_never(term)

    def _short(self, row: Row, longest: int = _LONGEST_REPEATED_ROW) -> Row:
        """For a row that other rows repeat."""
        if len(row.weights) <= longest and not row.has_long_numbers:
            return row
        factor = Fraction(1) if row.has_long_numbers else common_factor([row.constant, *row.weights.values()])
        row *= 1 / factor
        short = self._defined(spelt(row, row.is_whole), [row.end(-1)], [row.end(1)], is_whole=row.is_whole)
        next(iter(short.weights)).meaning = row
        return short * factor

    def _in_steps(self, row: Row) -> Row:
        """Z3 sees at once what `8a + 25b` cannot be, but not where each of the two is a long sum."""
        step, groups = row.step, dict[Fraction, Row]()
        for one, weight in sorted(row.weights.items(), key=lambda pair: abs(pair[1])) if step else ():
            base = next((base for base in groups if weight % base == 0), abs(weight))
            groups.setdefault(base, Row()).weights[one] = weight
            if base == step or len(groups) > _MOST_STEPS:
                return row
        return summed([Row({}, row.constant), *(self._short(one, 1) for one in groups.values())]) if groups else row

    def _either(self, term: f.Either) -> Row:
        condition = self._formula(term.condition)
        if condition in ("true", "false"):
            return self._row(term.then if condition == "true" else term.otherwise)
        rows = [self._row(term.then), self._row(term.otherwise)]
        numbers = [one for row in rows for one in (*row.weights.values(), row.constant) if one]
        factor = common_factor(numbers) * (-1 if numbers and numbers[0] < 0 else 1)
        rows = [row * (1 / factor) for row in rows]
        is_whole = all(row.is_whole for row in rows)
        key = f"(ite {condition} {spelt(rows[0], is_whole)} {spelt(rows[1], is_whole)})"
        if key not in self._unknowns:
            one = self._unknown(key, [row.end(-1) for row in rows], [row.end(1) for row in rows], is_whole)
            inner = [other.flag for other in rows[0].weights if len(rows[0].weights) == 1]
            own = [flag for flag in (term.condition, *f.parts_of(term.condition)) if isinstance(flag, int)]
            one.flag = next((abs(flag) for flag in (*inner, *own) if flag not in self._certain), TRUE)
            then, otherwise = (comparison(row_of(one) - row, "=") for row in rows)
            self.definitions.append(f"(ite {condition} {then} {otherwise})")
        return row_of(self._unknowns[key]) * factor

    def _product(self, left: Row, right: Row, *, is_root: bool = False) -> Row:
        if not left.weights or not right.weights:
            row, factor = (left, right.constant) if left.weights else (right, left.constant)
            # That a multiple of a sum moves in large steps is lost on Z3, unless the sum is an unknown.
            return self._short(row, 1 if abs(factor) != 1 and row.step else _LONGEST_REPEATED_ROW) * factor
        is_whole = left.is_whole and right.is_whole
        factors = spelt(left, is_whole), spelt(right, is_whole)
        text = f"(* {' '.join(sorted(factors))})"
        if text not in self.products:
            ends = [(left.end(one), right.end(other)) for one in (-1, 1) for other in (-1, 1)]
            corners = [None if one is None or other is None else one * other for one, other in ends]
            result = row_of(self._unknown(text, corners, corners, is_whole))
            self.products[text] = Product(left, left if factors[0] == factors[1] else right, result, is_root)
            self.definitions += map(any_of, self.products[text].envelope())
        return self.products[text].result

    def _quotient(self, dividend: Row, divisor: Row) -> Row:
        """For a zero divisor it may be anything."""
        key = f"(/ {spelt(dividend, False)} {spelt(divisor, False)})"
        if key not in self._unknowns:
            low, high = divisor.end(-1), divisor.end(1)
            divisors = (low, high) if low and high and low * high > 0 else (None,)
            ends = [(dividend.end(sign), other) for sign in (-1, 1) for other in divisors]
            corners = [None if one is None or other is None else one / other for one, other in ends]
            whole = self._product(divisor, row_of(self._unknown(key, corners, corners, False)))
            self.definitions.append(any_of([Sign(divisor, "="), Sign(whole - dividend, "=")]))
        return row_of(self._unknowns[key])

    def _floor(self, row: Row) -> Row:
        if row.is_whole:
            return row
        key = f"(to_int {spelt(row, False)})"
        if key not in self._unknowns:
            low, high = (None if end is None else Fraction(math.floor(end)) for end in (row.end(-1), row.end(1)))
            rest = row - row_of(self._unknown(key, [low], [high], True))
            self.definitions += [comparison(rest, ">="), comparison(rest - Row({}, Fraction(1)), "<")]
        return row_of(self._unknowns[key])

    def _defined(self, text: str, lows: Ends = (None,), highs: Ends = (None,), *, is_whole: bool) -> Row:
        if text not in self._unknowns:
            self.definitions.append(f"(= {self._unknown(text, lows, highs, is_whole).name} {text})")
        return row_of(self._unknowns[text])

    def _unknown(self, key: str, lows: Ends, highs: Ends, is_whole: bool) -> Unknown:
        """One that lies between the least of `lows` and the greatest of `highs`."""
        one = self._declared(f"u{len(self._unknowns)}", is_whole, _outermost(min, lows), _outermost(max, highs))
        self._unknowns[key] = one
        for relation, end in ((">=", one.low), ("<=", one.high)):
            if end is not None:
                self.definitions.append(comparison(row_of(one) - Row({}, end), relation))
        return one

    def _declared(self, name: str, is_whole: bool, low: Fraction | None, high: Fraction | None) -> Unknown:
        self.declarations.append(f"(declare-const {name} {'Int' if is_whole else 'Real'})")
        self.size += 1
        return Unknown(name, is_whole, low, high)


def any_of(signs: Iterable[Sign]) -> str:
    return f"(or {' '.join(comparison(*one) for one in signs)})"


def comparison(row: Row, relation: str) -> str:
    """Of the row with 0."""
    step = row.step
    if step is None:
        left, right = spelt(Row(row.weights), False), numeral(-row.constant, False)
    else:
        limit = -row.constant / step
        if relation == "=" and limit.denominator > 1:
            return "false"
        whole = math.ceil(limit) if relation in (">=", "<") else math.floor(limit)
        left, right = spelt(Row(row.weights) * (1 / step), True), numeral(whole, True)
    # Z3 propagates inequalities, and equations only once it has split them.
    return f"(and (<= {left} {right}) (>= {left} {right}))" if relation == "=" else f"({relation} {left} {right})"


def spelt(row: Row, as_whole: bool) -> str:
    parts = [numeral(row.constant, as_whole)] if row.constant or not row.weights else []
    for one, weight in row.weights.items():
        name = f"(to_real {one.name})" if one.is_whole and not as_whole else one.name
        parts.append(name if weight == 1 else f"(* {numeral(weight, as_whole)} {name})")
    return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"


def numeral(number: Fraction | int, as_whole: bool) -> str:
    # An int refuses to be written with thousands of digits.
    text = f"{Decimal(abs(number.numerator))}{'' if as_whole else '.0'}"
    text = text if number.denominator == 1 else f"(/ {text} {Decimal(number.denominator)}.0)"
    return f"(- {text})" if number.numerator < 0 else text


def _outermost(pick: Callable[[list[Fraction]], Fraction], ends: Ends) -> Fraction | None:
    known = [end for end in ends if end is not None and not is_long(end)]
    return pick(known) if len(known) == len(ends) else None
