"""Has a worker analyse the Models once edits have settled, and keeps the findings for as long as they hold."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from lsprotocol import types

from cdl_ls.server.inputs import Inputs, broken_part, inputs_of, snapshot
from cdl_ls.server.jobs import Analysed, AnalysisJob, Begun, Crashed, Failed, Overdue, Reply
from cdl_ls.server.worker import Worker, hard_limit
from cdl_ls.source.diagnostics import Diagnostic, Finding, Severity
from cdl_ls.source.interruption import Interrupted
from cdl_ls.source.phrases import counted, excerpt
from cdl_ls.workspace.files import ModelFile

if TYPE_CHECKING:
    from cdl_ls.server.session import Session

logger = logging.getLogger(__name__)

_SECONDS_TO_SETTLE = 0.4
# After this many crashes with no result between them, only an edit brings another attempt.
_MOST_CRASHES = 3


@dataclass(frozen=True, slots=True, eq=False)
class _Result:
    model_path: str
    inputs: Inputs
    findings: list[Finding]
    left_out: int = 0
    failure: str = ""


class Analyst:
    """A finding is shown only while every file that its Model was analysed from has the text that it had then."""

    def __init__(self, session: Session, wake: Callable[[], None]) -> None:
        self._session = session
        self._wake = wake
        self.worker = Worker("analysis", wake)
        self._is_on = session.options.get("analysis") is not False
        self._sends_status = session.options.get("analysisStatus") is True
        self._seen: object = None
        # When the Models are next to be looked over, by `time.monotonic`.
        self.due: float | None = None
        # These go by the path of the Model file. The worker is busy with the first in the queue.
        self._queue: dict[str, Inputs] = {}
        self._results: dict[str, _Result] = {}
        self._crashed_on: dict[str, Inputs] = {}
        self._crashes = 0
        self._broken = 0
        self._shown: dict[str, list[Diagnostic]] = {}
        self._showing: list[_Result] = []
        self._news: list[dict[str, str]] = []

    def findings(self, path: str) -> list[Diagnostic]:
        self._notice_changes()
        return self._shown.get(path, [])

    def attend(self) -> None:
        """Does what cannot wait, all of which is quick."""
        if self._is_on or self._sends_status:
            self._notice_changes()
            for reply in self.worker.replies():
                self._take(reply)

    def work(self) -> None:
        """Starts on the Models that need it, if it is time. It is called when the quick checks are done."""
        while self._news:
            self._session.server.protocol.notify("cdl-ls/analysis", self._news.pop(0))
        if self.due is None or time.monotonic() < self.due:
            return
        try:
            wanted = self._wanted()
        except Interrupted:
            return
        except Exception:
            logger.exception("Could not find the Models to analyse")
            wanted = {}
        self.due = None
        self._results = {path: old for path, old in self._results.items() if wanted.get(path) == old.inputs}
        self._show()
        queue = {path: inputs for path, inputs in wanted.items() if path not in self._results}
        if queue != self._queue:
            self._cancel()
            self._queue = queue
            if queue:
                workspace = self._session.workspace
                self.worker.send(AnalysisJob(snapshot(workspace, queue.values()), list(queue)), workspace.folders)
        self._tell_progress()

    def _notice_changes(self) -> None:
        workspace = self._session.workspace
        state = (workspace.revision, [self._session.source(path) for path in self._session.versions])
        if state != self._seen and (self._is_on or self._sends_status):
            self._seen = state
            self.due = time.monotonic() + _SECONDS_TO_SETTLE
            if not all(inputs.have_same_text(workspace) for inputs in self._queue.values()):
                self._cancel()
            self._show()

    def _cancel(self) -> None:
        if self._queue:
            self.worker.stop()
            self._queue = {}

    def _wanted(self) -> dict[str, Inputs]:
        """The Models of the open files come first, and one that has crashed a worker last."""
        session, workspace = self._session, self._session.workspace
        files: dict[ModelFile, None] = {}
        for path in sorted(workspace.paths(), key=lambda path: path not in session.versions) if self._is_on else ():
            if workspace.settings(path).analysis.in_editor and (file := workspace.model_file(workspace.file(path))):
                files[file] = None
            session.checkpoint()
        wanted = {}
        for file in sorted(files, key=lambda file: file.path in self._crashed_on):
            if not broken_part(workspace, file):
                wanted[file.path] = inputs_of(workspace, file)
            session.checkpoint()
        self._broken = len(files) - len(wanted)
        return wanted

    def _take(self, reply: Reply) -> None:
        if not self._queue:
            if isinstance(reply, Crashed):
                self.due = time.monotonic() + _SECONDS_TO_SETTLE
                self._report_crash(reply.cause)
            return
        path, inputs = next(iter(self._queue.items()))
        if isinstance(reply, Begun):
            self.worker.allow(hard_limit(inputs.settings.time_limit))
            return
        if isinstance(reply, Analysed):
            self._results[path] = _Result(path, inputs, reply.findings, reply.left_out)
            self._crashes = 0
            self._crashed_on.pop(path, None)
        elif isinstance(reply, Overdue):
            cure = "Raise `time_limit` under `[analysis]` in cdl.toml."
            self._give_up(path, "it went far beyond its time limit", cure, is_failure=False)
        elif isinstance(reply, Failed) or (isinstance(reply, Crashed) and self._crashed_on.get(path) == inputs):
            self._give_up(path, reply.cause, "The server's log may say more.", is_failure=True)
        del self._queue[path]
        if isinstance(reply, Crashed | Overdue):
            self._queue, self.due = {}, time.monotonic() + _SECONDS_TO_SETTLE
        if isinstance(reply, Crashed):
            self._crashed_on[path] = inputs
            self._report_crash(reply.cause)
        elif not self._queue:
            self.worker.allow(None)
        self._show()
        if not isinstance(reply, Crashed) and self.due is None:
            self._tell_progress()

    def _give_up(self, path: str, cause: str, cure: str, *, is_failure: bool) -> None:
        inputs, file = self._queue[path], self._session.workspace.file(path)
        assert isinstance(file, ModelFile) and file.model
        root, level = file.model.root, inputs.severity.get("undecided", "info")
        message = f"The analysis of `{excerpt(root.name)}` was stopped: {cause}."
        note = Diagnostic("undecided", root.start, root.end, message, cure, severity=cast(Severity, level))
        findings = [] if level == "off" else [Finding(file.source, note)]
        self._results[path] = _Result(path, inputs, findings, failure=message if is_failure else "")

    def _report_crash(self, cause: str) -> None:
        self._crashes += 1
        sequel = "It is being restarted."
        if self._crashes >= _MOST_CRASHES:
            self.due = None
            sequel = "As that keeps happening, it is restarted only after an edit. The server's log may say more."
        message = f"The analysis process stopped: {cause}. {sequel}"
        logger.error("%s", message)
        self._tell("failed", message)
        if self._crashes in (1, _MOST_CRASHES):
            self._session.server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))

    def _show(self) -> None:
        workspace = self._session.workspace
        showing = [one for one in self._results.values() if one.findings and one.inputs.have_same_text(workspace)]
        if showing != self._showing:
            before, after = self._shown, _by_file(showing)
            self._showing, self._shown = showing, after
            self._session.publisher.renew([path for path in before | after if before.get(path) != after.get(path)])
            self._wake()

    def _tell_progress(self) -> None:
        results = self._results.values()
        if self._queue:
            file = self._session.workspace.file(next(iter(self._queue)))
            assert isinstance(file, ModelFile)
            self._tell("running", f"Analysing {excerpt(file.name or '')}.")
        elif failure := next((result.failure for result in results if result.failure), None):
            self._tell("failed", failure)
        else:
            findings = counted(sum(map(len, self._shown.values())), "finding")
            parts = [f"{findings} in {counted(len(results), 'Model')}." if results else "No Model was analysed."]
            if any(result.left_out for result in results):
                parts.append("Statements with errors were left out.")
            if self._broken:
                parts.append(f"{counted(self._broken, 'Model')} cannot be loaded.")
            self._tell("done", " ".join(parts))

    def _tell(self, state: str, message: str) -> None:
        """The news goes out after the diagnostics that it is about."""
        if self._sends_status:
            self._news.append({"state": state, "message": message})
            self._wake()


def _by_file(results: list[_Result]) -> dict[str, list[Diagnostic]]:
    """What is wrong with a Model on its own is told once, and not again for each Model that refers to it."""
    told = {one.gist for result in results for one in result.findings if one.source.path == result.model_path}
    found: dict[str, list[Diagnostic]] = {}
    for result in results:
        for finding in result.findings:
            path = finding.source.path
            # The worker may have met a file that the server has not heard of yet.
            if path in result.inputs.texts and (path == result.model_path or finding.gist not in told):
                found.setdefault(path, []).append(finding.diagnostic)
    return found
