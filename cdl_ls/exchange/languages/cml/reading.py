"""From a CML file's text to its declarations."""

from __future__ import annotations

import re
from typing import Any

from cdl_ls.exchange.languages.cml.grouping import grouped
from cdl_ls.exchange.languages.cml.tree import Association, Concept, Declarations, End, Function, Property
from cdl_ls.exchange.languages.parsing import Refused, parse, parser_for, span_of

_WORDS = {"NAME": "a name", "NUMBER": "a number", "TEXT": "a text"}
# A printed `--` comes out as a long dash, and is pasted so.
_TEXT_OR_COMMENT = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|(?:--|//|\u2014)[^\r\n]*|/\*.*?\*/|/\*', re.DOTALL)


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
    return parse(parser_for(__package__, "cml.lark"), _TEXT_OR_COMMENT.sub(_blanked, text), _WORDS)


def _blanked(found: re.Match[str]) -> str:
    if found[0] == "/*":
        raise Refused(found.span(), "This comment is never closed.", "syntax-error")
    return found[0] if found[0].startswith('"') else " " * len(found[0])


def _concept(sort: Any, name: Any, parents: Any, *properties: Any) -> Concept:
    concept = Concept(name, sort.children[0] == "@abstraction", parents.children)
    for slash, own_name, written_type, value in (one.children for one in properties):
        concept.properties.append(Property(own_name, concept, bool(slash), written_type, value and grouped(value)))
    return concept
