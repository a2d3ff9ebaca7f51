import pytest

from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.ide.refactoring.rename import prepare_rename, rename
from cdl_ls.source.edits import Edit
from tests.fixtures import LAMP, ROOM, lines

EACH = "FOR ALL &c IN OptionsOf(Colour)"


def renamed(fixture, new_name):
    plan = rename(fixture.workspace, *fixture.cursor, new_name)
    return {fixture.name(file.path): text for file, text in plan.texts().items()}


@pytest.mark.parametrize(
    "case",
    lines(rf"""
        Bl$0ack IMPLIES /* Black */ Colour . Black; → Jet → Jet IMPLIES /* Black */ Colour . Jet;
        Col$0our.Black IMPLIES 'Shade'.'Colour'.Ivory → Hue → Hue.Black IMPLIES 'Shade'.'Hue'.Ivory
        Bl$0ack IMPLIES Bl\u0061ck → Men's In → 'Men\'s In' IMPLIES 'Men\'s In'
        Bl$0ack IMPLIES Dimmer → To → 'To' IMPLIES Dimmer
        Bl$0ack IMPLIES Dimmer → add → 'add' IMPLIES Dimmer
        'Sea$0 Green' IMPLIES Dimmer → Teal → 'Teal' IMPLIES Dimmer
        Bl$0ack IMPLIES Iron AND Metal.Iron → Iron → Colour.Iron IMPLIES Metal.Iron AND Metal.Iron
        Bl$0ack IMPLIES'Iron' → Iron → Colour.Iron IMPLIES'Metal'.'Iron'
        Bl$0ack IMPLIES Dimmer → Dimmer → Colour.Dimmer IMPLIES Lamp.Dimmer
        Bl$0ack IMPLIES Timer → Lamp → Colour.Lamp IMPLIES Timer
        Sha$0de.Width > Lamp.Base.Width IMPLIES Shade.Nothing → Hood → Hood.Width > Lamp.Base.Width IMPLIES Hood.Nothing
        Base.Scr$0ews > &p.Screws IMPLIES &p.Child("Screws") > 1 FOR ALL &p IN {{Base}} → "X" → Base.'"X"' > &p.'"X"' IMPLIES &p.Child("\"X\"") > 1 FOR ALL &p IN {{Base}}
        Class.E$0 IMPLIES Dimmer⏎Black IMPLIES Class.E → F → Class.F IMPLIES Dimmer⏎Black IMPLIES Class.F
        Bl$0ack IMPLIES Shade.Black → Jet → Jet IMPLIES Shade.Black
        Bl$0ack IMPLIES ;⏎CALL m(Black) WHEN e → Jet → Jet IMPLIES ;⏎CALL m(Jet) WHEN e
        &$0c IMPLIES AnyTrue({{COLLECT &c {EACH}}}) {EACH}; &c IMPLIES Dimmer {EACH} → d → &d IMPLIES AnyTrue({{COLLECT &c {EACH}}}) FOR ALL &d IN OptionsOf(Colour); &c IMPLIES Dimmer {EACH}
        -- @rule O$0ld name⏎Black IMPLIES Dimmer → New name → -- @rule New name⏎Black IMPLIES Dimmer
    """),
)
def test_rules_after_a_rename(project, case):
    text, new_name, expected = case.split(" → ")
    assert renamed(project(text), new_name)["rules.cdl"] == expected + "\n"


@pytest.mark.parametrize(
    "case",
    lines(r"""
        - boolean: A$0   # A → No → - boolean: No   # A
        - boolean: 'A$0' → it's → - boolean: 'it''s'
        - boolean: "A$0" → a"\b → - boolean: "a\"\\b"
        - {feature: F, options: [A$0, B]} → 1,5 m → - {feature: F, options: ["1,5 m", B]}
        - boolean: !!str A$0 → a: b → - boolean: !!str "a: b"
        - boolean: >-⏎    A$0⏎- text: T → B → - boolean: B⏎- text: T
    """),
)
def test_the_model_file_after_a_rename(project, case):
    text, new_name, expected = case.split(" → ")
    head = "model: M\nchildren:\n"
    assert renamed(project(f"#- m.model.yaml\n{head}{text}"), new_name) == {"m.model.yaml": f"{head}{expected}\n"}


