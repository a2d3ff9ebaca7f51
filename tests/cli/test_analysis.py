import json

import pytest

from cdl_ls.source.codes import CODES

CART = """\
model: Cart
children:
  - feature: Wood
    min: 1
    options:
      - {option: Oak, properties: {Price: 90}}
      - {option: Pine 2.0, properties: {Price: 20.5}}
  - boolean: Oiled
  - integer: Width
    min: 1
    max: 10
  - decimal: Depth
    min: 0
    max: 4
  - option_class: Kit
    children: [{item: Bolt}, {item: Nut}]
  - {reference: Left, to: Wheel}
  - {reference: Spare, to: Wheel, instances: {min: 0, max: 2}}
  - total: Price
  - {resource: Slots, initial: 1}
"""
WHEEL = "model: Wheel\nchildren: [{boolean: Tyre}, {boolean: Hub}]\n"


@pytest.fixture
def cart(project):
    def write(rules, wheel="", settings=""):
        files = {"cart.model.yaml": CART, "wheel.model.yaml": WHEEL, "cart.cdl": rules, "wheel.cdl": wheel}
        return project("".join(f"#- {name}\n{text}\n" for name, text in (files | {"cdl.toml": settings}).items()))

    return write


def found(run, *more):
    findings = json.loads(run("analyze", "--format", "json", *more).out)
    return sorted(((one["code"], ".".join(one.get("node", [])) or one["line"]) for one in findings), key=str)


def ranges(run, *more):
    return {
        one["path"]: one["range"] for one in json.loads(run("try", "Cart", "--format", "json", *more).out)["ranges"]
    }


@pytest.mark.parametrize(
    "code", [code for code in CODES.values() if code.form == "analysed rules"], ids=lambda code: code.name
)
def test_each_example_gets_its_finding_and_its_cure_gets_none(project, run, code):
    models = "".join(f"#- {number}/m.model.yaml\n{model}" for number, model in enumerate(code.models))
    project(f"{models}#- 0/rules.cdl\n{code.wrong}")
    assert code.name in dict(found(run, "--redundant"))
    project(f"{models}#- 0/rules.cdl\n{code.right}")
    assert found(run, "--redundant") == []


def test_a_void_model_fails_and_hides_the_rest(cart, run):
    cart("Oiled EXCLUDES Oiled;\nTRUE IMPLIES Width > 5;\nTRUE IMPLIES Width < 6;")
    assert {(one["code"], one["file"], one["line"]) for one in json.loads(run("analyze", "--format", "json").out)} == {
        ("void-model", "cart.cdl", 2),
        ("void-model", "cart.cdl", 3),
        ("void-model", "cart.model.yaml", 1),
    }
    assert run("analyze").status == 1


def test_text_folds_what_json_lists(cart, run):
    cart("TRUE NEGATES Kit;", wheel="TRUE NEGATES Hub;")
    names = ["Cart.Kit", "Cart.Kit.Bolt", "Cart.Kit.Nut", "Cart.Left.Hub", "Cart.Spare.Hub", "Wheel.Hub"]
    assert found(run) == [("dead-option", name) for name in names]
    assert run("analyze").out.count("[dead-option]") == 2


def test_a_finding_in_a_copy_names_the_copy_and_the_combination(cart, run):
    cart("-- @rule No hubs\nCONSTRAIN &wood EXCLUDES Left.Hub FOR ALL &wood IN OptionsOf(Wood);")
    assert (
        'In `Cart`, `Left.Hub` can never be selected: rule "No hubs" says that Oak excludes Left.Hub and '
        "'Pine 2.0' excludes Left.Hub." in run("analyze").out
    )


@pytest.mark.parametrize(
    "broken",
    [
        "CONTRIBUTE Oops TO Slots;",
        "CONTRIBUT 5 TO Slots;",
        "CONTRIBUTE 5 TO Slotz;",
        "CONTRIBUTE 5 Slots;",
        "/* CONTRIBUTE 5 TO Slots;",
    ],
)
def test_a_broken_contribution_frees_its_target(cart, run, broken):
    cart("CONTRIBUTE -2 * Oiled TO Slots;")
    assert found(run) == [("dead-option", "Cart.Oiled")]
    cart(f"CONTRIBUTE -2 * Oiled TO Slots;\n{broken}")
    assert found(run) == []
    assert "cart.cdl:2: left out" in run("analyze").err
    assert "(1 left out for errors)" in run("analyze").err


