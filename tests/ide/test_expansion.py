import shutil

import pytest

from cdl_ls.analysis.choices import find_node
from cdl_ls.analysis.results import Choice
from cdl_ls.analysis.what_if import Trial
from cdl_ls.ide.expansion import combinations, writer
from cdl_ls.ide.expansion.statements import expand_file, expand_statement
from cdl_ls.ide.lenses import expansion_title, lens_statements
from cdl_ls.workspace.diagnostics import diagnose
from cdl_ls.workspace.files import RuleFile
from cdl_ls.workspace.workspace import Workspace
from tests.fixtures import EXAMPLES, lines

EACH = "FOR ALL &c IN OptionsOf(Colour)"
METALS = "FOR ALL &m IN OptionsOf(Metal)"
TEN = "{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}"

# Each line is a rule of the Lamp, and what it becomes.
ORIGINAL = lines(rf"""
    &c IMPLIES Dimmer {EACH}; → Black IMPLIES Dimmer;⏎Ivory IMPLIES Dimmer;⏎'Sea Green' IMPLIES Dimmer;
    constrain &c excludes Base.Metal.Iron {EACH} WHERE &c.Property("Glossy") = "False"; → constrain Ivory excludes Base.Metal.Iron;
    &c REQUIRES &m {EACH}, &m IN Metal.Options() WHERE &c.Property("Tone") = &m.Property("Tone") AND &c <> Ivory; → Black REQUIRES Iron;⏎'Sea Green' REQUIRES Brass;
    &x EXCLUDES Timer FOR ALL &x IN {{Class.'E', Class.'10', Class.'OR'}}; → 'E' EXCLUDES Timer;⏎'10' EXCLUDES Timer;⏎'OR' EXCLUDES Timer;
    &p.Width > 20 IMPLIES Timer FOR ALL &p IN {{Shade, Base}}; → Shade.Width > 20 IMPLIES Timer;⏎Base.Width > 20 IMPLIES Timer;
    Colour.Child(&n) IMPLIES Timer FOR ALL &n IN {{"Bl" + "ack", "Sea Green"}}; → Black IMPLIES Timer;⏎'Sea Green' IMPLIES Timer;
    &m.Parent() IMPLIES &m.State() {METALS}; → Metal IMPLIES Brass.State();⏎Metal IMPLIES Iron.State();
    CONTRIBUTE &m * &m.Property("Mass") TO Cost {METALS}; → CONTRIBUTE Brass * 1.5 TO Cost;⏎CONTRIBUTE Iron * 2 TO Cost;
    CONTRIBUTE Bulbs-&n + -&n * Timer TO Cost FOR ALL &n IN {{-2}}; → CONTRIBUTE Bulbs - (-2) + 2 * Timer TO Cost;
    CONTRIBUTE &n ^ Bulbs + Bulbs ^ &n TO Cost FOR ALL &n IN {{-2}}; → CONTRIBUTE (-2) ^ Bulbs + Bulbs ^ (-2) TO Cost;
    CONTRIBUTE (&n + 1) * (Bulbs - Min(&n, Bulbs)) TO Cost FOR ALL &n IN {{-4}}; → CONTRIBUTE (-3) * (Bulbs - Min(-4, Bulbs)) TO Cost;
    CONTRIBUTE &n / 1e7 * Timer TO Cost FOR ALL &n IN {{1, 2e7}}; → CONTRIBUTE 1 / 1e7 * Timer TO Cost;⏎CONTRIBUTE 20000000.0 / 1e7 * Timer TO Cost;
    CONTRIBUTE Timer * (&n / 1e7) TO Cost FOR ALL &n IN {{1}}; → CONTRIBUTE Timer * 1e-7 TO Cost;
    CONTRIBUTE Timer * (&n * 3) TO Cost FOR ALL &n IN {{1.1, 1e20, 1.00000000000000000001}}; → CONTRIBUTE Timer * 3.3 TO Cost;⏎CONTRIBUTE Timer * 3e+20 TO Cost;⏎CONTRIBUTE Timer * 3.00000000000000000003 TO Cost;
    CONTRIBUTE Timer * ((&n + 1) / 3) TO Cost FOR ALL &n IN {{1, 2}}; → CONTRIBUTE Timer * (2 / 3) TO Cost;⏎CONTRIBUTE Timer * 1.0 TO Cost;
    CONTRIBUTE Timer / &n TO Cost FOR ALL &n IN {{-1 / 3, 1 / 8}}; → CONTRIBUTE Timer / (-1 / 3) TO Cost;⏎CONTRIBUTE Timer / 0.125 TO Cost;
    Cord > &n EXCLUDES NOT &b FOR ALL &n IN {{-1}}, &b IN {{FALSE}}; → Cord > -1 EXCLUDES TRUE;
    Colour.Selection() = &c IMPLIES NotTrue &c {EACH} WHERE &c = Ivory; → Colour.Selection() = Ivory IMPLIES NotTrue Ivory;
    Colour.Selection().Property("Tone") = &t IMPLIES Timer FOR ALL &t IN {{COLLECT DISTINCT &c.Property("Tone") {EACH}}}; → Colour.Selection().Property("Tone") = "Dark" IMPLIES Timer;⏎Colour.Selection().Property("Tone") = "Light" IMPLIES Timer;
    Colour.Selection().Description() <> &t OR Timer IMPLIES Dimmer FOR ALL &t IN {{"a\"\\u0041\n"}}; → Colour.Selection().Description() <> "a\"\\u0041\n" OR Timer IMPLIES Dimmer;
    &a <> &b AND Timer IMPLIES Dimmer FOR ALL &a IN {{Shade}}, &b IN {{Shade, Base}}; → FALSE AND Timer IMPLIES Dimmer;⏎TRUE AND Timer IMPLIES Dimmer;
    &c AND &c.Property("Price") > 20 AND &c.Property("Pattern") = "Waves" IMPLIES Timer {EACH} WHERE &c <> Ivory; → Black AND FALSE IMPLIES Timer;⏎'Sea Green' AND TRUE AND TRUE IMPLIES Timer;
    AnyTrue(OptionsOf(&f)) IMPLIES AllTrue(&f.Options().State()) FOR ALL &f IN {{Extras}}; → AnyTrue(OptionsOf(Extras)) IMPLIES AllTrue(Extras.Options().State());
    AnyTrue({{COLLECT &c {EACH} WHERE &c.Property("Pattern") = "Waves"}}) IMPLIES Timer; → AnyTrue({{'Sea Green'}}) IMPLIES Timer;
    AllTrue({{COLLECT &c {EACH} WHERE &c.Property("Price") > &n}}) IMPLIES Timer FOR ALL &n IN {{30, 40}}; → AllTrue({{'Sea Green'}}) IMPLIES Timer;⏎AllTrue({{}}) IMPLIES Timer;
    CONTRIBUTE Sum({{COLLECT Max({{COLLECT &m * &n {METALS}}}) FOR ALL &n IN {{2, -3}}}}) TO Cost; → CONTRIBUTE Sum({{Max({{Brass * 2, Iron * 2}}), Max({{Brass * (-3), Iron * (-3)}})}}) TO Cost;
    CONTRIBUTE Sum({{COLLECT DISTINCT &c.Parent() {EACH}}}) TO Cost; → CONTRIBUTE Sum({{Colour}}) TO Cost;
    CONTRIBUTE Sum({{COLLECT DISTINCT OptionsOf(&f) FOR ALL &f IN {{Metal, Metal}}}}) TO Cost; → CONTRIBUTE Sum({{Brass, Iron}}) TO Cost;
    CONTRIBUTE Timer * Count({{COLLECT DISTINCT &c.Property("Tone") {EACH}}}) TO Cost; → CONTRIBUTE Timer * 2 TO Cost;
    CONTRIBUTE {{COLLECT &c.Property("Price") {EACH}}} TO Cost; → CONTRIBUTE Sum({{20, 0, 35}}) TO Cost;
    CONTRIBUTE Timer TO {{COLLECT &t FOR ALL &t IN {{Cost, Watts}}}}; → CONTRIBUTE Timer TO {{Cost, Watts}};
    CONTRIBUTE &x.MinValue() TO &x.MaxValue() FOR ALL &x IN {{Bulbs}}; → CONTRIBUTE Bulbs.MinValue() TO Bulbs.MaxValue();
    CONTRIBUTE 1 TO {{COLLECT DISTINCT &x.MaxValue() FOR ALL &x IN {{Bulbs, Bulbs}}}}; → CONTRIBUTE 1 TO {{Bulbs.MaxValue()}};
    CONTRIBUTE Ceiling(&i.Quantity() ZDIV 2) TO Watts FOR ALL &i IN OptionsOf(Spares); → CONTRIBUTE Ceiling(Fuse.Quantity() ZDIV 2) TO Watts;⏎CONTRIBUTE Ceiling(Wire.Quantity() ZDIV 2) TO Watts;
    -- @ignore needs-rounding⏎CONTRIBUTE &m * 0.5 TO Screws {METALS}; → -- @ignore needs-rounding⏎CONTRIBUTE Brass * 0.5 TO Screws;⏎-- @ignore needs-rounding⏎CONTRIBUTE Iron * 0.5 TO Screws;
    -- @ignore empty-iteration⏎&c IMPLIES Timer {EACH} WHERE FALSE⏎-- @rule Next⏎Timer IMPLIES Dimmer; → -- @ignore empty-iteration⏎/* This statement expands to nothing. */;⏎-- @rule Next⏎Timer IMPLIES Dimmer;
    Timer IMPLIES Dimmer; &m /* why */ IMPLIES -- @note⏎Timer {METALS}; // after → Timer IMPLIES Dimmer; ⏎/* why */⏎-- -- @note⏎Brass IMPLIES Timer;⏎Iron IMPLIES Timer; // after
    -- @rule Fit⏎COMPATIBLE &c OF Colour, &m OF Metal WHERE &c.Property("Price") > 20 * &m.Property("Mass"); → -- @rule Fit⏎-- This allows 1 of 6 combinations:⏎-- | &c          | &m    |⏎-- | 'Sea Green' | Brass |⏎COMPATIBLE &c OF Colour, &m OF Metal WHERE &c.Property("Price") > 20 * &m.Property("Mass");
""")

