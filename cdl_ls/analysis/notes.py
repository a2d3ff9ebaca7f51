"""What a reader of results should know: which statements were left out or loosened, and which Oracle will ignore."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cdl_ls.analysis.backbones import find_fixed
from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag
from cdl_ls.analysis.reasons import explain_absence
from cdl_ls.analysis.results import NoteKind
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.solver import Solver
from cdl_ls.source.phrases import counted, excerpt, listed

# Notes come last, so they have time of their own.
SECONDS_FOR_NOTES = 5
READ_AS_WRITTEN = "read as written, although Oracle will ignore the whole rule (logic-generation)"


class Loosening(NamedTuple):
    """One kind of thing that a statement leaves free. If it `is_unchecked`, there was no time to rule it out."""

    encoded: Encoded
    what: str
    is_unchecked: bool = False


def loosenings_of(encoding: Encoding, *, with_defaults: bool) -> list[Loosening]:
    """Those that there may be. What is free in a default weakens no constraint."""
    statements = (one for one in (*encoding.encoded, *encoding.optional) if with_defaults or not one.defaults)
    return list(dict.fromkeys(Loosening(one, freedom.what) for one in statements for freedom in one.loosened))


class Uses:
    """Finds the loosenings that some configuration makes use of."""

    def __init__(self, encoding: Encoding) -> None:
        self._script = encoding.script
        self._goals: dict[tuple[Encoded, str, int], Flag] = {}

    def among(self, loosenings: list[Loosening], solver: Solver, given: Sequence[Flag]) -> list[Loosening]:
        """If the time runs out, those that are not ruled out by then."""
        goals, fixed, is_late = {one: self._goal(one) for one in loosenings}, {TRUE}, False
        try:
            if not find_fixed(
                solver, {goal: goal for goal in goals.values() if goal not in (TRUE, FALSE)}, given, fixed
            ):
                return []
        except OutOfTimeError:
            is_late = True
        return [
            one._replace(is_unchecked=is_late and goal not in fixed)
            for one, goal in goals.items()
            if -goal not in fixed
        ]

    def _goal(self, loosening: Loosening) -> Flag:
        freedoms = [one for one in loosening.encoded.loosened if one.what == loosening.what]
        key = (loosening.encoded, loosening.what, sum(len(one.known) for one in freedoms))
        if key not in self._goals:
            self._goals[key] = self._script.flag_for(loosening.encoded.when_used(freedoms, self._script), Tier.NUMBERS)
        return self._goals[key]


def notes_of(encoding: Encoding, used: list[Loosening] | None = None) -> dict[str, NoteKind]:
    """Without `used`, it is about all configurations."""
    if used is None and (used := loosenings_of(encoding, with_defaults=False)):
        used = Uses(encoding).among(
            used, Solver(encoding.script, Clock(SECONDS_FOR_NOTES), encoding.facts, Tier.NUMBERS), []
        )
    notes: dict[str, NoteKind] = {f"{one.place}: left out, as {one.fault}.": "left out" for one in encoding.left_out}
    reasons: dict[tuple[Encoded, bool], list[str]] = {}
    for encoded, what, is_unchecked in used:
        reasons.setdefault((encoded, is_unchecked), []).append(what)
    for (encoded, is_unchecked), whats in reasons.items():
        words = f"loosened, by leaving free {listed(whats)}"
        words = f"perhaps {words}: there was no time to rule that out" if is_unchecked else words
        notes[f"{encoded.statement.place}: {words}."] = "loosened"
    for one in (*encoding.encoded, *encoding.optional):
        if one.statement.drops_rule:
            notes[f"{one.statement.place}: {READ_AS_WRITTEN}."] = "dropped"
    return notes | dict.fromkeys(_occasion_notes(encoding), "occasion")


def _occasion_notes(encoding: Encoding) -> Iterator[str]:
    root = encoding.scope.index.root
    place = f"{root.node.model.source.path}:{root.node.model.source.position(root.node.start)[0] + 1}"
    if absence := encoding.structure.absence(root):
        yield f"{place}: {explain_absence(encoding, absence).text}, so nothing in it can be selected."
    if encoding.undecided:
        usages = sorted({name for one in encoding.undecided if one.effectivity for name in one.effectivity.usages})
        rules = counted(len({(one.location.source.path, one.rule) for one in encoding.undecided}), "rule")
        yield f"{place}: no Usage is given, which leaves out {rules} for {listed(list(map(excerpt, usages)), 'or')}."
