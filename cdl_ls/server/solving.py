"""The main loop of a worker process. The server never imports this module, and so never the solver."""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from cdl_ls.analysis.findings import analyze
from cdl_ls.server.jobs import Analysed, AnalysisJob, Begun, Failed, Job, Reply, Snapshot, TrialJob, Tried
from cdl_ls.server.transport import claim_standard_streams, read_frame, write_frame
from cdl_ls.server.trial_results import Bench
from cdl_ls.source.memory import collect, is_collection_due
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace

logger = logging.getLogger(__name__)


def work(role: str) -> NoReturn:
    incoming, outgoing = claim_standard_streams()
    # On Windows, loading a library can hang while a thread reads from the process's standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Ctrl+C in the editor's terminal reaches us too, but it is for the server to stop us.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(stream=sys.stderr, format="%(levelname)s %(name)s: %(message)s")
    if role == "analysis" and sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.nice(5)
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_read, args=(incoming, jobs), daemon=True).start()
    solver = _Solver(outgoing, jobs)
    while True:
        if is_collection_due() and jobs.empty():
            collect()
        job = jobs.get()
        if isinstance(job, AnalysisJob):
            solver.analyse(job)
        elif isinstance(job, TrialJob):
            solver.try_out(job)


def _read(stream: BinaryIO, jobs: SimpleQueue[Job]) -> None:
    """The input ends when the server does, however that comes about. The solver does not hold this thread up."""
    try:
        while (body := read_frame(stream)) is not None:
            jobs.put(pickle.loads(body))
    finally:
        os._exit(0)


class _Solver:
    """Its workspace lasts from job to job, so that only what has been edited is parsed again."""

    def __init__(self, outgoing: BinaryIO, jobs: SimpleQueue[Job]) -> None:
        self._outgoing = outgoing
        self._jobs = jobs
        self._workspace = Workspace()
        self._bench: Bench | None = None

    def analyse(self, job: AnalysisJob) -> None:
        self._take(job.snapshot)
        for path in job.model_paths:
            self._send(Begun())
            try:
                report = analyze(self._workspace, [self._model_file(path)])
                self._send(Analysed(report.findings, report.left_out))
            except Exception as error:
                self._fail(path, error)

    def try_out(self, job: TrialJob) -> None:
        if job.snapshot:
            self._bench = None
            self._take(job.snapshot)
        self._send(Begun())
        try:
            self._bench = self._bench or Bench(self._workspace, self._model_file(job.model_path))
            self._send(Tried(self._bench.result(job, is_wanted=self._jobs.empty)))
        except Exception as error:
            self._bench = None
            self._fail(job.model_path, error)

    def _take(self, snapshot: Snapshot) -> None:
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
        self._send(Failed(f"it met an internal error, {error!r}"))

    def _send(self, reply: Reply) -> None:
        try:
            write_frame(self._outgoing, pickle.dumps(reply))
        except OSError:
            os._exit(0)
