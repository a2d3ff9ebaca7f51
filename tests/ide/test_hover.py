import pytest

from cdl_ls.ide.hover import hover
from tests.fixtures import lines

EACH = "FOR ALL &c IN OptionsOf(Colour)"


def card(fixture):
    found = hover(fixture.workspace, *fixture.cursor)
    return found and found.card


@pytest.mark.parametrize(
    "case",
    lines(f"""
        Col$0our IMPLIES Dimmer → Lamp.Shade.Colour | Option Feature · exactly 1 selection | The *outside* | 'Sea Green'
        Black$0 IMPLIES Dimmer → Lamp.Shade.Colour.Black | Option | Tone: "Dark" | Glossy: TRUE | Price: 20
        $0Shade.Width > 1 IMPLIES Dimmer → Lamp.Shade | Component · exactly 1 instance
        Shade.$0Width > 1 IMPLIES Dimmer → Decimal Feature · 10 to 60 | it is DECIMAL
        Ba$0se.Nothing IMPLIES → Lamp.Base | 1 to 2 instances
        CONTRIBUTE 1 TO Wat$0ts → Resource · starts at 60 · whole numbers
        Wid$0th > 1 IMPLIES Dimmer → fits 2 nodes | Lamp.Shade.Width | Lamp.Base.Width
        &p.Wid$0th > 1 IMPLIES Dimmer FOR ALL &p IN {{Shade, Base}} → each of 2 nodes
        &$0c IMPLIES Dimmer {EACH} → &c: NODE (Option) | OptionsOf(Colour), 3 elements: Black, Ivory, 'Sea Green'
        &$0c IMPLIES Dimmer {EACH} WHERE &c.Property("Price") > 20 → WHERE keeps 'Sea Green'
        &$0t = "" IMPLIES Dimmer FOR ALL &t IN {{COLLECT DISTINCT &c.Property("Tone") {EACH}}} → &t: TEXT | "Dark", "Light"
        AnyTrue({{COLLECT &$0c {EACH}}}) IMPLIES Dimmer → 3 elements
        &c.Property("Pat$0tern") {EACH} → Property("Pattern"): TEXT | "Waves" on 'Sea Green' | Missing on Black, Ivory
        CONTRIBUTE rou$0nd(Cord) TO Screws → Round(x: number): INTEGER | nearest
        CONTRIBUTE 1.1 $0* 3 TO Cost → 1.1 * 3 is 3.3
        CONTRIBUTE 1 $0/ 3 TO Cost → is about 0.3333333333333333
        Colour.sel$0ection() IMPLIES Dimmer → Selection(): NODE | only at run time
        Black REQ$0UIRES Dimmer → both ways | If B is true, A must be true. | If A is false, B must be false.
        Black imp$0lies Dimmer → If A is true, B must be true. | If B is true, A is free. | If B is false, A must be false.
        "a" NOT LI$0KE "b" IMPLIES Dimmer → does not fit
        -- @model Ro$0om⏎ → Room | Model · original engine
        -- @ignore unknown-no$0de⏎ → No node
    """),
)
def test_hover_says(project, case):
    text, expected = case.split(" → ")
    plain = card(project(text)).plain
    assert [words for words in expected.split(" | ") if words not in plain] == [], plain


@pytest.mark.parametrize(
    "text", ["-- Bla$0ck", "Black IMPLIES  $0  Dimmer", "Noth$0ing IMPLIES Dimmer", "$0", '"Bl$0ack"']
)
def test_nothing_to_say(project, text):
    assert card(project(text)) is None


@pytest.mark.parametrize(
    "case",
    lines(f"""
        CONTRIBUTE Cord * (2 $0^ 3 ^ 2) TO Cost → 2 ^ 3 ^ 2 is 512
        CONTRIBUTE Cord * $0(10 - 3 - 2) TO Cost → (10 - 3 - 2) is 5
        CONTRIBUTE Cou$0nt(OptionsOf(Colour)) TO Cost → Count(OptionsOf(Colour)) is 3
        Black.Parent().Na$0me() LIKE "C%" IMPLIES Timer → Black.Parent().Name() is "Colour"
        Black.Par$0ent().Name() LIKE "C%" IMPLIES Timer → Black.Parent() is Colour
        "ab" NOT LI$0KE "a%" IMPLIES Timer → "ab" NOT LIKE "a%" is FALSE
        AnyTrue({{COL$0LECT &c {EACH} WHERE &c.Property("Glossy")}}) IMPLIES Timer → is 2 elements: Black, 'Sea Green'
        CONTRIBUTE &c * (&c.Property("Price") $0/ 2) TO Cost {EACH} WHERE &c <> Ivory → is:⏎⏎- 10.0 when &c is Black⏎- 17.5 when &c is 'Sea Green'
        &c IMPLIES Timer {EACH} WHERE &c.Property("Price") $0> 20 → - FALSE when &c is Ivory⏎- TRUE when &c is 'Sea Green'
        Sum({{COLLECT &a $0* &b FOR ALL &b IN {{1, 2, 3}}}}) > Cord IMPLIES Timer FOR ALL &a IN {{1, 2, 3}} → - 6 when &a is 3 and &b is 2⏎- and more
    """),
)
def test_a_static_expression_shows_its_value(project, case):
    text, expected = case.split(" → ")
    assert card(project(text)).plain.endswith(expected)


@pytest.mark.parametrize("amount", ["Cord $0/ 2", "1 $0/ 0", "Black $0/ 2", "Nothing $0/ 2"])
def test_other_expressions_show_no_value(project, amount):
    assert card(project(f"CONTRIBUTE {amount} TO Cost")).plain.endswith("even for two integers.")


def test_a_path_through_a_reference_is_shown_in_full(project):
    assert "Room.Bedside.Shade.Colour" in card(project("Bedside.Shade.Colo$0ur", model="Room")).plain


def test_a_users_text_is_not_markdown(project):
    fixture = project("""
        #- m.model.yaml
        model: M
        children:
          - boolean: a```$0b
            description: "# [x](http://h) <b> *y*"
            properties: {__p__: "`"}
    """)
    markdown = card(fixture).markdown
    assert markdown.startswith("````cdl\nM.'a```b'\n````")
    assert r"\# \[x\](http\://h) \<b\> \*y\*" in markdown
    assert r'\_\_p\_\_: `` "`" ``' in markdown


@pytest.mark.parametrize(
    "case",
    lines("""
        - feat$0ure: F → Option Feature | Keys: min, max
        - feature: F⏎  ma$0x: 2 → The most selections | Default: 1
        - integer: I⏎  ma$0x: [broken → The highest value
        - total: T⏎  inte$0ger: true → only whole numbers
        - {component: C, instances: {mi$0n: 0}} → The fewest instances
    """),
)
def test_keys_and_kinds_in_a_model_file(project, case):
    text, expected = case.split(" → ")
    plain = card(project(f"#- m.model.yaml\nmodel: M\nchildren:\n{text}")).plain
    assert [words for words in expected.split(" | ") if words not in plain] == [], plain
