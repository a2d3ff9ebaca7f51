"""Export against a model of Oracle's rule import."""

import random
import re

import pytest

from tests.oracle import trees as t
from tests.oracle.database import KAYAK
from tests.oracle.installation import (
    EVERY_USAGE,
    HULL,
    NO_END,
    NO_START,
    OFFERS,
    ONLY_DEALER,
    PRICING,
    ROOT,
    Installation,
)
from tests.oracle.rule_import import import_rules, load_csv


@pytest.fixture
def oracle():
    oracle = Installation()
    oracle.change("Plywood is painted", orig_sys_ref="REF-13")
    return oracle


def rules(oracle):
    return {row["rule_id"]: row for row in oracle.table("cz_rules")}


@pytest.fixture(params=["sql", "csv"])
def send(request, oracle, run, tmp_path):
    """Exports, and runs Oracle's import. Gives the warnings, and the new value of each column that has changed."""

    def send(*options, rejected=None):
        before = rules(oracle)
        outcome = run("export", "out", *options, *(["--format", "csv", "--out", "rows"] * (request.param == "csv")))
        assert outcome.status == 0, outcome.err
        if "Exported" in outcome.err:
            load_csv(oracle, tmp_path / "rows") if request.param == "csv" else oracle.run_script(outcome.out)
        assert import_rules(oracle) == (rejected or {})
        changes = {
            key: {column: value for column, value in row.items() if value != before.get(key, {}).get(column)}
            for key, row in rules(oracle).items()
        }
        # What keeps a spreadsheet from seeing a formula is a comment to Oracle.
        for key, change in changes.items():
            if change.get("rule_text", "").startswith("/**/ ") and request.param == "csv":
                change["rule_text"] = change["rule_text"][5:]
                changes[key] = {
                    column: value for column, value in change.items() if value != before.get(key, {}).get(column)
                }
        return outcome.err, {key: change for key, change in changes.items() if change}

    send.form = request.param
    return send


def files(out):
    return {name: text for name, text in out.all().items() if not name.endswith(".json")}


def on_fce(oracle):
    oracle.execute("UPDATE cz_devl_projects SET config_engine_type = 'F'")
    oracle.execute("UPDATE cz_rules SET rule_class = 0")
    oracle.execute("DELETE FROM cz_rules WHERE rule_id IN (12, 14, 21)")


BOOLEANS = {
    "Plywood": 1003,
    "'Glass Fibre'": 1004,
    "Crème": 1009,
    "Rudder": 1011,
    "Foam": 1021,
    "Gel": 1022,
    "Pegs": 1024,
    "Bar": 1025,
}
PROSE = [
    'R&D\'s "idea";',
    "色 😀 é\\u0041",
    "two\r\n\r\nlines -",
    " padded ",
    "a /* b",
    "back\\slash",
    "x" * 1500,
    None,
    None,
]


