"""Semantic token requests: full, by range, and as a change to the last answer."""

from __future__ import annotations

from itertools import count

from lsprotocol import types

from cdl_ls.ide.semantic_tokens import colours
from cdl_ls.server.methods import TOKEN_MODIFIERS, TOKEN_TYPES
from cdl_ls.server.session import Session

_NUMBERS_PER_TOKEN = 5
_result_ids = map(str, count())


def full(
    session: Session, params: types.SemanticTokensParams | types.SemanticTokensDeltaParams
) -> types.SemanticTokens:
    path = session.path(params.text_document)
    if path is None:
        return types.SemanticTokens([])
    tokens = types.SemanticTokens(_encoded(session, path, 0, len(session.source(path).text)), next(_result_ids))
    if path in session.versions:
        session.last_tokens[path] = tokens
    return tokens


def in_range(session: Session, params: types.SemanticTokensRangeParams) -> types.SemanticTokens:
    path = session.path(params.text_document)
    return types.SemanticTokens(
        _encoded(session, path, *session.span(session.source(path), params.range)) if path else []
    )


def delta(
    session: Session, params: types.SemanticTokensDeltaParams
) -> types.SemanticTokens | types.SemanticTokensDelta:
    last = session.last_tokens.get(session.path(params.text_document) or "")
    tokens = full(session, params)
    if last is None or last.result_id != params.previous_result_id:
        return tokens
    old, new = last.data, tokens.data
    shared = min(len(old), len(new))
    head = next((index for index, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), shared)
    head -= head % _NUMBERS_PER_TOKEN
    tail = next((index for index in range(shared - head) if old[-1 - index] != new[-1 - index]), shared - head)
    tail -= tail % _NUMBERS_PER_TOKEN
    edit = types.SemanticTokensEdit(head, len(old) - tail - head, new[head : len(new) - tail])
    return types.SemanticTokensDelta([edit] if edit.delete_count or edit.data else [], tokens.result_id)


def _encoded(session: Session, path: str, start: int, end: int) -> list[int]:
    source, unit = session.source(path), session.column_unit
    data: list[int] = []
    last_line = last_column = 0
    for colour in colours(session.workspace, path, start, end, session.checkpoint):
        kind = TOKEN_TYPES.index(colour.type)
        modifiers = 1 << TOKEN_MODIFIERS.index(colour.modifier) if colour.modifier else 0
        (first, column), (final, final_column) = source.position(colour.start, unit), source.position(colour.end, unit)
        # Not every client takes a token that spans lines.
        for line in range(first, final + 1):
            stop = final_column if line == final else source.position(source.line_span(line)[1], unit)[1]
            if stop > column:
                data += (line - last_line, column - last_column * (line == last_line), stop - column, kind, modifiers)
                last_line, last_column = line, column
            column = 0
    return data