def test_a_reason_shows_the_values_of_properties(cart, run):
    cart('CONSTRAIN &wood IMPLIES Width > &wood.Property("Price") - 20 FOR ALL &wood IN OptionsOf(Wood);')
    assert "says that Oak needs Width > 90 - 20; Width is 1 to 10." in run("analyze").out


@pytest.mark.parametrize(
    "rules",
    [
        "CONTRIBUTE Oiled * 3 * 1.1 TO Price;\nBolt IMPLIES Price >= 3 * 1.1;",
        "Oiled IMPLIES Width / 3 = 1 / 3;",
        "Oiled IMPLIES Spare.InstanceCount() = 0;",
        "TRUE IMPLIES Spare.Hub;\nOiled EXCLUDES Spare.Hub;",
    ],
)
def test_sound_rules_get_no_finding(cart, run, rules):
    cart(rules)
    assert found(run) == []


def test_a_file_with_a_mistyped_model_frees_the_totals(cart, run):
    cart("Oiled IMPLIES Price > 1;").write("more.cdl", "-- @model cart\nCONTRIBUTE 5 TO Price;")
    outcome = run("try", "Cart", "--select", "Oiled")
    assert (outcome.status, "more.cdl:1: left out" in outcome.err) == (0, True)


def test_a_bom_model_in_a_class_is_like_an_item(project, run):
    project("""
        #- pc.model.yaml
        model: PC
        bom: true
        children: [{option_class: Extras, max: 1, children: [{item: Bag}, {reference: Dock, to: Dock}]}, {item: Pro}, {total: Price}]
        #- dock.model.yaml
        {model: Dock, bom: true, children: [{item: Lan}]}
        #- pc.cdl
        Pro IMPLIES Lan;
        CONTRIBUTE Bag * 10 + Dock * 100 TO Price;
    """)
    assert found(run, "--redundant") == []
    assert run("try", "PC", "--select", "Pro", "--deselect", "Dock").status == 1
    assert "Price: 10\n" in run("try", "PC", "--set", "Bag=1").out


@pytest.mark.parametrize(
    ("rules", "choices", "words"),
    [
        ("", ["--set", "Width=11"], "Width is set to 11; Width is a whole number, 1 to 10."),
        ("", ["--select", "Oak", "--select", "Pine 2.0"], "; Wood allows 1 selection."),
        ("CONTRIBUTE -2 * Oiled TO Slots;", ["--select", "Oiled"], "; Slots starts at 1 and cannot go below 0."),
        (
            "-- @rule Oil\nCONTRIBUTE 10 * Oiled TO Price;",
            [],
            'Price: 0 to 10\n      because Price depends on rule "Oil"',
        ),
    ],
)
def test_a_reason_names_the_models_limits(cart, run, rules, choices, words):
    cart(rules)
    assert words in run("try", "Cart", *choices).out


def test_findings_can_be_switched_off(cart, run):
    rules = "Oiled IMPLIES Bolt;\nOiled EXCLUDES Oiled;\n-- @rule Off\n-- @disabled\nTRUE IMPLIES Oiled;"
    cart(rules)
    assert found(run) == [("dead-option", "Cart.Oiled"), ("dead-rule", 1)]
    cart(f"-- @ignore dead-rule\n{rules}", settings='[severity]\ndead-option = "error"')
    assert (found(run), run("analyze").status) == ([("dead-option", "Cart.Oiled")], 1)
    cart(rules, settings='[severity]\ndead-option = "off"')
    assert found(run) == [("dead-rule", 1)]


@pytest.mark.parametrize("settings", ["[analysis]\nredundant_rules = true", '[severity]\nredundant-rule = "info"'])
def test_redundant_rules_only_when_asked_for_and_exact(cart, run, settings):
    rules = "Bolt IMPLIES Kit;\nOiled IMPLIES NotTrue(Nut) OR Oiled;"
    cart(rules)
    assert found(run) == []
    cart(rules, settings=settings)
    assert found(run) == [("redundant-rule", 1)]


def test_no_time_and_a_broken_model_are_never_clean(cart, run):
    fixture = cart("Oak IMPLIES Oiled;")
    assert found(run, "--time-limit", "0.000001") == [("undecided", 1)] * 2
    fixture.write("wheel.model.yaml", "model: Wheel\nchildren: [{bolean: Hub}]")
    assert (run("analyze").status, sorted(dict(found(run)))) == (1, ["model-error", "undecided"])