def generate(oracle, seed):
    """Adds rules of every kind, with any folder, dates, Usages and texts."""
    dice, is_fce = random.Random(seed), seed % 2
    if is_fce:
        on_fce(oracle)
        oracle.rule(99, "Gone", "Rudder", rule_class=1, class_seq=40, deleted_flag="1")
    for rule_id in range(100, 130):
        start = dice.choice([None, NO_START, "2020-05-17 13:45:10"])
        columns = {
            "rule_folder_id": dice.choice([ROOT, HULL, PRICING, OFFERS]),
            "seq_nbr": dice.randrange(1, 40),
            "desc_text": dice.choice(PROSE),
            "notes": dice.choice([*PROSE, "long\n" * 3000]),
            "effective_from": start,
            "effective_until": dice.choice([None, NO_END, NO_START, "2021-12-31 23:59:59", "2090-01-01 00:00:00"]),
            "effectivity_set_id": dice.choice([None, None, -1, 5]),
            "effective_usage_mask": dice.choice([EVERY_USAGE, ONLY_DEALER, "0000000000000002", "FFFFFFFFFFFFFFFF"]),
            "reason_id": dice.choice([None, oracle.text(dice.choice(PROSE) or "No.")]),
            "reason_type": dice.choice([None, 0, 1, 2]),
            "unsatisfied_msg_id": dice.choice([None, oracle.text("Choose one.")]),
            "unsatisfied_msg_source": dice.choice([None, "0", "3"]),
            "disabled_flag": dice.choice("001"),
        }
        if is_fce:
            columns["rule_class"] = dice.choice([0, 0, 1, 2])
            columns["class_seq"] = 130 - rule_id if columns["rule_class"] else None
        name = dice.choice(["Rule {}", "Règle  {} ", "{} & 'co'"]).format(rule_id)
        (a, first), (b, second) = dice.sample(sorted(BOOLEANS.items()), 2)
        kind = dice.randrange(12)
        built = [
            t.template(21, t.ANY, t.node(first), t.EXCLUDES, t.ALL, t.node(second)),
            t.template(25 if is_fce else 22, t.node(first), t.number(2), t.CONTRIBUTES, t.NO_ROUNDING, t.node(1026)),
            t.template(27, t.node(1007), 350, t.number(1), t.IMPLIES, t.ALL, t.node(second)),
            t.template(23, t.node(1020), t.user_property(6), 554, t.node(1023), t.user_property(6)),
        ]
        if kind < len(built):
            t.build(oracle, rule_id, name, built[kind], **columns)
        elif kind < 6:
            features, cells = (
                ({1020: None, 1023: None}, [(1, 1021), (1, 1025)])
                if kind == 4
                else ({1020: 5, 1023: 1}, [(1021, 1024)])
            )
            t.chart(oracle, rule_id, name, 24 if kind == 4 else 30, features, cells, **columns)
        else:
            form = dice.choice(
                [
                    "{} IMPLIES {} /*{}*/",
                    "\n  {}\r\nEXCLUDES {}; /*{}*/ \n\n",
                    "/* é */\n-- @folder x\n{} implies {} /*{}*/",
                ]
            )
            oracle.rule(rule_id, name, form.format(a, b, rule_id), **columns)
            oracle.parse(rule_id)
    return dice


@pytest.mark.parametrize("seed", range(6))
def test_no_column_changes_but_the_edited_text(bring_in, oracle, out, run, send, seed):
    dice = generate(oracle, seed)
    assert bring_in().status == 0
    before, texts = rules(oracle), oracle.table("cz_localized_texts")
    edited = dice.sample(re.findall(r"/\*(\d+)\*/", out["kayak.cdl"]), 4)
    for rule_id in edited:
        out.edit("kayak.cdl", f"/*{rule_id}*/", f"/*{rule_id} edited*/")
    local = files(out)
    _, changes = send(*["--changed"] * (seed > 3))
    # Oracle takes no default or search back under its old class_seq.
    renumbered = {key for key, change in changes.items() if change.pop("class_seq", None)}
    assert all(before[key]["rule_class"] for key in renumbered)
    for rule_class in (1, 2):
        orders = [
            sorted(
                (key for key in renumbered if table[key]["rule_class"] == rule_class),
                key=lambda key: table[key]["class_seq"],
            )
            for table in (before, rules(oracle))
        ]
        assert orders[0] == orders[1]
    assert {key: list(change) for key, change in changes.items() if change} == {
        int(key): ["rule_text"] for key in edited
    }
    assert all("edited" in changes[int(key)]["rule_text"] for key in edited)
    assert oracle.table("cz_localized_texts") == texts
    assert (bring_in().status, files(out)) == (0, local)
    assert "no changed rule" in run("export", "out", "--changed").err


