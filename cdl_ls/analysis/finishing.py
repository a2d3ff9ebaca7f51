"""From some choices to what the customer gets: defaults are taken, extras left out, and quantities filled in."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Default, Encoded, Target
from cdl_ls.analysis.extras import Extras
from cdl_ls.analysis.formulas import ONE, TRUE, Flag, Formula, Number
from cdl_ls.analysis.results import Cause, spell_number
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly


@dataclass(frozen=True, slots=True)
class Step:
    """Something that was added to the choices: a default that a rule suggests, or else `words` about a node."""

    path: NodePath
    words: str = ""
    cause: Cause | None = None


@dataclass(frozen=True, slots=True)
class _Suggestion:
    default: Default
    step: Step


@dataclass(frozen=True, slots=True)
class _Setting:
    """A number gets the first of `values` that it can, each times `factor`, or else perhaps its least."""

    path: NodePath
    number: Number
    values: list[Fraction]
    factor: Number
    takes_least: bool = True


class Finishing:
    """`steps` are by the flags that put them in force. `numbers` are those that a step has given a plain value."""

    def __init__(
        self,
        situation: Situation,
        choices: list[Flag],
        fixed: set[Flag],
        *,
        only_defaults: bool = False,
        counted: Collection[NodePath] = (),
        skipped: Collection[Statement] = (),
    ) -> None:
        """No time is spent on the quantities of the nodes that the choices have `counted`.

        The defaults of the `skipped` statements are not taken.
        """
        self.steps: dict[Flag, Step] = {}
        self.numbers: dict[NodePath, Fraction] = {}
        self.fixed = fixed | {TRUE}
        self._situation = situation
        self._structure = situation.encoding.structure
        self._choices = choices
        self._counted = counted
        # How many steps `fixed` has the consequences of.
        self._settled = 0
        self._take_defaults(skipped)
        if not only_defaults:
            self._leave_out()
            self._fill_in_numbers()
            self._find_fixed()

    @property
    def _given(self) -> list[Flag]:
        return [*self._choices, *self.steps]

    def _find_fixed(self) -> None:
        if self._settled != len(self.steps):
            self._settled = len(self.steps)
            self.fixed.update(self.steps)
            self._situation.find_fixed(self._given, self.fixed)

    def _take(self, steps: dict[Flag, Step], tier: Tier) -> bool:
        if is_possible := self._situation.is_possible([*self._given, *steps], tier):
            self.steps |= steps
        return is_possible

    def _take_defaults(self, skipped: Collection[Statement]) -> None:
        rules = [one for one in self._situation.encoding.encoded if one.defaults and one.statement not in skipped]
        pending: list[_Suggestion] = []
        for stage in (
            self._suggestions([one for one in rules if one.statement.rule_class != "search"]),
            self._initials(is_true=True),
            self._initials(is_true=False),
            self._suggestions([one for one in rules if one.statement.rule_class == "search"]),
        ):
            taken = len(self.steps)
            pending += [one for one in stage if not self._fires(one)]
            while taken < (taken := len(self.steps)):
                pending = [one for one in pending if not self._fires(one)]

    def _suggestions(self, rules: list[Encoded]) -> Iterator[_Suggestion]:
        root = self._structure.scope.index.root
        nodes = {flag: path for path, flag in self._structure.selected.items()} if rules else {}
        for one in rules:
            for default in one.defaults:
                wished = nodes.get(default.wish) if isinstance(default.wish, int) else None
                effect = f"suggests {self._structure.scope.spell(wished)}" if wished else "gives a default"
                yield _Suggestion(default, Step(root, cause=one.statement.causing(effect)))

    def _initials(self, *, is_true: bool) -> Iterator[_Suggestion]:
        for path, flag in self._structure.selected.items():
            if path.node.kind == "boolean" and path.node.setting("initial") is is_true:
                default = Default(self._structure.present[path], flag if is_true else -flag, {})
                yield _Suggestion(default, Step(path, f"starts {'selected' if is_true else 'deselected'}"))

    def _fires(self, suggestion: _Suggestion) -> bool:
        """Returns whether its condition is forced. Then it is taken, unless it conflicts."""
        default, situation = suggestion.default, self._situation
        unmet = situation.switch(f.negation(default.condition), key=(default.condition, False))
        if -unmet not in self.fixed and (unmet in self.fixed or situation.is_possible([*self._given, unmet])):
            return False
        if (wish := situation.switch(default.wish, key=(default.wish, True))) not in self.fixed:
            self._take({wish: suggestion.step}, Tier.LOGIC)
        for aim in default.aims:
            self._take_least(aim, suggestion.step.path, "", suggestion.step.cause)
        return True

    def _leave_out(self) -> None:
        """To leave them out can fix a function's arguments. If its result then conflicts, that much is learnt."""
        situation, is_done = self._situation, False
        while not is_done:
            self._find_fixed()
            given = situation.refined(self._given)
            left_out = Extras(self._structure, situation.solver(given), given, self.fixed).left_out
            is_done = self._take({flag: Step(path, "is left out") for flag, path in left_out.items()}, Tier.LOGIC)
        self._find_fixed()

    def _fill_in_numbers(self) -> None:
        structure, sums = self._structure, self._situation.encoding.sums
        inputs, counts = [], []
        for path in (one for one in structure.numbers if structure.present[one] in self.fixed):
            if Target(path) in sums.amounts:
                counts += [_Setting(path, structure.value(path), [], ONE)] * (
                    sums.is_least(path) and self._is_known(path)
                )
            elif path.node.kind in ("integer", "decimal") and (initial := path.node.setting("initial")) is not None:
                inputs.append(_Setting(path, structure.value(path), [exactly(initial)], ONE, takes_least=False))
        self._set(inputs)
        done: set[NodePath] = set()
        # A quantity can select another node.
        while new := [path for path, flag in structure.selected.items() if flag in self.fixed and path not in done]:
            done.update(new)
            for part in (one for one in new if one in structure.limits_apply and structure.has_rest(one)):
                self._take_least(structure.instance_count(part), part, "has {} instances")
            settings = [one for path in new for one in self._quantity_of(path)]
            given = [one for one in settings if Target(one.path) not in sums.amounts]
            defaults = [(one, default) for one in given if (default := one.path.node.quantity.default)]
            self._set([_Setting(one.path, one.number, [exactly(value)], one.factor, False) for one, value in defaults])
            self._set([*given, *(one for one in settings if Target(one.path) in sums.amounts)])
            self._find_fixed()
        self._set(counts)

    def _is_known(self, path: NodePath) -> bool:
        """A number that instances without variables add to is left open, as its least is not known."""
        situation = self._situation
        if situation.encoding.sums.is_all_known(path):
            return True
        rests = (f.compare(rest.count, ">", f.ZERO) for rest in situation.encoding.calculation.rests)
        return not situation.is_possible([*self._given, situation.switch(f.any_of(rests), "rests", Tier.NUMBERS)])

    def _quantity_of(self, path: NodePath) -> Iterator[_Setting]:
        structure, quantity = self._structure, path.node.quantity
        if structure.has_quantity(path) and path not in self._counted and self._is_known(path):
            number, factor = structure.quantities.of(path), structure.quantities.factor(path)
            if number is not factor:
                values = dict.fromkeys(exactly(one) for one in (quantity.default, 1, quantity.min) if one)
                yield _Setting(path, number, list(values), factor)

    def _set(self, settings: list[_Setting]) -> None:
        """Again all at once, or by halves."""
        if not settings or (all(one.values for one in settings) and self._give(settings, 0)):
            return
        if len(settings) > 1:
            self._set(settings[: len(settings) // 2])
            self._set(settings[len(settings) // 2 :])
        elif not any(self._give(settings, place) for place in range(1, len(settings[0].values))):
            path = settings[0].path
            if settings[0].takes_least:
                self._take_least(settings[0].number, path, "is the least it can be, {}")

    def _give(self, settings: list[_Setting], place: int) -> bool:
        steps = {}
        for one in settings:
            value = one.values[place]
            holds = f.compare(one.number, "=", f.scaled(one.factor, value))
            each = "" if one.factor.constant == 1 else " for each of its parent"
            steps[self._switch(holds, one.number, value, one.factor)] = Step(
                one.path, f"gets {spell_number(value)}{each}"
            )
        if is_taken := self._take(steps, Tier.SUMS):
            self.numbers |= {
                one.path: one.values[place] * one.factor.constant for one in settings if one.factor.constant
            }
        return is_taken

    def _take_least(self, number: Number, path: NodePath, words: str, cause: Cause | None = None) -> None:
        low = self._situation.range(number, self._given).low
        if low and low.is_exact and not low.is_open:
            switch = self._switch(f.compare(number, "=", f.numeral(low.value)), number, low.value, ONE)
            self._take({switch: Step(path, words.format(spell_number(low.value)), cause)}, Tier.SUMS)

    def _switch(self, holds: Formula, number: Number, value: Fraction, factor: Number) -> Flag:
        return self._situation.switch(holds, key=(number.term, value, factor.term), tier=Tier.SUMS)
