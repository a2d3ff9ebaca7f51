"""The messages that the binder and the evaluator share: a node that lacks something, or a value that does not fit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.builtins import SYSTEM_PROPERTIES, SystemProperty
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.types import BOOLEAN, CONSTANT_TYPES, NODE, NUMBER, TEXT, Element, in_plain_words
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names, with_article
from cdl_ls.syntax import tree
from cdl_ls.syntax.spelling import spell_name, spell_text, spell_value

_NAMED = 3


def quoted(element: tree.Element) -> str:
    return f"`{excerpt(tree.text_of(element), 60)}`"


def related_nodes(paths: Iterable[NodePath], message: str) -> tuple[Related, ...]:
    nodes = dict.fromkeys(path.node for path in paths)
    return tuple(Related(message.format(node.name), node.start, node.end, node.model.source) for node in nodes)


def respellings(at: tree.Element, spellings: Sequence[str]) -> tuple[Fix, ...]:
    return tuple(replacement(f"Replace with `{excerpt(word)}`", at.start, at.end, word) for word in spellings)


def suggest(spellings: Sequence[str]) -> str:
    return did_you_mean([f"`{excerpt(spelling, 120)}`" for spelling in spellings])


def _subject(scope: Scope, paths: Sequence[NodePath], singular: str, plural: str) -> str:
    names = listed([scope.mention(path) for path in paths[:_NAMED]], total=len(paths))
    return f"{names} {singular if len(paths) == 1 else plural}"


def _about(diagnostic: Diagnostic, paths: Sequence[NodePath]) -> Diagnostic:
    related = related_nodes(paths[:_NAMED], "`{}` is defined here.")
    return replace(diagnostic, related=related, node=paths[0].names if len(paths) == 1 else ())


def lacks_user_property(
    scope: Scope, at: tree.Element, name: str, paths: Sequence[NodePath], others_have_it: bool
) -> Diagnostic:
    message = f"{_subject(scope, paths, 'has', 'have')} no Property {excerpt(spell_text(name))}."
    present = list(dict.fromkeys(key for path in paths[:200] for key in scope.index.properties(path.node)))
    near = [spell_text(key) for key in near_names(name, present)]
    if near:
        cure = suggest(near)
    elif others_have_it:
        cure = "Add it in the Model, or leave such nodes out with `{COLLECT ... WHERE ...}`."
    elif present:
        cure = f"The Properties there are {listed([excerpt(spell_text(key)) for key in present], most=8)}."
    else:
        cure = "Add it under `properties` in the Model."
    return _about(Diagnostic("unknown-property", at.start, at.end, message, cure, fixes=respellings(at, near)), paths)


def lacks_child(scope: Scope, at: tree.Element, name: str, paths: Sequence[NodePath]) -> Diagnostic:
    message = f"{_subject(scope, paths, 'has', 'have')} no child named `{excerpt(name)}`."
    present = scope.names_under(paths)
    is_name = isinstance(at, tree.Token) and at.type == "name"
    near = [spell_name(child) if is_name else spell_text(child) for child in present.near(name)]
    cure = not_a_child(scope, name, paths[0]) or suggest(near)
    if not cure and present.names:
        first = [f"`{excerpt(child)}`" for child in present.names[:8]]
        cure = f"The children there are {listed(first, most=8, total=len(present.names))}."
    fixes = respellings(at, near) if isinstance(at, tree.Token) else ()
    return _about(Diagnostic("unknown-node", at.start, at.end, message, cure, fixes=fixes), paths)


def not_a_child(scope: Scope, name: str, parent: NodePath) -> str:
    """A hint for a property that is written as if it were a child."""
    if scope.index.user_property(parent.node, name):
        return f"To read the Property, write `.Property({excerpt(spell_text(name))})`."
    if parent.node.setting("to") == name:
        return "Leave this name out: in a path, the Reference stands for its Model."
    entry = SYSTEM_PROPERTIES.get(name.upper())
    return f"For the system property, write `.{entry.name}()`." if entry and not entry.parameters else ""


def lacks_system_property(
    scope: Scope, at: tree.Element, entry: SystemProperty, paths: Sequence[NodePath]
) -> Diagnostic:
    node = paths[0].node
    kind = with_article(node.title)
    if entry.name == "Selection" and node.kind in ("feature", "option_class"):
        kind += " that allows several selections"
    message = f"{scope.mention(paths[0])} is {kind}, which has no {entry.name}()."
    cure = f"{entry.name}() applies to {entry.applies_to}."
    if entry.name == "Options" and scope.index.children(paths[0]):
        cure += " For this node's children, use OptionsOf()."
    diagnostic = Diagnostic("unknown-property", at.start, at.end, message, cure, severity=scope.doubt)
    return _about(diagnostic, paths[:1])


def has_no_options(scope: Scope, at: tree.Element, paths: Sequence[NodePath]) -> Diagnostic:
    message = f"{scope.mention(paths[0])} is {with_article(paths[0].node.title)}, which has no options."
    cure = "Name an Option Feature, an Option Class, a Component or a Model."
    return _about(Diagnostic("type-mismatch", at.start, at.end, message, cure), paths[:1])


def cannot_receive(scope: Scope, at: tree.Element, paths: Sequence[NodePath]) -> Diagnostic:
    message = f"{scope.mention(paths[0])} is {with_article(paths[0].node.title)}, which cannot receive a number."
    cure = "Name a Total, a Resource, a numeric Feature, an Option or a BOM node."
    if scope.role(paths[0].node) in ("component", "model"):
        cure = "To change how many there are, contribute to its MinInstances() or MaxInstances()."
    return _about(Diagnostic("invalid-target", at.start, at.end, message, cure), paths[:1])


def needs_rounding(amount: tree.Element, target: str) -> Diagnostic:
    opener, closer = ("", "") if isinstance(amount, tree.Group) else ("(", ")")
    gap = "" if tree.first_token(amount).prefix else " "
    fixes = tuple(
        Fix(
            f"Wrap in {name}",
            (Edit(amount.start, amount.start, gap + name + opener), Edit(amount.end, amount.end, closer)),
        )
        for name in ("Round", "Ceiling", "Floor")
    )
    message = f"This value is a DECIMAL, but {target} holds only whole numbers."
    return Diagnostic(
        "needs-rounding", amount.start, amount.end, message, "Wrap it in Round, Ceiling or Floor.", fixes=fixes
    )


def show(scope: Scope, value: Element) -> str:
    return scope.mention(value) if isinstance(value, NodePath) else excerpt(spell_value(value), 40)


def describe_value(scope: Scope, value: Element) -> str:
    if isinstance(value, NodePath):
        return f"{scope.mention(value)}, {with_article(value.node.title)}"
    return f"{show(scope, value)}, which is {in_plain_words(CONSTANT_TYPES[type(value)])}"


def conversion_hint(found: int, wanted: int) -> str:
    if wanted == BOOLEAN and found & NUMBER:
        return "Compare it with something, as in `> 0`."
    if wanted == BOOLEAN and found & TEXT:
        return 'Compare it with something, as in `= "text"`.'
    if wanted == TEXT and found & NODE:
        return "For the node's name, write `.Name()`. Text goes in double quotes."
    if wanted == TEXT and found & NUMBER:
        return "Convert it with ToText()."
    if wanted == NUMBER and found & (BOOLEAN | NODE) == BOOLEAN:
        return "Let the condition set a Boolean Feature with REQUIRES: a Feature counts as 1 or 0."
    if found & NODE:
        return "Name one of the nodes inside it." if found == NODE else ""
    return ""
