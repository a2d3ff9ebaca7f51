"""Long random sessions with a real server. `CDL_LS_SESSIONS=50` runs more of them, and longer ones."""

import json
import os
import time

import pytest
import pytest_lsp
from lsprotocol import types
from lsprotocol.converters import get_converter

from cdl_ls.server.methods import METHODS, PULL_METHODS
from cdl_ls.source.text import Source
from tests.server.random_user import FILES, RESOLVED_FROM, TEXTS, UNTITLED, RandomUser
from tests.server.session_client import SessionClient

SESSIONS = int(os.environ.get("CDL_LS_SESSIONS", "2"))
ROUNDS = min(2 * SESSIONS - 1, 25)
# These start a worker or write a file, so they are not asked of a second server.
COSTLY = ["workspace/executeCommand", "cdl-ls/try"]
# It needs a repository, and has tests of its own.
NEEDS_GIT = "cdl-ls/diff"
REQUESTS = [
    one for one in METHODS if one not in (*COSTLY, NEEDS_GIT) and types.METHOD_TO_TYPES.get(one, (None, "ours"))[1]
]
# Each of these works out a refactoring, and declines with a reason where that would be unsafe.
MAY_REFUSE = ("textDocument/prepareRename", "textDocument/rename", "codeAction/resolve")
SEVERITIES = [None, "error", "warning", "info", "hint"]


def capabilities_for(seed):
    """Every other client pulls its diagnostics, and every third has no other capability."""
    full = get_converter().unstructure(pytest_lsp.client_capabilities("visual-studio-code"))
    found = {"textDocument": {}, "workspace": {}} if seed % 3 == 2 else full
    found["general"] = {"positionEncodings": [("utf-16", "utf-8", "utf-16", "utf-32", "utf-8")[seed % 5]]}
    found["textDocument"]["publishDiagnostics"] = {"relatedInformation": True}
    found["textDocument"]["diagnostic"] = {} if seed % 2 else None
    found["workspace"]["diagnostics"] = {"refreshSupport": True}
    return found


def write_workspace(root, texts):
    for folder in ("lamp", "room"):
        (root / folder).mkdir(parents=True)
    for name, text in {"cdl.toml": "[analysis]\ntime_limit = 2\n", **texts}.items():
        (root / name).write_bytes(text.encode())


