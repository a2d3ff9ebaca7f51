"""What is left of a term once its static part is worked out. Terms with equal residues mean the same."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.iteration import OutOfStepsError, TooLargeError
from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import Element, Opaque

COLLECTION = "{}"


class Operation(NamedTuple):
    """`words` are its operators, or the name of its function or its property."""

    words: tuple[str, ...]
    parts: tuple[Residue, ...]


Residue: TypeAlias = "Element | Operation"


class NoTellingError(Exception):
    """A part of the term is unknown."""


# Any of these means that nothing can be said of a statement.
NO_TELLING = (NoTellingError, OutOfStepsError, TooLargeError)


def residue(evaluator: Evaluator, term: Term) -> Residue:
    evaluator.spend(1)
    match term:
        case terms.Constant():
            return term.value
        case terms.VariableUse():
            return evaluator.bindings[term.variable]
        case terms.Guard() | terms.TargetGuard() | terms.ValueTarget():
            return residue(evaluator, term.parts[0])
        case terms.Unknown():
            raise NoTellingError
        case terms.Collect():
            run = evaluator.run(term.loop, is_repeated=bool(term.free))
            members = [residue(evaluator, term.body) for _ in run]
            if not run.is_certain:
                raise NoTellingError
            return Operation((COLLECTION,), tuple(dict.fromkeys(members) if term.loop.is_distinct else members))
    is_static = term.runtime is None or isinstance(term, terms.Options | terms.Child)
    if is_static and not isinstance(value := evaluator.identify(term), Opaque):
        return Operation((COLLECTION,), tuple(value)) if isinstance(value, list) else value
    parts = tuple([residue(evaluator, part) for part in term.parts])
    if isinstance(term, terms.SystemProperty) and _is_the_node_itself(term.entry.name, parts[0]):
        return parts[0]
    return Operation(_words(term), parts)


def members_of(whole: Residue) -> list[Residue]:
    """Of a collection, however it is nested. Anything else is its own only member."""
    if isinstance(whole, Operation) and whole.words == (COLLECTION,):
        return [member for part in whole.parts for member in members_of(part)]
    return [whole]


def _is_the_node_itself(name: str, receiver: Residue) -> bool:
    if not isinstance(receiver, NodePath):
        return False
    kind, parent = receiver.node.kind, receiver.node.parent
    if name == "State":
        return kind == "boolean" or (kind == "option" and parent is not None and not parent.setting("counted"))
    return name in ("Value", "Quantity") and kind != "feature"


def _words(term: Term) -> tuple[str, ...]:
    match term:
        case terms.Chain():
            return tuple(term.operators)
        case terms.Logic() | terms.Prefix():
            return (term.operator,)
        case terms.Call():
            return (term.function.name,)
        case terms.SystemProperty():
            return (term.entry.name,)
        case terms.UserProperty():
            return ("Property", term.name)
        case terms.Collection():
            return (COLLECTION,)
    return (type(term).__name__,)
