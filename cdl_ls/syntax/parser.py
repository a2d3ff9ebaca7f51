"""Parses one unit of a rule file. It never fails, and the tree always gives back the text exactly."""

from __future__ import annotations

from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Diagnostic, Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.cursor import OPERAND_STARTS, STATEMENT_KEYWORDS, SURE_OPERAND_STARTS, TERMINATORS, NestingError
from cdl_ls.syntax.expressions import ExpressionParser
from cdl_ls.syntax.keywords import PRECEDENCE, RELATIONS
from cdl_ls.syntax.lexer import lex
from cdl_ls.syntax.tree import Element

_AFTER_LEFT = RELATIONS | TERMINATORS
_AFTER_BODY = TERMINATORS | {"FOR ALL"}
_CONTINUATIONS = RELATIONS | {"FOR ALL", "WHERE", "TO", "AND", "OR"}
_TO = frozenset({"TO"})
_FROM = frozenset({"FROM"})
_WHEN = frozenset({"WHEN"})


def parse_unit(text: str) -> tuple[tree.Root, list[Diagnostic]]:
    parser = _StatementParser(lex(text))
    return parser.unit(), parser.problems


def parse_path(text: str) -> list[tree.Token] | None:
    """The names of a text that is one path and nothing else. Keywords pass as names here, with or without quotes."""
    lexed = lex(text)
    names, dots = lexed.tokens[::2], [token.type for token in lexed.tokens[1::2]]
    is_path = dots == ["."] * (len(names) - 1) + ["end"] and all(
        one.type == "name" or one.value.isalpha() for one in names
    )
    return names if is_path and not lexed.problems else None


