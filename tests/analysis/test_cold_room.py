"""The cold room of the examples is free of mistakes, and those that are planted in it are found."""

import json
import shutil

import pytest

from tests.fixtures import EXAMPLES

ROOM = EXAMPLES / "cold-room"
# The file, a text and what replaces it; then the code, and a text on the line where it is reported.
MISTAKES = {
    "A misspelt node": (
        "room.cdl",
        "'Text Alerts' IMPLIES Connected",
        "'Text Alert' IMPLIES Connected",
        "unknown-node",
        "'Text Alert'",
    ),
    "A Property in the wrong case, behind Selection()": (
        "room.cdl",
        'Selection().Property("Watts")',
        'Selection().Property("watts")',
        "unknown-property",
        '"watts"',
    ),
    "A new item lacks a Property that is read behind Selection()": (
        "room.model.yaml",
        "{Price: 1690, Clear: 150, Wall Needed: 330, Action: Sliding}",
        "{Price: 1690, Clear: 150, Wall Needed: 330}",
        "unknown-property",
        "'Door Closer' IMPLIES",
    ),
    "A Property's value in the wrong case": (
        "room.model.yaml",
        "Draw: 2800, Lowest: -2, Build: Split",
        "Draw: 2800, Lowest: -2, Build: split",
        "odd-property",
        "Build: split",
    ),
    "A misspelt text in a comparison": ("room.cdl", '= "Hinged"', '= "Hinge"', "odd-property", '"Hinge"'),
    "A rule is pasted twice under a new name": (
        "room.cdl",
        "-- @rule Price of the floor",
        "-- @rule Shelving\nCONTRIBUTE 'Bay Price' TO Price;\n\n-- @rule Price of the floor",
        "duplicate-contribution",
        "'Bay Price' TO Price",
    ),
    "A surcharge is taken from the Total that it adds to": (
        "room.cdl",
        "-- @rule Price of the floor",
        "-- @rule Coastal surcharge\nCONTRIBUTE Coastal * Price * 0.05 TO Price;\n\n-- @rule Price of the floor",
        "numeric-cycle",
        "Coastal * Price",
    ),
    "REQUIRES for IMPLIES in a FOR ALL": (
        "room.cdl",
        "&door IMPLIES Width",
        "&door REQUIRES Width",
        "void-model",
        "&door REQUIRES",
    ),
    "AND for OR between options of one Feature": (
        "room.cdl",
        "Outdoor OR Coastal",
        "Outdoor AND Coastal",
        "dead-option",
        "item: Weather Roof",
    ),
    "A new unit is left out of the table": (
        "cooling.csv",
        "Split 5000,Three Phase,*\n",
        "",
        "dead-option",
        "item: Split 5000",
    ),
    "Millimetres among centimetres": (
        "room.model.yaml",
        "Wall Needed: 270",
        "Wall Needed: 2700",
        "dead-option",
        "item: Sliding 120",
    ),
    "A quantity is not rounded": (
        "room.cdl",
        "Ceiling(Perimeter / 300)",
        "Perimeter / 300",
        "needs-rounding",
        "Perimeter / 300",
    ),
    "A second default for the same Feature": (
        "room.cdl",
        "Freezer DEFAULTS 'Strip Curtain';",
        "Freezer DEFAULTS 'Strip Curtain';\nFreezer DEFAULTS 'Air Curtain';",
        "conflicting-defaults",
        "DEFAULTS 'Air Curtain'",
    ),
    "The optional Reference is made an optional instance": (
        "room.model.yaml",
        "    optional: true",
        "    instances: {min: 0, max: 1}",
        "absent-instance",
        "'Remote Condenser' REQUIRES",
    ),
    "A division by a number that can be zero": (
        "room.cdl",
        "Ceiling('Pipe Run' / 5)",
        "Ceiling(5 / 'Pipe Run')",
        "runtime-error",
        "5 / 'Pipe Run'",
    ),
}


@pytest.mark.parametrize("command", ["check", "analyze"])
def test_nothing_is_reported(run, command):
    assert json.loads(run(command, ROOM, "--format", "json").out) == []


def test_the_scenarios_pass_with_nothing_left_free(run):
    outcome = run("test", "--strict", ROOM)
    assert (outcome.status, outcome.err.splitlines()[-1]) == (0, "Tested 1 file: 8 passed.")


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_planted_mistake_is_reported_at_its_place(run, tmp_path, mistake):
    name, old, new, code, place = MISTAKES[mistake]
    shutil.copytree(ROOM, tmp_path, dirs_exist_ok=True)
    text = (ROOM / name).read_text("utf-8")
    assert text.count(old) == 1
    (tmp_path / name).write_text(text.replace(old, new), "utf-8")
    found = json.loads(run("check", "--format", "json").out) or json.loads(run("analyze", "--format", "json").out)
    lines = [
        (tmp_path / one["file"]).read_text("utf-8").splitlines()[one["line"] - 1]
        for one in found
        if one["code"] == code
    ]
    assert any(place in line for line in lines), found
