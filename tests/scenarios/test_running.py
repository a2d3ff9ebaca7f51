import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.analysis.remarks import range_status
from cdl_ls.analysis.results import Bound, Range
from cdl_ls.semantics.scenarios import Step
from tests.fixtures import EXAMPLES, lines

RULES = """\
-- @rule Dark
Black IMPLIES Dimmer;
-- @rule Plain
Dimmer EXCLUDES Timer;
-- @rule Price
CONTRIBUTE Bulbs * 0.1 TO Cost;
"""


@pytest.fixture
def lamp(project):
    def lamp(*scenarios, rules=RULES, head=""):
        entries = "".join(f"  - {{{text}}}\n" for text in scenarios)
        return project(f"{rules}#- lamp.test.yaml\n{head}scenarios:\n{entries}")

    return lamp


def test_the_example_passes(run):
    outcome = run("test", EXAMPLES / "bicycle")
    assert (outcome.status, outcome.err.splitlines()[-1]) == (0, "Tested 1 file: 5 passed.")


def test_the_manuals_file_passes(run, tmp_path):
    page = (EXAMPLES.parent / "docs/scenarios.md").read_text("utf-8")
    for path in (EXAMPLES / "bicycle").rglob("*.*"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "bicycle.test.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0])
    assert run("test").status == 0


@pytest.mark.parametrize(
    "case",
    lines("""
        select: [Black], expect: {selected: [Dimmer], excluded: [Timer], available: [Sensor]} → ok
        select: [Black], deselect: [Dimmer], expect: {conflict: true} → ok
        set: {Bulbs: 3}, expect: {values: {Cost: 0.3, Bulbs: {min: 3}}} → ok
        expect: {values: {Cost: {min: 0.1, max: 1}}} → ok
        expect: {selected: [Dimmer]} → Expected `Dimmer` to be selected, but it can still be selected or left out.
        select: [Black], expect: {available: [Dimmer]} → but it is selected.⏎    reason:
        select: [Black], expect: {conflict: true} → Expected a conflict, but the choices are possible.
        select: [Black, Timer], expect: {excluded: [Sensor]} → but they are in conflict.⏎    reason:
        select: [Black, Timer], expect: {conflict: false} → see rules.cdl:4: rule "Plain"
        expect: {values: {Cost: 0.1}} → Expected `Cost` to be 0.1, but it can be 0.1 to 0.4.⏎    reason:
        expect: {values: {Cost: {max: 0.3}}} → Expected `Cost` to be at most 0.3, but it can be 0.1 to 0.4.
        expect: {values: {Cord: {min: 0}}} → but it can be any value.
        expect: {values: {Dimmer: 1}} → but it can be 0 to 1.
        select: [Black], expect: {values: {Timer: 1}} → but it is excluded.⏎    reason:
    """),
)
def test_expectations(lamp, run, case):
    text, words = case.split(" → ")
    lamp(f"name: A, {text}")
    outcome = run("test")
    assert words in outcome.out
    assert (outcome.status, outcome.out.split()[0]) == ((0, "ok") if words == "ok" else (1, "FAILED"))


def test_a_part_that_is_absent_has_no_values(lamp, run):
    lamp("name: A, deselect: [Bedside], expect: {values: {Bedside.Cost: 0}}", head="model: Room\n")
    assert "Expected `Bedside.Cost` to be 0, but `Bedside` is absent." in run("test").out


def test_scenarios_do_not_affect_each_other_and_the_report_holds_any_name(lamp, run, tmp_path):
    lamp(
        'name: "<a> & ]]> \\e[1m \\0 \\uFFFE é", select: [Black], expect: {available: [Timer]}',
        "name: Free, expect: {available: [Timer]}",
        "name: Wrong, expect: {available: [Timr]}",
    )
    (tmp_path / "cdl.toml").write_text('[severity]\nunknown-node = "off"\n')
    (tmp_path / "broken.test.yaml").write_text("scenarios: [\n")
    outcome = run("test", "--junit", "reports/out.xml")
    assert (outcome.status, outcome.err) == (1, "Tested 2 files: 1 passed, 1 failed and 2 could not be run.\n")
    assert "  lamp.test.yaml:2: Expected `Timer` to be available, but it is excluded.\n" in outcome.out
    assert "\x1b" not in outcome.out
    report = ElementTree.parse(tmp_path / "reports/out.xml").getroot()
    assert [report.get(key) for key in ("tests", "failures", "errors")] == ["4", "1", "2"]
    assert [(case.get("name"), [child.tag for child in case]) for case in report.iter("testcase")] == [
        ("(the whole file)", ["error"]),
        ("<a> & ]]> \\u001b[1m \\u0000 \\ufffe é", ["failure"]),
        ("Free", []),
        ("Wrong", ["error"]),
    ]
    assert 'rule "Dark"' in report.find(".//failure").text


def test_statements_that_are_left_out_are_mentioned(lamp, run, tmp_path):
    lamp("name: A, select: [Black], expect: {available: [Dimmer]}", rules="Black IMPLIES Dimer;\n")
    assert "note: rules.cdl:1: left out" in run("test", "--junit", "out.xml").err
    assert "left out" in ElementTree.parse(tmp_path / "out.xml").find(".//system-err").text


def test_a_guessed_code_page_is_mentioned(lamp, run):
    fixture = lamp("name: Café, expect: {conflict: false}")
    fixture.write("lamp.test.yaml", fixture.texts["lamp.test.yaml"].encode("cp1252"))
    outcome = run("test")
    assert (outcome.out, "read as Windows-1252" in outcome.err) == ("ok     lamp.test.yaml:2: Café\n", True)


@pytest.mark.parametrize("expectation", ["conflict: true", "conflict: false", "available: [Timer]"])
def test_undecided_is_no_pass(lamp, run, monkeypatch, tmp_path, expectation):
    def give_up(*_):
        raise OutOfTimeError

    monkeypatch.setattr("cdl_ls.analysis.situation.find_fixed", give_up)
    lamp(f"name: A, expect: {{{expectation}}}")
    outcome = run("test", "--junit", "out.xml")
    assert (outcome.status, outcome.out.split()[0]) == (1, "UNDECIDED")
    assert ElementTree.parse(tmp_path / "out.xml").find(".//error").get("type") == "undecided"


@pytest.mark.parametrize(
    ("found", "status"),
    [
        (Range(Bound(Fraction(1), is_exact=False), Bound(Fraction(5), is_open=True)), "passed"),
        (Range(Bound(Fraction(0), is_exact=False), Bound(Fraction(5))), "undecided"),
        (Range(Bound(Fraction(0), is_exact=False), Bound(Fraction(6))), "failed"),
        (Range(Bound(Fraction(6), is_exact=False), None, is_decided=False), "failed"),
        (Range(is_decided=False), "undecided"),
    ],
)
def test_only_an_exact_bound_can_fail_a_range(found, status):
    assert range_status(Step(None, None, low=Fraction(1), high=Fraction(5)), found) == status


@pytest.mark.parametrize(
    "arguments", [["other"], ["rules.cdl"], ["missing"], ["--junit", "lamp.test.yaml"], ["--junit", "other"]]
)
def test_what_cannot_be_run(lamp, run, arguments):
    fixture = lamp("name: A, expect: {conflict: false}")
    outcome = run("test", *arguments)
    assert (outcome.status, outcome.out, "internal" in outcome.err) == (2, "", False)
    assert (fixture.root / "lamp.test.yaml").read_text() == fixture.texts["lamp.test.yaml"]


@pytest.mark.parametrize("model", ["", "#- lamp.model.yaml\nmodel: [\n"])
def test_without_a_sound_model_nothing_passes(project, run, model):
    project(f"{model}#- lamp.test.yaml\nscenarios: [{{name: A, expect: {{conflict: false}}}}]", model=None)
    outcome = run("test")
    assert (outcome.status, outcome.out.split()[0]) == (1, "ERROR")
