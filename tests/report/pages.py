"""Reads back the data of a report."""

import json
import re
from itertools import product


def products_in(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def spoken(words):
    """Bullets are in square brackets, and variables in angle brackets."""

    def piece(one):
        if isinstance(one, str):
            return one
        if "bullets" in one:
            return f" [{'; '.join(map(spoken, one['bullets']))}] "
        return f"<{one['variable']}>" if "variable" in one else one["name"]

    return " ".join("".join(map(piece, words)).split())


def sentences(rule):
    return [" ".join([spoken(one["words"]), *one.get("notes", [])]) for one in rule["sentences"]]


def cells(report):
    """The verdict and the reason of each, by the set of its two choices."""
    found = {}
    for grid in report.get("grids", []):
        sides = (
            [(side["owner"]["name"], label) for label in side["labels"]] for side in (grid["down"], grid["across"])
        )
        for place, pair in enumerate(product(*sides)):
            reason = grid.get("reasons", {}).get(str(place))
            found[frozenset(pair)] = grid["cells"][place], None if reason is None else report["reasons"][reason]
    return found
