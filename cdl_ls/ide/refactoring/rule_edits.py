"""Rewrites rules so that they follow a change to their Models."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from cdl_ls.ide.mentions import rule_files_seeing, scenario_files_seeing, units_mentioning
from cdl_ls.ide.refactoring.model_change import ModelChange
from cdl_ls.ide.refactoring.plan import Plan, Refusal, place
from cdl_ls.ide.refactoring.proof import Proof, anchor, written_name
from cdl_ls.ide.refactoring.scenario_edits import follow_scenarios, may_name
from cdl_ls.ide.refactoring.table_edits import follow_tables
from cdl_ls.model.edit_reach import Impact
from cdl_ls.model.nodes import Node
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.check import on_other_days, understand
from cdl_ls.semantics.choices import read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Facts, PathUse
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import listed
from cdl_ls.syntax import tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.keywords import CONSTANTS
from cdl_ls.syntax.spelling import prepending, quote_name, spell_name, spell_text
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import File
from cdl_ls.workspace.workspace import Workspace

# These reach a name without spelling it.
_READS_NAMES = r"(?:name|child)(?![a-z0-9_])"


def follow(
    workspace: Workspace,
    change: ModelChange,
    names: Iterable[str],
    plan: Plan,
    shortcut: Callable[[Scope], PlainRename] | None = None,
) -> None:
    """For a change that we make ourselves, and so can refuse. Only paths that hold one of `names` can be affected."""

    def refuse(offset: int, reason: str) -> None:
        raise Refusal(reason)

    def warn(offset: int, sentence: str) -> None:
        if sentence not in plan.warnings:
            plan.warnings.append(sentence)

    names = set(names)
    for file, scope in rule_files_seeing(workspace, change.edited):
        for unit, base in units_mentioning(file, names, _READS_NAMES):
            edits = shortcut(scope).edits(unit) if shortcut and not scope.index.namesakes else None
            if edits is None:
                scopes = [scope, *on_other_days(scope, unit.statements)]
                followers = [_Follower(change, names, file.source, base, one, refuse, warn) for one in scopes]
                plan.add(file, _agreed(file, [follower.edits(unit) for follower in followers]))
            else:
                plan.add(file, [edit.shifted(base) for edit in edits])
    for scenarios, scope in scenario_files_seeing(workspace, change.edited):
        if may_name(scenarios, names):
            paths = (read_address(scope, written.text).names for written in scenarios.reading.paths)
            ways = [
                follow_scenarios(scenarios, one, change, names, refuse, warn)
                for one in (scope, *scope.on_other_days(paths))
            ]
            plan.add(scenarios, _agreed(scenarios, ways))
    for table, edits in follow_tables(workspace, change, names, refuse, warn):
        plan.add(table, edits)


def _agreed(file: File, ways: list[list[Edit]]) -> list[Edit]:
    """The edits, if they are the same whichever namesakes are effective."""
    for other in ways[1:]:
        if differing := set(ways[0]) ^ set(other):
            where = place(file.source, min(edit.start for edit in differing))
            raise Refusal(f"The name at {where} means other nodes on other dates, and one text cannot follow them all.")
    return ways[0]


def follow_as_far_as_possible(
    document: Document, scope: Scope, change: ModelChange, report: Callable[[int, str], None]
) -> list[Edit]:
    """For a change that has been made elsewhere. What cannot follow is reported, with its offset."""
    names = {old.name for old, new in change.nodes.items() if old.name != new.name}
    return [
        edit
        for unit, base in document
        for edit in _Follower(change, names, document.source, base, scope, report, report).edits(unit)
    ]


class _Follower(Proof):
    def edits(self, unit: Unit) -> list[Edit]:
        before = [understand(self.old, statement).facts for statement in unit.statements]
        edits: list[Edit] = []
        for statement, facts in zip(unit.statements, before, strict=True):
            self.require_readable(unit, statement, facts)
            edits += [edit for use in facts.paths for edit in self._path_edits(use)]
            edits += self._step_edits(facts)
        statements = Unit(apply_edits(unit.text, edits)).statements if edits else unit.statements
        self.compare(unit, before, [understand(self.new, statement).facts for statement in statements])
        return [edit.shifted(self.base) for edit in edits]

    def _path_edits(self, use: PathUse) -> Iterator[Edit]:
        depth, path = anchor(self.old, use)
        tokens, written = use.tokens[:depth], use.names[:depth]
        if path is None:
            if depth and self._has_renamed_candidate(written):
                at = tokens[0].parent or tokens[0]
                self.refuse(at, "is ambiguous, and may or may not mean the renamed node. Make it clear first.")
            return
        path = self.change.surviving_version(self.old, path) or path
        target = self.follow_path(path)
        if target is None:
            # Its node is gone. Written in full, the path stays an error instead of coming to name another node.
            head = self.old.index.spelt_names(path, written)[:-depth]
            if head and self.new.index.resolve(written).count:
                yield prepending(tokens[0], head)
        elif not self.change.has_moved(path, depth):
            full = self.change.spelt_names(self.old, path, written)
            yield from self._respelling(tokens, target, full, self.old.index.resolve(written).outcome == "shadowed")
        else:
            # One of its nodes has moved, so the middle of the path changes too.
            names = target.names if depth == len(path.names) else self.new.index.shortest_names(target)
            spell = (
                quote_name
                if all(token.is_quoted for token in tokens) or (tokens[0].is_quoted and not tokens[0].prefix)
                else spell_name
            )
            comments = "".join(
                token.prefix
                for token in tree.tokens(tokens[0].parent or tokens[0])[1 : 2 * depth - 1]
                if token.prefix.strip()
            )
            yield Edit(tokens[0].start, tokens[-1].end, comments + ".".join(map(spell, names)))

    def _respelling(
        self, tokens: list[tree.Token], target: NodePath, full: tuple[str, ...], was_shadowed: bool
    ) -> Iterator[Edit]:
        depth = len(tokens)
        for token, name in zip(tokens, full[-depth:], strict=True):
            if token.meaning != name:
                yield _renaming(token, name)
        for length in range(depth, len(full) + 1):
            found = self.new.index.resolve(full[-length:])
            if self.change.is_named(target, found.path) and (
                found.outcome == "unique" or (was_shadowed and length == depth)
            ):
                if length > depth:
                    yield prepending(tokens[0], full[-length:-depth])
                return

    def _has_renamed_candidate(self, names: tuple[str, ...]) -> bool:
        candidates = self.old.index.furthest(names)[1] if not self.names.isdisjoint(names) else []
        steps = (step for one in candidates for step in self.old.index.spelt_lineage(one, names)[-len(names) :])
        return any(map(self.is_renamed, steps))

    def _step_edits(self, facts: Facts) -> Iterator[Edit]:
        for token, (_, result) in facts.steps.items():
            written, paths = written_name(result), result.nodes or ()
            if written is None or not any(map(self.is_renamed, paths)):
                continue
            names = {self.change.node(path.node).name for path in paths}
            if len(names) == 1:
                yield _renaming(written, names.pop())
            else:
                others = [self.old.mention(path) for path in paths if not self.is_renamed(path)] or ["other nodes"]
                self.refuse(
                    token.parent or token, f"also names {listed(others, most=3)}, and one text cannot follow two names."
                )


def _renaming(token: tree.Token, name: str) -> Edit:
    spell = spell_text if token.type == "text" else quote_name if token.is_quoted else spell_name
    return Edit(token.start, token.end, spell(name))


class PlainRename:
    """The usual rename, made quick. Where no node has the new name, a path that named one node still does with it.

    It is for a node other than a root, as one scope sees it.
    """

    def __init__(self, scope: Scope, node: Node, new_name: str) -> None:
        self._index = scope.index
        self._node = node
        is_taken = scope.index.named(new_name) or any(
            new_name == model.name or new_name in model.by_name for model in scope.index.links.values()
        )
        self._applies = not is_taken and {node.name.upper(), new_name.upper()}.isdisjoint(CONSTANTS)
        self._spellings = {False: spell_name(new_name), True: quote_name(new_name)}
        self._impact = Impact()
        self._impact.note_change(node)
        self._impact.spread({node.model}, scope.index.links)

    def edits(self, unit: Unit) -> list[Edit] | None:
        """None unless every path names one node, and nothing else in the unit can come by the renamed one."""
        if unit.problems or not self._applies:
            return None
        edits: list[Edit] = []
        reaches_node = looks_at_names = False
        pending: list[tree.Element] = [unit.root]
        for element in pending:
            if type(element) is tree.Reference:
                steps = element.children[::2]
                count = next((index for index, step in enumerate(steps) if step.type != "name"), len(steps))
                if count:
                    tokens: list[tree.Token] = steps[:count]  # type: ignore[assignment]
                    names = tuple([token.meaning for token in tokens])
                    if not self._follow(tokens, names, edits):
                        return None
                    reaches_node = reaches_node or self._impact.reaches(names)
                for step in steps[count:]:
                    word = step.name.meaning.upper() if isinstance(step, tree.Call) else ""
                    reaches_node |= word == "PARENT"
                    looks_at_names |= word in ("NAME", "CHILD") or step.type == "name"
                    pending.append(step)
            elif type(element) is tree.Extension:
                return None
            elif isinstance(element, tree.Branch):
                pending += element.children
        return None if reaches_node and looks_at_names else edits

    def _follow(self, tokens: list[tree.Token], names: tuple[str, ...], edits: list[Edit]) -> bool:
        resolution = self._index.resolve(names)
        if resolution.path is None or resolution.outcome != "unique":
            return False
        if self._node.name in names:
            steps = self._index.spelt_lineage(resolution.path, names)[-len(names) :]
            for token, step in zip(tokens, steps, strict=True):
                if step.node is self._node:
                    edits.append(Edit(token.start, token.end, self._spellings[token.is_quoted]))
        return True
