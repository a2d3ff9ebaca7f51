"""`cdl-ls test`, with the outcomes as lines for a person and as JUnit XML."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cdl_ls.analysis.scenarios import Outcome, Runner
from cdl_ls.cli.changes import save
from cdl_ls.cli.coverage import CoverageCommand
from cdl_ls.cli.reports import print_notes, spell_occasions
from cdl_ls.cli.selection import NO_SCENARIO_FILE, is_foreign, require_usage, select, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.source.text import Source
from cdl_ls.workspace.discovery import canonical, is_scenario_path, is_workspace_path
from cdl_ls.workspace.files import ScenarioFile

_LABELS = {"passed": "ok", "failed": "FAILED", "undecided": "UNDECIDED", "error": "ERROR"}


def run(options: argparse.Namespace) -> int:
    _require_sound_arguments(options.paths, options.junit)
    workspace, paths = select(options.paths)
    for path in workspace.paths():
        if is_foreign(workspace, path):
            print(f"cdl-ls: {shown_path(path)} is skipped: {NO_SCENARIO_FILE}", file=sys.stderr)
    require_usage(workspace, paths, options.usage)
    if options.force and options.generate is None:
        raise CommandError("--force is only for --generate")
    coverage = CoverageCommand(workspace, paths, options) if options.coverage or options.generate is not None else None
    paths = [path for path in paths if not coverage or path not in coverage.replaced]
    runner, suites = Runner(workspace, options.time_limit, options.on, options.usage, strict=options.strict), []
    for file in (one for path in paths if isinstance(one := workspace.file(path), ScenarioFile)):
        if file.encoding.name == "windows-1252":
            print(f"note: {shown_path(file.path)} is not UTF-8, and is read as Windows-1252.", file=sys.stderr)
        outcomes = []
        for outcome in runner.run(file):
            outcomes.append(outcome)
            print("\n".join([_headline(outcome), *(f"  {line}" for line in _details(outcome))]), flush=True)
        suites.append(_Suite(file.path, outcomes, runner.notes(file)))
    outcomes = [outcome for suite in suites for outcome in suite.outcomes]
    if not outcomes and not coverage:
        raise CommandError("found no scenario to run. They are kept in *.test.yaml files")
    if outcomes:
        _print_summary(suites, outcomes, runner)
    if options.junit:
        save({}, {options.junit: _junit_xml(suites)})
    if coverage:
        coverage.run(outcomes)
    return NOTHING_WRONG if all(one.status == "passed" for one in outcomes) else FOUND_WRONG


def _print_summary(suites: list[_Suite], outcomes: list[Outcome], runner: Runner) -> None:
    counts = Counter(outcome.status for outcome in outcomes)
    print_notes(list(dict.fromkeys(note for suite in suites for note in suite.notes)))
    parts = [f"{counts[status]:,} {status}" for status in ("passed", "failed", "undecided") if counts[status]]
    parts += [f"{counts['error']:,} could not be run"] * bool(counts["error"])
    what = counted(len(suites), "file") + spell_occasions(runner.occasions)
    print(f"Tested {what}: {listed(parts)}.{_advice(outcomes)}", file=sys.stderr)


def _advice(outcomes: list[Outcome]) -> str:
    loose = sum(one.status == "passed" and bool(one.notes) for one in outcomes)
    verb = "rests" if loose == 1 else "rest"
    doubt = f" {counted(loose, 'pass', 'passes')} {verb} on loosened rules, which --strict does not accept."
    is_late = any(one.status == "undecided" and one.is_out_of_time for one in outcomes)
    return doubt * bool(loose) + " A longer --time-limit may help." * is_late


def _require_sound_arguments(paths: list[str], junit: str | None) -> None:
    for path in paths:
        if os.path.isfile(path) and not is_scenario_path(path):
            raise CommandError(f"{path}: neither a scenario file (*.test.yaml) nor a folder")
    # `--junit bicycle.test.yaml` is an easy slip, and would cost the user that file.
    if junit and (is_workspace_path(junit) or (os.path.exists(junit) and not os.path.isfile(junit))):
        raise CommandError(f"--junit {junit}: give the name of a file for the report, such as results.xml")


@dataclass(frozen=True, slots=True)
class _Suite:
    path: str
    outcomes: list[Outcome]
    notes: list[str]


def _headline(outcome: Outcome) -> str:
    return _printable(f"{_LABELS[outcome.status]:<6} {_place(outcome.source, outcome.offset)}: {_name(outcome)}")


def _details(outcome: Outcome) -> list[str]:
    return [_printable(line) for line in _remarks(outcome)]


def _remarks(outcome: Outcome) -> Iterator[str]:
    for remark in outcome.remarks:
        yield f"{_place(outcome.source, remark.offset)}: {remark.text}"
        if remark.reason:
            yield f"  reason: {remark.reason.text}."
            for cause in remark.reason.causes:
                yield f"  see {_place(cause.location.source, cause.location.start)}: {cause.name}"
    for note in outcome.notes if outcome.status == "passed" else ():
        yield f"note: {note.removeprefix(canonical(os.curdir) + os.sep)}"


def _junit_xml(suites: list[_Suite]) -> str:
    """An undecided scenario is an `error`: CI would take a `skipped` one for a success."""
    root = Element("testsuites", _totals("cdl-ls", [outcome for suite in suites for outcome in suite.outcomes]))
    for suite in suites:
        path = _printable(shown_path(suite.path))
        parent = SubElement(root, "testsuite", _totals(path, suite.outcomes))
        for outcome in suite.outcomes:
            case = SubElement(parent, "testcase", name=_printable(_name(outcome)), classname=path, file=path)
            case.set("line", str(outcome.source.position(outcome.offset)[0] + 1))
            case.set("time", f"{outcome.seconds:.3f}")
            if outcome.remarks:
                message = _printable(next(one.text for one in outcome.remarks if one.status == outcome.status))
                tag = "failure" if outcome.status == "failed" else "error"
                SubElement(case, tag, type=outcome.status, message=message).text = "\n".join(_details(outcome))
        if suite.notes:
            SubElement(parent, "system-err").text = "\n".join(map(_printable, suite.notes))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _totals(name: str, outcomes: list[Outcome]) -> dict[str, str]:
    statuses = [outcome.status for outcome in outcomes]
    return {
        "name": name,
        "tests": str(len(statuses)),
        "failures": str(statuses.count("failed")),
        "errors": str(statuses.count("error") + statuses.count("undecided")),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }


def _name(outcome: Outcome) -> str:
    return outcome.name.strip() or ("(no name)" if outcome.offset else "(the whole file)")


def _place(source: Source, offset: int) -> str:
    return f"{shown_path(source.path)}:{source.position(offset)[0] + 1}"


def _printable(text: str) -> str:
    """Spells out the characters that would steer a terminal, which include all that XML forbids."""
    return excerpt(text, len(text))
