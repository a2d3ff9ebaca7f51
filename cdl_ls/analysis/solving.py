"""The one module that talks to Z3. Variables are named as in the script."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, Literal

import z3

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Formula, Number, Script
from cdl_ls.analysis.results import Bound

# A number that can pass this has no bound worth giving, and the search for one might never end.
_HUGE = 10**18


class OutOfTimeError(Exception):
    """The time limit has run out, or Z3 has given up."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left() <= 0:
            raise OutOfTimeError


class Solver:
    """The script, with the `facts` asserted. Lines that are added to the script later are taken in as they come."""

    def __init__(self, script: Script, clock: Clock, facts: Iterable[Formula] = (), *, is_linear: bool = True) -> None:
        self.clock = clock
        self._script = script
        self._is_linear = is_linear
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(self._context) if script.has_numbers else z3.SolverFor("QF_FD", self._context)
        self._parser = z3.ParserContext(self._context)
        self._read = 0
        self._flags: dict[str, Any] = {}
        self._ids: dict[str, int] = {}
        self._catch_up()
        self._assert(f.all_of(facts))

    def is_possible(self, assumed: Sequence[Formula]) -> bool:
        """Each assumption is a variable or its negation."""
        self._catch_up()
        self._set_timeout(self._solver)
        # Z3's own `check` spends more time on casting thousands of arguments than on solving.
        array = (z3.Ast * len(assumed))(*[self._literal(one).ast for one in assumed])
        return _decided(z3.Z3_solver_check_assumptions(self._context.ref(), self._solver.solver, len(assumed), array))

    def fixed(self, flags: Iterable[Formula], assumed: Sequence[Formula] = ()) -> dict[Formula, bool] | None:
        """The flags that have one value in all solutions, or None if there is no solution."""
        self._catch_up()
        self._set_timeout(self._solver)
        wanted = [self._literal(flag) for flag in dict.fromkeys(flags) if flag[0] == "b"]
        result, found = self._solver.consequences([self._literal(one) for one in assumed], wanted)
        if not _decided(result.r):
            return None
        values = {f.TRUE: True, f.FALSE: False}
        for consequence in found:
            literal = Formula(consequence.arg(1).sexpr())
            values[literal if literal[0] == "b" else f.negation(literal)] = literal[0] == "b"
        return values

    def needed(self, switches: Sequence[Formula], given: Sequence[Formula]) -> tuple[list[Formula], bool]:
        """A set of the switches that leaves no solution with `given`, and whether it is known to be minimal."""
        if self.is_possible([*given, *switches]):
            raise OutOfTimeError
        pending, kept = self._core(switches), list[Formula]()
        try:
            while pending:
                if self.is_possible([*given, *kept, *pending[:-1]]):
                    kept.insert(0, pending.pop())
                else:
                    pending = self._core(pending[:-1])
        except OutOfTimeError:
            return pending + kept, False
        return kept, True

    def highest(self, number: Number, assumed: Sequence[Formula]) -> Bound | None:
        """The least upper bound, where solutions are known to exist. It is proved, not only searched for."""

        def can_be(operator: str, value: Fraction | int) -> bool:
            return self._is_possible_with(f.compare(number, operator, f.numeral(value)), assumed)

        if can_be(">", _HUGE):
            return None
        best = self._optimum(number, assumed) if self._is_linear else None
        if best is not None and not can_be(">", best):
            if can_be("=", best):
                return Bound(best)
            return Bound(best, is_open=True, is_exact=can_be(">", best - Fraction(1, 10**9)))
        return _bisect(can_be)

    def _optimum(self, number: Number, assumed: Sequence[Formula]) -> Fraction | None:
        optimizer = z3.Optimize(ctx=self._context)
        optimizer.add(self._solver.assertions())
        optimizer.add([self._literal(one) for one in assumed])
        objective = optimizer.maximize(self._parser.from_string(f"(assert (= {number.text} 0.0))")[0].arg(0))
        self._set_timeout(optimizer, 0.25)
        if optimizer.check() != z3.sat:
            return None
        infinity, value, _ = (Fraction(part.as_string()) for part in objective.upper_values())
        return None if infinity else value

    def _is_possible_with(self, formula: Formula, assumed: Sequence[Formula]) -> bool:
        self._catch_up()
        self._solver.push()
        try:
            self._assert(formula)
            return self.is_possible(assumed)
        finally:
            self._solver.pop()

    def _core(self, among: Sequence[Formula]) -> list[Formula]:
        core = {literal.get_id() for literal in self._solver.unsat_core()}
        return [one for one in among if self._ids[one] in core]

    def _literal(self, literal: Formula) -> Any:
        if literal not in self._flags:
            if literal[0] == "b":
                made = z3.Bool(literal, self._context)
            elif literal in (f.TRUE, f.FALSE):
                made = z3.BoolVal(literal == f.TRUE, self._context)
            else:
                made = z3.Not(self._literal(f.negation(literal)))
            self._flags[literal], self._ids[literal] = made, made.get_id()
        return self._flags[literal]

    def _catch_up(self) -> None:
        lines = self._script.lines
        if self._read < len(lines):
            self._load("\n".join(lines[self._read :]))
            self._read = len(lines)

    def _assert(self, formula: Formula) -> None:
        self._load(f"(assert {formula})")

    def _load(self, text: str) -> None:
        context, parsed = self._context.ref(), self._parser.from_string(text)
        for index in range(len(parsed)):
            z3.Z3_solver_assert(context, self._solver.solver, z3.Z3_ast_vector_get(context, parsed.vector, index))

    def _set_timeout(self, engine: Any, share: float = 1) -> None:
        self.clock.check()
        engine.set("timeout", max(1, int(self.clock.left() * share * 1000)))


def _decided(result: int) -> bool:
    if result == z3.Z3_L_UNDEF:
        raise OutOfTimeError
    return bool(result == z3.Z3_L_TRUE)


def _bisect(can_be: Callable[[Literal[">", "="], Fraction], bool]) -> Bound | None:
    """For what the optimiser cannot do. It finds the bound exactly if that is a decimal with up to four places."""
    step = Fraction(1, 10**4)
    low, high = -1, 1
    while can_be(">", high * step):
        low, high = high, high * 16
    while low < 0 and not can_be(">", low * step):
        low, high = low * 16, low
        if low * step < -_HUGE:
            return Bound(high * step, is_exact=False)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if can_be(">", middle * step) else (low, middle)
    return Bound(high * step, is_exact=can_be("=", high * step))
