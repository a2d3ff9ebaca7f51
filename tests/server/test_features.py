import asyncio
import json
import subprocess

from lsprotocol import types

from tests.fixtures import EXAMPLES
from tests.server.editor import SERVER


async def test_diagnostics_as_you_type(start, client):
    editor = await start("Black IMPLIES Dimmer;\n#- unopened.cdl\nWidth > 1 IMPLIES Dimmer;", client)
    (ambiguous,) = await editor.shows("unopened.cdl", "ambiguous-reference")
    assert [editor.covered("lamp.model.yaml", one.location.range) for one in ambiguous.related_information] == [
        "Width"
    ] * 2
    editor.open("rules.cdl")
    await editor.shows("rules.cdl")
    editor.replace("rules.cdl", "Dimmer", "Dimmr")
    (unknown,) = await editor.shows("rules.cdl", "unknown-node")
    assert editor.covered("rules.cdl", unknown.range) == "Dimmr"
    assert (unknown.severity, unknown.source) == (types.DiagnosticSeverity.Error, "cdl-ls")
    editor.change("rules.cdl", types.TextDocumentContentChangeWholeDocument("Black IMPLIES"), "Black IMPLIES")
    await editor.shows("rules.cdl", "syntax-error")


async def test_editing_a_model_refreshes_its_rules_and_those_that_refer_to_it(start, client):
    editor = await start("Black IMPLIES Dimmer;\n#- other/room.cdl\nStudy IMPLIES Bedside.Dimmer;", client)
    editor.open("lamp.model.yaml", language="yaml")
    editor.replace("lamp.model.yaml", "boolean: Dimmer", "boolean: Fader")
    await editor.shows("rules.cdl", "unknown-node")
    await editor.shows("other/room.cdl", "unknown-node")
    editor.replace("lamp.model.yaml", "boolean: Fader", "boolean: [Fader")
    await editor.shows("lamp.model.yaml", "model-error")
    editor.open("rules.cdl", "Black IMPLIES Fader AND Blak;")
    (unknown,) = await editor.shows("rules.cdl", "unknown-node")
    assert editor.covered("rules.cdl", unknown.range) == "Blak"
    editor.close("lamp.model.yaml")
    await editor.shows("lamp.model.yaml")
    await editor.shows("other/room.cdl")


async def test_naming_a_rule_refreshes_the_other_files_of_its_model(start):
    editor = await start("#- a.cdl\n-- @rule One\n#- b.cdl\n-- @rule Two\n")
    editor.open("a.cdl")
    editor.replace("a.cdl", "One", "Two")
    await editor.shows("b.cdl", "duplicate-rule")
    editor.replace("a.cdl", "-- @rule", "-- @model Room\n-- @rule")
    await editor.shows("b.cdl")


async def test_hover_completion_and_definition(start, client):
    editor = await start("Colour.Black IMPLIES Colour.", client)
    editor.open("rules.cdl")
    shown = await editor.hover("rules.cdl", "Bla")
    assert shown.contents.kind == types.MarkupKind.Markdown
    assert shown.contents.value.startswith("```cdl\nLamp.Shade.Colour.Black\n```")
    assert editor.covered("rules.cdl", shown.range) == "Black"

    (place,) = await editor.client.text_document_definition_async(
        types.DefinitionParams(**editor.after("rules.cdl", "Bla"))
    )
    assert (place.uri, editor.covered("lamp.model.yaml", place.range)) == (editor.uri("lamp.model.yaml"), "Black")

    items = await editor.complete("rules.cdl", "IMPLIES Colour.")
    assert items["Sea Green"].text_edit.new_text == "'Sea Green'"
    assert items["Property"].text_edit.new_text == 'Property("$1")'
    assert items["Black"].sort_text < items["Name"].sort_text
    resolved = await editor.client.completion_item_resolve_async(items["Black"])
    assert "Tone" in resolved.documentation.value


