import pytest

RULE = "&m IMPLIES Timer FOR ALL &m IN OptionsOf(Metal);"


def test_the_expansion_goes_to_standard_output(project, run):
    project(f"-- @model Lamp\n-- @rule Größe\n{RULE}")
    outcome = run("expand", "rules.cdl")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out == "-- @model Lamp\n-- @rule Größe\nBrass IMPLIES Timer;\nIron IMPLIES Timer;\n"


def test_a_statement_with_an_error_is_printed_unchanged(project, run):
    wrong = RULE.replace("Timer", "Timr")
    project(f"{RULE}\n{wrong}")
    outcome = run("expand", "rules.cdl")
    assert (outcome.status, outcome.out) == (1, f"Brass IMPLIES Timer;\nIron IMPLIES Timer;\n{wrong}\n")
    assert outcome.err.startswith("rules.cdl:2:12: Left as it is: ")
    assert "`Timr`" in outcome.err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("absent.cdl", "no such file"),
        ("other", "not a rule file"),
        ("lamp.model.yaml", "not a rule file"),
        ("binary.cdl", "binary.cdl: "),
        ("net.cdl", "netCDF"),
    ],
)
def test_what_is_no_rule_file_is_refused(project, run, name, words):
    project("#- net.cdl\nnetcdf a {}").write("binary.cdl", bytes(range(256)))
    outcome = run("expand", name)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
