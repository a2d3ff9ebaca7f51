"""Measures analysis against baseline.py, and prints the table of docs/performance.md, which gives the method."""

from __future__ import annotations

import argparse
import compileall
import json
import math
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, ParseError

import cars
import feature_models
import order_sheets
import products
from baseline import read_document, unpacked
from client import CDL_LS, BenchmarkError, Client
from figures import Figure, cell, paired
from workspaces import ROOT_RULES

Rows = Callable[[], Iterator[Figure]]

HERE = Path(__file__).parent
_BASELINE = [sys.executable, str(HERE / "baseline.py")]
_NO_TARGET = math.inf
# The smaller a model is, the more of our time is start-up. So a target goes by its size.
_ROWS_OF_A_BIG_CAR = 50_000
_NODES_OF_A_MEDIUM_MODEL = range(1_000, 5_000)
_ORDERS, _CLICKS_IN_AN_ORDER = 3, 5


class Run(NamedTuple):
    """The CPU time and the peak memory of a process and its children."""

    seconds: float
    megabytes: float
    output: bytes


class Bench:
    def __init__(self, scratch: Path, turns: int) -> None:
        self._scratch, self._turns = scratch, range(turns)

    def saved(self, name: str, document: Element) -> Path:
        path = self._scratch / f"{name}.xml"
        ElementTree(document).write(path, encoding="utf-8")
        return path

    def model(self, path: Path) -> Iterator[Figure]:
        document, name = read_document(path), path.name.removesuffix(".gz").removesuffix(".xml")
        if cars.is_car(document):
            return self._car(name, path, cars.read(document))
        if not feature_models.features(document):
            raise BenchmarkError("it is neither a FeatureIDE model nor an XCSP one")
        return self._feature_model(name, path, document)

    def large(self) -> Iterator[Figure]:
        folder = self._folder()
        _run(sys.executable, HERE / "workspaces.py", "large", folder)
        _dead_nodes(folder)
        runs, checks = zip(*[(_cdl_ls("analyze", folder), _cdl_ls("check", folder)) for _ in self._turns], strict=True)
        yield paired("large, against its cold check", _seconds(runs), _seconds(checks), 4)
        yield Figure("large, peak memory, against 500 MB", max(run.megabytes for run in runs), 500, 1, unit="MB")

    def diff(self) -> Iterator[Figure]:
        folder = self._folder()
        _run(sys.executable, HERE / "workspaces.py", "large", folder)
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Large"]):
            _run("git", "-C", folder, "-c", "user.name=Bench", "-c", "user.email=bench@example.com", *words)
        rules = folder / ROOT_RULES
        rules.write_bytes(rules.read_bytes().replace(b" IMPLIES ", b" EXCLUDES ", 1))
        diff = partial(_cdl_ls, "diff", "HEAD", "--root", folder, "--format", "json")
        runs, checks = zip(*[(diff(), _cdl_ls("check", folder)) for _ in self._turns], strict=True)
        if (verdict := json.loads(runs[0].output)[0]["verdict"]) in ("same", "undecided"):
            raise BenchmarkError(f"the edit is said to be {verdict}")
        yield paired("large, `diff` of one edited rule, against its cold check", _seconds(runs), _seconds(checks), 3)

    def product(self, folder: Path | None) -> Iterator[Figure]:
        name = folder.name if folder else "generated-product"
        if folder is None:
            products.write_workspace(folder := self._folder())
        turns = [(_product_clicks(folder, turn), _cdl_ls("check", folder).seconds) for turn in self._turns]
        ours, checks = zip(*turns, strict=True)
        yield paired(f"{name}, a warm click with its ranges, against its cold check", ours, checks, 1)

    def orders(self, files: list[Path] | None) -> Iterator[Figure]:
        """`files` are a car and its sales."""
        model, sold = files or (self.saved("generated-car", cars.generate()), self._scratch / "sales.txt")
        if not files:
            sold.write_text(cars.generate_sales())
        car, sales = cars.read(read_document(model)), cars.read_sales(unpacked(sold).decode())
        cars.write_workspace(car, folder := self._folder(), as_tables=True)
        name, sheets = model.name.removesuffix(".gz").removesuffix(".xml"), self._folder()
        sheet = order_sheets.car_sheet(sales, sheets / "sold.csv")
        turns = [(_orders(folder, sheet), _run(*_BASELINE, "orders", model, sold)) for _ in self._turns]
        ours, theirs = zip(*turns, strict=True)
        invalid = [f"SO{number}" for number in json.loads(theirs[0].output)["invalid"]]
        _require_same("invalid", [line.split(":")[0] for line in ours[0].output.decode().splitlines()[:-1]], invalid)
        yield paired(f"{name}, {len(sales):,} orders", _seconds(ours), _seconds(theirs), 2)
        yield self._tenfold(
            f"{name}, orders as sold",
            folder,
            len(sales),
            lambda count: order_sheets.car_sheet(sales * (count // len(sales)), sheets / f"{count}.csv"),
        )
        yield self._tenfold(
            f"{name}, orders changed at random",
            folder,
            1000,
            lambda count: order_sheets.car_sheet(order_sheets.spoilt(car, sales, count), sheets / f"{count}.csv"),
        )
        products.write_workspace(folder := self._folder())
        yield self._tenfold(
            "generated-product, orders with quantities",
            folder,
            200,
            lambda count: order_sheets.cabinet_sheet(count, sheets / f"{count}.csv"),
        )

    def _tenfold(self, what: str, folder: Path, count: int, sheet_of: Callable[[int], Path]) -> Figure:
        sheets = sheet_of(10 * count), sheet_of(count)
        many, few = zip(*[[_orders(folder, sheet).seconds for sheet in sheets] for _ in self._turns], strict=True)
        return paired(f"{what}: {10 * count:,} against {count:,}", many, few, 10)

    def _car(self, name: str, path: Path, car: cars.Car) -> Iterator[Figure]:
        is_big = sum(len(table.rows) for table in car.tables) >= _ROWS_OF_A_BIG_CAR
        for form, most in ({"`@table`": 1.5} if is_big else {"COMPATIBLE": 15, "`@table`": 4}).items():
            cars.write_workspace(car, folder := self._folder(), as_tables=form != "COMPATIBLE")
            yield self._analysis(f"{name} as {form}", folder, "findings", path, most)
        yield self._report(name, folder)

    def _feature_model(self, name: str, path: Path, document: Element) -> Iterator[Figure]:
        feature_models.write_workspace(document, folder := self._folder())
        size = len(feature_models.features(document))
        is_medium, is_small = size in _NODES_OF_A_MEDIUM_MODEL, size < _NODES_OF_A_MEDIUM_MODEL.start
        most = _NO_TARGET if is_small else 1.5 if is_medium else 1
        yield self._analysis(f"{name}, all findings with reasons", folder, "explain", path, most)
        yield self._report(name, folder)
        if is_medium:
            ours, theirs = zip(*[_clicks(folder, path) for _ in self._turns], strict=True)
            yield paired(f"{name}, a warm click", ours, theirs, 1.5)

    def _analysis(self, what: str, folder: Path, task: str, model: Path, most: float) -> Figure:
        dead = _dead_nodes(folder)
        turns = [(_cdl_ls("analyze", folder), _run(*_BASELINE, task, model)) for _ in self._turns]
        ours, theirs = zip(*turns, strict=True)
        _require_same("dead", dead, json.loads(theirs[0].output)["dead"])
        return paired(what, _seconds(ours), _seconds(theirs), most)

    def _report(self, name: str, folder: Path) -> Figure:
        page = self._folder() / "report.html"
        turns = [(_cdl_ls("report", folder, "--out", page), _cdl_ls("analyze", folder)) for _ in self._turns]
        if "The time ran out" in page.read_text("utf-8"):
            raise BenchmarkError("its report is undecided")
        ours, theirs = zip(*turns, strict=True)
        return paired(f"{name}, `report` against `analyze`", _seconds(ours), _seconds(theirs), 6)

    def _folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))


