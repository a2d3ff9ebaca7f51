"""The outcome of `cdl-ls try` for a person to read: what is wanted most comes first, and it fits a screen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from os.path import basename
from typing import Literal

from cdl_ls.analysis.consequences import Consequences, Ranged, Settled, is_total
from cdl_ls.analysis.results import Cause, Explanation, Finished, Line, Open, Part, Range, Value, spell_number
from cdl_ls.cli.selection import shown_path
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import has_instances, has_quantity
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.phrases import counted, excerpt, listed

_COLUMNS = 120
_LINES = 40
# Short of `all`: the entries of a section, the names in an entry, and the amounts that one rule adds to a Total.
_MOST_ENTRIES = 12
_MOST_NAMES = 8
_MOST_PARTS = 16
_CONTINUATION = " " * 6

# A reason is its rules' names, or a sentence. With `all`, nothing is cut short or folded either.
Detail = Literal["names", "sentences", "all"]


def conflict_lines(conflict: Explanation) -> list[str]:
    return [f"Conflict: {conflict.text}.", *(f"  {_place(one)}: {one.name} {one.effect}" for one in conflict.causes)]


def outcome_lines(scope: Scope, found: Consequences, finished: Finished | None, *, is_whole: bool) -> list[str]:
    lines = list(_Page(scope, "all" if is_whole else "sentences").lines(found, finished))
    if is_whole or len(lines) <= _LINES:
        return lines
    return list(_Page(scope, "names").lines(found, finished))


class _Page:
    def __init__(self, scope: Scope, detail: Detail) -> None:
        self.scope = scope
        self.detail = detail

    def lines(self, found: Consequences, finished: Finished | None) -> Iterator[str]:
        if finished or found.open:
            still_open = finished.open if finished else found.open
            yield from self.section("Still to choose", [self.open(one) for one in still_open], "nothing")
        forced = found.forced
        if finished:
            # Where room is short, what forces a line of the bill stands on that line.
            billed = {line.path for line in finished.selected if self.detail == "names" and self.is_item(line)}
            reasons = {one.path: one.reason for one in forced if one.path in billed and one.reason}
            forced = [one for one in forced if one.path not in reasons]
            bill = [*self.bill(finished.selected, reasons), *self.entered(finished)]
            yield from ["Selected:", *bill] if bill else ["Selected: nothing"]
            sums = [one for one in finished.values if is_total(one.path) or one.parts]
            yield from ["Totals:", *(line for one in sums for line in self.total(one))] if sums else []
        yield from self.settled("Forced", forced) if forced or not found.forced else []
        yield from self.settled("Excluded", found.excluded)
        if not finished:
            counts = [self.ranged(one, ".InstanceCount()") for one in found.counts]
            quantities = [self.ranged(one, ".Quantity()") for one in found.quantities]
            ranges = [*map(self.ranged, found.ranges), *quantities, *counts]
            yield from self.section("Ranges", ranges, most=_LINES)

    def section(
        self, title: str, entries: list[list[str]], empty: str = "none", most: int = _MOST_ENTRIES
    ) -> list[str]:
        shown = entries[:most] if self.detail == "names" else entries
        lines = [f"{title}:" if entries else f"{title}: {empty}", *(line for entry in shown for line in entry)]
        return lines + _more(len(entries) - len(shown))

    def open(self, one: Open) -> list[str]:
        if one.options:
            names = [excerpt(option.node.name) for option in one.options]
            most = len(names) if self.detail == "all" else _MOST_NAMES
            return self.folded(f"  {self.name(one.path)}: {listed(names, 'or', most=most)}".split(" "))
        return [f"  {self.name(one.path)}" + (f": {one.values}" if one.values else "")]

    def is_item(self, line: Line) -> bool:
        """Whether it has a line of the bill to itself."""
        node = line.path.node
        if has_instances(line.path):
            return bool(node.setting("instances") != (1, 1) or line.path.number > 1) or has_quantity(
                self.scope, line.path
            )
        if node.kind in ("option_class", "model"):
            return line.quantity.only_value != 1
        return has_quantity(self.scope, line.path)

    def bill(self, selected: list[Line], reasons: dict[NodePath, Explanation]) -> Iterator[str]:
        items = [line for line in selected if self.is_item(line)]
        digits = max((len(_figure(line.quantity)) for line in items), default=0)
        heads = [f"  {_figure(line.quantity):>{digits}} x {self.name(line.path)}" for line in items]
        width = min(max(map(len, heads), default=0), _COLUMNS // 3)
        for line, head in zip(items, heads, strict=True):
            reason = reasons.get(line.path)
            note = _default(line.default) if line.default else f"forced {_by(reason)}" if reason else ""
            yield from self.folded([f"{head:<{width}} ", *note.split(" ")]) if note else [head]
        others = [line for line in selected if line.path.node.kind in ("option", "boolean") and not self.is_item(line)]
        yield from self.row(self.name(line.path) for line in others if not line.default)
        yield from (f"  {self.name(line.path)}, {_default(line.default)}" for line in others if line.default)

    def entered(self, finished: Finished) -> Iterator[str]:
        inputs = (one for one in finished.values if not is_total(one.path) and not one.parts)
        numbers = [f"{self.name(one.path)} = {one.value}" for one in inputs if one.value.only_value is not None]
        texts = [f'{self.name(path)} = "{excerpt(text)}"' for path, text in finished.texts.items()]
        yield from self.row([*numbers, *texts])

    def total(self, value: Value) -> list[str]:
        head = f"  {self.name(value.path)}: {value.value}"
        start = [f"{spell_number(value.initial)} initially"] if value.initial and value.parts else []
        if self.detail == "all":
            amounts = [*start, *(f"{self.amount(one)}, by {_rules([one.cause])}" for one in value.parts)]
            return [head, *(_CONTINUATION + amount for amount in amounts)]
        terms = start
        for rule, run in groupby(value.parts, lambda one: excerpt(one.rule) or _place(one.cause)):
            terms += self.amounts(list(run))
            terms[-1] += f" [{rule}]"
        signed = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
        return self.folded([head, *(f"= {first}" for first in terms[:1]), *signed])

    def amounts(self, parts: list[Part]) -> list[str]:
        """Those of one rule. The ranges of several that are still open would not add up to anything of use."""
        fixed = [self.amount(one) for one in parts if one.amount.only_value is not None]
        still_open = [self.amount(one) for one in parts if one.amount.only_value is None]
        if len(fixed) > _MOST_PARTS:
            fixed[_MOST_PARTS - 1 :] = [counted(len(fixed) - _MOST_PARTS + 1, "more amount")]
        return fixed + ([counted(len(still_open), "open amount")] if len(still_open) > 1 else still_open)

    def amount(self, part: Part) -> str:
        return _figure(part.amount) + (f" for {self.name(part.source)}" if part.source else "")

    def settled(self, title: str, nodes: list[Settled]) -> list[str]:
        """Nodes that have the same reason share an entry."""
        groups: dict[str, list[str]] = {}
        for one in nodes:
            if one.reason:
                words = _by(one.reason) if self.detail == "names" else _because(one.reason)
                groups.setdefault(words, []).append(self.name(one.path))
        shown = list(groups.items())[: _MOST_ENTRIES if self.detail == "names" else None]
        entries = [self.entry(names, words) for words, names in shown]
        return self.section(title, entries) + _more(len(nodes) - sum(len(names) for _, names in shown))

    def entry(self, names: list[str], reason: str) -> list[str]:
        if self.detail == "names":
            return self.folded([*_with_commas(names, ":"), *reason.split(" ")])
        return [*self.row(names), *self.below(reason)]

    def ranged(self, one: Ranged, call: str = "") -> list[str]:
        reason = one.reason if self.detail != "names" or one.is_half_open else None
        return [f"  {self.name(one.path)}{call}: {one.range}", *(self.below(_because(reason)) if reason else [])]

    def below(self, reason: str) -> list[str]:
        return self.folded((_CONTINUATION + reason).split(" "))

    def row(self, pieces: Iterable[str]) -> list[str]:
        return self.folded(_with_commas(list(pieces)))

    def folded(self, pieces: list[str]) -> list[str]:
        lines = pieces[:1]
        for piece in pieces[1:]:
            if self.detail != "all" and len(lines[-1]) + len(piece) >= _COLUMNS:
                lines.append(_CONTINUATION + piece)
            else:
                lines[-1] += f" {piece}"
        return lines

    def name(self, path: NodePath) -> str:
        return excerpt(self.scope.spell(path), 200)


def _with_commas(names: list[str], end: str = "") -> list[str]:
    return ["  " * (n == 0) + name + ("," if n < len(names) - 1 else end) for n, name in enumerate(names)]


def _more(count: int) -> list[str]:
    return [f"  and {count:,} more, which --all lists"] * (count > 0)


def _figure(found: Range) -> str:
    return str(found) if found.only_value is not None else f"({found})"


def _default(cause: Cause) -> str:
    return f"by default, from {_rules([cause])}"


def _by(reason: Explanation) -> str:
    return f"by {_rules(reason.causes)}" if reason.causes else f"because {reason.text}"


def _rules(causes: Sequence[Cause]) -> str:
    """A statement without a name is already called by its place."""
    names = [one.name if one.name.endswith(basename(_place(one))) else f"{one.name} ({_place(one)})" for one in causes]
    return listed(names, most=2)


def _because(reason: Explanation) -> str:
    places = ", ".join(map(_place, reason.causes))
    return f"because {reason.text}" + (f" ({places})" if places else "")


def _place(cause: Cause) -> str:
    source = cause.location.source
    return f"{shown_path(source.path)}:{source.position(cause.location.start)[0] + 1}"
