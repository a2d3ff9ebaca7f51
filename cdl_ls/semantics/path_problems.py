"""What to say about a path that names no node, or several."""

from __future__ import annotations

from cdl_ls.model.paths import NodePath
from cdl_ls.semantics.builtins import FUNCTIONS
from cdl_ls.semantics.complaints import lacks_child, not_a_child, respellings, suggest
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.terms import PathUse
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related
from cdl_ls.source.phrases import excerpt, listed
from cdl_ls.syntax.spelling import prepending, spell_name, spell_path, spell_text


def several_nodes(scope: Scope, use: PathUse) -> Diagnostic:
    resolution = use.resolution
    start, end = use.tokens[0].start, use.tokens[-1].end
    written = f"`{excerpt(spell_path(use.names))}`"
    spellings = [scope.spell(path) for path in resolution.candidates]
    related = tuple(
        Related(f"{path.node.title} {spell_path(path.names)}", path.node.start, path.node.end, path.node.model.source)
        for path in resolution.candidates
    )
    fixes = tuple(_lengthening(scope, use, path) for path in resolution.candidates)
    mentions = [f"`{excerpt(spelling, 120)}`" for spelling in spellings]
    if resolution.path is None:
        message = f"{written} could be {listed(mentions, 'or', total=resolution.count)}."
        return Diagnostic("ambiguous-reference", start, end, message, "Write more of its path.", related, fixes)
    others = listed(mentions[1:], "or", total=resolution.count - 1)
    message = f"{written} is read as {mentions[0]}, but it could also be {others}."
    return Diagnostic(
        "shadowed-reference", start, end, message, "Write more of its path.", related, fixes, resolution.path.names
    )


def _lengthening(scope: Scope, use: PathUse, path: NodePath) -> Fix:
    names = scope.index.shortest_names(path)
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
