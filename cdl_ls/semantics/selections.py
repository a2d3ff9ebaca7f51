"""Warnings for what lies behind `Selection()`: a Property that an option lacks, and a name that no option has.

Oracle's Validate passes such a rule, so these are no errors.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from itertools import chain, islice, permutations

from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.semantics import messages, terms
from cdl_ls.semantics.evaluator import Evaluator, constant_value
from cdl_ls.semantics.iteration import OutOfStepsError, TooLargeError
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.suggestions import MOST_SUGGESTIONS, Suggester
from cdl_ls.semantics.terms import BoundStatement, Loop, Term
from cdl_ls.semantics.types import FLAG_TEXTS, TEXT
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.syntax import tree

_MOST_STEPS = 200_000
_Complaint = Callable[[], Diagnostic]


def check_selections(scope: Scope, bound: BoundStatement, checkpoint: Callable[[], None] | None) -> list[Diagnostic]:
    found: list[Diagnostic] = []
    # A variable can bring one name to several comparisons, and it need fit only one of them.
    names: dict[tree.Element, _Complaint | None] = {}
    parts = [(term, loops) for term, loops in bound.parts() if not term.failed]
    guards = _Guards(scope, bound, [term for term, _ in parts])
    for term, loops in parts:
        if isinstance(term, terms.Chain) and term.operators[0] in ("=", "<>"):
            for side, other in permutations(term.operands[:2]):
                # A WHERE may leave out the very name that does not fit.
                if not any(loop.condition and loop.condition.free & other.free for loop in loops):
                    for at, complaint in _judged(scope, side, other):
                        names[at] = complaint and names.get(at, complaint)
        elif isinstance(term, terms.UserProperty):
            options = [
                one for one in options_lacking(scope, term, loops, checkpoint) if not guards.may_avoid(term, one)
            ]
            found += [messages.selection_lacks_property(scope, term.name_at, term.name, options)] if options else []
    found += [complaint() for complaint in islice(filter(None, names.values()), MOST_SUGGESTIONS)]
    return [replace(one, severity="warning") for one in found]


def _as_selection(term: Term) -> terms.SystemProperty | None:
    return term if isinstance(term, terms.SystemProperty) and term.entry.name == "Selection" else None


def options_lacking(
    scope: Scope, read: terms.UserProperty, loops: Sequence[Loop], checkpoint: Callable[[], None] | None
) -> list[NodePath]:
    """For a Property of Selection(), the options that do not have it."""
    selection = _as_selection(read.receiver) if read.risk else None
    owners = nodes_reached(scope, selection.receiver, loops, checkpoint) if selection else []
    return [option for owner in owners for option in lacking(scope, scope.choices(owner) or (), read.name)]


def nodes_reached(
    scope: Scope, receiver: Term, loops: Sequence[Loop], checkpoint: Callable[[], None] | None
) -> list[NodePath]:
    """The nodes that a term really stands for, as a WHERE may leave some out."""
    evaluator = Evaluator(scope, checkpoint)
    evaluator.most_steps = _MOST_STEPS
    owners: dict[NodePath, None] = {}
    try:
        for _ in evaluator.nested(loops if receiver.free else ()):
            owners.update(dict.fromkeys(evaluator.nodes_of(receiver)))
    except (OutOfStepsError, TooLargeError):
        pass
    return list(owners)


def lacking(scope: Scope, choices: Sequence[NodePath], name: str) -> list[NodePath]:
    """A rule may be written for any one of several namesakes, and an expired option is never selected again."""
    index = scope.index

    def lacks(option: NodePath) -> bool:
        if index.user_property(option.node, name) or index.is_unloaded(option.node):
            return False
        is_in_a_namesake = any(index.user_property(version.node, name) for version in index.versions(option))
        return not is_in_a_namesake and not any(_has_expired(step, index.day) for step in option.lineage)

    return remembered(choices, ("lacking", name), lambda: list(filter(lacks, choices)))


def _has_expired(path: NodePath, day: date) -> bool:
    return (path.node.period.until or date.max) <= day


class _Guards:
    """What else a statement says of the options, by which it may keep from reading the Property of one."""

    def __init__(self, scope: Scope, bound: BoundStatement, parts: list[Term]) -> None:
        self._scope, self._parts = scope, parts
        self._starts = [term.at.start for side in bound.terms for term in terms.walk(side, _is_connective)]

    def may_avoid(self, read: terms.UserProperty, option: NodePath) -> bool:
        start = self._starts[bisect_right(self._starts, read.at.start) - 1]
        return option.parent in self._told_apart or any(
            end <= start and self._scope.index.user_property(option.node, name)
            for name, end in self._tested.get(option.parent, {}).items()
        )

    @cached_property
    def _tested(self) -> dict[NodePath | None, dict[str, int]]:
        """For each node, where each Property of its Selection() is first read. A later condition may depend on it."""
        ends: dict[NodePath | None, dict[str, int]] = {}
        for term in self._parts:
            if isinstance(term, terms.UserProperty) and (selection := _as_selection(term.receiver)):
                for owner in selection.receiver.nodes or ():
                    ends.setdefault(owner, {}).setdefault(term.name, term.at.end)
        return ends

    @cached_property
    def _told_apart(self) -> set[NodePath | None]:
        """The nodes of whose options the statement names one, or asks which is selected."""
        named: list[Term] = []
        for term in self._parts:
            if isinstance(term, terms.Constant | terms.VariableUse | terms.Options | terms.Child):
                named.append(term)
            elif isinstance(term, terms.SystemProperty) and term.entry.result in ("TEXT", "NODE[]"):
                named.append(term if term.nodes else term.receiver)
        values = [value_owners(self._scope, term) for term in self._parts]
        return {path.parent for term in named for path in term.nodes or ()}.union(*values)


def _is_connective(term: Term) -> bool:
    return isinstance(term, terms.Logic) or (isinstance(term, terms.Prefix) and term.operator not in ("+", "-"))


def value_owners(scope: Scope, term: Term) -> Sequence[NodePath]:
    """On the cloud engine, a Feature's Value() is the name of its selected option."""
    if not (isinstance(term, terms.SystemProperty) and term.entry.name == "Value" and term.may & TEXT):
        return ()
    owners = term.receiver.nodes or ()
    return owners if all(owner.node.kind == "feature" and scope.options(owner) for owner in owners) else ()


