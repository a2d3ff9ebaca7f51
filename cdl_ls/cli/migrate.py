"""`cdl-ls migrate`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator

from cdl_ls.cli.changes import print_diff, save
from cdl_ls.cli.diff_text import text_lines, wrapped
from cdl_ls.cli.progress import progress
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import select_root, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.oracle.migration.drafts import Remark
from cdl_ls.oracle.migration.plan import Request, plan_migration
from cdl_ls.oracle.migration.trial import Report, try_out
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.workspace.discovery import canonical


def run(options: argparse.Namespace) -> int:
    if options.maximum is not None and options.maximum < 1:
        raise CommandError(f"--maximum {options.maximum}: give a whole number above 0")
    workspace, folder = select_root(options.folder)
    request = Request(folder, options.to, options.maximum, options.time_limit)
    try:
        with progress() as step:
            migration = plan_migration(workspace, request, step)
            report = try_out(workspace, migration, request, canonical(os.curdir), step) if migration.models else None
    except Refusal as refusal:
        print(f"cdl-ls: not migrated, and no file was changed. {refusal}", file=sys.stderr)
        return FOUND_WRONG
    if report is None:
        if not migration.settled:
            raise CommandError(
                f"{options.folder or os.curdir}: it holds no Model. Give a folder with a *.model.yaml file"
            )
        names = listed([excerpt(file.name or "") for file in migration.settled])
        print(f"Nothing to do: {names} {'is' if len(migration.settled) == 1 else 'are'} already on {options.to}.")
        return NOTHING_WRONG
    if options.diff:
        for file, text in migration.texts.items():
            print_diff(file.path, file.source.text, text)
        for path, text in migration.created.items():
            print_diff(path, "", text)
        print()
    else:
        save(migration.texts, migration.created)
    sys.stdout.writelines(f"{line}\n" for line in _lines(report))
    sys.stdout.flush()
    print_notes(report.account.notes)
    files = counted(len(migration.texts) + len(migration.created), "file")
    done = f"{'Would move' if options.diff else 'Moved'} {counted(len(migration.models), 'Model')} to {options.to}"
    print(f"{done}, in {files}. {counted(len(report.tasks), 'place needs', 'places need')} a person.", file=sys.stderr)
    return FOUND_WRONG if report.is_broken else NOTHING_WRONG


def _lines(report: Report) -> Iterator[str]:
    yield from text_lines(report.account, is_whole=True)
    if same := [one.model for one in report.account.models if one.verdict == "same"]:
        yield from ("", f"Proved the same: {listed(same, most=len(same))}.")
    if report.scenarios:
        passed = report.scenarios - len(report.failures)
        yield from _section(f"Scenarios: {passed:,} of {report.scenarios:,} pass afterwards.", report.failures)
    if report.tasks:
        yield from _section("Needs a person:", report.tasks)
    if report.notes:
        yield from _section("Rewritten in another form:", report.notes)


def _section(title: str, remarks: list[Remark]) -> Iterator[str]:
    yield from ("", title)
    for text in dict.fromkeys(map(_with_place, remarks)):
        yield from wrapped(excerpt(text, len(text)))


def _with_place(remark: Remark) -> str:
    source, start, _ = remark.place
    return f"{shown_path(source.path)}:{source.position(start)[0] + 1}: {remark.text}"
