"""Checks of where a statement's nodes lie, and of what kind they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.generation.sites import Obstacle, Site
from cdl_ls.semantics.messages import quoted
from cdl_ls.semantics.scope import has_many_instances
from cdl_ls.semantics.terms import Term
from cdl_ls.source.phrases import with_article
from cdl_ls.syntax import tree


def _holders(site: Site, named: Sequence[Term]) -> dict[NodePath, Term]:
    """Each Connector, and each optional or repeated Component or Reference, with the first participant under it."""
    found: dict[NodePath, Term] = {}
    for term in named:
        for path in term.nodes or ():
            for holder in site.scope.holders(path):
                found.setdefault(holder, term)
    return found


def _are_apart(one: NodePath, other: NodePath) -> bool:
    return any(ours != theirs for ours, theirs in zip(one.names, other.names, strict=False))


def _apart_from_many(site: Site, named: Sequence[Term]) -> Iterator[tuple[NodePath, Obstacle]]:
    """Each holder that is unrelated to one with many instances."""
    holders, mention = _holders(site, named), site.scope.mention
    # What lies in a connected Model has a check of its own.
    near = [one for one in holders if all(step.kind != "connector" for step in one.via)]
    for many in (one for one in near if has_many_instances(one.node)):
        for other in (one for one in near if _are_apart(many, one)):
            where = f"under {mention(other)}, which {'can too' if has_many_instances(other.node) else 'is optional'}"
            if other.node.kind == "connector":
                where = f"behind the Connector {mention(other)}"
            first, second = holders[many].at, holders[other].at
            reason = f"{quoted(first)} is under {mention(many)}, which can have many instances, and {quoted(second)} is"
            yield other, Obstacle(max(first, second, key=lambda at: at.start), f"{reason} {where}")


def under_two_repeated(site: Site, named: Sequence[Term]) -> Iterator[Obstacle]:
    for other, obstacle in _apart_from_many(site, named) if len(named) > 1 else ():
        if has_many_instances(other.node):
            yield obstacle
            return


def under_repeated_and_optional(site: Site, named: Sequence[Term]) -> Iterator[Obstacle]:
    if len(named) > 1 and not any(under_two_repeated(site, named)):
        for _, obstacle in _apart_from_many(site, named):
            yield obstacle
            return


def in_connected_instance(site: Site, named: Sequence[Term]) -> Iterator[Obstacle]:
    for holder, term in _holders(site, named).items() if site.scope.index.links else ():
        if holder.node.kind != "connector" and any(step.kind == "connector" for step in holder.via):
            what = "can have many instances" if has_many_instances(holder.node) else "is optional"
            reason = f"{quoted(term.at)} is under {site.scope.mention(holder)}, which {what} and is behind a Connector"
            yield Obstacle(term.at, reason)


def connector_itself(site: Site, named: Sequence[Term]) -> Iterator[Obstacle]:
    for term in named:
        for path in term.nodes or ():
            if path.node.kind == "connector" and isinstance(term.at, tree.Reference):
                # `Link.Far` is the connected Model.
                last = [step for step in term.at.steps if isinstance(step, tree.Token)][-1]
                if last.meaning == path.node.name:
                    yield Obstacle(term.at, f"the Connector {site.scope.mention(path)} itself takes part in it")


def _receivers(target: Term) -> Iterator[Term]:
    if isinstance(target, terms.Collection | terms.Collect | terms.TargetGuard):
        for part in target.parts:
            yield from _receivers(part)
    else:
        yield target


def bare_feature_target(site: Site, targets: Sequence[Term]) -> Iterator[Obstacle]:
    for term in _receivers(targets[0]):
        for path in site.surely(term, lambda path: path.node.kind in ("feature", "boolean"))[:1]:
            what = with_article(path.node.title)
            yield Obstacle(term.at, f"{site.scope.mention(path)} is {what}, which takes no contribution")


def root_quantity_target(site: Site, targets: Sequence[Term]) -> Iterator[Obstacle]:
    root = site.scope.index.root
    for term in _receivers(targets[0]) if root.node.setting("bom") else ():
        owners = [term]
        if isinstance(term, terms.ValueTarget):
            written = term.parts[0]
            is_quantity = isinstance(written, terms.SystemProperty) and written.entry.name in ("Quantity", "Value")
            owners = list(_receivers(term.owner)) if is_quantity else []
        if any(site.surely(owner, root.__eq__) for owner in owners):
            yield Obstacle(term.at, f"it contributes to the quantity of the root BOM Model {site.scope.mention(root)}")


def two_nodes_added_outward(site: Site, targets: Sequence[Term]) -> Iterator[Obstacle]:
    def is_entered(term: Term) -> bool:
        is_sum = isinstance(term, terms.Call) and term.function.name == "AggregateSum"
        return bool(term.runtime) and not is_sum and not term.is_many and not isinstance(term, terms.VariableUse)

    amount, scope = site.bound.terms[0], site.scope
    inside: dict[NodePath, dict[NodePath, None]] = {}
    for term in terms.walk(amount, is_entered) if amount.parts else ():
        if isinstance(term, terms.Constant) and isinstance(term.value, NodePath):
            for holder in scope.holders(term.value):
                inside.setdefault(holder, {})[term.value] = None
    for holder, nodes in inside.items():
        if len(nodes) > 1 and has_many_instances(holder.node):
            receivers = [one.owner if isinstance(one, terms.ValueTarget) else one for one in _receivers(targets[0])]
            receivers = [one.receiver if isinstance(one, terms.SystemProperty) else one for one in receivers]
            paths = [path for one in receivers for path in one.nodes or ()]
            if paths and not any(holder in scope.holders(path) for path in paths):
                first, second, *_ = map(scope.mention, nodes)
                reason = f"it adds to a node outside {scope.mention(holder)} an expression of {first} and {second}"
                yield Obstacle(amount.at, f"{reason}, which are both inside")
                return


def nested_or_model_participant(site: Site, sources: Sequence[Term]) -> Iterator[Obstacle]:
    owners = {
        path: source.at
        for source in sources
        if isinstance(source, terms.Options) and len(source.receiver.nodes or ()) == 1
        for path in source.receiver.nodes or ()
    }
    mention = site.scope.mention
    for owner, at in owners.items():
        if site.scope.role(owner.node) == "bom_model":
            yield Obstacle(at, f"the participant {mention(owner)} is a BOM Model")
        elif owner.node.kind == "option_class":
            for outer in [one for one in owner.lineage[:-1] if one in owners and one.node.kind == "option_class"][:1]:
                yield Obstacle(at, f"the participant {mention(owner)} is inside the participant {mention(outer)}")


def default_compatibility(site: Site, sources: Sequence[Term]) -> Iterator[Obstacle]:
    if site.rule_class == "default":
        yield Obstacle(tree.first_token(site.statement), "a COMPATIBLE cannot be in the default class")
