"""Reads a choice as people write it: a node's path as in a rule, and a value."""

from __future__ import annotations

import re
from fractions import Fraction

from cdl_ls.analysis.results import AnalysisError, Choice, spell_number
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.scope import SELECTABLE, Scope
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names, with_article
from cdl_ls.syntax.parser import parse_path
from cdl_ls.syntax.spelling import spell_name

NUMERIC = frozenset({"integer", "decimal", "total", "resource"})
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,2})?")


def find_node(scope: Scope, written: str) -> NodePath:
    """A shell takes quotes away, so what is no CDL path is tried as bare names, with and without its dots."""
    tokens = parse_path(written)
    readings = [tuple(token.meaning for token in tokens)] if tokens else []
    readings += [tuple(written.split(".")), (written,)]
    for names in readings:
        found = scope.index.resolve(names)
        if found.path:
            return found.path
        if found.candidates:
            choices = listed([scope.mention(path) for path in found.candidates], "or", total=found.count)
            raise AnalysisError(f"`{excerpt(written)}` is ambiguous. Write {choices}.", "ambiguous-reference")
    depth = min(scope.index.furthest(readings[0])[0], len(readings[0]) - 1)
    near = [f"`{spell_name(name)}`" for name in near_names(readings[0][depth], scope.index.all_names())]
    message = f"`{excerpt(scope.index.model.name)}` has no node `{excerpt(written)}`. {did_you_mean(near)}"
    raise AnalysisError(message.strip(), "unknown-node")


def read_value(written: str) -> bool | Fraction:
    text = written.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if not _NUMBER.fullmatch(text):
        raise AnalysisError(
            f"`{excerpt(written)}` is neither a number, such as 2.5, nor true or false.", "type-mismatch"
        )
    return Fraction(text)


def is_selectable(scope: Scope, path: NodePath) -> bool:
    """Selecting a Component or a Reference makes it present."""
    return scope.role(path.node) in SELECTABLE or path.node.kind in ("component", "reference")


def make_choice(scope: Scope, path: NodePath, value: bool | Fraction) -> Choice:
    role = scope.role(path.node)
    subject = f"{scope.mention(path)} is {with_article(path.node.title)}"
    if any(step.kind == "connector" for step in (*path.via, path.node)):
        raise AnalysisError(
            f"{scope.mention(path)} belongs to another configuration, behind a Connector.", "type-mismatch"
        )
    if isinstance(value, bool) and not is_selectable(scope, path):
        cure = " Set it to a number." if role in NUMERIC else ""
        raise AnalysisError(f"{subject}, which cannot be selected.{cure}", "type-mismatch")
    if not isinstance(value, bool) and role not in NUMERIC | SELECTABLE:
        raise AnalysisError(f"{subject}, which has no number.", "type-mismatch")
    return Choice(path, value)


def describe_choice(scope: Scope, choice: Choice) -> str:
    """Such as `Oak is selected`."""
    name = excerpt(scope.spell(choice.path), 120)
    if isinstance(choice.value, bool):
        return f"{name} is {'selected' if choice.value else 'deselected'}"
    return f"{name} is set to {spell_number(choice.value)}"