@pytest.mark.parametrize(
    ("old", "new", "rule_id", "wanted"),
    [
        ("-- @folder Hull\n-- @desc", "-- @folder Pricing/Offers\n-- @desc", 11, {"rule_folder_id": OFFERS}),
        ("-- @folder Hull\n-- @desc", "-- @desc", 11, {"rule_folder_id": ROOT}),
        ("From the sea trials.", "Für 色\n-- @description More", 11, {"desc_text": "Für 色\nMore"}),
        ("-- @description From the sea trials.\n", "", 11, {"desc_text": None}),
        ("-- @notes Review each spring.\n", "", 12, {"notes": "Agreed with sales."}),
        ("-- @message A hull over 5 m is hard to turn.\n", "", 11, {"reason_type": 0}),
        ("@effective ..2026-01-01", "@effective ..2025-12-01", 16, {"effective_until": "2025-12-01 00:00:00"}),
        ("-- @effective 2026-01-01..\n", "", 17, {"effective_from": None}),
        (
            "@effective 2024-03-01..",
            "@effective 2024-03-01..2030-01-01",
            13,
            {
                "effectivity_set_id": None,
                "effective_from": "2024-03-01 00:00:00",
                "effective_until": "2030-01-01 00:00:00",
            },
        ),
        ("@usages Dealer", "@usages Web, Dealer", 14, {"effective_usage_mask": "FFFFFFFFFFFFFFFC"}),
        ("-- @usages Dealer\n", "", 14, {"effective_usage_mask": EVERY_USAGE}),
        ("-- @disabled\n", "", 14, {"disabled_flag": "0"}),
        ("@rule Winter offer", "@rule Spring offer", 14, {"name": "Spring offer"}),
    ],
)
def test_what_was_edited_here_is_sent(bring_in, out, run, send, old, new, rule_id, wanted):
    bring_in()
    out.edit("kayak.cdl", old, new)
    local = files(out)
    assert send("--changed")[1] == {rule_id: wanted}
    assert (bring_in().status, files(out)) == (0, local)
    assert "no changed rule" in run("export", "out", "--changed").err


def test_messages_are_sent_and_come_back(bring_in, oracle, out, send):
    bring_in()
    out.edit(
        "kayak.cdl", "-- @disabled\n", "-- @disabled\n-- @message Nur im Winter – 冬.\n-- @unsatisfied Pick a colour.\n"
    )
    assert set(send("--changed")[1][14]) == {"reason_id", "reason_type", "unsatisfied_msg_id", "unsatisfied_msg_source"}
    assert bring_in().status == 0
    out.write("kayak.cdl", "")
    bring_in()
    assert "-- @message Nur im Winter – 冬.\n-- @unsatisfied Pick a colour.\n" in out["kayak.cdl"]


def test_a_script_keeps_what_oracle_has_changed_since_the_import(bring_in, oracle, out, run):
    bring_in()
    out.edit("kayak.cdl", "> 5 IMPLIES", "> 4 IMPLIES")
    script = run("export", "out", "--changed").out
    later = {
        "rule_folder_id": PRICING,
        "effective_until": "2020-01-01 00:00:00",
        "disabled_flag": "1",
        "desc_text": "Newer",
        "reason_id": oracle.text("Newer too"),
    }
    oracle.change("Long hulls need a rudder", new_name="Rudders", **later)
    oracle.run_script(script)
    assert import_rules(oracle) == {}
    assert (later | {"name": "Rudders"}).items() <= rules(oracle)[11].items()
    assert bring_in().status == 0
    assert (
        "-- @rule Rudders\n-- @oracle 11 REF-11\n-- @folder Pricing\n-- @description Newer\n-- @message Newer too\n"
        "-- @disabled\n-- @effective ..2020-01-01\n'Kayak'.'Hull'.'Length' > 4 IMPLIES"
    ) in out["kayak.cdl"]


def test_a_rule_that_oracle_has_deleted_since_does_not_come_back_without_its_dates(bring_in, oracle, send):
    bring_in()
    oracle.change("Gel seat with rudder", deleted_flag="1")
    [new] = send()[1].values()
    assert (new["effective_until"], new["rule_folder_id"]) == ("2026-01-01 00:00:00", OFFERS)


def test_a_rule_without_a_key_is_not_doubled_in_another_folder(bring_in, oracle, send):
    oracle.change("Plywood is painted", orig_sys_ref=None)
    bring_in()
    warnings, changes = send(rejected={"Plywood is painted": "name clash"})
    assert ("no orig_sys_ref" in warnings, changes) == (True, {})


