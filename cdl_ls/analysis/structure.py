"""A variable for each copy of a node, and what the Model alone demands of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.formulas import FALSE, ONE, TRUE, ZERO, Flag, Formula, Number
from cdl_ls.analysis.instances import count_copies, instance_limits
from cdl_ls.analysis.quantities import Quantities
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.targets import MovedLimits
from cdl_ls.analysis.texts import Texts
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.scope import BOM_NODES, SELECTABLE, Scope
from cdl_ls.source import limits
from cdl_ls.source.effectivity import Occasion


@dataclass(frozen=True, slots=True)
class Absence:
    """A node that is not effective. `limited` has the dates or Usages: for a Reference, it may be its Model's root."""

    path: NodePath
    limited: Node


class Structure:
    """`selected` has every node that can be selected, and every Component and Reference, in the Model's order."""

    def __init__(
        self,
        scope: Scope,
        calculation: Calculation,
        occasion: Occasion,
        moved: MovedLimits,
        stand_ins: Mapping[Node, Node],
        instances: Mapping[Node, int],
    ) -> None:
        self.scope = scope
        self.script = script = calculation.script
        self.present: dict[NodePath, Flag] = {}
        # When a statement that names a node applies. A BOM Model that is not selected can still be named.
        self._nameable: dict[NodePath, Flag] = {}
        self.selected: dict[NodePath, Flag] = {}
        self.numbers: list[NodePath] = []
        # For each Model, the root or the References that stand for its copies.
        self.copies: dict[Model, list[NodePath]] = {}
        # For a node of which there can be several, the nodes at or above it that have instances, from the outermost.
        self.holders: dict[NodePath, tuple[NodePath, ...]] = {}
        # For a Component or a Reference, when it has to have as many instances as its limits say.
        self.limits_apply: dict[NodePath, Flag] = {}
        self.has_conditions = False
        # The nodes that have the flag of a stand-in. It says whether they can be selected, and no more.
        self.pruned: set[NodePath] = set()
        # By their switches. While one is left open, its node may be there or not, so a reason can tell if it matters.
        self.absences: dict[Flag, Absence] = {}
        self.quantities = Quantities(scope, calculation, moved)
        self.texts = Texts(script)
        self.moved = moved
        self._occasion = occasion
        # For each node that is not effective, or only under some Usages: that it is not there.
        self._lacking: dict[NodePath, Flag] = {}
        self._stand_ins = stand_ins
        self._single_choices: list[NodePath] = []
        self._values: dict[NodePath, Number] = {}
        self.counts: dict[NodePath, Number] = {}
        self.variables: dict[NodePath, Number] = {}
        self._instances = instances
        if count_copies(scope, instances) > limits.ANALYSED_NODES:
            message = f"With a copy for each Reference, it has over {limits.ANALYSED_NODES:,} nodes."
            raise AnalysisError(message, "limit-exceeded")
        self._add(scope.index.root, None)

    def absence(self, path: NodePath) -> Absence | None:
        """Why a node is not effective, by itself or with what holds it."""
        found = [self.absences[flag] for flag in self._lacking_above(path) if flag in self.absences]
        return found[-1] if found else None

    def may_lack(self, path: NodePath, copy: NodePath) -> bool:
        """Whether a statement of that copy of a Model can apply without the node, as when it is not effective."""
        return self.present[path] not in (self._nameable[path], self.present[copy])

    def _lacking_above(self, path: NodePath | None) -> Iterator[Flag]:
        while path and self._lacking:
            if path in self._lacking:
                yield self._lacking[path]
            path = path.instance(1) if path.number > 1 else path.parent

    def is_read(self, path: NodePath) -> bool:
        return path in self._values

    def value(self, path: NodePath) -> Number:
        """A node as a number. It is declared when first needed, so that many Models stay purely Boolean."""
        if path not in self._values:
            self._values[path] = self._quantity(path) if path in self.selected else self._number(path)
        return self._values[path]

    def variable(self, path: NodePath) -> Number:
        """A numeric Feature's value even while it is not effective, or a Total's."""
        self.value(path)
        return self.variables[path]

    def note_whole(self, path: NodePath) -> None:
        """A Total can turn out to have only whole contributions."""
        self._values[path] = replace(self.value(path), is_whole=True)

    def is_counted(self, path: NodePath) -> bool:
        node = path.node
        if node.kind == "option":
            return bool(node.parent and node.parent.setting("counted"))
        return node.kind != "boolean"

    def has_quantity(self, path: NodePath) -> bool:
        """Whether there can be more than one of it. An Option Feature has a quantity only for a rule that reads it."""
        role = self.scope.role(path.node)
        return self.is_read(path) if role == "feature" else role in SELECTABLE and self.is_counted(path)

    def members(self, path: NodePath) -> list[Flag]:
        """The children that a Feature's or a class's `min` and `max` count."""
        roles = BOM_NODES | {"option", "unloaded"}
        children = self.scope.index.children(path)
        return [self.selected[child] for child in children if self.scope.role(child.node) in roles]

    def groups(self) -> dict[Flag, NodePath]:
        """Each flag of `selected`, with its parent if that allows only one of its children, and else its own node."""
        groups = {flag: path for path, flag in self.selected.items() if path not in self.pruned}
        return groups | {flag: path for path in self._single_choices for flag in self.members(path)}

    def needs_one(self, path: NodePath) -> bool:
        return self.selections(path.node)[0] > 0

    def has_selection(self, path: NodePath, copy: NodePath) -> bool:
        """Whether one of its choices is selected, wherever a statement of that copy of a Model applies."""
        if path.node.kind == "feature":
            return self.needs_one(path) and not self.may_lack(path, copy)
        required = sum(bool(child.setting("required")) for child in path.node.children.values())
        way = path.lineage[len(copy.lineage) :]
        is_certain = all(step.node.setting("required") and step not in self._lacking for step in way)
        return is_certain and self.selections(path.node)[0] > required

    def allows_several(self, path: NodePath) -> bool:
        return (path.node, "MaxSelected") in self.moved or self.scope.choices(path) is None

    def modelled(self, node: Node) -> int:
        """How many of its instances have variables."""
        return self._instances.get(node, 1)

    def instances(self, path: NodePath) -> list[NodePath]:
        """Those of a node that have variables."""
        return [path.instance(number + 1) for number in range(self.modelled(path.node))]

    def has_rest(self, path: NodePath) -> bool:
        """Whether it is the last instance that has variables, and there can be more."""
        most = instance_limits(path.node, self.moved)[1]
        return path.number == self.modelled(path.node) and (most is None or most > path.number)

    def instance_count(self, path: NodePath) -> Number:
        path = path.instance(1)
        if path not in self.counts:
            instances = self.instances(path)
            flags, (fewest, most) = [self.present[one] for one in instances], instance_limits(path.node, self.moved)
            if self.has_rest(instances[-1]):
                count = self.script.number(is_whole=True)
                self._limit(path, count, max(fewest, 1), most)
                for number, flag in enumerate(flags[1:], 2):
                    is_enough = f.all_of((flags[0], f.compare(count, ">=", f.numeral(number))))
                    self.script.restrict(path, f.same(flag, is_enough), Tier.NUMBERS)
                self.counts[path] = f.choose(flags[0], count, ZERO)
            else:
                lasts = (f.all_of((flag, -later)) for flag, later in pairwise([*flags, FALSE]))
                self.counts[path] = f.by_cases((is_last, Fraction(number)) for number, is_last in enumerate(lasts, 1))
        return self.counts[path]

    def is_optional_part(self, path: NodePath) -> bool:
        """Whether a statement that names it does not apply without it."""
        return path in self._nameable and self._nameable[path] != self._nameable[path.parent or path]

    def all_nameable(self, paths: Iterable[NodePath]) -> Formula:
        if not self.has_conditions:
            return TRUE
        return f.all_of(dict.fromkeys(self._nameable[path] for path in paths if path in self._nameable))

    def _add(self, path: NodePath, parent: NodePath | None) -> None:
        node, role, script = path.node, self.scope.role(path.node), self.script
        present = self.present[parent] if parent else TRUE
        # What must hold for this node to be selected.
        above = self.selected[parent] if parent and parent.node.kind == "option_class" else present
        if (node.is_limited or node.kind == "reference") and path.number == 1 and (lacking := self._lack(path)):
            present, above = (script.define(f.all_of((one, f.negation(lacking)))) for one in (present, above))
        self._nameable[path] = self._nameable[parent] if parent else TRUE
        if parent in self.holders:
            self.holders[path] = self.holders[parent]
        if node.kind in ("model", "component", "reference"):
            present = self._presence(path, above if role in ("bom_model", "unloaded") else present)
            self.selected[path] = present
            if node.kind != "component" and role != "unloaded":
                self.copies.setdefault(self.scope.index.content(node).model, []).append(path)
        elif role in SELECTABLE:
            selected = self.selected[path] = script.flag()
            holder = above if role in BOM_NODES else present
            script.restrict(path, f.same(selected, holder) if node.setting("required") else f.implies(selected, holder))
        elif role in NUMERIC:
            self.numbers.append(path)
        self.present[path] = present
        is_own_stand_in = node in self._stand_ins
        for child in self.scope.index.all_children(path):
            stand_in = self._stand_ins.get(child.node, child.node)
            if is_own_stand_in or stand_in is not child.node:
                self._share(child, self.selected[path if is_own_stand_in else child._replace(node=stand_in)])
            elif child.node in self._instances:
                for instance in self.instances(child):
                    self._add(instance, path)
            elif child.node.kind != "connector":
                self._add(child, path)
        if role in ("feature", "option_class") and not is_own_stand_in:
            self._count_selections(path)

    def _lack(self, path: NodePath) -> Flag | None:
        """A flag that takes the node away, unless it is known to be effective. Rules that name it still apply."""
        nodes = (path.node, self.scope.index.content(path.node))
        verdicts = {node.effectivity.holds(self._occasion): node for node in reversed(nodes)}
        # Whoever configures a Model does so under one of its Usages.
        if False not in verdicts and (None not in verdicts or path.parent is None):
            return None
        flag = self._lacking[path] = self.script.flag()
        if False in verdicts:
            self.absences[flag] = Absence(path, verdicts[False])
        return flag

    def _share(self, path: NodePath, flag: Flag) -> None:
        self.selected[path] = flag
        self.pruned.add(path)
        for child in self.scope.index.all_children(path) if path.node.children else ():
            self._share(child, flag)

    def _presence(self, path: NodePath, above: Flag) -> Flag:
        fewest, most = instance_limits(path.node, self.moved)
        if most is None or most > 1:
            self.holders[path] = (*self.holders.get(path, ()), path)
        # A Model that is missing may be a BOM Model or not, so nothing is known of its Reference.
        node, is_bom = path.node, self.scope.role(path.node) == "bom_model"
        is_in_class = node.parent is not None and node.parent.kind == "option_class"
        is_chosen = node.setting("optional") or (is_bom and is_in_class and not node.setting("required"))
        is_optional = fewest == 0 or self.scope.index.is_unloaded(node)
        if node.setting("optional"):
            # A rule can select a BOM Model, but cannot bring another into being.
            is_optional = not is_bom
        if path.number > 1:
            above, is_chosen, is_optional = self.present[path.instance(path.number - 1)], False, path.number > fewest
            self._nameable[path] = above
        present = above
        if is_optional or is_chosen:
            present = self.script.flag()
            self.script.restrict(path, f.implies(present, FALSE if most == 0 else above))
        if is_optional:
            self._nameable[path] = present
        self.limits_apply[path] = present if is_chosen else above
        self.has_conditions |= present != TRUE or path in self.holders
        return present

    def selections(self, node: Node) -> tuple[int, int | None]:
        return (
            0 if (node, "MinSelected") in self.moved else node.fewest_selections,
            None if (node, "MaxSelected") in self.moved else node.setting("max"),
        )

    def _count_selections(self, path: NodePath) -> None:
        node, members, selected = path.node, list(dict.fromkeys(self.members(path))), self.selected[path]
        fewest, most = self.selections(node)
        if node.kind == "feature":
            self.script.restrict(path, f.same(selected, f.any_of(members)))
        applies = self.present[path] if node.kind == "feature" else selected
        choices = self.scope.choices(path) if node.kind == "option_class" and most not in (None, 1) else None
        excused: list[Flag] = []
        if choices is not None:
            optional = dict.fromkeys(self.selected[child] for child in choices)
            self.script.restrict(path, f.at_most(1, list(optional)))
            # No second choice can make up for a required child that is not effective.
            required = (child for child in self.scope.options(path) if child.node.setting("required"))
            excused = [self._lacking[child] for child in required if child in self._lacking]
        self.script.restrict(path, f.implies(applies, f.at_least(fewest, members + excused)))
        if most == 1:
            self._single_choices.append(path)
        if most is not None:
            self.script.restrict(path, f.at_most(most, members))
        if node.domain and (allowed := node.domain.texts) is not None:
            others = [self.selected[one] for one in self.scope.index.children(path) if one.node.name not in allowed]
            self.script.restrict(path, f.negation(f.any_of(others)))

    def _quantity(self, path: NodePath) -> Number:
        return f.choose(self.selected[path], self.quantities.of(path) if self.is_counted(path) else ONE, ZERO)

    def _number(self, path: NodePath) -> Number:
        node = path.node
        if node.kind in ("total", "resource"):
            is_whole = bool(node.setting("integer")) and node.setting("initial") % 1 == 0
            return self.variables.setdefault(path, self.script.number(is_whole=is_whole))
        value = self.variables[path] = self.script.number(is_whole=node.kind == "integer")
        lowest = None if (node, "MinValue") in self.moved else node.setting("min")
        self._limit(path, value, lowest, None if (node, "MaxValue") in self.moved else node.setting("max"))
        for limit in node.domain.limits if node.domain else ():
            if (node, "MinValue" if limit.is_lower else "MaxValue") not in self.moved:
                self.script.limit(value, limit.operator, limit.number, path)
        if node.domain and (numbers := node.domain.numbers) is not None:
            self.script.restrict(
                path, f.any_of(f.compare(value, "=", f.numeral(one)) for one in numbers), Tier.NUMBERS, of_number=True
            )
        return f.choose(f.negation(f.any_of(self._lacking_above(path))), value, ZERO)

    def _limit(self, path: NodePath, value: Number, lowest: float | None, highest: float | None) -> None:
        for operator, limit in ((">=", lowest), ("<=", highest)):
            if limit is not None:
                self.script.limit(value, operator, exactly(limit), path)
