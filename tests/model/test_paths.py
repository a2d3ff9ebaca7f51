"""The index never expands References. These tests compare it with a plain list of every full path."""

import json
from contextlib import nullcontext
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from cdl_ls.model.paths import PathIndex
from cdl_ls.model.reader import read_model
from cdl_ls.source.text import Source

NAMES = ["A", "B", "C", "M0"]


def children(targets, depth):
    kinds = [st.just({"kind": "boolean"})]
    if targets:
        kinds.append(st.sampled_from(targets).map(lambda target: {"kind": "reference", "to": target}))
    if depth:
        kinds.append(children(targets, depth - 1).map(lambda inner: {"kind": "component", "children": inner}))
    return st.dictionaries(st.sampled_from(NAMES), st.one_of(kinds), max_size=3).map(
        lambda named: [
            {node["kind"]: name} | {k: v for k, v in node.items() if k != "kind"} for name, node in named.items()
        ]
    )


def index_of(documents):
    models = {one["model"]: read_model(Source("", json.dumps(one))).model for one in documents}
    links = {link.node: models[link.target] for model in models.values() for link in model.links}
    return PathIndex(models[documents[0]["model"]], links)


def full_paths(documents):
    by_name = {document["model"]: document for document in documents}

    def below(node, path):
        yield path
        for child in by_name[node["to"]]["children"] if "to" in node else node.get("children", []):
            yield from below(child, (*path, next(iter(child.values()))))

    return list(below(documents[0], (documents[0]["model"],)))


def by_the_rules(paths, names):
    matches = [path for path in paths if path[-len(names) :] == names]
    if names in paths or len(matches) == 1:
        return "unique", names if names in paths else matches[0], 1
    if (paths[0][0], *names) in matches:
        return "shadowed", (paths[0][0], *names), len(matches)
    return "ambiguous" if matches else "unknown", None, len(matches)


@given(
    children(["M1", "M2"], 2),
    children(["M2"], 1),
    children([], 1),
    st.lists(st.sampled_from(NAMES), min_size=1, max_size=3),
    st.booleans(),
)
def test_resolution_and_shortest_paths(top, middle, bottom, stray, as_if_large):
    documents = [{"model": f"M{n}", "children": nodes} for n, nodes in enumerate([top, middle, bottom])]
    thresholds = dict.fromkeys(("_FEW_HEADS", "_FEW_MODELS", "_COST_OF_WALKING_UP"), 0)
    with mock.patch.multiple("cdl_ls.model.paths", **thresholds) if as_if_large else nullcontext():
        compare_with_the_rules(documents, stray)


def compare_with_the_rules(documents, stray):
    index, paths = index_of(documents), full_paths(documents)
    for names in {tuple(stray), *(path[start:] for path in paths for start in range(len(path)))}:
        found = index.resolve(names)
        assert (found.outcome, found.path and found.path.names, found.count) == by_the_rules(paths, names)
        assert len({candidate.names for candidate in found.candidates}) == min(found.count, 10)
    for path in paths:
        tails = [path[start:] for start in reversed(range(len(path)))]
        shortest = next(tail for tail in tails if by_the_rules(paths, tail)[:2] == ("unique", path))
        assert index.shortest_names(index.resolve(path).path) == shortest


def test_a_trillion_paths_are_counted_and_not_listed():
    documents = [
        {"model": f"M{n}", "children": [{"reference": f"R{n}_{copy}", "to": f"M{n + 1}"} for copy in range(10)]}
        for n in range(12)
    ]
    index = index_of([*documents, {"model": "M12", "children": [{"boolean": "Leaf"}]}])
    found = index.resolve(("Leaf",))
    assert (found.outcome, found.count, len(found.candidates)) == ("ambiguous", 10**12, 10)
    assert index.resolve((*(f"R{n}_7" for n in range(12)), "Leaf")).outcome == "unique"
