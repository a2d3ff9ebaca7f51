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
from pygls.exceptions import JsonRpcException
from pygls.io_ import StdoutWriter
from pygls.lsp.server import LanguageServer

from cdl_ls import __version__
from cdl_ls.server.methods import METHODS
from cdl_ls.server.transport import Inbox, Message, cancelled_id, claim_standard_streams

if TYPE_CHECKING:
    from cdl_ls.server.session import Session

logger = logging.getLogger(__name__)

# Checking yields to a waiting message only after this long, so that a chatty client cannot starve it.
_SECONDS_OF_WORK = 0.01


def serve() -> int:
    incoming, outgoing = claim_standard_streams()
    level = logging.INFO if os.environ.get("CDL_LS_DEBUG") else logging.WARNING
    logging.basicConfig(stream=sys.stderr, level=level, format="%(levelname)s %(name)s: %(message)s")
    server = _Server(Inbox(incoming))
    server.protocol.set_writer(StdoutWriter(outgoing))
    try:
        status = server.run()
    except (BrokenPipeError, KeyboardInterrupt):
        status = 1
    sys.stderr.flush()
    # An ordinary exit would wait for the thread that reads, and free a large workspace object by object.
    os._exit(status)


class _Server(LanguageServer):
    def __init__(self, inbox: Inbox) -> None:
        super().__init__("cdl-ls", __version__)
        self._inbox = inbox
        self._is_initialized = self._is_shut_down = False
        for method, (handler, options) in METHODS.items():
            if method.startswith("textDocument/did"):
                # pygls would keep its own copy of the text, and it breaks lines where LSP does not.
                self.protocol.fm.builtin_features.pop(method, None)
            self.feature(method, options)(self._forward_to(handler))

    @cached_property
    def session(self) -> Session:
        """Nothing of the core is imported until the `initialize` reply has gone out."""
        from cdl_ls.server.session import Session

        return Session(self)

    def _forward_to(self, handler: str) -> Callable[[Any], Any]:
        module, function = handler.split(".")

        def forward(params: Any) -> Any:
            return getattr(import_module(f"cdl_ls.server.{module}"), function)(self.session, params)

        return forward

    def report_server_error(self, error: Exception, source: Any) -> None:
        logger.error("%s", error, exc_info=error.__context__)

    def run(self) -> int:
        while (message := self._inbox.take()) is not None and message.get("method") != types.EXIT:
            self._handle(message)
            if "session" in vars(self) and not self._is_shut_down:
                self._work(message)
        return 0 if self._is_shut_down else 1

    def _work(self, last: Message) -> None:
        is_waiting = not self._inbox.is_empty()
        if is_waiting and ("id" in last or self._inbox.has_edit_waiting()):
            return
        deadline = time.monotonic() + _SECONDS_OF_WORK
        self.session.publisher.work(lambda: not self._inbox.is_empty() and time.monotonic() > deadline)

    def _handle(self, message: Message) -> None:
        method, request_id = message.get("method"), message.get("id")
        is_request = method is not None and isinstance(request_id, int | str)
        if method == types.CANCEL_REQUEST:
            self._inbox.cancelled.discard(cancelled_id(message))
        elif not message:
            self._refuse(None, types.ErrorCodes.ParseError, "The message is not a JSON object.")
        elif refusal := self._refusal(method, request_id if is_request else None):
            if is_request:
                self._refuse(request_id, *refusal)
        else:
            try:
                self.protocol.handle_message(self.protocol.structure_message({"jsonrpc": "2.0", **message}))
            except JsonRpcException:
                if is_request:
                    self._refuse(request_id, types.ErrorCodes.InvalidParams, f"The parameters do not fit {method}.")
            else:
                self._is_initialized |= method == types.INITIALIZE
                self._is_shut_down |= method == types.SHUTDOWN

    def _refusal(self, method: object, request_id: object) -> tuple[int, str] | None:
        if self._is_shut_down:
            return types.ErrorCodes.InvalidRequest, "The server is shut down."
        if not self._is_initialized and method != types.INITIALIZE:
            return types.ErrorCodes.ServerNotInitialized, "The first request must be `initialize`."
        if request_id is not None and request_id in self._inbox.cancelled:
            return types.LSPErrorCodes.RequestCancelled, "The request was cancelled."
        return None

    def _refuse(self, request_id: Any, code: int, reason: str) -> None:
        error = {"code": int(code), "message": reason}
        self.protocol._send_data({"jsonrpc": "2.0", "id": request_id, "error": error})