def test_csv_warns_where_the_last_import_did_not_have_the_columns(oracle, run, tmp_path):
    results = oracle.results()
    kept = [index for index, title in enumerate(results["rules.csv"][0]) if not title.startswith(("EFFECT", "DESC"))]
    results["rules.csv"] = [[row[index] for index in kept] for row in results["rules.csv"]]
    run("import", oracle.save(tmp_path / "saved", results), "--out", "out")
    assert (
        "did not have the dates, effectivity set, Usages and description of 7 rules"
        in run("export", "out", "--format", "csv").err
    )
    before, outcome = rules(oracle), run("export", "out")
    oracle.run_script(outcome.out)
    assert (import_rules(oracle), rules(oracle), "did not have" in outcome.err) == ({}, before, False)


@pytest.mark.parametrize("later", ["> 3 IMPLIES", "> 5 IMPLIES"])
def test_export_edit_and_import_again_is_no_conflict(bring_in, oracle, out, send, later):
    bring_in()
    out.edit("kayak.cdl", "> 5 IMPLIES", "> 4 IMPLIES")
    out.edit("kayak.cdl", "@usages Dealer", "@usages Web")
    out.write(
        "new.cdl", "-- @model Kayak\n-- @rule Mine\n-- @folder Hull\n-- @effective 2027-01-01..\nGel IMPLIES Bar;\n"
    )
    assert len(send("--changed")[1]) == 3
    out.edit("kayak.cdl", "> 4 IMPLIES", later)
    out.edit("kayak.cdl", "@usages Web", "@usages Dealer, Web")
    out.edit("new.cdl", "IMPLIES Bar", "IMPLIES Pegs")
    text = out["kayak.cdl"]
    assert (bring_in().status, out["kayak.cdl"]) == (0, text)
    assert re.search(
        r"@oracle \d+ cdl-ls:\w+\n-- @folder Hull\n-- @effective 2027-01-01..\nGel IMPLIES Pegs", out["new.cdl"]
    )
    assert sorted(map(list, send("--changed")[1].values())) == [["effective_usage_mask"], ["rule_text"], ["rule_text"]]


def test_an_export_that_was_never_run_hides_no_change(bring_in, oracle, out, run):
    bring_in()
    out.edit("kayak.cdl", "> 5 IMPLIES", "> 4 IMPLIES")
    run("export", "out", "--changed")
    assert bring_in().status == 0
    assert "> 4 IMPLIES" in run("export", "out", "--changed").out
    oracle.change("Long hulls need a rudder", rule_text="Length > 3 IMPLIES Rudder")
    assert bring_in().status == 1


def test_a_table_goes_as_compatible_and_stays_a_table(bring_in, oracle, out, run, send):
    bring_in()
    out.write("new.cdl", "-- @model Kayak\n-- @rule Mine\n-- @table mine.csv\n")
    out.write("mine.csv", "Material \\ Footrest,Pegs,Bar\nPlywood,x,\nGlass Fibre,x,x\n")
    [(rule_id, new)] = send("--changed")[1].items()
    assert (new["rule_text"].count("COMPATIBLE"), bring_in().status, "COMPATIBLE" in out["new.cdl"]) == (1, 0, False)
    assert "up to date" in bring_in().out
    assert "no changed rule" in run("export", "out", "--changed").err
    # The text in Oracle has the options' names in it, so a rename there must be followed by an export.
    oracle.change("Pegs", new_name="Studs")
    assert bring_in().status == 0
    assert '"Studs"' in send("--changed")[1][rule_id]["rule_text"]


def swap(out, first, second):
    blocks = re.split(r"(?m)^(?=-- @rule )", out["kayak.cdl"] + "\n")
    one, other = (
        next(index for index, block in enumerate(blocks) if block.startswith(f"-- @rule {name}\n"))
        for name in (first, second)
    )
    blocks[one], blocks[other] = blocks[other], blocks[one]
    out.write("kayak.cdl", "".join(blocks))


