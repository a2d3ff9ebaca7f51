"""Orders and their verdicts, as plain data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Literal

from cdl_ls.analysis.results import Cause, Choice, Range
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import has_quantity
from cdl_ls.semantics.scope import BOM_NODES, Scope

OrderVerdict = Literal["valid", "invalid", "incomplete", "unknown-item", "undecided"]
# A row for each order, a row for each line, or what Oracle has saved.
Shape = Literal["columns", "lines", "saved"]


@dataclass(frozen=True, slots=True)
class Judgement:
    """`reason` is whole sentences, and empty for a valid order. `causes` are the statements that it names."""

    verdict: OrderVerdict
    reason: str = ""
    causes: tuple[Cause, ...] = ()


# A Total that rests on something left free has a judgement that says so.
Totals = dict[NodePath, Range | Judgement]


class UnusableError(Exception):
    """What a cell says cannot be put to the Model. The message is whole sentences."""

    def __init__(self, verdict: OrderVerdict, reason: str) -> None:
        super().__init__(reason)
        self.judgement = Judgement(verdict, reason)


@dataclass(frozen=True, slots=True, eq=False)
class Contents:
    """A quantity of 0 says that a node is not on the order. Nor is any other option of a node that is `decided`."""

    shape: Shape
    choices: list[Choice]
    decided: list[NodePath]


@dataclass(frozen=True, slots=True)
class Order:
    """`row` is its first. One that could not be read has a judgement already. Equal orders share their contents."""

    name: str
    sheet: str
    row: int
    day: date
    contents: Contents | Judgement


def added_up(scope: Scope, choices: Iterable[Choice]) -> list[Choice]:
    """With one quantity for each node, and that for one of the product."""
    others: list[Choice] = []
    sums: dict[NodePath, Fraction] = {}
    for choice in choices:
        path, value = choice.path, choice.value
        if isinstance(value, Fraction) and not choice.is_count and (has_quantity(scope, path) or not path.parent):
            sums[path] = sums[path] + value if path in sums else value
        else:
            others.append(choice)
    if (products := sums.pop(scope.index.root, 1)) not in (0, 1):
        sums = {path: one / products if scope.role(path.node) in BOM_NODES else one for path, one in sums.items()}
    return [*others, *(Choice(path, quantity) for path, quantity in sums.items())]
