"""Two versions of a Model on one occasion, each ready to be asked about."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.doubts import Freedom
from cdl_ls.analysis.encoding import Asked, Encoding, Rules
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.reasons import NO_TIME, explain
from cdl_ls.analysis.results import Choice, Explanation
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.analysis.sums import SUMS
from cdl_ls.analysis.ties import named_by
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.review.diff.differences import Named, Setting
from cdl_ls.review.diff.joint import jointly
from cdl_ls.review.diff.matching import Matching, match_nodes
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.effectivity import Occasion
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import KEYWORDS


class _Shared(Situation):
    """For one version of a joint script. Both use the same solvers, in which only what they share is in force."""

    def __init__(self, side: Side, clock: Clock, earlier: _Shared | None) -> None:
        others = set(side.other.encoding.facts)
        super().__init__(side.rules, side.encoding, clock, [one for one in side.encoding.facts if one in others])
        self.own = [one for one in side.encoding.facts if one not in others]
        if earlier:
            self._solvers = earlier._solvers

    def refined(self, given: Sequence[Flag]) -> list[Flag]:
        return super().refined([*given, *self.own])


class Side:
    """`across` leads to the other version's nodes."""

    other: Side

    def __init__(self, name: str, rules: Rules, encoding: Encoding, across: Matching, clock: Clock) -> None:
        self.name = name
        self.rules = rules
        self.encoding = encoding
        self.structure = encoding.structure
        self.across = across
        self.situation = Situation(rules, encoding, clock)

    def solver(self, given: list[Flag]) -> Solver:
        return self.situation.solver(given, Tier.NUMBERS)

    def is_possible(self, given: list[Flag]) -> bool:
        return self.situation.is_possible(given, Tier.NUMBERS)

    def exact_if_possible(self, given: list[Flag]) -> list[Flag]:
        """With no more instances than have variables, if that can be, as an example with more would prove nothing."""
        rests = [f.compare(rest.count, "<=", f.ZERO) for rest in self.encoding.calculation.rests]
        few = [*given, self.situation.switch(f.all_of(rests), "no rests", Tier.NUMBERS)]
        return few if rests and self.is_possible(few) else given

    @cached_property
    def groups(self) -> dict[Flag, NodePath]:
        return self.structure.groups()

    @property
    def both_in_force(self) -> list[Flag] | None:
        """The switches that put the constraints of both versions in force, if they differ in nothing else."""
        if not isinstance(self.situation, _Shared):
            return None
        switches = [abs(flag) for flag in self.situation.own]
        encoded = (self.encoding.by_switch.get(one) or self.other.encoding.by_switch[one] for one in switches)
        return None if any(one.amounts for one in encoded) else switches

    def counterpart(self, path: NodePath) -> NodePath | None:
        other = self.across(path)
        return other if other in self.other.structure.present else None

    def is_computed(self, path: NodePath) -> bool:
        """Whether the rules give it its number, which the end user then cannot set."""
        sums = self.encoding.sums
        return path in sums.totals and (path.node.kind in SUMS or not sums.is_least(path))

    @cached_property
    def absent_there(self) -> dict[NodePath, None]:
        """The optional nodes that the other version lacks, but for those that hold a node which it has."""
        structure = self.structure
        lacking = (
            [path for path in structure.present if not self.counterpart(path)]
            if structure is not self.other.structure
            else []
        )
        if not lacking:
            return {}
        holders = {step for path in structure.present if self.counterpart(path) for step in path.lineage}
        absent: dict[NodePath, None] = {}
        needed: set[NodePath] = set()
        for path in (one for one in lacking if one in structure.selected and one.parent):
            node, parent = path.node, path.parent
            assert parent
            is_given = node.setting("required") or (node.kind == "feature" and structure.needs_one(path))
            is_given = is_given or structure.selected[path] in (structure.selected[parent], structure.present[parent])
            if parent in absent or not (is_given or path in holders or parent in needed):
                absent[path] = None
            elif node.kind in ("feature", "option_class") and (
                parent in needed or (is_given and structure.needs_one(path))
            ):
                needed.add(path)
        return absent

    def why_not(self, choices: list[Choice], denial: list[Flag], subject: NodePath | None = None) -> Explanation:
        situation = self.situation
        flags = {situation.choose(choice): choice for choice in choices}
        denial = [
            *denial,
            *(one for one in situation.refined(list(flags))[len(flags) :] if one not in self.encoding.by_switch),
        ]
        solver = situation.solver(list(flags), Tier.NUMBERS, is_in_force=False)
        return explain(self.encoding, solver, denial, flags, subject=subject) or NO_TIME

    def named(self, path: NodePath) -> Named:
        if self.name == "old" and (other := self.across(path)):
            return self.other.named(other)
        return Named(path.labels, self.encoding.scope.spell(path))

    def setting(self, choice: Choice) -> Setting:
        return Setting(self.named(choice.path), choice.value, choice.is_count)

    @cached_property
    def freedoms(self) -> dict[Statement, list[Freedom]]:
        """Of each statement that is not modelled exactly."""
        encoding = self.encoding
        return encoding.left_out | {one.statement: one.loosened for one in encoding.encoded if one.loosened}

    @cached_property
    def twins(self) -> dict[Statement, Statement]:
        """For each of those, the other version's, if neither it nor anything that it reads has changed."""
        others: dict[Hashable, list[Statement]] = {}
        for statement in reversed(self.other.freedoms):
            others.setdefault(self.other._fingerprint(statement), []).append(statement)
        return {one: found.pop() for one in self.freedoms if (found := others.get(self._fingerprint(one)))}

    @cached_property
    def _scopes(self) -> dict[Statement, Scope]:
        return {one: scope for scope, statements in self.rules.values() for one in statements}

    @cached_property
    def _new_nodes(self) -> dict[Node, Node]:
        return {old.node: new.node for old, new in (self.across.pairs or {}).items()} if self.name == "old" else {}

    def _fingerprint(self, statement: Statement) -> Hashable:
        """It is in the new version's names."""
        scope, new = self._scopes[statement], self._new_nodes
        nodes, looks_below = named_by(scope, statement)
        for node in nodes if looks_below else ():
            nodes += () if node.kind == "connector" else scope.index.content(node).children.values()
        names = {step.name: new[step].name for node in nodes for step in _with_parents(node) if step in new}
        words = tuple(
            names.get(one.meaning, one.meaning) if one.type not in KEYWORDS else one.type
            for one in tree.tokens(statement.node or statement.unit.root)
            if one.value
        )
        read = None if statement.has_error else set(words)
        return (
            statement.text if isinstance(statement, TableStatement) else words or statement.location.source.text,
            (statement.rule_class, scope.engine, *(one.what for one in self.freedoms[statement])),
            tuple((new.get(node, node) if node.parent else None, node.kind, _traits(node, read)) for node in nodes),
        )


