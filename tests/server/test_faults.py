"""A fault of our own, in one statement or one message, is logged and costs only that one."""

import json
import subprocess
import sys
from contextlib import contextmanager
from itertools import accumulate

import pytest

from tests.server import faulty_server
from tests.server.session_client import SessionClient
from tests.server.solver_client import PULLED

RULES = "rules.cdl"
OPTIONS = {"tabSize": 2, "insertSpaces": True}
LOGGED = "RuntimeError: A fault put on purpose into"
SOUND = "&c  IMPLIES Black\n  FOR ALL &c IN OptionsOf(Metal);\n"
JINXED = '-- @ignore empty-iteration\n&c  IMPLIES Black\n  FOR ALL &c IN OptionsOf(Metal) WHERE &c.Name() <> "Jinx";\n'
MISTAKEN = "Blak IMPLIES Dimmer;\n"
SCENARIO = "  - {name: %s, select: [%s], expect: {conflict: false}}\n"
TEXT = f"{SOUND}{JINXED}{SOUND}{MISTAKEN}"


@pytest.fixture
def faulty(project):
    @contextmanager
    def faulty(steps, fixture=TEXT):
        command = [sys.executable, faulty_server.__file__, steps, "--stdio"]
        with SessionClient(project(fixture).root, PULLED, command=command) as client:
            client.open(RULES, client.text(RULES))
            yield client
        assert all(f"{LOGGED} {one}" in client.log for one in steps.split(","))

    return faulty


def answer(client, method, name=RULES, **params):
    reply = client.ask(f"textDocument/{method}", {"textDocument": client.document(name), **params})
    assert "error" not in reply, method
    return reply["result"]


def codes(client, name=RULES):
    return [one["code"] for one in answer(client, "diagnostic", name)["items"]]


def line_of(item):
    place = item.get("location", item)
    return place["startLine"] if "startLine" in place else (place.get("position") or place["range"]["start"])["line"]


@pytest.mark.parametrize("step", ["parsing", "binding"])
def test_the_statements_around_a_faulty_one_keep_every_feature(faulty, step):
    with faulty(step) as client:
        whole, black = client.range(RULES, 0, len(TEXT)), client.position(RULES, TEXT.index("Black"))
        before, after = (client.position(RULES, at)["line"] for at in (0, TEXT.rindex(SOUND)))
        assert codes(client) == ["internal-error", "unknown-node"]
        for method, params in {
            "inlayHint": {"range": whole},
            "codeLens": {},
            "documentSymbol": {},
            "foldingRange": {},
            "references": {"position": black, "context": {"includeDeclaration": False}},
            "documentHighlight": {"position": black},
        }.items():
            assert {before, after} <= set(map(line_of, answer(client, method, **params))), method
        assert answer(client, "selectionRange", positions=[black])
        assert answer(client, "hover", position=black)
        assert answer(client, "completion", position=black)["items"]
        assert {before, after} <= set(accumulate(answer(client, "semanticTokens/full")["data"][::5]))
        formatted = client.edited(RULES, answer(client, "formatting", options=OPTIONS))
        assert formatted.count("&c IMPLIES") == (2 if step == "parsing" else 3)
        expansion = client.ask("cdl-ls/expansion", client.document(RULES))["result"]["text"]
        assert expansion.count("Brass IMPLIES") == 2 and JINXED in expansion and "a fault in cdl-ls" in expansion
        # A rename that passed over the statement would break it.
        renaming = {"textDocument": client.document(RULES), "position": black, "newName": "Jet"}
        assert "result" not in client.ask("textDocument/rename", renaming)


def test_the_server_goes_on_after_a_faulty_notification_request_or_file(faulty):
    with faulty("notification,request,file", f"{TEXT}#- other.cdl\n{MISTAKEN}") as client:
        client.save(RULES)
        faulty_place, sound_place = (client.position(RULES, at) for at in (TEXT.rindex("Black"), TEXT.index("Black")))
        reply = client.ask("textDocument/hover", {"textDocument": client.document(RULES), "position": faulty_place})
        assert reply["error"]["code"] == -32603
        assert "Black" in answer(client, "hover", position=sound_place)["contents"]["value"]
        reports = client.ask("workspace/diagnostic", {"previousResultIds": []})["result"]["items"]
        found = {client.name(report["uri"]): [one["code"] for one in report["items"]] for report in reports}
        assert (found[RULES], found["other.cdl"]) == (["internal-error"], ["unknown-node"])


def run_faulty(step, *arguments):
    done = subprocess.run([sys.executable, faulty_server.__file__, step, *arguments], capture_output=True, text=True)
    assert LOGGED in done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("step", "fixture"),
    [
        ("directives", TEXT),
        ("parsing", f"-- @model Lamp\n{JINXED}{MISTAKEN}"),
        ("scenario", "#- a.test.yaml\nscenarios:\n" + SCENARIO % ("A", "Jinx") + SCENARIO % ("B", "Blak")),
    ],
    ids=["directives", "first statement", "scenario"],
)
def test_check_goes_on_after_a_fault(project, step, fixture):
    found = json.loads(run_faulty(step, "check", project(fixture).root, "--format", "json"))
    assert [one["code"] for one in found] == ["internal-error", "unknown-node"]


def test_format_leaves_a_faulty_statement_as_it_is(project):
    file = project(TEXT).root / RULES
    run_faulty("formatting", "format", file)
    assert JINXED in file.read_text() and file.read_text().count("&c IMPLIES") == 2
