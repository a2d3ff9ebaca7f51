"""Places in a YAML file, whose text may differ from what it means, and edits that leave the rest of it as it is."""

from __future__ import annotations

import re

from cdl_ls.model.nodes import Node
from cdl_ls.model.yaml_tree import Container, Scalar, Value, compose
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.encodings import Encoding

# Plain in a block and between brackets alike.
_PLAIN = re.compile(r"""(?![-?:,\[\]{}#&*!|>'"%@`\s<=])(?:(?!:\s|\s#)[^,\[\]{}?])+(?<![\s:])""")
_NODE_PROPERTIES = re.compile(r"(?:[&!]\S*\s+)*")
_CHARACTER = {"'": re.compile(r"''|.", re.DOTALL), '"': re.compile(r"\\(?:x..|u.{4}|U.{8}|.)|.", re.DOTALL)}
_OPENING = re.compile(rf"""{_NODE_PROPERTIES.pattern}(['"]?)""")
_ANY = re.compile(".", re.DOTALL)
_HARMLESS = re.compile(r'[\w "./+-]+')
_BLOCK_HEADER = re.compile(r"[|>][^\r\n]*")
_BLANK = re.compile(r"\s|\\[\snrtf]")


def spell_scalar(text: str, encoding: Encoding, quote: str = "") -> str:
    """A name as YAML, in the quotes asked for where those can hold it."""
    if text.isprintable() and encoding.can_hold(text):
        if not quote and _PLAIN.fullmatch(text):
            return text
        if quote == "'":
            return "'" + text.replace("'", "''") + "'"
    return '"' + "".join(_escaped(character, encoding) for character in text) + '"'


def _escaped(character: str, encoding: Encoding) -> str:
    if character.isprintable() and encoding.can_hold(character):
        return "\\" + character if character in '"\\' else character
    return f"\\u{ord(character):04x}" if ord(character) < 0x10000 else f"\\U{ord(character):08x}"


def respelling(text: str, start: int, end: int, name: str, encoding: Encoding) -> Edit:
    """Replaces the scalar in a span, and keeps its anchor, its tag and its kind of quotes."""
    found = _NODE_PROPERTIES.match(text, start, end)
    start = found.end() if found else start
    end = start + len(text[start:end].rstrip())
    return Edit(start, end, spell_scalar(name, encoding, text[start] if text[start] in "'\"" else ""))


def adding_child(parent: Node, kind: str, name: str, encoding: Encoding) -> Edit | None:
    """Adds a node after a parent's other children, in their style. None if the file's form leaves no place for it."""
    source = parent.model.source
    text, line_break = source.text, source.line_break
    mapping = _mapping_at(compose(text), parent.extent[0])
    if mapping is None:
        return None
    key_name = "options" if parent.kind == "feature" else "children"
    spelled = spell_scalar(name, encoding)
    in_block, in_brackets = (spelled, spelled) if kind == "option" else (f"{kind}: {spelled}", f"{{{kind}: {spelled}}}")
    pair = next(((k, v) for k, v in mapping.pairs() if isinstance(k, Scalar) and k.text == key_name), None)
    value = pair[1] if pair else None

    def line_below(value: Value, content: str) -> Edit:
        place = source.line_span(source.position(len(text[: value.end].rstrip()))[0])[1]
        return Edit(place, place, line_break + content)

    if isinstance(value, Container) and _is_bracketed(value, text):
        place = value.items[-1].end if value.items else value.end - 1
        return Edit(place, place, f", {in_brackets}" if value.items else in_brackets)
    if isinstance(value, Container) and value.items:
        dash = re.search(r"[ ]*-[ ]+", source.line_text(source.position(value.items[-1].start)[0]))
        is_spelt_out = kind == "option" and isinstance(value.items[-1], Container)
        return line_below(value, dash.group() + "option: " * is_spelt_out + in_block) if dash else None
    if _is_bracketed(mapping, text):
        place = mapping.items[-1].end
        return None if pair else Edit(place, place, f", {key_name}: [{in_brackets}]")
    margin = " " * source.position(mapping.items[0].start)[1]
    entry = f"{margin}  - {in_block}"
    return line_below(pair[0], entry) if pair else line_below(mapping, f"{margin}{key_name}:{line_break}{entry}")


