"""Reads a choice as people write it: a node's path as in a rule, and a value."""

from __future__ import annotations

from fractions import Fraction

from cdl_ls.analysis.results import AnalysisError, Choice, spell_number
from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.choices import MayGrow, address_objection, is_whole_count, objection, read_address, read_number
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.phrases import did_you_mean, excerpt, listed
from cdl_ls.source.typography_fixes import culprit
from cdl_ls.syntax.spelling import spell_name


def find_node(scope: Scope, written: str) -> NodePath:
    """In the first instance of all that holds it."""
    reading = read_address(scope, written)
    found = reading.resolution
    if found.path:
        return found.path
    if found.candidates:
        choices = listed([scope.mention(path) for path in found.candidates], "or", total=found.count)
        raise AnalysisError(f"`{excerpt(written)}` is ambiguous. Write {choices}.")
    depth = min(scope.index.furthest(reading.names)[0], len(reading.names) - 1)
    near = scope.names_under().near(reading.names[depth])
    cure = did_you_mean([f"`{spell_name(name)}`" for name in near])
    cause = culprit(reading.names[depth], near[0]) if near else ""
    message = f"`{excerpt(scope.index.model.name)}` has no node `{excerpt(written)}`. {cure} {cause}"
    raise AnalysisError(message.strip())


def read_choice(scope: Scope, written: str, wish: bool | str, may_grow: MayGrow) -> Choice:
    loose, found = read_address(scope, written), find_node(scope, written)
    if loose.call and isinstance(wish, bool):
        raise AnalysisError(f"`{excerpt(written)}` is a number, which cannot be selected. Set it instead.")
    if reason := address_objection(scope, loose, found, may_grow):
        raise AnalysisError(reason)
    return make_choice(scope, loose.in_instances(found), wish, is_count=loose.is_count)


def _read_value(scope: Scope, path: NodePath, written: str) -> bool | Fraction:
    if written.strip().lower() in ("true", "false"):
        return written.strip().lower() == "true"
    number = read_number(written)
    if number is None:
        option = scope.index.child(path, written.strip())
        cure = f" To choose {scope.mention(option)}, select it." if option else ""
        raise AnalysisError(f"`{excerpt(written)}` is neither a number, such as 2.5, nor true or false.{cure}")
    return number


def make_choice(scope: Scope, path: NodePath, wish: bool | str, *, is_count: bool = False) -> Choice:
    """A text is a value as it was typed. Only a Text Feature takes it as it is."""
    value = _read_value(scope, path, wish) if isinstance(wish, str) and path.node.kind != "text" else wish
    as_number, as_text = not isinstance(value, bool), isinstance(value, str)
    if reason := objection(scope, path, as_number=as_number, as_text=as_text, as_count=is_count):
        raise AnalysisError(reason)
    if is_count and not (isinstance(value, Fraction) and is_whole_count(value)):
        raise AnalysisError(f"The count of {scope.mention(path)} is a whole number of instances, and not negative.")
    return Choice(path, value, is_count)


def describe_choice(scope: Scope, choice: Choice) -> str:
    """Such as `Oak is selected`."""
    name = excerpt(scope.spell(choice.path), 120) + ".InstanceCount()" * choice.is_count
    if choice.words:
        return f"{name} {choice.words}" if choice.path.parent else choice.words
    if isinstance(choice.value, bool):
        return f"{name} is {'selected' if choice.value else 'deselected'}"
    if isinstance(choice.value, str):
        return f'{name} is set to "{excerpt(choice.value)}"'
    return f"{name} is set to {spell_number(choice.value)}"
