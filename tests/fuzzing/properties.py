"""What must hold for any text. The fuzzer searches for exceptions, and the tests replay what it has found.

A text can hold an edit, as before`removed`inserted`after.
"""

from functools import cache

from cdl_ls.model.incremental import reread_model
from cdl_ls.model.paths import PathIndex
from cdl_ls.model.reader import peek_model_name, read_model
from cdl_ls.model.scenarios import read_scenarios
from cdl_ls.model.yaml_typography import blame_layout, misreadings
from cdl_ls.semantics.check import check_unit
from cdl_ls.semantics.scenarios import check_scenario
from cdl_ls.semantics.scope import Scope
from cdl_ls.source.edits import Edit, apply_edits
from cdl_ls.source.encodings import Encoding
from cdl_ls.source.text import Source
from cdl_ls.source.typography_fixes import naming_culprit
from cdl_ls.syntax.document import Document
from cdl_ls.syntax.formatter import Style, format_document
from tests.fixtures import LAMP, ROOM
from tests.model.test_incremental import everything
from tests.syntax.test_formatter import content
from tests.syntax.test_incremental import shape

MARK = "`"


def rules(marked):
    old_text, edit = _unmarked(marked)
    document = Document(Source("", old_text))
    if edit:
        shape(document)
        document.edit(edit)
        assert shape(document) == shape(Document(document.source)), "an edit gives another tree than a fresh parse"
    text = document.source.text
    assert document.get_code() == text
    for scope in _scopes():
        for unit in document.units:
            problems = check_unit(scope, unit)
            assert "internal-error" not in [problem.code for problem in problems]
            _assert_inside(unit.text, problems)
    formatted = apply_edits(text, format_document(document, Style(width=40)))
    # A byte-order mark is no part of the first statement.
    assert content(formatted.removeprefix("\ufeff")) == content(text.removeprefix("\ufeff"))


def model(marked):
    text, edit = _unmarked(marked)
    source = Source("", text)
    reading = read_model(source)
    if edit:
        source, before = source.replace(edit.start, edit.end, edit.text), everything(reading)
        fresh = everything(read_model(source))
        assert everything(reread_model(reading, source, keeps_old=True)) == fresh
        assert everything(reading) == before
        reading = reread_model(reading, source)
        assert everything(reading) == fresh
    peek_model_name(source.text)
    assert reading.model or reading.problems
    problems = reading.problems + (misreadings(reading.model) if reading.model else [])
    _assert_inside(source.text, problems + blame_layout(source, problems))
    for node in reading.model.nodes() if reading.model else ():
        places = [node, *map(node.property_location, node.properties)]
        _assert_spans(source.text, [node.extent, *((place.start, place.end) for place in places)])
    _assert_spans(source.text, [(link.start, link.end) for link in reading.model.links] if reading.model else [])


def scenarios(text):
    source = Source("", text)
    reading = read_scenarios(source)
    _assert_inside(text, reading.problems + blame_layout(source, reading.problems))
    _assert_spans(text, [*reading.unread, *((one.start, one.end) for one in [*reading.scenarios, *reading.paths])])
    for scope in _scopes():
        for scenario in reading.scenarios:
            checked = check_scenario(scope, scenario, source, Encoding(), lambda *_: True)
            _assert_inside(text, checked.errors + checked.warnings)


TARGETS = {"rules": rules, "model": model, "scenarios": scenarios}


def _unmarked(marked):
    if marked.count(MARK) < 3:
        return marked, None
    before, removed, inserted, after = marked.split(MARK, 3)
    return before + removed + after, Edit(len(before), len(before + removed), inserted)


@cache
def _scopes():
    """One Model of the original engine, and one of another that has References to it."""
    lamp = read_model(Source("", LAMP)).model
    room = read_model(Source("", ROOM.replace("\n", "\nengine: fce\n", 1))).model
    return Scope(PathIndex(lamp, {})), Scope(PathIndex(room, {link.node: lamp for link in room.links}))


def _assert_inside(text, problems):
    for problem in [*problems, *(naming_culprit(one, text) for one in problems)]:
        assert problem.message
        _assert_spans(text, [(problem.start, problem.end)])
        for item in problem.related:
            _assert_spans(item.source.text if item.source else text, [(item.start, item.end)])
        for fix in problem.fixes:
            _assert_spans(text, [(edit.start, edit.end) for edit in fix.edits])
            # It raises if the edits overlap.
            apply_edits(text, fix.edits)


def _assert_spans(text, spans):
    assert [(start, end) for start, end in spans if not 0 <= start <= end <= len(text)] == [], "outside the text"
