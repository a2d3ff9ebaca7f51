"""The one module that talks to Z3. Variables are named as in the script.

It keeps to Z3's C interface, as the Python classes spend more time on thousands of terms than solving does.
"""

from __future__ import annotations

import builtins
import os
import threading
import time
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from typing import Any

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import Formula, Number, Script, Tier

# Z3 would look for its library in the current folder first, and that may be anybody's workspace.
_spec = find_spec("z3")
vars(builtins).setdefault(
    "Z3_LIB_DIRS", [os.path.join(os.path.dirname(_spec.origin), "lib")] if _spec and _spec.origin else []
)

import z3  # noqa: E402

# Longer numbers do not fit a double.
_MOST_DIGITS = 300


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


@cache
def start_up() -> threading.Thread:
    """Z3 takes as long to set itself up as a small Model takes to read, and can do so on another core meanwhile."""
    thread = threading.Thread(target=z3.main_ctx)
    thread.start()
    # It needs the interpreter's lock a few times before the long call, and would wait 5 ms for it each time.
    thread.join(0.0005)
    return thread


class Solver:
    """The script, with the `facts` asserted. What is added to the script later is taken in, if it is of this tier.

    A literal is a flag or its negation. An `effort` is in Z3's own steps, so that it does not depend on the machine.
    """

    def __init__(self, script: Script, clock: Clock, facts: Iterable[Formula] = (), tier: Tier = Tier.LOGIC) -> None:
        self.clock = clock
        self.tier = max(tier, script.tier)
        self._script = script
        start_up().join()
        self._context = z3.main_ctx()
        self._solver = z3.SolverFor("QF_FD") if self.tier == Tier.LOGIC else z3.SimpleSolver()
        self._parser = z3.ParserContext(self._context)
        self._declared = self._asserted = 0
        self._terms: dict[Formula, Any] = {}
        # These own the terms.
        self._vectors: list[Any] = []
        self._catch_up()
        self._assert(f.all_of(facts))

    def attempt(self, literals: Sequence[Formula], effort: int = 0, formula: Formula = f.TRUE) -> bool | None:
        """Whether there is a solution. None if the effort is spent first."""
        self._catch_up()
        array = (z3.Ast * len(literals))(*self._literals(literals))
        self._limit(self._solver, effort)
        if formula != f.TRUE:
            self._solver.push()
            self._assert(formula)
        result = z3.Z3_solver_check_assumptions(self._context.ref(), self._solver.solver, len(literals), array)
        if formula != f.TRUE:
            self._solver.pop()
        return None if result == z3.Z3_L_UNDEF else bool(result == z3.Z3_L_TRUE)

    def is_possible(self, literals: Sequence[Formula]) -> bool:
        result = self.attempt(literals)
        if result is None:
            raise OutOfTimeError
        return result

    def values(self, flags: Sequence[Formula]) -> list[bool]:
        """In the solution that was just found."""
        context, model, value = self._context.ref(), self._solver.model(), (z3.Ast * 1)()
        values = []
        for term in self._literals(flags):
            z3.Z3_model_eval(context, model.model, term, True, value)
            values.append(z3.Z3_get_bool_value(context, value[0]) == z3.Z3_L_TRUE)
        return values

    def value(self, number: Number) -> Fraction | None:
        """In the solution that was just found. None if it is irrational or very long."""
        return _fraction(self._solver.model().eval(self._term(number), model_completion=True))

    def core(self, among: Sequence[Formula]) -> list[Formula]:
        """The literals that the attempt which just failed had to use."""
        core = {literal.ast.value for literal in self._solver.unsat_core()}
        return [one for one in among if self._terms[one].value in core]

    def consequences(self, flags: Sequence[Formula], literals: Sequence[Formula]) -> dict[Formula, bool] | None:
        """The flags that have one value in all solutions, or None if there is no solution."""
        self._catch_up()
        given, wanted, found = self._parse(literals), self._parse(flags), z3.AstVector()
        self._limit(self._solver, 0)
        context = self._context.ref()
        result = z3.Z3_solver_get_consequences(context, self._solver.solver, given.vector, wanted.vector, found.vector)
        if result == z3.Z3_L_UNDEF:
            raise OutOfTimeError
        if result == z3.Z3_L_FALSE:
            return None
        implied = (Formula(found[index].arg(1).sexpr()) for index in range(len(found)))
        return {one if one[0] == "b" else f.negation(one): one[0] == "b" for one in implied}

    def needed(self, switches: Sequence[Formula], given: Sequence[Formula]) -> tuple[list[Formula], bool]:
        """A set of the switches that leaves no solution with `given`, and whether it is known to be minimal."""
        if self.is_possible([*given, *switches]):
            raise OutOfTimeError
        pending, kept = self.core(switches), list[Formula]()
        try:
            while pending:
                if self.is_possible([*given, *kept, *pending[:-1]]):
                    kept.insert(0, pending.pop())
                else:
                    pending = self.core(pending[:-1])
        except OutOfTimeError:
            return pending + kept, False
        return kept, True

    def optimum(self, number: Number, literals: Sequence[Formula], effort: int) -> Fraction | None:
        """The optimiser's word on the least upper bound, if it has one."""
        optimizer = z3.Optimize()
        optimizer.add(self._solver.assertions())
        optimizer.add(self._parse(literals))
        objective = optimizer.maximize(self._term(number))
        self._limit(optimizer, effort)
        if optimizer.check() != z3.sat:
            return None
        infinity, value, _ = map(_fraction, objective.upper_values())
        return value if infinity == 0 else None

    def _term(self, number: Number) -> Any:
        return self._parse([f.compare(number, "=", f.ZERO)])[0].arg(0)

    def _literals(self, literals: Sequence[Formula]) -> list[Any]:
        if new := [one for one in dict.fromkeys(literals) if one not in self._terms]:
            parsed, context = self._parse(new), self._context.ref()
            self._vectors.append(parsed)
            self._terms |= {one: z3.Z3_ast_vector_get(context, parsed.vector, index) for index, one in enumerate(new)}
        return [self._terms[one] for one in literals]

    def _parse(self, formulas: Sequence[Formula]) -> Any:
        return self._parser.from_string("".join([f"(assert {formula})" for formula in formulas]))

    def _catch_up(self) -> None:
        script = self._script
        if self._declared < len(script.declarations):
            self._parser.from_string("".join(script.declarations[self._declared :]))
        if self._asserted < len(script.facts):
            self._assert(f.all_of([fact for tier, fact in script.facts[self._asserted :] if tier <= self.tier]))
        self._declared, self._asserted = len(script.declarations), len(script.facts)

    def _assert(self, formula: Formula) -> None:
        self._solver.add(self._parse([formula]))

    def _limit(self, engine: Any, effort: int) -> None:
        self.clock.check()
        engine.set("timeout", max(1, int(self.clock.left() * 1000)), "rlimit", effort)


def _fraction(value: Any) -> Fraction | None:
    text = value.as_string() if z3.is_rational_value(value) or z3.is_int_value(value) else ""
    return Fraction(text) if 0 < len(text) < _MOST_DIGITS else None
