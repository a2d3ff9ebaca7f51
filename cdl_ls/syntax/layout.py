"""Lays text out within a width: a group goes on one line if it fits, and otherwise breaks at each of its own gaps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

_INDENT = 2
_NEVER_FITS = 10**9


@dataclass(frozen=True, slots=True)
class Gap:
    """A place where a line can end. A `thrifty` one ends it only if what comes next would not fit."""

    flat: str
    is_thrifty: bool = False
    is_forced: bool = False


SPACE_OR_BREAK = Gap(" ")
NOTHING_OR_BREAK = Gap("")
SPACE_WHILE_IT_FITS = Gap(" ", is_thrifty=True)
BREAK = Gap("", is_forced=True)


class Block:
    """Parts in a row. Only a group decides for itself whether to break; other blocks do as the one around them."""

    __slots__ = ("indent", "is_group", "parts", "width")

    def __init__(self, parts: list[Layout], *, is_group: bool = False, indent: bool = False) -> None:
        self.parts = parts
        self.is_group = is_group
        self.indent = _INDENT * indent
        self.width: int = sum(map(_width, parts))


Layout: TypeAlias = str | Gap | Block
_Pending: TypeAlias = list[tuple[Layout, int, bool]]


def group(*parts: Layout) -> Block:
    return Block(list(parts), is_group=True)


def row(*parts: Layout) -> Block:
    return Block(list(parts))


def indented(*parts: Layout) -> Block:
    return Block(list(parts), indent=True)


def render(layout: Layout, width: int, line_break: str) -> str:
    output: list[str] = []
    column = 0
    pending: _Pending = [(layout, 0, False)]
    while pending:
        part, indent, is_flat = pending.pop()
        if isinstance(part, Block):
            if part.is_group and not is_flat:
                is_flat = _fits(pending, width - column - part.width)
            pending += [(inner, indent + part.indent, is_flat) for inner in reversed(part.parts)]
        elif isinstance(part, str):
            output.append(part)
            column += len(part)
        elif is_flat or (part.is_thrifty and _fits(pending, width - column - 1)):
            output.append(part.flat)
            column += len(part.flat)
        else:
            output.append(line_break + " " * indent)
            column = indent
    return "".join(output)


def _width(part: Layout) -> int:
    if isinstance(part, str):
        return _NEVER_FITS if "\n" in part or "\r" in part else len(part)
    if isinstance(part, Gap):
        return _NEVER_FITS if part.is_forced else len(part.flat)
    return part.width


def _fits(pending: _Pending, room: int) -> bool:
    """Whether what must still go on this line, up to the next place where it can end, has room."""
    for outer, _, _ in reversed(pending):
        parts = [outer]
        while parts and room >= 0:
            part = parts.pop()
            if isinstance(part, Gap):
                return True
            if isinstance(part, str):
                room -= len(part)
            else:
                parts += reversed(part.parts)
        if room < 0:
            break
    return room >= 0
