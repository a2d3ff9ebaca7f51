"""The units that coverage counts: each named rule, and each statement that is in none."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date

from cdl_ls.analysis.encoding import Rules, read_rules
from cdl_ls.analysis.statements import Statement
from cdl_ls.source.effectivity import Effectivity, Occasion
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Location
from cdl_ls.syntax import tree
from cdl_ls.syntax.rules import named_rules
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(eq=False, slots=True)
class DeletableRule:
    """`location` spans all that goes with it. `title` is its name, or else the text of its statement."""

    model_file: ModelFile
    location: Location
    title: str
    is_named: bool
    effectivity: Effectivity | None

    @property
    def name(self) -> str:
        return f'rule "{excerpt(self.title)}"' if self.is_named else f"the statement `{excerpt(self.title)}`"

    def applies(self, occasion: Occasion) -> bool | None:
        return self.effectivity.holds(occasion) if self.effectivity else True


@dataclass(frozen=True, slots=True)
class Rulebook:
    """The statements of a Model and of those that it refers to, on one day."""

    rules: Rules
    statements: dict[DeletableRule, list[Statement]]

    def without(self, rule: DeletableRule) -> Rules:
        gone = self.statements[rule]
        return {
            model: (scope, [one for one in statements if one not in gone])
            for model, (scope, statements) in self.rules.items()
        }


class Rulebooks:
    """A rule is the same object in each of them. A disabled rule is in none."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._books: dict[tuple[ModelFile, date], Rulebook] = {}
        self._known: dict[tuple[str, int], DeletableRule] = {}

    def of(self, model_file: ModelFile, day: date) -> Rulebook:
        """It raises `AnalysisError` if a Model has errors."""
        if (model_file, day) not in self._books:
            book = Rulebook(read_rules(self._workspace, model_file, day), {})
            for owner in self._workspace.linker.reached(model_file, through_connectors=False):
                assert owner.model
                self._sort(owner, book.rules[owner.model][1], book)
            self._books[model_file, day] = book
        return self._books[model_file, day]

    def _sort(self, owner: ModelFile, statements: list[Statement], book: Rulebook) -> None:
        named = {file.path: named_rules(file.document) for file in self._workspace.rule_files_of(owner)}
        for statement in sorted(statements, key=lambda one: (one.location.source.path, one.location.start)):
            place, title = statement.location, statement.rule
            if (rules := named.get(place.source.path)) is None:
                continue
            if title:
                rule = rules[max(bisect_right(rules, place.start, key=lambda one: one.start) - 1, 0)]
                place = Location(place.source, rule.start, rule.end)
            elif statement.node:
                title = "".join(" " * bool(one.prefix) + one.value for one in tree.tokens(statement.node)).strip(" ;")
            else:
                title = place.source.line_text(place.source.position(place.start)[0]).strip()
            found = DeletableRule(owner, place, title, bool(statement.rule), statement.effectivity)
            found = self._known.setdefault((place.source.path, place.start), found)
            book.statements.setdefault(found, []).append(statement)
