import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cdl_ls.semantics.arithmetic import like
from cdl_ls.semantics.builtins import FUNCTIONS
from cdl_ls.semantics.check import understand
from cdl_ls.semantics.evaluator import constant_value
from cdl_ls.semantics.types import from_model
from cdl_ls.source import limits
from tests.fixtures import lines

VALUES = {
    "10 - 3 - 2": 5,
    "2 ^ 3 ^ 2": 512,
    "-2 ^ 2": -4,
    "2 ^ (-1)": 0.5,
    "7 / 2": 3.5,
    "7 ZDIV 0": 0.0,
    "-7 % 5": -2,
    "Mod(7.5, 5)": 2.5,
    "Abs(-3)": 3,
    "Round(2.5) + Round(-2.5)": 1,
    "Ceiling(-4.3)": -4,
    "Floor(-4.3)": -5,
    "RoundToNearest(47, 10)": 50,
    "RoundUpToNearest(1.01, 0.25)": 1.25,
    "RoundDownToNearest(0.3, 0.1)": 0.3,
    "Truncate(-2.99)": -2,
    "Truncate(1.15, 2)": 1.15,
    "Pow(3, 0)": 1,
    "Sqrt(16) + Exp(0) + Log(E) + Log10(1000)": 9.0,
    "Sin(0) + Cos(0) + Tan(0) + Sinh(0) + Cosh(0) + Tanh(0)": 2.0,
    "ASin(1) = PI / 2 AND ACos(-1) = PI AND ATan(1) = PI / 4 AND ATan2(1, 0) = PI / 2": True,
    "1.1 * 3 <= 3.3 AND 0.1 + 0.2 = 0.3 AND 1 / 3 * 3 = 1 AND 0.3 ZDIV 0.1 = 3 AND 1.1 ^ 2 = 1.21": True,
    "Ceiling(1.1 * 100) + Floor(4.35 * 100) + Round(1.005 * 100)": 646,
    "Mod(0.3, 0.1)": 0.0,
    "Sum(0.1, 0.2, 1, 1 / 3, 2 / 3)": 2.3,
    "Sqrt(2.25) + Sqrt(1 / 9) * 3 + 1000 ^ (1 / 3) + 0.1 ^ (-2)": 112.5,
    "Sqrt(2)": 1.4142135623730951,
    "ATan(1) * 180 / PI + ACos(0.5) * 180 / PI": 105.0,
    "0.10000000000000000001 > 0.1 AND 1E-999999999999 = 0 AND 1E-200 * 1E-200 = 0": True,
    "Round(1.0000001 ^ 10000000 * 1000)": 2718,
    "Count({COLLECT DISTINCT &n FOR ALL &n IN {0.3, 0.1 + 0.2, 3 / 10}})": 1,
    "Min(3, {2, {5}}) * 100 + Max({}, 4) * 10 + Sum({1, 2})": 243,
    "Count({OptionsOf(Colour), Metal.Options(), Dimmer})": 6,
    "AllTrue(TRUE, {FALSE}) OR NOT AnyTrue(FALSE, TRUE) OR NotTrue(TRUE)": False,
    '"a" + "b" + ToText(1)': "ab1",
    'Matches("ab", "a_") AND NotMatches("ab", "A%") AND Equals("a", "a") AND NotEquals("a", "A")': True,
    'BeginsWith("ab", "a") AND EndsWith("ab", "b") AND Contains("abc", "b")': True,
    'DoesNotBeginWith("ab", "a") OR DoesNotEndWith("ab", "b") OR DoesNotContain("abc", "b")': False,
    'Black.Property("Glossy") <> "True"': False,
    'Shade.Child("Colour").Description()': "The *outside* of the shade.",
    "Bulbs.MaxValue() + Colour.MinSelected()": 5,
    '{COLLECT DISTINCT &c.Property("Tone") FOR ALL &c IN OptionsOf(Colour)}': ["Dark", "Light"],
    '{COLLECT &c.Name() FOR ALL &c IN OptionsOf(Colour) WHERE NOT (&c.Property("Pattern") = "")}': ["Sea Green"],
    "{COLLECT {COLLECT &a * &b FOR ALL &b IN {1, 10}} FOR ALL &a IN {2, 3}}": [2, 20, 3, 30],
}


@pytest.mark.parametrize(("expression", "expected"), VALUES.items())
def test_static_values(project, expression, expected):
    fixture = project(f"{expression} IMPLIES TRUE")
    file = fixture.workspace.file(fixture.path("rules.cdl"))
    scope, (statement,) = fixture.workspace.scope(file), file.document.units[0].statements
    value = constant_value(scope, understand(scope, statement).facts.terms[statement.left])
    assert (value, type(value)) == (from_model(expected), type(from_model(expected)))


