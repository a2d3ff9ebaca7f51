"""A card for each rule of a Model and of those that it refers to, and the way from a statement or a place to it."""

from __future__ import annotations

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from cdl_ls.analysis.encoding import Rules
from cdl_ls.analysis.statements import Statement, statements_of, table_statements
from cdl_ls.model.paths import NodePath, remembered
from cdl_ls.review.report.content import Blame, Mention, RuleCard, Sentence
from cdl_ls.review.report.outline import Outline, name_of
from cdl_ls.review.report.sentences import Sentences, table_of
from cdl_ls.semantics import terms
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.text import Source
from cdl_ls.syntax.rules import Rule, named_rules
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

_MOST_CHARACTERS = 4_000


class Reach(NamedTuple):
    """The nodes that a statement names, and those whose options it goes over."""

    named: list[NodePath]
    over: list[NodePath]


class _Span(NamedTuple):
    start: int
    end: int
    card: int


class Rulebook:
    def __init__(self, workspace: Workspace, file: ModelFile, rules: Rules, outline: Outline, when: Occasion) -> None:
        self.cards: list[RuleCard] = []
        self.blames: dict[Statement, Blame] = {}
        self.reaches: dict[Statement, Reach] = {}
        self._outline, self._occasion = outline, when
        self._folder = os.path.dirname(file.path)
        self._spans: dict[str, list[_Span]] = {}
        for reached in workspace.linker.reached(file, through_connectors=False):
            assert reached.reading.model
            scope, statements = rules[reached.reading.model]
            by_file: dict[str, list[Statement]] = {}
            for one in statements:
                by_file.setdefault(one.location.source.path, []).append(one)
            for rule_file in workspace.rule_files_of(reached):
                disabled = [
                    *statements_of(rule_file, scope, disabled=True),
                    *table_statements(workspace, rule_file, scope, disabled=True),
                ]
                self._add_file(rule_file, scope, by_file.get(rule_file.path, []) + disabled)

    def card_at(self, source: Source, offset: int) -> int | None:
        spans = self._spans.get(source.path, [])
        index = bisect_right(spans, offset, key=lambda span: span.start) - 1
        return spans[index].card if index >= 0 and offset < spans[index].end else None

    def place(self, source: Source, offset: int) -> str:
        """A report is passed on, so it says nothing of the folders above the product."""
        path = os.path.relpath(source.path, self._folder).replace(os.sep, "/")
        return f"{path}:{source.position(offset)[0] + 1}"

    def _add_file(self, file: RuleFile, scope: Scope, statements: list[Statement]) -> None:
        """A statement that is in no rule gets a card of its own."""
        statements = sorted(statements, key=_start)
        rules, sentences = named_rules(file.document), Sentences(scope, partial(self._mention, scope))
        loose = statements[: bisect_left(statements, rules[0].start, key=_start)] if rules else statements
        parts = [(Rule("", _start(one), _start(one), one.location.end), [one]) for one in loose]
        for rule in rules:
            first, stop = (bisect_left(statements, offset, key=_start) for offset in (rule.start, rule.end))
            parts.append((rule, statements[first : None if rule is rules[-1] else stop]))
        for rule, own in parts:
            card, number = self._card(file, rule, scope), len(self.cards)
            self.cards.append(card)
            self._spans.setdefault(file.path, []).append(_Span(rule.start, rule.end, number))
            for statement in own:
                reach = self.reaches[statement] = _reach(statement)
                self.blames[statement] = Blame(number, len(card.sentences))
                card.sentences.append(sentences.of(statement))
                card.nodes += self._places(scope, reach.named)
                card.over += self._places(scope, reach.over)
                if (table := statement.cause.source).path != file.path:
                    self._spans.setdefault(table.path, [_Span(0, len(table.text) + 1, number)])
            if not own:
                card.sentences.append(Sentence(["This rule has no statement here, so it counts for nothing."], []))

    def _card(self, file: RuleFile, rule: Rule, scope: Scope) -> RuleCard:
        place, text = self.place(file.source, rule.start), file.source.text[rule.start : rule.end].strip()
        if len(text) > _MOST_CHARACTERS:
            text = f"{text[:_MOST_CHARACTERS]}\n… and {len(text) - _MOST_CHARACTERS:,} more characters"
        card = RuleCard(rule.name or f"The statement at {place}", place, text)
        card.description, card.message = (" ".join(rule.arguments(key)) for key in ("description", "message"))
        card.facts += [f"in {scope.index.model.name}"] * (scope is not self._outline.scope)
        card.facts += [f"folder {name}" for name in rule.arguments("folder")[:1]]
        if (when := rule.effectivity) and when.in_words:
            card.facts.append(f"effective {when.in_words}")
        if rule.name and "disabled" in rule.header:
            card.excuse = "disabled"
        elif when and not when.holds(self._occasion):
            card.excuse = when.excuse(self._occasion)
        return card

    def _mention(self, scope: Scope, path: NodePath) -> Mention:
        if scope is self._outline.scope:
            return self._outline.mention(path)
        return Mention(name_of(scope, path), next(self._places(scope, [path]), None))

    def _places(self, scope: Scope, paths: list[NodePath]) -> Iterator[int]:
        outline = self._outline
        found = (outline.places.get(one) for path in paths for one in outline.in_copies(scope, path))
        return (place for place in found if place is not None)


def _start(statement: Statement) -> int:
    return statement.location.start


def _reach(statement: Statement) -> Reach:
    if table := table_of(statement):
        return Reach([], table.owners)
    bound, named, over = statement.bound, list[NodePath](), list[NodePath]()
    pending = [*bound.terms, *(bound.loop.terms if bound.loop else ())][::-1] if bound else []
    while pending:
        term = pending.pop()
        is_step = isinstance(term, terms.SystemProperty) and term.entry.name in ("Options", "Selection")
        if (is_step or isinstance(term, terms.Options)) and (nodes := term.nodes):
            over += remembered(nodes, "parents", partial(_parents, nodes))
        elif isinstance(term, terms.Constant | terms.Child):
            named += term.nodes or ()
        pending += reversed([*term.parts, *(term.loop.terms if isinstance(term, terms.Collect) else ())])
    owners = dict.fromkeys(over)
    return Reach([path for path in dict.fromkeys(named) if path not in owners], list(owners))


def _parents(nodes: Sequence[NodePath]) -> list[NodePath]:
    return list(dict.fromkeys(filter(None, (path.parent for path in nodes))))
