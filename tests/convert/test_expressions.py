from functools import reduce

import pytest

from cdl_ls.convert import expressions as cdl
from cdl_ls.convert.expressions import NoForm, binary, literal, negation, negative
from cdl_ls.semantics.types import from_model
from tests.convert.formulas import constant

A, B, C = (cdl.node([name]) for name in "abc")


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (binary(binary(A, "-", B), "-", C), "a - b - c"),
        (binary(A, "-", binary(B, "-", C)), "a - (b - c)"),
        (binary(binary(A, "+", B), "*", C), "(a + b) * c"),
        (binary(binary(A, "^", B), "^", C), "(a ^ b) ^ c"),
        (binary(negative(A), "^", negative(B)), "(-a) ^ (-b)"),
        (negative(binary(A, "^", B)), "-a ^ b"),
        (binary(A, "-", negative(literal(-1))), "a - -(-1)"),
        (negation(binary(A, "=", B)), "NOT (a = b)"),
        (negation(negation(A)), "NOT (NOT a)"),
        (binary(binary(A, "<", B), "=", C), "(a < b) = c"),
        (cdl.joined("AND", [binary(A, "OR", B), C, A]), "(a OR b) AND c AND a"),
        (cdl.node(["To", "it's"]), r"'To'.'it\'s'"),
        (cdl.user_property(A, "w", engine="cloud"), 'a.userAttrs["w"]'),
    ],
)
def test_text(expression, text):
    assert expression.text == text


@pytest.mark.parametrize("value", [0, -3, 1e-9, 2.5e300, True, 'a "b" \\u0041\t\\'])
def test_a_literal_reads_back(value):
    assert constant(literal(value).text) == from_model(value)


@pytest.mark.parametrize(
    ("left", "operator", "right", "kind"),
    [(1, "*", 2, "integer"), (4, "/", 2, "decimal"), (1, "+", 0.5, "decimal"), ("a", "+", "b", "text")],
)
def test_kind(left, operator, right, kind):
    assert binary(literal(left), operator, literal(right)).kind == kind


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: literal(10**400), "too large"),
        (lambda: cdl.node(["a\\"]), "no way to write"),
        (lambda: cdl.collect(A, cdl.variable("x"), cdl.options_of(B), where=C), "before run time"),
        (lambda: reduce(lambda inner, _: negative(inner), range(300), A), "nested more than 200"),
        (lambda: reduce(lambda half, _: binary(half, "=", half), range(40), A).text, "more than 1,000,000"),
    ],
)
def test_what_has_no_form(make, reason):
    with pytest.raises(NoForm, match=reason):
        make()
