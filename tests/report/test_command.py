import pytest

from cdl_ls.analysis.clock import OutOfTimeError
from tests.analysis.hard_models import pigeons
from tests.report.pages import cells, products_in

DESK = """
    #- desk.model.yaml
    model: Desk
    children:
      - feature: Wood
        min: 1
        options:
          - {option: Oak, properties: {Price: 90}}
          - {option: Pine, properties: {Price: 40}}
          - {option: Teak, properties: {Price: 200}}
          - {option: Elm, properties: {Price: 70}, effective: {until: 2020-01-01}}
      - {feature: Finish, min: 1, options: [Matt, Glossy]}
      - {boolean: Sealed}
      - {integer: Width, constraint: "> 0 <= 50"}
      - {total: Price}
    #- rules.cdl
    -- @rule Prices
    CONTRIBUTE &w * &w.Property("Price") TO Price FOR ALL &w IN OptionsOf(Wood);
    -- @rule No teak
    Teak EXCLUDES TRUE;
    -- @rule Seal
    TRUE IMPLIES Sealed;
    -- @rule Outdoor
    -- @effective ..2030-01-01
    Oak EXCLUDES Glossy;
    -- @rule Shop
    -- @usages Web
    Pine EXCLUDES Matt;
    -- @rule Old
    -- @disabled
    Pine EXCLUDES Glossy;
"""


@pytest.fixture
def report(project, run, tmp_path):
    def report(text, *arguments):
        project(text)
        outcome = run("report", "--out", "r.html", "--on", "2026-01-01", *arguments)
        assert (outcome.status, outcome.out) == (0, "")
        return products_in(tmp_path / "r.html")[0]

    return report


def cell(shown, wood, finish):
    """Its verdict, and the rules that are blamed."""
    verdict, reason = cells(shown)[frozenset({("Wood", wood), ("Finish", finish)})]
    return verdict, [shown["rules"][one["rule"]]["name"] for one in (reason or {}).get("rules", [])]


def test_the_tree_has_marks_limits_and_ranges(report):
    nodes = {node["name"]: node for node in report(DESK)["nodes"]}
    marks = {name: node["mark"] for name, node in nodes.items() if "mark" in node}
    assert marks == {"Teak": "never", "Elm": "absent", "Sealed": "always"}
    assert "No teak" in nodes["Teak"]["findings"][0]["message"]
    assert nodes["Price"]["range"] == "40 to 90"
    assert nodes["Width"]["facts"] == ["value is above 0", "value is at most 50"]
    assert (nodes["Elm"]["facts"], nodes["Elm"]["properties"]) == (["effective until 2020-01-01"], [["Price", "70"]])


def test_a_cell_names_the_rules_behind_it(report):
    shown = report(DESK)
    assert cell(shown, "Oak", "Glossy") == ("n", ["Outdoor"])
    assert cell(shown, "Teak", "Matt") == ("n", ["No teak"])
    assert cell(shown, "Pine", "Matt") == cell(shown, "Pine", "Glossy") == ("y", [])
    assert "not effective" in cells(shown)[frozenset({("Wood", "Elm"), ("Finish", "Matt")})][1]["context"]
    assert "limited to Usages" in shown["grid_gaps"][0]


def test_the_day_and_the_usage_decide_which_rules_are_in_force(report):
    shown = report(DESK, "--on", "2031-01-01", "--usage", "Web")
    assert (cell(shown, "Oak", "Glossy"), cell(shown, "Pine", "Matt")) == (("y", []), ("n", ["Shop"]))
    excuses = {rule["name"]: rule["excuse"] for rule in shown["rules"] if "excuse" in rule}
    assert excuses == {"Outdoor": "not effective on 2031-01-01 (only until 2030-01-01)", "Old": "disabled"}


@pytest.mark.parametrize(
    ("rule", "other"), [("Pine AND Matt IMPLIES NotTrue Sealed;", "y"), ("Pine IMPLIES Mat;", "f")]
)
def test_a_cell_that_rests_on_something_free_says_so(report, rule, other):
    shown = report(f"{DESK}    -- @rule Loose\n    {rule}")
    assert cell(shown, "Pine", "Matt") == ("f", ["Loose"])
    assert cell(shown, "Oak", "Matt")[0] == other
    assert shown["nodes"][shown["ranged"][0]]["range"] == "40 to 90 (perhaps narrower)"
    assert cell(shown, "Oak", "Glossy") == ("n", ["Outdoor"])


