"""The keywords and operators of CDL: the part of the built-ins table that the lexer needs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["statement", "clause", "relation", "operator", "constant"]
LogicOperator = Literal["AND", "OR"]
PrefixOperator = Literal["+", "-", "NOT", "NOTTRUE"]
Comparison = Literal["=", "<>", "<", "<=", ">", ">=", "LIKE", "NOT LIKE"]
ChainOperator = Literal["+", "-", "*", "/", "%", "^", "ZDIV", Comparison]

ALL_ENGINES = ("original", "fce", "cloud")
_ORIGINAL = ("original",)
NOT_ORIGINAL = ("fce", "cloud")
NOT_FCE = ("original", "cloud")


@dataclass(frozen=True, slots=True)
class Keyword:
    """`reserved` is false for a word that is a keyword only where its statement needs it to be."""

    spelling: str
    role: Role
    usage: str
    description: str
    engines: tuple[str, ...] = ALL_ENGINES
    reserved: bool = True


# fmt: off
_TABLE = (
    Keyword("CONSTRAIN", "statement", "CONSTRAIN a IMPLIES b",
            "Starts a logical constraint: two conditions and one relation between them. It may be left out."),
    Keyword("CONTRIBUTE", "statement", "CONTRIBUTE value TO target",
            "Adds a number to a Total, a Resource, a numeric Feature, a quantity or an instance limit. "
            "Contributions to one target add up; a negative one takes away.", _ORIGINAL),
    Keyword("COMPATIBLE", "statement", "COMPATIBLE &a OF FeatureA, &b OF FeatureB WHERE condition",
            "Allows only the combinations of options, one from each participant, that pass the WHERE condition. "
            "It rules options out and never selects one."),
    Keyword("ADD", "statement", "ADD value TO target",
            "Adds a number to a target, as CONTRIBUTE does on the original engine.", NOT_ORIGINAL, reserved=False),
    Keyword("SUBTRACT", "statement", "SUBTRACT value FROM target",
            "Takes a number away from a target.", NOT_ORIGINAL, reserved=False),
    Keyword("CONSUMES", "statement", "CONSUMES value FROM target",
            "Takes a number away from a target. It is outside the formal grammar: contribute the negated value.",
            _ORIGINAL, reserved=False),
    Keyword("CALL", "statement", "CALL method(arguments) WHEN event IN scope",
            "Binds a Configurator Extension to an event. Only its syntax is checked.", reserved=False),
    Keyword("TO", "clause", "CONTRIBUTE value TO target", "Names the node, or the nodes, that receive the value."),
    Keyword("FROM", "clause", "SUBTRACT value FROM target", "Names the node that the value is taken from.",
            reserved=False),
    Keyword("FOR ALL", "clause", "FOR ALL &item IN collection",
            "Repeats the statement for each element of a collection. With several iterators, it repeats for every "
            "combination."),
    Keyword("IN", "clause", "&item IN collection",
            "Gives the elements that a variable takes in turn. They must be known before run time."),
    Keyword("OF", "clause", "&option OF Feature",
            "In COMPATIBLE, makes a variable stand for each option of a Feature or Option Class."),
    Keyword("WHERE", "clause", "WHERE condition",
            "Keeps only the iterations that pass a condition. The condition can use Properties, names and "
            "constants, but nothing that the end user chooses."),
    Keyword("COLLECT", "clause", "{COLLECT expression FOR ALL &item IN collection WHERE condition}",
            "Builds a collection with one value for each element that passes the condition. An element that lacks "
            "a Property used in this WHERE is left out."),
    Keyword("DISTINCT", "clause", "{COLLECT DISTINCT expression FOR ALL ...}", "Keeps each collected value once."),
    Keyword("WHEN", "clause", "CALL method() WHEN event", "Names the event that runs a Configurator Extension."),
    Keyword("WITH", "clause", "WITH", "Reserved. A node with this name needs quotes."),
    Keyword("Property", "clause", 'node.Property("name")', "Reads a User Property of a node."),
    Keyword("IMPLIES", "relation", "A IMPLIES B", "If A is true, B must be true."),
    Keyword("REQUIRES", "relation", "A REQUIRES B", "A and B are both true or both false. It runs both ways."),
    Keyword("EXCLUDES", "relation", "A EXCLUDES B", "A and B cannot both be true. They can both be false."),
    Keyword("NEGATES", "relation", "A NEGATES B", "Exactly one of A and B is true."),
    Keyword("DEFAULTS", "relation", "A DEFAULTS B",
            "If A is true, B is selected where nothing forbids it. The end user can still deselect B.", _ORIGINAL),
    Keyword("AND", "operator", "a AND b", "True when both sides are true. It binds tighter than OR."),
    Keyword("OR", "operator", "a OR b", "True when either side is true."),
    Keyword("NOT", "operator", "NOT a",
            "True when its operand is false. It binds tightly: `NOT a = b` means `(NOT a) = b`."),
    Keyword("NotTrue", "operator", "NotTrue a",
            "True while its operand is false or not yet decided, so the result depends on the order of the end "
            "user's choices.", NOT_FCE),
    Keyword("LIKE", "operator", 'text LIKE "pattern"',
            "True when the whole text fits the pattern, case included. `%` stands for any run of characters and "
            "`_` for one. It is static, except on cloud."),
    Keyword("ZDIV", "operator", "a ZDIV b", "Divides like `/`, but dividing by zero is no error.", NOT_FCE),
    Keyword("TRUE", "constant", "TRUE", "The condition that always holds."),
    Keyword("FALSE", "constant", "FALSE", "The condition that never holds."),
    Keyword("PI", "constant", "PI", "The number 3.14159…, a DECIMAL."),
    Keyword("E", "constant", "E", "The number 2.71828…, a DECIMAL. A node named E needs quotes: `'E'`."),
)

_SYMBOLS = (
    Keyword("^", "operator", "a ^ b", "Raises a to the power b. It groups from the right, and `-2 ^ 2` is -4."),
    Keyword("*", "operator", "a * b", "Multiplies two numbers."),
    Keyword("/", "operator", "a / b", "Divides two numbers. The result is a DECIMAL, even for two integers."),
    Keyword("%", "operator", "a % b", "The remainder of dividing a by b."),
    Keyword("+", "operator", "a + b", "Adds two numbers, or joins two static texts."),
    Keyword("-", "operator", "a - b", "Subtracts one number from another, or negates one."),
    Keyword("=", "operator", "a = b", "True when both sides are equal. Text is compared with its case."),
    Keyword("<>", "operator", "a <> b", "True when the sides differ."),
    Keyword("<", "operator", "a < b", "True when a is less than b."),
    Keyword("<=", "operator", "a <= b", "True when a is at most b."),
    Keyword(">", "operator", "a > b", "True when a is greater than b."),
    Keyword(">=", "operator", "a >= b", "True when a is at least b."),
    Keyword("NOT LIKE", "operator", 'text NOT LIKE "pattern"', "True when the text does not fit the pattern."),
)
# fmt: on

# The keys are also the `type` of these tokens in the tree.
KEYWORDS = {keyword.spelling.upper(): keyword for keyword in _TABLE}
OPERATORS = {keyword.spelling: keyword for keyword in _SYMBOLS}
RESERVED = frozenset(word for word, keyword in KEYWORDS.items() if keyword.reserved)
RELATIONS = frozenset(word for word, keyword in KEYWORDS.items() if keyword.role == "relation")
CONSTANTS = frozenset(word for word, keyword in KEYWORDS.items() if keyword.role == "constant")
PREFIX_OPERATORS = frozenset[str](get_args(PrefixOperator))
COMPARISONS = frozenset[str](get_args(Comparison))

# How tightly each binary operator binds. `^` and the prefix operators bind tighter than all of these.
PRECEDENCE = {"OR": 1, "AND": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "%": 5, "ZDIV": 5}

# What each relation does: (when A is true, when A is false, when B is true, when B is false).
RELATION_EFFECTS = {
    "IMPLIES": ("B must be true", "B is free", "A is free", "A must be false"),
    "REQUIRES": ("B must be true", "B must be false", "A must be true", "A must be false"),
    "EXCLUDES": ("B must be false", "B is free", "A must be false", "A is free"),
    "NEGATES": ("B must be false", "B must be true", "A must be false", "A must be true"),
    "DEFAULTS": ("B is selected if it can be", "B is free", "A is free", "A is free"),
}
