"""From a CML file's text to its declarations."""

from __future__ import annotations

from typing import Any

from cdl_ls.exchange.languages.cml.grouping import grouped
from cdl_ls.exchange.languages.cml.tree import Association, Concept, Declarations, End, Function, Property
from cdl_ls.exchange.languages.parsing import Refused, parse, parser_for, span_of

_WORDS = {"NAME": "a name", "NUMBER": "a number", "TEXT": "a text"}


def read(text: str) -> Declarations:
    found = Declarations()
    for declaration in _parsed(text).children:
        name, *parts = declaration.children
        if declaration.data == "concept":
            found.concepts.append(_concept(*declaration.children))
        elif declaration.data == "association":
            found.associations.append(Association(name, [End(span_of(end), *end.children) for end in parts]))
        elif declaration.data == "function":
            variables, parameters, result, body = parts
            found.functions.append(Function(name, variables.children, parameters, result, body and grouped(body)))
        else:
            found.others.append((str(declaration.data), name))
            found.has_imports |= declaration.data == "module" and bool(parts)
    return found


def _parsed(text: str) -> Any:
    try:
        return parse(parser_for(__package__, "cml.lark"), text, _WORDS)
    except Refused as refused:
        # Depending on what may come next, the parser stops at the `/` or at the `*`.
        start = text.find("/*", max(0, refused.span[0] - 1), refused.span[0] + 2)
        if start < 0 or "*/" in text[start + 2 :]:
            raise
        raise Refused((start, start + 2), "This comment is never closed.", refused.code) from None


def _concept(sort: Any, name: Any, parents: Any, *properties: Any) -> Concept:
    concept = Concept(name, sort.children[0] == "@abstraction", parents.children)
    for slash, own_name, written_type, value in (one.children for one in properties):
        concept.properties.append(Property(own_name, concept, bool(slash), written_type, value and grouped(value)))
    return concept