def _judged(scope: Scope, side: Term, other: Term) -> Iterator[tuple[tree.Element, _Complaint | None]]:
    """Where one side of a comparison is a choice, each name on the other side, with what is wrong with it."""
    is_name = isinstance(side, terms.SystemProperty) and side.entry.name == "Name"
    selection = _as_selection(side.parts[0] if is_name else side)
    if selection:
        owners, options = selection.receiver.nodes or (), selection.nodes or ()
    else:
        owners = value_owners(scope, side)
        options = scope.options(owners[0]) if len(owners) == 1 else [*chain(*map(scope.options, owners))]
    if not options:
        return
    names = remembered(options, "names", lambda: Suggester(option.node.name for option in options))
    for written in _written_out(other):
        value = written.value if isinstance(written, terms.Constant) else constant_value(scope, written)
        if selection is side:
            if isinstance(value, NodePath) and value.node.kind in ("option", "item"):
                fits = value.node.name in names and value.names[:-1] in [owner.names for owner in owners]
                yield written.at, None if fits else partial(messages.never_selected, scope, written.at, value, owners)
        elif isinstance(value, str) and value and (selection or value.lower() not in FLAG_TEXTS):
            complaint = partial(messages.no_option_named, scope, written.at, value, owners, names)
            yield written.at, None if value in names else complaint


def _written_out(term: Term) -> Iterator[Term]:
    """The texts and paths that the author typed. What comes from the Model may well be meant to fit only in part."""
    if isinstance(term, terms.VariableUse):
        yield from _written_out(term.variable.source)
    elif isinstance(term, terms.Collection | terms.Guard):
        for part in term.parts:
            yield from _written_out(part)
    elif all(isinstance(part, terms.Constant | terms.Chain) for part in terms.walk(term, lambda _: True)):
        yield term
