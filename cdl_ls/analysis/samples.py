"""The values that numbers have in one solution, and which of those they have in all."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.solver import Solver

# To take a number for one with several values only loses precision, so it is not worth the whole time limit.
_EFFORT = 1_000_000


def sample(solver: Solver, numbers: Sequence[Number], given: Sequence[Flag]) -> list[Fraction | None]:
    """None for a value that is very long, and for all if there is no solution."""
    if all(number.constant is not None for number in numbers):
        return [number.constant for number in numbers]
    part = solver.arithmetic_of(f.Sum([number.term for number in numbers]))
    measures = [part.solver.measure(part.row(number.term)) for number in numbers]
    if not solver.sat.is_possible(given) or not part.is_possible(given):
        return [None] * len(numbers)
    solution = part.solver.solution()
    return [measure.value(solution) for measure in measures]


def fixed_values(solver: Solver, numbers: Sequence[Number], given: Sequence[Flag]) -> list[Fraction | None]:
    """None for a number that can have several."""
    values = sample(solver, numbers, given)
    return [
        value if value is None or number.constant is not None or _is_only(solver, number, value, given) else None
        for number, value in zip(numbers, values, strict=True)
    ]


def _is_only(solver: Solver, number: Number, value: Fraction, given: Sequence[Flag]) -> bool:
    from cdl_ls.analysis.smt_solver import Limit

    part = solver.arithmetic
    assert part
    row = part.row(number.term)
    limits = (Limit(part.solver.measure(row * sign), ">", value * sign) for sign in (1, -1))
    effort = 0 if part.solver.text.is_linear else _EFFORT
    return all(part.attempt(given, effort, limit) is False for limit in limits)
