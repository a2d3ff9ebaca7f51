"""From the paths on a command line to a workspace and the files to work on."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from functools import lru_cache

from cdl_ls.cli.status import CommandError
from cdl_ls.source.effectivity import unknown_usage
from cdl_ls.workspace.discovery import canonical, is_scenario_path, is_table_path, is_under, is_workspace_path
from cdl_ls.workspace.files import ModelFile, ScenarioFile
from cdl_ls.workspace.settings import Settings
from cdl_ls.workspace.workspace import Workspace

NO_SCENARIO_FILE = "not a scenario file, which has `scenarios` and perhaps `model` at its top, and no other tool's keys"


def select(arguments: list[str]) -> tuple[Workspace, list[str]]:
    """A file that is named is taken even if `exclude` covers it. A rule file brings its tables along."""
    folders, files = [], []
    for argument in arguments or [os.curdir]:
        if os.path.isdir(argument):
            folders.append(canonical(argument))
        elif is_workspace_path(existing(argument)) or is_table_path(argument):
            files.append(canonical(argument))
        else:
            kinds = "a rule file (*.cdl) nor a Model file (*.model.yaml) nor a scenario file (*.test.yaml)"
            raise CommandError(f"{argument}: neither {kinds}")
    workspace = Workspace(folders)
    named = {*workspace.paths(), *files, *workspace.tables_named_by(files)}
    paths = sorted(path for path in named if not is_foreign(workspace, path))
    for path in files:
        workspace.root(path)
        if is_foreign(workspace, path):
            raise CommandError(f"{shown_path(path)}: {NO_SCENARIO_FILE}")
        if workspace.is_stray(path):
            raise CommandError(f"{shown_path(path)}: not a table, as no rule names it with `-- @table`")
    require_sound(*(root.settings for root in workspace.roots))
    for root in workspace.roots:
        for folder, reason in root.unreadable_folders.items():
            if any(is_under(folder, given) for given in folders):
                print(f"cdl-ls: {shown_path(folder)}: this folder is skipped: {reason}", file=sys.stderr)
    return workspace, paths


def existing(argument: str) -> str:
    if not os.path.lexists(argument):
        raise CommandError(f"{argument}: no such file or folder")
    return argument


def require_usage(workspace: Workspace, paths: Iterable[str], usage: str | None) -> None:
    """A misspelt Usage would quietly leave out every rule that has Usages."""
    if usage is not None:
        origins = {workspace.root(path) or path: path for path in paths}.values()
        if message := unknown_usage(
            usage, sorted({name for path in origins for name in workspace.usages_around(path)})
        ):
            raise CommandError(f"--usage: {message}")


def require_code_page(name: str | None) -> None:
    try:
        b"text".decode(name or "utf-8", "ignore")
    except LookupError as error:
        raise CommandError(f"--encoding {name}: no such code page. Examples: cp1251, gbk, cp932") from error


def require_sound(*settings: Settings) -> None:
    if problems := [problem for one in settings for problem in one.problems]:
        raise CommandError("\n".join(problems))


def is_foreign(workspace: Workspace, path: str) -> bool:
    """Whether a file only has the name of a scenario file."""
    file = workspace.file(path) if is_scenario_path(path) else None
    return isinstance(file, ScenarioFile) and file.is_foreign


def select_root(argument: str | None) -> tuple[Workspace, str]:
    """The workspace for a command that names a Model rather than files, and the folder that it is looked up from."""
    folder = canonical(argument or os.curdir)
    if not os.path.isdir(folder):
        raise CommandError(f"{argument}: no such folder")
    return select([folder])[0], folder


def find_model(workspace: Workspace, folder: str, name: str) -> ModelFile:
    origin = os.path.join(folder, "any")
    found = workspace.linker.nearest(origin, name)
    if len(found) != 1:
        problem = workspace.linker.not_found(origin, name, (0, 0), "unknown-model")
        raise CommandError(f"{problem.message} Choose one with --root." if found else problem.full_message)
    return found[0]


def shown_path(path: str) -> str:
    """Relative to the current folder if it is in there, so that terminals and CI can link to it."""
    return _shown_from(os.getcwd(), path)


@lru_cache(maxsize=256)
def _shown_from(folder: str, path: str) -> str:
    here = canonical(folder)
    return (os.path.relpath(path, here) if is_under(path, here) else path).replace(os.sep, "/")
