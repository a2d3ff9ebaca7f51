"""How names and values are written in CDL, so that the lexer reads back exactly what was meant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Context, Inexact
from fractions import Fraction

from cdl_ls.source.edits import Edit
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.phrases import spell_number
from cdl_ls.syntax.escapes import Translation
from cdl_ls.syntax.keywords import KEYWORDS
from cdl_ls.syntax.patterns import LETTERS
from cdl_ls.syntax.tree import Token

PLAIN_NAME = re.compile(rf"(?![0-9])[{LETTERS}0-9]+")
_BEFORE_ESCAPE = re.compile(r"\\+(?=u[0-9a-fA-F]{4})")
_MOST_DIGITS = 40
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
    return "'" + guard_escapes(name).replace("'", "\\'") + "'"


def guard_escapes(text: str) -> str:
    """Keeps text that looks like a Unicode escape from being read as one."""
    return _BEFORE_ESCAPE.sub(lambda run: "\\u005c" * len(run.group()), text)


def spell_path(names: Iterable[str]) -> str:
    return ".".join(map(spell_name, names))


def prepending(first: Token, names: Sequence[str]) -> Edit:
    """Puts more names in front of the path that starts with this token."""
    spellings = [spell_name(name) for name in names]
    before = first.get_previous_leaf() if first.is_quoted and not first.prefix else None
    if before is not None and before.value[-1:].isalnum() and names:
        # Only its quote parts the path from the keyword before it.
        spellings[0] = quote_name(names[0])
    return Edit(first.start, first.start, "".join(f"{spelling}." for spelling in spellings))


def in_encoding(spelling: str, encoding: Encoding) -> str:
    """Writes the characters that a file cannot hold as escapes."""
    if encoding.can_hold(spelling):
        return spelling
    # A backslash right before an escape would cancel it.
    return "".join(
        one if encoding.can_hold(one) and one != "\\" else _as_escape(one) for one in Translation(spelling).text
    )


def _as_escape(character: str) -> str:
    return "\\u" + character.encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


def spell_text(text: str) -> str:
    return '"' + "".join(_TEXT_ESCAPES.get(character, character) for character in text) + '"'


def spell_value(value: bool | float | Fraction | str) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return spell_text(value)
    if isinstance(value, Fraction):
        return decimal_literal(value) or f"({value.numerator} / {value.denominator})"
    return spell_number(value)


def decimal_literal(number: Fraction) -> str | None:
    """The DECIMAL literal that is exactly this number. A third has none."""
    context = Context(prec=_MOST_DIGITS, traps=[])
    digits = context.normalize(context.divide(number.numerator, number.denominator))
    if context.flags[Inexact]:
        return None
    if not -4 <= digits.adjusted() < 16:
        return f"{digits:e}"
    return f"{digits:f}" + ".0" * (number.denominator == 1)
