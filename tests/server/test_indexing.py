"""Slow work shows progress and leaves the open file served. A gate makes it slow, so nothing here is timed."""

import sys

import pytest

from tests.server import gated_server
from tests.server.solver_client import DESK, PULLED, PUSHED, SolverClient
from tests.server.test_process import hovering

CREATE = "window/workDoneProgress/create"


@pytest.fixture
def gated(project, tmp_path_factory):
    clients = []

    def start(fixture, capabilities):
        gate = tmp_path_factory.mktemp("gate") / "open"
        capabilities = capabilities | {"window": {"workDoneProgress": True}}
        command = [sys.executable, gated_server.__file__, str(gate)]
        clients.append(SolverClient(project(fixture), capabilities, {"analysis": False}, command=command))
        return clients[-1], gate

    yield start
    for client in clients:
        client.process.kill()
        client.process.communicate()


def progress(client, kind):
    while (params := client.until("$/progress"))["value"]["kind"] != kind:
        pass
    return params


@pytest.mark.parametrize("capabilities", [PUSHED, PULLED], ids=["pushed", "pulled"])
def test_the_open_file_is_served_while_another_is_checked(gated, capabilities):
    client, gate = gated(DESK + "#- other.cdl\nGated IMPLIES Oak;\n", capabilities)
    client.open("desk.cdl")
    token = client.until(CREATE)["token"]
    assert client.sent("$/progress") == []
    client.send({"id": client.received[-1]["id"], "result": None})
    assert progress(client, "begin")["token"] == token
    assert progress(client, "report")["value"]["message"] == "other.cdl"
    client.write("desk.cdl", "Oak IMPLIES Glosy;")
    client.send(hovering(100, client.uri("desk.cdl")))
    assert "Oak" in client.reply(100)["result"]["contents"]["value"]
    if capabilities is PULLED:
        found = client.ask("textDocument/diagnostic", textDocument={"uri": client.uri("desk.cdl")})["items"]
    else:
        found = client.shown("desk.cdl") or client.until("textDocument/publishDiagnostics", version=2)["diagnostics"]
    assert [one["code"] for one in found] == ["unknown-node"]
    assert all(one["value"]["kind"] != "end" for one in client.sent("$/progress"))
    gate.touch()
    assert progress(client, "end")["token"] == token


def test_a_request_that_needs_no_model_is_answered_while_a_large_one_loads(gated):
    filler = "".join(f"  - boolean: Gated{number}\n" for number in range(3000))
    client, gate = gated(DESK.replace("children:\n", f"children:\n{filler}"), PUSHED)
    client.project.texts["desk.cdl"] = "Oak IMPLIES\n  Glossy;\n"
    client.open("desk.cdl")
    client.send(hovering(100, client.uri("desk.cdl")))
    folds = client.ask("textDocument/foldingRange", textDocument={"uri": client.uri("desk.cdl")})
    assert folds == [{"startLine": 0, "endLine": 1}]
    assert all(message.get("id") != 100 for message in client.received)
    gate.touch()
    assert "Oak" in client.reply(100)["result"]["contents"]["value"]
