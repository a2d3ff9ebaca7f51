"""The grids and the marks of random small Models, against the enumeration of their configurations."""

from functools import cache
from itertools import product

import pytest

from cdl_ls.analysis.findings import Wishes
from cdl_ls.review.report.content import Verdict
from cdl_ls.review.report.products import describe
from tests.analysis.comparison import SECONDS, Comparison, compare, seeds
from tests.analysis.random_models import random_case

USUAL_SEEDS = range(30)


class ReportComparison(Comparison):
    def run(self, seed):
        self.report = report = describe(self.workspace, self.model_file, Wishes(seconds=SECONDS), lambda _: None)
        every = self.truth.configurations(self.truth.statements)
        for place, node in enumerate(report.nodes):
            if node.mark:
                assert {bool(one.get(self.path(place))) for one in every} <= {node.mark == "always"}, node
        for grid in report.grids:
            for place, cell in enumerate(product(self.choices_of(grid.down), self.choices_of(grid.across))):
                verdict = grid.cells[place]
                self.seen.add(verdict)
                if verdict == Verdict.FORBIDDEN:
                    self.assert_prevented(cell, report.reasons[grid.reasons[place]])
                elif verdict == Verdict.POSSIBLE and self.truth.is_exact(self.truth.statements):
                    assert any(has(cell, one) for one in every), cell
                assert verdict != Verdict.UNDECIDED

    def assert_prevented(self, cell, reason):
        by_name = {one.name: one for one in self.truth.statements}
        blamed = frozenset(by_name[self.report.rules[blame.rule].name] for blame in reason.rules)
        assert self.is_enough(lambda one, _: not has(cell, one), blamed, (), frozenset()), (cell, blamed)
        self.seen.add(f"reason of {min(len(blamed), 2)}")

    def path(self, place):
        node = self.report.nodes[place]
        return () if node.parent is None else (*self.path(node.parent), node.name)

    def choices_of(self, side):
        owner = self.path(side.owner.node)
        if side.labels == ["Yes", "No"]:
            return [(owner, True), (owner, False)]
        return [((*owner, label), True) for label in side.labels]


def has(cell, configuration):
    return all(bool(configuration.get(path)) == wanted for path, wanted in cell)


@cache
def compared(seed):
    return compare(ReportComparison, random_case(seed), seed)


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_a_report_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_have_each_kind_of_cell():
    wanted = {Verdict.POSSIBLE, Verdict.FORBIDDEN, Verdict.DOUBTFUL, "reason of 1", "reason of 2"}
    assert wanted <= set().union(*map(compared, USUAL_SEEDS))
