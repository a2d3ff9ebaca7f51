"""What analysis has left free, and when a condition or a number depends on that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import FALSE, Flag, Formula, Term, Variable
from cdl_ls.syntax import tree


@dataclass(slots=True, eq=False)
class Freedom:
    """A flag or a variable that stands for what is not modelled. Without one, a part of a statement is missing.

    Where one of `known` holds, it has its true value after all. With a `fault`, Oracle has no value for it either:
    that is what the expression `at` does wrong, such as `divides by zero`.
    """

    what: str
    subject: Flag | Variable | None = None
    known: list[Formula] = field(default_factory=list)
    fault: str = ""
    at: tree.Element | None = None
    # When it is used, for one that is in a sum but not in the statement's own amount.
    used: Formula = FALSE

    @property
    def is_unknown(self) -> Formula:
        return f.negation(f.any_of(self.known))


class Doubts:
    """`free` says when each free flag or variable is in doubt, and `meanings` what others stand for."""

    def __init__(
        self, free: Mapping[Flag | Variable, Formula], meanings: Mapping[Flag | Variable, Formula | Term]
    ) -> None:
        self._meanings = meanings
        self._known: dict[Formula | Term, Formula] = dict(free.items())

    def of(self, whole: Formula | Term) -> Formula:
        """When its truth or its value could be another, with other values for what is free."""
        if isinstance(whole, Fraction):
            return FALSE
        whole = abs(whole) if isinstance(whole, int) else whole
        if whole not in self._known:
            self._known[whole] = f.reused(self._worked_out(whole))
        return self._known[whole]

    def _worked_out(self, whole: Formula | Term) -> Formula:
        if isinstance(whole, int | Variable):
            return self.of(self._meanings[whole]) if whole in self._meanings else FALSE
        doubts = [self.of(part) for part in f.parts_of(whole)]
        if (some := f.any_of(doubts)) == FALSE:
            return FALSE
        if isinstance(whole, f.AllOf | f.AnyOf):
            # One part that is beyond doubt can settle it.
            idle = whole.parts if isinstance(whole, f.AllOf) else map(f.negation, whole.parts)
            return f.all_of((some, *map(f.any_of, zip(idle, doubts, strict=True))))
        if isinstance(whole, f.Either):
            ways = zip((whole.condition, f.negation(whole.condition)), doubts[1:], strict=True)
            return f.any_of((doubts[0], *map(f.all_of, ways)))
        return some