def test_a_rename_reaches_every_model_that_refers_to_the_node(project):
    fixture = project("Dim$0mer IMPLIES Black;\n#- other/room.cdl\nStudy IMPLIES Bedside.Dimmer;")
    assert renamed(fixture, "Study") == {
        "lamp.model.yaml": LAMP.replace("Dimmer", "Study"),
        "other/room.cdl": "Room.Study IMPLIES Bedside.Study;\n",
        "rules.cdl": "Study IMPLIES Black;\n",
    }


def test_renaming_a_model(project):
    fixture = project("// @model La$0mp\nLamp.Dimmer IMPLIES Black;\n#- other/room.cdl\nStudy IMPLIES Bedside.Dimmer;")
    assert renamed(fixture, "Table Lamp") == {
        "lamp.model.yaml": LAMP.replace("model: Lamp", "model: Table Lamp"),
        "other/room.model.yaml": ROOM.replace("to: Lamp", "to: Table Lamp"),
        "rules.cdl": "// @model Table Lamp\n'Table Lamp'.Dimmer IMPLIES Black;\n",
    }


def test_renaming_a_property_covers_one_product_and_spares_another(project):
    fixture = project("""
        #- a/part.model.yaml
        {model: Part, children: [{item: X, properties: &p {Mass: 1}}, {item: Y, properties: *p}]}
        #- a/top.model.yaml
        {model: Top, children: [{reference: P, to: Part, properties: {"Mass": Mass}}]}
        #- a/top.cdl
        X.Property("Ma$0ss") > 0 IMPLIES P.Property("Mass") = "Mass";
        #- b/part.model.yaml
        {model: Part, children: [{item: X, properties: {Mass: 1}}]}
    """)
    assert renamed(fixture, "Net mass") == {
        "a/part.model.yaml": "{model: Part, children: [{item: X, properties: &p {Net mass: 1}}, {item: Y, properties: *p}]}\n",
        "a/top.model.yaml": '{model: Top, children: [{reference: P, to: Part, properties: {"Net mass": Mass}}]}\n',
        "a/top.cdl": 'X.Property("Net mass") > 0 IMPLIES P.Property("Net mass") = "Mass";\n',
    }


