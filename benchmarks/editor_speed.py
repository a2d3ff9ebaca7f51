"""What a user waits for in an editor, timed over stdio."""

from __future__ import annotations

import random
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from client import BenchmarkError, Client
from workspaces import POPULAR, ROOT_MODEL, ROOT_RULES

EMPTY_SERVER = [sys.executable, "-c", "from pygls.lsp.server import LanguageServer as S; S('empty', '1').start_io()"]
_TYPED = " OR TRUE"
_NAME = re.compile(r"(?<![\w&'\"-])[A-Z][A-Za-z]*[0-9][\w]*|(?<=\.)[A-Z]\w+|(?<=&)\w+")


def timed(work: Callable[..., object], *arguments: object, **more: object) -> float:
    start = time.perf_counter()
    work(*arguments, **more)
    return time.perf_counter() - start


def lines_of(path: Path) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(path.read_text("utf-8").split("\n")) if line[:2] != "--"]


def keystrokes(client: Client, path: Path) -> Iterator[float]:
    """For ever: goes to a random constraint, types ` OR TRUE` at its end key by key, and deletes that again."""
    chance = random.Random(1)
    places = [(number, len(line) - 1) for number, line in lines_of(path) if " EXCLUDES " in line]

    def press(line: int, start: int, end: int, text: str, is_valid: bool | None = None) -> None:
        found = client.diagnostics(path, client.edit(path, line, start, end, text))
        if is_valid is not None and is_valid == bool(found):
            raise BenchmarkError(f"wrong diagnostics for line {line + 1}: {found}")

    while True:
        line, column = chance.choice(places)
        for index, key in enumerate(_TYPED):
            yield timed(press, line, column + index, column + index, key, {3: False, 8: True}.get(index + 1))
        yield timed(press, line, column, column + len(_TYPED), "", True)


def requests(client: Client, path: Path, method: str) -> Iterator[float]:
    """For ever: asks at a random place in a random name, as after some of its letters."""
    chance = random.Random(1)
    names = [(number, found.span()) for number, line in lines_of(path) for found in _NAME.finditer(line)]

    def ask(line: int, column: int) -> None:
        result = client.ask(method, path, line, column)
        if not result:
            raise BenchmarkError(f"no {method} at line {line + 1}, column {column + 1}")

    while True:
        line, (start, end) = chance.choice(names)
        yield timed(ask, line, chance.randrange(start, end))


def model_edits(client: Client, model: Path, rules: Path) -> Iterator[float]:
    """For ever: misspells a Component that the rules name, or mends it, and waits until they show that."""
    chance, text = random.Random(1), rules.read_text("utf-8")
    components = [(number, line) for number, line in lines_of(model) if line.startswith("  - component: ")]
    places = [(number, len(line)) for number, line in components if f"\n{line.split(': ')[1]}." in text]

    def change(line: int, start: int, end: int, text: str) -> None:
        client.edit(model, line, start, end, text)
        if bool(client.diagnostics(rules)) != bool(text):
            raise BenchmarkError(f"wrong diagnostics after an edit to line {line + 1} of the Model")
        # The server has checked all other files by the time that it answers this.
        client.request("workspace/symbol", {"query": POPULAR})

    while True:
        line, column = chance.choice(places)
        yield timed(change, line, column, column, "x")
        yield timed(change, line, column, column + 1, "")


def rename(client: Client, folder: Path) -> float:
    def ask() -> None:
        changes = client.ask("rename", folder / ROOT_MODEL, 2, len("  - boolean: E"), newName="Permit")
        if (edits := sum(len(change["edits"]) for change in changes["documentChanges"])) != 1001:
            raise BenchmarkError(f"the rename has {edits} edits")

    return timed(ask)


def start(folder: Path, command: list[str] | None) -> float:
    begun = time.perf_counter()
    with Client(folder, command=command):
        return time.perf_counter() - begun


def while_indexing(folder: Path) -> list[float]:
    """The waits for a request that needs no Model, from the start of indexing to its end."""
    path, waits = folder / ROOT_RULES, []
    with Client(folder) as client:
        client.open(path)
        client.wait_for(lambda message: client.is_indexing)
        while client.is_indexing:
            waits.append(timed(client.ask, "selectionRange", path, positions=[{"line": 3, "character": 1}]))
            time.sleep(0.02)
    return waits
