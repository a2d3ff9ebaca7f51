"""Which texts are probably one text, written in two ways. `SFF` and `LFF`, or `Cat5` and `Cat5e`, are not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from itertools import permutations

from cdl_ls.source.edits import common_length
from cdl_ls.source.typography import gist

# Between digits, and at either end, a dash has a meaning.
_SEPARATOR = re.compile(r"(?<=[^\W\d_])[\s_-]+(?=[^\W_])|(?<=\d)[\s_-]+(?=[^\W\d_])")
_WORD = re.compile(r"[^\W\d_]+|.", re.DOTALL)
_LONGEST = 60
_MOST_ALIKE = 20


class Miss(IntEnum):
    """The higher, the likelier it is that two words are meant after all."""

    FORM = 1
    # A letter is dropped, added or swapped with the next.
    SLIP = 2
    OTHER_LETTER = 3


def miss_between(one: str, other: str) -> Miss | None:
    if _plain(one) == _plain(other):
        return Miss.FORM
    words, others = _WORD.findall(one.strip()), _WORD.findall(other.strip())
    if len(words) != len(others):
        return None
    differing = [(a, b) for a, b in zip(words, others, strict=True) if a.casefold() != b.casefold()]
    return _miss_in_word(*sorted(differing[0], key=len)) if len(differing) == 1 else None


@lru_cache(maxsize=256)
def near_pairs(texts: frozenset[str]) -> list[tuple[str, str, Miss]]:
    """Each in both orders. Texts that are one letter apart become equal when a letter is dropped."""
    alike: dict[str, set[str]] = {}
    for text in texts:
        for key in _with_a_letter_less(_plain(text)):
            alike.setdefault(key, set()).add(text)
    pairs = {pair for group in alike.values() if len(group) <= _MOST_ALIKE for pair in permutations(group, 2)}
    return [(one, other, miss) for one, other in sorted(pairs) if (miss := miss_between(one, other))]


def _plain(text: str) -> str:
    return _SEPARATOR.sub("", " ".join(gist(text).split())).casefold()


def _with_a_letter_less(text: str) -> Iterator[str]:
    yield text
    if len(text) <= _LONGEST:
        yield from (text[:place] + text[place + 1 :] for place, letter in enumerate(text) if letter.isalpha())


def _miss_in_word(short: str, long: str) -> Miss | None:
    # Abbreviations lie closer together than words do.
    size = len(long) - long.isupper()
    short, long = short.casefold(), long.casefold()
    place = common_length(short, long, len(short), from_end=False)
    if not place or not long.isalpha():
        return None
    if len(short) < len(long):
        is_doubled = long[place] == long[place - 1]
        return Miss.SLIP if short[place:] == long[place + 1 :] and size >= (4 if is_doubled else 5) else None
    if short[place + 1 :] == long[place + 1 :]:
        return Miss.OTHER_LETTER if size >= 6 else None
    is_swap = short[place : place + 2] == long[place : place + 2][::-1] and short[place + 2 :] == long[place + 2 :]
    return Miss.SLIP if is_swap else None
