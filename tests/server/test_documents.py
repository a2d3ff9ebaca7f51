"""Faults that language servers repeat, to do with positions, URIs and files."""

import shutil

import pytest
from lsprotocol import types

from tests.fixtures import LAMP


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
async def test_ranges_are_in_the_negotiated_encoding(start, encoding):
    general = types.GeneralClientCapabilities(position_encodings=[encoding])
    editor = await start("/* 😀😀é */ Blak IMPLIES Dimmer;", types.ClientCapabilities(general=general))
    assert editor.encoding == encoding
    editor.open("rules.cdl")
    (unknown,) = await editor.shows("rules.cdl", "unknown-node")
    assert editor.covered("rules.cdl", unknown.range) == "Blak"
    editor.replace("rules.cdl", "Blak", "Black")
    await editor.shows("rules.cdl")
    assert editor.covered("rules.cdl", (await editor.hover("rules.cdl", "Dim")).range) == "Dimmer"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
async def test_only_cr_and_lf_end_lines(start, line_end):
    editor = await start()
    editor.open(
        "rules.cdl",
        line_end.join(["Black\fIMPLIES Dimmer; -- \u2028 \x85 \x1c", "Ivory IMPLIES Dimmer;", "Blak IMPLIES Timer;"]),
    )
    editor.replace("rules.cdl", "Blak", "Black")
    editor.replace("rules.cdl", "Timer", "Timr")
    (unknown,) = await editor.shows("rules.cdl", "unknown-node")
    assert editor.covered("rules.cdl", unknown.range) == "Timr"


async def test_positions_past_the_end_are_clamped(start):
    editor = await start()
    editor.open("rules.cdl", "Black IMPLIES Dimm\r\n;")
    for position, text, result in (
        (types.Position(0, 99), "er", "Black IMPLIES Dimmer\r\n;"),
        (types.Position(99, 0), "Timer IMPLIES Blak", "Black IMPLIES Dimmer\r\n;Timer IMPLIES Blak"),
    ):
        editor.change(
            "rules.cdl", types.TextDocumentContentChangePartial(types.Range(position, position), text), result
        )
    (unknown,) = await editor.shows("rules.cdl", "unknown-node")
    assert editor.covered("rules.cdl", unknown.range) == "Blak"


@pytest.mark.parametrize("name", ["empty.cdl", "empty.model.yaml", "never opened.cdl", "notes.txt"])
async def test_every_request_answers_in_an_empty_or_unknown_file(start, name):
    editor = await start()
    if name.startswith("empty"):
        editor.open(name, "")
    place = {"text_document": editor.identifier(name), "position": types.Position(7, 7)}
    assert await editor.client.text_document_hover_async(types.HoverParams(**place)) is None
    assert await editor.client.text_document_definition_async(types.DefinitionParams(**place)) is None
    assert isinstance(
        await editor.client.text_document_completion_async(types.CompletionParams(**place)), types.CompletionList
    )


async def test_a_byte_order_mark_in_the_buffer_is_no_mistake(start):
    editor = await start()
    editor.open("lamp.model.yaml", "\ufeff" + LAMP)
    editor.open("rules.cdl", "\ufeff-- @model Room\nStudy IMPLIES Slat;")
    await editor.shows("rules.cdl", "unknown-node")


async def test_two_spellings_of_a_drive_are_one_document(start):
    editor = await start(folders=["file:///C:/w"])
    editor.open("file:///C:/w/lamp.model.yaml", LAMP)
    editor.open("file:///c%3A/w/rules.cdl", "Blak IMPLIES Dimmer;")
    await editor.shows("file:///c%3A/w/rules.cdl", "unknown-node")
    editor.texts["file:///C:/w/rules.cdl"] = editor.texts["file:///c%3A/w/rules.cdl"]
    assert "Lamp.Dimmer" in (await editor.hover("file:///C:/w/rules.cdl", "Dim")).contents.value
    assert {params.uri for params in editor.published} == {"file:///C:/w/lamp.model.yaml", "file:///c%3A/w/rules.cdl"}


async def test_spaces_and_accents_are_published_under_the_clients_spelling(start):
    editor = await start("#- my café/règles #1.cdl\nBlak IMPLIES Dimmer;")
    await editor.shows("my café/règles #1.cdl", "unknown-node")
    spelling = f"file://{editor.project.root}/my%20café/r%c3%a8gles%20%231.cdl"
    editor.open(spelling, "Black IMPLIES Cord;")
    await editor.shows(spelling, "type-mismatch")
    await editor.shows("my café/règles #1.cdl")


async def test_an_untitled_document(start):
    editor = await start()
    editor.open("untitled:Untitled-1", "Blak IMPLIES 1;", language="plaintext")
    await editor.shows("untitled:Untitled-1", "no-model", "type-mismatch")
    editor.replace("untitled:Untitled-1", "Blak", "-- @model Lamp\nBlak")
    await editor.shows("untitled:Untitled-1", "unknown-node", "type-mismatch")
    assert "Black" in await editor.complete("untitled:Untitled-1", "Bla")
    editor.close("untitled:Untitled-1")
    await editor.shows("untitled:Untitled-1")


