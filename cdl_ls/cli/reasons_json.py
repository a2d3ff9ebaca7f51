"""A reason, as each command's JSON gives it. `shown` spells a file's path."""

from __future__ import annotations

from collections.abc import Callable

from cdl_ls.analysis.results import Cause, Explanation
from cdl_ls.analysis.results_json import Fields
from cdl_ls.cli.selection import shown_path
from cdl_ls.source.text import Location


def reason_json(reason: Explanation, shown: Callable[[str], str] = shown_path) -> Fields:
    choices = [choice.path.labels for choice in reason.choices]
    return {"text": reason.text, "choices": choices, "related": [cause_json(one, shown) for one in reason.causes]}


def cause_json(cause: Cause, shown: Callable[[str], str] = shown_path) -> Fields:
    return place_json(cause.location, shown) | {"message": f"{cause.name} {cause.effect}"}


def place_json(location: Location, shown: Callable[[str], str] = shown_path) -> Fields:
    line, column = location.source.position(location.start)
    return {"file": shown(location.source.path), "line": line + 1, "column": column + 1}
