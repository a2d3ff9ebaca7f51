import random
from bisect import bisect_right

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cdl_ls.source.edits import Edit, apply_edits, difference
from cdl_ls.source.offsets import Offsets
from cdl_ls.source.text import Source

texts = st.text(alphabet="ab\r\n\f\u2028😀é", max_size=20)


def line_starts(source):
    return [source.line_starts[line] for line in range(len(source.line_starts))]


@given(texts, st.data())
def test_the_line_index_follows_edits(text, data):
    source = Source("", text)
    for _ in range(6):
        assert line_starts(source) == line_starts(Source("", source.text))
        start = data.draw(st.integers(0, len(source.text)))
        source = source.replace(start, data.draw(st.integers(start, len(source.text))), data.draw(texts))
        places = range(len(source.text) + 1)
        assert [source.position(at) for at in places] == [Source("", source.text).position(at) for at in places]


@pytest.mark.parametrize(("unit", "column"), [("utf-8", 6), ("utf-16", 3), ("utf-32", 2)])
def test_columns_count_in_the_unit_asked_for(unit, column):
    source = Source("", "a\f\u2028\x85\r\né😀x")
    assert source.position(source.text.index("x"), unit) == (1, column)
    assert source.offset(1, column, unit) == source.text.index("x")


def test_positions_past_the_end_are_clamped():
    source = Source("", "abc\r\nde")
    assert source.offset(0, 99) == len("abc")
    assert source.offset(1, 99) == source.offset(99, 0) == len(source.text)


@given(texts, texts)
def test_a_difference_turns_one_text_into_the_other(old, new):
    assert apply_edits(old, [difference(old, new)]) == new


def test_a_difference_is_the_smallest():
    assert difference("one two three", "one 2 three") == Edit(len("one "), len("one two"), "2")


def test_overlapping_edits_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        apply_edits("abcdef", [Edit(0, 3, ""), Edit(2, 4, "")])


def test_offsets_follow_splices_across_blocks():
    chance = random.Random(1)
    plain = list(range(0, 3000, 3))
    offsets = Offsets(plain)
    for _ in range(300):
        first = chance.randint(1, len(plain))
        stop = min(first + chance.choice((0, 1, 5, 450)), len(plain))
        added = [plain[first - 1] + 1 + step for step in range(chance.choice((0, 1, 5, 450)))]
        growth = len(added) + chance.randint(0, 3)
        offsets = offsets.splice(first, stop, added, growth)
        plain[first:] = added + [value + growth for value in plain[stop:]]
        assert [offsets[index] for index in range(len(offsets))] == plain
        place = chance.randint(-1, plain[-1] + 1)
        assert offsets.index_at(place) == bisect_right(plain, place) - 1
