"""`cdl-ls test --coverage` and `--generate`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from cdl_ls.analysis.results import AnalysisError
from cdl_ls.analysis.scenarios import Outcome
from cdl_ls.cli.changes import save
from cdl_ls.cli.progress import progress
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import shown_path
from cdl_ls.cli.status import CommandError
from cdl_ls.review.coverage.deletable_rules import DeletableRule
from cdl_ls.review.coverage.deletions import Deletions
from cdl_ls.review.coverage.generated_files import Generated, destinations, generate
from cdl_ls.review.coverage.scenario_text import CAVEAT, is_unchanged
from cdl_ls.review.coverage.uncovered_rules import Coverage, cover, coverage_of
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.workspace.discovery import canonical, is_scenario_path
from cdl_ls.workspace.workspace import Workspace


class CoverageCommand:
    """It is made before any scenario is run, so that a refusal costs no time. `replaced` are not to be run."""

    def __init__(self, workspace: Workspace, paths: list[str], options: argparse.Namespace) -> None:
        self._workspace = workspace
        self._options = options
        self._models = list(dict.fromkeys(filter(None, (workspace.model_file(workspace.file(one)) for one in paths))))
        if not self._models:
            raise CommandError("found no Model whose rules could be covered. Rules need a *.model.yaml file")
        target = options.generate
        if target is not None and not is_scenario_path(target):
            raise CommandError(f"--generate {target}: give the name of a scenario file, such as generated.test.yaml")
        if target and not os.path.isdir(os.path.dirname(target) or os.curdir):
            raise CommandError(f"--generate {target}: no such folder")
        self._paths = destinations(workspace, self._models, canonical(target)) if target else {}
        self.replaced = set(self._paths.values())
        self._require_replaceable()

    def run(self, outcomes: Sequence[Outcome]) -> None:
        options, generated = self._options, None
        deletions = Deletions(self._workspace, options.time_limit)
        cases = [one.case for one in outcomes if one.case and one.status == "passed"]
        try:
            coverage = coverage_of(deletions, self._models, options.on)
        except AnalysisError as error:
            raise CommandError(str(error)) from None
        with progress() as step:
            cover(coverage, deletions, cases, step)
            if self._paths:
                generated = generate(coverage, deletions, self._paths, options.on, options.usage, step)
        for rule in coverage.missing:
            label = "UNDECIDED" if rule in coverage.undecided else "UNCOVERED"
            excuse = generated.excuses.get(rule) if generated else _remark(rule, coverage)
            line = f"{label} {shown_path(rule.location.source.path)}:{_line(rule)}: {rule.name}" + f": {excuse}" * bool(
                excuse
            )
            print(excerpt(line, len(line)))
        sys.stdout.flush()
        if generated:
            self._write(generated)
        print(_summary(coverage, len(outcomes) - len(cases)), file=sys.stderr)

    def _require_replaceable(self) -> None:
        for path in filter(os.path.lexists, self._paths.values()):
            if not os.path.isfile(path):
                raise CommandError(f"{shown_path(path)}: not a file")
            with open(path, encoding="utf-8-sig", errors="replace", newline="") as stream:
                if not self._options.force and not is_unchanged(stream.read()):
                    cure = "Give another name, or --force to replace it"
                    raise CommandError(f"{shown_path(path)}: it was not generated, or has been edited since. {cure}")

    def _write(self, generated: Generated) -> None:
        # The user may have had a long time to edit one.
        self._require_replaceable()
        files = [one for one in generated.files if one.drafts or os.path.exists(one.path)]
        save({}, {one.path: _with_line_ends(one.path, one.text) for one in files})
        for one in files:
            rules = counted(sum(len(draft.rules) for draft in one.drafts), "rule")
            print(
                f"Wrote {counted(len(one.drafts), 'scenario')} for {rules} to {shown_path(one.path)}.", file=sys.stderr
            )
        for model, path in self._paths.items():
            if os.path.exists(path) and self._workspace.linker.nearest(path, model.name or "") != [model]:
                print_notes(
                    [f"{shown_path(path)} will not find its Model there. Move it beside {shown_path(model.path)}."]
                )
        has_any = any(one.drafts for one in files)
        print(f"{CAVEAT} Read them." if has_any else "There is no scenario to add.", file=sys.stderr)


def _with_line_ends(path: str, text: str) -> str:
    if not os.path.exists(path):
        return text
    with open(path, "rb") as stream:
        return text.replace("\n", "\r\n") if stream.readline().endswith(b"\r\n") else text


def _line(rule: DeletableRule) -> int:
    return rule.location.source.position(rule.location.start)[0] + 1


def _remark(rule: DeletableRule, coverage: Coverage) -> str:
    if rule in coverage.undecided:
        return "it was not found out whether a scenario needs it"
    return f"effective {rule.effectivity.in_words}" if rule.effectivity and rule.effectivity.in_words else ""


def _summary(coverage: Coverage, ignored: int) -> str:
    undecided = len(coverage.undecided)
    deletable = len(coverage.missing) - undecided
    parts = [f"{deletable:,} could be deleted with no scenario failing"] * bool(deletable)
    parts += [f"{undecided:,} undecided"] * bool(undecided)
    text = f"Scenarios cover {len(coverage.covered):,} of {counted(len(coverage.rules), 'rule')}"
    text += f": {listed(parts)}." if parts else "."
    text += " Only scenarios that pass are counted." * bool(ignored)
    return text + " A longer --time-limit may help." * bool(undecided)
