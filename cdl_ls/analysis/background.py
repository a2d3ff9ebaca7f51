"""What a reader must know of the Model to follow a reason: the limits and the sums of the nodes involved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from cdl_ls.analysis.encoded import Encoded, Target
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.results import Bound, Range, spell_number
from cdl_ls.analysis.structure import Absence
from cdl_ls.analysis.targets import targets_of
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.arithmetic import exactly
from cdl_ls.semantics.choices import NUMERIC
from cdl_ls.source.phrases import counted, excerpt, listed


def background(
    encoding: Encoding,
    nodes: Iterable[NodePath],
    involved: list[Encoded],
    absent: list[Absence],
    figured: Collection[NodePath] = (),
) -> list[str]:
    """Clauses that are all true. Unlike the statements of a reason, they are not shown to be needed.

    The reason has the figures of the sums that are `figured`, and so their rules.
    """
    amounts = (amount for path in figured for amount in encoding.sums.amounts[Target(path)])
    inputs = [path for amount in amounts for path in amount.read if path.node.kind in ("integer", "decimal")]
    pending = list(dict.fromkeys([*nodes, *(path for one in involved for path in one.nodes), *inputs]))
    clauses = list(_selections(encoding, pending, is_alone=not involved))
    for parent in dict.fromkeys(one.path.parent for one in absent if one.path.parent):
        if parent and parent.node.kind in ("feature", "option_class") and parent.node.fewest_selections:
            clauses.append(f"{_name(encoding, parent)} needs {counted(parent.node.fewest_selections, 'selection')}")
    # Instances are alike.
    alike = {path.first: path for path in reversed(pending)}
    for path in (path for path in pending if alike[path.first] is path):
        if path.node.kind not in NUMERIC and not encoding.structure.is_read(path):
            continue
        node, name = path.node, _name(encoding, path)
        if node.kind in ("integer", "decimal"):
            low, high = map(_bound, node.bounds)
            facts = ["a whole number"] * (node.kind == "integer" and not involved and path not in inputs)
            facts += [str(Range(low, high))] * bool(low or high or (facts and not node.domain))
            clauses += [f"{name} is {', '.join(facts)}"] * bool(facts)
        elif node.kind in ("total", "resource"):
            start = spell_number(exactly(node.setting("initial")))
            if node.bounds != (None, None):
                lowest = 0 if node.kind == "resource" and node.bounds[0] is None else node.bounds[0]
                clauses.append(f"{name} starts at {start} and must be {Range(_bound(lowest), _bound(node.bounds[1]))}")
            elif node.kind == "resource":
                clauses.append(f"{name} starts at {start} and cannot go below 0")
            elif start != "0":
                clauses.append(f"{name} starts at {start}")
            idle = list(dict.fromkeys(_idle_givers(encoding, path)))[:3]
            givers = [one for one in encoding.encoded if path in one.receivers]
            if others := [one.statement.name for one in givers if one not in involved and path not in figured]:
                also = "also " * (len(others) < len(givers))
                clauses.append(f"{name} {also}depends on {listed(list(dict.fromkeys(others)), most=3)}")
            elif not givers:
                clauses.append(f"no rule that {'applies' if idle else 'was read'} adds to {name}")
            clauses += idle
        elif encoding.structure.is_read(path) and (node.quantity.min or node.quantity.max):
            limits = Range(_bound(node.quantity.min or None), _bound(node.quantity.max or None))
            clauses.append(f"the quantity of {name} is {limits} for one of its parent")
    return clauses + list(_constraints(encoding, pending))


def _idle_givers(encoding: Encoding, path: NodePath) -> Iterator[str]:
    for one in (*encoding.dormant, *encoding.undecided):
        if one.effectivity and any(target.node is path.node for target in targets_of(one) or ()):
            yield f"{one.name} is {one.effectivity.excuse(encoding.occasion)}"


def _bound(limit: float | None) -> Bound | None:
    return None if limit is None else Bound(exactly(limit))


def _constraints(encoding: Encoding, nodes: list[NodePath]) -> Iterator[str]:
    for path in dict.fromkeys(path.parent if path.node.kind == "option" else path for path in nodes):
        if path and path.node.domain:
            yield f"{_name(encoding, path)} has the constraint `{excerpt(path.node.domain.one_line)}`"


def _selections(encoding: Encoding, nodes: list[NodePath], *, is_alone: bool) -> Iterator[str]:
    structure = encoding.structure
    parents = Counter(path.parent for path in nodes if path in structure.selected)
    for parent, count in parents.items():
        if parent and parent.node.kind in ("feature", "option_class"):
            most = parent.node.setting("max")
            if most is not None and count > most:
                yield f"{_name(encoding, parent)} allows {counted(most, 'selection')}"
    for path in structure.selected if is_alone else ():
        if path.node.kind in ("feature", "option_class") and path.node.setting("min") > len(structure.members(path)):
            yield f"{_name(encoding, path)} needs {counted(path.node.setting('min'), 'selection')} but has fewer"


def _name(encoding: Encoding, path: NodePath) -> str:
    return excerpt(encoding.scope.spell(path))
