"""`cdl-ls migrate`: the new text, the report, and that nothing is written when it should not be."""

import math
import shutil
from itertools import product
from pathlib import Path

import pytest

from tests.fixtures import cases, lines

EXAMPLES = next(folder for folder in Path(__file__).parents if (folder / "examples").is_dir()) / "examples"
MODEL = """\
model: Cart
children:
  - {boolean: A}
  - {boolean: B}
  - {integer: N, min: 0, max: 3}
  - {integer: M, min: 1, max: 4}
  - {decimal: D, min: -9, max: 9}
  - {feature: F, max: 2, options: [{option: F1, properties: {P: 1, G.P: 1}}, {option: F2, properties: {P: 2, G.P: 2}}]}
  - {feature: G, max: 2, options: [{option: G1, properties: {P: 1}}, {option: G2, properties: {P: 2}}]}
  - {component: Box, children: [{integer: K, min: 0, max: 1}, {boolean: C}]}
  - {component: Bin, instances: {min: 1, max: 2}, children: [{boolean: Lid}]}
"""


@pytest.fixture
def migrate(tmp_path, run):
    def migrate(rules, model=MODEL, *options, to="fce"):
        (tmp_path / "cart.model.yaml").write_text(model)
        if rules:
            (tmp_path / "cart.cdl").write_text(rules)
        outcome = run("migrate", "--to", to, *options)
        outcome.report = " ".join(outcome.out.split())
        outcome.rules, outcome.model = (
            path.read_text() if path.exists() else "" for path in (tmp_path / "cart.cdl", tmp_path / "cart.model.yaml")
        )
        return outcome

    return migrate


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "case",
    lines(r"""
contribute 2 * A /* twice */ to D; → add 2 * A /* twice */ to D;
CONSUMES M FROM D; → SUBTRACT M FROM D;
CONTRIBUTE N ZDIV 2 + N ZDIV M TO D; → ADD N / 2 + N / M TO D;
CONTRIBUTE &f ZDIV &f.Property("P") TO D FOR ALL &f IN OptionsOf(F); → ADD &f / &f.Property("P") TO D FOR ALL &f IN OptionsOf(F);
CONTRIBUTE M ZDIV N * 2 TO D; → ADD M * Min(Abs(N), 1) / (N + 1 - Min(Abs(N), 1)) * 2 TO D;
N IMPLIES NOT K OR (N); → N > 0 IMPLIES NOT (K > 0) OR (N > 0);
AnyTrue(N.Value(), A) EXCLUDES K.State() AND N > 1; → AnyTrue(N.Value() > 0, A) EXCLUDES K > 0 AND N > 1;
CONTRIBUTE N.State() * 2 + N TO D; → ADD Min(N, 1) * 2 + N TO D;
&n IMPLIES A FOR ALL &n IN {N, B}; → &n > 0 IMPLIES A FOR ALL &n IN {N, B};
AllTrue(OptionsOf(Box)) IMPLIES A; → AllTrue({COLLECT &count > 0 FOR ALL &count IN OptionsOf(Box)}) IMPLIES A;
COMPATIBLE &f OF F, &g OF G⏎WHERE &f.Property("P") = &g.Property("P"); → CONSTRAIN &f EXCLUDES &g FOR ALL &f IN OptionsOf(F), &g IN OptionsOf(G)⏎WHERE NOT (&f.Property("P") = &g.Property("P"));
CONTRIBUTE N - 1 TO Bin.MaxInstances(); → CONSTRAIN 2 + (N - 1) >= Bin.InstanceCount();
CONTRIBUTE A TO Bin.MinInstances(); → CONSTRAIN 1 + A <= Bin.InstanceCount();
"""),
)
def test_a_statement_keeps_its_meaning(migrate, run, case):
    old, new = case.split(" → ")
    outcome = migrate(old + "\n")
    assert outcome.rules == new + "\n"
    assert outcome.out.startswith("Cart means the same."), outcome.out
    assert (outcome.status, run("check").status, "Needs a person" in outcome.out) == (0, 0, False)


