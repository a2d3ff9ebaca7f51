"""The values that numbers have in one solution, and which of those they have in all."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.solver import Solver


def sample(solver: Solver, numbers: Sequence[Number], given: Sequence[Flag]) -> list[Fraction | None]:
    """None for a value that is irrational, and for all if there is no solution."""
    if all(number.constant is not None for number in numbers):
        return [number.constant for number in numbers]
    part = solver.arithmetic_of(f.Sum([number.term for number in numbers]))
    return list(map(part.solver.value, numbers)) if solver.is_possible(given) else [None] * len(numbers)


def fixed_values(solver: Solver, numbers: Sequence[Number], given: Sequence[Flag]) -> list[Fraction | None]:
    """None for a number that can have several. Mostly none can, which takes one question."""
    values = sample(solver, numbers, given)
    others = [
        f.FALSE if value is None else f.compare(one, "<>", f.numeral(value))
        for one, value in zip(numbers, values, strict=True)
    ]
    pending = [[place for place, other in enumerate(others) if other != f.FALSE]]
    while solver.arithmetic and pending and (places := pending.pop()):
        if solver.arithmetic.attempt(given, 0, f.any_of(others[place] for place in places)) is False:
            continue
        if len(places) == 1:
            values[places[0]] = None
        else:
            pending += [places[: len(places) // 2], places[len(places) // 2 :]]
    return values
