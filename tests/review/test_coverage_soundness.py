"""Coverage and generated scenarios against really deleting each rule. `CDL_LS_SEEDS` is as for analysis."""

import json
import random
import re
import shutil
from fractions import Fraction

import pytest

from cdl_ls.analysis.results import AnalysisError, Choice
from cdl_ls.analysis.what_if import Trial
from cdl_ls.workspace.workspace import Workspace
from tests.analysis.brute_force import Enumeration
from tests.analysis.brute_tree import reading
from tests.analysis.comparison import seeds
from tests.analysis.random_models import random_case
from tests.analysis.random_products import random_product
from tests.fixtures import EXAMPLES
from tests.review.really_deleting import deletable, measured

MAKERS = pytest.mark.parametrize("make", [random_case, random_product])


def test_coverage_of_the_bicycle():
    assert measured(EXAMPLES / "bicycle") == deletable(EXAMPLES / "bicycle") != set()


def test_generated_scenarios_miss_each_rule_of_the_bicycle(run, tmp_path):
    shutil.copytree(EXAMPLES / "bicycle", tmp_path, dirs_exist_ok=True)
    (tmp_path / "bicycle.test.yaml").unlink()
    assert run("test", "--generate", "all.test.yaml").out == ""
    assert run("test").status == 0
    assert deletable(tmp_path) == set()


@MAKERS
@pytest.mark.parametrize("seed", seeds((0, 1, 9)))
def test_coverage_of_random_scenarios(make, seed, tmp_path):
    write(make(seed), tmp_path)
    workspace, chance = Workspace([str(tmp_path)]), random.Random(seed)
    scenarios = [{"name": f"S{number}"} | random_scenario(workspace, tmp_path, chance) for number in range(3)]
    (tmp_path / "Top.test.yaml").write_text(json.dumps({"model": "Top", "scenarios": scenarios}))
    assert measured(tmp_path) == deletable(tmp_path)


@MAKERS
@pytest.mark.parametrize("seed", seeds(range(2)))
def test_generated_scenarios_cover_all_but_what_is_listed(make, seed, run, tmp_path):
    write(case := make(seed), tmp_path)
    generated = run("test", "--generate", "new.test.yaml")
    assert generated.status == 0, generated.err
    listed = dict(re.findall(r'rule "(\w+)": ([\w ]+)', generated.out))
    assert run("test").status == (0 if list(tmp_path.glob("*.test.yaml")) else 2)
    assert set(listed) == deletable(tmp_path) == measured(tmp_path)
    truth = Enumeration(case)
    for statement in truth.statements:
        others = truth.statements - {statement}
        if listed.get(statement.name) in ("redundant", "dead") and truth.is_exact(others):
            assert seen(truth, others) == seen(truth, truth.statements), statement


def seen(truth, kept):
    return {tuple(reading(one, path) for path in truth.nodes) for one in truth.configurations(kept)}


def write(case, folder):
    for name, text in case.files().items():
        (folder / name).write_text(text, encoding="utf-8")


def random_scenario(workspace, folder, chance):
    """It expects some of what is so."""
    model = workspace.file(str(folder / "Top.model.yaml"))
    blank = Trial(workspace, model)
    paths = [*blank.states(), *blank.numbers]
    choices = [
        Choice(path, chance.random() < 0.7 if path in blank.states() else Fraction(chance.randint(0, 3)))
        for path in chance.sample(paths, min(len(paths), chance.randint(0, 2)))
    ]
    spell = blank.scope.spell
    scenario = {
        "select": [spell(one.path) for one in choices if one.value is True],
        "deselect": [spell(one.path) for one in choices if one.value is False],
        "set": {spell(one.path): int(one.value) for one in choices if not isinstance(one.value, bool)},
        "finish": chance.random() < 0.4,
    }
    try:
        trial = Trial(workspace, model, choices, finish=scenario["finish"])
    except AnalysisError:
        return scenario | {"expect": {"conflict": False}}
    expect = {"conflict": trial.verdict == "conflict"}
    for path in chance.sample(paths, min(len(paths), chance.randint(0, 4))) if trial.verdict == "possible" else ():
        if path in trial.states() and chance.random() < 0.7:
            expect.setdefault(trial.states()[path], []).append(spell(path))
        elif path.node.kind not in ("component", "reference", "model"):
            found = trial.range(path)
            ends = {key: float(end.value) for key, end in (("min", found.low), ("max", found.high)) if end}
            expect.setdefault("values", {}).update({spell(path): ends} if ends else {})
    return scenario | {"expect": expect}
