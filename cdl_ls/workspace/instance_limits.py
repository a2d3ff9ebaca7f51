"""Whether a rule may give a node more instances than its Model file does."""

from __future__ import annotations

import re

from cdl_ls.model.nodes import Node
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

_LIMIT = re.compile("MaxInstances|InstanceCount", re.IGNORECASE)


def may_grow(workspace: Workspace, model_file: ModelFile | None, node: Node) -> bool:
    """It goes by the text of the rules alone, so a target that starts with a variable may be any node."""
    files = workspace.rules_and_tables(model_file) if model_file else []
    return any(
        isinstance(statement, tree.Contribution) and _may_be_limit_of(statement.target, node)
        for file in files
        if isinstance(file, RuleFile) and _LIMIT.search(file.source.text)
        for unit in file.document.units
        for statement in unit.statements
    )


def _may_be_limit_of(target: tree.Element, node: Node) -> bool:
    match target.steps[-2:] if isinstance(target, tree.Reference) else []:
        case [tree.Token(type="name") as owner, tree.Call() as call]:
            return owner.meaning == node.name and _LIMIT.fullmatch(call.name.meaning) is not None
    return _LIMIT.search(tree.text_of(target)) is not None
