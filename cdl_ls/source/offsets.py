"""A sorted run of text offsets that is cheap to update as someone types."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterable


class Offsets:
    """Ascending offsets, such as the starts of lines or of statements. Immutable.

    An edit shifts every offset after it. Instead of touching them all, the entries from `pivot` on are stored
    without a pending `shift`. The next edit is usually close by, so moving the pivot there costs little.
    """

    __slots__ = ("_pivot", "_shift", "_stored")

    def __init__(self, offsets: Iterable[int], pivot: int = 0, shift: int = 0) -> None:
        self._stored = offsets if isinstance(offsets, array) else array("q", offsets)
        self._pivot = pivot
        self._shift = shift

    def __len__(self) -> int:
        return len(self._stored)

    def __getitem__(self, index: int) -> int:
        stored: int = self._stored[index]
        return stored + self._shift if index >= self._pivot else stored

    def index_at(self, offset: int) -> int:
        """The index of the last entry that is not after `offset`, or -1."""
        if self._pivot < len(self._stored) and offset >= self[self._pivot]:
            return bisect_right(self._stored, offset - self._shift, self._pivot) - 1
        return bisect_right(self._stored, offset, 0, self._pivot) - 1

    def splice(self, first: int, stop: int, replacement: Iterable[int], growth: int) -> Offsets:
        """Replaces the entries from `first` up to `stop`, and moves those after them by `growth`."""
        stored, pivot, shift = self._stored, self._pivot, self._shift
        spliced = stored[: min(first, pivot)]
        spliced.extend([offset + shift for offset in stored[pivot:first]] if shift else stored[pivot:first])
        spliced.extend(replacement)
        new_pivot = len(spliced)
        spliced.extend([offset - shift for offset in stored[stop:pivot]])
        spliced.extend(stored[max(stop, pivot) :])
        return Offsets(spliced, new_pivot, shift + growth)
