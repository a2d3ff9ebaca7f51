"""The one module that talks to Z3, which is loaded only for arithmetic that clauses cannot say.

Z3 parses one long SMT-LIB text far faster than it takes terms one by one, and its C interface is far faster than its
Python classes.

It is slow and erratic on products of unknowns, so it first gets them only in linear terms. What has no solution then
has none at all. A solution counts once its products are right, which comes about by pinning one factor after another.
"""

from __future__ import annotations

import builtins
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from itertools import chain, count, takewhile
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from cdl_ls.analysis.clauses import Atom, Clause
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.products import Point, Product
from cdl_ls.analysis.rows import Row
from cdl_ls.analysis.smt_text import SmtText, any_of, comparison, numeral, spelt

# Z3 would look for its library in the current folder first, and that may be anybody's workspace.
_spec = find_spec("z3")
vars(builtins).setdefault(
    "Z3_LIB_DIRS", [os.path.join(os.path.dirname(_spec.origin), "lib")] if _spec and _spec.origin else []
)

import z3  # noqa: E402

Solution: TypeAlias = z3.ModelRef
Relation = Literal["<=", ">", ">="]

_COMPARISONS = {"<=": z3.Z3_mk_le, ">": z3.Z3_mk_gt, ">=": z3.Z3_mk_ge}
_VERDICTS = {z3.Z3_L_TRUE: True, z3.Z3_L_FALSE: False, z3.Z3_L_UNDEF: None}
_SPARE_MILLISECONDS = 100
_PLACES = 20
# Z3's methods, each with its name for the seed.
_SEEDS = {"qfnra-nlsat": "seed", "smt": "random_seed"}
# A new start costs more the more unknowns there are, so by their square the effort grows that is spent before one.
_EFFORT_FOR_A_START = 500
_SHARES, _LAST_SHARE = (100_000, 400_000, 1_000_000, 10_000_000), 400_000
_ROUNDS_OF_CUTS, _LASTING_ROUNDS = 6, 8
_MOST_PINNED_SINGLY = 4
_LINEAR_SHARES = [1_000_000 * 4**turn for turn in range(6)]
# Longer numbers do not fit a double.
_MOST_DIGITS = 300
_Result = TypeVar("_Result")
_aside = ThreadPoolExecutor(1)
# Like those of each solver, these switch off work that costs a product's sums far more than it saves.
z3.set_param("lp.dio", False, "lp.lcube", False, "model.compact", False)


class Measure:
    """A row as Z3 has it: without its constant, and in steps if it has them."""

    def __init__(self, row: Row, parse: Callable[[str], z3.ExprRef]) -> None:
        self.row, self.step, self.ceiling = row, row.step, row.end(1)
        self._unit, is_whole = self.step or Fraction(1), self.step is not None
        self.term = parse(f"(= {spelt(Row(row.weights) * (1 / self._unit), is_whole)} {numeral(0, is_whole)})").arg(0)
        self._sort = self.term.sort()

    def compared(self, relation: Relation, value: Fraction) -> z3.BoolRef:
        limit, context = (value - self.row.constant) / self._unit, self.term.ctx
        if self.step:
            limit = Fraction(math.ceil(limit) if relation == ">=" else math.floor(limit))
        text = f"{Decimal(limit.numerator)}/{Decimal(limit.denominator)}"
        number = z3.AstRef(z3.Z3_mk_numeral(context.ref(), text, self._sort.ast), context)
        return z3.BoolRef(_COMPARISONS[relation](context.ref(), self.term.ast, number.ast), context)

    def value(self, solution: Solution) -> Fraction | None:
        """A little less if it is irrational, and None if it is very long."""
        context, result = self.term.ctx.ref(), (z3.Ast * 1)()
        z3.Z3_model_eval(context, solution.model, self.term.ast, True, result)
        number = z3.AlgebraicNumRef(result[0], self.term.ctx)
        if z3.Z3_get_ast_kind(context, number.ast) == z3.Z3_NUMERAL_AST:
            return self.read(z3.Z3_get_numeral_string(context, number.ast))
        if not z3.Z3_is_algebraic_number(context, number.ast):
            return None
        return self.read(number.approx(_PLACES).as_string(), Fraction(-2, 10**_PLACES))

    def read(self, text: str, margin: Fraction | int = 0) -> Fraction | None:
        return (Fraction(text) + margin) * self._unit + self.row.constant if len(text) < _MOST_DIGITS else None


