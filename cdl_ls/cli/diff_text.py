"""The account of a change for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from cdl_ls.review.diff.account import Account, Sentence

_COLUMNS = 120
_MOST_SENTENCES = 20


def text_lines(account: Account, *, is_whole: bool) -> Iterator[str]:
    yield f"{account.headline}."
    for model in account.models:
        if len(account.models) > 1 and (model.sections or model.verdict != "same"):
            yield from ("", f"{model.model} {model.outcome}.")
        for title, sentences in model.sections:
            yield f"{title}:"
            shown = sentences if is_whole else sentences[:_MOST_SENTENCES]
            yield from (line for sentence in shown for line in _wrapped(sentence))
            if len(shown) < len(sentences):
                yield f"  and {len(sentences) - len(shown):,} more, which --all lists"


def _wrapped(sentence: Sentence) -> list[str]:
    text = "".join(one.text for one in sentence.parts) + f" ({', '.join(sentence.places)})" * bool(sentence.places)
    return wrapped(f"{text}.")


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        text,
        _COLUMNS,
        initial_indent="  ",
        subsequent_indent=" " * 6,
        break_long_words=False,
        break_on_hyphens=False,
    )
