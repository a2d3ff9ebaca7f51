"""From URIs to the workspace's paths and back. Clients spell one file in several ways, and each gets its own back."""

from __future__ import annotations

import os
import re
from functools import lru_cache
from pathlib import PurePath
from urllib.parse import quote, unquote_to_bytes

from cdl_ls.workspace.discovery import canonical, is_on_disk, is_under

# A `#` or `?` in a file URI is part of a name that the client has failed to escape.
_FILE_URI = re.compile(r"file:(?://(?P<host>[^/]*))?(?P<path>/.*)", re.IGNORECASE | re.DOTALL)
_DRIVE = re.compile(r"/[A-Za-z]:(?=[/\\]|$)")


def path_of(uri: str) -> str:
    """A file's canonical path. Any other document goes by its URI."""
    found = _FILE_URI.fullmatch(uri)
    if found is None or "%00" in uri:
        return uri.lstrip("/\\")
    path = os.fsdecode(unquote_to_bytes(found["path"].encode("utf-8", "surrogatepass")))
    if found["host"] not in (None, "", "localhost"):
        path = f"//{found['host']}{path}"
    elif _DRIVE.match(path):
        path = (path[:3].lower() + path[3:])[os.name == "nt" :]
    return canonical(path)


class Spellings:
    def __init__(self) -> None:
        self._documents: dict[str, str] = {}
        self.folders: dict[str, str] = {}

    def remember(self, uri: str) -> str:
        path = path_of(uri)
        self._documents[path] = uri
        return path

    def uri_of(self, path: str) -> str:
        """As the client has spelt the file, or else as it has spelt the workspace folder that the file is in."""
        return self._documents.get(path) or _uri_of(path, tuple(self.folders.items()))


@lru_cache(maxsize=4096)
def _uri_of(path: str, folders: tuple[tuple[str, str], ...]) -> str:
    if not is_on_disk(path):
        return path
    for folder, uri in folders:
        if is_under(path, folder):
            relative = os.path.relpath(path, folder).replace(os.sep, "/")
            return f"{uri.removesuffix('/')}/{quote(os.fsencode(relative))}"
    return PurePath(path).as_uri()
