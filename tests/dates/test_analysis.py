import json

import pytest

from cdl_ls.server.workers.jobs import Question
from cdl_ls.server.workers.main import Bench
from tests.dates.servers import PRICES, with_server
from tests.fixtures import lines

SEQUENCE = "-- @rule A⏎-- @effective ..2030-01-01⏎Archive IMPLIES Quiet;⏎-- @rule B⏎-- @effective 2030-01-01..⏎Archive EXCLUDES Quiet;"
WEB = "-- @rule Web⏎-- @usages Web⏎"
ON = ("--on", "2025-06-01")


def model(children, engine="original", rules=""):
    return f"#- m.model.yaml\n{{model: M, bom: true, engine: {engine}, children: [{children}]}}\n#- m.cdl\n{rules}"


def assert_findings(outcome, expected):
    found = [f"{one['code']}: {one['message']}" for one in json.loads(outcome.out)]
    wanted = [] if expected == "nothing" else [one.split(" … ") for one in expected.split(" | ")]
    assert len(found) == len(wanted), found
    assert all(words in one for one, pieces in zip(found, wanted, strict=True) for words in pieces), found


@pytest.mark.parametrize(
    "case",
    lines(f"""
        {SEQUENCE} → --all-dates --redundant → nothing
        Tape IMPLIES Quiet; Archive DEFAULTS Ribbon; Tape EXCLUDES Disk → --redundant → redundant-rule
        Archive IMPLIES Tape; Archive IMPLIES Quiet → → dead-option: `Archive` … Tape is not effective on 2025-06-01 (only from 2001-01-01 until 2010-01-01)
        Archive IMPLIES Tape → --on 2005-01-01 → nothing
        Archive IMPLIES Tape → --on 2005-01-01 --all-dates → dead-option: From 2010-01-01: `Archive`
        Archive IMPLIES Disk.Property("Price") > 20 → --on 2015-01-01 --all-dates → dead-option: `Archive`
        Archive IMPLIES Voucher → → nothing
        -- @rule D⏎-- @usages Dealer⏎-- @rule A⏎Archive IMPLIES Voucher → --usage Dealer → dead-option … Voucher is only effective under the Usage Web
        {WEB}Archive NEGATES TRUE → → nothing
        {WEB}Archive NEGATES TRUE → --usage Web → dead-option … (effective under the Usage Web)
        {WEB}CONTRIBUTE 5 TO Cost;⏎-- @rule A⏎Archive REQUIRES Cost > 1 → → nothing
        -- @rule G⏎-- @effective ..2020-01-01⏎CONTRIBUTE 5 TO Cost;⏎-- @rule A⏎Archive REQUIRES Cost > 1 → → dead-option … rule "G" is not effective on 2025-06-01
        -- @rule G⏎-- @effective 1 May⏎Quiet NEGATES TRUE; CONTRIBUTE 5 TO Cost;⏎-- @rule A⏎Archive REQUIRES Cost > 1 → → nothing
        -- @rule A⏎-- @effective ..2030-01-01⏎Archive IMPLIES Quiet;⏎-- @rule B⏎Archive IMPLIES Quiet → --redundant → redundant-rule … rule "B"
        Archive REQUIRES Disk > 4 → → dead-option … the quantity of Disk is 1 to 4
        Archive REQUIRES Disk > 4; CONTRIBUTE 2 * Archive.State() TO Disks → → nothing
        Archive REQUIRES Disk > 4; CONTRIBUTE 2 TO Disk.MaxQuantity() → → nothing
        Archive EXCLUDES Shelf → → nothing
        Tray NEGATES TRUE → → dead-option: `Shelf` | dead-option … Tray | dead-option … Fan
        -- @rule T⏎-- @effective ..2020-01-01⏎-- @table t.csv⏎-- @rule R⏎Archive IMPLIES Disk AND Short⏎#- t.csv⏎Disks,Cables⏎Disk,Ribbon → → nothing
        -- @rule T⏎-- @effective ..2020-01-01⏎-- @table t.csv⏎-- @rule R⏎Archive REQUIRES Disk AND Short⏎#- t.csv⏎Disks,Cables⏎Disk,Ribbon⏎Disk,Fibre → --on 2019-01-01 → unmatched-option: `Short` | dead-option … table t.csv
    """),
)
def test_findings(project, run, case):
    text, options, expected = (part.strip() for part in case.split("→"))
    project(with_server(text))
    assert_findings(run("analyze", "server.model.yaml", "--format", "json", *ON, *options.split()), expected)


