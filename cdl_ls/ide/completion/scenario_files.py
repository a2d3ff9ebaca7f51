"""Completion in a scenario file: keys, the Model's name, and paths."""

from __future__ import annotations

import re
from functools import partial

from cdl_ls.ide.cards import Card, code, prose
from cdl_ls.ide.completion.items import Completions, Fit, Item, best
from cdl_ls.ide.completion.loose_paths import path_completions
from cdl_ls.ide.model_keys import keys_below, surroundings
from cdl_ls.model import scenarios
from cdl_ls.model.paths import NodePath
from cdl_ls.model.yaml_edits import spell_scalar
from cdl_ls.semantics.choices import NUMERIC, has_instances, objection, read_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.text import Source
from cdl_ls.workspace.files import ScenarioFile
from cdl_ls.workspace.workspace import Workspace

# A path that starts with CDL's quote is no YAML yet. It is taken whole, so that completing it mends that.
_PIECE = re.compile(
    r"""[\s\ufeff\[\]{},]|[-:](?!\S)|(?P<comment>\#.*)|(?P<scalar>
        "(?:[^"\\]|\\.)*" | '(?:[^']|'')*'(?![.'\[]) | (?:[^\[\]{},:\#]|(?<=[^\s,\[{:])\[\d+\]|:(?=\S)|(?<=\S)\#)+
    )""",
    re.VERBOSE,
)
_KEYS = {"": scenarios.FILE_KEYS, "scenarios": scenarios.SCENARIO_KEYS, "expect": scenarios.EXPECT_KEYS}


def scenario_file_completions(workspace: Workspace, file: ScenarioFile, offset: int) -> Completions:
    source = file.source
    start, end = _scalar_around(source, offset)
    around = surroundings(source, start) if start >= 0 else None
    is_foreign = not file.reading.is_ours and set(scenarios.top_keys(source.text)) - set(scenarios.FILE_KEYS)
    if around is None or is_foreign:
        return Completions(offset, offset, [])
    typed = source.text[start:offset]
    colon = "" if source.text.startswith(":", end) else ": "
    is_in_table = around.owner in scenarios.PATH_TABLES
    key = "" if is_in_table and around.value_of else around.value_of or around.owner
    if key in scenarios.PATH_LISTS or (is_in_table and key):
        return _paths(workspace.scope(file), file, key, colon * is_in_table, (start, end), typed)
    if around.value_of:
        values = ["true", "false"] if key in ("conflict", "finish") else []
        values = workspace.linker.names_seen_from(file.path) if key == "model" else values
        values = workspace.usages_around(file.path) if key == "usage" else values
        items = [Item(word, "value", spell_scalar(word, file.encoding), word) for word in values]
    else:
        taken = {*around.keys, *keys_below(source, offset)}
        items = [
            Item(name, "property", name + colon, name, card=partial(_key_card, name, meaning))
            for name, meaning in _KEYS.get(around.owner, scenarios.LIMIT_KEYS).items()
            if name not in taken
        ]
    letters = typed.lstrip("'\"")
    return best(items, start, end, typed[: len(typed) - len(letters)], letters)


def _scalar_around(source: Source, offset: int) -> tuple[int, int]:
    """The span of the text that is being typed. In a comment, it starts at -1."""
    for piece in _PIECE.finditer(source.text, *source.line_span(source.position(offset)[0])):
        if piece["comment"] and piece.start() < offset:
            return -1, offset
        if piece["scalar"] and piece.start() <= offset <= piece.end():
            return piece.start(), max(offset, piece.start() + len(piece["scalar"].rstrip()))
    return offset, offset


def _key_card(name: str, meaning: str) -> Card:
    return Card().add(code(name)).add(prose(meaning))


def _paths(scope: Scope, file: ScenarioFile, key: str, colon: str, span: tuple[int, int], typed: str) -> Completions:
    def spell(path: str, fit: Fit) -> str:
        return spell_scalar(path, file.encoding) + colon * (fit != Fit.LEADS_THERE)

    def calls(path: NodePath) -> list[str]:
        is_counted = key in scenarios.PATH_TABLES and has_instances(path) and path.node.setting("instances") != (1, 1)
        return ["InstanceCount()"] * is_counted

    return path_completions(scope, span, typed, partial(_fit, scope, key=key), spell, read_address, calls)


def _fit(scope: Scope, path: NodePath, key: str) -> Fit:
    has_children = bool(scope.index.content(path.node).children)
    as_number = key in scenarios.PATH_TABLES
    if objection(scope, path, as_number=as_number, as_text=key == "set"):
        return Fit.LEADS_THERE if has_children else Fit.NONE
    is_usual = scope.role(path.node) in NUMERIC if as_number else not has_children
    return Fit.EXACT if is_usual else Fit.CONVERTS
