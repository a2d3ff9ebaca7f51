"""Writes a seeded workspace that is shaped like a real product: workspaces.py SIZE FOLDER [--many]."""

from __future__ import annotations

import argparse
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

# Nodes and statements.
SIZES = {"small": (500, 100), "usual": (5_000, 1_000), "large": (50_000, 10_000), "huge": (500_000, 100_000)}
NODES_IN_A_PART = 2_000
STATEMENTS_IN_A_FILE = 100
# A tenth of the statements name this node.
POPULAR = "Export Licence"
ROOT_MODEL, ROOT_RULES = "plant.model.yaml", "plant.cdl"

_ASSEMBLIES = ("Frame", "Drive", "Cabin", "Boom", "Pump", "Control Unit", "Cooling", "Hopper", "Conveyor", "Mast")
_FEATURES = ("Material", "Finish", "Voltage", "Mounting", "Seal Kit", "Bearing", "Coupling", "Cable", "Guard", "Valve")
_COMMON_OPTIONS = ("None", "Standard", "Heavy Duty", "Compact", "Stainless", "Black", "White", "Left", "Right", "Other")
_FAMILIES = ("Steel", "Alloy", "Polymer")


@dataclass
class Assembly:
    """A Component. `head` leads to it from the Model whose rules name it."""

    name: str
    features: dict[str, list[str]] = field(default_factory=dict)
    head: str = ""

    @property
    def size(self) -> int:
        return 6 + sum(1 + len(options) for options in self.features.values())


