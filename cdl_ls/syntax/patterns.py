"""Pieces of regular expressions that the lexer and the statement splitter must agree on.

None uses a possessive quantifier: Python before 3.11.5 matches those wrongly.
"""

ASCII_LETTERS = "$A-Z_a-z"
LETTERS = (
    ASCII_LETTERS + r"\xc0-\xd6\xd8-\xf6\xf8-\u1fff\u3040-\u318f\u3300-\u337f\u3400-\u3d2d\u4e00-\u9fff\uf900-\ufaff"
)

# These arrive with pasted text and cannot be seen. They are reported, and then read as if they were not there.
INVISIBLE = r"\xad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
ODD_SPACES = r"\x0b\x1a\x85\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"

BLANK = rf"[ \t\f{ODD_SPACES}{INVISIBLE}]"
WHITE_SPACE = rf"[ \t\f\r\n{ODD_SPACES}{INVISIBLE}]"
LINE_BREAK = r"(?:\r\n?|\n)"
LINE_COMMENT = r"(?:--|//)[^\r\n]*"
BLOCK_COMMENT = r"/\*[\s\S]*?\*/"
UNCLOSED_COMMENT = r"/\*[\s\S]*"
TRIVIA = rf"{WHITE_SPACE}*(?:(?:{LINE_COMMENT}|{BLOCK_COMMENT}){WHITE_SPACE}*)*"

# The closing quote is optional: an unclosed literal ends with its line.
QUOTED_NAME = r"'[^'\\\r\n]*(?:\\'?[^'\\\r\n]*)*'?"
TEXT = r'"[^"\\\r\n]*(?:\\[^\r\n]?[^"\\\r\n]*)*"?'
CURLY_OPENERS = "“”„‘’‚"
CURLY_QUOTED = r"""[“”„][^“”„";\r\n]*[“”"]|[‘’‚][^‘’‚';\r\n]*[‘’']"""
NAME_ESCAPE = r"""\\["'\\]"""
