"""`cdl-ls format`."""

from __future__ import annotations

import argparse
import sys

from cdl_ls.cli.changes import print_diff, save
from cdl_ls.cli.selection import select, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG
from cdl_ls.source.edits import apply_edits
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import counted
from cdl_ls.syntax.formatter import format_document
from cdl_ls.workspace.files import File, RuleFile


def run(options: argparse.Namespace) -> int:
    workspace, paths = select(options.paths)
    files = [file for path in paths if isinstance(file := workspace.file(path), RuleFile)]
    texts: dict[File, str] = {}
    status = NOTHING_WRONG
    for file in files:
        name = shown_path(file.path)
        if file.unreadable or file.is_netcdf:
            reason = file.unreadable.message if file.unreadable else "This is a netCDF description."
            print(f"{name}: not formatted. {reason}", file=sys.stderr)
            status = FOUND_WRONG
            continue
        with collector_paused():
            if edits := format_document(file.document, workspace.settings(file.path).style):
                texts[file] = apply_edits(file.source.text, edits)
        for unit, base in file.document:
            if not unit.is_well_formed:
                line = file.source.position(base + min(problem.start for problem in unit.problems))[0] + 1
                print(f"{name}:{line}: this statement has a syntax error, so it is left as it is", file=sys.stderr)
    is_dry = options.check or options.diff
    if not is_dry:
        save(texts)
    for changed, text in texts.items():
        if options.diff:
            print_diff(changed.path, changed.source.text, text)
        else:
            print(shown_path(changed.path))
    verb = "Would reformat" if is_dry else "Reformatted"
    print(f"{verb} {len(texts)} of {counted(len(files), 'rule file')}.", file=sys.stderr)
    return FOUND_WRONG if options.check and texts else status
