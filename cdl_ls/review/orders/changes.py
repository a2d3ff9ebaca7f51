"""The past orders that a change breaks, mends or reprices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from cdl_ls.analysis.results import Cause, Range
from cdl_ls.review.diff.differences import Named, NodeChange
from cdl_ls.review.orders.files import OrderFile, UnrelatedError
from cdl_ls.review.orders.names import UNRENAMED, Renames
from cdl_ls.review.orders.orders import Order, OrderVerdict
from cdl_ls.review.orders.verdicts import Judge
from cdl_ls.source.effectivity import Occasion
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


class ModelVersion(NamedTuple):
    workspace: Workspace
    model_file: ModelFile


@dataclass(frozen=True, slots=True)
class VerdictChange:
    """The reason is the new version's, unless the order is valid there. `causes` are in the same version."""

    order: str
    old: OrderVerdict
    new: OrderVerdict
    reason: str
    causes: tuple[Cause, ...]


@dataclass(frozen=True, slots=True)
class Repricing:
    """A Total of an order that stays valid. It has `only_value` unless finishing leaves something open."""

    order: str
    node: Named
    old: Range
    new: Range


@dataclass(slots=True)
class OrderChanges:
    """`count` is of all the orders. `unjudged` are those that are `unknown-item` or `undecided` in both versions, or
    that could not be priced in time."""

    count: int = 0
    verdicts: list[VerdictChange] = field(default_factory=list)
    repriced: list[Repricing] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)


def renames_in(changes: Iterable[NodeChange]) -> Renames:
    return {one.was.path: one.node.path for one in changes if one.was}


def order_changes(
    file: OrderFile,
    old: ModelVersion,
    new: ModelVersion,
    occasion: Occasion,
    renames: Renames = UNRENAMED,
    *,
    values_may_differ: bool = False,
    seconds: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> OrderChanges:
    """It may raise `InputError` and `AnalysisError`. A file whose columns are for another Model has no orders."""
    before = Judge(*old, occasion.usage, seconds=seconds, progress=progress)
    after = Judge(*new, occasion.usage, seconds=seconds, progress=progress, former=before, renames=renames)
    try:
        old_orders, new_orders = (file.orders(one.catalogue_on, occasion.day) for one in (before, after))
    except UnrelatedError:
        return OrderChanges()
    judged = {(one.sheet, one.row): (one, was) for one, was in zip(old_orders, before.judge(old_orders), strict=True)}
    # A sheet may have columns for one version alone.
    new_orders = [one for one in new_orders if (one.sheet, one.row) in judged]
    changes, valid = OrderChanges(len(new_orders)), list[tuple[Order, Order]]()
    for second, now in zip(new_orders, after.judge(new_orders), strict=True):
        first, was = judged[second.sheet, second.row]
        if was.verdict != now.verdict:
            told = was if now.verdict == "valid" else now
            changes.verdicts.append(VerdictChange(second.name, was.verdict, now.verdict, told.reason, told.causes))
        elif now.verdict == "valid":
            valid.append((first, second))
        elif now.verdict in ("unknown-item", "undecided"):
            changes.unjudged.append(second.name)
    if values_may_differ:
        changes.repriced += _repricings(before, after, valid, changes.unjudged)
    return changes


def _repricings(before: Judge, after: Judge, pairs: list[tuple[Order, Order]], late: list[str]) -> Iterator[Repricing]:
    orders = [second for _, second in pairs]
    for order, old, new in zip(orders, before.totals([one for one, _ in pairs]), after.totals(orders), strict=True):
        if old is None or new is None or not all(one.is_decided for one in (*old.values(), *new.values())):
            late.append(order.name)
            continue
        catalogue = after.catalogue_on(order.day)
        for path, was in old.items():
            if (same := catalogue.successor(path)) and same in new and new[same] != was:
                yield Repricing(order.name, Named(same.labels, catalogue.scope.spell(same)), was, new[same])
