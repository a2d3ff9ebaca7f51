"""`cdl-ls orders`."""

from __future__ import annotations

import argparse
import csv
import json
import os
import sys
from collections import Counter
from typing import get_args

from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.cli.progress import progress
from cdl_ls.cli.reasons_json import cause_json
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import existing, find_model, require_code_page, require_usage, select_root, shown_path
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.review.orders.files import OrderFile
from cdl_ls.review.orders.orders import Judgement, Order, OrderVerdict
from cdl_ls.review.orders.verdicts import Judge
from cdl_ls.sheets.names import guarded
from cdl_ls.sheets.tables import InputError
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.workspace.discovery import is_under
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


def run(options: argparse.Namespace) -> int:
    workspace, folder = select_root(options.root)
    model_file = find_model(workspace, folder, options.model) if options.model else _top_model(workspace, folder)
    require_usage(workspace, [model_file.path], options.usage)
    require_code_page(options.encoding)
    by_date = options.on == "order"
    occasion = occasion_for(workspace, model_file, None if by_date else options.on, options.usage)
    try:
        with progress() as step:
            step(f"Reading {excerpt(os.path.basename(options.file))}")
            file = OrderFile(existing(options.file), options.encoding)
            judge = Judge(workspace, model_file, options.usage, seconds=options.time_limit, progress=step)
            orders = file.orders(judge.catalogue_on, occasion.day, by_date=by_date)
            if not orders:
                raise CommandError(f"{options.file}: there is no order under the header.")
            judged = list(zip(orders, judge.judge(orders), strict=True))
    except (AnalysisError, InputError) as error:
        raise CommandError(str(error)) from error
    {"text": _write_text, "json": _write_json, "csv": _write_csv}[options.format](judged)
    sys.stdout.flush()
    print_notes([*file.notes, *judge.notes])
    counts = Counter(judgement.verdict for _, judgement in judged)
    tally = listed([f"{counts[one]:,} {one}" for one in get_args(OrderVerdict) if counts[one]])
    when = f" {occasion}" if judge.has_dates or options.on or options.usage else ""
    when = when.replace(str(occasion.day), "their own dates", 1) if by_date else when
    stream = sys.stdout if options.format == "text" else sys.stderr
    print(f"Judged {counted(len(orders), 'order')}{when}: {tally}.", file=stream)
    return NOTHING_WRONG if counts["valid"] == len(orders) else FOUND_WRONG


def _top_model(workspace: Workspace, folder: str) -> ModelFile:
    files = [file for path in workspace.paths() if isinstance(file := workspace.file(path), ModelFile)]
    files = [file for file in files if is_under(file.path, folder)] or files
    reached = workspace.linker.reached
    parts = {part for file in files for part in reached(file, through_connectors=False) if part is not file}
    tops = [file for file in files if file not in parts] or files
    if not tops:
        raise CommandError(f"{shown_path(folder)}: there is no Model here. Give its folder with --root.")
    if len(tops) > 1:
        names = listed([f"`{excerpt(file.name or shown_path(file.path))}`" for file in tops], "or")
        raise CommandError(f"Say with --model which Model the orders are for: {names}.")
    return tops[0]


def _write_text(judged: list[tuple[Order, Judgement]]) -> None:
    for order, judgement in judged:
        if judgement.verdict != "valid":
            print(f"{excerpt(order.name)}: {judgement.verdict}. {judgement.reason}")


def _write_json(judged: list[tuple[Order, Judgement]]) -> None:
    """An order a line: to indent it all would take as long as to judge it."""
    entries = (
        {"order": order.name, "verdict": one.verdict, "reason": one.reason, "row": order.row}
        | {"related": list(map(cause_json, one.causes))}
        for order, one in judged
    )
    print("[\n  " + ",\n  ".join(map(json.dumps, entries)) + "\n]")


def _write_csv(judged: list[tuple[Order, Judgement]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(["order", "verdict", "reason"])
    writer.writerows([guarded(order.name), one.verdict, guarded(one.reason)] for order, one in judged)
