"""One encoding for two versions that have the same Models, so that a comparison costs about one analysis."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace

from cdl_ls.analysis.encoding import Encoding, Rules
from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.analysis.sums import SUMS
from cdl_ls.analysis.targets import moved_limits, targets_of
from cdl_ls.analysis.ties import named_by
from cdl_ls.model.nodes import Node
from cdl_ls.syntax import tree


def jointly(old: Rules, new: Rules, encode: Callable[[Rules], Encoding]) -> tuple[Encoding, Encoding] | None:
    """Each version's view of it. None if a changed statement decides how others are encoded."""
    shared: dict[Statement, Statement] = {}
    both: Rules = {}
    for model, (scope, statements) in old.items():
        others: dict[Hashable, list[Statement]] = {}
        for one in reversed(new[model][1]):
            others.setdefault(_identity(one), []).append(one)
        shared |= {one: found.pop() for one in statements if (found := others.get(_identity(one)))}
        kept = set(shared.values())
        both[model] = scope, [*statements, *(one for one in new[model][1] if one not in kept)]
    if not all(one in shared or _stands_alone(one) for _, statements in both.values() for one in statements):
        return None
    idle = _idle_sums(both, shared) | _idle_defaults(old, new, shared)
    whole = encode({model: (scope, [one for one in some if one not in idle]) for model, (scope, some) in both.items()})
    if any(amount.owner.statement not in shared for cycle in whole.cycles for amount in cycle.amounts):
        return None
    return _view(whole, old, {}), _view(whole, new, shared)


def _identity(statement: Statement) -> Hashable:
    if isinstance(statement, TableStatement):
        return statement.text, statement.rule_class, statement.effectivity
    is_bound = statement.node and not statement.has_error
    text = statement.unit.text or statement.location.source.text
    return (
        (is_bound and statement.node) or text,
        statement.location.end - statement.location.start,
        statement.rule_class,
        statement.effectivity,
    )


def _stands_alone(statement: Statement) -> bool:
    if statement.has_error or not isinstance(statement.node, tree.Contribution):
        return not statement.has_error
    targets = targets_of(statement)
    return bool(targets and all(path.node.kind in SUMS for path in targets) and not moved_limits([statement]))


def _view(whole: Encoding, rules: Rules, own_copies: dict[Statement, Statement]) -> Encoding:
    """One version's part of a joint encoding, in its order, and with its places."""
    view, order = copy(whole), {one: place for _, statements in rules.values() for place, one in enumerate(statements)}
    models = {scope: place for place, (scope, _) in enumerate(rules.values())}
    encoded = (
        replace(one, statement=own_copies[one.statement]) if one.statement in own_copies else one
        for one in whole.encoded
    )
    view.encoded = sorted(
        (one for one in encoded if one.statement in order), key=lambda one: (models[one.scope], order[one.statement])
    )
    view.by_switch = {one.switch: one for one in view.encoded}
    view.foreign = [-switch for switch in whole.by_switch if switch not in view.by_switch]
    view.left_out = {own_copies.get(one, one): freedoms for one, freedoms in whole.left_out.items()}
    return view


def _idle_defaults(old: Rules, new: Rules, shared: dict[Statement, Statement]) -> set[Statement]:
    """All of them, if they are the same and in the same order."""
    before, after = ([one for _, some in rules.values() for one in some if _is_default(one)] for rules in (old, new))
    return set(before) if list(map(shared.get, before)) == after else set()


def _is_default(statement: Statement) -> bool:
    node = statement.node
    is_suggestion = isinstance(node, tree.Constraint) and node.relation and node.relation.type == "DEFAULTS"
    return not statement.has_error and bool(is_suggestion or statement.rule_class != "constraint")


def _idle_sums(rules: Rules, shared: dict[Statement, Statement]) -> set[Statement]:
    """The contributions to Totals that neither bear on a constraint, nor have anything to do with a change."""
    idle: set[Statement] = set()
    needed: list[Node] = []
    naming: dict[Node, list[Statement]] = {}
    named: dict[Statement, list[Node]] = {}
    for scope, statements in rules.values():
        for statement in statements:
            nodes, looks_below = named_by(scope, statement)
            for node in nodes if looks_below else ():
                nodes += () if node.kind in ("feature", "connector") else scope.index.content(node).children.values()
            named[statement] = [node for node in nodes if node.kind in SUMS]
            # To read a class's quantity lets that be more than 1.
            has_class = any(node.kind in ("option_class", "reference") for node in nodes[looks_below:])
            is_sum = isinstance(statement.node, tree.Contribution) and _stands_alone(statement)
            if statement in shared and is_sum and not has_class:
                idle.add(statement)
                needed += (node for node in named[statement] if node.kind == "resource" or node.bounds != (None, None))
                for node in named[statement]:
                    naming.setdefault(node, []).append(statement)
            else:
                needed += named[statement]
    for node in needed:
        for statement in filter(idle.__contains__, naming.pop(node, ())):
            idle.remove(statement)
            needed += named[statement]
    return idle
