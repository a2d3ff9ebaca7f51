"""What a migration does, found before anything is written: the new text is checked, compared and tested."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cdl_ls.analysis.scenarios import Outcome, Runner
from cdl_ls.oracle.migration.drafts import Remark, Weight
from cdl_ls.oracle.migration.plan import Migration, Request, files_of
from cdl_ls.review.diff.account import Account
from cdl_ls.review.diff.editions import Edition, Editions
from cdl_ls.review.diff.wording import account_of
from cdl_ls.source.diagnostics import Diagnostic
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.source.text import Location
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.files import File, ModelFile, ScenarioFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Report:
    """`failures` has a remark for each scenario that does not pass. It `is_broken` by a new failure, or an error."""

    account: Account
    tasks: list[Remark]
    notes: list[Remark]
    scenarios: int
    failures: list[Remark]
    is_broken: bool


def try_out(
    before: Workspace, migration: Migration, request: Request, here: str, progress: Callable[[str], None]
) -> Report:
    """Places are shown from the folder `here`."""
    after = Workspace(before.folders)
    for path, text in ({file.path: text for file, text in migration.texts.items()} | migration.created).items():
        after.open(path, text)
    models = [file for one in migration.models if isinstance(file := after.file(one.path), ModelFile)]
    files = files_of(after, models)
    progress("Checking the result")
    problems = [(file, one) for file in files for one in _problems(before, after, file)]
    progress(f"Comparing {counted(len(models), 'Model')}")
    editions = Editions(Edition("before", before, request.folder), Edition("after", after, request.folder), here)
    account = account_of(editions, editions.differences(None, None, request.seconds))
    progress("Running the scenarios")
    outcomes = {
        file: list(Runner(after, request.seconds).run(file)) for file in files if isinstance(file, ScenarioFile)
    }
    failures = [pair for file, some in outcomes.items() for pair in _failures(before, file, some, request.seconds)]

    unsettled = {one.path for one in account.models if one.verdict != "same"}
    at_risk = {
        file.path
        for model in models
        if model.path in unsettled
        for file in (*after.linker.reached(model, through_connectors=False), *after.rules_and_tables(model))
    }
    remarks = migration.remarks + [
        Remark(Location(file.source, one.start, one.end), f"{one.full_message} [{one.code}]") for file, one in problems
    ]
    remarks.sort(key=lambda one: (one.place.source.path, one.place.start))
    is_task = [
        one.weight is Weight.TASK or (one.weight is Weight.RISK and one.place.source.path in at_risk) for one in remarks
    ]
    return Report(
        account,
        tasks=[one for one, needs_person in zip(remarks, is_task, strict=True) if needs_person],
        notes=[one for one in remarks if one.weight is Weight.NOTE],
        scenarios=sum(map(len, outcomes.values())),
        failures=[remark for remark, _ in failures],
        is_broken=any(is_new for _, is_new in failures) or any(one.severity == "error" for _, one in problems),
    )


def _problems(before: Workspace, after: Workspace, file: File) -> list[Diagnostic]:
    """The errors and warnings that are new, and every rule that Oracle would ignore."""
    found = [one for one in diagnose(after, file.path) if one.severity in ("error", "warning")]
    known = {(one.code, one.message) for one in diagnose(before, file.path)} if found else set()
    return [one for one in found if one.code == "logic-generation" or (one.code, one.message) not in known]


def _failures(
    before: Workspace, file: ScenarioFile, outcomes: list[Outcome], seconds: float | None
) -> Iterator[tuple[Remark, bool]]:
    """Each with whether the scenario used to pass."""
    failed, old = [one for one in outcomes if one.status != "passed"], before.file(file.path)
    assert isinstance(old, ScenarioFile)
    passed = {one.offset for one in Runner(before, seconds).run(old) if one.status == "passed"} if failed else set()
    for outcome in failed:
        fate = {"failed": "fails", "undecided": "is undecided"}.get(outcome.status, "cannot be run")
        past = "passed, and now" if outcome.offset in passed else "did not pass before either, and"
        why = " ".join(one.text + (f" Reason: {one.reason.text}." if one.reason else "") for one in outcome.remarks)
        text = f'"{excerpt(outcome.name)}" {past} {fate}. {why}'
        yield Remark(Location(outcome.source, outcome.offset, outcome.offset), text), outcome.offset in passed
