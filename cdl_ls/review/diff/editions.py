"""The two sides of a comparison, from disk or from git: their Models, and their places as the user knows them."""

from __future__ import annotations

import os
from collections.abc import Iterator
from datetime import date

from cdl_ls.analysis.occasions import periods_of
from cdl_ls.review.diff.comparison import Version, compare, paired
from cdl_ls.review.diff.differences import Difference
from cdl_ls.review.diff.revisions import Revision
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Location
from cdl_ls.workspace.discovery import is_under
from cdl_ls.workspace.files import ModelFile, RuleFile
from cdl_ls.workspace.workspace import Workspace

AS_THEY_ARE = "the files as they are"
NO_MODEL = "Neither version has a Model here. Rules need a *.model.yaml file."


class Edition:
    """A folder on disk, or its copy from a `revision`. The `name` is for a sentence."""

    def __init__(self, name: str, workspace: Workspace, folder: str, revision: Revision | None = None) -> None:
        self.name = excerpt(name)
        self.workspace = workspace
        self.folder = folder
        self.revision = revision

    @classmethod
    def of(cls, revision: Revision) -> Edition:
        return cls(revision.name, revision.workspace, revision.folder, revision)

    def owners(self, other: Edition) -> dict[str, ModelFile | None]:
        """The Model of each rule and Model file. The other's folder is no part of this one, if it lies in it."""
        is_inside = other.folder != self.folder and is_under(other.folder, self.folder)
        unsaved = [path for path in self.workspace.open_paths() if is_under(path, self.folder)]
        return {
            path: self.workspace.model_file(file)
            for path in sorted({*self.workspace.paths_under(self.folder), *unsaved})
            if not (is_inside and is_under(path, other.folder)) and not self.workspace.is_excluded(path)
            if isinstance(file := self.workspace.file(path), ModelFile)
            or (isinstance(file, RuleFile) and not file.is_netcdf)
        }


class Editions:
    """Places are shown from the folder `here`."""

    def __init__(self, old: Edition, new: Edition, here: str) -> None:
        self._editions = (old, new)
        self._revisions = [one.revision for one in (old, new) if one.revision]
        self._here = here
        self._owners = {old: old.owners(new), new: new.owners(old)}
        self.old, self.new = self._version(old, new), self._version(new, old)
        # The old and the new file of each Model, in the order of the differences.
        self.pairs = paired(self.old.models, self.new.models)

    def differences(self, day: date | None, usage: str | None, seconds: float | None) -> list[Difference]:
        return compare(self.old, self.new, day=day, usage=usage, seconds=seconds)

    @property
    def usages(self) -> list[str]:
        origins = [(edition.workspace, os.path.join(edition.folder, "any")) for edition in self._editions]
        return sorted({name for workspace, origin in origins for name in workspace.usages_around(origin)})

    def summary(self, day: date | None, usage: str | None) -> str:
        """What was compared, as a sentence."""
        versions = (self.new, self.old)
        dated = (one.workspace.settings(m.path) for one in versions for m in one.models if periods_of(one.workspace, m))
        when = f" on {day}" if day else next((f" from {settings.analysis.day} on" for settings in dated), "")
        when += f" under the Usage {excerpt(usage)}" if usage else ""
        return f"Compared {' with '.join(edition.name for edition in self._editions)}{',' * bool(when)}{when}."

    def notes(self) -> Iterator[str]:
        """What may make the result other than it seems."""
        for edition, owners in self._owners.items():
            if edition.revision and not edition.revision.has_folder:
                yield f"This folder is not in {edition.name}."
            for root in edition.workspace.roots:
                yield from map(self.sentence, root.settings.problems)
            for path in (path for path, owner in owners.items() if owner is None):
                yield f"{self.file(path)} has no Model, so its rules were not compared."

    def revision_of(self, path: str) -> Revision | None:
        return next((one for one in self._revisions if is_under(path, one.scratch)), None)

    def file(self, path: str) -> str:
        if revision := self.revision_of(path):
            return f"{revision.name}:{os.path.relpath(path, revision.folder).replace(os.sep, '/')}"
        return (os.path.relpath(path, self._here) if is_under(path, self._here) else path).replace(os.sep, "/")

    def place(self, location: Location) -> str:
        return f"{self.file(location.source.path)}:{location.source.position(location.start)[0] + 1}"

    def sentence(self, text: str) -> str:
        """With each full path in it as `file` gives it."""
        for revision in self._revisions:
            folder, way = revision.folder, ""
            while revision.scratch in text and is_under(folder, revision.scratch):
                text = text.replace(folder + os.sep, f"{revision.name}:{way}")
                folder, way = os.path.dirname(folder), way + "../"
        return text.replace(self._here + os.sep, "")

    def _version(self, edition: Edition, other: Edition) -> Version:
        """A Model outside the folder may have rules in it in one edition only. It is in both all the same."""
        models = list(dict.fromkeys(filter(None, self._owners[edition].values())))
        if self._revisions:
            outside = {one for one in self._owners[other].values() if one and not is_under(one.path, other.folder)}
            for name in sorted({one.name or "" for one in outside} - {one.name or "" for one in models}):
                models += edition.workspace.linker.nearest(os.path.join(edition.folder, "any"), name)[:1]
        return Version(edition.workspace, models)
