"""Choices that an end user can really make, and that bring something about whatever else is chosen."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Doubts, Freedom
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding, Rules
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula, Term
from cdl_ls.analysis.leaves import Leaf, leaves_of
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.samples import sample
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.ties import Ties
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import is_selectable

_MOST_PLACES = 12


class Witnesses:
    """`solver` gives one with no statement in force."""

    def __init__(self, rules: Rules, encoding: Encoding, solver: Callable[[], Solver]) -> None:
        self._rules = rules
        self._encoding = encoding
        self._structure = encoding.structure
        self._solver = solver

    def of(self, event: Formula, owner: Encoded, own: Iterable[Freedom] = ()) -> list[Choice] | None:
        """As few as will do, and a value for each numeric Feature that the event itself reads.

        None if there are no such choices, or if that rests on what is left free, apart from `own`.
        """
        script = self._encoding.script
        # Without a Usage, the contributions for Usages are left out.
        facts = [*self._encoding.facts, *(-one.switch for one in self._encoding.optional)]
        happens = script.flag_for(event)
        if event == FALSE or not self._solver().is_possible([*facts, happens]):
            return None
        leaves = leaves_of([event], self._meanings)
        doubt = self._doubt(event, [self._paths[leaf].node for leaf in leaves if leaf in self._paths], owner, own)
        inputs = {self._paths[leaf]: None for leaf in leaves if leaf in self._paths and leaf not in self._meanings}
        numbers = [self._paths[leaf] for leaf in leaves if isinstance(leaf, f.Variable) and leaf in self._paths]
        numbers = [path for path in numbers if path.node.kind not in ("total", "resource")]
        values = [self._structure.value(path) for path in numbers]
        are_whole = f.all_of(f.compare(f.floor(one), "=", one) for one in values if not one.is_whole)
        # Whole numbers and first instances are the easiest to try out.
        later = (-self._structure.present[path] for path in inputs if path.instances)
        for wish in dict.fromkeys([f.all_of((are_whole, *later)), TRUE]):
            given = [*facts, happens, script.flag_for(f.all_of((f.negation(doubt), wish)))]
            if (choices := self._solution(given, list(inputs), numbers)) is not None:
                switches = {script.flag_for(self._holds(choice)): choice for choice in choices}
                denial = script.flag_for(f.negation(event))
                if core := self._solver().needed(list(switches), [*facts, denial]):
                    typed = {self._paths.get(leaf) for leaf in leaves_of([event])}.difference(self._structure.selected)
                    return [one for switch, one in switches.items() if switch in core.switches or one.path in typed]
        return None

    def _solution(self, given: list[Flag], inputs: list[NodePath], numbers: list[NodePath]) -> list[Choice] | None:
        structure, solver = self._structure, self._solver()
        if not solver.is_possible(given):
            return None
        values = dict(zip(numbers, sample(solver, list(map(structure.value, numbers)), given), strict=True))
        is_on = dict(zip(structure.selected, solver.values(list(structure.selected.values())), strict=True))
        choices = list(self._selections([path for path in inputs if path in is_on], is_on))
        for path, value in values.items():
            # A third cannot be typed.
            if value is None or (value * 10**_MOST_PLACES).denominator != 1:
                return None
            choices += [Choice(path, value)] * is_on.get(path, solver.values([structure.present[path]])[0])
        return choices

    def _selections(self, inputs: list[NodePath], is_on: dict[NodePath, bool]) -> Iterator[Choice]:
        """One choice stands for many where it can: a sibling that excludes them, or their parent."""
        scope, implied = self._structure.scope, dict[NodePath, list[NodePath]]()
        for path in inputs:
            cause = path
            while not is_on[cause] and cause.parent and is_on.get(cause.parent) is False:
                cause = cause.parent
            if not is_on[cause] and cause.parent and not self._structure.allows_several(cause.parent):
                rivals = scope.choices(cause.parent) or ()
                cause = next((one for one in rivals if cause in rivals and is_on.get(one)), cause)
            implied.setdefault(cause, []).append(path)
        for cause, paths in implied.items():
            chosen = [cause] if is_on[cause] or len(paths) > 1 else paths
            yield from (Choice(path, is_on[path]) for path in chosen if is_selectable(scope, path))

    def _holds(self, choice: Choice) -> Formula:
        if isinstance(choice.value, Fraction):
            return f.compare(self._structure.value(choice.path), "=", f.numeral(choice.value))
        return self._structure.selected[choice.path] * (1 if choice.value else -1)

    def _doubt(self, event: Formula, nodes: list[Node], owner: Encoded, own: Iterable[Freedom]) -> Formula:
        """When the event, or a demand that is tied to its nodes, depends on something that was left free."""
        encoding = self._encoding
        freedoms = encoding.left_out | {one.statement: one.loosened for one in encoding.encoded if one.loosened}
        doubts = [self._doubts({one for some in freedoms.values() for one in some}.difference(own)).of(event)]
        # Two statements that fail for the same choices do not excuse each other.
        others = {statement: [one for one in some if not one.fault] for statement, some in freedoms.items()}
        near = [
            one for statement, some in others.items() if some and self._ties.reaches(statement, nodes) for one in some
        ]
        if any(one.subject is None for one in near):
            return TRUE
        demands = [demand for one in encoding.encoded if near and one is not owner for demand in one.demands]
        return f.any_of([*doubts, *map(self._doubts(near).of, [*demands, *encoding.sums.demands] if near else ())])

    def _doubts(self, freedoms: Iterable[Freedom]) -> Doubts:
        doubts = Doubts({one.subject: one.is_unknown for one in freedoms if one.subject is not None}, self._meanings)
        # Each Total comes after those that it reads, so a long chain of them is never gone down at once.
        for total in self._encoding.sums.values:
            doubts.of(total)
        return doubts

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self._rules)

    @cached_property
    def _meanings(self) -> dict[Leaf, Formula | Term]:
        return self._encoding.script.meanings | self._encoding.sums.values

    @cached_property
    def _paths(self) -> dict[Leaf, NodePath]:
        """The node that each flag selects, and whose value or quantity each variable is."""
        structure = self._structure
        paths: dict[Leaf, NodePath] = {flag: path for path, flag in reversed(structure.selected.items())}
        for path in filter(structure.is_read, (*structure.numbers, *structure.selected)):
            for leaf in leaves_of([structure.value(path).term]):
                if isinstance(leaf, f.Variable):
                    paths.setdefault(leaf, path)
        return paths
