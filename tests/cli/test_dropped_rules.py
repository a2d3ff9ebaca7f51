"""What the commands say of a rule that Oracle will ignore."""

import pytest

MODEL = """\
model: Desk
project: 7
children:
  - boolean: Oiled
  - boolean: Waxed
  - {integer: Legs, min: 3, max: 6}
  - feature: Wood
    options: [{option: Oak, description: Pale, properties: {Size: 2}}, {option: Ash, properties: {Size: 3}}]
"""
DROPPED = """\
-- @rule Pale wood
TRUE EXCLUDES &w FOR ALL &w IN OptionsOf(Wood) WHERE &w.Description() = "Pale";
TRUE EXCLUDES Waxed;
"""
SOUND = '-- @rule Oil\nWood.Selection().Property("Size") = "3" EXCLUDES Oiled;\n'
MARK = 'rule "Pale wood" (which Oracle will ignore) says'
NOTE = "read as written, although Oracle will ignore the whole rule"


def write(folder, rules):
    folder.mkdir(exist_ok=True)
    (folder / "desk.model.yaml").write_text(MODEL)
    (folder / "rules.cdl").write_text(rules)


def test_each_finding_that_rests_on_any_of_its_statements_is_marked(run, tmp_path):
    write(tmp_path, DROPPED + SOUND)
    done = run("analyze")
    assert done.out.count(MARK) == 2
    assert done.err.count(NOTE) == 1 and f"rules.cdl:2: {NOTE}" in done.err


@pytest.mark.parametrize(("choices", "is_marked"), [(["Oak"], True), (["Ash", "Oiled"], False)])
def test_a_conflict_is_marked_only_if_it_rests_on_it(run, tmp_path, choices, is_marked):
    write(tmp_path, DROPPED + SOUND)
    done = run("try", "Desk", *(word for choice in choices for word in ("--select", choice)))
    assert (done.status, "will ignore" in done.out, NOTE in done.err) == (1, is_marked, True)


def test_a_scenario(run, tmp_path):
    write(tmp_path, DROPPED)
    (tmp_path / "desk.test.yaml").write_text("scenarios:\n  - {name: Oak, expect: {available: [Oak]}}\n")
    done = run("test")
    assert (done.status, MARK in done.out, NOTE in done.err) == (1, True, True)


def test_diff_marks_its_reasons_and_notes_a_mended_rule(run, tmp_path):
    write(tmp_path / "none", SOUND)
    write(tmp_path / "dropped", DROPPED + SOUND)
    write(tmp_path / "mended", DROPPED.replace('Description() = "Pale"', 'Name() = "Oak"') + SOUND)
    assert "(which Oracle will ignore)" in run("diff", "none", "dropped").out
    assert f'In the old version, rule "Pale wood" is {NOTE}' in run("diff", "dropped", "mended").err


def test_export_warns_and_sends_it(run, tmp_path):
    write(tmp_path, DROPPED + SOUND)
    done = run("export", "--format", "csv")
    assert (done.status, "Pale wood" in done.out) == (0, True)
    assert done.err.count("rules.cdl:2: logic-generation: Oracle will ignore the whole rule") == 1


@pytest.mark.parametrize("command", [["analyze"], ["export", "--format", "csv"]])
def test_an_ignored_warning_leaves_no_mark(run, tmp_path, command):
    write(tmp_path, DROPPED.replace("\n", "\n-- @ignore logic-generation\n", 1))
    done = run(*command)
    assert done.out and "will ignore" not in done.out + done.err
