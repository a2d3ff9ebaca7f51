"""Products, quotients and square roots of inputs that have many values."""

import random
from fractions import Fraction
from itertools import product

import pytest

from cdl_ls.analysis import figures, what_if
from cdl_ls.analysis.choices import find_node
from cdl_ls.analysis.clock import Clock
from cdl_ls.analysis.results import Bound
from cdl_ls.analysis.smt_solver import SmtSolver
from tests.analysis.racks import answers, trial_of
from tests.fixtures import lines

CABIN = """\
#- rack.model.yaml
model: Rack
children:
  - {integer: Width, min: 900, max: 2000}
  - {integer: Depth, min: 1000, max: 2500}
  - {decimal: Slack, min: 0}
  - {integer: Cells, min: 2, max: 6}
  - {boolean: Small}
  - {boolean: Long}
  - {total: Area}
  - {total: Diagonal}
  - {total: Mass, initial: 400}
  - {total: Price, initial: 900}
#- rack.cdl
-- @rule Area
CONTRIBUTE Width * Depth / 1000000 TO Area;
-- @rule Diagonal
CONTRIBUTE Sqrt(Width ^ 2 + Depth ^ 2) TO Diagonal;
CONTRIBUTE Area * 200 TO Mass;
CONTRIBUTE Cells * 150 TO Price;
TRUE IMPLIES (Mass + 630) / (Mass + 315) <= 1.5;
Small IMPLIES Area <= 1.66;
Long IMPLIES Diagonal >= 2300;
"""


@pytest.mark.parametrize(
    "case",
    lines("""
        → Price: 1200 to 1800
        → Area: 0.9 to 5
        Small → Area: 0.9 to 1.66
        Small → Depth: 1000 to 1844
        Small → Diagonal: 1345.362404707 to 2051.910329425
        Small, Width=1100 → Mass: 620 to 731.98
    """),
)
def test_true_ends_need_only_linear_arithmetic(project, tmp_path, monkeypatch, case):
    choices, expected = map(str.strip, case.split("→"))
    monkeypatch.delattr(SmtSolver, "_afresh")
    project(CABIN)
    assert answers(tmp_path, choices, expected) == expected


@pytest.mark.parametrize("seed", range(8))
def test_ends_are_those_of_an_enumeration(project, tmp_path, seed):
    chance = random.Random(seed)
    lows = [chance.choice([-20, 0, 3]) for _ in "xy"]
    forms = ["x * y", "x * x - 3 * y", "(x + y) * (x - 7)", "x * y * y", "100 * x / (y + 50)", "x * x + y * y"]
    limited, summed = chance.sample(forms, 2)
    points = [{"x": Fraction(x), "y": Fraction(y)} for x, y in product(*(range(low, low + 36) for low in lows))]
    limit = int(eval(limited, dict(chance.choice(points)))) + 1
    inputs = "".join(f"  - {{integer: {n}, min: {low}, max: {low + 35}}}\n" for n, low in zip("xy", lows, strict=True))
    rules = f"TRUE IMPLIES {limited} <= {limit};\nCONTRIBUTE {summed} TO Price;\n"
    project(f"#- rack.model.yaml\nmodel: Rack\nchildren:\n{inputs}  - total: Price\n#- rack.cdl\n{rules}")
    values = [eval(summed, point) for point in points if eval(limited, point) <= limit]
    trial = trial_of(tmp_path, "")
    found = trial.range(find_node(trial.scope, "Price"))
    assert 0 <= min(values) - found.low.value < 1e-9
    assert 0 <= found.high.value - max(values) < 1e-9
    assert "/" in summed or (found.low, found.high) == (Bound(min(values)), Bound(max(values)))


@pytest.mark.parametrize(
    "case",
    lines("""
        Sqrt(Slack) <= 7.0001 AND Slack > 49.00140001 → conflict
        Sqrt(Slack) = 0 AND Slack > 0 → conflict
        Sqrt(Slack) > 1.41421356 AND Slack < 2 → possible
        Width * Depth = 1100 * 1409 → possible
    """),
)
def test_a_near_miss_is_no_solution(project, tmp_path, case):
    condition, verdict = map(str.strip, case.split("→"))
    project(f"{CABIN}TRUE IMPLIES {condition};\n")
    assert trial_of(tmp_path, "").verdict == verdict


def test_notes_have_time_of_their_own_and_say_if_that_runs_out(project, tmp_path, monkeypatch):
    project(CABIN)
    trials = [trial_of(tmp_path, "Small") for _ in range(2)]
    for trial in trials:
        trial._clock = trial.situation.clock = Clock(0)
    assert trials[0].notes == []
    monkeypatch.setattr(what_if, "SECONDS_FOR_NOTES", 0)
    assert [note.partition(": ")[2] for note in trials[1].notes] == [
        "perhaps loosened, by leaving free the result of dividing by zero: there was no time to rule that out."
    ]


def test_a_figure_shows_the_clash(project, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "_MOST_SECONDS", 15)
    project(CABIN)
    assert (
        'Diagonal would be at most 2051.910329425 by rule "Diagonal"'
        in trial_of(tmp_path, "Small, Long").conflict().text
    )


def test_a_figure_that_shows_no_clash_is_left_out(project, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "_MOST_SECONDS", 15)
    project(
        f"{CABIN}Small IMPLIES Width < 1000 AND Depth < 1100;\n".replace(
            "Small IMPLIES Area <= 1.66", "Small IMPLIES Area > 2"
        )
    )
    trial = trial_of(tmp_path, "")
    text = trial.why(find_node(trial.scope, "Small")).text
    assert 'Area would be at most 1.097901 by rule "Area"' in text
    assert "at most 5" not in text
