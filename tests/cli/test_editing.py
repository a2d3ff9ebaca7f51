import json
import os

import pytest

from tests.fixtures import LAMP


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_edits_keep_the_encoding_and_the_line_ends(project, run, encoding, line_end):
    fixture = project("")

    def saved(text):
        return text.replace("\n", line_end).encode(encoding)

    fixture.write("lamp.model.yaml", saved("# é\n" + LAMP))
    fixture.write("rules.cdl", saved("-- é\nBlack  IMPLIES Bulbs != 2;\n"))
    assert [
        run(*command).status
        for command in (["check", "--fix"], ["rename", "Lamp.Shade.Colour.Black", "Été"], ["format"])
    ] == [0] * 3
    assert (fixture.root / "rules.cdl").read_bytes() == saved("-- é\nÉté IMPLIES Bulbs <> 2;\n")
    assert (fixture.root / "lamp.model.yaml").read_bytes() == saved("# é\n" + LAMP.replace("Black", "Été"))


def test_a_name_that_the_encoding_lacks_is_written_with_escapes(project, run):
    fixture = project("")
    fixture.write("lamp.model.yaml", b"# \xe9\n" + LAMP.encode())
    fixture.write("rules.cdl", b"-- \xe9\nBlack IMPLIES Dimmer;")
    assert run("rename", "Lamp.Shade.Colour.Black", "黑\\😀").status == 0
    assert (fixture.root / "rules.cdl").read_bytes() == b"-- \xe9\n'\\u9ed1\\u005c\\ud83d\\ude00' IMPLIES Dimmer;"
    assert run("check", "--format", "json").out == "[]\n"


def test_rename_goes_through_references_and_warns(project, run):
    fixture = project('Colour.Selection().Name() = "Black" IMPLIES Black;')
    outcome = run("rename", "Room.'Desk Lamp'.Shade.Colour.Black", "Jet", "--root", fixture.root)
    assert (outcome.status, outcome.out) == (0, "lamp.model.yaml: 1 edit\nrules.cdl: 1 edit\n")
    assert 'warning: `Colour.Selection().Name() = "Black"` at rules.cdl:1' in outcome.err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["rename", "Lamp.Dimmer", "Fader", "--diff"], 0, "-Black  IMPLIES Dimmer;\n+Black  IMPLIES Fader;\n"),
        (["rename", "Lamp.Dimmer", "Cord"], 1, "already has a child"),
        (["rename", "Lamp.Dimmer", ""], 1, "empty"),
        (["rename", "Lamp.Dimmr", "Fader"], 2, "Did you mean `Dimmer`?"),
        (["rename", "Dimmer", "Fader"], 2, "no Model named `Dimmer`"),
        (["rename", "Lamp.Shade.Colour.Sea Green", "Teal"], 2, "is not a path"),
        (["rename", "Lamp.Dimmer", "Fader", "--root", "nowhere"], 2, "no such folder"),
        (["format", "--check"], 1, "rules.cdl\n"),
        (["format", "--diff"], 0, "+Black IMPLIES Dimmer;\n"),
    ],
)
def test_commands_that_write_nothing(project, run, arguments, status, words):
    fixture = project("Black  IMPLIES Dimmer;")
    before = snapshot(fixture.root)
    outcome = run(*arguments)
    assert (outcome.status, words in outcome.out + outcome.err, snapshot(fixture.root)) == (status, True, before)


def test_an_edit_that_fails_midway_leaves_every_file_as_it_was(project, run, monkeypatch):
    fixture = project("Black IMPLIES Dimmer;")
    before, replace = snapshot(fixture.root), os.replace

    def fail_on_the_rules(source, target):
        if target.endswith("rules.cdl"):
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_on_the_rules)
    outcome = run("rename", "Lamp.Dimmer", "Fader")
    assert (outcome.status, snapshot(fixture.root)) == (2, before)
    assert "rules.cdl: No space left on device. No file was changed." in outcome.err


def test_a_read_only_file_stops_the_edit(project, run):
    fixture = project("Black IMPLIES Dimmer;")
    (fixture.root / "rules.cdl").chmod(0o444)
    before = snapshot(fixture.root)
    assert ("read-only" in run("rename", "Lamp.Dimmer", "Fader").err, snapshot(fixture.root)) == (True, before)


def test_a_link_stays_a_link_and_a_file_keeps_its_permissions(project, run):
    fixture = project("#- store/real.txt\nBlack  IMPLIES Dimmer;")
    (fixture.root / "store/real.txt").chmod(0o640)
    (fixture.root / "rules.cdl").symlink_to("store/real.txt")
    run("format")
    assert (fixture.root / "rules.cdl").is_symlink()
    assert (fixture.root / "store/real.txt").read_text() == "Black IMPLIES Dimmer;\n"
    assert (fixture.root / "store/real.txt").stat().st_mode & 0o777 == 0o640


def test_format_follows_the_settings_and_says_what_it_left(project, run):
    fixture = project(
        'Black IMPLIES Dimmer OR Timer;\nIron  IMPLIES ;\n#- cdl.toml\n[format]\nwidth = 25\nkeyword_case = "lower"'
    )
    assert "rules.cdl:2: this statement has a syntax error" in run("format").err
    assert (fixture.root / "rules.cdl").read_text() == "Black\nimplies Dimmer or Timer;\nIron  IMPLIES ;\n"
    assert run("format", "--check").status == 0


def test_fix_reports_what_is_left(project, run):
    project("Bulbs != 1 IMPLIES Blak;")
    outcome = run("check", "--fix", "--format", "json")
    assert (outcome.status, [one["code"] for one in json.loads(outcome.out)]) == (1, ["unknown-node"])
    assert outcome.err == "Fixed 1 mistake in 1 file.\n"


def test_schema(run):
    assert json.loads(run("schema").out)["required"] == ["model"]
