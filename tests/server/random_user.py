"""Someone who edits a workspace at random, and asks the server anything, anywhere."""

import random
import re

from cdl_ls.model.reader import read_model
from cdl_ls.server.capabilities import COMMANDS
from cdl_ls.source.edits import Edit, difference
from cdl_ls.source.text import Source
from tests import strategies
from tests.fixtures import LAMP, ROOM
from tests.fuzzing.seeds import SCENARIOS
from tests.model import test_incremental

ROOM_RULES = """\
-- @model Room
-- @rule One
/* 😀 */ Study IMPLIES 'Desk Lamp'.Dimmer; Room.Colour.Slate EXCLUDES Bedside.Shade.Colour.Black;
-- @rule Prices
CONTRIBUTE &c * &c.Property("Price") TO Budget FOR ALL &c IN OptionsOf('Desk Lamp'.Shade.Colour);
Ivory IMPLIES Brass;
"""
FILES = {
    "lamp/lamp.model.yaml": LAMP.replace("[Timer,", "[😀, Timer,"),
    "lamp/rules.cdl": "\n".join(strategies.STATEMENTS),
    "lamp/windows.cdl": "\n".join(strategies.STATEMENTS[2:8]).replace("\n", "\r\n"),
    "lamp/lamp.test.yaml": SCENARIOS,
    "room/room.model.yaml": ROOM.replace("\n", "\r\n"),
    "room.cdl": ROOM_RULES,
}
UNTITLED = "untitled:Untitled-1"
# These are not there at first.
TEXTS = FILES | {"room/new.cdl": ROOM_RULES, "room/twin.model.yaml": LAMP, UNTITLED: ROOM_RULES}
_WORD = re.compile(r"\w+")
_WORDS = sorted({word for text in FILES.values() for word in _WORD.findall(text)})
_NEW_NAMES = ["Jet", "Ivory", "Two words", "it's", "AND", "😀", "", "a: b", "007", "x\ny", "Room"]
_NODES = [[], ["Shade"], ["Shade", "Colour", "Black"], ["Bulbs"], ["Bedside", "Dimmer"], ["Study"], ["Nothing"]]
# Each resolve request, and the request whose answer it takes an item from.
RESOLVED_FROM = {
    "completionItem/resolve": "textDocument/completion",
    "codeLens/resolve": "textDocument/codeLens",
    "codeAction/resolve": "textDocument/codeAction",
}


def is_loadable(name, text):
    return not name.endswith(".model.yaml") or read_model(Source("", text)).model is not None


