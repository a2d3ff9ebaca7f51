"""Terms in plain words. Where a sentence could be read in two ways, it gets brackets or bullets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import assert_never

from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.review.report.content import Bullets, Mention, Placeholder, Words
from cdl_ls.review.report.vocabulary import COMPARISONS, FUNCTIONS, PROPERTIES, SIGNS
from cdl_ls.semantics import terms
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.semantics.scope import BOM_NODES, Scope
from cdl_ls.semantics.terms import Loop, Term
from cdl_ls.semantics.types import ANY, BOOLEAN, NUMBER, TEXT
from cdl_ls.syntax import tree

_MOST_IN_A_LINE = 4
# What a node does as a condition, and the opposite, by its nature.
_STATES = {
    "plain": ("is selected", "is not selected"),
    "counted": ("is selected", "is not selected"),
    "feature": ("has a selection", "has no selection"),
    "number": ("is above 0", "is not above 0"),
    "part": ("is present", "is not present"),
}
_AMOUNTS = {
    "plain": "(1 if {} is selected, else 0)",
    "counted": "the quantity of {}",
    "feature": "(a number above 0 if {} has a selection, else 0)",
    "number": "{}",
}
_CONSTANTS = {"PI": "π", "E": "e", "TRUE": "true", "FALSE": "false"}


def filled(template: str, *parts: Words) -> Words:
    """Bullets end a line, so they take no comma or full stop."""
    first, *rest = template.split("{}")
    words: Words = [first]
    for part, text in zip(parts, rest, strict=True):
        words += [*part, text.lstrip(",. ") if part and isinstance(part[-1], Bullets) else text]
    return [piece for piece in words if piece]


def joined(parts: Sequence[Words], conjunction: str = "and") -> Words:
    commas = ", ".join(["{}"] * (len(parts) - 1))
    return filled(f"{commas} {conjunction} {{}}" if commas else "{}" * len(parts), *parts)


def bare(term: Term) -> Term:
    """Without the checks around it."""
    while isinstance(term, terms.Guard | terms.TargetGuard | terms.ValueTarget):
        term = term.parts[0]
    return term


class Expressions:
    """`each` is the word for going through a collection: in `AnyTrue` it is `at least one`."""

    def __init__(self, scope: Scope, mention: Callable[[NodePath], Mention]) -> None:
        self._scope = scope
        self._mention = mention

    def natures(self, term: Term) -> set[str]:
        """Those of the nodes that it can stand for."""
        nodes = bare(term).nodes or ()
        return remembered(nodes, "natures", lambda: set(map(self._nature, nodes)))

    def is_selection(self, term: Term) -> bool:
        """Whether it is a node that as a condition is selected or not, with nothing more to say."""
        term = bare(term)
        return isinstance(term, terms.Constant | terms.VariableUse) and self._is_among(term, "plain", "counted")

    def is_one_or_zero(self, term: Term) -> bool:
        term = bare(term)
        return not term.is_many and (_is_condition(term) or self._is_among(term, "plain"))

    def condition(self, term: Term, holds: bool = True, each: str = "each") -> Words:
        match term := bare(term):
            case terms.Prefix(operator="NOT"):
                return self.condition(term.operand, not holds)
            case terms.Prefix(operator="NOTTRUE"):
                words = self._not_yet(term.operand)
            case terms.Call() if term.function.name == "NotTrue":
                words = self._not_yet(term.arguments[0])
            case terms.Logic():
                return self._logic(term.operands, term.operator == "AND", holds)
            case terms.Call() if term.function.name in ("AllTrue", "AnyTrue"):
                return self._logic(list(_members(term.arguments)), term.function.name == "AllTrue", holds)
            case terms.Collection():
                return self._logic(list(_members(term.parts)), each == "each", holds)
            case terms.Collect():
                lead = self.loop(term.loop, each)
                words = filled("(for {}: {})", lead, self.condition(term.body, each=each))
            case terms.SystemProperty() if term.entry.name in ("State", "Value"):
                return self.condition(term.receiver, holds, each)
            case terms.Chain() if term.operators[0] in COMPARISONS and len(term.operators) > _MOST_IN_A_LINE:
                # Each comparison in a row holds all those before it, and no words make that plain.
                words = [f"“{tree.text_of(term.at)}” holds"]
            case terms.Chain() if term.operators[0] in COMPARISONS:
                words = self._comparison(term.operands, term.operators, is_static=term.runtime is None)
            case terms.Constant(value=bool()):
                return ["true" if term.value == holds else "false"]
            case terms.Call() if term.function.result == "BOOLEAN":
                words = self.value(term)
            case _:
                states = {_STATES[nature][not holds] for nature in self.natures(term)}
                state, *others = sorted(states, reverse=True) or ["is true" if holds else "is false"]
                state += f" (or, as its kind may be, {' or '.join(others)})" * bool(others)
                return filled(f"{{}} {state}", self.value(term, each))
        return words if holds else filled("it is not so that ({})", words)

    def number(self, term: Term, each: str = "each") -> Words:
        match term := bare(term):
            case terms.Collection():
                return joined([self.operand(member, each) for member in term.parts]) or ["nothing"]
            case terms.Collect():
                return self._collect(term, self.operand(term.body, each), each)
            case terms.SystemProperty() if term.entry.name == "Value":
                return self.number(term.receiver, each)
        if term.is_many and (_is_condition(term) or self._is_among(term, "plain")):
            is_state = isinstance(term, terms.SystemProperty) and term.entry.name == "State"
            subject = self.value(term.parts[0] if is_state else term, each)
            state = "selected" if is_state or term.nodes else "true"
            return filled(f"(1 for {{}} that is {state}, and 0 for each other)", subject)
        if _is_condition(term):
            return filled("(1 if {}, else 0)", self.condition(term, each=each))
        natures = self.natures(term)
        if natures == {"plain", "counted"}:
            natures = {"counted"}
        template = _AMOUNTS.get(min(natures), "{}") if len(natures) == 1 else "the value of {}" if natures else "{}"
        return filled(template, self.value(term, each))

    def operand(self, term: Term, each: str = "each") -> Words:
        words = self.number(term, each)
        return filled("({})", words) if _is_loose(term) and not _is_condition(bare(term)) else words

    def value(self, term: Term, each: str = "each") -> Words:
        """A node stays a node here, and is neither a condition nor a number."""
        match term:
            case terms.Constant():
                if isinstance(term.value, NodePath):
                    return [self._mention(term.value)]
                written = tree.text_of(term.at)
                return [f"“{term.value}”" if isinstance(term.value, str) else _CONSTANTS.get(written.upper(), written)]
            case terms.VariableUse():
                return [Placeholder(term.variable.name.removeprefix("&"))]
            case terms.Guard() | terms.TargetGuard() | terms.ValueTarget():
                return self.value(bare(term), each)
            case terms.Options():
                return filled(f"{each} option of {{}}", self._tight(term.receiver, each))
            case terms.Child():
                return filled("the child {} of {}", self._tight(term.name), self._tight(term.receiver, each))
            case terms.UserProperty():
                return filled("the {} of {}", [f"“{term.name}”"], self._tight(term.receiver, each))
            case terms.SystemProperty():
                return self._property(term, each)
            case terms.Collection():
                return joined([self._tight(member, each) for member in term.parts]) or ["nothing"]
            case terms.Collect():
                return self._collect(term, self._tight(term.body, each), each)
            case terms.Call():
                return self._call(term)
            case terms.Prefix() if term.operator in ("+", "-"):
                return filled("−{}" if term.operator == "-" else "{}", self.operand(term.operand))
            case terms.Chain() if term.operators[0] not in COMPARISONS:
                return self._arithmetic(term)
            case terms.Chain() | terms.Prefix() | terms.Logic():
                return filled("whether {}", self.condition(term))
            case terms.Unknown():
                # Without an error, that is a path into a Model that is missing.
                steps = term.at.steps if isinstance(term.at, tree.Reference) else []
                names = [tree.first_token(one).meaning for one in takewhile(lambda one: one.type == "name", steps)]
                return [Mention(" › ".join(names) or tree.text_of(term.at), None)]
        assert_never(term)

    def loop(self, loop: Loop, each: str = "each") -> Words:
        """What follows "for"."""
        parts = [filled(f"{each} {{}} among {{}}", *self.iterator(variable)) for variable in loop.variables]
        words = filled(", and ".join(["{}"] * len(parts)), *parts)
        return filled("{}, where {}", words, self.condition(loop.condition)) if loop.condition else words

    def iterator(self, variable: terms.Variable) -> tuple[Words, Words]:
        members = list(_members([variable.source]))
        owners = [owner for member in members if (owner := _owner(member))]
        parts = [self._tight(member) for member in members if not _owner(member)]
        if owners:
            parts.append(filled("the options of {}", joined([self._tight(owner) for owner in owners])))
        return [Placeholder(variable.name.removeprefix("&"))], joined(parts) or ["nothing"]

    def _nature(self, path: NodePath) -> str:
        role, parent = self._scope.role(path.node), path.node.parent
        if role in BOM_NODES or (role == "option" and parent and parent.setting("counted")):
            return "counted"
        if role in ("option", "boolean"):
            return "plain"
        return "feature" if role == "feature" else "number" if role in NUMERIC else "part"

    def _is_among(self, term: Term, *natures: str) -> bool:
        return set() < self.natures(term) <= set(natures)

    def _tight(self, term: Term, each: str = "each") -> Words:
        words = self.value(term, each)
        return filled("({})", words) if _is_loose(term) or isinstance(bare(term), terms.Collection) else words

    def _not_yet(self, term: Term) -> Words:
        return filled("it is false or not yet decided that ({})", self.condition(term))

    def _logic(self, operands: Sequence[Term], is_all: bool, holds: bool) -> Words:
        each = "each" if is_all else "at least one"
        if not operands:
            return ["true" if is_all == holds else "false"]
        if holds and len(operands) > 1 and all(map(self.is_selection, operands)):
            names = joined(list(map(self.value, operands)), "and" if is_all else "or")
            return filled(f"{{}} {'are' if is_all else 'is'} selected", names)
        parts = [self.condition(one, each=each) for one in operands]
        is_flat = len(parts) <= _MOST_IN_A_LINE and not any(map(_is_compound, operands))
        if holds and (is_flat or len(parts) == 1):
            return filled((" and " if is_all else " or ").join(["{}"] * len(parts)), *parts)
        if len(parts) == 1:
            return filled("it is not so that ({})", parts[0])
        leads = ("none of these holds:", "at least one of these holds:", "not all of these hold:", "all of these hold:")
        return [leads[2 * is_all + holds], Bullets(parts)]

    def _comparison(self, operands: Sequence[Term], operators: Sequence[str], *, is_static: bool) -> Words:
        words = self._pair(bare(operands[0]), operators[0], bare(operands[1]), is_static=is_static)
        for operator, right in zip(operators[1:], operands[2:], strict=True):
            if operator in ("=", "<>") and right.must & BOOLEAN:
                words = _equivalence(words, operator, self.condition(right))
            else:
                words = filled(f"(1 if {{}}, else 0) {COMPARISONS[operator]} {{}}", words, self.number(right))
        return words

    def _pair(self, left: Term, operator: str, right: Term, *, is_static: bool) -> Words:
        sides, common, template = (left, right), left.may & right.may, f"{{}} {COMPARISONS[operator]} {{}}"
        if operator.endswith("LIKE"):
            return filled(template, self.value(left), self.value(right))
        is_equality = operator in ("=", "<>")
        are_nodes = left.nodes is not None and right.nodes is not None
        is_identity = is_equality and are_nodes and (is_static or any(map(_is_of_selection, sides)))
        are_truths = any(map(_is_condition, sides)) or all(map(self.is_one_or_zero, sides))
        if is_equality and not is_identity and are_truths and left.must & right.must & BOOLEAN:
            for one, other in (sides, sides[::-1]):
                if isinstance(other, terms.Constant) and isinstance(other.value, bool):
                    return self.condition(one, other.value == (operator == "="))
            return _equivalence(self.condition(left), operator, self.condition(right))
        word = self.number if common & NUMBER and not is_identity else self.value
        return filled(template, word(left), word(right))

    def _arithmetic(self, term: terms.Chain) -> Words:
        if term.may & ANY == TEXT:
            return filled(" followed by ".join(["{}"] * len(term.operands)), *map(self._tight, term.operands))
        is_sum = term.operators[0] in ("+", "-")
        parts = [self.number(one) if is_sum and is_product(one) else self.operand(one) for one in term.operands]
        return filled("{}" + "".join(f" {SIGNS[operator]} {{}}" for operator in term.operators), *parts)

    def _property(self, term: terms.SystemProperty, each: str) -> Words:
        name, receiver = term.entry.name, self._tight(term.receiver, each)
        if name == "State":
            return filled("whether {}", self.condition(term, each=each))
        if name == "Options":
            return filled(f"{each} option of {{}}", receiver)
        if name == "Value":
            is_name = self._scope.engine == "cloud" and self._is_among(term.receiver, "feature")
            return filled("the name of the option selected in {}" if is_name else "the value of {}", receiver)
        if name in PROPERTIES:
            return filled(PROPERTIES[name], receiver)
        call = term.name_at.parent
        assert isinstance(call, tree.Call)
        return filled("the {} of {}", [f"“{tree.text_of(call.arguments.items[0]).strip(chr(34))}”"], receiver)

    def _call(self, term: terms.Call) -> Words:
        function = term.function
        if function.name not in FUNCTIONS:
            return filled("whether {}", self.condition(term))
        parts = list(map(self.operand if function.takes == NUMBER else self._tight, _members(term.arguments)))
        if function.is_variadic:
            parts = [filled("({})", joined(parts)) if len(parts) > 1 else parts[0] if parts else ["nothing"]]
        # Only Truncate can do without an argument.
        parts += [["0"] for _ in function.parameters[len(parts) :]]
        return filled(FUNCTIONS[function.name], *parts)

    def _collect(self, term: terms.Collect, body: Words, each: str) -> Words:
        once = ", with repeated values taken once" * term.loop.is_distinct
        return filled(f"({{}}, for {{}}{once})", body, self.loop(term.loop, each))


def is_product(term: Term) -> bool:
    return isinstance(term := bare(term), terms.Chain) and set(term.operators) <= {"*", "/"}


def _equivalence(left: Words, operator: str, right: Words) -> Words:
    lead = "both or neither of these hold:" if operator == "=" else "exactly one of these holds:"
    return [lead, Bullets([left, right])]


def _members(members: Sequence[Term]) -> Iterator[Term]:
    for member in map(bare, members):
        yield from _members(member.parts) if isinstance(member, terms.Collection) else [member]


def _owner(term: Term) -> Term | None:
    is_property = isinstance(term, terms.SystemProperty) and term.entry.name == "Options"
    return term.parts[0] if is_property or isinstance(term, terms.Options) else None


def _is_condition(term: Term) -> bool:
    if isinstance(term, terms.SystemProperty):
        return term.entry.name == "State"
    return term.may & ANY == BOOLEAN


def _is_of_selection(term: Term) -> bool:
    parts = terms.walk(term, lambda part: isinstance(part, terms.Step | terms.Guard))
    return any(isinstance(part, terms.SystemProperty) and part.entry.name == "Selection" for part in parts)


def _is_loose(term: Term) -> bool:
    """Whether its words need brackets beside others."""
    return isinstance(bare(term), terms.Chain | terms.Call | terms.Logic | terms.Prefix)


def _is_compound(term: Term) -> bool:
    """Whether, as a condition, it may have an "and", an "or" or bullets of its own."""
    match term := bare(term):
        case terms.Prefix():
            return _is_compound(term.operand)
        case terms.Chain():
            return len(term.operands) > 2 or any(one.may & BOOLEAN for one in term.operands[1:])
        case terms.Call():
            return term.function.takes == BOOLEAN
    return isinstance(term, terms.Logic)
