"""The ends of ranges, why there are none, and the figures in reasons."""

import random
from fractions import Fraction
from itertools import product

import pytest

from cdl_ls.analysis import bounds
from cdl_ls.analysis.choices import find_node
from cdl_ls.analysis.results import Choice
from tests.analysis.racks import answers, rack, trial_of
from tests.fixtures import lines

ITEMS = [f"{group}{number}" for group in "ABC" for number in range(2)]
MOST = 3


def knapsack(chance):
    """Each item has a price and a weight. At most one of class A is taken."""
    prices = {name: Fraction(chance.randint(100, 9999), 100) for name in ITEMS}
    weights = {name: chance.randint(3, 20) for name in ITEMS}
    model = "#- rack.model.yaml\nmodel: Rack\nbom: true\nchildren:\n"
    for group in "ABC":
        model += f"  - option_class: {group}\n" + "    max: 1\n" * (group == "A") + "    children:\n"
        for name in (name for name in ITEMS if name[0] == group):
            figures = f"{{Price: {float(prices[name])}, Kg: {weights[name]}}}"
            model += f"      - {{item: {name}, quantity: {{max: {MOST}}}, properties: {figures}}}\n"
    each = "FOR ALL &x IN {OptionsOf(A), OptionsOf(B), OptionsOf(C)}"
    rules = f"""
        CONTRIBUTE &x.Quantity() * &x.Property("Price") TO Price {each};
        CONTRIBUTE &x.Quantity() * &x.Property("Kg") TO Mass {each};
        CONTRIBUTE -1.15 * Mass TO Spare;
    """
    sums = "  - total: Price\n  - total: Mass\n  - {resource: Spare, initial: 100}\n"
    return f"{model}{sums}#- rack.cdl\n{rules}", prices, weights


@pytest.mark.parametrize("slight_effort", [1, 100_000], ids=["part by part", "at once"])
@pytest.mark.parametrize("seed", range(3))
def test_ends_stay_true_from_click_to_click(project, tmp_path, monkeypatch, seed, slight_effort):
    monkeypatch.setattr(bounds, "_SLIGHT_EFFORT", slight_effort)
    chance = random.Random(seed)
    files, prices, weights = knapsack(chance)
    project(files)
    orders = [dict(zip(ITEMS, counts, strict=True)) for counts in product(range(MOST + 1), repeat=len(ITEMS))]
    for order in orders:
        order["Mass"] = sum(order[name] * weights[name] for name in ITEMS)
        order["Price"] = sum(order[name] * prices[name] for name in ITEMS)
        order["Spare"] = 100 - Fraction("1.15") * order["Mass"]
    orders = [order for order in orders if order["Spare"] >= 0 and not (order["A0"] and order["A1"])]
    trial, chosen = trial_of(tmp_path, ""), {}
    for _ in range(12):
        name, value = chance.choice(ITEMS), chance.choice([True, False, Fraction(2), None])
        chosen = {key: one for key, one in (chosen | {name: value}).items() if one is not None}
        trial.retry([Choice(find_node(trial.scope, key), one) for key, one in chosen.items()])
        left = [order for order in orders if all(type(one)(order[key]) == one for key, one in chosen.items())]
        assert trial.verdict == ("possible" if left else "conflict")
        for path in trial.numbers if left else ():
            found, values = trial.range(path), [order[path.node.name] for order in left]
            assert (found.low, found.high) == (bounds.Bound(min(values)), bounds.Bound(max(values))), chosen
            assert trial.why(path).text


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Sqrt((Width + 1) ^ 2 + Sockets ^ 2) TO Price; → Price: 1.414213562373 to 101.0198000394
        CONTRIBUTE Width * (3 - Width) TO Price; → Price: -9700 to 2.25
        CONTRIBUTE Width / 3 TO Price; TRUE IMPLIES Width < 1; → Price: at least 0 and below 0.333333333333333
        CONTRIBUTE 1.92 * Sink + 3.84 * Bolt + 6 * Pin + 12 * Extra TO Price; TRUE IMPLIES Price > 100; → Price: at least 100.08
    """),
)
def test_ends_that_are_not_round(project, tmp_path, case):
    rules, expected = map(str.strip, case.split("→"))
    rack(project, rules)
    assert answers(tmp_path, "", expected) == expected


@pytest.mark.parametrize(
    "case",
    lines("""
        CONTRIBUTE Sink * 8 + Fan TO Price; → → the quantity of Sink
        CONTRIBUTE Sink TO Price; CONTRIBUTE Pin TO Price; → -Sink → the quantity of Pin
        CONTRIBUTE Sink TO Mass; CONTRIBUTE Pin TO Mass; CONTRIBUTE Mass * 2 TO Price; → → the quantity of Sink or the quantity of Pin
        CONTRIBUTE Glass TO Price; → → Glass
        CONTRIBUTE -Sink TO Price; → → the quantity of Sink
        CONTRIBUTE Row.Seats TO Price; → → the number of instances of Row
        CONTRIBUTE Row.InstanceCount() TO Price; → → the number of instances of Row
        CONTRIBUTE 1 / Width TO Price; → → what the statement at rack.cdl:1 adds
        CONTRIBUTE Sink TO Price; TRUE IMPLIES Sink.Quantity() < 9; → →
    """),
)
def test_a_range_without_an_end_names_what_has_no_limit(project, tmp_path, case):
    rules, choices, expected = map(str.strip, case.split("→"))
    rack(project, rules)
    trial = trial_of(tmp_path, choices)
    price = find_node(trial.scope, "Price")
    assert trial.has_reason(price)
    assert trial.why(price).text.partition("nothing limits ")[2] == expected


POWER = """\
#- rack.model.yaml
model: Rack
engine: ENGINE
children:
  - {feature: Supply, min: 1, options: [{option: Small, properties: {W: 500}}, {option: Large, properties: {W: 900}}]}
  - {integer: Cards, min: 1, max: 9}
  - {boolean: Turbo}
  - {total: Watts, LIMIT}
  - {resource: Power}
