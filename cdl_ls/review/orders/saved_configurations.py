"""An order as Oracle has saved it: a tree of rows from CZ_CONFIG_ITEMS, as `cdl-ls queries --orders` selects them."""

from __future__ import annotations

from cdl_ls.analysis.results import Choice
from cdl_ls.model.paths import NodePath
from cdl_ls.review.orders.cells import value_in
from cdl_ls.review.orders.names import Address, Catalogue, ambiguity, within
from cdl_ls.review.orders.orders import Contents, UnusableError, added_up
from cdl_ls.semantics.choices import has_instances
from cdl_ls.sheets.cells import Numbers
from cdl_ls.sheets.tables import Row

NEEDED = {"config_hdr_id", "ps_node_id"}
READ = (
    "config_item_id",
    "parent_config_item_id",
    "ps_node_id",
    "ps_node_name",
    "instance_nbr",
    "item_num_val",
    "item_val",
    "deleted_flag",
)


def name_of(row: Row) -> str:
    header, revision = row.label("config_hdr_id"), row.label("config_rev_nbr")
    return f"{header} rev {revision}" if header and revision else header


def contents_of(catalogue: Catalogue, rows: list[Row], numbers: Numbers) -> Contents:
    scope = catalogue.scope
    choices: list[Choice] = []
    decided: list[NodePath] = []
    rows = [row for row in rows if row["deleted_flag"] != "1" and (row["ps_node_id"] or row["ps_node_name"])]
    for row, path in _placed(catalogue, rows, numbers):
        kind = path.node.kind
        if kind in ("feature", "option"):
            decided.append(path if kind == "feature" else path.parent or path)
        is_in_text = kind == "text" or (kind in ("boolean", "integer", "decimal") and not row["item_num_val"])
        key = "item_val" if is_in_text else "item_num_val"
        if has_instances(path) and scope.role(path.node) != "bom_model":
            choices.append(Choice(path, True))
        elif kind not in ("feature", "connector"):
            choices += value_in(scope, Address(path), row, key, numbers)
    return Contents("saved", added_up(scope, choices), list(dict.fromkeys(decided)))


def _placed(catalogue: Catalogue, rows: list[Row], numbers: Numbers) -> list[tuple[Row, NodePath]]:
    """From the top down, as a node's parent tells the copies of a Model apart."""
    ids = {numbers.id(row, "config_item_id") for row in rows} - {None}
    children: dict[int | None, list[Row]] = {}
    for row in sorted(rows, key=lambda row: numbers.whole(row, "instance_nbr") or 0):
        parent = numbers.id(row, "parent_config_item_id")
        is_child = parent in ids and parent != numbers.id(row, "config_item_id")
        children.setdefault(parent if is_child else None, []).append(row)
    pending: list[tuple[Row, NodePath | None]] = [(row, None) for row in children.pop(None, [])]
    placed = []
    # Oracle's numbers have gaps where an instance was deleted, so instances are counted afresh.
    counts: dict[NodePath, int] = {}
    for row, above in pending:
        path = _node(catalogue, row, above, numbers)
        if has_instances(path):
            counts[path] = counts.get(path, 0) + 1
            path = path.instance(counts[path])
        placed.append((row, path))
        pending += [(child, path) for child in children.pop(numbers.id(row, "config_item_id"), [])]
    for row, *_ in children.values():
        raise row.error("its parents go in a circle.")
    return placed


def _node(catalogue: Catalogue, row: Row, above: NodePath | None, numbers: Numbers) -> NodePath:
    number, name, scope = numbers.id(row, "ps_node_id"), row.written("ps_node_name"), catalogue.scope
    if number is not None and above is None and number == scope.index.root.node.setting("project"):
        return scope.index.root
    found = catalogue.with_id(str(number))
    if not found and above and name:
        found = [one.path.first for one in catalogue.find(name, above.first)]
    found = found or [one.path for one in catalogue.find(name)] or [catalogue.only(name or str(number)).path]
    if above and (below := [path for path in found if above.first in path.lineage[:-1]]):
        found = [within(path, above) for path in [one for one in below if one.parent == above.first] or below]
    if len(found) > 1:
        raise UnusableError("unknown-item", ambiguity(scope, name or str(number), found))
    return found[0]
