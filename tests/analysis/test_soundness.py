"""The comparison with the enumeration, on random small Models with every kind of statement and expression."""

from functools import cache

import pytest

from tests.analysis.brute_tree import NUMBERS
from tests.analysis.cases import RELATIONS, SPELLINGS
from tests.analysis.comparison import OPTIONS, SOLVING, Comparison, compare, seeds
from tests.analysis.random_models import random_case

USUAL_SEEDS = range(54)


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_analysis_agrees_with_the_enumeration(seed):
    assert compared(seed)


def test_the_usual_seeds_cover_every_construct_and_result():
    wanted = {
        *SOLVING,
        *("table of three columns", "table with a star", "table with several selections"),
        "table of a referenced Model",
        *SPELLINGS.keys() - {"InstanceCount"},
        *RELATIONS,
        *("CONTRIBUTE", "ADD", "SUBTRACT", "COMPATIBLE", "condition", "move limit", "other target", "broken"),
        *("FOR ALL", "FOR ALL over a list", "two iterators", "Integer Feature as a condition"),
        *("@disabled", "@class default", "@class search", "quantity bounded by a rule", "rule of a referenced Model"),
        "BOM Model under an Option Class",
        *OPTIONS,
        *NUMBERS,
        *("feature", "component", "reference", "counted", "required", "optional", "repeated"),
        *("void-model", "dead-option", "forced-option", "dead-rule", "redundant-rule"),
        *("verdict conflict", "verdict possible", "state selected", "state excluded", "state available"),
        *("exact range", "open range", "minimal of several", "minimal with a contribution", "minimal with a choice"),
    }
    assert wanted - set().union(*map(compared, USUAL_SEEDS)) == set()


@cache
def compared(seed):
    return compare(Comparison, random_case(seed), seed)
