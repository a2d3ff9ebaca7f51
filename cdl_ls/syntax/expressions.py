"""Parses expressions, and the iterators that COLLECT shares with statements."""

from __future__ import annotations

from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Fix, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.cursor import LITERALS, OPERAND_STARTS, TERMINATORS, NestingError
from cdl_ls.syntax.keywords import CONSTANTS, PRECEDENCE, PREFIX_OPERATORS, RELATIONS
from cdl_ls.syntax.recovery import Recovery
from cdl_ls.syntax.tree import Element, Token

_CLOSER = {"(": ")", "{": "}", "[": "]"}
_ITEM_FOLLOWERS = {closer: frozenset({",", closer}) for closer in _CLOSER.values()}
_AFTER_GROUP = frozenset({")"})
_AFTER_COLLECTED = frozenset({"FOR ALL"})
_AFTER_SOURCE = TERMINATORS | {",", "WHERE"}
_OPERATOR_STARTS = frozenset({*PRECEDENCE, "NOT"})
_ARGUMENT_OPENERS = ("(", "[")
_POINTABLE = RELATIONS | PREFIX_OPERATORS | {*PRECEDENCE, "^", "CONTRIBUTE", "COMPATIBLE", "name", "variable"}


class ExpressionParser(Recovery):
    def clause(self, followers: frozenset[str], expected: str) -> Element:
        """An expression, together with anything that stands between it and the next thing the parser knows."""
        element = self.expression(1)
        if self.token.type in followers:
            return element
        parts = [element]
        while not self.at_boundary(followers):
            self.complain_of_surplus(expected)
            parts.append(self.skip())
        return tree.Skipped(parts) if len(parts) > 1 else element

    def skip(self) -> Element:
        """Moves past one token that is out of place, or one whole expression."""
        if self.token.type in OPERAND_STARTS and not self.at_next_statement():
            return self.expression(1)
        return self.advance()

    def expression(self, floor: int) -> Element:
        left = self._operand()
        level = self._operator_level() if self.token.type in _OPERATOR_STARTS else 0
        while level >= floor:
            parts = [left]
            chain_level = level
            while level == chain_level:
                operator = self.advance()
                parts.append(tree.NotLike([operator, self.advance()]) if operator.type == "NOT" else operator)
                parts.append(self.expression(chain_level + 1))
                level = self._operator_level() if self.token.type in _OPERATOR_STARTS else 0
            left = tree.Chain(parts)
        return left

    def _operator_level(self) -> int:
        kind = self.token.type
        if kind == "NOT" and self.peek().type == "LIKE":
            kind = "NOT LIKE"
        return PRECEDENCE.get(kind, 0)

    def _operand(self) -> Element:
        token = self.token
        kind = token.type
        if token.prefix != " " and self.is_past_relation and token.starts_line and self.at_next_statement():
            return self.complain_of_missing("a node, a value or `(`")
        element: Element
        if kind == "name" or kind == "variable":
            element = self._named(token)
        elif kind == "(":
            element = tree.Group([self._open(), self.clause(_AFTER_GROUP, "an operator or `)`"), self._close(token)])
        elif kind in PREFIX_OPERATORS and self._is_prefix_operator():
            self.descend()
            element = tree.Unary([self.advance(), self._inner_operand()])
            self.depth -= 1
            return element
        else:
            element = self._primary()
        if self.token.type == "^":
            self.descend()
            element = tree.Chain([element, self.advance(), self._inner_operand()])
            self.depth -= 1
        return element

    def _named(self, head: Token) -> Element:
        """A reference or a call. Plain paths are most of a rule, so they are taken in one go."""
        tokens, first = self.tokens, self.index
        index = first + 1
        while tokens[index].type == "." and head.type == "name":
            step = tokens[index + 1]
            if step.type != "name" or step.prefix or tokens[index + 2].type in _ARGUMENT_OPENERS:
                break
            index += 2
        self.index = index
        following = self.token = tokens[index]
        if following.type == "(" and self._at_arguments():
            return self._call(head)
        parts: list[Element] = tokens[first:index]  # type: ignore[assignment]
        return self._reference(parts) if following.type == "." else tree.Reference(parts)

    def _is_prefix_operator(self) -> bool:
        token, following = self.token, self.peek().type
        if token.type == "NOTTRUE" and following == "(":
            return False
        if token.type in ("+", "-") or following in OPERAND_STARTS:
            return True
        return following != "." and (not token.value.isalpha() or token.value.isupper() or token.value.islower())

    def _inner_operand(self) -> Element:
        """What follows a prefix operator or `^`, where the formal grammar allows no further prefix operator."""
        outer = self.previous
        operand = self._operand()
        if isinstance(operand, tree.Unary) and not self.stumbles:
            inner = tree.first_token(operand)
            message = f"Oracle's grammar does not allow `{inner.value}` right after `{outer.value}`."
            fix = _wrap("Add parentheses", operand, "(", ")")
            self.note("nonstandard-syntax", operand.start, operand.end, message, "Put it in parentheses.", fix)
        return operand

    def _primary(self) -> Element:
        kind = self.token.type
        if kind in LITERALS:
            if kind in CONSTANTS and self.peek().type == ".":
                return self._reference([self.keyword_as_name(is_certain=True)])
            return self.advance()
        if kind == "{":
            if self.peek().type == "COLLECT" and self.peek(2).type not in (",", "}", "."):
                return self._collect(self._open())
            return tree.Collection(self._listing())
        if kind == "NOTTRUE" and self.peek().type == "(":
            return self._call(self.advance())
        if kind == "COLLECT" and self.peek().type in OPERAND_STARTS | {"DISTINCT"}:
            return self._collect(None)
        if self.keyword_is_name():
            return self._reference([self.keyword_as_name(is_certain=self.peek().type == ".")])
        is_comment_end = kind == "/" and self.previous.type == "*" and not self.token.prefix
        return self.complain_of_missing("a node, a value or `(`", "This `*/` ends no comment." * is_comment_end)

    def _open(self) -> Token:
        self.descend()
        self.closers.append(_CLOSER[self.token.type])
        return self.advance()

    def _close(self, opener: Token) -> Token:
        self.depth -= 1
        closer = self.closers.pop()
        if self.token.type == closer:
            return self.advance()
        cure = f"Close the `{opener.type}` before this."
        if self.token.type == ",":
            cure = "A collection goes in braces: `{a, b}`."
        elif self.token.type in RELATIONS:
            cure = f"A relation cannot stand inside brackets: close the `{opener.type}` first."
        place = self.previous.end
        return self.complain_of_missing(f"`{closer}`", cure, replacement(f"Insert `{closer}`", place, place, closer))

    def _listing(self) -> list[Element]:
        opener = self._open()
        closer = self.closers[-1]
        parts: list[Element] = [opener]
        while self.token.type != closer or len(parts) > 1:
            if self.token.type == "@":
                parts.append(self._pointer())
            else:
                parts.append(self.clause(_ITEM_FOLLOWERS[closer], f"`,` or `{closer}`"))
            if self.token.type != ",":
                break
            parts.append(self.advance())
        parts.append(self._close(opener))
        return parts

    def _pointer(self) -> Element:
        sign = self.advance()
        if self.token.type in _POINTABLE:
            return tree.Pointer([sign, self.advance()])
        return tree.Pointer([sign, self.complain_of_missing("a function's name or an operator")])

    def _at_arguments(self) -> bool:
        return not (self.token.starts_line and self.at_next_statement())

    def _call(self, name: Token) -> tree.Call:
        arguments = tree.Arguments(self._listing())
        call = tree.Call([name, arguments])
        call.name, call.arguments = name, arguments
        return call

    def _reference(self, parts: list[Element]) -> tree.Reference:
        """`parts` are the names and dots that it starts with."""
        calls = 0
        while self.token.type == ".":
            last = parts[-1]
            if calls and isinstance(last, tree.Call) and last.name.type == "PROPERTY":
                self.complain("Nothing can follow a User Property: it is a value, not a node.")
            parts.append(self.advance())
            step = self._step()
            parts.append(step)
            calls += bool(calls) or isinstance(step, tree.Call) or parts[0].type == "variable"
            if calls > limits.NESTING:
                raise NestingError
        return tree.Reference(parts)

    def _step(self) -> Element:
        token = self.token
        if token.prefix and token.starts_line and self.at_next_statement():
            return self.complain_of_missing("a name")
        if token.type == "name" or (token.type == "PROPERTY" and self.peek().type == "("):
            self.advance()
            return self._call(token) if self.token.type in _ARGUMENT_OPENERS and self._at_arguments() else token
        if token.type == "variable":
            self.complain(
                "A variable can only start a reference.",
                f"To reach a child by a name that the variable holds, write `.Child({token.value})`.",
            )
            return self.advance()
        if self.keyword_after_dot_is_name():
            return self.keyword_as_name(is_certain=token.type != "PROPERTY")
        cure = "A name takes single quotes." if token.type == "text" else "A child's name or a property follows a dot."
        return self.complain_of_missing("a name", cure)

    def _collect(self, opener: Token | None) -> tree.Collect:
        self.descend()
        parts: list[Element] = [opener, self.advance()] if opener else [self.advance()]
        is_distinct = self.token.type == "DISTINCT"
        if is_distinct:
            parts.append(self.advance())
        body = self.clause(_AFTER_COLLECTED, "an operator or FOR ALL")
        parts.append(body)
        parts.append(self.for_all() or self.complain_of_missing("FOR ALL", "COLLECT needs `FOR ALL &x IN collection`."))
        self.depth -= 1
        collect = tree.Collect([*parts, self._close(opener)] if opener else parts)
        collect.body, collect.is_distinct = body, is_distinct
        if not opener and not self.stumbles:
            message = "Oracle's grammar puts COLLECT in braces."
            fix = _wrap("Add braces", collect, "{", "}")
            self.note("nonstandard-syntax", parts[0].start, parts[0].end, message, "Write `{COLLECT ...}`.", fix)
        return collect

    def for_all(self) -> tree.Iteration | None:
        token = self.token
        if token.type == "FOR ALL":
            return self.iteration(self.advance(), "IN")
        if length := self.loose_for_all_length():
            end = self.peek(length - 1).end
            fix = replacement("Replace with `FOR ALL`", token.start, end, "FOR ALL")
            self.complain("Expected FOR ALL.", "An iterator starts with these two words.", fix, span=(token.start, end))
            return self.iteration(tree.Skipped([self.advance() for _ in range(length)]), "IN")
        if self.at_iterator():
            fix = replacement("Insert `FOR ALL`", token.start, token.start, "FOR ALL ")
            return self.iteration(self.complain_of_missing("FOR ALL", "", fix), "IN")
        return None

    def iteration(self, keyword: Element, link: str) -> tree.Iteration:
        iterators = [self._iterator(link)]
        parts: list[Element] = [keyword, iterators[0]]
        while True:
            if self.token.type == "," and (not self.closers or self.at_iterator(1)):
                parts.append(self.advance())
            elif self.at_iterator():
                place = self.previous.end
                parts.append(self.complain_of_missing("`,`", "", replacement("Insert `,`", place, place, ",")))
            elif self.token.type == "FOR ALL" and not self.closers:
                self.complain("A statement has one FOR ALL.", "Put a comma between its iterators.")
                parts.append(self.advance())
            else:
                break
            iterators.append(self._iterator(link))
            parts.append(iterators[-1])
            # Each iterator runs inside those before it.
            if len(iterators) > limits.NESTING:
                raise NestingError
        condition = None
        if self.token.type == "WHERE":
            parts.append(self.advance())
            condition = self.clause(TERMINATORS, f"an operator or `{self.closers[-1] if self.closers else ';'}`")
            parts.append(condition)
        iteration = tree.Iteration(parts)
        iteration.iterators, iteration.condition = iterators, condition
        return iteration

    def _iterator(self, link: str) -> tree.IteratorClause:
        token = self.token
        if token.type == "name" and self.peek().type in ("IN", "OF"):
            self.complain("A variable's name starts with `&`.", f"Write `&{token.meaning}`, here and where it is used.")
            variable = self.advance()
        else:
            variable = (
                self.advance() if token.type == "variable" else self.complain_of_missing("a variable, such as `&x`")
            )
        token = self.token
        if token.type != link and token.type in ("IN", "OF"):
            self.complain_of_missing(link, "", replacement(f"Replace with `{link}`", token.start, token.end, link))
        word = self.advance() if token.type in ("IN", "OF") else self.complain_of_missing(link)
        source = self.clause(_AFTER_SOURCE, "`,` or WHERE")
        allowed = (tree.Reference,) if link == "OF" else (tree.Reference, tree.Call, tree.Collection, tree.Collect)
        if not isinstance(source, allowed) and not self.stumbles:
            if link == "OF":
                message, cure = "Expected a Feature or an Option Class after OF.", "Name the node itself."
            else:
                message, cure = "Expected a collection after IN.", "Write `{a, b}` or `OptionsOf(feature)`."
            self.complain(message, cure, span=(source.start, source.end))
            self.stumbles[-1] = source.start
        iterator = tree.IteratorClause([variable, word, source])
        iterator.variable, iterator.source = variable, source
        return iterator


def _wrap(title: str, element: Element, opener: str, closer: str) -> Fix:
    return Fix(title, (Edit(element.start, element.start, opener), Edit(element.end, element.end, closer)), safe=True)
