import pytest

from cdl_ls.ide.completion import complete
from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover
from cdl_ls.source.edits import Edit, apply_edits
from tests.fixtures import lines
from tests.strategies import STATEMENTS

EACH = "FOR ALL &c IN OptionsOf(Colour)"


def offered(fixture):
    return complete(fixture.workspace, *fixture.cursor)


def labels(fixture):
    return [item.label for item in offered(fixture).items]


def accept(fixture, label):
    found = offered(fixture)
    item = next(item for item in found.items if item.label == label)
    edits = [Edit(*item.span or (found.start, found.end), item.text), *filter(None, [item.extra_edit])]
    return apply_edits(fixture.texts["rules.cdl"], edits).removesuffix("\n")


@pytest.mark.parametrize(
    "case",
    lines(f"""
        Shade.$0 → Width, Colour, MinInstances, Name, Property → Screws, Selection, State, Options, Round, IMPLIES
        Colour.$0 IMPLIES Dimmer; → Black, Selection, Options, State → Quantity, MinInstances, userAttrs
        Extras.$0 → Timer, Options → Selection
        Dimmer IMPLIES Colour.$0⏎Brass IMPLIES Timer; → Black → Brass
        Dimmer IMPLIES Colour.$0⏎-- @rule Next⏎Brass IMPLIES Timer; → Black → Brass
        Colour.Selection().$0 → Property, Name, Quantity → Black, Selection
        &p.$0 FOR ALL &p IN {{Shade, Base}} → Width, Colour, Screws → State
        &c IMPLIES Dimmer {EACH} WHERE &c.$0 → Property, Name → Options, Black
        Black.Name().$0 →  → Name, Property
        Nothing.$0 →  → Name
        sg$0 → Sea Green → Black
        Dimmer IMPLIES wi$0 → Wire, Shade.Width, Base.Width → Width
        Black.Property("$0 → Tone, Glossy, Price → Pattern, Mass, Black
        &c.Property("P$0") > 1 IMPLIES Dimmer {EACH}; → Price, Pattern → Tone
        Metal.Selection().Property($0) → Tone, Mass → Price, Black
        Base.Child("$0") → Width, Screws → Colour
        &c IMPLIES Dimmer {EACH} WHERE &c.Property("Tone") = "$0 → Dark, Light → Waves, Black
        &c IMPLIES Dimmer {EACH} WHERE &c.Property("Glossy") <> "$0"; → True, False → Dark
        &c IMPLIES Dimmer {EACH} WHERE &c.Property("Price") = $0 → 20, 35, &c → Dark
        &c IMPLIES Dimmer {EACH} WHERE Equals(&c.Name(), "$0") → Black, Sea Green → Dark
        &$0 IMPLIES Dimmer {EACH} → &c → Black
        AnyTrue({{COLLECT &m FOR ALL &m IN {{Iron}}}}) IMPLIES &$0 {EACH} → &c → &m
        AnyTrue({{COLLECT $0 FOR ALL &m IN {{Iron}}}}) IMPLIES &c {EACH} → &c, &m, DISTINCT → COLLECT
        &paint IMPLIES Dimmer FOR ALL $0 → &paint → Black, IN
        $0 → CONSTRAIN, CONTRIBUTE, COMPATIBLE, CONTRIBUTE … TO …, Black, AnyTrue, NOT → IMPLIES, TO, ADD
        Black IMPLIES Dimmer; $0 → CONSTRAIN → AND
        Black $0 → IMPLIES, REQUIRES, EXCLUDES, NEGATES, DEFAULTS, AND, OR → Dimmer, TO, FOR ALL, WHERE, LIKE, CONSTRAIN
        Black IMPLIES Dimmer $0 → FOR ALL, AND → IMPLIES, WHERE, TO, CONSTRAIN
        Black IMPLIES Dimmer⏎$0⏎-- @rule Next⏎ → FOR ALL → IMPLIES, CONSTRAIN
        AnyTrue(Black $0 → AND → IMPLIES, FOR ALL
        CONTRIBUTE Cord $0 → TO → IMPLIES, FROM, FOR ALL
        CONTRIBUTE Cord TO Cost $0 → FOR ALL → TO, AND
        &c IMPLIES Dimmer FOR ALL &c $0 → IN → OF, WHERE, Black
        &c IMPLIES Dimmer FOR ALL &c IN $0 → OptionsOf, Colour, COLLECT … FOR ALL … → Round, TRUE, NOT
        &c IMPLIES Dimmer {EACH} $0 → WHERE → FOR ALL, AND, IMPLIES
        &c IMPLIES Dimmer {EACH} WHERE &c.Name() $0 → LIKE, NOT LIKE → WHERE, ZDIV
        COMPATIBLE &c $0 → OF → IN
        AnyTrue({{$0 → COLLECT, Black → DISTINCT
        -- @$0 → model, rule, ignore → Black
        -- @model $0 → Lamp, Room → Black
        -- @ignore unknown-node, unu$0 → unused-variable → unknown-node
    """),
)
def test_what_is_offered(project, case):
    text, present, absent = case.split(" → ")
    found = labels(project(text))
    assert set(filter(None, present.split(", "))) <= set(found), found
    assert not set(absent.split(", ")) & set(found), found


