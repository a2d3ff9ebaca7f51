"""The pairs of Features and classes that rules tie, the most closely tied first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Flag
from cdl_ls.model.paths import NodePath
from cdl_ls.review.report.outline import Outline
from cdl_ls.review.report.rulebook import Rulebook
from cdl_ls.semantics.choices import NUMERIC

# A statement about more ties them too loosely for a grid.
MOST_TIED = 30
_CELLS_AT_A_GLANCE = 400
_LISTS = ("feature", "option_class")


@dataclass(slots=True, eq=False)
class Pair:
    """`breadth` is how many are tied in its narrowest tie. Unless it `is_direct`, they only share a number."""

    first: NodePath
    second: NodePath
    is_direct: bool
    breadth: int
    statements: dict[Encoded, None] = field(default_factory=dict)
    named: set[NodePath] = field(default_factory=set)

    @property
    def is_expected(self) -> bool:
        """Whether a reader would look for its grid even if that rules nothing out."""
        return self.is_direct and (self.breadth == 2 or any(one.tables for one in self.statements))


def has_options(path: NodePath) -> bool:
    """Any other side of a grid is a yes or no."""
    return path.node.kind in _LISTS


class Pairs:
    def __init__(self, encoding: Encoding, outline: Outline, rulebook: Rulebook, dead: set[Flag]) -> None:
        self._dead = dead
        self.has_broad_ties = False
        self._encoding, self._outline = encoding, outline
        self._pairs: dict[tuple[NodePath, NodePath], Pair] = {}
        sharing: dict[NodePath, dict[Encoded, list[NodePath]]] = {}
        limited: set[NodePath] = set()
        for one in encoding.encoded:
            if not one.demands and not one.amounts:
                continue
            reach = rulebook.reaches[one.statement]
            copies = zip(*(outline.in_copies(one.scope, path) for path in (*reach.named, *reach.over)), strict=True)
            for paths in copies:
                named, over = paths[: len(reach.named)], paths[len(reach.named) :]
                sides = [*self._sides(named), *filter(has_options, over)]
                numbers = [path for path in named if path.node.kind in NUMERIC]
                # What only adds to a price ties nothing.
                if one.demands or any(path.node.kind not in NUMERIC for path in one.receivers):
                    self._tie({one: sides}, named, is_direct=True)
                    limited.update(numbers)
                for number in numbers:
                    sharing.setdefault(number, {})[one] = sides
        for number, sides_by_statement in sharing.items():
            if number in limited or number.node.kind != "total" or number.node.bounds != (None, None):
                self._tie(sides_by_statement, (), is_direct=False)

    def ranked(self) -> list[Pair]:
        def rank(pair: Pair) -> tuple[int, ...]:
            lists = has_options(pair.first) + has_options(pair.second)
            cells = len(pair.first.node.children) * len(pair.second.node.children)
            return not pair.is_direct, cells > _CELLS_AT_A_GLANCE, -lists, pair.breadth, -len(pair.statements)

        return sorted(self._pairs.values(), key=rank)

    def _sides(self, named: tuple[NodePath, ...]) -> Iterator[NodePath]:
        for path in named:
            parent, flag = path.parent, self._encoding.structure.selected.get(path)
            if not parent or not flag or path.node.kind == "component":
                continue
            if has_options(parent) and path.node.kind not in ("feature", "boolean"):
                yield parent
            elif has_options(path) or self._dead.isdisjoint((flag, -flag)):
                yield path

    def _tie(self, sides: dict[Encoded, list[NodePath]], named: tuple[NodePath, ...], *, is_direct: bool) -> None:
        places, selected = self._outline.places, self._encoding.structure.selected
        tied = {path for paths in sides.values() for path in paths if path in places and path in selected}
        if len(tied) > MOST_TIED:
            self.has_broad_ties = True
            return
        for key in combinations(sorted(tied, key=places.__getitem__), 2):
            if key not in self._pairs:
                self._pairs[key] = Pair(*key, is_direct, len(tied))
            pair = self._pairs[key]
            if pair.is_direct == is_direct:
                pair.breadth = min(pair.breadth, len(tied))
                pair.statements.update((one, None) for one, own in sides.items() if key[0] in own or key[1] in own)
                pair.named.update(named)
