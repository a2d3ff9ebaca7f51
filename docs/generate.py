"""Writes the files that are made from the product's own tables. Run it with `make docs`; a test finds stale ones."""

from __future__ import annotations

import textwrap
from pathlib import Path

from cdl_ls.convert.languages import all_codes
from cdl_ls.semantics.builtins import FUNCTIONS, SYSTEM_PROPERTIES
from cdl_ls.semantics.generation.table import EXAMPLE_MODELS, RESTRICTIONS
from cdl_ls.source.codes import EXAMPLE_MODEL
from cdl_ls.syntax.keywords import ALL_ENGINES, KEYWORDS, OPERATORS

ROOT = Path(__file__).parent.parent


def generated_files() -> dict[Path, str]:
    return {ROOT / "docs/diagnostics.md": _diagnostics(), ROOT / "docs/builtins.md": _builtins()}


def _diagnostics() -> str:
    codes = all_codes()
    parts = [
        "<!-- Made by `make docs` from the tables of codes. -->\n# Diagnostics",
        "`cdl-ls explain CODE` prints the same text. To change a level or silence a code, see\n"
        "[settings](workspace.md#settings) and [`@ignore`](workspace.md#rule-files).",
        _table(("Code", "Level"), [(f"[`{name}`](#{name})", code.severity) for name, code in codes.items()]),
        f"The examples in CDL are rules of this Model:\n\n```yaml\n{EXAMPLE_MODEL}```",
    ]
    for code in codes.values():
        language = {"model": "yaml", "table": "csv", "another language": "text"}.get(code.form, "cdl")
        parts += [f"## {code.name}", textwrap.fill(code.summary, 120)]
        parts += [f"```yaml\n{model}```" for model in code.models if model != EXAMPLE_MODEL]
        parts += [f"```{language}\n{code.wrong}\n```"] * bool(code.wrong)
        parts.append(textwrap.fill(f"**Cure:** {code.cure}", 120))
        parts += [f"```{language}\n{code.right}\n```"] * bool(code.right)
    return "\n\n".join(parts) + "\n"


def _builtins() -> str:
    keywords = [*KEYWORDS.values(), *OPERATORS.values()]
    parts = [
        "<!-- Made by `make docs` from the tables in cdl_ls/syntax and cdl_ls/semantics. -->\n# Built-ins",
        "All of these ignore case. An empty *Engines* cell means all three.",
        "## Keywords and operators",
        _table(
            ("Keyword", "Use", "Meaning", "Engines"),
            [(f"`{one.spelling}`", f"`{one.usage}`", one.description, _engines(one.engines)) for one in keywords],
        ),
        "## Functions",
        "A parameter with `...` takes any number of values and collections. A result of `number` is a DECIMAL if an\n"
        "argument is, and otherwise an INTEGER. Functions of text need static arguments.",
        _table(
            ("Function", "Meaning", "Engines"),
            [(f"`{one.signature}`", one.description, _engines(one.engines)) for one in FUNCTIONS.values()],
        ),
        "## System properties",
        "They follow a node and a dot. Only static ones can stand in WHERE or IN.",
        _table(
            ("Property", "Meaning", "Applies to", "Static", "Engines"),
            [
                (f"`{one.signature}`", one.description, one.applies_to, "yes" * one.is_static, _engines(one.engines))
                for one in SYSTEM_PROPERTIES.values()
            ],
        ),
        "## What logic generation refuses",
        "A rule with one of these passes Validate, and Oracle then ignores the whole rule. Each gets the warning\n"
        "[`logic-generation`](diagnostics.md#logic-generation). The list follows the guides and the R12 listings\n"
        "of `CZ_LOGIC_GEN` and `CZ_FCE_COMPILE`, and was not run on a live Oracle. Each statement is judged by itself.",
        _table(
            ("Refused", "Engines", "Example", "Cure", "Accepted"),
            [
                (one.what, _engines(one.engines), _one_line(one.wrong), one.cure, _one_line(one.right))
                for one in RESTRICTIONS
            ],
        ),
        "The examples are rules of the first of these Models. On the later engines, read ADD for CONTRIBUTE.",
        *(f"```yaml\n{model}```" for model in EXAMPLE_MODELS),
    ]
    return "\n\n".join(parts) + "\n"


def _one_line(rule: str) -> str:
    return "<br>".join(f"`{line}`" for line in rule.split("\n"))


def _engines(engines: tuple[str, ...]) -> str:
    return "" if engines == ALL_ENGINES else ", ".join(engines)


def _table(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ("---",) * len(header), *rows])


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
