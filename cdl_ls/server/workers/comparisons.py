"""The `cdl-ls/diff` request that waits for its worker. Other messages are served meanwhile."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from fractions import Fraction
from tempfile import TemporaryDirectory
from urllib.parse import quote

from lsprotocol import types
from pygls.exceptions import JsonRpcException, JsonRpcRequestCancelled

from cdl_ls.analysis.results import spell_number
from cdl_ls.review.diff.account import Account, Link, Sentence, Words
from cdl_ls.review.diff.differences import Setting
from cdl_ls.server.to_lsp import ToLsp
from cdl_ls.server.transport import Json
from cdl_ls.server.workers import jobs
from cdl_ls.server.workers.process import Worker
from cdl_ls.workspace.workspace import Workspace


class Comparisons:
    """A new request supersedes the last. Each has a process of its own, as that holds two whole workspaces."""

    def __init__(self, workspace: Workspace, to_lsp: ToLsp, wake: Callable[[], None]) -> None:
        self._workspace = workspace
        self._to_lsp = to_lsp
        self._worker = Worker("comparison", workspace, wake)
        self._result: Future[Json] | None = None

    def ask(self, folder: str, revision: str) -> Future[Json]:
        self._drop("A later request has taken its place.")
        # A worker that is killed could not remove it.
        scratch = TemporaryDirectory(prefix="cdl-ls-", ignore_cleanup_errors=True)
        result = self._result = Future()
        result.add_done_callback(lambda _: self._wind_up(scratch))
        self._worker.send(jobs.ComparisonJob(jobs.snapshot(self._workspace, []), folder, revision, scratch.name))
        # The comparison keeps to a limit for each Model, and the client can cancel it.
        self._worker.allow(None)
        return result

    def stop(self) -> None:
        self._drop("The server is shutting down.")

    def attend(self) -> None:
        for reply in self._worker.replies():
            assert self._result
            if isinstance(reply, jobs.Compared):
                self._result.set_result(_Reply(self._to_lsp).of(reply.account))
            elif isinstance(reply, jobs.Refused | jobs.Failed | jobs.Crashed):
                message = reply.message if isinstance(reply, jobs.Refused) else f"The solver stopped: {reply.cause}."
                self._result.set_exception(JsonRpcException(message, types.LSPErrorCodes.RequestFailed))

    def _drop(self, why: str) -> None:
        if self._result:
            self._result.set_exception(JsonRpcRequestCancelled(why))

    def _wind_up(self, scratch: TemporaryDirectory[str]) -> None:
        self._result = None
        self._worker.stop()
        scratch.cleanup()


class _Reply:
    def __init__(self, to_lsp: ToLsp) -> None:
        self._to_lsp = to_lsp
        self._texts: dict[str, str] = {}

    def of(self, account: Account) -> Json:
        models = [
            {
                "model": model.model,
                "modelUri": model.path and self._to_lsp.uri(model.path),
                "verdict": model.verdict,
                "outcome": model.outcome,
                "sections": [
                    {"title": title, "sentences": list(map(self._sentence, sentences))}
                    for title, sentences in model.sections
                ],
            }
            for model in account.models
        ]
        words = {"headline": account.headline, "summary": account.summary, "notes": account.notes}
        return words | {"models": models, "texts": self._texts}

    def _sentence(self, sentence: Sentence) -> Json:
        found: Json = {"parts": list(map(self._words, sentence.parts))}
        if sentence.choices is not None:
            occasion = sentence.occasion
            found["example"] = {"choices": list(map(_choice, sentence.choices))}
            found["example"] |= {"on": str(occasion.day)} if occasion else {}
            found["example"] |= {"usage": occasion.usage} if occasion and occasion.usage else {}
        return found

    def _words(self, words: Words) -> Json:
        link = {"place": words.link.place, "location": self._location(words.link)} if words.link else {}
        return {"text": words.text, "isStressed": words.is_stressed} | link

    def _location(self, link: Link) -> Json:
        if not link.is_in_revision:
            return self._to_lsp.location(link.location)
        uri = f"cdl-revision:{quote(os.fsencode(link.place.rpartition(':')[0]))}"
        self._texts[uri] = link.location.source.text
        return {"uri": uri, "range": self._to_lsp.range(*link.location)}


def _choice(setting: Setting) -> Json:
    value = spell_number(setting.value) if isinstance(setting.value, Fraction) else setting.value
    return {"path": setting.node.path + (jobs.COUNT,) * setting.is_count, "value": value}
