"""Requests whose answers change text: rename, code actions and formatting."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from cdl_ls.ide.code_actions import Action
from cdl_ls.ide.code_actions import code_actions as actions_at
from cdl_ls.ide.refactoring import rename as renaming
from cdl_ls.ide.refactoring.plan import Plan, Refusal
from cdl_ls.server.converting import conversions
from cdl_ls.server.publishing import to_lsp
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Message, Plain
from cdl_ls.syntax.formatter import format_document
from cdl_ls.workspace.files import RuleFile

# An editor asks for actions whenever the cursor moves, and some cannot wait for the edits until one is chosen.
_LARGEST_FOR_COSTLY_ACTIONS = 100_000
_REWRITE = "refactor.rewrite"


@contextmanager
def _refusals_as_errors() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise JsonRpcException(str(refusal), code=types.LSPErrorCodes.RequestFailed.value) from refusal


def prepare_rename(session: Session, params: types.PrepareRenameParams) -> types.PrepareRenamePlaceholder | None:
    place = session.place(params)
    with _refusals_as_errors():
        found = renaming.prepare_rename(session.workspace, *place) if place else None
    if place is None or found is None:
        return None
    span = session.range(session.source(place[0]), found.occurrence.start, found.occurrence.end)
    return types.PrepareRenamePlaceholder(span, found.name)


def rename(session: Session, params: types.RenameParams) -> Plain:
    # Edits to files that are not open must fit what is on disk now, whatever the client has told us.
    session.note_disk_change()
    place = session.place(params)
    with _refusals_as_errors():
        plan = renaming.rename(session.workspace, *place, params.new_name) if place else None
    if plan and plan.warnings:
        more = f" ({len(plan.warnings) - 3} more like these.)" if len(plan.warnings) > 3 else ""
        message = " ".join(plan.warnings[:3]) + more
        session.server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))
    return Plain(_workspace_edit(session, plan) if plan else None)


def code_actions(session: Session, params: types.CodeActionParams) -> Plain:
    path = session.path(params.text_document)
    if path is None:
        return Plain([])
    source, only = session.source(path), [str(getattr(kind, "value", kind)) for kind in params.context.only or ()]
    span = session.span(source, params.range)
    can_wait = "edit" in (session.supports("text_document.code_action.resolve_support.properties") or ())
    found = []
    for action in actions_at(session.workspace, path, *span, session.checkpoint):
        if only and not any(f"{action.kind}.".startswith(f"{kind}.") for kind in only):
            continue
        converted: Message = {"title": action.title, "kind": action.kind}
        converted |= {"diagnostics": [to_lsp(session, source, action.diagnostic)]} if action.diagnostic else {}
        converted |= {"isPreferred": True} if action.is_preferred else {}
        if action.is_costly and can_wait:
            data = {"uri": params.text_document.uri, "span": span, "version": session.versions.get(path)}
            found.append(converted | {"data": data})
        elif not action.is_costly or action.diagnostic or only or len(source.text) < _LARGEST_FOR_COSTLY_ACTIONS:
            with suppress(Refusal):
                found.append(converted | {"edit": _workspace_edit(session, action.plan())})
    for title, edit in conversions(session, path, *span) if not only or {"refactor", _REWRITE} & set(only) else ():
        plan = Plan()
        plan.add(session.workspace.file(path), [edit])
        found.append({"title": title, "kind": _REWRITE, "edit": _workspace_edit(session, plan)})
    return Plain(found)


def resolve_code_action(session: Session, action: types.CodeAction) -> types.CodeAction | Plain:
    if not isinstance(action.data, dict):
        return action
    session.note_disk_change()
    path = session.path(types.TextDocumentIdentifier(action.data["uri"]))
    is_current = path is not None and session.versions.get(path) == action.data["version"]
    start, end = action.data["span"]
    offered: list[Action] = (
        actions_at(session.workspace, path, start, end, session.checkpoint) if path and is_current else []
    )
    with _refusals_as_errors():
        chosen = next((one for one in offered if one.title == action.title), None)
        if chosen is None:
            raise Refusal("The text has changed since this was offered.")
        edit = _workspace_edit(session, chosen.plan())
    return Plain(session.server.protocol._converter.unstructure(action) | {"edit": edit})


def formatting(session: Session, params: types.DocumentFormattingParams | types.DocumentRangeFormattingParams) -> Plain:
    path = session.path(params.text_document, needs_model=False)
    file = session.workspace.file(path) if path else None
    if not isinstance(file, RuleFile) or file.is_netcdf:
        return Plain([])
    span = session.span(file.source, params.range) if isinstance(params, types.DocumentRangeFormattingParams) else ()
    edits = format_document(file.document, session.workspace.settings(file.path).style, *span)
    return Plain([session.plain_edit(file.source, edit) for edit in edits])


def _workspace_edit(session: Session, plan: Plan) -> Message:
    edits = {
        file.path: [session.plain_edit(file.source, edit) for edit in edits]
        for file, edits in plan.finished().edits.items()
    }
    uri_of = session.spellings.uri_of
    if not session.supports("workspace.workspace_edit.document_changes"):
        return {"changes": {uri_of(path): changes for path, changes in edits.items()}}
    return {
        "documentChanges": [
            {"textDocument": {"uri": uri_of(path), "version": session.versions.get(path)}, "edits": changes}
            for path, changes in edits.items()
        ]
    }
