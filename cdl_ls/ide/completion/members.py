"""What can follow a dot: children, and the system properties that apply."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from cdl_ls.ide.cards import builtin_card, node_card
from cdl_ls.ide.completion.context import Context
from cdl_ls.ide.completion.items import Fit, Item, node_fit, node_kind, type_fit
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.builtins import RESULT_TYPES, SYSTEM_PROPERTIES, SystemProperty
from cdl_ls.semantics.types import NODE, UNKNOWN
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import can_spell, spell_name, spell_path


def member_items(context: Context) -> list[Item]:
    reference = context.operand
    if not isinstance(reference, tree.Reference):
        return []
    steps = [step for step in reference.steps if step.end <= context.marker.start]
    names = tuple(step.meaning for step in steps if isinstance(step, tree.Token) and step.type == "name")
    owners: Sequence[NodePath] | None
    if not steps or context.opener == "&":
        return []
    if len(names) == len(steps) and context.scope.has_model:
        resolution = context.scope.index.resolve(names)
        if resolution.outcome == "unknown":
            return []
        children = _children_of_path(context, names, resolution.candidates, context.base + reference.start)
        owners = [resolution.path] if resolution.path else resolution.candidates
    else:
        step = context.understanding.facts.steps.get(context.marker)
        if step and not step.receiver.may & NODE:
            return []
        owners = step.receiver.nodes if step else None
        inner = context.scope.index.nameable_children
        by_name = {child.node.name: child for owner in owners or () for child in inner(owner)}
        children = [_child_item(context, child) for name, child in by_name.items() if can_spell(name)]
    if context.opener:
        return children
    properties = [
        _property_item(context, entry)
        for entry in SYSTEM_PROPERTIES.values()
        if context.scope.allows(entry.engines)
        and not entry.is_doubtful
        and (not owners or any(entry.applies(context.scope, one) for one in owners))
    ]
    return properties if context.has_arguments else children + properties


def _children_of_path(context: Context, names: tuple[str, ...], owners: Sequence[NodePath], start: int) -> list[Item]:
    """Where the path so far fits several nodes, each child brings along as much of its head as it needs."""
    index = context.scope.index
    items = []
    for owner in owners:
        for child in index.nameable_children(owner):
            head = index.lengthened(child, (*names, child.node.name))[: -len(names) - 1] if len(owners) > 1 else ()
            if can_spell(child.node.name):
                items.append(_child_item(context, child, Edit(start, start, spell_path(head) + ".") if head else None))
        # Oracle writes the connected Model's name after a Connector's.
        root = index.connected_root(owner)
        if root and len(owners) == 1 and index.spelt_lineage(owner, names)[-1] == owner and can_spell(root.node.name):
            items += [] if index.child(owner, root.node.name) else [_child_item(context, root)]
    return items


def _child_item(context: Context, child: NodePath, head: Edit | None = None) -> Item:
    name = child.node.name
    detail = f"{child.node.title} in {'.'.join(child.names[:-1])}" if head else child.node.title
    fit, card = node_fit(context.scope, child, context.wanted), partial(node_card, context.scope, child)
    return Item(name, node_kind(child), spell_name(name), name, detail, fit, card=card, extra_edit=head)


def _property_item(context: Context, entry: SystemProperty) -> Item:
    text, snippet = entry.name, None
    if not context.has_arguments:
        opener, closer = "[]" if entry.is_attribute else "()"
        text = f"{entry.name}{opener}{closer}"
        snippet = f'{entry.name}{opener}"$1"{closer}' if entry.parameters else None
    if entry.result in ("NODE", "NODE[]"):
        fit = Fit.EXACT if entry.result == "NODE[]" and context.wanted == NODE else Fit.LEADS_THERE
    else:
        fit = max(type_fit(RESULT_TYPES.get(entry.result, UNKNOWN), context.wanted), Fit.CONVERTS)
    if not entry.is_static and isinstance(_clause(context.marker), tree.Iteration):
        fit = Fit.NONE
    return Item(entry.name, "property", text, entry.name, entry.signature, fit, snippet, partial(builtin_card, entry))


def _clause(token: tree.Token) -> tree.Branch | None:
    return next((outer for outer in tree.ancestors(token) if isinstance(outer, tree.Iteration | tree.Statement)), None)
