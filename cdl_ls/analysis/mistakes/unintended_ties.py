"""`unintended-tie`: REQUIRES works both ways, so all the options that it ties to one thing are tied to each other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from cdl_ls.analysis.mistakes.mistake import Mistake, is_caused_by, place_in
from cdl_ls.analysis.mistakes.residues import NO_TELLING, Operation, Residue, residue
from cdl_ls.analysis.statements import Statement
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.evaluator import Evaluator
from cdl_ls.semantics.messages import quoted
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.diagnostics import Diagnostic, replacement
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree

_ONE_WAY = {"REQUIRES": "IMPLIES", "NEGATES": "EXCLUDES"}


def unintended_ties(scope: Scope, statements: Iterable[Statement], checkpoint: Callable[[], None]) -> Iterator[Mistake]:
    for statement in statements:
        node, bound = statement.node, statement.bound
        if not bound or not bound.loop or not isinstance(node, tree.Constraint) or statement.rule_class != "constraint":
            continue
        if node.relation and node.relation.type in _ONE_WAY and len(bound.terms) == 2:
            with suppress(*NO_TELLING):
                if tie := _tie(Evaluator(scope, checkpoint), bound.loop, bound.terms):
                    yield _mistake(scope, statement, node.relation, *tie)


def _tie(evaluator: Evaluator, loop: terms.Loop, sides: list[terms.Term]) -> tuple[list[NodePath], str] | None:
    """Some options, and in words what they are all tied to."""
    pairs = [[_plain(residue(evaluator, side)) for side in sides] for _ in evaluator.run(loop)]
    if not {left for left, _ in pairs}.isdisjoint(right for _, right in pairs):
        # It relates the options to one another in so many words.
        return None
    for own, other in ((0, 1), (1, 0)):
        tied: dict[Residue, dict[NodePath, None]] = {}
        for pair in pairs:
            option, hub = pair[own], pair[other]
            is_open = isinstance(hub, NodePath | Operation)
            if is_open and isinstance(option, NodePath) and not option.node.setting("required"):
                tied.setdefault(hub, {})[option] = None
        for hub, options in tied.items():
            if len(options) > 1:
                written = quoted(sides[other].at)
                return list(options), evaluator.scope.mention(hub) if isinstance(hub, NodePath) else written
    return None


def _plain(side: Residue) -> Residue:
    """As a condition, a node's state is the node, and so is that its quantity is above 0."""
    if isinstance(side, Operation) and (side.words == ("State",) or (side.words == (">",) and side.parts[1] == 0)):
        return side.parts[0]
    return side


def _mistake(scope: Scope, statement: Statement, relation: tree.Token, options: list[NodePath], hub: str) -> Mistake:
    word, place = _ONE_WAY[relation.type], place_in(statement, relation)
    names = listed([scope.mention(path) for path in options[:4]], most=4, total=len(options))
    first, second = (scope.mention(path) for path in options[:2])
    step = f"selects {hub}, which" if relation.type == "REQUIRES" else f"rules out {hub}, and that"
    message = (
        f"{relation.type} works both ways, so {names} can only be selected together: {first} {step} selects {second}."
    )
    parents = [path.parent for path in options]
    crowded = (one for one in parents if one and one.node.kind in ("feature", "option_class"))
    if owner := next((one for one in crowded if one.node.setting("max") == 1 and parents.count(one) > 1), None):
        message += f" But {scope.mention(owner)} allows 1 selection."
    tied = {path.names for path in options}

    def explains(other: Diagnostic) -> bool:
        return is_caused_by(other, statement) and (owner is not None or other.node in tied)

    return Mistake(
        statement.location,
        message,
        [statement],
        f"Write {word} if it is meant one way only.",
        fixes=(replacement(f"Replace with `{word}`", place.start, place.end, word),),
        explains=explains,
    )
