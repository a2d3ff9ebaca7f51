"""The one module that talks to the SAT solver: MiniSat, from python-sat."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from pysat.solvers import Minisat22

from cdl_ls.analysis.clauses import Clause
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.formulas import Flag

# The solver comes back after so many conflicts, so that the time limit and Ctrl-C can stop it.
_FIRST_CONFLICTS, _MOST_CONFLICTS = 1000, 20_000


class SatSolver:
    """`blamed` collects the flags that failed attempts have used."""

    def __init__(self, clock: Callable[[], Clock], blamed: set[Flag] | None = None) -> None:
        self._blamed = blamed
        self._clock = clock
        self._last_flag = 0
        self._solver = Minisat22()

    def add(self, clauses: Iterable[Clause], last_flag: Flag) -> None:
        add = self._solver.add_clause
        if last_flag > self._last_flag:
            # A solution has only the variables that the solver has seen.
            add([last_flag, -last_flag])
            self._last_flag = last_flag
        for clause in clauses:
            add(clause)

    def is_possible(self, flags: Sequence[Flag]) -> bool:
        conflicts = _FIRST_CONFLICTS
        while True:
            self._clock().check()
            self._solver.conf_budget(conflicts)
            # Without `expect_interrupt`, it would put a handler of its own on Ctrl-C, and hold up other threads.
            if (result := self._solver.solve_limited(flags, expect_interrupt=True)) is not None:
                return bool(result) or self._blame()
            conflicts = min(conflicts * 3 // 2, _MOST_CONFLICTS)

    def solution(self) -> list[Flag]:
        """The one that was just found: each variable in turn, or its negation."""
        solution: list[Flag] = self._solver.get_model()
        return solution

    def core(self, among: Sequence[Flag]) -> list[Flag]:
        """Those that the attempt which just failed had to use."""
        return list(filter(set(self._solver.get_core() or ()).__contains__, among))

    def prefer(self, flags: list[Flag]) -> None:
        self._solver.set_phases(flags)

    def try_first(self, flags: list[Flag]) -> None:
        """From the last on. Otherwise a variable that does not matter may be decided first, and rule them out."""
        self._solver.set_phases(flags)
        self._solver.set_activities({abs(flag): 1 + place / len(flags) for place, flag in enumerate(flags)})

    def plainly_false(self, flags: list[Flag], given: Sequence[Flag]) -> list[Flag]:
        """Those that lead to a contradiction without any search."""
        solver, found = self._solver, []
        for flag in flags:
            solver.prop_budget(1)
            if solver.solve_limited([flag, *given], expect_interrupt=True) is False:
                found.append(flag)
                self._blame()
        solver.prop_budget(-1)
        self._clock().check()
        return found

    def _blame(self) -> bool:
        if self._blamed is not None:
            self._blamed.update(self._solver.get_core() or ())
        return False
