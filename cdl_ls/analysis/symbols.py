"""What a term comes to while it is translated: a static value, or one of these."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from cdl_ls.analysis.formulas import Formula, Number
from cdl_ls.semantics.types import Element


@dataclass(slots=True)
class Condition:
    formula: Formula


@dataclass(frozen=True, slots=True)
class Selection:
    """What `Selection()` and a read from it give: a value for each option. `otherwise` is when none is selected."""

    cases: list[tuple[Formula, Symbol]]
    otherwise: Formula


@dataclass(frozen=True, slots=True)
class Free:
    what: str


Symbol: TypeAlias = "Element | Condition | Number | Selection | Free | list[Symbol]"
