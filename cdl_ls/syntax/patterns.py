"""Pieces of regular expressions that the lexer and the statement splitter must agree on.

None uses a possessive quantifier: Python before 3.11.5 matches those wrongly.
"""

from cdl_ls.source import typography

ASCII_LETTERS = "$A-Z_a-z"
LETTERS = (
    ASCII_LETTERS + r"\xc0-\xd6\xd8-\xf6\xf8-\u1fff\u3040-\u318f\u3300-\u337f\u3400-\u3d2d\u4e00-\u9fff\uf900-\ufaff"
)

# These arrive with pasted text and cannot be seen. They are reported, and then read as if they were not there.
INVISIBLE = typography.INVISIBLE
ODD_SPACES = rf"\x0b\x1a\x85\u2028\u2029{typography.SPACES}"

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
