"""`cdl-ls diff` as a command: its two sides, and its formats. What it finds is tested in `tests/review`."""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from cdl_ls.cli.diff_markdown import markdown
from cdl_ls.review.diff.account import Account, ModelAccount, Section, Sentence, Words
from cdl_ls.review.diff.git import Repository
from tests.repositories import commit, git

MODEL = """\
model: Desk
children:
  - feature: Wood
    min: 1
    options: [Oak, Pine]
  - feature: Finish
    options: [Glossy, Oiled]
  - integer: Drawers
    min: 0
    max: 3
  - total: Price
"""
OUTDOOR = "-- @rule Outdoor\nOak EXCLUDES Glossy;\n"
TABLE = "Wood,Finish\nOak,Oiled\nPine,*\n"
ANY = "Wood,Finish\n*,*\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    """No copy of a revision is left behind, whatever happens."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert list(folder.iterdir()) == []


@pytest.fixture
def desk(project):
    return project(f"#- desk.model.yaml\n{MODEL}")


@pytest.fixture
def diff(run, scratch):
    def diff(*arguments):
        outcome = run("diff", *arguments, "--format", "json")
        assert outcome.status == 0, outcome.err
        assert scratch.name not in outcome.out + outcome.err
        return json.loads(outcome.out)

    return diff


def verdicts(found):
    return {one["model"]: one["verdict"] for one in found}


def places(found, kind="allowed"):
    return [f"{one['file']}:{one['line']}" for example in found[0][kind] for one in example["reason"]["related"]]


def flat(text):
    return " ".join(text.split())


def test_a_new_rule_is_told_with_its_example_and_nothing_is_touched(desk, run):
    commit(desk.root)
    desk.write("desk.cdl", OUTDOOR)

    def state():
        return {path: path.stat().st_mtime_ns for path in desk.root.rglob("*")}

    before, outcome = state(), run("diff", "HEAD")
    assert state() == before
    assert (outcome.status, outcome.err) == (0, "Compared HEAD with the files as they are.\n")
    assert outcome.out.splitlines() == [
        "Desk allows less.",
        "No longer allowed:",
        '  Oak with Glossy could be ordered, and now cannot: rule "Outdoor" says that Oak excludes Glossy (desk.cdl:2).',
    ]
    assert outcome.out in (Path(__file__).parents[2] / "docs/diff.md").read_text("utf-8")
    assert [run("diff", "HEAD", *more, "--exit-code").status for more in ([], ["HEAD"])] == [1, 0]


def test_options_that_die_and_come_back_have_their_reason_once(desk, run):
    commit(desk.root)
    desk.write("desk.cdl", OUTDOOR + "-- @rule Gloss\nOak IMPLIES Glossy;\n")
    text = flat(run("diff", "HEAD").out)
    assert (text.count('rule "Gloss"'), "Oak can no longer be selected." in text) == (1, True), text
    commit(desk.root)
    assert "Oak can be selected again." in run("diff", "HEAD", "HEAD~1").out


def test_json_has_examples_values_nodes_and_when_they_hold(desk, diff, run):
    desk.write("desk.cdl", "CONTRIBUTE Drawers * 10 TO Price;\n")
    commit(desk.root)
    desk.write("desk.model.yaml", MODEL.replace("Oiled", "Waxed"))
    rule = "-- @rule Few\n-- @effective 2999-01-01..\n-- @usages Web\nOak IMPLIES Drawers < 3;\n"
    desk.write("desk.cdl", f"CONTRIBUTE Drawers * 10.5 TO Price;\n{rule}")
    (found,) = diff("HEAD")
    (example,) = found["forbidden"]
    assert (example["select"], example["deselect"]) == ([["Desk", "Wood", "Oak"]], [])
    assert example["set"] == [{"node": ["Desk", "Drawers"], "path": "Drawers", "value": 3}]
    assert example["occasions"] == [{"on": "2999-01-01", "usage": "Web"}]
    assert example["when"] in flat(run("diff", "HEAD").out)
    value = found["values"][0]
    drawers = value["set"][0]["value"]
    assert (value["node"], value["old"], value["new"]) == (["Desk", "Price"], drawers * 10, drawers * 10.5)
    assert [(one["change"], one["was"]["path"], one["path"]) for one in found["nodes"]] == [
        ("renamed", "Oiled", "Waxed")
    ]
    assert verdicts(diff("HEAD", "--on", "2998-01-01")) == {"Desk": "values-differ"}
    assert "Did you mean `Web`" in run("diff", "HEAD", "--usage", "Wbe").err
    assert "on 2999-02-01 under the Usage Web." in run("diff", "HEAD", "--on", "2999-02-01", "--usage", "Web").err


