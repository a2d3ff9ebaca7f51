"""One client's state, and the translation between its positions and our offsets."""

from __future__ import annotations

import time
from array import array
from collections.abc import Callable
from typing import Any, cast

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from cdl_ls.ide.card import Card
from cdl_ls.server.analysing import Analyst
from cdl_ls.server.publishing import Publisher
from cdl_ls.server.transport import refusal
from cdl_ls.server.trying import Trials
from cdl_ls.server.uris import Spellings, path_of
from cdl_ls.source.edits import Edit
from cdl_ls.source.interruption import Interrupted
from cdl_ls.source.text import ColumnUnit, Location, Source
from cdl_ls.workspace.discovery import is_model_path, is_on_disk, is_workspace_path
from cdl_ls.workspace.workspace import Workspace


class Session:
    """`checkpoint` raises `Interrupted` when the work in hand should give way to a waiting message.

    `options` are the client's initialization options. `wake` has the main loop come round, from any thread.
    """

    def __init__(
        self,
        server: LanguageServer,
        options: dict[str, Any],
        should_yield: Callable[[], bool],
        wake: Callable[[], None],
    ) -> None:
        self.server = server
        self.options = options
        self._should_yield = should_yield
        self._supported: dict[str, Any] = {}
        self.last_tokens: dict[str, tuple[str, array[int]]] = {}
        self.spellings = Spellings()
        self.workspace = Workspace()
        self.versions: dict[str, int] = {}
        # The open CML documents, with their versions. They get diagnostics, and are no part of the workspace.
        self.cml_documents: dict[str, tuple[Source, int]] = {}
        self.publisher = Publisher(self)
        self.analyst = Analyst(self, wake)
        self.trials = Trials(self, wake)
        # The cards of the last completion list, which are written only for the items that the user looks at.
        self.completion_cards: dict[int, Callable[[], Card]] = {}
        self.cards_revision = -1
        encoding = server.server_capabilities.position_encoding or "utf-16"
        self.column_unit = cast(ColumnUnit, getattr(encoding, "value", encoding))
        self._changed_on_disk: set[str] | None = None
        root_uri = server.workspace.root_uri
        self.set_folders(list(server.workspace.folders) or ([root_uri] if root_uri else []))

    def set_folders(self, uris: list[str]) -> None:
        self.spellings.folders = {path: uri for uri in uris if is_on_disk(path := path_of(uri))}
        self.workspace.set_folders(self.spellings.folders)

    def checkpoint(self) -> None:
        if self._should_yield():
            raise Interrupted

    def patience(self) -> float | None:
        """How many seconds the main loop may wait for a message."""
        times = [self.analyst.due, self.analyst.worker.deadline, self.trials.worker.deadline]
        return min((max(0, moment - time.monotonic()) for moment in times if moment is not None), default=None)

    def stop_workers(self) -> None:
        self.analyst.worker.stop()
        self.trials.stop()

    def answer(self, request_id: int | str, result: object) -> None:
        self.server.protocol._send_data({"jsonrpc": "2.0", "id": request_id, "result": result})

    def tell(self, method: str, params: object) -> None:
        self.server.protocol._send_data({"jsonrpc": "2.0", "method": method, "params": params})

    def refuse(self, request_id: int | str, code: int, reason: str) -> None:
        self.server.protocol._send_data(refusal(request_id, code, reason))

    def source(self, path: str) -> Source:
        return self.cml_documents[path][0] if path in self.cml_documents else self.workspace.file(path).source

    def version(self, path: str) -> int | None:
        """None if the document is not open."""
        return self.cml_documents[path][1] if path in self.cml_documents else self.versions.get(path)

    def supports(self, capability: str) -> Any:
        """One of the client's capabilities, by its dotted path, or None."""
        if capability not in self._supported:
            value: Any = self.server.client_capabilities
            for name in capability.split("."):
                value = getattr(value, name, None)
            self._supported[capability] = value
        return self._supported[capability]

    def note_disk_change(self, *paths: str) -> None:
        """The disk is read again only when it is next needed, as such news tends to come in bursts."""
        self._changed_on_disk = (self._changed_on_disk or set()) | set(paths)

    def catch_up(self) -> None:
        changed, self._changed_on_disk = self._changed_on_disk, None
        if changed is not None:
            self.workspace.refresh(changed)

    def path(self, document: types.TextDocumentIdentifier, *, needs_model: bool = True) -> str | None:
        """The path that a request is about, if that is a file of ours. While its Models load, it may give way."""
        self.catch_up()
        path = path_of(document.uri)
        is_ours = path in self.versions or (is_on_disk(path) and is_workspace_path(path))
        if is_ours and (needs_model or is_model_path(path)):
            self.workspace.load_models(path, self.checkpoint)
        return path if is_ours else None

    def place(self, params: Any) -> tuple[str, int] | None:
        """The path and the offset that a request is about."""
        path = self.path(params.text_document)
        return (path, self.offset(self.source(path), params.position)) if path else None

    def offset(self, source: Source, position: types.Position) -> int:
        return source.offset(position.line, position.character, self.column_unit)

    def span(self, source: Source, span: types.Range) -> tuple[int, int]:
        start, end = self.offset(source, span.start), self.offset(source, span.end)
        return min(start, end), max(start, end)

    def position(self, source: Source, offset: int) -> types.Position:
        return types.Position(*source.position(offset, self.column_unit))

    def range(self, source: Source, start: int, end: int) -> types.Range:
        return types.Range(self.position(source, start), self.position(source, end))

    def plain_range(self, source: Source, start: int, end: int) -> dict[str, dict[str, int]]:
        (first, column), (last, last_column) = (
            source.position(start, self.column_unit),
            source.position(end, self.column_unit),
        )
        return {"start": {"line": first, "character": column}, "end": {"line": last, "character": last_column}}

    def plain_location(self, place: Location) -> dict[str, object]:
        return {"uri": self.spellings.uri_of(place.source.path), "range": self.plain_range(*place)}

    def plain_edit(self, source: Source, edit: Edit) -> dict[str, object]:
        return {"range": self.plain_range(source, edit.start, edit.end), "newText": edit.text}

    def location(self, place: Location) -> types.Location:
        return types.Location(
            self.spellings.uri_of(place.source.path), self.range(place.source, place.start, place.end)
        )

    def text_edit(self, source: Source, edit: Edit) -> types.TextEdit:
        return types.TextEdit(self.range(source, edit.start, edit.end), edit.text)

    def markup(self, card: Card, formats_capability: str) -> types.MarkupContent:
        formats = self.supports(formats_capability) or ()
        if types.MarkupKind.Markdown in formats:
            return types.MarkupContent(types.MarkupKind.Markdown, card.markdown)
        return types.MarkupContent(types.MarkupKind.PlainText, card.plain)
