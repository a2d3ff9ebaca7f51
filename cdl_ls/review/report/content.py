"""What a report holds, as plain data. `page.js` reads these fields, of which the empty ones are not written.

Nodes and rules are given by their places in a `Product`'s lists.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, TypeAlias


@dataclass(frozen=True, slots=True)
class Mention:
    """Without a `node`, the tree does not show it."""

    name: str
    node: int | None


@dataclass(frozen=True, slots=True)
class Placeholder:
    variable: str


@dataclass(frozen=True, slots=True)
class Bullets:
    bullets: list[Words]


Piece: TypeAlias = str | Mention | Placeholder | Bullets
Words: TypeAlias = list[Piece]
Mark: TypeAlias = Literal["", "never", "always", "absent"]


@dataclass(slots=True)
class TreeNode:
    """`unlisted` counts the children that are past the cap, and `excuse` or `findings` say why it has its `mark`."""

    name: str
    kind: str
    parent: int | None
    description: str
    facts: list[str]
    properties: list[tuple[str, str]]
    unlisted: int = 0
    mark: Mark = ""
    excuse: str = ""
    range: str = ""
    findings: list[Remark] = field(default_factory=list)


@dataclass(slots=True)
class Table:
    """A row has a place in `names` for each column. A name of None is any option. `count` takes in rows not shown."""

    columns: list[Mention]
    names: list[list[str | None]]
    rows: list[list[int]]
    count: int


@dataclass(slots=True)
class Sentence:
    """One statement."""

    words: Words
    notes: list[str]
    table: Table | None = None


@dataclass(slots=True)
class RuleCard:
    """It names its `nodes`, and goes `over` the options of others. `excuse` says why it is not in force."""

    name: str
    place: str
    source: str
    facts: list[str] = field(default_factory=list)
    description: str = ""
    message: str = ""
    excuse: str = ""
    sentences: list[Sentence] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)
    over: list[int] = field(default_factory=list)


class Verdict(StrEnum):
    POSSIBLE = "y"
    FORBIDDEN = "n"
    # It is possible only if what analysis has left free allows it.
    DOUBTFUL = "f"
    UNDECIDED = "?"


@dataclass(frozen=True, slots=True)
class Blame:
    """`sentence` is the statement's place in its rule."""

    rule: int
    sentence: int


@dataclass(frozen=True, slots=True)
class Reason:
    """With `alone`, that option cannot be had with anything."""

    rules: tuple[Blame, ...]
    context: str = ""
    alone: str = ""


@dataclass(slots=True)
class Side:
    """`count` takes in the options that are not shown. It is for the first instance of its `holder`, if it has one."""

    owner: Mention
    labels: list[str]
    count: int
    holder: Mention | None


@dataclass(slots=True)
class Grid:
    """`cells` has a `Verdict` for each, row by row. `reasons` leads from a cell's place to one of the `Product`'s."""

    down: Side
    across: Side
    rules: list[int]
    cells: str
    reasons: dict[int, int]


@dataclass(slots=True)
class Remark:
    """A finding."""

    code: str
    severity: str
    message: str
    place: str
    consequences: list[str]
    rules: list[int]
    node: int | None


@dataclass(slots=True)
class Product:
    """`gaps` are sentences on what is capped, left out or undecided. `ranged` are the numbers that have a range."""

    day: str
    usage: str
    nodes: list[TreeNode]
    rules: list[RuleCard]
    is_void: bool = False
    ranged: list[int] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    findings: list[Remark] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    grid_gaps: list[str] = field(default_factory=list)
