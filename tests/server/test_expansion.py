from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams

RULES = "Black IMPLIES Timer;\n/* 😀 */ &m IMPLIES Timer FOR ALL &m IN OptionsOf(Metal);"
WRITTEN_OUT = "Brass IMPLIES Timer;\nIron IMPLIES Timer;\n"


@pytest.fixture(autouse=True)
def temporary_folder(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.mktemp("temporary")))


async def resolved_lens(editor):
    (lens,) = await editor.ask(types.TEXT_DOCUMENT_CODE_LENS, types.CodeLensParams(editor.identifier("rules.cdl")))
    assert (lens.command, editor.covered("rules.cdl", lens.range)) == (None, "&m")
    return (await editor.ask(types.CODE_LENS_RESOLVE, lens)).command


async def show(editor, command):
    await editor.ask(types.WORKSPACE_EXECUTE_COMMAND, types.ExecuteCommandParams(command.command, command.arguments))


async def test_the_lens_opens_the_expansion_and_follows_the_model(start):
    editor = await start(RULES, "visual-studio-code")
    editor.open("rules.cdl")
    command = await resolved_lens(editor)
    assert (command.title, command.command) == ("expands to 2 constraints", "cdl-ls.showExpansion")
    await show(editor, command)
    (shown,) = editor.client.shown_documents
    assert Path(url2pathname(urlparse(shown.uri).path)).read_text("utf-8") == WRITTEN_OUT

    editor.open("lamp.model.yaml", language="yaml")
    editor.replace("lamp.model.yaml", "- option: Iron", "- Zinc\n          - option: Iron")
    assert (await resolved_lens(editor)).title == "expands to 3 constraints"


async def test_the_request_and_a_client_that_cannot_be_shown_a_document(start):
    editor = await start(RULES)
    command = await resolved_lens(editor)
    uri, position = command.arguments
    assert await editor.ask("cdl-ls/expansion", {"uri": uri, "position": position}) == {"text": WRITTEN_OUT}
    whole = await editor.ask("cdl-ls/expansion", {"uri": uri})
    assert whole == {"text": f"Black IMPLIES Timer;\n/* 😀 */ \n{WRITTEN_OUT}"}
    assert await editor.ask("cdl-ls/expansion", {"uri": editor.uri("lamp.model.yaml")}) is None
    with pytest.raises(JsonRpcInvalidParams):
        await editor.ask("cdl-ls/expansion", {"uri": uri, "position": {"line": "one"}})

    await show(editor, command)
    path = editor.client.messages[-1].message.removeprefix("The expansion is in ")
    assert Path(path).read_text("utf-8") == WRITTEN_OUT
