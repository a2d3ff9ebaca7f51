import pytest

from tests.fixtures import cases, lines

EACH_COLOUR = "FOR ALL &c IN OptionsOf(Colour)"

VALID = lines(
    r"""
    'Lamp'.'Shade'.'Colour'.'Black' REQUIRES ALLTRUE ('Dimmer', 'Brass')
    Bl\u0061ck NEGATES NotTrue Dimmer
    Bulbs IMPLIES Bulbs.State() AND Colour AND Spares AND Fuse
    Class.Yes OR Class.'10' OR 'A-1' OR 'In' DEFAULTS Class.'E'
    CONTRIBUTE Black + Colour + Dimmer + Fuse + Spares + Bulbs + Watts TO Screws
    CONTRIBUTE Round(Cord) + Ceiling(Cord) + Floor(Cord) + Truncate(Cord) + Count({1.5}) TO Screws
    CONTRIBUTE RoundToNearest(Cord, 5) + Abs(Bulbs) + Mod(Bulbs, 2) + Pow(Bulbs, 2) + Bulbs ^ 2 % 3 TO Screws
    CONTRIBUTE Cord ZDIV 0 + Sum(OptionsOf(Colour), 1) + Min(Cord) TO Wire
    CONTRIBUTE Cord TO {Cost, Wire, Shade.Width.Value()}
    CONTRIBUTE 1 TO OptionsOf(Colour); CONTRIBUTE 1 TO Base.MinInstances(); CONTRIBUTE 1 TO Black.Quantity()
    CONTRIBUTE 1 TO Colour.Selection(); CONTRIBUTE Cost.Value() TO Cord; CONTRIBUTE Cord TO Cost.Value()
    CONTRIBUTE Colour.Selection().Property("Price") TO Cost
    CONTRIBUTE Sum(Colour.Options().Property("Price")) TO Cost
    CONTRIBUTE Black.property("Pri" + "ce") TO Cost
    Colour.Selection().Property("Tone") = Metal.Selection().Property("Tone") IMPLIES Dimmer
    Colour.Selection().Name() <> "Black" IMPLIES Colour.Selection().Property("Glossy") = "True"
    -- @ignore logic-generation⏎Colour.Selection() = Black IMPLIES Colour.Selection().Property("Pattern") = "Waves"
    "a" + "b" LIKE "a%" IMPLIES Black.Description() = ""
    Black.Parent().Name() = "Colour" IMPLIES Shade.Width < Shade.Width.MaxValue()
    &c.Property("Glossy") IMPLIES Dimmer EACH
    &c IMPLIES Dimmer EACH WHERE &c.Property("Glossy") = "False"
    &c IMPLIES Dimmer EACH WHERE "True" = &c.Property("Glossy") AND &c.Property("Glossy") = TRUE
    -- @ignore logic-generation⏎&c IMPLIES Dimmer EACH WHERE &c.Name() = "Sea Green" AND &c.Property("Pattern") = "Waves"
    -- @ignore logic-generation⏎&c IMPLIES Dimmer EACH WHERE &c.Name() <> "Sea Green" OR &c.Property("Pattern") = "Waves"
    &c IMPLIES Dimmer EACH WHERE &c.Name() <> "Black" AND &c.Property("Code") LIKE "X_"
    CONTRIBUTE &c.Property("Code") TO Screws EACH WHERE &c.Name() = "Black"
    CONTRIBUTE Cord / &c.Property("Price") TO Cost EACH WHERE &c.Property("Price") > 0
    &c EXCLUDES &d EACH, &d IN OptionsOf(Colour) WHERE &c <> &d
    &c EXCLUDES &d EACH, &d IN OptionsOf(Colour) WHERE &c.Name() < &d.Name()
    &c IMPLIES Dimmer EACH WHERE BeginsWith(&c.Name(), "B") AND Contains(ToText(&c.Property("Price")), "2")
    &c IMPLIES Dimmer EACH WHERE Count(OptionsOf(Metal)) = 2
    AnyTrue({COLLECT &c EACH WHERE &c.Property("Pattern") = "Waves"}) IMPLIES Dimmer
    AnyTrue({COLLECT &c EACH}) IMPLIES AllTrue({COLLECT &c EACH}) AND &c EACH
    &x IMPLIES Dimmer FOR ALL &x IN {Brass, {COLLECT &c EACH WHERE &c.Property("Pattern") <> ""}}
    AnyTrue({COLLECT &c EACH WHERE &c.Name() = &n}) IMPLIES Dimmer FOR ALL &n IN {"None", "Black"}
    CONTRIBUTE &p.Width TO Cost FOR ALL &p IN {Shade, Base}
    CONTRIBUTE &p.Child(&n) TO Cost FOR ALL &p IN {Base}, &n IN {"Width", "Screws"}
    CONTRIBUTE &p.Screws TO Cost FOR ALL &p IN {Shade, Base} WHERE &p.Name() = "Base"
    &o IMPLIES Dimmer FOR ALL &f IN {Colour, Metal}, &o IN &f.Options()
    &n.Selection().Name() = "Ivory" IMPLIES Dimmer FOR ALL &n IN OptionsOf(Shade) WHERE &n.Name() = "Colour"
    CONTRIBUTE Cord TO &n FOR ALL &n IN OptionsOf(Base) WHERE &n.Name() = "Width"
    CONTRIBUTE &x TO Cost FOR ALL &x IN {1, 2.5, Cord, {Black}}
    COMPATIBLE &c OF Colour, &m OF Metal, &s OF Spares WHERE &c.Property("Tone") = &m.Property("Tone") AND &s <> &c
    CONTRIBUTE &s.Quantity() TO &s FOR ALL &s IN OptionsOf(Spares)
    CONTRIBUTE &s * 2 TO Screws FOR ALL &s IN OptionsOf(Spares) WHERE &s.Name() = "Fuse"
    CONTRIBUTE Sum({COLLECT &m.Property("Mass") FOR ALL &m IN OptionsOf(Metal) WHERE &m.Name() = "Iron"}) TO Screws
    CALL anything(Nowhere, &x) WHEN postValueChange IN BaseNode
    """.replace("EACH", EACH_COLOUR)
)


