"""The outcomes of scenarios, as lines for a person and as JUnit XML."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cdl_ls.analysis.scenarios import Outcome
from cdl_ls.cli.selection import shown_path
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Source

_LABELS = {"passed": "ok", "failed": "FAILED", "undecided": "UNDECIDED", "error": "ERROR"}


@dataclass(frozen=True, slots=True)
class Suite:
    path: str
    outcomes: list[Outcome]
    notes: list[str]


def headline(outcome: Outcome) -> str:
    return _printable(f"{_LABELS[outcome.status]:<6} {_place(outcome.source, outcome.offset)}: {_name(outcome)}")


def details(outcome: Outcome) -> list[str]:
    return [_printable(line) for line in _details(outcome)]


def _details(outcome: Outcome) -> Iterator[str]:
    for remark in outcome.remarks:
        yield f"{_place(outcome.source, remark.offset)}: {remark.text}"
        if remark.reason:
            yield f"  reason: {remark.reason.text}."
            for cause in remark.reason.causes:
                yield f"  see {_place(cause.location.source, cause.location.start)}: {cause.name}"


def junit_xml(suites: list[Suite]) -> str:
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
                SubElement(case, tag, type=outcome.status, message=message).text = "\n".join(details(outcome))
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
