"""A comparison in words, as plain data. The terminal, Markdown and the editors all show this."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cdl_ls.review.diff.differences import Setting, Verdict
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.text import Location


class Link(NamedTuple):
    """`place` is like `HEAD:rules.cdl:12`."""

    place: str
    location: Location
    is_in_revision: bool


class Words(NamedTuple):
    text: str
    link: Link | None = None
    is_stressed: bool = False


@dataclass(frozen=True, slots=True)
class Sentence:
    """It has no full stop, as its places follow. With `choices`, it is an example that can be tried."""

    parts: list[Words]
    choices: list[Setting] | None = None
    occasion: Occasion | None = None

    @property
    def places(self) -> list[str]:
        """Those that its words do not give already."""
        return list(dict.fromkeys(one.link.place for one in self.parts if one.link and one.link.place not in one.text))


class Section(NamedTuple):
    title: str
    sentences: list[Sentence]


@dataclass(frozen=True, slots=True)
class ModelAccount:
    """`outcome` is the verdict in words. `path` is the Model's file, if the new side has it."""

    model: str
    path: str | None
    verdict: Verdict
    outcome: str
    sections: list[Section]


@dataclass(frozen=True, slots=True)
class Account:
    """`headline` is the verdict on all, and `summary` says what was compared. The Models that changed come first."""

    headline: str
    summary: str
    models: list[ModelAccount]
    notes: list[str] = field(default_factory=list)
