"""Checks a scenario against its Model: which nodes its paths name, and whether those fit their places."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from cdl_ls.model.paths import NodePath
from cdl_ls.model.scenarios import PATH_TABLES, SCENARIO_KEYS, Entry, Scenario
from cdl_ls.model.yaml_edits import respelling
from cdl_ls.model.yaml_tree import Scalar
from cdl_ls.semantics.choices import (
    NUMERIC,
    LoosePath,
    MayGrow,
    address_objection,
    is_whole_count,
    objection,
    read_address,
    read_number,
)
from cdl_ls.semantics.messages import several_nodes, unknown_path_cure
from cdl_ls.semantics.scope import Scope
from cdl_ls.semantics.suggestions import MOST_SUGGESTIONS
from cdl_ls.source.diagnostics import Diagnostic, Fix
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.phrases import excerpt
from cdl_ls.source.text import Source
from cdl_ls.source.typography_fixes import naming_culprit, retyping


@dataclass(frozen=True, slots=True)
class Step:
    """A choice, with its `value`, or an expectation. Under `values`, that has `low`, `high` or both.

    With `is_count`, its numbers are how many instances the node has.
    """

    entry: Entry
    path: NodePath
    value: bool | Fraction | str | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    is_count: bool = False


@dataclass(slots=True)
class CheckedScenario:
    choices: list[Step] = field(default_factory=list)
    expectations: list[Step] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


def check_scenario(
    scope: Scope, scenario: Scenario, source: Source, encoding: Encoding, may_grow: MayGrow
) -> CheckedScenario:
    """Without a Model, only the form and the expected numbers are checked."""
    checker = _Checker(scope.on(scenario.day) if scenario.day else scope, source, encoding, may_grow)
    checker.checked.errors += [naming_culprit(problem, source.text) for problem in scenario.problems]
    for entry in scenario.entries:
        checker.check(entry)
    return checker.checked


class _Checker:
    def __init__(self, scope: Scope, source: Source, encoding: Encoding, may_grow: MayGrow) -> None:
        self.scope = scope
        self.source = source
        self.encoding = encoding
        self.may_grow = may_grow
        self.checked = CheckedScenario()
        self.valued: set[tuple[str, NodePath, bool]] = set()

    def report(self, code: str, place: Scalar, message: str, help: str = "") -> None:
        self.checked.errors.append(Diagnostic(code, place.start, place.end, message, help))

    def check(self, entry: Entry) -> None:
        word = entry.value.text.strip().lower() if entry.value else ""
        value: bool | Fraction | str | None = {"select": True, "deselect": False}.get(entry.key)
        low = high = None
        loose = read_address(self.scope, entry.path.text)
        path = self.node(entry, loose) if self.scope.has_model else None
        if entry.key == "set" and (path is None or path.node.kind == "text"):
            # An unknown node may be a Text Feature.
            value = entry.value.text if entry.value else None
        elif entry.key == "set":
            value = word == "true" if word in ("true", "false") and not loose.call else self.number(entry.value)
        elif entry.value:
            low = high = self.number(entry.value)
        else:
            low, high = self.number(entry.low), self.number(entry.high)
        if entry.low and low is not None and high is not None and low > high:
            self.report("model-error", entry.low, "`min` is above `max`.", "Swap them.")
        if entry.value and loose.is_count and isinstance(value, Fraction) and not is_whole_count(value):
            self.report("type-mismatch", entry.value, "A count of instances is a whole number, and not negative.")
        if path and self.fits(step := Step(entry, path, value, low, high, loose.is_count)):
            (self.checked.choices if entry.key in SCENARIO_KEYS else self.checked.expectations).append(step)

    def number(self, written: Scalar | None) -> Fraction | None:
        number = read_number(written.text) if written else None
        if written and number is None:
            cure = "Write it like 1200.5, with a point, and without separators or units."
            message, text = f"`{excerpt(written.text)}` is not a number.", self.source.text
            fixes = retyping(text, written.start, written.end)
            problem = Diagnostic("type-mismatch", written.start, written.end, message, cure, fixes=fixes)
            self.checked.errors.append(naming_culprit(problem, text))
        return number

    def fits(self, step: Step) -> bool:
        entry, path = step.entry, step.path
        as_number, as_text = entry.key in PATH_TABLES and not isinstance(step.value, bool), entry.key == "set"
        if message := objection(self.scope, path, as_number=as_number, as_text=as_text, as_count=step.is_count):
            is_numeric = self.scope.role(path.node) in NUMERIC and not objection(self.scope, path, as_number=True)
            cure = f"Give it a number under `{'set' if entry.key in SCENARIO_KEYS else 'values'}`." * is_numeric
            self.report("type-mismatch", entry.path, message, cure * (not as_number))
            return False
        if entry.key in PATH_TABLES and (entry.key, path, step.is_count) in self.valued:
            message = f"{self.scope.mention(path)} is given twice under `{entry.key}`."
            self.report("model-error", entry.path, message, "Delete one of them.")
        self.valued.add((entry.key, path, step.is_count))
        return True

    def node(self, entry: Entry, loose: LoosePath) -> NodePath | None:
        written, found = entry.path, loose.resolution
        if found.count == 0:
            self.checked.errors.append(self.no_node(written, loose))
        elif found.count > 1:
            fixes = self.fixes(written, loose, [self.scope.spell(loose.in_instances(one)) for one in found.candidates])
            problem = several_nodes(self.scope, found, written.text, written.start, written.end, fixes)
            (self.checked.warnings if found.path else self.checked.errors).append(problem)
        if found.path is None:
            return None
        if loose.call and entry.key not in PATH_TABLES:
            cure = f"Give it a number under `{'set' if entry.key in SCENARIO_KEYS else 'values'}`."
            self.report("type-mismatch", written, f"`{loose.call}()` is a number, which cannot be selected.", cure)
        elif message := address_objection(self.scope, loose, found.path, self.may_grow):
            self.report("type-mismatch", written, message)
        else:
            return loose.in_instances(found.path)
        return None

    def no_node(self, written: Scalar, loose: LoosePath) -> Diagnostic:
        cure, spellings = unknown_path_cure(self.scope, loose, suggests=len(self.checked.errors) < MOST_SUGGESTIONS)
        message = f"Model `{excerpt(self.scope.index.model.name)}` has no node `{excerpt(written.text)}`."
        fixes = self.fixes(written, loose, spellings)
        return Diagnostic("unknown-node", written.start, written.end, message, cure, fixes=fixes)

    def fixes(self, written: Scalar, loose: LoosePath, spellings: list[str]) -> tuple[Fix, ...]:
        call = f".{loose.call}()" if loose.call else ""
        return tuple(
            Fix(
                f"Write `{excerpt(spelling + call, 120)}`",
                (respelling(self.source.text, written.start, written.end, spelling + call, self.encoding),),
            )
            for spelling in spellings
        )