async def test_the_server_and_the_command_line_agree(start):
    folder = EXAMPLES / "mistakes"
    printed = json.loads(subprocess.run([SERVER[0], "check", folder, "--format", "json"], capture_output=True).stdout)
    editor = await start(folders=[folder.as_uri()])
    shown = await editor.shows((folder / "helmet.cdl").as_uri(), *[one["code"] for one in printed])
    assert [(one.range.start.line + 1, one.range.end.character + 1, one.message) for one in shown] == [
        (one["line"], one["end_column"], one["message"]) for one in printed
    ]


async def test_settings_apply_and_their_mistakes_are_shown(start):
    editor = await start("Blak IMPLIES Cord;")
    await editor.shows("rules.cdl", "unknown-node", "type-mismatch")
    editor.project.write("cdl.toml", '[severity]\nunknown-node = "off"\ntype-mismatch = "loud"')
    editor.tell("cdl.toml", "Created")
    await editor.shows("rules.cdl", "type-mismatch")
    (message,) = editor.client.messages
    assert "cdl.toml:3: `loud` is not a severity" in message.message


async def test_the_explorers_requests(start):
    capabilities = types.ClientCapabilities(experimental={"cdlModelsChanged": True})
    editor = await start(
        "-- @rule Dark\n-- @disabled\n\nBlack IMPLIES Dimmer; -- why\n\n-- @rule Next\n#- other/room.cdl\nStudy IMPLIES Slate;",
        capabilities,
    )
    lamp, room = await editor.ask("cdl-ls/children", {})
    assert (lamp["path"], room["path"], room["engine"]) == (["Lamp"], ["Room"], "original")

    def node(root, *names):
        return {"node": {"model": root["model"], "path": [*root["path"], *names]}}

    bedside = await editor.ask("cdl-ls/children", node(room, "Bedside"))
    assert (bedside[0]["path"], bedside[0]["kind"], bedside[0]["hasChildren"]) == (
        ["Room", "Bedside", "Shade"],
        "component",
        True,
    )
    assert "Boolean Feature" in await editor.ask("cdl-ls/details", node(lamp, "Dimmer"))
    assert [use["uri"] for use in await editor.ask("cdl-ls/uses", node(room, "Bedside", "Dimmer"))] == [
        editor.uri("rules.cdl")
    ]
    for place, name, expected in (
        (node(lamp, "Base", "Width"), "rules.cdl", ["Base.Width"]),
        (node(room, "Bedside", "Dimmer"), "rules.cdl", ["Dimmer"]),
        (node(room, "Bedside", "Dimmer"), "other/room.cdl", ["Bedside.Dimmer"]),
        (node(lamp, "Dimmer"), "other/room.cdl", ["'Desk Lamp'.Dimmer", "Bedside.Dimmer"]),
        (node(lamp), "other/room.cdl", ["'Desk Lamp'", "Bedside"]),
        (node(room, "Study"), "rules.cdl", []),
    ):
        assert await editor.ask("cdl-ls/spellings", place | {"textDocument": editor.identifier(name)}) == expected

    def at(name, words):
        place = editor.after(name, words)
        return {"textDocument": place["text_document"], "position": place["position"]}

    assert (await editor.ask("cdl-ls/modelOf", at("other/room.cdl", "")))["path"] == ["Room"]
    assert (await editor.ask("cdl-ls/nodeAt", at("rules.cdl", "Bla")))["path"] == ["Lamp", "Shade", "Colour", "Black"]
    assert await editor.ask("cdl-ls/ruleAt", at("rules.cdl", "@dis")) == {
        "name": "Dark",
        "text": "Black IMPLIES Dimmer; -- why",
    }
    assert await editor.ask("cdl-ls/ruleAt", at("other/room.cdl", "Stu")) == {
        "name": "",
        "text": "Study IMPLIES Slate;",
    }
    changed = editor.client.protocol.wait_for_notification_async("cdl-ls/modelsChanged")
    editor.open("lamp.model.yaml", "model: Light")
    await asyncio.wait_for(changed, 30)
    assert (await editor.ask("cdl-ls/children", {}))[0]["path"] == ["Light"]
