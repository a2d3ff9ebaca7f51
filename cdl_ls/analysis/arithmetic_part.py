"""The part of a script that shares variables with its arithmetic. Z3 gets that part alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clauses import Atom, Clause
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Term
from cdl_ls.analysis.rows import Row

if TYPE_CHECKING:
    from cdl_ls.analysis.smt_solver import Limit, Solution


class Witness(NamedTuple):
    """A solution, with how many facts the script had then, and how many flags and unknowns the part had."""

    solution: Solution
    facts: int
    flags: int
    unknowns: int


class ArithmeticPart:
    """`flags` are its variables. The `facts` always hold, so they tie nothing together."""

    def __init__(self, clock: Callable[[], Clock], facts: Sequence[Flag], blamed: set[Flag] | None = None) -> None:
        from cdl_ls.analysis.smt_solver import SmtSolver

        self.solver = SmtSolver(clock)
        self._blamed = blamed
        # Each with its place in the order in which they came.
        self.flags: dict[Flag, int] = {}
        # How many facts the script has. All else that it gains leaves every solution one.
        self.fact_count = 0
        self._facts = {abs(flag): flag for flag in (TRUE, *facts)}
        # The flags that Z3's solution in hand was asked for.
        self._solved: list[Flag] | None = None
        # For a switch that does nothing but make other flags true, those.
        self._aliases: dict[Flag, list[Flag]] = {}
        self._seen: set[Formula | Term] = set()
        # What lies outside so far, under each variable that would draw it in.
        self._outside: dict[Flag, list[Clause]] = {}
        self._thresholds: dict[Formula | Term, list[Atom]] = {}

    def extend(
        self, clauses: Iterable[Clause], thresholds: Iterable[Atom], atoms: Iterable[Atom], terms: Iterable[Term] = ()
    ) -> None:
        """Takes in what a script has gained, and whatever the terms depend on."""
        atoms, reached = list(atoms), list[Clause]()
        for clause in clauses:
            variables = [abs(flag) for flag in clause if abs(flag) not in self._facts]
            if self.flags.keys().isdisjoint(variables):
                for variable in variables:
                    self._outside.setdefault(variable, []).append(clause)
            else:
                reached.append(clause)
        for atom in thresholds:
            compared = f.parts_of(atom.meaning)[0]
            if compared in self._seen:
                atoms.append(atom)
            else:
                self._thresholds.setdefault(compared, []).append(atom)
        had, drawn = len(self.flags), set[int]()
        pending: list[Formula | Term] = [*terms, *(one for atom in atoms for one in atom)]
        pending += (flag for clause in reached for flag in clause)
        while pending:
            part = pending.pop()
            part = abs(part) if isinstance(part, int) else part
            if isinstance(part, Fraction) or part in self._seen:
                continue
            self._seen.add(part)
            tied = self._thresholds.pop(part, [])
            atoms += tied
            pending += [*f.parts_of(part), *(one for atom in tied for one in atom)]
            if isinstance(part, int) and part in self._facts:
                reached.append([self._facts[part]])
            elif isinstance(part, int):
                self.flags[part] = len(self.flags)
                for clause in self._outside.pop(part, ()):
                    # A long clause waits under each of its variables.
                    if id(clause) not in drawn:
                        drawn.add(id(clause))
                        reached.append(clause)
                        pending += clause
        if reached or atoms:
            distinct = {id(clause): clause for clause in reached}.values()
            self.solver.add(list(distinct), list(dict.fromkeys(atoms)))
            self._solved = None
            if had:
                self._note_aliases(distinct, atoms, had)

    def row(self, term: Term) -> Row:
        row = self.solver.text.row(term)
        if self.solver.text.declarations:
            self._solved = None
        return row

    def witness(self) -> Witness:
        """The solution that was just found."""
        return Witness(self.solver.solution(), self.fact_count, len(self.flags), self.solver.text.size)

    def is_solved_by(self, witness: Witness, flags: Iterable[Flag]) -> bool:
        """Whether an earlier solution is known to be one still, and with these flags."""
        meant = []
        for flag in self.own(flags):
            meant += [flag] if self.flags[abs(flag)] < witness.flags else self._aliases.get(flag, [flag])
        is_known = witness.facts == self.fact_count and all(
            self.flags.get(abs(one), 0) < witness.flags for one in meant
        )
        return is_known and all(self.solver.values(meant, witness.solution))

    def _note_aliases(self, clauses: Iterable[Clause], atoms: list[Atom], had: int) -> None:
        demands: dict[Flag, list[Clause]] = {}
        for clause in clauses:
            for flag in clause:
                if self.flags.get(-flag, -1) >= had:
                    demands.setdefault(-flag, []).append([other for other in clause if other != flag])
        for flag in demands.keys() - {atom.flag for atom in atoms}:
            if all(len(others) == 1 for others in demands[flag]):
                self._aliases[flag] = [others[0] for others in demands[flag]]

    def attempt(self, flags: Iterable[Flag], effort: int = 0, limit: Limit | None = None) -> bool | None:
        """Whether this part has a solution. None if the effort is spent first."""
        own = self.own(flags)
        if own == self._solved and not limit:
            return True
        self._solved = None
        result = self.solver.attempt(own, effort, [limit] if limit else [])
        self._solved = own if result else None
        if result is False and self._blamed is not None:
            self._blamed.update(self.solver.core(own))
        return result

    def is_possible(self, flags: Iterable[Flag]) -> bool:
        if (result := self.attempt(flags)) is None:
            raise OutOfTimeError
        return result

    def own(self, flags: Iterable[Flag]) -> list[Flag]:
        return [flag for flag in flags if abs(flag) in self.flags]
