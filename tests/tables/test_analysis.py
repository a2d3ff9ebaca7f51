import json
import os
import random
from itertools import product

import pytest

from cdl_ls.analysis.diagrams import TooIntricateError, diagram_of
from cdl_ls.analysis.findings import Wishes, analyze
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.what_if import Trial
from cdl_ls.ide.rule_tables import table_text, text_for_oracle
from cdl_ls.semantics.tables.binding import ANY
from cdl_ls.syntax.rules import named_rules
from tests.fixtures import Project
from tests.tables.lamps import MODEL

NEEDS_BOTH = MODEL.replace("feature: Shade\n", "feature: Shade\n    min: 1\n").replace(
    "feature: Cord\n", "feature: Cord\n    min: 1\n"
)
NO_GLASS = "#- t.csv\nShade,Cord\nPaper,*\n"


def findings(run, *options):
    return json.loads(run("analyze", "--format", "json", *options).out)


def test_a_reason_names_the_table_and_points_at_it(project, run):
    project(f"{NEEDS_BOTH}#- rules.cdl\n-- @rule Fit\n-- @table t.csv\n#- t.csv\nShade,Cord\n*,Red\n*,Black")
    (dead,) = findings(run)
    assert "table t.csv of rule \"Fit\" does not allow Glass with '1,5 m' or Paper with" in dead["message"]
    assert [(one["file"], one["line"]) for one in dead["related"]] == [("t.csv", 1)]


@pytest.mark.parametrize(
    ("header", "engine", "expected"),
    [
        ("-- @table t.csv", "original", ["dead-option"]),
        ("-- @table t.csv\n-- @rule Next\n-- @disabled", "original", ["dead-option"]),
        ("-- @table t.csv\n-- @disabled\n-- @rule Next", "original", []),
        ("-- @disabled\nDimmer IMPLIES Dimmer;\n-- @table t.csv", "original", []),
        ("-- @class default\n-- @table t.csv", "fce", []),
        ("-- @table t.csv\nTRUE IMPLIES Glass;", "original", ["void-model"] * 3),
        ("-- @table t.csv\n-- @ignore void-model\nTRUE IMPLIES Glass;", "original", ["void-model"]),
    ],
)
def test_a_rule_s_comments_govern_its_tables(project, run, header, engine, expected):
    model = NEEDS_BOTH.replace("children:", f"engine: {engine}\nchildren:", 1)
    project(f"{model}#- rules.cdl\n-- @rule Fit\n{header}\n{NO_GLASS}")
    assert [one["code"] for one in findings(run) if one["code"] != "forced-option"] == expected


@pytest.mark.parametrize(
    ("rules", "note"),
    [
        ("-- @rule Fit\n-- @table see appendix", "rules.cdl:2: left out, as its table is missing."),
        (
            "-- @rule Fit\n-- @table t.csv\n#- t.csv\nShade,Cord\nPaper,Rde",
            "rules.cdl:2: left out, as its table has an",
        ),
        (f"-- @table t.csv\n{NO_GLASS}", "rules.cdl:1: left out, as its table is in no rule."),
    ],
)
def test_a_table_that_cannot_be_used_is_left_out_and_named(project, run, rules, note):
    project(f"{NEEDS_BOTH}#- rules.cdl\n{rules}")
    outcome = run("analyze")
    assert (outcome.out, note in outcome.err) == ("", True)


def test_try_and_test_obey_a_table(project, run):
    scenario = "scenarios:\n  - {name: Glass, select: [Glass], expect: {selected: [Red], excluded: [Black]}}"
    table = "Shade \\ Cord,Red,Black\nPaper,x,x\nGlass,x,"
    project(f"{NEEDS_BOTH}#- rules.cdl\n-- @rule Fit\n-- @table t.csv\n#- t.csv\n{table}\n#- a.test.yaml\n{scenario}")
    assert run("test").status == 0
    assert "t.csv:1: table t.csv" in run("try", "Lamp", "--select", "Glass", "--select", "Black").out


def test_a_diagram_is_no_larger_than_its_rows_however_many_combinations_they_stand_for():
    chance = random.Random(1)
    rows = [tuple(chance.choice([ANY, ANY, *"abcdefgh"]) for _ in range(30)) for _ in range(200)]
    assert len(diagram_of(rows, 30, {7}, lambda: None).nodes) <= 200 * 30
    with pytest.raises(TooIntricateError):
        diagram_of(
            [tuple(chance.choice([ANY] * 9 + ["a"]) for _ in range(60)) for _ in rows], 60, range(60), lambda: None
        )


