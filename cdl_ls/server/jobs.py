"""What the server and its worker processes say to each other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cdl_ls.source.diagnostics import Finding

Names = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The text of the open files, and of every file that the job reads, so that its offsets fit the server's text."""

    folders: list[str]
    texts: dict[str, str]


@dataclass(frozen=True, slots=True)
class AnalysisJob:
    """Each Model gets a `Begun`, and then an `Analysed` or a `Failed`."""

    snapshot: Snapshot
    model_paths: list[str]


@dataclass(frozen=True, slots=True)
class TrialJob:
    """It gets a `Begun`, and then a `Tried` or a `Failed`. Without a snapshot, the last job's files still hold."""

    snapshot: Snapshot | None
    model_path: str
    choices: list[tuple[Names, bool | str]]
    explain: list[Names]


@dataclass(frozen=True, slots=True)
class Hurry:
    """Nobody waits for the trial in hand any more."""


@dataclass(frozen=True, slots=True)
class Begun:
    """The worker has started up and has the files, so the time limit runs from here."""


@dataclass(frozen=True, slots=True)
class Analysed:
    findings: list[Finding]
    left_out: int


@dataclass(frozen=True, slots=True)
class Tried:
    """The result of `cdl-ls/try`, but for `modelUri`, and with our own kind of location in each cause."""

    result: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Failed:
    """The worker met an error of ours, and lives on. `cause` is a clause."""

    cause: str


@dataclass(frozen=True, slots=True)
class Crashed:
    """The process is gone. `cause` is a clause."""

    cause: str


@dataclass(frozen=True, slots=True)
class Overdue:
    """The process has been killed for going far beyond its time limit."""


Job = AnalysisJob | TrialJob | Hurry
Reply = Begun | Analysed | Tried | Failed | Crashed | Overdue
