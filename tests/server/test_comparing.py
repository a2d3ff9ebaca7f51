"""The `cdl-ls/diff` request, through a real server and its real worker."""

import os
import signal

import pytest

from tests.repositories import commit
from tests.server.solver_client import DESK, LOFT, eventually

QUIET = {"analysis": False}
REQUEST_CANCELLED, REQUEST_FAILED, INVALID_PARAMS = -32800, -32803, -32602


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(folder := tmp_path_factory.mktemp("scratch")))
    return folder


def test_unsaved_text_is_compared_and_its_example_can_be_tried(connect, scratch):
    client = connect(DESK, settings=QUIET)
    assert client.reply(client.request("cdl-ls/diff"))["error"]["code"] == REQUEST_FAILED
    assert client.reply(client.request("cdl-ls/diff", revision=1))["error"]["code"] == INVALID_PARAMS
    commit(client.project.root)
    committed = client.project.texts["desk.cdl"]
    client.open("desk.cdl")
    rule = "-- @rule Few\n-- @effective 2999-01-01..\nPine IMPLIES Drawers < 3;\n"
    client.write("desk.cdl", committed.replace("Oak IMPLIES Glossy;", "") + rule)
    result = client.ask("cdl-ls/diff", uri=client.uri("desk.cdl"))
    (model,) = result["models"]
    assert (model["verdict"], model["modelUri"]) == ("both", client.uri("desk.model.yaml"))
    (forbidden,), (allowed,) = (section["sentences"] for section in model["sections"])

    (new,) = (part["location"] for part in forbidden["parts"] if "location" in part)
    assert client.covered(new["uri"], new["range"]).startswith("Pine IMPLIES")
    (old,) = (part for part in allowed["parts"] if "location" in part)
    assert (old["place"], result["texts"]) == ("HEAD:desk.cdl:2", {old["location"]["uri"]: committed})
    assert scratch.name not in str(result)

    tried = [client.ask("cdl-ls/try", uri=model["modelUri"], **one["example"]) for one in (forbidden, allowed)]
    assert [(one["verdict"], one["dropped"]) for one in tried] == [("conflict", []), ("possible", [])]
    assert list(scratch.iterdir()) == []


def test_a_slow_comparison_holds_nothing_up_and_leaves_nothing_behind(connect, scratch):
    client = connect(LOFT, settings=QUIET)
    commit(client.project.root)
    client.project.write("loft/more.cdl", "TRUE IMPLIES Built;")
    superseded, cancelled = client.request("cdl-ls/diff"), client.request("cdl-ls/diff")
    assert client.reply(superseded)["error"]["code"] == REQUEST_CANCELLED
    eventually(lambda: list(scratch.rglob("loft.cdl")))
    assert client.ask("cdl-ls/children")[0]["path"] == ["Loft"]
    client.send({"method": "$/cancelRequest", "params": {"id": cancelled}})
    assert client.reply(cancelled)["error"]["code"] == REQUEST_CANCELLED
    eventually(lambda: not client.workers())

    crashed = client.request("cdl-ls/diff")
    os.kill(client.worker(), signal.SIGKILL)
    assert "got signal 9" in client.reply(crashed)["error"]["message"]
    assert list(scratch.iterdir()) == []

    client.request("cdl-ls/diff")
    eventually(lambda: list(scratch.rglob("loft.cdl")))
    client.process.stdin.close()
    client.process.wait()
    assert list(scratch.iterdir()) == []
