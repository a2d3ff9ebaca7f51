"""A file's declarations by name, with what each concept inherits, and the problems found so far."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from lark import Token

from cdl_ls.convert.cml.tree import Concept, Declarations, Function, Property
from cdl_ls.convert.cml.types import PRIMITIVES, UNKNOWN, Type
from cdl_ls.source import limits
from cdl_ls.source.cycles import cut_cycles
from cdl_ls.source.diagnostics import Diagnostic, Refused, Related, Severity, Span
from cdl_ls.source.grammars import Syntax, span_of
from cdl_ls.source.phrases import did_you_mean, excerpt, near_names

_MOST_SUGGESTED = 100


def shown(name: str) -> str:
    return f"`{excerpt(name)}`"


def related(message: str, name: Token) -> Related:
    return Related(message, *span_of(name))


class Module:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.problems: list[Diagnostic] = []
        # The level of a mistake that an imported declaration could explain.
        self.unless_imported: Severity = "warning" if declarations.has_imports else "error"
        self.concepts: dict[str, Concept] = {}
        self.functions: dict[str, list[Function]] = {}
        for function in declarations.functions:
            self.functions.setdefault(function.name, []).append(function)
        for concept in declarations.concepts:
            if (first := self.concepts.setdefault(concept.name, concept)) is not concept:
                self._report_twin("concept", concept.name, first.name)
                # Whoever uses the name may mean either.
                first.is_open = True
        self._inherit()

    def report(
        self, code: str, span: Span, message: str, *others: Related, cure: str = "", severity: Severity = "error"
    ) -> None:
        self.problems.append(Diagnostic(f"cml-{code}", *span, message, cure, others, severity=severity))

    def suggestion(self, name: str, candidates: Iterable[str]) -> str:
        if len(self.problems) >= _MOST_SUGGESTED:
            return ""
        return did_you_mean([shown(near) for near in near_names(str(name), list(map(str, candidates)))])

    def report_undeclared(self, what: str, name: Token, *candidates: Iterable[str]) -> None:
        cure = self.suggestion(name, (one for group in candidates for one in group))
        message = f"This file declares no {what} {shown(name)}."
        self.report("undeclared", span_of(name), message, cure=cure, severity="warning")

    def named_type(self, name: str) -> Type:
        if name.capitalize() in PRIMITIVES and (name not in self.concepts or name in PRIMITIVES):
            return Type("primitive", name.capitalize())
        return Type("concept", str(name), concept=self.concepts[name]) if name in self.concepts else UNKNOWN

    def resolve(self, written: Syntax, variables: Collection[str] = ()) -> Type:
        """The type that a declaration spells. `variables` are its function's type parameters."""
        *parts, last = written.children
        if written.data == "named":
            name = parts[0]
            found = self.named_type(name)
            # Generic functions often list only some of their type parameters.
            if name in variables or (variables and len(name) == 1 and found is UNKNOWN):
                found = Type("variable", str(name))
            elif found is UNKNOWN:
                self.report_undeclared("concept", name, self.concepts, PRIMITIVES)
                found = Type("unknown", str(name))
            return found.times(last.value if last else "")
        listed = parts[0].children[:-1] if written.data == "arrow" else parts
        members = tuple((str(one.children[0] or ""), self.resolve(one.children[1], variables)) for one in listed)
        if written.data == "arrow":
            return Type("function", members=members, result=self.resolve(last, variables))
        if len(members) == 1 and not members[0][0]:
            return members[0][1].times(last.value) if last else members[0][1]
        return Type("tuple", cardinality=last.value if last else "", members=members)

    def _report_twin(self, what: str, name: Token, first: Token) -> None:
        message = f"There is already a {what} named {shown(name)}."
        self.report(f"unique-{what}-name", span_of(name), message, related("The first is here.", first))

    def _inherit(self) -> None:
        concepts = self.declarations.concepts
        for concept in concepts:
            for name in dict.fromkeys(concept.generalizations):
                if name in self.concepts:
                    concept.parents.append(self.concepts[name])
                else:
                    concept.is_open = True
                    self.report_undeclared("concept", name, self.concepts)
        for concept in self._generalizations_first():
            own: dict[str, Property] = {}
            for one in concept.properties:
                if (first := own.setdefault(one.name, one)) is not one:
                    self._report_twin("property", one.name, first.name)
            for parent in concept.parents:
                concept.members |= {name: one for name, one in parent.members.items() if name not in concept.members}
                concept.ancestors |= parent.ancestors
                concept.is_open |= parent.is_open
            concept.members |= own
            if len(concept.ancestors) > limits.NESTING:
                message = f"This concept has more than {limits.NESTING} generalizations."
                raise Refused(span_of(concept.name), message, "limit-exceeded")
            concept.ancestors.add(concept.name)

    def _generalizations_first(self) -> list[Concept]:
        """Each circle is reported once, and then cut."""
        order, cut = cut_cycles({one: one.parents for one in self.declarations.concepts})
        for concept, parent in cut:
            concept.parents.remove(parent)
            concept.is_open = True
            name = concept.generalizations[concept.generalizations.index(parent.name)]
            way = "" if parent is concept else f", through {shown(parent.name)}"
            self.report("not-own-generalization", span_of(name), f"{shown(concept.name)} inherits from itself{way}.")
        return order
