"""Binds literals, operators, function calls and collections."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import cast

from cdl_ls.model.paths import Siblings
from cdl_ls.semantics import arithmetic, terms
from cdl_ls.semantics.binder.references import References
from cdl_ls.semantics.builtins import FUNCTIONS, RESULT_TYPES, SYSTEM_PROPERTIES, Function
from cdl_ls.semantics.choices import read_number
from cdl_ls.semantics.messages import quoted, respellings, suggest
from cdl_ls.semantics.terms import Construct, Term, failure
from cdl_ls.semantics.types import (
    ANY,
    BOOLEAN,
    DECIMAL,
    FLAG,
    FLAG_TEXTS,
    FRACTION,
    NODE,
    NUMBER,
    TEXT,
    UNKNOWN,
    Element,
)
from cdl_ls.source.phrases import counted, near_names
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import COMPARISONS, KEYWORDS, ChainOperator, PrefixOperator

_CONSTANTS: dict[str, tuple[int, Element]] = {
    "TRUE": (BOOLEAN, True),
    "FALSE": (BOOLEAN, False),
    "PI": (DECIMAL, arithmetic.PI),
    "E": (DECIMAL, arithmetic.E),
}
_EQUALITIES: dict[str, ChainOperator] = {"Equals": "=", "NotEquals": "<>"}
_CONSTRUCTS = {
    "Pow": Construct.POWER,
    "Truncate": Construct.TRUNCATE,
    "AggregateSum": Construct.AGGREGATE_SUM,
    "SubsetOf": Construct.SUBSET_OF,
} | {function.name: Construct.SEARCH for function in FUNCTIONS.values() if function.guides_search}
_STATIC_TEXT = "Use constants, Name(), Description() and User Properties of fixed nodes."


class Operations(References):
    def literal(self, token: tree.Token) -> Term:
        if token.type == "text":
            return terms.Constant(token, TEXT, token.meaning)
        if token.type in _CONSTANTS:
            types, value = _CONSTANTS[token.type]
            return terms.Constant(token, types, value)
        if token.type not in ("integer", "decimal"):
            return failure(token)
        if math.isinf(float(token.meaning)):
            self.report("domain-error", token, "This number is too large.", "Numbers go up to about 1.8E308.")
            return failure(token)
        if token.type == "decimal":
            return terms.Constant(token, DECIMAL, arithmetic.read_decimal(token.meaning))
        return terms.Constant(token, NUMBER, int(token.meaning))

    def unary(self, unary: tree.Unary) -> Term:
        operator = cast(PrefixOperator, unary.children[0].type)
        operand = self.expression(unary.children[1])
        if operator in ("+", "-"):
            operand = self.require(operand, NUMBER, f"`{operator}`")
            return terms.Prefix(unary, NUMBER | operand.may & FRACTION, operator, operand)
        keyword = KEYWORDS[operator]
        self.check_engine(tree.first_token(unary), keyword.spelling, keyword.engines)
        if (
            isinstance(unary.parent, tree.Chain)
            and unary.parent.children[1].type in COMPARISONS
            and not operand.may & BOOLEAN
        ):
            message = (
                f"{keyword.spelling} binds tighter than a comparison, so it applies to {quoted(operand.at)} alone."
            )
            self.report(
                "type-mismatch", unary, message, f"Put the comparison in parentheses: `{keyword.spelling} (...)`."
            )
            return failure(unary, operand)
        return terms.Prefix(unary, BOOLEAN, operator, self.require(operand, BOOLEAN, keyword.spelling))

    def chain(self, chain: tree.Chain) -> Term:
        first = chain.children[1].type
        if first == "AND" or first == "OR":
            shares = self.is_in_where and self.facts is None and not self.statement.stumbles
            bind = self._test if shares else self.expression
            conditions = self._values(list(map(bind, chain.children[::2])), BOOLEAN, first)
            return terms.Logic(chain, "AND" if first == "AND" else "OR", conditions)
        operands = list(map(self.expression, chain.children[::2]))
        operators = cast("list[ChainOperator]", [operator.type for operator in chain.children[1::2]])
        if first in COMPARISONS:
            return self._comparisons(chain, operands, operators)
        if "-" not in operators and first == "+":
            # The first operand whose type is certain says whether this adds or joins.
            kinds = [kind for operand in operands if (kind := operand.may & (NUMBER | TEXT)) in (NUMBER, TEXT)]
            if not kinds and all(operand.may & TEXT for operand in operands):
                term = terms.Chain(chain, NUMBER | TEXT, self._values(operands, NUMBER | TEXT, "`+`"), operators)
                term.may |= _fraction(operands)
                term.must = NUMBER | TEXT if all(operand.must == ANY for operand in operands) else 0
                return term.risky()
            if kinds and kinds[0] == TEXT:
                return self._joined(chain, operands, operators)
        return self._arithmetic(chain, operands, operators)

    def _test(self, element: tree.Element) -> Term:
        """A WHERE that lists combinations repeats a few tests thousands of times, and each is bound once.

        Its term has the place of the first, so only one is shared of which there can be nothing to report.
        """
        head, spelling = _spelling_of_test(element)
        variable = self.visible.get(head)
        if variable is None:
            return self.expression(element)
        term = self.tests.get((variable, spelling))
        if term is None:
            problems, term = len(self.problems), self.expression(element)
            if not (term.failed or term.risk or term.runtime) and len(self.problems) == problems:
                self.tests[variable, spelling] = term
        return term

    def _values(self, operands: list[Term], wanted: int, role: str, *, many: bool = False) -> list[Term]:
        return [self.require(operand, wanted, role, many=many) for operand in operands]

    def _joined(self, chain: tree.Chain, operands: list[Term], operators: list[ChainOperator]) -> Term:
        term = terms.Chain(chain, TEXT, self._values(operands, TEXT, "Joining text with `+`"), operators)
        return self.require_static(term, "Joined text", _STATIC_TEXT)

    def _arithmetic(self, chain: tree.Chain, operands: list[Term], operators: list[ChainOperator]) -> Term:
        roles = [operators[0], *operators]
        operands = [self.require(operand, NUMBER, f"`{role}`") for operand, role in zip(operands, roles, strict=True)]
        term = terms.Chain(chain, NUMBER | _fraction(operands), operands, operators)
        for operator, right in zip(chain.children[1::2], operands[1:], strict=True):
            if operator.type == "ZDIV":
                self.check_engine(tree.first_token(operator), "ZDIV", KEYWORDS["ZDIV"].engines)
            if operator.type in ("/", "ZDIV") or (operator.type == "^" and self._is_negative(right)):
                term.may |= FRACTION
            is_never_zero = isinstance(right, terms.Constant) and right.value
            if operator.type in ("/", "%") and right.runtime is None and not is_never_zero:
                term.risky()
        if operators[0] == "^":
            self.note(Construct.POWER, term)
        if term.runtime is None and (not term.free or operators[0] == "^"):
            term.risky()
        return term

    def _is_negative(self, term: Term) -> bool:
        value = self.constant(term)
        return isinstance(value, int | Fraction) and value < 0

    def _comparisons(self, chain: tree.Chain, operands: list[Term], operators: list[ChainOperator]) -> Term:
        left, bound, is_risky = operands[0], [], False
        for index, (operator, right) in enumerate(zip(operators, operands[1:], strict=True)):
            if index and not left.failed and not right.may & (BOOLEAN | TEXT):
                message = "Comparisons cannot be chained: the first one gives a condition, not a number."
                self.report("type-mismatch", chain, message, "Write two comparisons with AND between them.")
                return failure(chain)
            if operator.endswith("LIKE"):
                pair = self._static_texts([left, right], operator)
            else:
                pair = self._comparable(left, right, operator, chain)
                is_risky |= not pair[0].must & pair[1].must
            bound += pair[bool(index) :]
            left = terms.Unknown(chain, BOOLEAN)
            left.failed = pair[0].failed or pair[1].failed
        term = terms.Chain(chain, BOOLEAN, bound, operators)
        term.failed |= left.failed
        return term.risky() if is_risky and term.runtime is None else term

    def _static_texts(self, operands: list[Term], role: str) -> list[Term]:
        """Only the cloud engine has text at run time."""
        texts = self._values(operands, TEXT, role)
        if self.scope.allows(("cloud",)):
            return texts
        whole = self.require_static(terms.Unknown(texts[0].at, TEXT, texts), role, _STATIC_TEXT)
        return [failure(text.at) for text in texts] if whole.failed else texts

    def _comparable(self, left: Term, right: Term, operator: str, chain: tree.Element) -> list[Term]:
        role = f"`{operator}`"
        if self.facts is not None:
            self.facts.expected[left.at], self.facts.expected[right.at] = right.may & ANY, left.may & ANY
        if left.failed or right.failed:
            return [left, right]
        if left.is_many or right.is_many:
            return [self.mismatch(left if left.is_many else right, BOOLEAN | NUMBER | TEXT, role), failure(right.at)]
        left, right = self._beside_number(left, right), self._beside_number(right, left)
        common = left.may & right.may & (BOOLEAN | NUMBER | TEXT)
        is_equality = operator in ("=", "<>")
        is_iterated = (left.free or right.free) and (self.is_in_where or not common)
        if is_equality and left.may & right.may & NODE and (is_iterated or left.runtime or right.runtime):
            # `&a <> &b` and `Color.Selection() = Red` ask whether two nodes are the same, whatever their values.
            return [left, right]
        if not common and not (
            (is_equality and (self._is_flag_test(left, right) or self._is_flag_test(right, left)))
            or _may_read_as_number(left, right)
            or _may_read_as_number(right, left)
        ):
            if not self.report_constant_as_name(left) and not self.report_constant_as_name(right):
                message = f"These cannot be compared: {self.describe(left)}, and {self.describe(right)}."
                self.report("type-mismatch", chain, message, _comparison_hint(left, right))
            return [failure(left.at), failure(right.at)]
        for side in (left, right):
            if side.nodes is not None:
                side.runtime = side.runtime or side.at
            if common == TEXT and side.runtime and not _is_of_selection(side) and not self.scope.allows(("cloud",)):
                return [self.require_static(side, "A comparison of text", _STATIC_TEXT), failure(right.at)]
        if common == TEXT and (left.runtime or right.runtime):
            self.note(Construct.SELECTED_TEXT, terms.Unknown(chain, BOOLEAN, (left, right)))
        return [left, right]

    def _beside_number(self, text: Term, other: Term) -> Term:
        """Beside a number Property, a fixed text that reads as a number is that number."""
        if text.may != TEXT or not isinstance(other, terms.UserProperty) or other.may & ANY != NUMBER:
            return text
        value = self.constant(text) if isinstance(text, terms.Constant) else None
        number = read_number(value) if isinstance(value, str) else None
        if number is None:
            return text
        return (
            terms.Constant(text.at, NUMBER, int(number))
            if number.denominator == 1
            else terms.Constant(text.at, DECIMAL, number)
        )

    def _is_flag_test(self, flag: Term, text: Term) -> bool:
        if not (flag.may & FLAG and text.may & TEXT) or text.nodes is not None:
            return False
        value = self.constant(text)
        return not isinstance(value, str) or value.lower() in FLAG_TEXTS

    def call(self, call: tree.Call) -> Term:
        arguments = [self.expression(item) for item in call.arguments.items]
        if call.name.type == "variable":
            return terms.Unknown(call, UNKNOWN, [self.variable(call.name, call.name), *arguments])
        function = self.function(call.name)
        if function is None:
            return failure(call, *arguments)
        fewest, most = len(function.parameters) - function.optional, len(function.parameters)
        if len(arguments) < fewest or (len(arguments) > most and not function.is_variadic):
            takes = f"at least {fewest}" if function.is_variadic else f"{fewest} or {most}" if fewest < most else most
            message = f"{function.name} takes {takes} {counted(most, 'argument').split()[1]}, not {len(arguments)}."
            self.report("argument-count", call, message, f"It is `{function.signature}`.")
            return failure(call, *arguments)
        if function.name == "OptionsOf":
            return self.options_of(arguments[0], call, "OptionsOf")
        if function.name in _EQUALITIES and any(argument.runtime for argument in arguments):
            # These are `=` and `<>` by other names, and so may compare what those may.
            operator, texts = _EQUALITIES[function.name], self._values(arguments, TEXT, function.name)
            return terms.Chain(call, BOOLEAN, self._comparable(texts[0], texts[1], operator, call), [operator])
        if function.takes == TEXT:
            arguments = self._static_texts(arguments, function.name)
        elif function.is_static_only:
            value = self.require(arguments[0], BOOLEAN | NUMBER | TEXT, function.name)
            arguments = [self.require_static(value, function.name, _STATIC_TEXT)]
        else:
            arguments = self._values(arguments, function.takes, function.name, many=function.is_variadic)
        term = terms.Call(call, self._result_types(function, arguments), function, arguments)
        if function.name in _CONSTRUCTS:
            self.note(_CONSTRUCTS[function.name], term)
        if function.compute is None:
            term.runtime = term.runtime or call
        elif (function.is_partial or not term.free) and arguments[-1].runtime is None:
            term.risky()
        return term

    def function(self, name: tree.Token) -> Function | None:
        key = name.meaning.upper()
        function = FUNCTIONS.get(key)
        if function:
            is_allowed = self.check_engine(name, function.name, function.engines)
            if is_allowed and function.guides_search and self.scope.engine and self.rule_class == "constraint":
                message = f"{function.name} cannot be in a rule of the constraint class."
                self.report(
                    "wrong-engine", name, message, "Put `-- @class search` or `-- @class default` under its `@rule`."
                )
            return function if is_allowed else None
        near = near_names(
            name.meaning, [other.name for other in FUNCTIONS.values() if self.scope.allows(other.engines)]
        )
        if key in SYSTEM_PROPERTIES:
            near, cure = [], f"It is a system property: write `node.{SYSTEM_PROPERTIES[key].name}()`."
        elif self.scope.index.named(name.meaning):
            if self.statement.stumbles:
                return None
            near, cure = [], "A node has that name. Is an operator missing before the `(`?"
        else:
            near = near or [other.name for other in FUNCTIONS.values() if _abbreviates(key, other.name.upper())][:1]
            cure = suggest(near) or "Completion lists the functions that there are."
        message = f"There is no function {quoted(name)}."
        self.report("unknown-function", name, message, cure, *respellings(name, near), severity=self.scope.doubt)
        return None

    def _result_types(self, function: Function, arguments: list[Term]) -> int:
        if function.name == "Truncate":
            return NUMBER if len(arguments) == 1 else DECIMAL
        if function.name == "Pow" and self._is_negative(arguments[1]):
            return DECIMAL
        if function.result in ("number", "step"):
            return NUMBER | _fraction(arguments[1:] if function.result == "step" else arguments)
        return RESULT_TYPES.get(function.result, UNKNOWN)

    def collection(self, collection: tree.Collection) -> Term:
        members = [self.expression(item) for item in collection.items]
        term = terms.Collection(collection, ANY, members)
        term.is_many, term.may = True, 0 if members else UNKNOWN
        common, first = ANY, None
        for member in members:
            if not member.failed and not common & member.may and first:
                message = f"A collection has one type, but {self.describe(first)}, and {self.describe(member)}."
                self.report("mixed-collection", member.at, message, "Keep elements of one type together.")
                return failure(collection, *members)
            first = member if first is None or common & ~member.may else first
            common &= member.may
            term.must &= member.must
            term.may |= member.may
        known = [member.nodes for member in members if member.nodes is not None]
        if known and not any(member.nodes is None and member.may & NODE for member in members):
            is_one_family = len(known) == 1 and isinstance(known[0], Siblings)
            term.nodes = known[0] if is_one_family else tuple(dict.fromkeys(path for nodes in known for path in nodes))
        return term

    def pointer(self, pointer: tree.Pointer) -> Term:
        name = tree.last_token(pointer)
        if name.type == "variable":
            self.variable(name, name)
        elif name.type == "name":
            self.function(name)
        return terms.Unknown(pointer, UNKNOWN)


def _spelling_of_test(element: tree.Element) -> tuple[str, tuple[str, ...]]:
    """For the likes of `&a.Name() = "x"` and `&a = Cord.Red`: the first word, and those that tell such tests apart."""
    if type(element) is tree.Chain and len(element.children) == 3 and element.children[1].type == "=":
        subject, _, value = element.children
        if type(subject) is tree.Reference and type(head := subject.children[0]) is tree.PlainToken:
            call = subject.children[-1]
            if type(call) is tree.Call and len(subject.children) == 3 and type(value) is tree.PlainToken:
                if len(call.arguments.children) == 2:
                    return head.value, (call.name.value, call.arguments.children[0].type, value.value)
            elif call is head and type(value) is tree.Reference:
                names = [step.value for step in value.steps if type(step) is tree.PlainToken and step.type == "name"]
                if len(names) == len(value.steps):
                    return head.value, ("", *names)
    return "", ()


def _fraction(operands: list[Term]) -> int:
    return FRACTION if any(operand.may & FRACTION for operand in operands) else 0


def _may_read_as_number(text: Term, other: Term) -> bool:
    """For a text from the Model or a collection, beside a number Property. The evaluator looks at each one."""
    is_static = text.runtime is None and other.runtime is None and not isinstance(text, terms.Constant)
    return is_static and bool(text.may & TEXT and other.may & NUMBER) and isinstance(other, terms.UserProperty)


def _is_of_selection(term: Term) -> bool:
    return isinstance(term, terms.UserProperty | terms.SystemProperty) and term.receiver.runtime is not None


def _abbreviates(short: str, word: str) -> bool:
    letters = iter(word)
    return len(short) > 2 and short[0] == word[0] and all(letter in letters for letter in short)


def _comparison_hint(left: Term, right: Term) -> str:
    types = left.may | right.may
    if isinstance(left, terms.Prefix) and left.operator == "NOT":
        return "NOT binds tighter than a comparison. Put the comparison in parentheses: `NOT (...)`."
    if types & TEXT and any(side.may & NODE and side.may & BOOLEAN for side in (left, right)):
        return "To compare a node's name, write `.Name()`, or `.Selection().Name()` for a Feature's choice."
    if types & FLAG and types & TEXT:
        return 'Compare a BOOLEAN Property with TRUE, FALSE, "True" or "False".'
    if types & NUMBER and types & TEXT:
        return "A number has no quotes, in the rule and in the Model; text has them."
    return "Compare numbers with numbers, text with text, and conditions with conditions."
