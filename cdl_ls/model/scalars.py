"""Places and edits inside one YAML scalar, whose text in the file may differ from what it means."""

from __future__ import annotations

import re

from cdl_ls.model.writer import respelling, spell_scalar
from cdl_ls.model.yaml_tree import Scalar
from cdl_ls.source.decoding import Encoding
from cdl_ls.source.edits import Edit, apply_edits

_CHARACTER = {"'": re.compile(r"''|.", re.DOTALL), '"': re.compile(r"\\(?:x..|u.{4}|U.{8}|.)|.", re.DOTALL)}
_OPENING = re.compile(r"""(?:[&!]\S*\s+)*(['"]?)""")


def character_offsets(text: str, scalar: Scalar) -> list[int] | None:
    """Where each of the scalar's characters is in the file, and then its end. None if it takes several lines."""
    quote, start = _opening(text, scalar)
    end = scalar.end - len(quote)
    if "\n" in text[start:end] or "\r" in text[start:end]:
        return None
    starts = [found.start() for found in _CHARACTER[quote].finditer(text, start, end)] if quote else range(start, end)
    return [*starts, end] if len(starts) == len(scalar.text) else None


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
