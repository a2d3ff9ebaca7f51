"""Reads commits with git's plumbing, which changes nothing. A user's text goes to git as input, never as an option."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Literal, NamedTuple

from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace.discovery import canonical

Kind = Literal["file", "link", "submodule"]

_KINDS: dict[bytes, Kind] = {b"120000": "link", b"160000": "submodule"}
# A hook has these set, and they would have any folder pass for the top of the working tree.
_LOCATING = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
_LFS_POINTER = b"version https://git-lfs."


class GitError(Exception):
    """The message is whole sentences."""


class Entry(NamedTuple):
    """`name` is its path from the top, with forward slashes."""

    repository: Repository
    name: str
    kind: Kind
    id: str


class Repository:
    """The one that a folder is in. `top` has no link in it."""

    def __init__(self, folder: str) -> None:
        if not os.path.isdir(folder):
            raise GitError(f"There is no folder {folder}.")
        self.top = folder
        self.top = canonical(os.path.realpath(os.fsdecode(self._run("rev-parse", "--show-toplevel")[:-1])))

    def commit(self, revision: str) -> str | None:
        found = self._id(revision) if revision.isprintable() else None
        return found and self._id(f"{found}^{{commit}}")

    def entries(self, commit: str) -> Iterator[Entry]:
        for record in self._run("ls-tree", "-r", "-z", "--full-tree", commit).split(b"\0")[:-1]:
            head, _, name = record.partition(b"\t")
            mode, _, found = head.split()
            yield Entry(self, os.fsdecode(name), _KINDS.get(mode, "file"), found.decode())

    def contents(self, entries: Sequence[Entry]) -> Iterator[bytes]:
        output = BytesIO(self._run("cat-file", "--batch", given="".join(f"{entry.id}\n" for entry in entries)))
        for entry in entries:
            size = output.readline().split()[-1]
            if not size.isdigit():
                raise GitError(f"This clone lacks the text of {excerpt(entry.name)}. Fetch it first.")
            data = output.read(int(size) + 1)[:-1]
            is_elsewhere = data.startswith(_LFS_POINTER)
            yield self._run("cat-file", "--filters", f"--path={entry.name}", entry.id) if is_elsewhere else data

    def _id(self, name: str) -> str | None:
        found = self._run("cat-file", "--batch-check=%(objectname)", given=f"{name}\n").strip()
        # Otherwise it is the name, and `missing` or `ambiguous`.
        return found.decode() if found.isalnum() and name.strip() else None

    def _run(self, *arguments: str, given: str = "") -> bytes:
        try:
            done = subprocess.run(
                ["git", "-C", self.top, *arguments],
                input=os.fsencode(given),
                capture_output=True,
                env={name: value for name, value in os.environ.items() if name not in _LOCATING},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                check=False,
            )
        except OSError as error:
            raise GitError(f"git cannot be run: {error.strerror}. Install it, or put it on PATH.") from error
        if done.returncode:
            complaint = " ".join(done.stderr.decode(errors="replace").split()).removeprefix("fatal: ")
            raise GitError(f"git says: {excerpt(complaint, 400).rstrip('.')}.")
        return done.stdout