class Tester(RandomUser):
    __test__ = False

    def __init__(self, client, seed):
        super().__init__(client, seed)
        self.pulls = bool(seed % 2)
        self.answered = set()

    def ask(self, method, params):
        reply = self.client.ask(method, params)
        if error := reply.get("error"):
            assert error["code"] == types.LSPErrorCodes.RequestFailed, (method, params, error)
            assert method in MAY_REFUSE and error["message"], (method, params, error)
        self.answered.add(method)
        return reply.get("result")

    def request(self, method):
        name = self.some_name()
        if method in RESOLVED_FROM:
            offered = self.ask(RESOLVED_FROM[method], self.params(RESOLVED_FROM[method], name))
            items = offered["items"] if isinstance(offered, dict) else offered
            for item in self.chance.sample(items, min(len(items), 4)):
                if self.chance.random() < 0.5:
                    self.act(self.chance.choice([name, "lamp/lamp.model.yaml"]))
                self.ask(method, item)
        elif result := self.ask(method, self.params(method, name)):
            self.take_in(method, name, result)

    def take_in(self, method, name, result):
        # The places in a Model that stands in for a broken one are those of an older text.
        if not self.unloadable():
            self.assert_inside(name, result)
        if method.startswith("textDocument/semanticTokens/full"):
            self.token_ids[name] = result.get("resultId", "")
        elif method in PULL_METHODS:
            for report in (
                result["items"] if method == "workspace/diagnostic" else [result | self.client.document(name)]
            ):
                self.diagnostic_ids[other := self.client.name(report["uri"])] = report["resultId"]
                if report["kind"] == "full":
                    self.client.shown[other] = report["items"]
        elif method.endswith("ormatting"):
            self.apply({self.client.uri(name): result})
        elif method == "textDocument/rename":
            changes = {one["textDocument"]["uri"]: one["edits"] for one in result.get("documentChanges", ())}
            self.apply(result.get("changes", changes))

    def apply(self, changes):
        for uri, edits in changes.items():
            self.replace(name := self.client.name(uri), self.client.edited(name, edits))

    def assert_inside(self, name, value):
        """Every range in an answer lies in the present text of its document."""
        if isinstance(value, list):
            for item in value:
                self.assert_inside(name, item)
        elif isinstance(value, dict) and value.keys() == {"start", "end"}:
            start, end = self.client.span(name, value)
            assert start <= end
        elif isinstance(value, dict):
            name = self.client.name(value.get("textDocument", value).get("uri") or name)
            for key, item in value.items():
                self.assert_inside(self.client.name(key) if ":" in key else name, item)

    def shown(self):
        """Less those of the document without a file, of which `check` knows nothing."""
        # Any request has the client read what was pushed before its answer.
        self.request("workspace/diagnostic" if self.pulls else "cdl-ls/modelOf")
        return sorted(
            (
                (name, *_numbers(one["range"]), SEVERITIES[one["severity"]], one["code"], one["message"]),
                [
                    (self.client.name(item["location"]["uri"]), *_numbers(item["location"]["range"]), item["message"])
                    for item in one.get("relatedInformation", ())
                ],
            )
            for name, diagnostics in self.client.shown.items()
            for one in diagnostics
            if name != UNTITLED
        )

    def checked_cold(self, run, folder):
        texts = {name: self.client.text(name) for name in TEXTS if name != UNTITLED and self.client.exists(name)}
        write_workspace(folder, texts)
        outcome = run("check", folder, "--format", "json")
        assert outcome.status in (0, 1) and "Traceback" not in outcome.err

        def place(one):
            name = one["file"].removeprefix(f"{folder.name}/")
            source = Source(name, texts[name])
            ends = [source.offset(one[f"{key}line"] - 1, one[f"{key}column"] - 1) for key in ("", "end_")]
            return name, *_numbers(self.client.range(name, *ends))

        return sorted(
            (
                (*place(one), one["severity"], one["code"], one["message"]),
                [(*place(item), item["message"]) for item in one["related"]],
            )
            for one in json.loads(outcome.out)
        )

    def assert_diagnostics_of_a_cold_check(self, run, folder):
        for name in self.unloadable():
            self.replace(name, self.last_loadable[name])
        expected, state = self.checked_cold(run, folder), self.chance.getstate()
        for _ in range(1 if self.pulls else 600):
            if (shown := self.shown()) == expected:
                break
            time.sleep(0.03)
        assert shown == expected
        # How long the wait was must not change what comes next.
        self.chance.setstate(state)

    def assert_answers_of(self, fresh):
        for name, text in self.client.buffers.items():
            fresh.open(name, text)
        for method in [one for one in REQUESTS if one not in RESOLVED_FROM and not one.endswith("delta")] * ROUNDS:
            params = self.params(method, self.some_name())
            assert _gist(self.client.ask(method, params)) == _gist(fresh.ask(method, params)), (method, params)


def _numbers(span):
    return [span[end][key] for end in ("start", "end") for key in ("line", "character")]


def _gist(value):
    """A reply without the numbers that count a session's messages."""
    if isinstance(value, dict):
        is_counter = ("id", "version", "resultId", *["data"] * ("label" in value))
        return {key: _gist(item) for key, item in value.items() if key not in is_counter}
    return list(map(_gist, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("seed", range(SESSIONS))
def test_a_random_session_meets_no_error_and_ends_like_a_cold_start(seed, tmp_path, run):
    root = tmp_path / "work"
    write_workspace(root, FILES)
    with SessionClient(root, capabilities_for(seed)) as client:
        tester = Tester(client, seed)
        methods = [*REQUESTS, *COSTLY, *(PULL_METHODS if tester.pulls else ())]
        for number in range(ROUNDS):
            for method in tester.chance.sample(methods, len(methods)):
                for _ in range(tester.chance.choice([0, 0, 1, 1, 4])):
                    tester.act()
                tester.request(method)
            tester.assert_diagnostics_of_a_cold_check(run, tmp_path / f"cold{number}")
        # Whether anything is offered to resolve is a matter of chance.
        assert set(methods) - set(RESOLVED_FROM) <= tester.answered
        with SessionClient(root, capabilities_for(seed)) as fresh:
            tester.assert_answers_of(fresh)
    assert client.log == fresh.log == ""
