"""What the editor shows while an analysis is under way, through a real server whose worker the test holds up."""

import sys
from pathlib import Path

import pytest

MODEL = """\
#- desk.model.yaml
model: Desk
children:
  - {feature: Wood, options: [Oak, Pine, Ash, Elm]}
  - {feature: Legs, min: 1, options: [Steel, Turned]}
  - boolean: Glossy
  - boolean: Waxed
  - {resource: Budget, initial: 10}
#- cdl.toml
analysis.time_limit = 600
"""
RULES = """\
-- @rule Gloss
Oak IMPLIES Glossy;
Elm IMPLIES Waxed;

-- @rule Outdoor
Oak EXCLUDES Glossy;

-- @rule Soft
Pine EXCLUDES Pine;
"""
DESK = f"{MODEL}#- desk.cdl\n{RULES}"


@pytest.fixture
def gates(tmp_path_factory):
    return tmp_path_factory.mktemp("gates")


@pytest.fixture
def held(connect, gates):
    command = [sys.executable, str(Path(__file__).with_name("held_server.py")), str(gates)]
    return lambda text: connect(text, command=command)


@pytest.fixture
def analysed(held, gates):
    """A client that has its findings, and gets no more until `start` is removed."""

    def analysed(text):
        client = held(text)
        client.open("desk.cdl")
        client.status("done")
        (gates / "start").touch()
        return client

    return analysed


def found(client, name="desk.model.yaml"):
    """The text at each finding."""
    return [client.covered(client.uri(name), one["range"]) for one in client.shown(name)]


def causes(client, finding):
    return sorted(client.covered(**one["location"]).rstrip(";") for one in finding["relatedInformation"])


def after(client, text, name="desk.cdl"):
    """That an analysis has started means that all which the edit itself brings has been sent."""
    client.write(name, text)
    client.status("running")
    return found(client)


def test_findings_come_before_the_analysis_ends(held, gates):
    (gates / "end").touch()
    client = held(DESK)
    client.until("textDocument/publishDiagnostics", uri=client.uri("desk.model.yaml"))
    assert found(client) == ["Oak"]
    (gates / "end").unlink()
    assert client.status("done") == "2 findings in 1 Model."
    assert found(client) == ["Oak", "Pine"]


def test_an_overdue_worker_leaves_its_findings_so_far(held, gates):
    (gates / "end").touch()
    (gates / "overdue").touch()
    client = held(DESK)
    client.status("done")
    assert (client.codes("desk.model.yaml"), found(client)) == (["undecided", "dead-option"], ["Desk", "Oak"])


def test_untouched_findings_move_with_the_text_and_give_way_to_new_ones(analysed, gates):
    client = analysed(DESK)
    rules = "-- A remark.\n\n" + RULES.replace("Elm IMPLIES Waxed;", "Elm IMPLIES\n  Glossy;\n")
    assert after(client, rules) == ["Oak", "Pine"]
    rules = rules.replace("Oak EXCLUDES", "-- @description No gloss.\nOak EXCLUDES") + "-- @rule New\nAsh EXCL"
    assert after(client, rules) == ["Oak", "Pine"]
    oak, pine = client.shown("desk.model.yaml")
    assert causes(client, oak) == ["Oak EXCLUDES Glossy", "Oak IMPLIES Glossy"]
    assert causes(client, pine) == ["Pine EXCLUDES Pine"]

    assert after(client, rules.replace("Pine EXCLUDES Pine", "Pine EXCLUDES Elm") + "UDES Ash;") == ["Oak"]
    rules += "UDES Ash;\nElm EXCLUDES Elm;"
    assert after(client, rules) == ["Oak"]
    (gates / "end").touch()
    (gates / "start").unlink()
    while len(found(client)) < 3:
        client.until("textDocument/publishDiagnostics")
    assert found(client)[:3] == ["Oak", "Pine", "Ash"]
    (gates / "end").unlink()
    client.status("done")
    assert found(client) == ["Oak", "Pine", "Ash", "Elm"]


@pytest.mark.parametrize(
    ("old", "new", "left"),
    [
        ("Oak IMPLIES Glossy", "Oak IMPLIES Waxed", ["Pine"]),
        ("Elm IMPLIES Waxed;", "Elm IMPLIES Waxed;\n-- @effective 2001-01-01..2002-01-01\nElm IMPLIES Elm;", ["Pine"]),
        ("@rule Outdoor\n", "@rule Outdoor\n-- @disabled\n", ["Pine"]),
        ("Elm IMPLIES", "/* Elm IMPLIES", []),
        ("Elm IMPLIES Waxed", "CONTRIBUTE 1 TO Budget", []),
        ("-- @rule Gloss", "-- @model Shelf\n-- @rule Gloss", []),
    ],
)
def test_a_finding_goes_when_its_reason_may_not_hold(analysed, old, new, left):
    client = analysed(DESK)
    assert after(client, RULES.replace(old, new)) == left


