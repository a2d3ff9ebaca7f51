"""`test --coverage` and `--generate`, as a user sees them."""

from datetime import date

import pytest
import yaml

from tests.review.really_deleting import deletable

DESK = """\
#- desk.model.yaml
model: Desk
children:
  - feature: Wood
    min: 1
    options: [Oak, Pine]
  - boolean: Glossy
  - boolean: Lock
  - {integer: Drawers, min: 0, max: 4}
  - {resource: Room}
  - total: Price
"""
OAK = "#- desk.test.yaml\nscenarios:\n  - {name: Oak, select: [Oak], expect: %s}\n"


def listed(outcome):
    return [line.split(": ", 1)[1] for line in outcome.out.splitlines() if line.startswith("UN")]


@pytest.mark.parametrize(
    ("rules", "expect", "uncovered"),
    [
        ("Oak IMPLIES Lock;\nPine IMPLIES Glossy;", "{selected: [Lock]}", ["the statement `Pine IMPLIES Glossy`"]),
        ("-- @rule Both\nOak IMPLIES Lock;\nOak IMPLIES Lock;", "{selected: [Lock]}", []),
        (
            "-- @rule A\nOak IMPLIES Lock;\n-- @rule B\nOak IMPLIES Lock;",
            "{selected: [Lock]}",
            ['rule "A"', 'rule "B"'],
        ),
        ("-- @rule Off\n-- @disabled\nOak IMPLIES Lock;", "{conflict: false}", []),
        ("-- @rule Usual\nOak DEFAULTS Lock;", "{available: [Lock]}", ['rule "Usual"']),
        ("-- @rule Usual\nOak DEFAULTS Lock;", "{selected: [Lock]}, finish: true", []),
        ("-- @rule Oak\nCONTRIBUTE 5 * Oak TO Price;", "{values: {Price: {max: 5}}}", ['rule "Oak"']),
        ("-- @rule Oak\nCONTRIBUTE 5 * Oak TO Price;", "{values: {Price: 5}}", []),
        (
            "-- @rule Gives\nCONTRIBUTE Oak TO Room;\n-- @rule Takes\nCONTRIBUTE -1 * Lock TO Room;",
            "{available: [Lock]}",
            ['rule "Takes"'],
        ),
        (
            "-- @rule Later\n-- @effective 2999-01-01..\nOak IMPLIES Lock;",
            "{available: [Lock]}",
            ['rule "Later": effective from 2999-01-01'],
        ),
        ("-- @rule Web\n-- @usages Web\nPine IMPLIES Lock;", "{conflict: false}, usage: Web", []),
    ],
)
def test_what_a_scenario_covers(project, run, rules, expect, uncovered):
    project(f"{DESK}#- desk.cdl\n{rules}\n{OAK % expect}")
    outcome = run("test", "--coverage")
    assert (outcome.status, listed(outcome)) == (0, uncovered)


def test_a_scenario_that_fails_covers_nothing(project, run):
    project(f"{DESK}#- desk.cdl\n-- @rule A\nOak IMPLIES Lock;\n{OAK % '{selected: [Lock, Glossy]}'}")
    outcome = run("test", "--coverage")
    assert (outcome.status, listed(outcome)) == (1, ['rule "A"'])
    assert "Only scenarios that pass are counted." in outcome.err


def test_a_model_with_errors_is_refused(project, run):
    project(f"{DESK}  - {{boolean: Lock}}\n#- desk.cdl\nOak IMPLIES Lock;")
    outcome = run("test", "--coverage")
    assert outcome.status == 2
    assert "has errors" in outcome.err


def test_what_runs_out_of_time_is_undecided(project, run, monkeypatch):
    project(f"{DESK}#- desk.cdl\n-- @rule A\nOak IMPLIES Lock;\n{OAK % '{selected: [Lock]}'}")
    monkeypatch.setattr("cdl_ls.review.coverage.deletions.Deletions.seconds", lambda *_: 0)
    outcome = run("test", "--coverage")
    assert "UNDECIDED desk.cdl:1" in outcome.out
    assert "cover 0 of 1 rule: 1 undecided." in outcome.err


