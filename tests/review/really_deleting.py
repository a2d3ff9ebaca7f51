"""Coverage by its definition: each rule is cut out of its file, and the scenarios are run."""

import re
from pathlib import Path

from cdl_ls.analysis.scenarios import Runner
from cdl_ls.review.coverage.deletions import Deletions
from cdl_ls.review.coverage.uncovered_rules import cover, coverage_of
from cdl_ls.workspace.workspace import Workspace

SECONDS = 60


def outcomes(workspace, day=None):
    runner = Runner(workspace, SECONDS, day)
    for path in workspace.paths():
        if path.endswith(".test.yaml"):
            yield from runner.run(workspace.file(path))


def passing(workspace, day=None):
    return {(one.source.path, one.name) for one in outcomes(workspace, day) if one.status == "passed"}


def deletable(folder, day=None):
    """The names of the rules that are not disabled, and that no scenario misses."""
    before, names = passing(Workspace([str(folder)]), day), set()
    for path in Path(folder).rglob("*.cdl"):
        parts = re.split(r"(?m)^(?=-- @rule )", path.read_text(encoding="utf-8"))
        for number, part in enumerate(parts):
            if number and "@disabled" not in part:
                workspace = Workspace([str(folder)])
                workspace.open(str(path), "".join(parts[:number] + parts[number + 1 :]))
                left = set(before)
                for one in outcomes(workspace, day):
                    if (key := (one.source.path, one.name)) in before and one.status != "passed":
                        break
                    left.discard(key)
                names.update([part.splitlines()[0].removeprefix("-- @rule ")] * (not left))
    return names


def measured(folder, day=None):
    workspace = Workspace([str(folder)])
    deletions = Deletions(workspace, SECONDS)
    models = [workspace.file(path) for path in workspace.paths() if path.endswith(".model.yaml")]
    coverage = coverage_of(deletions, models, day)
    cover(coverage, deletions, [one.case for one in outcomes(workspace, day) if one.status == "passed"])
    assert not coverage.undecided
    return {rule.title for rule in coverage.missing}
