"""What a comparison of two versions gives, as plain data. A node has its new name, if the new version has it."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from cdl_ls.analysis.results import Cause, Explanation
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.text import Location

Verdict = Literal["same", "allows-more", "allows-fewer", "both", "values-differ", "undecided"]


@dataclass(frozen=True, slots=True)
class Named:
    """A node: its full path as `NodePath.labels` gives it, and its shortest as CDL."""

    path: tuple[str, ...]
    spelling: str


@dataclass(frozen=True, slots=True)
class Setting:
    """As a `Choice`, but tied to neither version."""

    node: Named
    value: bool | Fraction | str
    is_count: bool = False


@dataclass(slots=True, kw_only=True)
class Entry:
    """`occasions` has the first day of each period, with the Usage, for which it holds. If it is empty, that is all.

    A Usage of None stands for any that no rule or node names. `when` puts them in words, such as `from 2027-01-01`.
    """

    occasions: list[Occasion] = field(default_factory=list)
    when: str = ""


@dataclass(slots=True)
class Example(Entry):
    """Choices that one version can complete and the other cannot. None can be dropped. The reason is the other's."""

    choices: list[Setting]
    reason: Explanation


@dataclass(slots=True)
class ValueChange(Entry):
    """The choices fix the number in both versions. `rules` contribute to it otherwise than before."""

    node: Named
    choices: list[Setting]
    old: Fraction
    new: Fraction
    rules: list[Cause]


@dataclass(slots=True)
class DefaultChange(Entry):
    """`name` is like `rule "Usual"` or `the initial value of Width`. A removed one is in the old version."""

    change: Literal["added", "removed", "changed", "reordered"]
    name: str
    location: Location


@dataclass(slots=True)
class NodeChange(Entry):
    """One that `died` can no longer be selected, and one that is `revived` can again. `reason` says why not.

    A node under one that was added or removed is not listed. `was` is the old name of one that was renamed or moved.
    """

    change: Literal["added", "removed", "renamed", "moved", "died", "revived"]
    node: Named
    was: Named | None = None
    reason: Explanation | None = None


@dataclass(slots=True)
class Doubt(Entry):
    """Why something is undecided, as a sentence."""

    text: str
    location: Location | None = None


@dataclass(slots=True)
class Difference:
    """For one Model. `forbidden` could be ordered and now cannot, and `allowed` the other way round."""

    model: str
    verdict: Verdict = "same"
    forbidden: list[Example] = field(default_factory=list)
    allowed: list[Example] = field(default_factory=list)
    values: list[ValueChange] = field(default_factory=list)
    defaults: list[DefaultChange] = field(default_factory=list)
    nodes: list[NodeChange] = field(default_factory=list)
    undecided: list[Doubt] = field(default_factory=list)
    # Whole sentences, on the rules that Oracle will ignore.
    notes: list[str] = field(default_factory=list)
