import pytest

from cdl_ls.ide.lenses import lens_nodes, lens_title, lens_uses
from tests.dates.servers import PRICES, with_server
from tests.fixtures import lines

EACH = "FOR ALL &c IN OptionsOf(Colour)"
WATCHED = ("Black", "Ivory", "Sea Green", "Brass", "Iron")

# Each line is a rule of the Lamp, and those of the watched nodes that it reaches.
REACHED = lines(f"""
    &c IMPLIES Dimmer {EACH} → Black, Ivory, Sea Green
    &c IMPLIES Dimmer FOR ALL &c IN 'Lamp'.'Shade'.'Colour' . options() WHERE &c.Property("Price") > 0 → Black, Sea Green
    &c IMPLIES Dimmer {EACH} WHERE &c.Property("Price") > 99 →
    &c EXCLUDES &m {EACH}, &m IN OptionsOf(Metal) WHERE &c.Property("Price") > 20 * &m.Property("Mass") → Sea Green, Brass
    AnyTrue({{COLLECT &c {EACH} WHERE &c.Property("Pattern") = "Waves"}}) IMPLIES Dimmer → Sea Green
    &x IMPLIES Dimmer FOR ALL &x IN {{COLLECT &c {EACH} WHERE &c.Property("Glossy")}} WHERE &x.Property("Price") < 30 → Black
    CONTRIBUTE &p TO Cost FOR ALL &p IN {{COLLECT &c.Property("Price") {EACH} WHERE &c.Property("Glossy")}} → Black, Sea Green
    &o IMPLIES Dimmer FOR ALL &n IN OptionsOf(Base), &o IN OptionsOf(&n.Parent().Metal) WHERE &o.Name() < "C" → Brass
    AnyTrue(OptionsOf(&f)) IMPLIES Dimmer FOR ALL &f IN {{Colour, Metal}} WHERE &f.Name() = "Metal" → Brass, Iron
    CONTRIBUTE &f.Selection() TO Cost FOR ALL &f IN {{Colour, Metal}} WHERE &f.Name() = "Metal" → Brass, Iron
    CONTRIBUTE Metal.Selection().Property("Mass") TO Cost → Brass, Iron
    AllTrue(Brass.Parent().Options()) IMPLIES Dimmer → Brass, Iron
    Colour.Child(&n) IMPLIES Dimmer FOR ALL &n IN {{"Ivory"}} → Ivory
    COMPATIBLE &c OF Colour, &m OF Metal WHERE &c.Property("Price") > 20 * &m.Property("Mass") → {", ".join(WATCHED)}
    -- @rule R⏎-- @table t.csv⏎#- t.csv⏎Colour,Metal⏎Black,* → {", ".join(WATCHED)}
    Colour IMPLIES Metal →
    ;⏎#- other/room.cdl⏎&m IMPLIES Study FOR ALL &m IN OptionsOf(Bedside.Base.Metal) → Brass, Iron
""")


def lenses(fixture, model="lamp.model.yaml"):
    workspace, path = fixture.workspace, fixture.path(model)
    return [
        (node.name, lens_title(workspace, path, node.start), lens_uses(workspace, path, node.start))
        for node in lens_nodes(workspace, path)
    ]


@pytest.mark.parametrize("case", REACHED)
def test_a_rule_counts_once_for_each_node_that_it_reaches(project, case):
    rule, reached = case.split(" →")
    fixture = project(rule)
    assert set(fixture.codes()) <= {"empty-iteration"}
    assert ", ".join(name for name, _, uses in lenses(fixture) for _ in uses if name in WATCHED) == reached.strip()


def test_the_title_and_the_places(project):
    fixture = project("""
        &m IMPLIES Dimmer FOR ALL &m IN OptionsOf(Metal);
                                        ^^^^^^^^^^^^^^^^
        Iron IMPLIES Metal.Selection().Property("Mass") > 1;
        ^^^^
    """)
    found = {name: (title, uses) for name, title, uses in lenses(fixture)}
    assert (found["Iron"][0], found["Brass"][0]) == ("2 references (1 indirect)", "2 references (indirect)")
    assert fixture.spans(found["Iron"][1]) == fixture.marked()


def test_a_feature_s_value_on_the_cloud_engine(project):
    found = lenses(project('Metal.Value() = "Iron";', engine="cloud"))
    assert [name for name, _, uses in found if uses and name in WATCHED] == ["Brass", "Iron"]


def test_each_namesake_is_judged_by_its_own_properties(project):
    fixture = project(with_server(PRICES.replace(";", ' WHERE &d.Property("Price") < 20;')))
    assert [len(uses) for name, _, uses in lenses(fixture, "server.model.yaml") if name == "Disk"] == [1, 0]
