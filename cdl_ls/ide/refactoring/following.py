"""Rewrites rules so that they follow a change to their Models, and then binds them again to prove that they do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NoReturn

from cdl_ls.ide.refactoring.model_change import ModelChange
from cdl_ls.ide.refactoring.plan import Plan, Refusal, place
from cdl_ls.ide.refactoring.text_tests import possible_texts, text_test_outcomes
from cdl_ls.ide.search import rule_files_seeing, units_mentioning
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.check import check_statements, understand
from cdl_ls.semantics.complaints import quoted
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import Facts, PathUse, Term
from cdl_ls.semantics.types import BOOLEAN
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.syntax import tree
from cdl_ls.syntax.keywords import CONSTANTS
from cdl_ls.syntax.spelling import PLAIN_NAME, prepending, quote_name, spell_name, spell_path, spell_text
from cdl_ls.syntax.trivia import comment_spans
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace

# These reach a name without spelling it.
_READS_NAMES = r"(?:name|child)(?![a-z0-9_])"
_MISREADINGS = ("syntax-error", "keyword-as-name", "unknown-node")


def follow(workspace: Workspace, change: ModelChange, names: Iterable[str], plan: Plan) -> None:
    """`names` are those that the change takes away or brings in. Only paths that hold one can be affected."""
    names = set(names)
    for file, scope in rule_files_seeing(workspace, change.models):
        for unit, base in units_mentioning(file, names, _READS_NAMES):
            edits = _Follower(change, names, plan, file, scope, base).unit(unit)
            plan.add(file, [edit.shifted(base) for edit in edits])


def _anchor(scope: Scope, use: PathUse) -> tuple[int, NodePath | None]:
    """How many of a path's names lead to one node, and that node. A wrong tail does not undo a right head."""
    if use.resolution.outcome in ("unknown", "unloaded"):
        depth = scope.index.furthest(use.names)[0]
        return depth, scope.index.resolve(use.names[:depth]).path if depth else None
    return len(use.tokens), use.resolution.path


