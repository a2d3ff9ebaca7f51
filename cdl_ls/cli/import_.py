"""`cdl-ls import`."""

from __future__ import annotations

import argparse
import getpass
import os
import sys

from cdl_ls.cli.changes import print_diff, save
from cdl_ls.cli.progress import progress
from cdl_ls.cli.selection import require_code_page, select, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.oracle.cz.connection import fetch_tables
from cdl_ls.oracle.import_plan import plan_import
from cdl_ls.oracle.sources import read_files, read_incoming
from cdl_ls.sheets.tables import InputError
from cdl_ls.source.encodings import read_text
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import listed
from cdl_ls.workspace.discovery import canonical
from cdl_ls.workspace.workspace import Workspace

_PASSWORD = "CDL_LS_ORACLE_PASSWORD"


def run(options: argparse.Namespace) -> int:
    folder = canonical(options.out)
    if bool(options.source) == bool(options.connect):
        raise CommandError("give either the files to import, or --connect")
    if options.connect and options.model is None:
        raise CommandError("--connect needs --model, with the Model's devl_project_id")
    if options.source and not os.path.exists(options.source):
        raise CommandError(f"{options.source}: no such file or folder")
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise CommandError(f"{options.out}: this is a file, and --out needs a folder")
    require_code_page(options.encoding)
    workspace = select([folder])[0] if os.path.isdir(folder) else Workspace([folder])
    notes: list[str] = []
    try:
        with progress() as step, collector_paused():
            if options.connect:
                tables = fetch_tables(options.connect, _password, options.model, options.language, step)
            else:
                tables = read_files(options.source, step, options.encoding, notes)
            step("Building the Models")
            incoming = read_incoming(options.source or "Oracle", tables, options.model, options.language)
            outcome = plan_import(workspace, folder, incoming, options.engine, step)
    except InputError as error:
        raise CommandError(f"{error} Nothing was written.") from error
    old = {path: read_text(path)[0] if os.path.exists(path) else "" for path in outcome.texts}
    texts = {path: text for path, text in sorted(outcome.texts.items()) if text != old[path]}
    if options.diff:
        for path in (path for path in texts if not path.endswith(".json")):
            print_diff(path, old[path], texts[path])
    else:
        known = {workspace.files[path]: text for path, text in texts.items() if path in workspace.files}
        save(known, {path: text for path, text in texts.items() if path not in workspace.files})
    written = listed([shown_path(path) for path in texts], most=20)
    lines = [*notes, *outcome.notes, *(f"To look at: {trouble}" for trouble in dict.fromkeys(outcome.troubles))]
    lines += [f"Conflict: {conflict}" for conflict in outcome.conflicts]
    lines.append(
        f"{'Would write' if options.diff else 'Wrote'} {written}." if texts else "The workspace is up to date."
    )
    print("\n".join(lines), file=sys.stderr if options.diff else sys.stdout)
    return FOUND_WRONG if outcome.conflicts else NOTHING_WRONG


def _password() -> str:
    if (password := os.environ.get(_PASSWORD)) is not None:
        return password
    try:
        return getpass.getpass("Oracle password: ")
    except EOFError:
        raise CommandError(f"no password was typed. Where there is no terminal, set {_PASSWORD}") from None