def test_places_in_a_revision_have_its_name(desk, diff, run, monkeypatch, scratch):
    desk.write("règles/é 1.cdl", "\nOak EXCLUDES Glossy;\n")
    desk.write("top.cdl", "Pine EXCLUDES Glossy;\n")
    commit(desk.root)
    git(desk.root, "tag", "v1")
    shutil.rmtree(desk.root / "règles")
    desk.write("top.cdl", "")
    commit(desk.root)
    assert sorted(places(diff("v1", "main"))) == ["v1:règles/é 1.cdl:2", "v1:top.cdl:1"]
    assert "the statement at v1:règles/é 1.cdl:2 says" in flat(run("diff", "v1").out)
    (desk.root / "règles").mkdir()
    monkeypatch.chdir(desk.root / "règles")
    assert sorted(places(diff("v1"))) == ["v1:../top.cdl:1", "v1:é 1.cdl:2"]

    desk.write("cdl.toml", "exclude = 1\n")
    desk.write("desk.model.yaml", "children: [")
    commit(desk.root)
    outcome = run("diff", "HEAD", "v1", "--root", "..")
    assert "HEAD:cdl.toml:1: `exclude` must be" in outcome.err
    assert "undecided" in outcome.out
    assert scratch.name not in outcome.out + outcome.err


def test_a_subfolder_has_the_settings_and_models_around_it_and_no_more_is_read(project, diff, monkeypatch):
    shop = project(f"""
#- shop/cdl.toml
exclude = ["drafts/"]
#- shop/desk/desk.model.yaml
{MODEL}#- shop/chair/chair.model.yaml
model: Chair
#- shop/drafts/draft.cdl
-- @model Desk
Pine EXCLUDES Glossy;
#- shop/tables/finish.csv
{TABLE}#- shop/tables/sales.csv
#- other/other.cdl
#- shop/rules/desk.cdl
-- @model Desk
-- @rule Finishes
-- @table ../tables/finish.csv""")
    commit(shop.root)
    read, contents = [], Repository.contents
    monkeypatch.setattr(Repository, "contents", lambda *given: read.extend(given[1]) or contents(*given))
    shop.write("shop/tables/finish.csv", ANY)
    assert verdicts(diff("HEAD", "shop/rules")) == {"Desk": "allows-more"}
    names = {os.path.basename(entry.name) for entry in read}
    assert names == {"cdl.toml", "desk.model.yaml", "chair.model.yaml", "desk.cdl", "finish.csv"}
    monkeypatch.chdir(shop.root / "shop/rules")
    monkeypatch.setenv("GIT_DIR", str(shop.root / ".git"))
    assert verdicts(diff("HEAD")) == {"Desk": "allows-more"}


def test_a_folder_that_is_new(desk, diff, run):
    commit(desk.root)
    desk.write("rules/desk.cdl", OUTDOOR)
    desk.write("chair/chair.model.yaml", "model: Chair\n")
    assert verdicts(diff("HEAD", "rules")) == {"Desk": "allows-fewer"}
    assert verdicts(diff("HEAD", "chair")) == {"Chair": "allows-more"}
    assert "This folder is not in HEAD." in run("diff", "HEAD", "chair").err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends_are_no_change(desk, diff, encoding):
    rules = "-- @rule Größe\n-- @table t.csv\nPine IMPLIES\n  Drawers < 2;\n"
    files = {
        "desk.model.yaml": MODEL.replace("Oiled", "Geölt"),
        "t.csv": TABLE.replace("Oiled", "Geölt"),
        "d.cdl": rules,
    }
    for name, text in files.items():
        desk.write(name, text.replace("\n", "\r\n").encode(encoding))
    git(desk.root, "init")
    git(desk.root, "config", "core.autocrlf", "true")
    commit(desk.root)
    assert verdicts(diff("HEAD")) == {"Desk": "same"}
    for name, text in files.items():
        desk.write(name, text)
    assert verdicts(diff("HEAD")) == {"Desk": "same"}


