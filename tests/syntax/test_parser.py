import parso.tree
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cdl_ls.source.edits import apply_edits
from cdl_ls.source.text import Source
from cdl_ls.syntax import tree
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.lexer import lex
from cdl_ls.syntax.parser import parse_unit
from cdl_ls.syntax.spelling import can_spell, spell_name, spell_text
from tests.fixtures import cases, lines
from tests.strategies import PIECES, noise


def grouping(element):
    if isinstance(element, tree.Chain):
        first, *rest = element.children
        text = grouping(first)
        for operator, operand in zip(rest[::2], rest[1::2], strict=True):
            text = f"({text} {operator.type} {grouping(operand)})"
        return text
    if isinstance(element, tree.Unary):
        return f"({element.children[0].type} {grouping(element.children[1])})"
    return tree.text_of(element)


@given(st.one_of(noise, st.text()))
def test_any_text_comes_back_exactly(text):
    document = Document(Source("", text))
    assert document.get_code() == text
    for unit, _ in document:
        assert all(unit.text[token.start : token.end] == token.value for token in tree.tokens(unit.root))
        assert all(0 <= problem.start <= problem.end <= len(unit.text) for problem in unit.problems)


@given(noise)
def test_cutting_into_units_does_not_change_the_tokens(text):
    def spellings(piece):
        return [token.value for token in lex(piece).tokens if token.value]

    assert [value for unit, _ in Document(Source("", text)) for value in spellings(unit.text)] == spellings(text)


def test_the_tree_is_parsos():
    root, _ = parse_unit("a IMPLIES\n  b # c;")
    name = root.get_leaf_for_position((2, 3))
    assert (name.value, name.prefix, name.start_pos) == ("b", "\n  ", (2, 2))
    assert isinstance(name.get_next_leaf(), parso.tree.ErrorLeaf)
    assert isinstance(name.search_ancestor("error_node"), parso.tree.ErrorNode)


@pytest.mark.parametrize(
    "case",
    lines("""
        10 - 3 - 2 → ((10 - 3) - 2)
        2 ^ 3 ^ 2 → (2 ^ (3 ^ 2))
        -2 ^ 2 → (- (2 ^ 2))
        NOT a = b → ((NOT a) = b)
        a + b ZDIV c % d → (a + ((b ZDIV c) % d))
        a OR b AND c OR d → ((a OR (b AND c)) OR d)
        a < b = c → ((a < b) = c)
        a + b not like c AND d → (((a + b) NOT LIKE c) AND d)
        - a * - b → ((- a) * (- b))
        NotTrue a AND NotTrue(b) → ((NOTTRUE a) AND NotTrue(b))
        a--1 → a
    """),
)
def test_precedence(case):
    text, expected = case.split(" → ")
    root, problems = parse_unit(text)
    assert (grouping(root.children[0].left), problems) == (expected, [])


@pytest.mark.parametrize(
    "text",
    lines(r"""
        ;;
        a IMPLIES b
        constrain a implies b;;c Requires d
        For IMPLIES All
        &x NEGATES b for⏎	all &x IN {a, {b}, {}, OptionsOf(c)}, &y IN &x.Options() WHERE TRUE
        CONTRIBUTE 5. + .01 + 1e-9 + 6.137E+23 + 0 + 0.5 + e * Pi TO a.b.Quantity()
        CONTRIBUTE 1TO{a, b}
        'it\'s' IMPLIES 'back\slash'.'a "b" ; -- c'
        "a\"\\\n\t\b\r\f" = "/* no */ -- comment" IMPLIES $a_1
        a\'b IMPLIES Größe OR 色
        Bl\u0061ck \u0049MPLIES \u0027a b\u0027 \u002d- comment
        a /* x */ . /* y */ b IMPLIES // z⏎ c
        f(@Max, @+, @'Min', @&g, @IMPLIES, @CONTRIBUTE) IMPLIES 'Max'(1) > &h(2)
        Add IMPLIES Subtract OR Consumes OR From OR Call
        Add - 1 > 0 IMPLIES Call.From
        ADD -1 TO a; SUBTRACT -From FROM From; ADD (a) TO b
        Constraint IMPLIES Contribution AND Contains("a", "b")
        a IMPLIES⏎b⏎AND c
        a⏎IMPLIES⏎AnyTrue⏎(b)
        a.⏎b IMPLIES c.⏎d
        NOT NotTrue(a) IMPLIES 2 * -1 < 2 ^ (-1)
        a.userAttrs["G.A"] = 1
        CALL m() WHEN postValueChange IN BaseNode
        call pkg.Class.m(a.b, &x, "t") when onCommand : "go" in Global
        a IMPLIES b\0
    """),
)
def test_valid_syntax(text):
    assert [problem for unit, _ in Document(Source("", text)) for problem in unit.problems] == []


