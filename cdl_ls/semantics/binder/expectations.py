"""The base of the binder: reporting, and holding a term to the type and the staticness that its place demands."""

from __future__ import annotations

from abc import ABC, abstractmethod

from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import constant_value
from cdl_ls.semantics.messages import conversion_hint, engine_substitute, quoted
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Construct, Facts, Loop, Reach, Term, Variable, failure
from cdl_ls.semantics.types import ANY, NODE, Value, in_plain_words
from cdl_ls.source.diagnostics import Diagnostic, Fix, Severity, replacement
from cdl_ls.source.phrases import listed, with_article
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import CONSTANTS, RELATIONS

# A syntax error leaves a statement's shape in doubt, but not the names that stand well clear of it.
_ABOUT_NAMES = frozenset(
    {"unknown-node", "ambiguous-reference", "shadowed-reference", "unknown-function", "unknown-property"}
)
_CLEAR_BREAKS = RELATIONS | {"TO", "FOR ALL", "WHERE"}


class Expectations(ABC):
    def __init__(
        self, scope: Scope, statement: tree.Statement, facts: Facts | None, rule_class: str = "constraint"
    ) -> None:
        self.rule_class = rule_class
        self.scope = scope
        self.statement = statement
        self.facts = facts
        self.problems: list[Diagnostic] = []
        self.paths: list[tuple[str, ...]] = []
        self.reach = Reach.NODES
        self.reads_choice = False
        self.constructs: dict[Construct, list[Term]] = {}
        self.loops: list[Loop] = []
        self.visible: dict[str, Variable] = {}
        self.declared: list[Variable] = []
        # Names that are undeclared, declared twice or lack their `&`. They may be why another variable is unused.
        self.strays: set[str] = set()
        self.is_in_where = False
        self.tests: dict[tuple[Variable, tuple[str, ...]], Term] = {}
        self._shaky = _shaky_tokens(statement) if statement.stumbles else None

    @abstractmethod
    def expression(self, element: tree.Element) -> Term: ...

    def report(
        self, code: str, at: tree.Element, message: str, help: str = "", *fixes: Fix, severity: Severity | None = None
    ) -> None:
        self.add(at, Diagnostic(code, at.start, at.end, message, help, fixes=fixes, severity=severity))

    def add(self, at: tree.Element, diagnostic: Diagnostic) -> None:
        if self._shaky is None or (diagnostic.code in _ABOUT_NAMES and self._is_clear(at, self._shaky)):
            self.problems.append(diagnostic)

    def note(self, construct: Construct, term: Term) -> None:
        self.constructs.setdefault(construct, []).append(term)

    def check_engine(self, token: tree.Token, name: str, engines: tuple[str, ...]) -> bool:
        if self.scope.allows(engines):
            return True
        message = f"{name} is for the {listed(engines, 'or')} engine, but this Model's is {self.scope.engine}."
        cure, fixes = engine_substitute(token, self.scope.engine)
        self.report("wrong-engine", token, message, cure, *fixes)
        return False

    def constant(self, term: Term) -> Value:
        return term.value if type(term) is terms.Constant and not term.runtime else constant_value(self.scope, term)

    def require(self, term: Term, wanted: int, role: str, *, many: bool = False) -> Term:
        """Converts a term to one of the `wanted` types. `role` starts the sentence "... needs a number"."""
        if self.facts is not None:
            self.facts.expected[term.at] = wanted
        if term.failed:
            return term
        if term.is_many and not many:
            return self.mismatch(term, wanted, role)
        if not term.must & wanted and wanted != ANY:
            if isinstance(term, terms.Collection | terms.Collect):
                return self._require_of_elements(term, wanted, role)
            if not term.may & wanted:
                return self.mismatch(term, wanted, role)
            if term.runtime is None:
                term = terms.Guard(term, wanted, role).risky()
        if term.nodes is not None and not wanted & NODE:
            term.runtime = term.runtime or term.at
        return term

    def _require_of_elements(self, term: terms.Collection | terms.Collect, wanted: int, role: str) -> Term:
        elements = list(term.parts)
        for index, element in enumerate(elements):
            elements[index] = self.require(element, wanted, role, many=True)
            if elements[index].failed:
                return failure(term.at)
        whole: Term = terms.Collection(term.at, 0, elements)
        if isinstance(term, terms.Collect):
            whole = terms.Collect(term.at, term.loop, elements[0])
        whole.must, whole.may, whole.nodes, whole.is_many = wanted, term.may, term.nodes, True
        return whole

    def mismatch(self, term: Term, wanted: int, role: str) -> Term:
        if not self.report_constant_as_name(term):
            cure = conversion_hint(term.may, wanted)
            if isinstance(term, terms.UserProperty):
                cure += " Check its value in the Model, where quotes make a value text."
            if term.is_many:
                cure = "Combine its elements with a function such as AnyTrue or Sum, or repeat the rule with FOR ALL."
            message = f"{role} needs {in_plain_words(wanted)}, but {self.describe(term)}."
            self.report("type-mismatch", term.at, message, cure.strip())
        return failure(term.at)

    def report_constant_as_name(self, term: Term) -> bool:
        """`E` and `PI` are numbers. Where no number fits and a node has that name, the quotes were forgotten."""
        token = term.at
        if not isinstance(token, tree.Token) or token.type not in CONSTANTS:
            return False
        if not self.scope.index.named(token.meaning) and (self.scope.has_model or token.type != "E"):
            return False
        name = f"'{token.meaning}'"
        message = f"`{token.meaning}` is a keyword, so as a node's name it needs quotes."
        fix = replacement(f"Write `{name}`", token.start, token.end, name)
        self.report("keyword-as-name", token, message, f"Write `{name}`.", fix)
        return True

    def describe(self, term: Term) -> str:
        subject = quoted(term.at)
        if term.nodes:
            titles = list(dict.fromkeys(path.node.title for path in term.nodes))
            if term.is_many:
                return f"{subject} is a collection of {listed([title + 's' for title in titles])}"
            return f"{subject} is {with_article(listed(titles, 'or'))}"
        if term.is_many:
            known = term.may & ANY != ANY
            return f"{subject} is a collection" + (f" in which each is {in_plain_words(term.may)}" if known else "")
        return f"{subject} is {in_plain_words(term.may)}"

    def require_static(self, term: Term, role: str, cure: str) -> Term:
        if term.runtime is None or term.failed:
            return term
        message = f"{role} is worked out when logic is generated, but {quoted(term.runtime)} is known only at run time."
        self.report("not-static", term.runtime, message, cure)
        return failure(term.at)

    def _is_clear(self, at: tree.Element, shaky: set[int]) -> bool:
        inner = at
        whole = at.parent if isinstance(at.parent, tree.Call) else at
        for outer in tree.ancestors(at):
            if isinstance(outer, tree.Skipped) and (inner is not outer.children[0] or len(outer.children) == 1):
                return False
            if isinstance(outer, tree.Reference) and not isinstance(whole, tree.Reference):
                whole = outer
            inner = outer
        return not any(token.start in shaky or token.type == "missing" for token in tree.tokens(whole))


def _shaky_tokens(statement: tree.Statement) -> set[int]:
    """Where the parser stumbled, and the tokens around each such place unless a clause plainly ends there."""
    shaky = set(statement.stumbles)
    tokens = [token for token in tree.tokens(statement) if token.type != "missing"]
    for index in [index for index, token in enumerate(tokens) if token.start in shaky]:
        if tokens[index].type not in _CLEAR_BREAKS:
            shaky.update(token.start for token in tokens[max(index - 2, 0) : index + 2])
    if tokens and max(statement.stumbles) >= tokens[-1].end:
        # The statement breaks off, perhaps in the middle of its last word.
        shaky.add(tokens[-1].start)
    return shaky
