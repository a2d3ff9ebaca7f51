"""The Model file format as a JSON Schema, for editors and tools that validate YAML."""

from __future__ import annotations

from typing import Any

from cdl_ls.model.schema import ENGINES, INSTANCE_KEYS, KINDS, Key

# A name is text whatever YAML would make of it, so a validator that does type it must take any scalar.
_SCALAR = {"type": ["string", "number", "boolean", "null"]}


def json_schema() -> dict[str, Any]:
    others = [kind for kind in KINDS if kind not in ("model", "option")]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        **_node("model"),
        "title": "cdl-ls Model file",
        "definitions": {
            "node": {"anyOf": [{"$ref": f"#/definitions/{kind}"} for kind in others]},
            **{kind: _node(kind) for kind in (*others, "option")},
        },
    }


def _node(name: str) -> dict[str, Any]:
    kind = KINDS[name]
    return {
        "title": kind.title,
        "type": "object",
        "required": [name, "to"] if "to" in kind.keys else [name],
        "properties": {name: {"description": f"{kind.title}. {kind.description}", **_SCALAR}, **_keys(kind.keys)},
        "additionalProperties": False,
    }


def _keys(keys: dict[str, Key]) -> dict[str, Any]:
    return {name: {"description": key.description, **_value(name, key)} for name, key in keys.items()}


def _value(name: str, key: Key) -> dict[str, Any]:
    if key.form == "instances":
        return {"type": "object", "properties": _keys(INSTANCE_KEYS), "additionalProperties": False}
    option = {"anyOf": [_SCALAR, {"$ref": "#/definitions/option"}]}
    forms: dict[str, dict[str, Any]] = {
        "text": _SCALAR,
        "domain": {"type": "string"},
        "flag": {"type": "boolean"},
        "count": {"type": "integer", "minimum": 0},
        "integer": {"type": "integer"},
        "number": {"type": "number"},
        "engine": {"enum": list(ENGINES)},
        "properties": {"type": ["object", "null"], "additionalProperties": _SCALAR},
        "nodes": {"type": ["array", "null"], "items": option if name == "options" else {"$ref": "#/definitions/node"}},
    }
    return {"anyOf": [forms[key.form], {"const": "unlimited"}]} if name == "max" else forms[key.form]
