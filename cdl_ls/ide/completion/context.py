"""Where the cursor is. A marker takes the place of the half-typed word, and the statement is parsed again with it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from cdl_ls.ide.name_search import has_name_starting
from cdl_ls.semantics.check import Understanding, understand
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import ANY, BOOLEAN
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.lexer import is_unclosed, lex
from cdl_ls.syntax.spelling import PLAIN_NAME

MARKER = "theCursor"

_WORD_START = re.compile(r"(?<![\w&'\"])\w")
_LONGEST_PHRASE = 60


@dataclass
class Context:
    """`start` and `end` span the word that is being typed, in the file; the tree's offsets count from `base`.

    `opener` is the quote or `&` that the word starts with, if any, and `typed` is the rest of it up to the cursor.
    """

    scope: Scope
    start: int
    end: int
    opener: str
    typed: str
    base: int
    text: str
    statement: tree.Statement
    marker: tree.Token
    previous: tree.Token | None

    @cached_property
    def understanding(self) -> Understanding:
        return understand(self.scope, self.statement)

    @property
    def is_after_dot(self) -> bool:
        return self.previous is not None and self.previous.type == "."

    @property
    def has_arguments(self) -> bool:
        """Whether the word already has its brackets after it."""
        return isinstance(self.marker.parent, tree.Call)

    @property
    def operand(self) -> tree.Element:
        """The reference or the call that the marker is a name of, or else the marker."""
        element: tree.Element = self.marker
        if isinstance(element.parent, tree.Call):
            element = element.parent
        return element.parent if isinstance(element.parent, tree.Reference) else element

    @cached_property
    def wanted(self) -> int:
        """The types that fit here."""
        expected = self.understanding.facts.expected
        element = self.operand
        while element not in expected and isinstance(element.parent, tree.Collection | tree.Group | tree.Collect):
            element = element.parent
        if isinstance(element.parent, tree.IteratorClause) and element is not self.operand:
            return ANY
        return expected.get(element) or (BOOLEAN if isinstance(element.parent, tree.Constraint) else ANY)


def phrase_starts(scope: Scope, document: Document, offset: int) -> list[int]:
    """The earlier places on the line from which the text up to the cursor begins a keyword or a node's name."""
    source = document.source
    low = max(source.line_span(source.position(offset)[0])[0], offset - _LONGEST_PHRASE)
    starts = []
    for found in _WORD_START.finditer(source.text, low, offset):
        letters = source.text[found.start() : offset].casefold()
        if not PLAIN_NAME.fullmatch(letters):
            is_keyword = "for all".startswith(letters) or "not like".startswith(letters)
            if is_keyword or (not letters[-1].isspace() and has_name_starting(scope.index.models, letters)):
                starts.append(found.start())
    return starts


def context_at(scope: Scope, document: Document, offset: int, phrase_start: int | None = None) -> Context | None:
    """None where nothing of CDL can be typed: in a comment or a number."""
    # What is typed above an `@rule` may continue the unit before it, so that one is read again too.
    index = document.starts.index_at(offset)
    first = max(index - 1, 0)
    origin = document.starts[first]
    text = "".join(unit.text for unit in document.units[first : index + 1])
    word = _word_at(text, offset - origin)
    if phrase_start is not None and phrase_start >= origin:
        start = phrase_start - origin
        word = start, word[1] if word else offset - origin, "", text[start : offset - origin]
    if word is None:
        return None
    start, end, opener, typed = word
    marker = {'"': f'"{MARKER}"', "&": f"&{MARKER}"}.get(opener, MARKER)
    gap = " " if start and text[start - 1] != "." else ""
    unit, base = Document(Source("", f"{text[:start]}{gap}{marker} {text[end:]}")).unit_at(start + len(gap))
    for statement in unit.statements:
        tokens = [token for token in tree.tokens(statement) if token.value]
        for place, token in enumerate(tokens):
            if base + token.start == start + len(gap):
                previous = tokens[place - 1] if place else None
                span = (origin + start, origin + end)
                return Context(scope, *span, opener, typed, origin + base, unit.text, statement, token, previous)
    return None


def _word_at(text: str, offset: int) -> tuple[int, int, str, str] | None:
    lexed = lex(text)
    token = next((token for token in lexed.tokens if token.start < offset <= token.end), None)
    if token is None:
        return offset, offset, "", ""
    opener, typed = token.value[0], text[token.start + 1 : offset]
    if opener in "'\"":
        # An open quote takes in the rest of the line, or borrows the quote that opens the next literal.
        is_open = is_unclosed(token.value) or token.start in lexed.garbled
        if offset == token.end and not is_open:
            return None
        return token.start, offset if is_open else token.end, opener, typed.replace("\\" + opener, opener)
    if token.type == "variable" or token.value == "&":
        return token.start, token.end, "&", typed
    if token.type == "FOR ALL" or PLAIN_NAME.match(token.value):
        return token.start, token.end, "", opener + typed
    is_after_name = not token.prefix and token.start > 0 and not text[token.start - 1].isspace()
    if token.type == "decimal" and opener == "." and is_after_name and text[token.start - 1] not in "(,{+-*/^<>=%":
        return token.start + 1, token.end, "", typed
    return (
        None if token.type in ("integer", "decimal", "error_leaf") or offset < token.end else (offset, offset, "", "")
    )
