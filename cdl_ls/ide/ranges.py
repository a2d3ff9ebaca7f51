"""Folding ranges and selection ranges."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cdl_ls.ide.faults import passed_over_on_fault
from cdl_ls.ide.outline import Entry, outline, outline_around
from cdl_ls.ide.symbols import nodes_around
from cdl_ls.source.interruption import paced
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.trivia import comment_spans
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

Span = tuple[int, int]


class Fold(NamedTuple):
    first_line: int
    last_line: int
    is_comment: bool = False


def folds(workspace: Workspace, path: str, checkpoint: Callable[[], None] | None = None) -> list[Fold]:
    """Nodes, rules, statements, brackets and comments. Of those that start on one line, the longest is kept."""
    file = workspace.file(path)
    source = file.source
    entries = paced(_flattened(outline(workspace, path, checkpoint)), checkpoint)
    found = [Fold(*_lines(source, entry.start, entry.end)) for entry in entries]
    for unit, base in paced(file.document, checkpoint) if isinstance(file, RuleFile) else ():
        with passed_over_on_fault(unit):
            _add_folds(found, source, unit, base)
    longest = {fold.first_line: fold for fold in sorted(found, key=lambda fold: fold.last_line)}
    return [fold for _, fold in sorted(longest.items()) if fold.last_line > fold.first_line]


def _add_folds(found: list[Fold], source: Source, unit: Unit, base: int) -> None:
    directives = {line.end for line in unit.directives}
    for element in tree.walk(unit.root):
        if isinstance(element, tree.Listing | tree.Group | tree.Collect):
            first, last = _lines(source, base + element.start, base + element.end)
            # A closing bracket that starts its line stays in view, as more may follow it.
            found.append(Fold(first, last - tree.last_token(element).starts_line))
        elif isinstance(element, tree.Token):
            for start, end in comment_spans(element):
                first, last = _lines(source, base + start, base + end)
                if end in directives or source.text[source.line_span(first)[0] : base + start].strip():
                    continue
                if found and found[-1].is_comment and found[-1].last_line == first - 1:
                    first = found.pop().first_line
                found.append(Fold(first, last, is_comment=True))


def _lines(source: Source, start: int, end: int) -> Span:
    return source.position(start)[0], source.position(max(end - 1, start))[0]


def _flattened(entries: list[Entry]) -> Iterator[Entry]:
    for entry in entries:
        yield entry
        yield from _flattened(entry.children)


def selections(workspace: Workspace, path: str, offset: int) -> list[Span]:
    """Ever larger spans around an offset, each holding the one before it. The last is the whole file."""
    file = workspace.file(path)
    spans: list[Span] = []
    if isinstance(file, ModelFile) and file.reading.model:
        for node in reversed(nodes_around(file.reading.model, offset)):
            spans += [(node.start, node.end), node.extent]
    else:
        spans = _syntax_spans(file, offset) if isinstance(file, RuleFile) else []
        near = outline_around(file, offset) if isinstance(file, RuleFile) else outline(workspace, path)
        rules = [entry for entry in near if entry.start <= offset <= entry.end]
        spans += [(entry.start, entry.end) for entry in reversed(list(_flattened(rules)))]
    nested: list[Span] = []
    inner = (offset, offset)
    for start, end in [*spans, (0, len(file.source.text))]:
        if start <= inner[0] and inner[1] <= end and (not nested or (start, end) != inner):
            nested.append(inner := (start, end))
    return nested


def _syntax_spans(file: RuleFile, offset: int) -> list[Span]:
    unit, base = file.document.unit_at(offset)
    place = offset - base
    tokens = [token for token in tree.tokens(unit.root) if token.end >= place and token.type != "missing"]
    # Between a name and a mark, the name is what one means.
    token = min(
        tokens[:2], key=lambda token: (token.start > place, not token.value[:1].isalpha() and token.end == place)
    )
    spans = [*comment_spans(token), (token.start, token.end)]
    inner: tree.Element = token
    for outer in tree.ancestors(token):
        if isinstance(outer, tree.Reference):
            spans += [(outer.start, step.end) for step in outer.steps if step.end >= inner.end]
        if not isinstance(outer, tree.Root):
            spans.append((outer.start, outer.end))
        inner = outer
    return [(base + start, base + end) for start, end in spans]
