"""A pretend editor, which drives a real `cdl-ls --stdio` process through pytest-lsp."""

import asyncio
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest_lsp
from lsprotocol import types

SERVER = [str(Path(sys.executable).with_name("cdl-ls")), "--stdio"]
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


class Editor:
    """Documents are named by their path in the fixture, or by a URI. Positions are worked out here from scratch."""

    def __init__(self, project):
        self.project = project
        self.client = pytest_lsp.make_test_lsp_client()
        self.texts = {}
        self.versions = {}
        self.published = []
        self.registrations = []
        features = self.client.protocol.fm.features
        del features[types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS]
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.append(params))
        self.client.feature(types.CLIENT_REGISTER_CAPABILITY)(
            lambda params: self.registrations.extend(params.registrations)
        )

    async def start(self, capabilities, folders, settings=None):
        await self.client.start_io(*SERVER)
        workspace_folders = [types.WorkspaceFolder(self.uri(name), name) for name in folders]
        params = types.InitializeParams(capabilities=capabilities, workspace_folders=workspace_folders or None)
        params.initialization_options = {"analysis": False} if settings is None else settings
        self.capabilities = (await self.client.initialize_session(params)).capabilities
        self.encoding = getattr(self.capabilities.position_encoding, "value", self.capabilities.position_encoding)

    async def stop(self):
        await self.client.shutdown_session()
        await self.client.stop()

    def uri(self, name):
        return name if ":" in name else (self.project.root / name).as_uri()

    def identifier(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    def text(self, name):
        return self.texts[name] if name in self.texts else (self.project.root / name).read_bytes().decode("utf-8-sig")

    def position(self, name, offset):
        *above, line = _LINE_BREAK.split(self.text(name)[:offset])
        codec, size = _CODECS[self.encoding]
        return types.Position(len(above), len(line.encode(codec)) // size)

    def offset(self, name, position):
        text = self.text(name)
        start = [0, *(found.end() for found in _LINE_BREAK.finditer(text))][position.line]
        codec, size = _CODECS[self.encoding]
        return start + len(text[start:].encode(codec)[: position.character * size].decode(codec))

    def covered(self, name, span):
        return self.text(name)[self.offset(name, span.start) : self.offset(name, span.end)]

    def after(self, name, words):
        """The document, and the position just after the first place where it has these words."""
        return {
            "text_document": self.identifier(name),
            "position": self.position(name, self.text(name).index(words) + len(words)),
        }

    def open(self, name, text=None, language="oracle-cdl"):
        self.texts[name], self.versions[name] = self.text(name) if text is None else text, 1
        item = types.TextDocumentItem(self.uri(name), language, 1, self.texts[name])
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def replace(self, name, old, new):
        start = self.texts[name].index(old)
        span = types.Range(self.position(name, start), self.position(name, start + len(old)))
        self.change(name, types.TextDocumentContentChangePartial(span, new), self.texts[name].replace(old, new, 1))

    def change(self, name, change, result):
        self.texts[name] = result
        self.versions[name] += 1
        document = types.VersionedTextDocumentIdentifier(self.versions[name], self.uri(name))
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    def save(self, name):
        self.project.write(name, self.texts[name])
        self.client.text_document_did_save(types.DidSaveTextDocumentParams(self.identifier(name)))

    def close(self, name):
        del self.texts[name], self.versions[name]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.identifier(name)))

    def tell(self, name, kind):
        event = types.FileEvent(self.uri(name), types.FileChangeType[kind])
        self.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([event]))

    def latest(self, name):
        return next((params for params in reversed(self.published) if params.uri == self.uri(name)), None)

    async def shows(self, name, *codes):
        """Waits until the document's current version has exactly these diagnostics, and returns them."""
        for _ in range(3000):
            found = self.latest(name)
            if (
                found
                and found.version == self.versions.get(name)
                and [one.code for one in found.diagnostics] == list(codes)
            ):
                return found.diagnostics
            await asyncio.sleep(0.01)
        raise AssertionError(f"{name} should show {codes}, but the last word on it was {self.latest(name)}")

    async def ask(self, method, params):
        result = await self.client.protocol.send_request_async(method, params)
        # pygls makes a named tuple of an object that LSP has no type for.
        return result._asdict() if isinstance(result, tuple) and hasattr(result, "_asdict") else result

    def name(self, uri):
        return uri if uri in self.texts else self.project.name(unquote(urlparse(uri).path))

    def edited(self, name, edits):
        text = self.text(name)
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            text = (
                text[: self.offset(name, edit.range.start)] + edit.new_text + text[self.offset(name, edit.range.end) :]
            )
        return text

    def outcome(self, workspace_edit):
        """The text that each document would have. A version, where one is given, must be the document's."""
        for change in workspace_edit.document_changes or ():
            assert change.text_document.version == self.versions.get(self.name(change.text_document.uri))
        changes = workspace_edit.changes or {
            one.text_document.uri: one.edits for one in workspace_edit.document_changes
        }
        return {self.name(uri): self.edited(self.name(uri), edits) for uri, edits in changes.items()}

    async def hover(self, name, words):
        return await self.client.text_document_hover_async(types.HoverParams(**self.after(name, words)))

    async def complete(self, name, words):
        found = await self.client.text_document_completion_async(types.CompletionParams(**self.after(name, words)))
        return {item.label: item for item in found.items}
