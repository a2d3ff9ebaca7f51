"""`cdl-ls try`."""

from __future__ import annotations

import argparse
import json
import sys
from functools import partial

from cdl_ls.analysis.choices import read_choice
from cdl_ls.analysis.consequences import Consequences, Ranged, Settled, all_consequences, news
from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError, Choice, Finished
from cdl_ls.analysis.results_json import Fields, finished_json, node_json, range_json
from cdl_ls.analysis.what_if import Trial
from cdl_ls.cli.reasons_json import cause_json, reason_json
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import find_model, require_usage, select_root, shown_path
from cdl_ls.cli.status import COULD_NOT_RUN, FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.cli.trial_text import conflict_lines, outcome_lines
from cdl_ls.semantics.choices import MayGrow, read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace.instance_limits import may_grow


def run(options: argparse.Namespace) -> int:
    workspace, folder = select_root(options.root)
    model_file = find_model(workspace, folder, options.model)
    require_usage(workspace, [model_file.path], options.usage)
    occasion = occasion_for(workspace, model_file, options.on, options.usage)
    scope = workspace.linker.scope(model_file).on(occasion.day)
    if not scope.has_model:
        raise CommandError(f"{shown_path(model_file.path)}: this Model cannot be loaded. `cdl-ls check` says why.")
    try:
        choices = _choices(scope, options, partial(may_grow, workspace, model_file))
        finish = options.finish and options.format == "json"
        trial = Trial(workspace, model_file, choices, seconds=options.time_limit, occasion=occasion, finish=finish)
        is_dated = trial.has_dates or options.on or options.usage
        if options.format == "json":
            dates = {"on": str(occasion.day), "usage": occasion.usage} if is_dated else {}
            print(json.dumps({**_json(trial, choices, finish=finish), **dates}, indent=2))
        else:
            sys.stdout.writelines(f"{line}\n" for line in _text(trial, choices, options))
    except AnalysisError as error:
        raise CommandError(str(error)) from error
    sys.stdout.flush()
    print_notes(trial.notes)
    if is_dated:
        print(f"Tried {occasion}.", file=sys.stderr)
    if trial.verdict == "undecided":
        print("cdl-ls: undecided: the time ran out. Raise it with --time-limit.", file=sys.stderr)
    return {"possible": NOTHING_WRONG, "conflict": FOUND_WRONG, "undecided": COULD_NOT_RUN}[trial.verdict]


def _choices(scope: Scope, options: argparse.Namespace, grows: MayGrow) -> list[Choice]:
    wanted: list[tuple[str, bool | str]] = [(path, True) for path in options.select]
    wanted += [(path, False) for path in options.deselect]
    wanted += [_path_and_value(scope, setting) for setting in options.set]
    return [read_choice(scope, path, value, grows) for path, value in wanted]


def _path_and_value(scope: Scope, setting: str) -> tuple[str, str]:
    """A name can hold a `=`, and so can a Text Feature's value."""
    splits = [(setting[:index].strip(), setting[index + 1 :]) for index, one in enumerate(setting) if one == "="]
    if not splits:
        raise CommandError(f"--set {excerpt(setting)}: write a path, `=` and a value, as in --set Width=120")
    return next((one for one in reversed(splits) if read_address(scope, one[0]).resolution.count), splits[-1])


def _json(trial: Trial, choices: list[Choice], *, finish: bool) -> Fields:
    is_possible, scope = trial.verdict == "possible", trial.scope
    finished = trial.finished() if finish and is_possible else Finished([], [], [])
    found = all_consequences(trial, choices) if is_possible else Consequences()

    def entry(one: Settled | Ranged) -> Fields:
        span = range_json(one.range) if isinstance(one, Ranged) else {}
        return node_json(scope, one.path) | span | {"reason": one.reason and reason_json(one.reason)}

    return {
        "verdict": trial.verdict,
        "conflict": reason_json(trial.conflict()) if trial.verdict == "conflict" else None,
        "forced": list(map(entry, found.forced)),
        "excluded": list(map(entry, found.excluded)),
        "ranges": list(map(entry, found.ranges)),
        "counts": [node_json(scope, one.path) | range_json(one.range) for one in found.counts],
        "quantities": [node_json(scope, one.path) | range_json(one.range) for one in found.quantities],
        **(finished_json(scope, finished, cause_json) if finish else {}),
    }


def _text(trial: Trial, choices: list[Choice], options: argparse.Namespace) -> list[str]:
    """What is forced and excluded is told before finishing, which decides nearly everything."""
    found = Consequences()
    if trial.verdict == "possible":
        found = (all_consequences if options.all else news)(trial, choices, with_numbers=not options.finish)
        if options.finish:
            trial.retry(choices, finish=True)
    if trial.verdict != "possible":
        return conflict_lines(trial.conflict()) if trial.verdict == "conflict" else []
    finished = trial.finished() if options.finish else None
    return outcome_lines(trial.scope, found, finished, is_whole=options.all)
