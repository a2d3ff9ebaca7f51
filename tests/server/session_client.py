"""A client for long sessions. It keeps its own account of every text, and of the diagnostics that it would show."""

import itertools
import os
import re
from concurrent.futures import ThreadPoolExecutor

from cdl_ls.source.edits import Edit, apply_edits
from tests.server.editor import _CODECS, _LINE_BREAK, SERVER
from tests.server.test_process import Wire


class SessionClient(Wire):
    """Documents are named by their path under `root`, or by a URI."""

    def __init__(self, root, capabilities, settings=None, command=SERVER):
        self.root = root
        self.buffers, self.versions, self.shown = {}, {}, {}
        self._numbers = itertools.count(1)
        self._codec, self._size = _CODECS[capabilities.get("general", {}).get("positionEncodings", ["utf-16"])[0]]
        environment = {**os.environ, "TMPDIR": str(root.parent)}
        super().__init__(command, root, capabilities=capabilities, settings=settings, env=environment)
        # A full pipe would stall the server.
        self._log = ThreadPoolExecutor(1).submit(self.process.stderr.read)

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        with self.process:
            try:
                if error is None:
                    assert self.ask("shutdown", None)["result"] is None
                    assert self.finish() == 0
            finally:
                self.process.kill()
                self.log = self._log.result().decode()
                print(self.log, end="")

    def read(self):
        message = super().read()
        self.received.clear()
        if message and message.get("method") == "textDocument/publishDiagnostics":
            self.shown[self.name(message["params"]["uri"])] = message["params"]["diagnostics"]
        elif message and "method" in message and "id" in message and not self.process.stdin.closed:
            result = {"success": True} if message["method"] == "window/showDocument" else None
            self.send({"id": message["id"], "result": result})
        return message

    def ask(self, method, params):
        self.send({"id": (number := next(self._numbers)), "method": method, "params": params})
        return self.reply(number)

    def tell(self, method, **params):
        self.send({"method": method, "params": params})

    def uri(self, name):
        return name if ":" in name else (self.root / name).as_uri()

    def name(self, uri):
        return uri.removeprefix(self.root.as_uri() + "/")

    def document(self, name):
        return {"uri": self.uri(name)}

    def exists(self, name):
        return name in self.buffers or (self.root / name).exists()

    def text(self, name):
        if name in self.buffers:
            return self.buffers[name]
        return (self.root / name).read_bytes().decode() if self.exists(name) else ""

    def position(self, name, offset):
        *above, line = _LINE_BREAK.split(self.text(name)[:offset])
        return {"line": len(above), "character": len(line.encode(self._codec)) // self._size}

    def range(self, name, start, end):
        return {"start": self.position(name, start), "end": self.position(name, end)}

    def offset(self, name, position):
        """It raises for a position outside the text, or inside a character."""
        line = list(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", self.text(name)))[position["line"]]
        encoded, length = line[1].encode(self._codec), position["character"] * self._size
        assert length <= len(encoded), f"{position} is past the end of its line in {name}"
        return line.start() + len(encoded[:length].decode(self._codec))

    def span(self, name, span):
        return self.offset(name, span["start"]), self.offset(name, span["end"])

    def edited(self, name, edits):
        return apply_edits(self.text(name), [Edit(*self.span(name, one["range"]), one["newText"]) for one in edits])

    def open(self, name, text):
        self.buffers[name], self.versions[name] = text, next(self._numbers)
        language = "yaml" if name.endswith(".yaml") else "oracle-cdl"
        item = {"languageId": language, "version": self.versions[name], "text": text}
        self.tell("textDocument/didOpen", textDocument=self.document(name) | item)

    def change(self, name, edit, *, in_full=False):
        text = apply_edits(self.text(name), [edit])
        change = {"text": text} if in_full else {"range": self.range(name, edit.start, edit.end), "text": edit.text}
        self.buffers[name], self.versions[name] = text, next(self._numbers)
        document = self.document(name) | {"version": self.versions[name]}
        self.tell("textDocument/didChange", textDocument=document, contentChanges=[change])

    def save(self, name):
        self.write(name, self.buffers[name])
        self.tell("textDocument/didSave", textDocument=self.document(name))

    def close(self, name):
        del self.buffers[name], self.versions[name]
        self.tell("textDocument/didClose", textDocument=self.document(name))

    def write(self, name, text):
        """Changes a file on disk, or deletes it if there is no text."""
        path = self.root / name
        kind = 3 if text is None else 2 if path.exists() else 1
        if text is None:
            path.unlink(missing_ok=True)
        else:
            draft = self.root.parent / "draft"
            draft.write_bytes(text.encode())
            draft.replace(path)
        self.tell("workspace/didChangeWatchedFiles", changes=[{"uri": self.uri(name), "type": kind}])
