"""The findings of some Models, in one period or in all. Each cause is told once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from cdl_ls.analysis.causes import Found, Place, add_consequences, with_consequences
from cdl_ls.analysis.model_search import ModelSearch
from cdl_ls.analysis.notes import notes_of
from cdl_ls.analysis.occasions import occasion_for, periods_of
from cdl_ls.analysis.results import Report
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.memory import collector_paused
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Wishes:
    """Each Model has `seconds` to itself, in each period. For None, here and for the others, its `cdl.toml` decides."""

    redundant: bool | None = None
    seconds: float | None = None
    day: date | None = None
    usage: str | None = None
    all_dates: bool = False


class _Subject(NamedTuple):
    """What a finding is about, whatever its reason."""

    code: str
    path: str
    start: int
    node: tuple[str, ...]


def analyze(workspace: Workspace, model_files: Iterable[ModelFile], wishes: Wishes) -> Report:
    return joined(workspace, {file: analyze_model(workspace, file, wishes) for file in dict.fromkeys(model_files)})


def joined(workspace: Workspace, reports: dict[ModelFile, Report]) -> Report:
    """A Model comes after those that it refers to, so that what is wrong with one of those is told there, and once."""
    whole = Report()
    told: set[object] = set()
    places: set[Place] = set()
    for file in sorted(reports, key=lambda file: len(workspace.linker.reached(file, through_connectors=False))):
        report = reports[file]
        for finding in report.findings:
            is_own = finding.source.path == file.path or finding.diagnostic.code == "void-model"
            if is_own or (finding.gist, finding.since) not in told:
                whole.findings.append(finding)
            else:
                add_consequences(whole.findings, finding, places)
        places |= {(finding.source.path, finding.diagnostic.start) for finding in report.each}
        told |= {(finding.gist, finding.since) for finding in report.each if finding.source.path == file.path}
        whole.each += report.each
        whole.notes |= report.notes
        whole.statements |= report.statements
        whole.occasions += report.occasions
        whole.later_days |= report.later_days
    return whole


def analyze_model(
    workspace: Workspace, file: ModelFile, wishes: Wishes, on_progress: Callable[[list[Finding]], None] | None = None
) -> Report:
    """A finding that goes on from one period into the next is given once. `on_progress` gets those found so far."""
    settings, periods = workspace.settings(file.path), periods_of(workspace, file)
    asked = settings.analysis.redundant_rules or settings.severity.get("redundant-rule", "off") != "off"
    first = occasion_for(workspace, file, wishes.day, wishes.usage)
    report = Report(occasions=[first] * bool(periods or wishes.day or wishes.usage))
    report.later_days = {day for period in periods for day in period.ends if day > first.day and wishes.all_dates}
    standing: set[_Subject] = set()

    def tell(found: list[Found]) -> None:
        if on_progress:
            on_progress([*report.findings, *with_consequences(found).values()])

    for day in [first.day, *sorted(report.later_days)]:
        seconds = wishes.seconds or settings.analysis.time_limit
        search = ModelSearch(file, replace(first, day=day), settings.severity, seconds, tell if on_progress else None)
        with collector_paused():
            search.run(workspace, redundant=asked if wishes.redundant is None else wishes.redundant)
        if encoding := search.encoding:
            report.notes |= notes_of(encoding)
            statements = [*encoding.left_out, *(one.statement for one in encoding.encoded)]
            report.statements |= {(one.location.source.path, one.location.start) for one in statements}
        new = [one for one in search.found if _subject_of(one.finding) not in standing]
        for one in new if day != first.day else ():
            one.finding = _from(day, one.finding)
            # What it follows from was told for an earlier period.
            while one.cause and _subject_of(one.cause.finding) in standing:
                one.cause = one.cause.cause
        report.findings += with_consequences(new).values()
        report.each += [one.finding for one in new]
        # A period that has no configuration, or took too long, says nothing of the other findings.
        hidden = {one for one in standing if one.code not in ("void-model", "undecided") and not search.is_complete}
        standing = hidden | {_subject_of(one.finding) for one in search.found}
    return report


def _subject_of(finding: Finding) -> _Subject:
    diagnostic = finding.diagnostic
    return _Subject(diagnostic.code, finding.source.path, diagnostic.start, diagnostic.node)


def _from(day: date, finding: Finding) -> Finding:
    message = f"From {day}: {finding.diagnostic.message}"
    return Finding(finding.source, replace(finding.diagnostic, message=message), day)
