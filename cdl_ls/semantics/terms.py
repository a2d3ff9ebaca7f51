"""Expressions with their names resolved and their types worked out: what the binder makes and the evaluator runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

from cdl_ls.model.paths import NodePath, Resolution
from cdl_ls.semantics.types import ANY, UNKNOWN
from cdl_ls.syntax import tree

Operation = Literal[
    "opaque",  # Nothing is known of its value.
    "constant",  # data: the value.
    "variable",  # data: the Variable.
    "logic",  # data: AND or OR.
    "chain",  # data: the operator before each argument but the first.
    "prefix",  # data: the operator.
    "call",  # data: the Function.
    "members",  # A collection of its arguments.
    "collect",  # data: the Loop; the one argument is the body.
    "options",  # The children of its argument.
    "child",  # Arguments: a node and a name.
    "user_property",  # data: the Property's name, and where it is written.
    "system_property",  # data: the SystemProperty, and where its name is written.
    "guard",  # data: (types, role). Checks each value of an argument that fits for some elements only.
    "target",  # The same, for what follows TO. data: the Amount, and whether every target holds integers.
]

# In `free` and `risk`, variable number n is bit n. Numbering starts at 1, and this bit stands for no variable.
CLOSED = 1


class Term:
    """An expression.

    A variable takes several values, so a term has two types: `must`, which all its values convert to, and `may`,
    which some do. Where they differ in a way that matters, the evaluator looks at each value that it really reaches.

    nodes:   the nodes it can stand for, or None if it is no node or an unknown one.
    runtime: the first part of it whose value only the end user's choices give.
    free:    the variables it depends on.
    risk:    nonzero if evaluating it can find a mistake; the bits say on which variables that depends.
    failed:  a mistake in it is already reported, so nothing more is said about it.
    """

    __slots__ = (
        "arguments",
        "at",
        "data",
        "failed",
        "free",
        "is_many",
        "may",
        "must",
        "nodes",
        "operation",
        "risk",
        "runtime",
    )

    def __init__(
        self, operation: Operation, at: tree.Element, types: int, arguments: Sequence[Term] = (), data: Any = None
    ) -> None:
        self.operation = operation
        self.at = at
        self.must = types & ANY
        self.may = types
        self.arguments = arguments
        self.data = data
        self.is_many = False
        self.nodes: Sequence[NodePath] | None = None
        self.runtime: tree.Element | None = None
        self.free = self.risk = 0
        self.failed = False
        for argument in arguments:
            self.free |= argument.free
            self.risk |= argument.risk
            self.failed |= argument.failed
            self.runtime = self.runtime or argument.runtime

    def typed_like(self, other: Term) -> Term:
        self.must, self.may, self.nodes = other.must, other.may, other.nodes
        return self

    def risky(self) -> Term:
        self.risk |= self.free | CLOSED
        return self


def failure(at: tree.Element, *parts: Term) -> Term:
    """Stands for an expression with a mistake. Its parts are kept, so that their own mistakes are still found."""
    term = Term("opaque", at, UNKNOWN, parts)
    term.failed = True
    return term


@dataclass(slots=True, eq=False)
class Variable:
    name: str
    token: tree.Token
    number: int
    source: Term
    is_used: bool = False


@dataclass(slots=True, eq=False)
class Loop:
    """The iterators and the WHERE of a statement or of a COLLECT."""

    at: tree.Iteration
    variables: list[Variable]
    condition: Term | None
    kind: Literal["FOR ALL", "COMPATIBLE", "COLLECT"]
    is_distinct: bool = False

    @property
    def bits(self) -> int:
        return sum(1 << variable.number for variable in self.variables)

    @property
    def terms(self) -> list[Term]:
        sources = [variable.source for variable in self.variables]
        return [*sources, self.condition] if self.condition else sources


class Reach(IntEnum):
    """How far from the nodes of its paths a statement looks."""

    NODES = 0
    BELOW = 1
    ANYWHERE = 2


class BoundStatement(NamedTuple):
    body: list[Term]
    loop: Loop | None
    paths: list[tuple[str, ...]]
    reach: Reach


class PathUse(NamedTuple):
    """The names that start a reference, up to its first call."""

    tokens: list[tree.Token]
    resolution: Resolution

    @property
    def names(self) -> tuple[str, ...]:
        return tuple([token.meaning for token in self.tokens])


@dataclass(slots=True)
class Facts:
    """What the binder learns on its way, for editor features. A plain check does not keep these."""

    paths: list[PathUse] = field(default_factory=list)
    # For each name after a dot that is not part of a `PathUse`: what comes before the dot, and the result.
    steps: dict[tree.Token, tuple[Term, Term]] = field(default_factory=dict)
    variables: dict[tree.Token, Variable] = field(default_factory=dict)
    terms: dict[tree.Element, Term] = field(default_factory=dict)
    expected: dict[tree.Element, int] = field(default_factory=dict)
    visible: dict[tree.Reference, dict[str, Variable]] = field(default_factory=dict)
