import pytest

from tests.analysis.racks import answers, rack, trial_of
from tests.fixtures import lines

LAMP = """\
#- rack.model.yaml
model: Rack
bom: true
children:
  - {boolean: Telco}
  - {boolean: Dimmer, initial: true}
  - {boolean: Timer, initial: false}
  - {text: Name, constraint: notEmpty}
  - {integer: Bulbs, min: 1, max: 4}
  - {feature: Power, min: 1, options: [AC, DC]}
  - {option_class: Cords, min: 1, max: 1, children: [{item: EU}, {item: US}]}
  - {option_class: Shades, children: [{item: Paper, quantity: {default: 2}}, {item: Silk}]}
  - {total: Price, initial: 5}
#- rack.cdl
Telco REQUIRES DC;
DC NEGATES Cords;
-- @rule Shades
CONTRIBUTE &s * 10 TO Price FOR ALL &s IN OptionsOf(Shades);
-- @rule Dimming
CONTRIBUTE Dimmer * 7.5 TO Price;
-- @rule Usual
DC DEFAULTS Paper;
"""


@pytest.mark.parametrize(
    "case",
    lines("""
        original → → → Archive: excluded; Shelf: excluded; Door: excluded; Extra: 1; Offset: -1; Width: 0 to 100
        original → → Fan, Nut, Sink → Fan: 3; Kit: 2; Nut: 4; Sink: 1; Row.InstanceCount(): 1
        original → → Nut=9 → Kit: 3
        original → Fan IMPLIES Fan.Quantity() <> 3; → Fan → Fan: 2
        original → CONTRIBUTE Fan * 2 TO Sink; → Fan → Fan: 3; Sink: 6
        original → CONTRIBUTE Sockets TO Extra; → Sockets=2 → Extra: 3
        original → Quiet DEFAULTS Matt; Archive DEFAULTS Quiet; → Archive → Matt: selected
        original → Archive DEFAULTS Matt; Archive DEFAULTS Gloss; → Archive → Matt: selected
        original → Archive DEFAULTS Matt; → Archive, Gloss → Matt: excluded
        original → Archive DEFAULTS Matt; → → Matt: excluded
        original → Archive IMPLIES Sink OR Fan; → Archive → Sink: excluded; Fan: selected
        original → Archive IMPLIES Plain; → Archive → Bolt: available
        original → Archive IMPLIES Extra > 4; → Archive → Extra: 5 to 10
        original → Archive DEFAULTS Side.Lock; → Archive, Side[2] → Side.Lock: selected; Side[2].Lock: selected
        original → TRUE IMPLIES Shelf.InstanceCount() > 1; → → Shelf.InstanceCount(): 2
        original → TRUE IMPLIES Row.InstanceCount() > 50; → → Row.InstanceCount(): 51; of the 51 instances of `Row`
        original → CONTRIBUTE Sin(Extra / 3 + Width) TO Price; → Width=0 → Price: 0.327194696796152
        original → TRUE IMPLIES Row.InstanceCount() > 5; CONTRIBUTE Seats - Seats + 1 TO Sink; → → Sink: 6
        original → CONTRIBUTE Seats - Seats + 1 TO Sink; → Row.InstanceCount()=40 → Sink: at least 40; loosened; of the 40 instances of `Row`
        original → NotTrue Quiet DEFAULTS Matt; → → Matt: excluded; loosened
        fce → -- @rule A⏎-- @class search⏎Gloss;⏎-- @rule B⏎-- @class default⏎TRUE IMPLIES Matt; → → Matt: selected
        fce → -- @rule A⏎-- @class search⏎DecMax(Width);⏎Archive IMPLIES IncMin(Offset); → Archive → Width: 100; Offset: -5
        fce → -- @rule A⏎-- @class default⏎Archive IMPLIES Width = 40; → Archive → Width: 40
    """),
)
def test_the_steps(project, tmp_path, case):
    engine, rules, choices, expected = map(str.strip, case.split("→"))
    rack(project, rules, engine)
    assert answers(tmp_path, choices, expected, finish=True) == expected


def test_nothing_is_left_out_that_would_decide_what_is_open(project, tmp_path):
    project(LAMP)
    expected = "Telco: available; Cords: available; EU: available; US: available; Silk: excluded; Dimmer: selected"
    assert answers(tmp_path, "", expected, finish=True) == expected


def test_the_bill_the_parts_and_what_is_open(project, tmp_path):
    project(LAMP)
    trial = trial_of(tmp_path, "Telco", finish=True)
    found, spell = trial.finished(), trial.scope.spell
    assert [(spell(one.path), str(one.quantity), one.default and one.default.name) for one in found.selected] == [
        ("Telco", "1", None),
        ("Dimmer", "1", None),
        ("DC", "1", None),
        ("Shades", "1", None),
        ("Paper", "2", 'rule "Usual"'),
    ]
    price = found.values[-1]
    parts = [(str(one.amount), one.rule, one.source and spell(one.source)) for one in price.parts]
    assert (str(price.value), price.initial, parts) == (
        "32.5",
        5,
        [("20", "Shades", "Paper"), ("7.5", "Dimming", None)],
    )
    assert [(spell(one.path), one.values and str(one.values)) for one in found.open] == [
        ("Name", None),
        ("Bulbs", "1 to 4"),
    ]


def test_an_open_choice_lists_its_options(project, tmp_path):
    project(LAMP)
    trial = trial_of(tmp_path, "AC, Name=x, Bulbs=1", finish=True)
    assert [(one.path.node.name, [o.node.name for o in one.options]) for one in trial.finished().open] == [
        ("Cords", ["EU", "US"])
    ]


def test_a_reason_names_the_step(project, tmp_path):
    project(LAMP)
    trial = trial_of(tmp_path, "Telco", finish=True)
    reasons = {path.node.name: trial.why(path) for path in trial.states() if path.node.name in ("Paper", "Timer")}
    assert [one.text for one in reasons.values()] == ["Timer starts deselected", 'rule "Usual" suggests Paper']
    assert ([one.name for one in reasons["Paper"].causes], reasons["Paper"].choices) == (['rule "Usual"'], ())


def test_a_finished_number_is_explained_by_its_amounts(project, tmp_path):
    project(LAMP)
    trial = trial_of(tmp_path, "Telco", finish=True)
    reason = 'it is made up of 5 initially, 20 for Paper by rule "Shades" and 7.5 by rule "Dimming"'
    assert trial.why(trial.numbers[-1]).text == reason


def test_a_text_is_open_until_something_gives_it(project, tmp_path):
    model = "model: Rack\nengine: cloud\nchildren: [{boolean: London}, {text: Land, constraint: 'in {DE, GB}'}]"
    project(f'#- rack.model.yaml\n{model}\n#- rack.cdl\nLondon IMPLIES Land = "GB";')
    alone, given = (trial_of(tmp_path, choices, finish=True).finished() for choices in ("", "London"))
    assert ([one.path.node.name for one in alone.open], alone.texts) == (["Land"], {})
    assert (given.open, list(given.texts.values())) == ([], ["GB"])
