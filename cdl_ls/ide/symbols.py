"""What the name at a place in a file stands for. Hover and go to definition both start here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cdl_ls.ide.table_cells import bound_tables, place_in
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath, Resolution
from cdl_ls.model.yaml_edits import character_offsets
from cdl_ls.model.yaml_tree import Scalar
from cdl_ls.semantics.builtins import FUNCTIONS, SYSTEM_PROPERTIES, Function, SystemProperty
from cdl_ls.semantics.check import Understanding, understand
from cdl_ls.semantics.choices import read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.tables.binding import BoundTable, Participant
from cdl_ls.semantics.tables.cell_edits import option_span
from cdl_ls.semantics.terms import Variable
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.directives import Directive
from cdl_ls.syntax.keywords import KEYWORDS, OPERATORS, Keyword
from cdl_ls.workspace.files import ModelFile, RuleFile, ScenarioFile, TableFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Nodes:
    """The first few of the `count` nodes that a name stands for: several if it is ambiguous or follows a variable."""

    scope: Scope
    paths: Sequence[NodePath]
    count: int
    is_ambiguous: bool = False

    @property
    def versions(self) -> list[NodePath]:
        """With the nodes that have the same paths on other days."""
        return [version for path in self.paths for version in self.scope.index.versions(path)]


@dataclass(frozen=True, slots=True)
class UserProperty:
    scope: Scope
    name: str
    owners: Sequence[NodePath]


@dataclass(frozen=True, slots=True)
class LocalVariable:
    """The offsets in `variable` and `understanding` count from `base`."""

    scope: Scope
    variable: Variable
    understanding: Understanding
    base: int


@dataclass(frozen=True, slots=True)
class RuleName:
    name: str


@dataclass(frozen=True, slots=True)
class DiagnosticCode:
    name: str


@dataclass(frozen=True, slots=True)
class TableName:
    """The argument of an `@table`, with the file that it names."""

    file: TableFile
    scope: Scope


Symbol: TypeAlias = (
    TableName
    | Nodes
    | UserProperty
    | LocalVariable
    | Function
    | SystemProperty
    | Keyword
    | Directive
    | RuleName
    | DiagnosticCode
)


@dataclass(frozen=True, slots=True)
class Occurrence:
    symbol: Symbol
    start: int
    end: int


def symbol_at(workspace: Workspace, path: str, offset: int) -> Occurrence | None:
    file = workspace.file(path)
    if isinstance(file, ModelFile):
        return _in_model_file(workspace, file, offset)
    if isinstance(file, ScenarioFile):
        return _in_scenario_file(workspace, file, offset)
    if isinstance(file, TableFile):
        return _in_table(workspace, file, offset)
    assert isinstance(file, RuleFile)
    # A unit's last character may be a name's, and the cursor just after it is still on that name.
    for place in dict.fromkeys((offset, max(offset - 1, 0))):
        unit, base = file.document.unit_at(place)
        found = [
            occurrence
            for statement in unit.statements
            if statement.start <= offset - base <= statement.end
            for occurrence in occurrences(workspace.scope(file), statement, base)
        ]
        for directive in unit.directives:
            found += _in_directive(workspace, file, directive, base)
        touching = [occurrence for occurrence in found if occurrence.start <= offset <= occurrence.end]
        if touching:
            return min(touching, key=lambda one: (isinstance(one.symbol, Keyword), one.end == offset))
    return None


def occurrences(scope: Scope, statement: tree.Statement, base: int) -> Iterator[Occurrence]:
    """Every token of a statement that stands for something, in the order of the text."""
    understanding = understand(scope, statement)
    facts = understanding.facts
    symbols: dict[tree.Token, Symbol] = {
        token: LocalVariable(scope, variable, understanding, base) for token, variable in facts.variables.items()
    }
    for use in facts.paths:
        symbols.update((use.tokens[index], nodes) for index, nodes in _nodes_along(scope, use.names, use.resolution))
    for token, (receiver, result) in facts.steps.items():
        call = token.parent
        if not isinstance(call, tree.Call):
            if result.nodes:
                symbols[token] = Nodes(scope, result.nodes, len(result.nodes))
        elif entry := SYSTEM_PROPERTIES.get(token.meaning.upper()):
            symbols[token] = entry
            argument = next(iter(call.arguments.items), None)
            if isinstance(argument, tree.Token) and argument.type == "text":
                if entry.reads_user_property:
                    owners = receiver.nodes or ()
                    if scope.index.namesakes:
                        owners = [version for owner in owners for version in scope.index.versions(owner)]
                    symbols[argument] = UserProperty(scope, argument.meaning, owners)
                elif entry.name == "Child" and result.nodes:
                    symbols[argument] = Nodes(scope, result.nodes, len(result.nodes))
    for token in tree.tokens(statement):
        at = token.parent if isinstance(token.parent, tree.NotLike) else token
        symbol = symbols.get(token) or KEYWORDS.get(at.type) or OPERATORS.get(at.type)
        if symbol is None and token.type == "name" and isinstance(token.parent, tree.Call | tree.Pointer):
            symbol = None if token in facts.steps else FUNCTIONS.get(token.meaning.upper())
        if symbol is not None and token.value:
            yield Occurrence(symbol, base + token.start, base + token.end)


def scenario_path_names(scope: Scope, source: Source, written: Scalar) -> Iterator[tuple[Nodes, int, int]]:
    """What each name means, with its span in the file. In a path that is folded over lines, each spans the whole."""
    loose, offsets = read_address(scope, written.text), character_offsets(source.text, written)
    for index, nodes in _nodes_along(scope, loose.names, loose.resolution):
        start, end = loose.spans[index]
        yield (nodes, offsets[start], offsets[end]) if offsets else (nodes, written.start, written.end)


def heading_names(table: BoundTable, participant: Participant) -> Iterator[tuple[Nodes, int, int]]:
    """The same, for a participant's path."""
    heading, loose = participant.heading, participant.loose
    for index, nodes in _nodes_along(table.scope, loose.names, loose.resolution) if table.scope.has_model else ():
        start, end = (heading.cell.offset(heading.start + place) for place in loose.spans[index])
        yield nodes, start, end


