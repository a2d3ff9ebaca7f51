"""The figures of a reason: what a Resource is given and what is taken, and what a Total comes to.

They are proved from the contributions and the reason's own statements and choices, less those that the figures would
clash with. So they hold in every configuration that it speaks of.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.encoded import Encoded, Target
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Flag, Number
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.results import Bound, Range, spell_number
from cdl_ls.analysis.script import Tier
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.source.phrases import excerpt, listed

_MOST_SUMS, _MOST_SECONDS = 12, 2
_BOUNDS: tuple[f.Relation, ...] = (">=", "<=")


class Premises(NamedTuple):
    """A reason's switches, and what it shows to be impossible. The reason for a range supposes nothing."""

    switches: list[Flag]
    denial: Sequence[Flag] | None


class Figures:
    def __init__(self, encoding: Encoding, tier: Tier) -> None:
        self._encoding = encoding
        self._ranges = Ranges(encoding, facts=[], tier=min(max(tier, Tier.NUMBERS), Tier.SUMS))
        self._shares: dict[NodePath, dict[Encoded, Number]] = {}
        self._totals: dict[NodePath, Number] = {}
        self._clock = Clock(0)

    def of(self, named: Mapping[NodePath, Collection[Flag]], reason: Premises, clock: Clock) -> dict[NodePath, str]:
        """A clause for some of the sums that are `named`. Each comes with the switches of those that constrain it."""
        self._clock = Clock(min(clock.left() / 2, _MOST_SECONDS))
        found: dict[NodePath, str] = {}
        for path in islice(filter(self._encoding.sums.is_all_known, named), _MOST_SUMS):
            if any(path.first == other.first for other in found):
                continue
            words = self._balance(path, reason) if path.node.kind == "resource" else ""
            if not words and reason.denial is not None and (named[path] or path.node.bounds != (None, None)):
                words = self._value(path, named[path], reason.switches, reason.denial)
            found |= {path: f"{excerpt(self._encoding.scope.spell(path))} {words}"} if words else {}
        return found

    def _balance(self, path: NodePath, reason: Premises) -> str:
        """Without its contributions in force, nothing keeps their amounts from overdrawing it."""
        shares, initial = self._shares_of(path), exactly(path.node.setting("initial"))
        own, (switches, denial) = {one.switch for one in shares}, reason
        if own.isdisjoint(switches):
            return ""
        given = [*(denial or ()), *(flag for flag in switches if flag not in own), *self._present(path)]
        ends = [self._ranges.highest(share, given, self._clock) for share in shares.values()]
        highs = [end.value for end in ends if end]
        if len(highs) < len(ends):
            return ""
        gives, takes = sum(high for high in highs if high > 0), -sum(high for high in highs if high < 0)
        supply = f"is given {'at most ' * bool(gives)}{spell_number(initial + gives)}"
        if denial is None:
            return supply if gives else ""
        lowest = exactly(path.node.bounds[0] or 0)
        if initial + gives - takes < lowest:
            return f"{supply} while at least {spell_number(Fraction(takes))} would be taken"
        # What is given and what is taken may depend on the same choice.
        left = self._ranges.highest(self._sum_of(path), given, self._clock)
        return f"would be short by at least {spell_number(lowest - left.value)}" if left and left.value < lowest else ""

    def _value(self, path: NodePath, readers: Collection[Flag], switches: list[Flag], denial: Sequence[Flag]) -> str:
        shares, initial = self._shares_of(path), exactly(path.node.setting("initial"))
        own = {one.switch for one in shares}
        kept = [flag for flag in (*switches, *self._feeders(path)) if flag not in own and flag not in readers]
        # Without these, a square root is not tied to its argument.
        roots = {one.is_exact for one in self._encoding.calculation.applications}
        kept += [flag for flag in denial if abs(flag) in roots]
        denial, limits = [flag for flag in denial if abs(flag) not in roots], self._limits(path, readers)
        for supposed in ([], denial) if own.isdisjoint(switches) else (denial, []):
            found = self._ranges.of(self._sum_of(path), [*supposed, *kept, *self._present(path)], self._clock)
            low, high = (end and Bound(end.value, end.is_open) for end in (found.low, found.high))
            if own.isdisjoint(switches) and found.only_value is None:
                # To delete its contributions would not help, so the trouble is that they do not go far enough.
                low, high = (
                    low if low and low.value < initial else None,
                    high if high and high.value > initial else None,
                )
            if shares and (low or high) and (not limits or any(_settles(low, high, one) for one in limits)):
                rules = listed(list(dict.fromkeys(one.statement.name for one in shares)), most=3)
                return f"{'would be' if supposed == denial else 'is'} {Range(low, high)} by {rules}"
        return ""

    def _limits(self, path: NodePath, readers: Collection[Flag]) -> list[f.Compare]:
        """How they compare it with constants. Empty if one of them reads it in another way."""
        encoding = self._encoding
        value = encoding.structure.value(path).term
        limits = [
            f.Compare(value, relation, exactly(end))
            for relation, end in zip(_BOUNDS, path.node.bounds, strict=True)
            if end is not None
        ]
        for reader in readers:
            statement, had = encoding.by_switch.get(reader), len(limits)
            pending: list[f.Formula | f.Term] = [*statement.demands, *statement.triggers] if statement else []
            seen = set(pending)
            for part in pending:
                if isinstance(part, f.Compare) and part.left is value and isinstance(part.right, Fraction):
                    limits.append(part)
                elif part is value:
                    return []
                else:
                    pending += (inner := [one for one in f.parts_of(part) if one not in seen])
                    seen.update(inner)
            if len(limits) == had:
                return []
        return limits

    def _feeders(self, path: NodePath) -> list[Flag]:
        """The switches of the contributions to it, and to what those read."""
        encoding, paths, found = self._encoding, [path], dict[Flag, None]()
        for one in paths:
            for amount in encoding.sums.amounts.get(Target(one), ()):
                found[amount.owner.switch] = None
                paths += [read for read in amount.read if read.node.kind == "total" and read not in paths]
        return list(filter(encoding.by_switch.__contains__, found))

    def _present(self, path: NodePath) -> list[Flag]:
        return [flag for flag in [self._encoding.structure.present[path]] if flag != f.TRUE]

    def _shares_of(self, path: NodePath) -> dict[Encoded, Number]:
        if path not in self._shares:
            amounts: dict[Encoded, list[Number]] = {}
            for amount in self._encoding.sums.amounts.get(Target(path), ()):
                # One that is only for some Usages may apply or not.
                applies = f.TRUE if amount.owner.switch in self._encoding.by_switch else amount.owner.switch
                amounts.setdefault(amount.owner, []).append(f.choose(applies, amount.added, f.ZERO))
            self._shares[path] = {owner: f.total(numbers) for owner, numbers in amounts.items()}
        return self._shares[path]

    def _sum_of(self, path: NodePath) -> Number:
        if path not in self._totals:
            initial = f.numeral(exactly(path.node.setting("initial")))
            self._totals[path] = f.total([initial, *self._shares_of(path).values()])
        return self._totals[path]


def _settles(low: Bound | None, high: Bound | None, limit: f.Compare) -> bool:
    """Whether the comparison comes out the same for all values between the ends."""
    assert isinstance(limit.right, Fraction)
    if low and (
        low.value > limit.right or (low.value == limit.right and (low.is_open or limit.relation in (">=", "<")))
    ):
        return True
    if high and high.value == limit.right:
        return high.is_open or limit.relation in ("<=", ">") or low == high
    return high is not None and high.value < limit.right
