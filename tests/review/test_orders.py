"""A table has a line for each order: its cells, `=>`, its verdict, and perhaps a colon and words of the reason."""

import csv
import io
import json
import sqlite3
from datetime import datetime

import openpyxl
import pytest

from cdl_ls.analysis.clock import OutOfTimeError
from cdl_ls.review.orders import verdicts as order_verdicts
from cdl_ls.review.orders.trials import OrderTrials
from tests.fixtures import EXAMPLES, lines

DESK = """\
#- desk.model.yaml
model: Desk
bom: true
id: "1"
children:
  - {feature: Wood, id: "2", min: 1, options: [{option: Oak, id: "3"}, Pine, "007"]}
  - {feature: Finish, min: 1, options: [Glossy, Matt]}
  - {feature: Extras, id: "4", max: unlimited, options: [{option: Hook, id: "5"}, Rail, "Cup, Large"]}
  - {boolean: Outdoor, id: "6"}
  - {integer: Width, id: "7", min: 60, max: 200}
  - {decimal: Gap}
  - {text: Label, constraint: "length <= 5"}
  - option_class: Legs
    id: "8"
    required: true
    min: 1
    max: 1
    children: [{item: Steel, id: "9", quantity: {max: 6}}, {item: Brass}]
  - option_class: Parts
    id: "10"
    children:
      - {item: Brace}
      - {item: Pad}
      - {item: Manual, required: true}
      - {option_class: Front, children: [{item: Screw}, {item: Knob}]}
      - {option_class: Back, children: [{item: Screw}]}
  - {reference: Unit, id: "11", to: Drawers, instances: {min: 0, max: 3}}
  - {total: Price, id: "12"}
#- drawers.model.yaml
model: Drawers
bom: true
children:
  - {option_class: Locks, id: "20", required: true, min: 1, max: 1, children: [{item: Key, id: "21"}, {item: Code, id: "22"}]}
#- desk.cdl
-- @model Desk
-- @rule Gloss
Oak EXCLUDES Glossy;
-- @rule Hooks hang on a rail
Hook IMPLIES Rail;
-- @rule Wide
Width > 150 IMPLIES Brace;
-- @rule Weather
Outdoor EXCLUDES Brass;
-- @rule Pads
Pad IMPLIES Pad.Quantity() = Steel.Quantity();
-- @rule Gaps
Gap > 1.25 IMPLIES Outdoor;
-- @rule Knobs
Knob IMPLIES Unit.InstanceCount() > 1;
-- @rule Price
CONTRIBUTE 10 * Steel.Quantity() TO Price;
"""


@pytest.fixture
def judged(project, run):
    def judged(sheet, *arguments, rules="", name="orders.csv"):
        project(DESK + rules).write(name, sheet)
        outcome = run("orders", name, "--format", "json", *arguments)
        assert outcome.out, outcome.err
        orders = json.loads(outcome.out)
        assert outcome.status == any(one["verdict"] != "valid" for one in orders)
        return orders

    return judged


@pytest.fixture
def check(judged):
    """In a table of lines, ` / ` stands between those of one order."""

    def check(header, table, *arguments, rules=""):
        cases = [line.split(" => ") for line in lines(table)]
        rows = [f"SO{number},{row}" for number, (order, _) in enumerate(cases) for row in order.split(" / ")]
        orders = judged("\n".join([f"Order,{header}", *rows, ""]), *arguments, rules=rules)
        for order, (cells, expected) in zip(orders, cases, strict=True):
            verdict, _, words = expected.partition(": ")
            assert (cells, order["verdict"]) == (cells, verdict), order["reason"]
            assert words in order["reason"]

    return check


