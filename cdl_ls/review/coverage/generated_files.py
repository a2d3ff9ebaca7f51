"""Which file gets which Model's generated scenarios, and the proof that they pass."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.scenarios import Runner
from cdl_ls.review.coverage.deletable_rules import DeletableRule
from cdl_ls.review.coverage.deletions import Deletions
from cdl_ls.review.coverage.generation import NOT_FOUND, Draft, drafts_for
from cdl_ls.review.coverage.scenario_text import scenario_file
from cdl_ls.review.coverage.uncovered_rules import Coverage, Progress, cover
from cdl_ls.workspace.files import ModelFile, ScenarioFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class GeneratedFile:
    path: str
    text: str
    drafts: list[Draft]


@dataclass(slots=True)
class Generated:
    """`excuses` say why a rule is still not covered."""

    files: list[GeneratedFile] = field(default_factory=list)
    excuses: dict[DeletableRule, str] = field(default_factory=dict)


def destinations(workspace: Workspace, models: Sequence[ModelFile], path: str) -> dict[ModelFile, str]:
    """A file holds one Model's scenarios. Those that no other refers to come first, and the nearest gets `path`."""
    linker, folder = workspace.linker, os.path.dirname(path)
    reached = {model: linker.reached(model, through_connectors=False) for model in models}
    every = dict.fromkeys(one for each in reached.values() for one in each if one.name)
    inner = {one for model, each in reached.items() for one in each if one is not model}
    is_found = {one: linker.nearest(path, one.name or "") == [one] for one in every}
    stem, ending = re.split(r"(?i)(?=\.test\.ya?ml$)", os.path.basename(path))
    paths: dict[ModelFile, str] = {}
    for model in sorted(every, key=lambda one: (one in inner, not is_found[one], os.path.dirname(one.path) != folder)):
        place = folder if is_found[model] else os.path.dirname(model.path)
        name = re.sub(r"[^\w-]+", "-", model.name or "")[:60]
        while (other := os.path.join(place, f"{stem}.{name}{ending}")).casefold() in map(str.casefold, paths.values()):
            name += "-"
        paths[model] = other if paths else path
    return paths


def generate(
    coverage: Coverage,
    deletions: Deletions,
    paths: Mapping[ModelFile, str],
    day: date | None,
    usage: str | None,
    progress: Progress = lambda _: None,
) -> Generated:
    """Covers the missing rules, each in the first Model in which it shows. Nothing is written."""
    generated, workspace = Generated(), deletions.workspace
    for model, path in paths.items():
        usual = occasion_for(workspace, model, day, usage)
        drafts = drafts_for(deletions, model, usual, coverage.missing, generated.excuses, progress)
        order = {rule: place for place, rule in enumerate(coverage.rules)}
        drafts.sort(key=lambda draft: min(map(order.__getitem__, draft.rules)))
        passing = _passing(deletions, model, path, drafts, progress)
        generated.excuses |= {rule: NOT_FOUND for draft in drafts for rule in draft.rules}
        coverage.covered.update(rule for draft in passing for rule in draft.rules)
        cover(coverage, deletions, [draft.case for draft in passing], progress)
        generated.files.append(GeneratedFile(path, _text(workspace, model, passing), passing))
    return generated


def _text(workspace: Workspace, model: ModelFile, drafts: list[Draft]) -> str:
    has_dates = bool(drafts and periods_of(workspace, model))
    return scenario_file(model.name or "", workspace.scope(model), drafts, has_dates=has_dates)


def _passing(deletions: Deletions, model: ModelFile, path: str, drafts: list[Draft], progress: Progress) -> list[Draft]:
    """They are run from their text, as `test` will run them."""
    if not drafts:
        return []
    workspace = deletions.workspace
    file = ScenarioFile(os.path.join(os.path.dirname(model.path), os.path.basename(path)))
    file.set_text(_text(workspace, model, drafts))
    passing: list[Draft] = []
    for draft, outcome in zip(drafts, Runner(workspace, deletions.seconds(drafts[0].case)).run(file), strict=False):
        progress(f"Running the new scenario {len(passing) + 1:,} of {len(drafts):,}")
        passing += [draft] * (outcome.status == "passed")
    return passing
