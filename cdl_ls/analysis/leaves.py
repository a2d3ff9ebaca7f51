"""The flags and the variables that a formula or a number depends on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import TRUE, Flag, Formula, Term, Variable

Leaf = Flag | Variable


def leaves_of(wholes: Iterable[Formula | Term], meanings: Mapping[Leaf, Formula | Term] = {}) -> list[Leaf]:
    """In the order of the text. It goes on into what a leaf stands for."""
    seen: dict[Formula | Term, None] = {}
    pending = list(wholes)[::-1]
    while pending:
        part = pending.pop()
        part = abs(part) if isinstance(part, int) else part
        if not isinstance(part, Fraction) and part not in seen:
            seen[part] = None
            pending += reversed(f.parts_of(part))
            if isinstance(part, int | Variable) and part in meanings:
                pending.append(meanings[part])
    return [part for part in seen if isinstance(part, int | Variable) and part != TRUE]
