"""What analysis asks of a solver. A SAT solver has all the clauses, and Z3 the part that arithmetic reaches, if any."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple, Protocol

from cdl_ls.analysis.arithmetic_part import ArithmeticPart
from cdl_ls.analysis.clauses import Atom, Clause
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.formulas import Flag, Term
from cdl_ls.analysis.neighbourhoods import Neighbourhood, Standstill
from cdl_ls.analysis.sat_solver import SatSolver
from cdl_ls.analysis.script import Script, Tier

# A neighbourhood is started afresh once it has this many variables. It is given up at this share of all.
_USUAL_NEIGHBOURHOOD, _LARGEST_SHARE = 600, 0.3

# To prepare for neighbourhoods takes as long as a few reasons do without them.
_QUESTIONS_FOR_THE_WHOLE = 4


class Decider(Protocol):
    def is_possible(self, flags: Sequence[Flag]) -> bool: ...

    def core(self, among: Sequence[Flag]) -> list[Flag]:
        """Those that the attempt which just failed had to use."""


class Core(NamedTuple):
    switches: list[Flag]
    is_minimal: bool


class Solver:
    """The script, with the `facts` in force. What is added to the script later is taken in, if it is of this tier.

    `blamed` collects the flags that failed attempts have used.
    """

    def __init__(
        self,
        script: Script,
        clock: Clock,
        facts: Sequence[Flag] = (),
        tier: Tier = Tier.LOGIC,
        blamed: set[Flag] | None = None,
    ) -> None:
        self.clock = clock
        self.tier = max(tier, script.tier)
        self.sat = SatSolver(lambda: self.clock, blamed)
        self._blamed = blamed
        self.arithmetic: ArithmeticPart | None = None
        self._script = script
        self._facts = facts
        self._clauses: list[Clause] = []
        # How many clauses and atoms of each tier it has, and how many thresholds.
        self._taken = [(0, 0)] * (self.tier + 1)
        self._thresholds = 0
        self._revision = -1
        self._standstill: Standstill | None = None
        self._near: Neighbourhood | None = None
        self._questions = 0
        self._cores: dict[frozenset[Flag], list[Flag]] = {}
        self._has_arithmetic_failed = False
        self.sat.add([[fact] for fact in facts], script.last_flag)
        self.catch_up()

    def catch_up(self, term: Term | None = None) -> None:
        """With a term, the arithmetic part takes in all that it depends on."""
        if term is None and self._script.revision == self._revision:
            return
        clauses: list[Clause] = []
        atoms: list[Atom] = []
        tiers, self._revision = self._script.clauses(self.tier), self._script.revision
        for number, tier in enumerate(tiers):
            had_clauses, had_atoms = self._taken[number]
            clauses += tier.clauses[had_clauses:]
            atoms += tier.atoms[had_atoms:]
            self._taken[number] = len(tier.clauses), len(tier.atoms)
        self.sat.add(clauses, self._script.last_flag)
        self._clauses += clauses
        if clauses and self._standstill:
            self._near, self._standstill = None, self._standstill if self._standstill.take(clauses) else None
        if self.arithmetic is None and (atoms or term is not None):
            self.arithmetic, clauses = ArithmeticPart(lambda: self.clock, self._facts, self._blamed), self._clauses
        if self.arithmetic:
            thresholds = tiers[0].thresholds.atoms
            self.arithmetic.extend(clauses, thresholds[self._thresholds :], atoms, [] if term is None else [term])
            self._thresholds = len(thresholds)
            self.arithmetic.fact_count = self._script.revision - self._script.last_flag

    def arithmetic_of(self, term: Term) -> ArithmeticPart:
        self.catch_up(term)
        assert self.arithmetic
        return self.arithmetic

    def is_possible(self, flags: Sequence[Flag]) -> bool:
        self.catch_up()
        is_possible = self.sat.is_possible(flags)
        self._has_arithmetic_failed = bool(is_possible and self.arithmetic and not self.arithmetic.is_possible(flags))
        return is_possible and not self._has_arithmetic_failed

    def core(self, among: Sequence[Flag]) -> list[Flag]:
        if self.arithmetic and self._has_arithmetic_failed:
            return self.arithmetic.solver.core(self.arithmetic.own(among))
        return self.sat.core(among)

    def values(self, flags: Sequence[Flag]) -> list[bool]:
        """In the solution that was just found."""
        solution, own = self.sat.solution(), self.arithmetic.own(flags) if self.arithmetic else []
        there = dict(zip(own, self.arithmetic.solver.values(own), strict=True)) if self.arithmetic and own else {}
        return [there.get(flag, solution[abs(flag) - 1] == flag) for flag in flags]

    def true_among(self, variables: list[Flag]) -> set[Flag]:
        """The same, for many variables of which few are true."""
        solution, own = [0, *self.sat.solution()], self.arithmetic.own(variables) if self.arithmetic else []
        true = set(filter((0).__lt__, map(solution.__getitem__, variables))).difference(own)
        return true.union(compress(own, self.arithmetic.solver.values(own))) if self.arithmetic and own else true

    def around(self, flags: Sequence[Flag]) -> Decider:
        """One that gives the same answers about these flags, and has only the clauses that they can affect."""
        self.catch_up()
        self._questions += 1
        if self._questions <= _QUESTIONS_FOR_THE_WHOLE:
            return self
        if self._standstill is None:
            self.sat.prefer(list(range(-self._script.last_flag, -1)))
            if self._facts or not self.is_possible([]):
                return self
            self._standstill = Standstill(self._clauses, self.sat.solution())
        near = self._near
        if near is None or (near.size > _USUAL_NEIGHBOURHOOD and not all(map(near.numbers.__contains__, flags))):
            near = Neighbourhood(self._standstill, lambda: self.clock)
        most = _USUAL_NEIGHBOURHOOD + int(self._script.last_flag * _LARGEST_SHARE)
        self._near = near if near.take_in(flags, self.arithmetic.flags if self.arithmetic else (), most) else None
        return self._near or self

    def needed(self, switches: Sequence[Flag], given: Sequence[Flag]) -> Core | None:
        """A set of the switches that leaves no solution with `given`. None if all of them do leave one."""
        known = self._cores.get(frozenset(given))
        if known is not None and all(map(switches.__contains__, known)):
            return Core(known, True)
        # The switches of the last few reasons often do again, and those are quick to try.
        near = self.around(given) if self._near else self
        recent = list(filter(near.numbers.__contains__, switches)) if isinstance(near, Neighbourhood) else []
        if recent and not near.is_possible([*given, *recent]):
            pending = near.core(recent)
        elif not self.is_possible([*given, *switches]):
            pending = self.core(switches)
        else:
            return None
        kept: list[Flag] = []
        try:
            decider = self.around([*given, *pending])
            while pending:
                if decider.is_possible([*given, *kept, *pending[:-1]]):
                    kept.insert(0, pending.pop())
                else:
                    pending = decider.core(pending[:-1])
        except OutOfTimeError:
            return Core(pending + kept, False)
        self._cores[frozenset(given)] = kept
        return Core(kept, True)