@pytest.mark.parametrize("text", ["-- Bl$0", "/* Colour.$0 */", "CONTRIBUTE 1.$0", 'Label = "Bl$0', "'Black'$0"])
def test_nothing_is_offered(project, text):
    assert labels(project(text)) == []


@pytest.mark.parametrize(
    "case",
    lines(r"""
        Dimmer IMPLIES sea$0; → Sea Green → Dimmer IMPLIES 'Sea Green';
        Dimmer IMPLIES 'Sea G$0; → Sea Green → Dimmer IMPLIES 'Sea Green';
        Dimmer IMPLIES 'Sea G$0'; → Sea Green → Dimmer IMPLIES 'Sea Green';
        'Sea$0 IMPLIES 'Dimmer'; → Sea Green → 'Sea Green' IMPLIES 'Dimmer';
        CONTRIBUTE 'Wi$0' TO Cost → Shade.Width → CONTRIBUTE Shade.Width TO Cost
        Colour.'S$0 IMPLIES Dimmer → Sea Green → Colour.'Sea Green' IMPLIES Dimmer
        Class.$0 → E → Class.'E'
        Class.In$0 IMPLIES Dimmer → In → Class.'In' IMPLIES Dimmer
        Class.1$0 → 10 → Class.'10'
        Bl$0ue IMPLIES Dimmer → Black → Black IMPLIES Dimmer
        Black.Property("To$0 → Tone → Black.Property("Tone"
        Black.Property("To$0") = "x" → Tone → Black.Property("Tone") = "x"
        Black.Property("To$0) = "x" → Tone → Black.Property("Tone") = "x"
        Colour.Sel$0 → Selection → Colour.Selection()
        Colour.Sel$0() → Selection → Colour.Selection()
        Dimmer IMPLIES Sea Gr$0; → Sea Green → Dimmer IMPLIES 'Sea Green';
        Class.A-$0 → A-1 → Class.'A-1'
        Black IMPLIES Dimmer FOR AL$0 → FOR ALL → Black IMPLIES Dimmer FOR ALL
        Black.Name() NOT L$0 → NOT LIKE → Black.Name() NOT LIKE
        Black IMPLIES NOT L$0 → Label → Black IMPLIES NOT Label
        Black IMPLIES Dimmer⏎CONTR$0 → CONTRIBUTE → Black IMPLIES Dimmer⏎CONTRIBUTE
        Black imp$0 → IMPLIES → Black IMPLIES
    """),
)
def test_what_is_inserted(project, case):
    text, label, expected = case.split(" → ")
    assert accept(project(text), label) == expected


def test_paths_through_references_come_out_unambiguous(project):
    assert accept(project("dimm$0", model="Room"), "Desk Lamp.Dimmer") == "'Desk Lamp'.Dimmer"
    assert accept(project("colo$0", model="Room"), "Room.Colour") == "Room.Colour"
    assert accept(project("Metal.$0", model="Room"), "Iron") == "'Desk Lamp'.Base.Metal.Iron"