def test_every_function_that_computes_has_a_tested_value():
    tested = set(re.findall(r"(\w+)\(", " ".join(VALUES)))
    assert {function.name for function in FUNCTIONS.values() if function.compute} <= tested


@given(st.text("ab.\n", max_size=6), st.text("ab.%_", max_size=6))
def test_like_agrees_with_a_regular_expression(text, pattern):
    expression = "".join({"%": ".*", "_": "."}.get(character, re.escape(character)) for character in pattern)
    assert like(text, pattern) == bool(re.fullmatch(expression, text, re.DOTALL))


TEN = "{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}"
DOUBLINGS = ", ".join(f"&t{n + 1} IN {{&t{n} + &t{n}}}" for n in range(60))


@pytest.mark.parametrize(
    ("rule", "codes"),
    [
        pytest.param(" OR ".join(["Black"] * 20_000) + " IMPLIES Dimmer", [], id="long chain"),
        pytest.param("CONTRIBUTE " + " + ".join(["1"] * 20_000) + " TO Cost", [], id="long sum"),
        pytest.param("AnyTrue(" * 200 + "Black" + ")" * 200 + " IMPLIES Dimmer", [], id="deepest nesting"),
        pytest.param("(" * 201 + "Black" + ")" * 201 + " IMPLIES Dimmer", ["limit-exceeded"], id="too deep"),
        pytest.param("NOT " * 5000 + "Black IMPLIES Dimmer", ["limit-exceeded"], id="prefix operators"),
        pytest.param("CONTRIBUTE " + "1 ^ " * 5000 + "1 TO Cost", ["limit-exceeded"], id="powers"),
        pytest.param("Black" + ".Parent()" * 5000 + " IMPLIES Dimmer", ["limit-exceeded"], id="steps"),
        pytest.param("CONTRIBUTE 9^9^9^9 TO Cost", ["domain-error"], id="tower"),
        pytest.param("CONTRIBUTE " + " * ".join(["1.0000001"] * 5000) + " TO Cost", [], id="long product"),
        pytest.param("CONTRIBUTE 1.1 ^ 9 ^ 9 TO Cost", ["domain-error"], id="decimal tower"),
        pytest.param("CONTRIBUTE Log(0.9 ^ 9 ^ 9) TO Cost", ["domain-error"], id="vanishing power"),
        pytest.param(f"CONTRIBUTE 0.{'3' * 5000} TO Cost", [], id="decimal places"),
        pytest.param(f"CONTRIBUTE {'9' * 5000} TO Cost", ["domain-error"], id="digits"),
        pytest.param(f'"{"a" * 3000}" LIKE "{"%a" * 1000}%b" IMPLIES Dimmer', [], id="pattern"),
        pytest.param(f'&t60 = "" IMPLIES Dimmer FOR ALL &t0 IN {{"a"}}, {DOUBLINGS}', ["limit-exceeded"], id="text"),
        pytest.param(
            "CONTRIBUTE "
            + "".join(f"Sum({{COLLECT &{v} + " for v in "abcdefghij")
            + "+".join("&" + v for v in "abcdefghij")
            + "".join(f" FOR ALL &{v} IN {TEN}}})" for v in "jihgfedcba")
            + " TO Cost",
            ["limit-exceeded"],
            id="nested collections",
        ),
    ],
)
def test_large_input_gets_an_answer_and_the_next_statement_is_checked(project, rule, codes):
    assert project(f"{rule};\nBlak IMPLIES Dimmer;").codes() == [*codes, "unknown-node"]


@pytest.mark.parametrize("rule", lines(f"CONTRIBUTE &a / (&b + 1) TO Cost FOR ALL &a IN {TEN}, &b IN {TEN}"))
def test_running_out_of_steps_is_a_warning_and_not_a_clean_result(project, monkeypatch, rule):
    monkeypatch.setattr(limits, "EVALUATION_STEPS", 50)
    monkeypatch.setattr("cdl_ls.semantics.iteration._STEPS_BETWEEN_CHECKPOINTS", 10)
    assert [(one.code, one.severity) for one in project(rule).diagnostics()] == [("limit-exceeded", "warning")]


def test_a_fault_in_one_statement_costs_only_that_one(project, monkeypatch):
    monkeypatch.setattr("cdl_ls.semantics.binder.operations.Operations.unary", lambda self, unary: 1 / 0)
    assert project("NOT Black IMPLIES Dimmer;\nBlak IMPLIES Dimmer;").codes() == ["internal-error", "unknown-node"]
