"""Why a number has no upper or no lower end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.encoded import Amount, Target
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Flag, Formula, Number, Term, parts_of
from cdl_ls.analysis.ranges import Ranges
from cdl_ls.analysis.results import Range
from cdl_ls.model.paths import NodePath
from cdl_ls.source.phrases import excerpt, listed


class OpenEnds:
    """It follows the amounts that can pass any limit back to the inputs that can."""

    def __init__(self, encoding: Encoding, ranges: Ranges, given: Sequence[Flag], clock: Clock) -> None:
        self._encoding, self._ranges, self._given, self._clock = encoding, ranges, given, clock
        self._seen: set[NodePath] = set()

    def clause(self, path: NodePath, found: Range) -> str:
        """Empty if both ends are there, or no contribution is the cause."""
        signs = [sign for sign, end in ((1, found.high), (-1, found.low)) if end is None and found.is_decided]
        inputs = list(dict.fromkeys(self._behind(path, signs)))
        return f"nothing limits {listed(inputs, 'or', most=4)}" if inputs else ""

    def _behind(self, path: NodePath, signs: Sequence[int]) -> Iterator[str]:
        self._seen.add(path)
        for amount in self._encoding.sums.amounts.get(Target(path), ()):
            if self._is_unlimited(amount.added, signs):
                is_news = self._seen.isdisjoint(amount.read)
                yield from list(self._inputs(amount)) or [f"what {amount.owner.statement.name} adds"] * is_news
            elif signs:
                yield from self._counts(amount.origins)

    def _inputs(self, amount: Amount) -> Iterator[str]:
        structure = self._encoding.structure
        for path in amount.read:
            if path not in self._seen and self._is_unlimited(structure.value(path)):
                own = f"{'the quantity of ' * (path in structure.selected)}{self._name(path)}"
                yield from list(self._behind(path, (1, -1))) or [own]
        pending, inside = list[Formula | Term]([amount.value.term]), set[Formula | Term]()
        while pending:
            if (part := pending.pop()) not in inside:
                inside.add(part)
                pending += parts_of(part)
        repeated = (one for one in structure.limits_apply if one.node.setting("instances"))
        yield from self._counts([one for one in repeated if structure.instance_count(one).term in inside])

    def _counts(self, parts: Sequence[NodePath]) -> Iterator[str]:
        for part in parts:
            if part.number == 1 and self._is_unlimited(self._encoding.structure.instance_count(part), [1]):
                yield f"the number of instances of {self._name(part)}"

    def _is_unlimited(self, number: Number, signs: Sequence[int] = (1, -1)) -> bool:
        return any(self._ranges.is_unlimited(number, sign, self._given, self._clock) for sign in signs)

    def _name(self, path: NodePath) -> str:
        return excerpt(self._encoding.scope.spell(path.first))
