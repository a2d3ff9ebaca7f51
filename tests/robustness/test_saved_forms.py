"""Every command gives the same result however the files were saved, and writes them back the same way."""

import codecs
import re
from itertools import cycle

import pytest

FILES = {
    "Café.MODEL.YAML": """\
model: Café
project: 7
children:
  - feature: Size
    description: |
      Prices in €,
      by the cup.
    min: 1
    options:
      - option: Petit
        properties: {Price: 2}
      - option: Géant
        properties: {Price: 5}
  - boolean: Crème
  - boolean: Straw
  - total: Cost
""",
    "RULES.CDL": """\
-- @model Café
-- @rule Crème brûlée
-- @message Trop tôt
Crème   IMPLIES Géant;

-- @rule Prices
CONTRIBUTE &s * &s.Property("Price") TO Cost /* in
 € */ FOR ALL &s IN OptionsOf(Size);
-- @rule No straw
Straw EXCLUDES Size;
""",
    "Café.Test.Yml": """\
scenarios:
  - name: Crème
    select: [Crème]
    expect:
      selected: [Géant]
""",
    "cdl.toml": '# Réglages\nexclude = ["vieillé.cdl"]\n[severity]\ndead-option = "error"\n',
    "vieillé.cdl": "é é\n",
}
MISTAKE = {"more.cdl": "-- é\nCrème IMPLIES\n  Cost != 2;\n", "less.cdl": "-- é\n\nCrème IMPLIES Gèant;\n"}
FORMS = [
    ("utf-8", b"", ["\r\n"]),
    ("utf-8", codecs.BOM_UTF8, ["\r"]),
    ("utf-16-le", codecs.BOM_UTF16_LE, ["\r\n"]),
    ("utf-16-be", codecs.BOM_UTF16_BE, ["\n"]),
    ("utf-16-le", b"", ["\r"]),
    ("cp1252", b"", ["\r\n"]),
    ("cp1252", b"", ["\n", "\r\n", "\r", "\r\n"]),
]
PLAIN = ("utf-8", b"", ["\n"])


def saved(text, form):
    encoding, mark, line_ends = form
    ends = cycle(line_ends)
    return mark + re.sub("\n", lambda _: next(ends), text).encode(encoding)


@pytest.fixture
def outcome(run, tmp_path):
    def outcome(form, files, arguments):
        for name, text in files.items():
            (tmp_path / name).write_bytes(saved(text, form))
        result = run(*arguments)
        return (
            result.status,
            re.sub("\r\n?", "\n", result.out),
            {name: (tmp_path / name).read_bytes() for name in files},
        )

    return outcome


@pytest.mark.parametrize(
    ("command", "more", "words", "changed"),
    [
        ("check", MISTAKE, "less.cdl:3:15", 0),
        ("check --fix --format json", MISTAKE, "unknown-node", 1),
        ("rename Café.Size.Géant Énorme", {}, "1 edit", 3),
        ("rename Café Thé", {}, "1 edit", 2),
        ("expand RULES.CDL", {}, "Géant * 5", 0),
        ("analyze --format json", {}, "dead-option", 0),
        ("try Café --select Crème", {}, "Géant", 0),
        ("test", {}, "Crème", 0),
        ("export --run-id 1 --format csv", {}, "Crème brûlée", 0),
    ],
)
def test_results_and_edits_are_the_same_in_every_form(outcome, command, more, words, changed):
    files = FILES | more
    status, out, written = outcome(PLAIN, files, command.split())
    assert words in out
    assert sum(written[name].decode() != files[name] for name in files) == changed
    for form in FORMS:
        wanted = {name: saved(data.decode(), form) for name, data in written.items()}
        assert outcome(form, files, command.split()) == (status, out, wanted), form


@pytest.mark.parametrize("form", FORMS[:-1])
def test_formatting_keeps_the_form(outcome, form):
    formatted = outcome(PLAIN, FILES, ["format"])[2]["RULES.CDL"].decode()
    assert "Crème IMPLIES" in formatted
    assert outcome(form, FILES, ["format"])[2]["RULES.CDL"] == saved(formatted, form)


def test_a_stray_byte_in_utf_8_is_pointed_out(project, run):
    project("").write("rules.cdl", "-- Crème\n".encode() + "-- brûlée\n".encode("cp1252"))
    outcome = run("check")
    assert outcome.status == 0
    assert "rules.cdl:2:6: warning[unreadable-file]: This byte is not UTF-8" in outcome.out


def test_a_name_that_windows_1252_cannot_hold_is_written_with_escapes(outcome, run):
    status, _, written = outcome(FORMS[-1], FILES, ["rename", "Café.Size.Géant", "大"])
    assert status == 0
    assert b"Cr\xe8me   IMPLIES \\u5927;" in written["RULES.CDL"]
    assert (run("check").status, run("test").status) == (0, 0)
