"""Lark's parsers for the other languages, and their mistakes as refusals with a place."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.lexer import PatternStr

from cdl_ls.source import limits
from cdl_ls.source.phrases import character_name, excerpt, listed

Parsed = Tree[Token] | Token
Span = tuple[int, int]

_MOST_EXPECTED = 6


class Refused(Exception):
    """A mistake in the source, or something that has no CDL form. `span` is in characters, and the message says why."""

    def __init__(self, span: Span, message: str, code: str = "not-convertible") -> None:
        super().__init__(message)
        self.span = span
        self.code = code


class NoForm(Exception):
    """The same, from code that does not know the place. `refusing_at` adds it."""


def span_of(parsed: Parsed) -> Span:
    if isinstance(parsed, Token):
        return parsed.start_pos or 0, parsed.end_pos or 0
    return (0, 0) if parsed.meta.empty else (parsed.meta.start_pos, parsed.meta.end_pos)


@contextmanager
def refusing_at(parsed: Parsed) -> Iterator[None]:
    try:
        yield
    except NoForm as error:
        raise Refused(span_of(parsed), str(error)) from None


@cache
def parser_for(package: str, grammar: str) -> Lark:
    text = files(package).joinpath(grammar).read_text("utf-8")
    return Lark(text, parser="lalr", propagate_positions=True, maybe_placeholders=True)


def parse(parser: Lark, text: str, words: Mapping[str, str] = {}) -> Tree[Token]:
    """`words` says how to speak of the terminals that are patterns, such as `a name`. Others go unmentioned."""
    try:
        tree = parser.parse(text)
    except UnexpectedCharacters as error:
        what = f"`{error.char}`" if "!" <= error.char <= "~" else f"The {character_name(error.char)}"
        message = "This quote is never closed." if error.char in "'\"" else f"{what} cannot stand here."
        place = error.pos_in_stream or 0
        raise Refused((place, place + 1), message, "syntax-error") from None
    except UnexpectedToken as error:
        raise _unexpected(parser, error, words) from None
    _require_shallow(tree)
    return tree


def _unexpected(parser: Lark, error: UnexpectedToken, words: Mapping[str, str]) -> Refused:
    known = {one.name: f"`{one.pattern.value}`" for one in parser.terminals if isinstance(one.pattern, PatternStr)}
    known |= {"$END": "the end", **words}
    expected = sorted({known[name] for name in error.accepts or error.expected if name in known})
    is_end = error.token.type == "$END"
    message = "The text ends too early." if is_end else f"`{excerpt(error.token.strip(), 30)}` cannot stand here."
    cure = f" Expected {listed(expected, 'or', most=_MOST_EXPECTED)}." if 0 < len(expected) <= _MOST_EXPECTED else ""
    return Refused(span_of(error.token), message + cure, "syntax-error")


def _require_shallow(tree: Tree[Token]) -> None:
    """Whatever walks the tree may then recurse. The grammars keep a chain of operators flat, however long."""
    pending = [(tree, 0)]
    for inner, depth in pending:
        if depth > limits.NESTING:
            raise Refused(span_of(inner), f"This is nested more than {limits.NESTING} deep.", "limit-exceeded")
        pending += [(child, depth + 1) for child in inner.children if isinstance(child, Tree)]
