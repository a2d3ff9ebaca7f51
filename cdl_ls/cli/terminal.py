"""Findings for a person to read: the place, the source line with carets under the mistake, and what to do."""

from __future__ import annotations

import re
import sys
from functools import lru_cache
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from cdl_ls.cli.selection import shown_path
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.text import Source

_STYLES = {"error": "bold red", "warning": "bold yellow", "info": "bold blue", "hint": "bold cyan"}
_GUTTER = "blue"
_MOST_COLUMNS = 160
_MOST_RELATED = 5
_UNUSUAL = re.compile("[^ -~]+")

Piece = tuple[str, str]


def write_text(findings: list[Finding], stream: TextIO | None = None) -> None:
    console = Console(file=stream, soft_wrap=True, highlight=False)
    for finding in findings:
        pieces = _render(finding)
        if console.is_terminal:
            console.print(Text.assemble(*pieces))
        else:
            (stream or sys.stdout).write("".join(text for text, _ in pieces) + "\n")


def _render(finding: Finding) -> list[Piece]:
    source, diagnostic = finding.source, finding.diagnostic
    style = _STYLES[diagnostic.severity or "error"]
    pieces = [
        (f"{_place(source, diagnostic.start)}: ", "bold"),
        (f"{diagnostic.severity}[{diagnostic.code}]", style),
        (f": {_printable(diagnostic.message)}\n", ""),
    ]
    line = source.position(diagnostic.start)[0]
    margin = " " * (len(str(line + 1)) + 2)
    line_start, line_end = source.line_span(line)
    if line_end > line_start and diagnostic.end > 0:
        start, end = min(diagnostic.start, line_end), min(diagnostic.end, line_end)
        first = line_start if start - line_start < _MOST_COLUMNS - 20 else start - _MOST_COLUMNS // 2
        last = min(line_end, first + _MOST_COLUMNS)
        before = "…" * (first > line_start) + _printable(source.text[first:start])
        marked = _printable(source.text[start : min(end, last)])
        after = _printable(source.text[min(end, last) : last]) + "…" * (last < line_end)
        pieces += [
            (f" {line + 1} | ", _GUTTER),
            (f"{before}{marked}{after}\n", ""),
            (f"{margin}| ", _GUTTER),
            (f"{' ' * cell_len(before)}{'^' * max(cell_len(marked), 1)}\n", style),
        ]
    for item in diagnostic.related[:_MOST_RELATED]:
        place = _place(item.source or source, item.start)
        pieces += [(f"{margin}note: ", "bold"), (f"{place}: {_printable(item.message)}\n", "")]
    if diagnostic.help:
        pieces += [(f"{margin}help: ", "bold green"), (f"{_printable(diagnostic.help)}\n", "")]
    return pieces


def _place(source: Source, offset: int) -> str:
    line, column = source.position(offset)
    return f"{_printable(shown_path(source.path))}:{line + 1}:{column + 1}"


def _printable(text: str) -> str:
    """Shows what would be invisible, and keeps a file's escape sequences from reaching the terminal."""
    return text if text.isprintable() else _UNUSUAL.sub(lambda found: _shown(found.group()), text)


@lru_cache(maxsize=4096)
def _shown(text: str) -> str:
    return "".join(one if one.isprintable() else "    " if one == "\t" else "·" for one in text)
