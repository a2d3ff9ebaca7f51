"""The `cdl-ls` command. Each subcommand is imported only when it runs, so that none pays for another."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from datetime import date
from importlib import import_module

from cdl_ls import __version__
from cdl_ls.cli.status import COULD_NOT_RUN, CommandError
from cdl_ls.source.effectivity import read_day
from cdl_ls.source.memory import collector_paused, skip_last_collection

_MODULES = {"import": "import_", "try": "try_"}
_EPILOG = """\
exit status: 0 if nothing is wrong, 1 for an error-level finding or a refused edit, 2 if it could not run.
Start with `cdl-ls check` in a folder of *.cdl and *.model.yaml files."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.stdio:
        from cdl_ls.server.main import serve

        return serve()
    if options.command is None:
        parser.print_help(sys.stderr)
        return COULD_NOT_RUN
    skip_last_collection()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with collector_paused():
            command = import_module(f"cdl_ls.cli.{_MODULES.get(options.command, options.command)}")
        status: int = command.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (CommandError, OSError) as error:
        print(f"cdl-ls: {error}", file=sys.stderr)
    except MemoryError:
        print("cdl-ls: out of memory. Give it fewer files at once, or split the largest.", file=sys.stderr)
    except KeyboardInterrupt:
        print("cdl-ls: interrupted", file=sys.stderr)
    except Exception as error:
        if os.environ.get("CDL_LS_DEBUG"):
            raise
        print(
            f"cdl-ls: internal error: {error!r}. Please report it; CDL_LS_DEBUG=1 shows the details.", file=sys.stderr
        )
    return COULD_NOT_RUN


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text} is not a number of seconds above 0 and below a million")


