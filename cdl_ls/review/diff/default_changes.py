"""The defaults that were added, removed, changed in meaning, or put in an order that makes another one win."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula, Term
from cdl_ls.analysis.script import Tier
from cdl_ls.review.diff.differences import DefaultChange
from cdl_ls.review.diff.forms import Rewriting
from cdl_ls.review.diff.sides import Side
from cdl_ls.review.diff.transfer import Transfer
from cdl_ls.source.text import Location

# So many defaults that are not written alike are compared each with each.
_MOST_COMPARED = 400


@dataclass(frozen=True, slots=True)
class _Meaning:
    condition: Formula
    wish: Formula
    aims: tuple[Term, ...]
    is_search: bool


@dataclass(frozen=True, slots=True, eq=False)
class _Default:
    meaning: _Meaning
    name: str
    location: Location
    is_initial: bool = False


def default_changes(transfer: Transfer, common: list[Flag]) -> Iterator[DefaultChange]:
    """The transfer is to the old version, and `common` is as `Losses` has it."""
    old, new = transfer.side, transfer.side.other
    olds, news = list(_defaults(old, transfer.ours)), list(_defaults(new, transfer.theirs))

    def can_hold(*formulas: Formula) -> bool:
        flags = (old.encoding.script.flag_for(formula, Tier.NUMBERS) for formula in formulas)
        return old.is_possible([*common, *flags])

    def are_alike(one: _Meaning, other: _Meaning) -> bool:
        if (one.aims, one.is_search) != (other.aims, other.is_search):
            return False
        differ = (
            f.negation(f.same(one.condition, other.condition)),
            f.all_of((one.condition, f.negation(f.same(one.wish, other.wish)))),
        )
        return not can_hold(f.any_of(differ))

    first = {one.meaning: place for place, one in reversed(list(enumerate(olds)))}
    meanings = {one.meaning for one in news}
    removed = [one for one in olds if one.meaning not in meanings and can_hold(one.meaning.condition)]
    added = [one for one in news if one.meaning not in first and can_hold(one.meaning.condition)]
    if len(removed) * len(added) <= _MOST_COMPARED:
        pairs = [(one, other) for one in removed for other in added if are_alike(one.meaning, other.meaning)]
        first |= {other.meaning: first[one.meaning] for one, other in reversed(pairs)}
        removed = [one for one in removed if all(one is not pair[0] for pair in pairs)]
        added = [one for one in added if one.meaning not in first]
    kept = {one.name for one in olds} & {one.name for one in news}
    for name, one in {one.name: one for one in (*removed, *added)}.items():
        yield DefaultChange("changed" if name in kept else "added" if one in added else "removed", name, one.location)
    order = list({one.meaning: one for one in reversed(news) if one.meaning in first}.values())[::-1]
    places = [first[one.meaning] for one in order]

    def clash(a: _Meaning, b: _Meaning) -> bool:
        both = (a.condition, b.condition)
        return not can_hold(*both, a.wish, b.wish) and can_hold(*both, a.wish) and can_hold(*both, b.wish)

    @cache
    def is_contested(one: _Meaning) -> bool:
        return any(clash(one, other.meaning) for other in news)

    def sets_off(a: _Meaning, b: _Meaning) -> bool:
        """Whether to take one can make the other fire. If the other comes first, it then has to wait for a pass."""
        unmet = f.negation(b.condition)
        is_helped = can_hold(a.condition, unmet) and not can_hold(a.condition, a.wish, unmet)
        return is_helped and is_contested(b)

    # A Boolean's initial state waits until no rule fires any more.
    moved = {
        one.name: one
        for one in order
        if one.is_initial != olds[first[one.meaning]].is_initial and is_contested(one.meaning)
    }
    yield from (DefaultChange("reordered", one.name, one.location) for one in moved.values())
    for one, other in combinations(order, 2) if places != sorted(places) else ():
        a, b = one.meaning, other.meaning
        is_turned = first[a] > first[b] and a.is_search == b.is_search and one.name not in moved
        if is_turned and (clash(a, b) or sets_off(a, b) or sets_off(b, a)):
            moved[one.name] = one
            yield DefaultChange("reordered", f"{one.name}, which now comes before {other.name}", one.location)
    yield from _initial_values(old)


def _defaults(side: Side, rewriting: Rewriting) -> Iterator[_Default]:
    """In the order in which finishing takes them, but for the `search` class."""
    for encoded in side.encoding.encoded:
        statement = encoded.statement
        for one in encoded.defaults:
            aims = tuple(rewriting.term(aim.term) for aim in one.aims)
            condition, wish = rewriting.formula(one.condition), rewriting.formula(one.wish)
            if condition != FALSE and (wish != TRUE or aims):
                meaning = _Meaning(condition, wish, aims, statement.rule_class == "search")
                yield _Default(meaning, statement.name, statement.cause)
    structure = side.structure
    booleans = [path for path in structure.selected if path.node.kind == "boolean" and side.counterpart(path)]
    for path, sign in (
        (one, sign) for sign in (1, -1) for one in booleans if one.node.setting("initial") is (sign > 0)
    ):
        condition, wish = map(rewriting.formula, (structure.present[path], sign * structure.selected[path]))
        name = f"the initial value of {side.named(path.first).spelling}"
        yield _Default(_Meaning(condition, wish, (), False), name, path.node.location, is_initial=True)


def _initial_values(old: Side) -> Iterator[DefaultChange]:
    for path, match in (old.across.pairs or {}).items():
        is_input = path.node.kind in ("integer", "decimal") and path not in old.encoding.sums.totals
        for what, before, after in (
            ("initial value", is_input and path.node.setting("initial"), is_input and match.node.setting("initial")),
            ("default quantity", path.node.quantity.default, match.node.quantity.default),
        ):
            if before != after or (before is None) != (after is None):
                yield DefaultChange(
                    "added" if before is None else "removed" if after is None else "changed",
                    f"the {what} of {old.other.encoding.scope.spell(match)}",
                    match.node.location,
                )
