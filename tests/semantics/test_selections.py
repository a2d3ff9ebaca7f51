import pytest

from cdl_ls.source.edits import apply_edits
from tests.fixtures import cases, lines

MODEL = """\
#- lift.model.yaml
model: Lift
bom: true
children:
  - feature: Finish
    options:
      - {option: Stainless, properties: {Kg: 16, Kind: Metal, Cost: 2}}
      - {option: Glass, properties: {Kind: Clear, cost: 3}}
  - feature: Door
    options:
      - {option: Glass, properties: {Kg: 3}}
      - {option: Oak, properties: {Kg: 5}}
  - option_class: Drive
    max: 1
    children:
      - {item: Kit, required: true}
      - {item: Belt, properties: {Kg: 1}}
      - {item: Chain, effective: {until: 2001-01-01}}
      - {item: Rope, effective: {from: 2200-01-01}, properties: {Kg: 2}}
  - {option_class: Cable, max: 1, effective: {until: 2020-01-01}, children: [{item: Ribbon}]}
  - {option_class: Cable, max: 1, effective: {from: 2020-01-01}, children: [{item: Fibre}]}
  - boolean: Goods
  - text: Label
  - total: Mass
#- rules.cdl
"""
CLOUD = MODEL.replace("bom: true", "bom: true\nengine: cloud")

SILENT = lines("""
    CONTRIBUTE Drive.Selection().Property("Kg") + Door.Selection().Property("Kg") TO Mass
    -- @ignore logic-generation⏎Stainless IMPLIES Finish.Selection().Property("Kg") > 3
    -- @ignore logic-generation⏎CONTRIBUTE Stainless * Finish.Selection().Property("Kg") TO Mass
    -- @ignore logic-generation⏎Finish.Selection().Name() <> "Glass" IMPLIES Finish.Selection().Property("Kg") > 3
    -- @ignore logic-generation⏎Finish.Selection().Property("Kind") = "Metal" AND Finish.Selection().Property("Kg") > 3 IMPLIES Goods
    CONTRIBUTE &f.Selection().Property("Kg") TO Mass FOR ALL &f IN {Finish, Door} WHERE &f.Name() = "Door"
    &f.Selection().Name() = "Oak" IMPLIES Goods FOR ALL &f IN {Finish, Door}
    Finish.Selection().Name() = &o.Name() IMPLIES &o FOR ALL &o IN OptionsOf(Door)
    Finish.Selection().Name() = &n OR Door.Selection().Name() = &n IMPLIES Goods FOR ALL &n IN {"Stainless", "Oak"}
    Finish.Selection().Name() = &n IMPLIES Goods FOR ALL &n IN {"Stainless", "Oak"} WHERE &n <> "Oak"
    Finish.Selection().Name() = "" OR Finish.Selection().Name() < "H" IMPLIES Goods
    Drive.Selection().Name() = "Chain" OR Drive.Selection() = Rope IMPLIES Goods
    Cable.Selection().Name() = "Ribbon" IMPLIES Goods; Cable.Selection() = Ribbon OR Cable.Selection() = Fibre IMPLIES Goods
""")

WARNED = cases("""
    CONTRIBUTE Finish.Selection().Property("Kg") * Finish.Selection().Property("Cost") TO Mass;
                                           ^^^^ unknown-property: `Finish.Glass` has no Property "Kg"
                                                                               ^^^^^^ unknown-property: Model has "cost"

    Oak IMPLIES Finish.Selection().Property("Kg") > 3 AND Finish.Selection().Property("Kind") = "Metal";
                                            ^^^^ unknown-property

    CONTRIBUTE Sum({COLLECT &f.Selection().Property("Kg") FOR ALL &f IN {Finish, Door}}) TO Mass;
                                                    ^^^^ unknown-property: `Finish.Glass` has

    Finish.Selection().Name() = "Stainles" OR "oak" <> Door.Selection().Name() IMPLIES Goods;
                                ^^^^^^^^^^ unknown-node: Did you mean `"Stainless"`
                                              ^^^^^ unknown-node: No option of `Door` is named "oak"

    Equals(Door.Selection().Name(), "Pi" + "ne") IMPLIES NotEquals("Ash", Door.Selection().Name());
                                    ^^^^^^^^^^^ unknown-node: are "Glass" and "Oak"
                                                                   ^^^^^ unknown-node

    &f.Selection().Name() = &n IMPLIES Goods FOR ALL &f IN {Finish, Door}, &n IN {"Oak", "Glas"};
                                                                                         ^^^^^^ unknown-node: `Finish` or `Door`

    Door.Selection() = Finish.Glass IMPLIES Drive.Selection() <> Kit AND Drive.Selection().Name() <> "Kit";
                       ^^^^^^^^^^^^ unknown-node: Did you mean `Door.Glass`
                                                                 ^^^ unknown-node: a required child
                                                                                                     ^^^^^ unknown-node: a required child

    Cable.Selection().Name() = "Fiber" IMPLIES Goods;
                               ^^^^^^^ unknown-node: Did you mean `"Fibre"`
""")


@pytest.mark.parametrize("rule", SILENT)
def test_what_may_be_meant_gets_nothing(project, rule):
    assert project(MODEL + rule).diagnostics() == []


@pytest.mark.parametrize("text", WARNED)
def test_warnings(project, text):
    fixture = project(MODEL + text)
    fixture.assert_marks_are_the_diagnostics()
    assert {one.severity for one in fixture.diagnostics()} == {"warning"}


def test_on_the_cloud_engine(project):
    (text,) = cases("""
        Finish.Value() = "Stainles" OR Finish.Value() <> "Glass" OR Label.Value() = "Stainles";
                         ^^^^^^^^^^ unknown-node: Did you mean `"Stainless"`
        ADD Finish.Selection().userAttrs["Kg"] + Door.Selection().suppAttrs["Kg"] TO Mass;
                                         ^^^^ unknown-property
        Finish.Value() = "Stainless" IMPLIES Finish.Selection().suppAttrs["Kg"] > 1;
    """)
    project(CLOUD + text).assert_marks_are_the_diagnostics()


def test_the_fix_respells_the_name(project):
    fixture = project(MODEL + 'Door.Selection().Name() = "Oka" IMPLIES Goods;')
    ((fix,),) = [one.fixes for one in fixture.diagnostics()]
    assert apply_edits(fixture.texts["rules.cdl"], fix.edits) == 'Door.Selection().Name() = "Oak" IMPLIES Goods;\n'


@pytest.mark.parametrize(
    ("rule", "old", "new", "code"),
    [
        ('CONTRIBUTE Door.Selection().Property("Kg") TO Mass', "Kg: 5", "Lb: 5", "unknown-property"),
        ('CONTRIBUTE Drive.Selection().Property("Kg") TO Mass', "2001", "2201", "unknown-property"),
        (
            'CONTRIBUTE Drive.Selection().Property("Kg") TO Mass',
            "required: true",
            "required: false",
            "unknown-property",
        ),
        ('Door.Selection().Name() = "Oak" IMPLIES Goods', "Oak", "Ash", "unknown-node"),
    ],
)
def test_the_verdict_follows_the_model(project, rule, old, new, code):
    # Namesakes make every rule be checked again.
    fixture = project("".join(line for line in MODEL.splitlines(True) if "Cable" not in line) + rule)
    text = fixture.texts["lift.model.yaml"]
    for edited, codes in [(text, []), (text.replace(old, new), [code]), (text, [])]:
        fixture.workspace.open(fixture.path("lift.model.yaml"), edited)
        assert fixture.codes() == codes