def test_a_finding_at_a_statement_follows_it_and_names_the_new_lines_until_it_is_ignored(analysed):
    rules = "Oak EXCLUDES Glossy;\nOak AND Glossy IMPLIES Waxed;\n"
    client = analysed(f"{MODEL}#- desk.cdl\n{rules}")
    after(client, "\n\nElm IMPLIES Waxed;\n" + rules)
    (dead,) = client.shown("desk.cdl")
    assert found(client, "desk.cdl")[0].startswith("Oak AND Glossy")
    assert all("desk.cdl:4 " in one["message"] for one in (dead, *dead["relatedInformation"]))
    after(client, rules.replace("Oak AND", "-- @ignore dead-rule\nOak AND"))
    assert client.shown("desk.cdl") == []


def test_a_finding_from_a_table_goes_with_the_table_or_its_rule(analysed, gates):
    rules, table = "-- @rule Fit\n-- @table fit.csv\n", "Wood,Legs\nOak,Steel\nPine,Turned\nAsh,Steel\n"
    client = analysed(f"{MODEL}#- fit.csv\n{table}#- desk.cdl\n{rules}")
    assert after(client, rules + "-- @rule Wax\nOak IMPLIES Waxed;") == ["Elm"]
    assert after(client, rules + "-- @disabled\n") == []
    (gates / "start").unlink()
    client.open("fit.csv")
    client.write("desk.cdl", rules)
    while found(client) != ["Elm"]:
        client.status("done")
    (gates / "start").touch()
    assert after(client, table + "Elm,Steel\n", "fit.csv") == []


def test_other_settings_withdraw_the_findings(analysed):
    client = analysed(DESK)
    client.configure("analysis.on = 2001-01-01")
    client.status("running")
    while found(client):
        client.until("textDocument/publishDiagnostics")


def test_a_mistake_stays_through_other_edits_unless_they_may_end_it(analysed):
    tie = "&w REQUIRES Glossy FOR ALL &w IN {Waxed, Steel};\n"
    rules = tie + 'COMPATIBLE &w OF Wood, &l OF Legs WHERE &l.Name() = "Steel" AND &w <> Steel;\n'
    client = analysed(f"{MODEL}#- desk.cdl\n{rules}")
    assert after(client, f"-- A remark.\n{rules}") == ["Turned"]
    assert after(client, f"{rules}Turned EXCLUDES TRUE;") == []
    assert client.codes("desk.cdl") == ["unintended-tie"]
    after(client, rules.replace("REQUIRES", "IMPLIES"))
    assert client.codes("desk.cdl") == []


def test_a_finding_in_the_model_has_its_quick_fix(analysed):
    options = "[{option: Oak, properties: {Tone: dark}}, {option: Elm, properties: {Tone: Dark}}]"
    rule = '&w IMPLIES Waxed FOR ALL &w IN OptionsOf(Wood) WHERE &w.Property("Tone") = "Dark";'
    client = analysed(f"{MODEL.replace('[Oak, Pine, Ash, Elm]', options)}#- desk.cdl\n{rule}")
    client.open("desk.model.yaml")
    (finding,), uri = client.shown("desk.model.yaml"), client.uri("desk.model.yaml")
    asked = {"textDocument": {"uri": uri}, "range": finding["range"], "context": {"diagnostics": []}}
    (fix,) = client.ask("textDocument/codeAction", **asked)
    (edit,) = fix["edit"]["changes"][uri]
    assert (client.covered(uri, edit["range"]), edit["newText"]) == ("dark", "Dark")


def test_a_finding_has_its_quick_fix(analysed):
    client = analysed(f"{MODEL}#- desk.cdl\n&w REQUIRES Glossy FOR ALL &w IN {{Waxed, Steel}};")
    (finding,), uri = client.shown("desk.cdl"), client.uri("desk.cdl")
    asked = {
        "textDocument": {"uri": uri},
        "range": finding["range"],
        "context": {"diagnostics": [], "only": ["quickfix"]},
    }
    fix, ignoring = client.ask("textDocument/codeAction", **asked)
    (edit,) = fix["edit"]["changes"][uri]
    assert (client.covered(uri, edit["range"]), edit["newText"]) == ("REQUIRES", "IMPLIES")
    assert ignoring["title"] == "Add `@ignore unintended-tie`"
