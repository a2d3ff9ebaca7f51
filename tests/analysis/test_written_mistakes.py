"""The mistakes that show in the text of rules and Models, and their innocent look-alikes."""

import pytest

from cdl_ls.analysis.mistakes.near_misses import miss_between
from tests.analysis.findings import assert_marks_are_the_findings, findings_of, fixed, words_of
from tests.fixtures import cases, lines

BIKE = """\
#- bike.model.yaml
model: Bike
engine: original
children:
  - feature: Frame
    min: 1
    options:
      - {option: Road, properties: {Size: Large, Metal: Steel, Price: 300, Fee: 300}}
      - {option: City, properties: {Size: Small, Metal: Alloy, Price: 200, Fee: 5}}
      - {option: Tour, properties: {Size: Large, Metal: Steel, Price: 300, Fee: 7}}
  - feature: Rack
    options:
      - {option: Wide, properties: {Size: Large}}
      - {option: Slim, properties: {Size: Small}}
  - feature: Parts
    max: unlimited
    options:
      - {option: Lamp, properties: {Kind: LED, Price: 20}}
      - {option: Blinker, properties: {Kind: LED, Price: 20}}
      - {option: Bell, properties: {Kind: Hand Tool, Price: 5}}
  - boolean: Dynamo
  - {integer: Gears, min: 1, max: 9}
  - total: Price
  - total: Mass
  - {resource: Budget, initial: 30}
#- rules.cdl
"""
PARTS = "FOR ALL &p IN OptionsOf(Parts)"
PRICE = f'CONTRIBUTE &p * &p.Property("Price") TO Price {PARTS}'
LIT = f'&p IMPLIES Dynamo {PARTS} WHERE &p.Property("Kind") = "LED";'
ANY_LIT = f'AnyTrue({{COLLECT &p {PARTS} WHERE &p.Property("Kind") = "LED"}}) IMPLIES Dynamo;'
FITS = 'COMPATIBLE &f OF Frame, &r OF Rack WHERE &f.Property("Size") = &r.Property("Size");'
STEEL = 'Frame.Selection().Property("Metal") = "Steel" IMPLIES Dynamo;'


@pytest.mark.parametrize(
    ("one", "other"),
    [line.split("|") for line in lines("GPU|Gpu\nGPU|GUP\nHand Tool|hand-tool \nSteel|Stel\nSilver|Slver\n10 GB|10GB")],
)
def test_near_misses(one, other):
    assert miss_between(one, other)


@pytest.mark.parametrize(
    "pair",
    [
        "SFF|LFF",
        "US|UK",
        "AC|DC",
        "2666|2933",
        "DDR4|DDR5",
        "Cat5|Cat5e",
        "SATA|eSATA",
        "HTTP|HTTPS",
        "PCI|PCIe",
        "Light|Night",
        "Glass|Gloss",
        "Large|XLarge",
        "Type-A|Type-B",
        "1-2|12",
        "A|A-",
        "-5|5",
        "Male|Female",
        "SDHC|SDXC",
    ],
)
def test_other_words(pair):
    assert not miss_between(*pair.split("|"))


@pytest.mark.parametrize(
    ("rules", "old", "new", "words"),
    [
        (LIT, "Kind: LED", "Kind: Led", '`Lamp` has Kind "Led", where `Blinker` has "LED". So the statement at'),
        (LIT, "Kind: LED", "Kind: 'LED '", "leaves it out"),
        (LIT.replace('= "', '<> "'), "Kind: LED", "Kind: LDE", "takes it in"),
        (LIT.replace('= "LED', 'LIKE "LE%'), "Kind: LED", "Kind: Led", "leaves it out"),
        (ANY_LIT, "Kind: LED", "kind: LED", 'has the Property "kind", where `Blinker` and `Bell` have "Kind"'),
        (ANY_LIT, "Kind: LED", "Knid: LED", "leaves it out"),
        (f"{LIT}\n{ANY_LIT}", "Kind: LED", "Kind: led", "rules.cdl:2 leaves it out"),
        (FITS, "Slim, properties: {Size: Small", "Slim, properties: {Size: small", "As a result: `Slim` can never"),
        (FITS, "Wide, properties: {Size: Large", "Wide, properties: {Size: Lagre", "0 combinations instead of 2"),
        (STEEL, "Metal: Steel", "Metal: Stel", '`Road` has Metal "Stel"'),
        ('CONTRIBUTE Frame.Selection().Property("Price") TO Price;', "Price: 200", 'Price: "200"', "as text"),
        (STEEL, '"Steel"', '"steel"', 'No node here has Metal "steel", but `Road` and `Tour` have "Steel"'),
    ],
)
def test_an_odd_property_is_told_once_and_its_fix_restores_it(project, rules, old, new, words):
    right = project(BIKE + rules)
    assert findings_of(right) == []
    wrong = project((BIKE + rules).replace(old, new, 1))
    (finding,) = findings_of(wrong)
    assert (finding.diagnostic.code, words in words_of(finding)) == ("odd-property", True), words_of(finding)
    assert fixed(wrong).replace("'", "") in right.texts.values()


