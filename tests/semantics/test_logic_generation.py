"""Rules that pass Validate, and that Oracle ignores when it generates logic."""

import pytest

from cdl_ls.semantics.generation.table import EXAMPLE_MODELS, RESTRICTIONS
from cdl_ls.source.edits import apply_edits
from tests.fixtures import Project, lines


def project(tmp_path, engine, rule):
    desk, lamp = (model.replace("\n", f"\nengine: {engine}\n", 1) for model in EXAMPLE_MODELS)
    rule = rule if engine == "original" else rule.replace("CONTRIBUTE", "ADD")
    return Project(
        tmp_path, f"#- desk.model.yaml\n{desk}#- lamp/lamp.model.yaml\n{lamp}#- rules.cdl\n-- @rule R\n{rule}"
    )


@pytest.mark.parametrize(
    ("restriction", "engine"),
    [pytest.param(one, engine, id=f"{engine} {one.wrong}") for one in RESTRICTIONS for engine in one.engines],
)
def test_the_examples_of_the_table(tmp_path, restriction, engine):
    [found] = project(tmp_path / "wrong", engine, restriction.wrong).diagnostics()
    assert (found.severity, found.drops_rule) == ("warning", True)
    assert "Oracle will ignore the whole rule" in found.message
    assert found.code == restriction.same_as or (found.code, found.help) == ("logic-generation", restriction.cure)
    assert project(tmp_path / "right", engine, restriction.right).diagnostics() == []


@pytest.mark.parametrize(
    "case",
    lines("""
    original | Lock IMPLIES Depth > 3 AND Oiled;
    original | Felt IMPLIES Neighbour.Watts > 9;
    original | CONTRIBUTE Drawer.InstanceCount() TO Shelf.MinInstances();
    original | CONTRIBUTE Width ^ 2 + Pow(Legs, Oak.Property("Extra")) + 2 ^ 0.5 TO Price;
    original | CONTRIBUTE 1 TO &n FOR ALL &n IN {Oiled, Legs} WHERE &n.Name() = "Legs";
    original | Wood.Selection().Description() = "Pale" IMPLIES Oiled;
    original | AnyTrue({COLLECT &w FOR ALL &w IN OptionsOf(Wood) WHERE &w.Property("Extra") > 0}) IMPLIES Oiled;
    original | &w IMPLIES Oiled FOR ALL &w IN {COLLECT &o FOR ALL &o IN OptionsOf(Wood) WHERE &o.Name() = "Oak"}⏎WHERE &w.Property("Extra") > 0;
    original | CONTRIBUTE &w * &w.Property("Extra") TO Price FOR ALL &w IN OptionsOf(Wood) WHERE &w.Name() = "Oak";
    original | CONTRIBUTE Truncate(Width, 2) TO Price;
    original | -- @ignore logic-generation⏎Lock IMPLIES Glass;
    fce | Lock IMPLIES Glass;
    fce | Price = Width ^ 0.5 + Pow(Width, -2);
    fce | ADD Depth * Height TO Volume;
    fce | ADD Depth * Depth * Legs TO Price;
    fce | ADD AggregateSum(Depth) * AggregateSum(Height) TO Price;
    fce | SubsetOf(Light, Union(Neighbour, Drawer));
    fce | Wood.Selection().Property("Tone") = "Dark" IMPLIES Oiled;
    fce | -- @class search⏎Assign(Drawer.InstanceCount());
    cloud | Price = Pow(Width, Legs) + Truncate(Width, 2);
    """),
)
def test_what_is_accepted_or_in_doubt_gets_nothing(tmp_path, case):
    assert project(tmp_path, *case.split(" | ")).diagnostics() == []


@pytest.mark.parametrize(
    "case",
    lines("""
    original | logic-generation | Lock AND Glass AND Felt IMPLIES Neighbour.Watts > 9;
    original | logic-generation | Lock IMPLIES Neighbour.Lamp.Watts > 9;
    original | logic-generation | Light.Arm.Jointed IMPLIES Lock;
    original | logic-generation | CONTRIBUTE 1 TO {Oiled, Legs};
    original | logic-generation | CONTRIBUTE 1 TO Desk;
    original | logic-generation | CONTRIBUTE 2 ^ Legs TO Price;
    original | logic-generation | AnyTrue(Inlay.Options()) IMPLIES Oiled;
    original | logic-generation | Oak AND Wood.Selection().Property("Extra") > 0 IMPLIES Oiled;
    original | logic-generation | COMPATIBLE &w OF Wood, &e OF Edge WHERE &e.Name() = "Birch" OR &w.Property("Extra") > 0;
    original | unknown-property | Wood.Selection().Property("Extra") > 0 IMPLIES Oiled;
    original | unknown-property | &w IMPLIES Oiled FOR ALL &w IN OptionsOf(Wood) WHERE &w.Property("Extra") > 0;
    original | logic-generation | -- @ignore unknown-property⏎Wood.Selection().Property("Extra") > 0 IMPLIES Oiled;
    original | empty-iteration | &i IMPLIES Oiled FOR ALL &i IN OptionsOf(Inlay);
    original | unknown-node | Lock IMPLIES Glass AND Nothing;
    fce | logic-generation | COMPATIBLE &a OF Desk, &b OF Wood WHERE &a.Name() <> &b.Name();
    fce | logic-generation | -- @class search⏎Assign(Legs, Width);
    fce | logic-generation | -- @class default⏎MinFirst(Legs + 1);
    fce | logic-generation | Equals(Birch.Property("Tone"), Wood.Selection().Property("Tone"));
    """),
)
def test_one_mistake_gets_one_diagnostic(tmp_path, case):
    engine, code, rule = case.split(" | ")
    assert project(tmp_path, engine, rule).codes() == [code]


