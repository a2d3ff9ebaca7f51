"""The mistakes that take the encoding or a solver to see, and their innocent look-alikes."""

import pytest

from tests.analysis.findings import assert_marks_are_the_findings
from tests.fixtures import cases

LIFT = """\
#- landing/landing.model.yaml
model: Landing
bom: true
engine: original
children: [{item: Door}, {integer: Gap, min: 0, max: 9}, {total: Cost}]
#- lift.model.yaml
model: Lift
bom: true
engine: original
children:
  - feature: Drive
    min: 1
    options:
      - {option: Rope, properties: {Ratio: 2, Fee: 0}}
      - {option: Belt, properties: {Ratio: 1, Fee: 0}}
      - {option: Ram, properties: {Ratio: 0, Fee: 0}}
  - {option_class: Lamps, children: [{item: Spot}, {item: Strip}, {item: Globe}]}
  - {boolean: Glass}
  - {boolean: Mirror}
  - {boolean: Hotel}
  - {boolean: Retired, effective: {until: 2001-01-01}}
  - {integer: W, min: 900, max: 2100}
  - {integer: D, min: 1000, max: 2700}
  - {integer: Stops, min: 0, max: 9}
  - {decimal: Tilt, min: 0, max: 2}
  - {reference: Extra, to: Landing, instances: {min: 0, max: 3}}
  - {total: Net}
  - {total: Price}
  - {total: Lights}
  - {resource: Load, initial: 10}
#- rules.cdl
"""
DRIVES = "FOR ALL &d IN OptionsOf(Drive)"
LAMPS = "CONTRIBUTE &l TO Lights FOR ALL &l IN OptionsOf(Lamps);"


@pytest.mark.parametrize("engine", ["original", "fce"])
@pytest.mark.parametrize(
    "rules",
    cases(f"""
    CONTRIBUTE W TO Price;
    CONTRIBUTE Price * 0.05 TO Price;
    ^ numeric-cycle: `Price` feeds itself

    -- @rule Gross
    CONTRIBUTE Net TO Price;
    -- @rule Rebate
    CONTRIBUTE Price * -0.1 TO Net;
    ^ numeric-cycle: this statement adds `Price * -0.1` to `Net` and rule "Gross" adds `Net` to `Price`

    CONTRIBUTE W TO Net;
    CONTRIBUTE Net TO Price;
    CONTRIBUTE Net * 0.2 TO Price;

    -- @rule Web
    -- @usages Web
    CONTRIBUTE Net TO Price;
    -- @rule Dealer
    -- @usages Dealer
    CONTRIBUTE Price TO Net;

    CONTRIBUTE Sqrt(W ^ 2 + D ^ 2) TO Net;
    CONTRIBUTE Sqrt(W - D) TO Price;
    ^ runtime-error: `Sqrt(W - D)` gets a negative number when W is set to

    CONTRIBUTE W / Stops TO Net;
    ^ runtime-error: `W / Stops` divides by zero when Stops is set to 0.
    CONTRIBUTE Log(Stops) TO Price;
    ^ runtime-error: when Stops is set to 0.

    {LAMPS}
    CONTRIBUTE 100 / Lights TO Price;
    ^ runtime-error: when Lamps is deselected.

    CONTRIBUTE 100 / Drive.Selection().Property("Ratio") TO Price;
    ^ runtime-error: when Ram is selected.

    Hotel IMPLIES ASin(Tilt) < 1;
    ^ runtime-error: Hotel is selected and Tilt is set to 2

    Stops > 0 IMPLIES W / Stops > 100;
    CONTRIBUTE W / Max(Stops, 1) TO Price;

    Hotel IMPLIES Stops > 1;
    CONTRIBUTE Hotel * (100 / Stops) TO Price;
    Hotel IMPLIES 100 / Stops > 12;

    CONTRIBUTE Rope * Belt * 5 TO Price;
    ^ dead-rule: `Rope * Belt * 5` is always 0: Drive allows 1 selection

    CONTRIBUTE &d * &d.Property("Fee") TO Price {DRIVES};
    ^ dead-rule: is always 0, for every `&d`

    CONTRIBUTE Floor(W / 3000) * 50 TO Price;
    ^ dead-rule: W is a whole number, 900 to 2100

    CONTRIBUTE Max(Stops - 10, 0) * 50 TO Price;
    ^ dead-rule

    CONTRIBUTE Net * 1.2 TO Price;
    ^ dead-rule: adds to Net

    -- @rule Plain
    Glass EXCLUDES Mirror;
    CONTRIBUTE Glass * Mirror * W TO Price;
    ^ dead-rule: rule "Plain" says that Glass excludes Mirror

    CONTRIBUTE &d * &d.Property("Ratio") TO Price {DRIVES};
    CONTRIBUTE Retired * 5 TO Price;
    CONTRIBUTE Floor(W / 2000) TO Net;
    CONTRIBUTE -11 * Glass * Mirror TO Load;
    """),
)
def test_numbers(project, rules, engine):
    rules = rules if engine == "original" else rules.replace("CONTRIBUTE", "ADD")
    assert_marks_are_the_findings(project(LIFT.replace("original", engine) + rules))


