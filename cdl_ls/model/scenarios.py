"""Reads the form of a scenario file. Paths and numbers stay text here, each with its place."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date

from cdl_ls.model.reader import peek_model_name
from cdl_ls.model.yaml_tree import Container, Scalar, Value, YamlError, compose
from cdl_ls.source.diagnostics import Diagnostic, Related, replacement
from cdl_ls.source.effectivity import read_day
from cdl_ls.source.phrases import did_you_mean, excerpt, listed, near_names
from cdl_ls.source.text import Source
from cdl_ls.source.typography import plainly
from cdl_ls.source.typography_fixes import retyping

FORMAT = 1
FILE_KEYS = {
    "model": "The Model's name. Without it, the Model that a rule file in this place would belong to.",
    "scenarios": "The list of scenarios.",
    "format": f"The version of this file's format: {FORMAT}.",
}
SCENARIO_KEYS = {
    "name": "What the scenario shows. No other in the file has this name.",
    "select": "The nodes that the user selects.",
    "deselect": "The nodes that the user rules out.",
    "set": "The numbers, quantities, texts and counts of instances that the user enters, each as `path: value`.",
    "finish": "`true`: expect what the customer gets, with defaults applied and nothing optional added.",
    "expect": "What must follow from the choices.",
    "on": "The day on which it is configured, as `2026-01-31`. Without it, the day that `cdl-ls test` goes by.",
    "usage": "The Usage under which it is configured.",
}
EXPECT_KEYS = {
    "selected": "Nodes that are selected in every configuration that is left.",
    "excluded": "Nodes that are selected in none.",
    "available": "Nodes that can still be selected, and still be left out.",
    "values": "For each path, its only possible value, or a `min` and a `max` that its values lie within.",
    "conflict": "`true`, on its own: no configuration has these choices. `false`: some configuration does.",
}
LIMIT_KEYS = {"min": "No value is below this.", "max": "No value is above this."}
PATH_LISTS = ("select", "deselect", "selected", "excluded", "available")
PATH_TABLES = ("set", "values")

_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
_TOP_KEY = re.compile(r"""(?<![^\r\n\ufeff])["']?([\w-]+)["']?[ \t]*:""")
_TELLING_KEY = re.compile(r"""\b(?:(?:de)?select|selected|excluded|available|conflict)["']?:|\bformat:[ \t]*\d""")
_HALF_QUOTED_PATH = re.compile(r"""(?:^ *(?:- +)?|[\[{,:] *)('[^'"]*'\.[^\s,:\]}"]*)""")
_INDEXED_PATH = re.compile(r"""(?![-\s])(?:(?:'[^'"]*'|[^\[\]{},:'"\#])(?:\[ *-?[0-9]+ *\])?)+(?<!\s)""")


@dataclass(frozen=True, slots=True)
class Entry:
    """A path under one of `PATH_LISTS` or `PATH_TABLES`. In a table, it has a `value` or else limits."""

    key: str
    path: Scalar
    value: Scalar | None = None
    low: Scalar | None = None
    high: Scalar | None = None


@dataclass(slots=True)
class Scenario:
    """`name` has no text if the scenario lacks one. `conflict` is the place of `conflict: true`."""

    name: Scalar
    start: int
    end: int
    entries: list[Entry] = field(default_factory=list)
    conflict: Scalar | None = None
    day: date | None = None
    usage: Scalar | None = None
    finish: bool = False
    problems: list[Diagnostic] = field(default_factory=list)


@dataclass(slots=True)
class ScenarioReading:
    """`problems` are those of the file as a whole. `unread` spans the text that mistakes kept from being read.

    `model_name` is there even while the file is not YAML, and `model` is its place when it is.
    """

    is_ours: bool = True
    top: Container | None = None
    model: Scalar | None = None
    model_name: str | None = None
    scenarios: list[Scenario] = field(default_factory=list)
    problems: list[Diagnostic] = field(default_factory=list)
    unread: list[tuple[int, int]] = field(default_factory=list)

    @property
    def paths(self) -> list[Scalar]:
        return [entry.path for scenario in self.scenarios for entry in scenario.entries]


def read_scenarios(source: Source) -> ScenarioReading:
    text = source.text
    try:
        documents = [document for document in compose(text) if not _is_blank(document)]
    except YamlError as error:
        if not _is_ours(top_keys(text), text):
            return ScenarioReading(is_ours=False)
        problems = [
            _unquoted_index(source, error.stop) or _half_quoted_path(source, error.diagnostic) or error.diagnostic
        ]
        return ScenarioReading(model_name=peek_model_name(text), problems=problems, unread=[(0, len(text))])
    top = documents[0] if documents else None
    if not isinstance(top, Container) or not top.is_mapping:
        if top is None or not _is_ours(top_keys(text), text):
            return ScenarioReading(is_ours=False)
        cure = "Write `key: value`, with an ordinary space after the colon."
        problem = Diagnostic("model-error", top.start, top.start + 1, "This file has no keys at its top.", cure)
        return ScenarioReading(problems=[problem], unread=[(0, len(text))])
    keys = [key.text for key, _ in top.pairs() if isinstance(key, Scalar)]
    # Pasted spaces in the margins make every key a top one.
    if not _is_ours(keys, text) and (text.isascii() or not _is_ours(top_keys(text), text)):
        return ScenarioReading(is_ours=False)
    reader = _Reader(text)
    reader.read(top)
    for extra in documents[1:]:
        reader.skip(extra, "A scenario file holds one YAML document.", "Move this one to a file of its own.")
    return reader.reading


def top_keys(text: str) -> list[str]:
    """The keys that start a line, whether or not the text is YAML."""
    return _TOP_KEY.findall(plainly(text))


def _is_ours(keys: list[str], text: str) -> bool:
    """Other tools name their files *.test.yaml too, and some of those even have a `scenarios` or a `model`."""
    meant = [key if key in FILE_KEYS else next(iter(near_names(key, FILE_KEYS, 1)), None) for key in keys]
    if "scenarios" not in meant and "model" not in keys:
        return False
    return None not in meant or _TELLING_KEY.search(text) is not None


def _unquoted_index(source: Source, stop: int) -> Diagnostic | None:
    paths = _INDEXED_PATH.finditer(source.text, *source.line_span(source.position(stop)[0]))
    found = next((one for one in paths if one.start() < stop < one.end()), None)
    if found is None or source.text[stop] != "[":
        return None
    quoted = '"' + found.group().replace("\\", "\\\\") + '"'
    message = "This is not valid YAML, which takes the `[` of an instance for the start of a list."
    fixes = (replacement("Put the path in double quotes", *found.span(), quoted),)
    return Diagnostic("model-error", *found.span(), message, f"Write `{excerpt(quoted, 120)}`.", fixes=fixes)


def _half_quoted_path(source: Source, problem: Diagnostic) -> Diagnostic | None:
    line = source.position(problem.start)[0]
    found = _HALF_QUOTED_PATH.search(source.line_text(line))
    if found is None:
        return None
    start = source.line_span(line)[0]
    message = "This is not valid YAML, which takes a path's first quote for its own."
    return Diagnostic(
        "model-error", start + found.start(1), start + found.end(1), message, "Put the whole path in double quotes."
    )


def _is_blank(value: Value) -> bool:
    return isinstance(value, Scalar) and value.is_plain and not value.text


class _Reader:
    def __init__(self, text: str) -> None:
        self.file_text = text
        self.reading = ScenarioReading()
        self.problems = self.reading.problems

    def report(self, place: Value, message: str, help: str = "") -> None:
        # A whole block underlined would hide the mistakes inside it.
        while isinstance(place, Container) and place.items:
            place = place.items[0]
        self.problems.append(Diagnostic("model-error", place.start, place.end, message, help))

    def report_value(self, value: Value, message: str, help: str = "") -> None:
        fixes = retyping(self.file_text, value.start, value.end)
        self.problems.append(Diagnostic("model-error", value.start, value.end, message, help, fixes=fixes))

    def skip(self, place: Value, message: str, help: str = "") -> None:
        self.report(place, message, help)
        self.reading.unread.append((place.start, place.end))

    def read(self, top: Container) -> None:
        reading = self.reading
        if not self.has_known_format(top):
            reading.unread.append((top.start, top.end))
            return
        reading.top = top
        keys = self.keys(top, FILE_KEYS, "a scenario file")
        if "model" in keys and (name := self.text(*keys["model"], "a Model's name")):
            reading.model, reading.model_name = name, name.text
        if "scenarios" not in keys:
            if not self.problems:
                self.report(top, "This file has no `scenarios`.", "Add `scenarios:`, and a list of them below it.")
            return
        value = keys["scenarios"][1]
        if isinstance(value, Container) and not value.is_mapping:
            reading.scenarios = [self.scenario(item) for item in value.items]
            self.problems = reading.problems
            self.compare_names()
        elif not _is_blank(value):
            self.skip(value, "`scenarios` must be a list.", "Start each scenario with `- name:`.")

    def has_known_format(self, top: Container) -> bool:
        for key, value in top.pairs():
            if isinstance(key, Scalar) and key.text == "format":
                written = value.text.strip() if isinstance(value, Scalar) else ""
                if not re.fullmatch(r"[1-9][0-9]{0,8}", written):
                    self.report_value(value if written else key, "`format` must be a whole number.", f"Write {FORMAT}.")
                elif int(written) > FORMAT:
                    message = f"This file has format {written}, and this release of cdl-ls reads format {FORMAT}."
                    self.report(value, message, "Upgrade cdl-ls.")
        return not self.problems

    def scenario(self, item: Value) -> Scenario:
        scenario = Scenario(Scalar("", item.start, item.start, True), item.start, item.end)
        self.problems = scenario.problems
        if not isinstance(item, Container) or not item.is_mapping:
            self.skip(item, "This is not a scenario.", "Write `- name:` and its name, with `expect:` below it.")
            return scenario
        keys = self.keys(item, SCENARIO_KEYS, "a scenario")
        # A misspelt key is one mistake, and is not also a missing one.
        is_misspelt = bool(self.problems)
        if "name" in keys:
            scenario.name = self.text(*keys["name"], "the scenario's name") or scenario.name
        elif not is_misspelt:
            self.report(item, "This scenario has no name.", "Add `name:`.")
        if "on" in keys and (day := self.text(*keys["on"], "a day")):
            scenario.day = read_day(day.text.strip())
            if scenario.day is None:
                self.report_value(
                    day, f"`{excerpt(day.text)}` is not a day of the calendar.", "Write it as `2026-01-31`."
                )
        if "usage" in keys:
            scenario.usage = self.text(*keys["usage"], "the name of one Usage")
        scenario.finish = bool("finish" in keys and self.flag(*keys["finish"]))
        scenario.entries += self.entries(keys)
        problems = len(self.problems)
        has_expectation = "expect" in keys and self.expectations(scenario, keys["expect"][1])
        if not has_expectation and not is_misspelt and len(self.problems) == problems:
            place = keys["expect"][0] if "expect" in keys else scenario.name if scenario.name.text else item
            cure = f"Under `expect`, give {_choices(EXPECT_KEYS)}."
            self.report(place, "This scenario expects nothing, so it would test nothing.", cure)
        return scenario

    def expectations(self, scenario: Scenario, value: Value) -> bool:
        """Returns whether there are any."""
        if not isinstance(value, Container) or not value.is_mapping:
            if not _is_blank(value):
                self.skip(value, "`expect` must be a mapping.", f"Its keys are {_choices(EXPECT_KEYS, 'and')}.")
            return False
        keys = self.keys(value, EXPECT_KEYS, "`expect`")
        entries = list(self.entries(keys))
        scenario.entries += entries
        flag = self.flag(*keys["conflict"]) if "conflict" in keys else None
        if flag:
            scenario.conflict = keys["conflict"][0]
            if entries:
                message = "In a conflict no configuration is left, so nothing else can be expected."
                self.report(scenario.conflict, message, "Make two scenarios of it.")
        return bool(entries) or flag is not None

    def flag(self, key: Scalar, value: Value) -> bool | None:
        written = self.text(key, value, "true or false")
        flag = _FLAGS.get(written.text.strip().lower()) if written else None
        if written and flag is None:
            self.report_value(written, f"`{key.text}` must be true or false.")
        return flag

    def entries(self, keys: dict[str, tuple[Scalar, Value]]) -> Iterator[Entry]:
        for name, (_, value) in keys.items():
            if _is_blank(value):
                continue
            is_mapping = isinstance(value, Container) and value.is_mapping
            if name in PATH_LISTS and is_mapping:
                self.skip(value, f"`{name}` must be a list of paths.", f"Write `{name}: [First, Second]`.")
            elif name in PATH_LISTS:
                items = value.items if isinstance(value, Container) else [value]
                yield from (Entry(name, path) for item in items if (path := self.path(item)))
            elif name in PATH_TABLES and isinstance(value, Container) and is_mapping:
                yield from self.table(name, value)
            elif name in PATH_TABLES:
                self.skip(value, f"`{name}` must give a number for each path.", f"Write `{name}: {{Path: 5}}`.")

    def table(self, name: str, mapping: Container) -> Iterator[Entry]:
        for key, value in mapping.pairs():
            path = self.path(key)
            if path is None:
                continue
            if _is_blank(value):
                cure = "Write `path: number`, with a space after the colon, and no comma in the number."
                self.skip(path, f"`{excerpt(path.text)}` has no value.", cure)
            elif name == "values" and isinstance(value, Container) and value.is_mapping and value.items:
                keys = self.keys(value, LIMIT_KEYS, "a range")
                ends = {end: self.text(*pair, "a number") for end, pair in keys.items()}
                yield Entry(name, path, low=ends.get("min"), high=ends.get("max"))
            elif name == "set" and isinstance(value, Scalar):
                yield Entry(name, path, value)
            else:
                yield Entry(name, path, self.text(path, value, "a number" + ", or `min` and `max`" * (name != "set")))

    def path(self, value: Value) -> Scalar | None:
        if isinstance(value, Scalar) and value.text.strip():
            return value
        self.skip(value, "A path must stand here.", "Put it in double quotes if it holds `: `, a bracket or a `#`.")
        return None

    def text(self, key: Scalar, value: Value, wanted: str) -> Scalar | None:
        if isinstance(value, Scalar) and value.text.strip():
            return value
        self.report(key, f"`{excerpt(key.text)}` must be followed by {wanted}.")
        self.reading.unread.append((value.start, value.end))
        return None

    def keys(self, mapping: Container, known: Collection[str], owner: str) -> dict[str, tuple[Scalar, Value]]:
        found: dict[str, tuple[Scalar, Value]] = {}
        for key, value in mapping.pairs():
            if isinstance(key, Scalar) and key.text in known and key.text not in found:
                found[key.text] = (key, value)
                continue
            self.reading.unread += [(key.start, key.end), (value.start, value.end)]
            if not isinstance(key, Scalar):
                self.report(key, f"This is not a key of {owner}.", f"Write {_choices(known)}.")
            elif key.text in found:
                self.report(key, f"`{key.text}` is given twice.", "Join the two, or start a new scenario with `- `.")
            else:
                self.problems.append(_unknown_key(key, known, owner))
        return found

    def compare_names(self) -> None:
        first: dict[str, Scenario] = {}
        for scenario in self.reading.scenarios:
            name = scenario.name
            if name.text and (other := first.setdefault(name.text, scenario)) is not scenario:
                message = f"Another scenario in this file is already named `{excerpt(name.text)}`."
                related = (Related("The first scenario of this name is here.", other.name.start, other.name.end),)
                scenario.problems.append(
                    Diagnostic("model-error", name.start, name.end, message, "Rename one of them.", related)
                )


def _unknown_key(key: Scalar, known: Collection[str], owner: str) -> Diagnostic:
    near = near_names(key.text, known, 1)
    cure = did_you_mean([f"`{word}`" for word in near]) or f"Write {_choices(known)}."
    if known is SCENARIO_KEYS and key.text in EXPECT_KEYS:
        cure = f"{cure if near else ''} An expectation is indented under `expect`.".strip()
    elif known is EXPECT_KEYS and key.text in SCENARIO_KEYS:
        cure = f"{cure if near else ''} `{key.text}` belongs beside `expect`, not under it.".strip()
    fixes = tuple(replacement(f"Replace with `{word}`", key.start, key.end, word) for word in near)
    message = f"`{excerpt(key.text)}` is not a key of {owner}."
    return Diagnostic("model-error", key.start, key.end, message, cure, fixes=fixes)


def _choices(keys: Collection[str], conjunction: str = "or") -> str:
    return listed([f"`{key}`" for key in keys], conjunction)
