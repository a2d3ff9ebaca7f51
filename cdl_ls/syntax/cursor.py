"""The parser's place in the tokens, and its rules for reporting a mistake only once."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Diagnostic, Fix
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax.keywords import CONSTANTS, PREFIX_OPERATORS, RELATIONS
from cdl_ls.syntax.lexer import Lexed
from cdl_ls.syntax.tree import PlainToken, Token

TERMINATORS = frozenset({";", "end", "\\0"})
STATEMENT_KEYWORDS = frozenset({"CONSTRAIN", "CONTRIBUTE", "COMPATIBLE"})
LITERALS = frozenset({"integer", "decimal", "text", *CONSTANTS})
# These can only begin an operand. A sign, NOT or `(` can also follow one.
SURE_OPERAND_STARTS = frozenset({"name", "variable", "{", "COLLECT", "NOTTRUE", *LITERALS})
OPERAND_STARTS = SURE_OPERAND_STARTS | PREFIX_OPERATORS | {"("}


class NestingError(Exception):
    pass


class Cursor:
    def __init__(self, lexed: Lexed) -> None:
        self.tokens = lexed.tokens
        self.problems = lexed.problems
        self.garbled = lexed.garbled
        self.index = 0
        self.token = self.tokens[0]
        self.begin_statement()

    def begin_statement(self) -> None:
        self.complaint: Diagnostic | None = None
        self.stumbles: list[int] = []
        self.depth = 0
        self.closers: list[str] = []
        # Once this is true, a further relation can only belong to the next statement.
        self.is_past_relation = False
        self.awaited: frozenset[str] = frozenset()

    def advance(self) -> Token:
        token = self.token
        self.index += 1
        self.token = self.tokens[self.index]
        return token

    def peek(self, distance: int = 1) -> Token:
        return self.tokens[min(self.index + distance, len(self.tokens) - 1)]

    @property
    def previous(self) -> Token:
        return self.tokens[max(self.index - 1, 0)]

    def missing(self) -> Token:
        return PlainToken("missing", "", "", "", self.previous.end if self.index else 0)

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise NestingError

    def complain(self, message: str, help: str = "", *fixes: Fix, span: tuple[int, int] | None = None) -> None:
        """Notes a syntax error at the current token. What follows a statement's first is most likely its echo."""
        self.stumbles.append(self.token.start)
        if self.complaint is None:
            start, end = span or (self.token.start, self.token.end)
            self.complaint = Diagnostic("syntax-error", start, end, message, help, fixes=fixes)

    def complain_of_missing(self, expected: str, help: str = "", *fixes: Fix) -> Token:
        """Says what should come next, and returns a placeholder for it."""
        token, previous = self.token, self.previous
        if self.index and previous.type != ";" and (token.type == "end" or token.starts_line):
            # The next token may be far below, in a statement that has done nothing wrong.
            message = f"Expected {expected} after `{excerpt(previous.value, 30)}`."
            self.complain(message, help, *fixes, span=(previous.start, previous.end))
        else:
            self.complain(f"Expected {expected}, but found `{excerpt(token.value, 30)}`.", help, *fixes)
        return self.missing()

    def note(self, code: str, start: int, end: int, message: str, help: str, *fixes: Fix) -> None:
        """Reports something that does not put the parser off its track."""
        self.problems.append(Diagnostic(code, start, end, message, help, fixes=fixes))

    def at_word(self, word: str) -> bool:
        return is_word(self.token, word)

    def next_landmark(self, start: int) -> int:
        """The index of the first relation, TO, statement keyword or terminator from `start` on."""
        landmarks = self._landmarks
        return landmarks[min(bisect_left(landmarks, start), len(landmarks) - 1)]

    def relation_follows(self, *, on_this_line: bool) -> bool:
        landmark = self.next_landmark(self.index)
        if self.tokens[landmark].type not in RELATIONS:
            return False
        return not on_this_line or not any(self.tokens[at].starts_line for at in range(self.index + 1, landmark + 1))

    def at_next_statement(self) -> bool:
        """Whether an unfinished statement ends here. This is never true inside a valid one."""
        token = self.token
        if token.type in STATEMENT_KEYWORDS:
            return self.peek().type in OPERAND_STARTS
        return (
            self.is_past_relation
            and token.starts_line
            and token.type in OPERAND_STARTS
            and self.relation_follows(on_this_line=True)
        )

    @cached_property
    def _landmarks(self) -> list[int]:
        kinds = RELATIONS | STATEMENT_KEYWORDS | TERMINATORS | {"TO"}
        return [
            index
            for index, token in enumerate(self.tokens)
            if token.type in kinds and (token.type in TERMINATORS or self.tokens[index - 1].type not in ("@", "."))
        ]


def is_word(token: Token, word: str) -> bool:
    """Whether a token is one of the words that are keywords only in their place, such as FROM."""
    return token.type == "name" and token.meaning.upper() == word and not token.is_quoted
