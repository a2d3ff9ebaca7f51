"""For the Features and classes that rules tie, which pairs of options can be ordered together, and why not."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from cdl_ls.analysis.clock import Clock, OutOfTimeError
from cdl_ls.analysis.formulas import ZERO, Flag
from cdl_ls.analysis.reasons import NO_TIME, explain
from cdl_ls.analysis.results import State
from cdl_ls.analysis.script import Tier
from cdl_ls.analysis.situation import Situation
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.review.report.cells import Block, Cell, decide
from cdl_ls.review.report.content import Grid, Product, Reason, Side, Verdict
from cdl_ls.review.report.outline import Outline
from cdl_ls.review.report.pairs import MOST_TIED, Pair, Pairs, has_options
from cdl_ls.review.report.rulebook import Rulebook
from cdl_ls.source.phrases import counted

MOST_GRIDS, MOST_OPTIONS, MOST_CELLS = 500, 40, 20_000
# Beyond those that the grid's own rules give, which are quick to find.
MOST_DISTANT_REASONS = 1_000
# The rest of the time is kept for the reasons.
_SHARE_OF_THE_CELLS = 0.6


class _Plan(NamedTuple):
    pair: Pair
    down: Side
    across: Side
    block: Block


class Grids:
    def __init__(self, situation: Situation, states: dict[NodePath, State], outline: Outline, book: Rulebook) -> None:
        self._situation, self._outline, self._rulebook = situation, outline, book
        self._selected = selected = situation.encoding.structure.selected
        signs = {"excluded": 1, "selected": -1}
        self._dead = {signs[state] * selected[path] for path, state in states.items() if state in signs}
        self._names: dict[Flag, str] = {}
        self._possible: dict[Cell, bool] = {}
        self._certain: dict[Cell, bool] = {}
        self._reasons: dict[tuple[Flag, ...], Reason] = {}
        self._distant_reasons = 0

    def add_to(self, product: Product, clock: Clock) -> None:
        pairs = Pairs(self._situation.encoding, self._outline, self._rulebook, self._dead)
        ranked, plans, room = pairs.ranked(), list[_Plan](), MOST_CELLS
        for plan in map(self._plan, ranked[:MOST_GRIDS]):
            if (room := room - len(plan.block.cells)) >= 0:
                plans.append(plan)
        self._situation.clock = Clock(clock.left() * _SHARE_OF_THE_CELLS)
        with suppress(OutOfTimeError):
            self._decide(plans)
        self._situation.clock = clock
        places: dict[Reason, int] = {}
        grids = [(plan, self._grid(plan, places)) for plan in plans if plan.block.cells]
        shown = [grid for plan, grid in grids if plan.pair.is_expected or set(grid.cells) != {Verdict.POSSIBLE}]
        product.grids = sorted(shown, key=lambda grid: Verdict.FORBIDDEN not in grid.cells)
        product.reasons = list(places)
        if len(plans) < len(ranked):
            product.grid_gaps.append(
                f"The grids are capped: of the {len(ranked):,} pairs that rules tie, only the {len(plans):,} "
                "that are tied most closely were tried."
            )
        if self._situation.encoding.undecided:
            product.grid_gaps.append("The grids leave out the rules that are limited to Usages, as none was given.")
        if pairs.has_broad_ties:
            product.grid_gaps.append(
                f"A rule or a number that ties over {MOST_TIED} Features and classes gives no grids."
            )
        if undecided := sum(grid.cells.count(Verdict.UNDECIDED) for grid in shown):
            product.grid_gaps.append(
                f"The time ran out before {counted(undecided, 'cell')} of the grids could be decided."
            )
        if bare := sum(grid.cells.count(Verdict.FORBIDDEN) - self._explained(grid) for grid in shown):
            product.grid_gaps.append(f"The search for reasons is capped, and gives none for {counted(bare, 'cell')}.")

    @staticmethod
    def _explained(grid: Grid) -> int:
        return sum(grid.cells[place] == Verdict.FORBIDDEN for place in grid.reasons)

    def _plan(self, pair: Pair) -> _Plan:
        sides = [self._side(owner, pair) for owner in (pair.first, pair.second)]
        # A page has more room downwards.
        (down, rows), (across, columns) = sorted(sides, key=lambda side: -len(side[1]))
        return _Plan(pair, down, across, Block(rows, columns))

    def _side(self, owner: NodePath, pair: Pair) -> tuple[Side, tuple[Flag, ...]]:
        mention, flag = self._outline.mention(owner), self._selected[owner]
        holders = (
            step for step in reversed(owner.lineage[:-1]) if step.node.setting("instances") not in (None, (1, 1))
        )
        holder = next(map(self._outline.mention, holders), None)
        if not has_options(owner):
            self._names |= {flag: mention.name, -flag: f"Leaving out {mention.name}"}
            return Side(mention, ["Yes", "No"], 2, holder), (flag, -flag)
        options = [path for path in self._outline.scope.options(owner) if path in self._selected]
        kept = set(sorted(options, key=lambda path: path not in pair.named)[:MOST_OPTIONS])
        shown = [path for path in options if path in kept]
        self._names |= {self._selected[path]: path.node.name for path in shown}
        return Side(mention, [path.node.name for path in shown], len(options), holder), tuple(
            map(self._selected.__getitem__, shown)
        )

    def _decide(self, plans: list[_Plan]) -> None:
        """A cell is certain if it has a configuration that relies on nothing that was left free."""
        situation, given = self._situation, self._situation.refined([])
        doubted: dict[tuple[Flag, ...], list[Block]] = {}
        for plan in plans:
            self._possible |= {cell: False for cell in plan.block.cells if not self._dead.isdisjoint(cell)}
            if suspects := self._suspects(plan):
                doubted.setdefault(tuple(suspects), []).append(plan.block)
        decide(situation.solver(given), given, [plan.block for plan in plans], self._possible)
        self._certain = {cell: False for cell, is_possible in self._possible.items() if not is_possible}
        for switches, blocks in doubted.items():
            sure = [*given, *switches, situation.certainty.switch(ZERO, with_defaults=False)]
            decide(situation.solver(sure, Tier.SUMS), sure, blocks, self._certain)

    def _suspects(self, plan: _Plan) -> dict[Flag, Statement]:
        return self._situation.certainty.suspects([plan.pair.first, plan.pair.second])

    def _grid(self, plan: _Plan, places: dict[Reason, int]) -> Grid:
        verdicts, reasons, suspects = [], {}, self._suspects(plan)
        for place, cell in enumerate(plan.block.cells):
            verdict, reason = Verdict.UNDECIDED, None
            with suppress(OutOfTimeError):
                if self._possible.get(cell) is False:
                    verdict = Verdict.FORBIDDEN
                    reason = self._why_not(cell, plan.pair)
                elif cell in self._possible and (not suspects or self._certain.get(cell)):
                    verdict = Verdict.POSSIBLE
                elif cell in self._certain:
                    verdict = Verdict.DOUBTFUL
                    reason = self._why_in_doubt(cell, suspects)
                    verdict = Verdict.DOUBTFUL if reason else Verdict.POSSIBLE
            verdicts.append(verdict)
            if reason:
                reasons[place] = places.setdefault(reason, len(places))
        rules = dict.fromkeys(self._rulebook.blames[one.statement].rule for one in plan.pair.statements)
        return Grid(plan.down, plan.across, list(rules), "".join(verdicts), reasons)

    def _why_in_doubt(self, cell: Cell, suspects: dict[Flag, Statement]) -> Reason | None:
        situation, blames = self._situation, self._rulebook.blames
        given = [*situation.refined([]), *cell]
        solver = situation.solver(given, Tier.SUMS)
        culprits = situation.certainty.culprits(solver, suspects, given, ZERO, with_defaults=False)
        return Reason(tuple(blames[one] for one in culprits if one in blames)) if culprits else None

    def _why_not(self, cell: Cell, pair: Pair) -> Reason | None:
        denial = tuple(flag for flag in cell if flag in self._dead)[:1] or cell
        if denial not in self._reasons:
            if (reason := self._reason(list(denial), pair)) is None:
                return None
            self._reasons[denial] = replace(reason, alone=self._names[denial[0]] if len(denial) == 1 else "")
        return self._reasons[denial]

    def _reason(self, denial: list[Flag], pair: Pair) -> Reason | None:
        """It blames the grid's own rules if those will do."""
        situation, encoding = self._situation, self._situation.encoding
        solver, denial = situation.solver([], is_in_force=False), [*denial, *situation.refined([])]
        core = solver.needed([one.switch for one in pair.statements], denial)
        if core is None and self._distant_reasons < MOST_DISTANT_REASONS:
            self._distant_reasons += 1
            core = solver.needed(encoding.facts, denial)
        if core is None:
            return None
        if not core.switches:
            return Reason((), "the Model's own structure and limits prevent it")
        involved = [encoding.by_switch[switch] for switch in core.switches if switch in encoding.by_switch]
        blames = [self._rulebook.blames[one.statement] for one in involved]
        # Tables speak for themselves, and are slow to put in words.
        if involved and sum(bool(one.tables) for one in involved) == len(core.switches):
            return Reason(tuple(blames))
        explanation = explain(encoding, solver, denial) or NO_TIME
        absences = [f"{cause.name} {cause.effect}" for cause in explanation.causes if cause.node]
        context = "; ".join(filter(None, [*absences, explanation.context]))
        return Reason(tuple(blames), context)