#- rack.cdl
-- @rule Supplied
VERB Supply.Selection().Property("W") TO Power;
-- @rule Drawn
VERB Cards * 200 TO Watts;
-- @rule Used
VERB -1.1 * Watts TO Power;
-- @rule Fast
Turbo IMPLIES Watts >= 700;
"""


@pytest.mark.parametrize(
    "case",
    lines("""
        original → Cards=5 → → Power is given at most 900 while at least 1100 would be taken
        original → Small, Cards=3 → → Power is given at most 500 while at least 660 would be taken
        original → Cards=3 → Small → Power is given at most 500 while at least 660 would be taken
        original → Cards=2 → Turbo → Watts is 400 by rule "Drawn"
        original → → Cards → Power is given at most 900
        fce → Cards=4 → → Watts would be 800 by rule "Drawn"
    """),
)
def test_a_reason_gives_the_figures(project, tmp_path, case):
    engine, choices, subject, expected = map(str.strip, case.split("→"))
    verb, limit = ("ADD", "max: 750") if engine == "fce" else ("CONTRIBUTE", "initial: 0")
    project(POWER.replace("ENGINE", engine).replace("VERB", verb).replace("LIMIT", limit))
    trial = trial_of(tmp_path, choices)
    reason = trial.why(find_node(trial.scope, subject)) if subject else trial.conflict()
    assert reason.text.split("; ")[1] == expected


def test_a_dead_rule_says_how_far_its_total_goes(project, run):
    rack(project, "-- @rule Sum\nCONTRIBUTE Sockets * 3 TO Mass;\n-- @rule Heavy\nMass > 500 IMPLIES Quiet;")
    assert 'can never hold: Mass is at most 6 by rule "Sum"; Sockets is 1 to 2.' in run("analyze").out
