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
    solution: Solution
    era: int


class ArithmeticPart:
    """`flags` are its variables. The `facts` always hold, so they tie nothing together."""

    def __init__(self, clock: Callable[[], Clock], facts: Sequence[Flag]) -> None:
        from cdl_ls.analysis.smt_solver import SmtSolver

        self.solver = SmtSolver(clock)
        self.flags: set[Flag] = set()
        self._facts = {abs(flag): flag for flag in (TRUE, *facts)}
        # The flags that Z3's solution in hand was asked for.
        self._solved: list[Flag] | None = None
        # Switches that came last, and do nothing but make earlier flags true. All else that comes starts a new era.
        self._aliases: dict[Flag, list[Flag]] = {}
        self.era = 0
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
            if self.flags.isdisjoint(variables):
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
        new = set[Flag]()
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
                self.flags.add(part)
                new.add(part)
                found = self._outside.pop(part, [])
                reached += found
                pending += [flag for clause in found for flag in clause]
        if reached or atoms:
            distinct = {id(clause): clause for clause in reached}.values()
            self.solver.add(list(distinct), list(dict.fromkeys(atoms)))
            self._solved = None
            if atoms or not all(self._note_alias(clause, new) for clause in distinct):
                self._start_era()

    def row(self, term: Term) -> Row:
        row = self.solver.text.row(term)
        if self.solver.text.declarations:
            self._solved = None
            self._start_era()
        return row

    def witness(self) -> Witness:
        """The solution that was just found."""
        return Witness(self.solver.solution(), self.era)

    def is_solved_by(self, witness: Witness, flags: Iterable[Flag]) -> bool:
        """Whether an earlier solution is known to be one still, and with these flags."""
        meant = [one for flag in self.own(flags) for one in self._aliases.get(flag, [flag])]
        is_known = witness.era == self.era and not any(-flag in self._aliases for flag in meant)
        return is_known and all(self.solver.values(meant, witness.solution))

    def _start_era(self) -> None:
        self._aliases, self.era = {}, self.era + 1

    def _note_alias(self, clause: Clause, new: set[Flag]) -> bool:
        if len(clause) != 2 or -clause[0] not in new or abs(clause[1]) in new or abs(clause[1]) in self._aliases:
            return False
        self._aliases.setdefault(-clause[0], []).append(clause[1])
        return True

    def attempt(self, flags: Iterable[Flag], effort: int = 0, limit: Limit | None = None) -> bool | None:
        """Whether this part has a solution. None if the effort is spent first."""
        own = self.own(flags)
        if own == self._solved and not limit:
            return True
        self._solved = None
        result = self.solver.attempt(own, effort, [limit] if limit else [])
        self._solved = own if result else None
        return result

    def is_possible(self, flags: Iterable[Flag]) -> bool:
        if (result := self.attempt(flags)) is None:
            raise OutOfTimeError
        return result

    def own(self, flags: Iterable[Flag]) -> list[Flag]:
        return [flag for flag in flags if abs(flag) in self.flags]
