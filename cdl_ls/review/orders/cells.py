"""What one cell of an order file says of a node."""

from __future__ import annotations

import re
from fractions import Fraction

from cdl_ls.analysis.results import Choice
from cdl_ls.model.paths import NodePath
from cdl_ls.review.orders.names import Address, Catalogue, require_choosable
from cdl_ls.review.orders.orders import UnusableError
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.choices import has_instances, has_quantity
from cdl_ls.semantics.scope import Scope
from cdl_ls.sheets.cells import FALSE_WORDS, TRUE_WORDS, Numbers, flag
from cdl_ls.sheets.tables import Row
from cdl_ls.source.phrases import excerpt

# Rules compute them, so what an order says of them is of no account.
COMPUTED = ("total", "resource")

_NOTHING = ("-", "\N{EN DASH}", "\N{EM DASH}", "none", "no", "(none)")
_WORDS = ("y", "yes", "x", "n", *TRUE_WORDS, *FALSE_WORDS)
_SEPARATORS = "\n;|,+"
_AMOUNT, _TIMES = r"(?P<amount>\d{1,15}(?:\.\d{1,15})?)", "\N{MULTIPLICATION SIGN}"
_WITH_QUANTITY = (
    re.compile(rf"{_AMOUNT} ?(?:[xX] |[*{_TIMES}]) *(?P<name>.+)"),
    re.compile(rf"(?P<name>.+?)(?: [xX]|[*{_TIMES}=]) ?{_AMOUNT}"),
    re.compile(rf"(?P<name>.+) \({_AMOUNT}\)"),
)


def says_nothing_is_chosen(text: str) -> bool:
    return text.strip().lower() in _NOTHING


def is_amount(text: str) -> bool:
    """Whether it could say how many of an item are ordered."""
    return text.strip().lower() in (*_WORDS, *_NOTHING) or bool(re.fullmatch(r"\d[\d.,]*", text.strip()))


def options_in(catalogue: Catalogue, owner: NodePath, text: str) -> list[Choice]:
    """For the cell of a Feature or a class. A name that holds a separator is still one name."""
    if found := _option(catalogue, owner, text):
        return [found]
    if says_nothing_is_chosen(text):
        return []
    pieces = next((text.split(mark) for mark in _SEPARATORS if mark in text), [text])
    # For a name that means no node or several, `only` says so.
    return [
        _option(catalogue, owner, piece) or Choice(catalogue.only(piece, owner).path, True)
        for piece in pieces
        if piece.strip()
    ]


def _option(catalogue: Catalogue, owner: NodePath, text: str) -> Choice | None:
    if catalogue.find(text, owner):
        address = catalogue.only(text, owner)
        require_choosable(catalogue.scope, address)
        return Choice(address.path, True)
    for pattern in _WITH_QUANTITY:
        if (found := pattern.fullmatch(text.strip())) and catalogue.find(found["name"], owner):
            return _with_quantity(catalogue.scope, catalogue.only(found["name"], owner).path, Fraction(found["amount"]))
    return None


def value_in(scope: Scope, address: Address, row: Row, key: str, numbers: Numbers) -> list[Choice]:
    """For a cell that has a node's number, text, quantity, or yes or no. An empty one only says that it is there."""
    path, kind = address.path, address.path.node.kind
    require_choosable(scope, address)
    if kind in COMPUTED:
        return []
    if kind == "text":
        return [Choice(path, text)] if (text := row.written(key)) else []
    if address.is_count or kind in ("integer", "decimal"):
        number = numbers.read(row, key, is_whole=address.is_count or kind == "integer")
        return [] if number is None else [Choice(path, exactly(number), address.is_count)]
    if not (text := row[key]):
        return [Choice(path, True)]
    is_no = says_nothing_is_chosen(text)
    if kind == "boolean":
        return [Choice(path, not is_no and flag(row, key))]
    if is_no or text.lower() in _WORDS:
        return [Choice(path, True if not is_no and flag(row, key) else Fraction(0))]
    return [_with_quantity(scope, path, exactly(numbers.read(row, key) or 0))]


def _with_quantity(scope: Scope, path: NodePath, quantity: Fraction) -> Choice:
    if quantity < 0:
        raise UnusableError("undecided", f"The quantity of {scope.mention(path)} is negative.")
    if quantity == 0 or has_quantity(scope, path) or not path.parent:
        return Choice(path, quantity)
    if quantity == 1:
        return Choice(path, True)
    if has_instances(path) and path.number > 1:
        raise UnusableError("undecided", f"`{excerpt(scope.spell(path))}` is one instance, which has no quantity.")
    return Choice(path, quantity, is_count=has_instances(path))
