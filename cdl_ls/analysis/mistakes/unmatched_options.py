"""`unmatched-option`: an option can be selected, but a COMPATIBLE or a table allows it in no combination."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from cdl_ls.analysis.encoded import Encoded
from cdl_ls.analysis.encoding import Encoding
from cdl_ls.analysis.formulas import Flag
from cdl_ls.analysis.mistakes.mistake import Mistake, note_at
from cdl_ls.analysis.statements import Statement, TableStatement
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics import terms
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.static_run import property_values
from cdl_ls.semantics.tables.binding import ANY, BoundTable, Entry
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import spell_value

_CODE = "unmatched-option"


def unmatched_options(encoding: Encoding, fixed: Collection[Flag]) -> Iterator[Mistake]:
    """`fixed` are the flags that are known to be true in every configuration."""
    selected = encoding.structure.selected
    found: dict[Node, list[tuple[NodePath, Statement, list[NodePath]]]] = {}
    for encoded in encoding.encoded:
        statement = encoded.statement
        owners = _owners(encoding.scope, statement) if encoded.is_own and statement.rule_class == "constraint" else []
        can_be_empty = [
            number
            for number, owner in enumerate(owners)
            if selected.get(owner) not in fixed or not owner.node.fewest_selections
        ]
        # Beside participants that always have a selection, an option without a match is dead.
        asked = [number for number in range(len(owners)) if can_be_empty not in ([], [number])]
        for number in asked if asked and not statement.ignores(Diagnostic(_CODE, 0, 0, "")) else ():
            options = encoding.scope.options(owners[number])
            unmatched = _unmatched(encoded, owners, number)
            # `check` tells of a rule that allows nothing at all.
            for path in unmatched if len(unmatched) < len(options) else ():
                if path in selected and -selected[path] not in fixed:
                    others = [owners[other] for other in can_be_empty if other != number]
                    found.setdefault(path.node, []).append((path, statement, others))
    for places in found.values():
        yield _mistake(encoding.scope, *places[0], list(dict.fromkeys(statement for _, statement, _ in places)))


def _owners(scope: Scope, statement: Statement) -> list[NodePath]:
    """The participants of a table or a COMPATIBLE."""
    if isinstance(statement, TableStatement):
        return statement.table.owners if statement.table else []
    if not isinstance(statement.node, tree.Compatibility) or not statement.bound or not statement.bound.loop:
        return []
    sources = [variable.source.nodes or () for variable in statement.bound.loop.variables]
    owners = [nodes[0].parent for nodes in sources if nodes and nodes[0].parent]
    is_known = len(owners) == len(sources) and all(
        len(scope.options(owner)) == len(nodes) for owner, nodes in zip(owners, sources, strict=True)
    )
    return owners if is_known else []


def _unmatched(encoded: Encoded, owners: list[NodePath], number: int) -> Sequence[NodePath]:
    statement, options = encoded.statement, encoded.scope.options(owners[number])
    if isinstance(statement, TableStatement) and statement.table:
        entries = _entries(statement.table, number)
        return [] if ANY in entries else [path for path in options if path.node.name not in entries]
    assert statement.bound and statement.bound.loop
    if listing := statement.bound.loop.listing:
        taken = set(listing.options_taken(number))
        return [path for path in options if path not in taken]
    partners = math.prod(len(encoded.scope.options(owner)) for owner in owners) // len(options)
    forbidden = {tuple(one.bindings.values()) for one in encoded.instances}
    counts = Counter(combination[number] for combination in forbidden)
    return [path for path in options if counts[path] == partners]


def _entries(table: BoundTable, number: int) -> set[Entry]:
    if table.layout.is_grid:
        return {row[number] for row in table.rows()}
    return set(table.participants[number].entries.values())


def _mistake(
    scope: Scope, path: NodePath, first: Statement, others: list[NodePath], statements: list[Statement]
) -> Mistake:
    name, empty = scope.mention(path), listed([scope.mention(owner) for owner in others], "or")
    headline = f"{name} is in no combination that {first.name} allows"
    return Mistake(
        path.node.location,
        f"{headline}, so it can be selected only with nothing from {empty}.{_figures(scope, first, path)}",
        statements,
        "Allow a combination for it. If it is meant to stand alone, write `@ignore unmatched-option` at the rule.",
        tuple(note_at(one.cause, f"{one.name} allows no combination with {name}") for one in statements),
        node=path,
        headline=headline,
    )


def _figures(scope: Scope, statement: Statement, path: NodePath) -> str:
    """The option's Property, and those that it is compared with."""
    condition = statement.bound.loop.condition if statement.bound and statement.bound.loop else None
    sentences = []
    for test in terms.walk(condition, lambda term: isinstance(term, terms.Logic)) if condition else ():
        sides = [part.operand if isinstance(part, terms.Guard) else part for part in test.parts]
        reads = [side for side in sides if isinstance(side, terms.UserProperty)]
        for own, other in (reads, reads[::-1]) if isinstance(test, terms.Chain) and len(reads) == 2 else ():
            value, partners = scope.index.user_property(path.node, own.name), other.receiver.nodes
            if value and path in (own.receiver.nodes or ()) and partners and (owner := partners[0].parent):
                values = listed([excerpt(spell_value(one), 40) for one in property_values(scope, other)])
                sentences.append(
                    f" Its {excerpt(own.name)} is {excerpt(spell_value(value.value), 40)}, "
                    f"and {scope.mention(owner)} has {excerpt(other.name)} {values}."
                )
    return "".join(sentences[:2])
