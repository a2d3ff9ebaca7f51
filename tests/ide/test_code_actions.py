import pytest

from cdl_ls.ide.code_actions import code_actions
from cdl_ls.ide.safe_fixes import safe_fixes
from cdl_ls.source.edits import apply_edits
from tests.fixtures import LAMP, lines


def actions(fixture):
    path, offset = fixture.cursor
    return code_actions(fixture.workspace, path, offset, offset, lambda: None)


def outcome(fixture, words):
    action = next(action for action in actions(fixture) if words in action.title)
    return {fixture.name(file.path): text for file, text in action.plan().finished().texts().items()}


@pytest.mark.parametrize(
    "case",
    lines("""
        Bl$0ak IMPLIES Dimmer → `Black` → Black IMPLIES Dimmer
        Colour.bl$0ack IMPLIES Dimmer → `Black` → Colour.Black IMPLIES Dimmer
        Shade.Bl$0ack IMPLIES Dimmer → `Colour.Black` → Shade.Colour.Black IMPLIES Dimmer
        Class.E$0 IMPLIES Dimmer → `'E'` → Class.'E' IMPLIES Dimmer
        Sea Gr$0een IMPLIES Dimmer → `'Sea Green'` → 'Sea Green' IMPLIES Dimmer
        Black IMPLIES Dimmer$0 -- c⏎Ivory IMPLIES Timer → Insert `;` → Black IMPLIES Dimmer; -- c⏎Ivory IMPLIES Timer
        CONTRIBUTE Cord $0/ 2 TO Screws → Round → CONTRIBUTE Round(Cord / 2) TO Screws
        CONTRIBUTE(Cord $0/ 2) TO Screws → Ceiling → CONTRIBUTE Ceiling(Cord / 2) TO Screws
        Black |$0| Ivory IMPLIES Dimmer → `OR` → Black OR Ivory IMPLIES Dimmer
        'Wi$0dth' > 1 IMPLIES Dimmer → `Base.Width` → Base.'Width' > 1 IMPLIES Dimmer
        CONTRIBUTE Black.Property("pri$0ce") TO Cost → "Price" → CONTRIBUTE Black.Property("Price") TO Cost
        Bl$0ack IMPLIES Iron → Expand to → Lamp.Shade.Colour.Black IMPLIES Iron
        Lamp.Sha$0de.'Width' > 1 IMPLIES Iron → Shorten to → Shade.'Width' > 1 IMPLIES Iron
        Shade /* c */ .Colour.Bl$0ack IMPLIES Iron → Shorten to →  /* c */ Black IMPLIES Iron
        Iron IMPLIES'Colour'.Bl$0ack → Shorten to → Iron IMPLIES'Black'
        Bl$0ack IMPLIES Width > Base.Width;⏎Iron IMPLIES ; → Expand all → Lamp.Shade.Colour.Black IMPLIES Width > Lamp.Base.Width;⏎Iron IMPLIES ;
        Colour.Bl$0ack IMPLIES Lamp.Base.Width > Lamp.Cord → Shorten all → Black IMPLIES Base.Width > Cord
    """),
)
def test_actions(project, case):
    text, title, expected = case.split(" → ")
    assert outcome(project(text), title) == {"rules.cdl": expected + "\n"}


def test_a_shadowed_path_offers_each_candidate(project):
    found = actions(project("Study IMPLIES Col$0our.Ivory", model="Room"))
    assert [action.title for action in found if action.title.startswith("Write")] == [
        "Write `Room.Colour.Ivory`",
        "Write `'Desk Lamp'.Shade.Colour.Ivory`",
        "Write `Bedside.Shade.Colour.Ivory`",
    ]


@pytest.mark.parametrize(
    "case",
    lines("""
        -- @rule R⏎Black⏎  IMPLIES Co$0rd; → -- @rule R⏎-- @ignore type-mismatch⏎Black⏎  IMPLIES Cord;
        Black IMPLIES Timer; Bl$0ak IMPLIES Timer; → Black IMPLIES Timer; ⏎-- @ignore unknown-node⏎Blak IMPLIES Timer;
        -- @ignore type-mismatch -- why⏎Bl$0ak IMPLIES Cord; → -- @ignore type-mismatch, unknown-node -- why⏎Blak IMPLIES Cord;
        -- @rule R⏎Iron IMPLIES Timer;⏎-- @rule R$0⏎Black IMPLIES Timer; → -- @rule R⏎Iron IMPLIES Timer;⏎-- @rule R⏎-- @ignore duplicate-rule⏎Black IMPLIES Timer;
    """),
)
def test_adding_ignore_silences_the_diagnostic(project, case):
    text, expected = case.split(" → ")
    assert outcome(project(text), "@ignore") == {"rules.cdl": expected + "\n"}
    assert project(expected).diagnostics() == []