def _nodes_along(scope: Scope, names: tuple[str, ...], resolution: Resolution) -> Iterator[tuple[int, Nodes]]:
    """From the last name of a path to the first, each with its index."""
    paths = [resolution.path] if resolution.path else list(resolution.candidates)
    depth, count = len(names), 1 if resolution.path else resolution.count
    if not paths:
        # The names before the wrong one still lead somewhere.
        depth, paths = scope.index.furthest(names)
        count = len(paths)
    lineages = (
        [scope.index.spelt_lineage(path, names[:depth]) for path in paths] if depth > 1 or scope.index.links else []
    )
    for index in reversed(range(depth)):
        steps = [lineage[index - depth] for lineage in lineages if len(lineage) >= depth - index] or paths
        yield index, Nodes(scope, steps, count, is_ambiguous=count > 1)


def _in_directive(workspace: Workspace, file: RuleFile, directive: Directive, base: int) -> Iterator[Occurrence]:
    yield Occurrence(directive, base + directive.start, base + directive.name_end)
    if directive.name == "model":
        if root := _model_named(workspace, file.path, directive.argument):
            yield Occurrence(root, base + directive.argument_start, base + directive.end)
    elif directive.name == "rule" and directive.argument:
        yield Occurrence(RuleName(directive.argument), base + directive.argument_start, base + directive.end)
    elif directive.name == "table":
        if path := workspace.tables.path(file, directive.argument):
            name = TableName(workspace.table_file(path), workspace.scope(file))
            yield Occurrence(name, base + directive.argument_start, base + directive.end)
    elif directive.name == "ignore":
        for word, start, end in directive.words():
            yield Occurrence(DiagnosticCode(word), base + start, base + end)


def _model_named(workspace: Workspace, path: str, name: str) -> Nodes | None:
    found = workspace.linker.nearest(path, name)
    scope = workspace.linker.scope(found[0] if len(found) == 1 else None)
    return Nodes(scope, [scope.index.root], 1) if scope.has_model else None


def _in_model_file(workspace: Workspace, file: ModelFile, offset: int) -> Occurrence | None:
    # The last good Model's offsets are those of an older text.
    model = file.reading.model
    if model is None:
        return None
    for link in model.links:
        if link.start <= offset <= link.end:
            root = _model_named(workspace, file.path, link.target)
            return Occurrence(root, link.start, link.end) if root else None
    scope = workspace.linker.scope(file)
    for node in reversed(nodes_around(model, offset)):
        path = NodePath((), node)
        if node.start <= offset <= node.end:
            return Occurrence(Nodes(scope, [path], 1), node.start, node.end)
        for name in node.properties:
            found = node.property_location(name)
            if found.start <= offset <= found.end:
                return Occurrence(UserProperty(scope, name, [path]), found.start, found.end)
    return None


def _in_scenario_file(workspace: Workspace, file: ScenarioFile, offset: int) -> Occurrence | None:
    model, scope = file.reading.model, workspace.scope(file)
    if model and model.start <= offset <= model.end:
        root = _model_named(workspace, file.path, model.text)
        return Occurrence(root, model.start, model.end) if root else None
    for written in file.reading.paths if scope.has_model else ():
        if written.start <= offset <= written.end:
            for nodes, start, end in scenario_path_names(scope, file.source, written):
                if start <= offset <= end:
                    return Occurrence(nodes, start, end)
    return None


def _in_table(workspace: Workspace, file: TableFile, offset: int) -> Occurrence | None:
    """Where several Models share it, the first that has the name decides."""
    for table in bound_tables(workspace, file):
        place = place_in(table, offset)
        if place is None or place.participant is None:
            continue
        if place.is_heading:
            for nodes, start, end in heading_names(table, place.participant):
                if start <= offset <= end:
                    return Occurrence(nodes, start, end)
        elif option := table.option(place.participant, place.cell.text):
            return Occurrence(Nodes(table.scope, [option], 1), *option_span(place.cell, option.node.name))
    return None


def nodes_around(model: Model, offset: int) -> list[Node]:
    """The nodes whose text holds an offset, from the root down."""
    nodes = [model.root]
    while inner := [child for child in nodes[-1].children.values() if child.extent[0] <= offset <= child.extent[1]]:
        nodes.append(inner[-1])
    return nodes
