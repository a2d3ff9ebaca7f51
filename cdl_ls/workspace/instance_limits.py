"""Whether a rule may give a node more instances than its Model file does."""

from __future__ import annotations

import re

from cdl_ls.model.nodes import Node
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

_LIMIT = re.compile("MaxInstances|InstanceCount", re.IGNORECASE)


def may_grow(workspace: Workspace, model_file: ModelFile | None, node: Node) -> bool:
    return model_file is not None and RaisedLimits(workspace, model_file).include(node)


class RaisedLimits:
    """It goes by the text of the rules alone, so a target that starts with a variable may be any node."""

    def __init__(self, workspace: Workspace, model_file: ModelFile) -> None:
        targets = [
            statement.target
            for file in workspace.rules_and_tables(model_file)
            if isinstance(file, RuleFile) and _LIMIT.search(file.source.text)
            for unit in file.document.units
            for statement in unit.statements
            if isinstance(statement, tree.Contribution) and _LIMIT.search(tree.text_of(statement.target))
        ]
        self._names = set(map(_owner, targets))

    def include(self, node: Node) -> bool:
        return node.name in self._names or None in self._names


def _owner(target: tree.Element) -> str | None:
    match target.steps[-2:] if isinstance(target, tree.Reference) else []:
        case [tree.Token(type="name") as owner, tree.Call()]:
            return owner.meaning
        case [*_, tree.Token(type="name")]:
            # It is no call, but a node with such a name.
            return ""
    return None
