"""The new text of a file while it is being made, with what is to be said about places in it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum, auto

from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.text import Location, Source
from cdl_ls.workspace.files import File

# A remark's number stands in the text until that is complete, so it follows a statement that is moved.
# No file can hold this itself: one with a NUL is not read.
_MARK = re.compile(r"\0(\d+)\0")


class Weight(Enum):
    NOTE = auto()
    TASK = auto()
    # A task, unless the comparison proves that it makes no difference.
    RISK = auto()


@dataclass(frozen=True, slots=True)
class Remark:
    """Whole sentences about a place in the new text."""

    place: Location
    text: str
    weight: Weight = Weight.TASK


@dataclass(slots=True)
class Draft:
    file: File
    edits: list[Edit] = field(default_factory=list)
    _said: list[tuple[str, Weight]] = field(default_factory=list)

    def mark(self, text: str, weight: Weight = Weight.TASK) -> str:
        """What to put into an edit's text, at the place that the remark is about."""
        self._said.append((text, weight))
        return f"\0{len(self._said) - 1}\0"

    def remark(self, offset: int, text: str, weight: Weight = Weight.TASK) -> None:
        self.edits.append(Edit(offset, offset, self.mark(text, weight)))

    def finished(self) -> tuple[str, list[Remark]]:
        pieces = _MARK.split(apply_edits(self.file.source.text, self.edits))
        source, offset, remarks = Source(self.file.path, "".join(pieces[::2])), 0, []
        for piece, number in zip(pieces[::2], pieces[1::2], strict=False):
            offset += len(piece)
            remarks.append(Remark(Location(source, offset, offset), *self._said[int(number)]))
        return source.text, remarks
