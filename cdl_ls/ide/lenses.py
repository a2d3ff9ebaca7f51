"""The count of references above each node of a Model file. Counting waits until the editor shows that node."""

from __future__ import annotations

from cdl_ls.ide.references import node_uses
from cdl_ls.ide.symbols import nodes_around
from cdl_ls.model.nodes import Node
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


def lens_nodes(workspace: Workspace, path: str) -> list[Node]:
    file = workspace.file(path)
    model = file.reading.model if isinstance(file, ModelFile) else None
    return list({node.start: node for node in model.nodes()}.values()) if model else []


def lens_title(workspace: Workspace, path: str, offset: int) -> str:
    """Empty if the text has changed, so that no node's name starts here."""
    file = workspace.file(path)
    model = file.reading.model if isinstance(file, ModelFile) else None
    node = nodes_around(model, offset)[-1] if model else None
    if node is None or node.start != offset:
        return ""
    count = counted(len(list(node_uses(workspace, node))), "reference")
    # Nodes in brackets share a line, and their lenses with it.
    before = file.source.text[file.source.line_span(file.source.position(offset)[0])[0] : offset]
    return f"{excerpt(node.name, 20)}: {count}" if "[" in before or "," in before else count
