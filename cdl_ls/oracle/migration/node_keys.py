"""Sets and removes the keys of a Model file's nodes, in blocks and between brackets alike."""

from __future__ import annotations

from collections.abc import Mapping

from cdl_ls.model.nodes import Node
from cdl_ls.model.yaml_tree import Container, Scalar, Value, compose
from cdl_ls.oracle.migration.drafts import Draft
from cdl_ls.source.edits import Edit


class NodeKeys:
    """What an anchor shares with other nodes is never edited."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._source, self._text = draft, draft.file.source, draft.file.source.text
        anchors: dict[str, Value] = {}
        pending = compose(self._text, anchors)
        self._shared = [range(one.start, one.end) for one in anchors.values() if one not in pending]
        self._mappings: dict[int, Container] = {}
        while pending:
            if isinstance(value := pending.pop(), Container):
                pending += value.items
                if value.is_mapping:
                    self._mappings[value.start] = value

    def can_change(self, node: Node, *keys: str) -> bool:
        mapping = self._mappings.get(node.extent[0])
        if mapping is None:
            return False
        pairs = [pair for key in keys if (pair := _pair(mapping, key))]
        places = [mapping.start, *(part.start for pair in pairs for part in pair)]
        return not any(place in span for place in places for span in self._shared)

    def change(self, node: Node, values: Mapping[str, str | None], within: str = "") -> None:
        """The values are YAML, and None removes a key. `within` names the node's key whose mapping has them."""
        mapping = self._mappings[node.extent[0]]
        if within:
            inner = (_pair(mapping, within) or (None, None))[1]
            if not (isinstance(inner, Container) and inner.items):
                self.change(node, {within: "{" + ", ".join(f"{key}: {value}" for key, value in values.items()) + "}"})
                return
            mapping = inner
        for key, value in values.items():
            pair = _pair(mapping, key)
            if pair and value is not None and isinstance(pair[1], Scalar) and pair[1].text:
                self._draft.edits.append(Edit(pair[1].start, self._end(pair[1]), value))
                continue
            if pair:
                self._remove(mapping, *pair)
            if value is not None:
                self._add(mapping, key, value)

    def _add(self, mapping: Container, key: str, value: str) -> None:
        own = [pair for pair in mapping.pairs() if mapping.start <= pair[0].start < pair[1].start]
        after = next((pair for pair in own if key == "max" and pair == _pair(mapping, "min")), own[0])
        end = self._end(after[1])
        if self._is_bracketed(mapping):
            self._draft.edits.append(Edit(end, end, f", {key}: {value}"))
            return
        margin, end = " " * self._source.position(own[0][0].start)[1], self._line(end)[1]
        self._draft.edits.append(Edit(end, end, f"{self._source.line_break}{margin}{key}: {value}"))

    def _remove(self, mapping: Container, key: Value, value: Value) -> None:
        """A comment at the end of its line stays. It is never a mapping's first key."""
        start, end = key.start, self._end(value)
        rest = self._text[end : self._line(end)[1]]
        if self._is_bracketed(mapping):
            start = self._text.rindex(",", 0, start)
        elif rest.strip():
            end += len(rest) - len(rest.lstrip())
        else:
            start, end = self._source.line_span(self._source.position(start)[0] - 1)[1], end + len(rest)
        self._draft.edits.append(Edit(start, end, ""))

    def _end(self, value: Value) -> int:
        return value.start + len(self._text[value.start : value.end].rstrip())

    def _line(self, offset: int) -> tuple[int, int]:
        return self._source.line_span(self._source.position(offset)[0])

    def _is_bracketed(self, mapping: Container) -> bool:
        return self._text[mapping.start] == "{"


def _pair(mapping: Container, name: str) -> tuple[Value, Value] | None:
    return next(((key, value) for key, value in mapping.pairs() if isinstance(key, Scalar) and key.text == name), None)
