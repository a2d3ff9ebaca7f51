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
    nodes = list(nodes)
    if not involved:
        # A sum that is out of bounds with its contributions and without needs no statement for its reason.
        readers = (
            one for amounts in encoding.sums.amounts.values() for one in amounts if not set(nodes).isdisjoint(one.read)
        )
        nodes += (one.target.path for one in readers if _starts_out_of_bounds(one.target.path))
    pending = list(dict.fromkeys([*nodes, *(path for one in involved for path in one.nodes), *inputs]))
    clauses = list(_selections(encoding, pending, is_alone=not involved))
    for parent in dict.fromkeys(one.path.parent for one in absent if one.path.parent):
        if parent and parent.node.kind in ("feature", "option_class") and parent.node.fewest_selections:
            clauses.append(f"{_name(encoding, parent)} needs {counted(parent.node.fewest_selections, 'selection')}")
    quantified = {path for one in involved for path in one.receivers} if involved else set(nodes)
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
        elif {node.quantity.min, node.quantity.max} - {None, 0, None if path in quantified else 1}:
            limits = Range(_bound(node.quantity.min or None), _bound(node.quantity.max or None))
            clauses.append(f"the quantity of {name} is {limits} for one of its parent")
    counted_nodes = [*pending, *(path for one in involved for path in one.receivers)]
    return [*clauses, *_instance_limits(encoding, counted_nodes), *_constraints(encoding, pending)]


def _instance_limits(encoding: Encoding, nodes: list[NodePath]) -> Iterator[str]:
    """For the parts whose instances are counted, and whose limits rules move."""
    structure = encoding.structure
    steps = (step.instance(1) for path in nodes for step in (path.lineage if path.instances else [path]))
    for path in dict.fromkeys(step for step in steps if step in structure.counts and step.parent):
        fewest, most = path.node.setting("instances")
        ends = []
        for words, own, limit in (("at least", fewest, "MinInstances"), ("at most", most, "MaxInstances")):
            givers = dict.fromkeys(
                one.owner.statement.name for one in encoding.sums.amounts.get(Target(path, limit), ())
            )
            added = f" plus what {listed(list(givers), most=2)} adds" if givers else ""
            ends += [f"{words} {own}{added}"] * bool(own is not None and (own or givers or limit == "MaxInstances"))
        if ends:
            yield f"the number of instances of {_name(encoding, path)} is {' and '.join(ends)}"


def _starts_out_of_bounds(path: NodePath) -> bool:
    node, (low, high) = path.node, path.node.bounds
    initial = node.setting("initial") if node.kind in ("total", "resource") else None
    low = 0 if low is None and node.kind == "resource" else low
    return initial is not None and ((low is not None and initial < low) or (high is not None and initial > high))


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
