"""What one statement has become, over all its combinations, instances and copies of its Model."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.doubts import Doubts, Freedom
from cdl_ls.analysis.formulas import ZERO, Flag, Formula, Number
from cdl_ls.analysis.script import Script
from cdl_ls.analysis.statements import Statement
from cdl_ls.analysis.tables import EncodedTable
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import Element


@dataclass(slots=True, eq=False)
class Instance:
    """One combination of an iterator statement."""

    demand: Formula
    bindings: dict[str, Element]
    script: Script
    _switch: Flag | None = None

    @property
    def switch(self) -> Flag:
        """It lets an explanation say which combinations matter. Most never need one."""
        self._switch = self._switch or self.script.switch_for(self.demand)
        return self._switch


class Target(NamedTuple):
    """A node's value or quantity, or else the system property `aspect` of it."""

    path: NodePath
    aspect: str = ""


@dataclass(eq=False)
class Amount:
    """What goes to one target where `applies` holds, if its statement is in force.

    `source` is the iterated node or the instance that it is for. `read` are the nodes whose numbers it depends on.
    It adds up over the instances of `origins`, of which the outermost comes first.
    """

    owner: Encoded
    applies: Formula
    value: Number
    target: Target
    source: NodePath | None
    read: list[NodePath]
    origins: tuple[NodePath, ...]

    @cached_property
    def added(self) -> Number:
        return f.choose(self.applies, self.value, ZERO)


@dataclass(frozen=True, slots=True)
class Default:
    """Once `condition` is forced, finishing takes `wish` if it can, and makes each of `aims` as low as it can be."""

    condition: Formula
    wish: Formula
    bindings: dict[str, Element]
    aims: tuple[Number, ...] = ()


@dataclass(frozen=True, slots=True)
class Uncreated:
    """Where `when` holds, the statement is met only because it does not apply without this optional instance."""

    path: NodePath
    when: Formula


@dataclass(slots=True, eq=False)
class Encoded:
    """`triggers` say when its left side holds or its default can be taken, and `demands` what it asks for."""

    statement: Statement
    scope: Scope
    switch: Flag
    is_own: bool
    instances: list[Instance] = field(default_factory=list)
    triggers: list[Formula] = field(default_factory=list)
    demands: list[Formula] = field(default_factory=list)
    amounts: list[Amount] = field(default_factory=list)
    defaults: list[Default] = field(default_factory=list)
    uncreated: list[Uncreated] = field(default_factory=list)
    # What may be left free in it. Whether that ever happens is for `when_used` and a solver to say.
    loosened: list[Freedom] = field(default_factory=list)
    # The nodes that it names, or with FOR ALL only the numbers among them, and those that it contributes to.
    nodes: dict[NodePath, None] = field(default_factory=dict)
    receivers: set[NodePath] = field(default_factory=set)
    # What it does in words, for each set of its instances that a reason has had.
    effects: dict[tuple[Flag, ...], str] = field(default_factory=dict)
    # For a table, one for each copy of its Model and each instance.
    tables: list[EncodedTable] = field(default_factory=list)

    @property
    def hazards(self) -> list[Freedom]:
        """The places where it may divide by zero or put a function outside its domain."""
        return [one for one in self.loosened if one.fault]

    @property
    def results(self) -> list[Formula | f.Term]:
        """All that it brings about."""
        wishes = (f.implies(one.condition, one.wish) for one in self.defaults)
        return [*self.demands, *(amount.added.term for amount in self.amounts), *wishes]

    def when_used(self, freedoms: list[Freedom], script: Script) -> Formula:
        """When what it brings about depends on one of these. A guard such as `W > 0 IMPLIES` can prevent that."""
        if any(one.subject is None for one in freedoms):
            return f.TRUE
        free = {one.subject: one.is_unknown for one in freedoms if one.subject is not None}
        return f.any_of([*(one.used for one in freedoms), *map(Doubts(free, script.meanings).of, self.results)])
