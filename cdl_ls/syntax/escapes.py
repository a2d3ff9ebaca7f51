"""Unicode escapes, which Oracle translates anywhere in a rule before it looks for tokens."""

from __future__ import annotations

import re
from bisect import bisect_left

# As in Java, whose rules CDL's literals follow, a doubled backslash does not start an escape.
_ESCAPE = re.compile(r"\\\\|\\u([dD][89abAB][0-9a-fA-F]{2})\\u([dD][c-fC-F][0-9a-fA-F]{2})|\\u([0-9a-fA-F]{4})")


class Translation:
    """A text with its `\\uXXXX` escapes translated, and the way back to offsets in the text as written."""

    def __init__(self, written: str) -> None:
        self._places: list[int] = []
        self._shrinkage = [0]
        self.text = _ESCAPE.sub(self._translate, written) if "\\u" in written else written

    def written_offset(self, offset: int) -> int:
        return offset + self._shrinkage[bisect_left(self._places, offset)]

    def _translate(self, escape: re.Match[str]) -> str:
        if escape.lastindex is None:
            return escape.group()
        self._places.append(escape.start() - self._shrinkage[-1])
        self._shrinkage.append(self._shrinkage[-1] + len(escape.group()) - 1)
        units = bytes.fromhex("".join(escape.groups("")))
        return units.decode("utf-16-be", "surrogatepass")