@pytest.mark.parametrize(
    "fixture",
    cases(r"""
        Black IMPLIES ;
                      ^ syntax-error: Expected a node, a value or `(`

        Black IMPLIES
              ^^^^^^^ syntax-error: after `IMPLIES`
        Blak IMPLIES Dimmer;
        ^^^^ unknown-node

        Black IMPLIES Dimmer
                      ^^^^^^ syntax-error: Expected `;`
        Cord IMPLIES Dimmer;
        ^^^^ type-mismatch

        Black IMPLIES Dimmer
                      ^^^^^^ syntax-error: Expected `;`
        (Ivory OR Brass) IMPLIES Timer
                                 ^^^^^ syntax-error: Expected `;`
        CONTRIBUTE 1 TO Cost;

        Black IMPLIES Dimmer IMPLIES Timer;
                             ^^^^^^^ syntax-error: only one relation

        AnyTrue(Black, Ivory IMPLIES Dimmer;
                             ^^^^^^^ syntax-error: Expected `)`

        (Black IMPLIES Dimmer) AND Timer;
               ^^^^^^^ syntax-error: cannot stand inside brackets

        Black) IMPLIES Dimmer;
             ^ syntax-error: closes nothing

        CONTRIBUTE Blak + TO Cots;
                   ^^^^ unknown-node
                          ^^ syntax-error
                             ^^^^ unknown-node

        Shade. IMPLIES Dimmer;
               ^^^^^^^ syntax-error: Expected a name

        Black IMPLIES Shade.
                           ^ syntax-error: Expected a name
        Ivory IMPLIES Dimmer;

        Black IMPLYS Dimmer;
              ^^^^^^ syntax-error: Did you mean IMPLIES?

        CONSTRAINT Black IMPLIES Dimmer;
        ^^^^^^^^^^ syntax-error: Did you mean CONSTRAIN?

        &c IMPLIES Dimmer FOR EACH &c IN OptionsOf(Colour);
                          ^^^^^^^^ syntax-error: Expected FOR ALL

        c IMPLIES Dimmer FOR ALL c IN OptionsOf(Colour);
                                 ^ syntax-error: starts with `&`

        &c IMPLIES Dimmer FOR ALL &c IN 5;
                                        ^ syntax-error: Expected a collection

        &c IMPLIES Dimmer FOR ALL &c IN (Black, Ivory);
                                              ^ syntax-error: goes in braces

        Black IMPLIES Dimmer WHERE TRUE;
                             ^^^^^ syntax-error: needs an iterator

        COMPATIBLE &c OF Colour, &m OF Metal;
                                            ^ syntax-error: Expected WHERE

        &p.&n IMPLIES Dimmer FOR ALL &p IN {Shade}, &n IN {"Width"};
           ^^ syntax-error: can only start a reference

        CONTRIBUTE Max &c TO Cost FOR ALL &c IN {OptionsOf(Colour)};
                       ^^ syntax-error

        CONTRIBUTE 1 FROM Cost;
                     ^^^^ syntax-error: goes with TO

        Bulbs TO Cost;
              ^^ syntax-error: CONTRIBUTE value TO target

        CONTRIBUTE 007 TO Cost;
                   ^^^ syntax-error: cannot start with a zero

        Black.Name() = "a\q" IMPLIES Dimmer;
                         ^^ syntax-error: not an escape

        Black IMPLIES 'Dimmer;
                      ^^^^^^^^ syntax-error: never closed
        Blak IMPLIES Dimmer;
        ^^^^ unknown-node

        'Sea Green IMPLIES 'Dimmer';
        ^^^^^^^^^^^^^^^^^^^^ syntax-error: never closed

        CONTRIBUTE Black.Property("Price) TO Cost;
                                  ^^^^^^^^^^^^^^^^ syntax-error: never closed
        Cord IMPLIES Dimmer;
        ^^^^ type-mismatch

        Black IMPLIES /* never closed
                      ^^ syntax-error: comment is never closed
        Blak;

        Bulbs != 2 && Black IMPLIES Dimmer;
              ^^ syntax-error: Write `<>`
                   ^^ syntax-error: Write `AND`

        Black.Name() = “Black” IMPLIES Dimmer;
                       ^^^^^^^ syntax-error: left double quotation mark (U+201C)

        CONTRIBUTE Cord – 1 TO Cost;
                        ^ syntax-error: en dash (U+2013)

        Black ### IMPLIES Dimmer;
              ^ syntax-error: does not use `#`

        -- @model Room
        IMPLIES Study;
        ^^^^^^^ syntax-error: cannot start with IMPLIES
        Slat IMPLIES Study;
        ^^^^ unknown-node: Model `Room`

        -- @model Room
        # A remark
        ^ syntax-error: Start a comment with `--`
        Slate IMPLIES Study;

        IF Black THEN Dimmer;
           ^^^^^ syntax-error: CDL has no IF

        #- m.model.yaml
        {model: M, children: [boolean: Men's Cut]}
        #- rules.cdl
        'Men's Cut' IMPLIES TRUE;
        ^^^^^^^^^^^ syntax-error: Write `'Men\'s Cut'`
        'Men''s Cut' IMPLIES TRUE;
        ^^^^^^^^^^^^ syntax-error: Write `'Men\'s Cut'`

        Sea Green IMPLIES Dimmer;
        ^^^^^^^^^ syntax-error: Write `'Sea Green'`

        Class.10 IMPLIES Class.A-1;
              ^^ syntax-error: Write `'10'`

        Dimmer IMPLIES Class.E AND Class.In AND Or;
                             ^ keyword-as-name: Write `'E'`
                                         ^^ keyword-as-name
                                                ^^ keyword-as-name

        In IMPLIES OR;
        ^^ keyword-as-name
                   ^^ keyword-as-name

        Dimmer IMPLIES E;
                       ^ keyword-as-name

        Dimmer IMPLIES AND;
                       ^^^ syntax-error: Expected a node

        CONSUMES 2 * Cord FROM Cost;
        ^^^^^^^^ nonstandard-syntax

        CONTRIBUTE Max(COLLECT &c FOR ALL &c IN OptionsOf(Colour), 2) TO Cost;
                       ^^^^^^^ nonstandard-syntax

        NOT NOT Black IMPLIES 2 ^ -1 < Cord;
            ^^^^^^^^^ nonstandard-syntax
                                  ^^ nonstandard-syntax
    """),
)
def test_one_mistake_gives_one_diagnostic_at_the_mistake(project, fixture):
    project(fixture).assert_marks_are_the_diagnostics()


