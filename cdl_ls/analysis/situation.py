"""One encoding with its solvers, for any number of questions about what goes together."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.certainty import Certainty
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.encoded import Target
from cdl_ls.analysis.encoding import Asked, Encoding, Rules
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Number
from cdl_ls.analysis.notes import Uses
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.refinement import Refinement
from cdl_ls.analysis.results import Choice, Range
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath


class Situation:
    """All statements are in force, unless other `facts` are. `clock` is for whatever is asked next."""

    # As for a solver.
    blamed: set[Flag] | None = None

    def __init__(self, rules: Rules, encoding: Encoding, clock: Clock, facts: Sequence[Flag] | None = None) -> None:
        self.encoding = encoding
        self.clock = clock
        self._facts = encoding.facts if facts is None else facts
        self.ranges = Ranges(encoding, self._facts)
        self.uses = Uses(encoding)
        structure = encoding.structure
        self._rules = rules
        self._groups = {flag: flag for flag in structure.present.values() if flag != TRUE} | structure.groups()
        self._refinement = Refinement(encoding, self.ranges)
        self._solvers: dict[tuple[bool, Tier], Solver] = {}
        self._switches: dict[Hashable, Flag] = {}
        self._tiers: dict[Flag, Tier] = {}
        self._refined: tuple[list[Flag], list[Flag]] | None = None

    @cached_property
    def certainty(self) -> Certainty:
        return Certainty(self._rules, self.encoding, self._refinement)

    def switch(self, formula: Formula, key: Hashable, tier: Tier = Tier.LOGIC) -> Flag:
        """A flag that puts the formula in force. It is made once for each key."""
        if isinstance(formula, int):
            return formula
        if key not in self._switches:
            self._switches[key] = self.encoding.script.switch_for(formula, tier)
            self._tiers[self._switches[key]] = tier
        return self._switches[key]

    def number(self, path: NodePath, is_count: bool) -> Number:
        structure = self.encoding.structure
        return structure.instance_count(path) if is_count else structure.value(path)

    def formula(self, choice: Choice) -> Formula:
        structure, path, value = self.encoding.structure, choice.path, choice.value
        if isinstance(value, bool):
            return structure.selected[path] if value else -structure.selected[path]
        if isinstance(value, str):
            is_allowed = not path.node.domain or path.node.domain.admits_text(value)
            has_it = structure.texts.has(path, value) if is_allowed else f.FALSE
            return f.all_of((has_it, *self.where_present(path, False)))
        is_equal = f.compare(self.number(path, choice.is_count), "=", f.numeral(value))
        return f.all_of((is_equal, *self.where_present(path, choice.is_count)))

    def choose(self, choice: Choice) -> Flag:
        """A variable that puts the choice in force. It is never a node's own, so that a reason can tell them apart."""
        if choice not in self._switches:
            is_sum = choice.path.node.kind in ("total", "resource") or Target(choice.path) in self.encoding.sums.amounts
            tier = (Tier.SUMS if is_sum else Tier.NUMBERS) if isinstance(choice.value, Fraction) else Tier.LOGIC
            self.switch(f.AllOf([self.formula(choice)]), choice, tier)
        return self._switches[choice]

    def where_present(self, path: NodePath, is_count: bool) -> list[Flag]:
        structure, holder = self.encoding.structure, (path.parent or path) if is_count else path
        is_selection = path in structure.selected and not is_count
        return [] if is_selection or structure.present[holder] == TRUE else [structure.present[holder]]

    def solver(self, given: Sequence[Flag], tier: Tier = Tier.LOGIC, *, is_in_force: bool = True) -> Solver:
        """A solver of the lowest tier that will do, as the higher ones are far slower."""
        encoding = self.encoding
        key = (is_in_force, max(tier, encoding.script.tier, *(self._tiers.get(flag, tier) for flag in given)))
        if key not in self._solvers:
            self._solvers[key] = Solver(
                encoding.script, self.clock, self._facts if is_in_force else [], key[1], self.blamed
            )
        self._solvers[key].clock = self.clock
        return self._solvers[key]

    def refined(self, given: Sequence[Flag]) -> list[Flag]:
        """The flags, with what has to be assumed beside them. What they call for is added to the script."""
        if not self._refinement.is_needed:
            return list(given)
        if self._refined is None or self._refined[0] != list(given):
            self._refined = list(given), self._refinement.under(self.solver(given, Tier.NUMBERS), given)
        return [*given, *self._refined[1]]

    def is_possible(self, given: Sequence[Flag], tier: Tier = Tier.LOGIC) -> bool:
        given = self.refined(given)
        return self.solver(given, tier).is_possible(given)

    def find_fixed(self, given: Sequence[Flag], fixed: set[Flag]) -> bool:
        """Adds what is known of the nodes to `fixed`. Returns whether there is a configuration."""
        given = self.refined(given)
        return find_fixed(self.solver(given), self._groups, given, fixed)

    def range(self, number: Number, given: Sequence[Flag]) -> Range:
        return self.ranges.of(number, self.refined(given), self.clock)


def needs_of(choices: Sequence[Choice], asked: Iterable[NodePath], finish: bool) -> Asked:
    numbers = [(one, value) for one in choices if isinstance(value := one.value, Fraction)]
    # Only these can have BOM children.
    kinds = ("reference", "option_class")
    counted = frozenset(one.path for one, _ in numbers if one.path.node.kind in kinds and not one.is_count)
    named = [instance for path in (*(one.path for one in choices), *asked) for instance in path.instances]
    instances: dict[Node, int] = {}
    for node, number in (*named, *((one.path.node, int(value)) for one, value in numbers if one.is_count)):
        instances[node] = max(number, instances.get(node, 1))
    return Asked(counted, instances, finish)