@pytest.mark.parametrize(
    "case",
    cases("""
    -- @rule Usual
    -- @class constraint
    A defaults B
    →
    -- @rule Usual
    -- @class default
    A implies B

    -- @rule Mixed
    -- @oracle 7
    -- @folder Offers
    -- @effective 2001-01-01..
    -- @message No.
    -- Most want it.
    A DEFAULTS B; -- Sales says so.
    B EXCLUDES C; C DEFAULTS F1;
    -- About the next.
    -- @rule Mixed (defaults)
    -- @folder Offers
    A IMPLIES G1;
    →
    -- @rule Mixed
    -- @oracle 7
    -- @folder Offers
    -- @effective 2001-01-01..
    -- @message No.
    B EXCLUDES C;
    ¶
    -- @rule Mixed (defaults) 2
    -- @class default
    -- @folder Offers
    -- @effective 2001-01-01..
    -- Most want it.
    A IMPLIES B; -- Sales says so.
    C IMPLIES F1;
    -- About the next.
    -- @rule Mixed (defaults)
    -- @folder Offers
    A IMPLIES G1;

    -- All about carts.
    ¶
    A DEFAULTS B;
    B EXCLUDES C
    →
    -- All about carts.
    ¶
    B EXCLUDES C
    ¶
    -- @rule cart (defaults)
    -- @class default
    A IMPLIES B;

    -- @rule Pairs
    -- @table one.csv
    A DEFAULTS B;
    →
    -- @rule Pairs
    -- @table one.csv
    ¶
    -- @rule Pairs (defaults)
    -- @class default
    A IMPLIES B;

    -- @rule Pairs
    -- @table two.csv
    →
    -- @rule Pairs
    CONSTRAIN &a EXCLUDES &b FOR ALL &a IN OptionsOf(F), &b IN OptionsOf(G)
    WHERE NOT ((&a.Name() = "F1" AND &b.Name() = "G2"));
    """),
)
def test_a_rule_gets_one_class(migrate, run, tmp_path, case):
    old, new = case.replace("¶", "").split("→\n")
    (tmp_path / "one.csv").write_text("F,H\nF1,H1\n")
    (tmp_path / "two.csv").write_text("F,G\nF1,G2\n")
    outcome = migrate(old, MODEL + "  - {feature: H, options: [H1, H2]}\n")
    assert outcome.rules.rstrip() == new.rstrip()
    assert outcome.out.startswith("Cart means the same."), outcome.out
    assert run("check").status == 0


def test_at_least_that_becomes_exactly_is_listed_at_its_rule(migrate):
    outcome = migrate("-- @rule Usual\nA DEFAULTS B;\n-- @rule Some\nCONTRIBUTE A TO N;\n")
    assert "Cart allows less. No longer allowed:" in outcome.report
    assert "Needs a person: cart.cdl:5: `N` was at least the sum" in outcome.report


def test_a_rule_that_now_creates_an_instance_is_listed(migrate, tmp_path):
    (tmp_path / "part.model.yaml").write_text("model: Part\nbom: true\nchildren: [{item: I}]\n")
    outcome = migrate("A IMPLIES R;\n", MODEL + "  - {reference: R, to: Part, instances: {min: 0, max: 1}}\n")
    assert "A without R could be ordered, and now cannot" in outcome.report
    assert "cart.cdl:1: This did not apply without an instance of `R`" in outcome.report


def test_at_least_is_no_task_where_it_makes_no_difference(migrate):
    assert "Needs a person" not in migrate("CONTRIBUTE A TO N;\nTRUE IMPLIES N <= A;\n").out


@pytest.mark.parametrize(
    "case",
    lines("""
A IMPLIES B;⏎NOT NotTrue(A) IMPLIES C; → cart.cdl:2: NotTrue became NOT
CONTRIBUTE A TO Bin.MaxInstances();⏎CONTRIBUTE B TO Bin.MaxInstances(); → cart.cdl:2: The fce engine has no MaxInstances()
CONTRIBUTE Truncate(M / 3, 1) TO D; → [logic-generation]
CALL com.acme.Fit(A) WHEN postConfigInit IN GLOBAL; → cart.cdl:1: Oracle does not convert a Configurator Extension
"""),
)
def test_what_cannot_be_kept_is_listed(migrate, case):
    rules, words = case.split(" → ")
    outcome = migrate(rules)
    assert words in outcome.report.partition("Needs a person:")[2], outcome


