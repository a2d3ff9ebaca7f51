"""From a configuration that shows something, to the few of its choices that are enough to show it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Target
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Term
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.samples import sample
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.model.paths import NodePath
from cdl_ls.review.coverage.switchboard import Switchboard
from cdl_ls.semantics.choices import NUMERIC, is_selectable

Nodes = dict[NodePath, None]

_FEW = 3
_PLACES = (0, 1, 2, 4, 8)


class SmallChoices:
    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self._structure = board.encoding.structure

    def nodes_in(self, formulas: Iterable[Formula | Term], others: Iterable[NodePath] = ()) -> Nodes:
        """The others, and those whose being selected the formulas speak of."""
        meanings, pending, seen, nodes = self._board.encoding.script.meanings, list(formulas)[::-1], set(), Nodes()
        while pending:
            part = pending.pop()
            if (part := abs(part) if isinstance(part, int) else part) in seen or isinstance(part, Fraction):
                continue
            seen.add(part)
            if isinstance(part, int) and part in self._paths:
                nodes[self._paths[part]] = None
            elif isinstance(part, int | f.Variable):
                pending += [meanings[part]] if part in meanings else []
            else:
                pending += reversed(f.parts_of(part))
        return nodes | dict.fromkeys(path for path in others if self._can_be_named(path))

    def find(
        self, shown: list[Flag], other: Situation, denied: list[Flag], near: Nodes, also: Sequence[NodePath] = ()
    ) -> list[Choice] | None:
        """Choices that are possible with `shown`, and in the other situation not with `denied`. None can be dropped.

        It looks among the nodes that are `near` first. The numbers of those in `also` may always be set.
        """
        best = None
        for selected, numbers, is_positive in self._stages(near):
            picked = self._selections(shown, selected, is_positive)
            picked |= self._numbers([*shown, *picked], [*numbers, *also])
            tier = self._board.solver([*picked, *denied]).tier
            roots = other.refined([*denied, *picked])[len(denied) + len(picked) :]
            core = other.solver([], tier).needed(list(picked), [*denied, *roots])
            if core and (best is None or len(core.switches) < len(best)):
                best = [picked[flag] for flag in core.switches]
            if best is not None and (len(best) <= _FEW or numbers is near):
                break
        return best

    def _stages(self, near: Nodes) -> Iterator[tuple[Iterable[NodePath], Iterable[NodePath], bool]]:
        """What to select or deselect, what to set, and whether to select another option rather than deselect one."""
        structure, sums = self._structure, self._board.encoding.sums
        if not any(map(self._has_value, near)):
            yield near, (), False
            parents = dict.fromkeys(
                filter(None, (path.parent for path in near if path.node.kind in ("option", "item")))
            )
            yield (
                [*near, *parents, *(one for path in parents for one in structure.scope.index.children(path))],
                (),
                True,
            )
        else:
            yield near, (), False
            deep = list(near)
            for path in deep:
                amounts = sums.amounts.get(Target(path), [])
                feeders = self.nodes_in(
                    (one.added.term for one in amounts), (each for one in amounts for each in one.read)
                )
                deep += [one for one in feeders if one not in deep]
            yield deep, [one for one in deep if one.node.kind not in NUMERIC or Target(one) not in sums.amounts], False
        yield near, near, False
        everything = [*near, *structure.selected, *structure.numbers, *structure.texts.flags]
        yield everything, dict.fromkeys(everything), False

    def _selections(self, given: list[Flag], paths: Iterable[NodePath], is_positive: bool) -> dict[Flag, Choice]:
        flags = {flag: path for path in paths if self._paths.get(flag := self._structure.selected.get(path, 0)) == path}
        given = self._board.refined(given)
        if not (solver := self._board.solver(given)).is_possible(given):
            return {}
        parents = {path.parent for path in flags.values()} & set(flags.values()) if is_positive else set()
        return {
            flag if value else -flag: Choice(path, value)
            for (flag, path), value in zip(flags.items(), solver.values(list(flags)), strict=True)
            if value or path.parent not in parents
        }

    def _numbers(self, given: list[Flag], paths: Sequence[NodePath]) -> dict[Flag, Choice]:
        """One by one, as a value may have to be rounded to be written down."""
        board, picked = self._board, dict[Flag, Choice]()
        for path in filter(self._has_value, dict.fromkeys(paths)):
            for choice in self._values(board.refined([*given, *picked]), path):
                if board.is_possible([*given, *picked, flag := board.choose(choice)]):
                    picked[flag] = choice
                    break
        return picked

    def _values(self, given: list[Flag], path: NodePath) -> Iterator[Choice]:
        board = self._board
        if path.node.kind == "text":
            known = list(self._structure.texts.flags.get(path, ()))
            yield from (Choice(path, text) for text in ("x" * (1 + max(map(len, known), default=0)), *known))
            return
        is_count = self._has_count(path)
        if (value := sample(board.solver(given, Tier.SUMS), [board.number(path, is_count)], given)[0]) is None:
            return
        scales = (10**places for places in _PLACES)
        near = (Fraction(end(value * scale), scale) for scale in scales for end in (math.ceil, math.floor))
        yield from (Choice(path, one, is_count) for one in dict.fromkeys(near))

    def _has_value(self, path: NodePath) -> bool:
        is_typed = path.node.kind in NUMERIC or path.node.kind == "text"
        return self._can_be_named(path) and (
            is_typed or self._has_count(path) or path in self._structure.quantities.numbers
        )

    def _has_count(self, path: NodePath) -> bool:
        return self._structure.holders.get(path, (None,))[-1] == path and path.number == 1

    def _can_be_named(self, path: NodePath) -> bool:
        return path in self._structure.present and self._structure.scope.index.is_meant(path)

    @cached_property
    def _paths(self) -> dict[Flag, NodePath]:
        """Of the nodes that share a flag, the outermost."""
        scope, selected = self._structure.scope, reversed(self._structure.selected.items())
        return {
            flag: path
            for path, flag in selected
            if flag != TRUE and is_selectable(scope, path) and self._can_be_named(path)
        }
