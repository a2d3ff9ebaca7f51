"""The values that a number can have."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import TRUE, ZERO, Flag, Number, Term
from cdl_ls.analysis.results import Bound, Range
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver

if TYPE_CHECKING:
    from cdl_ls.analysis.bounds import Bounds


class Ranges:
    """The script may grow between one question and the next. By default, all statements are in force."""

    def __init__(self, encoding: Encoding, facts: Sequence[Flag] | None = None, tier: Tier = Tier.SUMS) -> None:
        self._encoding, self._facts, self._tier = encoding, facts, tier
        self._solver: Solver | None = None
        self._bounds: Bounds | None = None

    def of(self, number: Number, given: Sequence[Flag], clock: Clock) -> Range:
        """Over the solutions with `given`. If there are none, it has no ends."""
        try:
            low, high = (self._end(number, sign, given, clock) for sign in (-1, 1))
        except OutOfTimeError:
            return Range(is_decided=False)
        return Range(low and replace(low, value=-low.value), high)

    def highest(self, number: Number, given: Sequence[Flag], clock: Clock) -> Bound | None:
        """The upper end alone, if one is found."""
        with suppress(OutOfTimeError):
            return self._end(number, 1, given, clock)
        return None

    def is_unlimited(self, number: Number, sign: int, given: Sequence[Flag], clock: Clock) -> bool:
        """Whether it is shown to have no upper end for 1, or no lower end for -1."""
        with suppress(OutOfTimeError):
            bounds = self._bounds_if_logical(number.term, given, clock)
            return bounds is not None and bounds.is_unlimited(number.term, sign, given)
        return False

    def is_possible(self, given: Sequence[Flag], clock: Clock) -> bool:
        bounds = self._bounds_if_logical(ZERO.term, given, clock)
        return bounds is not None and bounds.is_possible(given)

    def _end(self, number: Number, sign: int, given: Sequence[Flag], clock: Clock) -> Bound | None:
        bounds = self._bounds_if_logical(number.term, given, clock)
        return bounds.highest(number.term, sign, given) if bounds else None

    def _bounds_if_logical(self, term: Term, given: Sequence[Flag], clock: Clock) -> Bounds | None:
        """None if the clauses alone rule the flags out."""
        from cdl_ls.analysis.bounds import Bounds

        encoding = self._encoding
        if self._solver is None:
            facts = encoding.facts if self._facts is None else self._facts
            self._solver = Solver(encoding.script, clock, facts, self._tier)
        solver = self._solver
        # One hard end must leave time for the others.
        solver.clock = Clock(clock.left() / 2)
        part = solver.arithmetic_of(term)
        if self._bounds is None:
            owners = {flag: path.parent for path, flag in encoding.structure.selected.items() if flag != TRUE}
            self._bounds = Bounds(part, owners.get)
        return self._bounds if solver.sat.is_possible(given) else None