OTHERS = [
    ("Lamp", "fce", f'ADD &m * &m.Property("Mass") TO Cost {METALS} WHERE &m = Iron; → ADD Iron * 2 TO Cost;'),
    ("Lamp", "fce", "SUBTRACT &n FROM Watts FOR ALL &n IN {-5, 2}; → SUBTRACT (-5) FROM Watts;\nSUBTRACT 2 FROM Watts;"),
    ("Lamp", "fce", "&p.Width <= 30 FOR ALL &p IN {Shade, Base}; → Shade.Width <= 30;\nBase.Width <= 30;"),
    ("Lamp", "fce", "-- @rule R\n-- @class search\nIncMin(&x) FOR ALL &x IN {Bulbs}; → -- @rule R\n-- @class search\nIncMin(Bulbs);"),
    ("Lamp", "cloud", f'&m IMPLIES Cord > &m.suppAttrs["Mass"] {METALS}; → Brass IMPLIES Cord > 1.5;\nIron IMPLIES Cord > 2;'),
    ("Lamp", "cloud", '&i.transAttrs["T"] = Label.Value() FOR ALL &i IN {Fuse}; → Fuse.transAttrs["T"] = Label.Value();'),
    ("Room", "original", "Study IMPLIES &l.Shade.Colour.Ivory FOR ALL &l IN {'Desk Lamp', Bedside}; → Study IMPLIES 'Desk Lamp'.Shade.Colour.Ivory;\nStudy IMPLIES Bedside.Shade.Colour.Ivory;"),
    ("Room", "original", """CONTRIBUTE Count({COLLECT &c FOR ALL &c IN OptionsOf(&l.Base.Metal)}) TO Budget FOR ALL &l IN {Bedside}; → CONTRIBUTE Count({Bedside.Base.Metal.Brass, Bedside.Base.Metal.Iron}) TO Budget;"""),
    ("Room", "original", """&l.Property("Place") = "Bed" IMPLIES Study FOR ALL &l IN {'Desk Lamp', Bedside}; → FALSE IMPLIES Study;\nBedside.Property("Place") = "Bed" IMPLIES Study;"""),
    ("Room", "original", """&l.Property("Place") = "Bed" IMPLIES &l.Dimmer FOR ALL &l IN {Bedside}; → TRUE IMPLIES Bedside.Dimmer;"""),
    ("Room", "original", """CONTRIBUTE Sum({COLLECT DISTINCT &c.Property("Price") FOR ALL &c IN {Bedside.Shade.Colour.Black}}) TO Budget; → CONTRIBUTE Sum({Bedside.Shade.Colour.Black.Property("Price")}) TO Budget;"""),
    ("Room", "original", "&c EXCLUDES Study FOR ALL &c IN OptionsOf(Room.Colour); → Room.Colour.Ivory EXCLUDES Study;\nSlate EXCLUDES Study;"),
]  # fmt: skip
CASES = [("Lamp", "original", case) for case in ORIGINAL] + OTHERS


