"""Completion of a path outside a rule: in a scenario, or in a table's header."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from cdl_ls.ide.cards import node_card
from cdl_ls.ide.completion.items import MOST_ITEMS, Completions, Fit, Item, best, node_kind
from cdl_ls.ide.completion.operands import MOST_CANDIDATES, matching_nodes
from cdl_ls.ide.name_search import scattered_letters
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import LoosePath, read_path, spell_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.syntax.spelling import can_spell

_LAST_NAME = re.compile(
    r"""(?P<quote>"?)(?P<head>(?:(?:'(?:[^'\\]|\\.)*'(?:\[\d+\])?|[^'.]*)\.)*)'?(?P<typed>.*?)['"]*"""
)


def path_completions(
    scope: Scope,
    span: tuple[int, int],
    typed: str,
    fit_of: Callable[[NodePath], Fit],
    spell: Callable[[str, Fit], str],
    read: Callable[[Scope, str], LoosePath] = read_path,
    calls: Callable[[NodePath], list[str]] = lambda path: [],
) -> Completions:
    """`spell` gives a path the form that its file needs, and `calls` are what may follow a node besides a child."""
    parts = _LAST_NAME.fullmatch(typed)
    if parts is None or not scope.has_model:
        return Completions(*span, [])
    head = read(scope, parts["head"][:-1]) if parts["head"] else None
    if head and head.resolution.count:
        opener, letters = typed[: parts.start("typed")], parts["typed"]
        paths = _children(scope, head.resolution.candidates, letters)
    else:
        letters = typed.lstrip("'\"")
        opener, letters = typed[: len(typed) - len(letters)], letters.rstrip("'\"")
        head, paths = None, matching_nodes(scope, letters)
    fits = {path: fit_of(path) for path in islice(paths, MOST_CANDIDATES)}
    offered = [path for path, fit in fits.items() if fit != Fit.NONE]
    offered.sort(key=lambda path: (letters.casefold() not in path.node.name.casefold(), fits[path]))
    items = []
    for path in offered[: MOST_ITEMS + 1]:
        names, node = scope.index.shortest_names(path), path.node
        if head and len(names) <= len(head.names):
            names = (*head.names, node.name)
        indexes = {place + len(names) - 1 - len(head.names): one for place, one in head.indexes.items()} if head else {}
        text = spell(spell_address(names, indexes), fits[path])
        card = partial(node_card, scope, path)
        items.append(Item(".".join(names), node_kind(path), text, node.name, node.title, fits[path], card=card))
    if head and head.resolution.path and len(head.names) - 1 not in head.indexes:
        for call in calls(head.resolution.path):
            text = spell(f"{spell_address(head.names, head.indexes)}.{call}", Fit.EXACT)
            items.append(Item(".".join((*head.names, call)), "property", text, call, fit=Fit.EXACT))
    return best(items, *span, opener, letters)


def _children(scope: Scope, parents: tuple[NodePath, ...], letters: str) -> Iterator[NodePath]:
    matches = re.compile(scattered_letters(letters.casefold())).match
    for parent in parents:
        for child in scope.index.nameable_children(parent):
            if can_spell(child.node.name) and matches(child.node.name.casefold()):
                yield child
