"""Which paths an edit to a Model can have given another meaning, so that only their rules are checked again."""

from __future__ import annotations

from collections.abc import Mapping

from cdl_ls.model.nodes import Model, Node

# For each name, the names of the parents under which it counts. None stands for a root, which goes by many names.
_Steps = dict[str, set[str | None]]


class Impact:
    """It goes by a node's name and its parent's, so it can take in more paths than it must, but never fewer."""

    def __init__(self) -> None:
        self._came_or_went: _Steps = {}
        # The nodes that have changed, or that hold one that has.
        self._changed: _Steps = {}
        # A node's `instances` bear on every path below it, in whichever Model, though it may not name that node.
        self._is_total = False

    def reaches(self, names: tuple[str, ...]) -> bool:
        """Whether a path may now lead elsewhere, or to a node with something else in or under it."""
        if self._is_total or (names[-1] in self._changed and _has_step(self._changed, names, len(names) - 1)):
            return True
        return not self._came_or_went.keys().isdisjoint(names) and any(
            _has_step(self._came_or_went, names, index) for index in range(len(names))
        )

    def compare(self, old: Node, new: Node, holder: str | None = None) -> bool:
        """Notes how two versions of a node differ, and returns whether they do. `holder` is their parent's name."""
        is_changed = list(old.children) != list(new.children) or not _is_alike(old, new)
        self._is_total |= is_changed and old.setting("instances") != new.setting("instances")
        inner = new.name if new.parent else None
        for key, child in new.children.items():
            was = old.children.get(key)
            if was is None:
                self._note_all(child, inner)
            elif was is not child:
                if was.kind != child.kind:
                    # Every path through it is coloured by its kind.
                    self._came_or_went.setdefault(child.name, set()).add(inner)
                is_changed |= self.compare(was, child, inner)
        for key in old.children.keys() - new.children.keys():
            self._note_all(old.children[key], inner)
        if is_changed:
            self._changed.setdefault(new.name, set()).add(holder)
        return is_changed

    def spread(self, changed: set[Model], links: Mapping[Node, Model]) -> None:
        """A changed Model changes each Reference and Connector that leads to it, and all that holds those."""
        referrers: dict[Model, list[Node]] = {}
        for link, target in links.items():
            referrers.setdefault(target, []).append(link)
        pending = list(changed)
        for model in pending:
            for link in referrers.pop(model, ()):
                pending.append(link.model)
                self.note_change(link)

    def note_change(self, node: Node) -> None:
        parent = node.parent
        self._changed.setdefault(node.name, set()).add(parent.name if parent and parent.parent else None)
        if parent:
            self.note_change(parent)

    def _note_all(self, node: Node, holder: str | None) -> None:
        self._came_or_went.setdefault(node.name, set()).add(holder)
        for child in node.children.values():
            self._note_all(child, node.name)


def _has_step(steps: _Steps, names: tuple[str, ...], index: int) -> bool:
    holders = steps.get(names[index], ())
    return bool(holders) and (index == 0 or None in holders or names[index - 1] in holders)


def _is_alike(old: Node, new: Node) -> bool:
    # Python holds 1, 1.0 and True equal, and CDL does not.
    return (old.kind, repr(old.settings), _values(old)) == (new.kind, repr(new.settings), _values(new))


def _values(node: Node) -> list[tuple[str, type, object]]:
    return [(name, type(found.value), found.value) for name, found in node.properties.items()]
