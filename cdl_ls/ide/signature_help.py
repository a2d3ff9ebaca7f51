"""Signature help: the call that the cursor is in, and which of its arguments."""

from __future__ import annotations

from dataclasses import dataclass

from cdl_ls.semantics.builtins import FUNCTIONS, SYSTEM_PROPERTIES, Function, SystemProperty
from cdl_ls.syntax import tree
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Signature:
    entry: Function | SystemProperty
    argument: int


def signature_at(workspace: Workspace, path: str, offset: int) -> Signature | None:
    file = workspace.file(path)
    if not isinstance(file, RuleFile):
        return None
    for place in (offset, file.document.unit_at(offset)[1] - 1):
        unit, base = file.document.unit_at(max(place, 0))
        before = [token for token in tree.tokens(unit.root) if token.value and base + token.start < offset]
        if before:
            return _enclosing_call(before[-1], offset - base)
    return None


def _enclosing_call(token: tree.Token, offset: int) -> Signature | None:
    for arguments in tree.ancestors(token):
        call = arguments.parent
        if (
            isinstance(arguments, tree.Arguments)
            and isinstance(call, tree.Call)
            and arguments.children[-1] is not token
        ):
            table = SYSTEM_PROPERTIES if isinstance(call.parent, tree.Reference) else FUNCTIONS
            if entry := table.get(call.name.meaning.upper()):
                commas = sum(part.type == "," and part.start < offset for part in arguments.children)
                return Signature(entry, 0 if isinstance(entry, Function) and entry.is_variadic else commas)
    return None
