"""The parser's guesses at what a mistake was meant to be."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from cdl_ls.source.diagnostics import replacement
from cdl_ls.source.phrases import excerpt
from cdl_ls.syntax.cursor import OPERAND_STARTS, SURE_OPERAND_STARTS, TERMINATORS, Cursor
from cdl_ls.syntax.keywords import CONSTANTS, PREFIX_OPERATORS, RELATIONS, RESERVED
from cdl_ls.syntax.spelling import quote_name
from cdl_ls.syntax.tree import Token

_ENDS_EXPRESSION = RELATIONS | TERMINATORS | {"TO", "FOR ALL", "WHERE", "WHEN"}
_OTHER_LANGUAGES = {
    **dict.fromkeys(
        ("IF", "THEN", "ELSE"), "CDL has no IF. Write `a IMPLIES b`, or multiply a contribution by an option."
    ),
    "IN": "IN belongs to FOR ALL. To test for one of several, use OR or AnyTrue(a, b).",
    "BETWEEN": "Write two comparisons with AND between them.",
    "XOR": "For exactly one of two, write `a NEGATES b`.",
    "CONTRIBUTES": "Write `CONTRIBUTE value TO target`.",
    "FOR": "An iterator starts with FOR ALL.",
    "MOD": "Write `a % b`, or `Mod(a, b)`.",
}


class Recovery(Cursor):
    def at_boundary(self, followers: frozenset[str]) -> bool:
        """Whether the parser has come to something that it can go on from."""
        kind = self.token.type
        if kind in followers or kind in _ENDS_EXPRESSION or kind in self.closers or (kind == "," and self.closers):
            return True
        if "FROM" in followers and self.at_word("FROM"):
            return True
        if self.at_next_statement() or self.at_iterator() or self.loose_for_all_length():
            return True
        if not self.closers and self.at_statement_after_missing_semicolon():
            return True
        if not followers.isdisjoint(RELATIONS) and not self.relation_follows(on_this_line=True):
            return self.mend_keyword(RELATIONS)
        return "WHERE" in followers and self.mend_keyword(["WHERE"])

    def at_statement_after_missing_semicolon(self) -> bool:
        token = self.token
        if token.type not in OPERAND_STARTS or not (token.starts_line or self.is_past_relation):
            return False
        if self.relation_follows(on_this_line=not token.starts_line) or self.soft_statement_keyword():
            return True
        # The later engines take a bare condition as a rule.
        return token.starts_line and self.peek().type not in TERMINATORS and not token.prefix.endswith((" ", "\t"))

    def soft_statement_keyword(self) -> str | None:
        """ADD, SUBTRACT, CONSUMES or CALL, if the name here cannot be a node's."""
        token = self.token
        word = token.meaning.upper()
        if token.type != "name" or word not in ("ADD", "SUBTRACT", "CONSUMES", "CALL") or token.is_quoted:
            return None
        following = self.peek().type
        if following in SURE_OPERAND_STARTS or following == "(":
            return word
        if following in PREFIX_OPERATORS and word != "CALL":
            landmark = self.next_landmark(self.index)
            rest = self.tokens[self.index + 2 : landmark]
            ends_operand = SURE_OPERAND_STARTS | {")", "}", "]"}
            has_from = any(a.type in ends_operand and b.meaning.upper() == "FROM" for a, b in pairwise(rest))
            return word if has_from or self.tokens[landmark].type == "TO" else None
        return None

    def at_iterator(self, distance: int = 0) -> bool:
        return self.peek(distance).type == "variable" and self.peek(distance + 1).type in ("IN", "OF")

    def loose_for_all_length(self) -> int:
        """How many words stand for FOR ALL here: `FORALL &x IN`, `FOR &x IN`, `FOR EACH &x IN`."""
        if self.token.type != "name" or not self.token.meaning.upper().startswith(("FOR", "ALL")):
            return 0
        return 1 if self.at_iterator(1) else 2 if self.peek().type == "name" and self.at_iterator(2) else 0

    def mend_keyword(self, keywords: Iterable[str]) -> bool:
        """Reads a misspelt keyword as the keyword, and says so."""
        token = self.token
        if token.type != "name" or token.is_quoted or len(token.meaning) < 4:
            return False
        from rapidfuzz.distance import OSA

        word = token.meaning.upper()
        for keyword in sorted(keywords):
            if OSA.distance(word, keyword) <= len(keyword) // 3 or word[:4] == keyword[:4]:
                fix = replacement(f"Replace with `{keyword}`", token.start, token.end, keyword)
                self.complain(f"`{excerpt(token.value, 30)}` is not a keyword.", f"Did you mean {keyword}?", fix)
                token.type = keyword
                return True
        return False

    def complain_of_surplus(self, expected: str) -> None:
        """Reports the token that follows a whole expression and does not belong there."""
        token, previous = self.token, self.previous
        if token.type in (")", "}", "]"):
            fix = replacement(f"Delete `{token.value}`", token.start, token.end, "")
            if self.closers:
                self.complain_of_missing(f"`{self.closers[-1]}`")
            else:
                self.complain(f"This `{token.value}` closes nothing.", "Delete it, or add its opening bracket.", fix)
        elif token.type == "decimal" and token.value.startswith(".") and not token.prefix and previous.type == "name":
            name = excerpt(token.value[1:], 30)
            self.complain("A name that starts with a digit needs quotes.", f"Write `.'{name}'`.")
        else:
            self.complain_of_missing(expected, _likely_intent(previous, token))

    def keyword_is_name(self) -> bool:
        """Whether the keyword here, where an operand should start, was meant as a node's name."""
        token, following = self.token, self.peek().type
        if token.type not in RESERVED or token.type == "FOR ALL" or following in OPERAND_STARTS:
            return False
        if token.type in self.awaited and following != ".":
            return self.tokens[self.next_landmark(self.index + 1)].type in self.awaited
        return True

    def keyword_after_dot_is_name(self) -> bool:
        """Tells `Grade.In IMPLIES a` from the half-typed `Frame. IMPLIES a`."""
        token, following = self.token, self.peek().type
        if token.type in CONSTANTS:
            return True
        if not token.prefix and following in ("+", "-"):
            return token.type in RESERVED
        return self.keyword_is_name()

    def keyword_as_name(self, *, is_certain: bool) -> Token:
        token = self.token
        quoted = quote_name(token.meaning)
        fix = replacement(f"Write `{quoted}`", token.start, token.end, quoted, safe=is_certain)
        message = f"`{token.meaning}` is a keyword, so as a node's name it needs quotes."
        self.note("keyword-as-name", token.start, token.end, message, f"Write `{quoted}`.", fix)
        token.type = "name"
        return self.advance()


def _likely_intent(previous: Token, token: Token) -> str:
    for word in (token, previous):
        if not word.is_quoted and word.type != "text" and (hint := _OTHER_LANGUAGES.get(word.meaning.upper())):
            return hint
    if previous.is_quoted and token.is_quoted and not token.prefix:
        return "A quote inside a name is written `\\'`."
    if token.type == "name" and not token.is_quoted and not previous.is_quoted and not token.starts_line:
        is_one_name = previous.type == "name" or (previous.type in ("integer", "decimal") and not token.prefix)
        return "If these words are one name, put it in single quotes." if is_one_name else ""
    return ""
