"""Results as JSON, as far as `cdl-ls try` and the server give them in the same form."""

from __future__ import annotations

import sys
from collections.abc import Callable
from fractions import Fraction

from cdl_ls.analysis.results import Bound, Cause, Finished, Part, Range
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scope import Scope

Fields = dict[str, object]


def finished_json(scope: Scope, finished: Finished, cause_json: Callable[[Cause], Fields]) -> Fields:
    def part_json(part: Part) -> Fields:
        source = node_json(scope, part.source) if part.source else {}
        origin = {"rule": part.rule, "source": source.get("node"), "source_path": source.get("path")}
        return _amount("amount", part.amount) | origin | cause_json(part.cause)

    return {
        "selected": [
            node_json(scope, line.path)
            | _amount("quantity", line.quantity)
            | {"default": line.default and cause_json(line.default)}
            for line in finished.selected
        ],
        "values": [
            node_json(scope, one.path)
            | _amount("value", one.value)
            | {"initial": number_json(one.initial), "parts": list(map(part_json, one.parts))}
            for one in finished.values
        ],
        "texts": [node_json(scope, path) | {"value": text} for path, text in finished.texts.items()],
        "open": [
            node_json(scope, one.path)
            | {"options": [option.labels for option in one.options]}
            | (range_json(one.values) if one.values else {})
            for one in finished.open
        ],
    }


def node_json(scope: Scope, path: NodePath) -> Fields:
    return {"node": path.labels, "path": scope.spell(path)}


def range_json(found: Range) -> Fields:
    return {"range": str(found), "low": _bound(found.low), "high": _bound(found.high)}


def _amount(key: str, found: Range) -> Fields:
    return {key: None if found.only_value is None else number_json(found.only_value), **range_json(found)}


def _bound(bound: Bound | None) -> Fields | None:
    return {"value": _float(bound.value), "open": bound.is_open, "exact": bound.is_exact} if bound else None


def number_json(value: Fraction) -> float:
    return value.numerator if value.denominator == 1 else _float(value)


def _float(value: Fraction) -> float:
    return float(value) if abs(value) <= sys.float_info.max else round(value)
