"""Shows that the workspace is being checked, once that has taken long enough to notice."""

from __future__ import annotations

import time
from collections.abc import Callable
from itertools import count

from lsprotocol import types
from pygls.lsp.server import LanguageServer

_SECONDS_UNSHOWN = 0.3
_SECONDS_BETWEEN_REPORTS = 0.2


class Progress:
    """`measure` gives the share of the work that is done, and what is being done now."""

    def __init__(self, server: LanguageServer, measure: Callable[[], tuple[float, str]], *, is_shown: bool) -> None:
        self._server = server
        self._measure = measure
        self._is_shown = is_shown
        self._tokens = (f"cdl-ls/check/{number}" for number in count())
        self._due: float | None = None
        # A token may be used only once the client has accepted it.
        self._token: str | None = None
        self._percentage: int | None = None

    def advance(self) -> None:
        """It is cheap enough to call after each statement."""
        now = time.monotonic()
        if self._due is None:
            self._due = now + _SECONDS_UNSHOWN
        elif now > self._due and self._is_shown:
            self._due = now + _SECONDS_BETWEEN_REPORTS
            if self._token is None:
                self._token = token = next(self._tokens)
                params = types.WorkDoneProgressCreateParams(token)
                self._server.window_work_done_progress_create(params, lambda *_: self._begin(token))
            elif self._percentage is not None:
                share, message = self._measure()
                self._percentage = max(self._percentage, int(share * 100))
                self._send(self._token, types.WorkDoneProgressReport(message=message, percentage=self._percentage))

    def finish(self) -> None:
        if self._token and self._percentage is not None:
            self._send(self._token, types.WorkDoneProgressEnd())
        self._due = self._token = self._percentage = None

    def _begin(self, token: str) -> None:
        self._send(token, types.WorkDoneProgressBegin("Checking CDL rules", percentage=0))
        if token == self._token:
            self._percentage = 0
        else:
            self._send(token, types.WorkDoneProgressEnd())

    def _send(self, token: str, value: object) -> None:
        self._server.progress(types.ProgressParams(token, value))
