"""For one rule: choices under which it should show, and what to look at. Or why there can be none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoded import Amount, Encoded, Target
from cdl_ls.analysis.formulas import ZERO, Flag, Formula
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.sums import INSTANCE_LIMITS
from cdl_ls.model.paths import NodePath
from cdl_ls.review.coverage.deletable_rules import DeletableRule
from cdl_ls.review.coverage.small_choices import Nodes, SmallChoices
from cdl_ls.review.coverage.switchboard import Switchboard
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.source.phrases import listed

Look = Literal["selected", "excluded", "value", "count", "conflict", "possible", "finished"]

# Of a rule's targets or defaults that can have an effect.
_MOST_TRIED = 6


@dataclass(frozen=True, slots=True, eq=False)
class Probe:
    """It looks at one node, at none, or when finished at any, and at its `nodes` first."""

    rule: DeletableRule
    choices: Sequence[Choice]
    look: Look
    nodes: Sequence[NodePath] = ()


class Probes:
    """The simplest come first. Once all have been taken, `excuse` says if it is proved that the rule has no effect."""

    def __init__(self, board: Switchboard, small: SmallChoices, rule: DeletableRule) -> None:
        self._board = board
        self._small = small
        self._rule = rule
        self._encoded = board.encoded.get(rule, [])
        # To switch such a rule off proves nothing about deleting it.
        self._has_effect = rule in board.built_in
        self._excuses: list[str] = []

    @property
    def excuse(self) -> str:
        if loose := list(dict.fromkeys(one.what for encoded in self._encoded for one in encoded.loosened)):
            return f"not modelled: analysis leaves free {listed(loose)}"
        if self._has_effect:
            return ""
        return self._excuses[0] if self._excuses else "not modelled: it asks nothing of a configuration"

    def __iter__(self) -> Iterator[Probe]:
        for one in self._encoded:
            if one.demands:
                yield from self._breaking(one)
        amounts: dict[Target, list[Amount]] = {}
        for amount in (each for one in self._encoded for each in one.amounts):
            amounts.setdefault(amount.target, []).append(amount)
        if amounts:
            self._excuses.append("dead: it never changes a number")
            yield from islice((one for pair in amounts.items() for one in self._adding(*pair)), 4 * _MOST_TRIED)
        yield from islice((each for one in self._encoded for each in self._suggesting(one)), 3 * _MOST_TRIED)

    def _where(self, formula: Formula, *, is_kept: bool, tier: Tier = Tier.LOGIC) -> list[Flag] | None:
        """The flags for that, with or without the rule. None if it is impossible."""
        board = self._board
        flags = [board.switch(formula, formula, tier), *board.in_force(None if is_kept else self._rule)]
        return flags if board.is_possible(flags) else None

    def _breaking(self, encoded: Encoded) -> Iterator[Probe]:
        board, broken = self._board, f.negation(f.all_of(encoded.demands))
        is_sure = f.negation(encoded.when_used(encoded.loosened, board.encoding.script)) if encoded.loosened else f.TRUE
        if not (shown := self._where(f.all_of((broken, is_sure)), is_kept=False)):
            self._excuses.append(self._why_kept(encoded, broken))
            return
        self._has_effect = True
        near = self._small.nodes_in(encoded.demands, encoded.nodes)
        if (choices := self._small.find(shown, board.whole, [], near)) is not None:
            yield from self._from_conflict(choices)

    def _from_conflict(self, choices: list[Choice]) -> Iterator[Probe]:
        """None can be dropped, so all but one are possible, and rule that one out."""
        flags = sorted(
            (one for one in reversed(choices) if isinstance(one.value, bool)), key=lambda one: bool(one.value)
        )
        if flags:
            others = [one for one in choices if one is not flags[0]]
            yield Probe(self._rule, others, "excluded" if flags[0].value else "selected", [flags[0].path])
        yield Probe(self._rule, choices, "conflict")

    def _why_kept(self, encoded: Encoded, broken: Formula) -> str:
        board = self._board
        if encoded.triggers and not self._where(f.any_of(encoded.triggers), is_kept=False):
            return "dead: its condition can never hold"
        flags = board.in_force(self._rule)
        given = [board.switch(broken, broken), *(flag for flag in flags if flag < 0)]
        core = board.solver(given).needed([flag for flag in flags if flag > 0], given)
        if core is None:
            return "redundant: it follows from the other rules"
        names = sorted(one.name for one in board.owners(core.switches))
        return f"redundant: it follows from {listed(names, most=3) or 'the Model itself'}"

    def _adding(self, target: Target, amounts: list[Amount]) -> Iterator[Probe]:
        board, small, path = self._board, self._small, target.path
        own = f.total(one.added for one in amounts)
        near = small.nodes_in([own.term], (each for one in amounts for each in (*one.read, *one.origins)))
        for sign in (">", "<"):
            is_signed = f.compare(own, sign, ZERO)
            if shown := self._where(is_signed, is_kept=True, tier=Tier.NUMBERS):
                denial = board.switch(f.negation(is_signed), (is_signed, False), Tier.NUMBERS)
                choices = small.find(shown, board.whole, [denial], near) or []
                self._has_effect |= bool(target.aspect)
                if target.aspect in INSTANCE_LIMITS:
                    yield from self._counting(path, choices)
                else:
                    yield Probe(self._rule, choices, "value", [path])
        if not target.aspect:
            yield from self._changing(path, own, near)

    def _counting(self, path: NodePath, choices: list[Choice]) -> Iterator[Probe]:
        """A limit that the rule widens shows only in a count that it makes possible."""
        yield Probe(self._rule, choices, "count", [path])
        whole = self._board.whole
        found = whole.range(whole.number(path, True), list(map(whole.choose, choices)))
        for end in filter(None, (found.high, found.low)):
            yield Probe(self._rule, [*choices, Choice(path, end.value, is_count=True)], "possible")

    def _changing(self, path: NodePath, own: f.Number, near: Nodes) -> Iterator[Probe]:
        """From a whole configuration that there is only without the rule, or only with it."""
        board, sums = self._board, self._board.encoding.sums
        for is_kept in (False, True):
            differs = f.negation(f.compare(own, "=", ZERO))
            others = [one.added for one in sums.amounts.get(Target(path), ()) if one.owner not in self._encoded]
            summed = f.total([f.numeral(exactly(path.node.setting("initial") or 0)), *others, *[own] * (not is_kept)])
            if sums.is_least(path):
                differs = f.compare(board.number(path, False), "<", summed)
            elif not others and not is_kept and path.node.kind not in ("total", "resource"):
                differs = f.negation(f.compare(board.number(path, False), "=", summed))
            if not (
                shown := self._where(
                    f.all_of((differs, *board.where_present(path, False))), is_kept=is_kept, tier=Tier.SUMS
                )
            ):
                continue
            self._has_effect = True
            other, denied = (board, board.in_force(self._rule)) if is_kept else (board.whole, [])
            if (choices := self._small.find(shown, other, denied, near | {path: None}, [path])) is not None:
                yield Probe(self._rule, [one for one in choices if one.path != path], "value", [path])
                yield Probe(self._rule, choices, "possible" if is_kept else "conflict")

    def _suggesting(self, encoded: Encoded) -> Iterator[Probe]:
        board, small = self._board, self._small
        if encoded.defaults:
            self._excuses.append("dead: its default can never be taken")
        for default in encoded.defaults:
            if not (shown := self._where(f.all_of((default.condition, default.wish)), is_kept=True)):
                continue
            unmet = self._where(f.all_of((default.condition, f.negation(default.wish))), is_kept=True)
            if not unmet and not default.aims:
                self._excuses.insert(0, "redundant: what it suggests holds anyway")
                continue
            self._has_effect = True
            denial = board.switch(f.negation(default.condition), (default.condition, False))
            near = small.nodes_in([default.condition], encoded.nodes)
            wished = small.nodes_in([default.wish], encoded.nodes)
            near = {path: None for path in near if path not in small.nodes_in([default.wish])} or near
            if (choices := small.find(shown, board.whole, [denial], near)) is None:
                continue
            yield Probe(self._rule, choices, "finished", list(wished))
            for more in self._clearing(wished):
                yield Probe(self._rule, [*choices, *more], "finished", list(wished))

    def _clearing(self, wished: Nodes) -> Iterator[list[Choice]]:
        """What may let a default show: no rival that an earlier default takes, or a choice that is open."""
        parents = dict.fromkeys(
            one for path in wished if (one := path.parent) and one.node.kind in ("feature", "option_class")
        )
        wishes = (
            each.wish for one in self._board.encoding.encoded if one not in self._encoded for each in one.defaults
        )
        if rivals := [path for path in self._small.nodes_in(wishes) if path.parent in parents and path not in wished]:
            yield [Choice(path, False) for path in rivals]
        if parents:
            yield [Choice(path, True) for path in parents]