def expanded(fixture, name="rules.cdl"):
    return expand_file(fixture.workspace, fixture.workspace.file(fixture.path(name)))


def codes_of(fixture, text):
    fixture.workspace.open(fixture.path("rules.cdl"), text)
    return fixture.codes()


@pytest.mark.parametrize(("model", "engine", "case"), CASES)
def test_a_statement_is_written_out_as_valid_cdl(project, model, engine, case):
    text, expected = case.split(" → ")
    fixture = project(text, model=model, engine=engine)
    codes = fixture.codes()
    assert codes == ["logic-generation"] * len(codes) and (not codes or "^ Bulbs" in text)
    expansion = expanded(fixture)
    assert (expansion.text, expansion.notes) == (expected + "\n", [])
    assert set(codes_of(fixture, expansion.text)) == set(codes)


def consequences(workspace, path, numbers, *rounds):
    """Every state, and the ranges of some numbers, for each set of choices in turn. `-` deselects."""
    trial, found = Trial(workspace, workspace.model_file(workspace.file(path))), []
    for names in rounds:
        trial.retry([Choice(find_node(trial.scope, name.lstrip("-")), name[0] != "-") for name in names.split()])
        assert trial.verdict != "undecided"
        is_possible = trial.verdict == "possible"
        found.append(is_possible and (trial.states(), [trial.range(find_node(trial.scope, one)) for one in numbers]))
    assert any(found)
    assert not any("left out" in note for note in trial.notes)
    return found