class RandomUser:
    def __init__(self, client, seed):
        self.client = client
        self.chance = random.Random(seed)
        self.last_loadable = dict(TEXTS)
        self.token_ids, self.diagnostic_ids = {}, {}

    def act(self, name=None):
        """Changes something, in the editor or on disk."""
        client, chance = self.client, self.chance
        name, luck = name or self.some_name(), chance.random()
        if luck < 0.02:
            client.tell("workspace/didChangeConfiguration", settings=None)
        elif luck < 0.03:
            folders = [{"uri": client.root.as_uri(), "name": "root"}]
            for added, removed in (([], folders), (folders, [])):
                client.tell("workspace/didChangeWorkspaceFolders", event={"added": added, "removed": removed})
        elif luck < 0.12 and name != UNTITLED:
            start, end, text = self._some_edit(name)
            edited = client.text(name)[:start] + text + client.text(name)[end:]
            client.write(name, chance.choice([edited, edited, TEXTS[name], FILES.get(name), None]))
        elif name not in client.buffers:
            client.open(name, client.text(name) or TEXTS[name])
        elif luck < 0.17:
            client.close(name)
        elif luck < 0.21 and name != UNTITLED:
            client.save(name)
        elif luck < 0.25 or (luck < 0.7 and not is_loadable(name, client.text(name))):
            self.replace(name, TEXTS[name] if luck < 0.25 else self.last_loadable[name])
        else:
            client.change(name, Edit(*self._some_edit(name)), in_full=chance.random() < 0.2)
        if client.text(name) and is_loadable(name, client.text(name)):
            self.last_loadable[name] = client.text(name)

    def replace(self, name, text):
        if name in self.client.buffers:
            self.client.change(name, difference(self.client.text(name), text), in_full=True)
        else:
            self.client.write(name, text)

    def unloadable(self):
        client = self.client
        return [name for name in TEXTS if client.exists(name) and not is_loadable(name, client.text(name))]

    def some_name(self):
        return self.chance.choices(list(TEXTS), [4 if name in FILES else 0.3 for name in TEXTS])[0]

    def params(self, method, name):
        """A method that is new to the server fails here, until it is given parameters."""
        client, chance = self.client, self.chance
        document, uri = {"textDocument": client.document(name)}, client.uri(name)
        position = self._some_position(name)
        at = document | {"position": position}
        ends = [position, chance.choice([position, self._some_position(name)])]
        start, end = sorted(ends, key=lambda one: (one["line"], one["character"]))
        over = document | {"range": {"start": start, "end": end}}
        options = {"options": {"tabSize": 2, "insertSpaces": True}}
        model, top = chance.choice([("lamp/lamp.model.yaml", "Lamp"), ("room/room.model.yaml", "Room")])
        path = [top, *chance.choice(_NODES)]
        node = {"node": {"model": client.uri(model), "path": path}}
        known = [{"uri": client.uri(other), "value": value} for other, value in self.diagnostic_ids.items()]
        return {
            "textDocument/hover": at,
            "textDocument/definition": at,
            "textDocument/completion": at,
            "textDocument/references": at | {"context": {"includeDeclaration": chance.random() < 0.5}},
            "textDocument/documentHighlight": at,
            "textDocument/signatureHelp": at,
            "textDocument/codeLens": document,
            "textDocument/documentSymbol": document,
            "textDocument/foldingRange": document,
            "textDocument/selectionRange": document | {"positions": ends},
            "textDocument/inlayHint": over,
            "textDocument/semanticTokens/full": document,
            "textDocument/semanticTokens/full/delta": document | {"previousResultId": self.token_ids.get(name, "")},
            "textDocument/semanticTokens/range": over,
            "textDocument/prepareRename": at,
            "textDocument/rename": at | {"newName": chance.choice(_NEW_NAMES)},
            "textDocument/codeAction": over | {"context": {"diagnostics": []}},
            "textDocument/formatting": document | options,
            "textDocument/rangeFormatting": over | options,
            "textDocument/diagnostic": document | {"previousResultId": self.diagnostic_ids.get(name)},
            "workspace/diagnostic": {"previousResultIds": known},
            "workspace/symbol": {"query": chance.choice([*_NEW_NAMES, "o", "(["])},
            "workspace/executeCommand": {"command": chance.choice(list(COMMANDS)), "arguments": [uri, position]},
            "cdl-ls/children": chance.choice([node, {}]),
            "cdl-ls/details": node,
            "cdl-ls/uses": node,
            "cdl-ls/spellings": node | document,
            "cdl-ls/modelOf": document,
            "cdl-ls/nodeAt": at,
            "cdl-ls/lensUses": at,
            "cdl-ls/ruleAt": at,
            "cdl-ls/convert": {
                "uri": uri,
                "language": chance.choice(["csl", "oal", "constraint"]),
                "text": client.text(name)[:60],
            },
            "cdl-ls/expansion": {"uri": uri, "position": chance.choice([position, None])},
            "cdl-ls/try": {
                "uri": uri,
                "choices": [{"path": path, "value": chance.choice([True, False, "2"])}],
                "explain": [path],
            },
        }[method]

    def _some_position(self, name):
        """Mostly in a word. Now and then past the end of a line, or of the file."""
        text, chance = self.client.text(name), self.chance
        if chance.random() < 0.04:
            return {"line": chance.randrange(100), "character": chance.randrange(300)}
        words = [found.span() for found in _WORD.finditer(text)]
        span = chance.choice(words) if words and chance.random() < 0.6 else (0, len(text))
        return self.client.position(name, chance.randint(*span))

    def _some_edit(self, name):
        text, chance = self.client.text(name), self.chance
        words, start = list(_WORD.finditer(text)), chance.randint(0, len(text))
        if words and chance.random() < 0.4:
            edit = Edit(*chance.choice(words).span(), chance.choice(_WORDS))
        elif name.endswith(".yaml"):
            edit = test_incremental.random_edit(chance, text)
        else:
            typed = chance.choice(chance.choice([strategies.PIECES, strategies.PIECES, strategies.STATEMENTS, [""]]))
            edit = Edit(start, min(start + chance.choice([0, 0, 0, 1, 2, 7, 60]), len(text)), typed)
        # LSP has no position between a CR and its LF, and a NUL would make the saved file a binary one.
        start, end = (at - (at > 0 and text.startswith("\r\n", at - 1)) for at in (edit.start, edit.end))
        return start, end, edit.text.replace("\0", "")
