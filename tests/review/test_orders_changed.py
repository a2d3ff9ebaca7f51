from datetime import date

import pytest

from cdl_ls.review.diff.comparison import Version, compare
from cdl_ls.review.orders.changes import ModelVersion, order_changes, renames_in
from cdl_ls.review.orders.files import OrderFile
from cdl_ls.source.effectivity import Occasion
from tests.fixtures import Project
from tests.review.test_orders import DESK

COLUMNS = "Order,Wood,Finish,Extras,Legs\nA,Oak,Matt,Rail,4 x Steel\nB,Pine,Glossy,,Steel\nC,Oak,Glossy,none,Brass\n"
LINES = "Order,Item,Quantity\nA,Steel,4\nA,Oak,1\nA,Key,1\nA,Unit[2].Code,1\nB,Brass,1\nB,Pad,0\n"


@pytest.fixture
def changed(tmp_path):
    """What some replacements in the Desk's files do to the orders, a line each."""

    def changed(sheet, *replacements):
        text = DESK
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        projects = [Project(tmp_path / name, one) for name, one in (("old", DESK), ("new", text))]
        old, new = (ModelVersion(one.workspace, one.workspace.file(one.path("desk.model.yaml"))) for one in projects)
        (difference,) = compare(*(Version(one[0], [one[1]]) for one in (old, new)), day=None, usage=None, seconds=None)
        (tmp_path / "orders.csv").write_text(sheet)
        file, occasion = OrderFile(str(tmp_path / "orders.csv")), Occasion(date(2026, 1, 1))
        found = order_changes(file, old, new, occasion, renames_in(difference.nodes), values_may_differ=True)
        assert found.unjudged == []
        return [f"{one.order}: {one.old} to {one.new}. {one.reason}" for one in found.verdicts] + [
            f"{one.order}: {one.node.spelling} from {one.old} to {one.new}" for one in found.repriced
        ]

    return changed


def test_orders_that_break_and_orders_that_mend(changed):
    broken, mended = changed(COLUMNS, ("Oak EXCLUDES Glossy", "Pine EXCLUDES Glossy"))
    assert broken.startswith("B: valid to invalid.")
    assert broken.endswith("Pine excludes Glossy.")
    assert mended.startswith("C: invalid to valid.")
    assert mended.endswith("Oak excludes Glossy.")


def test_totals_are_as_finishing_gives_them(changed):
    assert changed(COLUMNS, ("10 * Steel", "12.5 * Steel"), ("Price", "Cost")) == [
        "A: Cost from 40 to 50",
        "B: Cost from 10 to 12.5",
    ]


@pytest.mark.parametrize("sheet", [COLUMNS, LINES])
@pytest.mark.parametrize(
    "renames",
    [
        [("Oak", "Teak"), ("Wood", "Timber"), ("Steel", "Iron"), ("Legs", "Feet")],
        [("Unit", "Pedestal"), ("Locks", "Closures"), ("Code", "Dial"), ("Desk", "Table")],
    ],
)
def test_a_rename_breaks_no_order(changed, sheet, renames):
    assert changed(sheet, *renames) == []


def test_an_order_keeps_its_node_when_another_takes_the_name(changed):
    assert changed(COLUMNS, ("Oak", "Teak"), ('"007"]', '"007", {option: Oak, id: "30"}]')) == []


def test_a_deleted_feature_breaks_the_orders_that_chose_from_it(changed):
    (broken,) = changed(COLUMNS, ("  - {feature: Extras", "  # "), ("Hook IMPLIES Rail;", "TRUE IMPLIES TRUE;"))
    assert broken.startswith("A: valid to unknown-item.")


def test_a_new_item_that_a_rule_demands(changed):
    (broken,) = changed(
        LINES,
        ("      - {item: Pad}\n", "      - {item: Pad}\n      - {item: Wax}\n"),
        ("Oak EXCLUDES Glossy", "Oak IMPLIES Wax"),
    )
    assert broken.startswith("A: valid to incomplete. It needs Wax")


def test_a_file_for_another_model_has_no_orders(changed):
    assert changed("Order,Colour\nA,Red\n", ("Oak EXCLUDES", "Pine EXCLUDES")) == []
