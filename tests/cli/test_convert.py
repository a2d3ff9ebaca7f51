"""The `convert` command itself. Each language has its own tests under tests/languages."""

import io
import json
import os
import subprocess
import sys

import pytest

SHELF = "@concept Shelf {\n  width: Integer;\n  /doubled = width * 2;\n}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_standard_input_is_read_as_a_file_is(project, run, monkeypatch, encoding):
    project("")
    data = "{true if 'é' == 'é' _\r\n false otherwise}\r\n".encode(encoding)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    outcome = run("convert", "--from", "csl", "-")
    assert (outcome.status, outcome.out) == (0, '"é" = "é"\n')


def test_a_refusal_has_its_place_and_the_rest_is_printed(project, run):
    project("").write("sums.oal", "Cost = Bulbs * 2;\nScrews = TIM::now();\n")
    outcome = run("convert", "--from", "oal", "sums.oal")
    assert (outcome.status, outcome.out) == (1, "CONTRIBUTE Bulbs * 2 TO Cost;\n")
    assert "sums.oal:2:10: error[not-convertible]" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from", "cml", "shelf.cml"], "needs --out"),
        (["--from", "oal", "shelf.cml", "--out", "made"], "--out goes only with --from cml"),
        (["--from", "csl", "shelf.cml", "--to", "ocl"], "--to ocl goes only"),
        (["--from", "csl", "absent.csl"], "absent.csl: The file cannot be read"),
        (["--from", "csl", "shelf.cml", "--model", "Lump"], "Did you mean `Lamp`?"),
        (["--from", "cml", "shelf.cml", "--out", "shelf.cml"], "--out needs a folder"),
    ],
)
def test_a_command_that_cannot_run_says_why(project, run, arguments, message):
    project("").write("shelf.cml", SHELF)
    outcome = run("convert", *arguments)
    assert (outcome.status, outcome.out, message in outcome.err) == (2, "", True)


def test_edited_results_are_replaced_only_when_asked(project, run, tmp_path):
    project("", model=None).write("shelf.cml", SHELF)
    command = ("convert", "--from", "cml", "shelf.cml", "--out", "made")
    assert run(*command).status == 0
    assert run(*command).out == "The files are up to date.\n"
    (rules,) = (tmp_path / "made").glob("*.cdl")
    converted = rules.read_bytes()
    rules.write_bytes(b"-- mine\r\n")
    assert (run(*command).status, rules.read_bytes()) == (2, b"-- mine\r\n")
    assert (run(*command, "--force").status, rules.read_bytes()) == (0, converted.replace(b"\n", b"\r\n"))


def test_check_takes_a_cml_file_only_if_it_is_named(project, run):
    fixture = project("Black IMPLIES Dimmer;")
    fixture.write("shelf.cml", SHELF.replace("/doubled", "/width").replace("width * 2", "2"))
    assert run("check").status == 0
    outcome = run("check", "shelf.cml", "rules.cdl", "--format", "sarif")
    assert outcome.status == 1
    assert [one["ruleId"] for one in json.loads(outcome.out)["runs"][0]["results"]] == ["cml-unique-property-name"]
    fixture.write("cdl.toml", '[severity]\ncml-unique-property-name = "warning"\n')
    assert run("check", "shelf.cml").status == 0


def test_checking_cdl_loads_no_other_grammar(project, tmp_path):
    project("Black IMPLIES Dimmer;")
    script = "import sys; from cdl_ls.cli.main import main; sys.exit(main(['check']) or 'lark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode == 0


def test_names_reach_a_file_whole_whatever_the_code_page(tmp_path):
    command = [sys.executable, "-m", "cdl_ls", "convert", "--from", "oal", "-"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, input="Größe + 1".encode(), cwd=tmp_path, env=environment, capture_output=True)
    assert done.stdout.decode() == "Größe + 1\n"
