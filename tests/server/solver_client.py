"""A client for the tests of analysis. It reads every message in order, so it can tell what was never sent."""

import itertools
import subprocess
import time

from tests.server.test_process import Wire, opening

DESK = """\
#- desk.model.yaml
model: Desk
children:
  - feature: Wood
    min: 1
    options: [Oak, Pine, Ash]
  - boolean: Glossy
  - integer: Drawers
    min: 0
    max: 3
  - total: Price
    initial: 100
#- desk.cdl
-- @rule Gloss
Oak IMPLIES Glossy;
-- @rule Cost
CONTRIBUTE Drawers * 10 TO Price;
"""
OUTDOOR = "-- @rule Outdoor\nOak EXCLUDES Glossy;\n"

# Fifteen pigeons do not fit in fourteen holes, and a solver takes far longer to see it than any test may run.
_PIGEONS, _HOLES = range(15), range(14)
LOFT = "\n".join(
    [
        "#- loft/loft.model.yaml\nmodel: Loft\nchildren:",
        *(f"  - boolean: P{pigeon}H{hole}" for pigeon in _PIGEONS for hole in _HOLES),
        "  - boolean: Built\n#- loft/loft.cdl",
        *(f"TRUE IMPLIES AnyTrue({', '.join(f'P{pigeon}H{hole}' for hole in _HOLES)});" for pigeon in _PIGEONS),
        *(
            f"P{pigeon}H{hole} EXCLUDES AnyTrue({', '.join(f'P{other}H{hole}' for other in range(pigeon))});"
            for pigeon in _PIGEONS[1:]
            for hole in _HOLES
        ),
        "",
    ]
)
PUSHED = {"textDocument": {"publishDiagnostics": {"relatedInformation": True}}}
PULLED = {"textDocument": {"diagnostic": {}}, "workspace": {"diagnostics": {"refreshSupport": True}}}


class SolverClient(Wire):
    def __init__(self, project, capabilities=PUSHED, settings=None, **options):
        self.project = project
        self._numbers = itertools.count(2)
        settings = {"analysisStatus": True, **(settings or {})}
        super().__init__(root=project.root, capabilities=capabilities, settings=settings, **options)

    def uri(self, name):
        return (self.project.root / name).as_uri()

    def open(self, name):
        self.send(opening(self.uri(name), self.project.texts[name]))

    def write(self, name, text):
        """Changes the text in the editor only."""
        self.project.texts[name] = text
        document = {"uri": self.uri(name), "version": next(self._numbers)}
        params = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.send({"method": "textDocument/didChange", "params": params})

    def configure(self, toml):
        self.project.write("cdl.toml", toml)
        self.send({"method": "workspace/didChangeConfiguration", "params": {"settings": None}})

    def request(self, method, **params):
        self.send({"id": (number := next(self._numbers)), "method": method, "params": params})
        return number

    def ask(self, method, **params):
        return self.reply(self.request(method, **params))["result"]

    def until(self, method, **values):
        """Reads on to the next message that has this method and these values, and returns its parameters."""
        sent = (message.get("params") or {} for message in iter(self.read, None) if message.get("method") == method)
        return next(params for params in sent if values.items() <= params.items())

    def status(self, state):
        return self.until("cdl-ls/analysis", state=state)["message"]

    def sent(self, method):
        return [message.get("params") for message in self.received if message.get("method") == method]

    def shown(self, name):
        published = [one for one in self.sent("textDocument/publishDiagnostics") if one["uri"] == self.uri(name)]
        return published[-1]["diagnostics"] if published else []

    def codes(self, name):
        return [one["code"] for one in self.shown(name)]

    def covered(self, uri, range):
        """The first line of what a range covers."""
        lines = next(text for name, text in self.project.texts.items() if self.uri(name) == uri).split("\n")
        start, end = range["start"], range["end"]
        return lines[start["line"]][start["character"] : end["character"] if start["line"] == end["line"] else None]

    def workers(self):
        return [child for child, parent in living_processes().items() if parent == self.process.pid]

    def worker(self, other_than=()):
        """Waits for a worker, and returns its process id."""
        return eventually(lambda: [child for child in self.workers() if child not in other_than])[0]


def living_processes():
    """Each one's parent."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,stat="], capture_output=True, text=True, check=True)
    rows = map(str.split, listing.stdout.splitlines())
    return {int(child): int(parent) for child, parent, state in rows if not state.startswith("Z")}


def eventually(find):
    for _ in range(600):
        if found := find():
            return found
        time.sleep(0.05)
    raise AssertionError("It never happened.")