def test_moving_rules_in_a_file_orders_their_folder(bring_in, oracle, out, send):
    bring_in()
    swap(out, "Long hulls need a rudder", "Plywood is painted")
    swap(out, "Gel seat with rudder", "Gel seat without")
    bring_in()
    assert send("--changed")[1] == {11: {"seq_nbr": 2}, 13: {"seq_nbr": 1}}
    bring_in()
    oracle.execute("UPDATE cz_rules SET seq_nbr = rule_id WHERE rule_id IN (11, 13)")
    bring_in()
    assert send()[1] == {}


def test_a_default_gets_a_free_class_seq_and_a_warning_if_that_moves_it(bring_in, oracle, out, send):
    on_fce(oracle)
    for rule_id, name, place in ((60, "Second", 2), (61, "First", 1)):
        oracle.rule(
            rule_id,
            name,
            f"Gel IMPLIES Bar /* {name} */",
            rule_class=1,
            class_seq=place,
            rule_folder_id=ROOT,
            seq_nbr=1,
            effective_usage_mask=EVERY_USAGE,
        )
    oracle.rule(62, "Gone", "Rudder", rule_class=1, class_seq=3, deleted_flag="1")
    bring_in()
    warnings, changes = send()
    assert (changes, "changes the order" in warnings) == ({61: {"class_seq": 4}, 60: {"class_seq": 5}}, False)
    out.edit("kayak.cdl", "/* First */", "/* 1st */")
    warnings, changes = send("--changed")
    assert (changes[61]["class_seq"], "will try it after `Second`" in warnings) == (6, True)
    bring_in()
    send()
    bring_in()
    assert [
        row["name"] for row in oracle.execute("SELECT name FROM cz_rules WHERE class_seq > 6 ORDER BY class_seq")
    ] == ["Second", "First"]


def test_moving_defaults_in_a_file_orders_them(bring_in, oracle, out, send):
    on_fce(oracle)
    for place, name in enumerate(("First", "Second", "Third"), 1):
        oracle.rule(
            60 + place,
            name,
            "Gel IMPLIES Bar",
            rule_class=1,
            class_seq=place,
            rule_folder_id=ROOT,
            seq_nbr=1,
            effective_usage_mask=EVERY_USAGE,
        )
    bring_in()
    swap(out, "First", "Second")
    assert send("--changed")[1] == {62: {"class_seq": 4}, 61: {"class_seq": 5}, 63: {"class_seq": 6}}


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("@folder Pricing\n", "@folder Prising\n", "Did you mean `Pricing`"),
        ("@usages Dealer", "@usages Shop", "Oracle did not have at the last import"),
        ("@effective ..2026-01-01", "@effective until 1/1/26", "Write it as 2026-01-01..2027-01-01"),
    ],
)
def test_what_oracle_could_not_take_is_refused(bring_in, out, run, old, new, reason):
    bring_in()
    out.edit("kayak.cdl", old, new)
    before, outcome = out.all(), run("export", "out")
    assert (outcome.status, outcome.out, reason in outcome.err, out.all()) == (1, "", True, before), outcome.err


def test_rules_for_another_engine_do_not_go_to_the_old_project(bring_in, out, run):
    bring_in()
    assert run("migrate", "out", "--to", "fce").status == 0
    outcome = run("export", "out")
    assert (outcome.status, outcome.out, "was imported with original" in outcome.err) == (1, "", True), outcome.err


def test_namesakes_in_two_folders_are_two_rules(bring_in, oracle, out, run, send):
    bring_in()
    out.write(
        "new.cdl",
        "-- @model Kayak\n-- @rule Same\n-- @folder Hull\nGel IMPLIES Bar;\n-- @rule Same\n-- @folder Pricing\nFoam IMPLIES Pegs;\n",
    )
    assert [(new["rule_folder_id"], new["devl_project_id"]) for new in send("--changed")[1].values()] == [
        (HULL, KAYAK),
        (PRICING, KAYAK),
    ]
    assert (bring_in().status, out["new.cdl"].count("@oracle"), "Same\n" in out["kayak.cdl"]) == (0, 2, False)
    assert run("check", "out", "--format", "json").out == "[]\n"
