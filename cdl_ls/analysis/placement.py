"""Where a statement is: in which copy of its Model, and in which instance of each node that it names."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.calculation import Calculation
from cdl_ls.analysis.formulas import Number
from cdl_ls.analysis.structure import Structure
from cdl_ls.model.paths import Instance, NodePath
from cdl_ls.semantics.iteration import OutOfStepsError
from cdl_ls.semantics.types import Element

PARTS = ("component", "reference")
# Of the combinations of instances that one statement is written out for.
_MOST_INSTANCES = 4096


class Addend(NamedTuple):
    """What comes from one instance of each of `origins`, of which the outermost comes first."""

    value: Number
    origins: tuple[NodePath, ...]


class Placement:
    """A statement's paths start at its own Model. `place` makes them paths of the analysed one."""

    def __init__(self, structure: Structure, copy: NodePath) -> None:
        self.structure = structure
        self.copy = copy
        # Since `in_each_instance` last came round: the nodes that have come up, those that were read as numbers,
        # and the References that were used as conditions.
        self.named: dict[NodePath, None] = {}
        self.read: dict[NodePath, None] = {}
        self.demanded: set[NodePath] = set()
        self._via = (*copy.via, copy.node) if copy.node.kind == "reference" else ()
        self._depth = len(structure.holders.get(copy, ()))
        self._instances: dict[NodePath, int] = {}

    def place(self, path: NodePath) -> NodePath:
        if self._via:
            copy = self.copy
            path = copy if path.node.parent is None else NodePath(self._via + path.via, path.node, copy.instances)
        if self._instances:
            numbers = ((one.node, self._instances.get(one, 1)) for one in self._holders(path))
            later = (Instance(node, number) for node, number in numbers if number > 1)
            path = path._replace(instances=(*path.instances, *later))
        return path

    def in_each_instance(self, elements: Iterable[Element] = ()) -> Iterator[None]:
        """Comes round for each combination of instances of the nodes that come up the first time."""
        paths = [one for one in elements if isinstance(one, NodePath) and one.node.kind not in PARTS]
        self._start({}, paths)
        yield
        if self.structure.holders:
            holders = list(dict.fromkeys(holder for path in self.named for holder in self._holders(path)))
            counts = [len(self.structure.instances(holder)) for holder in holders]
            if math.prod(counts) > _MOST_INSTANCES:
                raise OutOfStepsError
            for numbers in islice(product(*(range(1, count + 1) for count in counts)), 1, None):
                self._start(dict(zip(holders, numbers, strict=True)), paths)
                yield
            self._instances = {}

    def _start(self, instances: dict[NodePath, int], elements: list[NodePath]) -> None:
        self._instances, self.read, self.demanded = instances, {}, set()
        self.named = dict.fromkeys([self.copy, *map(self.place, elements)])

    def _holders(self, path: NodePath) -> tuple[NodePath, ...]:
        return self.structure.holders.get(path, ())[self._depth :]

    def origins(self, paths: Iterable[NodePath], target: NodePath) -> tuple[NodePath, ...] | None:
        """The instances of these nodes that add up at the target. None unless they lie one inside the other."""
        holders = self.structure.holders
        found = dict.fromkeys(
            one for path in paths for one in holders.get(path, ()) if one not in holders.get(target, ())
        )
        origins = tuple(found)
        return origins if not origins or found.keys() <= set(holders[origins[-1]]) else None


def beyond(structure: Structure, calculation: Calculation, addends: list[Addend]) -> list[Number]:
    """What the instances that have no variables add to a sum. Each is like the last one that has."""
    addends, rests = list(addends), []
    for depth in reversed(range(max((len(one.origins) for one in addends), default=0))):
        samples: dict[tuple[NodePath, ...], list[Number]] = {}
        for value, origins in addends:
            if len(origins) > depth and structure.has_rest(origins[depth]):
                samples.setdefault(origins[: depth + 1], []).append(value)
        for (*outer, last), values in samples.items():
            count = f.total((structure.instance_count(last), f.numeral(-last.number)))
            rests.append(calculation.rest(count, f.total(values), structure.present[last]))
            addends.append(Addend(rests[-1], tuple(outer)))
    return rests
