"""`cdl-ls try`."""

from __future__ import annotations

import argparse
import json
import sys
from functools import partial
from typing import Any

from cdl_ls.analysis.choices import read_choice
from cdl_ls.analysis.occasions import occasion_for
from cdl_ls.analysis.results import AnalysisError, Bound, Choice, Explanation
from cdl_ls.analysis.what_if import Trial
from cdl_ls.cli.reports import print_notes
from cdl_ls.cli.selection import find_model, require_usage, select_root, shown_path
from cdl_ls.cli.status import COULD_NOT_RUN, FOUND_WRONG, NOTHING_WRONG, CommandError
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import MayGrow, read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace.instance_limits import may_grow

Json = dict[str, Any]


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
        trial = Trial(workspace, model_file, choices, seconds=options.time_limit, occasion=occasion)
    except AnalysisError as error:
        raise CommandError(str(error)) from error
    outcome = _outcome(trial, choices)
    is_dated = trial.has_dates or options.on or options.usage
    if is_dated:
        outcome |= {"on": str(occasion.day), "usage": occasion.usage}
    if options.format == "json":
        print(json.dumps(outcome, indent=2))
    else:
        _print(outcome)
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


def _outcome(trial: Trial, choices: list[Choice]) -> Json:
    outcome: Json = {"verdict": trial.verdict, "conflict": None, "forced": [], "excluded": [], "ranges": []}
    if trial.verdict == "conflict":
        outcome["conflict"] = _reason(trial.conflict())
    if trial.verdict != "possible":
        return outcome
    chosen = {choice.path for choice in choices}

    def entry(path: NodePath, reason: Explanation | None, **more: Any) -> Json:
        return {"node": path.names, "path": trial.scope.spell(path), **more, "reason": reason and _reason(reason)}

    # The results come first, so that it is the reasons that go short if the time runs out.
    ranges = {path: trial.range(path) for path in trial.numbers if path not in chosen}
    for path, state in trial.states().items():
        if state in ("selected", "excluded") and path not in chosen:
            reason = trial.why(path)
            # What the structure alone selects is no news, and nor is that a Feature is selected with its Option.
            is_plain = reason.is_minimal and not reason.causes and (not reason.choices or path.node.kind == "feature")
            if state == "excluded" or not is_plain:
                outcome["forced" if state == "selected" else state].append(entry(path, reason))
    for path, found in ranges.items():
        why = trial.why(path) if found.low or found.high else None
        if path.node.kind in ("total", "resource") or (why and (why.causes or why.choices)):
            outcome["ranges"].append(entry(path, why, range=str(found), low=_bound(found.low), high=_bound(found.high)))
    return outcome


def _bound(bound: Bound | None) -> Json | None:
    return {"value": float(bound.value), "open": bound.is_open, "exact": bound.is_exact} if bound else None


def _reason(reason: Explanation) -> Json:
    related = []
    for cause in reason.causes:
        source = cause.location.source
        line, column = source.position(cause.location.start)
        place = {"file": shown_path(source.path), "line": line + 1, "column": column + 1}
        related.append({**place, "message": f"{cause.name} {cause.effect}"})
    return {"text": reason.text, "choices": [choice.path.names for choice in reason.choices], "related": related}


def _print(outcome: Json) -> None:
    if conflict := outcome["conflict"]:
        print(f"Conflict: {conflict['text']}.")
        for cause in conflict["related"]:
            print(f"  {cause['file']}:{cause['line']}: {cause['message']}")
    for key in ("forced", "excluded", "ranges") if outcome["verdict"] == "possible" else ():
        print(f"{key.capitalize()}:{'' if outcome[key] else ' none'}")
        for entry in outcome[key]:
            print(f"  {excerpt(entry['path'], 200)}" + (f": {entry['range']}" if key == "ranges" else ""))
            if reason := entry["reason"]:
                places = ", ".join(f"{cause['file']}:{cause['line']}" for cause in reason["related"])
                print(f"      because {reason['text']}" + (f" ({places})" if places else ""))