@pytest.mark.parametrize("rule", VALID)
def test_valid_rules_get_nothing(project, rule):
    assert project(rule).diagnostics() == []


@pytest.mark.parametrize("rule", VALID)
def test_valid_rules_get_only_a_note_without_a_model(project, rule):
    assert [(one.code, one.severity) for one in project(rule, model=None).diagnostics()] == [("no-model", "info")]


@pytest.mark.parametrize(
    "fixture",
    cases("""
        BLACK IMPLIES Dimmr;
        ^^^^^ unknown-node: Did you mean `Black`? Names are case-sensitive.
                      ^^^^^ unknown-node: Did you mean `Dimmer`?

        Shade.Black IMPLIES Colour.Blak;
              ^^^^^ unknown-node: Did you mean `Shade.Colour.Black`?
                                   ^^^^ unknown-node: `Colour` has no child named `Blak`

        Study IMPLIES Black.Price > Colour.Selection;
        ^^^^^ unknown-node: Model `Lamp` has no node named `Study`
                            ^^^^^ unknown-node: `.Property("Price")`
                                           ^^^^^^^^^ unknown-node: `.Selection()`

        Dimmer IMPLIES A-1;
                       ^^^ type-mismatch

        CONTRIBUTE Width / 2 TO Screws;
                   ^^^^^ ambiguous-reference: could be `Shade.Width` or `Base.Width`

        c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour);
        ^ unknown-node: Did you mean `&c`?

        CONTRIBUTE &p.Screws TO Cost FOR ALL &p IN {Shade, Base};
                      ^^^^^^ unknown-node: `Shade` has no child named `Screws`

        CONTRIBUTE Base.Child("Scres") TO Cost;
                              ^^^^^^^ unknown-node: Did you mean `"Screws"`?

        CONTRIBUTE Base.Child(&n) TO Cost FOR ALL &n IN {Screws};
                              ^^ type-mismatch: needs text

        CONTRIBUTE Rnd(Cord) + Pow(Cord) + Max() TO Cost;
                   ^^^ unknown-function: Did you mean `Round`?
                               ^^^^^^^^^ argument-count: Pow takes 2 arguments, not 1
                                           ^^^^^ argument-count: at least 1 argument,

        Black.Name(1) = Black.Property() IMPLIES Dimmer;
              ^^^^^^^ argument-count
                              ^^^^^^^^^^ argument-count

        CONTRIBUTE Black.Property("price") TO Cost;
                                  ^^^^^^^ unknown-property: Did you mean `"Price"`?

        Cord.Selection() OR Extras.Selection() OR Colour.selected() IMPLIES Black.Value() > 0;
             ^^^^^^^^^ unknown-property: Decimal Feature, which has no Selection()
                                   ^^^^^^^^^ unknown-property: allows several selections
                                                         ^^^^^^^^ unknown-property: Did you mean `Selection`
                                                                                  ^^^^^ unknown-property

        Colour.Selection().Property("Mass") > 1 IMPLIES Dimmer;
                                    ^^^^^^ unknown-property

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour) WHERE &c.Property("Pattern") = "Waves";
                                                                            ^^^^^^^^^ unknown-property: `Black` and `Ivory` have

        CONTRIBUTE Sum({COLLECT &c.Property("Mass") FOR ALL &c IN {Brass, Black}}) TO Cost;
                                            ^^^^^^ unknown-property: `Black` has no Property "Mass"

        AnyTrue({COLLECT &m FOR ALL &m IN {Iron} WHERE &m.Name() <> &c.Property("Pattern")}) IMPLIES Dimmer
                                                                                ^^^^^^^^^ unknown-property: `Black`
        FOR ALL &c IN {Black};

        &n.State() IMPLIES Dimmer FOR ALL &n IN OptionsOf(Shade);
           ^^^^^ unknown-property: `Shade.Width` is a Decimal Feature

        &C IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour);
        ^^ undeclared-variable: Did you mean `&c`?

        AnyTrue({COLLECT &c FOR ALL &c IN OptionsOf(Colour)}) IMPLIES &c;
                                                                      ^^ undeclared-variable

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour), &c IN OptionsOf(Metal);
                                                           ^^ duplicate-variable

        Black IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour);
                                     ^^ unused-variable

        AnyTrue({COLLECT &c AND &m FOR ALL &c IN {Black}, &m IN {Iron}}) IMPLIES Dimmer;
                                                          ^^^^^^^^^^^^ iterator-count

        COMPATIBLE &c OF Colour WHERE &c.Name() = "None";
        ^^^^^^^^^^ iterator-count

        CONSTRAIN Black AND Dimmer;
                  ^^^^^^^^^^^^^^^^ missing-relation

        Cord IMPLIES Screws AND Shade AND Label;
        ^^^^ type-mismatch: IMPLIES needs a condition, but `Cord` is a Decimal Feature
                     ^^^^^^ type-mismatch
                                ^^^^^ type-mismatch: is a Component
                                          ^^^^^ type-mismatch

        CONTRIBUTE Black.Property("Tone") TO Cost; CONTRIBUTE Cord > 1 TO Cost; CONTRIBUTE Cord + "a" TO Cost;
                   ^^^^^^^^^^^^^^^^^^^^^^ type-mismatch: needs a number
                                                              ^^^^^^^^ type-mismatch
                                                                                                  ^^^ type-mismatch

        Colour = "Black" IMPLIES Black.Property("Glossy") = "Yes";
        ^^^^^^^^^^^^^^^^ type-mismatch: `.Selection().Name()`
                                 ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ type-mismatch: "True" or "False"

        1 < Cord < 5 IMPLIES NOT Cord > 2;
        ^^^^^^^^^^^^ type-mismatch: cannot be chained
                             ^^^^^^^^ type-mismatch: binds tighter

        OptionsOf(Colour) IMPLIES AnyTrue(OptionsOf(Cord));
        ^^^^^^^^^^^^^^^^^ type-mismatch: is a collection of Options
                                                    ^^^^ type-mismatch: has no options

        &c IMPLIES Dimmer FOR ALL &c IN Colour;
                                        ^^^^^^ type-mismatch: `OptionsOf(Colour)`

        &x IMPLIES AnyTrue({Black, Cord}) FOR ALL &x IN {Black, Cord};
        ^^ type-mismatch: gets `Cord`, a Decimal Feature
                                   ^^^^ type-mismatch

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour) WHERE &c.Property("Code") = "X7";
                                                                ^^^^^^^^^^^^^^^^^^^^^^^^^^ type-mismatch: `&c` is `Black`

        CONTRIBUTE Count({"a", 25, true}) + Count({1, TRUE}) TO Cost;
                               ^^ mixed-collection
                                                      ^^^^ mixed-collection

        CONTRIBUTE Count({COLLECT &c.Property("Code") FOR ALL &c IN OptionsOf(Colour)}) TO Cost;
                         ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ mixed-collection

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour) WHERE Cord > 2 AND Black;
                                                                ^^^^ not-static

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour) WHERE &c;
                                                                ^^ not-static

        &c IMPLIES Dimmer FOR ALL &c IN {Colour.Selection()};
                                         ^^^^^^^^^^^^^^^^^^ not-static

        AnyTrue({COLLECT &c FOR ALL &c IN OptionsOf(Colour) WHERE &c.State()}) IMPLIES Dimmer;
                                                                  ^^^^^^^^^^ not-static

        Label = "me" IMPLIES Label.Value() LIKE "m%" OR EndsWith(Label, "e");
        ^^^^^ not-static
                             ^^^^^^^^^^^^^ not-static
                                                                 ^^^^^ not-static

        Colour.Selection().Name() LIKE "B%" IMPLIES Colour.Selection().Name() + "s" = "Blacks";
        ^^^^^^^^^^^^^^^^^^^^^^^^^ not-static
                                                    ^^^^^^^^^^^^^^^^^^^^^^^^^ not-static

        CONTRIBUTE Black.Property(&p) + Black.Property(Label.Value()) TO Cost FOR ALL &p IN {"Price"};
                                  ^^ not-static
                                                       ^^^^^^^^^^^^^ not-static

        CONTRIBUTE 1 TO Black.Property("Price"); CONTRIBUTE 1 TO Colour.Selection().State();
                        ^^^^^^^^^^^^^^^^^^^^^^^ invalid-target
                                                                 ^^^^^^^^^^^^^^^^^^^^^^^^^^ invalid-target

        CONTRIBUTE 1 TO Base; CONTRIBUTE 1 TO {Cost, Label}; CONTRIBUTE 1 TO Cost + 1; CONTRIBUTE 1 TO 5;
                        ^^^^ invalid-target: MinInstances()
                                                     ^^^^^ invalid-target
                                                                             ^^^^^^^^ invalid-target
                                                                                                       ^ invalid-target

        CONTRIBUTE 1 TO &n FOR ALL &n IN {Cost, Label};
                        ^^ invalid-target: `Label` is a Text Feature

        CONTRIBUTE Bulbs / 2 TO Screws; CONTRIBUTE Cord TO Spares; CONTRIBUTE 0.5 TO {Cost, Watts, Black};
                   ^^^^^^^^^ needs-rounding
                                                   ^^^^ needs-rounding
                                                                              ^^^ needs-rounding: `Watts`

        CONTRIBUTE Truncate(Cord, 0) TO Fuse; CONTRIBUTE RoundToNearest(1, 0.5) TO Base.MaxInstances();
                   ^^^^^^^^^^^^^^^^^ needs-rounding
                                                         ^^^^^^^^^^^^^^^^^^^^^^ needs-rounding

        CONTRIBUTE &m * &m.Property("Mass") TO Screws FOR ALL &m IN OptionsOf(Metal);
                   ^^^^^^^^^^^^^^^^^^^^^^^^ needs-rounding

        CONTRIBUTE Max({COLLECT &s FOR ALL &s IN OptionsOf(Spares)}) TO Colour.Selection();
                   ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^ needs-rounding

        "Sea Green" IMPLIES 'Colour.Black' AND NOT Bulbs > 2;
        ^^^^^^^^^^^ type-mismatch: Write `'Sea Green'`
                            ^^^^^^^^^^^^^^ unknown-node: Did you mean `Colour.Black`?
                                               ^^^^^^^^^^^^^ type-mismatch: `NOT (...)`

        CONTRIBUTE Black.Property('Cost') TO Cost;
                                  ^^^^^^ type-mismatch: Did you mean `"Cost"`?

        &x IMPLIES &x FOR ALL &colour IN OptionsOf(Colour);
        ^^ undeclared-variable: Did you mean `&colour`?

        CONTRIBUTE Cord TO &n FOR ALL &n IN {Cost, Screws};
                   ^^^^ needs-rounding: `Screws`

        CONTRIBUTE Sqrt(2 - 3) + Log(0) + ASin(2) + Cosh(2000) + 1e999 TO Cost;
                   ^^^^^^^^^^^ domain-error: gets -1
                                 ^^^^^^ domain-error
                                          ^^^^^^^ domain-error
                                                    ^^^^^^^^^^ domain-error: too large
                                                                 ^^^^^ domain-error

        CONTRIBUTE Cord / (1 - 1) + Mod(Cord, 0) + RoundUpToNearest(Cord, -5) + Cord % 0 TO Cost;
                   ^^^^^^^^^^^^^^ domain-error: divides by zero
                                    ^^^^^^^^^^^^ domain-error
                                                   ^^^^^^^^^^^^^^^^^^^^^^^^^^ domain-error
                                                                                ^^^^^^^^ domain-error

        CONTRIBUTE Cord / &c.Property("Price") TO Cost FOR ALL &c IN OptionsOf(Colour);
                   ^^^^^^^^^^^^^^^^^^^^^^^^^^^ domain-error: When `&c` is `Ivory`

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colour) WHERE &c.Property("Tone") = "dark";
                                                                ^^^^^^^^^^^^^^^^^^^^^^^^^^^^ empty-iteration: `"Dark"`

        &c IMPLIES Dimmer FOR ALL &c IN {};
                                        ^^ empty-iteration

        COMPATIBLE &c OF Colour, &m OF Metal WHERE &c.Name() = &m.Name();
                                                   ^^^^^^^^^^^^^^^^^^^^^ empty-iteration: allows none

        &x IMPLIES Dimmer FOR ALL &x IN {COLLECT &c FOR ALL &c IN OptionsOf(Colour) WHERE FALSE};
                                                                                          ^^^^^ empty-iteration: COLLECT

        &c IMPLIES Dimmer FOR ALL &c IN OptionsOf(Colur) WHERE &c.Property("Nope") / 0 = &c.Width;
                                                  ^^^^^ unknown-node

        ADD 1 TO Cost; CONTRIBUTE Black.userAttrs["Price"] + AggregateSum(Cord) TO Cost;
        ^^^ wrong-engine
                                        ^^^^^^^^^ wrong-engine
                                                             ^^^^^^^^^^^^ wrong-engine
    """),
)
def test_mistakes(project, fixture):
    project(fixture).assert_marks_are_the_diagnostics()