def test_the_angle_keeps_its_quadrant(migrate, run, tmp_path):
    model = "model: Cart\nchildren:\n" + "".join(f"  - {{integer: {name}, min: -1, max: 1}}\n" for name in "XY")
    scenarios = "".join(
        f"  - {{name: At {x} {y}, set: {{X: {x}, Y: {y}}}, expect: {{values: "
        f"{{T: {{min: {math.atan2(x, y) - 0.001:.4f}, max: {math.atan2(x, y) + 0.001:.4f}}}}}}}}}\n"
        for x, y in product((-1, 0, 1), repeat=2)
    )
    (tmp_path / "cart.test.yaml").write_text(f"model: Cart\nscenarios:\n{scenarios}")
    outcome = migrate("CONTRIBUTE ATan2(X, Y) TO T;\n", model + "  - total: T\n")
    assert "ATan2" not in outcome.rules
    assert "Scenarios: 9 of 9 pass" in outcome.out


def test_cloud_reads_attributes_and_keeps_what_it_has(migrate):
    rule = "{} &f * &f.{} ZDIV N TO D FOR ALL &f IN OptionsOf(F) WHERE &f.{} > 1;\n"
    outcome = migrate(rule.format("CONTRIBUTE", 'Property("P")', 'Property("G.P")'), to="cloud")
    assert outcome.rules == rule.format("ADD", 'suppAttrs["P"]', 'userAttrs["G.P"]')
    assert outcome.out.startswith("Cart means the same.")


def test_initial_values_become_rules_but_never_pin_an_input(migrate, run):
    model = """\
model: Cart
children:
  - {boolean: A, initial: false}
  - boolean: B
    initial: true  # Most want it.
  - {integer: N, min: 0, max: 3, initial: 2}
  - {resource: R, initial: 5}
"""
    outcome = migrate("", model)
    assert outcome.model == (
        "model: Cart\nengine: fce\nchildren:\n  - {boolean: A}\n  - boolean: B\n    # Most want it.\n"
        "  - {integer: N, min: 0, max: 3, initial: 2}\n  - {resource: R, min: 0, max: 5}\n"
    )
    statements = [line for line in outcome.rules.splitlines() if line.endswith(";")]
    assert statements == ["ADD 5 TO R;", "TRUE IMPLIES B;", "TRUE EXCLUDES A;"]
    assert "cart.model.yaml:7: `N` is an input" in outcome.report
    assert run("check").status == 0


@pytest.mark.parametrize(
    ("rules", "states", "selected"),
    [
        ("B DEFAULTS X; TRUE DEFAULTS B; X EXCLUDES A;", ("true", None), "X"),
        ("A DEFAULTS B;", ("true", "false"), "B"),
    ],
)
def test_an_initial_state_still_yields_to_a_late_default(migrate, tmp_path, rules, states, selected):
    model = "model: Cart\nchildren:\n  - boolean: X\n"
    for name, state in zip("AB", states, strict=True):
        model += f"  - boolean: {name}\n" + f"    initial: {state}\n" * bool(state)
    scenario = f"scenarios:\n  - {{name: Usual, finish: true, expect: {{selected: [{selected}]}}}}\n"
    (tmp_path / "cart.test.yaml").write_text(scenario)
    outcome = migrate(rules, model)
    assert "Scenarios: 1 of 1 pass" in outcome.report
    assert "`A` keeps its `initial`" in outcome.report


def test_bounds_hold_on_all_dates_under_all_usages_and_in_every_parent(project, run):
    files = project("""
        #- top.model.yaml
        model: Top
        children:
          - {reference: P, to: Part}
        #- top.cdl
        CONTRIBUTE 100 TO P.T;
        #- part.model.yaml
        model: Part
        children:
          - total: T
          - total: U
          - decimal: Open
        #- part.cdl
        -- @rule Past
        -- @effective ..2001-01-01
        CONTRIBUTE -1.5 TO T;
        -- @rule Web
        -- @usages Web
        CONTRIBUTE 10.5 TO T;
        -- @rule Open
        CONTRIBUTE Abs(Open) TO U;
    """)
    outcome = run("migrate", "--to", "fce", "--maximum", "999")
    assert " ".join(Path(files.path("part.model.yaml")).read_text().split()) == (
        "model: Part engine: fce children: - total: T min: -2 max: 111 - total: U min: 0 max: 999 "
        "- decimal: Open min: -999 max: 999"
    )
    assert "`Open` has no `min` or `max` of its value that the rules prove" in " ".join(outcome.out.split())


