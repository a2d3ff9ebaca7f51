"""`cdl-ls report`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sized

from cdl_ls.analysis.findings import Wishes
from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError
from cdl_ls.cli.progress import progress
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import require_usage, select
from cdl_ls.cli.status import NOTHING_WRONG, CommandError
from cdl_ls.review.report.page import page_of
from cdl_ls.review.report.products import describe, products_among
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import counted, excerpt, listed
from cdl_ls.workspace.atomic_writes import SaveError, save_texts


def run(options: argparse.Namespace) -> int:
    # No workspace file has such a name, so none can be overwritten, not even through a link.
    if os.path.isdir(options.out) or not os.path.realpath(options.out).lower().endswith((".html", ".htm")):
        raise CommandError(f"--out: {options.out} is not an HTML file. Give a name such as report.html")
    workspace, paths = select([options.path] if options.path else [])
    with progress() as step, collector_paused():
        step("Reading the files")
        owners = (workspace.model_file(workspace.file(path)) for path in paths)
        models = products_among(workspace, dict.fromkeys(filter(None, owners)))
        if not models:
            raise CommandError("found no Model to report on. Rules need a *.model.yaml file")
        require_usage(workspace, [model.path for model in models], options.usage)
        wishes = Wishes(None, options.time_limit, options.on, options.usage)
        try:
            products = [describe(workspace, model, wishes, step) for model in models]
            save_texts({}, {options.out: page_of(products)})
        except AnalysisError as error:
            raise CommandError(f"{error} `cdl-ls check` lists them.") from None
        except SaveError as error:
            raise CommandError(f"{error}. {error.aftermath}") from None
    for model, product in zip(models, products, strict=True):
        print_notes([*product.grid_gaps, *product.gaps])
        parts: dict[str, Sized] = {
            "node": product.nodes,
            "rule": product.rules,
            "grid": product.grids,
            "finding": product.findings,
        }
        counts = listed([counted(len(part), noun) for noun, part in parts.items()])
        print(
            f"{excerpt(product.nodes[0].name)} {occasion_for(workspace, model, options.on, options.usage)}: {counts}.",
            file=sys.stderr,
        )
    print(f"Wrote {options.out}.", file=sys.stderr)
    return NOTHING_WRONG
