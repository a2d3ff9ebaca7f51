"""The comparison with the enumeration, on random products with quantities, instances and contributions to them."""

from functools import cache

import pytest

from tests.analysis.comparison import Comparison, compare, seeds
from tests.analysis.random_products import random_product

USUAL_SEEDS = (*range(50), 73, 86)


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_analysis_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_construct():
    targets = ("total", "resource", "decimal", "integer", "count", "item", "option_class", "reference")
    wanted = {
        *(f"{engine}: to {target}" for engine in ("original", "fce") for target in targets),
        *("cloud: to item", "cloud: to count", "MinInstances", "MaxInstances", "InstanceCount", "optional"),
        *("chosen count", "choice in a later instance", "range over many instances", "exact range"),
    }
    assert wanted - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    return compare(ProductComparison, random_product(seed), seed)


class ProductComparison(Comparison):
    """No expression in these products is free, so only a free target or many instances may be called loosened."""

    def notes(self, report):
        assert self.may_be_loose(()) or not report.notes, report.notes

    def trial(self, trial, choices, chance):
        super().trial(trial, choices, chance)
        assert self.may_be_loose(choices) or not trial.notes, trial.notes

    def may_be_loose(self, choices):
        return self.truth.has_free_target or not self.truth.is_exact(self.truth.statements, choices)
