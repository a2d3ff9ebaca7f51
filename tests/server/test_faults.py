"""A fault of our own, in one statement or one message, is logged and costs only that one."""

import sys
from contextlib import contextmanager

import pytest

from tests.server import faulty_server
from tests.server.session_client import SessionClient
from tests.server.solver_client import PULLED

RULES = "rules.cdl"
LOGGED = "RuntimeError: A fault put here on purpose"
SOUND = "&c  IMPLIES Black\n  FOR ALL &c IN OptionsOf(Metal);\n"
JINXED = '-- @ignore empty-iteration\n&c  IMPLIES Black\n  FOR ALL &c IN OptionsOf(Metal) WHERE &c.Name() <> "Jinx";\n'
MISTAKEN = "Blak IMPLIES Dimmer;\n"
TEXT = f"{SOUND}{JINXED}{SOUND}{MISTAKEN}"


@pytest.fixture
def faulty(project):
    @contextmanager
    def faulty(step, fixture=TEXT, capabilities=PULLED):
        command = [sys.executable, faulty_server.__file__, step, "--stdio"]
        with SessionClient(project(fixture).root, capabilities, command=command) as client:
            client.open(RULES, client.text(RULES))
            yield client
        assert LOGGED in client.log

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


@pytest.mark.parametrize("step", ["parsing", "binding"])
def test_a_rename_that_meets_a_fault_changes_nothing(faulty, step):
    with faulty(step) as client:
        at = {"textDocument": client.document(RULES), "position": client.position(RULES, TEXT.index("Black"))}
        assert "result" not in client.ask("textDocument/rename", at | {"newName": "Jet"})


def test_the_server_goes_on_after_a_faulty_request(faulty):
    with faulty("request") as client:
        faulty_place, sound_place = (client.position(RULES, at) for at in (TEXT.rindex("Black"), TEXT.index("Black")))
        reply = client.ask("textDocument/hover", {"textDocument": client.document(RULES), "position": faulty_place})
        assert reply["error"]["code"] == -32603
        assert "Black" in answer(client, "hover", position=sound_place)["contents"]["value"]


def test_the_server_goes_on_after_a_faulty_notification(faulty):
    with faulty("notification") as client:
        client.save(RULES)
        assert codes(client) == ["unknown-node"]
