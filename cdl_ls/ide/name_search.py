"""Finds a Model's names by a few of their letters."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from weakref import WeakKeyDictionary

from cdl_ls.model.nodes import Model


class _NameList:
    """A Model's names as the lines of one text, which a regular expression searches faster than any loop."""

    def __init__(self, model: Model) -> None:
        self.names = list(model.by_name)
        lines = [f"\n{name.casefold()}" for name in self.names]
        self.text = "".join(lines) + "\n"
        self.starts = [0, *accumulate(map(len, lines))]

    def matching(self, pattern: re.Pattern[str]) -> Iterator[str]:
        for found in pattern.finditer(self.text):
            index = bisect_right(self.starts, found.start()) - 1
            yield from self.names[index : index + 1]


_name_lists: WeakKeyDictionary[Model, _NameList] = WeakKeyDictionary()


def matching_names(models: Sequence[Model], typed: str) -> Iterator[tuple[Model, str]]:
    """The names that are what was typed, then those that start with it, hold it, or hold its letters in order."""
    letters = typed.casefold()
    whole = re.escape(letters)
    patterns = [f"\n{whole}(?=\n)", f"\n{whole}", whole, f"\n{scattered_letters(letters)}"] if letters else ["\n"]
    seen: set[tuple[Model, str]] = set()
    for pattern in map(re.compile, patterns):
        for model in models:
            for name in _name_list(model).matching(pattern):
                if (model, name) not in seen:
                    seen.add((model, name))
                    yield model, name


def has_name_starting(models: Sequence[Model], letters: str) -> bool:
    return any(f"\n{letters.casefold()}" in _name_list(model).text for model in models)


def _name_list(model: Model) -> _NameList:
    if model not in _name_lists:
        _name_lists[model] = _NameList(model)
    return _name_lists[model]


def scattered_letters(letters: str) -> str:
    """A pattern for a line that holds these letters in this order. It never backtracks."""
    return "".join(f"[^{letter}\\n]*+{letter}" for letter in map(re.escape, letters[:100]))
