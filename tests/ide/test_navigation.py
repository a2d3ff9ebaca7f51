import pytest

from cdl_ls.ide.lenses import lens_nodes, lens_title
from cdl_ls.ide.outline import outline, search_symbols
from cdl_ls.ide.path_forms import inlay_hints
from cdl_ls.ide.ranges import folds, selections
from cdl_ls.ide.references import references
from cdl_ls.ide.semantic_tokens import colours
from cdl_ls.ide.signature_help import signature_at
from tests.fixtures import cases, lines


@pytest.mark.parametrize(
    "text",
    cases(r"""
        #- part.model.yaml
        {model: Part, children: [{feature: Si$0ze, options: [S]}]}
                                           ^^^^
        #- part.cdl
        Size.S IMPLIES \u0053ize; -- Size
        ^^^^
                       ^^^^^^^^^
        #- top.model.yaml
        {model: Top, children: [{reference: P, to: Part}, {boolean: Size}]}
        #- top.cdl
        Top.Size IMPLIES &p.Size AND P.Child("Size") FOR ALL &p IN {P};
                            ^^^^
                                             ^^^^^^

        #- part.model.yaml
        {model: Part}
                ^^^^
        #- top.model.yaml
        {model: Top, children: [{reference: P, to: Part}]}
                                                   ^^^^
        #- a.cdl
        -- @model Pa$0rt
                  ^^^^
        Part.Name() = "Part" IMPLIES TRUE;
        ^^^^

        #- m.model.yaml
        {model: M, children: [{item: A, properties: {Mass: 1, Size: Mass}}]}
                                                     ^^^^
        #- m.cdl
        A.Property("Ma$0ss") > 0 IMPLIES A.Property("Size") = "Mass";
                   ^^^^^^

        &$0c IMPLIES AnyTrue({COLLECT &c FOR ALL &c IN {Iron}}) FOR ALL &c IN {Black};
        ^^
                                                                      ^^
    """),
)
def test_references(project, text):
    fixture = project(text)
    assert fixture.spans(use.location for use in references(fixture.workspace, *fixture.cursor)) == fixture.marked()
    here = fixture.spans(use.location for use in references(fixture.workspace, *fixture.cursor, in_this_file=True))
    assert here == [mark for mark in fixture.marked() if fixture.path(mark[0]) == fixture.cursor[0]]


def test_lenses_count_references(project):
    fixture = project("Dimmer IMPLIES Timer;\n#- other/room.cdl\nBedside.Dimmer IMPLIES Study;")
    workspace, path = fixture.workspace, fixture.path("lamp.model.yaml")
    titles = {node.name: lens_title(workspace, path, node.start) for node in lens_nodes(workspace, path)}
    assert [titles[name] for name in ("Dimmer", "Timer", "Cord")] == [
        "2 references",
        "Timer: 1 reference",
        "0 references",
    ]


RULES = """\
Iron IMPLIES Timer;
-- A remark
-- on two lines.
-- @rule Dark shades
-- @disabled
Black IMPLIES AnyTrue(
  Dimmer, Base.Me$0tal.Iron
);
Ivory IMPLIES Timer
-- @rule Empty"""


def test_outline(project):
    fixture = project(RULES)
    first, rule, empty = outline(fixture.workspace, fixture.path("rules.cdl"))
    assert (first.name, rule.name, rule.detail, len(rule.children), empty.children) == (
        "Iron IMPLIES Timer",
        "Dark shades",
        "disabled",
        2,
        [],
    )
    assert fixture.texts["rules.cdl"][rule.start : rule.end].endswith("Ivory IMPLIES Timer")
    (root,) = outline(fixture.workspace, fixture.path("lamp.model.yaml"))
    assert [(entry.name, entry.kind) for entry in root.children[0].children] == [
        ("Width", "decimal"),
        ("Colour", "feature"),
    ]


def test_workspace_symbols(project):
    found = search_symbols(project(RULES).workspace, "shade")
    assert [(one.name, one.container) for one in found] == [("Shade", "Lamp"), ("Dark shades", "Lamp")]


def test_folds(project):
    fixture = project(RULES)
    rows = fixture.texts["rules.cdl"].split("\n")
    assert [
        (rows[one.first_line], rows[one.last_line], one.is_comment)
        for one in folds(fixture.workspace, fixture.path("rules.cdl"))
    ] == [
        ("-- A remark", "-- on two lines.", True),
        ("-- @rule Dark shades", "Ivory IMPLIES Timer", False),
        ("Black IMPLIES AnyTrue(", ");", False),
    ]
    rows = fixture.texts["other/room.model.yaml"].split("\n")
    assert ("  - feature: Colour", "    options: [Ivory, Slate]") in [
        (rows[one.first_line], rows[one.last_line])
        for one in folds(fixture.workspace, fixture.path("other/room.model.yaml"))
    ]


def test_selections_grow(project):
    fixture = project(RULES)
    texts = [
        " ".join(fixture.texts["rules.cdl"][start:end].split())
        for start, end in selections(fixture.workspace, *fixture.cursor)
    ]
    assert texts[:5] == [
        "Metal",
        "Base.Metal",
        "Base.Metal.Iron",
        "( Dimmer, Base.Metal.Iron )",
        "AnyTrue( Dimmer, Base.Metal.Iron )",
    ]
    assert texts[-2].startswith("-- @rule Dark shades")


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Pow($0 → Pow 0
        CONTRIBUTE Pow(Abs(1), $0) TO Cost → Pow 1
        CONTRIBUTE Pow(Abs(1$0), 2) TO Cost → Abs 0
        CONTRIBUTE Pow({1, 2$0}, 2) TO Cost → Pow 0
        CONTRIBUTE Max(1, 2, $0 → Max 0
        Black.Property("$0 → Property 0
        CONTRIBUTE Mod(1,⏎$0⏎-- @rule Next⏎a IMPLIES b → Mod 1
        CONTRIBUTE Pow(1, 2)$0 TO Cost → none
        CONTRIBUTE Pow(1; $0 → none
    """),
)
def test_signature_help(project, case):
    text, expected = case.split(" → ")
    fixture = project(text)
    found = signature_at(fixture.workspace, *fixture.cursor)
    assert (f"{found.entry.name} {found.argument}" if found else "none") == expected


def test_inlay_hints_show_the_omitted_head(project):
    fixture = project("Slate IMPLIES Study AND Colour AND Bedside.Dimmer AND Dimmer", model="Room")
    text = fixture.texts["rules.cdl"]
    hints = inlay_hints(fixture.workspace, fixture.path("rules.cdl"), 0, len(text))
    assert [hint.label + text[hint.offset :].split()[0] for hint in hints] == ["Colour.Slate", "Room.Colour"]


def test_semantic_tokens(project):
    fixture = project('-- @rule R\nShade.Colour.Black IMPLIES Abs(&c.Property("Price")) > 1 FOR ALL &c IN {Nothing}')
    text = fixture.texts["rules.cdl"]
    found = colours(fixture.workspace, fixture.path("rules.cdl"), 0, len(text), lambda: None)
    assert [f"{text[start:end]}:{kind}{'*' * bool(modifier)}" for start, end, kind, modifier in found] == [
        *("-- :comment", "@rule:macro", "R:class", "Shade:class", "Colour:property", "Black:enumMember"),
        *("IMPLIES:keyword", "Abs:function*", "&c:variable", "Property:method*", '"Price":string', ">:operator"),
        *("1:number", "FOR ALL:keyword", "&c:variable*", "IN:keyword"),
    ]
