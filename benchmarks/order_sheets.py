"""Writes spreadsheets of orders, from a seed: for a car, and for the cabinet of products.py."""

from __future__ import annotations

import random
from pathlib import Path

import cars

Sale = dict[str, int]


def car_sheet(sales: list[Sale], path: Path) -> Path:
    """A row for each order."""
    rows = [[f"SO{number}", *map(cars.option, sale, sale.values())] for number, sale in enumerate(sales, 1)]
    path.write_text("".join(",".join(row) + "\n" for row in [["Order", *sales[0]], *rows]), encoding="utf-8")
    return path


def spoilt(car: cars.Car, sales: list[Sale], count: int) -> list[Sale]:
    """Each has two choices changed at random, so that nearly all differ, and most are invalid."""
    chance, names = random.Random(1), list(sales[0])
    return [
        chance.choice(sales) | {name: chance.choice(car.variables[name]) for name in chance.sample(names, 2)}
        for _ in range(count)
    ]


def cabinet_sheet(count: int, path: Path) -> Path:
    """A row for each line. Nearly all orders differ, and there are many of each verdict."""
    chance, rows = random.Random(1), ["Order,Item,Quantity"]
    for number in range(1, count + 1):
        kind, heads = chance.randrange(3), chance.randint(1, 2)
        lines = {
            f"Frames{kind}": 1,
            f"Engines{chance.choice((0, 0, 1, 3))}": heads,
            f"Caches{chance.randrange(3)}": heads * chance.randint(1, 8),
            f"Supplies{chance.choice((1, 2, 2))}": chance.randint(1, 2),
            f"Disks{kind}": chance.randint(1, 10),
            f"Adapters{chance.choice((0, 0, 3, 4))}": 1,
            f"Cables{chance.randrange(4)}": chance.randint(1, 8),
            f"Media{chance.randrange(3)}": chance.choice((0, 0, 4, 12)),
            "Licences0": chance.choice((0, 0, 1, 2)),
        }
        rows += [f"SO{number},{item},{quantity}" for item, quantity in lines.items() if quantity]
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path
