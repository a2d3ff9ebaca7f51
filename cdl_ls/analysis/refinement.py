"""Facts that are added only once a question needs them. Each holds whatever is chosen, so they are all kept."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import FALSE, Flag
from cdl_ls.analysis.functions import Application
from cdl_ls.analysis.instances import Rest
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.samples import fixed_values, sample
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.spans import Span

# One function's result can be another's argument.
_MOST_ROUNDS = 6


class Refinement:
    """Its solvers must have all statements in force, and know numbers."""

    def __init__(self, encoding: Encoding, ranges: Ranges) -> None:
        self._encoding = encoding
        self._ranges = ranges
        self._rests = list(encoding.calculation.rests)
        # The flags with which its arguments were last found to be fixed.
        self._fixing: dict[Application, set[Flag]] = {}

    @property
    def is_needed(self) -> bool:
        return bool(
            self._rests or self._encoding.calculation.applications or self._encoding.structure.quantities.multiples
        )

    def under(self, solver: Solver, given: Sequence[Flag]) -> list[Flag]:
        """Returns what to assume with `given`: a square root is the true one, unless its argument is fixed."""
        applications, script = self._encoding.calculation.applications, self._encoding.script
        while self._rests:
            self._bound(self._rests[0], solver)
            del self._rests[0]
        roots = {one: one.is_exact for one in applications if one.is_exact != FALSE}
        for _ in range(_MOST_ROUNDS):
            revision, assumed = script.revision, [*given, *roots.values()]
            has_cascaded = self._cascade(solver, assumed)
            for one in applications:
                if solver.is_possible(assumed) and self._narrow(one, solver, assumed) and roots.get(one, 0) > 0:
                    roots[one], assumed = -one.is_exact, [flag for flag in assumed if flag != one.is_exact]
                    assumed.append(-one.is_exact)
                    revision -= 1
            if not has_cascaded and (len(applications) < 2 or script.revision == revision):
                break
        return list(roots.values())

    def compute(self, solver: Solver, given: Sequence[Flag]) -> None:
        """Computes each function for the arguments that it has in some solution."""
        for one in self._encoding.calculation.applications:
            point = sample(solver, one.arguments, given) if one.is_exact == FALSE else [None]
            if None not in point:
                one.narrow(self._encoding.script, [Span(value, value) for value in point if value is not None])

    def _narrow(self, application: Application, solver: Solver, given: Sequence[Flag]) -> bool:
        """Returns whether its arguments are fixed."""
        if application in self._fixing and self._fixing[application].issubset(given):
            return True
        spans, point = [], fixed_values(solver, application.arguments, given)
        if None in point and application.is_exact != FALSE:
            return False
        for argument, value in zip(application.arguments, point, strict=True):
            if value is None:
                found = self._ranges.of(argument, given, solver.clock)
                spans.append(
                    Span(found.low.value if found.low else -math.inf, found.high.value if found.high else math.inf)
                )
            else:
                spans.append(Span(value, value))
        application.narrow(self._encoding.script, spans)
        if None not in point:
            self._fixing[application] = set(given)
        return None not in point

    def _cascade(self, solver: Solver, given: Sequence[Flag]) -> bool:
        quantities, script = self._encoding.structure.quantities, self._encoding.script
        parents, revision = list(quantities.multiples), script.revision
        for parent, value in zip(parents, sample(solver, list(map(quantities.of, parents)), given), strict=True):
            if value is not None and value != 1:
                quantities.cascade(parent, value)
        return script.revision != revision

    def _bound(self, rest: Rest, solver: Solver) -> None:
        """By the count times what one instance can add. That holds with the statements that bound this one."""
        script, found = self._encoding.script, self._ranges.of(rest.sample, [rest.has_sample], solver.clock)
        for end, relation in ((found.low, ">="), (found.high, "<=")):
            if end:
                holds = f.compare(rest.sample, relation, f.numeral(end.value))
                denial = [rest.has_sample, script.switch_for(f.negation(holds), Tier.NUMBERS)]
                core = Solver(script, solver.clock, (), Tier.NUMBERS).needed(self._encoding.facts, denial)
                applies = f.all_of([*(core.switches if core else [FALSE]), f.compare(rest.count, ">", f.ZERO)])
                bound = f.compare(rest.added, relation, f.scaled(rest.count, end.value))
                script.require(f.implies(applies, bound), Tier.NUMBERS)
