"""From a table's diagram to a formula, in one copy of its Model. The product of its options is never walked."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import assert_never

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.diagrams import Diagram, Each, Either, Node, One, Verdict, diagram_of
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula
from cdl_ls.analysis.translation import Translation
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.listings import Listing
from cdl_ls.semantics.tables.binding import ANY, BoundTable, Entry


@dataclass(frozen=True, slots=True)
class Option:
    path: NodePath
    is_selected: Flag


@dataclass(frozen=True, slots=True)
class EncodedTable:
    """`options` has each participant's, by name. `holds` says that no combination outside the table is selected."""

    diagram: Diagram
    options: list[dict[str, Option]]
    holds: Formula

    def refused(self, values: Callable[[list[Flag]], list[bool]]) -> list[Option] | None:
        """A combination that a solution selects although it is not allowed. `values` reads that solution."""
        found = iter(values([one.is_selected for named in self.options for one in named.values()]))
        selected = [[name for name in named if next(found)] for named in self.options]
        names = self.diagram.refused(selected)
        return [named[name] for named, name in zip(self.options, names, strict=True)] if names else None


class Tables:
    """Encodes the tables of one Model. Those that have a participant in common share the conditions on its options."""

    def __init__(self, checkpoint: Callable[[], None]) -> None:
        self._checkpoint = checkpoint
        self._columns: dict[NodePath, dict[NodePath, _Column]] = {}

    def encode(self, table: BoundTable | Listing, translation: Translation, earlier: Diagram | None) -> EncodedTable:
        """`earlier` is the diagram of another copy."""
        known, columns = self._columns.setdefault(translation.copy, {}), []
        for owner in table.owners:
            path = translation.place(owner)
            columns.append(known.get(path) or _Column(translation, owner, table.scope.options(owner)))
            # Any other is left free, and each statement has to hear of that.
            if path in translation.structure.selected:
                known[path] = columns[-1]
        several = {number for number, column in enumerate(columns) if not column.has_one_selection}
        diagram = earlier or diagram_of(table.rows(), len(columns), several, self._checkpoint)
        formulas: list[Formula] = []
        for node in diagram.nodes:
            self._checkpoint()
            formulas.append(f.reused(_formula(node, columns, formulas)))
        applies = f.all_of(column.any_but(()) for column in columns)
        return EncodedTable(diagram, [column.options for column in columns], f.implies(applies, formulas[diagram.root]))


def _has_one_selection(translation: Translation, owner: NodePath) -> bool:
    structure, path = translation.structure, translation.place(owner)
    if path not in structure.selected or structure.allows_several(path):
        return False
    children = structure.scope.options(path)
    return len(structure.members(path)) == len(children) and not any(one.node.setting("required") for one in children)


def _formula(node: Node, columns: list[_Column], earlier: list[Formula]) -> Formula:
    match node:
        case Verdict():
            return TRUE if node.is_allowed else FALSE
        case One() if all(entry is not ANY for entry, _ in node.edges):
            # Said like this, a choice leads on to the next node without any search.
            column = columns[node.participant]
            steps = [(column.flags.get(entry, FALSE), earlier[way]) for entry, way in node.edges]
            if len(steps) == len(column.flags) and len({way for _, way in node.edges}) == 1:
                return steps[0][1]
            onward = [f.AnyOf([-taken, after]) for taken, after in steps if after != TRUE]
            return f.all_of([f.any_of(taken for taken, _ in steps), *onward])
        case One():
            by_way = columns[node.participant].by_way(node.edges)
            return f.any_of(f.all_of((is_taken, earlier[way])) for way, is_taken in by_way.items())
        case Each():
            column = columns[node.participant]
            ways = [*column.by_way(node.edges).items(), (node.otherwise, column.any_but(dict(node.edges)))]
            return f.all_of(f.implies(is_taken, earlier[way]) for way, is_taken in ways)
        case Either():
            return f.any_of(earlier[way] for way in node.ways)
    assert_never(node)


class _Column:
    """Conditions on one participant's options. Each is named once, however many nodes need it."""

    def __init__(self, translation: Translation, owner: NodePath, children: Iterable[NodePath]) -> None:
        define = translation.structure.script.define
        self.options = {child.node.name: Option(child, define(translation.as_condition(child))) for child in children}
        self.has_one_selection = _has_one_selection(translation, owner)
        flags: dict[Entry, Flag] = {name: one.is_selected for name, one in self.options.items()}
        self.flags = flags
        self._places = {name: place for place, name in enumerate(flags)}
        self._ordered = list(flags.values())
        self._stretches: dict[tuple[int, int], Formula] = {}

    def by_way(self, edges: Iterable[tuple[Entry, int]]) -> dict[int, Formula]:
        """For each node that the edges lead to, when one of them is taken."""
        flags: dict[int, list[Formula]] = {}
        for entry, way in edges:
            flags.setdefault(way, []).append(self.flags.get(entry, FALSE) if isinstance(entry, str) else TRUE)
        return {way: f.any_of(taken) for way, taken in flags.items()}

    def any_but(self, names: Iterable[str]) -> Formula:
        """That another option is selected. It is put together from halves, so its size goes by the names."""
        places = sorted(self._places[name] for name in names if name in self._places)
        return f.any_of(self._between(0, len(self._ordered), places))

    def _between(self, start: int, end: int, left_out: list[int]) -> list[Formula]:
        if not left_out:
            if (start, end) not in self._stretches:
                self._stretches[start, end] = f.reused(f.any_of(self._ordered[start:end]))
            return [self._stretches[start, end]]
        if len(left_out) == end - start:
            return []
        middle = (start + end) // 2
        cut = bisect_left(left_out, middle)
        return self._between(start, middle, left_out[:cut]) + self._between(middle, end, left_out[cut:])
