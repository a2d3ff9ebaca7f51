"""Finds the statements that can name something, by their text, so that only those need to be bound."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TypeVar

from cdl_ls.model.nodes import Model
from cdl_ls.semantics.scope import Scope
from cdl_ls.syntax.patterns import INVISIBLE
from cdl_ls.syntax.units import Unit
from cdl_ls.workspace.files import File, ModelFile, RuleFile, ScenarioFile
from cdl_ls.workspace.workspace import Workspace

_File = TypeVar("_File", bound=File)
_INVISIBLE = re.compile(f"[{INVISIBLE}]")


def rule_files_seeing(workspace: Workspace, models: Iterable[Model]) -> Iterator[tuple[RuleFile, Scope]]:
    """The rule files whose Model is one of these, or leads to one."""
    return ((file, scope) for file, scope in _files_seeing(workspace, models, RuleFile) if not file.is_netcdf)


def scenario_files_seeing(workspace: Workspace, models: Iterable[Model]) -> Iterator[tuple[ScenarioFile, Scope]]:
    return _files_seeing(workspace, models, ScenarioFile)


def _files_seeing(workspace: Workspace, models: Iterable[Model], kind: type[_File]) -> Iterator[tuple[_File, Scope]]:
    wanted = set(models)
    sees: dict[Scope, bool] = {}
    for file in files_around(workspace, wanted):
        if isinstance(file, kind):
            scope = workspace.scope(file)
            if scope not in sees:
                sees[scope] = not wanted.isdisjoint([scope.index.model, *scope.index.links.values()])
            if sees[scope]:
                yield file, scope


def files_around(workspace: Workspace, models: Iterable[Model]) -> list[File]:
    origins = {workspace.root(model.source.path) or model: model.source.path for model in models}
    return list(dict.fromkeys(file for path in sorted(origins.values()) for file in workspace.files_around(path)))


def connected_models(workspace: Workspace, model: Model) -> list[Model]:
    """One product: a Model, and all that it refers to or that refer to it, however indirectly."""
    indexes = [
        workspace.linker.scope(file).index for file in files_around(workspace, [model]) if isinstance(file, ModelFile)
    ]
    families = [{index.model, *index.links.values()} for index in indexes]
    product = {model}
    while joined := [family for family in families if family & product and not family <= product]:
        product.update(*joined)
    return sorted(product, key=lambda one: one.source.path)


def units_mentioning(file: RuleFile, names: Iterable[str], words: str = "") -> Iterator[tuple[Unit, int]]:
    """The units that may hold one of the names, or that match the pattern `words` in any case, with their offsets."""
    places = [place for name in set(names) for place in _places(file.source.text, name)]
    return units_matching(file, [re.compile(words, re.IGNORECASE)] if words else [], places)


def units_matching(
    file: RuleFile, patterns: Iterable[re.Pattern[str]], known: Iterable[int] = ()
) -> Iterator[tuple[Unit, int]]:
    """The units that may match one of the patterns, or that hold one of the `known` offsets."""
    text, starts = file.source.text, file.document.starts
    # Escapes and invisible characters let a name be spelt in other ways.
    places = [*known, *_places(text, "\\")]
    for pattern in patterns if text.isascii() else [*patterns, _INVISIBLE]:
        places += [found.start() for found in pattern.finditer(text)]
    for index in sorted({starts.index_at(place) for place in places}):
        yield file.document.units[index], starts[index]


def _places(text: str, name: str) -> Iterator[int]:
    place = text.find(name) if name else -1
    while place >= 0:
        following = text[place + len(name) : place + len(name) + 1]
        if not (name.isalnum() and following.isascii() and following.isalnum()):
            yield place
        place = text.find(name, place + 1)