def test_cells_that_are_not_reached_in_time_are_undecided(report, monkeypatch):
    def give_up(*_):
        raise OutOfTimeError

    monkeypatch.setattr("cdl_ls.review.report.grids.decide", give_up)
    shown = report(DESK)
    assert (cell(shown, "Oak", "Matt"), cell(shown, "Teak", "Matt")[0]) == (("?", []), "n")
    assert "before 4 cells" in " ".join(shown["grid_gaps"])


def test_a_model_that_takes_too_long_still_gets_its_tree_and_rules(report):
    shown = report(pigeons("Loft", 11), "--time-limit", "0.2")
    assert len(shown["rules"]) > 700 and "grids" not in shown
    assert "The time ran out" in shown["gaps"][-1]


def test_what_is_capped_is_said_to_be(report, monkeypatch):
    monkeypatch.setattr("cdl_ls.review.report.grids.MOST_OPTIONS", 1)
    monkeypatch.setattr("cdl_ls.review.report.grids.MOST_DISTANT_REASONS", 0)
    monkeypatch.setattr("cdl_ls.review.report.outline.MOST_NODES", 10)
    shown = report(DESK)
    assert cells(shown).keys() == {frozenset({("Wood", "Oak"), ("Finish", "Glossy")})}
    assert shown["grids"][0]["down"]["count"] == 4
    assert sum(node["unlisted"] for node in shown["nodes"]) == 2
    assert "The tree is capped" in shown["gaps"][0]


def test_a_product_without_configurations_has_no_grids(report):
    shown = report(f"{DESK}    -- @rule Unseal\n    TRUE EXCLUDES Sealed;")
    assert shown["is_void"] and "grids" not in shown
    assert {finding["code"] for finding in shown["findings"]} == {"void-model"}


def test_a_referenced_model_is_part_of_its_product_and_each_copy_has_its_rules(report, tmp_path):
    shown = report("Black EXCLUDES Timer;")
    assert [one["nodes"][0]["name"] for one in products_in(tmp_path / "r.html")] == ["Room"]
    assert (
        sorted(shown["nodes"][place]["name"] for place in shown["rules"][0]["nodes"]) == ["Black"] * 2 + ["Timer"] * 2
    )
    assert sorted(grid["down"]["owner"]["name"] for grid in shown["grids"]) == [
        "Bedside › Shade › Colour",
        "Desk Lamp › Shade › Colour",
    ]


def test_a_report_says_nothing_of_the_machine(report, tmp_path):
    report(f"{DESK}    -- @rule Loose\n    NotTrue Oak IMPLIES Mat;\n    -- @table gone.csv")
    assert tmp_path.name not in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("out", ["rules.cdl", "desk.model.yaml", "cdl.toml", "table.csv", "link.html", "folder.html"])
def test_only_an_html_file_is_written(project, run, tmp_path, out):
    fixture = project(DESK)
    (tmp_path / "link.html").symlink_to("rules.cdl")
    (tmp_path / "folder.html").mkdir()
    outcome = run("report", "--out", out)
    assert outcome.status == 2 and "is not an HTML file" in outcome.err
    assert {name: (tmp_path / name).read_text() for name in fixture.texts} == fixture.texts


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (DESK, ["--usage", "Wbe"], "Did you mean `Web`"),
        (DESK, ["nowhere"], "no such file"),
        (DESK.replace("min: 1", "min: many"), [], "has errors"),
        (DESK, ["--out", "rules.cdl/r.html"], "No file was changed"),
    ],
)
def test_a_command_that_cannot_run_leaves_the_old_report(project, run, tmp_path, text, arguments, message):
    project(text).write("r.html", "old")
    outcome = run("report", "--out", "r.html", *arguments)
    assert outcome.status == 2 and message in outcome.err
    assert (tmp_path / "r.html").read_text() == "old"
