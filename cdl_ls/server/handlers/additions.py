"""The requests that are ours and not LSP's. The manual's pages on the protocol and on editors give their form."""

import os
import tempfile
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import TypeGuard

from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcInvalidParams

from cdl_ls.convert import languages
from cdl_ls.convert.languages import TEXT_LANGUAGES
from cdl_ls.ide import cards, explorer, lenses
from cdl_ls.ide.expansion.statements import expand_file, expand_statement
from cdl_ls.ide.explorer import TreeNode
from cdl_ls.ide.references import node_uses
from cdl_ls.server.capabilities import SHOW_EXPANSION
from cdl_ls.server.from_lsp import path_of
from cdl_ls.server.handlers.edits import refusals_as_errors
from cdl_ls.server.session import Session
from cdl_ls.server.transport import Json
from cdl_ls.server.workers.jobs import Chosen, Names, Question
from cdl_ls.source.effectivity import read_day
from cdl_ls.source.phrases import listed
from cdl_ls.source.text import Source
from cdl_ls.workspace.atomic_writes import SaveError, save_texts
from cdl_ls.workspace.discovery import is_on_disk, is_under
from cdl_ls.workspace.files import RuleFile

_TRY = "The parameters are `uri`, `choices` (each a `path` and a `value`: true, false or text) and `explain` (paths)."
_UNASKED_REASONS = 30
# An expansion is shown away from its Model, so it is kept from being checked.
_SETTINGS = 'exclude = ["*.cdl"]\n'


def expansion(session: Session, params: object) -> Json | None:
    given = params if isinstance(params, dict) else {}
    found = _expanded(session, given.get("uri"), given.get("position"))
    return None if found is None else {"text": found}


def show_expansion(session: Session, params: types.ExecuteCommandParams) -> None:
    """LSP can show only what has a URI, so the text goes into a temporary file."""
    if params.command != SHOW_EXPANSION:
        raise JsonRpcInvalidParams(f"There is no command `{params.command}`.")
    uri, position, *rest = [*(params.arguments or ()), None, None]
    if not isinstance(uri, str) or not (position is None or isinstance(position, dict)) or any(rest):
        raise JsonRpcInvalidParams(f"The arguments of `{SHOW_EXPANSION}` are a URI and a position.")
    found = _expanded(session, uri, position)
    if found is None:
        session.connection.show_message(types.MessageType.Info, "There is no statement to expand here.")
        return
    stem = "".join(one if one.isalnum() else "-" for one in Path(path_of(uri)).stem[:80])
    name = f"{stem}.line-{position['line'] + 1}.cdl" if position else f"{stem}.expanded.cdl"
    try:
        path = Path(_folder(), name)
        save_texts({}, {str(path): found, os.path.join(_folder(), "cdl.toml"): _SETTINGS})
    except (OSError, SaveError) as error:
        message = f"The expansion cannot be saved for showing: {error}"
        raise JsonRpcException(message, types.LSPErrorCodes.RequestFailed) from error
    if session.client.shows_documents:
        session.connection.request(types.WINDOW_SHOW_DOCUMENT, types.ShowDocumentParams(path.as_uri(), take_focus=True))
    else:
        session.connection.show_message(types.MessageType.Info, f"The expansion is in {path}")


def convert(session: Session, params: object) -> Json:
    given = params if isinstance(params, dict) else {}
    language, text, uri = given.get("language"), given.get("text"), given.get("uri")
    if not all(isinstance(one, str) for one in (language, text, uri)) or language not in TEXT_LANGUAGES:
        raise JsonRpcInvalidParams(f"It needs `text`, `uri`, and a `language`: {listed(list(TEXT_LANGUAGES), 'or')}.")
    # Text in a file of another kind goes with the Model that a rule file in its place would have.
    file = session.file(str(uri)) or RuleFile(path_of(str(uri)))
    source = Source("", str(text))
    converted = languages.convert(str(language), source, session.workspace.scope(file))
    return {"text": converted.text, "problems": [session.to_lsp.diagnostic(source, one) for one in converted.problems]}


def try_choices(session: Session, params: object) -> Json | Future[Json]:
    given = params if isinstance(params, dict) else {}
    match given.get("uri"), given.get("choices") or [], given.get("explain") or []:
        case str(uri), list(choices), list(explain):
            question = Question(list(map(_choice, choices)), list(map(_names, explain)), _unasked(given.get("unasked")))
            return session.trials.ask(session.file(uri), _with_settings(question, given))
    raise JsonRpcInvalidParams(_TRY)


def diff(session: Session, params: object) -> Future[Json]:
    given = params if isinstance(params, dict) else {}
    uri, revision = given.get("uri") or "", given.get("revision") or "HEAD"
    if not isinstance(uri, str) or not isinstance(revision, str):
        raise JsonRpcInvalidParams("`uri` is that of a file or a folder, and `revision` names a commit.")
    session.documents.catch_up()
    path, folders = path_of(uri) if uri else "", session.workspace.folders
    if is_on_disk(path):
        root = session.workspace.root(path)
        holders = sorted((folder for folder in folders if is_under(path, folder)), reverse=True)
        folders = holders or [root.folder if root else os.path.dirname(path)]
    if not folders:
        raise JsonRpcException("Open a folder first, or a file on disk.", types.LSPErrorCodes.RequestFailed)
    return session.comparisons.ask(folders[0], revision)


