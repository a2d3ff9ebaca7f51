"""`conflicting-defaults`: two defaults always fire together, and each can be taken alone, but never both."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator
from itertools import combinations
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.background import background
from cdl_ls.analysis.encoded import Default, Encoded
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import TRUE, Flag, Formula
from cdl_ls.analysis.leaves import leaves_of
from cdl_ls.analysis.mistakes.mistake import Mistake, name_beside, note_at, notes_on_causes
from cdl_ls.analysis.reasons import explain
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.messages import quoted
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree

# Of the defaults for one choice, so many different conditions are compared in pairs.
_MOST_CONDITIONS = 12


class _Wish(NamedTuple):
    owner: Encoded
    node: tree.Constraint
    default: Default


class DefaultGroups:
    """The defaults that may fire together. Each group has a flag among `goals` that a conflict in it rules out.

    The search for dead options settles those on its way, so that a Model without a conflict pays next to nothing.
    """

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.goals: dict[Flag, list[list[_Wish]]] = {}
        by_condition: dict[Hashable, list[_Wish]] = {}
        for one in encoding.encoded:
            node = one.statement.node
            if one.is_own and isinstance(node, tree.Constraint) and one.statement.rule_class != "search":
                for default in one.defaults:
                    by_condition.setdefault(_shape(default.condition), []).append(_Wish(one, node, default))
        choices = encoding.structure.groups() if len(by_condition) > 1 else {}
        by_choice: dict[Hashable, dict[Hashable, None]] = {}
        for shape, group in by_condition.items():
            if len(group) > 1:
                self._watch(f.all_of((group[0].default.condition, *(one.default.wish for one in group))), group)
            for leaf in leaves_of(one.default.wish for one in group):
                by_choice.setdefault(choices.get(leaf, leaf) if isinstance(leaf, int) else leaf, {})[shape] = None
        rivals = (combinations(shapes, 2) for shapes in by_choice.values() if len(shapes) <= _MOST_CONDITIONS)
        for shapes in dict.fromkeys(pair for pairs in rivals for pair in pairs):
            first, second = (by_condition[shape] for shape in shapes)
            # The rules may make two conditions one.
            self._watch(f.negation(f.same(first[0].default.condition, second[0].default.condition)), first + second)

    def conflicts(self, fixed: Collection[Flag], solver: Callable[[], Solver]) -> Iterator[Mistake]:
        """`solver` gives one with no statement in force."""
        told: set[Statement] = set()
        for group in (group for goal, groups in self.goals.items() if -goal in fixed for group in groups):
            for first, second, flags in self._clashes(sorted(group, key=lambda one: one.owner.switch), solver):
                if second.owner.statement not in told and (mistake := self._mistake(first, second, flags, solver())):
                    told.add(second.owner.statement)
                    yield mistake

    def _watch(self, formula: Formula, group: list[_Wish]) -> None:
        if formula != TRUE:
            self.goals.setdefault(self._encoding.script.flag_for(formula), []).append(group)

    def _clashes(self, group: list[_Wish], solver: Callable[[], Solver]) -> Iterator[tuple[_Wish, _Wish, list[Flag]]]:
        script, facts = self._encoding.script, self._encoding.facts
        wishes: dict[Flag, _Wish] = {}
        for one in group:
            wishes.setdefault(script.flag_for(f.all_of((one.default.condition, one.default.wish))), one)

        def refused(some: list[Flag], given: list[Flag], taken: list[Flag] | None = None) -> Iterator[Flag]:
            """Those that do not go with `given` and those `taken` before. Most do, so it goes by halves."""
            if solver().is_possible([*facts, *given, *(taken or ()), *some]):
                if taken is not None:
                    taken += some
            elif len(some) == 1:
                yield some[0]
            elif some:
                for half in (some[: len(some) // 2], some[len(some) // 2 :]):
                    yield from refused(half, given, taken)

        taken: list[Flag] = []
        for flag in refused(list(wishes), [], taken):
            if solver().is_possible([*facts, flag]) and (rival := next(refused(taken, [flag]), None)):
                yield wishes[rival], wishes[flag], [rival, flag]

    def _mistake(self, first: _Wish, second: _Wish, flags: list[Flag], solver: Solver) -> Mistake | None:
        encoding, (one, other) = self._encoding, (first.owner.statement, second.owner.statement)
        if (reason := explain(encoding, solver, flags)) is None:
            return None
        leaves = set(leaves_of([first.default.wish, second.default.wish]))
        nodes = [path for path, flag in encoding.structure.selected.items() if flag in leaves]
        facts = [] if reason.causes else background(encoding, nodes, [], [])
        why = reason.text if reason.causes else listed(facts) or "they contradict each other"
        wanted, rival = self._wanted(second), self._wanted(first)
        whose = "also" if one is other else name_beside(one, other)
        return Mistake(
            other.location,
            f"{self._occasion(second)} this default asks for {wanted}, and {whose} for {rival}. "
            f"They can never both be had: {why}.",
            [other, one],
            "Keep one of them, or give them different conditions.",
            (note_at(one.location, f"{one.name} asks for {rival}"),) * (one is not other) + notes_on_causes(reason),
        )

    def _occasion(self, wish: _Wish) -> str:
        has_premise = wish.node.relation and wish.node.relation.type in ("IMPLIES", "EXCLUDES", "DEFAULTS")
        is_always = not has_premise or wish.default.condition == TRUE
        return "From the start," if is_always else f"With {self._text(wish.node.left, wish)},"

    def _wanted(self, wish: _Wish) -> str:
        node = wish.node
        if not node.relation or not node.right:
            return self._text(node.left, wish)
        if node.relation.type in ("REQUIRES", "NEGATES"):
            return f"{self._text(node.left, wish)} {node.relation.type} {self._text(node.right, wish)}"
        return "no " * (node.relation.type == "EXCLUDES") + self._text(node.right, wish)

    def _text(self, element: tree.Element, wish: _Wish) -> str:
        token, *rest = tree.tokens(element)
        bound = wish.default.bindings.get(token.meaning) if token.type == "variable" and not rest else None
        return self._encoding.scope.mention(bound) if isinstance(bound, NodePath) else quoted(element)


def _shape(formula: Formula | f.Term) -> Hashable:
    """Equal for conditions that are written alike, in whichever order."""
    match formula:
        case f.AllOf() | f.AnyOf():
            return isinstance(formula, f.AllOf), frozenset(map(_shape, formula.parts))
        case f.Not():
            return f.Not, _shape(formula.part)
        case f.Compare():
            return formula.left, formula.relation, formula.right
    return formula
