"""The statements and tables that reach a node without naming it: by iterators, Selection() and the like."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from weakref import WeakKeyDictionary

from cdl_ls.ide.faults import passed_over_on_fault
from cdl_ls.ide.mentions import rule_files_seeing, units_matching
from cdl_ls.ide.table_cells import may_hold, tables_seeing
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.semantics import terms
from cdl_ls.semantics.binder.statements import Binder
from cdl_ls.semantics.check import on_other_days
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.iteration import OutOfStepsError, TooLargeError
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.selections import value_owners
from cdl_ls.semantics.tables.binding import bind_table
from cdl_ls.semantics.terms import Loop, Reach, Term
from cdl_ls.semantics.types import Value
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.workspace import Workspace

_MOST_STEPS = 20_000
_MAY_REACH = re.compile(r"[&\\]|options|selection|parent|child|value", re.IGNORECASE)
_GOES_UP = re.compile(r"\.\s*(?i:parent)\b")
# What follows a name that is not the last of its path.
_MORE_NAMES = r"\w|'?\s*\.\s*(?:'|\w+\b(?!\s*\())"
# The paths that a unit spells, which depend on its text alone. None if it goes up from them.
_starts: WeakKeyDictionary[Unit, list[tuple[str, ...]] | None] = WeakKeyDictionary()


def indirect_uses(
    workspace: Workspace, node: Node, direct: Sequence[Location], checkpoint: Callable[[], None] | None = None
) -> Iterator[Location]:
    """One place in each statement or table that has none of the node's `direct` uses."""
    named: dict[str, set[int]] = {}
    for place in direct:
        named.setdefault(place.source.path, set()).add(place.start)
    above = cache(partial(_holders, node))
    for file, scope in rule_files_seeing(workspace, [node.model]):
        ends = [re.compile(rf"{re.escape(name)}(?!{_MORE_NAMES})") for name in {one.name for one in above(scope)}]
        for unit, base in units_matching(file, [*ends, _GOES_UP]):
            with passed_over_on_fault(unit):
                for statement in unit.statements if _may_start_at(scope, unit, above(scope)) else ():
                    span = range(base + statement.start, base + statement.end)
                    if named.get(file.path, set()).isdisjoint(span) and (at := _way_to(scope, statement, node)):
                        yield Location(file.source, base + at.start, base + at.end)
            if checkpoint:
                checkpoint()
    yield from dict.fromkeys(_in_tables(workspace, node, set(named)))


def _holders(node: Node, scope: Scope) -> list[Node]:
    """A statement can get to the node only by a path to one of these, or by Parent()."""
    holders, links = [node], scope.index.links
    for holder in holders:
        above = [holder.parent] if holder.parent else [link for link in links if links[link] is holder.model]
        holders += [one for one in above if one not in holders]
    return holders[1:]


def _may_start_at(scope: Scope, unit: Unit, holders: list[Node]) -> bool:
    """Many nodes share a name, and this spares binding the rules of all the others again for each lens."""
    if unit not in _starts:
        statements = unit.statements if _MAY_REACH.search(unit.text) else ()
        bound = [Binder(scope, statement, None).bind() for statement in statements]
        goes_up = any(one.reach == Reach.ANYWHERE for one in bound)
        _starts[unit] = None if goes_up else [names for one in bound for names in one.paths]
    paths, index = _starts[unit], scope.index
    found = (path for names in paths or () if (path := index.resolve(names).path))
    return paths is None or any(version.node in holders for path in found for version in index.versions(path))


def _in_tables(workspace: Workspace, node: Node, naming: set[str]) -> Iterator[Location]:
    """A table decides on every option of its participants: by a `*`, or by leaving it out."""
    for file, scope in tables_seeing(workspace, [node.model]):
        may_reach = file.path not in naming and any(may_hold(file, one.name) for one in _holders(node, scope))
        table = bind_table(scope, file.sheet) if may_reach else None
        for participant in table.participants if table else ():
            owners = scope.index.versions(participant.owner) if participant.owner else ()
            options = (one for owner in owners for one in scope.options(owner) if one.node.name == node.name)
            if any(version.node is node for option in options for version in scope.index.versions(option)):
                yield Location(file.source, *participant.heading.span)
                break


def _way_to(scope: Scope, statement: tree.Statement, node: Node) -> tree.Element | None:
    for day in (scope, *on_other_days(scope, [statement])):
        bound = Binder(day, statement, None).bind()
        ways = [*_elements(bound.loop, ()), *_ways(bound.parts())] if bound.loop else list(_ways(bound.parts()))
        for term, loops in ways:
            if _may_give(term, node) and _Search(day, term, node).finds_it(loops):
                return term.at
            if any(owner.node is node.parent for owner in value_owners(day, term)):
                return term.at
    return None


def _ways(parts: Iterator[tuple[Term, tuple[Loop, ...]]]) -> Iterator[tuple[Term, tuple[Loop, ...]]]:
    """The terms that stand for nodes which they do not name, each with the loops that must pass."""
    for term, loops in parts:
        if isinstance(term, terms.Collect):
            yield from _elements(term.loop, loops)
        elif isinstance(term, terms.Options | terms.Child | terms.SystemProperty):
            yield term, loops


def _elements(loop: Loop, outer: tuple[Loop, ...]) -> Iterator[tuple[Term, tuple[Loop, ...]]]:
    for variable in loop.variables:
        source = variable.source
        # An option that passes no COMPATIBLE's WHERE is forbidden by it, and so is reached all the more.
        yield terms.VariableUse(source.at, variable), () if loop.kind == "COMPATIBLE" else (*outer, loop)
        if source.nodes is None:
            # It iterates over what it has read from nodes, such as the values of a Property.
            yield from _ways(terms.parts_of(source, (*outer, loop) if source.free else ()))


def _may_give(term: Term, node: Node) -> bool:
    paths = term.nodes or ()
    return node in remembered(paths, "nodes", lambda: {path.node for path in paths})


class _Search(Evaluator):
    """Runs loops until a term stands for one node. A variable that is asked about takes no other element."""

    def __init__(self, scope: Scope, term: Term, node: Node) -> None:
        super().__init__(scope)
        self.most_steps = _MOST_STEPS
        self._term, self._node = term, node

    def evaluate(self, term: Term) -> Value:
        value = super().evaluate(term)
        if isinstance(self._term, terms.VariableUse) and term is self._term.variable.source and isinstance(value, list):
            return [one for one in value if isinstance(one, NodePath) and one.node is self._node]
        return value

    def finds_it(self, loops: Sequence[Loop]) -> bool:
        """What cannot be worked out, or not quickly, counts as reaching the node."""
        try:
            if not loops or any(self._gives_it() for _ in self.nested(loops)):
                return True
        except (OutOfStepsError, TooLargeError):
            return True
        return not all(history.is_certain for history in self.histories.values())

    def _gives_it(self) -> bool:
        term = self._term
        if isinstance(term, terms.SystemProperty) and term.entry.name == "Selection":
            paths = [one for owner in self.nodes_of(term.receiver) for one in self.scope.choices(owner) or ()]
        else:
            paths = self.nodes_of(term)
        return any(path.node is self._node for path in paths)
