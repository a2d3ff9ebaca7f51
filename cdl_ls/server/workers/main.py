"""What runs in a worker process. The server never imports this module, and so never the solver."""

import contextlib
import logging
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from cdl_ls.analysis.findings import Wishes, analyze_model
from cdl_ls.review.diff.editions import AS_THEY_ARE, NO_MODEL, Edition, Editions
from cdl_ls.review.diff.git import GitError
from cdl_ls.review.diff.revisions import Revision
from cdl_ls.review.diff.wording import account_of
from cdl_ls.server.transport import claim_standard_streams, read_frame, write_frame
from cdl_ls.server.workers import jobs
from cdl_ls.server.workers.bench import Bench
from cdl_ls.source.memory import collect, is_collection_due
from cdl_ls.source.phrases import excerpt
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

logger = logging.getLogger(__name__)


def work(role: str) -> NoReturn:
    incoming, outgoing = claim_standard_streams()
    # On Windows, loading a library can hang while a thread reads from the process's standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Ctrl+C in the editor's terminal reaches us too, but it is for the server to stop us.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if role == "analysis" and sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.nice(5)
    queue: SimpleQueue[jobs.Job] = SimpleQueue()
    threading.Thread(target=_read, args=(incoming, queue), daemon=True).start()
    solver = _Solver(outgoing, queue)
    while True:
        if is_collection_due() and queue.empty():
            collect()
        job = queue.get()
        if isinstance(job, jobs.AnalysisJob):
            solver.analyse(job)
        elif isinstance(job, jobs.TrialJob):
            solver.try_out(job)
        elif isinstance(job, jobs.ComparisonJob):
            solver.compare(job)


def _read(stream: BinaryIO, queue: SimpleQueue[jobs.Job]) -> None:
    """The input ends when the server does, however that comes about. The solver does not hold this thread up."""
    try:
        while (body := read_frame(stream)) is not None:
            queue.put(pickle.loads(body))
    finally:
        os._exit(0)


class _Solver:
    """Its workspace lasts from job to job, so that only what has been edited is parsed again."""

    def __init__(self, outgoing: BinaryIO, queue: SimpleQueue[jobs.Job]) -> None:
        self._outgoing = outgoing
        self._queue = queue
        self._workspace = Workspace()
        self._bench: Bench | None = None

    def analyse(self, job: jobs.AnalysisJob) -> None:
        self._take(job.snapshot)
        for path in job.model_paths:
            self._send(jobs.Begun())
            try:
                file = self._model_file(path)
                report = analyze_model(self._workspace, file, Wishes(), lambda found: self._send(jobs.Progress(found)))
                self._send(jobs.Analysed(report.findings, report.count("left out")))
            except Exception as error:
                self._fail(path, error)

    def try_out(self, job: jobs.TrialJob) -> None:
        if job.snapshot:
            self._bench = None
            self._take(job.snapshot)
        self._send(jobs.Begun())
        try:
            self._bench = self._bench or Bench(self._workspace, self._model_file(job.model_path))
            self._send(jobs.Tried(self._bench.result(job.question, is_wanted=self._queue.empty)))
        except Exception as error:
            self._bench = None
            self._fail(job.model_path, error)

    def compare(self, job: jobs.ComparisonJob) -> None:
        try:
            self._take(job.snapshot)
            old = Edition.of(Revision(job.revision, job.folder, job.scratch))
            editions = Editions(old, Edition(AS_THEY_ARE, self._workspace, job.folder), job.folder)
            if editions.pairs:
                self._send(jobs.Compared(account_of(editions, editions.differences(None, None, None))))
            else:
                self._send(jobs.Refused(NO_MODEL))
        except (GitError, OSError) as error:
            self._send(jobs.Refused(f"{excerpt(job.revision)} cannot be read. {error}"))
        except Exception as error:
            self._fail(job.folder, error)

    def _take(self, snapshot: jobs.Snapshot) -> None:
        workspace = self._workspace
        workspace.set_folders(snapshot.folders)
        for path in set(workspace.open_paths()) - set(snapshot.texts):
            workspace.close(path)
        for path, text in snapshot.texts.items():
            workspace.open(path, text)
        workspace.refresh()

    def _model_file(self, path: str) -> ModelFile:
        file = self._workspace.file(path)
        assert isinstance(file, ModelFile)
        return file

    def _fail(self, path: str, error: Exception) -> None:
        logger.error("Could not analyse %s", path, exc_info=error)
        self._send(jobs.Failed(f"it met an internal error, {error!r}"))

    def _send(self, reply: jobs.Reply) -> None:
        try:
            write_frame(self._outgoing, pickle.dumps(reply))
        except OSError:
            os._exit(0)
