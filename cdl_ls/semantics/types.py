"""Types, as sets of bits: one for each thing that a value converts to."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Final, TypeAlias

from cdl_ls.model.nodes import PropertyValue
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly

BOOLEAN: Final = 1
NUMBER: Final = 2
TEXT: Final = 4
NODE: Final = 8
ANY: Final = BOOLEAN | NUMBER | TEXT | NODE

# Two marks that refine a type: a number that is a DECIMAL rather than an INTEGER, and a BOOLEAN that is a User
# Property's value, which may be compared with the texts "True" and "False".
FRACTION: Final = 16
FLAG: Final = 32
DECIMAL: Final = NUMBER | FRACTION
UNKNOWN: Final = ANY | FLAG


class Opaque:
    """A value that is not known before run time, or that cannot be worked out."""

    def __repr__(self) -> str:
        return "OPAQUE"


OPAQUE: Final = Opaque()

Scalar: TypeAlias = bool | int | Fraction | str
Element: TypeAlias = Scalar | NodePath
Value: TypeAlias = Element | list[Element] | Opaque

CONSTANT_TYPES: Final[dict[type, int]] = {bool: BOOLEAN, int: NUMBER, Fraction: DECIMAL, str: TEXT}
PROPERTY_TYPES: Final[dict[type, int]] = CONSTANT_TYPES | {bool: BOOLEAN | FLAG, float: DECIMAL}
# The texts that a FLAG may be compared with, in lower case.
FLAG_TEXTS: Final = {"true": True, "false": False}


def from_model(value: PropertyValue) -> Scalar:
    """A Model holds its decimals as doubles, each of which stands for the decimal that was written."""
    return exactly(value) if isinstance(value, float) else value


def distinct(elements: Iterable[Element]) -> list[Element]:
    """Python holds TRUE equal to 1, and CDL does not."""
    return list({(isinstance(element, bool), element): element for element in elements}.values())


def type_names(types: int) -> list[str]:
    """The names that Oracle's guide uses."""
    number = "DECIMAL" if types & FRACTION else "INTEGER"
    names = ((BOOLEAN, "BOOLEAN"), (NUMBER, number), (TEXT, "TEXT"), (NODE, "NODE"))
    return [name for bit, name in names if types & bit]


def in_plain_words(types: int) -> str:
    words = ((BOOLEAN, "a condition"), (NUMBER, "a number"), (TEXT, "text"), (NODE, "a node"))
    return " or ".join(word for bit, word in words if types & bit)
