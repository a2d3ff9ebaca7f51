import asyncio

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.fixtures import LAMP


def whole(editor, name):
    return types.Range(types.Position(0, 0), editor.position(name, len(editor.text(name))))


@pytest.mark.parametrize("client", ["visual-studio-code", "neovim", None])
async def test_rename_across_open_unsaved_and_unopened_crlf_files(start, client):
    editor = await start("stale", client)
    model, room = LAMP.replace("\n", "\r\n"), "-- 😀\r\nStudy IMPLIES /* 😀 */ Bedside.Dimmer;\r\n"
    editor.project.write("lamp.model.yaml", model.encode("utf-8-sig"))
    editor.project.write("other/room.cdl", room)
    editor.open("rules.cdl", "Black IMPLIES\r\nDimmer;")
    editor.open("unsaved.cdl", "Iron IMPLIES Timer;")
    editor.replace("unsaved.cdl", "Timer", "'Dimmer'")
    place = editor.after("rules.cdl", "Dim")
    assert (
        await editor.ask(types.TEXT_DOCUMENT_PREPARE_RENAME, types.PrepareRenameParams(**place))
    ).placeholder == "Dimmer"
    edit = await editor.ask(types.TEXT_DOCUMENT_RENAME, types.RenameParams(**place, new_name="Fader"))
    assert client != "visual-studio-code" or edit.document_changes
    assert client or edit.changes
    assert editor.outcome(edit) == {
        "lamp.model.yaml": model.replace("Dimmer", "Fader"),
        "other/room.cdl": room.replace("Dimmer", "Fader"),
        "rules.cdl": "Black IMPLIES\r\nFader;",
        "unsaved.cdl": "Iron IMPLIES 'Fader';",
    }


async def test_rename_from_the_model_file_warns_and_refuses(start):
    editor = await start('Colour.Selection().Name() = "Black" IMPLIES Black;')
    editor.open("lamp.model.yaml")
    place = editor.after("lamp.model.yaml", "option: Bl")
    assert (
        len(editor.outcome(await editor.ask(types.TEXT_DOCUMENT_RENAME, types.RenameParams(**place, new_name="Jet"))))
        == 2
    )
    assert "compares the name as text" in editor.client.messages[0].message
    with pytest.raises(JsonRpcException, match="already has a child named `Ivory`"):
        await editor.ask(types.TEXT_DOCUMENT_RENAME, types.RenameParams(**place, new_name="Ivory"))


@pytest.mark.parametrize("client", ["visual-studio-code", None])
async def test_code_actions_with_and_without_resolving(start, client):
    editor = await start("Width > 1 IMPLIES Extras.Remote;", client)
    editor.open("rules.cdl")
    params = types.CodeActionParams(
        editor.identifier("rules.cdl"), whole(editor, "rules.cdl"), types.CodeActionContext([], only=["quickfix"])
    )
    actions = {action.title: action for action in await editor.ask(types.TEXT_DOCUMENT_CODE_ACTION, params)}
    assert editor.outcome(actions["Write `Base.Width`"].edit) == {
        "rules.cdl": "Base.Width > 1 IMPLIES Extras.Remote;\n"
    }
    adding = actions["Add Option `Remote` to `Extras` in the Model"]
    assert (adding.edit is None) == bool(client)
    adding = await editor.ask(types.CODE_ACTION_RESOLVE, adding) if client else adding
    assert editor.outcome(adding.edit) == {"lamp.model.yaml": LAMP.replace("Sensor]", "Sensor, Remote]")}


async def test_formatting(start, client):
    editor = await start(client=client)
    editor.open("rules.cdl", "Black  implies Dimmer;   \r\n\r\n\r\nIron  implies Timer;")
    document, options = editor.identifier("rules.cdl"), types.FormattingOptions(4, True)
    edits = await editor.ask(types.TEXT_DOCUMENT_FORMATTING, types.DocumentFormattingParams(document, options))
    assert editor.edited("rules.cdl", edits) == "Black IMPLIES Dimmer;\r\n\r\nIron IMPLIES Timer;\r\n"
    here = editor.after("rules.cdl", "Black")["position"]
    edits = await editor.ask(
        types.TEXT_DOCUMENT_RANGE_FORMATTING,
        types.DocumentRangeFormattingParams(document, types.Range(here, here), options),
    )
    assert editor.edited("rules.cdl", edits) == "Black IMPLIES Dimmer;\r\n\r\n\r\nIron  implies Timer;"


