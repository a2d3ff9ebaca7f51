"""Which Model a name means from a given file: for `@model`, for `to`, and for a file that names none."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

from cdl_ls.model.edit_reach import Impact
from cdl_ls.model.nodes import Link, Model, Node
from cdl_ls.model.paths import PathIndex
from cdl_ls.model.yaml_edits import respelling
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.diagnostics import Diagnostic, Fix, Related, replacement
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names
from cdl_ls.workspace.discovery import is_on_disk, stem, upward
from cdl_ls.workspace.files import File, ModelFile, RuleFile, ScenarioFile

NO_MODEL = Scope(None)


@dataclass(frozen=True, slots=True)
class Catalogue:
    """The Model files that can be seen from a folder."""

    folder: str
    files: list[ModelFile]


@dataclass(frozen=True, slots=True)
class Binding:
    model_file: ModelFile | None
    problem: Diagnostic | None = None


@dataclass(frozen=True, slots=True)
class _Linked:
    """`layout` is all that no `Impact` covers: the root's name and engine, each link, and the namesakes' dates."""

    scope: Scope
    roots: dict[ModelFile, Node]
    layout: object


class Linker:
    """Its answers hold until `forget` is called, which must follow any change to a Model file or to the folders."""

    def __init__(self, catalogue: Callable[[str], Catalogue]) -> None:
        self._catalogue = catalogue
        self._scopes: dict[ModelFile, _Linked] = {}
        self.forget()

    def forget(self, deleted: ModelFile | None = None) -> None:
        self._names: dict[ModelFile, str | None] = {}
        self._nearest: dict[tuple[str, str], list[ModelFile]] = {}
        self._reachable: dict[ModelFile, set[ModelFile]] = {}
        self._confirmed: set[ModelFile] = set()
        if deleted:
            self._scopes.pop(deleted, None)

    def name_of(self, file: ModelFile) -> str | None:
        if file not in self._names:
            self._names[file] = file.name
        return self._names[file]

    def as_if_renamed(self, file: ModelFile, name: str) -> Linker:
        """A linker that finds Models as they would be found if this one had another name."""
        linker = Linker(self._catalogue)
        linker._names = self._names | {file: name}
        return linker

    def names_seen_from(self, path: str) -> list[str]:
        return sorted({name for file in self._catalogue(path).files if (name := self.name_of(file))})

    def nearest(self, path: str, name: str) -> list[ModelFile]:
        """The Models of this name that are nearest to a file: fewest steps up from its folder, then fewest down."""
        key = (os.path.dirname(path), name)
        if key not in self._nearest:
            catalogue = self._catalogue(path)
            found = [file for file in catalogue.files if self.name_of(file) == name]
            distances = [_distance(catalogue.folder, os.path.dirname(file.path)) for file in found]
            closest = [file for file, distance in zip(found, distances, strict=True) if distance == min(distances)]
            # A file and a link to it are one Model.
            closest.sort(key=lambda file: not os.path.islink(file.path))
            self._nearest[key] = sorted({os.path.realpath(f.path): f for f in closest}.values(), key=lambda f: f.path)
        return self._nearest[key]

    def bind(self, rules: RuleFile) -> Binding:
        directive = rules.model_directive
        if directive is None:
            return self._bind_by_place(rules)
        found = self.nearest(rules.path, directive.argument)
        if len(found) == 1:
            return Binding(found[0])
        span = (directive.argument_start, directive.end)
        return Binding(None, self.not_found(rules.path, directive.argument, span, "unknown-model"))

    def bind_scenarios(self, file: ScenarioFile) -> Binding:
        name, place = file.reading.model_name, file.reading.model
        if not file.reading.is_ours:
            return Binding(None)
        if name is None:
            return self._bind_by_place(file)
        found = self.nearest(file.path, name)
        if len(found) == 1 or place is None:
            return Binding(found[0] if len(found) == 1 else None)
        problem = self.not_found(file.path, name, (place.start, place.end), "unknown-model")
        fixes = tuple(
            Fix(fix.title, (respelling(file.source.text, place.start, place.end, fix.edits[0].text, file.encoding),))
            for fix in problem.fixes
        )
        return Binding(None, replace(problem, fixes=fixes))

    def scope(self, file: ModelFile | None) -> Scope:
        """The scope stays the same object while its Models do, and so the results checked against it are kept."""
        if file is None or (model := file.model) is None:
            return NO_MODEL
        if file not in self._confirmed:
            self._link(file, model)
            self._confirmed.add(file)
        return self._scopes[file].scope

    def load(self, file: ModelFile, checkpoint: Callable[[], None]) -> None:
        pending = [] if file in self._confirmed else [file]
        seen = set(pending)
        for owner in pending:
            owner.read_aside(checkpoint)
            found = [target for _, target in self._targets(owner) if target not in seen]
            seen.update(found)
            pending += found

    def _link(self, file: ModelFile, model: Model) -> None:
        links: dict[Node, Model] = {}
        roots = {owner: owner.model.root for owner in self.reached(file, through_connectors=True) if owner.model}
        for owner in roots:
            for link, target in self._targets(owner):
                if target.model and not self._is_cyclic(owner, link, target):
                    links[link.node] = target.model
        old = self._scopes.get(file)
        if old and old.scope.index.model is model and old.scope.index.links == links:
            return
        routes = {(one.model.source.path, one.names, one.kind, to.source.path, to.name) for one, to in links.items()}
        index = PathIndex(model, links)
        dates = [(node.names, node.period) for node in index.namesakes]
        new = self._scopes[file] = _Linked(Scope(index), roots, (model.name, model.engine, routes, dates, index.day))
        if old and old.layout == new.layout and old.roots.keys() == roots.keys():
            impact = Impact()
            edited = [(old.roots[owner], root) for owner, root in roots.items() if old.roots[owner] is not root]
            impact.spread({root.model for was, root in edited if impact.compare(was, root)}, links)
            old.scope.edition.sequel = (impact, new.scope.edition)

    def link_problems(self, file: ModelFile) -> list[Diagnostic]:
        problems = []
        for link in file.reading.model.links if file.reading.model else ():
            found = self.nearest(file.path, link.target)
            if len(found) != 1:
                code = "unknown-model" if found else "model-error"
                problems.append(self.not_found(file.path, link.target, (link.start, link.end), code, link.node.names))
            elif self._is_cyclic(file, link, found[0]):
                cycle = excerpt(
                    " → ".join(self.name_of(step) or "?" for step in [file, *self._way(found[0], file)]), 200
                )
                message = f"Reference `{excerpt(link.node.name)}` makes a cycle: {cycle}."
                cure = "A Model cannot contain itself. Remove one Reference, or make it a `connector`."
                problems.append(Diagnostic("model-error", link.start, link.end, message, cure, node=link.node.names))
        return problems

    def reached(self, file: ModelFile, *, through_connectors: bool) -> dict[ModelFile, ModelFile]:
        """The file and every Model file that it leads to, each with the one that led there first."""
        came_from = {file: file}
        pending = [file]
        for owner in pending:
            for link, target in self._targets(owner):
                if target not in came_from and (through_connectors or link.node.kind == "reference"):
                    came_from[target] = owner
                    pending.append(target)
        return came_from

    def _targets(self, file: ModelFile) -> list[tuple[Link, ModelFile]]:
        links = file.model.links if file.model else ()
        return [(link, found[0]) for link in links if len(found := self.nearest(file.path, link.target)) == 1]

    def _is_cyclic(self, owner: ModelFile, link: Link, target: ModelFile) -> bool:
        if link.node.kind != "reference":
            return False
        if target not in self._reachable:
            self._reachable[target] = set(self.reached(target, through_connectors=False))
        return owner in self._reachable[target]

    def _way(self, start: ModelFile, goal: ModelFile) -> list[ModelFile]:
        came_from = self.reached(start, through_connectors=False)
        way = [goal]
        while way[-1] is not start:
            way.append(came_from[way[-1]])
        return way[::-1]

    def _bind_by_place(self, rules: File) -> Binding:
        catalogue = self._catalogue(rules.path)
        naming = "`-- @model Name`" if isinstance(rules, RuleFile) else "`model: Name`"
        span = rules.source.line_span(0)
        here = catalogue.files if len(catalogue.files) == 1 else []
        if is_on_disk(rules.path):
            by_folder: dict[str, list[ModelFile]] = {}
            for file in catalogue.files:
                by_folder.setdefault(os.path.dirname(file.path), []).append(file)
            here = next((by_folder[folder] for folder in upward(catalogue.folder) if folder in by_folder), [])
        twins = here if len(here) == 1 else [file for file in here if stem(file.path) == stem(rules.path)]
        if len(twins) == 1:
            return Binding(twins[0])
        if not here:
            cure = f"Put a *.model.yaml file beside it, or name one with {naming}."
            return Binding(
                None, Diagnostic("no-model", *span, "This file has no Model, so its names are not checked.", cure)
            )
        names = [name for file in here if (name := self.name_of(file))]
        message = (
            f"This file could belong to {listed([f'`{excerpt(name)}`' for name in names], 'or', total=len(here))}."
        )
        start = int(rules.source.text.startswith("\ufeff"))
        fixes = tuple(
            replacement(f"Add `-- @model {excerpt(name)}`", start, start, f"-- @model {name}{rules.source.line_break}")
            for name in names[:10]
            if isinstance(rules, RuleFile)
        )
        cure = f"Start it with {naming}."
        return Binding(None, Diagnostic("unknown-model", *span, message, cure, _pointing_at(here), fixes))

    def not_found(
        self, path: str, name: str, span: tuple[int, int], code: str, node: tuple[str, ...] = ()
    ) -> Diagnostic:
        catalogue = self._catalogue(path)
        if found := self.nearest(path, name):
            places = listed([os.path.relpath(file.path, catalogue.folder) for file in found])
            message = f"Models named `{excerpt(name)}` are equally near: {places}."
            cure = "Rename one, or list one under `exclude` in cdl.toml."
            return Diagnostic(code, *span, message, cure, _pointing_at(found), node=node)
        names = self.names_seen_from(path)
        near = near_names(name, names) or [
            other for other in names if other in (name.strip("'\";"), name.split()[0] if name.split() else "")
        ]
        cure = did_you_mean([f"`{excerpt(other)}`" for other in near])
        if not cure:
            known = listed([f"`{excerpt(other)}`" for other in names])
            cure = f"The workspace has {known}." if names else "No *.model.yaml file was found."
            cure += " If it is in another folder, put a cdl.toml in the folder that holds both."
        fixes = () if node else tuple(replacement(f"Replace with `{excerpt(other)}`", *span, other) for other in near)
        return Diagnostic(code, *span, f"There is no Model named `{excerpt(name)}`.", cure, fixes=fixes, node=node)


def _distance(origin: str, folder: str) -> tuple[int, int]:
    ours, theirs = set(upward(origin)), set(upward(folder))
    return len(ours - theirs), len(theirs - ours)


def _pointing_at(files: list[ModelFile]) -> tuple[Related, ...]:
    return tuple(Related("This is one of them.", *file.source.line_span(0), file.source) for file in files[:10])