def linear_rules(model):
    return [case.split(" → ")[0] for *setting, case in CASES if setting == [model, "original"] and "^" not in case]


@pytest.mark.parametrize(
    ("model", "rules", "number", "rounds"),
    [
        *[("Lamp", linear_rules("Lamp")[start::5], "Cost", ["", "Black Iron"]) for start in range(5)],
        ("Room", linear_rules("Room"), "Budget", ["Bedside", "-Bedside"]),
    ],
)
def test_the_expansion_means_the_same(project, model, rules, number, rounds):
    fixture = project("\n".join(rules), model=model)
    workspace, path = fixture.workspace, fixture.path("rules.cdl")
    before = consequences(workspace, path, [number], *rounds)
    workspace.open(path, expanded(fixture).text)
    assert consequences(workspace, path, [number], *rounds) == before


def test_the_example_expands_to_valid_rules_that_mean_the_same(tmp_path):
    shutil.copytree(EXAMPLES / "bicycle", tmp_path, dirs_exist_ok=True)
    workspace = Workspace([str(tmp_path)])
    files = [file for path in workspace.paths() if isinstance(file := workspace.file(path), RuleFile)]
    assert any("FOR ALL" in file.source.text for file in files)
    question = (workspace, str(tmp_path / "bicycle.model.yaml"), ["Height", "Mounting Points"], "Carbon Race S")
    before = consequences(*question)
    for file in files:
        expansion = expand_file(workspace, file)
        workspace.open(file.path, expansion.text)
        assert (expansion.notes, diagnose(workspace, file.path)) == ([], [])
        assert "FOR ALL" not in expansion.text
    assert consequences(*question) == before


def test_names_cannot_leave_a_table_or_a_statement(project):
    fixture = project(r"""
        #- m.model.yaml
        model: M
        children:
          - feature: F
            options: ["a\n-- @rule Evil", 'b\u000aG IMPLIES G; */', "c\\", "@disabled", "\\\e[0m", "it's"]
          - feature: G
            options: [x]
        #- rules.cdl
        -- @rule Only
        COMPATIBLE &f OF F, &g OF G WHERE &f <> &g;
        &f IMPLIES G FOR ALL &f IN OptionsOf(F);
    """)
    text = expanded(fixture).text
    assert codes_of(fixture, text) == []
    units = fixture.workspace.file(fixture.path("rules.cdl")).document.units
    assert [directive.argument for unit in units for directive in unit.directives] == ["Only"]
    assert sum(len(unit.statements) for unit in units) == 7
    assert r'F.Child("a\n-- @rule Evil") IMPLIES G;' in text
    assert "\x1b" not in text


def test_line_ends_and_indentation_are_kept(project):
    fixture = project("")
    fixture.workspace.open(fixture.path("rules.cdl"), f"-- @rule R\r\n  &m IMPLIES Timer\r\n  {METALS};\r\n")
    assert expanded(fixture).text == "-- @rule R\r\n  Brass IMPLIES Timer;\r\n  Iron IMPLIES Timer;\r\n"


