"""What each target of contributions comes to: its initial value plus all that it is given."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoded import Amount, Target
from cdl_ls.analysis.formulas import TRUE, ZERO, Flag, Formula, Number, Term, Variable
from cdl_ls.analysis.placement import Addend, beyond
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.spans import span
from cdl_ls.analysis.structure import Structure
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.types import BOOLEAN
from cdl_ls.source.cycles import cut_cycles, rings

SUMS = ("total", "resource")
INSTANCE_LIMITS = ("MinInstances", "MaxInstances")

# When a contribution applies, and its amount.
Part = tuple[Formula, Number]


@dataclass(frozen=True, slots=True)
class Cycle:
    """Nodes that all feed one another, and the amounts by which they do."""

    nodes: list[NodePath]
    amounts: list[Amount]


@dataclass(frozen=True, slots=True)
class Unknown:
    """An amount that may be anything. It is noted among a statement's `freedoms`."""

    what: str
    freedoms: list[Freedom]


class Sums:
    """A contribution whose switch is left open may apply or not, which is what deleting its statement comes to.

    `values` has the sum that each Total's variable is, after those that it reads. `demands` are the limits on sums.
    """

    def __init__(self, structure: Structure, calculation: Calculation) -> None:
        self.amounts: dict[Target, list[Amount]] = {}
        self.cycles: list[Cycle] = []
        self.values: dict[Flag | Variable, Formula | Term] = {}
        self.demands: list[Formula] = []
        # What each target is given, with its initial value.
        self.totals: dict[NodePath, Number] = {}
        self._structure = structure
        self._calculation = calculation
        self._unknown: dict[Node | NodePath, list[Unknown]] = {}
        self.read: set[NodePath] = set()

    def add(self, amount: Amount) -> None:
        self.amounts.setdefault(amount.target, []).append(amount)

    def free(self, target: Node | NodePath, unknown: Unknown) -> None:
        """For one copy of a node, or for all."""
        unknowns = self._unknown.setdefault(target, [])
        unknowns += [unknown] * all(one.freedoms is not unknown.freedoms for one in unknowns)

    def define(self) -> None:
        structure = self._structure
        self.read = {
            path for path in (*structure.numbers, *(one.path for one in self.amounts)) if structure.is_read(path)
        }
        targets = [Target(path) for path in structure.numbers if path.node.kind in SUMS] + list(self.amounts)
        if structure.moved and structure.scope.engine == "original":
            parts = (path for path in structure.limits_apply if path.number == 1)
            targets += [
                Target(one, name) for one in parts for name in INSTANCE_LIMITS if (one.node, name) in structure.moved
            ]
        sources = {
            one: [Target(path) for amount in self.amounts.get(one, ()) for path in amount.read] for one in targets
        }
        for ring in rings(sources):
            self._cut({target.path: None for target in ring})
        groups = structure.groups() if self.amounts else {}
        for target in filter(sources.__contains__, cut_cycles(sources)[0]):
            if target.aspect in INSTANCE_LIMITS:
                self._limit_instances(target)
            elif target.path.node.kind in SUMS:
                self._define_sum(target.path, groups)
            else:
                self._define_input(target)

    def is_all_known(self, path: NodePath) -> bool:
        """Whether its `amounts` are all that it is given."""
        origins = (origin for amount in self.amounts.get(Target(path), ()) for origin in amount.origins)
        return self._unknown.keys().isdisjoint((path, path.node)) and not any(map(self._structure.has_rest, origins))

    def is_least(self, path: NodePath) -> bool:
        """Whether contributions only say how much it is at least: to a quantity or a Count Feature."""
        scope = self._structure.scope
        return scope.engine == "original" and bool(scope.types(path.node) & BOOLEAN)

    def _cut(self, ring: dict[NodePath, None]) -> None:
        amounts = [one for path in ring for one in self.amounts[Target(path)] if any(map(ring.__contains__, one.read))]
        self.cycles.append(Cycle(list(ring), amounts))
        for amount in amounts:
            self.amounts[amount.target].remove(amount)
            self.free(amount.target.path, Unknown("a number that feeds itself", amount.owner.loosened))

    def _parts(self, target: Target) -> list[Part]:
        amounts, calculation = self.amounts.get(target, []), self._calculation
        parts = [(f.all_of((one.owner.switch, one.applies)), one.value) for one in amounts]
        addends = [
            Addend(f.choose(*part, ZERO), one.origins) for one, part in zip(amounts, parts, strict=True) if one.origins
        ]
        if addends:
            calculation.loosened = next(one.owner.loosened for one in amounts if one.origins)
            parts += [(TRUE, number) for number in beyond(self._structure, calculation, addends)]
        is_whole = bool(target.aspect) or self._structure.value(target.path).is_whole
        for unknown in (*self._unknown.get(target.path, ()), *self._unknown.get(target.path.node, ())):
            calculation.loosened = unknown.freedoms
            parts.append((TRUE, calculation.free_number(unknown.what, is_whole=is_whole)))
            calculation.loosened[-1].used = TRUE
        return parts

    def _demand(self, path: NodePath, formula: Formula, tier: Tier = Tier.LOGIC) -> None:
        self.demands.append(formula)
        self._structure.script.restrict(path, formula, tier)

    def _limit_instances(self, target: Target) -> None:
        structure, path, is_lower = self._structure, target.path, target.aspect == "MinInstances"
        own = (path.node.setting("instances") or (1, 1))[not is_lower]
        if own is not None:
            limit = _summed(Fraction(own), self._parts(target))
            holds = f.compare(structure.instance_count(path), ">=" if is_lower else "<=", limit)
            self._demand(path, f.implies(structure.limits_apply[path], holds))

    def _define_input(self, target: Target) -> None:
        """A Feature or a quantity. Without its contributions it is the end user's to set."""
        structure, path, parts = self._structure, target.path, self._parts(target)
        is_given = f.any_of(dict.fromkeys(one.owner.switch for one in self.amounts[target]))
        summed, tier = _summed(exactly(path.node.setting("initial") or 0), parts), Tier.LOGIC
        if not target.aspect:
            self.totals[path] = summed
        if path not in structure.selected:
            value, is_given = structure.variable(path), f.all_of((is_given, structure.present[path]))
        elif target.aspect:
            value = f.choose(structure.selected[path], structure.quantities.own(path), ZERO)
        else:
            value = structure.value(path)
            is_idle = path not in self.read and not path.node.children and path.node.kind != "reference"
            is_idle &= structure.script.restrictions is None
            if is_idle and self.is_least(path) and not path.node.quantity.max and _only_add(parts):
                # Only whether it is selected matters to the rules, and that often needs no arithmetic.
                is_positive = f.any_of(f.all_of((applies, f.compare(one, ">", ZERO))) for applies, one in parts)
                structure.script.require(f.implies(is_positive, structure.selected[path]))
                tier = Tier.SUMS
        self._demand(path, f.implies(is_given, f.compare(value, ">=" if self.is_least(path) else "=", summed)), tier)

    def _define_sum(self, path: NodePath, groups: Mapping[Flag, NodePath]) -> None:
        structure, script, parts = self._structure, self._structure.script, self._parts(Target(path))
        initial, bounds = exactly(path.node.setting("initial")), self._bounds(path.node)
        # The solver reasons far better with weighted flags than with a sum of the same.
        within = [_is_enough(sign * (initial - bound), parts, sign) for sign, bound in bounds.items()]
        for formula in filter(None, within):
            script.require(f.implies(structure.present[path], formula))
        tier = Tier.LOGIC if path in self.read or None in within else Tier.SUMS
        value, summed = structure.value(path), f.total([f.numeral(initial), *self._by_feature(parts, groups, tier)])
        script.require(f.compare(value, "=", summed), tier)
        assert isinstance(value.term, Variable)
        self.totals[path] = _summed(initial, parts)
        self.values[value.term] = self.totals[path].term
        if initial.denominator == 1 and all(part.is_whole for _, part in parts):
            structure.note_whole(path)
        for sign, bound in bounds.items():
            holds = f.compare(value, ">=" if sign > 0 else "<=", f.numeral(bound))
            self._demand(path, f.implies(structure.present[path], holds), tier)

    def _bounds(self, node: Node) -> dict[int, Fraction]:
        """The lowest value under 1, and the highest under -1."""
        ends = zip((1, -1), node.bounds, ("MinValue", "MaxValue"), strict=True)
        bounds = {1: Fraction(0)} if node.kind == "resource" and node.bounds[0] is None else {}
        moved = self._structure.moved
        return bounds | {
            sign: exactly(end) for sign, end, name in ends if end is not None and (node, name) not in moved
        }

    def _by_feature(self, parts: list[Part], groups: Mapping[Flag, NodePath], tier: Tier) -> Iterator[Number]:
        """What the Options of one choice contribute becomes one number with known limits, or bounds take forever."""
        structure, script = self._structure, self._structure.script
        choices: dict[tuple[Formula, NodePath], dict[Formula, Fraction]] = {}
        for applies, value in parts:
            owners = {groups.get(holds) if isinstance(holds, int) else None for holds, _ in value.cases}
            owner = owners.pop() if len(owners) == 1 else None
            if (
                owner
                and owner.node.kind == "feature"
                and all(holds != structure.selected[owner] for holds, _ in value.cases)
            ):
                amounts = choices.setdefault((applies, owner), {})
                amounts |= {holds: amounts.get(holds, 0) + amount for holds, amount in value.cases}
            else:
                yield f.choose(applies, value, ZERO)
        for (applies, feature), amounts in choices.items():
            number = script.number(is_whole=False)
            for holds, amount in [*amounts.items(), (f.negation(f.any_of(amounts)), Fraction(0))]:
                script.require(f.implies(holds, f.compare(number, "=", f.numeral(amount))), tier)
            is_certain = structure.needs_one(feature) and structure.present[feature] == f.TRUE
            values = [
                *amounts.values(),
                *[Fraction(0)] * (not is_certain or len(amounts) < len(structure.members(feature))),
            ]
            script.require(f.compare(number, ">=", f.numeral(min(values))), tier)
            script.require(f.compare(number, "<=", f.numeral(max(values))), tier)
            yield f.choose(applies, number, ZERO)


def _summed(initial: Fraction, parts: list[Part]) -> Number:
    return f.total([f.numeral(initial), *(f.choose(applies, value, ZERO) for applies, value in parts)])


def _only_add(parts: list[Part]) -> bool:
    return all(span(value.term).low >= 0 for _, value in parts)


def _is_enough(initial: Fraction, parts: list[Part], sign: int) -> Formula | None:
    """That `initial` plus `sign` times the parts is not negative, if each part is one of some constants."""
    weights: list[tuple[Formula, Fraction]] = []
    for applies, value in parts:
        if value.constant is None and not value.cases:
            return None
        cases = value.cases or [(f.TRUE, value.constant or Fraction(0))]
        weights += [(f.all_of((applies, holds)), sign * amount) for holds, amount in cases]
    return f.weighted_at_least(-initial, weights)
