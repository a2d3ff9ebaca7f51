"""The requests that are ours and not LSP's. The manual's page on editors gives their form."""

from __future__ import annotations

from typing import Any

from lsprotocol import types

from cdl_ls.ide import describe, explorer
from cdl_ls.ide.explorer import TreeNode
from cdl_ls.ide.references import node_uses
from cdl_ls.server.session import Session

Json = dict[str, Any]


def children(session: Session, params: Json) -> list[Json]:
    session.catch_up()
    if not (params or {}).get("node"):
        return [_as_json(session, root) for root in explorer.model_roots(session.workspace)]
    node = _node(session, params)
    return [_as_json(session, child) for child in node.children] if node else []


def details(session: Session, params: Json) -> str | None:
    node = _node(session, params)
    return describe.node_card(node.scope, node.path).markdown if node else None


def uses(session: Session, params: Json) -> list[types.Location]:
    node = _node(session, params)
    return [session.location(place) for place in node_uses(session.workspace, node.path.node)] if node else []


def spellings(session: Session, params: Json) -> list[str]:
    node, path = _node(session, params), _path(session, params)
    return explorer.spellings(session.workspace, node, path) if node and path else []


def model_of(session: Session, params: Json) -> Json | None:
    path = _path(session, params)
    root = explorer.model_of(session.workspace, path) if path else None
    return _as_json(session, root) if root else None


def node_at(session: Session, params: Json) -> Json | None:
    place = _place(session, params)
    node = explorer.node_at(session.workspace, *place) if place else None
    return _as_json(session, node) if node else None


def rule_at(session: Session, params: Json) -> Json | None:
    place = _place(session, params)
    rule = explorer.rule_at(session.workspace, *place) if place else None
    return {"name": rule[0], "text": rule[1]} if rule else None


def _place(session: Session, params: Json) -> tuple[str, int] | None:
    path = _path(session, params)
    return (path, session.offset(session.source(path), types.Position(**params["position"]))) if path else None


def _path(session: Session, params: Json) -> str | None:
    return session.path(types.TextDocumentIdentifier(params["textDocument"]["uri"]))


def _node(session: Session, params: Json) -> TreeNode | None:
    path = session.path(types.TextDocumentIdentifier(params["node"]["model"]))
    return explorer.find_node(session.workspace, path, params["node"]["path"]) if path else None


def _as_json(session: Session, found: TreeNode) -> Json:
    index, node = found.scope.index, found.path.node
    return {
        "model": session.spellings.uri_of(index.model.source.path),
        "path": found.path.names,
        "kind": node.kind,
        "title": node.title,
        "engine": index.model.engine,
        "hasChildren": bool(index.content(node).children),
        "location": session.location(node.location),
    }
