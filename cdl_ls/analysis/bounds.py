"""How high a number can go. The solver is asked whether it can reach this value or that, so each bound is proved."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile

from cdl_ls.analysis.arithmetic_part import ArithmeticPart, Witness
from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.formulas import Flag, Term
from cdl_ls.analysis.results import Bound
from cdl_ls.analysis.rows import Row, common_factor, summed
from cdl_ls.analysis.smt_solver import Limit, Measure, Relation

# A number that can pass this has no bound worth giving, and the search for one might never end.
_HUGE = Fraction(10**18)
_LARGEST_DOUBLE = 10**300
_EFFORT, _SLIGHT_EFFORT = 20_000_000, 100_000
_MOST_UNANSWERED, _HALVINGS = 3, 10
_WITNESSES_KEPT, _RECORDS_KEPT, _BOUNDS_KEPT = 8, 3, 32
# To which an end is found that is no simple fraction.
_DIGITS, _EASY_DIGITS = 13, 5
_SIMPLE_DENOMINATOR = 1000


@dataclass(slots=True, eq=False)
class _Goal:
    """A number to make as high as can be, with what earlier questions have shown."""

    measure: Measure
    # How many unknowns a solution must have, to have a value for it.
    unknowns: int
    # A bound for some flags is one for more flags too.
    proved: dict[frozenset[Flag], Fraction] = field(default_factory=dict)
    # Solutions in which it was as high as it could be.
    records: deque[Witness] = field(default_factory=lambda: deque(maxlen=_RECORDS_KEPT))
    # The sums that it is made of, once it has turned out to be hard.
    parts: list[_Goal] | None = None

    def ceiling(self, flags: frozenset[Flag]) -> Fraction | None:
        ends = [self.measure.ceiling, *(end for fewer, end in self.proved.items() if fewer <= flags)]
        if self.parts and None not in (inner := [one.ceiling(flags) for one in self.parts]):
            ends.append(sum(filter(None, inner), self.measure.row.constant))
        return min((end for end in ends if end is not None and end < _LARGEST_DOUBLE), default=None)

    def remember(self, flags: frozenset[Flag], bound: Fraction) -> None:
        if not any(fewer <= flags and end <= bound for fewer, end in self.proved.items()):
            # The first is likely to be for the fewest flags.
            kept = list(self.proved.items())
            self.proved = dict([*kept[:1], *kept[1:][-_BOUNDS_KEPT:], (flags, bound)])


class _HardError(Exception):
    """A slight effort is not enough."""


class Bounds:
    """It learns from each question for the next. Flags with one `owner` tend to depend on each other."""

    def __init__(self, part: ArithmeticPart, owner: Callable[[Flag], Hashable]) -> None:
        self.part = part
        self.given: list[Flag] = []
        # The last few solutions with `given`.
        self.witnesses: deque[Witness] = deque(maxlen=_WITNESSES_KEPT)
        self.flags = frozenset[Flag]()
        self._owner = owner
        self._goals: dict[tuple[Term, int], _Goal] = {}
        self._found: dict[_Goal, Bound | None] = {}

    def is_possible(self, given: Sequence[Flag]) -> bool:
        given, witnesses = self.part.own(given), self.witnesses
        if given != self.given or not witnesses or witnesses[0].facts != self.part.fact_count:
            self.given, self.flags, self._found = given, frozenset(given), {}
            self.witnesses = deque((one for one in witnesses if self.part.is_solved_by(one, given)), _WITNESSES_KEPT)
        if not self.witnesses and self.attempt(0) is None:
            raise OutOfTimeError
        return bool(self.witnesses)

    def highest(self, term: Term, sign: int, given: Sequence[Flag]) -> Bound | None:
        """An upper bound of the term times the sign. It is the least, unless that is too hard."""
        goal = self._goal(term, sign)
        return self._highest(goal) if self.is_possible(given) else None

    def is_unlimited(self, term: Term, sign: int, given: Sequence[Flag]) -> bool:
        goal = self._goal(term, sign)
        if not self.is_possible(given) or goal.ceiling(self.flags) is not None:
            return False
        if (result := self.attempt(_EFFORT, [Limit(goal.measure, ">", _HUGE)])) is False:
            goal.remember(self.flags, _HUGE)
        return bool(result)

    def _goal(self, term: Term, sign: int) -> _Goal:
        if (term, sign) not in self._goals:
            solver = self.part.solver
            self._goals[term, sign] = _Goal(solver.measure(self.part.row(term) * sign), solver.text.size)
        return self._goals[term, sign]

    def attempt(self, effort: int, limits: Sequence[Limit] = ()) -> bool | None:
        if result := self.part.solver.attempt(self.given, effort, limits):
            self.witnesses.append(self.part.witness())
        return result

    def _highest(self, goal: _Goal) -> Bound | None:
        if goal in self._found:
            return self._found[goal]
        search = _Search(self, goal)
        search.note(one for one in reversed(goal.records) if self.part.is_solved_by(one, self.given))
        try:
            try:
                found = search.run(list(self._limits(goal)), _SLIGHT_EFFORT)
            except _HardError:
                self._bound_parts(goal)
                found = search.run(list(self._limits(goal)), _EFFORT)
        except OutOfTimeError:
            if search.ceiling is None:
                raise
            found = Bound(search.ceiling, is_exact=False)
        if found and not found.is_exact and found.value > _HUGE / 2:
            raise OutOfTimeError
        if found:
            goal.remember(self.flags, found.value)
        if search.record and search.record not in goal.records:
            goal.records.append(search.record)
        self._found[goal] = found
        return found

    def _bound_parts(self, goal: _Goal) -> None:
        """All parts are asked to be at their highest at once. Those that cannot are made one, and bounded together."""
        solver = self.part.solver
        if goal.parts is None:
            owned: dict[Hashable, Row] = {}
            for one, weight in goal.measure.row.weights.items():
                owned.setdefault(self._owner(one.flag) or one, Row()).weights[one] = weight
            goal.parts = [
                _Goal(solver.measure(row.opened()), goal.unknowns) for row in owned.values() if len(owned) > 1
            ]
        parts = goal.parts
        for part in parts:
            if part.ceiling(self.flags) is None:
                self._highest(part)
        while len(wanted := self._within_reach(parts)) > 1:
            with solver.assuming(self._limits(goal)):
                if self.attempt(_SLIGHT_EFFORT * len(wanted), list(wanted)) is not False:
                    return
                clashing = [wanted[limit] for limit in solver.failed_limits()]
            if len(clashing) in (0, len(parts)) or (len(clashing) == 1 and clashing[0] in self._found):
                return
            if len(clashing) > 1:
                joint = _Goal(
                    solver.measure(summed(one.measure.row for one in clashing)), goal.unknowns, parts=clashing
                )
                parts[:] = [*(one for one in parts if one not in clashing), joint]
            self._highest(clashing[0] if len(clashing) == 1 else parts[-1])

    def _within_reach(self, parts: list[_Goal]) -> dict[Limit, _Goal]:
        ends = ((one, one.ceiling(self.flags), self._found.get(one)) for one in parts)
        return {
            Limit(one.measure, ">=", end): one
            for one, end, found in ends
            if end is not None and (found is None or found == Bound(end))
        }

    def _limits(self, goal: _Goal) -> Iterator[Limit]:
        """They add nothing, but without them Z3 would go through each way to combine the parts."""
        for part in goal.parts or ():
            if part.proved and (ceiling := part.ceiling(self.flags)) is not None:
                yield Limit(part.measure, "<=", ceiling)
            yield from self._limits(part)


class _Search:
    """A solution, the `record`, is known to reach `best`, and none passes `ceiling`."""

    def __init__(self, bounds: Bounds, goal: _Goal) -> None:
        self._bounds, self._goal, self._measure = bounds, goal, goal.measure
        self.ceiling = goal.ceiling(bounds.flags)
        self.record: Witness | None = None
        self._best: Fraction | None = None
        self._effort = self._unanswered = 0

    def note(self, witnesses: Iterable[Witness]) -> None:
        for witness in takewhile(lambda _: not self._is_done, witnesses):
            value = self._measure.value(witness.solution) if witness.unknowns >= self._goal.unknowns else None
            if value is not None and abs(value) < _LARGEST_DOUBLE and (self._best is None or value > self._best):
                self._best, self.record = value, witness

    def run(self, limits: list[Limit], effort: int) -> Bound | None:
        ceilings = (self.ceiling, self._goal.ceiling(self._bounds.flags))
        self._effort, self.ceiling = effort, min((one for one in ceilings if one is not None), default=None)
        self.note(reversed(self._bounds.witnesses))
        if not self._is_done:
            with self._bounds.part.solver.assuming(limits):
                if self.ceiling is not None:
                    self._can_be(">=", self.ceiling)
                elif self._best is not None and self._best > _HUGE:
                    self._can_be(">", self._best)
                elif self._can_be(">", _HUGE) is None:
                    raise OutOfTimeError
                if self.ceiling is not None and not self._is_done:
                    return self._least()
        return None if self.ceiling is None else Bound(self.ceiling)

    @property
    def _is_done(self) -> bool:
        return self._best is not None and self._best == self.ceiling

    def _least(self) -> Bound:
        measure, solver = self._measure, self._bounds.part.solver
        if self._best is None and not self._can_be(">=", -_HUGE):
            return Bound(max(self._top(), -_HUGE), is_exact=False)
        if measure.step:
            self._narrow(measure.step)
            self._come_down()
            return Bound(self._top(), is_exact=self._is_done)
        if not self._is_near():
            # Even among decimal numbers, the highest tends to be a round one.
            self._narrow(common_factor([Fraction(1), *measure.row.weights.values()]))
            self._suppose(_if_short(self._best))
        if not self._is_done:
            effort = _EFFORT if solver.text.is_linear else _SLIGHT_EFFORT
            self._suppose(_if_short(solver.optimum(measure, self._bounds.given, effort)))
        # A value can be near the ceiling by its digits, and yet be the highest of a few that lie far apart.
        for _ in range(_HALVINGS if solver.text.is_linear else 0):
            if self._is_done or self._best is None or not self._can_be(">", self._best):
                break
        if not self._is_near() and not solver.text.is_linear:
            # Each further digit of a curve's peak takes longer than the last.
            self._narrow(self._last_digit() * 10 ** (_DIGITS - _EASY_DIGITS))
            self._suppose(self._roundest(self._best))
        if not self._is_near():
            self._narrow(self._last_digit())
        self._come_down()
        simple = self._top().limit_denominator(_SIMPLE_DENOMINATOR)
        self._suppose(simple if abs(simple - self._top()) <= self._last_digit() else None)
        top = self._top()
        if self._is_done or (is_reached := self._can_be(">=", top)):
            return Bound(top)
        is_open = is_reached is False and (top == simple or solver.text.is_linear)
        return Bound(top, is_open, is_exact=is_reached is False and self._is_near())

    def _is_near(self) -> bool:
        """Whether values come as near to the ceiling as its digits can tell."""
        nearly = self._top() - self._last_digit()
        return (self._best is not None and self._best >= nearly) or bool(self._can_be(">=", nearly))

    def _last_digit(self) -> Fraction:
        return Fraction(10) ** (len(str(int(abs(self._top())))) - _DIGITS)

    def _top(self) -> Fraction:
        assert self.ceiling is not None
        return self.ceiling

    def _suppose(self, highest: Fraction | None) -> None:
        if highest is not None and not self._is_done and self._can_be(">", highest) is False and not self._is_done:
            self._can_be(">=", highest)

    def _narrow(self, step: Fraction) -> None:
        """Until the ceiling is within a step of a value, or of one that is too hard to tell.

        It comes from below, in growing strides, as to find a solution is easier than to show that there is none.
        """
        origin, stride = self._measure.row.constant, 1
        low = math.floor(((-_HUGE if self._best is None else self._best) - origin) / step)
        unbeaten = None
        while self._unanswered < _MOST_UNANSWERED:
            high = math.ceil((self._top() - origin) / step) - (not self._measure.step)
            if high <= low:
                return
            wanted = min(low + stride, (low + high + 1) // 2)
            result = self._can_be(">=", origin + wanted * step)
            if result is False:
                # A value that two strides have failed to better is likely to be the highest.
                stride, unbeaten = 1 if low == unbeaten else max(1, (wanted - low) // 4), low
            else:
                reached = wanted if self._best is None else max(wanted, math.floor((self._best - origin) / step))
                low, stride = reached, 8 * max(reached - low, 0 if result else abs(low))

    def _come_down(self) -> None:
        """Once the least ceiling has turned out too hard to find, a lower one may still be easy to prove."""
        low, digit = self._best, self._last_digit()
        if low is None or self._unanswered < _MOST_UNANSWERED:
            return
        for _ in range(_HALVINGS):
            middle = (low + self._top()) / 2 // digit * digit
            if middle > low and self._can_be(">", middle) is not False:
                low = middle
        self._suppose(self._roundest(low))

    def _roundest(self, low: Fraction | None) -> Fraction | None:
        """From `low` to the ceiling. A limit in a rule tends to be a round number."""
        top, digit = self._top(), self._last_digit()
        rounded = (top - top % (digit * 10**places) for places in range(_DIGITS, 0, -1))
        return next((one for one in rounded if low is not None and one >= low), None)

    def _can_be(self, relation: Relation, value: Fraction) -> bool | None:
        measure = self._measure
        effort = self._effort if self._unanswered < _MOST_UNANSWERED else _SLIGHT_EFFORT
        result = self._bounds.attempt(effort, [Limit(measure, relation, value)])
        if result:
            self.note([self._bounds.witnesses[-1]])
        elif result is False:
            if step := measure.step:
                steps = (value - measure.row.constant) / step
                value = measure.row.constant + step * (math.floor(steps) if relation == ">" else math.ceil(steps) - 1)
            self.ceiling = value if self.ceiling is None else min(value, self.ceiling)
        elif self._effort == _SLIGHT_EFFORT:
            raise _HardError
        else:
            # The end of a product of whole numbers can be a puzzle, which more questions would not solve.
            self._unanswered += 1 if self._bounds.part.solver.text.is_linear else _MOST_UNANSWERED
        return result


def _if_short(value: Fraction | None) -> Fraction | None:
    """A long one only stands for an irrational number, or is on the way to one."""
    return value if value is not None and value.denominator < _HUGE else None
