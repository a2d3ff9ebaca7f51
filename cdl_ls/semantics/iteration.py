"""Runs FOR ALL, COMPATIBLE and COLLECT: binds their variables in turn and applies their WHERE."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from cdl_ls.semantics import terms
from cdl_ls.semantics.listings import Listing
from cdl_ls.semantics.messages import show
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Loop, Term, Variable
from cdl_ls.semantics.types import OPAQUE, Element, Opaque, Value
from cdl_ls.source import limits
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree

_STEPS_BETWEEN_CHECKPOINTS = 5_000


class TooLargeError(Exception):
    """The statement is past a limit, however it is run."""

    def __init__(self, at: tree.Element, message: str) -> None:
        super().__init__(message)
        self.at = at


class OutOfStepsError(Exception):
    """The statement may be fine, but there is no time to run all of it."""


class ElementLeftOutError(Exception):
    """The element of one of these COLLECT variables lacks a Property that the COLLECT's own WHERE reads."""

    def __init__(self, variables: int) -> None:
        self.variables = variables


@dataclass(slots=True)
class History:
    """What all runs of one loop have come to."""

    has_passed: bool = False
    is_certain: bool = True
    reached: set[Variable] = field(default_factory=set)

    @property
    def is_empty(self) -> bool:
        return self.is_certain and not self.has_passed


class Run:
    """One run of a loop. It yields once for each combination that passes, with the variables bound."""

    def __init__(self, evaluator: Iterations, loop: Loop, weight: int) -> None:
        self.is_certain = True
        self._evaluator = evaluator
        self._loop = loop
        self._weight = weight
        self._history = evaluator.histories.setdefault(loop, History())

    def __iter__(self) -> Iterator[None]:
        return self._listed(self._loop.listing) if self._loop.listing else self._filtered()

    def _listed(self, listing: Listing) -> Iterator[None]:
        for combination in listing.combinations(self._evaluator.spend):
            self._evaluator.bindings.update(zip(self._loop.variables, combination, strict=True))
            self._note_pass()
            yield

    def _note_pass(self) -> None:
        self._history.has_passed = True
        if self._evaluator.on_pass:
            self._evaluator.on_pass(self._loop)

    def _filtered(self) -> Iterator[None]:
        evaluator, variables = self._evaluator, self._loop.variables
        tests = _tests_by_depth(self._loop)
        outer_weight = evaluator.weight
        levels = [self._level(variables[0], self._weight)]
        try:
            while levels:
                depth = len(levels) - 1
                elements, weight = levels[-1]
                element = next(elements, None)
                if element is None:
                    levels.pop()
                    continue
                evaluator.spend(1)
                evaluator.bindings[variables[depth]], evaluator.weight = element, weight
                if tests[depth] and not self._passes(tests[depth]):
                    continue
                if depth + 1 < len(variables):
                    levels.append(self._level(variables[depth + 1], weight))
                else:
                    self._note_pass()
                    yield
        finally:
            evaluator.weight = outer_weight

    def _level(self, variable: Variable, weight: int) -> tuple[Iterator[Element], int]:
        value = self._evaluator.evaluate(variable.source)
        if isinstance(value, Opaque):
            self.is_certain = self._history.is_certain = False
        elements = value if isinstance(value, list) else [] if isinstance(value, Opaque) else [value]
        if elements:
            self._history.reached.add(variable)
        if weight * len(elements) > limits.COMBINATIONS:
            raise TooLargeError(
                self._loop.at.children[0], f"This runs over more than {limits.COMBINATIONS:,} combinations."
            )
        return iter(elements), weight * len(elements)

    def _passes(self, tests: list[Term]) -> bool:
        evaluator = self._evaluator
        own = self._loop.bits if self._loop.kind == "COLLECT" else 0
        outer = evaluator.lenient_variables, evaluator.is_filtering
        evaluator.lenient_variables |= own
        evaluator.is_filtering = True
        try:
            for test in tests:
                value = evaluator.evaluate(test)
                if value is not True:
                    if value is OPAQUE:
                        self.is_certain = self._history.is_certain = False
                    return False
            return True
        except ElementLeftOutError as error:
            if not error.variables & own:
                raise
            return False
        finally:
            evaluator.lenient_variables, evaluator.is_filtering = outer


class Iterations(ABC):
    """`checkpoint` is called now and then during long work, and may raise to abandon it."""

    def __init__(self, scope: Scope, checkpoint: Callable[[], None] | None) -> None:
        self.scope = scope
        self.bindings: dict[Variable, Element] = {}
        self.histories: dict[Loop, History] = {}
        self.on_pass: Callable[[Loop], None] | None = None
        self.lenient_variables = 0
        self.is_filtering = False
        # How many combinations the loops that are running have between them.
        self.weight = 1
        self.steps = 0
        self.most_steps = limits.EVALUATION_STEPS
        self._checkpoint = checkpoint
        self._next_checkpoint = _STEPS_BETWEEN_CHECKPOINTS

    @abstractmethod
    def evaluate(self, term: Term) -> Value: ...

    def run(self, loop: Loop, *, is_repeated: bool = False) -> Run:
        return Run(self, loop, self.weight if is_repeated else 1)

    def repeat(self, loop: Loop | None) -> Iterable[None]:
        """What has no loop is run once."""
        return self.run(loop) if loop else [None]

    def nested(self, loops: Sequence[Loop]) -> Iterator[None]:
        """Runs each loop inside the one before it."""
        if not loops:
            yield
            return
        for _ in self.run(loops[0]):
            yield from self.nested(loops[1:])

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._next_checkpoint:
            if self.steps > self.most_steps:
                raise OutOfStepsError
            self._next_checkpoint = self.steps + _STEPS_BETWEEN_CHECKPOINTS
            if self._checkpoint:
                self._checkpoint()

    def describe_bindings(self, variables: int) -> str:
        return listed(
            [
                f"`{variable.name}` is {show(self.scope, element)}"
                for variable, element in self.bindings.items()
                if variables >> variable.number & 1
            ]
        )


def _tests_by_depth(loop: Loop) -> list[list[Term]]:
    """Each part of `a AND b AND c` is tested as soon as its variables are bound, but never before an earlier part."""
    tests: list[list[Term]] = [[] for _ in loop.variables]
    condition = loop.condition
    if condition is None:
        return tests
    depth = 0
    for test in condition.operands if type(condition) is terms.Logic and condition.operator == "AND" else [condition]:
        needed = [index for index, variable in enumerate(loop.variables) if test.free >> variable.number & 1]
        depth = max([depth, *needed])
        tests[depth].append(test)
    return tests
