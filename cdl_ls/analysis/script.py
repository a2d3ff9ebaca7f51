"""The variables of one encoding, and the facts that hold whichever statements are in force."""

from __future__ import annotations

import math
from enum import IntEnum
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from cdl_ls.analysis.clauses import Clauses
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Number, Same, Term, Variable, compare, numeral
from cdl_ls.model.paths import NodePath


class Tier(IntEnum):
    """Which solvers need a fact. Those of a higher tier can always be satisfied, and leave the lower ones alone."""

    LOGIC = 0
    # The limits of numbers, which matter only once a rule compares numbers.
    NUMBERS = 1
    # The values of Totals that no rule reads, which matter only when they are asked for.
    SUMS = 2
    # That a Total lies outside its range. These pile up from click to click, and would slow the search for ranges.
    DENIALS = 3


class Restriction(NamedTuple):
    """What the Model itself demands of a node. One that is `of_number` matters only while the node is there."""

    path: NodePath
    formula: Formula
    of_number: bool


class Script:
    def __init__(self, *, keeps_restrictions: bool = False) -> None:
        self.restrictions: list[Restriction] | None = [] if keeps_restrictions else None
        self.last_flag = TRUE
        # What each defined flag stands for.
        self.meanings: dict[Flag | Variable, Formula | Term] = {}
        self._facts = 0
        self._numbers = count()
        logic = self._logic = Clauses(self.flag)
        logic.clauses.append([TRUE])
        self._clauses = [logic, *(Clauses(self.flag, logic.thresholds) for _ in range(max(Tier)))]
        # The facts of the higher tiers become clauses only if a solver asks for them.
        self._waiting: list[list[Formula]] = [[] for _ in Tier]

    @property
    def tier(self) -> Tier:
        """What the rules call for."""
        return Tier.NUMBERS if self._logic.has_numbers else Tier.LOGIC

    @property
    def revision(self) -> int:
        """It goes up with each flag and each fact."""
        return self.last_flag + self._facts

    def flag(self) -> Flag:
        self.last_flag += 1
        return self.last_flag

    def number(self, *, is_whole: bool, low: Fraction | float = -math.inf) -> Number:
        return Number(Variable(next(self._numbers), is_whole, low), is_whole)

    def limit(self, number: Number, relation: str, end: Fraction | int, path: NodePath | None = None) -> None:
        """Gives a variable a limit that always holds."""
        variable = number.term
        assert isinstance(variable, Variable)
        self.restrict(path, compare(number, relation, numeral(end)), Tier.NUMBERS, of_number=True)
        if relation.startswith(">"):
            variable.low = max(variable.low, Fraction(end))
        else:
            variable.high = min(variable.high, Fraction(end))

    def restrict(
        self, path: NodePath | None, formula: Formula, tier: Tier = Tier.LOGIC, *, of_number: bool = False
    ) -> None:
        """Unlike other facts, these rule configurations out, so a comparison of two versions must know them."""
        self.require(formula, tier)
        if path and self.restrictions is not None:
            self.restrictions.append(Restriction(path, formula, of_number))

    def require(self, formula: Formula, tier: Tier = Tier.LOGIC) -> None:
        self._facts += 1
        if tier:
            self._waiting[tier].append(formula)
        else:
            self._logic.add(formula, [])

    def switch_for(self, formula: Formula, tier: Tier = Tier.LOGIC) -> Flag:
        """A new flag that puts the formula in force. It is free to be false."""
        switch = self.flag()
        self._clauses[tier].add(formula, [-switch])
        return switch

    def define(self, formula: Formula) -> Flag:
        """A flag that is true just where the formula is."""
        if isinstance(formula, int):
            return formula
        self.require(Same(flag := self.flag(), formula))
        self.meanings[flag] = formula
        return flag

    def flag_for(self, formula: Formula, tier: Tier = Tier.LOGIC) -> Flag:
        """A flag that can be true just where the formula is."""
        return self._clauses[tier].flag(formula)

    def clauses(self, tier: Tier) -> list[Clauses]:
        """Those of this tier and of each lower one."""
        for clauses, waiting in zip(self._clauses[: tier + 1], self._waiting, strict=False):
            for formula in waiting:
                clauses.add(formula, [])
            waiting.clear()
        return self._clauses[: tier + 1]
