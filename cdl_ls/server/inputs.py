"""All that the analysis of one Model depends on. While that stays the same, so does the answer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from cdl_ls.server.jobs import Snapshot
from cdl_ls.workspace.files import File, ModelFile
from cdl_ls.workspace.settings import Analysis
from cdl_ls.workspace.workspace import Workspace


@dataclass(frozen=True, slots=True)
class Inputs:
    """A file that cannot be read has None for its text."""

    texts: dict[str, str | None]
    settings: Analysis
    severity: dict[str, str]

    def have_same_text(self, workspace: Workspace) -> bool:
        """Cheap enough for every keystroke, as it does not look for files that have joined the Model."""
        files = workspace.files
        return all(path in files and _text(files[path]) == text for path, text in self.texts.items())


def inputs_of(workspace: Workspace, model_file: ModelFile) -> Inputs:
    # Behind a Connector no rule applies, but the names there decide which statements have errors.
    files: list[File] = [*workspace.linker.reached(model_file, through_connectors=True)]
    for reached in workspace.linker.reached(model_file, through_connectors=False):
        files += workspace.rule_files_of(reached)
    settings = workspace.settings(model_file.path)
    return Inputs({file.path: _text(file) for file in files}, settings.analysis, settings.severity)


def broken_part(workspace: Workspace, model_file: ModelFile) -> ModelFile | None:
    """A Model file that is needed and is no Model just now. Its last good state would give stale positions."""
    reached = workspace.linker.reached(model_file, through_connectors=False)
    return next((file for file in reached if file.reading.model is None), None)


def snapshot(workspace: Workspace, needed: Iterable[Inputs]) -> Snapshot:
    texts = {path: workspace.files[path].source.text for path in workspace.open_paths()}
    texts.update((path, text) for inputs in needed for path, text in inputs.texts.items() if text is not None)
    return Snapshot(list(workspace.folders), texts)


def _text(file: File) -> str | None:
    return None if file.unreadable else file.source.text
