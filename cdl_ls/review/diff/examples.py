"""The orders that one version allows and the other does not: a smallest example for each demand that only it makes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Number, Variable
from cdl_ls.analysis.leaves import leaves_of
from cdl_ls.analysis.results import Choice, Explanation
from cdl_ls.analysis.samples import sample
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.review.diff.differences import Doubt, Example
from cdl_ls.review.diff.forms import Rewriting
from cdl_ls.review.diff.transfer import Demands, Transfer
from cdl_ls.review.diff.witnesses import (
    carried,
    moved,
    number_choices,
    selected_in_some_solution,
    smallest,
    without_the_obvious,
)

# How often a guess is made at what only the other version has, and at an example that is not what it seemed.
_MOST_GUESSES, _MOST_ATTEMPTS = 30, 3
_MOST_EXAMPLES = 200


class Losses:
    """`examples` can be completed on this side only. Without any, and without `doubts`, that is proved of none.

    `common` puts the solver among the configurations that both versions have, as far as they share their nodes.
    """

    def __init__(self, transfer: Transfer) -> None:
        self.examples: list[Example] = []
        self.doubts: list[Doubt] = []
        self.common: list[Flag] = []
        self._transfer = transfer
        self._side = transfer.side
        self._script = transfer.side.encoding.script
        # That the nodes which only this version has are not selected, and that no example which was told comes again.
        self._base = [-self._side.structure.selected[path] for path in self._side.absent_there]
        self._told: list[Flag] = []
        # Before any question adds to either script.
        self._demands = transfer.demands()
        # The other version's flags for the last choices that it was asked about.
        self._allowed: list[Flag] = []

    def find(self) -> None:
        side, transfer = self._side, self._transfer
        self._lost_nodes()
        plain, open_ended = list[Demands](), list[Demands]()
        for one in self._demands:
            is_open = transfer.unknowns and not transfer.unknowns.keys().isdisjoint(leaves_of(one.formulas))
            (open_ended if is_open else plain).append(one)
        goals = {self._script.flag_for(f.negation(f.all_of(one.formulas)), Tier.NUMBERS): one for one in plain}
        fixed: set[Flag] = set()
        if len(goals) > 1:
            given = side.situation.refined(self._base)
            find_fixed(side.solver(given), {goal: goal for goal in goals if goal not in (TRUE, FALSE)}, given, fixed)
        broken = {goal: one for goal, one in goals.items() if -goal not in fixed}
        for goal, one in list(broken.items())[:_MOST_EXAMPLES]:
            self._break(goal, one)
        holds = f.all_of(formula for one in broken.values() for formula in one.formulas)
        self.common = [*self._base, self._script.switch_for(holds, Tier.NUMBERS)]
        if open_ended:
            self._break_whatever_is_chosen(open_ended)
        for statement, freedoms in side.other.freedoms.items():
            if statement not in side.other.twins and any(one.subject is None for one in freedoms):
                self._doubt(statement)

    def _lost_nodes(self) -> None:
        side = self._side
        tops = [path for path in side.absent_there if path.parent not in side.absent_there and not side.across(path)]
        for path in (one for one in tops if not one.instances):
            choice = Choice(path, True)
            if side.is_possible([side.structure.selected[path]]):
                reason = Explanation(
                    (), (), f"there is no {side.encoding.scope.spell(path)}" + " any more" * (side.name == "old")
                )
                self._tell([choice], reason)
        for path in (
            one for one in side.absent_there if one.number > 1 and side.counterpart(one.instance(one.number - 1))
        ):
            flag, count = side.structure.selected[path], Choice(path.instance(1), Fraction(path.number), is_count=True)
            if not path.instance(1).instances and side.is_possible([flag]):
                self._example([flag], [count])

    def _break(self, goal: Flag, demands: Demands) -> None:
        for _ in range(_MOST_ATTEMPTS):
            if not self._side.is_possible(given := [*self._base, *self._told, goal]):
                return
            if not self._example(self._side.exact_if_possible(given)):
                self._doubt(demands.owner)
                return
            owner, reason = demands.owner, self.examples[-1].reason if self.examples else None
            if (
                not isinstance(owner, Encoded)
                or not reason
                or any(one.location == owner.statement.cause for one in reason.causes)
            ):
                return

    def _break_whatever_is_chosen(self, demands: list[Demands]) -> None:
        """What only the other version has can be chosen to suit. So each way that it finds to do that is ruled out."""
        side = self._side
        holds = f.all_of(formula for one in demands for formula in one.formulas)
        goals, found = [self._script.flag_for(f.negation(holds), Tier.NUMBERS)], 0
        for _ in range(_MOST_GUESSES):
            if found == len(demands) or not side.is_possible(given := [*self.common, *self._told, *goals]):
                return
            if self._example(given):
                found += 1
                continue
            goals.append(self._script.flag_for(f.negation(self._guess().formula(holds)), Tier.NUMBERS))
        if not found:
            self._doubt(next((one.owner for one in demands if isinstance(one.owner, Encoded)), demands[0].owner))

    def _guess(self) -> Rewriting:
        unknowns = self._transfer.unknowns
        values = self._values_there(list(unknowns.values()))
        return Rewriting(
            self._transfer.forms,
            lambda flag: flag if flag not in unknowns else TRUE if values[unknowns[flag]] else FALSE,
            lambda variable: variable if variable not in unknowns else values[unknowns[variable]],
        )

    def _values_there(self, unknowns: list[Flag | Variable]) -> dict[Flag | Variable, Fraction]:
        """In a configuration of the other version that has the choices which it has just been shown to allow."""
        other, flags = self._side.other, [one for one in unknowns if isinstance(one, int)]
        solver = other.solver(self._allowed)
        solver.is_possible(self._allowed)
        true = solver.true_among(flags)
        variables = [one for one in unknowns if isinstance(one, Variable)]
        given = [*self._allowed, *(flag if flag in true else -flag for flag in flags)]
        numbers = sample(solver, [Number(one, one.is_whole) for one in variables], given)
        values: dict[Flag | Variable, Fraction] = {flag: Fraction(flag in true) for flag in flags}
        return values | {one: value or Fraction(0) for one, value in zip(variables, numbers, strict=True)}

    def _example(self, given: list[Flag], first: Sequence[Choice] = ()) -> bool:
        """Returns whether the other version rules out the configuration that `given` leads to."""
        side, other = self._side, self._side.other
        absent = [Choice(path, False) for path in other.absent_there if path.parent not in other.absent_there]
        stages = self._ever_more_choices(given, first)
        for choices in ([*some, *more] for some in stages for more in [[], absent][: 1 + bool(absent)]):
            flags = carried(side, choices)
            self._allowed = other.situation.refined(list(flags))
            if not other.is_possible(list(flags)):
                kept = self._rounded(smallest(other, flags, []))
                self._tell(kept, other.why_not([moved(side, one) for one in kept], []))
                return True
        return False

    def _own(self, choices: list[Choice]) -> list[Choice]:
        """The others deselect what only the other version has."""
        return [one for one in choices if one.path in self._side.structure.present]

    def _ever_more_choices(self, given: list[Flag], first: Sequence[Choice]) -> Iterator[list[Choice]]:
        """An example is easiest to take in if it only selects."""
        side = self._side
        yield from [list(first)] * bool(first)
        given = side.situation.refined(given)
        paths = [path for path in side.structure.selected if side.counterpart(path)]
        true = selected_in_some_solution(side, given, paths)
        selected = [Choice(path, True) for path in true]
        if len(firsts := [one for one in selected if not one.path.instances]) < len(selected):
            yield firsts
        yield selected
        states = [Choice(path, path in true) for path in paths if path.parent]
        yield (plain := without_the_obvious(side, states))
        shared = [
            path
            for path in side.structure.present
            if (match := side.counterpart(path)) and not (side.is_computed(path) and side.other.is_computed(match))
        ]
        numbers = number_choices(side, given, states, shared)
        yield [*selected, *numbers]
        yield [*plain, *numbers]
        yield [*states, *numbers]

    def _rounded(self, choices: list[Choice]) -> list[Choice]:
        """A solver's decimals can have any number of digits, or no end."""
        side = self._side
        for choice in [one for one in choices if isinstance(one.value, Fraction) and one.value.denominator > 1]:
            exact = Fraction(choice.value)
            nears = (Fraction(exact * 10**digits // 1 + way, 10**digits) for digits in range(7) for way in (0, 1))
            for near in nears if choice in choices else ():
                tried = [Choice(one.path, near) if one is choice else one for one in choices]
                is_ours = side.is_possible(list(map(side.situation.choose, self._own(tried))))
                if is_ours and not side.other.is_possible(list(flags := carried(side, tried))):
                    choices = smallest(side.other, flags, [])
                    break
        return choices

    def _tell(self, everything: list[Choice], reason: Explanation) -> None:
        side, choices = self._side, self._own(everything)
        flags = list(map(side.situation.choose, choices))
        self._told.append(
            self._script.switch_for(f.negation(f.all_of(map(side.situation.formula, choices))), Tier.NUMBERS)
        )
        culprits: list[Statement] = []
        if side.freedoms.keys() - side.twins.keys():
            certainty, given = side.situation.certainty, side.situation.refined(flags)
            suspects = certainty.suspects([one.path for one in choices])
            if changed := {flag: one for flag, one in suspects.items() if one not in side.twins}:
                solver = side.situation.solver(given, Tier.SUMS)
                culprits = certainty.culprits(solver, changed, given, f.ZERO, with_defaults=False)
        for statement in culprits:
            self._doubt(statement)
        if not culprits:
            self.examples.append(
                Example([(side if one in choices else side.other).setting(one) for one in everything], reason)
            )

    def _doubt(self, owner: Encoded | Statement | NodePath) -> None:
        if isinstance(owner, NodePath):
            name = self._side.other.encoding.scope.mention(owner)
            doubt = Doubt(
                f"The limits of {name} could not be compared: they rest on something left free, or on many instances.",
                owner.node.location,
            )
        else:
            doubt = doubt_about(owner.statement if isinstance(owner, Encoded) else owner)
        self.doubts += [doubt] * (doubt not in self.doubts)


def doubt_about(statement: Statement) -> Doubt:
    state = f"is left out, as {statement.fault}" if statement.has_error else "is not modelled exactly"
    name = statement.name[0].upper() + statement.name[1:]
    return Doubt(f"{name} {state}, and it or something that it reads has changed.", statement.location)