@pytest.mark.parametrize(
    "case",
    lines(f"""
        &c IMPLIES Dimer {EACH}; → `Dimer`
        &c IMPLIES {EACH}; → Expected
        Blak IMPLIES Timer; → `Blak`
        -- @ignore syntax-error⏎&c IMPLIES {EACH}; → It has a syntax error.
        &c IMPLIES Timer {EACH} WHERE &c.MaxQuantity() > 1; → the Model files do not say
        Metal.Selection().Property("Tone") = &c.Property("Code") IMPLIES Timer {EACH}; → = 7 IMPLIES Timer`, which has an error
        Cord > &a + &b IMPLIES Timer FOR ALL &a IN {TEN}, &b IN {TEN}; → more than 50 combinations
        COMPATIBLE &a OF Class, &b OF Class WHERE &a <> &b; → more than 50 combinations
        Sum({{COLLECT {{COLLECT Cord * &a * &b FOR ALL &a IN {TEN}}} FOR ALL &b IN {TEN}}}) > 1 IMPLIES Timer; → more than 500 characters
    """),
)
def test_what_cannot_be_written_out_is_left_with_a_note(project, monkeypatch, case):
    monkeypatch.setattr(combinations, "MOST_COMBINATIONS", 50)
    monkeypatch.setattr(writer, "MOST_CHARACTERS", 500)
    text, words = case.split(" → ")
    expansion = expanded(project(f"{text}\n&x IMPLIES Timer FOR ALL &x IN {{Iron}};"))
    assert expansion.text == f"{text}\nIron IMPLIES Timer;\n"
    (note,) = expansion.notes
    assert words in note.message


def test_without_a_model_only_constants_are_iterated(project):
    text = "&x IMPLIES B FOR ALL &x IN OptionsOf(A);\n"
    expansion = expanded(project(text + "A > &n IMPLIES B FOR ALL &n IN {1};", model=None))
    assert expansion.text == text + "A > 1 IMPLIES B;\n"
    assert ["without a Model" in note.message for note in expansion.notes] == [True]


def test_a_mistake_in_the_model_is_noted(project):
    fixture = project("""
        &x IMPLIES F FOR ALL &x IN OptionsOf(F);
        #- m.model.yaml
        model: M
        children: [{feature: F, options: [A, {opton: B}]}]
    """)
    assert ["m.model.yaml has errors" in note.message for note in expanded(fixture).notes] == [True]


@pytest.mark.parametrize(
    "case",
    lines(f"""
        Timer IMPLIES Dimmer;⏎-- $0Metals⏎&m IMPLIES Timer {METALS}⏎-- @rule Next → Brass IMPLIES Timer;⏎Iron IMPLIES Timer;
        Timer IMP$0LIES Dimmer;⏎&m IMPLIES Timer {METALS}; → Timer IMPLIES Dimmer;
        ;⏎$0&x IMPLIES Timer {METALS}; → -- Line 2: Left as it is: `&x` is not declared here.⏎&x IMPLIES Timer {METALS};
    """),
)
def test_one_statement(project, case):
    text, expected = case.split(" → ")
    fixture = project(text)
    path, offset = fixture.cursor
    assert expand_statement(fixture.workspace, fixture.workspace.file(path), offset).annotated == expected + "\n"


def test_lenses(project):
    many = ", ".join(f"&{name} IN {TEN}" for name in "abcdef")
    fixture = project(f"""
        Black IMPLIES Timer; -- &c FOR ALL
        &c IMPLIES &m {EACH}, &m IN OptionsOf(Metal);
        ^^ expands to 6 constraints
        CONTRIBUTE &m TO Cost {METALS} WHERE &m <> Iron;
        ^^^^^^^^^^ expands to 1 contribution
        &x IMPLIES Timer FOR ALL &f IN {{Colour, Metal}}, &x IN OptionsOf(&f);
        ^^ expands to 5 constraints
        &c IMPLIES Timer {EACH} WHERE FALSE;
        ^^ expands to nothing
        COMPATIBLE &c OF Colour, &m OF Metal WHERE &c.Property("Tone") = &m.Property("Tone");
        ^^^^^^^^^^ allows 3 of 6 combinations
        AnyTrue({{COLLECT &c {EACH} WHERE &c.Property("Glossy")}}) IMPLIES Timer;
        ^^^^^^^ collects from 2 elements
        &c IMPLIES Timr {EACH};
        ^^ not expanded: it has an error
        &c IMPLIES Timer {EACH} WHERE &c.MaxQuantity() > 1;
        ^^ not expanded: its elements are unknown
        Cord > Sum(&a, &b, &c, &d, &e, &f) IMPLIES Timer FOR ALL {many};
        ^^^^ expands to 1,000,000 constraints
        Cord > Sum(&a, &b, &c, &d, &e, &f) IMPLIES Timer FOR ALL {many} WHERE &f < 9;
        ^^^^ too many combinations to count
    """)
    file = fixture.workspace.file(fixture.path("rules.cdl"))
    found = [(start, end, expansion_title(fixture.workspace, file, start)) for start, end in lens_statements(file)]
    assert found == [(mark.start, mark.end, mark.label) for mark in fixture.marks]
    assert expansion_title(fixture.workspace, file, 0) == ""