@pytest.mark.parametrize(
    "rules",
    cases(f"""
    Hotel DEFAULTS Rope;
    Hotel DEFAULTS Glass;
    Hotel DEFAULTS Belt;
    ^ conflicting-defaults: asks for `Belt`, and the statement at rules.cdl:1 for `Rope`. They can never both be had: Drive allows 1

    -- @rule Plain
    Glass EXCLUDES Mirror;
    Hotel AND Stops > 2 DEFAULTS Glass;
    Stops > 2 AND Hotel DEFAULTS Mirror;
    ^ conflicting-defaults: rule "Plain" says that Glass excludes Mirror

    Hotel REQUIRES Glass;
    Hotel DEFAULTS Rope;
    Glass DEFAULTS Belt;
    ^ conflicting-defaults

    Hotel DEFAULTS &d {DRIVES};
    ^ conflicting-defaults: asks for `Belt`

    TRUE DEFAULTS Rope;
    Hotel DEFAULTS Belt;
    Glass DEFAULTS Ram;
    Hotel DEFAULTS Spot;
    Hotel DEFAULTS Strip;

    Hotel EXCLUDES Belt;
    Hotel DEFAULTS Rope;
    Hotel DEFAULTS Belt;
    ^ dead-rule

    CONTRIBUTE W / Extra.Gap TO Net;
    ^ runtime-error: when Extra is selected and Gap is set to 0.

    CONTRIBUTE 0 TO Spot.Quantity();
    CONTRIBUTE W / (3 * Tilt - 1) TO Price;
    CONTRIBUTE W ZDIV Stops TO Net;

    Hotel IMPLIES Extra;
    ^ absent-instance: can go without `Extra` although Hotel is selected

    Extra REQUIRES Stops > 4;
    ^ absent-instance: although Stops is set to

    Hotel EXCLUDES Extra;
    Extra IMPLIES Glass;
    Mirror IMPLIES Extra.Door;

    CONTRIBUTE Hotel TO Extra.MinInstances();
    Hotel IMPLIES Extra;

    NotTrue(Hotel) IMPLIES Glass;
    NotTrue(Hotel) EXCLUDES Stops = 0;
    Hotel EXCLUDES Stops = 0;
    CONTRIBUTE 100 / Stops TO Price;

    NotTrue(Hotel) IMPLIES Glass;
    CONTRIBUTE 100 / Stops TO Price;
    ^ runtime-error

    #- landing/rules.cdl
    CONTRIBUTE 100 / Gap TO Cost;
    ^ runtime-error
    """),
)
def test_on_the_original_engine(project, rules):
    assert_marks_are_the_findings(project(LIFT + rules))


@pytest.mark.parametrize("engine", ["fce", "cloud"])
@pytest.mark.parametrize(
    "rules",
    cases("""
    -- @rule Wide
    -- @class default
    Hotel IMPLIES W = 2000;
    -- @rule Narrow
    -- @class default
    Hotel IMPLIES W < 1000;
    ^ conflicting-defaults: With `Hotel`, this default asks for `W < 1000`, and rule "Wide" for `W = 2000`

    -- @rule Drives
    -- @class search
    Hotel IMPLIES Rope;
    Hotel IMPLIES Belt;

    Hotel IMPLIES Extra;
    """),
)
def test_on_the_later_engines(project, rules, engine):
    assert_marks_are_the_findings(project(LIFT.replace("original", engine) + rules))