def test_a_row_for_each_order(check):
    check(
        "Wood,Finish,Extras,Legs",
        """
        Oak,Matt,, => valid
        ,,Hook;Rail,Steel => valid
        Oak,Glossy,, => invalid: rule "Gloss" says that Oak excludes Glossy
        Oak;Pine,,, => invalid: Wood allows 1 selection
        ,,Hook, => incomplete: It needs Rail: Hook is selected, and rule "Hooks hang on a rail"
        Oak,Glossy,Hook, => invalid: Gloss
        none,,-, => incomplete: Wood needs 1 selection
        ,,"Cup, Large", => valid
        ,,"Cup, Large|Rail", => valid
        ,,"Hook, Rail", => valid
        ,,"Hook⏎Rail", => valid
         oak ,MATT,, => valid
        Wood.Oak,'Glossy',, => invalid
        7,,, => valid
        Oal,,, => unknown-item: `Wood` has no option `Oal`. Did you mean `Oak`?
        Matt,,, => unknown-item
        ,,Hook;Shelf, => unknown-item: `Shelf`
        ,,,4 x Steel => valid
        ,,,Steel (7) => invalid: Steel has a quantity of 7
        """,
    )


def test_columns_of_numbers_texts_and_flags(check):
    check(
        "Width,Gap,Outdoor,Label,Brace,Price,Legs",
        """
        160,1.5,yes,Ann,1,99999,Steel => valid
        160,,,,, ,Steel => valid
        160,,,,0,, => incomplete: It needs Brace
        160,,,,no,, => incomplete
        201,,,,,, => invalid: 60 to 200
        ,1.5,no,,,, => invalid: Gaps
        ,,TRUE,,,,Brass => invalid: Weather
        ,,,Annabel,,, => invalid: constraint
        wide,,,,,, => undecided: row 10: WIDTH is `wide`, which is not a number
        100.5,,,,,, => undecided: not a whole number
        ,,perhaps,,,, => undecided: OUTDOOR is `perhaps`
        """,
    )


def test_a_class_decides_what_is_under_it(check):
    check(
        "Width,Parts,Back",
        """
        160,Pad, => incomplete: Brace
        160,Brace, => valid
        ,Front.Screw, => valid
        ,Screw, => unknown-item: `Screw` is ambiguous. Write `Front.Screw` or `Back.Screw`
        ,Pad,Screw => valid
        """,
    )


def test_a_row_for_each_line(check):
    check(
        "Item,Quantity",
        """
        Steel,4 => valid
        Steel, => valid
        Oak,1 / Steel,4 / Hook,1 => valid
        Oak,1 => incomplete: It needs Steel or Brass: Legs needs 1 selection
        Steel,0 => incomplete
        Legs,1 / Steel,4 / Manual,1 / Parts,0 => valid
        Steel,4 / Brass,1 => invalid
        Steel,4 / Width,160 => incomplete: Brace
        Steel,4 / Width,160 / Brace,1 => valid
        Steel,4 / Steel,3 => invalid: Steel has a quantity of 7
        Steel,4 / Pad,2 / Pad,2 => valid
        Steel,4 / Pad,2 / Pad, => valid
        Steel,4 / Pad,3 => incomplete: more than 3 of Pad
        Steel,4 / Pad,7 => invalid: Pads
        Steel,1.5 => invalid: no whole number
        Steel,1 / Oak,2 => invalid: Oak takes no quantity
        Desk,2 / Steel,8 / Pad,8 => valid
        Steel,-1 => undecided: negative
        Steal,1 / Plank,1 => unknown-item: Did you mean `Steel`? `Desk` has no item `Plank`.
        Steel,1 / Screw,1 => unknown-item: ambiguous
        Steel,1 / Back,1 / Screw,1 => valid
        Steel,1 / Front.Screw,1 => valid
        Steel,1 / Unit,1 => incomplete: Locks needs 1 selection
        Steel,1 / Key,1 / Unit[2].Code,1 / Knob,1 => valid
        Steel,1 / Key,1 / Knob,1 => incomplete: It needs Unit[2]
        Steel,1 / Unit[2].Locks.Code,1 => incomplete
        Steel,1 / Key,1 / Unit.InstanceCount(),2 => incomplete: Unit[2]
        Steel,1 / Key,1 / Code,1 => invalid
        Steel,1 / Unit[4].Key,1 => unknown-item: 3 instances at most
        """,
    )


def test_only_the_orders_that_rest_on_something_free_are_undecided(check):
    check(
        "Wood,Finish,Extras",
        """
        Pine,Glossy, => valid
        ,,Rail => valid
        ,,"Cup, Large" => undecided: rule "Free" is not modelled exactly
        Oak,Glossy,"Cup, Large" => invalid
        ,,"Cup, Large;Hook" => undecided: It needs Rail
        """,
        rules="-- @rule Free\n'Cup, Large' IMPLIES NotTrue Outdoor;\n",
    )


