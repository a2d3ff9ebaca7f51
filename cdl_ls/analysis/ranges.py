"""The values that a number can have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import TRUE, ZERO, Flag, Number, Term
from cdl_ls.analysis.results import Range
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver

if TYPE_CHECKING:
    from cdl_ls.analysis.bounds import Bounds


class Ranges:
    """With all statements in force. The script may grow between one question and the next."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._solver: Solver | None = None
        self._bounds: Bounds | None = None

    def of(self, number: Number, given: Sequence[Flag], clock: Clock) -> Range:
        """Over the solutions with `given`. If there are none, it has no ends."""
        try:
            bounds = self._bounds_if_logical(number.term, given, clock)
            low, high = bounds.ends(number.term, given) if bounds else (None, None)
        except OutOfTimeError:
            return Range(is_decided=False)
        return Range(low and replace(low, value=-low.value), high)

    def is_possible(self, given: Sequence[Flag], clock: Clock) -> bool:
        bounds = self._bounds_if_logical(ZERO.term, given, clock)
        return bounds is not None and bounds.is_possible(given)

    def _bounds_if_logical(self, term: Term, given: Sequence[Flag], clock: Clock) -> Bounds | None:
        """None if the clauses alone rule the flags out."""
        from cdl_ls.analysis.bounds import Bounds

        encoding = self._encoding
        solver = self._solver = self._solver or Solver(encoding.script, clock, encoding.facts, Tier.SUMS)
        # One hard range must leave time for the others.
        solver.clock = Clock(clock.left() / 2)
        part = solver.arithmetic_of(term)
        if self._bounds is None:
            owners = {flag: path.parent for path, flag in encoding.structure.selected.items() if flag != TRUE}
            self._bounds = Bounds(part, owners.get)
        return self._bounds if solver.sat.is_possible(given) else None
