"""Rewrites a path outside a rule, in a scenario or a table's header, so that it follows a change to its Models."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cdl_ls.ide.refactoring.model_change import ModelChange
from cdl_ls.ide.refactoring.plan import place
from cdl_ls.ide.refactoring.proof import Report
from cdl_ls.model.paths import Instance, NodePath
from cdl_ls.semantics.choices import LoosePath, read_path, spell_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Source
from cdl_ls.syntax.spelling import quote_name, spell_name, spell_path


class LoosePathFollower:
    def __init__(
        self,
        source: Source,
        scope: Scope,
        change: ModelChange,
        refuse: Report,
        warn: Report,
        read: Callable[[Scope, str], LoosePath] = read_path,
    ) -> None:
        self.read = read
        self.source = source
        self.change = change
        self.old = scope
        self.new = change.scope(scope)
        self.refuse = refuse
        self.warn = warn

    def edits(self, text: str, offset: int) -> list[Edit]:
        """For the path at an offset of the source. Their own offsets count in the path's text."""

        def say(report: Report, predicate: str) -> None:
            report(offset, f"`{excerpt(text)}` at {place(self.source, offset)} {predicate}")

        loose = self.read(self.old, text)
        # A wrong tail does not undo a right head.
        depth = len(loose.names) if loose.resolution.count else self.old.index.furthest(loose.names)[0]
        head = self.old.index.resolve(loose.names[:depth]) if depth else loose.resolution
        meant = head.path and self.change.surviving_version(self.old, head.path)
        target = meant and self.change.path(meant)
        edits: list[Edit] = []
        if meant and target:
            later = [Instance(self.change.node(step.node), number) for step, number in loose.numbered(meant, depth)]
            ways = self._ways(text, loose, depth, meant, _within(target, later))
            found = next((way for way in ways if self._leads_to(target, text, loose, depth, way)), None)
            if found is None:
                say(self.refuse, "could no longer name its node.")
            edits = found or []
        elif head.path:
            say(self.refuse, f"names `{excerpt(spell_path(head.path.names), 120)}`, which is deleted.")
            if self.read(self.new, text).resolution.count:
                # Written in full, the path stays an error instead of coming to name another node.
                edits = [Edit(0, loose.spans[depth - 1][1], _spell_head(head.path.names, loose, depth))]
        elif head.count and self._has_renamed_candidate(loose.names[:depth]):
            say(self.refuse, "is ambiguous, and may or may not mean the renamed node. Make it clear first.")
            return []
        now = self.read(self.new, apply_edits(text, edits)).resolution.path
        if now and loose.resolution.outcome == "ambiguous":
            say(self.refuse, "is ambiguous, and would come to name one node. Make it clear first.")
        elif now and not loose.resolution.path:
            say(self.warn, f"named nothing, and now names {self.new.mention(now)}.")
        return edits

    def _ways(
        self, text: str, loose: LoosePath, depth: int, old: NodePath, new: NodePath | None
    ) -> Iterator[list[Edit]]:
        """Ways to write the path's first `depth` names for the new node, with the least change first."""
        if new is None:
            return
        full, spans = self.change.spelt_names(self.old, old, loose.names[:depth]), loose.spans[:depth]
        if not self.change.has_moved(old, depth):
            renamings = [
                Edit(
                    start, end, name if loose.is_bare else quote_name(name) if text[start] == "'" else spell_name(name)
                )
                for (start, end), was, name in zip(spans, loose.names, full[-depth:], strict=False)
                if was != name
            ]
            for length in range(depth, len(full) + 1):
                head = "".join(f"{name if loose.is_bare else spell_name(name)}." for name in full[-length:-depth])
                yield [Edit(spans[0][0], spans[0][0], head)] * bool(head) + renamings
                yield [Edit(0, spans[-1][1], _spell_head(full[-length:], loose, depth))]
        names = full if depth == len(old.names) else self.new.index.shortest_names(new)
        # The index after the last name lies outside the edit, and stays.
        yield [Edit(0, spans[-1][1], spell_address(names, dict(enumerate(new.numbers[-len(names) : -1]))))]

    def _leads_to(self, target: NodePath, text: str, loose: LoosePath, depth: int, edits: list[Edit]) -> bool:
        if depth < len(loose.names):
            text = text[: loose.spans[depth - 1][1]]
        before, after = self.read(self.old, text), self.read(self.new, apply_edits(text, edits))
        may_be_shadowed = before.resolution.outcome == "shadowed" and len(after.names) == depth
        is_clear = after.resolution.outcome == "unique" or may_be_shadowed
        is_alike = before.call == after.call and _later(before) == _later(after)
        return is_clear and is_alike and self.change.is_named(target, after.resolution.path)

    def _has_renamed_candidate(self, names: tuple[str, ...]) -> bool:
        return any(
            self.change.path(candidate).names[-len(names) :] != names for candidate in self.old.index.furthest(names)[1]
        )


def _spell_head(names: tuple[str, ...], loose: LoosePath, depth: int) -> str:
    """Names that end as the path's first `depth` do, with the indexes that lie between those."""
    shift = len(names) - depth
    return spell_address(names, {place + shift: number for place, number in loose.indexes.items() if place < depth - 1})


def _later(loose: LoosePath) -> list[int]:
    return [number for number in loose.indexes.values() if number > 1]


def _within(path: NodePath, instances: list[Instance]) -> NodePath | None:
    """None if the node has moved out of one of those instances."""
    later = [one for one in instances if one.number > 1]
    steps = [step.node for step in path.lineage] if later else []
    kept = tuple(one for node in steps for one in later if one.node is node)
    return NodePath(path.via, path.node, kept) if list(kept) == later else None