@pytest.mark.parametrize("engine", ["fce", "cloud"])
def test_an_odd_property_on_other_engines(project, engine):
    rule = LIT.replace('Property("Kind")', 'userAttrs["Kind"]') if engine == "cloud" else LIT
    text = BIKE.replace("original", engine).replace("Kind: LED", "Kind: Led", 1) + rule
    assert [one.diagnostic.code for one in findings_of(project(text))] == ["odd-property"]


@pytest.mark.parametrize(
    ("rules", "old", "new"),
    [
        (PRICE + ";", "Kind: LED", "Kind: Led"),
        (ANY_LIT, "Kind: Hand", "kind: Hand"),
        (LIT, "Kind: Hand Tool", "Kind: LCD"),
        (LIT + LIT.replace("LED", "Led"), "Kind: LED", "Kind: Led"),
        ("-- @ignore odd-property\n" + LIT, "Kind: LED", "Kind: Led"),
        (LIT + '\n#- cdl.toml\nseverity.odd-property = "off"', "Kind: LED", "Kind: Led"),
        ("-- @rule Old\n-- @effective ..2001-01-01\n" + LIT, "Kind: LED", "Kind: Led"),
        (STEEL, "City, properties: {Size: Small, Metal: Alloy", "Steely, properties: {Size: Small, Metal: Steely"),
    ],
)
def test_a_property_that_is_not_odd(project, rules, old, new):
    assert findings_of(project(BIKE.replace(old, new, 1) + rules)) == []


def test_a_mistake_in_a_referenced_model_is_told_once(project):
    shop = "#- shop/shop.model.yaml\nmodel: Shop\nchildren: [{reference: A, to: Bike}, {reference: B, to: Bike}]\n"
    own = "#- shop/rules.cdl\n" + LIT.replace("Parts", "A.Parts").replace("Dynamo", "B.Dynamo")
    rules = f'{LIT}\n{PRICE};\n{PRICE};\n&p REQUIRES Gears > 3 {PARTS};\n{FITS[:-1]} AND &f.Name() <> "Tour";\n'
    found = findings_of(project(BIKE.replace("Kind: LED", "Kind: Led", 1) + rules + shop + own))
    codes = ["duplicate-contribution", "odd-property", "unintended-tie", "unmatched-option"]
    assert sorted(one.diagnostic.code for one in found) == codes