@pytest.mark.parametrize(
    "case",
    lines(f"""
        Bl$0ack IMPLIES Dimmer → Ivory → already has a child named `Ivory`
        Bl$0ack IMPLIES Dimmer →   → is empty
        Bl$0ack IMPLIES Dimmer → a⏎b → line break
        Bl$0ack IMPLIES Dimmer → a\\ → ends with a backslash
        Black IMP$0LIES Dimmer → x → no known node
        Wi$0dth > 1 IMPLIES Dimmer → x → stands for `Shade.Width` and `Base.Width`
        Base.Wi$0dth > Width IMPLIES Dimmer → x → `Width` at rules.cdl:1 is ambiguous
        Base.Wi$0dth > &p.Width IMPLIES Dimmer FOR ALL &p IN {{Shade, Base}} → x → also names `Shade.Width`
        Scr$0ews > Base.Child(&n) IMPLIES Dimmer FOR ALL &n IN {{"Screws"}} → x → would reach other nodes
        Scr$0ews > Base.Child("Scr" + "ews") IMPLIES Dimmer → x → would reach other nodes
        Scr$0ews > &p.Colour IMPLIES Dimmer FOR ALL &p IN {{Shade, Base}} → Colour → would reach other nodes
        Bl$0ack IMPLIES Dimmer;⏎'Ivory IMPLIES Black; → x → with a syntax error
        Bl$0ack IMPLIES Dimmer; /* open⏎Black IMPLIES Timer; → x → with a syntax error
        'Sea G$0reen' IMPLIES Dimmer;⏎Sea Green IMPLIES Timer; → x → with a syntax error
        'B$0-1' IMPLIES TRUE;⏎B-1 IMPLIES TRUE;⏎#- m.model.yaml⏎{{model: M, children: [boolean: B-1]}} → x → with a syntax error
        Class.$0A IMPLIES TRUE;⏎Sea A IMPLIES A;⏎#- m.model.yaml⏎{{model: M, children: [{{feature: Class, options: [A, Sea A]}}]}} → x → with a syntax error
        Class.'$0E' IMPLIES Dimmer;⏎E IMPLIES Timer; → x → with a syntax error
        Scr$0ews > &p.Screws IMPLIES Dimmer FOR ALL &p IN ; → x → with a syntax error
        -- @model La$0mp⏎#- room.model.yaml⏎model: Hall⏎#- lamp.model.yaml⏎model: Lamp → Hall → already has a Model named
        -- @model La$0mp⏎#- a/x.cdl⏎-- @model Lamp⏎#- a/h.model.yaml⏎model: Hall⏎#- l.model.yaml⏎model: Lamp → Hall → could not be told apart
        Black.Property("To$0ne") = "" IMPLIES Dimmer → Price → already has a Property "Price"
        &c.Property("Patt$0ern") = "" IMPLIES Dimmer FOR ALL &c IN {{'Sea Green', Iron}} → Mass → would also read
        Black.Property("To$0ne") = Black.Property("To" + "ne") IMPLIES Dimmer → x → from pieces
        &$0c IMPLIES &d {EACH}, &d IN {{Iron}} → &d → already uses `&d`
        &$0c IMPLIES AnyTrue({{COLLECT &c AND &d FOR ALL &d IN {{Iron}}}}) {EACH} → d → already uses `&d`
        &$0c IMPLIES Dimmer {EACH} → a b → cannot be quoted
        -- @rule O$0ne⏎#- more.cdl⏎-- @rule Two → Two → already named `Two`
        #- m.model.yaml⏎{{model: M, children: [{{feature: F, options: &o [A$0]}}, {{feature: G, options: *o}}]}} → B → YAML alias
    """),
)
def test_refusals(project, case):
    text, new_name, reason = case.split(" → ")
    with pytest.raises(Refusal) as refusal:
        renamed(project(text), new_name)
    assert reason in str(refusal.value)


def test_a_broken_model_refuses_although_its_last_good_state_is_known(project):
    fixture = project("Bl$0ack IMPLIES Dimmer")
    assert fixture.diagnostics() == []
    fixture.workspace.edit(fixture.path("lamp.model.yaml"), Edit(0, 0, "[ "))
    with pytest.raises(Refusal, match=r"lamp\.model\.yaml cannot be loaded"):
        renamed(fixture, "Jet")


@pytest.mark.parametrize(
    "case",
    lines(f"""
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() = "Black" → Jet → 1
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() = "Jet" → Jet → 1
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() = "Ivory" → Jet → 0
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() LIKE "Bl%" → Jet → 1
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() LIKE "Bl%" → Blue → 0
        &c IMPLIES Dimmer {EACH} WHERE EndsWith("x" + &c.name(), "k") → Jet → 1
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() = Iron.Property("Tone") → Dark → 1
        &n = "Black" IMPLIES Dimmer FOR ALL &n IN {{COLLECT &c.Name() {EACH}}} → Jet → 1
        Colour.Selection().Name() <> "Black" IMPLIES Dimmer → Jet → 1
        Metal.Selection().Name() <> "Black" IMPLIES Dimmer → Jet → 0
        Jet IMPLIES Dimmer → Jet → 1
    """),
)
def test_warnings(project, case):
    text, new_name, count = case.split(" → ")
    fixture = project(f"Bl$0ack IMPLIES Dimmer;\n{text}")
    warnings = rename(fixture.workspace, *fixture.cursor, new_name).warnings
    assert len(warnings) == int(count)
    assert all("rules.cdl:2" in warning for warning in warnings)


def test_prepare_gives_the_bare_name(project):
    fixture = project("Dimmer IMPLIES 'Sea G$0reen'\n               ^^^^^^^^^^^")
    found = prepare_rename(fixture.workspace, *fixture.cursor)
    assert (found.name, [("rules.cdl", found.occurrence.start, found.occurrence.end)]) == (
        "Sea Green",
        fixture.marked(),
    )
