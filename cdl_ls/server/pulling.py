"""Diagnostics for clients that ask for them."""

from __future__ import annotations

import hashlib

from lsprotocol import types

from cdl_ls.server.session import Session
from cdl_ls.server.uris import path_of


def document(session: Session, params: types.DocumentDiagnosticParams) -> types.DocumentDiagnosticReport:
    path = session.path(params.text_document)
    items = session.publisher.diagnostics(path, session.checkpoint) if path and session.publisher.is_pulled else []
    result_id = _result_id(items)
    if params.previous_result_id == result_id:
        return types.RelatedUnchangedDocumentDiagnosticReport(result_id=result_id)
    return types.RelatedFullDocumentDiagnosticReport(items=items, result_id=result_id)


def workspace(session: Session, params: types.WorkspaceDiagnosticParams) -> types.WorkspaceDiagnosticReport:
    session.catch_up()
    known = {path_of(previous.uri): previous.value for previous in params.previous_result_ids}
    paths = dict.fromkeys(session.workspace.paths())
    reports: list[types.WorkspaceDocumentDiagnosticReport] = []
    for path in [*paths, *(path for path in known if path not in paths)] if session.publisher.is_pulled else []:
        items = session.publisher.diagnostics(path, session.checkpoint) if path in paths else []
        uri, version, result_id = session.spellings.uri_of(path), session.versions.get(path), _result_id(items)
        if known.get(path) == result_id:
            reports.append(
                types.WorkspaceUnchangedDocumentDiagnosticReport(uri=uri, version=version, result_id=result_id)
            )
        else:
            reports.append(
                types.WorkspaceFullDocumentDiagnosticReport(uri=uri, version=version, result_id=result_id, items=items)
            )
    return types.WorkspaceDiagnosticReport(reports)


def _result_id(items: list[types.Diagnostic]) -> str:
    return hashlib.blake2b(repr(items).encode("utf-8", "backslashreplace"), digest_size=8).hexdigest()
