"""The text of one file, and the translation between offsets and lines."""

from __future__ import annotations

import re
from itertools import accumulate
from typing import Literal, NamedTuple

from cdl_ls.source.offsets import Offsets

ColumnUnit = Literal["utf-8", "utf-16", "utf-32"]

# Form feed, U+0085 and U+2028 do not end a line, whatever `str.splitlines` thinks.
LINE_BREAK = re.compile(r"\r\n?|\n")
_STRIDE = 1024


class Source:
    """One version of a file's text. Offsets count characters; lines and columns count from 0."""

    __slots__ = ("_line_starts", "_widths", "path", "text")

    def __init__(self, path: str, text: str, line_starts: Offsets | None = None) -> None:
        self.path = path
        self.text = text
        self._line_starts = line_starts
        self._widths: dict[ColumnUnit, list[int]] = {}

    @property
    def line_starts(self) -> Offsets:
        if self._line_starts is None:
            self._line_starts = Offsets([0, *(found.end() for found in LINE_BREAK.finditer(self.text))])
        return self._line_starts

    @property
    def line_break(self) -> str:
        """The line break that the file uses, for text that is added to it."""
        found = LINE_BREAK.search(self.text)
        return found.group() if found else "\n"

    def line_span(self, line: int) -> tuple[int, int]:
        """Where a line starts and ends, without its line break."""
        starts = self.line_starts
        if line + 1 >= len(starts):
            return starts[len(starts) - 1], len(self.text)
        following = starts[line + 1]
        return starts[line], following - (2 if self.text.endswith("\r\n", 0, following) else 1)

    def line_text(self, line: int) -> str:
        start, end = self.line_span(line)
        return self.text[start:end]

    def position(self, offset: int, unit: ColumnUnit = "utf-32") -> tuple[int, int]:
        offset = max(0, min(offset, len(self.text)))
        line, start = self.line_starts.entry_at(offset)
        if unit == "utf-32" or self.text.isascii():
            return line, offset - start
        if offset - start > _STRIDE:
            return line, self._width_until(offset, unit) - self._width_until(start, unit)
        return line, _width(self.text[start:offset], unit)

    def _width_until(self, offset: int, unit: ColumnUnit) -> int:
        """Measuring each of a very long line's places from its start would take quadratic time."""
        if unit not in self._widths:
            pieces = (self.text[at : at + _STRIDE] for at in range(0, len(self.text), _STRIDE))
            self._widths[unit] = list(accumulate((_width(piece, unit) for piece in pieces), initial=0))
        return self._widths[unit][offset // _STRIDE] + _width(self.text[offset - offset % _STRIDE : offset], unit)

    def offset(self, line: int, column: int, unit: ColumnUnit = "utf-32") -> int:
        """The offset of a position. One past the end of its line, or of the file, is clamped."""
        if line >= len(self.line_starts):
            return len(self.text)
        start, end = self.line_span(max(line, 0))
        head = self.text[start : min(end, start + max(column, 0))]
        if unit == "utf-32" or head.isascii():
            return start + len(head)
        for index, character in enumerate(head):
            column -= _width(character, unit)
            if column < 0:
                return start + index
        return start + len(head)

    def replace(self, start: int, end: int, new_text: str) -> Source:
        text = "".join((self.text[:start], new_text, self.text[end:]))
        starts = self._line_starts
        if starts is None:
            return Source(self.path, text)
        # An edit can join a CR to an LF, or part them, so the scan takes in a character on each side.
        growth = len(text) - len(self.text)
        low, high = max(start - 1, 0), end + growth
        found = [match.end() for match in LINE_BREAK.finditer(text, low, high + 1) if match.end() <= high]
        return Source(self.path, text, starts.splice(starts.index_at(low) + 1, starts.index_at(end) + 1, found, growth))


class Location(NamedTuple):
    source: Source
    start: int
    end: int


def _width(text: str, unit: ColumnUnit) -> int:
    if unit == "utf-8":
        return len(text.encode("utf-8", "surrogatepass"))
    return len(text.encode("utf-16-le", "surrogatepass")) // 2
