"""Paths into later instances, and counts of instances, as a scenario file has them."""

import pytest

from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover
from cdl_ls.ide.references import references
from cdl_ls.semantics.choices import read_address
from cdl_ls.source.edits import apply_edits
from tests.fixtures import cases, lines

NAME = "rack.test.yaml"
RACK = """\
#- rack.model.yaml
model: Rack
children:
  - component: Big Shelf
    instances: {min: 0, max: 3}
    children:
      - {component: Tray, instances: {min: 1, max: unlimited}, children: [{item: Disk}]}
      - boolean: Pin[2]
  - {component: Door, children: [{boolean: Lock}]}
  - {component: Fan, instances: {max: 2}, children: [{boolean: Quiet}]}
  - boolean: Fan[2]
  - {component: Rail, children: [{boolean: Long}]}
  - integer: Size
#- rack.cdl
CONTRIBUTE Size TO Rail.MaxInstances();
Door.MaxInstances() > 0 IMPLIES Long;
"""
HEAD = f"{RACK}#- {NAME}\nscenarios:\n- name: A\n  expect: {{conflict: true}}\n"


@pytest.mark.parametrize(
    "case",
    lines("""
        'Big Shelf'[2].Tray[40].Disk → Big Shelf[2]/Tray[40]/Disk
        Big Shelf[2].Tray.Disk.Quantity() → Big Shelf[2]/Tray/Disk Quantity
        Rack . 'Big Shelf' [ 3 ] . Tray[1] → Big Shelf[3]/Tray
        Big Shelf[3].Tray.instancecount() → Big Shelf[3]/Tray InstanceCount
        Big Shelf[3].Pin[2] → Big Shelf[3]/Pin[2]
        Fan[2].Quiet → Fan[2]/Quiet
    """),
)
def test_what_an_address_names(project, case):
    written, expected = case.split(" → ")
    fixture = project(RACK)
    loose = read_address(fixture.workspace.scope(fixture.workspace.file(fixture.path("rack.cdl"))), written)
    assert f"{'/'.join(loose.in_instances(loose.resolution.path).labels[1:])} {loose.call}".strip() == expected


@pytest.mark.parametrize(("written", "kind"), [("Fan[2]", "boolean"), ("'Fan'[2]", "component")])
def test_a_node_that_is_really_so_named_wins(project, written, kind):
    fixture = project(RACK)
    scope = fixture.workspace.scope(fixture.workspace.file(fixture.path("rack.cdl")))
    assert read_address(scope, written).resolution.path.node.kind == kind


@pytest.mark.parametrize(
    "case",
    cases("""
        finish: true
        select: ["Rail[5].Long", "Big Shelf[3]"]
        set: {Big Shelf.InstanceCount(): 3, "Big Shelf[2].Tray.InstanceCount()": 2, Disk.Quantity(): 2}

        finish: perhaps
                ^^^^^^^ model-error: `finish` must be true or false
        select:
        - Big Shelf[4].Tray
          ^^^^^^^^^^^^^^^^^ type-mismatch: has 3 instances at most
        - Big Shelf[0]
          ^^^^^^^^^^^^ type-mismatch: count from 1
        - Door[2].Lock
          ^^^^^^^^^^^^ type-mismatch: has one instance at most
        - Lock[2]
          ^^^^^^^ type-mismatch: no instances to number
        - Fan[2].Qiet
          ^^^^^^^^^^^ unknown-node: `Fan[2].Quiet`
        - Fan.InstanceCount()
          ^^^^^^^^^^^^^^^^^^^ type-mismatch: under `set`

        set:
          Fan.InstanceCount(): 1.5
                               ^^^ type-mismatch: whole number
          Tray.InstanceCount(): true
                                ^^^^ type-mismatch: not a number
          Tray[2].InstanceCount(): 1
          ^^^^^^^^^^^^^^^^^^^^^^^ type-mismatch: follows no index
          Size.InstanceCount(): 1
          ^^^^^^^^^^^^^^^^^^^^ type-mismatch: no instances to count
          Size.Quantity(): 1
          ^^^^^^^^^^^^^^^ type-mismatch: no `Quantity()`
          Disk: 1
          Tray[1].Disk.Quantity(): 2
          ^^^^^^^^^^^^^^^^^^^^^^^ model-error: given twice
    """),
)
def test_mistakes(project, case):
    project(HEAD + "".join(f"  {line}\n" for line in case.split("\n"))).assert_marks_are_the_diagnostics()


@pytest.mark.parametrize(
    "case",
    lines("""
        select: [Lock, Big Shelf[2].Tray[3].Disk] → select: [Lock, "Big Shelf[2].Tray[3].Disk"]
        select: [⏎    Lock,⏎    'Big Shelf'[2]] → select: [⏎    Lock,⏎    "'Big Shelf'[2]"]
        set: {Size: 1, Tray[2].Disk: 4} → set: {Size: 1, "Tray[2].Disk": 4}
        select:⏎  - 'Big Shelf'[2].Tray → select:⏎  - "'Big Shelf'[2].Tray"
    """),
)
def test_an_index_that_yaml_trips_over_is_put_in_quotes(project, case):
    before, after = case.split(" → ")
    fixture = project(f"{HEAD}  {before}")
    [problem] = fixture.diagnostics(NAME)
    assert apply_edits(fixture.texts[NAME], problem.fixes[0].edits).endswith(f"  {after}\n")


def test_names_beside_an_index_lead_to_their_nodes(project):
    fixture = project(f"""{HEAD}\
  set: {{"Big Shelf[2].Tr$0ay[3].Disk": 1, Tray.InstanceCount(): 3}}
                      ^^^^
                                        ^^^^""")
    assert "Tray" in hover(fixture.workspace, *fixture.cursor).card.markdown
    assert len(definitions(fixture.workspace, *fixture.cursor)) == 1
    uses = references(fixture.workspace, *fixture.cursor)
    assert fixture.spans(use.location for use in uses if not use.is_definition) == fixture.marked()
