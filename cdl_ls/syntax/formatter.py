"""The formatter. It changes white space and the case of keywords, and leaves a statement with a syntax error alone."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Literal

from cdl_ls.source.edits import Edit, difference
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax import layout, tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.escapes import Translation
from cdl_ls.syntax.keywords import KEYWORDS, RELATIONS
from cdl_ls.syntax.layout import BREAK, NOTHING_OR_BREAK, SPACE_OR_BREAK, Layout, group, indented, row
from cdl_ls.syntax.tree import Element, Token
from cdl_ls.syntax.trivia import comment_lines, comment_spans
from cdl_ls.syntax.units import Unit

logger = logging.getLogger(__name__)

KeywordCase = Literal["upper", "lower", "preserve"]

# These read as names, and `E` or `Pi` may be a node's that has lost its quotes.
_KEEPS_ITS_CASE = ("PROPERTY", "NOTTRUE", "E", "PI")
_STARTS_CLAUSE = RELATIONS | {"TO", "FROM", "WHEN", "IN"}


@dataclass(frozen=True, slots=True)
class Style:
    width: int = 100
    keyword_case: KeywordCase = "upper"


def format_document(document: Document, style: Style, start: int = 0, end: int | None = None) -> list[Edit]:
    """The edits that format every statement that the range touches."""
    text, usual_break = document.source.text, document.source.line_break
    first = document.starts.index_at(start)
    last = len(document.units) - 1 if end is None else document.starts.index_at(max(end - 1, start))
    edits = []
    is_on_new_line = first == 0 or document.units[first - 1].text.endswith(("\n", "\r"))
    for index in range(first, last + 1):
        unit, base = document.units[index], document.starts[index]
        if index == 0 and text.startswith("\ufeff"):
            unit, base = Unit(unit.text[1:]), 1
        line_break = next((end for end in ("\r\n", "\n", "\r") if unit.text.endswith(end)), usual_break)
        try:
            formatted = _format_unit(unit, style, line_break, keeps_blank_line=index > 0 and is_on_new_line)
        except Exception:
            logger.exception("Could not format this statement: %s", excerpt(unit.text.strip(), 500))
            formatted = None
        if formatted is not None:
            formatted = formatted if is_on_new_line else line_break + formatted
            if formatted != unit.text:
                edits.append(difference(unit.text, formatted).shifted(base))
        is_on_new_line = formatted is not None or unit.text.endswith(("\n", "\r"))
    return edits


def _format_unit(unit: Unit, style: Style, line_break: str, *, keeps_blank_line: bool) -> str | None:
    if not unit.is_well_formed:
        return None
    # An escape can stand for a line break or the end of a comment.
    if "\\u" in unit.text and any(_hides_layout(token.prefix) for token in tree.tokens(unit.root)):
        return None
    *parts, end = unit.root.children
    assert isinstance(end, Token)
    lines = comment_lines(tree.first_token(unit.root).prefix)
    lines = _tidy(lines if lines[-1] else lines[:-1], keeps_first_blank=keeps_blank_line)
    if parts:
        builder = _Builder(style)
        ending = [row(builder.gap(part, ""), builder.element(part)) for part in parts[1:]]
        statement = layout.render(group(builder.element(parts[0]), *ending), style.width, line_break)
        beside, *below = comment_lines(end.prefix)
        lines += [f"{statement} {beside}" if beside else statement, *_tidy(below, keeps_first_blank=True)]
    while lines and not lines[-1]:
        lines.pop()
    return "".join(line + line_break for line in lines)


def _hides_layout(prefix: str) -> bool:
    lines = comment_lines(prefix)
    is_outside_comments = prefix.count("\\u") > sum(line.count("\\u") for line in lines)
    return is_outside_comments or [Translation(line).text for line in lines] != comment_lines(Translation(prefix).text)


def _tidy(lines: list[str], *, keeps_first_blank: bool) -> list[str]:
    """Leaves one blank line where there were several."""
    above = ["-" if keeps_first_blank else "", *lines]
    return [line for line, before in zip(lines, above, strict=False) if line or before]


class _Builder:
    """An element's layout leaves out the comments before its first token. They are part of the gap that precedes it."""

    def __init__(self, style: Style) -> None:
        self.style = style

    def gap(self, following: Element, usual: Layout) -> Layout:
        token = tree.first_token(following)
        beside, *below = comment_lines(token.prefix) if token.prefix.strip() else ("",)
        below = [line for line in below if line]
        parts: list[Layout] = [f" {beside}"] if beside else []
        if not beside and not below:
            return usual
        if not below and not _ends_with_line_comment(token):
            return row(*parts, usual or ("" if token.type in ",;)}]" else " "))
        return row(*parts, *[row(BREAK, line) for line in below], BREAK)

    def after(self, usual: Layout, element: Element) -> Layout:
        return row(self.gap(element, usual), self.element(element))

    def element(self, element: Element) -> Layout:
        if isinstance(element, Token):
            return self._token(element)
        first, *rest = element.children
        if isinstance(element, tree.Statement):
            # What a statement says stays on one line if it can, even when its FOR ALL does not fit beside it.
            iteration = [rest.pop()] if rest and isinstance(rest[-1], tree.Iteration) else []
            head = group(self.element(first), *map(self._statement_part, rest)) if rest else self.element(first)
            return row(head, *map(self._statement_part, iteration))
        if isinstance(element, tree.Iteration):
            return self._iteration(element)
        if isinstance(element, tree.Chain):
            return self._chain(element)
        if isinstance(element, tree.Listing | tree.Group):
            return self._brackets(element)
        if isinstance(element, tree.Collect):
            return self._collect(element)
        is_spaced = isinstance(element, tree.IteratorClause | tree.NotLike)
        if isinstance(element, tree.Unary):
            # Two signs in a row would start a comment.
            is_spaced = first.type not in "+-" or isinstance(rest[0], tree.Unary)
        return row(self.element(first), *[self.after(" " * is_spaced, part) for part in rest])

    def _token(self, token: Token) -> str:
        if token.type not in KEYWORDS or token.type in _KEEPS_ITS_CASE or "\\" in token.value:
            return token.value
        word = " ".join(token.value.split())
        return {"upper": word.upper(), "lower": word.lower(), "preserve": word}[self.style.keyword_case]

    def _statement_part(self, part: Element) -> Layout:
        if isinstance(part, tree.Iteration) or part.type in _STARTS_CLAUSE:
            return self.after(SPACE_OR_BREAK, part)
        return row(indented(self.gap(part, "" if part.type == ":" else " ")), self.element(part))

    def _iteration(self, iteration: tree.Iteration) -> Layout:
        keyword, *rest = iteration.children
        iterators, where = (rest[:-2], rest[-2:]) if iteration.condition else (rest, [])
        if len(iterators) == 1:
            head = row(indented(self.gap(iterators[0], " ")), self.element(iterators[0]))
        else:
            head = group(
                indented(*[self.after("" if part.type == "," else SPACE_OR_BREAK, part) for part in iterators])
            )
        if not where:
            return row(self.element(keyword), head)
        condition = row(indented(self.gap(where[1], " ")), self.element(where[1]))
        return row(self.element(keyword), head, self.after(SPACE_OR_BREAK, where[0]), condition)

    def _chain(self, chain: tree.Chain) -> Layout:
        first, *rest = chain.children
        parts: list[Layout] = []
        for operator, operand in zip(rest[::2], rest[1::2], strict=True):
            # A comment after an operator keeps the operator on its line, beside what the comment is about.
            stays = operator.type == "^" or bool(tree.first_token(operand).prefix.strip())
            parts += (self.after(" " if stays else SPACE_OR_BREAK, operator), self.after(" ", operand))
        return group(self.element(first), indented(*parts))

    def _brackets(self, branch: tree.Branch) -> Layout:
        opener, *inside, closer = branch.children
        is_hugged = len(inside) == 1 and isinstance(inside[0], tree.Collect | tree.Collection | Token)
        if not inside or is_hugged:
            return row(self.element(opener), *[self.after("", part) for part in (*inside, closer)])
        # A long list of names reads better as a paragraph than as a column.
        is_simple = all(isinstance(part, Token) or _is_path(part) for part in inside)
        between = layout.SPACE_WHILE_IT_FITS if is_simple else SPACE_OR_BREAK
        items = [self.after("" if part.type == "," else between, part) for part in inside[1:]]
        body = indented(self.after(NOTHING_OR_BREAK, inside[0]), *items)
        return group(self.element(opener), body, self.after(NOTHING_OR_BREAK, closer))

    def _collect(self, collect: tree.Collect) -> Layout:
        has_braces = collect.children[0].type == "{"
        keyword, *rest = collect.children[1:-1] if has_braces else collect.children
        inside = group(self.element(keyword), *[self._statement_part(part) for part in rest])
        if not has_braces:
            return inside
        opener, closer = collect.children[0], collect.children[-1]
        body = indented(self.gap(keyword, NOTHING_OR_BREAK), inside)
        return group(self.element(opener), body, self.after(NOTHING_OR_BREAK, closer))


def _is_path(element: Element) -> bool:
    return isinstance(element, tree.Reference) and all(isinstance(part, Token) for part in element.children)


def _ends_with_line_comment(token: Token) -> bool:
    *_, (start, _) = comment_spans(token)
    return not token.prefix.startswith("/*", start - token.start + len(token.prefix))
