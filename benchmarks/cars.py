"""XCSP 2.1 car models, whose rules are all tables: reads one, writes it as a CDL workspace, and generates one."""

from __future__ import annotations

import random
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

Row = tuple[int, ...]


class Table(NamedTuple):
    name: str
    scope: list[str]
    rows: list[Row]


class Car(NamedTuple):
    """Each variable takes exactly one of its values."""

    variables: dict[str, list[int]]
    tables: list[Table]


def is_car(document: Element) -> bool:
    return document.tag == "instance"


def read(document: Element) -> Car:
    def values(text: str) -> list[int]:
        spans = [word.split("..") for word in text.split()]
        return [value for ends in spans for value in range(int(ends[0]), int(ends[-1]) + 1)]

    def rows(text: str) -> list[Row]:
        return [tuple(map(int, row.split())) for row in text.split("|") if row.strip()]

    domains = {one.attrib["name"]: values(one.text or "") for one in document.iter("domain")}
    relations = {one.attrib["name"]: rows(one.text or "") for one in document.iter("relation")}
    uses = [one.attrib for one in document.iter("constraint")]
    return Car(
        {one.attrib["name"]: domains[one.attrib["domain"]] for one in document.iter("variable")},
        [Table(use["name"], use["scope"].split(), relations[use["reference"]]) for use in uses],
    )


def option(variable: str, value: int) -> str:
    return f"{variable}_{value}".replace("-", "m")


def write_workspace(car: Car, folder: Path, *, as_tables: bool) -> None:
    """Each table is a rule: either an `@table`, or one COMPATIBLE with the rows in its WHERE."""
    folder.mkdir(parents=True, exist_ok=True)
    model = ["model: Car", "children:"]
    for name, values in car.variables.items():
        options = ", ".join(option(name, value) for value in values)
        model += [f"  - feature: {name}", "    min: 1", f"    options: [{options}]"]
    rules = []
    for table in car.tables:
        rules.append(f"-- @rule {table.name}")
        if as_tables:
            lines = [",".join(table.scope), *(",".join(map(option, table.scope, row)) for row in table.rows)]
            (folder / f"{table.name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        rules.append(f"-- @table {table.name}.csv\n" if as_tables else _compatible(table))
    (folder / "car.model.yaml").write_text("\n".join(model) + "\n", encoding="utf-8")
    (folder / "car.cdl").write_text("\n".join(rules), encoding="utf-8")


def _compatible(table: Table) -> str:
    def test(name: str, value: int) -> str:
        return f'&{name}.Name() = "{option(name, value)}"'

    condition = "\n  OR ".join(f"({' AND '.join(map(test, table.scope, row))})" for row in table.rows)
    return f"COMPATIBLE {', '.join(f'&{name} OF {name}' for name in table.scope)}\nWHERE {condition};\n"


def read_sales(text: str) -> list[dict[str, int]]:
    """A line of variables, and a line of their values for each order."""
    head, *rows = text.splitlines()
    return [dict(zip(head.split(), map(int, row.split()), strict=True)) for row in rows if row.strip()]


def generate_sales(seed: int = 1) -> str:
    """8,000 orders for the generated car, of which 1,000 differ. Each decides 44 variables."""
    chance = random.Random(seed)
    usual = chance.sample(_sizes_and_orders(chance)[1], 1000)
    rows = [[f"v{number}" for number in range(44)], *(map(str, order[:44]) for order in chance.choices(usual, k=8000))]
    return "".join(" ".join(row) + "\n" for row in rows)


def _sizes_and_orders(chance: random.Random) -> tuple[list[int], list[Row]]:
    sizes = [20, *(chance.choice((2, 2, 2, 3, 3, 4, 6)) for _ in range(149))]
    # The first variable is the version, which leaves each of the others a value or two.
    offers = [[chance.sample(range(size), chance.choice((1, 1, 2))) for size in sizes[1:]] for _ in range(sizes[0])]
    orders = [(version, *map(chance.choice, offer)) for version, offer in enumerate(offers) for _ in range(400)]
    return sizes, orders


def generate(seed: int = 1) -> Element:
    """150 variables and 170 tables, a few of them wide and long. The tables allow what some seeded orders hold."""
    chance = random.Random(seed)
    sizes, orders = _sizes_and_orders(chance)
    document = Element("instance")
    for number, size in enumerate(sizes):
        SubElement(document, "domain", name=f"D{number}").text = f"0..{size - (number % 30 != 29)}"
        SubElement(document, "variable", name=f"v{number}", domain=f"D{number}")
    for number, width in enumerate([10] * 6 + [6] * 14 + [3] * 20 + [2] * 130):
        scope = [0, *chance.sample(range(1, len(sizes)), width - 1)]
        rows = sorted({tuple(order[place] for place in scope) for order in orders})
        SubElement(document, "relation", name=f"R{number}").text = "|".join(" ".join(map(str, row)) for row in rows)
        names = " ".join(f"v{place}" for place in scope)
        SubElement(document, "constraint", name=f"T{number}", scope=names, reference=f"R{number}")
    return document
