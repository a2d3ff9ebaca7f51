"""The characters that come with text pasted from a document, and look like plain ones or like nothing at all."""

from __future__ import annotations

import re
import unicodedata

# Each is the inside of a regular expression's character class.
INVISIBLE = r"\xad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
SPACES = r"\xa0\u2000-\u200a\u202f\u205f\u3000"
DASHES = "‐‑‒–—―−"
_PLAIN_FORMS = ((INVISIBLE, ""), (SPACES, " "), (DASHES, "-"), ("‘’‚", "'"), ("“”„", '"'))
PASTED = re.compile("|".join(f"([{characters}])" for characters, _ in _PLAIN_FORMS))
_QUOTES = " '\""


def plainly(text: str) -> str:
    """The text as it would have been typed."""
    return text if text.isascii() else PASTED.sub(lambda found: _PLAIN_FORMS[(found.lastindex or 0) - 1][1], text)


def gist(text: str) -> str:
    """Equal for names that differ only in pasted characters, in how accents are stored, or in quotes around them."""
    return unicodedata.normalize("NFC", plainly(text)).strip(_QUOTES)
