"""What all the rules together do to a node, which decides what can be done with its keys."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from cdl_ls.analysis.statements import Statement, statements_of, table_statements, with_effectivity
from cdl_ls.analysis.sums import INSTANCE_LIMITS
from cdl_ls.analysis.targets import targets_of
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath
from cdl_ls.oracle.migration.default_order import contested_booleans
from cdl_ls.semantics import terms
from cdl_ls.semantics.types import FRACTION
from cdl_ls.source.effectivity import UNLIMITED
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


class Limit(NamedTuple):
    """`name` is `MinInstances` or `MaxInstances`."""

    node: Node
    name: str


def instance_limits_in(bound: terms.BoundStatement) -> list[Limit]:
    return [
        Limit(path.node, term.entry.name)
        for term, _ in bound.parts()
        if isinstance(term, terms.SystemProperty) and term.entry.name in INSTANCE_LIMITS
        for path in term.receiver.nodes or ()
    ]


class Survey:
    def __init__(self, workspace: Workspace, files: Iterable[ModelFile]) -> None:
        # The nodes that a rule of their own Model always contributes to.
        self.fed: set[Node] = set()
        # The Models that get contributions through a Connector, which their own analysis does not see.
        self.fed_from_afar: set[Model] = set()
        uses: Counter[Limit] = Counter()
        plain: set[Limit] = set()
        rules = {file.model: list(_statements(workspace, file)) for file in files if file.model}
        for statement in chain.from_iterable(rules.values()):
            limits = instance_limits_in(statement.bound) if statement.bound else []
            uses.update(limits)
            plain.update(limits if len(limits) == 1 and _is_plain_limit(statement) else ())
            self._note_targets(statement)
        self.contested = contested_booleans(rules)
        # The limits whose one contribution a constraint can stand for.
        self.restated = {limit for limit in plain if uses[limit] == 1}

    def _note_targets(self, statement: Statement) -> None:
        targets = targets_of(statement) or []
        for path in targets:
            if any(step.node.kind == "connector" for step in path.lineage):
                self.fed_from_afar.add(path.node.model)
        if len(targets) == 1 and not targets[0].via and _always_applies(statement):
            self.fed.add(targets[0].node)


def _statements(workspace: Workspace, file: ModelFile) -> Iterator[Statement]:
    scope = workspace.scope(file)
    for part in workspace.rule_files_of(file):
        yield from with_effectivity(part, [*statements_of(part, scope), *table_statements(workspace, part, scope)])


def _always_applies(statement: Statement) -> bool:
    return statement.effectivity == UNLIMITED and statement.bound is not None and statement.bound.loop is None


def _is_plain_limit(statement: Statement) -> bool:
    """Whether it gives one whole number, which no instances add up to, to a limit of its own Model."""
    match statement.bound and statement.bound.body:
        case terms.Contribution(amount, terms.SystemProperty(receiver=terms.Constant(value=NodePath() as path)) as to):
            read = (one for term in terms.walk(amount, lambda _: True) for one in term.nodes or ())
            return (
                _always_applies(statement)
                and to.entry.name in INSTANCE_LIMITS
                and path.parent is not None
                and not (path.via or path.node.is_limited or amount.is_many or amount.may & FRACTION)
                and (to.entry.name == "MinInstances" or path.node.setting("instances")[1] is not None)
                and all(map(_is_always_there, (*read, path.parent)))
            )
    return False


def _is_always_there(path: NodePath) -> bool:
    return all(
        step.node.setting("instances") in (None, (1, 1)) and not step.node.setting("optional") for step in path.lineage
    )
