"""The server's main loop. One thread owns all state: it answers messages, and checks files whenever none is waiting."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lsprotocol import types
from lsprotocol.converters import get_converter
from pygls.exceptions import FeatureRequestError, JsonRpcException, JsonRpcInvalidParams
from pygls.io_ import StdoutWriter
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol

from cdl_ls import __version__
from cdl_ls.server.methods import COMMANDS, METHODS, PULL_METHODS, TRY, pulls_diagnostics
from cdl_ls.server.transport import NUDGE, Inbox, Message, Plain, cancelled_id, claim_standard_streams, refusal
from cdl_ls.source.interruption import Interrupted
from cdl_ls.source.memory import collect, collector_paused, is_collection_due

if TYPE_CHECKING:
    from cdl_ls.server.session import Session

logger = logging.getLogger(__name__)

# Checking yields to a waiting message only after this long, so that a chatty client cannot starve it.
_SECONDS_OF_WORK = 0.01
# A request that gives way to an edit is lost, so it gets longer.
_SECONDS_FOR_A_REQUEST = 0.05
_SECONDS_UNTIL_IDLE = 5
_CANCELLED = (types.LSPErrorCodes.RequestCancelled, "The request was cancelled.")


def serve() -> int:
    incoming, outgoing = claim_standard_streams()
    level = logging.INFO if os.environ.get("CDL_LS_DEBUG") else logging.WARNING
    logging.basicConfig(stream=sys.stderr, level=level, format="%(levelname)s %(name)s: %(message)s")
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_no_refusal)
    server = _Server(Inbox(incoming))
    server.protocol.set_writer(StdoutWriter(outgoing))
    try:
        status = server.run()
    except (BrokenPipeError, KeyboardInterrupt):
        status = 1
    sys.stderr.flush()
    # An ordinary exit would wait for the thread that reads, and free a large workspace object by object.
    os._exit(status)


def _is_no_refusal(record: logging.LogRecord) -> bool:
    """A refused edit is an answer, and deserves no traceback in the log."""
    return not record.exc_info or getattr(record.exc_info[1], "code", None) != types.LSPErrorCodes.RequestFailed


class _Protocol(LanguageServerProtocol):
    def _send_response(self, msg_id: int | str, result: Any = None, error: types.ResponseError | None = None) -> None:
        if isinstance(result, Plain):
            self._result_types.pop(msg_id, None)
            self._send_data({"jsonrpc": "2.0", "id": msg_id, "result": result.value})
        else:
            super()._send_response(msg_id, result, error)


class _Server(LanguageServer):
    def __init__(self, inbox: Inbox) -> None:
        # pygls's own converter would turn the parameters of our own methods into named tuples.
        super().__init__("cdl-ls", __version__, converter_factory=get_converter, protocol_cls=_Protocol)
        self._inbox = inbox
        self._is_initialized = self._is_shut_down = False
        self._deadline = 0.0
        # Slow requests that gave way to other messages. They are tried again, and resume from what they have cached.
        self._parked: dict[object, Message] = {}
        self._options: dict[str, Any] = {}
        self._offer(METHODS)
        # pygls's own way to run a command could not give way to a message and be tried again.
        self.protocol.fm.builtin_features[types.WORKSPACE_EXECUTE_COMMAND] = self._execute
        self.protocol.fm.commands.update({name: self._forward_to(handler) for name, handler in COMMANDS.items()})

        @self.feature(types.INITIALIZE)
        def initialize(params: types.InitializeParams) -> None:
            self._options = params.initialization_options if isinstance(params.initialization_options, dict) else {}
            self._offer(PULL_METHODS if pulls_diagnostics(params.capabilities) else {})

    def _offer(self, methods: dict[str, tuple[str, Any]]) -> None:
        for method, (handler, options) in methods.items():
            if method.startswith("textDocument/did"):
                # pygls would keep its own copy of the text, and it breaks lines where LSP does not.
                self.protocol.fm.builtin_features.pop(method, None)
            self.feature(method, options)(self._forward_to(handler))

    @cached_property
    def session(self) -> Session:
        """Nothing of the core is imported until the `initialize` reply has gone out."""
        from cdl_ls.server.session import Session

        return Session(self, self._options, self._should_yield, self._inbox.nudge)

    def _forward_to(self, handler: str) -> Callable[..., Any]:
        module, function = handler.split(".")

        def forward(*params: Any) -> Any:
            handle, session = getattr(import_module(f"cdl_ls.server.{module}"), function), self.session
            self._deadline = time.monotonic() + _SECONDS_FOR_A_REQUEST
            with collector_paused():
                return handle(session, *params)

        return forward

    def _execute(self, params: types.ExecuteCommandParams) -> Any:
        if params.command not in COMMANDS:
            raise JsonRpcInvalidParams(f"There is no command `{params.command}`.")
        uri, position, *rest = [*(params.arguments or ()), None, None]
        if not isinstance(uri, str) or not isinstance(position, dict | None) or any(rest):
            raise JsonRpcInvalidParams(f"The arguments of `{params.command}` are a URI and a position.")
        return self.protocol.fm.commands[params.command](uri, position)

    def report_server_error(self, error: Exception, source: Any) -> None:
        """pygls has logged a request's error already, but not a notification's."""
        if source is not FeatureRequestError:
            logger.error("%s", error, exc_info=True)

    @property
    def _is_serving(self) -> bool:
        return "session" in vars(self) and not self._is_shut_down

    def run(self) -> int:
        while (message := self._take()) is not None and message.get("method") != types.EXIT:
            if message is not NUDGE:
                self._handle(message)
            if self._is_serving:
                self.session.analyst.attend()
                self.session.trials.attend()
                if self._inbox.is_empty() or not ("id" in message or self._inbox.has_edit_waiting()):
                    self._work()
        return 0 if self._is_shut_down else 1

    def _take(self) -> Message | None:
        patience = self.session.patience() if self._is_serving else None
        if is_collection_due() and (patience is None or patience > _SECONDS_UNTIL_IDLE):
            message = self._inbox.take(_SECONDS_UNTIL_IDLE)
            if message is NUDGE and self._inbox.quiet_seconds() >= _SECONDS_UNTIL_IDLE:
                collect()
            return message
        return self._inbox.take(patience)

    def _work(self) -> None:
        self._deadline = time.monotonic() + _SECONDS_OF_WORK
        # Somebody is waiting for what concerns one document, so that comes before the rest of the workspace.
        if self._parked:
            self.session.publisher.work(only_touched=True)
            self._resume(lambda method: method != types.WORKSPACE_DIAGNOSTIC)
            self._deadline = time.monotonic() + _SECONDS_OF_WORK
        self.session.publisher.work()
        self._resume(lambda method: True)
        if self._inbox.is_empty():
            self.session.analyst.work()

    def _resume(self, is_due: Callable[[str], bool]) -> None:
        for request_id in [key for key, parked in self._parked.items() if is_due(parked["method"])]:
            if self._inbox.is_empty():
                self._handle(self._parked.pop(request_id))

    def _should_yield(self) -> bool:
        return not self._inbox.is_empty() and time.monotonic() > self._deadline

    def _handle(self, message: Message) -> None:
        method, request_id = message.get("method"), message.get("id")
        is_request = method is not None and isinstance(request_id, int | str)
        if method == types.CANCEL_REQUEST:
            self._inbox.cancelled.discard(cancelled_id(message))
            self._drop_parked(lambda parked: parked["id"] == cancelled_id(message), *_CANCELLED)
            if self._is_serving:
                self.session.trials.cancel(cancelled_id(message))
        elif not message:
            self._refuse(None, types.ErrorCodes.ParseError, "The message is not a JSON object.")
        elif objection := self._refusal(method, request_id if is_request else None):
            if is_request:
                self._refuse(request_id, *objection)
        elif method == TRY and is_request:
            self._try(message)
        else:
            if method == types.SHUTDOWN:
                self._drop_parked(lambda parked: True, *_CANCELLED)
                if self._is_serving:
                    self.session.stop_workers()
            elif method in (types.TEXT_DOCUMENT_DID_CHANGE, types.TEXT_DOCUMENT_DID_CLOSE):
                # Diagnostics are wanted for the newest text; the positions in any other request are now out of date.
                reason = types.LSPErrorCodes.ContentModified, "The text has changed."
                self._drop_parked(lambda parked: parked["method"] not in PULL_METHODS, *reason)
            self._dispatch(message, is_request=is_request)

    def _try(self, message: Message) -> None:
        try:
            self.session.trials.ask(message["id"], message.get("params"))
        except BrokenPipeError:
            raise
        except Exception as error:
            logger.exception("Could not start a trial")
            self._refuse(message["id"], types.ErrorCodes.InternalError, repr(error))

    def _dispatch(self, message: Message, *, is_request: bool) -> None:
        try:
            self.protocol.handle_message(self.protocol.structure_message({"jsonrpc": "2.0", **message}))
        except Interrupted:
            self._parked[message["id"]] = message
        except JsonRpcException:
            if is_request:
                self._refuse(message["id"], types.ErrorCodes.InvalidParams, "The parameters do not fit this method.")
        else:
            self._is_initialized |= message.get("method") == types.INITIALIZE
            self._is_shut_down |= message.get("method") == types.SHUTDOWN

    def _drop_parked(self, is_dropped: Callable[[Message], bool], code: int, reason: str) -> None:
        for request_id in [key for key, parked in self._parked.items() if is_dropped(parked)]:
            del self._parked[request_id]
            self._refuse(request_id, code, reason)

    def _refusal(self, method: object, request_id: object) -> tuple[int, str] | None:
        if self._is_shut_down:
            return types.ErrorCodes.InvalidRequest, "The server is shut down."
        if not self._is_initialized and method != types.INITIALIZE:
            return types.ErrorCodes.ServerNotInitialized, "The first request must be `initialize`."
        if request_id is not None and request_id in self._inbox.cancelled:
            return _CANCELLED
        return None

    def _refuse(self, request_id: Any, code: int, reason: str) -> None:
        self.protocol._send_data(refusal(request_id, code, reason))