def test_a_statement_that_is_left_out_puts_in_doubt_what_it_is_tied_to(check):
    check(
        "Wood,Finish,Extras",
        """
        Pine,Glossy, => valid
        ,,Rail => undecided: rule "Broken" is left out, as it has an error
        Oak,Glossy,Rail => invalid
        """,
        rules="-- @rule Broken\nRail IMPLIES Nothing;\n",
    )


@pytest.mark.parametrize(
    ("arguments", "verdicts"),
    [
        (["--on", "2026-06-01"], "valid valid valid valid"),
        (["--on", "2027-01-01"], "invalid invalid invalid invalid"),
        (["--on", "order"], "valid invalid invalid undecided"),
        (["--on", "2026-06-01", "--usage", "Web"], "invalid invalid invalid invalid"),
    ],
)
def test_dates_and_usages(judged, arguments, verdicts):
    rules = "-- @rule Later\n-- @effective 2027-01-01..\nPine EXCLUDES Matt;\n"
    rules += "-- @rule Online\n-- @usages Web\nPine EXCLUDES Matt;\n"
    days = ["2026-12-31 23:59", "46388", "13/02/2027", ""]
    sheet = "Order,Date,Wood,Finish\n" + "".join(f"A,{day},Pine,Matt\n" for day in days)
    assert [one["verdict"] for one in judged(sheet, *arguments, rules=rules)] == verdicts.split()


def test_each_order_is_judged_with_the_nodes_of_its_own_day(project, run):
    project("""
        #- a.model.yaml
        model: A
        children:
          - feature: F
            options:
              - {option: Old, effective: {until: 2026-01-01}}
              - {option: Twin, effective: {until: 2026-01-01}}
              - {option: Twin, effective: {from: 2026-01-01}}
        #- orders.csv
        Order,Date,F
        1,2025-05-05,Old
        2,2025-05-05,Twin
        3,2026-05-05,Twin
        4,2026-07-07,Old
        """)
    assert run("orders", "orders.csv", "--on", "order").out == (
        "4: invalid. It cannot be ordered: Old is selected, and Option Old is not effective on 2026-07-07 "
        "(only until 2026-01-01).\nJudged 4 orders on their own dates: 3 valid and 1 invalid.\n"
    )


def test_a_broken_row_spoils_only_its_own_order(judged):
    sheet = 'Order,Item,Quantity\nA,Steel,1\nB,Steel,1,2\nC,"Steel,1\nD\nE,Steel,#REF!\n,Pad,1\nF,,1\nA,Pad,1\nG\n'
    orders = judged(sheet + "\nPrinted on Monday\n")
    assert [(one["order"], one["row"], one["verdict"]) for one in orders] == [
        ("A", 2, "valid"),
        *((name, row, "undecided") for row, name in enumerate(["B", "C", "D", "E", "row 7", "F"], 3)),
        ("G", 10, "undecided"),
    ]


def test_the_name_may_stand_only_on_an_orders_first_line(judged):
    orders = judged(
        "Order No;Item;Qty\r\nA;Steel;4,0\r\n;Gap;1,25\r\nB;Steel;1\r\n;Brass;1\r\nTotal;;7\r\n".encode("utf-16")
    )
    assert [(one["order"], one["verdict"]) for one in orders] == [("A", "valid"), ("B", "invalid")]


