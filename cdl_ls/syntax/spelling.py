"""How names and values are written in CDL, so that the lexer reads back exactly what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cdl_ls.syntax.keywords import KEYWORDS
from cdl_ls.syntax.patterns import LETTERS

PLAIN_NAME = re.compile(rf"[{LETTERS}][{LETTERS}0-9]*")
_BEFORE_ESCAPE = re.compile(r"\\+(?=u[0-9a-fA-F]{4})")
_TEXT_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t", "\f": "\\f", "\b": "\\b"}


def can_spell(name: str) -> bool:
    """A last backslash would escape the closing quote, and a quoted name ends with its line."""
    return bool(name) and not name.endswith("\\") and "\n" not in name and "\r" not in name


def spell_name(name: str) -> str:
    """A node's name, in quotes only if it needs them."""
    if PLAIN_NAME.fullmatch(name) and name.upper() not in KEYWORDS:
        return name
    return quote_name(name)


def quote_name(name: str) -> str:
    inside = _BEFORE_ESCAPE.sub(lambda run: "\\u005c" * len(run.group()), name)
    return "'" + inside.replace("'", "\\'") + "'"


def spell_path(names: Iterable[str]) -> str:
    return ".".join(map(spell_name, names))


def spell_text(text: str) -> str:
    return '"' + "".join(_TEXT_ESCAPES.get(character, character) for character in text) + '"'


def spell_value(value: bool | float | str) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return spell_text(value)
    # The grammar's exponent has no leading zero, and Python's has.
    return re.sub(r"e([+-])0", r"e\1", repr(value))