class _StatementParser(ExpressionParser):
    def unit(self) -> tree.Root:
        parts: list[Element] = []
        while self.token.type != "end":
            if self.token.type == "\\0" and self.peek().type != "end":
                self.note("syntax-error", self.token.start, self.token.end, "`\\0` ends a rule's text.", "Delete it.")
            parts.append(self.advance() if self.token.type in TERMINATORS else self._statement())
        return tree.Root([*parts, self.token])

    def _statement(self) -> tree.Statement:
        self.begin_statement()
        first, problem_count = self.index, len(self.problems)
        try:
            statement = self._main_part()
            if self.token.type not in TERMINATORS:
                self._finish(statement, first)
        except NestingError:
            del self.problems[problem_count:]
            statement = self._give_up(first)
        if self.garbled:
            garbled = [token.start for token in self.tokens[first : self.index] if token.start in self.garbled]
            if garbled:
                self.stumbles += garbled
                self.complaint = None
        if self.stumbles:
            self.problems[problem_count:] = filter(_stands_despite_a_slip, self.problems[problem_count:])
        if self.complaint:
            self.problems.append(self.complaint)
        if self.stumbles:
            _start_at_first_word(statement)
        statement.stumbles = tuple(self.stumbles)
        return statement

    def _main_part(self) -> tree.Statement:
        token = self.token
        if token.type == "name":
            following = self.peek().type
            if following in OPERAND_STARTS:
                token.type = self.soft_statement_keyword() or "name"
                if token.meaning[:2].upper() == "CO" and (following in SURE_OPERAND_STARTS or following == "("):
                    self._mend_statement_keyword()
        elif token.type in STATEMENT_KEYWORDS and self._statement_keyword_is_name():
            return self._constraint([])
        if token.type in ("CONTRIBUTE", "ADD", "SUBTRACT", "CONSUMES"):
            return self._contribution()
        if token.type == "COMPATIBLE":
            return self._compatibility()
        if token.type == "CALL":
            return self._extension()
        if token.type in _CONTINUATIONS and not self.keyword_is_name():
            cure = "If it continues the statement above, delete the `;` between them."
            self.complain(f"A statement cannot start with {token.type}.", cure)
        return self._constraint([self.advance()] if token.type == "CONSTRAIN" else [])

    def _mend_statement_keyword(self) -> None:
        # `Contains(...)` is a function, and its first letters are those of CONTRIBUTE.
        if len(self.token.meaning) > len("Contains"):
            self.mend_keyword(STATEMENT_KEYWORDS)

    def _statement_keyword_is_name(self) -> bool:
        following, spelling = self.peek().type, self.token.value
        continues_operand = following in RELATIONS or (following in PRECEDENCE and following not in OPERAND_STARTS)
        return following == "." or (continues_operand and not spelling.isupper() and not spelling.islower())

    def _constraint(self, parts: list[Element]) -> tree.Constraint:
        self.awaited = RELATIONS
        left = self.clause(_AFTER_LEFT, "an operator or a relation such as IMPLIES")
        self.awaited = frozenset()
        parts.append(left)
        relation = right = None
        if self.token.type in RELATIONS:
            self.is_past_relation = True
            relation = self.advance()
            right = self.clause(_AFTER_BODY, "an operator, FOR ALL or `;`")
            parts += (relation, right)
        constraint = tree.Constraint(self._with_iteration(parts))
        constraint.left, constraint.relation, constraint.right = left, relation, right
        return constraint

    def _contribution(self) -> tree.Contribution:
        keyword = self.advance()
        word, other = ("TO", "FROM") if keyword.type in ("CONTRIBUTE", "ADD") else ("FROM", "TO")
        self.is_past_relation, self.awaited = True, _TO
        amount = self.clause(_TO | _FROM, f"an operator or {word}")
        self.awaited = frozenset()
        if self.at_word("FROM"):
            self.token.type = "FROM"
        if self.token.type == other:
            fix = replacement(f"Replace with `{word}`", self.token.start, self.token.end, word)
            self.complain_of_missing(word, f"{keyword.type} goes with {word}.", fix)
        target: Element
        if self.token.type in (word, other):
            preposition = self.advance()
            target = self.clause(_AFTER_BODY, "FOR ALL or `;`")
        else:
            preposition = self.complain_of_missing(word, f"Write `{keyword.type} value {word} target`.")
            target = self.missing()
        statement = tree.Contribution(self._with_iteration([keyword, amount, preposition, target]))
        statement.keyword, statement.amount = keyword, amount
        statement.preposition, statement.target = preposition, target
        if keyword.type == "CONSUMES" and not self.stumbles:
            message = "CONSUMES is not in Oracle's formal grammar."
            cure = "Write `CONTRIBUTE (-1) * value TO target`."
            self.note("nonstandard-syntax", keyword.start, keyword.end, message, cure, as_contribute(statement))
        return statement

    def _with_iteration(self, parts: list[Element]) -> list[Element]:
        iteration = None if self.token.type in TERMINATORS else self.for_all()
        return [*parts, iteration] if iteration else parts

    def _compatibility(self) -> tree.Compatibility:
        self.is_past_relation = True
        iteration = self.iteration(self.advance(), "OF")
        if iteration.condition is None:
            self.complain_of_missing("WHERE", "COMPATIBLE needs a condition that says which combinations are allowed.")
        return tree.Compatibility([iteration])

    def _extension(self) -> tree.Extension:
        parts: list[Element] = [self.advance(), self.clause(_WHEN, "WHEN")]
        last = tree.last_token(parts[-1])
        if last.type != ")":
            self.complain_of_missing("the method's arguments in parentheses")
        parts += (self._expect("WHEN", "WHEN"), self._expect("name", "an event's name"))
        if self.token.type == ":":
            parts += (self.advance(), self._expect("text", "a command's name in double quotes"))
        if self.token.type == "IN":
            parts += (self.advance(), self._expect("name", "an event scope"))
        return tree.Extension(parts)

    def _expect(self, kind: str, expected: str) -> tree.Token:
        return self.advance() if self.token.type == kind else self.complain_of_missing(expected)

    def _finish(self, statement: tree.Statement, first: int) -> None:
        """Deals with what stands between a statement's last clause and its `;`."""
        rest: list[Element] = []
        while self.token.type not in TERMINATORS:
            if self.index > first and (self.at_next_statement() or self.at_statement_after_missing_semicolon()):
                self._complain_of_missing_semicolon(statement)
                break
            self._complain_of_leftover(statement)
            rest.append(self.for_all() or tree.Skipped([self.skip()]))
        for element in rest:
            element.parent = statement
        statement.children += rest

    def _complain_of_missing_semicolon(self, statement: tree.Statement) -> None:
        last = self.previous
        is_whole = not isinstance(statement, tree.Constraint) or statement.relation is not None
        # Only a statement keyword rules out that an operator was forgotten instead.
        is_certain = self.token.type in STATEMENT_KEYWORDS or (is_whole and self.token.starts_line)
        fix = replacement("Insert `;`", last.end, last.end, ";", safe=is_certain and self._is_plain_start())
        cure = (
            "End each statement with `;`." if is_whole else "End the statement with `;`, or add the missing operator."
        )
        self.complain("Expected `;` before the next statement.", cure, fix, span=(last.start, last.end))
        if is_whole:
            # Nothing was misread, so the statement can be checked in full.
            self.stumbles.pop()

    def _is_plain_start(self) -> bool:
        return self.token.type in STATEMENT_KEYWORDS or self.relation_follows(on_this_line=False)

    def _complain_of_leftover(self, statement: tree.Statement) -> None:
        kind = self.token.type
        is_constraint = isinstance(statement, tree.Constraint)
        if kind in RELATIONS and isinstance(statement, tree.Constraint) and statement.relation:
            self.complain(
                f"A statement has only one relation, and this one already has {statement.relation.type}.",
                "Write two statements with `;` between them, or join the conditions with AND or OR.",
            )
        elif kind in RELATIONS and is_constraint:
            self.complain("The relation comes before FOR ALL.", "Write `a IMPLIES b FOR ALL ...`.")
        elif kind == "TO" and is_constraint:
            self.complain("TO belongs to a numeric rule.", "Write `CONTRIBUTE value TO target`.")
        elif kind == "WHERE" and not statement.child(tree.Iteration):
            self.complain("WHERE needs an iterator before it.", "Write `FOR ALL &x IN collection WHERE ...`.")
        else:
            self.complain_of_missing("`;`")

    def _give_up(self, first: int) -> tree.Statement:
        place = self.token
        while self.token.type not in TERMINATORS:
            self.advance()
        skipped = tree.Skipped(list(self.tokens[first : self.index]))
        statement = tree.Constraint([skipped])
        statement.left, statement.relation, statement.right = skipped, None, None
        message = f"This statement is nested more than {limits.NESTING} deep, so it is not checked."
        self.complaint = Diagnostic("limit-exceeded", place.start, place.end, message, "Flatten it, or split it up.")
        self.stumbles = [place.start]
        return statement


