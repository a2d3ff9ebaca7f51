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
    return compare(Comparison, random_product(seed), seed)
