"""Whether a configuration is one beyond doubt, or only by the grace of something that was left free."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Doubts
from cdl_ls.analysis.encoding import Encoding, Rules
from cdl_ls.analysis.formulas import Flag, Formula, Number, Term, Variable
from cdl_ls.analysis.refinement import Refinement
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.ties import Ties
from cdl_ls.model.paths import NodePath

# How often a function is computed for the arguments of a configuration that was found, in the hope that it stands.
_MOST_ATTEMPTS = 4


class Certainty:
    """Each statement that has something free gets a switch, which forbids any reliance on that."""

    def __init__(self, rules: Rules, encoding: Encoding, refinement: Refinement) -> None:
        self._rules = rules
        self._encoding = encoding
        self._refinement = refinement
        self._freedoms = encoding.left_out | {
            one.statement: one.loosened for one in (*encoding.encoded, *encoding.optional)
        }
        self._switches = {one: encoding.script.flag() for one, freedoms in self._freedoms.items() if freedoms}
        # The switches for `_is_sure`, which changes only as more becomes known of what is free.
        self._sure: dict[tuple[Term, bool, int], Flag] = {}

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self._rules)

    def suspects(self, subjects: Sequence[NodePath]) -> dict[Flag, Statement]:
        """The statements with something free that can affect these nodes, or with no nodes, all. By their switches."""
        nodes = [path.node for path in subjects]
        return {flag: one for one, flag in self._switches.items() if not nodes or self._ties.reaches(one, nodes)}

    def culprits(
        self, solver: Solver, suspects: dict[Flag, Statement], given: list[Flag], number: Number, *, with_defaults: bool
    ) -> list[Statement]:
        """Empty if `given` has a configuration in which neither a rule nor the number depends on what is free."""
        for _ in range(_MOST_ATTEMPTS):
            is_sure = self.switch(number, with_defaults=with_defaults)
            if (core := solver.needed(list(suspects), [*given, is_sure])) is None:
                return []
            revision = self._encoding.script.revision
            self._refinement.compute(solver, given)
            if self._encoding.script.revision == revision:
                break
        return [suspects[switch] for switch in core.switches] if core and core.switches else list(suspects.values())

    def switch(self, number: Number, *, with_defaults: bool) -> Flag:
        """Beside the switches of some suspects, it allows only the configurations that do not rely on those."""
        key = (number.term, with_defaults, sum(len(one.known) for some in self._freedoms.values() for one in some))
        if key not in self._sure:
            self._sure[key] = self._encoding.script.switch_for(self._is_sure(number, with_defaults), Tier.SUMS)
        return self._sure[key]

    def _is_sure(self, number: Number, with_defaults: bool) -> Formula:
        encoding = self._encoding
        free: dict[Flag | Variable, Formula] = {}
        missing: list[Formula] = []
        for statement, switch in self._switches.items():
            for one in self._freedoms[statement]:
                if one.subject is None:
                    missing.append(switch)
                else:
                    free[one.subject] = f.all_of((switch, one.is_unknown))
        doubts = Doubts(free, encoding.script.meanings | encoding.sums.values)
        # Each Total comes after those that it reads, so that a long chain of them is never gone down at once.
        for total in encoding.sums.values:
            doubts.of(total)
        results: list[Formula | Term] = [number.term, *encoding.sums.demands]
        for encoded in encoding.encoded:
            results += encoded.demands
            results += (f.implies(one.condition, one.wish) for one in encoded.defaults if with_defaults)
        return f.negation(f.any_of([*missing, *map(doubts.of, results)]))
