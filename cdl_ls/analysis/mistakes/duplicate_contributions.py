"""`duplicate-contribution`: the same amount goes to the same target twice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from cdl_ls.analysis.mistakes.mistake import Mistake, is_caused_by, name_beside, note_at
from cdl_ls.analysis.mistakes.removals import removing_repeated_member, removing_statement
from cdl_ls.analysis.mistakes.residues import NO_TELLING, Operation, Residue, members_of, residue
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.messages import quoted
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Loop, Term
from cdl_ls.semantics.types import Element, Opaque
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.syntax import tree


class _Gift(NamedTuple):
    """One amount for one target: `factor` times the `factors`. `nodes` are all that it is worked out from."""

    target: Residue
    factor: Fraction
    factors: frozenset[tuple[Residue, int]]
    nodes: frozenset[NodePath]


@dataclass(eq=False)
class _Giver:
    statement: Statement
    node: tree.Contribution
    body: terms.Contribution
    loop: Loop | None

    def __post_init__(self) -> None:
        self.parts = list(terms.walk(self.body.amount, lambda term: not isinstance(term, terms.VariableUse)))
        self.properties = {part.name for part in self.parts if isinstance(part, terms.UserProperty)}

    @property
    def usages(self) -> tuple[str, ...]:
        return self.statement.effectivity.usages if self.statement.effectivity else ()


class _Repeat(NamedTuple):
    gift: _Gift
    first: _Giver


def duplicate_contributions(
    scope: Scope, statements: Iterable[Statement], checkpoint: Callable[[], None]
) -> Iterator[Mistake]:
    givers = [
        _Giver(one, one.node, one.bound.body, one.bound.loop)
        for one in statements
        if isinstance(one.node, tree.Contribution) and one.rule_class == "constraint"
        if one.bound and isinstance(one.bound.body, terms.Contribution)
    ]
    earlier: dict[_Gift, list[_Giver]] = {}
    for giver in _suspects(givers):
        try:
            gifts = Counter(_gifts(Evaluator(scope, checkpoint), giver))
        except NO_TELLING:
            continue
        repeats = []
        for (gift, elements), count in gifts.items():
            if first := next((one for one in earlier.get(gift, ()) if _is_a_repeat(gift, one, giver)), None):
                repeats.append(_Repeat(gift, first))
            elif count > 1 and elements and all(isinstance(one, NodePath) for one in elements):
                repeats.append(_Repeat(gift, giver))
        for gift in {gift for gift, _ in gifts}:
            earlier.setdefault(gift, []).append(giver)
        if repeats:
            yield _mistake(scope, giver, repeats, len(gifts))


def _suspects(givers: list[_Giver]) -> list[_Giver]:
    """Most need not be run: they take each option once, and share none with another statement for their target."""
    marks: dict[_Giver, set[tuple[NodePath, NodePath | None]]] = {}
    shared: set[NodePath | None] = set()
    for giver in givers:
        target, sources = giver.body.target, [one.source for one in giver.loop.variables] if giver.loop else []
        targets = (target.owner if isinstance(target, terms.ValueTarget) else target).nodes or ()
        takes_each_once = all(type(one) is terms.Options and not one.receiver.is_many for one in sources)
        if len(targets) == 1 and takes_each_once and not any(part.is_many for part in giver.parts):
            named = (*sources, *(part for part in giver.parts if not isinstance(part, terms.VariableUse)))
            nodes: list[NodePath | None] = [path for term in named for path in term.nodes or ()]
            marks[giver] = {(targets[0], path) for path in nodes or [None]}
        else:
            shared.update(targets or [None])
    counts = Counter(mark for own in marks.values() for mark in own)
    common = {mark for mark, count in counts.items() if count > 1 or mark[0] in shared}
    return [one for one in givers if None in shared or one not in marks or not common.isdisjoint(marks[one])]


def _gifts(evaluator: Evaluator, giver: _Giver) -> Iterator[tuple[_Gift, tuple[Element, ...]]]:
    """Each with the elements that it is for."""
    sign = -1 if giver.node.preposition.type == "FROM" else 1
    for _ in evaluator.repeat(giver.loop):
        targets = members_of(residue(evaluator, giver.body.target))
        for named, amount, elements in _summands(evaluator, giver.body.amount, _elements(evaluator, giver.loop)):
            factor, factors = _factorised(amount)
            nodes = frozenset(one for one in (*elements, *named) if isinstance(one, NodePath))
            for target in targets if factor else ():
                yield _Gift(target, sign * factor, frozenset(Counter(factors).items()), nodes - {target}), elements


def _elements(evaluator: Evaluator, loop: Loop | None) -> tuple[Element, ...]:
    return tuple(evaluator.bindings[one] for one in loop.variables) if loop else ()


def _summands(
    evaluator: Evaluator, term: Term, elements: tuple[Element, ...]
) -> Iterator[tuple[list[Element], Residue, tuple[Element, ...]]]:
    """Each with the constants in it, and the elements that it is for."""
    if isinstance(term, terms.Collection | terms.Guard) or (
        isinstance(term, terms.Call) and term.function.name == "Sum"
    ):
        for part in term.parts:
            yield from _summands(evaluator, part, elements)
    elif isinstance(term, terms.Collect) and not term.loop.is_distinct:
        for _ in evaluator.run(term.loop, is_repeated=True):
            yield from _summands(evaluator, term.body, elements + _elements(evaluator, term.loop))
    elif isinstance(term, terms.UserProperty) and _is_a_selection(term.receiver):
        for path in term.receiver.nodes or ():
            if not isinstance(value := evaluator.step_from(term, path), Opaque | list):
                yield [], Operation(("*",), (path, value)), (*elements, path)
    else:
        parts = terms.walk(term, lambda part: not isinstance(part, terms.VariableUse | terms.Options))
        named = [part.value for part in parts if isinstance(part, terms.Constant)]
        for member in members_of(residue(evaluator, term)):
            yield named, member, (*elements, member) if term.is_many and isinstance(member, NodePath) else elements


def _is_a_selection(term: Term) -> bool:
    return isinstance(term, terms.SystemProperty) and term.entry.name == "Selection" and not term.free


def _factorised(amount: Residue) -> tuple[Fraction, list[Residue]]:
    if isinstance(amount, bool | str | NodePath):
        return Fraction(1), [amount]
    if not isinstance(amount, Operation):
        return exactly(amount), []
    is_negation = amount.words == ("-",) and len(amount.parts) == 1
    if not is_negation and set(amount.words) != {"*"}:
        return Fraction(1), [amount]
    factor, factors = Fraction(-1 if is_negation else 1), list["Residue"]()
    for number, others in map(_factorised, amount.parts):
        factor, factors = factor * number, factors + others
    return factor, factors


def _is_a_repeat(gift: _Gift, first: _Giver, second: _Giver) -> bool:
    """And no coincidence, as two fees of one size are, or two Properties that one option has alike."""
    if first.usages and second.usages and set(first.usages).isdisjoint(second.usages):
        return False
    if not gift.nodes and not gift.factors:
        shorter, longer = sorted((first.statement.rule, second.statement.rule), key=len)
        return shorter != longer and bool(shorter) and shorter in longer
    is_written_out = any(not one.properties and not one.loop for one in (first, second))
    return first.properties == second.properties or is_written_out


def _mistake(scope: Scope, giver: _Giver, repeats: list[_Repeat], count: int) -> Mistake:
    statement, others = giver.statement, list(dict.fromkeys(one.first for one in repeats if one.first is not giver))
    receivers = dict.fromkeys(one.gift.target for one in repeats)
    targets = [scope.mention(one) for one in receivers if isinstance(one, NodePath)]
    target = listed(targets, most=3) or quoted(giver.node.target)
    amount = quoted(giver.node.amount)
    if giver.loop or any(part.is_many for part in giver.parts):
        nodes = dict.fromkeys(
            path for one in repeats for path in sorted(one.gift.nodes, key=lambda path: path.node.start)
        )
        names = listed([scope.mention(path) for path in list(nodes)[:4]], most=4, total=len(nodes))
        amount += f" for {names}" * bool(nodes)
    verb = f"is taken from {target}" if giver.node.preposition.type == "FROM" else f"goes to {target}"
    if not others:
        fix, cure = removing_repeated_member(statement), "Name each node once."
        cause = f"this statement takes {'it' if len(repeats) == 1 else 'each of them'} more than once"
    else:
        is_all = sum(one.first is not giver for one in repeats) == count
        fix = removing_statement(statement) if is_all and all(_covers(one, giver) for one in others) else None
        cure = "Remove one of the two." if is_all else "Leave these out of one of the two."
        cause = f"here, and by {listed([name_beside(one.statement, statement) for one in others], most=3)}"
        both = [one for one in giver.usages or others[0].usages if one in (others[0].usages or giver.usages)]
        cause += f", under the Usage {listed(list(map(excerpt, both)), 'or')}" * bool(both)
    statements = [statement, *(one.statement for one in others)]
    return Mistake(
        statement.location,
        f"{amount} {verb} twice: {cause}.",
        statements,
        cure,
        tuple(note_at(one.statement.location, f"{one.statement.name} contributes the same") for one in others),
        (fix,) if fix else (),
        explains=lambda other: len(statements) > 1 and all(is_caused_by(other, one) for one in statements),
    )


def _covers(first: _Giver, second: _Giver) -> bool:
    """Whether the second can go without a loss on some day or under some Usage."""
    one, other = first.statement.effectivity, second.statement.effectivity
    return bool(one and other and one.covers(other, other.period.start or date.min))
