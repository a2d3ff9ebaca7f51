"""One client's state, as a handler sees it. None of its parts knows of it."""

import time
from collections.abc import Callable

from lsprotocol import types

from cdl_ls.ide.cards import Card
from cdl_ls.server.capabilities import Client
from cdl_ls.server.connection import Connection
from cdl_ls.server.documents import Documents
from cdl_ls.server.from_lsp import FromLsp, path_of
from cdl_ls.server.publisher import Publisher
from cdl_ls.server.to_lsp import ToLsp
from cdl_ls.server.workers.analyst import Analyst
from cdl_ls.server.workers.comparisons import Comparisons
from cdl_ls.server.workers.trials import Trials
from cdl_ls.workspace.discovery import is_model_path, is_on_disk, is_table_path, is_workspace_path
from cdl_ls.workspace.files import File


class Session:
    def __init__(self, connection: Connection, client: Client) -> None:
        self.connection = connection
        self.client = client
        self.checkpoint = connection.inbox.checkpoint
        self.documents = Documents()
        self.workspace = self.documents.workspace
        self.from_lsp = FromLsp(client.column_unit)
        self.to_lsp = ToLsp(client, self.documents)
        self.analyst = Analyst(connection, client, self.documents)
        self.trials = Trials(self.workspace, self.to_lsp, connection.inbox.nudge)
        self.comparisons = Comparisons(self.workspace, self.to_lsp, connection.inbox.nudge)
        self.publisher = Publisher(connection, client, self.documents, self.to_lsp, self.analyst)
        # The cards of the last completion list, which are written only for the items that the user looks at.
        self.completion_cards: dict[int, Callable[[], Card]] = {}
        self.cards_revision = -1
        # The documents whose diagnostics the client has asked for one by one, and been given some.
        self.pulled_with_problems: set[str] = set()
        self.documents.set_folders(client.folders)

    def patience(self) -> float | None:
        """How many seconds the main loop may wait for a message."""
        times = [self.analyst.due, self.analyst.worker.deadline, self.trials.worker.deadline]
        return min((max(0, moment - time.monotonic()) for moment in times if moment is not None), default=None)

    def stop_workers(self) -> None:
        self.analyst.worker.stop()
        self.trials.stop()
        self.comparisons.stop()

    def file(self, uri: str, *, needs_model: bool = True) -> File | None:
        """The file that a request is about, if it is in the workspace. While its Models load, it may give way."""
        self.documents.catch_up()
        document = self.documents.get(path := path_of(uri))
        is_ours = is_on_disk(path) and (is_workspace_path(path) or is_table_path(path))
        if not (document.is_in_workspace if document else is_ours) or self.workspace.is_stray(path):
            return None
        if needs_model or is_model_path(path):
            self.workspace.load_models(path, self.checkpoint)
        return self.workspace.file(path)

    def place(self, uri: str, position: types.Position) -> tuple[str, int] | None:
        """The path and the offset that a request is about."""
        file = self.file(uri)
        return (file.path, self.from_lsp.offset(file.source, position)) if file else None
