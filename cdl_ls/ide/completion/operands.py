"""What can start an operand: any node by a few letters of its name, the variables in scope, and the functions."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, islice
from weakref import WeakKeyDictionary

from cdl_ls.ide.completion.context import MARKER, Context
from cdl_ls.ide.completion.items import MOST_ITEMS, Fit, Item, node_fit, node_kind, scattered_letters, type_fit
from cdl_ls.ide.describe import builtin_card, node_card
from cdl_ls.model.nodes import Model
from cdl_ls.model.paths import LISTED_CANDIDATES, NodePath
from cdl_ls.semantics.builtins import FUNCTIONS, Function
from cdl_ls.semantics.references import RESULT_TYPES
from cdl_ls.semantics.types import NODE, NUMBER, UNKNOWN
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import can_spell, spell_path

# Type decides the order among this many of the nodes whose names fit best.
_MOST_CANDIDATES = 1000


class _NameList:
    """A Model's names as the lines of one text, which a regular expression searches faster than any loop."""

    def __init__(self, model: Model) -> None:
        self.names = [name for name in model.by_name if can_spell(name)]
        lines = [f"\n{name.casefold()}" for name in self.names]
        self.text = "".join(lines) + "\n"
        self.starts = [0, *accumulate(map(len, lines))]

    def matching(self, pattern: re.Pattern[str]) -> Iterator[str]:
        for found in pattern.finditer(self.text, 0, len(self.text)):
            yield from self.names[(index := bisect_right(self.starts, found.start()) - 1) : index + 1]


_name_lists: WeakKeyDictionary[Model, _NameList] = WeakKeyDictionary()


def operand_items(context: Context) -> list[Item]:
    if context.has_arguments and not context.opener:
        return _function_items(context)
    nodes = _node_items(context)
    return nodes if context.opener else [*variable_items(context), *nodes, *_function_items(context)]


def _node_items(context: Context) -> list[Item]:
    scope = context.scope
    paths = list(islice(_matching_nodes(context), _MOST_CANDIDATES))
    letters = context.typed.casefold()
    fits = {path: node_fit(scope, path, context.wanted) for path in paths}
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


def _matching_nodes(context: Context) -> Iterator[NodePath]:
    """The nodes with the name that is typed, then those that start with it, hold it, or hold its letters in order."""
    index, letters = context.scope.index, context.typed.casefold()
    if not context.scope.has_model:
        return
    yield index.root
    whole = re.escape(letters)
    patterns = [f"\n{whole}(?=\n)", f"\n{whole}", whole, f"\n{scattered_letters(letters)}"] if letters else ["\n"]
    seen: set[tuple[Model, str]] = set()
    for pattern in map(re.compile, patterns):
        for model in index.models:
            if model not in _name_lists:
                _name_lists[model] = _NameList(model)
            routes = list(islice(index.routes(model), LISTED_CANDIDATES))
            for name in _name_lists[model].matching(pattern):
                if (model, name) not in seen:
                    seen.add((model, name))
                    yield from (NodePath(route, node) for node in model.by_name[name] for route in routes)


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