class _Follower:
    def __init__(
        self, change: ModelChange, names: set[str], plan: Plan, file: RuleFile, scope: Scope, base: int
    ) -> None:
        self.change = change
        self.names = names
        self.plan = plan
        self.file = file
        self.old = scope
        self.new = change.scope(scope)
        self.base = base

    def at(self, element: tree.Element) -> str:
        return f"{quoted(element)} at {place(self.file.source, self.base + element.start)}"

    def unit(self, unit: Unit) -> list[Edit]:
        before = [understand(self.old, statement).facts for statement in unit.statements]
        edits: list[Edit] = []
        for statement, facts in zip(unit.statements, before, strict=True):
            self._require_readable(unit, statement, facts)
            edits += [edit for use in facts.paths for edit in self._path_edits(use)]
            edits += self._step_edits(facts)
        statements = Unit(apply_edits(unit.text, edits)).statements if edits else unit.statements
        after = [understand(self.new, statement).facts for statement in statements]
        if [_shape(facts) for facts in before] != [_shape(facts) for facts in after]:
            raise Refusal(f"The statement {self.at(unit.statements[0])} would be read differently. Mend it first.")
        for old, new in zip(before, after, strict=True):
            self._compare(old, new)
        return edits

    def _require_readable(self, unit: Unit, statement: tree.Statement, facts: Facts) -> None:
        """A mistake can hide a name: in an unclosed quote or comment, or among other words that need quotes."""
        understood = {token for use in facts.paths for token in use.tokens[: _anchor(self.old, use)[0]]}
        understood.update(_written_name(result) or token for token, (_, result) in facts.steps.items() if result.nodes)
        tokens = tree.tokens(statement)
        if statement.stumbles:
            clear = [
                token
                for token in tokens
                if token in understood or (token.type == "text" and token.start not in statement.stumbles)
            ]
            spans = [(token.start, token.end) for token in clear] + [
                span for token in tokens for span in comment_spans(token)
            ]
            for name in self.names:
                for found in re.compile(rf"(?<![\w&]){re.escape(name)}(?!\w)").finditer(
                    unit.text, statement.start, statement.end
                ):
                    if not any(start <= found.start() and found.end() <= end for start, end in spans):
                        self._refuse_hidden(name, found.start())
        elif all(use.resolution.path for use in facts.paths) and not any(token.type in CONSTANTS for token in tokens):
            return
        for problem in check_statements(self.old, unit, None):
            written = unit.text[problem.start : problem.end]
            inside = [token for token in understood if problem.start <= token.start < problem.end]
            # The whole of it is a node's name, and yet it was not read as one.
            if (
                problem.code in _MISREADINGS
                and self.old.index.named(written)
                and [token.meaning for token in inside] != [written]
            ):
                for name in self.names & {written, *(token.meaning for token in inside)}:
                    if problem.code != "unknown-node" or not PLAIN_NAME.fullmatch(written):
                        self._refuse_hidden(name, problem.start)

    def _refuse_hidden(self, name: str, offset: int) -> NoReturn:
        where = place(self.file.source, self.base + offset)
        raise Refusal(f"`{excerpt(name)}` at {where} is in a statement with a syntax error. Mend that first.")

    def _is_renamed(self, path: NodePath) -> bool:
        return self.change.node(path.node).name != path.node.name

    def _path_edits(self, use: PathUse) -> Iterator[Edit]:
        if self.names.isdisjoint(use.names):
            return
        depth, path = _anchor(self.old, use)
        tokens = use.tokens[:depth]
        if path is None:
            if depth and self._has_renamed_candidate(use.names[:depth]):
                where = place(self.file.source, self.base + tokens[0].start)
                written = excerpt(spell_path(use.names[:depth]))
                raise Refusal(
                    f"`{written}` at {where} is ambiguous, and may or may not mean this node. Make it clear first."
                )
            return
        target = self.change.path(path)
        full = target.names
        for token, name in zip(tokens, full[-depth:], strict=True):
            if token.meaning != name:
                yield Edit(token.start, token.end, quote_name(name) if token.is_quoted else spell_name(name))
        was_shadowed = self.old.index.resolve(use.names[:depth]).outcome == "shadowed"
        for length in range(depth, len(full) + 1):
            found = self.new.index.resolve(full[-length:])
            if found.path == target and (found.outcome == "unique" or (was_shadowed and length == depth)):
                if length > depth:
                    yield prepending(tokens[0], full[-length:-depth])
                return

    def _has_renamed_candidate(self, names: tuple[str, ...]) -> bool:
        for candidate in self.old.index.furthest(names)[1]:
            step: NodePath | None = candidate
            for _ in names:
                if step and self._is_renamed(step):
                    return True
                step = step.parent if step else None
        return False

    def _step_edits(self, facts: Facts) -> Iterator[Edit]:
        for token, (_, result) in facts.steps.items():
            written = _written_name(result)
            if written is None or not any(map(self._is_renamed, result.nodes or ())):
                continue
            paths = result.nodes or ()
            names = {self.change.node(path.node).name for path in paths}
            if len(names) > 1:
                others = [self.old.mention(path) for path in paths if not self._is_renamed(path)]
                raise Refusal(
                    f"{self.at(token.parent or token)} also names {listed(others, most=3)}, which keeps its name."
                )
            name = names.pop()
            spelling = (
                spell_text(name)
                if written.type == "text"
                else quote_name(name)
                if written.is_quoted
                else spell_name(name)
            )
            yield Edit(written.start, written.end, spelling)

    def _compare(self, old: Facts, new: Facts) -> None:
        for before, after in zip(old.paths, new.paths, strict=True):
            path, now = before.resolution.path, after.resolution.path
            reference = before.tokens[0].parent or before.tokens[0]
            if path and self.change.path(path) != now:
                raise Refusal(f"{self.at(reference)} could no longer name its node.")
            if now and not path and before.resolution.outcome == "ambiguous":
                raise Refusal(
                    f"{self.at(reference)} is ambiguous, and would come to name one node. Make it clear first."
                )
            if now and not path:
                self.plan.warnings.append(f"{self.at(reference)} named nothing, and now names {self.new.mention(now)}.")
        for (token, (owner, was)), (_, is_now) in zip(old.steps.items(), new.steps.values(), strict=True):
            if was.operation == "child" and not self._names_same_children(owner, was, is_now):
                raise Refusal(f"{self.at(token.parent or token)} would reach other nodes than it does now.")
        for (element, was), is_now in zip(old.terms.items(), new.terms.values(), strict=True):
            if was.at is element and self._reads_renamed_name(was):
                outcomes = text_test_outcomes(self.old, was)
                if outcomes is None or outcomes != text_test_outcomes(self.new, is_now):
                    verb = "may give" if outcomes is None else "gives"
                    self.plan.warnings.append(
                        f"{self.at(element)} compares the name as text, and now {verb} another result."
                    )

    def _names_same_children(self, owner: Term, was: Term, is_now: Term) -> bool:
        if was.nodes is None:
            # The nodes are too many to list, or lie in a Model that is not loaded.
            written = _written_name(was)
            return written is None or written.meaning not in self.names or owner.failed
        if is_now.operation != "child":
            return False
        if _written_name(was):
            return tuple(map(self.change.path, was.nodes)) == tuple(is_now.nodes or ())
        texts = possible_texts(self.old, was.arguments[1]), possible_texts(self.new, is_now.arguments[1])
        if texts[0] is None or texts[1] is None:
            return not any(map(self._is_renamed, was.nodes))
        return all(
            (child and self.change.path(child)) == self.new.index.child(self.change.path(parent), after)
            for parent in owner.nodes or ()
            for before, after in zip(texts[0], texts[1], strict=True)
            for child in [self.old.index.child(parent, before)]
        )

    def _reads_renamed_name(self, term: Term) -> bool:
        return (
            term.operation in ("chain", "call")
            and any(map(self._holds_renamed_name, term.arguments))
            and _is_test(term)
        )

    def _holds_renamed_name(self, term: Term) -> bool:
        if term.operation == "system_property":
            return term.data[0].name == "Name" and any(map(self._is_renamed, term.arguments[0].nodes or ()))
        parts = [term.data.source] if term.operation == "variable" else () if _is_test(term) else term.arguments
        return term.operation not in ("child", "user_property") and any(map(self._holds_renamed_name, parts))


def _is_test(term: Term) -> bool:
    return term.operation in ("chain", "call", "logic", "prefix") and term.may == BOOLEAN


def _written_name(term: Term) -> tree.Token | None:
    """The name after a dot, or the text in `Child("...")`, if the child is named outright."""
    at = term.arguments[1].at if term.operation == "child" else None
    return at if isinstance(at, tree.Token) and at.type in ("name", "text") else None


def _shape(facts: Facts) -> tuple[int, int, int]:
    return len(facts.paths), len(facts.steps), len(facts.terms)