def _start_at_first_word(statement: tree.Statement) -> None:
    """Moves the placeholders that open a statement past the comments above it."""
    tokens = tree.tokens(statement)
    count = next((index for index, token in enumerate(tokens) if token.value), 0)
    for placeholder in tokens[:count]:
        placeholder.start = tokens[count].start
    if count:
        tokens[0].prefix, tokens[count].prefix = tokens[count].prefix, ""


def _stands_despite_a_slip(note: Diagnostic) -> bool:
    """An odd form, or a keyword in a name's place, may be the slip's doing. A keyword after a dot is not."""
    return note.code == "keyword-as-name" and note.fixes[0].safe


def as_contribute(statement: tree.Contribution) -> Fix:
    keyword, amount, preposition = statement.keyword, statement.amount, statement.preposition
    opener, closer = ("(", ")") if isinstance(amount, tree.Chain | tree.Unary) else ("", "")
    edits = (
        Edit(keyword.start, keyword.end, "CONTRIBUTE" if amount.start > keyword.end else "CONTRIBUTE "),
        Edit(amount.start, amount.start, f"(-1) * {opener}"),
        Edit(amount.end, amount.end, closer),
        Edit(preposition.start, preposition.end, "TO"),
    )
    return Fix("Write it with CONTRIBUTE", tuple(edit for edit in edits if edit.text), safe=True)
