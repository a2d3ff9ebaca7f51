"""The fuzzer's properties, without the fuzzer."""

import random

import pytest

from tests.fuzzing import seeds
from tests.fuzzing.properties import TARGETS


@pytest.mark.parametrize("target", TARGETS)
def test_the_properties_hold_for_varied_seeds(target):
    chance = random.Random(0)
    for text in chance.choices(seeds.texts(target), k=50):
        TARGETS[target](seeds.varied(target, text, chance))
