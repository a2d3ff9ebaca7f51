"""Writes a product with quantities, instances, Resources and a price: a storage cabinet of about 60 nodes."""

from __future__ import annotations

import random
from pathlib import Path

import yaml

# For each class: how many items it has, whether it takes exactly one, and the highest quantity, if it has one.
_CLASSES = {
    "Frames": (3, True, 1),
    "Engines": (4, True, 2),
    "Caches": (3, True, 16),
    "Supplies": (3, True, 2),
    "Disks": (5, False, None),
    "Adapters": (5, False, None),
    "Licences": (4, False, None),
    "Cables": (4, False, 8),
}
_DRAWING = "{OptionsOf(Frames), OptionsOf(Engines), OptionsOf(Caches), OptionsOf(Disks), OptionsOf(Adapters)}"
_EVERYTHING = "{" + ", ".join(f"OptionsOf({name})" for name in _CLASSES) + "}"
_RULES = f"""\
&x IMPLIES &x.Quantity() = Heads FOR ALL &x IN OptionsOf(Engines);
Heads = 2 IMPLIES Mod(&x.Quantity(), 2) = 0 FOR ALL &x IN OptionsOf(Caches);
COMPATIBLE &a OF Frames, &b OF Disks WHERE &a.Property("Kind") = &b.Property("Kind");
COMPATIBLE &a OF Engines, &b OF Caches WHERE &a.Property("Kind") <= &b.Property("Kind");
CONTRIBUTE &x * &x.Property("Size") * 8 TO Bays FOR ALL &x IN OptionsOf(Frames);
CONTRIBUTE -&x.Quantity() TO Bays FOR ALL &x IN OptionsOf(Disks);
CONTRIBUTE 3 * Heads TO Slots;
CONTRIBUTE -&x.Quantity() * &x.Property("Size") TO Slots FOR ALL &x IN OptionsOf(Adapters);
CONTRIBUTE Supplies.Selection().Property("Size") * 400 + 300 TO Power;
CONTRIBUTE &x.Quantity() * &x.Property("Watts") TO Watts FOR ALL &x IN {_DRAWING};
CONTRIBUTE -1.15 * Watts TO Power;
CONTRIBUTE &x.Quantity() * &x.Property("Size") * 32 TO Cache FOR ALL &x IN OptionsOf(Caches);
CONTRIBUTE &x.Quantity() TO Spindles FOR ALL &x IN OptionsOf(Disks);
CONTRIBUTE &x.Quantity() * &x.Property("Size") * 1.92 TO Capacity FOR ALL &x IN OptionsOf(Disks);
CONTRIBUTE Tray.Space TO Capacity;
CONTRIBUTE &x.Quantity() * &x.Property("Price") TO Price FOR ALL &x IN {_EVERYTHING};
CONTRIBUTE Tray.Cost TO Price;
Licences0 IMPLIES Licences0.Quantity() = Ceiling(Spindles / 6);
Tray.InstanceCount() > 0 IMPLIES Adapters0 AND Cables;
Archive IMPLIES Capacity >= 100;
Analytics IMPLIES Cache >= 512 AND Heads = 2;
Mirrored IMPLIES Spindles >= 4 AND Licences1;
"""
_TRAY_RULES = """\
CONTRIBUTE -&x.Quantity() TO Room FOR ALL &x IN OptionsOf(Media);
CONTRIBUTE &x.Quantity() * &x.Property("Size") * 6 TO Space FOR ALL &x IN OptionsOf(Media);
CONTRIBUTE &x.Quantity() * &x.Property("Price") TO Cost FOR ALL &x IN OptionsOf(Media);
"""


def write_workspace(folder: Path) -> None:
    chance = random.Random(1)

    def option_class(name: str, count: int, takes_one: bool, most: int | None) -> dict[str, object]:
        watts = (90, 260) if name in ("Frames", "Engines", "Adapters") else (4, 15)
        items = [
            {
                "item": f"{name}{number}",
                **({"quantity": {"max": most}} if most else {}),
                "properties": {
                    "Kind": number % 3,
                    "Size": number % 3 + 1,
                    "Watts": chance.randint(*watts),
                    "Price": chance.randint(10, 300) * 10,
                },
            }
            for number in range(count)
        ]
        return {
            "option_class": name,
            **({"required": True, "min": 1, "max": 1} if takes_one else {}),
            "children": items,
        }

    cabinet = [
        *(option_class(name, *shape) for name, shape in _CLASSES.items()),
        {"reference": "Tray", "to": "Tray", "instances": {"min": 0, "max": 4}},
        {"feature": "Purpose", "min": 1, "options": ["Archive", "Analytics", "Backup"]},
        {"boolean": "Mirrored"},
        {"integer": "Heads", "min": 1, "max": 2},
        *({"resource": name} for name in ("Bays", "Slots", "Power")),
        *({"total": name} for name in ("Cache", "Spindles", "Capacity", "Watts", "Price")),
    ]
    sums = [{"resource": "Room", "initial": 12}, {"total": "Space"}, {"total": "Cost", "initial": 1800}]
    tray = [option_class("Media", 3, True, None), *sums]
    for name, children, rules in (("Cabinet", cabinet, _RULES), ("Tray", tray, _TRAY_RULES)):
        model = yaml.safe_dump({"model": name, "bom": True, "children": children}, sort_keys=False)
        (folder / f"{name}.model.yaml").write_text(model)
        (folder / f"{name}.cdl").write_text(f"-- @model {name}\n{rules}")
    (folder / "cdl.toml").touch()