@pytest.mark.parametrize("seed", range(40))
def test_a_diagram_refuses_just_what_is_in_no_row(seed):
    chance = random.Random(seed)
    several = {index for index in range(4) if chance.random() < 0.5}
    rows = [tuple(chance.choice([ANY, *"abc"]) for _ in range(4)) for _ in range(chance.randint(0, 25))]
    allowed = {one for row in rows for one in product(*("abc" if entry is ANY else entry for entry in row))}
    diagram = diagram_of(rows, 4, several, lambda: None)
    for _ in range(30):
        selected = [chance.sample("abc", chance.randint(1, 3) if index in several else 1) for index in range(4)]
        refused, found = set(product(*selected)) - allowed, diagram.refused(selected)
        assert tuple(found) in refused if refused else found is None


def random_model(chance, name, references):
    """With the path and the options of each node that can be a participant."""
    participants = {}

    def group(path, kind):
        options = [f"{path[-1]}o{number}" for number in range(chance.randint(1, 3))]
        participants[".".join(path)] = options
        low, high = chance.choice([(0, 1), (1, 1), (1, 1), (0, 2), (1, "unlimited")])
        if kind == "feature":
            return {kind: path[-1], "min": low, "max": high, "options": options}
        if kind == "component":
            return {kind: path[-1], "children": [{"boolean": option} for option in options]}
        items = [{"item": option, "required": chance.random() < 0.15} for option in options]
        return {kind: path[-1], "min": low, "max": high, "children": items}

    kinds = ["feature", "feature", "feature", "option_class", "component"]
    children = [group([name, f"{name}{number}"], chance.choice(kinds)) for number in range(3)]
    inner = [group([name, "Extra", f"{name}X"], "feature")]
    children.append({"component": "Extra", "instances": {"min": 0, "max": chance.choice([1, 2])}, "children": inner})
    for reference, theirs in references.items():
        children.append({"reference": reference, "to": "Part", "instances": {"min": chance.randint(0, 1), "max": 1}})
        participants |= {path.replace("Part", f"{name}.{reference}", 1): options for path, options in theirs.items()}
    return json.dumps({"model": name, "children": children}), participants


def outcomes(fixture, seed):
    chance, workspace = random.Random(seed), fixture.workspace
    top = workspace.file(fixture.path("Top.model.yaml"))
    report = analyze(workspace, [top], Wishes(redundant=True))
    assert set(report.notes.values()) <= {"dropped"}
    found = [sorted((one.diagnostic.code, one.diagnostic.node) for one in report.each)]
    trial = Trial(workspace, top)
    paths = list(trial.states())
    for _ in range(6):
        trial.retry([Choice(path, chance.random() < 0.8) for path in chance.sample(paths, chance.randint(1, 3))])
        states = trial.states()
        found.append((trial.verdict, list(states.values())))
        settled = [path for path, state in states.items() if state == "excluded"]
        reason = trial.conflict() if trial.verdict == "conflict" else trial.why(settled[0]) if settled else None
        assert reason is None or (reason.is_minimal and "some combinations" not in reason.text)
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("CDL_LS_SEEDS", "25"))))
def test_a_table_means_what_its_compatible_means(tmp_path, seed):
    chance = random.Random(seed)
    part, inner = random_model(chance, "Part", {})
    top, outer = random_model(chance, "Top", dict.fromkeys(["Left", "Right"][: chance.randint(1, 2)], inner))
    models = f"#- Top.model.yaml\n{top}\n#- Part.model.yaml\n{part}\n"
    tables, plain = Project(tmp_path / "tables", models), Project(tmp_path / "plain", models)
    for name, participants, count in (("Part", inner, 1), ("Top", outer, 3)):
        for number in range(count):
            header = chance.choices(list(participants), k=chance.randint(2, 3))
            rows = [[chance.choice([ANY, *participants[path]]) for path in header] for _ in range(chance.randint(0, 7))]
            tables.write(f"{name}{number}.csv", table_text(header, rows))
        tables.write(f"{name}.cdl", "".join(f"-- @rule R{n}\n-- @table {name}{n}.csv\n" for n in range(count)))
    for name in ("Part.cdl", "Top.cdl"):
        file = tables.workspace.file(tables.path(name))
        plain.write(name, "\n".join(text_for_oracle(tables.workspace, file, one) for one in named_rules(file.document)))
    ours, theirs = outcomes(tables, seed), outcomes(plain, seed)
    # Each statement of a contradiction gets a finding, and there may be several contradictions to choose from.
    assert ours[1:] == theirs[1:]
    assert ours[0] == theirs[0] or ("void-model", ("Top",)) in set(ours[0]) & set(theirs[0])