def write_workspace(folder: Path, size: str, *, many: bool = False, seed: int = 1) -> None:
    """With `many`, the root Model refers to a Model for each part, and each rule file is short."""
    nodes, statements = SIZES[size]
    chance = random.Random(seed)
    assemblies = list(_assemblies(chance, nodes))
    (folder / "parts" if many else folder).mkdir(parents=True, exist_ok=True)
    (folder / "cdl.toml").touch()
    top = ["model: Plant", "children:", f"  - boolean: {POPULAR}"]
    if not many:
        _write(folder / ROOT_MODEL, top + _model_lines(chance, assemblies))
        _write(folder / ROOT_RULES, rules(chance, assemblies, statements, "Rule", 0.1))
        return
    count = max(nodes // NODES_IN_A_PART, 1)
    for number in range(count):
        name, own = f"Part{number}", assemblies[number::count]
        top += [f"  - reference: {name}", f"    to: {name}"]
        _write(folder / "parts" / f"{name}.model.yaml", [f"model: {name}", "children:", *_model_lines(chance, own)])
        _write_files(folder / "parts", name, rules(chance, own, statements * 4 // 5 // count, name, 0))
        for assembly in own:
            assembly.head = f"{name}."
    _write(folder / ROOT_MODEL, top)
    _write_files(folder, "Plant", rules(chance, assemblies, statements // 5, "Rule", 0.5))


def _write(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")


def _write_files(folder: Path, model: str, texts: list[str]) -> None:
    for start in range(0, len(texts), STATEMENTS_IN_A_FILE):
        name = f"{model.lower()}{f'-{start}' if start else ''}.cdl"
        _write(folder / name, [f"-- @model {model}\n", *texts[start : start + STATEMENTS_IN_A_FILE]])


def _assemblies(chance: random.Random, nodes: int) -> Iterator[Assembly]:
    """Names repeat as they do in a catalogue: every assembly has a Weight, and many Features have a Standard."""
    made = number = 0
    while made < nodes:
        number += 1
        assembly = Assembly(f"{chance.choice(_ASSEMBLIES)}{number}")
        for feature in chance.sample(_FEATURES, chance.randint(3, 9)):
            prefix = f"{feature[:3].upper()}{number}"
            numbered = [f"{prefix}{chance.choice('_-')}{index}" for index in range(chance.choice((2, 3, 5, 8, 12, 30)))]
            assembly.features[feature] = chance.sample(_COMMON_OPTIONS, chance.randint(1, 3)) + numbered
        made += assembly.size
        yield assembly


def _model_lines(chance: random.Random, assemblies: list[Assembly]) -> list[str]:
    lines = []
    for assembly in assemblies:
        lines += [f"  - component: {assembly.name}", "    children:"]
        for feature, options in assembly.features.items():
            lines += [f"      - feature: {feature}", f"        description: The {feature.lower()} of {assembly.name}"]
            lines += ["        min: 1"] * (chance.random() < 0.2) + ["        options:"]
            for index, option in enumerate(options):
                weight, price = chance.randint(1, 900) / 10, chance.randint(1, 500)
                properties = f'Weight: {weight}, Price: {price}, Family: "{_FAMILIES[index % 3]}"'
                lines += [f"          - option: {option}", f"            properties: {{{properties}}}"]
        lines += ["      - boolean: Reinforced", "      - integer: Width", "        min: 100", "        max: 4000"]
        lines += ["      - total: Weight", "      - total: Price", "      - resource: Power", "        initial: 5000"]
    return lines


def rules(chance: random.Random, assemblies: list[Assembly], count: int, title: str, popular: float) -> list[str]:
    """Half are plain constraints, a quarter are numeric, and a quarter iterate. `popular` of them name `POPULAR`."""
    texts = []
    for number in range(count):
        writer = _Writer(chance, chance.choice(assemblies), chance.choice(assemblies))
        is_popular = int((number + 1) * popular) > int(number * popular)
        statement = writer.popular() if is_popular else chance.choice(writer.forms())()
        remark = "-- Agreed with engineering; see the product manual.\n" * (chance.random() < 0.2)
        texts.append(f"-- @rule {title} {number}\n{remark}{statement};\n")
    return texts


def spelt(name: str) -> str:
    return name if name.isidentifier() else f"'{name}'"


@dataclass
class _Writer:
    chance: random.Random
    own: Assembly
    other: Assembly

    def forms(self) -> list[Callable[[], str]]:
        plain = [self.simple] * 3 + [self.compound] * 2 + [self.listed]
        return [*plain, self.comparison, self.amount, self.amount, self.for_all, self.compatible, self.collect]

    def node(self, name: str, assembly: Assembly | None = None) -> str:
        assembly = assembly or self.own
        return f"{assembly.head}{spelt(assembly.name)}.{spelt(name)}"

    def feature(self, assembly: Assembly | None = None) -> str:
        return self.node(self.chance.choice(list((assembly or self.own).features)), assembly)

    def option(self, assembly: Assembly | None = None) -> str:
        feature, options = self.chance.choice(list((assembly or self.own).features.items()))
        option = self.chance.choice(options)
        is_bare = option not in _COMMON_OPTIONS and self.chance.random() < 0.5
        return spelt(option) if is_bare else f"{self.node(feature, assembly)}.{spelt(option)}"

    def popular(self) -> str:
        return f"{self.option()} AND {self.option(self.other)} IMPLIES {spelt(POPULAR)}"

    def simple(self) -> str:
        relation = self.chance.choice(("IMPLIES", "EXCLUDES", "EXCLUDES", "DEFAULTS"))
        return f"{self.option()} {relation} {self.option(self.other)}"

    def compound(self) -> str:
        condition = f"({self.option()} OR {self.option()}) AND NOT {self.node('Reinforced')}"
        return f"CONSTRAIN {condition}\n  EXCLUDES {self.option(self.other)}"

    def listed(self) -> str:
        return f"{self.option()} IMPLIES AnyTrue({', '.join(self.option(self.other) for _ in range(3))})"

    def comparison(self) -> str:
        return f"{self.node('Width')} > {self.chance.randrange(500, 3500, 50)} IMPLIES {self.node('Reinforced')}"

    def amount(self) -> str:
        option = self.option()
        return f'CONTRIBUTE {option} * ({option}.Property("Weight") + 2.5) TO {self.node("Weight")}'

    def for_all(self) -> str:
        return (
            f'CONTRIBUTE &option * &option.Property("Price") TO {self.node("Price")}\n'
            f'  FOR ALL &option IN OptionsOf({self.feature()})\n  WHERE &option.Property("Family") <> "Polymer"'
        )

    def compatible(self) -> str:
        first, second = (self.node(name) for name in self.chance.sample(list(self.own.features), 2))
        return f'COMPATIBLE &a OF {first}, &b OF {second}\n  WHERE &a.Property("Family") = &b.Property("Family")'

    def collect(self) -> str:
        chosen = f'{{COLLECT &x FOR ALL &x IN OptionsOf({self.feature()}) WHERE &x.Property("Family") = "Alloy"}}'
        return f"AnyTrue({chosen})\n  IMPLIES {self.node('Reinforced', self.other)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=SIZES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--many", action="store_true", help="many Model files and rule files, instead of one of each")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    write_workspace(options.folder, options.size, many=options.many, seed=options.seed)
