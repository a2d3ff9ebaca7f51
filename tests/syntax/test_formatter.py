import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cdl_ls.source.edits import apply_edits
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.formatter import Style, format_document
from cdl_ls.syntax.lexer import lex
from cdl_ls.syntax.trivia import comment_spans
from tests.fixtures import EXAMPLES, lines
from tests.strategies import STATEMENTS, noise


def formatted(text, style=None, *span):
    return apply_edits(text, format_document(Document(Source("", text)), style or Style(), *span))


@pytest.mark.parametrize(
    "case",
    lines(r"""
        constrain  a.b . c   implies not(d or e) ; → CONSTRAIN a.b.c IMPLIES NOT (d OR e);⏎
        contribute -a^2*max ( b,{ 1,pi } )to c → CONTRIBUTE -a ^ 2 * max(b, {1, pi}) TO c⏎
        CONTRIBUTE - - a - -1 TO b → CONTRIBUTE - -a - -1 TO b⏎
        &x implies b for⏎all &x in a.Options( )where &x.property("p")not like"q" → &x IMPLIES b FOR ALL &x IN a.Options() WHERE &x.property("p") NOT LIKE "q"⏎
        a IMPLIES b; c IMPLIES true;; → a IMPLIES b;⏎c IMPLIES TRUE;⏎;⏎
        ⏎⏎  -- top⏎⏎⏎⏎a IMPLIES b;   -- beside⏎⏎⏎ /* next */ c IMPLIES d; /* too */⏎⏎ → -- top⏎⏎a IMPLIES b; -- beside⏎⏎/* next */⏎c IMPLIES d; /* too */⏎
        a -- why⏎IMPLIES /* so */ b AND⏎-- and⏎c; → a -- why⏎IMPLIES /* so */ b AND⏎  -- and⏎  c;⏎
        CONTRIBUTE a +  -- list⏎b -  -- extra⏎c -- rebate⏎TO d → CONTRIBUTE a + -- list⏎  b - -- extra⏎  c -- rebate⏎TO d⏎
        a  IMPLIES  ;⏎b  IMPLIES  Grade.E;⏎c  IMPLIES  d; → a  IMPLIES  ;⏎b  IMPLIES  Grade.E;⏎c IMPLIES d;⏎
        call m( a )when onCommand : "go" in Global → CALL m(a) WHEN onCommand: "go" IN Global⏎
    """),
)
def test_style(case):
    text, expected = case.split(" → ")
    assert formatted(text) == expected


LONG = """\
CONSTRAIN AnyTrue(
  FirstOption, SecondOption, ThirdOption,
  FourthOption
)
IMPLIES Sum({
  COLLECT &part * &part.Property("Mass")
  FOR ALL &part IN OptionsOf(Parts)
  WHERE &part.Name() <> &other.Name()
})
  > Limit
FOR ALL
  &other IN OptionsOf(Alternatives),
  &more IN {1, 2}
WHERE &other.Property("Kind") = "Heavy"
  AND &more > 1;
"""


def test_a_long_statement_gets_a_clause_per_line():
    assert formatted(" ".join(LONG.split()), Style(width=44)) == LONG


def test_keyword_case():
    assert formatted("a Implies Not b", Style(keyword_case="lower")) == "a implies not b\n"
    assert formatted("a Implies  Not b", Style(keyword_case="preserve")) == "a Implies Not b\n"


def test_line_ends_and_a_byte_order_mark_stay():
    assert formatted("\ufeff-- c\r\na  IMPLIES b; c IMPLIES d") == "\ufeff-- c\r\na IMPLIES b;\r\nc IMPLIES d\r\n"


def test_a_range_takes_only_its_statements():
    text = "a  IMPLIES b;\nc  IMPLIES d;\ne  IMPLIES f;\n"
    assert formatted(text, None, text.index("c"), text.index("e")) == text.replace("c  ", "c ")


def test_the_example_is_formatted():
    for path in (EXAMPLES / "bicycle").rglob("*.cdl"):
        assert formatted(path.read_text("utf-8")) == path.read_text("utf-8")


GAPS = [
    " ",
    " ",
    " ",
    "\n",
    "\r\n\r\n\t",
    " /* b */ ",
    " -- l\n",
    "\n// o\n",
    "/* a\n b */",
    " /* a */ -- @ignore x\n",
    "\n-- @ignore y\n",
    " -- \\u0041\n",
    "\\u0020",
]
MORE = [
    "CONSUMES - - 1 ^ - 2 FROM a ;",
    "f ( @ + , @ / , @ Max , { } ) NOT LIKE NotTrue ( a ) IMPLIES Max ( COLLECT DISTINCT 1 FOR ALL &x IN a ) ;",
    textwrap.shorten(LONG, 999),
]


@st.composite
def untidy_files(draw):
    statements = draw(st.lists(st.sampled_from(STATEMENTS + MORE), min_size=1, max_size=3))
    tokens = lex("\n".join(statements)).tokens
    return "".join(
        (token.prefix if "@" in token.prefix else draw(st.sampled_from(GAPS))) + token.value for token in tokens
    )


def content(text):
    units = Document(Source("", text)).units
    tokens = [(token, unit.text) for unit in units for token in tree.tokens(unit.root)]
    return (
        [
            piece
            for token, unit_text in tokens
            for piece in [
                *(unit_text[start:end] for start, end in comment_spans(token)),
                *[token.type if token.type.isupper() else token.value] * bool(token.value),
            ]
        ],
        [(line.name, line.argument) for unit in units for line in unit.directives],
        sorted(problem.code for unit in units for problem in unit.problems),
    )


@given(
    st.one_of(untidy_files(), noise),
    st.builds(Style, st.integers(20, 120), st.sampled_from(["upper", "lower", "preserve"])),
)
def test_formatting_keeps_every_token_comment_and_directive_and_is_idempotent(text, style):
    once = formatted(text, style)
    assert content(once) == content(text)
    assert formatted(once, style) == once
