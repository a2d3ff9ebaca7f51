"""Copies what a workspace needs of a commit into a scratch folder, where it is found and bound as on disk."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress

from cdl_ls.review.diff.git import Entry, GitError, Repository
from cdl_ls.source.encodings import UnreadableError, read_text
from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace import settings
from cdl_ls.workspace.discovery import canonical, is_model_path, is_rule_path, is_table_path, is_under
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace


class Revision:
    """`folder` is the copy of the folder that was asked for. Whoever gives the empty `scratch` folder removes it.

    The copy lies as deep in there as the repository does on disk, so that a path which leads out of it can be followed.
    """

    def __init__(self, name: str, folder: str, scratch: str) -> None:
        repository = Repository(folder)
        commit = repository.commit(name)
        if commit is None:
            is_empty = repository.commit("HEAD") is None
            raise GitError("The repository has no commits yet." if is_empty else "The repository has no such commit.")
        self.name = name
        self.scratch = canonical(os.path.realpath(scratch))
        self._drive = os.path.splitdrive(repository.top)[0]
        self._top = self._copy_of(repository.top)
        self.folder = self._copy_of(os.path.realpath(folder))
        self._entries: dict[str, Entry] = {}
        self._list(repository, commit)
        self.has_folder = any(is_under(path, self.folder) for path in self._entries)
        self.workspace = Workspace([self.folder])
        self._copy_links()
        self._copy(path for path in self._entries if os.path.basename(path) == settings.FILE_NAME)
        self._copy_tables(self._copy_rules_and_models())

    def _list(self, repository: Repository, commit: str) -> None:
        top = self._copy_of(repository.top)
        # It marks a workspace's root.
        os.makedirs(os.path.join(top, ".git"), exist_ok=True)
        for entry in repository.entries(commit):
            path = canonical(os.path.join(top, entry.name))
            if path == top or not is_under(path, top):
                continue
            if entry.kind != "submodule":
                self._entries[path] = entry
            elif os.path.lexists(os.path.join(self._original(path), ".git")):
                inner = Repository(self._original(path))
                if inner.commit(entry.id) is None:
                    raise GitError(f"The submodule {excerpt(entry.name)} lacks the commit {entry.id}. Fetch it first.")
                self._list(inner, entry.id)

    def _copy_links(self) -> None:
        """One that leads out of the repository leads to the disk, as no commit has what is there."""
        links = [path for path, entry in self._entries.items() if entry.kind == "link"]
        for path, data in self._contents(links).items():
            target = canonical(os.path.join(os.path.dirname(self._original(path)), os.fsdecode(data)))
            if is_under(self._copy_of(target), self._top):
                target = self._copy_of(target)
            # Where links cannot be made, git has not made them on disk either.
            with suppress(OSError):
                if self._make_room(path):
                    os.symlink(target, path, os.path.isdir(self._original(path)))

    def _copy_rules_and_models(self) -> list[str]:
        """They are all made empty first. The workspace then says which it uses, without reading any."""
        for path, entry in self._entries.items():
            if entry.kind == "file" and (is_rule_path(path) or is_model_path(path)):
                self._write(path, b"")
        used: set[str] = set()
        origins, roots = [os.path.join(self.folder, "any")], set()
        for origin in origins:
            if (root := self.workspace.root(origin)) not in roots:
                roots.add(root)
                used.update(found := self.workspace.neighbours(origin))
                origins += found
        self._copy(used)
        return sorted(used)

    def _copy_tables(self, paths: list[str]) -> None:
        files = [file for file in map(self.workspace.file, paths) if isinstance(file, RuleFile)]
        named = {self.workspace.tables.intended(file, line.argument) for file in files for line in file.table_lines}
        named = {path for path in named if is_table_path(path) and "\0" not in path}
        # A full path names the file on disk, for which the commit's text stands in.
        copies = {path: self._copy_of(path) for path in named if not is_under(path, self.scratch)}
        # The file system decides whether case matters, as it does on disk.
        wanted = {os.path.realpath(copies.get(path, path)).casefold() for path in named}
        self._copy(path for path in self._entries if path.casefold() in wanted)
        for path in named:
            with suppress(UnreadableError):
                if path in copies:
                    self.workspace.open(path, read_text(copies[path])[0])
                elif not is_under(path, self._top):
                    self.workspace.open(path, read_text(self._original(path))[0])

    def _copy(self, paths: Iterable[str]) -> None:
        real = {canonical(os.path.realpath(path)) for path in paths}
        files = [path for path in real if path in self._entries and self._entries[path].kind == "file"]
        for path, data in self._contents(files).items():
            self._write(path, data)

    def _contents(self, paths: list[str]) -> dict[str, bytes]:
        groups: dict[Repository, dict[str, Entry]] = {}
        for path in paths:
            groups.setdefault(self._entries[path].repository, {})[path] = self._entries[path]
        return {
            path: data
            for repository, entries in groups.items()
            for path, data in zip(entries, repository.contents(list(entries.values())), strict=True)
        }

    def _write(self, path: str, data: bytes) -> None:
        if self._make_room(path):
            with open(path, "wb") as stream:
                stream.write(data)

    def _make_room(self, path: str) -> bool:
        """Nothing is ever written through a link."""
        if os.path.normcase(os.path.realpath(path)) != os.path.normcase(path):
            return False
        os.makedirs(os.path.dirname(path), exist_ok=True)
        return True

    def _copy_of(self, path: str) -> str:
        return canonical(self.scratch + os.sep + os.path.splitdrive(path)[1])

    def _original(self, copy: str) -> str:
        return self._drive + copy.removeprefix(self.scratch)