async def test_the_reading_requests(start, client):
    editor = await start("-- @rule Dark\nBlack IMPLIES\nPow(Cord, 2) > 1;", client)
    editor.open("rules.cdl")
    document, place = editor.identifier("rules.cdl"), editor.after("rules.cdl", "Bla")
    found = await editor.ask(
        types.TEXT_DOCUMENT_REFERENCES, types.ReferenceParams(types.ReferenceContext(True), **place)
    )
    assert [editor.name(one.uri) for one in found] == ["lamp.model.yaml", "rules.cdl"]
    (highlight,) = await editor.ask(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT, types.DocumentHighlightParams(**place))
    assert editor.covered("rules.cdl", highlight.range) == "Black"
    shown = await editor.ask(
        types.TEXT_DOCUMENT_SIGNATURE_HELP, types.SignatureHelpParams(**editor.after("rules.cdl", "Cord,"))
    )
    assert shown.signatures[0].parameters[shown.active_parameter].label == "y: number"
    (rule,) = await editor.ask(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, types.DocumentSymbolParams(document))
    assert (rule.name, len(rule.children)) == ("Dark", 1)
    assert [one.name for one in await editor.ask(types.WORKSPACE_SYMBOL, types.WorkspaceSymbolParams("dimm"))] == [
        "Dimmer"
    ]
    assert len(await editor.ask(types.TEXT_DOCUMENT_FOLDING_RANGE, types.FoldingRangeParams(document))) == 2
    (selection,) = await editor.ask(
        types.TEXT_DOCUMENT_SELECTION_RANGE, types.SelectionRangeParams(document, [place["position"]])
    )
    assert editor.covered("rules.cdl", selection.parent.range) == "Black IMPLIES\nPow(Cord, 2) > 1"
    (hint,) = await editor.ask(
        types.TEXT_DOCUMENT_INLAY_HINT, types.InlayHintParams(document, whole(editor, "rules.cdl"))
    )
    assert hint.label == "Shade.Colour."
    lenses = await editor.ask(types.TEXT_DOCUMENT_CODE_LENS, types.CodeLensParams(editor.identifier("lamp.model.yaml")))
    lens = next(one for one in lenses if editor.covered("lamp.model.yaml", one.range) == "Cord")
    assert (await editor.ask(types.CODE_LENS_RESOLVE, lens)).command.title == "1 reference"
    (use,) = await editor.ask("cdl-ls/lensUses", {"textDocument": {"uri": lens.data}, "position": lens.range.start})
    assert use["uri"] == editor.identifier("rules.cdl").uri


async def test_semantic_tokens_in_full_by_range_and_as_a_delta(start, client):
    editor = await start("/* 😀\n */ Black IMPLIES Dimmer;\nIron IMPLIES Timer;", client)
    editor.open("rules.cdl")
    document = editor.identifier("rules.cdl")

    def words(data):
        line = column = 0
        for index in range(0, len(data), 5):
            line, column = line + data[index], data[index + 1] + (0 if data[index] else column)
            yield editor.covered(
                "rules.cdl", types.Range(types.Position(line, column), types.Position(line, column + data[index + 2]))
            )

    full = await editor.ask(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, types.SemanticTokensParams(document))
    assert list(words(full.data)) == ["/* 😀", " */", "Black", "IMPLIES", "Dimmer", "Iron", "IMPLIES", "Timer"]
    span = types.Range(editor.after("rules.cdl", "Dimmer;\n")["position"], whole(editor, "rules.cdl").end)
    part = await editor.ask(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE, types.SemanticTokensRangeParams(document, span))
    assert list(words(part.data)) == ["Iron", "IMPLIES", "Timer"]
    editor.replace("rules.cdl", "Dimmer", "NOT Brass")
    (edit,) = (
        await editor.ask(
            types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL_DELTA, types.SemanticTokensDeltaParams(document, full.result_id)
        )
    ).edits
    patched = [*full.data[: edit.start], *edit.data, *full.data[edit.start + edit.delete_count :]]
    assert list(words(patched))[3:7] == ["IMPLIES", "NOT", "Brass", "Iron"]
    assert len(edit.data) < len(patched)


PULLING = types.ClientCapabilities(
    text_document=types.TextDocumentClientCapabilities(
        diagnostic=types.DiagnosticClientCapabilities(),
        publish_diagnostics=types.PublishDiagnosticsClientCapabilities(),
    ),
    workspace=types.WorkspaceClientCapabilities(
        diagnostics=types.DiagnosticWorkspaceClientCapabilities(refresh_support=True)
    ),
)


async def test_a_client_that_pulls_is_sent_nothing(start):
    editor = await start("Black IMPLIES Fader;\n#- unopened.cdl\nIron IMPLIES Cord;", PULLING)
    assert editor.capabilities.diagnostic_provider.workspace_diagnostics
    editor.open("rules.cdl")
    editor.open("lamp.model.yaml")

    async def pull(previous=None):
        return await editor.ask(
            types.TEXT_DOCUMENT_DIAGNOSTIC,
            types.DocumentDiagnosticParams(editor.identifier("rules.cdl"), previous_result_id=previous),
        )

    first = await pull()
    assert [one.code for one in first.items] == ["unknown-node"]
    assert (await pull(first.result_id)).kind == "unchanged"
    refreshes = editor.client.diagnostic_refresh_count
    editor.replace("lamp.model.yaml", "Dimmer", "Fader")
    async with asyncio.timeout(30):
        while editor.client.diagnostic_refresh_count == refreshes:
            await asyncio.sleep(0.01)
    assert list((await pull(first.result_id)).items) == []
    gone = types.PreviousResultId(editor.uri("gone.cdl"), "old")
    report = await editor.ask(types.WORKSPACE_DIAGNOSTIC, types.WorkspaceDiagnosticParams([gone]))
    codes = {editor.name(one.uri): [item.code for item in one.items] for one in report.items}
    assert (codes["unopened.cdl"], codes["gone.cdl"], editor.published) == (["type-mismatch"], [], [])
