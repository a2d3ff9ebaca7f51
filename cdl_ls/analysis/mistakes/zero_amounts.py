"""When a contribution can be other than zero. One that never is gets `dead-rule`.

It errs towards "it can", wherever the truth would take arithmetic, so it never makes a Model need Z3.
"""

from __future__ import annotations

from fractions import Fraction
from typing import assert_never

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.formulas import FALSE, ONE, TRUE, ZERO, Formula, Number, Term
from cdl_ls.analysis.script import Script, Tier
from cdl_ls.analysis.spans import Span, span
from cdl_ls.analysis.sums import SUMS


class NonzeroAmounts:
    def __init__(self, script: Script) -> None:
        # Unless some rule compares numbers, only its limits hold a number back.
        self._has_numbers = script.tier > Tier.LOGIC
        self._known: dict[Term, Formula] = {}
        self._spans: dict[Term, Span] = {}

    def of(self, encoded: Encoded) -> Formula:
        # A plain 0 still takes a Feature or a quantity out of the end user's hands.
        is_pinning = any(one.value.constant == 0 and one.target.path.node.kind not in SUMS for one in encoded.amounts)
        if is_pinning or any(one.subject is None for one in encoded.loosened):
            return TRUE
        return f.any_of(f.all_of((one.applies, self._of_number(one.value))) for one in encoded.amounts)

    def _of_number(self, number: Number) -> Formula:
        if number.cases:
            return f.any_of(self._eased(holds) for holds, value in number.cases if value)
        return self._of_term(number.term)

    def _of_term(self, term: Term) -> Formula:
        if isinstance(term, Fraction):
            return TRUE if term else FALSE
        if term not in self._known:
            self._known[term] = f.reused(self._worked_out(term))
        return self._known[term]

    def _worked_out(self, term: Term) -> Formula:
        number = Number(term, False)
        match term:
            case Fraction() | f.Variable():
                return self._eased(f.any_of(f.compare(number, sign, ZERO) for sign in "<>"))
            case f.Named():
                return self._of_term(term.part)
            case f.Either():
                ways = ((term.condition, term.then), (f.negation(term.condition), term.otherwise))
                return f.any_of(f.all_of((self._eased(holds), self._of_term(value))) for holds, value in ways)
            case f.Product():
                return f.all_of(map(self._of_term, (term.left, term.right)))
            case f.Sum():
                is_off = self._eased(f.any_of(f.compare(number, sign, ZERO) for sign in "<>"))
                return f.all_of((is_off, f.any_of(map(self._of_term, term.parts))))
            case f.Floor():
                inner = Number(term.part, False)
                is_off = self._eased(f.any_of((f.compare(inner, "<", ZERO), f.compare(inner, ">=", ONE))))
                return f.all_of((is_off, self._of_term(term.part)))
            case f.Remainder() | f.Quotient():
                return self._of_term(term.dividend)
        assert_never(term)

    def _eased(self, formula: Formula, is_true: bool = True) -> Formula:
        """One without arithmetic that holds wherever the formula is true, or false."""
        match formula:
            case int():
                return formula if is_true else -formula
            case f.Not():
                return self._eased(formula.part, not is_true)
            case f.AllOf() | f.AnyOf():
                join = f.all_of if isinstance(formula, f.AllOf) == is_true else f.any_of
                return join(self._eased(part, is_true) for part in formula.parts)
            case f.Compare(right=Fraction() as limit):
                return self._eased_comparison(formula, limit, is_true)
        return TRUE

    def _eased_comparison(self, comparison: f.Compare, limit: Fraction, is_true: bool) -> Formula:
        left, relation = comparison.left, comparison.relation
        if isinstance(left, f.Named):
            return self._eased(f.compare(Number(left.part, False), relation, f.numeral(limit)), is_true)
        low, high = span(left, self._spans)
        signs = [
            sign for sign, is_met in (("<", low < limit), ("=", low <= limit <= high), (">", high > limit)) if is_met
        ]
        outcomes = {sign in relation for sign in signs}
        if is_true not in outcomes:
            return FALSE
        if len(outcomes) > 1 and isinstance(left, f.Variable) and self._has_numbers:
            return comparison if is_true else f.negation(comparison)
        return TRUE
