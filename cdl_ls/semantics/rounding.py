"""Whether a contribution is really a DECIMAL, for the elements that its variables have at this moment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cdl_ls.semantics.terms import Term
from cdl_ls.semantics.types import FRACTION, Opaque
from cdl_ls.syntax import tree

if TYPE_CHECKING:
    from cdl_ls.semantics.evaluator import Evaluator


@dataclass(frozen=True, slots=True)
class Amount:
    """A contributed value that is a DECIMAL for some elements, and the whole of its text."""

    term: Term
    at: tree.Element


def is_decimal(evaluator: Evaluator, term: Term) -> bool:
    """Follows the binder's rules for types, but with each variable's own element in place of all that it can be."""
    if not term.may & FRACTION:
        return False
    operation = term.operation
    if operation == "collect":
        return True in [is_decimal(evaluator, term.arguments[0]) for _ in evaluator.run(term.data, is_repeated=True)]
    if operation in ("variable", "child", "options", "user_property") or term.nodes is not None:
        value = evaluator.identify(term.arguments[0] if operation == "guard" else term)
        if not isinstance(value, Opaque):
            elements = value if isinstance(value, list) else [value]
            return any(evaluator.types_of(element) & FRACTION for element in elements)
        if operation not in ("members", "guard"):
            return True
    passed_on = [argument for argument in term.arguments if argument.may & FRACTION]
    if operation == "call":
        passed_on = {"number": passed_on, "step": list(term.arguments[1:])}.get(term.data.result, [])
    is_its_own = (operation == "chain" and {"/", "ZDIV"} & set(term.data)) or (
        operation == "call" and term.data.name == "Truncate"
    )
    return bool(is_its_own) or not passed_on or any(is_decimal(evaluator, argument) for argument in passed_on)
