"""A sorted run of text offsets that is cheap to update as someone types."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterable

_BLOCK = 200


class Offsets:
    """Ascending offsets, such as the starts of lines or of statements. Immutable.

    An edit shifts every offset after it. They are kept in blocks that count from their first, so only those move.
    """

    __slots__ = ("_blocks", "_heads", "_indexes", "_length")

    def __init__(self, offsets: Iterable[int]) -> None:
        values = list(offsets)
        size = _BLOCK if len(values) > 2 * _BLOCK else 2 * _BLOCK
        self._length = len(values)
        # For each block: the index and the value of its first entry, and how far each entry is from that.
        self._indexes = list(range(0, len(values), size))
        self._heads = values[::size]
        self._blocks = [
            array("q", [value - head for value in values[index : index + size]])
            for index, head in zip(self._indexes, self._heads, strict=True)
        ]

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> int:
        block = bisect_right(self._indexes, index) - 1
        return self._heads[block] + self._blocks[block][index - self._indexes[block]]

    def index_at(self, offset: int) -> int:
        """The index of the last entry that is not after `offset`, or -1."""
        return self.entry_at(offset)[0]

    def entry_at(self, offset: int) -> tuple[int, int]:
        """That index, and the entry."""
        block = bisect_right(self._heads, offset) - 1
        if block < 0:
            return -1, 0
        head, distances = self._heads[block], self._blocks[block]
        place = bisect_right(distances, offset - head) - 1
        return self._indexes[block] + place, head + distances[place]

    def splice(self, first: int, stop: int, replacement: Iterable[int], growth: int) -> Offsets:
        """Replaces the entries from `first` up to `stop`, and moves those after them by `growth`."""
        indexes, heads, blocks = self._indexes, self._heads, self._blocks
        low, high = bisect_right(indexes, first) - 1, bisect_right(indexes, stop) - 1
        head, moved = heads[low], heads[high] + growth
        before = [head + distance for distance in blocks[low][: first - indexes[low]]]
        after = [moved + distance for distance in blocks[high][stop - indexes[high] :]]
        new = Offsets([*before, *replacement, *after])
        added = len(new) - (indexes[high] + len(blocks[high]) - indexes[low])
        later = [index + added for index in indexes[high + 1 :]] if added else indexes[high + 1 :]
        new._indexes = indexes[:low] + [index + indexes[low] for index in new._indexes] + later
        new._heads = heads[:low] + new._heads + [value + growth for value in heads[high + 1 :]]
        new._blocks = blocks[:low] + new._blocks + blocks[high + 1 :]
        new._length = self._length + added
        return new
