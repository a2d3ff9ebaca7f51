"""Finds the name that was probably meant among many, as often as it is asked."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property

from cdl_ls.source.phrases import near_names
from cdl_ls.source.typography import gist

# A search costs far more than the rest of a check, so only a statement's or a scenario's first mistakes get one.
MOST_SUGGESTIONS = 100
_FEW_NAMES = 2000
_NEIGHBOURS = 150


class Suggester:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self._by_gist = {gist(name): name for name in self.names if not name.isascii()}
        self._known = set(self.names)
        self._found: dict[str, list[str]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._known

    def near(self, name: str) -> list[str]:
        if name not in self._found:
            twins = [twin for twin in (gist(name), self._by_gist.get(gist(name))) if twin in self._known]
            self._found[name] = near_names(name, dict.fromkeys([*self._around(name), *filter(None, twins)]))
        return self._found[name]

    def _around(self, name: str) -> list[str]:
        """A slip leaves most of a name's start or end alone, so the name meant is near it in one of two orders."""
        if len(self.names) <= _FEW_NAMES:
            return self.names
        found: list[str] = []
        for key, ordered in zip((str.casefold, _backward), self._orders, strict=True):
            place = bisect_left(ordered, key(name), key=key)
            found += ordered[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
        return found

    @cached_property
    def _orders(self) -> tuple[list[str], list[str]]:
        return sorted(self.names, key=str.casefold), sorted(self.names, key=_backward)


def _backward(name: str) -> str:
    return name.casefold()[::-1]
