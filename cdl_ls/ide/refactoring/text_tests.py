"""What the tests of text in a rule can come to, so that one can tell whether a new name changes any."""

from __future__ import annotations

from itertools import product
from math import prod

from cdl_ls.semantics.evaluator import OPERATORS
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Term

_MOST_COMBINATIONS = 100_000


def text_test_outcomes(scope: Scope, test: Term) -> list[object] | None:
    """A comparison's or a text function's result for every combination of its operands, or None if that is unknown."""
    combinations = _combinations(scope, test)
    if combinations is None or len(test.arguments) != 2:
        return None
    compute = test.data.compute if test.operation == "call" else OPERATORS[test.data[0]]
    return [compute(*texts) for texts in combinations]


def possible_texts(scope: Scope, term: Term) -> list[str] | None:
    """Every text that a term can have, in an order that does not depend on the names."""
    if term.operation == "constant":
        return [term.data] if isinstance(term.data, str) else []
    if term.operation == "variable":
        return possible_texts(scope, term.data.source)
    if term.operation in ("system_property", "user_property"):
        owners = term.arguments[0].nodes
        if owners is None:
            return None
        if term.operation == "user_property":
            values: list[object] = [
                one.value for path in owners if (one := scope.index.user_property(path.node, term.data[0]))
            ]
        elif term.data[0].read:
            values = [term.data[0].read(scope, path) for path in owners]
        else:
            return None
        return [value for value in values if isinstance(value, str)]
    if term.operation in ("guard", "members", "collect"):
        parts = [possible_texts(scope, argument) for argument in term.arguments]
        return None if None in parts else [text for part in parts for text in part or ()]
    combinations = _combinations(scope, term) if term.operation == "chain" else None
    return None if combinations is None else ["".join(texts) for texts in combinations]


def _combinations(scope: Scope, term: Term) -> list[tuple[str, ...]] | None:
    operands = [possible_texts(scope, argument) for argument in term.arguments]
    known = [texts for texts in operands if texts is not None]
    if len(known) < len(operands) or prod(map(len, known)) > _MOST_COMBINATIONS:
        return None
    return list(product(*known))