@pytest.mark.parametrize(
    "case",
    lines("""
        Extras.Re$0mote IMPLIES Dimmer → Option → [Timer, Sensor] → [Timer, Sensor, Remote]
        Metal.'Tin,$0 raw' IMPLIES Dimmer → Option → Mass: 2}⏎ → Mass: 2}⏎          - option: "Tin, raw"⏎
        Metal.Selection() = Ti$0n IMPLIES Dimmer → Option → Mass: 2}⏎ → Mass: 2}⏎          - option: Tin⏎
        Spares.Pl$0ug IMPLIES Dimmer → Item → decimal: true⏎ → decimal: true⏎      - item: Plug⏎
        Black IMPLIES Sm$0art → Boolean → integer: true⏎ → integer: true⏎  - boolean: Smart⏎
        CONTRIBUTE 1 TO Base.Ma$0ss → Total → Mass: 2}⏎ → Mass: 2}⏎      - total: Mass⏎
    """),
)
def test_adding_the_missing_node(project, case):
    text, kind, old, new = case.split(" → ")
    assert outcome(project(text), f"{kind} ") == {"lamp.model.yaml": LAMP.replace(old, new)}


@pytest.mark.parametrize(
    "case",
    lines("""
        children:⏎- feature: F # c⏎- text: T → children:⏎- feature: F # c⏎  options:⏎    - X⏎- text: T
        children:⏎- feature: F⏎  options:⏎  min: 0 → children:⏎- feature: F⏎  options:⏎    - X⏎  min: 0
        children:⏎- feature: F⏎  options: [] → children:⏎- feature: F⏎  options: [X]
        children:⏎- feature: F⏎  options:⏎  - A # c⏎⏎# d → children:⏎- feature: F⏎  options:⏎  - A # c⏎  - X⏎⏎# d
        children: [{feature: F}] → children: [{feature: F, options: [X]}]
    """),
)
def test_a_node_is_added_in_the_files_own_style(project, case):
    old, new = case.split(" → ")
    fixture = project(f"F.$0X IMPLIES TRUE\n#- m.model.yaml\nmodel: M\n{old}")
    assert outcome(fixture, "Add Option") == {"m.model.yaml": f"model: M\n{new}\n"}


def test_adding_a_node_lengthens_the_paths_that_it_would_make_ambiguous(project):
    assert (
        outcome(project("Extras.Ir$0on IMPLIES Iron"), "Add Option")["rules.cdl"] == "Extras.Iron IMPLIES Metal.Iron\n"
    )


@pytest.mark.parametrize(
    "case",
    lines("""
        Bulbs != 1&&Bulbs == 2 || NOT NOT Class.E IMPLIES In → Bulbs <> 1 AND Bulbs = 2 OR NOT (NOT Class.'E') IMPLIES 'In'
        CONSUMES Black.Property(“Price”) + 1 FROM\xa0Cost → CONTRIBUTE (-1) * (Black.Property("Price") + 1) TO Cost
        Black IMPLIES Dimmer⏎CONTRIBUTE 1 TO Cost → Black IMPLIES Dimmer;⏎CONTRIBUTE 1 TO Cost
        -- @ignore nonstandard-syntax⏎NOT NOT Black IMPLIES Dimmer → unchanged
        Blak IMPLIES black AND Width > 1; CONTRIBUTE Cord TO Screws; CONTRIBUTE 007 TO Cost → unchanged
        CONSUMES OptionsOf(Metal) FROM Cost → unchanged
        Black⏎Ivory IMPLIES Dimmer → unchanged
        !Bulbs = 1 IMPLIES Dimmer; Bulbs => 1 IMPLIES Dimmer → unchanged
        ‘Men’s’ IMPLIES Dimmer → unchanged
    """),
)
def test_safe_fixes(project, case):
    text, expected = case.split(" → ")
    fixture = project(text)
    edits, _ = safe_fixes(fixture.workspace, fixture.path("rules.cdl"))
    assert apply_edits(text, edits) == (text if expected == "unchanged" else expected)
