"""Generated scenarios as a file, with a mark by which it is known to be unchanged."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cdl_ls.model.paths import NodePath, indexed
from cdl_ls.model.yaml_edits import spell_scalar
from cdl_ls.review.coverage.generation import PLACES, Draft
from cdl_ls.semantics.choices import read_address, spell_address
from cdl_ls.semantics.scenarios import Step
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.phrases import excerpt, listed

CAVEAT = "They record today's behaviour, and do not prove it right."

_HEADER = f"""\
# `cdl-ls test --generate` wrote these scenarios. {CAVEAT}
# Read them as you would a rule. Once this file is edited, it is no longer replaced without --force.
"""
_MARK = re.compile(r"^# checksum: ([0-9a-f]{16})\n", re.MULTILINE)
# Other readers of YAML would take these for something else than text.
_NO_TEXT = re.compile(r"(?i)[^a-z].*|y|n|yes|no|on|off|true|false|null|.*:.*")


def scenario_file(model: str, scope: Scope, drafts: Sequence[Draft], *, has_dates: bool) -> str:
    lines, names = [f"model: {_scalar(model)}", "scenarios:" + " []" * (not drafts)], set()
    for draft in drafts:
        name = title = listed([excerpt(rule.title, 60) for rule in draft.rules], most=3)
        number = 1
        while name in names:
            name = f"{title} ({(number := number + 1)})"
        names.add(name)
        lines += [f"  - name: {_scalar(name)}"]
        lines += [f"    {line}" for line in _scenario(scope.on(draft.case.occasion.day), draft, has_dates)]
    body = "".join(f"{line}\n" for line in lines)
    return f"{_HEADER}# checksum: {_checksum(_HEADER + body)}\n{body}"


def is_unchanged(text: str) -> bool:
    """Git may have given it other line ends."""
    text = text.replace("\r\n", "\n")
    mark = _MARK.search(text)
    return mark is not None and mark[1] == _checksum(text[: mark.start()] + text[mark.end() :])


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def _scenario(scope: Scope, draft: Draft, has_dates: bool) -> Iterator[str]:
    case = draft.case
    if has_dates:
        yield f"on: {case.occasion.day}"
    if case.occasion.usage:
        yield f"usage: {_scalar(case.occasion.usage)}"
    for key, value in (("select", True), ("deselect", False)):
        if paths := [_address(scope, one.path) for one in case.choices if one.value is value]:
            yield f"{key}: [{', '.join(paths)}]"
    if settings := [
        f"{_address(scope, one.path, one.is_count)}: {_value(one.value)}"
        for one in case.choices
        if not isinstance(one.value, bool)
    ]:
        yield f"set: {{{', '.join(settings)}}}"
    if case.finish:
        yield "finish: true"
    yield "expect:" if case.expectations else f"expect: {{conflict: {str(case.is_conflict).lower()}}}"
    for key in ("selected", "excluded", "available", "values"):
        steps = [one for one in case.expectations if one.entry.key == key]
        yield from [f"  {key}:"] * bool(steps)
        for step in steps:
            rules = ", ".join(excerpt(rule.title, 60) for rule, shown in draft.rules.items() if shown == step)
            yield f"    {_expectation(scope, step)}" + f"  # {rules}" * (len(draft.rules) > 1)


def _expectation(scope: Scope, step: Step) -> str:
    address = _address(scope, step.path, step.is_count)
    if step.entry.key != "values":
        return f"- {address}"
    if step.low is not None and step.low == step.high:
        return f"{address}: {_value(step.low)}"
    ends = (f"{key}: {_value(end)}" for key, end in (("min", step.low), ("max", step.high)) if end is not None)
    return f"{address}: {{{', '.join(ends)}}}"


def _address(scope: Scope, path: NodePath, is_count: bool = False) -> str:
    """The plainest text that is read as this node."""
    call, shortest = ".InstanceCount()" * is_count, scope.index.shortest_names(path)
    lengths = [size for size in range(len(shortest), len(path.names) + 1) if max(path.numbers[:-size], default=1) == 1]
    texts = []
    for size in lengths:
        names, numbers = path.names[-size:], path.numbers[-size:]
        texts += [".".join(map(indexed, names, numbers))] * all(
            name == name.strip() and "." not in name for name in names
        )
        texts.append(spell_address(names, dict(enumerate(numbers))))
    for text in texts:
        read = read_address(scope, text + call)
        found = read.resolution.path
        if read.resolution.count == 1 and found and read.in_instances(found) == path and read.call == call[1:-2]:
            return _scalar(text + call)
    return _scalar(texts[-1] + call)


def _value(value: Fraction | str) -> str:
    if isinstance(value, str):
        return spell_scalar(value, Encoding(), '"')
    whole, part = divmod(round(abs(value) * 10**PLACES), 10**PLACES)
    return f"{'-' * (value < 0)}{whole}.{part:0{PLACES}}".rstrip("0").rstrip(".")


def _scalar(text: str) -> str:
    return spell_scalar(text, Encoding(), '"' * bool(_NO_TEXT.fullmatch(text)))
