"""Semantic tokens: colours that know what kind of node a name is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cdl_ls.ide.completion.items import node_kind
from cdl_ls.ide.faults import passed_over_on_fault
from cdl_ls.ide.symbols import LocalVariable, Nodes, Symbol, occurrences
from cdl_ls.semantics.builtins import Function, SystemProperty
from cdl_ls.semantics.scope import Scope
from cdl_ls.syntax import directives, tree
from cdl_ls.syntax.keywords import KEYWORDS, Keyword
from cdl_ls.syntax.trivia import comment_spans
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace

_NODE_TYPES = {"container": "class", "feature": "property", "option": "enumMember"}
_LEXICAL_TYPES = {"integer": "number", "decimal": "number", "text": "string", "variable": "variable"}


class Colour(NamedTuple):
    """The type and the modifier are among LSP's standard ones."""

    start: int
    end: int
    type: str
    modifier: str = ""


def colours(workspace: Workspace, path: str, start: int, end: int, checkpoint: Callable[[], None]) -> Iterator[Colour]:
    """The colours that touch a range, in order. One may span lines."""
    file = workspace.file(path)
    if not isinstance(file, RuleFile) or file.is_netcdf:
        return
    scope = workspace.scope(file)
    for unit, base in file.document.units_between(start, end):
        for low, high, kind, modifier in unit_colours(scope, unit):
            if base + high > start and base + low < end:
                yield Colour(base + low, base + high, kind, modifier)
        checkpoint()


def unit_colours(scope: Scope, unit: Unit) -> list[Colour]:
    """In order, with offsets from the unit's start."""
    with passed_over_on_fault(unit):
        return sorted(_unit_colours(scope, unit))
    return []


def _unit_colours(scope: Scope, unit: Unit) -> Iterator[Colour]:
    symbols = {found.start: found.symbol for one in unit.statements for found in occurrences(scope, one, 0)}
    known = [line for line in unit.directives if line.name in directives.NAMES]
    for token in tree.tokens(unit.root):
        for start, end in comment_spans(token):
            line = next((line for line in known if start <= line.start < end), None)
            if line:
                yield Colour(start, line.start, "comment")
                yield Colour(line.start, line.name_end, "macro")
            if line and line.name in ("rule", "model") and line.argument:
                yield Colour(line.argument_start, line.end, "class")
            elif not line or line.name_end < end:
                yield Colour(line.name_end if line else start, end, "comment")
        kind, modifier = _classify(token, symbols.get(token.start))
        if kind and token.value:
            yield Colour(token.start, token.end, kind, modifier)


def _classify(token: tree.Token, symbol: Symbol | None) -> tuple[str, str]:
    if isinstance(symbol, Nodes) and token.type == "name":
        return _NODE_TYPES[node_kind(symbol.paths[0])], ""
    if isinstance(symbol, LocalVariable):
        return "variable", "declaration" * (token is symbol.variable.token)
    if isinstance(symbol, Function | SystemProperty):
        return "function" if isinstance(symbol, Function) else "method", "defaultLibrary"
    if isinstance(symbol, Keyword):
        return "keyword" if token.type in KEYWORDS else "operator", ""
    return "comment" if token.value.startswith("/*") else _LEXICAL_TYPES.get(token.type, ""), ""