def written_setting(nodes: list[Node], key: str) -> list[Value | None]:
    """The value of a key as the file has it, for each of some nodes of one Model."""
    documents = compose(nodes[0].model.source.text)
    mappings = [_mapping_at(documents, node.extent[0]) for node in nodes]
    return [
        next((v for k, v in mapping.pairs() if isinstance(k, Scalar) and k.text == key), None) if mapping else None
        for mapping in mappings
    ]


def value_of_key(values: list[Value], start: int) -> Value | None:
    """The value of the key that starts at an offset."""
    for value in values:
        if isinstance(value, Container) and value.start <= start <= value.end:
            own = (item for key, item in value.pairs() if key.start == start) if value.is_mapping else iter(())
            if found := next(own, None) or value_of_key(value.items, start):
                return found
    return None


def _is_bracketed(container: Container, text: str) -> bool:
    found = _NODE_PROPERTIES.match(text, container.start)
    return text[found.end() if found else container.start] in "[{"


def _mapping_at(values: list[Value], start: int) -> Container | None:
    for value in values:
        if isinstance(value, Container) and value.start <= start <= value.end:
            if value.is_mapping and value.start == start:
                return value
            if found := _mapping_at(value.items, start):
                return found
    return None


def character_offsets(text: str, scalar: Scalar) -> list[int] | None:
    """Where each of the scalar's characters is in the file, and then its end. None if it takes several lines."""
    quote, start = _opening(text, scalar)
    end = scalar.end - len(quote)
    if "\n" in text[start:end] or "\r" in text[start:end]:
        return None
    starts = [found.start() for found in _CHARACTER[quote].finditer(text, start, end)] if quote else range(start, end)
    return [*starts, end] if len(starts) == len(scalar.text) else None


def spans_within(text: str, scalar: Scalar, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Where stretches of a scalar are in the file, on however many lines. Failing that, each is the whole scalar."""
    places = _visible_places(text, scalar) if spans else {}
    return [
        (places[start][0], places[end - 1][1]) if start in places and end - 1 in places else (scalar.start, scalar.end)
        for start, end in spans
    ]


def _visible_places(text: str, scalar: Scalar) -> dict[int, tuple[int, int]]:
    """The span in the file of each character that is not white space, which YAML may have folded."""
    quote, start = _opening(text, scalar)
    if not quote and (header := _BLOCK_HEADER.match(text, start, scalar.end)):
        start = header.end()
    characters = _CHARACTER.get(quote, _ANY).finditer(text, start, scalar.end - len(quote))
    places = [found.span() for found in characters if not _BLANK.fullmatch(found.group())]
    indexes = [index for index, character in enumerate(scalar.text) if not character.isspace()]
    return dict(zip(indexes, places, strict=True)) if len(indexes) == len(places) else {}


def editing_words(text: str, scalar: Scalar, edits: list[Edit], encoding: Encoding) -> list[Edit]:
    """As `editing_scalar`, for words inside a scalar's own brackets. A scalar without quotes keeps its layout."""
    places = {} if _opening(text, scalar)[0] else _visible_places(text, scalar)
    if places and all(_HARMLESS.fullmatch(edit.text) and encoding.can_hold(edit.text) for edit in edits):
        return [Edit(places[edit.start][0], places[edit.end - 1][1], edit.text) for edit in edits]
    return editing_scalar(text, scalar, edits, encoding)


def editing_scalar(text: str, scalar: Scalar, edits: list[Edit], encoding: Encoding) -> list[Edit]:
    """Turns edits to what a scalar means into edits to the file. It is written anew only if it needs other quotes."""
    if not edits:
        return []
    quote, offsets = _opening(text, scalar)[0], character_offsets(text, scalar)
    new = apply_edits(scalar.text, edits)
    if offsets and not quote and spell_scalar(new, encoding) == new:
        return [edit.shifted(offsets[0]) for edit in edits]
    pieces = [spell_scalar(edit.text, encoding, quote) for edit in edits]
    if offsets and quote and all(piece.startswith(quote) for piece in pieces):
        return [
            Edit(offsets[edit.start], offsets[edit.end], piece[1:-1]) for edit, piece in zip(edits, pieces, strict=True)
        ]
    return [respelling(text, scalar.start, scalar.end, new, encoding)]


def _opening(text: str, scalar: Scalar) -> tuple[str, int]:
    """The scalar's quote, if it has one, and the offset after that and after any anchor or tag."""
    found = _OPENING.match(text, scalar.start, scalar.end)
    assert found is not None
    return found[1], found.end()