GONE = "effective: {until: 2020-01-01}"
LAST = f"{{feature: F, min: 1, options: [{{option: O, {GONE}}}]}}"
KIT = f"{{item: Kit, required: true, {GONE}}}, {{item: A}}, {{item: B}}, {{item: C}}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (model(LAST), "void-model … Option O is not effective on 2025-06-01 … F needs 1 selection"),
        (model(f"{{component: C, instances: {{min: 0}}, children: [{LAST}]}}"), "dead-option: `C`"),
        (model(f"{{feature: F, min: 1, options: [{{option: O, {GONE}}}, P]}}"), "nothing"),
        (model(f"{{feature: F, min: 1, {GONE}, options: [O]}}, {{item: I, required: true, {GONE}}}"), "nothing"),
        (model(f"{{option_class: K, min: 2, max: 2, children: [{KIT}]}}"), "nothing"),
        (model(f"{{option_class: K, max: 2, children: [{KIT}]}}, {{item: X}}", rules="X REQUIRES A AND B"), "`X`"),
        (model("{resource: R, min: -5}, {boolean: A}", "fce", "SUBTRACT A * 5 FROM R"), "nothing"),
        (model("{resource: R, min: -5}, {boolean: A}", "fce", "SUBTRACT A * 6 FROM R"), "`A` … at least -5"),
        (model("{total: T, max: 5}, {boolean: A}", "fce", "ADD A.State() * 6 TO T"), "`A` … at most 5"),
        (model("{total: T, max: 5}, {boolean: A}", rules="CONTRIBUTE A * 6 TO T"), "nothing"),
        (model("{item: I, quantity: {min: 0.25, max: 0.5}}", rules="I IMPLIES I < 1"), "nothing"),
    ],
)
def test_findings_in_small_models(project, run, text, expected):
    project(text)
    assert_findings(run("analyze", "--format", "json", *ON), expected)


@pytest.mark.parametrize(
    "case",
    lines(f"""
        {PRICES} → select: [Disk], expect: {{values: {{Cost: 30, Disk: {{min: 1, max: 4}}}}, excluded: [Tape, Ribbon]}}
        {PRICES} → on: 2015-01-01, select: [Disk], expect: {{values: {{Cost: 10}}, available: [Ribbon, Short], excluded: [Fibre]}}
        CONTRIBUTE Count(OptionsOf(Disks)) + Count(Server.Options()) * 10 TO Cost → expect: {{values: {{Cost: 42}}}}
        CONTRIBUTE Disks.Selection().State() * 2 TO Cost → deselect: [Disks], expect: {{values: {{Cost: 0}}}}
        CONTRIBUTE Quiet.State() TO Cost; Archive REQUIRES Quiet.State() = 1 → select: [Archive], expect: {{values: {{Cost: 1}}}}
        CONTRIBUTE Disk.MaxQuantity() TO Cost → expect: {{values: {{Cost: 4}}}}
        {WEB}CONTRIBUTE 5 TO Cost → expect: {{values: {{Cost: 0}}, available: [Voucher]}}
        {WEB}CONTRIBUTE 5 TO Cost → usage: Web, expect: {{values: {{Cost: 5}}}}
        Archive IMPLIES Shelf → select: [Archive], deselect: [Shelf], expect: {{conflict: true}}
        Archive IMPLIES Shelf → select: [Archive], expect: {{selected: [Shelf, Tray], available: [Fan]}}
        Archive IMPLIES Shelf → deselect: [Shelf], expect: {{excluded: [Archive, Tray, Fan]}}
        Quiet IMPLIES Disk → set: {{Disk: 5}}, expect: {{conflict: true}}
        Quiet IMPLIES Disk → set: {{Disks: 2, Disk: 8}}, expect: {{conflict: false}}
        Quiet IMPLIES Disk → set: {{Disks: 2, Disk: 1}}, expect: {{conflict: true}}
    """),
)
def test_scenarios(project, run, case):
    rules, scenario = case.split(" → ")
    first = "{name: First, set: {Disk: 1}, on: 2025-06-01, expect: {conflict: false}}"
    project(with_server(f"{rules}\n#- a.test.yaml\nscenarios: [{first}, {{name: A, {scenario}}}]"))
    outcome = run("test", *ON)
    assert (outcome.status, "on 2025-06-01: 2 passed" in outcome.err) == (0, True), outcome