def _run(*command: str | Path, may_object: bool = False) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        errors.seek(0)
        if os.waitstatus_to_exitcode(status) not in (0, may_object):
            raise BenchmarkError(f"{' '.join(map(str, command[1:]))} fails: {errors.read().decode().strip()[-300:]}")
        return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, output.read())


_cdl_ls = partial(_run, *CDL_LS)


def _orders(folder: Path, sheet: Path) -> Run:
    return _cdl_ls("orders", sheet, "--root", folder, may_object=True)


def _seconds(runs: Collection[Run]) -> list[float]:
    return [run.seconds for run in runs]


def _dead_nodes(folder: Path) -> list[str]:
    """From a run that is not timed, as only JSON lists each of them."""
    findings = json.loads(_cdl_ls("analyze", "--format", "json", folder).output)
    for finding in findings:
        if finding["code"] == "undecided":
            raise BenchmarkError(f"undecided: {finding['message']}")
    return [finding["node"][-1] for finding in findings if finding["code"] == "dead-option"]


def _clicks(folder: Path, model: Path) -> tuple[float, float]:
    """The mean seconds of a click in a new server that has answered once, and in the baseline."""
    clicks = json.loads(_run(*_BASELINE, "clicks", model).output)["clicks"]
    file = folder / feature_models.MODEL_FILE
    choices: list[dict[str, object]] = []
    with Client(folder) as client:
        client.open(file)
        client.settle()
        ask = partial(client.request, "cdl-ls/try", {"uri": file.as_uri(), "choices": choices, "unasked": 0})
        paths = {node["path"][-1]: node["path"] for node in ask()["nodes"]}
        start = client.cpu_seconds()
        for click in clicks:
            choices.append({"path": paths[click["select"]], "value": True})
            nodes = [node for node in ask()["nodes"] if len(node["path"]) > 1]
            for state, key in (("excluded", "dead"), ("selected", "always")):
                _require_same(state, [node["path"][-1] for node in nodes if node.get("state") == state], click[key])
        return (client.cpu_seconds() - start) / len(clicks), mean(click["seconds"] for click in clicks)


