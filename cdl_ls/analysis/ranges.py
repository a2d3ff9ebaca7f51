"""The values that a number can have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.bounds import highest
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.results import Range
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver


class Ranges:
    """With all statements in force. The script may grow between one question and the next."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._solver: Solver | None = None

    def of(self, number: Number, given: Sequence[Flag], clock: Clock) -> Range:
        """Over the solutions with `given`. If there are none, it has no ends."""
        solver, is_linear = self._solver_with(clock), not self._encoding.calculation.has_nonlinear
        try:
            if not solver.is_possible(given):
                return Range()
            part = solver.arithmetic_of(number.term)
            low = highest(part, f.scaled(number, Fraction(-1)), given, is_linear=is_linear)
            return Range(low and replace(low, value=-low.value), highest(part, number, given, is_linear=is_linear))
        except OutOfTimeError:
            return Range(is_decided=False)

    def is_possible(self, given: Sequence[Flag], clock: Clock) -> bool:
        return self._solver_with(clock).is_possible(given)

    def _solver_with(self, clock: Clock) -> Solver:
        self._solver = self._solver or Solver(self._encoding.script, clock, self._encoding.facts, Tier.SUMS)
        # One hard range must leave time for the others.
        self._solver.clock = Clock(clock.left() / 2)
        return self._solver
