"""No-break spaces, zero-width characters, curly quotes and long dashes, in every kind of file."""

import pytest

from cdl_ls.source.edits import apply_edits
from tests.fixtures import lines

MODEL = "model: M⏎children:⏎  - boolean: A⏎"
SCENARIO = "scenarios:⏎  - name: One⏎"


def assert_named_and_fixed(project, name, case, head=""):
    """In a case, `«pasted|plain»` marks the difference between the broken text and the mended one."""
    text, character = (head.replace("⏎", "\n") + case).split(" → ")
    pieces = text.replace("«", "|").replace("»", "|").split("|")
    broken, mended = ("".join(one for at, one in enumerate(pieces) if at % 3 != skipped) for skipped in (2, 1))
    for line_end in ("\n", "\r\n", "\r"):
        files = project(f"#- {name}\n")
        files.write(name, (broken + "\n").replace("\n", line_end))
        found = files.diagnostics(name)
        assert found
        assert all(character in one.full_message and one.fixes for one in found), found
        edits = [edit for one in found for edit in one.fixes[0].edits]
        source = files.workspace.file(files.path(name)).source
        assert apply_edits(source.text, edits) == (mended + "\n").replace("\n", line_end)


@pytest.mark.parametrize(
    "case",
    lines("""
        «\xa0\xa0|  »- boolean: B → no-break space
        «\xa0 |  »- feature: B⏎«\xa0 \xa0 |    »min: 1 → no-break space
          -«\xa0| »boolean: B → no-break space
          - boolean:«\xa0| »B → no-break space
          «–|-» boolean: B → en dash
        «\u200b|»  - boolean: B → zero width space
          - feature: F⏎    options:⏎      «—|-» X⏎      «—|-» Y → em dash
          - feature: F⏎    options:⏎      - X⏎      «–|-» Y → en dash
          - feature: F⏎    options:⏎      - option:«\xa0| »X → no-break space
          - feature: F⏎    mi«\u200b|»n: 1 → zero width space
          - feature: F⏎    «“|»min«”|»: 1 → double quotation mark
          - feature: F⏎    min:«\u202f| »1 → narrow no-break space
          - feature: F⏎    counted: true«\xa0|» → no-break space
          - bool«\xad|»ean: B → soft hyphen
          - integer: N⏎    min: «−|-»5 → minus sign
          - integer: N⏎    max: 1«\xa0|»000 → no-break space
          - integer: N⏎    max: «“5”|5» → double quotation mark
          - component: C⏎    instances: {min:«\xa0| »0, max: 2} → no-break space
          - boolean: B⏎    properties: {Cold: «–|-»5} → en dash
          - boolean: B⏎    properties: {Mass: 5«\u200b|»} → zero width space
          - boolean: B⏎    properties: {Mass:«\xa0| »5} → no-break space
          - boolean: B⏎    description: >⏎      – one⏎      Note:\xa0two⏎  «–|-» boolean: C → en dash
        engine: fce«\u200b|» → zero width space
    """),
)
def test_in_a_model_file(project, case):
    assert_named_and_fixed(project, "m.model.yaml", case, MODEL)


@pytest.mark.parametrize(
    "case",
    lines("""
        «\xa0 \xa0 |    »select: [Dimmer]⏎«\xa0 \xa0 |    »expect: {conflict: false} → no-break space
            select:⏎      «–|-» Dimmer⏎    expect: {conflict: false} → en dash
            select: [«Dim\u200bmer|Dimmer»]⏎    expect: {conflict: false} → zero width space
            select: [«“Dimmer”|Dimmer»]⏎    expect: {conflict: false} → double quotation mark
            set: {Cord: «–|-»5}⏎    expect: {conflict: false} → en dash
            ex«\u200b|»pect: {conflict: false} → zero width space
            expect: {conflict: false«\u200b|»} → zero width space
            expect:«\xa0| »{conflict: false} → no-break space
            expect: {conflict: false}⏎model: Lamp«\u2060|» → word joiner
    """),
)
def test_in_a_scenario_file(project, case):
    assert_named_and_fixed(project, "s.test.yaml", case, SCENARIO)


