"""What to say about a path that names no node or several, a node that lacks something, a value that does not fit,
and another engine's construct. The binder, the evaluator and the checks of scenarios and tables share these.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cdl_ls.model.paths import NodePath, Resolution
from cdl_ls.semantics.builtins import FUNCTIONS, SYSTEM_PROPERTIES, SystemProperty
from cdl_ls.semantics.choices import LoosePath, spell_address
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.suggestions import Suggester
from cdl_ls.semantics.terms import PathUse
from cdl_ls.semantics.types import BOOLEAN, CONSTANT_TYPES, NODE, NUMBER, TEXT, Element, in_plain_words
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related, Span, replacement
from cdl_ls.source.edits import Edit
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names, with_article
from cdl_ls.source.typography_fixes import culprit
from cdl_ls.syntax import tree
from cdl_ls.syntax.parser import as_contribute
from cdl_ls.syntax.spelling import prepending, spell_name, spell_path, spell_text, spell_value

_NAMED = 3
# These say exactly the same. The others are only the nearest thing that the engine has.
_SAME = {"CONTRIBUTE": "ADD", "ADD": "CONTRIBUTE", "CONSUMES": "SUBTRACT"}
_NEAREST = {"NOTTRUE": "NOT", "ZDIV": "/"}
_ADVICE = {
    "DEFAULTS": "Use IMPLIES, in a rule with `-- @class default`.",
    "ATAN2": "Use ATan, and mind the quadrant.",
    "AGGREGATESUM": "Contribute the value itself: each instance adds its own.",
}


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


def lacking_property(scope: Scope, name: str, paths: Sequence[NodePath]) -> str:
    return f"{_subject(scope, paths, 'has', 'have')} no Property {excerpt(spell_text(name))}"


def lacks_user_property(
    scope: Scope, at: tree.Element, name: str, paths: Sequence[NodePath], others_have_it: bool
) -> Diagnostic:
    message = f"{lacking_property(scope, name, paths)}."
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


def selection_lacks_property(scope: Scope, at: tree.Element, name: str, paths: Sequence[NodePath]) -> Diagnostic:
    wanted, it = excerpt(spell_text(name)), "it" if len(paths) == 1 else "one of them"
    message = f"{lacking_property(scope, name, paths)}, which this reads when {it} is selected."
    # Other options have the name as the rule spells it, so a slip is the Model's, and the rule needs no fix.
    near = near_names(name, {key: None for path in paths[:200] for key in scope.index.properties(path.node)})
    cure = f"The Model has {excerpt(spell_text(near[0]))} there. Did you mean {wanted}?" if near else ""
    return _about(Diagnostic("unknown-property", at.start, at.end, message, cure or "Add it in the Model."), paths)


def no_option_named(
    scope: Scope, at: tree.Element, name: str, owners: Sequence[NodePath], names: Suggester
) -> Diagnostic:
    required = next((child for owner in owners if (child := scope.index.child(owner, name))), None)
    if required:
        return never_selected(scope, at, required, owners)
    near = [spell_text(other) for other in names.near(name)]
    whose = listed([scope.mention(owner) for owner in owners[:_NAMED]], "or", total=len(owners))
    message = f"No option of {whose} is named {excerpt(spell_text(name))}, so the two are never equal."
    first = [excerpt(spell_text(other)) for other in names.names[:8]]
    cure = suggest(near) or f"The names there are {listed(first, most=8, total=len(names.names))}."
    return _about(Diagnostic("unknown-node", at.start, at.end, message, cure, fixes=respellings(at, near)), owners)


def never_selected(scope: Scope, at: tree.Element, path: NodePath, owners: Sequence[NodePath]) -> Diagnostic:
    whose = listed([scope.mention(owner) for owner in owners[:_NAMED]], "or", total=len(owners))
    choices = [one for owner in owners for one in scope.choices(owner) or ()]
    near = [scope.spell(one) for one in choices if one.node.name == path.node.name][:_NAMED]
    why = "a required child" if path.parent in owners and path.node.setting("required") else "no option"
    message = f"{scope.mention(path)} is {why} of {whose}, so it is never the Selection()."
    cure = suggest(near) or "Name an option that the end user can choose there, or test this node by itself."
    return _about(Diagnostic("unknown-node", at.start, at.end, message, cure, fixes=respellings(at, near)), [path])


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
    if parent.node.kind == "reference" and parent.node.setting("to") == name:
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


def has_no_options(scope: Scope, span: Span, paths: Sequence[NodePath]) -> Diagnostic:
    message = f"{scope.mention(paths[0])} is {with_article(paths[0].node.title)}, which has no options."
    cure = "Name an Option Feature, an Option Class, a Component or a Model."
    return _about(Diagnostic("type-mismatch", *span, message, cure), paths[:1])


def several_selections(scope: Scope, span: Span, participants: Iterable[NodePath]) -> Diagnostic | None:
    """What the newer engines refuse in the participants of a COMPATIBLE or a table."""
    if scope.engine not in ("fce", "cloud"):
        return None
    several = sorted(scope.mention(path) for path in set(participants) if scope.choices(path) is None)
    if len(several) < 2:
        return None
    message = f"On the {scope.engine} engine only one participant may allow several selections"
    cure = "Write it with EXCLUDES and FOR ALL."
    return Diagnostic("wrong-engine", *span, f"{message}, but {listed(several)} do.", cure)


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


def several_nodes(
    scope: Scope, found: Resolution, written: str, start: int, end: int, fixes: tuple[Fix, ...]
) -> Diagnostic:
    related = tuple(
        Related(f"{path.node.title} {spell_path(path.names)}", path.node.start, path.node.end, path.node.model.source)
        for path in found.candidates
    )
    subject, mentions = f"`{excerpt(written)}`", [scope.mention(path) for path in found.candidates]
    code, message = "ambiguous-reference", f"{subject} could be {listed(mentions, 'or', total=found.count)}."
    if found.path:
        others = listed(mentions[1:], "or", total=found.count - 1)
        code, message = "shadowed-reference", f"{subject} is read as {mentions[0]}, but it could also be {others}."
    return Diagnostic(code, start, end, message, "Write more of its path.", related, fixes)


def unknown_path_cure(scope: Scope, loose: LoosePath, *, suggests: bool = True) -> tuple[str, list[str]]:
    """For a path outside a rule that names no node: what to do, and the paths that may have been meant."""
    index, names = scope.index, loose.names
    depth, parents = index.furthest(names)
    near = scope.names_under(parents).near(names[depth]) if suggests else []
    guesses = [(*names[:depth], name, *names[depth + 1 :]) for name in near]
    spellings = [spell_address(guess, loose.indexes) for guess in guesses if index.resolve(guess).count]
    if not spellings and not loose.indexes:
        # The last name may be right, and the way to it wrong.
        spellings = [scope.spell(path) for path in index.named(names[-1])[:3]]
    cure = suggest(spellings)
    if spellings and near:
        cure = f"{cure} {culprit(names[depth], near[0])}".strip()
    if loose.resolution.outcome == "unloaded":
        cure = "It leads into a Model that cannot be loaded. Mend that first."
    return cure or "Check the path, or add the node to the Model.", spellings


def ambiguous_path(scope: Scope, use: PathUse) -> Diagnostic:
    found = use.resolution
    fixes = tuple(_lengthening(scope, use, path) for path in found.candidates)
    problem = several_nodes(scope, found, spell_path(use.names), use.tokens[0].start, use.tokens[-1].end, fixes)
    return replace(problem, node=found.path.names) if found.path else problem


def _lengthening(scope: Scope, use: PathUse, path: NodePath) -> Fix:
    names = scope.index.lengthened(path, use.names)
    return Fix(f"Write `{excerpt(spell_path(names), 120)}`", (prepending(use.tokens[0], names[: -len(use.tokens)]),))


def no_node(scope: Scope, use: PathUse, *, suggests: bool = True) -> Diagnostic:
    depth, parents = scope.index.furthest(use.names)
    if not suggests:
        message = f"Model `{excerpt(scope.index.model.name)}` has no node `{excerpt(spell_path(use.names))}`."
        return Diagnostic("unknown-node", use.tokens[depth].start, use.tokens[depth].end, message)
    if depth == 0:
        return _unknown_head(scope, use)
    token, name = use.tokens[depth], use.names[depth]
    deeper = _below(scope, name, parents)
    if deeper and not not_a_child(scope, name, parents[0]):
        # The head is kept as it was written, and the levels that were left out go in after it.
        spellings = list(dict.fromkeys(spell_path(names) for names in deeper))[:3]
        head = spell_path(use.names[:depth])
        message = f"`{excerpt(name)}` is not directly under `{excerpt(head)}`. A path can leave out only its head."
        cure = suggest([f"{head}.{spelling}" for spelling in spellings])
        return Diagnostic("unknown-node", token.start, token.end, message, cure, fixes=respellings(token, spellings))
    return lacks_child(scope, token, name, parents)


def _below(scope: Scope, name: str, parents: list[NodePath]) -> list[tuple[str, ...]]:
    """The paths from any of the parents down to a node with this name."""
    found = []
    contents = {scope.index.content(parent.node) for parent in parents} | {parent.node for parent in parents}
    for path in scope.index.named(name)[:200]:
        names, above = [name], path.parent
        while above and not {above.node, scope.index.content(above.node)} & contents:
            names.append(above.node.name)
            above = above.parent
        if above:
            found.append(tuple(reversed(names)))
    return found


def _unknown_head(scope: Scope, use: PathUse) -> Diagnostic:
    index, token, (name, *rest) = scope.index, use.tokens[0], use.names
    near = scope.names_under().near(name)
    near = [other for other in near if index.resolve((other, *rest)).count] or near
    spellings = [spell_name(other) for other in near]
    cure = suggest(spellings)
    if near and near[0].casefold() == name.casefold():
        cure += " Names are case-sensitive."
    referrers = [link.node for model in index.models for link in model.links if link.target == name]
    unloaded = [link for model in index.models for link in model.links if index.is_unloaded(link.node)]
    if referrers:
        spellings = [spell_name(node.name) for node in referrers[:3]]
        cure = f"A path goes through a Reference by the Reference's name. {suggest(spellings)}"
    elif "." in name and index.resolve((*name.split("."), *rest)).count:
        spellings = [spell_path(name.split("."))]
        cure = f"Each name of a path has its own quotes. {suggest(spellings)}"
    elif not cure and name.upper() in FUNCTIONS:
        cure = f"For the function, write `{FUNCTIONS[name.upper()].name}(...)`."
    elif not cure and unloaded:
        cure = f"It may be in Model `{excerpt(unloaded[0].target)}`, which could not be loaded."
    elif not cure and token.is_quoted and not rest:
        cure = f"If it is text, use double quotes: `{excerpt(spell_text(name))}`."
    message = f"Model `{excerpt(index.model.name)}` has no node named `{excerpt(name)}`."
    cure = cure or "Check the name, or add the node to the Model."
    return Diagnostic("unknown-node", token.start, token.end, message, cure, fixes=respellings(token, spellings))


def engine_substitute(token: tree.Token, engine: str | None) -> tuple[str, tuple[Fix, ...]]:
    """What to write instead of another engine's construct, which this token names."""
    word, parent = token.meaning.upper(), token.parent
    if other := _SAME.get(word) or _NEAREST.get(word):
        return f"Write `{other}`.", (
            replacement(f"Replace with `{other}`", token.start, token.end, other, safe=word in _SAME),
        )
    if word == "SUBTRACT" and isinstance(parent, tree.Contribution):
        return "Write `CONTRIBUTE (-1) * value TO target`.", (as_contribute(parent),)
    if word in ("PROPERTY", "USERATTRS", "SUPPATTRS") and isinstance(parent, tree.Call):
        name, brackets = ("userAttrs", "[]") if engine == "cloud" else ("Property", "()")
        opener, closer = parent.arguments.children[0], parent.arguments.children[-1]
        places = zip((token, opener, closer), (name, *brackets), strict=True)
        fix = Fix(f"Replace with `{name}`", tuple(Edit(at.start, at.end, text) for at, text in places), safe=True)
        return f'Write `.{name}{brackets[0]}"name"{brackets[1]}`.', (fix,)
    return _ADVICE.get(word, "Check `engine` in the Model file."), ()
