"""Paths through a Connector, with and without the connected Model's name."""

import pytest

from cdl_ls.ide.completion import complete
from cdl_ls.ide.definition import definitions
from cdl_ls.ide.hover import hover
from cdl_ls.ide.path_forms import written_paths
from cdl_ls.ide.refactoring.rename import rename
from cdl_ls.ide.references import references
from cdl_ls.source.edits import apply_edits
from tests.fixtures import Project, lines

NEAR = """\
model: Near
children:
  - boolean: A
  - boolean: Both
  - {connector: Link, to: Far}
  - {connector: Left, to: Twin}
  - {connector: Twin, to: Twin}
"""
FAR = """\
model: Far
children:
  - boolean: FarB
  - boolean: Both
  - {feature: Tint, options: [Red]}
  - {connector: Back, to: Near}
"""
TWIN = "model: Twin\nchildren: [{boolean: Pin}]\n"


def project(tmp_path, rule):
    models = f"#- near.model.yaml\n{NEAR}#- far/far.model.yaml\n{FAR}#- far/twin.model.yaml\n{TWIN}"
    return Project(tmp_path, f"{models}#- rules.cdl\n{rule}")


@pytest.mark.parametrize(
    "case",
    lines("""
    'Link'.'Far'.'FarB' = Near.Link.FarB
    Near.Link.Far.Tint.Red = Near.Link.Tint.Red
    Link.FarB = Near.Link.FarB
    Far.FarB = Near.Link.FarB
    FarB = Near.Link.FarB
    Tint.Red = Near.Link.Tint.Red
    Both = Near.Both
    A = Near.A
    Link.Far.Back.Near.A = Near.Link.Back.A
    Twin.Pin = Near.Twin.Pin
    Left.Twin.Pin = Near.Left.Pin
    Twin.Twin.Pin = Near.Twin.Pin
    """),
)
def test_a_path_names_its_node_and_keeps_it_in_every_form(tmp_path, case):
    written, full = case.split(" = ")
    text = f"{written} IMPLIES TRUE;\n"
    files = project(tmp_path, text)
    assert files.codes() == []
    [path] = written_paths(files.workspace, files.path("rules.cdl"), 0, 1)
    assert ".".join(path.path.names) == full
    for edits in (path.expanding(), path.shortening()):
        files.workspace.open(files.path("rules.cdl"), apply_edits(text, edits))
        assert [one.path for one in written_paths(files.workspace, files.path("rules.cdl"), 0, 1)] == [path.path]


def test_wrong_paths(tmp_path):
    text = """\
Link.Far.FarC IMPLIES A;
         ^^^^ unknown-node: Did you mean `FarB`
Link.Far.Far.FarB IMPLIES A;
         ^^^ unknown-node
Pin IMPLIES A;
^^^ ambiguous-reference: `Left.Pin` or `Twin.Pin`"""
    project(tmp_path, text).assert_marks_are_the_diagnostics()


@pytest.mark.parametrize(
    "case",
    lines("""
    Link.Far.$0FarB IMPLIES Link.FarB AND FarB | New | Link.Far.New IMPLIES Link.New AND New
    $0Link.Far.FarB IMPLIES Link.FarB AND FarB | New | New.Far.FarB IMPLIES New.FarB AND FarB
    'Link'.'$0Far'.'FarB' IMPLIES Link.FarB AND Far.FarB | New | 'Link'.'New'.'FarB' IMPLIES Link.FarB AND New.FarB
    $0A IMPLIES FarB AND Link.Far.FarB | FarB | FarB IMPLIES Link.FarB AND Link.Far.FarB
    $0FarB IMPLIES A AND Link.Far.FarB | A | Link.A IMPLIES A AND Link.Far.A
    Twin.$0Twin.Pin IMPLIES Twin.Pin | New | Twin.New.Pin IMPLIES Twin.Pin
    $0Twin.Twin.Pin IMPLIES Left.Twin.Pin | New | New.Twin.Pin IMPLIES Left.Twin.Pin
    """),
)
def test_rename(tmp_path, case):
    before, name, after = case.split(" | ")
    files = project(tmp_path, before)
    plan = rename(files.workspace, *files.cursor, name)
    texts = {file.path: apply_edits(file.source.text, edits) for file, edits in plan.edits.items()}
    assert texts[files.path("rules.cdl")].strip() == after
    for path, text in texts.items():
        files.workspace.open(path, text)
    assert files.codes() == []


@pytest.mark.parametrize(
    "case", ["Link.$0 | Far", "Link.$0 | FarB", "Link.Far.$0 | FarB", "Far.Tint.$0 | Red", "FarB$0 | Link.FarB"]
)
def test_completion(tmp_path, case):
    text, label = case.split(" | ")
    files = project(tmp_path, f"A IMPLIES {text}")
    assert label in [item.label for item in complete(files.workspace, *files.cursor).items]


@pytest.mark.parametrize(
    ("text", "name", "uses"),
    [("Link.Far.$0FarB", "FarB", 3), ("Link.$0Far.FarB", "Far", 1), ("$0Link.Far.FarB", "Link", 2)],
)
def test_hover_definition_and_references(tmp_path, text, name, uses):
    files = project(tmp_path, f"{text} IMPLIES Link.FarB AND FarB;")
    assert name in str(hover(files.workspace, *files.cursor).card)
    [place] = definitions(files.workspace, *files.cursor)
    assert place.source.text[place.start : place.end] == name
    assert len(references(files.workspace, *files.cursor, in_this_file=True)) == uses


@pytest.mark.parametrize("written", ["Link.Far.FarB", "Link.FarB", "Far.FarB", "FarB"])
@pytest.mark.parametrize(("edit", "code"), [("boolean: Other", "unknown-node"), ("decimal: FarB", "type-mismatch")])
def test_a_check_follows_edits_to_the_connected_model(tmp_path, written, edit, code):
    files = project(tmp_path, f"{written} IMPLIES A;")
    for text, codes in ((FAR, []), (FAR.replace("boolean: FarB", edit), [code]), (FAR, [])):
        files.workspace.open(files.path("far/far.model.yaml"), text)
        assert files.codes() == codes
