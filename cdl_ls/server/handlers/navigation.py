"""Requests about the name at a position."""

from lsprotocol import types

from cdl_ls.ide import cards, lenses
from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover as hover_at
from cdl_ls.ide.references import references as references_at
from cdl_ls.ide.signature_help import signature_at
from cdl_ls.server.capabilities import SHOW_EXPANSION, SHOW_REFERENCES
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Json
from cdl_ls.source.interruption import paced
from cdl_ls.workspace.files import RuleFile


def hover(session: Session, params: types.HoverParams) -> Json | None:
    place = session.place(params.text_document.uri, params.position)
    found = hover_at(session.workspace, *place) if place else None
    if place is None or found is None:
        return None
    span = session.to_lsp.range(session.documents[place[0]].source, found.start, found.end)
    return {"contents": session.to_lsp.markup(found.card, as_markdown=session.client.markdown_in_hover), "range": span}


def definition(session: Session, params: types.DefinitionParams) -> list[Json] | None:
    place = session.place(params.text_document.uri, params.position)
    found = definitions(session.workspace, *place) if place else []
    return list(map(session.to_lsp.location, found)) or None


def references(session: Session, params: types.ReferenceParams) -> list[Json]:
    place = session.place(params.text_document.uri, params.position)
    uses = references_at(session.workspace, *place) if place else []
    wanted = [use for use in uses if params.context.include_declaration or not use.is_definition]
    return [session.to_lsp.location(use.location) for use in wanted]


def highlights(session: Session, params: types.DocumentHighlightParams) -> list[Json]:
    place = session.place(params.text_document.uri, params.position)
    kinds = types.DocumentHighlightKind
    uses = references_at(session.workspace, *place, in_this_file=True) if place else []
    return [
        {"range": session.to_lsp.range(*use.location), "kind": kinds.Write if use.is_definition else kinds.Read}
        for use in uses
    ]


def signature_help(session: Session, params: types.SignatureHelpParams) -> Json | None:
    place = session.place(params.text_document.uri, params.position)
    found = signature_at(session.workspace, *place) if place else None
    if found is None:
        return None
    card = cards.builtin_card(found.entry)
    del card.blocks[0]
    signature = {
        "label": found.entry.signature,
        "activeParameter": None,
        "documentation": session.to_lsp.markup(card, as_markdown=session.client.markdown_in_signatures),
        "parameters": [{"label": label} for label in found.entry.parameter_labels],
    }
    return {"signatures": [signature], "activeSignature": 0, "activeParameter": found.argument}


def code_lenses(session: Session, params: types.CodeLensParams) -> list[Json]:
    file = session.file(params.text_document.uri, needs_model=False)
    if file is None:
        return []
    if isinstance(file, RuleFile):
        spans = list(lenses.lens_statements(file, session.checkpoint))
    else:
        spans = sorted((node.start, node.end) for node in lenses.lens_nodes(session.workspace, file.path))
    ranges = (session.to_lsp.range(file.source, *span) for span in paced(spans, session.checkpoint))
    return [{"range": span, "data": params.text_document.uri} for span in ranges]


def resolve_code_lens(session: Session, lens: types.CodeLens) -> types.CodeLens:
    title, command = "", SHOW_REFERENCES
    if file := session.file(str(lens.data)):
        offset = session.from_lsp.offset(file.source, lens.range.start)
        if isinstance(file, RuleFile):
            title, command = lenses.expansion_title(session.workspace, file, offset, session.checkpoint), SHOW_EXPANSION
        else:
            title = lenses.lens_title(session.workspace, file.path, offset, session.checkpoint)
    position = {"line": lens.range.start.line, "character": lens.range.start.character}
    lens.command = types.Command(title=title, command=command, arguments=[lens.data, position])
    return lens
