"""One thread owns all state: it answers messages, and checks files whenever none is waiting."""

from functools import partial

from lsprotocol import types

from cdl_ls.server.capabilities import Client
from cdl_ls.server.connection import Connection
from cdl_ls.server.methods import METHODS, PULL_METHODS
from cdl_ls.server.session import Session
from cdl_ls.server.transport import NUDGE, Json
from cdl_ls.source.memory import collect, is_collection_due

# Checking yields to a waiting message only after this long, so that a chatty client cannot starve it.
_SECONDS_OF_WORK = 0.01
_SECONDS_UNTIL_IDLE = 5


class MainLoop:
    def __init__(self, connection: Connection, client: Client) -> None:
        self._inbox = connection.inbox
        self._connection = connection
        self._session = session = Session(connection, client)
        for method, handler in (METHODS | PULL_METHODS if client.pulls_diagnostics else METHODS).items():
            connection.handlers[method] = partial(handler, session)
        connection.handlers[types.SHUTDOWN] = lambda _: session.stop_workers()

    def run(self) -> None:
        while (message := self._take()) is not None:
            if message is not NUDGE:
                self._connection.handle(message)
            if not self._connection.is_shut_down:
                self._session.analyst.attend()
                self._session.trials.attend()
                self._session.comparisons.attend()
                if self._inbox.is_empty() or not ("id" in message or self._inbox.has_edit_waiting()):
                    self._work()
        self._session.comparisons.stop()

    def _take(self) -> Json | None:
        patience = None if self._connection.is_shut_down else self._session.patience()
        if is_collection_due() and (patience is None or patience > _SECONDS_UNTIL_IDLE):
            message = self._inbox.take(_SECONDS_UNTIL_IDLE)
            if message is NUDGE and self._inbox.quiet_seconds() >= _SECONDS_UNTIL_IDLE:
                collect()
            return message
        return self._inbox.take(patience)

    def _work(self) -> None:
        self._inbox.hold_off(_SECONDS_OF_WORK)
        # Somebody is waiting for what concerns one document, so that comes before the rest of the workspace.
        if self._connection.parked:
            self._session.publisher.work(only_touched=True)
            self._connection.resume(but=types.WORKSPACE_DIAGNOSTIC)
            self._inbox.hold_off(_SECONDS_OF_WORK)
        self._session.publisher.work()
        self._connection.resume()
        if self._inbox.is_empty():
            self._session.analyst.work()