def children(session: Session, params: Json) -> list[Json]:
    session.documents.catch_up()
    if not (params or {}).get("node"):
        return [_as_json(session, root) for root in explorer.model_roots(session.workspace)]
    node = _node(session, params)
    return [_as_json(session, child) for child in node.children] if node else []


def details(session: Session, params: Json) -> str | None:
    node = _node(session, params)
    return cards.node_card(node.scope, node.path).markdown if node else None


def uses(session: Session, params: Json) -> list[Json]:
    node = _node(session, params)
    return [session.to_lsp.location(place) for place in node_uses(session.workspace, node.path.node)] if node else []


def lens_uses(session: Session, params: Json) -> list[Json]:
    place = _place(session, params)
    found = lenses.lens_uses(session.workspace, *place, session.checkpoint) if place else []
    return list(map(session.to_lsp.location, found))


def spellings(session: Session, params: Json) -> list[str]:
    node, file = _node(session, params), session.file(params["textDocument"]["uri"])
    return explorer.spellings(session.workspace, node, file.path) if node and file else []


def model_of(session: Session, params: Json) -> Json | None:
    file = session.file(params["textDocument"]["uri"])
    root = explorer.model_of(session.workspace, file.path) if file else None
    return _as_json(session, root) if root else None


def node_at(session: Session, params: Json) -> Json | None:
    place = _place(session, params)
    node = explorer.node_at(session.workspace, *place) if place else None
    return _as_json(session, node) if node else None


def rule_at(session: Session, params: Json) -> Json | None:
    # The text is about to go to Oracle, and Excel may have saved a table that the client has not told us of.
    session.documents.note_disk_change()
    place = _place(session, params)
    with refusals_as_errors():
        rule = explorer.rule_at(session.workspace, *place) if place else None
    return {"name": rule[0], "text": rule[1]} if rule else None


def _expanded(session: Session, uri: object, position: object) -> str | None:
    if not isinstance(uri, str) or not (position is None or _is_position(position)):
        raise JsonRpcInvalidParams("An expansion needs a `uri`, and perhaps a `position` with `line` and `character`.")
    file = session.file(uri)
    if not isinstance(file, RuleFile):
        return None
    if position is None:
        return expand_file(session.workspace, file, session.checkpoint).annotated
    offset = session.from_lsp.offset(file.source, types.Position(position["line"], position["character"]))
    found = expand_statement(session.workspace, file, offset, session.checkpoint)
    return found.annotated if found else None


def _is_position(position: object) -> TypeGuard[dict[str, int]]:
    return isinstance(position, dict) and all(isinstance(position.get(key), int) for key in ("line", "character"))


@cache
def _folder() -> str:
    return tempfile.mkdtemp(prefix="cdl-ls-expansions-")


def _choice(choice: object) -> Chosen:
    match choice:
        case {"path": names, "value": bool(value) | str(value)}:
            return _names(names), value
    raise JsonRpcInvalidParams(_TRY)


def _names(names: object) -> Names:
    if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
        return tuple(names)
    raise JsonRpcInvalidParams(_TRY)


def _with_settings(question: Question, given: Json) -> Question:
    match given.get("finish"), given.get("on"), given.get("usage"):
        case bool() | None as finish, str() | None as on, str() | None as usage if on is None or read_day(on):
            return question._replace(finish=bool(finish), day=read_day(on) if on else None, usage=usage or None)
    raise JsonRpcInvalidParams("`finish` is true or false, `on` a day such as 2026-01-31, and `usage` a name.")


def _unasked(count: object) -> int:
    if count is None:
        return _UNASKED_REASONS
    if isinstance(count, int) and not isinstance(count, bool) and count >= 0:
        return count
    raise JsonRpcInvalidParams("`unasked` is a number of reasons: a whole number, 0 or more.")


def _place(session: Session, params: Json) -> tuple[str, int] | None:
    return session.place(params["textDocument"]["uri"], types.Position(**params["position"]))


def _node(session: Session, params: Json) -> TreeNode | None:
    file = session.file(params["node"]["model"])
    return explorer.find_node(session.workspace, file.path, params["node"]["path"]) if file else None


def _as_json(session: Session, found: TreeNode) -> Json:
    index, node = found.scope.index, found.path.node
    return {
        "model": session.to_lsp.uri(index.model.source.path),
        "path": found.path.names,
        "kind": node.kind,
        "title": node.title,
        "engine": index.model.engine,
        "hasChildren": any(index.content(version.node).children for version in index.versions(found.path)),
        "location": session.to_lsp.location(node.location),
    }
