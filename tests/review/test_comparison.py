"""Each case edits one product, and says in a line what the comparison makes of that."""

from datetime import date

import pytest

from cdl_ls.review.diff.comparison import Version, compare
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace
from tests.fixtures import lines

FILES = {
    "desk.model.yaml": """\
model: Desk
bom: true
children:
  - feature: Wood
    min: 1
    options: [{option: Oak, properties: {Price: 90}}, {option: Pine, properties: {Price: 20}}]
  - feature: Finish
    options: [Glossy, Matt]
  - {boolean: Outdoor}
  - {boolean: Brace, initial: false}
  - {integer: Width, min: 50, max: 200}
  - {decimal: Angle, min: 0, max: 1}
  - {decimal: Glass}
  - {item: Leg, quantity: {min: 2, max: 6}}
  - {option_class: Kit, children: [{item: Bolt}, {item: Nut}]}
  - {component: Shelf, instances: {min: 0, max: 3}, children: [{integer: Books, min: 1, max: 9}]}
  - {text: Label, constraint: length <= 5}
  - {resource: Load, initial: 20}
  - {total: Price}
  - {total: Rise}
""",
    "desk.cdl": """\
-- @rule Wide
Width > 150 IMPLIES Brace;
-- @rule Outdoor
Outdoor EXCLUDES Glossy;
-- @rule Pairs
COMPATIBLE &w OF Wood, &f OF Finish WHERE &w.Name() = "Oak" OR &f.Name() = "Matt";
-- @rule Price
CONTRIBUTE &w * &w.Property("Price") TO Price FOR ALL &w IN OptionsOf(Wood);
-- @rule Glass
CONTRIBUTE Width - 4 TO Glass;
-- @rule Books
CONTRIBUTE -Books TO Load;
-- @rule Bolts
CONTRIBUTE Brace * 2 TO Bolt;
-- @rule Slope
CONTRIBUTE Sin(Angle) TO Rise;
-- @rule Order
NotTrue Outdoor IMPLIES Nut OR Matt OR Oak;
-- @rule Usual
Outdoor DEFAULTS Oak;
-- @rule Cheap
Outdoor DEFAULTS Pine;
-- END
""",
    "pairs.csv": "Wood,Finish\nOak,*\nPine,Matt\n",
}


def version(folder, edits):
    folder.mkdir()
    for name, text in FILES.items():
        for before, after in edits:
            text = text.replace(before, after)
        (folder / name).write_text(text)
    workspace = Workspace()
    workspace.set_folders([str(folder)])
    return Version(workspace, [one for one in map(workspace.file, workspace.paths()) if isinstance(one, ModelFile)])


def spelt(choices):
    def one(choice):
        name = choice.node.spelling + "#" * choice.is_count
        return {True: name, False: f"-{name}"}[choice.value] if isinstance(choice.value, bool) else f"{name}=*"

    return " ".join(sorted(map(one, choices)))


def summary(tmp_path, written, **more):
    edits = [[side.strip() for side in edit.split("⇒")] for edit in written.split("‖")]
    assert all(any(before in text for text in FILES.values()) for before, _ in edits)
    old, new = version(tmp_path / "old", []), version(tmp_path / "new", edits)
    (found,) = compare(old, new, **{"day": None, "usage": None, "seconds": 60} | more)
    entries = [(f"forbids {spelt(one.choices)}", one) for one in found.forbidden]
    entries += [(f"allows {spelt(one.choices)}", one) for one in found.allowed]
    entries += [
        (f"{one.node.spelling} {float(one.new - one.old):+g} with {spelt(one.choices)}", one) for one in found.values
    ]
    entries += [(f"{one.change} {one.name}", one) for one in found.defaults]
    entries += [(f"{one.change} {one.node.spelling}", one) for one in found.nodes]
    entries += [("doubt", one) for one in found.undecided]
    return "; ".join([found.verdict, *(f"{text} {one.when}".strip() for text, one in entries)])


