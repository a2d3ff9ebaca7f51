"""What happens at and past each limit. How long it takes is for benchmarks/limits.py."""

import json
import os
import subprocess
from collections import Counter

import pytest

from cdl_ls.model import reader
from cdl_ls.source import limits

TEN = "{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}"
BOMB = "model: Big\na0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


def iterating(count, collection):
    names = [f"&v{number}" for number in range(count)]
    return f"CONTRIBUTE {' + '.join(names)} TO Cost FOR ALL {', '.join(f'{name} IN {collection}' for name in names)};"


def findings(run):
    return json.loads(run("check", "--format", "json").out)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("big.cdl", f"Dimmer IMPLIES {'(' * 201}Black{')' * 201};"),
        ("big.cdl", f"Dimmer IMPLIES {'NOT ' * 5000}Black;"),
        ("big.cdl", iterating(12, TEN)),
        ("big.cdl", iterating(201, "{1}")),
        ("big.cdl", limits.FILE_BYTES + 1),
        ("big/big.model.yaml", limits.FILE_BYTES + 1),
        ("big/big.model.yaml", BOMB),
        ("big/big.model.yaml", "model: Big\nchildren: " + "[" * 5000),
        ("big/big.model.yaml", "model: Big\nchildren:\n" + "- " * 5000),
    ],
    ids=["brackets", "NOT", "product", "iterators", "rule size", "Model size", "aliases", "flow depth", "block depth"],
)
def test_past_a_limit_the_rest_is_still_checked(project, run, tmp_path, name, text):
    project("Dimmer IMPLIES Blak;").write(name, text if isinstance(text, str) else "")
    if isinstance(text, int):
        os.truncate(tmp_path / name, text)
    found = [(one["file"], one["code"]) for one in findings(run)]
    assert found == [(name, "limit-exceeded"), ("rules.cdl", "unknown-node")]


@pytest.mark.parametrize("text", [f"Dimmer IMPLIES {'(' * 200}Black{')' * 200};", iterating(200, "{1}")], ids=len)
def test_at_the_limit_every_command_works(project, run, text):
    project(text)
    for command in (
        "check",
        "format",
        "expand rules.cdl",
        "rename Lamp.Dimmer Fader",
        "rename Lamp.Cost Sum1",
        "analyze",
    ):
        assert run(*command.split()).status == 0, command


@pytest.mark.parametrize(
    ("amount", "free"),
    [
        ("Dimmer" + " * 1.0001" * 2000, "a number with thousands of digits"),
        ("Dimmer" + " * 1e300" * 50, "a number with thousands of digits"),
        ("(" * 30 + "Bulbs" + ") ^ 8" * 30, "non-linear arithmetic"),
    ],
    ids=["long fraction", "large factor", "high degree"],
)
def test_analysis_leaves_free_what_would_grow_without_bounds(project, run, amount, free):
    project(f"CONTRIBUTE {amount} TO Cost;\nDimmer EXCLUDES Black;")
    outcome = run("try", "Lamp", "--select", "Dimmer", "--time-limit", "60")
    assert outcome.status == 0
    assert f"leaving free {free}" in outcome.err
    assert "Black" in outcome.out


def test_a_model_that_there_is_no_memory_for(project, run, monkeypatch):
    def compose(text, anchors=None, real=reader.compose):
        if "Budget" in text:
            raise MemoryError
        return real(text, anchors)

    monkeypatch.setattr(reader, "compose", compose)
    project("Dimmer IMPLIES Blak;")
    assert [one["code"] for one in findings(run)] == ["limit-exceeded", "unknown-node"]


def test_statements_without_semicolons_each_keep_their_own_mistakes(project, run):
    project("-- @ignore unknown-node\nDimmer IMPLIES Blak\nDimmer IMPLIES Ivry\n" * 300)
    found = Counter((one["code"], one["line"] % 3) for one in findings(run))
    assert found == {("syntax-error", 2): 300, ("syntax-error", 0): 299, ("unknown-node", 0): 300}


def test_every_unknown_name_is_reported_and_the_first_get_suggestions(project, run):
    nodes = "".join(f"  - boolean: Flag{number}\n" for number in range(3000))
    chain = " OR ".join(f"Flog{number}" for number in range(0, 3000, 10))
    project(f"#- m.model.yaml\nmodel: M\nchildren:\n{nodes}#- rules.cdl\nTRUE IMPLIES {chain};\nTRUE IMPLIES Glag2999;")
    cures = [one["message"].partition(". ")[2] for one in findings(run)]
    assert cures == [f"Did you mean `Flag{n}`?" for n in range(0, 1000, 10)] + [""] * 200 + ["Did you mean `Flag2999`?"]


def test_looking_for_pasted_characters_does_not_backtrack(project):
    files = project(f"#- m.model.yaml\nmodel: É\ndescription: {'!' * 80} x\nunknown: key")
    assert files.codes("m.model.yaml") == ["model-error"]


def test_an_alias_repeats_no_mistake(project):
    copies = "".join(f"  - {{component: C{number}, children: *all}}\n" for number in range(50))
    files = project(f"#- m.model.yaml\nmodel: M\nchildren:\n  - {{component: C, children: &all [Bare]}}\n{copies}")
    assert files.codes("m.model.yaml") == ["model-error"]


def test_a_long_diff_applies_as_a_patch(project, run, tmp_path):
    rules = [f"-- @rule R{n}\nDimmer{' ' * (1 + (n % 7 < 2))}IMPLIES Bulbs > {n};" + "\n" * (n % 5) for n in range(300)]
    project("").write("rules.cdl", "\n".join(rules).rstrip())
    subprocess.run(["git", "apply", "-p0"], input=run("format", "--diff").out, text=True, cwd=tmp_path, check=True)
    assert run("format", "--check").status == 0
