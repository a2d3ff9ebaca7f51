"""Links, permissions, files that are no text, and saving that fails midway."""

import errno
import json
import os
import subprocess
import sys

import pytest

RULES = "#- a.cdl\nDimmer  IMPLIES Black != TRUE;\n#- z.cdl\nDimmer  IMPLIES Ivory != TRUE;"
UGLY = RULES.replace("!=", "<>")
EDITS = [(RULES, ["check", "--fix"]), (UGLY, ["format"]), (UGLY, ["rename", "Lamp.Dimmer", "Fader"])]
# File permissions bind root too, once it has given up its capabilities.
WITHOUT_PRIVILEGES = """
import ctypes, os, sys
from cdl_ls.cli.main import main
if os.geteuid() == 0:
    assert ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()) == 0
sys.exit(main())
"""


def as_a_user(folder, *arguments):
    command = [sys.executable, "-c", WITHOUT_PRIVILEGES, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, timeout=60)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def errors(out):
    return [(one["file"], one["code"]) for one in json.loads(out)]


@pytest.mark.parametrize("name", ["bad.cdl", "sub/bad.model.yaml"])
@pytest.mark.parametrize("kind", ["binary", "dangling", "loop", "pipe"])
def test_what_cannot_be_read_gets_one_error_and_the_rest_is_served(project, run, tmp_path, name, kind):
    project("Dimmer IMPLIES Blak;")
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    {
        "binary": lambda: path.write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(range(256))),
        "dangling": lambda: path.symlink_to("nowhere"),
        "loop": lambda: path.symlink_to(path.name),
        "pipe": lambda: os.mkfifo(path),
    }[kind]()
    found = errors(run("check", "--fix", "--format", "json").out)
    assert sorted(found) == sorted([(name, "unreadable-file"), ("rules.cdl", "unknown-node")])


def test_folders_that_link_to_each_other_are_read_once(project, run, tmp_path):
    project("#- one/a.cdl\nDimmer IMPLIES Blak;\n#- two/b.cdl\nDimmer IMPLIES Black;")
    for link, target in {"one/next": "../two", "two/next": "../one", "one/up": "..", "self": "self"}.items():
        (tmp_path / link).symlink_to(target)
    assert errors(run("check", "--format", "json").out) == [("one/a.cdl", "unknown-node")]


def test_an_edit_goes_through_a_link(project, run, tmp_path):
    project("Dimmer IMPLIES Black;")
    (tmp_path / "link.cdl").symlink_to("rules.cdl")
    assert run("rename", "Lamp.Dimmer", "Fader").status == 0
    assert (tmp_path / "link.cdl").is_symlink()
    assert (tmp_path / "rules.cdl").read_text() == "Fader IMPLIES Black;\n"


def test_a_file_and_a_folder_without_permission(project, tmp_path):
    project(UGLY + "\n#- shut/b.cdl\n")
    for name in ("a.cdl", "shut"):
        (tmp_path / name).chmod(0)
    checked = as_a_user(tmp_path, "check", "--format", "json")
    renamed = as_a_user(tmp_path, "rename", "Lamp.Dimmer", "Fader")
    (tmp_path / "shut").chmod(0o700)
    assert errors(checked.stdout) == [("a.cdl", "unreadable-file")]
    assert "shut: this folder is skipped: Permission denied" in checked.stderr
    assert renamed.returncode == 1
    assert "a.cdl" in renamed.stderr


@pytest.mark.parametrize(("locked", "mode", "cause"), [("sub/z.cdl", 0o444, "read-only"), ("sub", 0o555, "denied")])
def test_a_file_that_cannot_be_written_stops_the_whole_edit(project, tmp_path, locked, mode, cause):
    project(UGLY.replace("z.cdl", "sub/z.cdl"))
    before = contents(tmp_path)
    (tmp_path / locked).chmod(mode)
    outcome = as_a_user(tmp_path, "rename", "Lamp.Dimmer", "Fader")
    (tmp_path / locked).chmod(0o700)
    assert outcome.returncode == 2
    assert "z.cdl" in outcome.stderr
    assert f"{cause}. No file was changed." in outcome.stderr
    assert contents(tmp_path) == before


def failing(monkeypatch, name, calls, error, *, afterwards=False):
    real, count = getattr(os, name), iter(range(1, 1000))

    def fail(*arguments):
        fails = next(count) in calls
        if afterwards or not fails:
            real(*arguments)
        if fails:
            raise error

    monkeypatch.setattr(os, name, fail)


@pytest.mark.parametrize(("rules", "command"), EDITS)
@pytest.mark.parametrize("step", ["fsync", "replace", "interrupt"])
def test_an_edit_that_fails_midway_leaves_every_file_as_it_was(
    project, run, tmp_path, monkeypatch, rules, command, step
):
    project(rules)
    before = contents(tmp_path)
    if step == "interrupt":
        failing(monkeypatch, "replace", {2}, KeyboardInterrupt(), afterwards=True)
    else:
        failing(monkeypatch, step, {2}, OSError(errno.ENOSPC, "No space left on device"))
    assert run(*command).status == 2
    assert contents(tmp_path) == before


def test_a_file_that_cannot_be_put_back_keeps_its_backup(project, run, tmp_path, monkeypatch):
    project(UGLY)
    before = (tmp_path / "a.cdl").read_bytes()
    failing(monkeypatch, "replace", {2, 3}, OSError(errno.EIO, "Input/output error"))
    outcome = run("format")
    (backup,) = tmp_path.glob(".cdl-ls-*")
    assert backup.read_bytes() == before
    assert f"its old text is in {backup}" in outcome.err
    assert "No file was changed" not in outcome.err


def test_check_imports_neither_the_server_nor_the_solver(project, tmp_path):
    project(RULES + "\n#- s.test.yaml\nscenarios:\n  - {name: One, select: [Blak], expect: {conflict: true}}")
    command = [sys.executable, "-X", "importtime", "-m", "cdl_ls", "check", "--fix"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stderr
    modules = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "cdl_ls.semantics.scenarios" in modules
    assert not modules & {"z3", "pygls", "lsprotocol", "cdl_ls.server", "cdl_ls.analysis"}
