"""Requests about the shape of a whole file: symbols, folds, selections and hints."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types

from cdl_ls.ide import path_forms, ranges
from cdl_ls.ide.outline import Entry, outline, search_symbols
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Message, Plain
from cdl_ls.source.interruption import paced
from cdl_ls.source.text import Location

_Kind = types.SymbolKind
_KINDS = {
    **dict.fromkeys(("component", "option_class"), _Kind.Namespace),
    **dict.fromkeys(("reference", "connector"), _Kind.Interface),
    **dict.fromkeys(("option", "item"), _Kind.EnumMember),
    **dict.fromkeys(("integer", "decimal"), _Kind.Number),
    **dict.fromkeys(("total", "resource"), _Kind.Variable),
    "model": _Kind.Class,
    "feature": _Kind.Enum,
    "boolean": _Kind.Boolean,
    "text": _Kind.String,
    "rule": _Kind.Function,
    "scenario": _Kind.Method,
    "statement": _Kind.Operator,
}


def document_symbols(session: Session, params: types.DocumentSymbolParams) -> Plain:
    path = session.path(params.text_document, needs_model=False)
    if path is None:
        return Plain([])
    source, entries = session.source(path), outline(session.workspace, path, session.checkpoint)
    kinds = {kind: _kind(session, kind) for kind in _KINDS}

    def nested(entry: Entry) -> Message:
        session.checkpoint()
        symbol: Message = {
            "name": entry.name if entry.name.strip() else repr(entry.name),
            "kind": kinds[entry.kind],
            "range": session.plain_range(source, entry.start, entry.end),
            "selectionRange": session.plain_range(source, *entry.name_span),
        }
        if entry.detail:
            symbol["detail"] = entry.detail
        if entry.children:
            symbol["children"] = list(map(nested, entry.children))
        return symbol

    def flat(siblings: list[Entry], owner: Message) -> Iterator[Message]:
        for entry in paced(siblings, session.checkpoint):
            location = session.plain_location(Location(source, entry.start, entry.end))
            yield {"name": entry.name, "kind": kinds[entry.kind], "location": location, **owner}
            yield from flat(entry.children, {"containerName": entry.name})

    is_nested = session.supports("text_document.document_symbol.hierarchical_document_symbol_support")
    return Plain(list(map(nested, entries) if is_nested else flat(entries, {})))


def _kind(session: Session, kind: str, feature: str = "text_document.document_symbol") -> types.SymbolKind:
    known = session.supports(f"{feature}.symbol_kind.value_set") or range(1, _Kind.Array + 1)
    return _KINDS[kind] if _KINDS[kind] in known else _Kind.Constant


def workspace_symbols(session: Session, params: types.WorkspaceSymbolParams) -> list[types.SymbolInformation]:
    session.catch_up()
    return [
        types.SymbolInformation(
            location=session.location(found.location),
            name=found.name,
            kind=_kind(session, found.kind, "workspace.symbol"),
            container_name=found.container or None,
        )
        for found in search_symbols(session.workspace, params.query)
    ]


def folding_ranges(session: Session, params: types.FoldingRangeParams) -> Plain:
    path = session.path(params.text_document, needs_model=False)
    return Plain(
        [
            {"startLine": fold.first_line, "endLine": fold.last_line} | ({"kind": "comment"} if fold.is_comment else {})
            for fold in (ranges.folds(session.workspace, path, session.checkpoint) if path else [])
        ]
    )


def selection_ranges(session: Session, params: types.SelectionRangeParams) -> list[types.SelectionRange] | None:
    path = session.path(params.text_document, needs_model=False)
    if path is None:
        return None
    source, found = session.source(path), []
    for position in params.positions:
        *inner, whole = ranges.selections(session.workspace, path, session.offset(source, position))
        selection = types.SelectionRange(session.range(source, *whole))
        # The protocol nests these, and JSON encoders give up long before our deepest trees do.
        for span in reversed(inner[:100]):
            selection = types.SelectionRange(session.range(source, *span), selection)
        found.append(selection)
    return found


def inlay_hints(session: Session, params: types.InlayHintParams) -> list[types.InlayHint]:
    path = session.path(params.text_document)
    if path is None:
        return []
    source = session.source(path)
    return [
        types.InlayHint(
            position=session.position(source, hint.offset),
            label=hint.label,
            text_edits=[session.text_edit(source, edit) for edit in hint.edits] or None,
        )
        for hint in paced(
            path_forms.inlay_hints(session.workspace, path, *session.span(source, params.range)), session.checkpoint
        )
    ]
