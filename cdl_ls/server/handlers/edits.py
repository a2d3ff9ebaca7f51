"""Requests whose answers change text: rename, code actions and formatting."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from cdl_ls.convert import languages
from cdl_ls.ide.code_actions import code_actions as actions_at
from cdl_ls.ide.refactoring import rename as renaming
from cdl_ls.ide.refactoring.plan import Plan, Refusal
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Json
from cdl_ls.source.edits import Edit
from cdl_ls.source.text import Source
from cdl_ls.syntax.formatter import format_document
from cdl_ls.workspace.files import File, RuleFile

# An editor asks for actions whenever the cursor moves, and some cannot wait for the edits until one is chosen.
_LARGEST_FOR_COSTLY_ACTIONS = 100_000
_LONGEST_CONVERTED = 5_000
_REWRITE = "refactor.rewrite"


@contextmanager
def refusals_as_errors() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise JsonRpcException(str(refusal), code=types.LSPErrorCodes.RequestFailed.value) from refusal


def prepare_rename(session: Session, params: types.PrepareRenameParams) -> Json | None:
    place = session.place(params.text_document.uri, params.position)
    with refusals_as_errors():
        found = renaming.prepare_rename(session.workspace, *place) if place else None
    if place is None or found is None:
        return None
    span = session.to_lsp.range(session.documents[place[0]].source, found.occurrence.start, found.occurrence.end)
    return {"range": span, "placeholder": found.name}


def rename(session: Session, params: types.RenameParams) -> Json | None:
    # Edits to files that are not open must fit what is on disk now, whatever the client has told us.
    session.documents.note_disk_change()
    place = session.place(params.text_document.uri, params.position)
    with refusals_as_errors():
        plan = renaming.rename(session.workspace, *place, params.new_name) if place else None
    if plan and plan.warnings:
        more = f" ({len(plan.warnings) - 3} more like these.)" if len(plan.warnings) > 3 else ""
        session.connection.show_message(types.MessageType.Warning, " ".join(plan.warnings[:3]) + more)
    return session.to_lsp.workspace_edit(plan) if plan else None


def code_actions(session: Session, params: types.CodeActionParams) -> list[Json]:
    file = session.file(params.text_document.uri)
    if file is None:
        return []
    path, source = file.path, file.source
    only = [str(getattr(kind, "value", kind)) for kind in params.context.only or ()]
    span = session.from_lsp.span(source, params.range)
    found = []
    for action in actions_at(session.workspace, path, *span, session.checkpoint, session.analyst.findings(path)):
        if only and not any(f"{action.kind}.".startswith(f"{kind}.") for kind in only):
            continue
        if action.creates_file and not session.client.creates_files:
            continue
        converted: Json = {"title": action.title, "kind": action.kind}
        if action.diagnostic:
            converted["diagnostics"] = [session.to_lsp.diagnostic(source, action.diagnostic)]
        converted |= {"isPreferred": True} if action.is_preferred else {}
        if action.is_costly and session.client.resolves_edits:
            data = {"uri": params.text_document.uri, "span": span, "version": session.documents[path].version}
            found.append(converted | {"data": data})
        elif not action.is_costly or action.diagnostic or only or len(source.text) < _LARGEST_FOR_COSTLY_ACTIONS:
            with suppress(Refusal):
                found.append(converted | {"edit": session.to_lsp.workspace_edit(action.plan())})
    for title, edit in _conversions(session, file, *span) if not only or {"refactor", _REWRITE} & set(only) else ():
        plan = Plan()
        plan.add(file, [edit])
        found.append({"title": title, "kind": _REWRITE, "edit": session.to_lsp.workspace_edit(plan)})
    return found


def resolve_code_action(session: Session, action: types.CodeAction) -> types.CodeAction | Json:
    if not isinstance(action.data, dict):
        return action
    session.documents.note_disk_change()
    file, (start, end) = session.file(action.data["uri"]), action.data["span"]
    offered = []
    if file and session.documents[file.path].version == action.data["version"]:
        offered = actions_at(session.workspace, file.path, start, end, session.checkpoint)
    with refusals_as_errors():
        chosen = next((one for one in offered if one.title == action.title), None)
        if chosen is None:
            raise Refusal("The text has changed since this was offered.")
        edit = session.to_lsp.workspace_edit(chosen.plan())
    return dict(session.connection.converter.unstructure(action), edit=edit)


def formatting(
    session: Session, params: types.DocumentFormattingParams | types.DocumentRangeFormattingParams
) -> list[Json]:
    file = session.file(params.text_document.uri, needs_model=False)
    if not isinstance(file, RuleFile) or file.is_netcdf:
        return []
    part = params.range if isinstance(params, types.DocumentRangeFormattingParams) else None
    span = session.from_lsp.span(file.source, part) if part else ()
    edits = format_document(file.document, session.workspace.settings(file.path).style, *span)
    return [session.to_lsp.text_edit(file.source, edit) for edit in edits]


def _conversions(session: Session, file: File, start: int, end: int) -> Iterator[tuple[str, Edit]]:
    """The title and the edit for each language that the selection is in, where it is no CDL and converts as it is."""
    if not isinstance(file, RuleFile) or not 0 < end - start <= _LONGEST_CONVERTED:
        return
    problems = file.checks.problems(session.workspace.scope(file), session.checkpoint)
    selected = file.source.text[start:end]
    if any(one.start < end and start < one.end for one in problems):
        for language in ("csl", "oal"):
            converted = languages.convert(language, Source("", selected), session.workspace.scope(file))
            if converted.text and not converted.problems and converted.text.strip() != selected.strip():
                text = converted.text.strip().replace("\n", file.source.line_break)
                first, last = end - len(selected.lstrip()), start + len(selected.rstrip())
                yield f"Convert from {languages.TEXT_LANGUAGES[language]} to CDL", Edit(first, last, text)
