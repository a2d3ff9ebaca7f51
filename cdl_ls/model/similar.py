"""Narrows a large Model's names down to those worth comparing with a misspelt one, which must fit in a keystroke."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

_FEW_NAMES = 2000
_NEIGHBOURS = 150


class SimilarNames:
    """A slip leaves most of the start or most of the end alone, so the right name is close in one of two orders."""

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def around(self, name: str) -> list[str]:
        if len(self._names) <= _FEW_NAMES:
            return self._names
        found: list[str] = []
        for key, ordered in zip((str.casefold, _backward), self._orders, strict=True):
            place = bisect_left(ordered, key(name), key=key)
            found += ordered[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
        return list(dict.fromkeys(found))

    @cached_property
    def _orders(self) -> tuple[list[str], list[str]]:
        return sorted(self._names, key=str.casefold), sorted(self._names, key=_backward)


def _backward(name: str) -> str:
    return name.casefold()[::-1]
