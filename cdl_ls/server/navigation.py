"""Requests about the name at a position."""

from __future__ import annotations

from lsprotocol import types

from cdl_ls.ide import describe, lenses
from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover as hover_at
from cdl_ls.ide.references import references as references_at
from cdl_ls.ide.signature_help import signature_at
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Plain
from cdl_ls.source.interruption import paced
from cdl_ls.workspace.files import RuleFile

# The client runs this, with the document's URI and the position of a node's name.
SHOW_REFERENCES = "cdl-ls.showReferences"
# The server runs this, unless the client does, with the URI and the position of a statement.
SHOW_EXPANSION = "cdl-ls.showExpansion"


def hover(session: Session, params: types.HoverParams) -> types.Hover | None:
    place = session.place(params)
    found = hover_at(session.workspace, *place) if place else None
    if place is None or found is None:
        return None
    span = session.range(session.source(place[0]), found.start, found.end)
    return types.Hover(session.markup(found.card, "text_document.hover.content_format"), span)


def definition(session: Session, params: types.DefinitionParams) -> list[types.Location] | None:
    place = session.place(params)
    return [session.location(found) for found in definitions(session.workspace, *place)] or None if place else None


def references(session: Session, params: types.ReferenceParams) -> Plain:
    place = session.place(params)
    uses = references_at(session.workspace, *place) if place else []
    wanted = [use for use in uses if params.context.include_declaration or not use.is_definition]
    return Plain([session.plain_location(use.location) for use in wanted])


def highlights(session: Session, params: types.DocumentHighlightParams) -> Plain:
    place = session.place(params)
    kinds = types.DocumentHighlightKind
    uses = references_at(session.workspace, *place, in_this_file=True) if place else []
    return Plain(
        [
            {"range": session.plain_range(*use.location), "kind": kinds.Write if use.is_definition else kinds.Read}
            for use in uses
        ]
    )


def signature_help(session: Session, params: types.SignatureHelpParams) -> types.SignatureHelp | None:
    place = session.place(params)
    found = signature_at(session.workspace, *place) if place else None
    if found is None:
        return None
    card = describe.builtin_card(found.entry)
    del card.blocks[0]
    signature = types.SignatureInformation(
        label=found.entry.signature,
        documentation=session.markup(card, "text_document.signature_help.signature_information.documentation_format"),
        parameters=[types.ParameterInformation(label) for label in found.entry.parameter_labels],
    )
    return types.SignatureHelp([signature], active_signature=0, active_parameter=found.argument)


def code_lenses(session: Session, params: types.CodeLensParams) -> Plain:
    path = session.path(params.text_document, needs_model=False)
    if path is None:
        return Plain([])
    file = session.workspace.file(path)
    if isinstance(file, RuleFile):
        spans = list(lenses.lens_statements(file, session.checkpoint))
    else:
        spans = sorted((node.start, node.end) for node in lenses.lens_nodes(session.workspace, path))
    ranges = (session.plain_range(file.source, *span) for span in paced(spans, session.checkpoint))
    return Plain([{"range": span, "data": params.text_document.uri} for span in ranges])


def resolve_code_lens(session: Session, lens: types.CodeLens) -> types.CodeLens:
    path = session.path(types.TextDocumentIdentifier(str(lens.data)))
    title, command = "", SHOW_REFERENCES
    if path:
        file = session.workspace.file(path)
        offset = session.offset(file.source, lens.range.start)
        if isinstance(file, RuleFile):
            title, command = lenses.expansion_title(session.workspace, file, offset, session.checkpoint), SHOW_EXPANSION
        else:
            title = lenses.lens_title(session.workspace, path, offset)
    position = {"line": lens.range.start.line, "character": lens.range.start.character}
    lens.command = types.Command(title=title, command=command, arguments=[lens.data, position])
    return lens
