"""What `cdl-ls try` prints, with and without `--finish`, and `cdl-ls test --strict`."""

import json

import pytest

RACK = """\
#- rack.model.yaml
model: Rack
bom: true
children:
  - option_class: Frame
    required: true
    min: 1
    max: 1
    children: [{item: Low, properties: {Price: 100}}, {item: Tall, properties: {Price: 150.5}}]
  - {item: Fan, properties: {Price: 10}}
  - {item: Door, properties: {Price: 30}}
  - {reference: Shelf, to: Shelf, instances: {min: 0, max: 3}}
  - {feature: Colour, min: 1, options: [Grey, Black]}
  - text: Label
  - {total: Price, initial: 5}
#- rack.cdl
-- @rule Cooling
Tall IMPLIES Fan.Quantity() = 2;
-- @rule Too tall
Tall EXCLUDES Door;
-- @rule Usual frame
Grey DEFAULTS Low;
-- @rule Parts
CONTRIBUTE &p.Quantity() * &p.Property("Price") TO Price FOR ALL &p IN {OptionsOf(Frame), Fan, Door};
-- @rule Disks
CONTRIBUTE Shelf.Disk.Quantity() * 20 TO Price;
#- shelf/shelf.model.yaml
{model: Shelf, bom: true, children: [{item: Disk, quantity: {max: 4}}]}
"""
ORDER = ["--select", "Tall", "--set", "Shelf.InstanceCount()=2", "--set", "Shelf[2].Disk=3", "--set", "Label=A 1"]
FINISHED = """\
Still to choose:
  Colour: Grey or Black
Selected:
  1 x Tall
  2 x Fan
  1 x Shelf
  1 x Shelf[2]
  3 x Shelf[2].Disk
  Label = "A 1"
Totals:
  Price: 235.5 = 5 initially + 150.5 for Tall + 20 for Fan [Parts] + 60 for Shelf[2] [Disks]
Forced:
  Fan
      because Tall is selected, and rule "Cooling" says that Tall needs Fan.Quantity() = 2 (rack.cdl:2)
Excluded:
  Door
      because Tall is selected, and rule "Too tall" says that Tall excludes Door (rack.cdl:4)
"""


def test_a_finished_order_as_text(project, run):
    project(RACK)
    assert run("try", "Rack", *ORDER, "--finish").out == FINISHED


def test_a_finished_order_as_json(project, run):
    project(RACK)
    found = json.loads(run("try", "Rack", *ORDER, "--finish", "--format", "json").out)
    assert {"verdict", "conflict", "forced", "excluded", "ranges"} <= set(found)
    quantities = {"/".join(line["node"][1:]): line["quantity"] for line in found["selected"]}
    assert {"Frame/Tall": 1, "Fan": 2, "Shelf": 1, "Shelf[2]/Disk": 3}.items() <= quantities.items()
    assert "Shelf/Disk" not in quantities
    [price] = found["values"]
    assert (price["node"], price["value"], price["initial"]) == (["Rack", "Price"], 235.5, 5)
    assert [(one["amount"], one["rule"], one["line"], one["source"][-1]) for one in price["parts"]] == [
        (150.5, "Parts", 8, "Tall"),
        (20, "Parts", 8, "Fan"),
        (60, "Disks", 10, "Shelf[2]"),
    ]
    assert [(one["node"], len(one["options"])) for one in found["open"]] == [(["Rack", "Colour"], 2)]


def test_a_default_is_named_and_an_open_amount_is_null(project, run):
    project(RACK)
    assert '1 x Low  by default, from rule "Usual frame"' in run("try", "Rack", "--select", "Grey", "--finish").out
    assert "default" not in run("try", "Rack", "--select", "Grey", "--select", "Low", "--finish").out
    assert "= 5 initially + 3 open amounts [Parts]" in run("try", "Rack", "--finish").out
    [price] = json.loads(run("try", "Rack", "--finish", "--format", "json").out)["values"]
    assert (price["value"], price["low"]["value"]) == (None, 105)


def test_a_conflict_is_not_finished(project, run):
    project(RACK)
    outcome = run("try", "Rack", "--select", "Tall", "--select", "Door", "--finish", "--format", "json")
    assert (outcome.status, json.loads(outcome.out)["selected"]) == (1, [])
    assert run("try", "Rack", "--select", "Tall", "--select", "Door", "--finish").out.startswith("Conflict: ")


def test_only_the_news_is_told_unless_all_is_asked_for(project, run):
    project(RACK)
    brief, whole = (run("try", "Rack", "--select", "Tall", *more).out for more in ([], ["--all"]))
    assert brief.startswith("Still to choose:\n  Colour: Grey or Black\nForced:\n  Fan\n")
    assert ("  Low\n" in brief, "  Low\n" in whole) == (False, True)


@pytest.mark.parametrize("more", [[], ["--finish"]])
def test_a_long_outcome_fits_a_screen_and_counts_what_it_leaves_out(project, run, more):
    names = [f"Accessory{number}" for number in range(100)]
    model = {"model": "M", "children": [{"boolean": name} for name in ["Basic", *names]]}
    rules = "\n".join(f"Basic EXCLUDES {name};" for name in names)
    project(f"#- m.model.yaml\n{json.dumps(model)}\n#- m.cdl\n{rules}")
    lines = run("try", "M", "--select", "Basic", *more).out.splitlines()
    assert len(lines) <= 40
    assert f"  and {100 - sum('Accessory' in line for line in lines)} more, which --all lists" in lines
    assert run("try", "M", "--select", "Basic", "--all", *more).out.count("because") == 100


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        (["--select", "Shelf[4].Disk"], "has 3 instances at most"),
        (["--select", "Fan[2]"], "no instances to number"),
        (["--select", "Shelf.InstanceCount()"], "cannot be selected"),
        (["--set", "Shelf.InstanceCount()=-1"], "whole number"),
        (["--set", "Shelf.InstanceCount()=true"], "whole number"),
        (["--set", "Label.InstanceCount()=1"], "no instances to count"),
    ],
)
def test_a_wrong_instance_is_explained(project, run, choice, message):
    project(RACK)
    outcome = run("try", "Rack", *choice)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_strict_refuses_a_pass_that_rests_on_a_loosened_rule(project, run):
    project("""
        #- m.model.yaml
        {model: M, children: [{boolean: A}, {boolean: B}, {text: T}]}
        #- m.cdl
        -- @rule Broken
        A IMPLIES Nothing;
        #- m.test.yaml
        scenarios: [{name: Free, select: [A], expect: {available: [B]}}]
    """)
    usual, strict = run("test"), run("test", "--strict")
    assert (usual.status, "1 pass rests on loosened rules" in usual.err) == (0, True)
    assert (strict.status, strict.out.startswith("UNDECIDED"), "--time-limit" in strict.err) == (1, True, False)


def test_a_quantity_that_a_rule_raises_is_told(project, run):
    project(RACK.replace("-- @rule Disks", "CONTRIBUTE Low * 2 TO Door;"))
    assert "  Door.Quantity(): at least 2\n" in run("try", "Rack", "--select", "Low").out
    (door,) = json.loads(run("try", "Rack", "--select", "Low", "--format", "json").out)["quantities"]
    assert (door["path"], door["low"]["value"], door["high"]) == ("Door", 2, None)
