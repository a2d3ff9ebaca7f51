"""Completion requests."""

from __future__ import annotations

from itertools import count

from lsprotocol import types

from cdl_ls.ide.completion import complete
from cdl_ls.ide.completion.items import Kind
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Message, Plain

_KINDS: dict[Kind, types.CompletionItemKind] = {
    "container": types.CompletionItemKind.Module,
    "feature": types.CompletionItemKind.Field,
    "option": types.CompletionItemKind.EnumMember,
    "variable": types.CompletionItemKind.Variable,
    "function": types.CompletionItemKind.Function,
    "property": types.CompletionItemKind.Property,
    "value": types.CompletionItemKind.Value,
    "keyword": types.CompletionItemKind.Keyword,
    "snippet": types.CompletionItemKind.Snippet,
}
_card_numbers = count()


def completion(session: Session, params: types.CompletionParams) -> Plain:
    place = session.place(params)
    if place is None:
        return Plain({"isIncomplete": False, "items": []})
    found = complete(session.workspace, *place)
    source = session.source(place[0])
    span = session.plain_range(source, found.start, found.end)
    has_snippets = session.supports("text_document.completion.completion_item.snippet_support")
    known_kinds = session.supports("text_document.completion.completion_item_kind.value_set") or range(1, 19)
    session.completion_cards = {}
    items = []
    for rank, item in enumerate(found.items):
        snippet = item.snippet if has_snippets else None
        text = (
            (snippet or item.text).replace("\n", source.line_break) if item.kind == "snippet" else snippet or item.text
        )
        converted: Message = {
            "label": item.label,
            "kind": _KINDS[item.kind] if _KINDS[item.kind] in known_kinds else types.CompletionItemKind.Value,
            "sortText": f"{rank:04}",
            "filterText": item.word,
            "textEdit": {"range": session.plain_range(source, *item.span) if item.span else span, "newText": text},
        }
        if item.detail:
            converted["detail"] = item.detail
        if snippet:
            converted["insertTextFormat"] = types.InsertTextFormat.Snippet
        if item.extra_edit:
            converted["additionalTextEdits"] = [session.plain_edit(source, item.extra_edit)]
        if item.card:
            converted["data"] = next(_card_numbers)
            session.completion_cards[converted["data"]] = item.card
        items.append(converted)
    session.cards_revision = session.workspace.revision
    return Plain({"isIncomplete": found.is_partial, "items": items})


def resolve(session: Session, item: types.CompletionItem) -> types.CompletionItem:
    card = session.completion_cards.get(item.data) if isinstance(item.data, int) else None
    # An edit to a Model moves its nodes, and leaves the cards without theirs.
    if card and session.cards_revision == session.workspace.revision:
        item.documentation = session.markup(card(), "text_document.completion.completion_item.documentation_format")
    return item
