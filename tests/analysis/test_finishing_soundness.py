"""Finished configurations of random products, against those that the enumeration leaves."""

import random
from functools import cache

import pytest

from tests.analysis.brute_finishing import Finishing
from tests.analysis.brute_tree import NUMBERS
from tests.analysis.comparison import OUTCOMES, Comparison, compare, ends, seeds
from tests.analysis.random_products import random_product

USUAL_SEEDS = range(120)
# These get a line whenever they are selected.
LISTED = ("option", "boolean", "item", "option_class", "reference")


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_finishing_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_step():
    may_conflict = ("default", "search", "initial True", "initial False", "initial number", "default quantity")
    wanted = {*may_conflict, *(f"{step} that conflicts" for step in may_conflict)}
    wanted |= {"leaving out", "option kept open", "other node kept open", "quantity of 1", "least quantity"}
    wanted |= {"least count", "open feature", "open option_class", "open integer", "later instance", "several parts"}
    assert wanted - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    return compare(FinishingComparison, random_product(seed), seed)


def extent(spans):
    return min(low for low, _ in spans), max(high for _, high in spans)


class FinishingComparison(Comparison):
    def run(self, seed):
        usual, chance = self.truth, random.Random(seed)
        for choices in ([], self.choices(chance), self.choices(chance)):
            self.truth = truth = self.truth_for(choices)
            if truth.configurations(truth.statements, choices) and truth.is_exact(truth.statements, choices):
                try:
                    self.finishing(self.new_trial(self.as_given(choices), finish=True), Finishing(truth, choices))
                except AssertionError as error:
                    error.add_note(f"After {choices}")
                    raise
            self.truth = usual

    def finishing(self, trial, expected):
        self.seen |= expected.steps
        assert trial.verdict == "possible", trial.verdict
        for path, state in trial.states().items():
            outcomes = {bool(one.get(path.labels[1:])) for one in expected.left}
            assert outcomes == OUTCOMES[state], f"{path.labels} is {state}"
        finished = trial.finished()
        self.lines({line.path.labels[1:]: line for line in finished.selected}, expected)
        self.values({value.path.labels[1:]: value for value in finished.values}, expected)
        self.open({one.path.labels[1:]: [each.labels[1:] for each in one.options] for one in finished.open}, expected)

    def lines(self, lines, expected):
        nodes = self.truth.nodes
        certain = [path for path, node in nodes.items() if node.kind not in NUMBERS and expected.is_certain(path)]
        assert list(lines) == [path for path in certain if path in lines or nodes[path].kind in LISTED], list(lines)
        for path, line in lines.items():
            assert ends(line.quantity) == extent([((one[path], 0),) * 2 for one in expected.left]), line
            self.seen.update(["later instance"] * (line.path.number > 1))

    def values(self, values, expected):
        truth = self.truth
        there = [
            path for path, node in truth.nodes.items() if path and node.kind in NUMBERS and expected.is_there(path)
        ]
        assert list(values) == there, list(values)
        for path, value in values.items():
            assert ends(value.value) == extent([truth.tree.span(path, one) for one in expected.left]), value
            amounts = [
                (statement.name, {truth.amount(statement, copy, one) for one in expected.left})
                for statement, copy in truth.sources.get(path, ())
            ]
            if amounts and all(len(each) == 1 for _, each in amounts):
                parts = [(part.rule, part.amount.only_value) for part in value.parts]
                assert sorted(parts) == sorted((rule, min(each)) for rule, each in amounts if each != {0}), value
                assert value.initial == truth.nodes[path].keys.get("initial", 0), value
                self.seen.update(["several parts"] * (len(parts) > 1))

    def open(self, found, expected):
        assert found == expected.open_groups() | {path: [] for path in expected.open_numbers()}, found
        self.seen.update(f"open {self.truth.nodes[path].kind}" for path in found)
