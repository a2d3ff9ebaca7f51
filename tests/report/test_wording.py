"""Each case is a rule, and after `=>` its words. Bullets are in square brackets."""

from dataclasses import asdict
from datetime import date

import pytest

from cdl_ls.analysis.encoding import read_rules
from cdl_ls.review.report.outline import Outline
from cdl_ls.review.report.rulebook import Rulebook
from cdl_ls.review.report.vocabulary import COMPARISONS, FUNCTIONS, PROPERTIES, SIGNS
from cdl_ls.semantics import builtins
from cdl_ls.source.effectivity import Occasion
from cdl_ls.syntax.keywords import OPERATORS
from tests.fixtures import lines
from tests.report.pages import sentences

ORIGINAL = """
    Black IMPLIES Dimmer; => Black needs Dimmer.
    Black REQUIRES Fuse; => Black and Fuse always go together.
    Black EXCLUDES 'Sea Green'; => Black excludes Sea Green.
    Timer NEGATES Sensor; => Exactly one of Timer and Sensor is selected.
    Extras IMPLIES Bulbs; => If Extras has a selection, then Bulbs is above 0.
    NOT Extras REQUIRES Bulbs >= 2; => Either both of these hold, or neither does: [Extras has no selection; Bulbs is at least 2]
    Timer AND Sensor EXCLUDES Cord < 1.50; => These cannot both hold: [Timer and Sensor are selected; Cord is below 1.50]
    Timer OR Sensor NEGATES Bulbs <> 2; => Exactly one of these holds: [Timer or Sensor is selected; Bulbs is not 2]
    TRUE IMPLIES Timer; => In every configuration, Timer is selected.
    TRUE EXCLUDES Timer OR Sensor; => In every configuration, none of these holds: [Timer is selected; Sensor is selected]
    Timer AND Sensor EXCLUDES TRUE; => In every configuration, not all of these hold: [Timer is selected; Sensor is selected]
    Timer IMPLIES FALSE; => If Timer is selected, then false.
    Timer OR Sensor AND Black IMPLIES Dimmer; => If at least one of these holds: [Timer is selected; Sensor and Black are selected] then Dimmer is selected.
    (Timer OR Sensor) AND Black IMPLIES Dimmer; => If all of these hold: [Timer or Sensor is selected; Black is selected] then Dimmer is selected.
    NOT (Bulbs > 2) IMPLIES NOT NOT Timer; => If it is not so that (Bulbs is above 2), then Timer is selected.
    NotTrue Timer IMPLIES Dimmer; => If it is false or not yet decided that (Timer is selected), then Dimmer is selected.
    Timer = Sensor IMPLIES Dimmer.State() <> TRUE; => If both or neither of these hold: [Timer is selected; Sensor is selected] then Dimmer is not selected.
    Fuse = Wire IMPLIES Timer; => If the quantity of Fuse is the quantity of Wire, then Timer is selected.
    Bulbs > 2 = Timer IMPLIES Dimmer; => If both or neither of these hold: [Bulbs is above 2; Timer is selected] then Dimmer is selected.
    Colour.Selection() = Black IMPLIES Timer; => If the option selected in Colour is Black, then Timer is selected.
    Timer = Sensor = Black = Ivory = Fuse = Dimmer IMPLIES Wire; => If “Timer = Sensor = Black = Ivory = Fuse = Dimmer” holds, then Wire is selected.
    CALL Pricer.run(Cost) WHEN postValueChange IN BaseNode; => This runs a program of its own, a Configurator Extension. The report does not know what it does.
    Black DEFAULTS Timer; => If Black is selected, then by default Timer is selected. Other rules and the customer can overrule that.
    TRUE DEFAULTS NOT Timer; => By default Timer is not selected. Other rules and the customer can overrule that.
    AnyTrue(OptionsOf(Extras)) IMPLIES AllTrue(OptionsOf(Spares), Dimmer); => If at least one option of Extras is selected, then each option of Spares is selected and Dimmer is selected.
    NOT AnyTrue(OptionsOf(Extras)) IMPLIES Dimmer; => If it is not so that (at least one option of Extras is selected), then Dimmer is selected.
    AllTrue({COLLECT NOT &c FOR ALL &c IN OptionsOf(Colour) WHERE &c.Property("Glossy")}) IMPLIES Dimmer; => If (for each <c> among the options of Colour, where the “Glossy” of <c> is true: <c> is not selected), then Dimmer is selected.
    &a EXCLUDES &b FOR ALL &a IN OptionsOf(Extras), &b IN {Fuse, Extras.Options()} WHERE &a <> &b; => For each <a> among the options of Extras, and each <b> among Fuse and the options of Extras, where <a> is not <b>: <a> excludes <b>.
    &c IMPLIES Timer FOR ALL &c IN OptionsOf(Colour) WHERE &c.Name() + "x" NOT LIKE "B%"; => For each <c> among the options of Colour, where the name of <c> followed by “x” does not fit the pattern “B%”: <c> needs Timer. In a pattern, % stands for any characters and _ for one.
    COMPATIBLE &c OF Colour, &k OF Class WHERE BeginsWith(&c.Name(), &k.Name()); => Any <c> among the options of Colour and any <k> among the options of Class can be selected together only if the name of <c> starts with the name of <k>.
    COMPATIBLE &c OF Colour, &k OF Class WHERE &c = Black AND &k.Name() = "A"; => Options of Colour and Class can be selected all together only as this table allows.
    Brass IMPLIES Base.Width > 3; => If Brass is selected, then Base › Width is above 3. It applies to each instance of Base that there is.
    Base.InstanceCount() = 2 IMPLIES Timer; => If the number of instances of Base is 2, then Timer is selected.
    CONTRIBUTE Timer * 5 TO Cost; => If Timer is selected, add 5 to Cost.
    CONTRIBUTE Fuse * 5 TO Cost; => Add the quantity of Fuse × 5 to Cost.
    CONTRIBUTE -1 * Bulbs * (Bulbs + 1) TO Watts; => Take Bulbs × (Bulbs + 1) from Watts.
    CONTRIBUTE -Bulbs + 1 TO Watts; => Add (−Bulbs) + 1 to Watts.
    CONSUMES -Bulbs FROM Watts; => Add Bulbs to Watts.
    CONTRIBUTE Cord - (Bulbs - 1) / (2 * Cord) TO Cost; => Add Cord − (Bulbs − 1) ÷ (2 × Cord) to Cost.
    CONTRIBUTE (-Cord) ^ 2 + -Cord ^ 2 TO Cost; => Add ((−Cord) to the power of 2) + (−(Cord to the power of 2)) to Cost.
    CONTRIBUTE Ceiling(Cord / 2) + Truncate(Cord) TO Fuse; => Add ((Cord ÷ 2) rounded up) + (Cord cut off after 0 decimal places) to the quantity of Fuse. The quantity is at least what the rules add up to.
    CONTRIBUTE Max(Cord, Timer, PI) TO Cost; => Add the largest of (Cord, (1 if Timer is selected, else 0) and π) to Cost.
    CONTRIBUTE Sum(OptionsOf(Extras)) TO Cost; => Add the sum of (1 for each option of Extras that is selected, and 0 for each other) to Cost.
    CONTRIBUTE Sum({COLLECT DISTINCT &c.Property("Price") FOR ALL &c IN OptionsOf(Colour)}) TO Cost; => Add the sum of (the “Price” of <c>, for each <c> among the options of Colour, with repeated values taken once) to Cost.
    CONTRIBUTE 1 TO Base.MaxInstances(); => Add 1 to the most instances allowed of Base.
    Blak IMPLIES Timer; => This is left out of the report, as it has an error.
    -- @rule Old⏎-- @disabled⏎Black IMPLIES Timer; => Black needs Timer.
    -- @rule Empty => This rule has no statement here, so it counts for nothing.
"""
FCE = """
    Timer OR Bulbs > 1; => In every configuration, Timer is selected or Bulbs is above 1.
    SUBTRACT 2 FROM Watts; => Take 2 from Watts.
    ADD Bulbs TO Fuse.Quantity(); => Add Bulbs to the quantity of Fuse. The quantity is exactly what the rules add up to.
    ADD AggregateSum(Screws) TO Cost; => Add the sum over all instances of Screws to Cost.
    -- @rule R⏎-- @class default⏎Black EXCLUDES Timer; => By default, where nothing conflicts with it: if Black is selected, then Timer is not selected.
    -- @rule R⏎-- @class search⏎IncMin(Bulbs); => When the configuration is finished automatically, and nothing conflicts with it: values are tried from the lowest up for Bulbs.
"""
CLOUD = """
    Colour.Value() = "Black" IMPLIES Contains(Label, "x"); => If the name of the option selected in Colour is “Black”, then Label contains “x”.
    Fuse.transAttrs["Size"] = "L" IMPLIES Timer; => If the “Size” of Fuse is “L”, then Timer is selected.
"""