@pytest.mark.parametrize(
    "case",
    lines(f"""
        Dimmer IMPLIES B$0 → Black, Base
        Dimmer IMPLIES Co$0 → Colour, Cord
        CONTRIBUTE Co$0 TO Cost → Cord, Colour
        CONTRIBUTE 1 TO $0 → Cost, Black, Shade, Label
        Dimmer IMPLIES $0 {EACH} → &c, Black, AnyTrue, Cord
        Cord > Base.$0 → Width, Metal, Name
        &c IMPLIES Dimmer FOR ALL &c IN $0 → OptionsOf, Colour
        Metal.Selection() = $0 → Iron, Metal
        AnyTrue(OptionsOf(C$0 → Colour, Cord
        &c IMPLIES Dimmer {EACH} WHERE &c.$0 → Property, State
    """),
)
def test_the_expected_type_comes_first(project, case):
    text, order = case.split(" → ")
    assert [label for label in labels(project(text)) if label in order.split(", ")] == order.split(", ")


def test_a_large_model_gives_a_partial_list_that_still_finds_a_name(project):
    model = "#- m.model.yaml\nmodel: M\nchildren:\n" + "".join(f"- boolean: Part{n}\n" for n in range(3000))
    everything = offered(project(f"{model}#- rules.cdl\n$0"))
    assert (len(everything.items), everything.is_partial) == (200, True)
    assert labels(project(f"{model}#- rules.cdl\np2999$0")) == ["Part2999"]


@pytest.mark.parametrize("statement", STATEMENTS)
def test_every_feature_answers_at_every_place_of_a_statement_as_it_is_typed(project, statement):
    fixture = project("")
    workspace, path = fixture.workspace, fixture.path("rules.cdl")
    for offset in range(len(statement) + 1):
        for text in (statement, statement[:offset]):
            workspace.open(path, text)
            found = complete(workspace, path, offset)
            assert found.start <= offset <= found.end <= len(text)
            assert all(item.card().markdown for item in found.items[:3] if item.card)
            shown = hover(workspace, path, offset)
            assert shown is None or shown.start <= offset <= shown.end
            assert all(place.end <= len(place.source.text) for place in definitions(workspace, path, offset))


@pytest.mark.parametrize(
    "case",
    lines("""
        $0 → model → feature, children
        model: M⏎$0 → engine, bom, children → model, options
        model: M⏎engine: $0 → original, fce, cloud → children
        model: M⏎children:⏎  - $0 → feature, component, item → option, model, min
        model: M⏎children:⏎- feature: F⏎  min: 1⏎  $0⏎  options: [A]⏎- total: T → max, counted → min, options, initial
        model: M⏎children:⏎  - feature: F⏎    options:⏎      - opt$0 → option → options
        model: M⏎children:⏎  - feature: F⏎    options:⏎      - option: A⏎        $0 → properties, id → max
        model: M⏎children:⏎  - feature: F⏎    options: [A]⏎  - total: T⏎    in$0 → initial, integer → instances
        model: M⏎children:⏎  - total: T⏎    integer: $0 → true, false → unlimited
        model: M⏎children:⏎  - integer: $0 →  → true
        model: M⏎children:⏎  - component: C⏎    instances: {min: 0, $0} → max → min, children
        model: M⏎children:⏎  - component: C⏎    instances:⏎      max: u$0 → unlimited → max
        model: M⏎children:⏎  - reference: R⏎    to: $0 → Other Part → M
        model: M⏎children:⏎  - {item: A, properties: {Mass: 1}}⏎  - item: B⏎    properties: {$0} → Mass → required
        model: M⏎children:⏎  - {item: A, $0} → required, decimal → item, children
        model: M⏎# $0 →  → children
    """),
)
def test_in_a_model_file(project, case):
    text, present, absent = case.split(" → ")
    found = labels(project(f"#- other.model.yaml\nmodel: Other Part\n#- m.model.yaml\n{text}"))
    assert set(filter(None, present.split(", "))) <= set(found), found
    assert not set(absent.split(", ")) & set(found), found