def _product_clicks(folder: Path, seed: int) -> float:
    """The mean seconds of a click on a node that is available, in a new server that has answered once."""
    file = max(folder.rglob("*.model.yaml"), key=lambda path: path.stat().st_size, default=None)
    if file is None:
        raise BenchmarkError("it has no Model file")
    chance, clicks = random.Random(seed), 0
    choices: list[dict[str, object]] = []
    with Client(folder) as client:
        client.open(file)
        client.settle()
        ask = partial(client.request, "cdl-ls/try", {"uri": file.as_uri(), "choices": choices, "unasked": 0})
        first, start = ask()["nodes"], client.cpu_seconds()
        for _ in range(_ORDERS):
            choices.clear()
            nodes = first
            while len(choices) < _CLICKS_IN_AN_ORDER:
                available = [node for node in nodes if node.get("state") == "available" and node["isSelectable"]]
                if not available:
                    break
                choices.append({"path": chance.choice(available)["path"], "value": True})
                nodes, clicks = ask()["nodes"], clicks + 1
                for node in nodes:
                    if any(word in node.get("range", "") for word in ("perhaps narrower", "undecided")):
                        raise BenchmarkError(f"{node['spelling']} is {node['range']} after {choices}")
        return (client.cpu_seconds() - start) / max(clicks, 1)


def _require_same(state: str, ours: list[str], theirs: list[str]) -> None:
    if disputed := sorted(set(ours) ^ set(theirs)):
        raise BenchmarkError(f"cdl-ls and the baseline disagree on whether {len(disputed)} are {state}: {disputed[:5]}")


def _print_rows(name: str, measure: Rows) -> bool:
    """Whether all targets are met. A model that fails does not stop the others."""
    are_met = True
    try:
        for figure in measure():
            text, is_missed = cell(figure)
            are_met &= not is_missed
            print(f"| {figure.what} | {'' if figure.most == _NO_TARGET else f'{figure.most:g}'} | {text} |", flush=True)
    except (BenchmarkError, OSError, ParseError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return False
    return are_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="FeatureIDE or XCSP files (default: a generated car)")
    parser.add_argument("--product", type=Path, metavar="FOLDER", help="a workspace (default: a generated one)")
    parser.add_argument("--orders", nargs=2, type=Path, metavar=("CAR", "SALES"), help="default: generated ones")
    parser.add_argument("--runs", type=int, default=5, help="turns of each tool on each row (default: 5)")
    parser.add_argument("--only", default="", metavar="WORD", help="only the models whose names hold this word")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    # pip does this for what it installs, but not for a checkout.
    for folder in (HERE, HERE.parent / "cdl_ls"):
        compileall.compile_dir(folder, quiet=1)
    print("| What | Highest ratio allowed | Result |\n| --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch).resolve(), options.runs)
        paths = options.models or [bench.saved("generated-car", cars.generate())]
        paths.append(bench.saved("generated-2500", feature_models.generate(2500)))
        groups: dict[str, Rows] = {str(path): partial(bench.model, path) for path in paths}
        groups["product"] = partial(bench.product, options.product and options.product.resolve())
        groups["orders"] = partial(bench.orders, options.orders)
        groups["large"] = bench.large
        groups["diff"] = bench.diff
        outcomes = [_print_rows(name, rows) for name, rows in groups.items() if options.only in Path(name).name]
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
