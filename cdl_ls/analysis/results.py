"""What analysis takes and gives, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Literal

from cdl_ls.model.paths import NodePath
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.text import Location

# In every configuration, in none, in some, or not found out in time.
State = Literal["selected", "excluded", "available", "undecided"]
NoteKind = Literal["left out", "loosened", "dropped", "occasion"]
Verdict = Literal["possible", "conflict", "undecided"]


class AnalysisError(Exception):
    """A Model cannot be analysed, or a choice makes no sense. The message is whole sentences."""

    def __init__(self, message: str, code: str = "undecided") -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True, slots=True)
class Choice:
    """True selects the node, False deselects it, a number sets its value or its quantity, and a text its text.

    With `is_count`, the number is how many instances the node has. With `words`, it is not the user's choice but a step
    of finishing, which they describe.
    """

    path: NodePath
    value: bool | Fraction | str
    is_count: bool = False
    words: str = ""
    # Python holds True equal to 1, and to select a node is not to set its quantity.
    is_state: bool = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "is_state", isinstance(self.value, bool))


@dataclass(frozen=True, slots=True)
class Cause:
    """A statement. `name` is like `rule "Gloss"`, and `effect` like `says that Oak needs Glossy`.

    With a `node`, it is not a statement, but that the node is not effective.
    """

    name: str
    effect: str
    location: Location
    node: NodePath | None = None


@dataclass(frozen=True, slots=True)
class Explanation:
    """The statements and choices that bring something about. With neither, the Model's own structure does.

    `text` puts it in words, as a clause without a full stop. None of a minimal one's parts can be left out.
    `switches` are the solver's names for those parts. `context` is the end of the text: figures, and the Model's facts.
    """

    causes: tuple[Cause, ...]
    choices: tuple[Choice, ...]
    text: str
    is_minimal: bool = True
    switches: frozenset[int] = frozenset()
    context: str = ""


@dataclass(frozen=True, slots=True)
class Bound:
    """No value lies beyond it. It is exact if values reach it or, where it is open, come as near as one likes."""

    value: Fraction
    is_open: bool = False
    is_exact: bool = True


@dataclass(frozen=True, slots=True)
class Range:
    """An end is None where no bound is known. `is_decided` is false where the time ran out."""

    low: Bound | None = None
    high: Bound | None = None
    is_decided: bool = True

    @property
    def only_value(self) -> Fraction | None:
        return self.low.value if self.low and self.high and self.low.value == self.high.value else None

    def __str__(self) -> str:
        is_loose = any(end and not end.is_exact for end in (self.low, self.high))
        return self._ends() + " (perhaps narrower)" * is_loose

    def _ends(self) -> str:
        if self.only_value is not None:
            return spell_number(self.only_value)
        low, high = self.low, self.high
        if low and high and not low.is_open and not high.is_open:
            return f"{spell_number(low.value)} to {spell_number(high.value)}"
        ends = [f"{'above' if low.is_open else 'at least'} {spell_number(low.value)}"] if low else []
        ends += [f"{'below' if high.is_open else 'at most'} {spell_number(high.value)}"] if high else []
        return " and ".join(ends) or ("any value" if self.is_decided else "undecided")


@dataclass(frozen=True, slots=True)
class Line:
    """A selected node, or an instance. `default` is the rule that chose it, if one did."""

    path: NodePath
    quantity: Range
    default: Cause | None = None


@dataclass(frozen=True, slots=True)
class Part:
    """What one statement adds. `source` is the iterated node or the instance that it is for, if there is one."""

    amount: Range
    rule: str
    cause: Cause
    source: NodePath | None


@dataclass(frozen=True, slots=True)
class Value:
    """A Total, a Resource or a numeric Feature. It is `initial` plus its `parts`, of which those of 0 are left out."""

    path: NodePath
    value: Range
    initial: Fraction
    parts: list[Part]


@dataclass(frozen=True, slots=True)
class Open:
    """What is still to choose: one of `options`, or a number within `values`."""

    path: NodePath
    options: list[NodePath]
    values: Range | None = None


@dataclass(frozen=True, slots=True)
class Finished:
    """What the customer gets. Each list is in the Model's order."""

    selected: list[Line]
    values: list[Value]
    open: list[Open]
    texts: dict[NodePath, str] = field(default_factory=dict)


@dataclass(slots=True)
class Report:
    """`findings` has one for each cause, with what follows from it as notes. `each` has them all, without those notes.

    `notes` are whole sentences, each starting with its place, about statements that were left out or loosened.
    `occasions` are those that it holds for, where the Models have dates or a Usage was given.
    On each of `later_days`, another period starts that was analysed too.
    """

    findings: list[Finding] = field(default_factory=list)
    each: list[Finding] = field(default_factory=list)
    notes: dict[str, NoteKind] = field(default_factory=dict)
    occasions: list[Occasion] = field(default_factory=list)
    later_days: set[date] = field(default_factory=set)
    # The file and the offset of each.
    statements: set[tuple[str, int]] = field(default_factory=set)

    def count(self, kind: NoteKind) -> int:
        return list(self.notes.values()).count(kind)


def spell_number(number: Fraction) -> str:
    return str(number.numerator) if number.denominator == 1 else f"{float(number):.15g}"
