"""`numeric-cycle`: a node contributes to itself, directly or through others."""

from __future__ import annotations

from collections.abc import Iterator

from cdl_ls.analysis.encoded import Amount
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.mistakes.mistake import Mistake, note_at
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.sums import Cycle
from cdl_ls.semantics.messages import quoted
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree


def numeric_cycles(encoding: Encoding) -> Iterator[Mistake]:
    """Each is told at its last statement, which closes it."""
    told: set[Statement] = set()
    for cycle in encoding.cycles:
        own = [one for one in cycle.amounts if one.owner.is_own]
        usages = [
            set(when.usages) for one in cycle.amounts if (when := one.owner.statement.effectivity) and when.usages
        ]
        if own and (not usages or set.intersection(*usages)):
            last = max(own, key=lambda one: one.owner.switch)
            if last.owner.statement not in told:
                told.add(last.owner.statement)
                yield _mistake(encoding, _shortest_round(cycle, last))


def _shortest_round(cycle: Cycle, first: Amount) -> list[Amount]:
    """Each amount reads the target of the one before, and the first that of the last."""
    ways, reached = [[first]], {first.target.path}
    for way in ways:
        end = way[-1].target.path
        if end in first.read:
            return way
        for amount in cycle.amounts:
            if end in amount.read and amount.target.path not in reached:
                reached.add(amount.target.path)
                ways.append([*way, amount])
    return [first]


def _mistake(encoding: Encoding, amounts: list[Amount]) -> Mistake:
    steps = {one.owner.statement: _step(encoding, one) for one in reversed(amounts)}
    statement, *others = dict.fromkeys(one.owner.statement for one in amounts)
    words = [f"this statement {steps[statement]}", *(f"{one.name} {steps[one]}" for one in others)]
    name = encoding.scope.mention(amounts[-1].target.path)
    return Mistake(
        statement.location,
        f"{name} feeds itself, so it has no value that can be relied on: {listed(words)}.",
        [statement, *others],
        "Work the amount out from a Total that it does not go into, such as a subtotal.",
        tuple(note_at(one.location, f"{one.name} {steps[one]}") for one in others),
    )


def _step(encoding: Encoding, amount: Amount) -> str:
    node = amount.owner.statement.node
    assert isinstance(node, tree.Contribution)
    verb = "takes {} from {}" if node.preposition.type == "FROM" else "adds {} to {}"
    return verb.format(quoted(node.amount), encoding.scope.mention(amount.target.path))
