"""Expressions with their names resolved and their types worked out: what the binder makes and the evaluator runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Literal, NamedTuple, Self, TypeAlias

from cdl_ls.model.paths import NodePath, Resolution
from cdl_ls.semantics import builtins
from cdl_ls.semantics.listings import Listing
from cdl_ls.semantics.types import ANY, BOOLEAN, NUMBER, UNKNOWN, Element
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import ChainOperator, LogicOperator, PrefixOperator

LoopKind = Literal["FOR ALL", "COMPATIBLE", "COLLECT"]

# In `free` and `risk`, variable number n is bit n. Numbering starts at 1, and this bit stands for no variable.
CLOSED = 1


class _Term:
    """What every kind of term has.

    A variable takes several values, so a term has two types: `must`, which all its values convert to, and `may`,
    which some do. Where they differ in a way that matters, the evaluator looks at each value that it really reaches.

    parts:   the terms directly in it, for code that treats all kinds alike.
    nodes:   the nodes it can stand for, or None if it is no node or an unknown one.
    runtime: the first part of it whose value only the end user's choices give.
    free:    the variables it depends on.
    risk:    nonzero if evaluating it can find a mistake; the bits say on which variables that depends.
    failed:  a mistake in it is already reported, so nothing more is said about it.
    """

    nodes: Sequence[NodePath] | None = None
    runtime: tree.Element | None = None
    free = risk = 0
    is_many = failed = False

    def __init__(self, at: tree.Element, types: int, parts: Sequence[Term] = ()) -> None:
        self.at = at
        self.must = types & ANY
        self.may = types
        self.parts = parts
        if parts:
            free, risk, failed, runtime = 0, 0, False, None
            for part in parts:
                free, risk, failed = free | part.free, risk | part.risk, failed or part.failed
                runtime = runtime or part.runtime
            self.free, self.risk, self.failed, self.runtime = free, risk, failed, runtime

    def risky(self) -> Self:
        self.risk |= self.free | CLOSED
        return self


class Unknown(_Term):
    """Nothing is known of its value."""


class Constant(_Term):
    def __init__(self, at: tree.Element, types: int, value: Element) -> None:
        # Most terms are constants, so this spares them a call.
        self.at, self.must, self.may, self.parts, self.value = at, types & ANY, types, (), value


class VariableUse(_Term):
    def __init__(self, at: tree.Element, variable: Variable) -> None:
        _Term.__init__(self, at, variable.source.may)
        self.variable, self.free = variable, 1 << variable.number
        self.must, self.nodes, self.failed = variable.source.must, variable.source.nodes, variable.source.failed


class Logic(_Term):
    def __init__(self, at: tree.Element, operator: LogicOperator, operands: list[Term]) -> None:
        _Term.__init__(self, at, BOOLEAN, operands)
        self.operator, self.operands = operator, operands


class Chain(_Term):
    """An operator stands before each operand but the first."""

    def __init__(self, at: tree.Element, types: int, operands: list[Term], operators: list[ChainOperator]) -> None:
        _Term.__init__(self, at, types, operands)
        self.operands, self.operators = operands, operators


class Prefix(_Term):
    def __init__(self, at: tree.Element, types: int, operator: PrefixOperator, operand: Term) -> None:
        _Term.__init__(self, at, types, (operand,))
        self.operator, self.operand = operator, operand


class Call(_Term):
    def __init__(self, at: tree.Element, types: int, function: builtins.Function, arguments: list[Term]) -> None:
        _Term.__init__(self, at, types, arguments)
        self.function, self.arguments = function, arguments


class Collection(_Term):
    """Its parts are its members."""


class Collect(_Term):
    def __init__(self, at: tree.Element, loop: Loop, body: Term) -> None:
        _Term.__init__(self, at, body.may, [body, *loop.terms])
        self.loop, self.body, self.parts = loop, body, (body,)
        self.must, self.nodes, self.is_many = body.must, body.nodes, True
        self.free &= ~loop.bits
        # A mistake that depends on the collection's own element depends on whatever chooses those elements too.
        # It is always run, to see whether it is empty.
        self.risk |= self.free | CLOSED if self.risk & loop.bits else CLOSED


class Options(_Term):
    def __init__(self, at: tree.Element, receiver: Term) -> None:
        _Term.__init__(self, at, UNKNOWN, (receiver,))
        self.receiver, self.is_many = receiver, True


class Child(_Term):
    def __init__(self, receiver: Term, name: Term) -> None:
        _Term.__init__(self, receiver.at, UNKNOWN, (receiver, name))
        self.receiver, self.name, self.is_many = receiver, name, receiver.is_many


class UserProperty(_Term):
    def __init__(self, receiver: Term, name: str, name_at: tree.Element) -> None:
        _Term.__init__(self, name_at, UNKNOWN, (receiver,))
        self.receiver, self.name, self.name_at = receiver, name, name_at


class SystemProperty(_Term):
    def __init__(self, at: tree.Call, receiver: Term, entry: builtins.SystemProperty) -> None:
        _Term.__init__(self, at, builtins.RESULT_TYPES.get(entry.result, UNKNOWN), (receiver,))
        self.receiver, self.entry, self.name_at, self.is_many = receiver, entry, at.name, entry.result == "NODE[]"
        if entry.name == "State":
            self.must = self.may = BOOLEAN | NUMBER


class Guard(_Term):
    """Checks each value of an operand that fits for some elements only. `role` starts "... needs a number"."""

    def __init__(self, operand: Term, wanted: int, role: str) -> None:
        _Term.__init__(self, operand.at, operand.may, (operand,))
        self.operand, self.wanted, self.role = operand, wanted, role
        self.must, self.nodes, self.is_many = wanted, operand.nodes, operand.is_many


class TargetGuard(_Term):
    """The same, for what follows TO. `is_whole` if every target holds integers."""

    def __init__(self, operand: Term, fraction: Amount | None, *, is_whole: bool) -> None:
        _Term.__init__(self, operand.at, UNKNOWN, (operand,))
        self.operand, self.fraction, self.is_whole = operand, fraction, is_whole
        self.free |= fraction.term.free if fraction else 0


class ValueTarget(_Term):
    """A target such as `node.Value()` or `node.Quantity()`, where it is the node that receives."""

    def __init__(self, written: SystemProperty, owner: Term) -> None:
        _Term.__init__(self, written.at, UNKNOWN, (written, owner))
        self.owner = owner


Step: TypeAlias = Options | Child | UserProperty | SystemProperty
Check: TypeAlias = Guard | TargetGuard | ValueTarget
Term: TypeAlias = Unknown | Constant | VariableUse | Logic | Chain | Prefix | Call | Collection | Collect | Step | Check


def failure(at: tree.Element, *parts: Term) -> Term:
    """Stands for an expression with a mistake. Its parts are kept, so that their own mistakes are still found."""
    term = Unknown(at, UNKNOWN, parts)
    term.failed = True
    return term


def walk(term: Term, enters: Callable[[Term], bool]) -> Iterator[Term]:
    """A term and, if `enters` accepts it, what is in it, in the order of the text. In a variable is its source."""
    yield term
    if enters(term):
        for part in (term.variable.source,) if isinstance(term, VariableUse) else term.parts:
            yield from walk(part, enters)


def parts_of(term: Term, loops: tuple[Loop, ...]) -> Iterator[tuple[Term, tuple[Loop, ...]]]:
    """A term and what is in it, each with the loops around it, outermost first."""
    yield term, loops
    for part in term.parts:
        yield from parts_of(part, (*loops, term.loop) if isinstance(term, Collect) else loops)


class Amount(NamedTuple):
    """A contributed value that is a DECIMAL for some elements, and the whole of its text."""

    term: Term
    at: tree.Element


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
    kind: LoopKind
    is_distinct: bool = False
    # What a COMPATIBLE's WHERE comes to, if it only lists combinations.
    listing: Listing | None = None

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


class Construct(IntEnum):
    """What logic generation may refuse. The binder notes each as it passes, so that most statements need no search."""

    # A path to a Connector, or to a node with `Scope.holders`.
    HELD_NODE = auto()
    TARGET = auto()
    # Its terms are the participants' options.
    COMPATIBLE = auto()
    POWER = auto()
    TRUNCATE = auto()
    SEARCH = auto()
    AGGREGATE_SUM = auto()
    SUBSET_OF = auto()
    OPTIONS = auto()
    SELECTION = auto()
    DESCRIPTION = auto()
    # A User Property that some of its nodes lack.
    PATCHY_PROPERTY = auto()
    # A comparison of text that is known only at run time. Its parts are the two sides.
    SELECTED_TEXT = auto()


class Constraint(NamedTuple):
    left: Term
    right: Term | None


class Contribution(NamedTuple):
    amount: Term
    target: Term


class BoundStatement(NamedTuple):
    body: Constraint | Contribution | None
    loop: Loop | None
    paths: list[tuple[str, ...]]
    reach: Reach
    # Whether it asks which option is selected, by Selection() or by a Feature's Value().
    reads_choice: bool
    constructs: Mapping[Construct, list[Term]]
    # Its own, and those of its COLLECTs.
    loops: Sequence[Loop]

    @property
    def terms(self) -> list[Term]:
        return [term for term in self.body or () if term]

    def parts(self) -> Iterator[tuple[Term, tuple[Loop, ...]]]:
        """Every term of its body, in the order of the text, with the loops that it is in."""
        for term in self.terms:
            yield from parts_of(term, (self.loop,) if self.loop else ())


class StepUse(NamedTuple):
    """A name after a dot that is not part of a `PathUse`."""

    receiver: Term
    result: Term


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
    steps: dict[tree.Token, StepUse] = field(default_factory=dict)
    variables: dict[tree.Token, Variable] = field(default_factory=dict)
    terms: dict[tree.Element, Term] = field(default_factory=dict)
    expected: dict[tree.Element, int] = field(default_factory=dict)
    visible: dict[tree.Reference, dict[str, Variable]] = field(default_factory=dict)