class Limit(NamedTuple):
    measure: Measure
    relation: Relation
    value: Fraction


class SmtSolver:
    """An `effort` is in Z3's own steps, so that it does not depend on the machine."""

    def __init__(self, clock: Callable[[], Clock]) -> None:
        self.text = SmtText()
        self._clock = clock
        # With a context of its own, its answers do not depend on what was solved before.
        self._context = z3.Context()
        self._solver = self._answering = z3.SimpleSolver(self._context)
        self._solver.set("ctrl_c", False, "relevancy", 0, "arith.enable_hnf", False, "arith.propagate_eqs", False)
        self._parser = z3.ParserContext(self._context)
        self._terms: dict[Flag, z3.Ast] = {}
        # These own the terms.
        self._vectors: list[z3.AstVector] = []
        self._asked: list[tuple[Limit, z3.BoolRef]] = []
        self._limited = (-1, 0)
        self._factors: dict[Product, list[Measure]] = {}
        self._lasting_rounds = _LASTING_ROUNDS
        # The last solution and the last core, where they have to outlast pins and cuts.
        self._solution: Solution | None = None
        self._failed: z3.AstVector | None = None
        # Cuts hold only with this, so that the methods for non-linear arithmetic can do without them.
        self.text.declarations.append("(declare-const cuts Bool)")
        self._cuts = self._parse(["cuts"])[0]

    def add(self, clauses: Sequence[Clause], atoms: Sequence[Atom]) -> None:
        self._solver.add(self._parse([f"(and true {' '.join(self.text.facts(clauses, atoms))})"]))

    def measure(self, row: Row) -> Measure:
        return Measure(row, lambda text: self._parse([text])[0])

    @contextmanager
    def assuming(self, limits: Iterable[Limit]) -> Iterator[None]:
        """What is learnt meanwhile is forgotten after it, or each question would slow all later ones."""
        self._solver.push()
        try:
            for measure, relation, value in limits:
                holds = measure.compared(relation, value)
                z3.Z3_solver_assert(self._context.ref(), self._solver.solver, holds.ast)
            yield
        finally:
            self._solver.pop()

    def attempt(self, flags: Sequence[Flag], effort: int = 0, limits: Sequence[Limit] = ()) -> bool | None:
        """Whether there is a solution. None if the effort is spent first."""
        self._asked = [(one, one.measure.compared(one.relation, one.value)) for one in limits]
        terms = [*self._flags(flags), *(term.ast for _, term in self._asked)]
        depth = self._solver.num_scopes()
        try:
            for start, (method, share) in enumerate(self._turns(effort)):
                if method:
                    result = self._afresh(terms, share, method, start)
                else:
                    result = self._check(terms, share) if self.text.is_linear else self._by_cuts(terms, share)
                if result is not None:
                    return result
            return None
        finally:
            self._back_to(depth)

    def _back_to(self, depth: int) -> None:
        if scopes := self._solver.num_scopes() - depth:
            self._solver.pop(scopes)

    def _turns(self, effort: int) -> Iterator[tuple[str | None, int]]:
        """Each method with its effort. None is the solver that has learnt from earlier questions.

        Z3 can get lost in non-linear arithmetic, and among whole numbers without limits. A fresh start seldom does.
        """
        if self.text.is_linear and effort:
            yield None, effort
        elif self.text.is_linear:
            yield from ((method, share) for share in _LINEAR_SHARES for method in (None, "smt"))
            yield None, 0
        else:
            own = min(max(_EFFORT_FOR_A_START * self.text.size**2, _SHARES[0]), effort or _LINEAR_SHARES[-1])
            if 0 < effort <= _SHARES[0]:
                yield None, own
                return
            if not any(one.result.is_whole for one in self.text.products.values()) and own == _SHARES[0]:
                # A few decimal numbers are what this one is made for.
                yield "qfnra-nlsat", own
            for share in (share for share in _SHARES if not effort or share <= _LAST_SHARE):
                yield from [(None, own), *((method, share) for method in _SEEDS)]
            yield from [("smt", 0)] * (not effort)

    def _check(self, terms: list[z3.Ast], effort: int) -> bool | None:
        self._answering, self._solution = self._solver, None
        self._limit(effort)
        check = partial(z3.Z3_solver_check_assumptions, self._context.ref(), self._solver.solver)
        result = _VERDICTS[self._waited_for(partial(check, len(terms), (z3.Ast * len(terms))(*terms)))]
        self._failed = self._solver.unsat_core() if result is False and not self.text.is_linear else None
        return result

    def _afresh(self, terms: list[z3.Ast], effort: int, method: str, seed: int) -> bool | None:
        solver = self._answering = z3.Tactic(method, self._context).solver()
        self._solution = None
        solver.set("ctrl_c", False, "timeout", self._milliseconds(), "rlimit", effort, _SEEDS[method], seed)
        exact = (f"(= {spelt(one.result, one.result.is_whole)} {text})" for text, one in self.text.products.items())
        solver.add(self._parse(["(not cuts)", *exact]))
        solver.add(self._solver.assertions())
        solver.add([z3.BoolRef(term, self._context) for term in terms])
        return _VERDICTS[self._waited_for(partial(z3.Z3_solver_check, self._context.ref(), solver.solver))]

    def _by_cuts(self, terms: list[z3.Ast], effort: int) -> bool | None:
        for one in self.text.products.values():
            if one not in self._factors:
                self._factors[one] = [self.measure(row) for row in (one.left, one.right, one.result)]
        terms, last = [*terms, self._cuts.ast], dict[Product, Point]()
        for _ in range(_ROUNDS_OF_CUTS):
            if not (result := self._check(terms, effort)):
                return result
            if (wrong := self._wrong_products()) is None:
                break
            if not wrong or self._is_mended(wrong, terms, effort):
                return True
            cuts = (any_of(clause) for one, point in wrong for clause in one.cuts(point, last.get(one)))
            self._lasting_rounds -= not self._solver.num_scopes()
            if not self._solver.num_scopes() and self._lasting_rounds < 0:
                # Further cuts last for one question, or they would slow each later one more.
                self._solver.push()
            self._solver.add(self._parse([f"(=> cuts (and {' '.join(cuts)}))"]))
            last = dict(wrong)
        return None

    def _wrong_products(self) -> list[tuple[Product, Point]] | None:
        """In the solution that was just found, with the roots last. None if its numbers are too long to tell."""
        solution, wrong = self.solution(), []
        for one, measures in self._factors.items():
            left, right, result = (measure.value(solution) for measure in measures)
            if left is None or right is None or result is None:
                return None
            wrong += [] if one.holds_at(point := Point(left, right, result)) else [(one, point)]
        return sorted(wrong, key=lambda pair: pair[0].is_root)

    def _is_mended(self, wrong: list[tuple[Product, Point]] | None, terms: list[z3.Ast], effort: int) -> bool:
        """Whether pins lead to a true solution. Where many products are wrong, it tries to pin several at once."""
        depth = self._solver.num_scopes()
        try:
            while wrong:
                sizes = takewhile(_MOST_PINNED_SINGLY.__lt__, (len(wrong) >> halvings for halvings in count()))
                batches = ([pin for one, point in wrong[:size] for pin in next(one.pins(point))] for size in sizes)
                for pins in chain(batches, wrong[0][0].pins(wrong[0][1])):
                    self._solver.push()
                    self._solver.add(self._parse([f"(and {' '.join(comparison(*pin) for pin in pins)})"]))
                    if self._check(terms, effort):
                        break
                    self._solver.pop()
                else:
                    return False
                wrong = self._wrong_products()
            return wrong is not None
        finally:
            self._back_to(depth)

    def solution(self) -> Solution:
        """The one that was just found."""
        if self._solution is None:
            self._solution = self._answering.model()
        return self._solution

    def values(self, flags: Sequence[Flag], solution: Solution | None = None) -> list[bool]:
        """By default, in the solution that was just found."""
        context, model, value = self._context.ref(), self.solution() if solution is None else solution, (z3.Ast * 1)()
        values = []
        for term in self._flags(flags):
            z3.Z3_model_eval(context, model.model, term, True, value)
            values.append(z3.Z3_get_bool_value(context, value[0]) == z3.Z3_L_TRUE)
        return values

    def core(self, among: Sequence[Flag]) -> list[Flag]:
        """The flags that the attempt which just failed had to use."""
        core = self._core()
        return [one for one in among if self._terms[one].value in core]

    def failed_limits(self) -> list[Limit]:
        """Likewise its limits."""
        core = self._core()
        return [limit for limit, term in self._asked if term.ast.value in core]

    def _core(self) -> set[int]:
        if self._answering is not self._solver:
            return {term.value for term in (*self._terms.values(), *(term.ast for _, term in self._asked))}
        context, core = self._context.ref(), self._solver.unsat_core() if self._failed is None else self._failed
        return {z3.Z3_ast_vector_get(context, core.vector, index).value for index in range(len(core))}

    def optimum(self, measure: Measure, flags: Sequence[Flag], effort: int) -> Fraction | None:
        """The optimiser's word on the least upper bound, if it has one."""
        optimizer = z3.Optimize(ctx=self._context)
        optimizer.set("ctrl_c", False, "timeout", self._milliseconds(), "rlimit", effort)
        optimizer.add(self._solver.assertions())
        optimizer.add(self._parse(["cuts", *map(self.text.flag, flags)]))
        objective = optimizer.maximize(measure.term)
        if self._waited_for(optimizer.check) != z3.sat:
            return None
        infinity, value, _ = (one.as_string() for one in objective.upper_values())
        return measure.read(value) if infinity == "0" else None

    def _waited_for(self, work: Callable[[], _Result]) -> _Result:
        """Python sees Ctrl-C only between its own steps, so Z3 works on another thread."""
        future = _aside.submit(work)
        try:
            while not wait([future], 0.1).done:
                pass
        finally:
            while not future.done():
                self._context.interrupt()
                wait([future], 0.01)
        return future.result()

    def _flags(self, flags: Sequence[Flag]) -> list[z3.Ast]:
        if new := [one for one in dict.fromkeys(flags) if one not in self._terms]:
            parsed, context = self._parse(list(map(self.text.flag, new))), self._context.ref()
            self._vectors.append(parsed)
            self._terms |= {one: z3.Z3_ast_vector_get(context, parsed.vector, index) for index, one in enumerate(new)}
        return [self._terms[one] for one in flags]

    def _parse(self, texts: list[str]) -> z3.AstVector:
        text = self.text
        declared, defined = "".join(text.declarations), " ".join(text.definitions)
        text.declarations, text.definitions = [], []
        if defined:
            self._solver.add(self._parser.from_string(f"{declared}(assert (and true {defined}))"))
        return self._parser.from_string("".join([declared * (not defined), *(f"(assert {one})" for one in texts)]))

    def _limit(self, effort: int) -> None:
        """To change a setting takes as long as an easy question does."""
        left = self._milliseconds()
        if effort != self._limited[0] or abs(left - self._limited[1]) > _SPARE_MILLISECONDS:
            self._solver.set("timeout", left, "rlimit", effort)
            self._limited = effort, left

    def _milliseconds(self) -> int:
        self._clock().check()
        return max(1, int(self._clock().left() * 1000))