@pytest.mark.parametrize(
    "case",
    lines("""
    original | CONTRIBUTE(Width + 1)^0.5 TO Price; | CONTRIBUTE Sqrt((Width + 1)) TO Price;
    original | CONTRIBUTE Pow(Width, 1 / 2) TO Price; | CONTRIBUTE Sqrt(Width) TO Price;
    original | CONTRIBUTE 3 / Pow(Width + 1, -2) TO Price; | CONTRIBUTE 3 / (1 / Pow(Width + 1, 2)) TO Price;
    original | CONTRIBUTE Pow(Width, +2) TO Price; | CONTRIBUTE Pow(Width, 2) TO Price;
    original | CONTRIBUTE Pow(Width, /* root */ 0.5) TO Price; | none
    original | CONTRIBUTE Pow(Width, 10 / Oak.Property("Extra")) TO Price; | none
    original | &w IMPLIES Oiled FOR ALL &w IN {Oak, Walnut} WHERE &w <> Oak OR &w.Property("Extra") > 0; | &w IMPLIES Oiled FOR ALL &w IN {COLLECT &w FOR ALL &w IN {Oak, Walnut} WHERE &w <> Oak OR &w.Property("Extra") > 0};
    fce | Price = Width ^ (1 + 1); | Price = Width ^ (2);
    fce | Price = Truncate(Width, 0); | Price = Truncate(Width);
    fce | Price = Truncate(Width, 2); | none
    """),
)
def test_a_fix_is_offered_only_where_it_is_certain(tmp_path, case):
    engine, before, after = case.split(" | ")
    files = project(tmp_path, engine, before)
    [found] = files.diagnostics()
    fixed = [apply_edits(files.texts["rules.cdl"], fix.edits) for fix in found.fixes]
    assert fixed == [f"-- @rule R\n{after}\n"] * (after != "none")
    for text in fixed:
        files.workspace.open(files.path("rules.cdl"), text)
        assert files.diagnostics() == []


def test_a_check_follows_the_instances_of_a_component_that_the_rule_does_not_name(tmp_path):
    files = project(tmp_path, "original", "Lock IMPLIES Glass;")
    model = files.texts["desk.model.yaml"]
    for text, count in ((model, 1), (model.replace("min: 0, max: 3", "min: 1, max: 1"), 0), (model, 1)):
        files.workspace.open(files.path("desk.model.yaml"), text)
        assert len(files.codes()) == count


@pytest.mark.parametrize(
    "case",
    lines("""
    original | Oak.Property("Extra") = "20" AND "19.5" < Oak.Property("Extra") IMPLIES Oiled; |
    original | Oak IMPLIES Oiled FOR ALL &t IN {"5", "20.0"} WHERE Oak.Property("Extra") = &t; |
    original | Oak IMPLIES Oiled FOR ALL &t IN {"5", "6"} WHERE Oak.Property("Extra") = &t; | empty-iteration
    original | Oak IMPLIES Oiled FOR ALL &t IN {"x", "20"} WHERE Oak.Property("Extra") = &t; | type-mismatch
    original | Oak.Property("Extra") = "twenty" IMPLIES Oiled; | type-mismatch
    original | Legs = "4" IMPLIES Oiled; | type-mismatch
    cloud | Bolt.Quantity() <= Bolt.DefinitionMaxQuantity() + Drawer.DefinitionMaxInstances(); |
    cloud | Legs > Legs.DefinitionMinValue() IMPLIES Wood.DefinitionMaxSelected() = 1; |
    """),
)
def test_numbers_as_text_and_the_limits_as_defined(tmp_path, case):
    engine, rule, code = map(str.strip, case.split("|"))
    assert project(tmp_path, engine, rule).codes() == code.split()


@pytest.mark.parametrize(
    ("engine", "header", "table", "file"),
    [
        ("fce", "", "Feet,Castors\nCastors,Soft", "pairs.csv"),
        ("original", "", "Wood,Neighbour\nOak,*", "pairs.csv"),
        ("cloud", "-- @class default\n", "Wood,Edge\nOak,Birch", "rules.cdl"),
    ],
)
def test_a_table_is_held_to_the_same_as_a_compatible(tmp_path, engine, header, table, file):
    files = project(tmp_path, engine, f"{header}-- @table pairs.csv\n#- pairs.csv\n{table}")
    found = [(name, code) for name in ("rules.cdl", "pairs.csv") for code in files.codes(name)]
    assert found == [(file, "logic-generation")]
