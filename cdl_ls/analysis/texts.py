"""What the end user types into Text Features. Only the texts that a rule or a choice mentions have a flag."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from cdl_ls.analysis import formulas as f
from cdl_ls.analysis.formulas import FALSE, TRUE, Flag, Formula
from cdl_ls.analysis.script import Script
from cdl_ls.model.paths import NodePath


class Test(NamedTuple):
    """Such as LIKE. Its `flag` is free but for the texts that have a flag, which `known` collects."""

    flag: Flag
    holds: Callable[[str], bool]
    known: list[Formula]


class Texts:
    """Where none of a Feature's flags holds, it has some other text."""

    def __init__(self, script: Script) -> None:
        self.flags: dict[NodePath, dict[str, Flag]] = {}
        self._script = script
        self.equal: dict[NodePath, dict[NodePath, Flag]] = {}
        self._tests: dict[NodePath, list[Test]] = {}

    def has(self, path: NodePath, text: str) -> Flag:
        flags = self._flags_of(path)
        if text not in flags:
            others, domain = f.any_of(flags.values()), path.node.domain
            flags[text] = FALSE if domain and not domain.admits_text(text) else self._script.flag()
            self._script.require(f.implies(flags[text], f.negation(others)))
            for other in list(self.equal.get(path, ())):
                self._tie(path, other, text)
            for test in self._tests.get(path, ()):
                self._compute(test, text, flags[text])
        return flags[text]

    def add_test(self, path: NodePath, test: Test) -> None:
        self.has(path, "")
        self._tests.setdefault(path, []).append(test)
        for text, flag in self.flags[path].items():
            self._compute(test, text, flag)

    def _compute(self, test: Test, text: str, has_it: Flag) -> None:
        self._script.require(f.implies(has_it, test.flag if test.holds(text) else -test.flag))
        test.known.append(has_it)

    def are_equal(self, path: NodePath, other: NodePath) -> Flag:
        if path == other:
            return TRUE
        if other not in self.equal.setdefault(path, {}):
            self.equal[path][other] = self.equal.setdefault(other, {})[path] = self._script.flag()
            for text in [*self._flags_of(path), *self._flags_of(other)]:
                self._tie(path, other, text)
        return self.equal[path][other]

    def _flags_of(self, path: NodePath) -> dict[str, Flag]:
        if path not in self.flags:
            self.flags[path] = {}
            if path.node.domain and (allowed := path.node.domain.texts) is not None:
                # Unless it must be filled in, it can be left empty whatever texts it allows.
                may_be_empty = all(limit.admits(0) for limit in path.node.domain.limits)
                self.flags[path][""] = self._script.flag() if may_be_empty else FALSE
                self._script.require(f.any_of([self.has(path, text) for text in ("", *sorted(allowed))]))
        return self.flags[path]

    def _tie(self, path: NodePath, other: NodePath, text: str) -> None:
        here, there = self.has(path, text), self.has(other, text)
        are_equal = f.same(self.equal[path][other], f.all_of((here, there)))
        self._script.require(f.implies(f.any_of((here, there)), are_equal))
