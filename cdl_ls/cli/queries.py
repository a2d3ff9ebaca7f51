"""`cdl-ls queries`."""

from __future__ import annotations

import argparse

from cdl_ls.cli.changes import save
from cdl_ls.cli.status import NOTHING_WRONG, CommandError
from cdl_ls.oracle.cz.queries import Selection


def run(options: argparse.Namespace) -> int:
    selection = Selection(
        options.model_id, options.language, has_fce=not options.before_12_1, is_for_orders=options.orders
    )
    if options.script and options.model_id is None:
        raise CommandError("--script needs MODEL_ID, the Model's devl_project_id")
    if options.script in (None, "-"):
        print(selection.script() if options.script else selection.listing(), end="")
    else:
        save({}, {options.script: selection.script()})
        use = "orders.csv to `cdl-ls orders`" if options.orders else "that folder to `cdl-ls import`"
        print(f"Wrote {options.script}. Run it in an empty folder, and give {use}.")
    return NOTHING_WRONG
