"""A command's findings: their tally, and the formats that programs read (JSON, GitHub's workflow commands, SARIF)."""

from __future__ import annotations

import json
import os
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from cdl_ls import __version__
from cdl_ls.cli.selection import shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG
from cdl_ls.convert.languages import all_codes
from cdl_ls.source.codes import CODES, has_error
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.effectivity import Occasion
from cdl_ls.source.phrases import counted, listed
from cdl_ls.source.text import Source
from cdl_ls.workspace.discovery import canonical

_MOST_NOTES = 20


def write_report(form: str, findings: list[Finding]) -> None:
    if form == "json":
        print(json.dumps([_as_json(finding) for finding in findings], indent=2))
    elif form == "sarif":
        print(json.dumps(_as_sarif(findings), indent=2))
    elif form == "github":
        for finding in findings:
            print(_as_workflow_command(finding))
    elif findings:
        from cdl_ls.cli.terminal import write_text

        write_text(findings)


def tally(findings: list[Finding]) -> str:
    """Such as `1 error and 2 notes`. Empty if there are none."""
    levels = Counter(str(finding.diagnostic.severity) for finding in findings)
    nouns = (("error", "error"), ("warning", "warning"), ("info", "note"), ("hint", "hint"))
    return listed([counted(levels[level], noun) for level, noun in nouns if levels[level]])


def print_notes(notes: list[str]) -> None:
    for note in notes[:_MOST_NOTES]:
        print(f"note: {note.removeprefix(canonical(os.curdir) + os.sep)}", file=sys.stderr)
    if len(notes) > _MOST_NOTES:
        print(f"note: and {len(notes) - _MOST_NOTES:,} more like these.", file=sys.stderr)


def spell_occasions(occasions: Iterable[Occasion]) -> str:
    """Such as ` on 2026-01-31`, to follow other words. Empty if there are none."""
    spelt = listed(list(dict.fromkeys(map(str, occasions))))
    return f" {spelt}" if spelt else ""


def exit_status(findings: list[Finding]) -> int:
    return FOUND_WRONG if has_error(finding.diagnostic for finding in findings) else NOTHING_WRONG


def _place(source: Source, start: int, end: int) -> dict[str, object]:
    (line, column), (end_line, end_column) = source.position(start), source.position(end)
    return {
        "file": shown_path(source.path),
        "line": line + 1,
        "column": column + 1,
        "end_line": end_line + 1,
        "end_column": end_column + 1,
    }


def _as_json(finding: Finding) -> dict[str, object]:
    diagnostic = finding.diagnostic
    related = [
        _place(item.source or finding.source, item.start, item.end) | {"message": item.message}
        for item in diagnostic.related
    ]
    return {
        **_place(finding.source, diagnostic.start, diagnostic.end),
        "severity": diagnostic.severity,
        "code": diagnostic.code,
        "message": diagnostic.full_message,
        "related": related,
        **({"node": list(diagnostic.node)} if diagnostic.node else {}),
        **({"from": str(finding.since)} if finding.since else {}),
    }


def _as_workflow_command(finding: Finding) -> str:
    diagnostic = finding.diagnostic
    place = _place(finding.source, diagnostic.start, diagnostic.end)
    fields = {"file": place["file"], "line": place["line"], "endLine": place["end_line"]}
    if place["line"] == place["end_line"]:
        # GitHub takes columns only within one line.
        fields |= {"col": place["column"], "endColumn": place["end_column"]}
    fields["title"] = f"cdl-ls ({diagnostic.code})"
    properties = ",".join(key + "=" + _escape(str(value), "%\r\n:,") for key, value in fields.items())
    level = diagnostic.severity if diagnostic.severity in ("error", "warning") else "notice"
    return f"::{level} {properties}::{_escape(diagnostic.full_message)}"


def _escape(text: str, special: str = "%\r\n") -> str:
    return "".join(f"%{ord(character):02X}" if character in special else character for character in text)


def _as_sarif(findings: list[Finding]) -> dict[str, object]:
    codes = sorted({finding.diagnostic.code for finding in findings})
    known = CODES if CODES.keys() >= set(codes) else all_codes()
    rules = [
        {
            "id": code,
            "shortDescription": {"text": known[code].summary.split(". ")[0].rstrip(".") + "."},
            "fullDescription": {"text": known[code].summary},
            "help": {"text": known[code].cure},
            "defaultConfiguration": {"level": _sarif_level(known[code].severity)},
        }
        for code in codes
    ]
    results = [
        {
            "ruleId": (diagnostic := finding.diagnostic).code,
            "ruleIndex": codes.index(diagnostic.code),
            "level": _sarif_level(diagnostic.severity),
            "message": _sarif_message(diagnostic.full_message),
            "locations": [_sarif_location(finding.source, diagnostic.start, diagnostic.end)],
            "relatedLocations": [
                _sarif_location(item.source or finding.source, item.start, item.end)
                | {"id": number, "message": _sarif_message(item.message)}
                for number, item in enumerate(diagnostic.related, 1)
            ],
        }
        for finding in findings
    ]
    driver = {"name": "cdl-ls", "version": __version__, "rules": rules}
    return {
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}],
    }


def _sarif_level(severity: str | None) -> str:
    return severity if severity in ("error", "warning") else "note"


def _sarif_message(text: str) -> dict[str, str]:
    # In SARIF, `[text](target)` is a link, and a node's name must not make one.
    return {"text": text.replace("[", "\\[").replace("]", "\\]") if "](" in text else text}


def _sarif_location(source: Source, start: int, end: int) -> dict[str, object]:
    place, path = _place(source, start, end), shown_path(source.path)
    uri = Path(source.path).as_uri() if os.path.isabs(path) else quote(os.fsencode(path))
    region = {
        "startLine": place["line"],
        "startColumn": place["column"],
        "endLine": place["end_line"],
        "endColumn": place["end_column"],
    }
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}
