"""A statement's expressions in the words of another engine. Only tokens change, so comments and layout stay."""

from __future__ import annotations

from fractions import Fraction

from cdl_ls.model.paths import NodePath
from cdl_ls.oracle.migration.drafts import Weight
from cdl_ls.semantics import terms
from cdl_ls.semantics.builtins import FUNCTIONS, SYSTEM_PROPERTIES
from cdl_ls.semantics.check import understand
from cdl_ls.semantics.evaluator import constant_value
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import BOOLEAN, FRACTION, NUMBER
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import KEYWORDS

_NOT_TRUE = (
    "NotTrue became NOT. It held while its operand was merely not selected yet, and NOT holds only once that is false. "
    "Check that the rule still fires when it should."
)


class Rewording:
    """`remarks` are about the statement as a whole."""

    def __init__(self, scope: Scope, statement: tree.Statement, engine: str) -> None:
        self.scope, self.statement, self.engine = scope, statement, engine
        self.bound, self._facts = understand(scope, statement)
        self.remarks: dict[str, Weight] = {}
        self._spellings: dict[tree.Token, str] = {}
        # What is inside an expression comes first, as a guard repeats its operand.
        if not (statement.stumbles or isinstance(statement, tree.Extension)):
            for element in reversed(list(tree.walk(statement))):
                self._reword(element)

    @property
    def edits(self) -> list[Edit]:
        return [Edit(token.start, token.end, text) for token, text in self._spellings.items()]

    def term(self, element: tree.Element) -> terms.Term:
        return self._facts.terms[element]

    def replace(self, token: tree.Token, text: str) -> None:
        self._spellings[token] = text

    def keyword(self, word: str, like: tree.Token) -> str:
        return word.lower() if like.value.islower() else word

    def surround(self, element: tree.Element, before: str, after: str) -> None:
        first, last = tree.first_token(element), tree.last_token(element)
        self._spellings[first] = before + self._spelling(first)
        self._spellings[last] = self._spelling(last) + after

    def _spelling(self, token: tree.Token) -> str:
        return self._spellings.get(token, token.value)

    def _copy(self, element: tree.Element) -> str:
        return "".join(" " * bool(token.prefix) + self._spelling(token) for token in tree.tokens(element)).strip()

    def _reword(self, element: tree.Element) -> None:
        if isinstance(element, tree.Chain) and self.engine not in KEYWORDS["ZDIV"].engines:
            for operator, divisor in zip(element.children[1::2], element.children[2::2], strict=True):
                if operator.type == "ZDIV":
                    self._divide(tree.first_token(operator), divisor)
        elif isinstance(element, tree.Unary) and element.children[0].type == "NOTTRUE":
            self._not_true(element)
        elif isinstance(element, tree.Call):
            self._call(element)
        if isinstance(element, tree.Reference | tree.Call) and self.scope.engine == "original":
            self._count_feature(element)

    def _call(self, call: tree.Call) -> None:
        name, arguments = call.name.meaning.upper(), call.arguments.items
        if isinstance(call.parent, tree.Reference):
            if name == "PROPERTY" and arguments and self.engine not in SYSTEM_PROPERTIES[name].engines:
                self._attribute(call)
        elif name == "NOTTRUE":
            self._not_true(call)
        elif name == "ATAN2" and len(arguments) == 2 and self.engine not in FUNCTIONS[name].engines:
            self._angle(call, *arguments)

    def _attribute(self, call: tree.Call) -> None:
        """A user-defined attribute is in a group, as in `Group.Attr`. Any other is a supplemental one."""
        name = constant_value(self.scope, self.term(call.arguments.items[0]))
        self.replace(call.name, "userAttrs" if isinstance(name, str) and "." in name else "suppAttrs")
        self.replace(tree.first_token(call.arguments), "[")
        self.replace(tree.last_token(call.arguments), "]")

    def _not_true(self, element: tree.Unary | tree.Call) -> None:
        if self.engine in KEYWORDS["NOTTRUE"].engines:
            return
        word = tree.first_token(element)
        self.replace(word, self.keyword("NOT", word))
        if isinstance(element.parent, tree.Unary):
            self.surround(element, "(", ")")
        if (term := self._facts.terms.get(element)) and (term.runtime or _reads_a_node(term)):
            self.remarks[_NOT_TRUE] = Weight.TASK

    def _divide(self, operator: tree.Token, divisor: tree.Element) -> None:
        if self._sign(divisor):
            self.replace(operator, "/")
            return
        self._divide_with_guard(operator, "", divisor)
        self.remarks["ZDIV became `/`, with a guard that still gives 0 where the divisor is 0."] = Weight.NOTE

    def _divide_with_guard(self, operator: tree.Token, space: str, divisor: tree.Element) -> None:
        """By zero, it multiplies by 0 and divides by 1."""
        guard = self._one_unless_zero(divisor)
        self.replace(operator, f"{space}* {guard} /")
        self.surround(divisor, "(", f" + 1 - {guard})")

    def _one_unless_zero(self, element: tree.Element) -> str:
        size = f"Abs({self._copy(element)})"
        return f"Min(Ceiling({size}), 1)" if self.term(element).may & FRACTION else f"Min({size}, 1)"

    def _angle(self, call: tree.Call, x: tree.Element, y: tree.Element) -> None:
        comma = tree.first_token(call.arguments.children[2])
        below, behind = (f"Max(Min(-Floor({self._copy(one)}), 1), 0)" for one in (x, y))
        upright = f"(1 - {self._one_unless_zero(y)}) * {self._one_unless_zero(x)} / 2"
        self.replace(call.name, "ATan")
        if isinstance(x, tree.Chain):
            self.surround(x, "(", ")")
        if self._sign(y) > 0:
            self.replace(comma, " /")
            if isinstance(y, tree.Chain):
                self.surround(y, "(", ")")
            return
        self._divide_with_guard(comma, " ", y)
        self.surround(call, "(", f" + PI * (1 - 2 * {below}) * ({behind} + {upright}))")
        text = "ATan2 became ATan, with a term for the quadrant. If its second argument is always above 0, that can go."
        self.remarks[text] = Weight.NOTE

    def _sign(self, element: tree.Element) -> int:
        """1 or -1 if the value is always on that side of zero, as far as the Model alone says. Otherwise 0."""
        term = self.term(element)
        if isinstance(term, terms.SystemProperty) and term.entry.name == "Value":
            term = term.receiver
        if isinstance(term, terms.UserProperty) and not self.scope.index.namesakes:
            found = (self.scope.index.user_property(path.node, term.name) for path in term.receiver.nodes or ())
            signs = {_sign_of(one and one.value) for one in found}
            return signs.pop() if len(signs) == 1 else 0
        if isinstance(term, terms.Constant) and term.nodes:
            path = term.nodes[0]
            if path.node.kind not in ("integer", "decimal") or any(map(self._may_vanish, path.lineage)):
                return 0
            low, high = path.node.bounds
            return 1 if (low or 0) > 0 else -1 if (high or 0) < 0 else 0
        return 0 if self.scope.index.namesakes and _names_a_node(term) else _sign_of(constant_value(self.scope, term))

    def _may_vanish(self, path: NodePath) -> bool:
        return path.node.is_limited or self.scope.index.content(path.node).is_limited

    def _count_feature(self, element: tree.Reference | tree.Call) -> None:
        """Only on the original engine is a Count Feature a condition too."""
        term = self._facts.terms.get(element)
        reading = term.entry.name if isinstance(term, terms.SystemProperty) else ""
        owner = term.receiver if isinstance(term, terms.SystemProperty) and reading in ("State", "Value") else term
        counts = (path for path in (owner and owner.nodes) or () if path.node.kind == "integer")
        if term is None or not any(self.scope.types(path.node) & BOOLEAN for path in counts):
            return
        is_condition = self._is_condition(element)
        if reading == "State":
            for token in (token for step in element.children[-2:] for token in tree.tokens(step)):
                self.replace(token, "")
        elif not is_condition:
            return
        before, after = ("", " > 0") if is_condition else ("Min(", ", 1)")
        if term.is_many:
            taken = {token.meaning for token in self._facts.variables}
            name = next(name for number in range(len(taken) + 1) if (name := f"&count{number or ''}") not in taken)
            before, after = f"{{COLLECT {before}{name}{after} FOR ALL {name} IN ", "}"
        elif is_condition and (isinstance(element.parent, tree.Unary) or _operator(element) in ("=", "<>")):
            before, after = "(", " > 0)"
        self.surround(element, before, after)

    def _is_condition(self, element: tree.Element) -> bool:
        parent = element.parent
        match parent:
            case tree.Constraint():
                return True
            case tree.Group() | tree.Collection() | tree.Collect():
                return self._is_condition(parent)
            case tree.Unary():
                return parent.children[0].type in ("NOT", "NOTTRUE")
            case tree.Arguments(parent=tree.Call() as call):
                function = FUNCTIONS.get(call.name.meaning.upper())
                return function is not None and function.takes == BOOLEAN
            case tree.Chain() if _operator(element) in ("=", "<>"):
                others = (self._facts.terms.get(one) for one in parent.children[::2])
                return any(one and not one.may & NUMBER and one.may & BOOLEAN for one in others)
        return _operator(element) in ("AND", "OR")


def _sign_of(value: object) -> int:
    return (value > 0) - (value < 0) if isinstance(value, int | float | Fraction) else 0


def _names_a_node(term: terms.Term) -> bool:
    return any(one.nodes for one in terms.walk(term, lambda _: True))


def _operator(element: tree.Element) -> str:
    """The first of the chain that it is an operand of."""
    return element.parent.children[1].type if isinstance(element.parent, tree.Chain) else ""


def _reads_a_node(term: terms.Term) -> bool:
    """For more than its Properties and its name."""
    parts = terms.walk(term, lambda one: not isinstance(one, terms.UserProperty | terms.SystemProperty))
    return any(one.nodes for one in parts)
