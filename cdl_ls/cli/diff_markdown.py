"""The account of a change as a comment on a pull request."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from cdl_ls.review.diff.account import Account, ModelAccount, Section, Sentence, Words
from cdl_ls.source.phrases import counted, listed

# GitHub takes 65,536 characters. Counting bytes errs on the safe side, and leaves room for a line of the poster's.
_MOST_BYTES = 65_000
_UNFOLDED = 5
_MARKUP = re.compile(r"[\\`*_\[\]|~$!#]")
_QUOTED = re.compile(r"(?<![`\w])`([^`]+)`(?![`\w])")
_LIST_MARKER = re.compile(r"^(\d*)([-+.)])")
# GitHub finds mentions, issues, addresses and emoji in the rendered text, where only an invisible space stops it.
_LINKABLE = re.compile(r"@|#(?=\w)|:(?=//|[\w+\\-]+:)|\bwww(?=\.)|\bgh-(?=\d)", re.IGNORECASE)


def markdown(account: Account) -> str:
    """Each list is cut as short as it takes to fit."""
    most = 256
    while len((text := "\n\n".join(_blocks(account, most)) + "\n").encode(errors="replace")) > _MOST_BYTES and most:
        most = most * 3 // 4
    return text


def _blocks(account: Account, most: int) -> Iterator[str]:
    yield f"## {_escaped(account.headline)}"
    told = [one for one in account.models if one.sections or one.verdict != "same"]
    for model in told[:most]:
        if len(account.models) > 1:
            yield f"### {_escaped(model.model)} {model.outcome}"
        for section in model.sections:
            yield from _section(section, most)
    if len(told) > most:
        yield f"There is no room for {counted(len(told) - most, 'more Model')}, which `cdl-ls diff` lists."
    yield from _footer(account, [one for one in account.models if not one.sections and one.verdict == "same"], most)


def _footer(account: Account, unchanged: list[ModelAccount], most: int) -> Iterator[str]:
    if unchanged and len(account.models) > 1:
        yield f"Unchanged: {_escaped(listed([one.model for one in unchanged], most=min(most, 20)))}."
    notes = account.notes[: min(most, _UNFOLDED)]
    yield from (f"> Note: {_with_code(note)}" for note in notes)
    if len(notes) < len(account.notes):
        yield f"> And {counted(len(account.notes) - len(notes), 'more note')}."
    yield f"<sub>{_escaped(account.summary)}</sub>"


def _section(section: Section, most: int) -> Iterator[str]:
    count, items = len(section.sentences), list(map(_item, section.sentences[:most]))
    items += [f"- and {count - most:,} more, which `cdl-ls diff --all` lists"] * (count > most)
    yield f"**{section.title}**" + f" ({count:,})" * (count > _UNFOLDED)
    is_folded = len(items) > _UNFOLDED + 1
    yield "\n".join(items[:_UNFOLDED] if is_folded else items)
    if is_folded:
        yield f"<details><summary>{count - _UNFOLDED:,} more</summary>"
        yield "\n".join(items[_UNFOLDED:])
        yield "</details>"


def _item(sentence: Sentence) -> str:
    text = "".join(map(_words, sentence.parts)) + f" ({_escaped(', '.join(sentence.places))})" * bool(sentence.places)
    return "- " + _LIST_MARKER.sub(r"\1\\\2", text.lstrip()) + "."


def _words(words: Words) -> str:
    """Stars would not always take beside a quote."""
    return f"<b>{_escaped(words.text)}</b>" if words.is_stressed else _with_code(words.text)


def _with_code(text: str) -> str:
    """What stands between backticks is a name. It is escaped like the rest, so nothing in it can end the tag."""
    pieces = enumerate(map(_escaped, _QUOTED.split(" ".join(text.splitlines()))))
    return "".join(f"<code>{piece}</code>" if number % 2 else piece for number, piece in pieces)


def _escaped(text: str) -> str:
    plain = _MARKUP.sub(r"\\\g<0>", html.escape(" ".join(text.splitlines()), quote=False))
    return _LINKABLE.sub(r"\g<0>&#8203;", plain)
