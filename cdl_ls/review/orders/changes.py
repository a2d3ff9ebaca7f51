"""The past orders that a change breaks, mends or reprices."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cdl_ls.analysis.results import Cause, Range
from cdl_ls.review.diff.differences import Named, NodeChange
from cdl_ls.review.orders.files import OrderFile, UnrelatedError
from cdl_ls.review.orders.names import UNRENAMED, Renames
from cdl_ls.review.orders.orders import Judgement, Order, OrderVerdict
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


@dataclass(frozen=True, slots=True)
class Unpriced:
    """An order that stays valid, and why one of its Totals cannot be compared."""

    order: str
    reason: str
    causes: tuple[Cause, ...] = ()


@dataclass(slots=True)
class OrderChanges:
    """`count` is of all the orders. `unjudged` are those that are `unknown-item` or `undecided` in both versions, or
    `unpriced`."""

    count: int = 0
    verdicts: list[VerdictChange] = field(default_factory=list)
    repriced: list[Repricing] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)
    unpriced: list[Unpriced] = field(default_factory=list)

    @property
    def fits(self) -> bool:
        """Whether any order has a verdict in this Model."""
        return len(self.unjudged) - len(self.unpriced) < self.count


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
        _price(before, after, valid, changes)
        changes.unjudged += (one.order for one in changes.unpriced)
    return changes


def _price(before: Judge, after: Judge, pairs: list[tuple[Order, Order]], changes: OrderChanges) -> None:
    orders = [second for _, second in pairs]
    late = Judgement("undecided", "The time ran out.")
    for order, old, new in zip(orders, before.totals([one for one, _ in pairs]), after.totals(orders), strict=True):
        catalogue, doubts = after.catalogue_on(order.day), [late] * (old is None or new is None)
        for path, was in (old or {}).items():
            if not (new and (same := catalogue.successor(path)) and same in new):
                continue
            if isinstance(now := new[same], Judgement):
                doubts.append(now)
            elif isinstance(was, Judgement):
                doubts.append(replace(was, reason=f"In the old version: {was.reason}"))
            elif not (was.is_decided and now.is_decided):
                doubts.append(late)
            elif now != was:
                changes.repriced.append(
                    Repricing(order.name, Named(same.labels, catalogue.scope.spell(same)), was, now)
                )
        changes.unpriced += (Unpriced(order.name, one.reason, one.causes) for one in doubts[:1])
