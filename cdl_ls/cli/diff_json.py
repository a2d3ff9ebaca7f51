"""The differences as JSON."""

from __future__ import annotations

from fractions import Fraction

from cdl_ls.analysis.results import Explanation, Range
from cdl_ls.analysis.results_json import Fields, number_json
from cdl_ls.cli.reasons_json import cause_json, place_json, reason_json
from cdl_ls.review.diff.differences import Difference, Entry, Example, Named, NodeChange, Setting, ValueChange
from cdl_ls.review.diff.editions import Editions
from cdl_ls.review.diff.past_orders import PastOrders
from cdl_ls.review.orders.changes import OrderChanges, Unpriced, VerdictChange


def differences_json(editions: Editions, differences: list[Difference], orders: PastOrders | None) -> list[Fields]:
    return [
        _difference(editions, one) | (_orders(editions, orders.changes.get(number, OrderChanges())) if orders else {})
        for number, one in enumerate(differences)
    ]


def _difference(editions: Editions, difference: Difference) -> Fields:
    return {
        "model": difference.model,
        "verdict": difference.verdict,
        "forbidden": [_example(editions, one) for one in difference.forbidden],
        "allowed": [_example(editions, one) for one in difference.allowed],
        "values": [_value(editions, one) for one in difference.values],
        "defaults": [
            {"change": one.change, "name": one.name} | place_json(one.location, editions.file) | _when(one)
            for one in difference.defaults
        ],
        "nodes": [_node_change(editions, one) for one in difference.nodes],
        "undecided": [
            {"text": editions.sentence(one.text)}
            | (place_json(one.location, editions.file) if one.location else {})
            | _when(one)
            for one in difference.undecided
        ],
    }


def _orders(editions: Editions, changes: OrderChanges) -> Fields:
    return {
        "orders": [
            {"order": one.order, "old": one.old, "new": one.new} | _why(editions, one) for one in changes.verdicts
        ],
        "repriced": [
            {"order": one.order} | _node(one.node) | _total("old", one.old) | _total("new", one.new)
            for one in changes.repriced
        ],
        "unjudged": changes.unjudged,
        "unpriced": [{"order": one.order} | _why(editions, one) for one in changes.unpriced],
    }


def _why(editions: Editions, order: VerdictChange | Unpriced) -> Fields:
    related = [cause_json(cause, editions.file) for cause in order.causes]
    return {"reason": editions.sentence(order.reason), "related": related}


def _total(key: str, total: Range) -> Fields:
    return {key: None if total.only_value is None else number_json(total.only_value), f"{key}_range": str(total)}


def _example(editions: Editions, example: Example) -> Fields:
    return _choices(example.choices) | {"reason": _reason(editions, example.reason)} | _when(example)


def _value(editions: Editions, change: ValueChange) -> Fields:
    numbers = {"old": number_json(change.old), "new": number_json(change.new)}
    rules = {"rules": [cause_json(one, editions.file) for one in change.rules]}
    return _node(change.node) | numbers | _choices(change.choices) | rules | _when(change)


def _node_change(editions: Editions, change: NodeChange) -> Fields:
    rest = {"was": change.was and _node(change.was), "reason": change.reason and _reason(editions, change.reason)}
    return {"change": change.change} | _node(change.node) | rest | _when(change)


def _choices(choices: list[Setting]) -> Fields:
    return {
        "select": [one.node.path for one in choices if one.value is True],
        "deselect": [one.node.path for one in choices if one.value is False],
        "set": [
            {
                "node": one.node.path,
                "path": one.node.spelling + ".InstanceCount()" * one.is_count,
                "value": number_json(one.value) if isinstance(one.value, Fraction) else one.value,
            }
            for one in choices
            if not isinstance(one.value, bool)
        ],
    }


def _reason(editions: Editions, reason: Explanation) -> Fields:
    return reason_json(reason, editions.file) | {"text": editions.sentence(reason.text)}


def _node(node: Named) -> Fields:
    return {"node": node.path, "path": node.spelling}


def _when(entry: Entry) -> Fields:
    occasions = [{"on": str(one.day), "usage": one.usage} for one in entry.occasions]
    return {"when": entry.when, "occasions": occasions} if occasions or entry.when else {}