def test_copies_past_the_limit_are_refused(project, run):
    links = [", ".join(f"{{reference: R{n}, to: M{level + 1}}}" for n in range(10)) for level in range(12)]
    project(
        "".join(
            f"#- m{level}.model.yaml\nmodel: M{level}\nchildren: [{text}]\n" for level, text in enumerate([*links, ""])
        )
    )
    assert found(run, "m0.model.yaml") == [("limit-exceeded", 1)]


@pytest.mark.parametrize(
    ("rules", "choices", "price"),
    [
        ('CONTRIBUTE Wood.Selection().Property("Price") * Width TO Price;', [], "20.5 to 900"),
        ("CONTRIBUTE Width * Depth TO Price;", [], "0 to 40"),
        ("CONTRIBUTE Width * Depth TO Price;", ["--set", "Width=3", "--set", "Depth = 0.1"], "0.3"),
        (
            "CONTRIBUTE Depth TO Price.Value();\nOiled IMPLIES Depth < 2;",
            ["--select", "Oiled"],
            "at least 0 and below 2",
        ),
        ("CONTRIBUTE 3 * Bolt TO Price;", ["--select", "Bolt"], "at least 3"),
        ("CONTRIBUTE Spare.Hub TO Price;", [], "0 to 2"),
        ("CONTRIBUTE Spare.Hub TO Price;", ["--deselect", "Spare"], "0"),
        ("CONTRIBUTE Spare.InstanceCount() * 10 + 1 TO Price;", [], "1 to 21"),
        ("CONTRIBUTE Mod(-Width, 4) TO Price;", [], "-3 to 0"),
        ("CONTRIBUTE 'Pine 2.0' TO Price;", ["--select", "Pine 2.0"], "1"),
    ],
)
def test_ranges(cart, run, rules, choices, price):
    cart(rules)
    assert ranges(run, *choices)["Price"] == price


def test_a_total_beyond_all_doubles_gets_a_looser_bound(cart, run):
    cart("CONTRIBUTE 1E308 TO Price;\nCONTRIBUTE 1E308 TO Price;")
    assert ranges(run)["Price"].endswith("(perhaps narrower)")


def test_try_gives_reasons_or_the_conflict(cart, run):
    cart("-- @rule Care\nOak IMPLIES Oiled;")
    outcome = run("try", "Cart", "--select", "Oak")
    assert outcome.status == 0
    assert (
        'Forced:\n  Oiled\n      because Oak is selected, and rule "Care" says that Oak needs Oiled (cart.cdl:2)'
        in outcome.out
    )
    assert "Excluded:\n  'Pine 2.0'\n" in run("try", "Cart", "--select", "Oak", "--all").out
    outcome = run("try", "Cart", "--select", "Oak", "--select", "Nut", "--deselect", "Oiled")
    assert outcome.status == 1
    assert outcome.out.startswith('Conflict: Oak is selected, Oiled is deselected, and rule "Care"')


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        (["--select", "Oke"], "has no node `Oke`"),
        (["--select", "Hub"], "is ambiguous"),
        (["--select", "Width"], "cannot be selected"),
        (["--set", "Width"], "write a path, `=` and a value"),
        (["--set", "Width=wide"], "neither a number"),
        (["--set", "Wood=Oak"], "To choose `Oak`, select it"),
        (["--time-limit", "0"], "not a number of seconds"),
    ],
)
def test_a_wrong_choice_is_explained(cart, run, choice, message):
    cart("")
    outcome = run("try", "Cart", *choice)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_the_argument_of_an_unknown_function_is_not_taken_for_the_target(project, run):
    model = "model: M\nchildren:\n  - boolean: A\n  - total: R\n  - total: S"
    project(f'#- m.model.yaml\n{model}\n#- r.cdl\nCONTRIBUTE 5 TO &f(R) FOR ALL &f IN {{"x"}};\nA IMPLIES S > 1;')
    assert found(run) == []


def test_no_choice_is_blamed_for_what_holds_anyway(project, run):
    model = "model: M\nchildren:\n  - boolean: A\n  - feature: Wood\n    options: [Oak, Pine]"
    project(f"#- m.model.yaml\n{model}\n#- r.cdl\nOak IMPLIES A;\nOak EXCLUDES A;")
    (oak,) = json.loads(run("try", "M", "--select", "Pine", "--format", "json").out)["excluded"]
    assert oak["reason"]["choices"] == []
