"""The few clauses that a question about a few flags can affect.

A solver gives every variable a value, so to find that something is possible costs as much as the Model is large. But
with no statement in force, one known solution can stay as it is almost everywhere. A clause matters only if none of the
variables that stay satisfies it, and then its own may have to change too.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence

from cdl_ls.analysis.clauses import Clause
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.formulas import TRUE, Flag
from cdl_ls.analysis.sat_solver import SatSolver


class Standstill:
    """One solution, with each clause filed under a flag that satisfies it. A later variable is false in it."""

    def __init__(self, clauses: list[Clause], solution: list[Flag]) -> None:
        self.true = set(solution)
        self.kept_by: dict[Flag, list[Clause]] = {}
        self._known = len(solution)
        self.take(clauses)

    def take(self, clauses: list[Clause]) -> bool:
        """Returns whether the solution still is one."""
        true, kept_by = self.true, self.kept_by
        for clause in clauses:
            for flag in clause:
                if flag in true or flag < -self._known:
                    true.add(flag)
                    kept_by.setdefault(flag, []).append(clause)
                    break
            else:
                return False
        return True


class Neighbourhood:
    """A solver for the variables that may change. It grows from question to question, as those tend to overlap.

    `numbers` has a small number for each of its variables, and for its negation.
    """

    def __init__(self, standstill: Standstill, clock: Callable[[], Clock]) -> None:
        self.numbers = {TRUE: TRUE, -TRUE: -TRUE}
        self._standstill = standstill
        self._moved: dict[Flag, list[Clause]] = {}
        self._sat = SatSolver(clock)
        self._sat.add([[TRUE]], TRUE)

    @property
    def size(self) -> int:
        return len(self.numbers) // 2

    def take_in(self, flags: Iterable[Flag], barred: Container[Flag], most: int) -> bool:
        """Fails, and is of no more use, if it meets a variable that is `barred` or passes `most` variables."""
        true, kept_by, numbers, moved = self._standstill.true, self._standstill.kept_by, self.numbers, self._moved
        clauses: list[Clause] = []
        pending, size = list(flags), self.size
        while pending:
            if (flag := pending.pop()) in numbers:
                continue
            if abs(flag) in barred or (size := size + 1) > most:
                return False
            numbers[abs(flag)], numbers[-abs(flag)] = size, -size
            held = flag if flag in true else -flag
            for clause in (*kept_by.get(held, ()), *moved.pop(held, ())):
                for other in clause:
                    if other not in numbers and other in true:
                        moved.setdefault(other, []).append(clause)
                        break
                else:
                    clauses.append(clause)
                    pending += clause
        number = numbers.__getitem__
        self._sat.add([list(map(number, clause)) for clause in clauses], size)
        return True

    def is_possible(self, flags: Sequence[Flag]) -> bool:
        return self._sat.is_possible(list(map(self.numbers.__getitem__, flags)))

    def core(self, among: Sequence[Flag]) -> list[Flag]:
        core = set(self._sat.core(list(map(self.numbers.__getitem__, among))))
        return [flag for flag in among if self.numbers[flag] in core]
