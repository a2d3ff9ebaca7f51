"""The rules that could be deleted with no scenario failing."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from cdl_ls.analysis.occasions import limited_rules, occasion_for
from cdl_ls.analysis.scenarios import Case
from cdl_ls.review.coverage.deletable_rules import DeletableRule
from cdl_ls.review.coverage.deletions import Deletions
from cdl_ls.source.effectivity import read_usages
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

Progress = Callable[[str], None]


@dataclass(slots=True)
class Coverage:
    """`rules` are in the order of their files."""

    rules: list[DeletableRule] = field(default_factory=list)
    covered: set[DeletableRule] = field(default_factory=set)
    undecided: set[DeletableRule] = field(default_factory=set)

    @property
    def missing(self) -> list[DeletableRule]:
        """The undecided ones too."""
        return [rule for rule in self.rules if rule not in self.covered]


def coverage_of(deletions: Deletions, models: Iterable[ModelFile], day: date | None) -> Coverage:
    """With no scenario yet, for the rules of these Models and of all that they refer to. One with errors is refused."""
    books = (deletions.books.of(one, occasion_for(deletions.workspace, one, day, None).day) for one in models)
    rules = {rule for book in books for rule in book.statements}
    return Coverage(sorted(rules, key=lambda one: (one.location.source.path, one.location.start)))


def cover(coverage: Coverage, deletions: Deletions, cases: Sequence[Case], progress: Progress = lambda _: None) -> None:
    """Adds what these scenarios cover. They must pass.

    Each gets one more time limit for the rules that it only may depend on. Those that are left then are undecided.
    """
    coverage.covered.update(_naming_usages(deletions.workspace, coverage.missing, cases))
    missing = set(coverage.missing)
    likely: dict[DeletableRule, list[int]] = {}
    suspects: dict[DeletableRule, list[int]] = {}
    for number in sorted(range(len(cases)), key=lambda number: cases[number].finish):
        progress(f"Finding the rules that scenario {number + 1:,} of {len(cases):,} needs")
        found = deletions.screen(cases[number], missing)
        missing -= found.needs
        for rules, numbers in ((found.likely, likely), (found.suspects - found.likely, suspects)):
            for rule in rules:
                numbers.setdefault(rule, []).append(number)
    spent = [0.0] * len(cases)
    for numbers in (likely, suspects):
        for rule in [one for one in coverage.rules if one in missing and one in numbers]:
            progress(f"Running the scenarios without {rule.name}")
            for number in numbers[rule]:
                began, has_time = time.process_time(), spent[number] < deletions.seconds(cases[number])
                fails = deletions.fails_without(cases[number], rule) if has_time else None
                spent[number] += (time.process_time() - began) * (numbers is suspects and not fails)
                if fails:
                    missing.remove(rule)
                    break
                coverage.undecided.update([rule] * (fails is None))
    coverage.covered = set(coverage.rules) - missing
    coverage.undecided &= missing


def _naming_usages(workspace: Workspace, rules: list[DeletableRule], cases: Sequence[Case]) -> Iterator[DeletableRule]:
    """A scenario cannot be run once the last rule that names its Usage is gone."""
    for usage, model in {case.occasion.usage: case.model_file for case in cases if case.occasion.usage}.items():
        files = [workspace.file(path) for path in workspace.neighbours(model.path)]
        models = (file.model for file in files if isinstance(file, ModelFile) and file.model)
        naming = [
            (file.path, rule.start)
            for file in files
            if isinstance(file, RuleFile)
            for rule in limited_rules(file)
            if any(usage in read_usages(line) for line in rule.arguments("usages"))
        ]
        if not any(usage in each.usages for one in models for each in one.effectivities):
            yield from (rule for rule in rules if naming == [(rule.location.source.path, rule.location.start)])
