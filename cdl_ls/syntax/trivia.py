"""The comments in a token's prefix."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cdl_ls.syntax import patterns
from cdl_ls.syntax.escapes import Translation
from cdl_ls.syntax.tree import Token

_COMMENT = re.compile(f"{patterns.LINE_COMMENT}|{patterns.BLOCK_COMMENT}")
_COMMENT_OR_BREAK = re.compile(f"{_COMMENT.pattern}|({patterns.LINE_BREAK})")


def comment_spans(token: Token) -> Iterator[tuple[int, int]]:
    """Where each comment before the token starts and ends, in the unit."""
    if token.prefix.strip():
        translation, start = Translation(token.prefix), token.start - len(token.prefix)
        for found in _COMMENT.finditer(translation.text):
            yield start + translation.written_offset(found.start()), start + translation.written_offset(found.end())


def comment_lines(prefix: str) -> list[str]:
    """The comments on each line of a prefix. The first line is the previous token's, and the last is this token's."""
    lines: list[list[str]] = [[]]
    for found in _COMMENT_OR_BREAK.finditer(prefix):
        if found[1]:
            lines.append([])
        else:
            lines[-1].append(found.group())
    return [" ".join(comments) for comments in lines]
