"""Changes to a text, given as offsets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import AnyStr, NamedTuple


class Edit(NamedTuple):
    start: int
    end: int
    text: str

    def shifted(self, distance: int) -> Edit:
        return Edit(self.start + distance, self.end + distance, self.text)


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """Applies edits that do not overlap. Their offsets all refer to `text` as given."""
    pieces: list[str] = []
    done = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if edit.start < done:
            raise ValueError(f"edits overlap at offset {edit.start}")
        pieces += (text[done : edit.start], edit.text)
        done = edit.end
    return "".join([*pieces, text[done:]])


def difference(old: str, new: str) -> Edit:
    """The single smallest edit that turns `old` into `new`, without an end between a CR and its LF."""
    head = common_length(old, new, min(len(old), len(new)), from_end=False)
    tail = common_length(old, new, min(len(old), len(new)) - head, from_end=True)
    head -= head > 0 and old.startswith("\r\n", head - 1)
    tail -= 0 < tail < len(old) and old.startswith("\r\n", len(old) - tail - 1)
    return Edit(head, len(old) - tail, new[head : len(new) - tail])


def common_length(first: AnyStr, second: AnyStr, most: int, *, from_end: bool) -> int:
    # Halving compares slices at C speed; a loop over characters would take a second on a large Model.
    low, high = 0, most
    while low < high:
        middle = (low + high + 1) // 2
        if from_end:
            same = first.endswith(second[len(second) - middle : len(second) - low], 0, len(first) - low)
        else:
            same = first.startswith(second[low:middle], low)
        low, high = (middle, high) if same else (low, middle - 1)
    return low
