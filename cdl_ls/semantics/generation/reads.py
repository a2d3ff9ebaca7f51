"""Checks of what a statement reads from the Model: options, Properties and descriptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.generation.sites import Obstacle, Site, filtered_by
from cdl_ls.semantics.messages import lacking_property, quoted
from cdl_ls.semantics.selections import lacking, nodes_reached, options_lacking
from cdl_ls.semantics.terms import Loop, Term
from cdl_ls.source.diagnostics import Fix
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree


def description_in_where(site: Site, reads: Sequence[Term]) -> Iterator[Obstacle]:
    for term in reads:
        if isinstance(term, terms.SystemProperty) and filtered_by(term.at):
            yield Obstacle(term.name_at, "a WHERE cannot read Description()")


def feature_without_options(site: Site, reads: Sequence[Term]) -> Iterator[Obstacle]:
    def is_empty(path: NodePath) -> bool:
        return path.node.kind == "feature" and not path.node.children

    for term in reads:
        for path in site.surely(term.parts[0], is_empty)[:1]:
            yield Obstacle(term.at, f"the Feature {site.scope.mention(path)} has no Options")


def nothing_to_select(site: Site, reads: Sequence[Term]) -> Iterator[Obstacle]:
    def is_all_required(path: NodePath) -> bool:
        return site.scope.choices(path) == () and bool(site.scope.options(path))

    for term in reads:
        if isinstance(term, terms.SystemProperty):
            for path in site.surely(term.receiver, is_all_required)[:1]:
                reason = f"all the children of {site.scope.mention(path)} are required, so it has no Selection()"
                yield Obstacle(term.name_at, reason)


def selection_lacks_property(site: Site, reads: Sequence[Term]) -> Iterator[Obstacle]:
    for term, loops in site.bound.parts() if site.bound.reads_choice else ():
        if isinstance(term, terms.UserProperty) and (
            found := options_lacking(site.scope, term, loops, site.checkpoint)
        ):
            yield Obstacle(term.name_at, lacking_property(site.scope, term.name, found))


def where_lacks_property(site: Site, reads: Sequence[Term]) -> Iterator[Obstacle]:
    loop = site.bound.loop
    seen: set[tuple[str, str]] = set()
    for term in reads if loop else ():
        if not (loop and isinstance(term, terms.UserProperty) and filtered_by(term.at) is loop.at):
            continue
        subject = tree.text_of(term.receiver.at), term.name
        if term.receiver.free and not term.receiver.free & ~loop.bits and subject not in seen:
            seen.add(subject)
            nodes = nodes_reached(site.scope, term.receiver, [_unfiltered(loop, term.receiver)], site.checkpoint)
            if found := lacking(site.scope, nodes, term.name):
                reason = (
                    f"{lacking_property(site.scope, term.name, found)}, and all of a WHERE is read for each element"
                )
                yield Obstacle(term.name_at, reason, _collecting(loop))


def _unfiltered(loop: Loop, term: Term) -> Loop:
    """Only the iterators that the term depends on, without the WHERE."""
    needed = term.free
    for variable in reversed(loop.variables):
        needed |= variable.source.free if needed >> variable.number & 1 else 0
    return Loop(loop.at, [one for one in loop.variables if needed >> one.number & 1], None, loop.kind)


def _collecting(loop: Loop) -> Fix | None:
    """The WHERE never reaches the missing Property, or it would be an error. So a COLLECT keeps the same elements."""
    if loop.kind != "FOR ALL" or len(loop.variables) != 1 or loop.at.condition is None:
        return None
    name, start, end = loop.variables[0].token.value, loop.at.iterators[0].source.start, loop.at.condition.end
    edits = (Edit(start, start, f"{{COLLECT {name} FOR ALL {name} IN "), Edit(end, end, "}"))
    return Fix("Move the WHERE into a COLLECT", edits)


def selected_text_compared(site: Site, comparisons: Sequence[Term]) -> Iterator[Obstacle]:
    for term in comparisons:
        left, right = term.parts
        chosen, other = (left, right) if left.runtime else (right, left)
        # A variable may stand for literals.
        if not isinstance(other, terms.Constant | terms.VariableUse | terms.Guard):
            yield Obstacle(other.at, f"{quoted(chosen.at)} is compared with {quoted(other.at)}, which is no literal")
