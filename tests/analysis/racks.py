"""A small product with every kind of number, and one line's worth of asking what it comes to."""

from cdl_ls.analysis.choices import find_node, read_choice
from cdl_ls.analysis.what_if import Trial
from cdl_ls.semantics.choices import read_address
from cdl_ls.workspace.workspace import Workspace

RACK = """\
#- rack.model.yaml
model: Rack
bom: true
engine: ENGINE
children:
  - {integer: Sockets, min: 1, max: 2}
  - {integer: Extra, min: 0, max: 10, initial: 1}
  - {integer: Offset, min: -5, max: 5, initial: -1}
  - {decimal: Width, min: 0, max: 100}
  - {decimal: Glass, initial: 2}
  - {boolean: Archive}
  - {boolean: Quiet}
  - {text: Label}
  - {text: Plate}
  - feature: Finish
    options: [{option: Matt, properties: {Kg: 2}}, {option: Gloss, properties: {Kg: 3}}]
  - {item: Sink}
  - {item: Fan, quantity: {min: 2, max: 4, default: 3}}
  - {option_class: Plain, children: [{item: Bolt, quantity: {max: 4}}]}
  - {option_class: Kit, quantity: {min: 1, max: 3, default: 2}, children: [{item: Nut, quantity: {min: 2, max: 4}}]}
  - {option_class: Pack, quantity: {min: 1}, children: [{item: Pin}]}
  - component: Shelf
    instances: {min: 0, max: 3}
    children:
      - {integer: Disks, min: 1, max: 12}
      - {total: Load}
      - {component: Tray, instances: {min: 0, max: 2}, children: [{integer: Cards, min: 1, max: 2}]}
  - {component: Bay, instances: {min: 0, max: 10}, children: [{integer: Slots, min: 2, max: 5}]}
  - {component: Row, instances: {min: 1, max: unlimited}, children: [{integer: Seats, min: 1, max: 3}]}
  - {reference: Door, to: Panel, optional: true}
  - {reference: Side, to: Panel, instances: {min: 0, max: 2}}
  - {total: Price}
  - {total: Mass}
#- panel.model.yaml
model: Panel
bom: true
engine: ENGINE
children: [{item: Lock}, {total: Cost, initial: 50}]
#- panel.cdl
VERB Lock * 10 TO Cost;
#- rack.cdl
"""


def rack(project, rules, engine="original", more=""):
    verb = "CONTRIBUTE" if engine == "original" else "ADD"
    return project(RACK.replace("ENGINE", engine).replace("VERB", verb) + f"{rules}\n{more}")


def trial_of(folder, choices, asked=(), finish=False):
    """Choices are like `Archive, -Quiet, Sockets=2`."""
    workspace = Workspace()
    workspace.set_folders([str(folder)])
    file = workspace.file(str(next(folder.glob("rack.model.yaml"))))
    scope, made = workspace.linker.scope(file), []
    for choice in filter(None, map(str.strip, choices.split(","))):
        written, is_set, value = choice.lstrip("-").partition("=")
        made.append(read_choice(scope, written, value if is_set else choice[0] != "-", lambda *_: True))
    return Trial(workspace, file, made, asked=[address(scope, one) for one in asked], finish=finish)


def address(scope, written):
    return read_address(scope, written).in_instances(find_node(scope, written))


def answers(folder, choices, expected, finish=False):
    """In the form of `expected`, which is `conflict` or like `Price: 0 to 5; Sink: selected; loosened`."""
    wanted = [part.strip().split(": ") for part in expected.split(";") if ":" in part]
    trial = trial_of(folder, choices, [written for written, _ in wanted], finish)
    if trial.verdict != "possible":
        return trial.verdict
    found = []
    for written, value in wanted:
        path = address(trial.scope, written)
        is_state = value in ("selected", "excluded", "available")
        number = None if is_state else trial.range(path, is_count="InstanceCount" in written)
        found.append(f"{written}: {number or trial.states()[path]}")
    return "; ".join(found + [note.split(": ")[1].split(",")[0] for note in trial.notes])
