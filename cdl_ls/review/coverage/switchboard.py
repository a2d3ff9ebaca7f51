"""One encoding in which any rule can be switched off, which for most rules is the same as deleting them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.encoded import Encoded, Target
from cdl_ls.analysis.encoding import Asked, Encoding
from cdl_ls.analysis.formulas import TRUE, ZERO, Flag, Number
from cdl_ls.analysis.results import Range
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.targets import moved_limits, targets_of
from cdl_ls.model.paths import NodePath
from cdl_ls.model.schema import Quantity
from cdl_ls.review.coverage.deletable_rules import DeletableRule, Rulebook
from cdl_ls.semantics.terms import Reach
from cdl_ls.source.effectivity import Occasion
from cdl_ls.syntax import tree


class Switchboard(Situation):
    """No statement is in force unless its switch is given. `whole` is the same encoding with all of them in force.

    The rules that are `built_in` have shaped the encoding itself, so only a new one shows what their deletion does.
    """

    blamed: set[Flag]

    def __init__(self, book: Rulebook, occasion: Occasion, asked: Asked, clock: Clock) -> None:
        encoding = Encoding(book.rules, occasion, clock.check, allows_nonlinear=True, asked=asked)
        super().__init__(book.rules, encoding, clock, list(encoding.structure.absences))
        self.blamed = set()
        self.whole = Situation(book.rules, encoding, clock)
        by_statement = {one.statement: one for one in encoding.encoded}
        self.encoded = {
            rule: found
            for rule, statements in book.statements.items()
            if (found := [by_statement[one] for one in statements if one in by_statement])
        }
        self._owners = {one.switch: rule for rule, each in self.encoded.items() for one in each}
        spoken = self._spoken_names()
        self.built_in = {
            rule
            for rule, statements in book.statements.items()
            if rule.applies(occasion) is not False
            and any(self._is_built_in(one, by_statement.get(one), spoken) for one in statements)
        }
        if encoding.calculation.rests:
            self.whole.refined([])

    @property
    def is_exact(self) -> bool:
        """Whether a configuration that it finds without a rule is one that `test` would find too."""
        return not self.encoding.calculation.rests and not self.encoding.optional

    def only_suggests(self, rule: DeletableRule) -> bool:
        """Whether it has defaults and nothing else."""
        each = self.encoded.get(rule, [])
        return bool(each) and rule not in self.built_in and not any(one.demands or one.amounts for one in each)

    def in_force(self, but: DeletableRule | None = None) -> list[Flag]:
        return [-switch if rule is but else switch for switch, rule in self._owners.items()]

    def owners(self, flags: Iterable[Flag]) -> set[DeletableRule]:
        return {self._owners[flag] for flag in map(abs, flags) if flag in self._owners}

    def refutation(self, given: Sequence[Flag], more: Sequence[Flag], tier: Tier) -> set[DeletableRule] | None:
        """Rules that, on or off as given, rule out the flags. None if there is a configuration with them."""
        flags = [*more, *self.refined(given)]
        solver = self.solver(flags, tier)
        return None if solver.is_possible(flags) else self.owners(solver.core(flags))

    def range(self, number: Number, given: Sequence[Flag]) -> Range:
        """Finishing takes the lower end, so what holds that up has to be blamed."""
        found = super().range(number, given)
        if found.low:
            below = f.compare(number, "<=" if found.low.is_open else "<", f.numeral(found.low.value))
            self.refutation(given, [self.switch(below, below, Tier.SUMS)], Tier.SUMS)
        return found

    def enabling(self, numbers: Collection[NodePath] = ()) -> list[DeletableRule]:
        """The rules without which something may become impossible, if these numbers are set: some contributions."""
        fed = self._checked_targets | self._feeding(map(Target, numbers))
        return list(
            dict.fromkeys(
                self._owners[one.switch]
                for one in self._contributions
                if not fed.isdisjoint(amount.target for amount in one.amounts)
            )
        )

    def adding_nothing(self, rule: DeletableRule) -> Flag:
        amounts = (amount.added for one in self.encoded[rule] for amount in one.amounts)
        return self.switch(f.all_of(f.compare(one, "=", ZERO) for one in amounts), (rule, "idle"), Tier.NUMBERS)

    @cached_property
    def _contributions(self) -> list[Encoded]:
        return [one for one in self.encoding.encoded if one.amounts]

    @cached_property
    def _checked_targets(self) -> set[Target]:
        """All but the Totals that can have any value, as nothing is asked of them."""
        encoding = self.encoding
        read = {path for one in encoding.encoded if not one.amounts for path in one.nodes}
        return self._feeding(
            one
            for one in encoding.sums.amounts
            if one.path.node.kind != "total" or one.path in read or any(end is not None for end in one.path.node.bounds)
        )

    def _feeding(self, targets: Iterable[Target]) -> set[Target]:
        pending = list(targets)
        found = set(pending)
        for target in pending:
            read = {Target(path) for amount in self.encoding.sums.amounts.get(target, ()) for path in amount.read}
            pending += read - found
            found |= read
        return found

    def _spoken_names(self) -> set[str]:
        """Of the classes and References that have a quantity of their own only because something speaks of it."""
        structure = self.encoding.structure
        return {
            node.name
            for path in structure.selected
            if path.node.kind in ("option_class", "reference")
            and path.node.quantity == Quantity()
            and path in structure.quantities.numbers
            for one in (path, path.parent or path)
            for node in (one.node, structure.scope.index.content(one.node))
        }

    def _is_built_in(self, statement: Statement, encoded: Encoded | None, spoken: set[str]) -> bool:
        is_contribution = isinstance(statement.node, tree.Contribution)
        if encoded is None:
            return statement.may_contribute if statement.has_error else is_contribution
        bound = statement.bound
        if spoken and bound and (bound.reach == Reach.ANYWHERE or any(names[-1] in spoken for names in bound.paths)):
            return True
        origins = (origin for amount in encoded.amounts for origin in amount.origins)
        return is_contribution and (
            bool(moved_limits([statement]))
            or targets_of(statement) is None
            or any(one.subject is None or one.used == TRUE for one in encoded.loosened)
            or any(map(self.encoding.structure.has_rest, origins))
        )
