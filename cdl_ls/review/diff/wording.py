"""Puts differences into sentences that need no knowledge of CDL."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from cdl_ls.analysis.results import Cause, Explanation, spell_number
from cdl_ls.review.diff.account import Account, Link, ModelAccount, Section, Sentence, Words
from cdl_ls.review.diff.differences import (
    DefaultChange,
    Difference,
    Doubt,
    Entry,
    Example,
    Named,
    NodeChange,
    Setting,
    ValueChange,
    Verdict,
)
from cdl_ls.review.diff.editions import Editions
from cdl_ls.review.diff.past_orders import PastOrders
from cdl_ls.review.orders.changes import OrderChanges, Repricing, Unpriced, VerdictChange
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.source.text import Location

_OUTCOMES: dict[Verdict, str] = {
    "same": "means the same",
    "allows-more": "allows more",
    "allows-fewer": "allows less",
    "both": "allows more in some ways, and less in others",
    "values-differ": "allows the same, with other numbers or defaults",
    "undecided": "is undecided",
}
_MOST_CHOICES = 12
_MOST_DESELECTIONS = 3
_MOST_CAUSES = 5
_LONGEST_TEXT = 1000


def account_of(
    editions: Editions,
    differences: list[Difference],
    day: date | None = None,
    usage: str | None = None,
    orders: PastOrders | None = None,
) -> Account:
    writer, models = _Writer(editions), []
    for number, (one, (_, file)) in enumerate(zip(differences, editions.pairs, strict=True)):
        sections = writer.sections(one)
        sections += writer.order_sections(orders.changes[number]) if orders and number in orders.changes else []
        sections = [section for section in sections if section.sentences]
        path = file.path if file else None
        models.append(ModelAccount(excerpt(one.model), path, one.verdict, _OUTCOMES[one.verdict], sections))
    models.sort(key=lambda one: (one.verdict == "same", not one.sections))
    dropped = dict.fromkeys(note for one in differences for note in one.notes)
    notes = [*editions.notes(), *dropped, *(orders.notes if orders else ())]
    return Account(_headline(models), editions.summary(day, usage), models, notes)


def _headline(models: list[ModelAccount]) -> str:
    if len(models) == 1:
        return f"{models[0].model} {models[0].outcome}"
    undecided = sum(one.verdict == "undecided" for one in models)
    changed = sum(one.verdict != "same" for one in models) - undecided
    everything = counted(len(models), "Model")
    if not changed:
        return f"Undecided for {undecided:,} of {everything}" if undecided else f"All {everything} mean the same"
    doubt = f", and is undecided in {undecided:,}" if undecided else ""
    return f"The meaning changes in {changed:,} of {everything}{doubt}"


class _Writer:
    def __init__(self, editions: Editions) -> None:
        self._editions = editions

    def sections(self, difference: Difference) -> list[Section]:
        fates = [one for one in difference.nodes if one.change in ("died", "revived")]
        others = [one for one in difference.nodes if one.change not in ("died", "revived")]
        examples = {(tuple(one.choices), one.when) for one in (*difference.forbidden, *difference.allowed)}
        return [
            Section("No longer allowed", [self._example(one, is_forbidden=True) for one in difference.forbidden]),
            Section("Newly allowed", [self._example(one, is_forbidden=False) for one in difference.allowed]),
            Section("Options that die or come back", [self._fate(one, examples) for one in fates]),
            Section("Numbers", list(map(self._value, difference.values))),
            Section("Defaults", list(map(self._default, difference.defaults))),
            Section("Nodes", list(map(self._node, others))),
            Section("Undecided", list(map(self._doubt, difference.undecided))),
        ]

    def order_sections(self, changes: OrderChanges) -> list[Section]:
        broken = [one for one in changes.verdicts if one.old == "valid" and one.new != "undecided"]
        others = [one for one in changes.verdicts if one.old != "valid" or one.new == "undecided"]
        repriced = len({one.order for one in changes.repriced})
        tally = f"Of {counted(changes.count, 'order')}, the change breaks {len(broken):,} and reprices {repriced:,}"
        if changes.unjudged:
            names = listed(list(map(excerpt, changes.unjudged)))
            tally += f". {len(changes.unjudged):,} could not be judged or priced: {names}"
        return [
            Section("Past orders", [Sentence([Words(tally)])]),
            Section("Orders that break", list(map(self._verdict, broken))),
            Section("Other orders whose verdict changes", list(map(self._verdict, others))),
            Section("Orders that are repriced", list(map(_repricing, changes.repriced))),
            Section("Orders that could not be priced", [self._order(one, ":") for one in changes.unpriced]),
        ]

    def _verdict(self, change: VerdictChange) -> Sentence:
        past = " In the old version:" * (change.new == "valid")
        return self._order(change, f" was {change.old}, and is now {change.new}.{past}")

    def _order(self, change: VerdictChange | Unpriced, claim: str) -> Sentence:
        """The reason is whole sentences, in which each rule is found by its name."""
        parts = [Words(excerpt(change.order), is_stressed=True), Words(claim)]
        rest = f" {change.reason.removesuffix('.')}"
        for cause in change.causes:
            if cause.name in rest:
                before, _, rest = rest.partition(cause.name)
                parts += [Words(self._text(before)), self._named(cause.name, cause.location)]
        return Sentence([*parts, Words(self._text(rest))])

    def _example(self, example: Example, *, is_forbidden: bool) -> Sentence:
        if example.choices:
            fate = " could be ordered, and now cannot" if is_forbidden else " could not be ordered, and now can"
            choices = _choices(example.choices, _MOST_CHOICES, "An order")
            parts = [Words(choices, is_stressed=True), Words(fate)]
        else:
            parts = [Words("Nothing can be ordered any more" if is_forbidden else "Nothing could be ordered until now")]
        return _sentence(example, parts, self._reason(example.reason, is_past=not is_forbidden), example.choices)

    def _fate(self, change: NodeChange, examples: set[tuple[tuple[Setting, ...], str]]) -> Sentence:
        """A reason that an example has given is not repeated."""
        has_died, choice = change.change == "died", Setting(change.node, True)
        parts = [_stressed(change.node), Words(" can no longer be selected" if has_died else " can be selected again")]
        is_told = ((choice,), change.when) in examples
        reason = self._reason(change.reason, is_past=not has_died) if change.reason and not is_told else []
        return _sentence(change, parts, reason, [choice])

    def _value(self, change: ValueChange) -> Sentence:
        parts = [_stressed(change.node), Words(f" was {spell_number(change.old)}, and is now ")]
        parts.append(Words(spell_number(change.new), is_stressed=True))
        if change.choices:
            parts.append(Words(f", for {_choices(change.choices, _MOST_DESELECTIONS, 'an order')}"))
        rules = [Words(": "), *self._causes(change.rules)] if change.rules else []
        return _sentence(change, parts, rules, change.choices)

    def _default(self, change: DefaultChange) -> Sentence:
        own, other = change.name, ""
        fate = f"was {change.change}"
        if change.change == "reordered":
            own, _, other = own.partition(", which now comes before ")
            fate = f"now comes before {self._text(other)}" if other else "has another place in the order"
        name = self._named(own, change.location)
        return _sentence(change, [name._replace(text=name.text[:1].upper() + name.text[1:]), Words(f" {fate}")])

    def _node(self, change: NodeChange) -> Sentence:
        if change.was is None:
            return _sentence(change, [_stressed(change.node), Words(f" was {change.change}")])
        if change.change == "moved":
            origin, goal = (excerpt(".".join(one.path[:-1]), 200) for one in (change.was, change.node))
            return _sentence(change, [_stressed(change.node), Words(f" was moved from {origin} to {goal}")])
        return _sentence(change, [Words(f"{_name(change.was)} was renamed to "), _stressed(change.node)])

    def _doubt(self, doubt: Doubt) -> Sentence:
        parts = [Words(self._text(doubt.text).removesuffix("."), doubt.location and self._link(doubt.location))]
        return _sentence(doubt, parts)

    def _reason(self, reason: Explanation, *, is_past: bool) -> list[Words]:
        """The choices have been named, so it starts at the rules. What the text says after those is kept."""
        opening = Words(". In the old version, " if is_past else ": ")
        if not reason.causes:
            return [opening, Words(self._text(reason.text))]
        last = reason.causes[-1]
        rest = reason.text.partition(f"{last.name} {last.effect}")[2]
        return [opening, *self._causes(reason.causes), Words(self._text(rest))]

    def _causes(self, causes: Sequence[Cause]) -> Iterator[Words]:
        for number, cause in enumerate(causes[:_MOST_CAUSES]):
            if number:
                yield Words(", and " if number == len(causes) - 1 else ", ")
            yield self._named(cause.name, cause.location)
            yield Words(f" {self._text(cause.effect)}".rstrip())
        if len(causes) > _MOST_CAUSES:
            yield Words(f", and {len(causes) - _MOST_CAUSES:,} more")

    def _named(self, name: str, location: Location) -> Words:
        """A statement without a name is called by its file and line, which alone would not say in which edition."""
        link = self._link(location)
        line = f"{os.path.basename(location.source.path)}:{link.place.rpartition(':')[2]}"
        text = self._text(name)
        return Words(text.removesuffix(line) + link.place if text.endswith(f" at {line}") else text, link)

    def _link(self, location: Location) -> Link:
        is_in_revision = self._editions.revision_of(location.source.path) is not None
        return Link(excerpt(self._editions.place(location), _LONGEST_TEXT), location, is_in_revision)

    def _text(self, text: str) -> str:
        return excerpt(self._editions.sentence(text), _LONGEST_TEXT)


def _repricing(change: Repricing) -> Sentence:
    words = Words(f": {_name(change.node)} was {change.old}, and is now ")
    return Sentence([Words(excerpt(change.order), is_stressed=True), words, Words(str(change.new), is_stressed=True)])


def _sentence(
    entry: Entry, claim: list[Words], reason: Sequence[Words] = (), choices: list[Setting] | None = None
) -> Sentence:
    when = [Words(f" ({excerpt(entry.when, _LONGEST_TEXT)})")] * bool(entry.when)
    parts = [one for one in (*claim, *when, *reason) if one.text]
    return Sentence(parts, choices, next(iter(entry.occasions), None))


def _choices(choices: list[Setting], most_deselections: int, order: str) -> str:
    """Such as `Oak with Glossy and Width = 120, without Wax`."""
    first, *others = [_name(one.node) for one in choices if one.value is True] or [order]
    others += [_setting(one.node, one.value, one.is_count) for one in choices if not isinstance(one.value, bool)]
    left_out = [_name(one.node) for one in choices if one.value is False]
    words = first + f" with {listed(others, most=_MOST_CHOICES)}" * bool(others)
    most = most_deselections + (len(left_out) == most_deselections + 1)
    return words + f"{',' * bool(others)} without {listed(left_out, 'or', most=most)}" * bool(left_out)


def _setting(node: Named, value: Fraction | str, is_count: bool) -> str:
    if isinstance(value, str):
        return f'{_name(node)} = "{excerpt(value)}"'
    return (
        f"{counted(int(value), 'instance')} of {_name(node)}" if is_count else f"{_name(node)} = {spell_number(value)}"
    )


def _stressed(node: Named) -> Words:
    return Words(_name(node), is_stressed=True)


def _name(node: Named) -> str:
    return excerpt(node.spelling, 200)