@pytest.mark.parametrize("is_absolute", [False, True])
def test_links_and_tables_lead_to_the_revision_or_out_to_the_disk(project, diff, monkeypatch, is_absolute):
    shop = project(
        f"#- repo/desk/desk.model.yaml\n{MODEL}#- outside/any.csv\n{ANY}#- outside/a.cdl\nPine IMPLIES Oiled;"
    )
    repo, way = shop.root / "repo", f"{shop.root}/repo/" if is_absolute else "../"
    shop.write("repo/.kept/outdoor.txt", OUTDOOR)
    shop.write("repo/.kept/tables/t.csv", "Wood,Finish\nOak,Glossy\nPine,*\n")
    shop.write("repo/desk/t.cdl", f"-- @rule T\n-- @table {way}desk/tables/t.csv\n-- @table ../../outside/any.csv\n")
    for name, target in {"o.cdl": ".kept/outdoor.txt", "tables": ".kept/tables", "out": "../outside"}.items():
        (repo / "desk" / name).symlink_to(way + target)
    (repo / "desk/loop").symlink_to("loop")
    commit(repo)
    monkeypatch.chdir(repo)
    assert verdicts(diff("HEAD")) == {"Desk": "same"}
    for name, text in ((".kept/outdoor.txt", ""), (".kept/tables/t.csv", ANY)):
        shop.write(f"repo/{name}", text)
        (found,) = diff("HEAD")
        assert (found["verdict"], found["undecided"]) == ("allows-more", [])
        git(repo, "checkout", "--", ".")


def test_submodules_and_large_files_are_read_as_they_were(desk, diff):
    desk.write("parts/chair.model.yaml", MODEL.replace("Desk", "Chair"))
    commit(desk.root / "parts")
    desk.write("t.cdl", "-- @rule T\n-- @table t.csv\n")
    desk.write("t.csv", TABLE)
    desk.write(".gitattributes", "*.csv filter=large\n")
    git(desk.root, "init")
    git(desk.root, "config", "filter.large.clean", "echo version https://git-lfs.github.com/spec/v1; cat")
    git(desk.root, "config", "filter.large.smudge", "tail -n +2")
    commit(desk.root)
    desk.write("parts/chair.cdl", OUTDOOR)
    commit(desk.root / "parts")
    assert verdicts(diff("HEAD")) == {"Desk": "same", "Chair": "allows-fewer"}


def test_folders_need_no_git_and_one_may_lie_in_the_other(desk, diff, run, monkeypatch):
    desk.write("before/desk.model.yaml", MODEL)
    desk.write("before/desk.cdl", OUTDOOR)
    monkeypatch.setenv("PATH", "")
    found = diff("before")
    assert (len(found), places(found)) == (1, ["before/desk.cdl:2"])
    assert "git cannot be run" in run("diff", "HEAD").err