WHOLE_STATEMENTS = lines("""
    CONSTRAIN ( Black OR Ivory ) AND NOT Brass IMPLIES AnyTrue ( Dimmer , Base . Metal . Iron )
    CONTRIBUTE Round ( Shade . Width * 2 ) + Black . Property ( "Price" ) TO Cost
    &c IMPLIES &m FOR ALL &c IN { OptionsOf ( Colour ) } , &m IN Metal . Options ( ) WHERE &c <> &m
    COMPATIBLE &c OF Colour , &m OF Metal WHERE &c . Property ( "Tone" ) = &m . Property ( "Tone" )
    CONTRIBUTE Max ( { COLLECT &c FOR ALL &c IN OptionsOf ( Colour ) WHERE TRUE } ) TO Cost
""")


@pytest.mark.parametrize("statement", WHOLE_STATEMENTS)
def test_a_slip_at_any_token_gives_one_syntax_error_and_spares_the_next_statement(project, statement):
    words = statement.split()
    slips = [words[:at] + words[at + 1 :] for at in range(len(words))]
    slips += [[*words[:at], extra, *words[at:]] for at in range(len(words)) for extra in (")", "(", ",", "#", "'", '"')]
    slips += [words[:at] for at in range(1, len(words))]
    fixture = project("")
    for slip in slips:
        text = " ".join(slip) + ";\n"
        fixture.workspace.open(fixture.path("rules.cdl"), text + "Cord IMPLIES Dimmer;")
        found = fixture.diagnostics()
        assert [one.code for one in found if one.start >= len(text)] == ["type-mismatch"], text
        codes = [one.code for one in found if one.start < len(text)]
        assert "syntax-error" not in codes or len(codes) == 1, (text, found)


@pytest.mark.parametrize(
    "case",
    lines("""
        CONSUMES 2 + a FROM b → CONTRIBUTE (-1) * (2 + a) TO b
        consumes(a) from b → CONTRIBUTE (-1) * (a) TO b
        NOT NOT a IMPLIES b → NOT (NOT a) IMPLIES b
        CONTRIBUTE 2 ^ -a ^ 2 * 3 TO b → CONTRIBUTE 2 ^ (-a ^ 2) * 3 TO b
        Max(COLLECT &x FOR ALL &x IN a) IMPLIES b → Max({COLLECT &x FOR ALL &x IN a}) IMPLIES b
        a IMPLIES b.In → a IMPLIES b.'In'
        a\xa0IMPLIES b → a IMPLIES b
        Bla\u200bck IMPLIES b → Black IMPLIES b
        ‘a b’ IMPLIES c → 'a b' IMPLIES c
        a&&b IMPLIES c → a AND b IMPLIES c
    """),
)
def test_the_fix_gives_valid_cdl(case):
    text, expected = case.split(" → ")
    (problem,) = parse_unit(text)[1]
    assert apply_edits(text, problem.fixes[0].edits) == expected
    assert parse_unit(expected)[1] == []


names = st.lists(st.one_of(st.sampled_from([*PIECES, "u0041", "In", "add"]), st.text(max_size=2)), max_size=4).map(
    "".join
)


@given(names.filter(can_spell))
def test_a_spelt_name_reads_back(name):
    lexed = lex(spell_name(name))
    assert ([(token.type, token.meaning) for token in lexed.tokens], lexed.problems) == (
        [("name", name), ("end", "")],
        [],
    )


@given(names)
def test_a_spelt_text_reads_back(text):
    lexed = lex(spell_text(text))
    assert ([token.meaning for token in lexed.tokens], lexed.problems) == ([text, ""], [])
