import pytest

from cdl_ls.ide.code_actions import code_actions
from cdl_ls.ide.completion import complete
from cdl_ls.ide.definition import definitions
from cdl_ls.ide.references import references
from tests.fixtures import lines

NAME = "lamp.test.yaml"
HEAD = f"#- {NAME}\nscenarios:\n  - name: A\n"


@pytest.mark.parametrize(
    "case",
    lines("""
        sel$0 → select:·
        ex$0: {} → expect: {}
        expect:⏎      av$0 → expect:⏎      available:·
        expect: {conflict: t$0} → expect: {conflict: true}
        expect: {values: {Cost: {min: 1, m$0}}} → expect: {values: {Cost: {min: 1, max: }}}
        select: [Iron, bla$0] → select: [Iron, Black]
        select: [Sea Gr$0, Iron] → select: ["'Sea Green'", Iron]
        select: ["'Sea$0"] → select: ["'Sea Green'"]
        select: ["Colour.'Sea$0 → select: [Colour.'Sea Green'
        select: [⏎      Iron,⏎      Metal.$0 → select: [⏎      Iron,⏎      Metal.Brass
        select: ['Shade'.Col$0] → select: [Shade.Colour]
        deselect:⏎    - Lamp.Extras.S$0en # why → deselect:⏎    - Lamp.Extras.Sensor # why
        select: ["Base[2].Metal.I$0"] → select: ["Base[2].Metal.Iron"]
        select: [Base[2].M$0] → select: ["Base[2].Metal"]
        select:⏎    - 'Base'[2].M$0 → select:⏎    - "Base[2].Metal"
        set: {Base.Inst$0} → set: {Base.InstanceCount(): }
        finish: t$0 → finish: true
        set: {Wid$0} → set: {Shade.Width: }
        set:⏎      Bulbs: 2⏎      Co$0: 3 → set:⏎      Bulbs: 2⏎      Cord: 3
        expect:⏎      excluded: [Co$0] → expect:⏎      excluded: [Colour]
        select: [Iron]⏎model: R$0 → select: [Iron]⏎model: Room
        select: [Iron]⏎  - n$0 → select: [Iron]⏎  - name:·
    """),
)
def test_the_first_completion(project, case):
    text, expected = case.replace("·", " ").split(" → ")
    fixture = project(f"{HEAD}    {text}")
    found, before = complete(fixture.workspace, *fixture.cursor), fixture.texts[NAME]
    after = before[: found.start] + found.items[0].text + before[found.end :]
    assert f"#- {NAME}\n{after}" == f"{HEAD}    {expected}\n"


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (f"#- {NAME}\n$0", ["model", "scenarios", "format"]),
        (f"#- {NAME}\nrule_files: []\n$0", []),
        (f"{HEAD}    $0\n    expect: {{}}", ["select", "deselect", "set", "finish", "on", "usage"]),
        (f"{HEAD}    select: [Base.$0]", ["Base.Metal"]),
        (f"{HEAD}    set: {{Bulbs: $0}}", []),
        (f"{HEAD}    select: [Iron] # B$0", []),
    ],
)
def test_all_completions(project, text, labels):
    fixture = project(text)
    assert [item.label for item in complete(fixture.workspace, *fixture.cursor).items] == labels


def test_each_name_leads_to_its_node_and_counts_as_a_reference(project):
    fixture = project(f"""
        Colour.Black IMPLIES Dimmer;
        ^^^^^^
        #- {NAME}
        scenarios:
          - select: ['''Shade''.Col$0our.Black', Colour.Sea Green]
                                ^^^^^^
                                               ^^^^^^
    """)
    (place,) = definitions(fixture.workspace, *fixture.cursor)
    assert place.source.line_text(place.source.position(place.start)[0]).endswith("feature: Colour")
    uses = [use.location for use in references(fixture.workspace, *fixture.cursor) if not use.is_definition]
    assert fixture.spans(uses) == fixture.marked()


def test_a_quick_fix_quotes_as_yaml_needs(project):
    fixture = project(f"{HEAD}    expect: {{selected: [Sea Gre$0n]}}")
    (action,) = code_actions(fixture.workspace, *fixture.cursor, fixture.cursor[1], lambda: None)
    assert "[\"'Sea Green'\"]" in next(iter(action.plan().texts().values()))