def test_a_statement_that_fits_only_another_namesake_is_left_out(project, run):
    project(with_server('Archive REQUIRES Disk.Property("Bus") = "SAS"'))
    assert 'left out, as it has an error on 2025-06-01: `Disk` has no Property "Bus".' in run("analyze", *ON).err
    assert "dead-option" in run("analyze", "--on", "2015-01-01").out


def test_the_editor_tries_the_model_on_its_day(project):
    fixture = project(with_server(f"{PRICES}\n#- cdl.toml\n[analysis]\non = 2015-01-01"))
    path = fixture.path("server.model.yaml")
    question = Question([(("Server", "Disks", "Disk"), True)], [], 30)
    result = Bench(fixture.workspace, fixture.workspace.file(path)).result(question, lambda: True)
    nodes = {node["spelling"]: node for node in result["nodes"]}
    assert (len(nodes), result["on"], nodes["Cost"]["value"]) == (len(result["nodes"]), "2015-01-01", "10")
    assert [nodes[name]["state"] for name in ("Ribbon", "Fibre", "Shelf")] == ["available", "excluded", "available"]


def test_the_quantity_of_a_feature_is_that_of_its_options(project, run):
    project(model("{feature: F, max: 2, counted: true, options: [A, B]}, {total: T}", "fce", "ADD F.Quantity() TO T"))
    assert "T: 5" in run("try", "M", "--set", "A=2", "--set", "B=3").out


@pytest.mark.parametrize("setting", ["2005-01-01", '"2005-01-01"'])
def test_the_date_comes_from_the_settings_and_is_said(project, run, setting):
    project(with_server(f"Archive IMPLIES Tape\n#- cdl.toml\n[analysis]\non = {setting}"))
    assert "on 2005-01-01: no findings" in run("analyze").err
    assert [one["from"] for one in json.loads(run("analyze", "--all-dates", "--format", "json").out)] == ["2010-01-01"]
    outcome = run("try", "Server", "--select", "Archive", "--format", "json")
    assert (json.loads(outcome.out)["on"], "on 2005-01-01" in outcome.err) == ("2005-01-01", True)
    assert "Tape is not effective on 2025-06-01" in run("try", "Server", "--select", "Archive", *ON).out


@pytest.mark.parametrize("command", [["analyze"], ["try", "Server"], ["test"]])
def test_wrong_options(project, run, command):
    fixture = project(with_server("#- a.test.yaml\nscenarios: [{name: A, expect: {conflict: false}}]"))
    for options, words in ((["--usage", "web"], "Did you mean `Web`"), (["--on", "2025-02-30"], "not a day")):
        outcome = run(*command, *options)
        assert (outcome.status, words in outcome.err) == (2, True), outcome
    fixture.write("cdl.toml", "[analysis]\non = 2025-01-01T10:00:00")
    assert "cdl.toml:2: `on` must be a day" in run(*command).err
