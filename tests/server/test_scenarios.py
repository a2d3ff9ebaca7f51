from lsprotocol import types

NAME = "lamp.test.yaml"
FIXTURE = f"#- {NAME}\nscenarios:\n  - name: Dark\n    select: [Colour.Black]\n    expect: {{conflict: false}}"


async def test_diagnostics_follow_the_model_and_the_disk(start):
    editor = await start(FIXTURE, "visual-studio-code")
    editor.open("lamp.model.yaml", language="yaml")
    editor.replace("lamp.model.yaml", "Black", "Jet")
    (unknown,) = await editor.shows(NAME, "unknown-node")
    assert editor.covered(NAME, unknown.range) == "Colour.Black"
    editor.project.write(NAME, editor.text(NAME).replace("Black", "Jet"))
    editor.tell(NAME, "Changed")
    await editor.shows(NAME)
    assert "test.yaml" in str(editor.registrations)
    editor.open(NAME, language="yaml")
    editor.replace(NAME, "select", "selet")
    await editor.shows(NAME, "model-error")


async def test_requests_in_a_scenario_file(start):
    editor = await start(FIXTURE, "neovim")
    editor.open(NAME, language="yaml")
    client, document, place = editor.client, editor.identifier(NAME), editor.after(NAME, "Colour.Bl")
    assert "Colour.Black" in await editor.complete(NAME, "Colour.Bl")
    assert "Option" in (await editor.hover(NAME, "Colour.Bl")).contents.value
    (target,) = await client.text_document_definition_async(types.DefinitionParams(**place))
    assert editor.covered(editor.name(target.uri), target.range) == "Black"
    (symbol,) = await client.text_document_document_symbol_async(types.DocumentSymbolParams(document))
    assert symbol.name == "Dark"
    edit = await client.text_document_rename_async(types.RenameParams(**place, new_name="Jet"))
    assert editor.outcome(edit)[NAME] == editor.text(NAME).replace("Black", "Jet")
    whole = types.Range(types.Position(0, 0), types.Position(9, 0))
    formatting = types.DocumentFormattingParams(document, types.FormattingOptions(2, True))
    assert not await client.text_document_formatting_async(formatting)
    assert not await client.text_document_code_lens_async(types.CodeLensParams(document))
    assert not await client.text_document_inlay_hint_async(types.InlayHintParams(document, whole))
    assert not await client.text_document_signature_help_async(types.SignatureHelpParams(**place))
    assert not (await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(document))).data