@pytest.mark.parametrize(
    "fixture",
    cases("""
        Room.Colour.Ivory IMPLIES 'Desk Lamp'.Shade.Colour.Ivory AND Room.Bedside.Dimmer AND Slate;
        -- @ignore logic-generation
        CONTRIBUTE &l.Cost * Bedside.MinInstances() TO Budget FOR ALL &l IN {'Desk Lamp', Bedside}
        WHERE &l.Property("Place") = "Bed" AND &l.Description() = "A reading lamp.";

        Study IMPLIES Colour.Ivory;
                      ^^^^^^^^^^^^ shadowed-reference: is read as `Room.Colour.Ivory`

        Study IMPLIES Dimmer;
                      ^^^^^^ ambiguous-reference: `'Desk Lamp'.Dimmer` or `Bedside.Dimmer`

        Study IMPLIES Lamp.Dimmer OR Bedside.Black;
                      ^^^^ unknown-node: by the Reference's name
                                             ^^^^^ unknown-node: `Bedside.Shade.Colour.Black`

        Study IMPLIES Bedside;
                      ^^^^^^^ type-mismatch: is a Reference
    """),
)
def test_paths_through_references(project, fixture):
    project(fixture, model="Room").assert_marks_are_the_diagnostics()


@pytest.mark.parametrize(
    "case",
    lines("""
        Nothing + 1 IMPLIES Anything → type-mismatch
        &x IMPLIES b → undeclared-variable
        CONTRIBUTE Sqrt(-1) TO a → domain-error
        CONTRIBUTE a TO b.Property("p") → invalid-target
        &x IMPLIES b FOR ALL &x IN OptionsOf(a) WHERE &x.State() → not-static
        CONTRIBUTE &x TO b FOR ALL &x IN {1, 2} WHERE &x > 2 → empty-iteration
        a IMPLIES b.E → keyword-as-name
        ADD a.suppAttrs["p"] TO b; CONTRIBUTE 1 TO b; a <= 3; a.Value() = "x" DEFAULTS b →
    """),
)
def test_without_a_model_what_needs_none_is_checked(project, case):
    rule, codes = case.split(" →")
    assert project(rule, model=None).codes() == codes.split()


