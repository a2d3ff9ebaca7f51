"""Models before and after a change, with each old node paired with the one that it becomes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from cdl_ls.ide.mentions import files_around
from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.model.incremental import reread_model
from cdl_ls.model.nodes import Model, Node
from cdl_ls.model.paths import NodePath, PathIndex
from cdl_ls.model.reader import ModelReading
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.text import Source
from cdl_ls.workspace.discovery import is_on_disk
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(slots=True)
class ModelChange:
    """Models that are not in `models` stay as they are."""

    models: dict[Model, Model] = field(default_factory=dict)
    nodes: dict[Node, Node] = field(default_factory=dict)
    # Where the new Models' References lead, if that is not just where the old ones did.
    links: dict[Node, Model] | None = None
    # For a Model whose edit is known to be sound: how to read it, should a rule need that to be followed.
    unread: dict[Model, Callable[[], None]] = field(default_factory=dict)
    _scopes: dict[Scope, Scope] = field(default_factory=dict)
    _renamed: set[Node] | None = None

    @property
    def edited(self) -> list[Model]:
        return [*self.models, *self.unread]

    def node(self, old: Node) -> Node:
        return self.nodes.get(old, old)

    def path(self, old: NodePath) -> NodePath:
        return NodePath(tuple(map(self.node, old.via)), self.node(old.node))

    def spelt_names(self, scope: Scope, old: NodePath, names: tuple[str, ...]) -> tuple[str, ...]:
        """The new full path, with the name of a connected Model wherever the old `names` have it."""
        new = self.path(old)
        steps = scope.index.spelt_lineage(old, names)
        return new.names if len(steps) == len(old.names) else tuple(self.node(step.node).name for step in steps)

    def surviving(self, scope: Scope, old: NodePath) -> NodePath | None:
        """None if the node is gone, or a Reference on the way to it is gone or now leads elsewhere."""
        new = self.path(old)
        index = self.scope(scope).index
        found = index.resolve(new.names).path
        return new if found and new in index.versions(found) else None

    def surviving_version(self, scope: Scope, old: NodePath) -> NodePath | None:
        """The node itself, or if that is gone, another that had its path and is not."""
        return next((one for one in (old, *scope.index.versions(old)) if self.surviving(scope, one)), None)

    def is_named(self, new: NodePath, found: NodePath | None) -> bool:
        """Whether a path that leads to `found` still names a node. An import may have brought it a successor."""
        if found is None or found == new or found.names != new.names:
            return found == new
        if self._renamed is None:
            self._renamed = {after for before, after in self.nodes.items() if before.name != after.name}
        steps = zip(tail(found, len(found.names)), tail(new, len(new.names)), strict=True)
        return all((one.node in self._renamed) == (other.node in self._renamed) for one, other in steps)

    def has_moved(self, old: NodePath, length: int) -> bool:
        """Whether other nodes than before lie on the last `length` steps of the way to a node."""
        before = [self.node(step.node) for step in tail(old, length)]
        return before != [step.node for step in tail(self.path(old), length)]

    def scope(self, old: Scope) -> Scope:
        self.read_all()
        if old not in self._scopes:
            links = {self.node(node): self.models.get(model, model) for node, model in old.index.links.items()}
            if self.links is not None:
                replaced = set(self.models.values())
                links = {node: model for node, model in links.items() if node.model not in replaced} | self.links
            self._scopes[old] = Scope(
                PathIndex(self.models.get(old.index.model, old.index.model), links, old.index.day)
            )
        return self._scopes[old]

    def read_all(self) -> None:
        while self.unread:
            self.unread.popitem()[1]()

    def read(
        self,
        reading: ModelReading,
        edits: Iterable[Edit],
        *,
        name_of: Callable[[Node], str] = lambda node: node.name,
        property_named: Callable[[str], str] = str,
        added: int = 0,
    ) -> None:
        """Reads a Model's edited text, and makes sure that it differs in the intended way and in no other."""
        old = reading.model
        assert old
        source = Source(old.source.path, apply_edits(old.source.text, set(edits)))
        new = reread_model(reading, source, keeps_old=True).model
        pairs = [(old.root, new.root)] if new else []
        for before, after in pairs:
            # What was not read again has kept its very Properties and settings.
            is_copy = before.properties is after.properties and before.settings is after.settings
            if (name_of(before), before.kind) != (after.name, after.kind) or not (
                (is_copy and property_named is str) or _content(before, property_named) == _content(after, str)
            ):
                new = None
                break
            if before.children:
                for key, child in before.children.items():
                    if twin := after.children.get(name_of(child) + key.removeprefix(child.name)):
                        pairs.append((child, twin))
        if new is None or not old.count_nodes() == len(pairs) == new.count_nodes() - added:
            name = os.path.basename(old.source.path)
            raise Refusal(
                f"The edit would change more in {name} than it should: a YAML alias or a duplicate shares that text."
            )
        self.models[old] = new
        self.nodes.update(pairs)


def _content(node: Node, property_named: Callable[[str], str]) -> object:
    properties = {property_named(name): repr(found.value) for name, found in node.properties.items()}
    return properties, {**node.settings, "to": ""}


def tail(path: NodePath, length: int) -> list[NodePath]:
    """The node and those above it, as far as a path of this length names them."""
    steps = [path]
    while len(steps) < length and (parent := steps[-1].parent):
        steps.append(parent)
    return steps


def require_whole_workspace(workspace: Workspace, model: Model) -> None:
    """The guarantee covers only what can be read, so everything must be readable."""
    if not is_on_disk(model.source.path):
        raise Refusal("Save the Model file first.")
    real = os.path.realpath(model.source.path)
    for file in files_around(workspace, [model]):
        name = os.path.basename(file.path)
        if not is_on_disk(file.path) or (file.unreadable and not os.path.exists(file.path)):
            continue
        if isinstance(file, ModelFile) and file.reading.model is None:
            raise Refusal(f"{name} cannot be loaded, so what it refers to is not known. Mend it first.")
        if file.unreadable and not file.is_binary:
            raise Refusal(f"{name} cannot be read, so its references are not known. Mend it or exclude it first.")
        if isinstance(file, ModelFile) and file.path != model.source.path and os.path.realpath(file.path) == real:
            raise Refusal(f"{file.path} is the same file as {model.source.path}. Exclude one of them first.")
