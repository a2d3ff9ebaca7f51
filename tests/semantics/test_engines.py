import pytest

from cdl_ls.ide.code_actions import code_actions
from cdl_ls.ide.completion import complete
from cdl_ls.ide.hover import hover
from cdl_ls.ide.refactoring.rename import rename
from cdl_ls.source.edits import Edit
from tests.fixtures import lines


@pytest.mark.parametrize(
    "case",
    lines("""
        ADD Cord TO Cost; SUBTRACT 1 FROM Cost → wrong-engine wrong-engine | |
        CONTRIBUTE Cord TO Cost → | wrong-engine | wrong-engine
        CONSUMES Cord FROM Cost → nonstandard-syntax | wrong-engine | wrong-engine
        Black DEFAULTS Dimmer → | wrong-engine | wrong-engine
        NotTrue Black IMPLIES Cord ZDIV 2 > ATan2(1, 2) → | wrong-engine wrong-engine wrong-engine |
        Cord <= 3 → missing-relation | |
        Cord + 3 → missing-relation | type-mismatch | type-mismatch
        Bulbs IMPLIES Dimmer → | type-mismatch | type-mismatch
        Label.Value() = "x" IMPLIES Dimmer → not-static | not-static |
        Label <> "x" IMPLIES Equals(Label.Value(), "y") → not-static not-static | not-static not-static |
        Contains(Label, "x") IMPLIES Label.Value() LIKE "y%" → not-static not-static | not-static not-static |
        Label + "x" = "y" IMPLIES Dimmer → not-static | not-static | not-static
        &c IMPLIES Dimmer FOR ALL &c IN {Black} WHERE BeginsWith(Label, &c.Name()) → not-static | not-static | not-static
        NotEquals(Colour.Selection().Name(), "Black") IMPLIES Dimmer → | |
        Black.Property("Glossy") IMPLIES Dimmer → | | wrong-engine
        Black.userAttrs["Glossy"] IMPLIES Black.suppAttrs["Nope"] → wrong-engine wrong-engine | wrong-engine wrong-engine | unknown-property
        &c IMPLIES Dimmer FOR ALL &c IN {Black} WHERE &c.transAttrs["x"] → wrong-engine | wrong-engine | not-static
        AggregateSum(Screws) > Extras.SelectedCount() IMPLIES Dimmer → wrong-engine wrong-engine | |
        Fuse.RelativeQuantity() > 1 IMPLIES SubsetOf(Union(Base), Base) → wrong-engine wrong-engine wrong-engine | | wrong-engine wrong-engine wrong-engine
        COMPATIBLE &e OF Extras, &s OF Spares WHERE &e <> &s → | wrong-engine | wrong-engine
        COMPATIBLE &e OF Extras, &m OF Metal WHERE &e <> &m → | |
        -- @rule R⏎-- @class search⏎TRUE IMPLIES MinFirst(Cord) → wrong-engine wrong-engine | | wrong-engine
        -- @rule R⏎-- @class search⏎;⏎-- @rule S⏎TRUE IMPLIES Assign(Cord) → wrong-engine wrong-engine | wrong-engine | wrong-engine
        -- @rule R⏎-- @class default⏎TRUE IMPLIES Dimmer;⏎ADD 1 TO Cost → wrong-engine wrong-engine | | wrong-engine
    """),
)
def test_each_engine(project, case):
    rule, expected = case.split(" →")
    found = [project(rule, engine=engine).codes() for engine in ("original", "fce", "cloud")]
    assert found == [codes.split() for codes in expected.split("|")]


@pytest.mark.parametrize(("engine", "severity"), [("original", "error"), ("fce", "warning"), ("cloud", "warning")])
def test_what_the_table_lacks_is_only_a_warning_on_later_engines(project, engine, severity):
    assert [one.severity for one in project("Novel(Cord) IMPLIES Cord.Novel()", engine=engine).diagnostics()] == [
        severity
    ] * 2


def test_changing_a_class_rechecks_the_rest_of_its_rule(project):
    fixture = project("-- @rule R\n-- @class search\nDimmer;\nTimer;\nBlack;\nAssign(Cord);", engine="fce")
    assert fixture.codes() == []
    place = fixture.texts["rules.cdl"].index("search")
    fixture.workspace.edit(fixture.path("rules.cdl"), Edit(place, place + len("search"), "constraint"))
    assert fixture.codes() == ["wrong-engine"]


@pytest.mark.parametrize(
    "case",
    lines("""
        fce → $0CONTRIBUTE Cord TO Cost → ADD Cord TO Cost
        fce → $0CONSUMES Cord FROM Cost → SUBTRACT Cord FROM Cost
        original → $0ADD Cord TO Cost → CONTRIBUTE Cord TO Cost
        original → $0SUBTRACT Cord + 1 FROM Cost → CONTRIBUTE (-1) * (Cord + 1) TO Cost
        cloud → ADD Black.$0Property("Price") TO Cost → ADD Black.userAttrs["Price"] TO Cost
        fce → ADD Black.$0suppAttrs["Price"] TO Cost → ADD Black.Property("Price") TO Cost
        fce → $0NotTrue(Black) IMPLIES Dimmer → NOT(Black) IMPLIES Dimmer
        fce → -- @rule R⏎Black $0DEFAULTS Dimmer;⏎Iron DEFAULTS Timer → -- @rule R⏎-- @class default⏎Black IMPLIES Dimmer;⏎Iron IMPLIES Timer
    """),
)
def test_fixes(project, case):
    engine, text, expected = case.split(" → ")
    fixture = project(text, engine=engine)
    path, offset = fixture.cursor
    action = code_actions(fixture.workspace, path, offset, offset, lambda: None)[0]
    assert list(action.plan().texts().values()) == [expected + "\n"]
    assert project(expected, engine=engine).diagnostics() == []


def test_editor_features_on_the_cloud_engine(project):
    def labels(text):
        fixture = project(text, engine="cloud")
        return {item.label for item in complete(fixture.workspace, *fixture.cursor).items}

    assert {"ADD", "SUBTRACT", "CONTRIBUTE"} & labels("$0") == {"ADD", "SUBTRACT"}
    assert {"userAttrs", "Property"} & labels("Black.$0") == {"userAttrs"}
    assert "FROM" in labels("SUBTRACT 1 $0")
    assert "Tone" in labels('Black.userAttrs["$0')
    assert labels('Colour.Selection().suppAttrs["Tone"] = "$0') == {"Dark", "Light"}
    fixture = project(
        'ADD Black.userAttrs["Pri$0ce"] + Ivory.suppAttrs["Price"] + Ivory.transAttrs["Price"] TO Cost', engine="cloud"
    )
    assert "20 on Black" in hover(fixture.workspace, *fixture.cursor).card.plain
    texts = rename(fixture.workspace, *fixture.cursor, "Sales.List").texts().values()
    assert (
        'ADD Black.userAttrs["Sales.List"] + Ivory.suppAttrs["Sales.List"] + Ivory.transAttrs["Price"] TO Cost\n'
        in texts
    )
