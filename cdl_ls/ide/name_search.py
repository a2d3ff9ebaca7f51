"""Finds a Model's names by a few of their letters."""

from __future__ import annotations

import re
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate
from operator import and_
from weakref import WeakKeyDictionary

from cdl_ls.model.nodes import Model

_MOST_LETTERS = 100
# Where more names than this fit, the first few come soon enough in a plain search.
_MOST_SORTED = 10_000


class _NameList:
    """A Model's names in forms that can be searched without a loop over them."""

    def __init__(self, model: Model) -> None:
        self._names = list(model.by_name)
        self._folded = [name.casefold() for name in self._names]
        self._sorted = sorted(range(len(self._names)), key=self._folded.__getitem__)
        self._text = "\n".join(self._folded)
        self._starts = [0, *accumulate(len(name) + 1 for name in self._folded)]
        # For a letter, a byte for each name that says whether it has it. As numbers, these are quick to combine.
        self._holders: dict[str, int] = {}

    def equal(self, letters: str) -> Iterator[str]:
        return self._between(letters, letters + "\0")

    def starting(self, letters: str) -> Iterator[str]:
        return self._between(letters, letters + chr(sys.maxunicode))

    def holding(self, letters: str) -> Iterator[str]:
        place = self._text.find(letters)
        while place >= 0:
            index = bisect_right(self._starts, place) - 1
            yield from self._names[index : index + 1]
            place = self._text.find(letters, self._starts[index + 1])

    def scattering(self, letters: str) -> Iterator[str]:
        for letter in set(letters[:_MOST_LETTERS]) - self._holders.keys():
            self._holders[letter] = int.from_bytes(bytes([letter in name for name in self._folded]))
        marks = reduce(and_, map(self._holders.__getitem__, letters[:_MOST_LETTERS])).to_bytes(len(self._names))
        fits = re.compile(scattered_letters(letters)).match
        return (self._names[mark.start()] for mark in re.finditer(b"\1", marks) if fits(self._folded[mark.start()]))

    def _between(self, low: str, high: str) -> Iterator[str]:
        """In the Model's order."""
        first, stop = (bisect_left(self._sorted, end, key=self._folded.__getitem__) for end in (low, high))
        if stop - first > _MOST_SORTED:
            return (name for name, folded in zip(self._names, self._folded, strict=True) if low <= folded < high)
        return map(self._names.__getitem__, sorted(self._sorted[first:stop]))


_name_lists: WeakKeyDictionary[Model, _NameList] = WeakKeyDictionary()


def matching_names(models: Sequence[Model], typed: str) -> Iterator[tuple[Model, str]]:
    """The names that are what was typed, then those that start with it, hold it, or hold its letters in order."""
    letters = typed.casefold()
    searches = [_NameList.equal, _NameList.starting, _NameList.holding, _NameList.scattering]
    seen: set[tuple[Model, str]] = set()
    for search in searches if letters else [_NameList.starting]:
        for model in models:
            for name in search(_name_list(model), letters):
                if (model, name) not in seen:
                    seen.add((model, name))
                    yield model, name


def has_name_starting(models: Sequence[Model], letters: str) -> bool:
    return any(next(_name_list(model).starting(letters.casefold()), None) for model in models)


def _name_list(model: Model) -> _NameList:
    if model not in _name_lists:
        _name_lists[model] = _NameList(model)
    return _name_lists[model]


def scattered_letters(letters: str) -> str:
    """A pattern for a line that holds these letters in this order. It never backtracks."""
    return "".join(f"[^{letter}\\n]*+{letter}" for letter in map(re.escape, letters[:_MOST_LETTERS]))