def sides_of(old: Rules, new: Rules, occasion: Occasion, clock: Clock) -> tuple[Side, Side]:
    def encode(rules: Rules, asked: Asked) -> Encoding:
        return Encoding(rules, occasion, clock.check, allows_nonlinear=True, asked=asked)

    has_same_nodes, asked = old.keys() == new.keys(), Asked(compares=True)
    across = Matching(None) if has_same_nodes else match_nodes(*(next(iter(one.values()))[0] for one in (old, new)))
    if not (has_same_nodes and (encodings := jointly(old, new, lambda rules: encode(rules, asked)))):
        first = encode(old, asked)
        second = encode(new, _also_asked(first, across))
        if (more := _also_asked(second, across.reversed())) != _also_asked(first, Matching(None)):
            own = _also_asked(first, Matching(None))
            first = encode(
                old, replace(own, counted=own.counted | more.counted, instances={**own.instances, **more.instances})
            )
        encodings = first, second
    sides = Side("old", old, encodings[0], across, clock), Side("new", new, encodings[1], across.reversed(), clock)
    sides[1].other, sides[0].other = sides
    if encodings[0].script is encodings[1].script:
        sides[0].situation = earlier = _Shared(sides[0], clock, None)
        sides[1].situation = _Shared(sides[1], clock, earlier)
    return sides


def _also_asked(encoding: Encoding, across: Matching) -> Asked:
    """Both versions need the same instances, and a quantity for each class whose quantity either speaks of."""
    structure = encoding.structure
    counted = (path for path in structure.quantities.numbers if path.node.kind in ("option_class", "reference"))
    counts = ((across(path), structure.modelled(path.node)) for path in structure.limits_apply)
    instances = {path.node: count for path, count in counts if path and count > 1}
    return Asked(frozenset(filter(None, map(across, counted))), instances, compares=True)


def _with_parents(node: Node) -> list[Node]:
    return [node, *_with_parents(node.parent)] if node.parent else [node]


def limits_of(node: Node) -> str:
    settings = (one for one in node.settings.items() if one[0] not in ("id", "to", "project", "description"))
    return repr(sorted((key, getattr(value, "text", value)) for key, value in settings))


def _traits(node: Node, words: set[str] | None) -> Hashable:
    """What a statement with these words can read of it. Of one with an error, there is no telling."""

    def has(*starts: str) -> bool:
        return words is None or any(word.lower().startswith(starts) for word in words)

    properties = frozenset((name, one.value) for name, one in node.properties.items() if words is None or name in words)
    return has("min", "max") and limits_of(node), has("description") and node.setting("description"), properties