def _day(text: str) -> date:
    if day := read_day(text):
        return day
    raise argparse.ArgumentTypeError(f"{text} is not a day of the calendar, written as 2026-01-31")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cdl-ls",
        description="Language server and checker for Oracle Configurator's Constraint Definition Language (CDL).",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"cdl-ls {__version__}")
    parser.add_argument("--stdio", action="store_true", help="run the language server on standard input and output")
    # VS Code's client library may pass this. The server ends when its input does, so it needs no process id.
    parser.add_argument("--clientProcessId", help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")

    check = command("check", "report the mistakes in rule, Model and scenario files, and in CML files that are named")
    check.add_argument("paths", nargs="*", metavar="PATH", help="files or folders (default: the current folder)")
    check.add_argument("--format", choices=("text", "json", "github", "sarif"), default="text", help="default: text")
    check.add_argument("--fix", action="store_true", help="first apply the fixes that cannot change a rule's meaning")

    formatter = command("format", "format rule files in place")
    formatter.add_argument("paths", nargs="*", metavar="PATH", help="files or folders (default: the current folder)")
    formatter.add_argument("--check", action="store_true", help="write nothing, and exit with 1 if a file would change")
    formatter.add_argument("--diff", action="store_true", help="write nothing, and print the changes")

    rename = command("rename", "rename a node or a Model, and every reference to it")
    rename.add_argument(
        "path", metavar="FULL.PATH", help="the node's path as in a rule, starting with its Model's name"
    )
    rename.add_argument("new_name", metavar="NEW_NAME", help="bare text, without CDL's quotes")
    rename.add_argument("--root", metavar="DIR", help="where to look for the Model (default: the current folder)")
    rename.add_argument("--diff", action="store_true", help="write nothing, and print the changes")

    expand = command("expand", "print a rule file as plain CDL, with its iterators written out")
    expand.add_argument("file", metavar="FILE", help="a rule file")

    analyze = command("analyze", "report what the rules do together, such as options that can never be selected")
    analyze.add_argument("paths", nargs="*", metavar="PATH", help="files or folders (default: the current folder)")
    analyze.add_argument("--format", choices=("text", "json", "github", "sarif"), default="text", help="default: text")
    analyze.add_argument("--redundant", action="store_true", help="also report statements that the others imply")
    analyze.add_argument("--all-dates", action="store_true", help="also each later period in which something changes")

    trial = command("try", "say what follows from some choices, and why")
    trial.add_argument("model", metavar="MODEL", help="a Model's name")
    trial.add_argument("--root", metavar="DIR", help="where to look for the Model (default: the current folder)")
    trial.add_argument("--select", action="append", default=[], metavar="PATH", help="as in a rule, or Shelf[2].Disk")
    trial.add_argument("--deselect", action="append", default=[], metavar="PATH")
    trial.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help="a number, a text, a quantity, or the count in Shelf.InstanceCount()=2",
    )
    trial.add_argument("--finish", action="store_true", help="what the customer gets: defaults, a bill and Totals")
    trial.add_argument("--all", action="store_true", help="list all that is forced and excluded, with every reason")
    trial.add_argument("--format", choices=("text", "json"), default="text", help="default: text")

    test = command("test", "run the scenarios in *.test.yaml files")
    test.add_argument("paths", nargs="*", metavar="PATH", help="files or folders (default: the current folder)")
    test.add_argument("--junit", metavar="FILE", help="also write the results as JUnit XML")
    test.add_argument("--strict", action="store_true", help="a pass that rests on a loosened rule is undecided")
    test.add_argument("--coverage", action="store_true", help="list the rules that no scenario would miss")
    test.add_argument("--generate", metavar="FILE", help="write scenarios for those, which record today's behaviour")
    test.add_argument("--force", action="store_true", help="for --generate: replace a file that has been edited")

    report = command("report", "write one HTML file that shows the product to people who do not read CDL")
    report.add_argument(
        "path", nargs="?", metavar="PATH", help="a folder or a Model file (default: the current folder)"
    )
    report.add_argument("--out", required=True, metavar="FILE.html", help="the file to write")

    diff = command("diff", "say what a change allows, forbids and reprices")
    diff.add_argument("old", metavar="OLD", help="a folder, or a git revision such as HEAD")
    diff.add_argument("new", nargs="?", metavar="NEW", help="default: the files as they are")
    diff.add_argument("--root", metavar="DIR", help="the folder that is meant in a revision (default: the current one)")
    diff.add_argument("--format", choices=("text", "json", "markdown"), default="text", help="default: text")
    diff.add_argument("--orders", metavar="FILE", help="also list the orders in it that the change breaks or reprices")
    diff.add_argument("--encoding", metavar="NAME", help="of that file, if it is not Unicode (default: windows-1252)")
    diff.add_argument("--all", action="store_true", help="in text, cut no list short")
    diff.add_argument("--exit-code", action="store_true", help="exit with 1 unless every Model means the same")
    diff.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="default: 30, or as in cdl.toml")
    diff.add_argument("--on", type=_day, metavar="DATE", help="as 2026-01-31 (default: every period from today on)")
    diff.add_argument("--usage", metavar="NAME", help="default: every Usage")

    for solving in (analyze, trial, test, report):
        solving.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="default: 30, or as in cdl.toml")
        solving.add_argument(
            "--on", type=_day, metavar="DATE", help="as 2026-01-31 (default: as in cdl.toml, or today)"
        )
        solving.add_argument("--usage", metavar="NAME", help="default: leave out the rules that are limited to Usages")

    orders = command("orders", "give each order in a spreadsheet a verdict, with the reason")
    orders.add_argument("file", metavar="FILE", help="CSV or xlsx, with a row for each order or for each line")
    orders.add_argument("--root", metavar="DIR", help="where to look for the Model (default: the current folder)")
    orders.add_argument("--model", metavar="NAME", help="default: the only one that no other refers to")
    orders.add_argument("--format", choices=("text", "json", "csv"), default="text", help="default: text")
    orders.add_argument("--encoding", metavar="NAME", help="of a CSV file that is not Unicode (default: windows-1252)")
    orders.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="for each order (default: 30)")
    orders.add_argument(
        "--on",
        type=lambda text: text if text == "order" else _day(text),
        metavar="DATE",
        help="as 2026-01-31, or `order` for each one's Date (default: as in cdl.toml, or today)",
    )
    orders.add_argument("--usage", metavar="NAME", help="default: leave out the rules that are limited to Usages")

    queries = command("queries", "print the SELECTs that get a Model and its rules out of Oracle")
    queries.add_argument(
        "model_id", nargs="?", type=int, metavar="MODEL_ID", help="default: the bind variable :model_id"
    )
    queries.add_argument("--language", default="US", help="Oracle's code for the language of translated texts")
    queries.add_argument(
        "--script",
        nargs="?",
        const="-",
        metavar="FILE",
        help="write a script for SQLcl or SQL*Plus that saves all their results (default: standard output)",
    )
    queries.add_argument(
        "--before-12-1", action="store_true", help="for releases 11i and 12.0, which lack some columns"
    )
    queries.add_argument("--orders", action="store_true", help="instead, the saved configurations, for `orders`")

    importer = command("import", "turn Oracle's tables, its rule sheet or a spreadsheet into a workspace")
    importer.add_argument("source", nargs="?", metavar="SOURCE", help="a folder of CSV or xlsx files, or one such file")
    importer.add_argument(
        "--connect",
        metavar="DSN",
        help="read the tables from USER@HOST/SERVICE; the password is asked for, or is in CDL_LS_ORACLE_PASSWORD",
    )
    importer.add_argument("--model", type=int, metavar="ID", help="only this devl_project_id, and what it refers to")
    importer.add_argument("--language", default="US", help="Oracle's code for the language of translated texts")
    importer.add_argument("--out", required=True, metavar="DIR", help="the workspace to create or bring up to date")
    importer.add_argument("--engine", choices=("original", "fce", "cloud"), help="for Models whose source names none")
    importer.add_argument(
        "--encoding", metavar="NAME", help="of CSV files that are not Unicode (default: windows-1252)"
    )
    importer.add_argument("--diff", action="store_true", help="write nothing, and print the changes")

    export = command("export", "write rules as rows for Oracle's rule import")
    export.add_argument("folder", nargs="?", metavar="DIR", help="default: the current folder")
    export.add_argument("--changed", action="store_true", help="only the rules that are new or edited since the import")
    export.add_argument("--format", choices=("sql", "csv", "cloud"), default="sql", help="default: sql")
    export.add_argument("--workspace", metavar="NAME", help="for cloud (default: that of the last import)")
    export.add_argument("--out", metavar="PATH", help="a file, or a folder for csv (default: standard output)")
    export.add_argument("--run-id", type=int, metavar="N", help="default: one made from the time")
    export.add_argument(
        "--language", action="append", help="each language installed in Oracle, its base first (default: US)"
    )

    migrate = command("migrate", "rewrite Models and rules for a newer engine, and say what that changes")
    migrate.add_argument("folder", nargs="?", metavar="DIR", help="default: the current folder")
    migrate.add_argument("--to", required=True, choices=("fce", "cloud"), help="the engine")
    migrate.add_argument("--diff", action="store_true", help="write nothing, and print the changes")
    migrate.add_argument(
        "--maximum", type=int, metavar="N", help="the site-wide bound where the rules prove none (default: list them)"
    )
    migrate.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="default: 30, or as in cdl.toml")

    convert = command("convert", "turn text in another language into CDL, or into Models")
    convert.add_argument("file", metavar="FILE", help="`-` reads standard input")
    convert.add_argument("--from", dest="language", required=True, choices=("cml", "constraint", "csl", "oal"))
    convert.add_argument("--out", metavar="DIR", help="for cml: the folder for the Models and their rules")
    convert.add_argument("--force", action="store_true", help="for cml: replace files that hold other text")
    convert.add_argument("--to", choices=("ocl",), help="for constraint: print OCL instead of the canonical block")
    convert.add_argument("--model", metavar="NAME", help="for csl and oal: the Model that gives the names their types")

    command("schema", "print the JSON Schema of Model files")

    explain = command("explain", "say what a diagnostic means, with an example and its cure")
    explain.add_argument("code", nargs="?", metavar="CODE", help="a code such as unknown-node (default: list them)")
    return parser
