import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdl_ls.ide.refactoring.plan import Refusal
from cdl_ls.ide.refactoring.rename import rename_node
from cdl_ls.semantics.choices import read_path
from cdl_ls.workspace.workspace import Workspace
from tests.fixtures import EXAMPLES, lines
from tests.ide.test_rename import renamed

NAME = "lamp.test.yaml"


def scenario(choices):
    return f"scenarios:\n- name: Black\n  expect: {{conflict: true}}\n  {choices}"


@pytest.mark.parametrize(
    "case",
    lines(r"""
        select: [Bl$0ack, Colour . Black, 'Black', "'Black'"] # Black → Jet → select: [Jet, Colour . Jet, 'Jet', "'Jet'"] # Black
        select: [Bl$0ack, Colour.Black] → Jet Black → select: ["'Jet Black'", Colour.'Jet Black']
        select: [Sea Gr$0een, Colour.Sea Green] → Sea Blue → select: [Sea Blue, Colour.Sea Blue]
        select: [Sea Gr$0een, Colour.Sea Green] → No. 1, matt → select: ["No. 1, matt", "Colour.'No. 1, matt'"]
        select: [Sea Gr$0een] → Metal.Iron → select: ["'Metal.Iron'"]
        select: ['''Shade''.Colour.Bl$0ack', "Sh\u0061de.Colour.Black"] → Men's → select: ['''Shade''.Colour.''Men\''s''', "Sh\u0061de.Colour.'Men\\'s'"]
        select: [Bl$0ack, Iron, Metal.Iron] → Iron → select: [Colour.Iron, Metal.Iron, Metal.Iron]
        select: [Bl$0ack, Dimmer] → Dimmer → select: [Colour.Dimmer, Lamp.Dimmer]
        select: [Bl$0ack, Sea Green] → Lamp → select: [Colour.Lamp, Sea Green]
        select: [Col$0our.Nothing, Colour.Sea Green] → Hue → select: [Hue.Nothing, Hue.Sea Green]
        set: {Sha$0de.Width: 12, Base.Width: 3} → Hood → set: {Hood.Width: 12, Base.Width: 3}
        set: {"Ba$0se[2].Width": 3, Base.InstanceCount(): 2} → Big Foot → set: {"'Big Foot'[2].Width": 3, "'Big Foot'.InstanceCount()": 2}
        select: ["Base[2].Metal.Ir$0on", "Base[2]", "Base[2].Nothing"] → Tin → select: ["Base[2].Metal.Tin", "Base[2]", "Base[2].Nothing"]
        select: [Bl$0ack, "Base[2].Metal", "Base[2]"] → Base → select: [Colour.Base, "Base[2].Metal", "Lamp.Base[2]"]
        select: ["Base[2].Met$0al.Iron", Sea Green] → A[2] → select: ["Base[2].'A[2]'.Iron", Sea Green]
        select: &both [&one Bl$0ack, *one]⏎  deselect: *both → Jet → select: &both [&one Jet, *one]⏎  deselect: *both
        select:⏎  - Colour.Sea$0⏎    Green⏎  - Iron → Teal → select:⏎  - Colour.Teal⏎  - Iron
    """),
)
def test_paths_after_a_rename(project, case):
    text, new_name, expected = case.split(" → ")
    fixture = project(f"#- {NAME}\n{scenario(text)}")
    assert renamed(fixture, new_name)[NAME] == scenario(expected) + "\n"


def test_a_model_is_followed_in_its_key_and_through_references(project):
    fixture = project(f"""
        #- {NAME}
        model: "La$0mp"
        scenarios: [{{name: Lamp, expect: {{selected: [Lamp.Dimmer]}}}}]
        #- room.test.yaml
        model: Room
        scenarios: [{{name: A, expect: {{selected: [Desk Lamp.Dimmer]}}}}]
    """)
    texts = renamed(fixture, "Light")
    assert texts[NAME] == 'model: "Light"\nscenarios: [{name: Lamp, expect: {selected: [Light.Dimmer]}}]\n'
    assert "room.test.yaml" not in texts
    fixture.cursor = (fixture.path(NAME), texts[NAME].index("Dimmer"))
    assert "[Desk Lamp.Fader]" in renamed(fixture, "Fader")["room.test.yaml"]


@pytest.mark.parametrize(
    "case",
    lines("""
        set: {Width: 3} → is ambiguous
        sett: {Shade.Width: 3} → `Width` at lamp.test.yaml:4 is in text that cannot be read
        set: {Shade.Width: 3 → cannot be read
        set: {Shade.Width: 3}⏎format: 2 → cannot be read
        set: {&w Shade.Width: 3}⏎- {name: *w, expect: {conflict: true}} → a YAML alias shares that text
    """),
)
def test_refusals(project, case):
    text, words = case.split(" → ")
    fixture = project(f"Shade.Wid$0th > 1 IMPLIES Dimmer;\n#- {NAME}\n{scenario(text)}")
    with pytest.raises(Refusal, match=words):
        renamed(fixture, "Span")


def test_the_encoding_and_line_ends_stay(project, run):
    fixture = project("")
    text = scenario("select: [Black] # é\n").replace("\n", "\r\n")
    fixture.write(NAME, text.encode("cp1252"))
    assert run("rename", "Lamp.Shade.Colour.Black", "Чёрный").status == 0
    escapes = "".join(f"\\u{ord(letter):04x}" for letter in "Чёрный")
    assert (fixture.root / NAME).read_bytes() == text.replace("[Black]", f'["{escapes}"]').encode("cp1252")
    assert run("check").status == 0


_WORDS = ["Price", "Narrow", "Bicycle", "Rear Rack", "Size.L", "Front Wheel", "L", "No", "1.5", "a: b", "'", '"', " x"]


@settings(max_examples=settings().max_examples // 5)
@given(st.data(), st.sampled_from(_WORDS) | st.text("aL .,'\"\\#[é", min_size=1, max_size=5))
def test_every_path_keeps_its_node(data, new_name):
    def places(workspace):
        file = workspace.file(str(EXAMPLES / "bicycle/bicycle.test.yaml"))
        paths = [read_path(workspace.scope(file), one.text).resolution.path for one in file.reading.paths]
        # A node's line in its Model file outlives the rename.
        steps = [[*path.via, path.node] for path in paths]
        return paths, [[(n.model.source.path, n.model.source.position(n.start)[0], n.kind) for n in s] for s in steps]

    workspace = Workspace([str(EXAMPLES / "bicycle")])
    paths, before = places(workspace)
    path = data.draw(st.sampled_from(paths))
    node = data.draw(st.sampled_from([path.node, path.node.parent, *path.via, path.node.model.root]))
    try:
        texts = rename_node(workspace, node, new_name).texts()
    except Refusal as refusal:
        reason, texts = str(refusal), {}
        assert "test.yaml" not in reason
    for file, text in texts.items():
        workspace.open(file.path, text)
    assert places(workspace)[1] == before
