"""Every diagnostic code, with its level and its explanation. `cdl-ls explain` and the manual are made from this."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, cast

from cdl_ls.source.diagnostics import Diagnostic, Severity

EXAMPLE_MODEL = """\
model: Desk
children:
  - component: Top
    children:
      - decimal: Width
      - feature: Wood
        options:
          - option: Oak
            properties: {Price: 90, Tone: Light}
          - option: Walnut
            properties: {Price: 140, Tone: Dark}
  - component: Drawer
    children:
      - decimal: Width
      - boolean: Lock
  - feature: Grade
    options: [A, E]
  - boolean: Lock
  - boolean: Oiled
  - integer: Screws
  - total: Price
"""


@dataclass(frozen=True, slots=True)
class Code:
    """`wrong` gets this code and `right` gets none. They are rules of the first Model, unless `form` says otherwise."""

    name: str
    severity: Severity
    summary: str
    cure: str
    wrong: str = ""
    right: str = ""
    form: Literal["rules", "model", "table", "rules without a Model", "analysed rules", "another language"] = "rules"
    # The example's Model, and those that it refers to.
    models: tuple[str, ...] = (EXAMPLE_MODEL,)


_EACH_WOOD = "FOR ALL &wood IN OptionsOf(Wood)"

_TABLE = (
    Code(
        "syntax-error",
        "error",
        "The text is not CDL: an unknown character, tokens in the wrong order, an unclosed quote or comment, or a "
        "missing `;` between statements. Oracle's parser rejects the rule.",
        "The message says what was expected. A statement reports only its first slip in word order, as the rest are "
        "usually echoes of it.",
        "Oak IMPLIES Oiled\nWalnut IMPLIES Oiled;",
        "Oak IMPLIES Oiled;\nWalnut IMPLIES Oiled;",
    ),
    Code(
        "keyword-as-name",
        "error",
        "A keyword stands where a node's name is meant. Keywords ignore case and count after a dot too, so options "
        "called `E`, `In`, `To`, `With`, `Or` and `True` all run into this.",
        "Put the name in single quotes.",
        "Walnut EXCLUDES Grade.E;",
        "Walnut EXCLUDES Grade.'E';",
    ),
    Code(
        "nonstandard-syntax",
        "warning",
        "The meaning is clear, but the form is outside Oracle's formal grammar, so Oracle may reject it: "
        "`CONSUMES x FROM y`, COLLECT without braces, or a prefix operator right after another or after `^`.",
        "Write the standard form, which means the same.",
        "CONSUMES 10 * Oiled FROM Price;",
        "CONTRIBUTE (-1) * (10 * Oiled) TO Price;",
    ),
    Code(
        "missing-relation",
        "error",
        "On the original engine, a constraint needs one of IMPLIES, REQUIRES, EXCLUDES, NEGATES and DEFAULTS.",
        "Add the relation. A condition that must always hold is implied by TRUE.",
        "CONSTRAIN Top.Width <= 200;",
        "CONSTRAIN TRUE IMPLIES Top.Width <= 200;",
    ),
    Code(
        "wrong-engine",
        "error",
        "The construct belongs to another of Oracle's engines than the one that the Model's `engine` key names.",
        "Use this engine's form, or correct `engine` in the Model file.",
        "ADD 10 * Oiled TO Price;",
        "CONTRIBUTE 10 * Oiled TO Price;",
    ),
    Code(
        "unknown-node",
        "error",
        "No node of the rule's Model has this path. Names are case-sensitive, and a path may leave out its head but "
        "nothing in its middle. It is a warning where `Selection()` is compared with a name that no option has.",
        "Correct the path, or add the node to the Model.",
        "Top.Oak IMPLIES Oiled;",
        "Top.Wood.Oak IMPLIES Oiled;",
    ),
    Code(
        "ambiguous-reference",
        "error",
        "The paths of several nodes end this way. Each Reference counts as its own copy of its Model.",
        "Write enough of the path to tell them apart.",
        "Width > 160 IMPLIES Oak;",
        "Top.Width > 160 IMPLIES Oak;",
    ),
    Code(
        "shadowed-reference",
        "warning",
        "Several nodes have this path, and one of them starts right under the Model. It is taken to be that one, but "
        "Oracle's guide also calls such a path ambiguous.",
        "Start the path with the Model's name, or name the other node.",
        "Walnut IMPLIES Lock;",
        "Walnut IMPLIES Desk.Lock;",
    ),
    Code(
        "unknown-function",
        "error",
        "CDL has no function of this name. It is a warning on the fce and cloud engines and without a Model, as the "
        "list of functions is complete only for the original engine.",
        "Correct the name. Case does not matter.",
        "CONTRIBUTE Ceil(Top.Width / 20) TO Screws;",
        "CONTRIBUTE Ceiling(Top.Width / 20) TO Screws;",
    ),
    Code(
        "argument-count",
        "error",
        "A function or system property gets too many arguments or too few.",
        "Follow the signature in the message.",
        "CONTRIBUTE RoundUpToNearest(Top.Width) TO Price;",
        "CONTRIBUTE RoundUpToNearest(Top.Width, 10) TO Price;",
    ),
    Code(
        "unknown-property",
        "error",
        "There is no such system property, it does not apply to this kind of node, or the node lacks this User "
        "Property. In an iterator, an element's missing Property counts only if evaluation reaches it. Behind "
        "`Selection()`, it is a warning if only some of the options lack it.",
        "Correct the name, which is case-sensitive for a User Property, or add the Property to the node. A COLLECT's "
        "own WHERE leaves out the elements that lack it.",
        'CONTRIBUTE Oak * Oak.Property("price") TO Price;',
        'CONTRIBUTE Oak * Oak.Property("Price") TO Price;',
    ),
    Code(
        "undeclared-variable",
        "error",
        "No FOR ALL or COMPATIBLE in reach declares this variable. A COLLECT's variable ends with its braces.",
        "Declare it, or correct its name, which is case-sensitive.",
        "&wood IMPLIES Oiled;",
        f"&wood IMPLIES Oiled {_EACH_WOOD};",
    ),
    Code(
        "duplicate-variable",
        "error",
        "Two iterators of one FOR ALL or COMPATIBLE have the same name.",
        "Rename one.",
        "&x DEFAULTS &x FOR ALL &x IN OptionsOf(Wood), &x IN {Oiled};",
        "&x DEFAULTS &y FOR ALL &x IN OptionsOf(Wood), &y IN {Oiled};",
    ),
    Code(
        "unused-variable",
        "warning",
        "Nothing uses this variable, so its iterator only repeats the statement. A contribution is then counted "
        "once for each element.",
        "Use the variable, or remove the iterator.",
        f"CONTRIBUTE 4 TO Screws {_EACH_WOOD};",
        f"CONTRIBUTE 4 * &wood TO Screws {_EACH_WOOD};",
    ),
    Code(
        "iterator-count",
        "error",
        "COLLECT has more than one iterator, or COMPATIBLE has fewer than two.",
        "Nest one COLLECT in another. For a single Feature, use FOR ALL in place of COMPATIBLE.",
        'COMPATIBLE &wood OF Wood WHERE &wood.Property("Tone") = "Dark";',
        f'TRUE EXCLUDES &wood {_EACH_WOOD} WHERE &wood.Property("Tone") <> "Dark";',
    ),
    Code(
        "type-mismatch",
        "error",
        "An operand's type does not convert to the one that its place needs. CDL has no casts: an INTEGER converts "
        "to DECIMAL, a node to its value, and nothing else does.",
        "Use an operand of the right type. A number becomes a condition by being compared.",
        "Top.Width IMPLIES Oiled;",
        "Top.Width > 0 IMPLIES Oiled;",
    ),
    Code(
        "mixed-collection",
        "error",
        "A collection's elements have no type in common.",
        "Keep elements of one type together.",
        'CONTRIBUTE Max({Top.Width, "120"}) TO Price;',
        "CONTRIBUTE Max({Top.Width, 120}) TO Price;",
    ),
    Code(
        "not-static",
        "error",
        "Oracle works out WHERE, IN, LIKE, text functions and Property names when it generates logic, before any "
        "end user has chosen anything. They cannot depend on a node's state or value. Nor can text in a rule's body, "
        "except for a Property of `Selection()`.",
        "Move the run-time condition into the rule itself.",
        f"&wood IMPLIES Oiled {_EACH_WOOD} WHERE Top.Width > 160;",
        f"&wood AND Top.Width > 160 IMPLIES Oiled {_EACH_WOOD};",
    ),
    Code(
        "invalid-target",
        "error",
        "What follows TO cannot receive a contribution: a User Property, a state, text, a Component or an expression.",
        "Contribute to a Total, a Resource, a numeric Feature, an Option, a BOM node or an instance limit.",
        'CONTRIBUTE 15 TO Oak.Property("Price");',
        "CONTRIBUTE 15 * Oak TO Price;",
    ),
    Code(
        "needs-rounding",
        "warning",
        "A DECIMAL is contributed to a target that holds integers, or to a collection or Option Class in which one "
        "node does. `/` always gives a DECIMAL.",
        "Say how to round it, with Round, Ceiling or Floor.",
        "CONTRIBUTE Top.Width / 20 TO Screws;",
        "CONTRIBUTE Ceiling(Top.Width / 20) TO Screws;",
    ),
    Code(
        "domain-error",
        "error",
        "A static value is outside a function's domain, overflows, or is a divisor of zero. The end user would meet "
        "it as a contradiction.",
        "Change the value, or leave its element out with WHERE.",
        'CONTRIBUTE Top.Width / (Oak.Property("Price") - 90) TO Price;',
        'CONTRIBUTE Top.Width / Oak.Property("Price") TO Price;',
    ),
    Code(
        "empty-iteration",
        "warning",
        "An iterator yields nothing, so the statement has no effect, or COMPATIBLE allows no combination at all.",
        "Check the WHERE against the Model. Text is compared with its case.",
        f'&wood IMPLIES Oiled {_EACH_WOOD} WHERE &wood.Property("Tone") = "dark";',
        f'&wood IMPLIES Oiled {_EACH_WOOD} WHERE &wood.Property("Tone") = "Dark";',
    ),
    Code(
        "logic-generation",
        "warning",
        "The rule passes Validate, but this engine refuses it when it generates logic. Oracle then writes a line in a "
        "log and ignores the whole rule. The manual's page of built-ins lists what each engine refuses. Analysis reads "
        "the rule as written, and marks what depends on it.",
        "Write it as the message says. If your release of Oracle takes it, write `@ignore logic-generation`.",
        "CONTRIBUTE Top.Width ^ 0.5 TO Price;",
        "CONTRIBUTE Sqrt(Top.Width) TO Price;",
    ),
    Code(
        "duplicate-rule",
        "warning",
        "Two rules of one Model have the same name and the same `@folder`, in one file or in two.",
        "Rename one, or join them.",
        "-- @rule Oil\nOak IMPLIES Oiled;\n-- @rule Oil\nWalnut IMPLIES Oiled;",
        "-- @rule Oil\nOak IMPLIES Oiled;\nWalnut IMPLIES Oiled;",
    ),
    Code(
        "bad-directive",
        "info",
        "A comment such as `-- @model` or `-- @ignore` has no effect: it is misspelt or out of place, or names "
        "a code or a class that does not exist. For `@effective`, `@usages` and `@folder` it is a warning.",
        "Correct it. `@model` goes once, before the first statement.",
        "-- @ignore shadow-reference\nWalnut IMPLIES Desk.Lock;",
        "-- @ignore shadowed-reference\nWalnut IMPLIES Lock;",
    ),
    Code(
        "no-model",
        "info",
        "The file has no `@model` comment, and there is no Model file in its folder or above. Syntax, variables, "
        "functions and constants are checked; names are not.",
        "Put a `*.model.yaml` file beside it, or name a Model with `-- @model Name`.",
        "Oak IMPLIES Oiled;",
        "",
        "rules without a Model",
    ),
    Code(
        "unknown-model",
        "error",
        "No Model has the name that `@model` gives, two that have it are equally near, or the folder has several "
        "Models and the file does not say which is its own.",
        "Give the name that follows `model:` in the Model file, not the file's name.",
        "-- @model desk\nOak IMPLIES Oiled;",
        "-- @model Desk\nOak IMPLIES Oiled;",
    ),
    Code(
        "model-error",
        "error",
        "A Model file has a mistake: it is not YAML, a key or a kind is unknown, siblings share a name, an Option is "
        "outside a Feature, `min` is above `max`, or a Reference leads nowhere or back to its own Model. A mistake "
        "in the form of a scenario file has this code too.",
        "Correct it at the place shown. Unless the YAML itself is broken, the rest of the Model is still used.",
        "model: Desk\nchildren:\n  - feature: Wood\n    option: [Oak, Walnut]",
        "model: Desk\nchildren:\n  - feature: Wood\n    options: [Oak, Walnut]",
        "model",
    ),
    Code(
        "table-error",
        "error",
        "A compatibility table has a mistake in its form: a cell is empty or has no heading, or a cell of a grid "
        "neither allows its pair nor forbids it. It is a warning where a grid has an option twice.",
        "Give each row an option or `*` for each participant. In a grid, write `x` or leave the cell empty.",
        "Wood \\ Grade,A,E\nOak,x,maybe\nWalnut,x,",
        "Wood \\ Grade,A,E\nOak,x,x\nWalnut,x,",
        "table",
    ),
    Code(
        "missing-table",
        "warning",
        "An `@table` comment names no CSV file, or stands in no rule. Analysis leaves the table out.",
        "Give the file's path from the rule file's folder. If it is only a comment, leave out the `@`.",
        "-- @rule Grades\n-- @table see the price list\nOak IMPLIES Grade.A;",
        "-- @rule Grades\n-- See the price list.\nOak IMPLIES Grade.A;",
    ),
    Code(
        "unreadable-file",
        "error",
        "A file cannot be opened, is binary, or is a netCDF description, which shares the extension `.cdl`. It is a "
        "warning where a stray byte makes a UTF-8 file read as Windows-1252.",
        "Save it as text, or list it under `exclude` in `cdl.toml`.",
        "netcdf tides {\ndimensions:\n  time = 24 ;\n}",
    ),
    Code(
        "limit-exceeded",
        "error",
        "The input is past one of the limits in the manual, such as nesting or the number of combinations. Everything "
        "else is still checked. It is a warning where a statement is within the limits but too slow to run in full.",
        "Split the statement or the file, or narrow its collections.",
        "CONTRIBUTE &a + &b + &c + &d + &e + &f + &g + &h TO Price FOR ALL\n"
        + ",\n".join(f"  &{name} IN {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}}" for name in "abcdefgh")
        + ";",
        "CONTRIBUTE &a TO Price FOR ALL &a IN {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};",
    ),
    Code(
        "void-model",
        "error",
        "Analysis: the rules contradict each other, so no configuration exists. It hides all other findings.",
        "Change or remove any one of these statements.",
        "Oiled REQUIRES Desk.Lock;\nOiled NEGATES Desk.Lock;",
        "Oiled REQUIRES Desk.Lock;",
        "analysed rules",
    ),
    Code(
        "dead-option",
        "warning",
        "Analysis: an Option, a Boolean Feature, an Option Class or an item is selected in no configuration.",
        "Change one of these statements, or take the node out of the Model.",
        "Oak IMPLIES Oiled;\nOiled EXCLUDES Oak;",
        "Oak IMPLIES Oiled;",
        "analysed rules",
    ),
    Code(
        "forced-option",
        "warning",
        "Analysis: a node that looks optional is selected in every configuration.",
        "Change one of these statements, or make the node mandatory in the Model.",
        "Oak IMPLIES Oiled;\nNOT Oak IMPLIES Oiled;",
        "Oak IMPLIES Oiled;",
        "analysed rules",
    ),
    Code(
        "dead-rule",
        "warning",
        "Analysis: the left side of an IMPLIES, EXCLUDES or DEFAULTS can never hold, or a default can never be taken. "
        "The statement itself is left out of that judgement, so a prohibition is not reported. A contribution that "
        "is always zero gets it too.",
        "Correct the condition, or remove the statement.",
        "Oak AND Walnut IMPLIES Oiled;",
        "Oak OR Walnut IMPLIES Oiled;",
        "analysed rules",
    ),
    Code(
        "redundant-rule",
        "info",
        "Analysis: the Model and the other statements already imply this one. It is reported only when asked for.",
        "Removing it allows no new configuration, but may change what Oracle propagates. Remove one at a time.",
        "Oak EXCLUDES Walnut;",
        "Oak EXCLUDES Oiled;",
        "analysed rules",
    ),
    Code(
        "odd-property",
        "warning",
        "Analysis: one option's Property name or value is a near miss of its siblings', or of what a rule compares "
        "it with, and that changes what the rule does. Where no node has the rule's own text, that is marked instead.",
        "Spell it the same in all places.",
        'Wood.Selection().Property("Tone") = "dark" IMPLIES Oiled;',
        'Wood.Selection().Property("Tone") = "Dark" IMPLIES Oiled;',
        "analysed rules",
    ),
    Code(
        "unmatched-option",
        "info",
        "Analysis: an option that is not dead is in no combination that a COMPATIBLE or a table allows. It can be "
        "selected only while another participant has no selection.",
        "Allow a combination for it. If it is meant to stand alone, write `@ignore unmatched-option` at the rule.",
        'COMPATIBLE &wood OF Wood, &grade OF Grade WHERE &wood.Property("Price") > 100;',
        'COMPATIBLE &wood OF Wood, &grade OF Grade WHERE &wood.Property("Price") > 100 OR &grade.Name() = "E";',
        "analysed rules",
    ),
    Code(
        "duplicate-contribution",
        "warning",
        "Analysis: the same amount goes to the same target twice, from two statements or from one that takes a node "
        "twice. Rules that dates or Usages keep apart are not reported.",
        "Remove one of the two.",
        f'CONTRIBUTE &wood * &wood.Property("Price") TO Price {_EACH_WOOD};\nCONTRIBUTE Oak * 90 TO Price;',
        f'CONTRIBUTE &wood * &wood.Property("Price") TO Price {_EACH_WOOD};',
        "analysed rules",
    ),
    Code(
        "unintended-tie",
        "warning",
        "Analysis: REQUIRES and NEGATES work both ways, so in a FOR ALL they make the iterated options equal to one "
        "another: none can be selected without the rest.",
        "Write IMPLIES or EXCLUDES if it is meant one way only.",
        f"&wood REQUIRES Oiled {_EACH_WOOD};",
        f"&wood IMPLIES Oiled {_EACH_WOOD};",
        "analysed rules",
    ),
    Code(
        "numeric-cycle",
        "warning",
        "Analysis: a node contributes to itself, directly or through others. Its value is left free.",
        "Work the amount out from a Total that it does not go into, such as a subtotal.",
        "CONTRIBUTE Price * 0.05 TO Price;",
        "CONTRIBUTE Screws * 0.05 TO Price;",
        "analysed rules",
    ),
    Code(
        "conflicting-defaults",
        "warning",
        "Analysis: two defaults always fire together, and each can be taken alone, but never both.",
        "Keep one of them, or give them different conditions.",
        "Oiled DEFAULTS Oak;\nOiled DEFAULTS Walnut;",
        "Oiled DEFAULTS Oak;\nNOT Oiled DEFAULTS Walnut;",
        "analysed rules",
    ),
    Code(
        "absent-instance",
        "warning",
        "Analysis: a rule would have to create an instance of a Reference whose `instances` start at 0. On the "
        "original engine it cannot, and without an instance it does not apply, so the order passes.",
        "Contribute to its `MinInstances()` to add an instance, or compare its `InstanceCount()` to demand one.",
        "Oiled IMPLIES Shelf;",
        "Oiled IMPLIES Shelf.InstanceCount() > 0;",
        "analysed rules",
        (
            "model: Desk\nbom: true\nchildren:\n  - boolean: Oiled\n"
            "  - {reference: Shelf, to: Board, instances: {min: 0, max: 2}}\n",
            "model: Board\nbom: true\n",
        ),
    ),
    Code(
        "runtime-error",
        "warning",
        "Analysis: some valid choices divide by zero, or put a function outside its domain. It gives such choices.",
        "Rule them out with a limit or a rule, or guard the statement with a condition.",
        "CONTRIBUTE 100 / Screws TO Price;",
        "CONTRIBUTE 100 / Max(Screws, 1) TO Price;",
        "analysed rules",
    ),
    Code(
        "undecided",
        "info",
        "Analysis did not finish in its time limit, or could not start. Findings may be missing.",
        "Raise `time_limit` under `[analysis]` in cdl.toml, or mend the Model file.",
    ),
    Code(
        "internal-error",
        "warning",
        "cdl-ls met a fault of its own in this statement, scenario or file, and did not check it. The rest is checked.",
        "Report the statement, with the details from standard error or the server's log.",
    ),
)

CODES = {code.name: code for code in _TABLE}


def default_severity(diagnostic: Diagnostic) -> Severity:
    """Its level where `cdl.toml` sets none."""
    return diagnostic.severity or CODES[diagnostic.code].severity


def has_error(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(default_severity(one) == "error" for one in diagnostics)


def graded(diagnostic: Diagnostic, levels: Mapping[str, str]) -> Diagnostic | None:
    """With its severity set, by the `[severity]` table of `cdl.toml`. None if that switches it off."""
    level = levels.get(diagnostic.code) or default_severity(diagnostic)
    if level == "off":
        return None
    shown = diagnostic.copy()
    shown.severity = cast(Severity, level)
    return shown
