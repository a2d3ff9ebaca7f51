"""`cdl-ls export`."""

from __future__ import annotations

import argparse
import os
import sys
import time

from cdl_ls.cli.changes import save
from cdl_ls.cli.check import findings_in
from cdl_ls.cli.selection import select, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.oracle.cloud_sheet import sheet_rows, workbook
from cdl_ls.oracle.cz.import_rows import Run
from cdl_ls.oracle.cz.import_scripts import csv_files, sql_script
from cdl_ls.oracle.outgoing import OutgoingModel, all_rules, is_in_a_built_rule, to_send
from cdl_ls.oracle.record import FILE_NAME as RECORD_NAME
from cdl_ls.sheets.tables import InputError
from cdl_ls.source.diagnostics import Finding
from cdl_ls.source.phrases import counted
from cdl_ls.workspace.discovery import canonical, is_scenario_path, is_workspace_path
from cdl_ls.workspace.settings import FILE_NAME as SETTINGS_NAME
from cdl_ls.workspace.workspace import Workspace

_MOST_ERRORS_SHOWN = 10


def run(options: argparse.Namespace) -> int:
    if options.format == "cloud" and not (options.out or "").lower().endswith(".xlsx"):
        raise CommandError("--format cloud writes a workbook, so it needs --out FILE.xlsx")
    workspace, paths = select([options.folder] if options.folder else [])
    # Scenarios are not sent to Oracle, so their mistakes hold nothing back.
    paths = [path for path in paths if not is_scenario_path(path)]
    warnings: list[str] = []
    try:
        models = all_rules(workspace, paths, warnings)
        _require_no_errors(workspace, paths, models, warnings)
        if options.out and _is_ours(workspace, options.out):
            raise CommandError(f"--out names {options.out}, which is a file of the workspace. Nothing was written.")
        models = to_send(workspace, models, warnings, only_changed=options.changed)
        records = {model.record.path: model.record for model in models}
        before = {path: record.text for path, record in records.items()}
        summary = (
            _write(models, options, warnings)
            if models
            else f"There is no {'changed ' * options.changed}rule to export."
        )
    except Refusal as refusal:
        print(f"cdl-ls: nothing is exported. {refusal}", file=sys.stderr)
        return FOUND_WRONG
    except InputError as error:
        raise CommandError(str(error)) from error
    try:
        save({}, {path: record.text for path, record in records.items() if record.text != before[path]})
    except CommandError as error:
        warnings.append(
            f"This export is not recorded, so a rule that you edit again may come back as a conflict: {error}"
        )
    for warning in dict.fromkeys(warnings):
        print(f"cdl-ls: warning: {warning}", file=sys.stderr)
    print(summary, file=sys.stderr)
    return NOTHING_WRONG


def _is_ours(workspace: Workspace, path: str) -> bool:
    is_named_so = is_workspace_path(path) or os.path.basename(path) in (RECORD_NAME, SETTINGS_NAME)
    return is_named_so or canonical(path) in workspace.files


def _require_no_errors(
    workspace: Workspace, paths: list[str], models: list[OutgoingModel], warnings: list[str]
) -> None:
    """Those in rules that were built in Oracle do not count, as such rules are never sent."""
    is_built = is_in_a_built_rule(workspace, models)
    findings = [one for one in findings_in(workspace, paths) if not is_built(one.source.path, one.diagnostic.start)]
    # A comment that was meant for us, and is not read, changes what is sent. So does a rule that Oracle will ignore.
    warnings += [_line(one) for one in findings if one.diagnostic.code == "bad-directive" or one.diagnostic.drops_rule]
    errors = [one for one in findings if one.diagnostic.severity == "error"]
    for found in errors[:_MOST_ERRORS_SHOWN]:
        print(_line(found), file=sys.stderr)
    if errors:
        raise Refusal(f"The workspace has {counted(len(errors), 'error')}. `cdl-ls check` shows more.")


def _line(found: Finding) -> str:
    line = found.source.position(found.diagnostic.start)[0] + 1
    return f"{shown_path(found.source.path)}:{line}: {found.diagnostic.code}: {found.diagnostic.message}"


def _write(models: list[OutgoingModel], options: argparse.Namespace, warnings: list[str]) -> str:
    """Returns the line that sums it up."""
    if options.format == "cloud":
        rows = [row for model in models for row in sheet_rows(model, options.workspace, warnings)]
        save({}, {options.out: workbook(rows)})
        return f"Exported {counted(len(rows), 'rule')}. Copy the rows into the workbook of the task Manage Rules."
    # A run_id has nine digits at most.
    run_id = int(time.time()) % 10**9 if options.run_id is None else options.run_id
    run = Run(run_id, options.language or ["US"], warnings)
    for model in models:
        run.add(model)
    if options.format == "sql":
        texts = {options.out or "": sql_script(run)}
    else:
        # Without the mark, a spreadsheet would not take the file for UTF-8.
        mark = "\ufeff" if options.out else ""
        texts = {os.path.join(options.out or "", name): mark + text for name, text in csv_files(run).items()}
    if options.out:
        save({}, texts)
    else:
        sys.stdout.buffer.write(next(iter(texts.values())).encode("utf-8", "replace"))
        if options.format == "csv" and run.texts:
            warnings.append("This is CZ_IMP_RULES alone. With --out, the messages that it needs are written too.")
    return f"Exported {counted(len(run.rows), 'rule')}, with run_id {run_id}."