def test_what_is_no_side_is_refused_and_never_taken_for_an_option(desk, run):
    def refusal(*arguments):
        outcome = run("diff", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
        return outcome.err

    assert "git says" in refusal("HEAD")
    git(desk.root, "init", "--initial-branch=main")
    assert "no commits yet" in refusal("HEAD")
    commit(desk.root)
    for name in (
        "--output=x",
        "-h",
        "HEAD\nHEAD",
        "HEAD~9",
        "",
        "^HEAD",
        "HEAD..HEAD",
        "HEAD:desk.model.yaml",
        "$(id)",
    ):
        assert "no such commit" in refusal("--", name)
    assert not (desk.root / "x").exists()
    (desk.root / "main").mkdir()
    assert "./main or main~0" in refusal("main")
    assert run("diff", "main~0").status == 0
    assert "Neither version has a Model" in refusal("./main", "./main")
    assert "no such folder" in refusal("HEAD", "--root", "gone")


def test_past_orders_that_break_are_mended_or_are_repriced(desk, diff, run):
    desk.write("desk.cdl", "Pine EXCLUDES Glossy;\nCONTRIBUTE Drawers * 10 TO Price;\n")
    desk.write("chair/chair.model.yaml", "model: Chair\nchildren: [{boolean: Arms}]\n")
    commit(desk.root)
    desk.write("desk.model.yaml", MODEL.replace("Oiled", "Waxed"))
    desk.write("desk.cdl", OUTDOOR + "CONTRIBUTE Drawers * 12 TO Price;\n")
    rows = ["Order,Wood,Finish,Drawers", "A,Oak,Glossy,0", "B,Pine,Glossy,0", "C,Oak,Oiled,2", "D,Pine,,0", "E,Teak,,0"]
    desk.write("past.csv", "\n".join(rows))
    chair, found = diff("HEAD", "--orders", "past.csv")
    assert (chair["orders"], found["unjudged"]) == ([], ["E"])
    assert [(one["order"], one["old"], one["new"], one["related"][0]["file"]) for one in found["orders"]] == [
        ("A", "valid", "invalid", "desk.cdl"),
        ("B", "invalid", "valid", "HEAD:desk.cdl"),
    ]
    assert [(one["order"], one["path"], one["old"], one["new"]) for one in found["repriced"]] == [
        ("C", "Price", 20, 24)
    ]
    text = flat(run("diff", "HEAD", "--orders", "past.csv").out)
    for words in (
        "Of 5 orders, the change breaks 1 and reprices 1",
        "A was valid, and is now invalid.",
        "C: Price was 20",
    ):
        assert words in text
    assert "<b>A</b> was valid" in run("diff", "HEAD", "--orders", "past.csv", "--format", "markdown").out
    for content, complaint in (("Order,Colour\nA,Red", "no order for a Model"), ("Nonsense", "no header")):
        desk.write("past.csv", content)
        outcome = run("diff", "HEAD", "--orders", "past.csv")
        assert (outcome.status, complaint in outcome.err) == (2, True)


def test_an_interruption_ends_it_cleanly(desk, run, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    commit(desk.root)
    monkeypatch.setattr("cdl_ls.review.diff.editions.compare", interrupt)
    assert run("diff", "HEAD").err == "cdl-ls: interrupted\n"


def test_many_deselections_and_long_lists_are_folded(desk, run):
    extras = "".join(f"  - boolean: B{number}\n" for number in range(30))
    desk.write("desk.model.yaml", MODEL + extras)
    rules = "".join(f"CONTRIBUTE B{number} * 5 TO Price;\n" for number in range(30))
    desk.write("desk.cdl", rules + "CONTRIBUTE Oak * 10 TO Price;\n")
    commit(desk.root)
    desk.write("desk.cdl", rules + "CONTRIBUTE Oak * 20 TO Price;\n")
    desk.write("desk.model.yaml", MODEL + extras + extras.replace("boolean: B", "total: T"))
    text = flat(run("diff", "HEAD").out)
    assert re.search(r"Price was \d+, and is now \d+, for [^:]*Oak[^:]* without B\d+, B\d+, B\d+ or \d+ more", text), (
        text
    )
    assert "and 10 more, which --all lists" in text
    assert "T29 was added" in run("diff", "HEAD", "--all").out
    assert "<details><summary>25 more</summary>" in run("diff", "HEAD", "--format", "markdown").out


NASTY = [
    "<img src=x onerror=alert(1)> </details> <!-- &amp;",
    "[a](http://example.com) ![b](c) www.example.com a@example.com",
    "@octocat #12 GH-3 :smile: `code` *a* _b_ ~~c~~ $d$ \\ | e",
    "# Head",
    "1. One",
    "- [ ] Task",
    "> Quote",
]


@pytest.mark.parametrize("text", NASTY)
def test_users_text_stays_text_in_markdown(text):
    sentences = [Sentence([Words(text), Words(" "), Words(text, is_stressed=True)])]
    model = ModelAccount(text, None, "both", "differs", [Section("Nodes", sentences)])
    tokens = (
        MarkdownIt("commonmark")
        .enable(["strikethrough", "table"])
        .parse(markdown(Account(text, text, [model] * 2, [text])))
    )
    assert sum(token.type == "list_item_open" for token in tokens) == 2
    inline = [child for token in tokens for child in token.children or ()]
    assert {one.content for one in inline if one.type == "html_inline"} - {"<code>", "</code>"} == {
        "<b>",
        "</b>",
        "<sub>",
        "</sub>",
    }
    assert {one.type for one in inline} == {"text", "html_inline", "strong_open", "strong_close"}
    shown = "".join("`" if one.content in ("<code>", "</code>") else one.content for one in inline)
    assert shown.replace("\u200b", "").count(text) == 9
    assert not re.search(r"@\w|#\d|GH-\d|://|www\.|:\w+:", shown)


def test_a_quoted_name_is_code_in_markdown():
    section = Section("Nodes", [Sentence([Words("No option `</code>*a*`")])])
    text = markdown(Account("", "", [ModelAccount("M", None, "both", "differs", [section])]))
    assert "- No option <code>&lt;/code&gt;\\*a\\*</code>." in text


def versions(project, model, old, new):
    sides = (("old", old), ("new", new))
    return project(
        "".join(
            f"#- {side}/m.model.yaml\nmodel: M\nchildren: {model}\n#- {side}/m.cdl\n{rules}\n" for side, rules in sides
        )
    )


def test_a_total_whose_rule_is_left_out_is_not_repriced(project, run):
    rules = "-- @rule Fee\nCONTRIBUTE A * {} TO Price;\nCONTRIBUTE A * {} TO Kg;"
    model = "[{boolean: A}, {total: Price}, {total: Kg}]"
    versions(project, model, rules.format(10, 1), rules.format("Tenn", 2)).write("o.csv", "Order,A\nS1,yes\n")
    text = run("diff", "old", "new", "--orders", "o.csv").out
    assert "1 could not be judged or priced: S1" in text
    assert 'S1: Price is not known, as rule "Fee" is left out' in text
    assert "S1: Kg was 1, and is now 2" in text
    assert "any value" not in text


def test_a_default_that_overtakes_another(project, run):
    a, b = "-- @rule A\nX DEFAULTS P;\n", "-- @rule B\nX DEFAULTS Q;\n"
    versions(project, "[{boolean: X}, {feature: F, options: [P, Q]}]", b + a, a + b)
    assert 'Rule "A" now comes before rule "B" (new/m.cdl:2).' in run("diff", "old", "new").out


def test_a_rules_name_and_place_stay_text_in_markdown(desk, run):
    commit(desk.root)
    desk.write("@a_b_.cdl", OUTDOOR.replace("Outdoor", "<i>@all"))
    text = run("diff", "HEAD", "--format", "markdown").out
    assert text.startswith("## Desk allows less\n")
    assert 'rule "&lt;i&gt;@&#8203;all" says that Oak excludes Glossy (@&#8203;a\\_b\\_.cdl:2).' in text


@pytest.mark.parametrize(("models", "sentences", "length"), [(1, 3000, 300), (3000, 1, 100), (1, 1, 70_000)])
def test_markdown_fits_a_comment(models, sentences, length):
    section = Section("Nodes", [Sentence([Words("é@" * (length // 2))])] * sentences)
    text = markdown(
        Account("Verdict", "Compared.", [ModelAccount("Desk", None, "both", "differs", [section])] * models)
    )
    assert len(text.encode()) < 65_536
    assert text.startswith("## Verdict\n")
    assert text.count("<details>") == text.count("</details>")
    assert "`cdl-ls diff" in text
