"""What the server and its worker processes say to each other, and the inputs that an answer holds for."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from cdl_ls.review.diff.account import Account
from cdl_ls.server.transport import Json
from cdl_ls.source.diagnostics import Finding
from cdl_ls.workspace.files import File, ModelFile
from cdl_ls.workspace.settings import Analysis
from cdl_ls.workspace.workspace import Workspace

Names = tuple[str, ...]
Chosen = tuple[Names, bool | str]
# It ends the path of a choice that is about how many instances there are.
COUNT = "InstanceCount()"


class Snapshot(NamedTuple):
    """The text of the open files, and of every file that the job reads, so that its offsets fit the server's text."""

    folders: list[str]
    texts: dict[str, str]


class AnalysisJob(NamedTuple):
    """Each Model gets a `Begun`, any number of `Progress`, and then an `Analysed` or a `Failed`."""

    snapshot: Snapshot
    model_paths: list[str]


class Question(NamedTuple):
    """Beside the nodes in `explain`, the first `unasked` that have a reason get it.

    Without a `day`, the Model's settings decide.
    """

    choices: list[Chosen]
    explain: list[Names]
    unasked: int
    finish: bool = False
    day: date | None = None
    usage: str | None = None


class TrialJob(NamedTuple):
    """It gets a `Begun`, and then a `Tried` or a `Failed`. Without a snapshot, the last job's files still hold."""

    snapshot: Snapshot | None
    model_path: str
    question: Question


class ComparisonJob(NamedTuple):
    """It gets a `Compared`, a `Refused` or a `Failed`. The revision is copied into the empty folder `scratch`."""

    snapshot: Snapshot
    folder: str
    revision: str
    scratch: str


class Hurry:
    """Nobody waits for the trial in hand any more."""


class Begun:
    """The worker has started up and has the files, so the time limit runs from here."""


class Progress(NamedTuple):
    """All that has been found so far in the Model in hand."""

    findings: list[Finding]


class Analysed(NamedTuple):
    findings: list[Finding]
    left_out: int


class Tried(NamedTuple):
    """The result of `cdl-ls/try`, but for `modelUri`, and with our own kind of location in each cause."""

    result: Json


class Compared(NamedTuple):
    account: Account


class Refused(NamedTuple):
    """`message` tells the user why, in whole sentences."""

    message: str


class Failed(NamedTuple):
    """The worker met an error of ours, and lives on. `cause` is a clause."""

    cause: str


class Crashed(NamedTuple):
    """The process is gone. `cause` is a clause."""

    cause: str


class Overdue:
    """The process has been killed for going far beyond its time limit."""


Job = AnalysisJob | TrialJob | ComparisonJob | Hurry
Reply = Begun | Progress | Analysed | Tried | Compared | Refused | Failed | Crashed | Overdue


class Inputs(NamedTuple):
    """All that the analysis of one Model depends on. A file that cannot be read has None for its text."""

    texts: dict[str, str | None]
    settings: Analysis
    severity: dict[str, str]
    day: date

    def have_same_text(self, workspace: Workspace) -> bool:
        return not self.edited_paths(workspace)

    def edited_paths(self, workspace: Workspace) -> list[str]:
        """Cheap enough for every keystroke, as it does not look for files that have joined the Model."""
        files = workspace.files
        return [path for path, text in self.texts.items() if path not in files or _text(files[path]) != text]


def inputs_of(workspace: Workspace, model_file: ModelFile) -> Inputs:
    # Behind a Connector no rule applies, but the names there decide which statements have errors.
    files = [*workspace.linker.reached(model_file, through_connectors=True), *workspace.rules_and_tables(model_file)]
    settings = workspace.settings(model_file.path)
    return Inputs(
        {file.path: _text(file) for file in files}, settings.analysis, settings.severity, settings.analysis.day
    )


def broken_part(workspace: Workspace, model_file: ModelFile) -> ModelFile | None:
    """A Model file that is needed and is no Model just now. Its last good state would give stale positions."""
    reached = workspace.linker.reached(model_file, through_connectors=False)
    return next((file for file in reached if file.reading.model is None), None)


def snapshot(workspace: Workspace, needed: Iterable[Inputs]) -> Snapshot:
    texts = {path: workspace.files[path].source.text for path in workspace.open_paths() if not workspace.is_stray(path)}
    texts.update((path, text) for inputs in needed for path, text in inputs.texts.items() if text is not None)
    return Snapshot(list(workspace.folders), texts)


def _text(file: File) -> str | None:
    return None if file.unreadable else file.source.text
