"""Runs the static part of a term over the Model, and notes the mistakes that only a real value shows."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, assert_never

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import arithmetic, messages, terms
from cdl_ls.semantics.arithmetic import DomainError, checked, like
from cdl_ls.semantics.choices import read_number
from cdl_ls.semantics.iteration import ElementLeftOutError, Iterations, OutOfStepsError, TooLargeError
from cdl_ls.semantics.messages import describe_value, quoted
from cdl_ls.semantics.scope import HAS_OPTIONS, Scope
from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import (
    ANY,
    CONSTANT_TYPES,
    FLAG_TEXTS,
    FRACTION,
    NUMBER,
    OPAQUE,
    Element,
    Opaque,
    Value,
    distinct,
    from_model,
    in_plain_words,
)
from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.syntax.keywords import COMPARISONS, ChainOperator

OPERATORS: dict[ChainOperator, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": arithmetic.divide,
    "%": arithmetic.remainder,
    "^": arithmetic.power,
    "ZDIV": lambda dividend, divisor: arithmetic.divide(dividend, divisor) if divisor else Fraction(0),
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
        self._by_element: dict[Term, tuple[terms.Variable | None, dict[NodePath, Value]]] = {}
        self._first_missing_name: dict[Term, str] = {}

    @property
    def problems(self) -> list[Diagnostic]:
        return [describe(list(culprits)) for describe, culprits in self._mistakes.values()]

    def evaluate(self, term: Term) -> Value:
        self.steps += 1
        if term.runtime is None and not term.failed:
            # Long loops spend their time on these kinds, and a `match` costs several times as much as these tests.
            if type(term) is terms.VariableUse:
                return self.bindings.get(term.variable, OPAQUE)
            if type(term) is terms.Constant:
                return term.value
            if term.may & FRACTION and len(self.bindings) > 1 and term.free.bit_count() == 1:
                return self._once_for_each_node(term)
            if type(term) is terms.UserProperty or type(term) is terms.SystemProperty:
                return self._step(term)
            return self._chain(term) if type(term) is terms.Chain else self._value(term)
        if type(term) is terms.Collect and self.on_pass is None and _is_harmless(term):
            # Its value is of no use, and no element can go wrong. All that is left to learn is whether it is empty.
            for _ in self.run(term.loop, is_repeated=bool(term.free)):
                break
        elif term.risk:
            self._value(term)
        return OPAQUE

    def _once_for_each_node(self, term: Term) -> Value:
        """Exact decimals are slow, and in a loop over pairs, what depends on one of the two comes up many times."""
        if term not in self._by_element:
            self._by_element[term] = next((one for one in self.bindings if 1 << one.number == term.free), None), {}
        variable, values = self._by_element[term]
        path = self.bindings.get(variable) if variable else None
        if type(path) is not NodePath:
            return self._value(term)
        value = values.get(path)
        if value is None:
            value = self._value(term)
            if type(value) is Fraction:
                values[path] = value
        return value

    def identify(self, term: Term) -> Value:
        """Which nodes a term stands for, even where the rule uses their run-time values."""
        return OPAQUE if term.failed else self._value(term)

    def nodes_of(self, term: Term) -> list[NodePath]:
        return [element for element in self._elements(self.identify(term)) if isinstance(element, NodePath)]

    def step_from(self, term: terms.Step, receiver: NodePath) -> Value:
        """What a step gives for one node, whatever its own receiver is."""
        if isinstance(term, terms.Child) and term.name.failed:
            return OPAQUE
        self.steps += 1
        return self._read(term, receiver, self.evaluate(term.name) if isinstance(term, terms.Child) else OPAQUE)

    def _value(self, term: Term) -> Value:
        # The cases are tried in turn, so the commonest come first.
        match term:
            case terms.Chain():
                return self._chain(term)
            case terms.SystemProperty() | terms.Options() | terms.UserProperty():
                return self._step(term)
            case terms.Logic():
                return self._logic(term)
            case terms.Call():
                return self._call(term)
            case terms.VariableUse():
                return self.bindings.get(term.variable, OPAQUE)
            case terms.Constant():
                return term.value
            case terms.Guard():
                return self._guard(term)
            case terms.Collection():
                return self._flattened([self.evaluate(member) for member in term.parts])
            case terms.Collect():
                return self._collect(term)
            case terms.Prefix():
                return self._prefix(term)
            case terms.Child():
                return self._step(term, self.evaluate(term.name))
            case terms.TargetGuard():
                return self._target(term)
            case terms.Unknown() | terms.ValueTarget():
                for part in term.parts:
                    self.evaluate(part)
                return OPAQUE
        assert_never(term)

    def _blame(self, term: Term, path: NodePath, describe: Callable[[list[NodePath]], Diagnostic]) -> Value:
        self._mistakes.setdefault((term, ""), (describe, {}))[1][path] = None
        return OPAQUE

    def _report(self, term: Term, code: str, message: Callable[[], str], help: str = "") -> Value:
        if (term, code) not in self._mistakes:
            bindings = self.describe_bindings(term.free)
            text = f"When {bindings}, {message()}." if bindings else f"{message()}."
            diagnostic = Diagnostic(code, term.at.start, term.at.end, text[0].upper() + text[1:], help)
            self._mistakes[term, code] = (lambda _: diagnostic, {})
        return OPAQUE

    def _logic(self, term: terms.Logic) -> Value:
        deciding = term.operator == "OR"
        result: Value = not deciding
        for operand in term.operands:
            value = self.evaluate(operand)
            if value is deciding:
                return deciding
            if value is OPAQUE:
                # Oracle reaches what follows a run-time operand. After an unknown static one, it may not.
                if operand.runtime is None and self.is_filtering:
                    return OPAQUE
                result = OPAQUE
        return result

    def _prefix(self, term: terms.Prefix) -> Value:
        value = self.evaluate(term.operand)
        if not isinstance(value, int | Fraction):
            return OPAQUE
        match term.operator:
            case "NOT" | "NOTTRUE":
                return not value
            case "+" | "-":
                return -value if term.operator == "-" else value
        assert_never(term.operator)

    def _chain(self, term: terms.Chain) -> Value:
        operands = iter(term.operands)
        left: Any = self.evaluate(next(operands))
        for name, operand in zip(term.operators, operands, strict=True):
            right: Any = self.evaluate(operand)
            if left is OPAQUE or right is OPAQUE:
                if name in ("/", "%") and right is not OPAQUE:
                    self._compute(term, arithmetic.require_divisor, right)
                left = OPAQUE
            elif type(left) is not type(right) and _KINDS.get(type(left)) != _KINDS.get(type(right)):
                left = self._across_types(term, name, left, right)
            elif name in COMPARISONS:
                if type(left) is Fraction or type(right) is Fraction:
                    left, right = arithmetic.cross_products(left, right)
                left = OPERATORS[name](left, right) if name in ("=", "<>") or type(left) is not NodePath else OPAQUE
            else:
                left = self._compute(term, OPERATORS[name], left, right)
        value: Value = left
        return value

    def _across_types(self, term: terms.Chain, name: ChainOperator, left: Element, right: Element) -> Value:
        flag, text = (left, right) if isinstance(left, bool) else (right, left)
        if name in ("=", "<>") and isinstance(flag, bool) and isinstance(text, str) and text.lower() in FLAG_TEXTS:
            return (flag == FLAG_TEXTS[text.lower()]) == (name == "=")
        if isinstance(left, NodePath) or isinstance(right, NodePath):
            return OPAQUE
        if name in COMPARISONS and len(term.operands) == 2 and bool not in (type(left), type(right)):
            # A number Property may be compared with a text that reads as a number.
            numbers = [read_number(side) if isinstance(side, str) else side for side in (left, right)]
            if None not in numbers and isinstance(term.operands[isinstance(left, str)], terms.UserProperty):
                return bool(OPERATORS[name](*numbers))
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
            return checked(result) if type(result) is int or type(result) is Fraction else result
        except DomainError as error:
            reason, cure = (
                str(error),
                "Change the value, or leave it out with WHERE." if term.free else "Change the value.",
            )
        except OverflowError:
            reason, cure = "is too large", "Numbers go up to about 1.8E308."
        return self._report(term, "domain-error", lambda: f"{quoted(term.at)} {reason}", cure)

    def _call(self, term: terms.Call) -> Value:
        function = term.function
        values = [self.evaluate(argument) for argument in term.arguments]
        if OPAQUE in values or function.compute is None:
            if function.check_second and values[1] is not OPAQUE:
                self._compute(term, function.check_second, values[1])
            return OPAQUE
        if not function.is_variadic:
            has_node = any(isinstance(value, NodePath) for value in values)
            return OPAQUE if has_node else self._compute(term, function.compute, *values)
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

    def _collect(self, term: terms.Collect) -> Value:
        if term in self._closed:
            return self._closed[term]
        run = self.run(term.loop, is_repeated=bool(term.free))
        elements = self._flattened([self.evaluate(term.body) for _ in run])
        if not run.is_certain:
            elements = OPAQUE
        if isinstance(elements, list):
            if not term.must & ANY:
                elements = self._of_one_type(term, elements)
            if term.loop.is_distinct and isinstance(elements, list):
                elements = distinct(elements)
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

    def _step(self, term: terms.Step, child_name: Value = OPAQUE) -> Value:
        receiver = self.evaluate(term.receiver)
        if isinstance(receiver, NodePath):
            return self._read(term, receiver, child_name)
        if not isinstance(receiver, list):
            return OPAQUE
        values = [self._read(term, path, child_name) if isinstance(path, NodePath) else OPAQUE for path in receiver]
        return self._flattened(values)

    def _read(self, term: terms.Step, path: NodePath, child_name: Value) -> Value:
        if isinstance(term, terms.UserProperty):
            found = self.scope.index.user_property(path.node, term.name)
            return from_model(found.value) if found else self._absent_property(term, path)
        if isinstance(term, terms.SystemProperty):
            return self._system_property(term, path)
        if isinstance(term, terms.Options):
            return self._options(term, path)
        if isinstance(term, terms.Child):
            return self._child(term, path, child_name)
        assert_never(term)

    def _options(self, term: terms.Options, path: NodePath) -> Value:
        if self.scope.index.is_unloaded(path.node):
            return OPAQUE
        if self.scope.role(path.node) in HAS_OPTIONS:
            return list(self.scope.options(path))
        return self._blame(term, path, partial(messages.has_no_options, self.scope, (term.at.start, term.at.end)))

    def _child(self, term: terms.Child, path: NodePath, name: Value) -> Value:
        if not isinstance(name, str) or self.scope.index.is_unloaded(path.node):
            return OPAQUE
        found = self.scope.index.child(path, name)
        if found is None and self._first_missing_name.setdefault(term, name) == name:
            self._blame(term, path, partial(messages.lacks_child, self.scope, term.name.at, name))
        return found or OPAQUE

    def _absent_property(self, term: terms.UserProperty, path: NodePath) -> Value:
        if self.scope.index.is_unloaded(path.node):
            return OPAQUE
        if term.free & self.lenient_variables:
            raise ElementLeftOutError(term.free & self.lenient_variables)
        describe = partial(messages.lacks_user_property, self.scope, term.name_at, term.name)
        return self._blame(term, path, lambda paths: describe(paths, term.may & ANY != ANY))

    def _system_property(self, term: terms.SystemProperty, path: NodePath) -> Value:
        entry = term.entry
        if not entry.applies(self.scope, path):
            return self._blame(term, path, partial(messages.lacks_system_property, self.scope, term.name_at, entry))
        if entry.read is None or (entry.name != "Name" and self.scope.index.is_unloaded(path.node)):
            return OPAQUE
        return entry.read(self.scope, path)

    def _guard(self, term: terms.Guard) -> Value:
        value = self.evaluate(term.operand)
        odd = [element for element in self._elements(value) if not self.types_of(element) & term.wanted]
        if not odd:
            return value
        needs = f"{term.role} needs {in_plain_words(term.wanted)}"
        cure = "Leave such elements out, or give them the right type in the Model."
        return self._report(
            term, "type-mismatch", lambda: f"{needs} but gets {describe_value(self.scope, odd[0])}", cure
        )

    def _target(self, term: terms.TargetGuard) -> Value:
        amount, is_whole = term.fraction, term.is_whole
        holders = []
        for element in self._elements(self.evaluate(term.operand)):
            if not isinstance(element, NodePath):
                if not is_whole:
                    self._report(
                        term, "invalid-target", lambda: "the target is a constant", "Contribute to nodes only."
                    )
            elif not self.scope.types(element.node) & NUMBER:
                self._blame(term, element, partial(messages.cannot_receive, self.scope, term.at))
            elif amount and (holder := self.scope.integer_holder(element)):
                holders.append(holder)
        if not amount or not (holders or is_whole):
            return OPAQUE
        if (key := (amount.term, "needs-rounding")) not in self._mistakes and self._is_decimal(amount.term):
            name = self.scope.mention(holders[0]) if holders else quoted(term.at)
            self._mistakes[key] = (lambda _: messages.needs_rounding(amount.at, name), {})
        return OPAQUE

    def _is_decimal(self, term: Term) -> bool:
        """Follows the binder's rules for types, with each variable's own element in place of all that it can be."""
        if not term.may & FRACTION:
            return False
        if isinstance(term, terms.Collect):
            return True in [self._is_decimal(term.body) for _ in self.run(term.loop, is_repeated=True)]
        is_read = isinstance(term, terms.VariableUse | terms.Child | terms.Options | terms.UserProperty)
        if is_read or term.nodes is not None:
            value = self.identify(term.operand if isinstance(term, terms.Guard) else term)
            if not isinstance(value, Opaque):
                return any(self.types_of(element) & FRACTION for element in self._elements(value))
            if not isinstance(term, terms.Collection | terms.Guard):
                return True
        passed_on = [part for part in term.parts if part.may & FRACTION]
        if isinstance(term, terms.Chain) and {"/", "ZDIV"} & set(term.operators):
            return True
        if isinstance(term, terms.Call):
            results = {"number": passed_on, "step": term.arguments[1:]}
            passed_on = [] if term.function.name == "Truncate" else results.get(term.function.result, [])
        return not passed_on or any(map(self._is_decimal, passed_on))


def _is_harmless(collect: terms.Collect) -> bool:
    parts = (collect.body, *collect.loop.terms)
    return bool(collect.must & ANY) and not collect.failed and not any(part.risk for part in parts)