@pytest.mark.parametrize(
    ("engine", "case"),
    [(name, case) for name, text in (("original", ORIGINAL), ("fce", FCE), ("cloud", CLOUD)) for case in lines(text)],
)
def test_a_rule_is_put_into_words(project, engine, case):
    rule, words = case.split(" => ")
    fixture, occasion = project(rule, engine=engine), Occasion(date(2026, 1, 1))
    file = fixture.workspace.file(fixture.path("lamp.model.yaml"))
    rules = read_rules(fixture.workspace, file, occasion.day)
    (card,) = Rulebook(fixture.workspace, file, rules, Outline(rules[file.model][0]), occasion).cards
    assert sentences(asdict(card)) == [words]


def test_every_built_in_has_words():
    functions = {one.name: one for one in builtins.FUNCTIONS.values()}
    assert functions.keys() - FUNCTIONS.keys() == {"AllTrue", "AnyTrue", "NotTrue", "OptionsOf"}
    assert [name for name, words in FUNCTIONS.items() if words.count("{}") != len(functions[name].parameters)] == []
    properties = {one.name for one in builtins.SYSTEM_PROPERTIES.values() if not one.parameters}
    assert properties - PROPERTIES.keys() == {"State", "Value", "Options"}
    assert OPERATORS.keys() <= COMPARISONS.keys() | SIGNS.keys()
