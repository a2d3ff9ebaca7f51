"""Finds the Models that a file of orders is for, and what a change does to the orders in each."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date

from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.review.diff.differences import Difference
from cdl_ls.review.diff.editions import Editions
from cdl_ls.review.orders.changes import ModelVersion, OrderChanges, order_changes, renames_in
from cdl_ls.review.orders.files import OrderFile
from cdl_ls.source.phrases import excerpt


class PastOrders:
    """`changes` goes by a Model's place among the differences. `notes` are whole sentences."""

    def __init__(self, editions: Editions, file: OrderFile, progress: Callable[[str], None]) -> None:
        self._editions = editions
        self._file = file
        self._progress = progress
        self.changes: dict[int, OrderChanges] = {}
        self.notes: list[str] = []

    def judge(self, differences: list[Difference], day: date | None, usage: str | None, seconds: float | None) -> None:
        """Orders are for a part of another Model only if none of them is for a whole product."""
        old, new = self._editions.old.workspace, self._editions.new.workspace
        parts = {
            part
            for model in self._editions.new.models
            for part in new.linker.reached(model, through_connectors=False)
            if part is not model
        }
        for wants_parts in (False, True):
            for number, (before, after) in enumerate(self._editions.pairs):
                difference = differences[number]
                if (after in parts) != wants_parts or not before:
                    continue
                if not after:
                    self.notes.append(f"{excerpt(difference.model)} was removed, so any order for it is broken.")
                    continue
                try:
                    found = order_changes(
                        self._file,
                        ModelVersion(old, before),
                        ModelVersion(new, after),
                        occasion_for(new, after, day, usage),
                        renames_in(difference.nodes),
                        values_may_differ=difference.verdict != "same",
                        seconds=seconds,
                        progress=self._progress,
                    )
                except AnalysisError as error:
                    why = self._editions.sentence(str(error))
                    self.notes.append(f"No order was judged for {excerpt(difference.model)}. {why}")
                    continue
                if found.count:
                    self.changes[number] = found
            if fitting := {number: one for number, one in self.changes.items() if one.fits}:
                self.changes = fitting
                break
        self.notes += self._file.notes
