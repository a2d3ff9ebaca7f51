"""The `cdl-ls/try` request. It is answered when its worker is done, and other messages are served meanwhile."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lsprotocol import types

from cdl_ls.server.inputs import Inputs, broken_part, inputs_of, snapshot
from cdl_ls.server.jobs import Begun, Crashed, Failed, Hurry, Names, Overdue, Reply, TrialJob, Tried
from cdl_ls.server.worker import Worker, hard_limit

if TYPE_CHECKING:
    from cdl_ls.server.session import Session

Json = dict[str, Any]

# How long a trial that nobody waits for may go on. Killing its worker loses the encoding that the next could use.
_SECONDS_TO_WIND_UP = 2
_FORM = "The parameters are `uri`, `choices` (each a `path` and a `value`: true, false or text) and `explain` (paths)."


@dataclass(slots=True)
class _Request:
    id: int | str
    model_path: str
    model_name: str
    inputs: Inputs
    choices: list[tuple[Names, bool | str]]
    explain: list[Names]
    is_answered: bool = False


class Trials:
    """Requests are solved one at a time. A new one supersedes any other about the same Model."""

    def __init__(self, session: Session, wake: Callable[[], None]) -> None:
        self._session = session
        self.worker = Worker("trial", wake)
        self._waiting: list[_Request] = []
        self._running: _Request | None = None
        self._encoded: tuple[str, Inputs] | None = None

    def ask(self, request_id: int | str, params: Any) -> None:
        session, workspace = self._session, self._session.workspace
        if not _is_well_formed(params):
            session.refuse(request_id, types.ErrorCodes.InvalidParams, _FORM)
            return
        path = session.path(types.TextDocumentIdentifier(params["uri"]))
        model_file = workspace.model_file(workspace.file(path)) if path else None
        if model_file is None:
            message = "This file belongs to no Model. Put a *.model.yaml file beside it, or name its Model in it."
            session.answer(request_id, _blank("", "") | {"message": message})
            return
        self._drop(lambda old: old.model_path == model_file.path, "A later request has taken its place.")
        choices = [(tuple(choice["path"]), choice["value"]) for choice in params.get("choices") or ()]
        explain = [tuple(names) for names in params.get("explain") or ()]
        inputs = inputs_of(workspace, model_file)
        request = _Request(request_id, model_file.path, model_file.name or "", inputs, choices, explain)
        if broken := broken_part(workspace, model_file):
            self._answer(request, {"message": f"{os.path.basename(broken.path)} cannot be loaded. Mend it first."})
        else:
            self._waiting.append(request)

    def cancel(self, request_id: object) -> None:
        self._drop(lambda request: request.id == request_id, "The request was cancelled.")

    def stop(self) -> None:
        self._drop(lambda request: True, "The server is shutting down.")
        self.worker.stop()

    def attend(self) -> None:
        workspace = self._session.workspace
        code = types.LSPErrorCodes.ContentModified
        self._drop(lambda request: not request.inputs.have_same_text(workspace), "The text has changed.", code)
        for reply in self.worker.replies():
            self._take(reply)
        if self._waiting and not self._running:
            request = self._running = self._waiting.pop(0)
            is_encoded = self._encoded == (request.model_path, request.inputs)
            self._encoded = (request.model_path, request.inputs)
            files = None if is_encoded else snapshot(workspace, [request.inputs])
            self.worker.send(TrialJob(files, request.model_path, request.choices, request.explain), workspace.folders)

    def _take(self, reply: Reply) -> None:
        request = self._running
        if isinstance(reply, Begun):
            if request and not request.is_answered:
                self.worker.allow(hard_limit(request.inputs.settings.time_limit))
            return
        self._running = None
        self.worker.allow(None)
        if not isinstance(reply, Tried):
            self._encoded = None
        if request is None or request.is_answered:
            return
        if isinstance(reply, Tried):
            self._answer(request, reply.result)
        elif isinstance(reply, Overdue):
            message = "The solver was stopped at its time limit. Raise `time_limit` under `[analysis]` in cdl.toml."
            self._answer(request, {"verdict": "undecided", "message": message})
        elif isinstance(reply, Failed | Crashed):
            self._answer(request, {"message": f"The solver stopped: {reply.cause}. Try again."})

    def _answer(self, request: _Request, found: Json) -> None:
        session = self._session
        result = _blank(request.model_name, session.spellings.uri_of(request.model_path)) | found
        for reason in filter(None, [result.get("conflict"), *(node.get("reason") for node in result["nodes"])]):
            for cause in reason["causes"]:
                cause["location"] = session.location(cause["location"])
        session.answer(request.id, result)

    def _drop(
        self, is_dropped: Callable[[_Request], bool], reason: str, code: int = types.LSPErrorCodes.RequestCancelled
    ) -> None:
        for request in filter(None, [self._running, *self._waiting]):
            if not request.is_answered and is_dropped(request):
                request.is_answered = True
                self._session.refuse(request.id, code, reason)
                if request is self._running:
                    self.worker.send(Hurry())
                    self.worker.allow(_SECONDS_TO_WIND_UP)
        self._waiting = [request for request in self._waiting if not request.is_answered]


def _blank(name: str, uri: str) -> Json:
    return {"model": name, "modelUri": uri, "verdict": "error", "notes": [], "dropped": [], "nodes": []}


def _is_well_formed(params: Any) -> bool:
    if not isinstance(params, dict) or not isinstance(params.get("uri"), str):
        return False
    choices, explain = params.get("choices") or [], params.get("explain") or []
    return (
        isinstance(choices, list)
        and isinstance(explain, list)
        and all(isinstance(choice, dict) and isinstance(choice.get("value"), bool | str) for choice in choices)
        and all(map(_is_path, [*explain, *(choice.get("path") for choice in choices)]))
    )


def _is_path(names: object) -> bool:
    return isinstance(names, list) and bool(names) and all(isinstance(name, str) for name in names)