def test_a_mandatory_component_hands_its_dates_down(migrate):
    model = """\
model: Cart
children:
  - component: Box
    effective:
      until: 2999-01-01
    children:
      - {boolean: A, effective: {from: 2001-01-01}}
  - {integer: N, min: 0, max: 3, usages: [Web]}
"""
    outcome = migrate("", model)
    assert outcome.model == (
        "model: Cart\nengine: fce\nchildren:\n  - component: Box\n    children:\n"
        "      - {boolean: A, effective: {from: 2001-01-01, until: 2999-01-01}}\n  - {integer: N, min: 0, max: 3}\n"
    )
    assert "`N` was only effective under the Usage Web, and now always is" in outcome.report


def test_text_that_an_anchor_shares_is_left_alone(migrate):
    model = "model: Cart\nchildren:\n  - {component: X, children: &both [{total: T, initial: 1}]}\n"
    model += "  - {component: Y, children: *both}\n"
    outcome = migrate("CONTRIBUTE 1 TO X.T;\n", model)
    assert outcome.model == model.replace("\n", "\nengine: fce\n", 1)
    assert "through a YAML anchor" in outcome.report


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_line_ends_stay(run, tmp_path, encoding):
    texts = {
        "cart.model.yaml": "model: Cart\nchildren:\n  - boolean: É\n  - total: T\n    initial: 1\n",
        "cart.cdl": "-- @rule Café\nTRUE DEFAULTS É;\nCONTRIBUTE É TO T;\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert run("migrate", "--to", "fce").out.startswith("Cart means the same.")
    for name in texts:
        data = (tmp_path / name).read_bytes()
        text = data.decode(encoding)
        assert (text.encode(encoding), text.count("\n"), "É" in text) == (data, text.count("\r\n"), True)


def test_the_example_moves_once_and_diff_writes_nothing(run, tmp_path):
    shutil.copytree(EXAMPLES / "bicycle", tmp_path, dirs_exist_ok=True)
    before = contents(tmp_path)
    assert "+engine: fce" in run("migrate", "--to", "fce", "--diff").out
    assert contents(tmp_path) == before
    assert "Scenarios: 5 of 5 pass afterwards." in run("migrate", "--to", "fce").out
    after = contents(tmp_path)
    assert run("migrate", "--to", "fce").out.startswith("Nothing to do")
    assert contents(tmp_path) == after != before
    assert run("migrate", "--to", "cloud").out.startswith("All 3 Models mean the same.")
    assert run("check").status == 0


def test_a_scenario_that_breaks_is_explained(migrate, tmp_path):
    (tmp_path / "cart.test.yaml").write_text("scenarios:\n  - {name: More, set: {N: 3}, expect: {available: [B]}}\n")
    outcome = migrate("CONTRIBUTE A TO N;\n")
    assert 'cart.test.yaml:2: "More" passed, and now fails.' in outcome.report
    assert outcome.status == 1


@pytest.mark.parametrize(
    ("rules", "engine", "words"),
    [("A IMPLIES Nope;", "original", "First mend the 1 error"), ("A IMPLIES B;", "cloud", "only move to a newer")],
)
def test_a_refusal_changes_nothing(migrate, rules, engine, words):
    model = f"{MODEL}engine: {engine}\n"
    outcome = migrate(rules, model)
    assert (outcome.status, outcome.rules, outcome.model) == (1, rules, model)
    assert words in outcome.err


def test_linked_models_move_together(run, tmp_path):
    shutil.copytree(EXAMPLES / "bicycle", tmp_path, dirs_exist_ok=True)
    assert "Give a folder that holds both" in run("migrate", "parts", "--to", "fce").err


def test_a_read_only_file_stops_all(run, tmp_path):
    (tmp_path / "cart.model.yaml").write_text(MODEL)
    (tmp_path / "cart.cdl").write_text("CONTRIBUTE A TO D;\n")
    (tmp_path / "cart.cdl").chmod(0o444)
    before = contents(tmp_path)
    assert run("migrate", "--to", "fce").status == 2
    assert contents(tmp_path) == before
