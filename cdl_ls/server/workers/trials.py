"""The `cdl-ls/try` requests that wait for their worker. Other messages are served meanwhile."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from pygls.exceptions import JsonRpcException, JsonRpcRequestCancelled

from cdl_ls.server.connection import TEXT_HAS_CHANGED
from cdl_ls.server.to_lsp import ToLsp
from cdl_ls.server.transport import Json
from cdl_ls.server.workers import jobs
from cdl_ls.server.workers.jobs import Inputs, Question, broken_part, inputs_of, snapshot
from cdl_ls.server.workers.process import Worker, hard_limit
from cdl_ls.workspace.files import File
from cdl_ls.workspace.settings import MORE_TIME
from cdl_ls.workspace.workspace import Workspace

# How long a trial that nobody waits for may go on. Killing its worker loses the encoding that the next could use.
_SECONDS_TO_WIND_UP = 2


class _Request(NamedTuple):
    result: Future[Json]
    model_path: str
    model_name: str
    inputs: Inputs
    question: Question


class Trials:
    """Requests are solved one at a time. A new one supersedes any other about the same Model."""

    def __init__(self, workspace: Workspace, to_lsp: ToLsp, wake: Callable[[], None]) -> None:
        self._workspace = workspace
        self._to_lsp = to_lsp
        self.worker = Worker("trial", workspace, wake)
        self._waiting: list[_Request] = []
        self._running: _Request | None = None
        self._encoded: tuple[str, Inputs] | None = None

    def ask(self, file: File | None, question: Question) -> Json | Future[Json]:
        model_file = self._workspace.model_file(file) if file else None
        if model_file is None:
            message = "This file belongs to no Model. Put a *.model.yaml file beside it, or name its Model in it."
            return _blank("", "") | {"message": message}
        superseded = JsonRpcRequestCancelled("A later request has taken its place.")
        self._drop(lambda old: old.model_path == model_file.path, superseded)
        inputs = inputs_of(self._workspace, model_file)
        request = _Request(Future(), model_file.path, model_file.name or "", inputs, question)
        if broken := broken_part(self._workspace, model_file):
            self._answer(request, {"message": f"{os.path.basename(broken.path)} cannot be loaded. Mend it first."})
        else:
            self._waiting.append(request)
            request.result.add_done_callback(self._forget)
        return request.result

    def stop(self) -> None:
        self._drop(lambda request: True, JsonRpcRequestCancelled("The server is shutting down."))
        self.worker.stop()

    def attend(self) -> None:
        self._drop(lambda request: not request.inputs.have_same_text(self._workspace), TEXT_HAS_CHANGED)
        for reply in self.worker.replies():
            self._take(reply)
        if self._waiting and not self._running:
            request = self._running = self._waiting.pop(0)
            is_encoded = self._encoded == (request.model_path, request.inputs)
            self._encoded = (request.model_path, request.inputs)
            files = None if is_encoded else snapshot(self._workspace, [request.inputs])
            self.worker.send(jobs.TrialJob(files, request.model_path, request.question))

    def _take(self, reply: jobs.Reply) -> None:
        request = self._running
        if isinstance(reply, jobs.Begun):
            if request and not request.result.done():
                self.worker.allow(hard_limit(request.inputs.settings.time_limit))
            return
        self._running = None
        self.worker.allow(None)
        if not isinstance(reply, jobs.Tried):
            self._encoded = None
        if request is None or request.result.done():
            return
        if isinstance(reply, jobs.Tried):
            self._answer(request, reply.result)
        elif isinstance(reply, jobs.Overdue):
            message = f"The solver was stopped at its time limit. {MORE_TIME}"
            self._answer(request, {"verdict": "undecided", "message": message})
        elif isinstance(reply, jobs.Failed | jobs.Crashed):
            self._answer(request, {"message": f"The solver stopped: {reply.cause}. Try again."})

    def _answer(self, request: _Request, found: Json) -> None:
        result = _blank(request.model_name, self._to_lsp.uri(request.model_path)) | found
        reasons = filter(None, [result.get("conflict"), *(node.get("reason") for node in result["nodes"])])
        causes = [cause for reason in reasons for cause in reason["causes"]]
        if finished := result.get("finished"):
            causes += [line["default"] for line in finished["selected"] if line["default"]]
            causes += [part for value in finished["values"] for part in value["parts"]]
        for cause in causes:
            cause["location"] = self._to_lsp.location(cause["location"])
        request.result.set_result(result)

    def _drop(self, is_dropped: Callable[[_Request], bool], error: JsonRpcException) -> None:
        for request in filter(None, [self._running, *self._waiting]):
            if not request.result.done() and is_dropped(request):
                request.result.set_exception(error)

    def _forget(self, result: Future[Json]) -> None:
        """A request has had its reply. If it is still running, it has been dropped, or cancelled by the client."""
        self._waiting = [other for other in self._waiting if other.result is not result]
        if self._running and self._running.result is result:
            self.worker.send(jobs.Hurry())
            self.worker.allow(_SECONDS_TO_WIND_UP)


def _blank(name: str, uri: str) -> Json:
    return {"model": name, "modelUri": uri, "verdict": "error", "notes": [], "dropped": [], "usages": [], "nodes": []}
