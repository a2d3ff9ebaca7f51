"""Times cdl-ls against flamapy at finding the dead nodes of FeatureIDE models. README.md gives the method."""

from __future__ import annotations

import argparse
import compileall
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ElementTree, ParseError, SubElement, parse

GROUP_LIMITS: dict[str, dict[str, int]] = {"and": {}, "feature": {}, "or": {"min": 1}, "alt": {"min": 1, "max": 1}}
FORMULAS = {
    "not": "(NOT {0})",
    "conj": "({0} AND {1})",
    "disj": "({0} OR {1})",
    "imp": "(NOT {0} OR {1})",
    "eq": "(({0} AND {1}) OR NOT ({0} OR {1}))",
}
GENERATED_SIZES = (400, 800, 2500)
Finder = Callable[[Path], list[str]]


class BenchmarkError(Exception):
    pass


class Run(NamedTuple):
    """Seconds, and the names of the dead nodes."""

    wall: float
    cpu: float
    with_imports: float
    dead: list[str]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="FeatureIDE XML files (default: generated ones)")
    parser.add_argument("--runs", type=int, default=21, help="runs of each tool on each model (default: 21)")
    parser.add_argument("--measure", choices=TOOLS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(options.measure, options.models[0])))
        return 0
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if not find_spec("flamapy"):
        parser.error('flamapy is missing: run `make bench`, or `pip install ".[bench]"`')
    # pip does this for what it installs, but not for a checkout.
    compileall.compile_dir(Path(__file__).parent.parent / "cdl_ls", quiet=1)
    print("| Model | Nodes | Rules | Dead | flamapy | cdl-ls | Ratio | CPU ratio ", end="")
    print("| With imports | Explanations |\n" + "| --- " * 10 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for number, model in enumerate(options.models or [generate(size, Path(scratch)) for size in GENERATED_SIZES]):
            try:
                print(compare(model, Path(scratch, str(number)).resolve(), options.runs), flush=True)
            except (BenchmarkError, OSError, ParseError) as error:
                print(f"{model}: {error}", file=sys.stderr)
                return 1
    return 0


def compare(model: Path, folder: Path, count: int) -> str:
    """One row of the table. The tools take turns, so that a busy machine slows them alike."""
    document = simplified(parse(model).getroot())
    folder.mkdir()
    ElementTree(document).write(folder / "model.xml", encoding="utf-8")
    write_workspace(document, folder)
    runs: dict[str, list[Run]] = {tool: [] for tool in TOOLS}
    for _ in range(count):
        for tool, done in runs.items():
            done.append(run_apart(tool, folder))
    dead = runs["flamapy"][0].dead
    for tool, done in runs.items():
        for run in done:
            if run.dead != dead:
                raise BenchmarkError(f"{tool} and flamapy disagree about {sorted(set(run.dead) ^ set(dead))}")
    theirs, ours, explained = runs.values()
    seconds = [median(run.wall for run in done) for done in (theirs, ours)]
    pairs = list(zip(ours, theirs, strict=True))
    ratios = [median(getattr(own, part) / getattr(other, part) for own, other in pairs) for part in Run._fields[:3]]
    extra = median(long.wall - short.wall for long, short in zip(explained, ours, strict=True))
    cells = [model.stem, len(document.findall("struct//*")), len(document.findall("constraints/rule")), len(dead)]
    cells += [*(f"{one:.3f} s" for one in seconds), *(f"{ratio:.2f}" for ratio in ratios), f"{extra:+.3f} s"]
    return f"| {' | '.join(map(str, cells))} |"


def run_apart(tool: str, folder: Path) -> Run:
    """A fresh process has nothing cached from an earlier run."""
    command = [sys.executable, __file__, "--measure", tool, str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BenchmarkError(f"{tool} failed: " + done.stderr.strip().rpartition("\n")[2])
    return Run(*json.loads(done.stdout))


def measure(tool: str, folder: Path) -> Run:
    wall_at_start = time.perf_counter()
    find = TOOLS[tool]()
    cpu_imported, wall_imported = time.process_time(), time.perf_counter()
    dead = find(folder)
    cpu, wall = time.process_time(), time.perf_counter()
    return Run(wall - wall_imported, cpu - cpu_imported, wall - wall_at_start, sorted(dead))


def import_flamapy() -> Finder:
    from flamapy.metamodels.fm_metamodel.transformations import FeatureIDEReader
    from flamapy.metamodels.pysat_metamodel.operations import PySATDeadFeatures
    from flamapy.metamodels.pysat_metamodel.transformations import FmToPysat

    def find(folder: Path) -> list[str]:
        model = FeatureIDEReader(str(folder / "model.xml")).transform()
        return list(PySATDeadFeatures().execute(FmToPysat(model).transform()).get_result())

    return find


def import_cdl_ls(*, explain: bool) -> Finder:
    from cdl_ls.analysis.findings import analyze
    from cdl_ls.workspace.files import ModelFile
    from cdl_ls.workspace.workspace import Workspace

    def find(folder: Path) -> list[str]:
        workspace = Workspace([str(folder)])
        models = [file for file in map(workspace.file, workspace.paths()) if isinstance(file, ModelFile)]
        report = analyze(workspace, models, redundant=False, seconds=600, explain=explain)
        diagnostics = [finding.diagnostic for finding in report.findings + report.folded]
        problems = report.notes + [one.message for one in diagnostics if one.code in ("undecided", "void-model")]
        if problems:
            sys.exit(problems[0])
        return [one.node[-1] for one in diagnostics if one.code == "dead-option"]

    return find


TOOLS: dict[str, Callable[[], Finder]] = {
    "flamapy": import_flamapy,
    "cdl-ls": lambda: import_cdl_ls(explain=False),
    "cdl-ls explaining": lambda: import_cdl_ls(explain=True),
}


def simplified(document: Element) -> Element:
    """The features and constraints alone, in the forms that flamapy's reader takes for what they are."""
    roots = [node for node in document.iterfind("struct/*") if node.tag in GROUP_LIMITS]
    if len(roots) != 1:
        raise BenchmarkError("it is no FeatureIDE model, as `struct` does not hold one root feature")
    result = Element("featureModel")
    SubElement(result, "struct").append(simplified_feature(roots[0], is_mandatory=True))
    constraints = SubElement(result, "constraints")
    for formula in document.iterfind("constraints/rule/*"):
        if formula.tag not in ("graphics", "description", "attribute", "tags"):
            SubElement(constraints, "rule").append(simplified_formula(formula))
    return result


def simplified_feature(feature: Element, *, is_mandatory: bool) -> Element:
    """flamapy takes `mandatory="false"` for true."""
    children = [
        simplified_feature(child, is_mandatory=feature.tag == "and" and child.get("mandatory") == "true")
        for child in feature
        if child.tag in GROUP_LIMITS
    ]
    result = Element(feature.tag if children else "feature", name=feature.get("name", ""))
    if is_mandatory:
        result.set("mandatory", "true")
    result.extend(children)
    return result


def simplified_formula(formula: Element) -> Element:
    """flamapy reads only the first two operands of `conj` and `disj`."""
    if formula.tag == "var":
        return variable(formula.text or "")
    operands = [simplified_formula(operand) for operand in formula]
    if formula.tag in ("conj", "disj") and operands:
        while len(operands) > 1:
            operands = [*operands[2:], operation(formula.tag, *operands[:2])]
        return operands[0]
    if formula.tag not in FORMULAS or len(operands) != (1 if formula.tag == "not" else 2):
        raise BenchmarkError(f"a constraint has `{formula.tag}` with {len(operands)} operands, which is not supported")
    return operation(formula.tag, *operands)


def variable(name: str) -> Element:
    element = Element("var")
    element.text = name
    return element


def operation(tag: str, *operands: Element) -> Element:
    element = Element(tag)
    element.extend(operands)
    return element


def write_workspace(document: Element, folder: Path) -> None:
    """A BOM Model, with an Option Class for each feature that has children and a rule for each constraint."""
    import yaml

    def node(feature: Element) -> dict[str, Any]:
        keys: dict[str, Any] = {"option_class" if len(feature) else "item": feature.get("name")}
        keys |= {"required": True} if feature.get("mandatory") else {}
        return keys | GROUP_LIMITS[feature.tag] | ({"children": list(map(node, feature))} if len(feature) else {})

    def condition(formula: Element) -> str:
        if formula.tag == "var":
            return "'{}'".format((formula.text or "").replace("'", "\\'"))
        return FORMULAS[formula.tag].format(*map(condition, formula))

    def rules() -> Iterator[str]:
        for number, formula in enumerate(document.iterfind("constraints/rule/*"), 1):
            sides = map(condition, formula) if formula.tag in ("imp", "eq") else ("TRUE", condition(formula))
            yield f"-- @rule Constraint {number}\n" + (" REQUIRES " if formula.tag == "eq" else " IMPLIES ").join(sides)

    model = {"model": "Benchmark Model", "bom": True, "children": [node(document[0][0])]}
    (folder / "bench.model.yaml").write_text(yaml.safe_dump(model, sort_keys=False), encoding="utf-8")
    (folder / "bench.cdl").write_text("".join(f"{rule};\n\n" for rule in rules()), encoding="utf-8")


def generate(size: int, folder: Path) -> Path:
    """A seeded model of `size` features and half as many constraints. It is never void: selecting nothing fits."""
    chance = random.Random(size)
    root = Element("and", name="F0")
    groups = [root]
    names: list[str] = []
    while len(names) < size - 1:
        group = groups.pop(chance.randrange(len(groups)))
        for _ in range(min(size - 1 - len(names), size // 20 if group is root else chance.randint(2, 8))):
            names.append(f"F{len(names) + 1}")
            groups.append(SubElement(group, chance.choice(["and", "and", "alt", "or"]), name=names[-1]))
            if group is not root and chance.random() < 0.1:
                groups[-1].set("mandatory", "true")
    constraints = Element("constraints")
    for _ in range(size // 2):
        first, second, third = map(variable, chance.sample(names, 3))
        forms = [
            (first, second),
            (first, operation("not", second)),
            (first, operation("disj", second, third)),
            (operation("conj", first, second), third),
        ]
        SubElement(constraints, "rule").append(operation("imp", *chance.choice(forms)))
    path = folder / f"generated-{size}.xml"
    ElementTree(operation("featureModel", operation("struct", root), constraints)).write(path, encoding="utf-8")
    return path


if __name__ == "__main__":
    sys.exit(main())
