"""YAML as a light tree of untyped text with positions. YAML's own typing would turn `No` and `007` into values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import yaml

from cdl_ls.source import limits
from cdl_ls.source.diagnostics import Diagnostic, replacement
from cdl_ls.source.phrases import character_name

QUOTE_CONSTRAINT = "Quote the whole constraint, as in `constraint: '>= 1'`."
_CONSTRAINT = re.compile(r"(?<![^\s{,])constraint:\s+[^\r\n]*\Z")
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
# A level of the Model is a mapping and a list, and the deepest node may have Properties.
_MOST_DEPTH = 2 * limits.MODEL_DEPTH + 2


@dataclass(slots=True, unsafe_hash=True)
class Scalar:
    text: str
    start: int
    end: int
    is_plain: bool


class Container:
    """A list, or a mapping whose `items` are its keys and values by turns."""

    __slots__ = ("end", "is_mapping", "items", "start")

    is_mapping: bool
    start: int
    end: int
    items: list[Value]

    def pairs(self) -> Iterator[tuple[Value, Value]]:
        items = iter(self.items)
        return zip(items, items, strict=True)


Value: TypeAlias = Scalar | Container


class YamlError(Exception):
    def __init__(self, start: int, end: int, message: str, help: str = "", code: str = "model-error") -> None:
        self.diagnostic = Diagnostic(code, start, end, message, help)

    @property
    def is_of_syntax(self) -> bool:
        return isinstance(self.__cause__, yaml.MarkedYAMLError)

    @property
    def stop(self) -> int:
        """Where the parser gave up, which can be far behind the place that is reported."""
        mark = self.__cause__.problem_mark if isinstance(self.__cause__, yaml.MarkedYAMLError) else None
        return mark.index if mark else self.diagnostic.start


def compose(text: str, anchors: dict[str, Value] | None = None) -> list[Value]:
    """The documents in a text, with aliases and `<<` merges resolved. Its anchors are put in `anchors`."""
    with _loader(text) as loader:
        return _compose(loader.get_event, _Anchors({} if anchors is None else anchors), has_merges="<<" in text)


def require_valid_syntax(text: str) -> None:
    """With libyaml, this takes a tenth of the time of `compose`."""
    with _loader(text) as loader:
        if hasattr(loader, "raw_parse"):
            loader.raw_parse()


@contextmanager
def _loader(text: str) -> Iterator[Any]:
    # libyaml leaves a byte-order mark out of its offsets. A line break takes up the same room and means nothing.
    try:
        loader = _Loader("\n" + text[1:] if text.startswith("\ufeff") else text)
        try:
            yield loader
        finally:
            loader.dispose()
    except (yaml.YAMLError, YamlError, UnicodeEncodeError) as error:
        if found := _FORBIDDEN.search(text):
            message = f"YAML does not allow the {character_name(found.group())}."
            refusal = YamlError(*found.span(), message, "Delete it.")
            refusal.diagnostic = replace(refusal.diagnostic, fixes=(replacement("Delete it", *found.span(), ""),))
            raise refusal from error
        if isinstance(error, yaml.MarkedYAMLError):
            raise _explain(error, text) from error
        raise


def _compose(next_event: Any, anchors: _Anchors, *, has_merges: bool) -> list[Value]:
    documents: list[Value] = []
    items = documents
    opened: list[tuple[Container, list[Value], str | None]] = []
    # This loop is most of a Model's loading time, and so it does without constructors and global names.
    blank, scalar_event = object.__new__, yaml.ScalarEvent
    mapping_start, mapping_end = yaml.MappingStartEvent, yaml.MappingEndEvent
    for event in iter(next_event, None):
        kind = type(event)
        if kind is scalar_event:
            scalar = blank(Scalar)
            scalar.text = event.value
            scalar.start = event.start_mark.index
            scalar.end = event.end_mark.index
            scalar.is_plain = not (event.style or event.tag)
            items.append(scalar)
            if event.anchor:
                anchors.values[event.anchor] = scalar
        elif kind is mapping_start or kind is yaml.SequenceStartEvent:
            container = blank(Container)
            container.is_mapping = kind is mapping_start
            container.start = event.start_mark.index
            items.append(container)
            opened.append((container, items, event.anchor))
            items = container.items = []
            if len(opened) > _MOST_DEPTH:
                raise too_deep(container.start)
        elif kind is mapping_end or kind is yaml.SequenceEndEvent:
            container, outer, anchor = opened.pop()
            # A block's end event is at the next token, past any comments; only a bracket has a width.
            end = event.end_mark.index
            if items and end == event.start_mark.index:
                end = items[-1].end
            container.end = end if end > container.start else container.start
            items = outer
            if has_merges and container.is_mapping:
                _merge(container)
            if anchor:
                anchors.values[anchor] = container
        elif kind is yaml.AliasEvent:
            items.append(anchors.use(event.anchor, event.start_mark.index, event.end_mark.index))
    return documents


def too_deep(place: int) -> YamlError:
    message = f"The Model is nested more than {limits.MODEL_DEPTH} levels deep."
    return YamlError(place, place + 1, message, "Move part of it into a Model of its own.", "limit-exceeded")


class _Anchors:
    def __init__(self, values: dict[str, Value]) -> None:
        self.values = values
        self._sizes: dict[Container, int] = {}
        self._repeated = 0

    def use(self, name: str, start: int, end: int) -> Value:
        if name not in self.values:
            raise YamlError(
                start, end, f"No anchor `&{name}` is complete before this alias.", "If it is a name, quote it."
            )
        value = self.values[name]
        self._repeated += self._size(value)
        if self._repeated > limits.YAML_ALIAS_VALUES:
            message = f"Aliases repeat more than {limits.YAML_ALIAS_VALUES:,} values."
            raise YamlError(start, end, message, "Use a Reference for structure that repeats.", "limit-exceeded")
        return value

    def _size(self, value: Value) -> int:
        if isinstance(value, Scalar):
            return 1
        if value not in self._sizes:
            self._sizes[value] = 1 + sum([self._size(item) for item in value.items])
        return self._sizes[value]


def _merge(mapping: Container) -> None:
    own: list[Value] = []
    sources: list[Value] = []
    for key, value in mapping.pairs():
        if isinstance(key, Scalar) and key.text == "<<" and key.is_plain and isinstance(value, Container):
            sources += [value] if value.is_mapping else value.items
        else:
            own += (key, value)
    taken = {key.text for key in own[::2] if isinstance(key, Scalar)}
    for source in sources:
        if not isinstance(source, Container) or not source.is_mapping:
            raise YamlError(source.start, source.end, "`<<` can only merge mappings.")
        for key, value in source.pairs():
            if isinstance(key, Scalar) and key.text not in taken:
                taken.add(key.text)
                own += (key, value)
    mapping.items = own


def _explain(error: yaml.MarkedYAMLError, text: str) -> YamlError:
    problem, context = error.problem or "it cannot be read", error.context or ""
    # Where something was opened and never finished, the opening is the place to look at.
    unfinished = "simple key" in context or "quoted scalar" in context or "flow" in context
    mark = error.context_mark if unfinished and error.context_mark else error.problem_mark
    start = min(mark.index if mark else 0, max(len(text.rstrip()) - 1, 0))
    found = text[start : start + 1]
    if "nesting depth" in problem:
        return too_deep(start)
    if found == "\t" or "tab character" in problem:
        cure = "Indent with spaces: YAML does not allow tabs there."
    elif _CONSTRAINT.search(text, max(start - 1000, 0), start + 1) and "quoted scalar" not in context:
        cure = QUOTE_CONSTRAINT
    elif "mapping values" in problem or "any token" in problem:
        cure = "Check the indentation, and quote a name that holds `: ` or starts with a symbol."
    elif "simple key" in context:
        cure = "Write `key: value`, with a space after the colon."
    elif "quoted scalar" in context:
        cure = "Close the quote. In double quotes, write `\\\\` for a backslash."
    elif "block scalar" in context:
        cure = "Quote a value that starts with `>` or `|`."
    elif "flow" in context:
        cure = f"Close this `{found}`, and quote any name in it that holds a comma or a bracket."
    else:
        cure = "Check that this line is indented like its siblings."
    return YamlError(start, min(start + 1, len(text)), f"This is not valid YAML: {problem}.", cure)
