"""From the terms of one statement, in one copy of its Model, to formulas. What is static is run on the way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import assert_never

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.formulas import FALSE, ONE, TRUE, ZERO, Formula, Number
from cdl_ls.analysis.instances import instance_limits
from cdl_ls.analysis.placement import PARTS, Addend, Placement, beyond
from cdl_ls.analysis.structure import Structure
from cdl_ls.analysis.symbols import Condition, Free, Selection, Symbol
from cdl_ls.analysis.texts import Test
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.evaluator import OPERATORS, Evaluator
from cdl_ls.semantics.scope import SELECTABLE
from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import BOOLEAN, FLAG_TEXTS, OPAQUE, TEXT, Opaque, Value, distinct
from cdl_ls.syntax.keywords import COMPARISONS, ChainOperator

_UNKNOWN = Free("a value that cannot be worked out")


class Translation(Placement):
    def __init__(self, structure: Structure, calculation: Calculation, evaluator: Evaluator, copy: NodePath) -> None:
        super().__init__(structure, copy)
        self.calculation = calculation
        self.evaluator = evaluator
        self._is_amount = False

    def amount(self, term: Term) -> Number:
        """What a contribution gives."""
        self._is_amount = True
        symbol = self.symbol(term)
        value = f.total(map(self.as_number, symbol if isinstance(symbol, list) else [symbol]))
        self._is_amount = False
        return value

    def part(self, term: Term) -> Symbol:
        """A node whose instances are counted. That is its parent's affair, and is known even when there are none."""
        named, symbol = dict(self.named), self.symbol(term)
        if isinstance(symbol, NodePath) and symbol.node.kind in PARTS and (parent := self.place(symbol).parent):
            self.named = named | {parent: None}
        return symbol

    def condition(self, term: Term) -> Formula:
        # Most conditions are nodes with AND and OR between them, which need no symbols.
        if type(term) is terms.Constant and type(term.value) is NodePath:
            path = self.place(term.value)
            if flag := self.structure.selected.get(path):
                self.named[path] = None
                if path.node.kind == "reference":
                    self.demanded.add(path)
                return flag
        elif type(term) is terms.Logic:
            self.evaluator.spend(len(term.operands))
            return (f.all_of if term.operator == "AND" else f.any_of)(map(self.condition, term.operands))
        return self.as_condition(self.symbol(term))

    def symbol(self, term: Term) -> Symbol:
        self.evaluator.spend(1)
        match term:
            case terms.VariableUse():
                return self._static(self.evaluator.bindings[term.variable])
            case terms.Constant():
                return self._static(term.value)
            case terms.UserProperty() | terms.SystemProperty() | terms.Options() | terms.Child():
                return self._step(term)
            case terms.Chain() | terms.Call():
                return self._operation(term)
            case terms.Prefix():
                return self._prefix(term)
            case terms.Guard() | terms.TargetGuard():
                return self.symbol(term.operand)
            case terms.Logic():
                return Condition(self.condition(term))
            case terms.Collection():
                return self._members(term.parts)
            case terms.Collect():
                return self._collect(term)
            case terms.Unknown() | terms.ValueTarget():
                self._name_nodes_in(term)
                return _UNKNOWN
        assert_never(term)

    def as_condition(self, symbol: Symbol) -> Formula:
        if isinstance(symbol, NodePath):
            path = self.place(symbol)
            if path in self.structure.selected:
                if path.node.kind == "reference":
                    self.demanded.add(path)
                return self.structure.selected[path]
            symbol = self.as_number(symbol)
        if isinstance(symbol, Condition):
            return symbol.formula
        if isinstance(symbol, bool):
            return TRUE if symbol else FALSE
        if isinstance(symbol, Number):
            return f.compare(symbol, ">", ZERO)
        if isinstance(symbol, Selection):
            cases = [f.all_of((holds, self.as_condition(value))) for holds, value in symbol.cases]
            return f.any_of([*cases, self._if_empty(symbol)])
        return self.calculation.free_flag(_what(symbol))

    def as_number(self, symbol: Symbol) -> Number:
        if isinstance(symbol, Number):
            return symbol
        if isinstance(symbol, bool | Condition):
            return f.choose(self.as_condition(symbol), ONE, ZERO)
        if isinstance(symbol, int | Fraction):
            return f.numeral(symbol)
        if isinstance(symbol, NodePath):
            path = self.place(symbol)
            if path not in self.structure.present:
                return self.calculation.free_number("a node behind a Connector")
            if self.structure.scope.role(path.node) in SELECTABLE | NUMERIC:
                return self._value(path)
        if isinstance(symbol, Selection):
            cases = [(holds, self.as_number(value)) for holds, value in symbol.cases]
            if symbol.otherwise != FALSE:
                cases.append((symbol.otherwise, self.calculation.free_number("an empty Selection()")))
            if all(value.constant is not None for _, value in cases):
                return f.by_cases((holds, value.constant or Fraction(0)) for holds, value in cases)
            return f.total(f.choose(holds, value, ZERO) for holds, value in cases)
        return self.calculation.free_number(_what(symbol))

    def _value(self, path: NodePath) -> Number:
        self.read[path] = None
        value = self.structure.value(path)
        if self._is_amount and path.node.kind in NUMERIC and len(path.via) > len(self._via):
            # A BOM Model that is not selected has no price and no weight.
            reference = next(step for step in reversed(path.lineage) if step.node.kind == "reference")
            if not self.structure.is_optional_part(reference):
                return f.choose(self.structure.present[reference], value, ZERO)
        return value

    def _static(self, value: Value) -> Symbol:
        if isinstance(value, NodePath):
            self.named[self.place(value)] = None
        elif isinstance(value, list):
            return [self._static(element) for element in value]
        return _UNKNOWN if isinstance(value, Opaque) else value

    def _name_nodes_in(self, term: Term) -> None:
        for part in terms.walk(term, lambda part: not isinstance(part, terms.VariableUse | terms.Collect)):
            if isinstance(part, terms.Constant):
                self._static(part.value)
            elif isinstance(part, terms.VariableUse):
                self._static(self.evaluator.bindings.get(part.variable, OPAQUE))
            elif isinstance(part, terms.Collect):
                for _ in self.evaluator.run(part.loop):
                    self._name_nodes_in(part.body)

    def _operation(self, term: terms.Chain | terms.Call) -> Symbol:
        value = self.evaluator.evaluate(term) if term.runtime is None else OPAQUE
        if value is OPAQUE:
            return self._chain(term) if isinstance(term, terms.Chain) else self._call(term)
        if self.structure.has_conditions:
            self._name_nodes_in(term)
        return self._static(value)

    def _prefix(self, term: terms.Prefix) -> Symbol:
        operand = self.symbol(term.operand)
        match term.operator:
            case "NOT":
                return Condition(f.negation(self.as_condition(operand)))
            case "+" | "-":
                return f.scaled(self.as_number(operand), Fraction(1 if term.operator == "+" else -1))
            case "NOTTRUE":
                return not operand if isinstance(operand, bool) else Free("NotTrue")
        assert_never(term.operator)

    def _chain(self, term: terms.Chain) -> Symbol:
        left, *rest = [self.symbol(operand) for operand in term.operands]
        if set(term.operators) <= {"+", "-"}:
            signs = [Fraction(1 if operator == "+" else -1) for operator in ("+", *term.operators)]
            numbers = [self.as_number(operand) for operand in (left, *rest)]
            return f.total(one if sign > 0 else f.scaled(one, sign) for sign, one in zip(signs, numbers, strict=True))
        for operator, right in zip(term.operators, rest, strict=True):
            if operator in COMPARISONS:
                holds = self._compare(left, operator, right)
                # A long row of comparisons must not become a formula that is as deep.
                left = Condition(self.structure.script.define(holds) if len(rest) > 1 else holds)
            else:
                operands, self.calculation.at = (self.as_number(left), self.as_number(right)), term.at
                left = self.calculation.operate(operands[0], operator, operands[1])
        return left

    def _compare(self, left: Symbol, operator: ChainOperator, right: Symbol, *, by_identity: bool = False) -> Formula:
        if isinstance(right, Selection) and not isinstance(left, Selection):
            return self._compare_selection(right, operator, left, is_left=False)
        if isinstance(left, Selection):
            return self._compare_selection(left, operator, right, is_left=True)
        is_equality, sides = operator in ("=", "<>"), (left, right)
        if by_identity and isinstance(left, NodePath) and isinstance(right, NodePath) and is_equality:
            return TRUE if (left == right) == (operator == "=") else FALSE
        if any(isinstance(side, bool) for side in sides):
            left, right = (FLAG_TEXTS.get(side.lower(), side) if isinstance(side, str) else side for side in sides)
        if isinstance(left, str) and isinstance(right, str):
            return TRUE if OPERATORS[operator](left, right) else FALSE
        for side in (left, right):
            if isinstance(side, Free):
                return self.calculation.free_flag(side.what)
            if isinstance(side, str) or (isinstance(side, NodePath) and side.node.kind == "text"):
                return self._test_text(left, OPERATORS[operator], right, operator)
        has_condition = any(isinstance(side, bool | Condition) for side in (left, right))
        if (
            is_equality
            and not any(map(self._is_only_number, sides))
            and (has_condition or all(map(self._is_plain, sides)))
        ):
            equal = f.same(self.as_condition(left), self.as_condition(right))
            return equal if operator == "=" else f.negation(equal)
        return f.compare(self.as_number(left), operator, self.as_number(right))

    def _test_text(self, left: Symbol, holds: Callable[[str, str], bool], right: Symbol, operator: str) -> Formula:
        if isinstance(left, Selection) or isinstance(right, Selection):
            chosen = left if isinstance(left, Selection) else right
            assert isinstance(chosen, Selection)
            sides = ((flag, (one, right) if chosen is left else (left, one)) for flag, one in chosen.cases)
            cases = [f.all_of((flag, self._test_text(one, holds, other, operator))) for flag, (one, other) in sides]
            return f.any_of([*cases, self._if_empty(chosen)])
        if isinstance(left, str) and isinstance(right, str):
            return TRUE if holds(left, right) else FALSE
        texts, sign = self.structure.texts, {"=": 1, "<>": -1}.get(operator)
        first, second = (self._typed(side) for side in (left, right))
        if sign and first and second:
            return sign * texts.are_equal(first, second)
        path, text = (first, right) if first else (second, left)
        if sign and path and isinstance(text, str):
            return sign * texts.has(path, text)
        flag = self.calculation.free_flag("run-time text")
        if path and isinstance(text, str):
            known = self.calculation.loosened[-1].known
            texts.add_test(path, Test(flag, lambda typed: holds(typed, text) if first else holds(text, typed), known))
        return flag

    def _typed(self, symbol: Symbol) -> NodePath | None:
        """A Text Feature of this configuration."""
        path = self.place(symbol) if isinstance(symbol, NodePath) and symbol.node.kind == "text" else None
        return path if path in self.structure.present else None

    def _if_empty(self, selection: Selection) -> Formula:
        if selection.otherwise == FALSE:
            return FALSE
        return f.all_of((selection.otherwise, self.calculation.free_flag("an empty Selection()")))

    def _is_only_number(self, symbol: Symbol) -> bool:
        if isinstance(symbol, NodePath):
            return not self.structure.scope.types(symbol.node) & BOOLEAN
        return isinstance(symbol, int | Fraction | Number) and not isinstance(symbol, bool)

    def _is_plain(self, symbol: Symbol) -> bool:
        return isinstance(symbol, NodePath) and not self.structure.is_counted(symbol)

    def _compare_selection(
        self, selection: Selection, operator: ChainOperator, other: Symbol, *, is_left: bool
    ) -> Formula:
        def case(value: Symbol) -> Formula:
            left, right = (value, other) if is_left else (other, value)
            return self._compare(left, operator, right, by_identity=True)

        self.evaluator.spend(len(selection.cases))
        if isinstance(other, Number):
            other = f.named(other)
        cases = [f.all_of((holds, case(value))) for holds, value in selection.cases]
        is_of_names = all(isinstance(value, str | NodePath) for _, value in selection.cases)
        return f.any_of(cases if operator == "=" and is_of_names else [*cases, self._if_empty(selection)])

    def _call(self, term: terms.Call) -> Symbol:
        if (name := term.function.name) == "AggregateSum":
            return self._aggregate(term)
        if not isinstance(members := self._members(term.arguments), list):
            return members
        if name in ("AllTrue", "AnyTrue"):
            return Condition((f.all_of if name == "AllTrue" else f.any_of)(list(map(self.as_condition, members))))
        if name == "Count":
            return len(members)
        if term.function.takes == TEXT and term.function.compute and len(members) == 2:
            operator = {"Equals": "=", "NotEquals": "<>"}.get(name, "")
            return Condition(self._test_text(members[0], term.function.compute, members[1], operator))
        if term.function.result in ("BOOLEAN", "TEXT", "any"):
            return Free(name)
        arguments, self.calculation.at = list(map(self.as_number, members)), term.at
        return self.calculation.call(name, arguments)

    def _aggregate(self, term: terms.Call) -> Number:
        inner, addends = Translation(self.structure, self.calculation, self.evaluator, self.copy), []
        for argument in term.arguments:
            for _ in inner.in_each_instance():
                value = inner.amount(argument)
                if (origins := inner.origins(inner.named, self.copy)) is None:
                    return self.calculation.free_number("a sum across unrelated instances")
                addends.append(Addend(f.choose(self.structure.all_nameable(inner.named), value, ZERO), origins))
                self.read |= inner.read
        return f.total([*(one.value for one in addends), *beyond(self.structure, self.calculation, addends)])

    def _members(self, members: Sequence[Term]) -> Symbol:
        return _flattened([(self.symbol(member), member.is_many) for member in members])

    def _collect(self, term: terms.Collect) -> Symbol:
        body, run = term.body, self.evaluator.run(term.loop, is_repeated=bool(term.free))
        elements = _flattened([(self.symbol(body), body.is_many) for _ in run])
        if not run.is_certain or not isinstance(elements, list):
            return _UNKNOWN
        if not term.loop.is_distinct:
            return elements
        elements = [one.constant if isinstance(one, Number) and one.constant is not None else one for one in elements]
        known = [element for element in elements if isinstance(element, bool | int | Fraction | str | NodePath)]
        return [*distinct(known)] if len(known) == len(elements) else Free("DISTINCT over run-time values")

    def _step(self, term: terms.Step) -> Symbol:
        """A step after a dot, or OptionsOf."""
        is_count = isinstance(term, terms.SystemProperty) and term.entry.name.endswith(("InstanceCount", "Instances"))
        return self._step_from(term, self.part(term.receiver) if is_count else self.symbol(term.receiver))

    def _step_from(self, term: terms.Step, receiver: Symbol) -> Symbol:
        if isinstance(receiver, list):
            is_options = isinstance(term, terms.Options)
            is_many = is_options or (isinstance(term, terms.SystemProperty) and term.entry.result == "NODE[]")
            return _flattened([(self._step_from(term, element), is_many) for element in receiver])
        if isinstance(receiver, Selection):
            cases = [(holds, self._step_from(term, value)) for holds, value in receiver.cases]
            if isinstance(term, terms.SystemProperty) and term.entry.name == "State":
                # With nothing selected it is false, and counts as 0.
                return Condition(self.as_condition(Selection(cases, FALSE)))
            return Selection(cases, receiver.otherwise)
        if not isinstance(receiver, NodePath):
            return Free(_what(receiver))
        if isinstance(term, terms.SystemProperty) and not term.entry.is_static:
            return self._runtime_property(term.entry.name, receiver)
        return self._static(self.evaluator.step_from(term, receiver))

    def _runtime_property(self, name: str, receiver: NodePath) -> Symbol:
        structure, path = self.structure, self.place(receiver)
        if path not in structure.present or structure.scope.index.is_unloaded(path.node):
            return Free("a node of another configuration")
        if name == "State":
            return Condition(self.as_condition(receiver))
        if name == "Value" and path.node.kind == "feature" and structure.scope.engine == "cloud":
            # There it is the selected Option's name, and elsewhere as the Feature itself is used.
            chosen = self._runtime_property("Selection", receiver)
            if not isinstance(chosen, Selection):
                return Free("a Feature's Value()")
            names = [(holds, one.node.name) for holds, one in chosen.cases if isinstance(one, NodePath)]
            return Selection(list(names), chosen.otherwise)
        if name == "Value":
            return receiver
        if name == "RelativeQuantity" and structure.is_counted(path):
            self.read[path] = None
            return f.choose(structure.selected[path], structure.quantities.own(path), ZERO)
        if name in ("MinInstances", "MaxInstances") and (path.node, name) not in structure.moved:
            limit = instance_limits(path.node, ())[name == "MaxInstances"]
            return Free(f"{name}()") if limit is None else limit
        if name == "Quantity" and path.node.kind == "feature":
            return f.total(map(self.as_number, self.evaluator.scope.options(receiver)))
        if name == "Quantity":
            return self.as_number(receiver)
        if name == "SelectedCount":
            return f.total(f.choose(member, ONE, ZERO) for member in structure.members(path))
        if name == "InstanceCount":
            return structure.instance_count(path)
        if name == "Selection" and not structure.allows_several(path):
            children = self.evaluator.scope.choices(receiver) or ()
            cases = [(structure.selected.get(self.place(child), FALSE), child) for child in children]
            is_mandatory = structure.has_selection(path, self.copy)
            return Selection(list(cases), FALSE if is_mandatory else f.negation(f.any_of(holds for holds, _ in cases)))
        return Free(f"{name}()")


def _what(symbol: Symbol) -> str:
    return symbol.what if isinstance(symbol, Free) else _UNKNOWN.what


def _flattened(parts: list[tuple[Symbol, bool]]) -> Symbol:
    """Each part says whether it is a collection. One whose size is unknown makes the whole unknown."""
    elements: list[Symbol] = []
    for part, is_many in parts:
        if is_many and not isinstance(part, list):
            return Free(_what(part))
        elements += part if isinstance(part, list) else [part]
    return elements
