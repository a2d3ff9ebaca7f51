"""Diagnostics for clients that ask for them."""

from __future__ import annotations

import hashlib
import json

from lsprotocol import types

from cdl_ls.server.session import Session
from cdl_ls.server.transport import Message, Plain
from cdl_ls.server.uris import path_of


def document(session: Session, params: types.DocumentDiagnosticParams) -> Plain:
    path, publisher = session.path(params.text_document, needs_model=False), session.publisher
    if (other := path_of(params.text_document.uri)) in session.cml_documents:
        path = other
    items = publisher.diagnostics(path, publisher.checkpoint) if path and publisher.is_pulled else []
    return Plain(_report(items, params.previous_result_id))


def workspace(session: Session, params: types.WorkspaceDiagnosticParams) -> Plain:
    session.catch_up()
    known = {path_of(previous.uri): previous.value for previous in params.previous_result_ids}
    paths, publisher = dict.fromkeys([*session.workspace.paths(), *session.cml_documents]), session.publisher
    reports = []
    for path in [*paths, *(path for path in known if path not in paths)] if publisher.is_pulled else []:
        items = publisher.diagnostics(path, publisher.checkpoint) if path in paths else []
        document = {"uri": session.spellings.uri_of(path), "version": session.version(path)}
        reports.append(document | _report(items, known.get(path)))
    return Plain({"items": reports})


def _report(items: list[Message], previous_id: str | None) -> Message:
    result_id = hashlib.blake2b(json.dumps(items).encode(), digest_size=8).hexdigest()
    if result_id == previous_id:
        return {"kind": "unchanged", "resultId": result_id}
    return {"kind": "full", "resultId": result_id, "items": items}
