import json
import os
import pty
import subprocess
import sys

import pytest

from cdl_ls import __version__
from tests.fixtures import EXAMPLES

COMMAND = [sys.executable, "-m", "cdl_ls"]


def test_text_shows_the_line_carets_and_help(project, run):
    project("/* 色 */\tBlak IMPLIES Dimmer;")
    outcome = run("check")
    assert outcome.out == (
        "rules.cdl:1:9: error[unknown-node]: Model `Lamp` has no node named `Blak`.\n"
        " 1 | /* 色 */    Blak IMPLIES Dimmer;\n"
        "   |             ^^^^\n"
        "   help: Did you mean `Black`?\n\n"
    )
    assert (outcome.status, outcome.err) == (1, "Checked 3 files: 1 error.\n")


def test_text_cuts_a_long_line_and_passes_on_no_escape_sequence(project, run):
    project("Black OR " * 5000 + "'\x1b[2J' IMPLIES Dimmer;")
    outcome = run("check")
    assert "\x1b" not in outcome.out
    assert max(map(len, outcome.out.splitlines())) < 200


@pytest.mark.parametrize(("environment", "is_coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_on_a_terminal(project, environment, is_coloured):
    fixture = project("'[red]' IMPLIES Dimmer;")
    ours, theirs = pty.openpty()
    subprocess.run([*COMMAND, "check", fixture.root], stdout=theirs, env={"TERM": "xterm", **environment}, check=False)
    shown = os.read(ours, 10_000)
    assert b"named `[red]`" in shown
    assert (b"31m" in shown) == is_coloured


def test_json(project, run):
    fixture = project('/* 😀 */ Width > 1 IMPLIES Black.Property("Mass");')
    ambiguous, missing = json.loads(run("check", "--format", "json").out)
    assert list(ambiguous) == [
        "file",
        "line",
        "column",
        "end_line",
        "end_column",
        "severity",
        "code",
        "message",
        "related",
    ]
    assert fixture.texts["rules.cdl"][ambiguous["column"] - 1 : ambiguous["end_column"] - 1] == "Width"
    assert (ambiguous["file"], ambiguous["severity"], ambiguous["code"]) == (
        "rules.cdl",
        "error",
        "ambiguous-reference",
    )
    for place in ambiguous["related"]:
        assert fixture.texts[place["file"]].split("\n")[place["line"] - 1][place["column"] - 1 :] == "Width"
    assert len(ambiguous["related"]) == 2
    assert missing["node"] == ["Lamp", "Shade", "Colour", "Black"]


def test_github(project, run):
    project("#- a,b.cdl\n'100%' IMPLIES Dimmer;")
    (line,) = run("check", "--format", "github").out.splitlines()
    assert line.startswith("::error file=a%2Cb.cdl,line=1,endLine=1,col=1,endColumn=7,title=cdl-ls (unknown-node)::")
    assert "`100%25`" in line


def test_sarif(project, run):
    project("#- my rules.cdl\nWidth > 1 IMPLIES Dimmer FOR ALL &x IN {1};")
    report = json.loads(run("check", "--format", "sarif").out)
    (only,) = report["runs"]
    assert report["version"] == "2.1.0"
    assert [(one["ruleId"], one["level"]) for one in only["results"]] == [
        ("ambiguous-reference", "error"),
        ("unused-variable", "warning"),
    ]
    assert all(only["tool"]["driver"]["rules"][one["ruleIndex"]]["id"] == one["ruleId"] for one in only["results"])
    assert only["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "my%20rules.cdl"


def test_warnings_alone_pass(project, run):
    project("CONTRIBUTE Cord TO Screws;")
    assert run("check").status == 0


def test_nothing_to_check_is_said(run):
    outcome = run("check", "--format", "json")
    assert (outcome.status, outcome.out) == (0, "[]\n")
    assert "found no" in outcome.err


def test_rules_whose_model_is_broken_do_not_pass(project, run):
    project("#- m.model.yaml\nmodel: [\n#- rules.cdl\na IMPLIES b;")
    outcome = run("check", "rules.cdl")
    assert (outcome.status, "m.model.yaml:1:8: error[model-error]" in outcome.out) == (1, True)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("exclude = [", "cdl.toml: This is not valid TOML"),
        ("\nexclde = []", "cdl.toml:2: `exclde` is not a setting. Did you mean `exclude`?"),
        ('exclude = "old"', "cdl.toml:1: `exclude` must be a list"),
        ('[severity]\nunknown-nod = "off"', "cdl.toml:2: `unknown-nod` is not a diagnostic code"),
        ('[severity]\nunknown-node = "fatal"', "cdl.toml:2: `fatal` is not a severity"),
        ("severity = 1", "cdl.toml:1: `severity` must be a table"),
    ],
)
def test_bad_settings_stop_the_command(project, run, settings, message):
    project(f"#- cdl.toml\n{settings}")
    outcome = run("check")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    "arguments", [["check", "nowhere"], ["check", __file__], ["check", "--format", "xml"], ["frob"], []]
)
def test_what_cannot_run_exits_with_2(run, arguments):
    outcome = run(*arguments)
    assert (outcome.status, outcome.out, bool(outcome.err)) == (2, "", True)


def test_version_and_help(run):
    assert run("--version").out == f"cdl-ls {__version__}\n"
    assert "--stdio" in run("--help").out


def test_the_examples(run):
    assert run("check", EXAMPLES / "bicycle", "--format", "json").out == "[]\n"
    assert len(json.loads(run("check", EXAMPLES / "mistakes", "--format", "json").out)) == 6


def test_check_imports_no_server():
    code = "import sys; from cdl_ls.cli.main import main; main(sys.argv[1:]); sys.exit('lsprotocol' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, "check", EXAMPLES / "mistakes"], check=False).returncode == 0
