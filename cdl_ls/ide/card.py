"""Text for a hover or a completion's details, in Markdown and in plain text. Users' text stays text in both."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from cdl_ls.source.phrases import excerpt

_MARKUP = re.compile(r"[\\`*_\[\]<>|~#&!$]|^[-+=]|(?<=^\d)[.)]|:(?=//)|(?<=www)\.")


@dataclass(frozen=True, slots=True)
class Line:
    markdown: str
    plain: str

    def __add__(self, other: Line) -> Line:
        return Line(self.markdown + other.markdown, self.plain + other.plain)


def prose(text: str) -> Line:
    """Our own words, in which backticks mark code."""
    return Line(text, text.replace("`", ""))


def strong(text: str) -> Line:
    return Line(f"**{text}**", text)


def verbatim(text: str) -> Line:
    """A user's words."""
    text = excerpt(" ".join(text.split()), 2000)
    return Line(_MARKUP.sub(lambda found: "\\" + found.group(), text), text)


def code(text: str) -> Line:
    text = excerpt(text, 200)
    fence, pad = _fence(text, 1), " " if "`" in text else ""
    return Line(f"{fence}{pad}{text}{pad}{fence}", text)


def codes(texts: list[str], most: int = 12) -> Line:
    lines = [code(text) for text in texts[:most]]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return Line(", ".join(line.markdown for line in lines) + more, ", ".join(line.plain for line in lines) + more)


@dataclass(slots=True)
class Card:
    blocks: list[Line] = field(default_factory=list)

    @property
    def markdown(self) -> str:
        return "\n\n".join(block.markdown for block in self.blocks)

    @property
    def plain(self) -> str:
        return "\n\n".join(block.plain for block in self.blocks)

    def heading(self, text: str, language: str = "cdl") -> Card:
        text = excerpt(text, 500)
        fence = _fence(text, 3)
        return self.add(Line(f"{fence}{language}\n{text}\n{fence}", text))

    def add(self, line: Line) -> Card:
        self.blocks.append(line)
        return self

    def bullets(self, lines: Iterable[Line]) -> Card:
        items = [prose("- ") + line for line in lines]
        if items:
            self.add(Line("\n".join(item.markdown for item in items), "\n".join(item.plain for item in items)))
        return self


def _fence(text: str, shortest: int) -> str:
    return "`" * max([shortest, *(len(run) + 1 for run in re.findall("`+", text))])