@pytest.mark.parametrize(
    "case",
    lines("""
        Dimmer«\xa0| »IMPLIES Black; → no-break space
        Dimmer IMPLIES 'Sea«\xa0| »Green'; → no-break space
        Dimmer IMPLIES Colour.'Sea «\u200b\u200b\u200b|»Green'; → zero width space
        Dimmer IMPLIES Class.'A«–|-»1'; → en dash
        Dimmer IMPLIES «‘Sea Green’|'Sea Green'»; → single quotation mark
        CONTRIBUTE Black.Property("Price«\u200b|»") TO Cost; → zero width space
        Dimmer IMPLIES &c FOR ALL &c IN OptionsOf(Colour) WHERE &c.Property("Tone") = "Dark«\xa0|»"; → no-break space
        -- @model Lamp«\u200b|»⏎Dimmer IMPLIES Black; → zero width space
        -- @ignore unused«–|-»variable⏎Dimmer IMPLIES Black; → en dash
        -- @rule One⏎-- @class constraint«\u200b|»⏎Dimmer IMPLIES Black; → zero width space
    """),
)
def test_in_a_rule_file(project, case):
    assert_named_and_fixed(project, "rules.cdl", case)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "exclude = [“old”]",
            'cdl.toml:1: TOML does not allow the left double quotation mark (U+201C) here. Write `exclude = ["old"]`',
        ),
        (
            "[format]\nwidth\xa0= 80",
            "cdl.toml:2: TOML does not allow the no-break space (U+00A0) here. Write `width = 80`",
        ),
        ('[severity]\nno–model = "off"', 'en dash (U+2013) here. Write `no-model = "off"`'),
        ('[severity]\n"no–model" = "off"', "Did you mean `no-model`? What is written here has the en dash"),
        ('[severity]\nno-model = "off”\n', 'right double quotation mark (U+201D) here. Write `no-model = "off"`'),
        ('[severity]\nno-model = "off\u200b"', "zero width space"),
    ],
)
def test_in_the_settings(project, run, text, words):
    project("Dimmer IMPLIES Black;").write("cdl.toml", text)
    outcome = run("check")
    assert outcome.status == 2
    assert words in outcome.err


LEGITIMATE = """
#- m.model.yaml
# A comment – with “all” of\xa0them:\xa0yes
model: M
description: |
  – first:\xa0point
  \xa0\xa0second
children:
  - feature: Men’s\xa0size
    description: "Sizes:\xa0–5,\xa0“small”"
    options:
      - 10–20
      - “Classic”
      - –
      - option: A\u200bB
        properties: {Range: 1–5, Code: "–5", Note: "a:\xa0b", Dash: –}
#- rules.cdl
-- @rule Men’s – “best”\xa0fit
'Men’s\xa0size'.'10–20' EXCLUDES '“Classic”' OR '–' OR 'A\u200bB'; /* –\xa0 */
#- m.test.yaml
scenarios:
  - name: It’s – “fine”
    select: [10–20]
    expect: {excluded: [“Classic”]}
#- cdl.toml
exclude = ["old\xa0–\xa0“drafts”"] # –
"""


def test_names_descriptions_and_comments_may_hold_them(project, run):
    project(LEGITIMATE)
    assert run("check", "--format", "json").out == "[]\n"


def test_another_mistake_does_not_make_them_suspect(project):
    files = project(LEGITIMATE.replace("    options:", "    mn: 1\n    options:"))
    assert [one.message for one in files.diagnostics("m.model.yaml")] == ["`mn` is not a key of an Option Feature."]


def test_a_name_that_holds_one_is_suggested_for_its_plain_form(project, run):
    files = project(LEGITIMATE.replace("'Men’s\xa0size'.'10–20'", "'10-20'"))
    (found,) = files.diagnostics()
    assert found.help == "Did you mean `'10–20'`? That name has the en dash (U+2013)."
    assert "en dash" in run("try", "M", "--select", "10-20").err


def test_an_accent_that_is_stored_on_its_own_is_named(project):
    (found,) = project(
        "#- m.model.yaml\nmodel: M\nchildren: [boolean: Cafe\u0301]\n#- rules.cdl\nTRUE IMPLIES Café;"
    ).diagnostics()
    assert "That name has the combining acute accent" in found.help


def test_fix_mends_a_model_that_was_copied_from_a_web_page(project, run, tmp_path):
    plain = "model: M\nchildren:\n  - feature: F\n    options:\n      - Big\xa0one\n      - Small\n"
    project("#- m.model.yaml\n").write("m.model.yaml", plain.replace("  ", "\xa0 ").replace("-", "–").encode("cp1252"))
    assert run("check", "--fix").status == 0
    assert (tmp_path / "m.model.yaml").read_bytes() == plain.encode("cp1252")
