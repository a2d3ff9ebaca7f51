"""Other languages in the editor: open CML files, and converting selected text."""

import pytest

from tests.server.solver_client import DESK, PULLED, PUSHED, SolverClient
from tests.server.test_process import hovering, opening

TWICE = "@concept Shelf {\n  width: Integer;\n  width: Integer;\n}\n"


@pytest.fixture
def connect(project):
    clients = []

    def start(fixture, capabilities=PUSHED):
        clients.append(SolverClient(project(fixture), capabilities, {"analysis": False}))
        return clients[-1]

    yield start
    for client in clients:
        client.process.kill()
        client.process.communicate()


@pytest.mark.parametrize("capabilities", [PUSHED, PULLED], ids=["pushed", "pulled"])
def test_an_open_cml_file_is_checked_as_it_changes(connect, capabilities):
    client = connect(DESK, capabilities)
    uri = client.uri("shelf.cml")

    def codes():
        if capabilities is PULLED:
            return [one["code"] for one in client.ask("textDocument/diagnostic", textDocument={"uri": uri})["items"]]
        return [one["code"] for one in client.until("textDocument/publishDiagnostics", uri=uri)["diagnostics"]]

    client.send(opening(uri, TWICE))
    assert codes() == ["cml-unique-property-name"]
    client.send(hovering(100, uri))
    assert client.reply(100)["result"] is None
    client.write("shelf.cml", TWICE.replace("width", "depth", 1))
    assert codes() == []
    client.write("shelf.cml", "@concept {")
    assert codes() == ["syntax-error"]
    client.send({"method": "textDocument/didClose", "params": {"textDocument": {"uri": uri}}})
    assert codes() == []


def test_text_is_converted_with_the_types_of_the_model_beside_it(connect):
    client = connect(DESK)
    for name in ("desk.cdl", "pasted.oal"):
        found = client.ask("cdl-ls/convert", language="oal", text="Drawers / 2 + Price / 2", uri=client.uri(name))
        assert (found["text"].strip(), found["problems"]) == ("Truncate(Drawers / 2) + Price / 2", [])
    refused = client.ask("cdl-ls/convert", language="csl", text="1 + _\n  lookUp(2)", uri=client.uri("desk.cdl"))
    assert [(one["code"], one["range"]["start"]) for one in refused["problems"]] == [
        ("not-convertible", {"line": 1, "character": 2})
    ]
    assert client.reply(client.request("cdl-ls/convert", language="cobol"))["error"]["code"] == -32602


def test_a_code_action_converts_only_a_selection_that_is_no_cdl(connect):
    client = connect(DESK)

    def conversions(selected):
        client.project.texts["desk.cdl"] = f"{selected} IMPLIES Glossy;"
        client.open("desk.cdl")
        span = {"start": {"line": 0, "character": 0}, "end": {"line": 0, "character": len(selected)}}
        document = {"uri": client.uri("desk.cdl")}
        found = client.ask("textDocument/codeAction", textDocument=document, range=span, context={"diagnostics": []})
        return {
            one["title"]: one["edit"]["changes"][document["uri"]][0]["newText"]
            for one in found
            if one["title"].startswith("Convert")
        }

    assert conversions("Drawers / 2 != 1") == {
        "Convert from CSL to CDL": "Drawers / 2 <> 1",
        "Convert from OAL to CDL": "Truncate(Drawers / 2) <> 1",
    }
    assert conversions("Drawers / 2 <> 1") == {}
