"""Runs the static part of a term over the Model, and notes the mistakes that only a real value shows."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import arithmetic, complaints
from cdl_ls.semantics.arithmetic import DomainError, checked, like
from cdl_ls.semantics.complaints import describe_value, quoted
from cdl_ls.semantics.iteration import ElementLeftOutError, Iterations, OutOfStepsError, TooLargeError
from cdl_ls.semantics.rounding import is_decimal
from cdl_ls.semantics.scope import HAS_OPTIONS, Scope
from cdl_ls.semantics.terms import Loop, Term
from cdl_ls.semantics.types import ANY, CONSTANT_TYPES, NUMBER, OPAQUE, Element, Opaque, Value, in_plain_words
from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import COMPARISONS

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": arithmetic.divide,
    "%": arithmetic.remainder,
    "^": arithmetic.power,
    "ZDIV": lambda dividend, divisor: dividend / divisor if divisor else 0.0,
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "LIKE": like,
    "NOT LIKE": lambda text, pattern: not like(text, pattern),
}
_KINDS: dict[type, int] = {kind: types & ANY for kind, types in CONSTANT_TYPES.items()}
_FLAGS = {"true": True, "false": False}


def constant_value(scope: Scope, term: Term) -> Value:
    """The value of a term that depends on no variable and no choice. Its mistakes are left for the full check."""
    if term.free or term.runtime or term.failed:
        return OPAQUE
    try:
        return Evaluator(scope).evaluate(term)
    except (OutOfStepsError, TooLargeError):
        return OPAQUE


class Evaluator(Iterations):
    def __init__(self, scope: Scope, checkpoint: Callable[[], None] | None = None) -> None:
        super().__init__(scope, checkpoint)
        # One report for each place. Where nodes are at fault, it is made at the end, so that it can name them all.
        self._mistakes: dict[tuple[Term, str], tuple[Callable[[list[NodePath]], Diagnostic], dict[NodePath, None]]] = {}
        self._closed: dict[Term, Value] = {}
        self._first_missing_name: dict[Term, str] = {}

    @property
    def problems(self) -> list[Diagnostic]:
        return [describe(list(culprits)) for describe, culprits in self._mistakes.values()]

    def evaluate(self, term: Term) -> Value:
        self.steps += 1
        if term.runtime is None and not term.failed:
            return _RUN[term.operation](self, term)
        if term.operation == "collect" and self.on_pass is None and _is_harmless(term):
            # Its value is of no use, and no element can go wrong. All that is left to learn is whether it is empty.
            for _ in self.run(term.data, is_repeated=bool(term.free)):
                break
        elif term.risk:
            _RUN[term.operation](self, term)
        return OPAQUE

    def identify(self, term: Term) -> Value:
        """Which nodes a term stands for, even where the rule uses their run-time values."""
        return OPAQUE if term.failed else _RUN[term.operation](self, term)

    def _blame(
        self, term: Term, path: NodePath, describe: Callable[[list[NodePath]], Diagnostic], key: str = ""
    ) -> Value:
        self._mistakes.setdefault((term, key), (describe, {}))[1][path] = None
        return OPAQUE

    def _report(self, term: Term, code: str, message: Callable[[], str], help: str = "") -> Value:
        if (term, code) not in self._mistakes:
            bindings = self.describe_bindings(term.free)
            text = f"When {bindings}, {message()}." if bindings else f"{message()}."
            diagnostic = Diagnostic(code, term.at.start, term.at.end, text[0].upper() + text[1:], help)
            self._mistakes[term, code] = (lambda _: diagnostic, {})
        return OPAQUE

    def _opaque(self, term: Term) -> Value:
        for argument in term.arguments:
            self.evaluate(argument)
        return OPAQUE

    def _constant(self, term: Term) -> Value:
        value: Value = term.data
        return value

    def _variable(self, term: Term) -> Value:
        return self.bindings.get(term.data, OPAQUE)

    def _logic(self, term: Term) -> Value:
        deciding = term.data == "OR"
        result: Value = not deciding
        for operand in term.arguments:
            value = self.evaluate(operand)
            if value is deciding:
                return deciding
            if value is OPAQUE:
                # Oracle reaches what follows a run-time operand. After an unknown static one, it may not.
                if operand.runtime is None and self.is_filtering:
                    return OPAQUE
                result = OPAQUE
        return result

    def _prefix(self, term: Term) -> Value:
        value = self.evaluate(term.arguments[0])
        if not isinstance(value, int | float):
            return OPAQUE
        return -value if term.data == "-" else value if term.data == "+" else not value

    def _chain(self, term: Term) -> Value:
        operands = iter(term.arguments)
        left: Any = self.evaluate(next(operands))
        for name, operand in zip(term.data, operands, strict=True):
            right: Any = self.evaluate(operand)
            if left is OPAQUE or right is OPAQUE:
                if name in ("/", "%") and right is not OPAQUE:
                    self._compute(term, arithmetic.require_divisor, right)
                left = OPAQUE
            elif type(left) is not type(right) and _KINDS.get(type(left)) != _KINDS.get(type(right)):
                left = self._across_types(term, name, left, right)
            elif name in COMPARISONS:
                left = OPERATORS[name](left, right) if name in ("=", "<>") or type(left) is not NodePath else OPAQUE
            else:
                left = self._compute(term, OPERATORS[name], left, right)
        value: Value = left
        return value

    def _across_types(self, term: Term, name: str, left: Element, right: Element) -> Value:
        flag, text = (left, right) if isinstance(left, bool) else (right, left)
        if name in ("=", "<>") and isinstance(flag, bool) and isinstance(text, str) and text.lower() in _FLAGS:
            return (flag == _FLAGS[text.lower()]) == (name == "=")
        if isinstance(left, NodePath) or isinstance(right, NodePath):
            return OPAQUE
        return self._report(
            term,
            "type-mismatch",
            lambda: f"`{name}` gets {describe_value(self.scope, left)}, and {describe_value(self.scope, right)}",
            "Give a Property the same type on every node. In a Model file, quotes make a value text.",
        )

    def _compute(self, term: Term, function: Callable[..., Any], *arguments: Any) -> Value:
        try:
            result: Value = function(*arguments)
            if isinstance(result, str) and len(result) > limits.TEXT_LENGTH:
                raise TooLargeError(term.at, f"This text grows past {limits.TEXT_LENGTH:,} characters.")
            return checked(result) if isinstance(result, int | float) else result
        except DomainError as error:
            reason, cure = (
                str(error),
                "Change the value, or leave it out with WHERE." if term.free else "Change the value.",
            )
        except OverflowError:
            reason, cure = "is too large", "Numbers go up to about 1.8E308."
        return self._report(term, "domain-error", lambda: f"{quoted(term.at)} {reason}", cure)

    def _call(self, term: Term) -> Value:
        function = term.data
        values = [self.evaluate(argument) for argument in term.arguments]
        if OPAQUE in values or function.compute is None:
            if function.check_second and values[1] is not OPAQUE:
                self._compute(term, function.check_second, values[1])
            return OPAQUE
        if not function.is_variadic:
            return (
                OPAQUE
                if any(isinstance(v, NodePath) for v in values)
                else self._compute(term, function.compute, *values)
            )
        elements = self._flattened(values)
        if isinstance(elements, Opaque) or (function.takes != ANY and any(isinstance(e, NodePath) for e in elements)):
            return OPAQUE
        return self._compute(term, function.compute, elements)

    def _flattened(self, values: list[Value]) -> list[Element] | Opaque:
        elements: list[Element] = []
        for value in values:
            if isinstance(value, Opaque):
                return OPAQUE
            elements += value if isinstance(value, list) else [value]
        self.spend(len(elements))
        return elements

    def _members(self, term: Term) -> Value:
        return self._flattened([self.evaluate(member) for member in term.arguments])

    def _collect(self, term: Term) -> Value:
        if term in self._closed:
            return self._closed[term]
        loop: Loop = term.data
        run = self.run(loop, is_repeated=bool(term.free))
        elements = self._flattened([self.evaluate(term.arguments[0]) for _ in run])
        if not run.is_certain:
            elements = OPAQUE
        if isinstance(elements, list):
            if not term.must & ANY:
                elements = self._of_one_type(term, elements)
            if loop.is_distinct and isinstance(elements, list):
                # Python holds TRUE equal to 1.
                elements = list({(isinstance(element, bool), element): element for element in elements}.values())
        if not term.free:
            self._closed[term] = elements
        return elements

    def _of_one_type(self, term: Term, elements: list[Element]) -> list[Element] | Opaque:
        odd = [element for element in elements if not self.types_of(element) & self.types_of(elements[0]) & ANY]
        if not odd:
            return elements
        pair = f"{describe_value(self.scope, elements[0])}, and {describe_value(self.scope, odd[0])}"
        self._report(term, "mixed-collection", lambda: f"this collects {pair}", "A collection has one type.")
        return OPAQUE

    def types_of(self, element: Element) -> int:
        return self.scope.types(element.node) if isinstance(element, NodePath) else CONSTANT_TYPES[type(element)]

    def _elements(self, value: Value) -> Iterator[Element]:
        return iter(value if isinstance(value, list) else () if isinstance(value, Opaque) else (value,))

    def _for_each(self, term: Term, read: Callable[[Term, NodePath], Value]) -> Value:
        receiver = self.evaluate(term.arguments[0])
        if isinstance(receiver, NodePath):
            return read(term, receiver)
        if isinstance(receiver, list):
            return self._flattened([read(term, path) if isinstance(path, NodePath) else OPAQUE for path in receiver])
        return OPAQUE

    def _options(self, term: Term) -> Value:
        return self._for_each(term, self._read_options)

    def _read_options(self, term: Term, path: NodePath) -> Value:
        if self.scope.index.is_unloaded(path.node):
            return OPAQUE
        if self.scope.role(path.node) in HAS_OPTIONS:
            return list(self.scope.index.children(path))
        return self._blame(term, path, lambda paths: complaints.has_no_options(self.scope, term.at, paths))

    def _child(self, term: Term) -> Value:
        name, at = self.evaluate(term.arguments[1]), term.arguments[1].at

        def child(term: Term, path: NodePath) -> Value:
            if not isinstance(name, str) or self.scope.index.is_unloaded(path.node):
                return OPAQUE
            found = self.scope.index.child(path, name)
            if found is None and self._first_missing_name.setdefault(term, name) == name:
                self._blame(term, path, lambda paths: complaints.lacks_child(self.scope, at, name, paths))
            return found or OPAQUE

        return self._for_each(term, child)

    def _user_property(self, term: Term) -> Value:
        return self._for_each(term, self._read_user_property)

    def _read_user_property(self, term: Term, path: NodePath) -> Value:
        name: str = term.data[0]
        at: tree.Element = term.data[1]
        found = self.scope.index.user_property(path.node, name)
        if found:
            return found.value
        if self.scope.index.is_unloaded(path.node):
            return OPAQUE
        if term.free & self.lenient_variables:
            raise ElementLeftOutError(term.free & self.lenient_variables)
        others = term.may & ANY != ANY
        return self._blame(
            term, path, lambda paths: complaints.lacks_user_property(self.scope, at, name, paths, others)
        )

    def _system_property(self, term: Term) -> Value:
        return self._for_each(term, self._read_system_property)

    def _read_system_property(self, term: Term, path: NodePath) -> Value:
        entry, at = term.data
        if not entry.applies(self.scope, path):
            return self._blame(term, path, lambda paths: complaints.lacks_system_property(self.scope, at, entry, paths))
        if entry.read is None or (entry.name != "Name" and self.scope.index.is_unloaded(path.node)):
            return OPAQUE
        value: Value = entry.read(self.scope, path)
        return value

    def _guard(self, term: Term) -> Value:
        wanted, role = term.data
        value = self.evaluate(term.arguments[0])
        odd = [element for element in self._elements(value) if not self.types_of(element) & wanted]
        if not odd:
            return value
        needs = f"{role} needs {in_plain_words(wanted)}"
        cure = "Leave such elements out, or give them the right type in the Model."
        return self._report(
            term, "type-mismatch", lambda: f"{needs} but gets {describe_value(self.scope, odd[0])}", cure
        )

    def _target(self, term: Term) -> Value:
        amount, is_whole = term.data
        holders = []
        for element in self._elements(self.evaluate(term.arguments[0])):
            if not isinstance(element, NodePath):
                if not is_whole:
                    self._report(
                        term, "invalid-target", lambda: "the target is a constant", "Contribute to nodes only."
                    )
            elif not self.scope.types(element.node) & NUMBER:
                self._blame(term, element, lambda paths: complaints.cannot_receive(self.scope, term.at, paths))
            elif amount and (holder := self.scope.integer_holder(element)):
                holders.append(holder)
        key = (amount.term, "needs-rounding") if amount and (holders or is_whole) else None
        if key and key not in self._mistakes and is_decimal(self, amount.term):
            name = self.scope.mention(holders[0]) if holders else quoted(term.at)
            self._mistakes[key] = (lambda _: complaints.needs_rounding(amount.at, name), {})
        return OPAQUE


def _is_harmless(collect: Term) -> bool:
    parts = (*collect.arguments, *collect.data.terms)
    return bool(collect.must & ANY) and not collect.failed and not any(part.risk for part in parts)


_RUN: dict[str, Callable[[Evaluator, Term], Value]] = {
    "opaque": Evaluator._opaque,
    "constant": Evaluator._constant,
    "variable": Evaluator._variable,
    "logic": Evaluator._logic,
    "chain": Evaluator._chain,
    "prefix": Evaluator._prefix,
    "call": Evaluator._call,
    "members": Evaluator._members,
    "collect": Evaluator._collect,
    "options": Evaluator._options,
    "child": Evaluator._child,
    "user_property": Evaluator._user_property,
    "system_property": Evaluator._system_property,
    "guard": Evaluator._guard,
    "target": Evaluator._target,
}
