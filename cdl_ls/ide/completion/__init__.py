"""Completion. `context` finds out where the cursor is, and each other module offers one kind of thing."""

from __future__ import annotations

from cdl_ls.ide.completion.comments import directive_completions
from cdl_ls.ide.completion.context import context_at
from cdl_ls.ide.completion.grammar import keyword_items, next_tokens, snippet_items
from cdl_ls.ide.completion.items import Completions, best
from cdl_ls.ide.completion.members import member_items
from cdl_ls.ide.completion.operands import new_variable_items, operand_items, variable_items
from cdl_ls.ide.completion.texts import name_argument_items, value_items
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace


def complete(workspace: Workspace, path: str, offset: int) -> Completions:
    file = workspace.file(path)
    if not isinstance(file, RuleFile):
        return Completions(offset, offset, [])
    context = context_at(workspace.scope(file), file.document, offset)
    if context is None:
        return directive_completions(workspace, file, offset)
    if context.opener == '"':
        items = name_argument_items(context) or value_items(context)
    elif context.is_after_dot:
        items = member_items(context)
    elif not (items := name_argument_items(context)):
        possible = next_tokens(context)
        if "name" in possible:
            items += variable_items(context) if context.opener == "&" else operand_items(context) + value_items(context)
        elif "variable" in possible:
            items += new_variable_items(context)
        if not context.opener:
            items += keyword_items(context, possible) + snippet_items(context, possible)
    return best(items, context.start, context.end, context.opener, context.typed)