def test_rules_that_cannot_be_covered_are_listed_with_the_reason(project, run):
    rules = {
        "Lock": "Oak IMPLIES Lock;",
        "Same": "Oak AND Glossy IMPLIES Lock;",
        "Never": "Oak AND Pine IMPLIES Glossy;",
        "Nothing": "CONTRIBUTE 0 * Oak TO Price;",
        "Anyway": "Oak DEFAULTS Lock;",
        "Order": "NotTrue Glossy IMPLIES Pine;",
        "Wrong": "Teak IMPLIES Lock;",
    }
    project(DESK + "#- desk.cdl\n" + "".join(f"-- @rule {name}\n{text}\n" for name, text in rules.items()))
    outcome = run("test", "--generate", "new.test.yaml")
    assert listed(outcome) == [
        'rule "Same": redundant: it follows from rule "Lock"',
        'rule "Never": dead: its condition can never hold',
        'rule "Nothing": dead: it never changes a number',
        'rule "Anyway": redundant: what it suggests holds anyway',
        'rule "Order": not modelled: analysis leaves free NotTrue',
        'rule "Wrong": not modelled: it has an error',
    ]
    assert "do not prove it right" in outcome.err


def test_dates_and_usages_get_scenarios_of_their_own(project, run, tmp_path):
    project(f"""{DESK}#- desk.cdl
-- @rule Past
-- @effective ..2020-01-01
Oak IMPLIES Lock;
-- @rule Dealers
-- @effective 2999-01-01..
-- @usages Dealer
CONTRIBUTE Drawers * 1.5 TO Price;
-- @rule Web
-- @usages Web, Dealer
Pine DEFAULTS Glossy;
""")
    assert listed(run("test", "--generate", "new.test.yaml")) == []
    assert run("test", "--on", "2500-01-01").status == 0
    assert deletable(tmp_path, date(2500, 1, 1)) == set()


def test_names_survive(project, run, tmp_path):
    names = [
        "No",
        "007",
        "a: b",
        "it's",
        'say "x"',
        "#1",
        "v1.2",
        "[x], y",
        "Shelf[2]",
        " pad",
        "null",
        "Größe",
        "a\\b",
    ]
    quoted = ["'" + name.replace("'", "\\'") + "'" for name in names]
    model = {"model": "Yes", "children": [{"boolean": name} for name in ("Lock", *names)]}
    rules = "".join(
        f"-- @rule {name.strip()} # {len(name)}\n{path} IMPLIES Lock;\n"
        for name, path in zip(names, quoted, strict=True)
    )
    project(f"#- yes.model.yaml\n{yaml.safe_dump(model, sort_keys=False)}#- yes.cdl\n{rules}")
    assert listed(run("test", "--generate", "new.test.yaml")) == []
    assert run("test").status == 0
    written = yaml.safe_load((tmp_path / "new.test.yaml").read_text(encoding="utf-8"))
    lists = [each for one in written["scenarios"] for each in (one.get("select", []), *one["expect"].values())]
    assert written["model"] == "Yes"
    assert {type(path) for each in lists for path in each} == {str}


def test_only_an_unchanged_generated_file_is_replaced(project, run, tmp_path):
    project(f"{DESK}#- desk.cdl\nPine IMPLIES Lock;\n{OAK % '{conflict: false}'}")
    own, new = tmp_path / "desk.test.yaml", tmp_path / "new.test.yaml"
    before = own.read_bytes()
    assert (run("test", "--generate", own).status, own.read_bytes()) == (2, before)
    assert run("test", "--generate", "desk.cdl").status == 2
    assert run("test", "--generate", new).status == 0
    assert "do not prove it right" in new.read_text()
    new.write_bytes(new.read_bytes().replace(b"\n", b"\r\n"))
    (tmp_path / "desk.cdl").write_text("Pine IMPLIES Glossy;")
    assert run("test", "--generate", new).status == 0
    assert b"- Glossy\r\n" in new.read_bytes()
    new.write_bytes(edited := new.read_bytes() + b"# Checked.\r\n")
    refusal = run("test", "--generate", new)
    assert (refusal.status, new.read_bytes()) == (2, edited)
    assert "--force" in refusal.err
    assert run("test", "--generate", new, "--force").status == 0
    assert new.read_bytes() != edited


def test_each_model_that_needs_scenarios_gets_a_file(project, run, tmp_path):
    project(f"""{DESK}  - {{reference: Leg, to: Leg}}
#- desk.cdl
-- @rule Oak
Oak IMPLIES Lock;
#- leg/leg.model.yaml
model: Leg
children: [boolean: Steel, boolean: Foot]
#- leg/leg.cdl
-- @rule Steel
Steel IMPLIES Foot;
#- stool/stool.model.yaml
model: Bar stool
children: [boolean: High, boolean: Rest]
#- stool/stool.cdl
-- @rule High
High IMPLIES Rest;
""")
    assert listed(run("test", "--generate", "new.test.yaml")) == []
    assert sorted(one.name for one in tmp_path.rglob("*.test.yaml")) == ["new.Bar-stool.test.yaml", "new.test.yaml"]
    assert run("test").status == 0
    assert deletable(tmp_path) == set()