@pytest.mark.parametrize(
    "fixture",
    cases("""
        -- @ignore unknown-node, type-mismatch
        Blak IMPLIES Cord;
        Blak IMPLIES Dimmer;
        ^^^^ unknown-node

        // @ignore unknown-node -- the Model is behind
        -- @rule Later
        Blak IMPLIES Cord;
                     ^^^^ type-mismatch

        Black IMPLIES Dimmer; -- @ignore unknown-node
                                 ^^^^^^^ bad-directive: on a line of its own
        -- @ingore unknown-node
           ^^^^^^^ bad-directive: `-- @ignore`
        /*
        -- @ignore unknown-node
        */
        Blak IMPLIES Dimmer;
        ^^^^ unknown-node

        -- @ignore unknown-nod
                   ^^^^^^^^^^^ bad-directive: Did you mean `unknown-node`?
        -- @Rule One
           ^^^^^ bad-directive
        -- @author Engineering
        Black IMPLIES Dimmer;
        -- @model Room
           ^^^^^^ bad-directive: no effect

        -- @rule One
        Black IMPLIES Dimmer
        -- A remark.
        // @rule Two
        -- @disabled
        Blak IMPLIES Dimmer
        ^^^^ unknown-node
        -- @rule One
                 ^^^ duplicate-rule
        Black IMPLIES Timer;
        -- @ignore duplicate-rule
        -- @rule Two
        Black IMPLIES Sensor;
    """),
)
def test_directives(project, fixture):
    project(fixture).assert_marks_are_the_diagnostics()