@pytest.mark.parametrize(
    "case",
    lines("""
        Outdoor EXCLUDES Glossy; ⇒ Glossy⏎  EXCLUDES Outdoor; → same
        Outdoor EXCLUDES Glossy; ⇒ Outdoor IMPLIES NOT Glossy; → same
        Width > 150 ⇒ Width >= 151 → same
        Outdoor ⇒ Garden → same; renamed Garden
        Oak ⇒ Ash → same; renamed Ash
        Desk ⇒ Table → same; renamed Table
        Wood ⇒ Timber ‖ Pine ⇒ Fir → same; renamed Timber; renamed Fir
        &w * &w.Property("Price") TO Price FOR ALL &w IN OptionsOf(Wood) ⇒ Oak * 90 TO Price; CONTRIBUTE Pine * 20 TO Price → same
        &w * &w.Property("Price") TO Price FOR ALL &w IN OptionsOf(Wood) ⇒ 20 + Oak * 70 TO Price → same
        COMPATIBLE &w OF Wood, &f OF Finish WHERE &w.Name() = "Oak" OR &f.Name() = "Matt"; ⇒ -- @table pairs.csv → same
        Sin(Angle) TO ⇒ 1 * Sin(Angle) TO → same
        Outdoor DEFAULTS Oak ⇒ Outdoor DEFAULTS NOT Pine → same
        -- END ⇒ Oak EXCLUDES Glossy; → allows-fewer; forbids Glossy; died Glossy
        -- END ⇒ Oak EXCLUDES Matt; → allows-fewer; forbids Matt Oak
        Outdoor EXCLUDES Glossy; ⇒ → allows-more; allows Glossy Outdoor
        Outdoor EXCLUDES Glossy; ⇒ Outdoor EXCLUDES Matt; → both; forbids Matt Outdoor; allows Glossy Outdoor
        Width > 150 ⇒ Width > 120 → allows-fewer; forbids -Brace Width=*
        Width > 150 IMPLIES Brace; ⇒ ‖ CONTRIBUTE Width - 4 TO Glass; ⇒ ‖ Outdoor ⇒ Garden → allows-more; allows Glass=*; allows -Brace Width=*; renamed Garden
        NotTrue Outdoor IMPLIES ⇒ NotTrue⏎  Outdoor implies → same
        {total: Rise} ⇒ {total: Rise}⏎  - {boolean: Lock} ‖ -- END ⇒ Brace IMPLIES Lock; → both; forbids -Lock Brace; allows Lock; added Lock
        -- END ⇒ CONTRIBUTE Outdoor * 3 TO Leg; → allows-fewer; forbids Leg=* Outdoor; Leg +1 with Leg Outdoor
        {boolean: Brace, initial: false} ⇒ {boolean: Brace} ‖ -- END ⇒ TRUE DEFAULTS NOT Brace; → same
        {boolean: Brace, initial: false} ⇒ {boolean: Brace} ‖ Outdoor DEFAULTS Pine; ⇒ Outdoor DEFAULTS Brace; TRUE DEFAULTS NOT Brace; → values-differ; changed rule "Cheap"; reordered rule "Cheap"
        min: 1⏎    options ⇒ min: 1⏎    counted: true⏎    options → allows-more; allows Oak=*; allows Pine=*
        min: 0, max: 3 ⇒ min: 0, max: 7 → allows-more; allows Shelf#=*
        options: [Glossy, Matt] ⇒ counted: true⏎    options: [Glossy, Matt] → allows-more; allows Glossy=*; allows Matt=*
        -- END ⇒ Oak AND Pine DEFAULTS Matt; → same
        max: 200 ⇒ max: 210 → allows-more; allows Width=*
        min: 2, max: 6 ⇒ min: 2, max: 4 → allows-fewer; forbids Leg=*
        {item: Nut} ⇒ {item: Nut, required: true} → allows-fewer; forbids -Nut Kit
        min: 0, max: 3 ⇒ min: 0, max: 2 → allows-fewer; forbids Shelf#=*
        length <= 5 ⇒ length <= 4 → allows-fewer; forbids Label=*
        decimal: Angle ⇒ integer: Angle → allows-fewer; forbids Angle=*
        Price: 90 ⇒ Price: 95 → values-differ; Price +5 with Oak
        TO Price FOR ⇒ + &w TO Price FOR → values-differ; Price +1 with Oak
        Width - 4 ⇒ Width - 6 → values-differ; Glass -2 with Width=*
        Brace * 2 ⇒ Brace * 3 → allows-fewer; forbids Bolt=* Brace; Bolt +1 with Brace
        [Glossy, Matt] ⇒ [Glossy, Matt, Raw] → allows-more; allows Raw; added Raw
        [Glossy, Matt] ⇒ [Glossy] ‖ OR Matt ⇒ → undecided; forbids Matt; removed Matt; doubt
        {total: Rise} ⇒ {total: Rise}⏎  - {integer: Depth, min: 1, max: 9} ‖ -- END ⇒ Depth > 5 IMPLIES Brace; → same; added Depth
        {total: Rise} ⇒ {total: Rise}⏎  - {feature: Edge, min: 1, options: [Round, Flat]} ‖ -- END ⇒ Round IMPLIES Oak; Flat IMPLIES Brace; → allows-fewer; forbids -Brace Pine; added Edge
        Outdoor DEFAULTS Oak ⇒ Brace DEFAULTS Oak → values-differ; changed rule "Usual"
        initial: false ⇒ initial: true → values-differ; changed the initial value of Brace
        -- @rule Usual⏎Outdoor DEFAULTS Oak; ⇒ ‖ -- END ⇒ -- @rule Usual⏎Outdoor DEFAULTS Oak; → values-differ; reordered rule "Cheap", which now comes before rule "Usual"
        NotTrue Outdoor ⇒ NotTrue Brace → undecided; doubt
        -- END ⇒ Oak IMPLIES Mat; → undecided; doubt
        -- END ⇒ -- @rule Late⏎-- @effective 2999-01-01..⏎Oak EXCLUDES Matt; → allows-fewer; forbids Matt Oak from 2999-01-01
        -- END ⇒ -- @rule Web⏎-- @usages Web⏎Oak EXCLUDES Matt; → allows-fewer; forbids Matt Oak under the Usage Web
    """),
)
def test_edits(tmp_path, case):
    written, expected = map(str.strip, case.split("→"))
    assert summary(tmp_path, written) == expected


def test_one_day_is_compared_if_it_is_given(tmp_path):
    edit = "-- END ⇒ -- @rule Late\n-- @effective 2999-01-01..\nOak EXCLUDES Matt;"
    assert summary(tmp_path, edit, day=date(2998, 1, 1)) == "same"


def test_time_that_runs_out_is_never_the_same(tmp_path):
    assert summary(tmp_path, "Width > 150 ⇒ Width >= 151", seconds=1e-9) == "undecided; doubt"
