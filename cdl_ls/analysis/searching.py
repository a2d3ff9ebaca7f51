"""Questions that take the solver many steps: which flags are fixed, and how high a number can go."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Formula, Number, Tier
from cdl_ls.analysis.results import Bound
from cdl_ls.analysis.solving import OutOfTimeError, Solver

# A number that can pass this has no bound worth giving, and the search for one might never end.
_HUGE = 10**18
_EFFORT = 1_000_000
_LARGEST_BATCH = 256
_MOST_UNANSWERED = 6


def fixed_flags(
    solver: Solver, groups: Mapping[Formula, Hashable], given: Sequence[Formula] = ()
) -> dict[Formula, bool] | None:
    """The flags that have one value in all solutions, or None if there is no solution.

    Flags of one group are unlikely to be true together.
    """
    flags, constants = [flag for flag in groups if flag[0] == "b"], {f.TRUE: True, f.FALSE: False}
    if solver.tier == Tier.LOGIC:
        found = solver.consequences(flags, given)
        return None if found is None else constants | found
    if not solver.is_possible(given):
        return None
    # With arithmetic, Z3's `consequences` takes a solution for each flag, and can accept one that is none.
    # This asks for other values of many flags at once: as many as went together the last time, and some more.
    suspects = dict(zip(flags, solver.values(flags), strict=True))
    fixed, size = constants, 8
    while suspects:
        candidates = list({groups[flag]: flag for flag in suspects}.values())
        # Neighbours exclude each other more often than flags that lie far apart.
        batch = candidates[:: len(candidates) // size + 1]
        wanted = {f.negation(flag) if suspects[flag] else flag: flag for flag in batch}
        while wanted:
            result = (
                solver.attempt([*given, *wanted], _EFFORT) if len(wanted) > 1 else solver.is_possible([*given, *wanted])
            )
            if result:
                values = solver.values(list(suspects))
                suspects = {
                    flag: value for (flag, value), now in zip(suspects.items(), values, strict=True) if value == now
                }
                size = min(len(wanted) * 3 // 2 + 1, _LARGEST_BATCH)
                break
            if result is None:
                wanted = dict(list(wanted.items())[: len(wanted) // 4 + 1])
                continue
            core = solver.core(list(wanted))
            if len(core) == 1:
                fixed[wanted[core[0]]] = suspects.pop(wanted[core[0]])
            for literal in core[len(core) // 2 :]:
                del wanted[literal]
    return fixed


def highest(solver: Solver, number: Number, given: Sequence[Formula], *, is_linear: bool) -> Bound | None:
    """An upper bound, where solutions are known to exist. It is proved, and the least unless that is too hard."""
    unanswered = 0

    def can_be(operator: str, value: Fraction) -> bool | None:
        nonlocal unanswered
        result = solver.attempt(given, _EFFORT, f.compare(number, operator, f.numeral(value)))
        unanswered += result is None
        return result

    def may_pass(value: Fraction) -> bool:
        return unanswered >= _MOST_UNANSWERED or can_be(">", value) is not False

    best = solver.value(number) if solver.is_possible(given) else None
    if best is not None and not may_pass(best):
        return Bound(best)
    is_unbounded = solver.attempt(given, 0, f.compare(number, ">", f.numeral(_HUGE)))
    if is_unbounded is None:
        raise OutOfTimeError
    if is_unbounded:
        return None
    best = solver.optimum(number, given, _EFFORT) if is_linear else None
    if best is None or may_pass(best):
        best = _bisect(may_pass, Fraction(1, 1 if number.is_whole else 10**4))
    if best >= _HUGE:
        raise OutOfTimeError
    is_reached = can_be("=", best)
    if is_reached is not False or number.is_whole:
        return Bound(best, is_exact=bool(is_reached))
    return Bound(best, is_open=True, is_exact=bool(can_be(">", best - Fraction(1, 10**9))))


def _bisect(may_pass: Callable[[Fraction], bool], step: Fraction) -> Fraction:
    """The lowest multiple of `step` that is shown to be a bound. It comes from above, where proofs are easy."""
    high = int(_HUGE / step)
    while high and not may_pass(high // 16 * step):
        high //= 16
    low = high // 16 if high else -1
    while low < 0 and low * step > -_HUGE and not may_pass(low * step):
        low, high = low * 16, low
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if may_pass(middle * step) else (low, middle)
    return high * step
