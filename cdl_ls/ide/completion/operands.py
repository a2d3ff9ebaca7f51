"""What can start an operand: any node by a few letters of its name, the variables in scope, and the functions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice

from cdl_ls.ide.cards import builtin_card, node_card
from cdl_ls.ide.completion.context import MARKER, Context
from cdl_ls.ide.completion.items import MOST_ITEMS, Fit, Item, node_fit, node_kind, type_fit
from cdl_ls.ide.completion.texts import compared_term
from cdl_ls.ide.name_search import matching_names
from cdl_ls.model.paths import LISTED_CANDIDATES, NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.builtins import FUNCTIONS, RESULT_TYPES, Function
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import NODE, NUMBER, UNKNOWN
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import can_spell, spell_path

# Type decides the order among this many of the nodes whose names fit best.
MOST_CANDIDATES = 1000


def operand_items(context: Context) -> list[Item]:
    if context.has_arguments and not context.opener:
        return _function_items(context)
    nodes = _node_items(context)
    return nodes if context.opener else [*variable_items(context), *nodes, *_function_items(context)]


def _node_items(context: Context) -> list[Item]:
    scope = context.scope
    paths = list(islice(matching_nodes(scope, context.typed), MOST_CANDIDATES))
    letters = context.typed.casefold()
    # After IN, a node only leads to a collection. Beside a Selection(), its own options are what one compares with.
    floor = Fit.LEADS_THERE if context.previous and context.previous.type == "IN" else Fit.EXACT
    other = compared_term(context)
    choices = other.nodes or () if isinstance(other, terms.SystemProperty) else ()
    paths = list(dict.fromkeys([*choices[:MOST_ITEMS], *paths]))
    fits = {path: max(node_fit(scope, path, context.wanted), Fit.CONVERTS if choices else floor) for path in paths}
    fits |= dict.fromkeys(choices[:MOST_ITEMS], Fit.EXACT)
    # Working out a shortest path costs more than all the rest, so it is done only for those that will be shown.
    paths.sort(key=lambda path: (letters not in path.node.name.casefold(), fits[path]))
    items = []
    for path in paths[: MOST_ITEMS + 1]:
        names, node = scope.index.shortest_names(path), path.node
        detail = f"{node.title} in {'.'.join(path.names[:-1])}" if node.parent else node.title
        card = partial(node_card, scope, path)
        items.append(
            Item(".".join(names), node_kind(path), spell_path(names), node.name, detail, fits[path], card=card)
        )
    return items


def matching_nodes(scope: Scope, typed: str) -> Iterator[NodePath]:
    index = scope.index
    if scope.has_model:
        yield index.root
    for model, name in matching_names(list(dict.fromkeys([*index.models, *index.connected])), typed):
        if can_spell(name):
            routes = (
                list(islice(index.routes(model), LISTED_CANDIDATES))
                if model in index.models
                else index.connected[model]
            )
            paths = (NodePath(route, node) for node in model.by_name[name] for route in routes)
            yield from filter(index.is_meant, paths)


def variable_items(context: Context) -> list[Item]:
    operand = context.operand
    visible = context.understanding.facts.visible.get(operand, {}) if isinstance(operand, tree.Reference) else {}
    return [
        Item(
            name,
            "variable",
            name,
            name[1:],
            f"in {tree.text_of(variable.source.at)[:80]}",
            # A variable is there to be used, if only to read a Property of it.
            Fit.EXACT if variable.source.may & (context.wanted | NODE) else Fit.NONE,
        )
        for name, variable in visible.items()
        if len(name) > 1 and name != f"&{MARKER}"
    ]


def new_variable_items(context: Context) -> list[Item]:
    """For an iterator that is being declared: the variables that the statement already uses."""
    declared = context.understanding.facts.variables
    tokens = [token for token in tree.tokens(context.statement) if token.type == "variable" and token not in declared]
    names = dict.fromkeys(token.meaning for token in tokens if token is not context.marker)
    return [Item(name, "variable", name, name[1:], "used, but not yet declared") for name in names]


def _function_items(context: Context) -> list[Item]:
    previous = context.previous.type if context.previous else ""
    if previous == "OF":
        return []
    only_options = previous in ("IN", "TO", "FROM")
    return [
        Item(
            function.name,
            "function",
            function.name + "()" * (not context.has_arguments),
            function.name,
            function.signature,
            _function_fit(context, function),
            None if context.has_arguments else f"{function.name}($0)",
            partial(builtin_card, function),
        )
        for function in FUNCTIONS.values()
        if context.scope.allows(function.engines) and (not only_options or function.name == "OptionsOf")
    ]


def _function_fit(context: Context, function: Function) -> Fit:
    if function.name == "OptionsOf":
        return Fit.EXACT if context.previous and context.previous.type == "IN" else Fit.LEADS_THERE
    types = NUMBER if function.result in ("number", "step") else RESULT_TYPES.get(function.result, UNKNOWN)
    return max(type_fit(types, context.wanted), Fit.CONVERTS)