@pytest.mark.parametrize(
    "rules",
    cases(f"""
    {PRICE};
    CONTRIBUTE &x.Property("Price") * &x.Quantity() TO Price FOR ALL &x IN Parts.Options();
    ^ duplicate-contribution: for `Lamp`, `Blinker` and `Bell` goes to `Price` twice

    {PRICE} WHERE &p.Property("Price") > 9;
    {PRICE} WHERE &p.Name() <> "Lamp";
    ^ duplicate-contribution: for `Blinker` goes to

    {PRICE};
    CONTRIBUTE 5 * Bell TO Price;
    ^ duplicate-contribution: `5 * Bell` goes to `Price` twice

    CONTRIBUTE Sum({{COLLECT &p * 2 FOR ALL &p IN {{OptionsOf(Parts), Bell}}}}) TO Mass;
    ^ duplicate-contribution: for `Bell`

    CONTRIBUTE &f * &f.Property("Price") TO Price FOR ALL &f IN OptionsOf(Frame);
    CONTRIBUTE Frame.Selection().Property("Price") TO Price;
    ^ duplicate-contribution

    CONTRIBUTE Gears TO {{Mass, Price}};
    CONTRIBUTE Gears.Value() TO Mass;
    ^ duplicate-contribution: goes to `Mass` twice

    CONTRIBUTE -20 * Lamp TO Budget;
    CONTRIBUTE Lamp * (-20) TO Budget;
    ^ duplicate-contribution: As a result: `Lamp` can never be selected

    -- @rule Base
    CONTRIBUTE 50 TO Price;
    -- @rule Copy of Base
    CONTRIBUTE 50 TO Price;
    ^ duplicate-contribution: by rule "Base"

    -- @rule All
    {PRICE};
    -- @rule Online
    -- @usages Web
    {PRICE};
    ^ duplicate-contribution: under the Usage Web

    -- @rule Shipping
    CONTRIBUTE 50 TO Price;
    -- @rule Handling
    CONTRIBUTE 50 TO Price;
    {PRICE};
    {PRICE.replace("TO Price", "TO Mass")};
    CONTRIBUTE &p * 5 TO Price {PARTS};
    CONTRIBUTE Gears TO Mass {PARTS};
    CONTRIBUTE Gears * &p.Property("Price") TO Mass {PARTS};
    CONTRIBUTE Gears * &n TO Price FOR ALL &n IN {{2, 2}};
    CONTRIBUTE &f * &f.Property("Price") TO Price FOR ALL &f IN OptionsOf(Frame);
    CONTRIBUTE &f * &f.Property("Fee") TO Price FOR ALL &f IN OptionsOf(Frame);
    CONTRIBUTE -5 * Bell TO Price;

    -- @rule Old
    -- @effective ..2001-01-01
    {PRICE};
    -- @rule Online
    -- @usages Web
    {PRICE};
    -- @rule Shop
    -- @usages Dealer
    {PRICE};

    -- @ignore duplicate-contribution
    {PRICE};
    {PRICE};

    &p REQUIRES Dynamo {PARTS};
    ^ unintended-tie: `Lamp` selects `Dynamo`, which selects `Blinker`

    Gears > 3 NEGATES &p {PARTS};
    ^ unintended-tie: rules out `Gears > 3`

    &r REQUIRES Dynamo FOR ALL &r IN OptionsOf(Rack);
    ^ unintended-tie: But `Rack` allows 1 selection

    &f REQUIRES &r FOR ALL &f IN OptionsOf(Frame), &r IN OptionsOf(Rack) WHERE &f.Property("Size") = &r.Property("Size");
    ^ unintended-tie: `Road` and `Tour`

    &p REQUIRES Dynamo {PARTS} WHERE &p.Name() = "Lamp";
    &a REQUIRES &b FOR ALL &a IN OptionsOf(Parts), &b IN OptionsOf(Parts);
    &n > 0 REQUIRES Gears >= &n FOR ALL &n IN {{1, 1}};
    """),
)
def test_mistakes_in_rules(project, rules):
    assert_marks_are_the_findings(project(BIKE + rules))


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        (f"-- @rule A\n{PRICE};\n-- @rule B\n-- @message Hi\n{PRICE};\n-- @rule C\n{LIT}", f"-- @rule A\n{PRICE};\n-- @rule C\n{LIT}"),
        (f"{PRICE};\n-- @rule B\n{PRICE};\n{LIT}", f"{PRICE};\n-- @rule B\n{LIT}"),
        (f"{PRICE}; {PRICE};\n{LIT}", f"{PRICE}; \n{LIT}"),
        ("CONTRIBUTE &p TO Mass FOR ALL &p IN {OptionsOf(Parts), Wide, OptionsOf(Parts)};", "CONTRIBUTE &p TO Mass FOR ALL &p IN {OptionsOf(Parts), Wide};"),
        (LIT.replace("IMPLIES", "REQUIRES"), LIT),
    ],
)  # fmt: skip
def test_fixes(project, wrong, right):
    assert fixed(project(BIKE + wrong)) == right + "\n"


@pytest.mark.parametrize(
    ("rules", "unmatched"),
    [
        (FITS[:-1] + ' AND &f.Name() <> "Tour";', ["Tour"]),
        ('COMPATIBLE &f OF Frame, &r OF Rack WHERE &f.Name() = "Road" OR &f.Name() = "City";', ["Tour"]),
        ("-- @rule T\n-- @table t.csv\n#- t.csv\nFrame,Rack\nRoad,*\nCity,Slim", ["Tour"]),
        ("-- @rule T\n-- @table t.csv\n#- t.csv\nFrame \\ Rack,Wide,Slim\nRoad,x,x\nCity,,\nTour,x,", ["City"]),
        ("-- @rule T\n-- @table t.csv\n#- t.csv\nFrame,Rack\n*,Wide", []),
        ("-- @rule T\n-- @ignore unmatched-option\n-- @table t.csv\n#- t.csv\nFrame,Rack\nRoad,*", []),
        ("Tour EXCLUDES TRUE;\n" + FITS[:-1] + ' AND &f.Name() <> "Tour";', []),
    ],
)
def test_unmatched_options(project, rules, unmatched):
    found = [one.diagnostic for one in findings_of(project(BIKE + rules))]
    assert [one.node[-1] for one in found if one.code == "unmatched-option"] == unmatched


def test_they_are_found_although_the_time_runs_out(project):
    found = findings_of(project(f"{BIKE.replace('Kind: LED', 'Kind: Led', 1)}{PRICE};\n{PRICE};\n{LIT}"), seconds=1e-9)
    assert [one.diagnostic.code for one in found] == ["odd-property", "duplicate-contribution", "undecided"]