def test_a_workbook_with_a_title_and_several_sheets(judged):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Orders of May"],
        [],
        ["Order", "Date", "WOOD", "Outdoor", "Legs"],
        [1001, datetime(2026, 5, 1), 7, True, "Brass"],
    ):
        book.active.append(row)
    for title, rows in {"Lines": [["Order", "Item"], [1002, "Steel"]], "Who": [["Order", "Name"], [1, "Ann"]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    orders = judged(stream.getvalue(), name="orders.xlsx")
    assert [(one["order"], one["verdict"]) for one in orders] == [("1001", "invalid"), ("1002", "valid")]


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_an_orders_lines_may_go_on_in_another_sheet(judged):
    first = [["Order", "Item", "Quantity"], ["A", "Steel", 4], ["B", "Steel", 4], ["C", "Hook", 1]]
    second = [
        ["Qty", "Part Number", "Order No"],
        [3, "Steel", "A"],
        [2, "Steel", "B"],
        [1, "Rail", "C"],
        [1, "Brass", "C"],
    ]
    orders = judged(workbook(first, second), name="orders.xlsx")
    assert [(one["order"], one["verdict"]) for one in orders] == [("A", "invalid"), ("B", "valid"), ("C", "valid")]


def test_a_sheets_row_may_have_one_cell(judged):
    rows = [["Order", "Item", "Qty"], ["A", "Steel", 1], [None, "Oak"], ["B", "Steel"], [None, "Oak"], [None, "Glossy"]]
    orders = judged(workbook([*rows, [], ["Printed on Monday"]]), name="orders.xlsx")
    assert [(one["order"], one["verdict"]) for one in orders] == [("A", "valid"), ("B", "invalid")]


def test_an_order_with_two_dates_is_undecided(check):
    table = """
        Steel,2026-01-01 / Oak,2027-08-01 => undecided: 2026-01-01 and 2027-08-01
        Steel,2026-01-01 09:00 / Oak,2026-01-01 10:00 / Matt, => valid
        """
    check("Item,Date", table, "--on", "order")


def test_a_misspelt_heading_puts_in_doubt_the_orders_that_fill_it(check):
    check(
        "Wood,Widht,Gap (mm),Unit[2].Lokcs,Bracee,Pin",
        """
        Oak,,,,,Ann => valid
        Oak,500,,,, => undecided: `Widht` names no node. Did you mean `Width`?
        Oak,,2,,, => undecided: Did you mean `Gap`?
        Oak,,,none,, => undecided: Did you mean `Unit[2].Locks`?
        Oak,,,,no, => undecided: Did you mean `Brace`?
        """,
    )


def test_the_result_of_the_query_for_saved_configurations(judged, run):
    # Each has its number, its parent's, an id, a name, an instance, a number and a text.
    top = [(1, None, 1, "Desk", -1, 1, None), (2, 1, 8, "Legs", -1, 1, None), (3, 2, 9, "Former name", -1, 4, None)]
    unit = [(4, 1, 11, "Unit", 2, 1, None), (5, 4, 20, "Locks", -1, 1, None), (6, 5, 21, "Key", -1, 1, None)]
    saved = {
        "valid": [*top, (4, 1, 10, "Parts", -1, 0, None), (5, 1, 12, "Price", -1, 1, None)],
        "valid ": [*top, *unit, (7, 1, 11, "Unit", 5, 1, None), (8, 7, 22, "Code", -1, 1, None)],
        "incomplete": [*top, (4, 1, 4, "Extras", -1, None, None), (5, 4, 5, "Hook", -1, 1, None)],
        "incomplete ": [*top, (4, 1, 7, "Width", -1, 160, None)],
        "invalid": [*top, *unit, (7, 5, 22, "Code", -1, 1, None)],
        "invalid ": [*top, (4, 1, 6, "Outdoor", -1, 0, None), (5, 1, 98, "Gap", -1, 1.5, None)],
        "invalid  ": [*top, (4, 1, 97, "Label", -1, None, "Annabel")],
        "unknown-item": [*top, (4, 1, 99, "Gone", -1, 1, None)],
    }
    database = sqlite3.connect(":memory:")
    database.create_function("TO_CHAR", 2, lambda value, _: value)
    database.executescript("""
        CREATE TABLE cz_config_hdrs (config_hdr_id, config_rev_nbr, component_id, component_instance_type,
          config_status, has_failures, effective_date, deleted_flag);
        CREATE TABLE cz_config_items (config_hdr_id, config_rev_nbr, config_item_id, parent_config_item_id, ps_node_id,
          ps_node_name, instance_nbr, item_num_val, item_val, deleted_flag);""")
    headers = [(500, number, 1, "R", "0") for number in range(len(saved))]
    headers += [(501, 0, 2, "R", "0"), (502, 0, 1, "C", "0"), (503, 0, 1, "R", "1")]
    database.executemany("INSERT INTO cz_config_hdrs VALUES (?, ?, ?, ?, '2', '0', '2026-01-31 10:00:00', ?)", headers)
    items = [(500, number, *row, "0") for number, rows in enumerate(saved.values()) for row in rows]
    items += [(500, 0, 9, 1, 99, "Gone", -1, 1, None, "1"), *((other, 0, *top[0], "0") for other in (501, 502, 503))]
    database.executemany(f"INSERT INTO cz_config_items VALUES ({', '.join('?' * 10)})", items)
    result, text = database.execute(run("queries", "1", "--orders").out), io.StringIO()
    csv.writer(text).writerows([[column[0].upper() for column in result.description], *result])
    database.close()
    assert [(one["order"], one["verdict"]) for one in judged(text.getvalue(), "--on", "order")] == [
        (f"500 rev {number}", verdict.strip()) for number, verdict in enumerate(saved)
    ]


def test_cells_stay_text(project, run):
    project(DESK).write("orders.csv", 'Order,Wood\n=1+1,Oak\n"@a;=b ""c""",=Oak\n\x1b[2J,Elm\n')
    rows = list(csv.reader(io.StringIO(run("orders", "orders.csv", "--format", "csv").out)))
    assert [row[:2] for row in rows[:3]] == [["order", "verdict"], ["'=1+1", "valid"], ['\'@a;=b "c"', "unknown-item"]]
    assert "\x1b" not in run("orders", "orders.csv").out


@pytest.mark.parametrize(
    ("sheet", "arguments", "words"),
    [
        ("Wood,Finish\nOak,Matt\n", [], "no header was found"),
        ("Order,Wood\n", [], "there is no order"),
        ("Order,Customer\n1,Ann\n", [], "no column is Item, or names a Feature or a class of `Desk`"),
        ("Order,Wood,Finnish\n1,Oak,Glossy\n", [], "`Finnish` names no node. Did you mean `Finish`?"),
        ("Order,Item,Quantiy\n1,Steel,9\n", [], "Did you mean `Quantity`?"),
        ("Order,Screw\n1,1\n", [], "`Screw` is ambiguous"),
        ("Order,Unit[7].Locks\n1,Key\n", [], "in the header: `Unit` has 3 instances at most"),
        ("Order,Wood\n1,Oak\n", ["--on", "order"], "needs the column Date"),
        ("Order,Wood\n1,Oak\n", ["--on", "soon"], "not a day"),
        ("Order,Wood\n1,Oak\n", ["--usage", "Web"], "No rule or node names the Usage"),
        ("Order,Wood\n1,Oak\n", ["--model", "Dusk"], "Desk"),
        ("Order,Wood\n1,Oak\n", ["--encoding", "runes"], "no such code page"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(project, run, sheet, arguments, words):
    project(DESK).write("orders.csv", sheet)
    outcome = run("orders", "orders.csv", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_it_says_which_columns_it_passed_over(project, run):
    project(DESK).write("orders.csv", "Order,Customer,Wood,Price\n1,Ann,Oak,5\n")
    assert "take no account of `Customer` and `Price`" in run("orders", "orders.csv").err


def test_an_order_that_runs_out_of_time_does_not_stop_the_rest(check, monkeypatch):
    def judge(trials, contents, judge=OrderTrials.judge):
        if contents.choices[0].path.node.name == "Oak":
            raise OutOfTimeError
        return judge(trials, contents)

    monkeypatch.setattr(OrderTrials, "judge", judge)
    check("Wood", "Oak => undecided: within 2 s\nPine => valid", "--time-limit", "2")


def test_verdicts_outlast_a_fresh_encoding(check, monkeypatch):
    monkeypatch.setattr(order_verdicts, "_GROWTH", 0)
    table = "\n".join(f"{width},0 => {'incomplete' if width > 150 else 'valid'}" for width in range(60, 200))
    check("Width,Brace", table)


def test_the_example(run):
    outcome = run("orders", EXAMPLES / "cold-room/orders.csv", "--root", EXAMPLES / "cold-room")
    assert outcome.out.endswith("Judged 6 orders: 3 valid, 1 invalid, 1 incomplete and 1 unknown-item.\n")
