import pytest

from cdl_ls.ide.definition import definitions
from tests.fixtures import cases

MODELS = """
#- part.model.yaml
model: Part
       ^^^^ Part
children:
  - feature: Size
             ^^^^ Size
    options:
      - option: "X L"
                ^^^^^ XL
        properties: {Mass: 2}
                     ^^^^ Mass
      - option: S
        properties: {Mass: 1}
                     ^^^^ Mass
#- top.model.yaml
model: Top
children:
  - reference: Left
               ^^^^ Left
    to: Part
  - reference: Right
    to: Part
#- top.cdl
"""


@pytest.mark.parametrize(
    ("rule", "label"),
    [
        ("Left.Size.'X$0 L' IMPLIES TRUE", "XL"),
        ("Left.Si$0ze.'X L' IMPLIES TRUE", "Size"),
        ("Left$0.Size.Wrong IMPLIES", "Left"),
        ("Si$0ze IMPLIES TRUE", "Size"),
        ("&r.Si$0ze IMPLIES TRUE FOR ALL &r IN {Left, Right}", "Size"),
        ('Left.Child("Si$0ze") IMPLIES TRUE', "Size"),
        ('&s.Property("Ma$0ss") > 1 IMPLIES TRUE FOR ALL &s IN OptionsOf(Left.Size)', "Mass"),
        ("-- @model Pa$0rt", "Part"),
        ("Round$0(1) IMPLIES TRUE", "nothing"),
    ],
)
def test_definitions_in_models(project, rule, label):
    fixture = project(MODELS + rule)
    expected = [(mark.path, mark.start, mark.end) for mark in fixture.marks if mark.label == label]
    assert fixture.spans(definitions(fixture.workspace, *fixture.cursor)) == expected


@pytest.mark.parametrize(
    "text",
    cases("""
        Black IMPLIES Dimmer;
        &$0c IMPLIES AnyTrue({COLLECT &c FOR ALL &c IN {Iron}})
        FOR ALL &c IN {Black};
                ^^

        &c IMPLIES AnyTrue({COLLECT &$0c
        FOR ALL &c IN {Iron}}) FOR ALL &c IN {Black};
                ^^

        #- a.model.yaml
        {model: A, children: [{reference: R, to: $0B}]}
        #- b.model.yaml
        model: B
               ^
    """),
)
def test_other_definitions(project, text):
    fixture = project(text)
    assert fixture.spans(definitions(fixture.workspace, *fixture.cursor)) == fixture.marked()
