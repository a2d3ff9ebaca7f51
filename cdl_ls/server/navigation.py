"""Requests that read: hover and go to definition."""

from __future__ import annotations

from lsprotocol import types

from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover as hover_at
from cdl_ls.server.session import Session


def hover(session: Session, params: types.HoverParams) -> types.Hover | None:
    place = session.place(params)
    found = hover_at(session.workspace, *place) if place else None
    if place is None or found is None:
        return None
    span = session.range(session.workspace.file(place[0]).source, found.start, found.end)
    return types.Hover(session.markup(found.card, "text_document.hover.content_format"), span)


def definition(session: Session, params: types.DefinitionParams) -> list[types.Location] | None:
    place = session.place(params)
    return [session.location(found) for found in definitions(session.workspace, *place)] or None if place else None
