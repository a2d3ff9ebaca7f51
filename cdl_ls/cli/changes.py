"""Writes new texts to their files, or prints them as a diff."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Mapping

from cdl_ls.cli.selection import shown_path
from cdl_ls.cli.status import CommandError
from cdl_ls.workspace.files import File
from cdl_ls.workspace.saving import SaveError, save_texts

_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def save(texts: Mapping[File, str], others: Mapping[str, str] | None = None) -> None:
    try:
        save_texts(texts, others or {})
    except SaveError as error:
        raise CommandError(f"{error}. No file was changed.") from error


def print_diff(path: str, old: str, new: str) -> None:
    name = shown_path(path)
    for line in difflib.unified_diff(_LINE.findall(old), _LINE.findall(new), name, name):
        sys.stdout.write(line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n")