async def test_other_yaml_files_are_left_alone(start):
    editor = await start("Blak IMPLIES Dimmer;")
    editor.open("compose.yaml", "services: {}", language="yaml")
    editor.open("rules.cdl")
    await editor.shows("rules.cdl", "unknown-node")
    assert await editor.hover("compose.yaml", "serv") is None
    assert editor.latest("compose.yaml") is None


async def test_without_a_folder_a_file_finds_its_model_and_is_cleared_when_closed(start):
    editor = await start("Blak IMPLIES Dimmer;\n#- beside.cdl\nwrong", folders=[])
    editor.open("rules.cdl")
    await editor.shows("rules.cdl", "unknown-node")
    editor.replace("rules.cdl", "Dimmer", "Dimmr")
    editor.close("rules.cdl")
    await editor.shows("rules.cdl")
    assert editor.latest("beside.cdl") is None


async def test_several_folders_come_and_go(start, client):
    text = "".join(
        f"#- {name}/m.model.yaml\n{{model: M, children: [boolean: {name}]}}\n#- {name}/r.cdl\na IMPLIES b\n"
        for name in "abc"
    )
    editor = await start(text, client, folders=["a", "b"])
    assert "`b`" in (await editor.shows("a/r.cdl", "unknown-node"))[0].message
    assert "`a`" in (await editor.shows("b/r.cdl", "unknown-node"))[0].message
    added, removed = ([types.WorkspaceFolder(editor.uri(name), name)] for name in "ca")
    event = types.WorkspaceFoldersChangeEvent(added, removed)
    editor.client.workspace_did_change_workspace_folders(types.DidChangeWorkspaceFoldersParams(event))
    await editor.shows("c/r.cdl", "unknown-node", "unknown-node")
    await editor.shows("a/r.cdl")


@pytest.mark.parametrize("sign", ["watcher", "save", "open"])
async def test_a_model_changes_vanishes_and_appears_on_disk(start, sign):
    editor = await start(
        "-- @model Lamp\nBlack IMPLIES Fader;\n#- spare.cdl\n", "visual-studio-code" if sign == "watcher" else None
    )
    editor.open("spare.cdl")

    def give_sign(kind):
        if sign == "watcher":
            editor.tell("lamp.model.yaml", kind)
        elif sign == "save":
            editor.save("spare.cdl")
        else:
            editor.close("spare.cdl")
            editor.open("spare.cdl")

    await editor.shows("rules.cdl", "unknown-node")
    assert [one.method for one in editor.registrations] == ["workspace/didChangeWatchedFiles"] * (sign == "watcher")
    editor.project.write("lamp.model.yaml", LAMP.replace("Dimmer", "Fader"))
    give_sign("Changed")
    await editor.shows("rules.cdl")
    (editor.project.root / "lamp.model.yaml").unlink()
    give_sign("Deleted")
    await editor.shows("rules.cdl", "unknown-model")
    editor.project.write("lamp.model.yaml", LAMP)
    give_sign("Created")
    await editor.shows("rules.cdl", "unknown-node")


async def test_a_deleted_file_or_folder_is_cleared_even_with_a_check_pending(start):
    editor = await start("Blak IMPLIES Dimmer;\n#- old/a.cdl\nBlak IMPLIES Dimmer;")
    await editor.shows("old/a.cdl", "unknown-node")
    editor.open("rules.cdl")
    await editor.shows("rules.cdl", "unknown-node")
    editor.replace("rules.cdl", "Blak", "Black IMPLIES Dimmer;\n" * 5000 + "Blak")
    (editor.project.root / "rules.cdl").unlink()
    shutil.rmtree(editor.project.root / "old")
    editor.close("rules.cdl")
    editor.tell("old", "Deleted")
    await editor.shows("old/a.cdl")
    await editor.shows("rules.cdl")


async def test_what_the_client_lacks_is_not_used(start):
    editor = await start("Width > 1 IMPLIES Colour.Black FOR ALL &x IN {1};")
    editor.open("rules.cdl")
    found = await editor.shows("rules.cdl", "ambiguous-reference", "unused-variable")
    assert [(one.related_information, one.tags) for one in found] == [(None, None)] * 2
    shown = (await editor.hover("rules.cdl", "Bla")).contents
    assert (shown.kind, "`" in shown.value, "**" in shown.value) == (types.MarkupKind.PlainText, False, False)
    for words in ("Colour.", ";"):
        items = (await editor.complete("rules.cdl", words)).values()
        assert all(item.insert_text_format is None and "$" not in item.text_edit.new_text for item in items)
    assert (editor.registrations, editor.client.progress_reports) == ([], {})
    assert editor.capabilities.diagnostic_provider is None


async def test_a_repeated_rule_name_follows_the_first_rule_as_it_moves(start):
    rule = "-- @rule One\nBlack IMPLIES Dimmer;\n"
    editor = await start(f"#- a.cdl\n{rule}#- b.cdl\n{rule}", "neovim")
    editor.open("a.cdl")
    await editor.shows("b.cdl", "duplicate-rule")
    for old, new in (("--", "\n--"), ("--", "  --")):
        editor.published.clear()
        editor.replace("a.cdl", old, new)
        (repeated,) = await editor.shows("b.cdl", "duplicate-rule")
        assert editor.covered("a.cdl", repeated.related_information[0].location.range) == "One"
