"""The ways to write one path: in full, as short as can be, and with its omitted head shown as a hint."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from cdl_ls.ide.faults import passed_over_on_fault
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.check import understand
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.edits import Edit
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import can_spell, prepending, spell_name, spell_path
from cdl_ls.syntax.trivia import comment_spans
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class WrittenPath:
    """A path that names one node. The tokens' offsets count from `base`."""

    scope: Scope
    tokens: list[tree.Token]
    path: NodePath
    base: int
    is_shadowed: bool
    is_in_doubt: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(token.meaning for token in self.tokens)

    @property
    def omitted(self) -> tuple[str, ...]:
        return self.scope.index.spelt_names(self.path, self.names)[: -len(self.tokens)]

    def expanding(self) -> list[Edit]:
        if not self.omitted or self.is_in_doubt or not all(map(can_spell, self.omitted)):
            return []
        return [prepending(self.tokens[0], self.omitted).shifted(self.base)]

    def shortening(self) -> list[Edit]:
        """Nothing for a shadowed path: its shortest form is longer."""
        index, names = self.scope.index, self.names
        # The name of a connected Model stays after its Connector's.
        models = len(index.spelt_names(self.path, names)) - len(self.path.names)
        surplus = len(names) - len(index.shortest_names(self.path)) - models
        if surplus <= 0 or self.is_in_doubt or (models and index.resolve(names[surplus:]).candidates != (self.path,)):
            return []
        first, kept = self.tokens[0], self.tokens[surplus]
        assert isinstance(first.parent, tree.Reference)
        between = tree.tokens(first.parent)[1 : 2 * surplus + 1]
        if any(next(comment_spans(token), None) for token in between):
            edits = [Edit(token.start, token.end, "") for token in (first, *between[:-1])]
        else:
            edits = [Edit(first.start, kept.start, "")]
        # Only its quote may have parted the path from a keyword, and a word like Add can be one at the front.
        if not kept.is_quoted and (
            (first.is_quoted and not first.prefix and first.start) or spell_name(kept.meaning) != kept.meaning
        ):
            edits += [Edit(kept.start, kept.start, "'"), Edit(kept.end, kept.end, "'")]
        return [edit.shifted(self.base) for edit in edits]


@dataclass(frozen=True, slots=True)
class Hint:
    offset: int
    label: str
    edits: list[Edit]


def written_paths(workspace: Workspace, path: str, start: int, end: int) -> Iterator[WrittenPath]:
    """The paths that touch a range."""
    file = workspace.file(path)
    if not isinstance(file, RuleFile):
        return
    scope = workspace.scope(file)
    for unit, base in file.document.units_between(start, end):
        with passed_over_on_fault(unit):
            paths = paths_in(scope, unit, base)
            yield from (
                one for one in paths if base + one.tokens[0].start <= end and start <= base + one.tokens[-1].end
            )


def paths_in(scope: Scope, unit: Unit, base: int) -> Iterator[WrittenPath]:
    for statement in unit.statements:
        for use in sorted(understand(scope, statement).facts.paths, key=lambda use: use.tokens[0].start):
            found = use.resolution
            if found.path:
                is_in_doubt = not unit.is_well_formed
                yield WrittenPath(scope, use.tokens, found.path, base, found.outcome == "shadowed", is_in_doubt)


def inlay_hints(workspace: Workspace, path: str, start: int, end: int) -> Iterator[Hint]:
    for written in written_paths(workspace, path, start, end):
        # Every path starts with the Model's name, which says something only where another node is shadowed.
        head = written.omitted if written.is_shadowed else written.omitted[1:]
        if head:
            yield Hint(written.base + written.tokens[0].start, spell_path(head) + ".", written.expanding())
