"""`cdl-ls diff`."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
from contextlib import ExitStack, suppress
from tempfile import TemporaryDirectory

from cdl_ls.cli.diff_json import differences_json
from cdl_ls.cli.diff_markdown import markdown
from cdl_ls.cli.diff_text import text_lines
from cdl_ls.cli.progress import progress
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import existing, require_code_page, select_root
from cdl_ls.cli.status import FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.review.diff.editions import AS_THEY_ARE, NO_MODEL, Edition, Editions
from cdl_ls.review.diff.git import GitError, Repository
from cdl_ls.review.diff.past_orders import PastOrders
from cdl_ls.review.diff.revisions import Revision
from cdl_ls.review.diff.wording import account_of
from cdl_ls.review.orders.files import OrderFile
from cdl_ls.sheets.tables import InputError
from cdl_ls.source.effectivity import unknown_usage
from cdl_ls.source.memory import collector_paused
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.workspace.discovery import canonical, is_under


def run(options: argparse.Namespace) -> int:
    try:
        return _run(options)
    except InputError as error:
        raise CommandError(str(error)) from error


def _run(options: argparse.Namespace) -> int:
    with ExitStack() as scratch:
        with progress() as step:
            step("Reading both versions")
            file = _order_file(options)
            with collector_paused():
                editions = _editions(options, scratch)
            if not editions.pairs:
                raise CommandError(NO_MODEL)
            if options.usage is not None and (message := unknown_usage(options.usage, editions.usages)):
                raise CommandError(f"--usage: {message}")
            step(f"Comparing {counted(len(editions.pairs), 'Model')}")
            differences = editions.differences(options.on, options.usage, options.time_limit)
            orders = PastOrders(editions, file, step) if file else None
            if orders:
                orders.judge(differences, options.on, options.usage, options.time_limit)
                if not (orders.changes or orders.notes):
                    raise CommandError(f"{options.orders}: it has no order for a Model that is in both versions.")
        account = account_of(editions, differences, options.on, options.usage, orders)
        if options.format == "json":
            print(json.dumps(differences_json(editions, differences, orders), indent=2))
        elif options.format == "markdown":
            if isinstance(sys.stdout, io.TextIOWrapper):
                # Windows would write a file in its own code page.
                sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
            sys.stdout.write(markdown(account))
        else:
            sys.stdout.writelines(f"{line}\n" for line in text_lines(account, is_whole=options.all))
    sys.stdout.flush()
    print_notes(account.notes)
    print(account.summary, file=sys.stderr)
    return FOUND_WRONG if options.exit_code and any(one.verdict != "same" for one in differences) else NOTHING_WRONG


def _order_file(options: argparse.Namespace) -> OrderFile | None:
    require_code_page(options.encoding)
    return None if options.orders is None else OrderFile(existing(options.orders), options.encoding)


def _editions(options: argparse.Namespace, scratch: ExitStack) -> Editions:
    here = canonical(os.curdir)
    root = canonical(options.root or os.curdir)
    if not os.path.isdir(root):
        raise CommandError(f"{options.root}: no such folder")
    names = [name for name in (options.old, options.new) if name is not None]
    folders = [name for name in names if _is_folder(name, root)]
    # `diff HEAD parts` asks what has become of that folder, as it would in git.
    if len(names) > len(folders) and options.root is None:
        root = next((folder for folder in map(canonical, folders) if is_under(folder, here)), root)

    def edition(name: str | None) -> Edition:
        if name is None or name in folders:
            return Edition(name or AS_THEY_ARE, *select_root(name or root))
        copy = scratch.enter_context(TemporaryDirectory(prefix="cdl-ls-", ignore_cleanup_errors=True))
        try:
            return Edition.of(Revision(name, root, copy))
        except GitError as error:
            raise CommandError(f"{excerpt(name)}: not a folder, and not to be read as a revision. {error}") from error

    return Editions(edition(options.old), edition(options.new), here)


def _is_folder(name: str, root: str) -> bool:
    if not os.path.isdir(name):
        return False
    with suppress(GitError):
        if not (os.path.isabs(name) or name.startswith(".")) and Repository(root).commit(name):
            raise CommandError(f"{name}: both a folder and a revision. Write ./{name} or {name}~0 to say which.")
    return True
