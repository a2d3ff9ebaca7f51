"""Findings as data: a fixture's carets are all that analysis finds, and each fix cures its finding."""

from cdl_ls.analysis.findings import Wishes, analyze
from cdl_ls.source.edits import apply_edits
from cdl_ls.workspace.files import ModelFile
from cdl_ls.workspace.workspace import Workspace


def findings_of(fixture, **wishes):
    workspace = Workspace([str(fixture.root)])
    files = [file for file in map(workspace.file, workspace.paths()) if isinstance(file, ModelFile)]
    return analyze(workspace, files, Wishes(**wishes)).findings


def words_of(finding):
    return " ".join([finding.diagnostic.full_message, *(note.message for note in finding.diagnostic.related)])


def assert_marks_are_the_findings(fixture, **wishes):
    """Carets need only start where the finding does. Their label is a code, and perhaps words after a colon."""
    assert [one.message for name in fixture.texts for one in fixture.diagnostics(name) if one.severity == "error"] == []
    found = sorted(
        (fixture.name(one.source.path), one.diagnostic.start, one.diagnostic.code, words_of(one))
        for one in findings_of(fixture, **wishes)
    )
    wanted = sorted((mark.path, mark.start, *mark.label.partition(": ")[::2]) for mark in fixture.marks)
    assert [one[:3] for one in found] == [one[:3] for one in wanted], found
    for (*_, words), (*_, message) in zip(wanted, found, strict=True):
        assert words in message


def fixed(fixture):
    """Applies the fix of the only finding, and returns that file's text."""
    (finding,) = findings_of(fixture)
    (fix,) = finding.diagnostic.fixes
    text = apply_edits(finding.source.text, fix.edits)
    fixture.write(fixture.name(finding.source.path), text)
    assert findings_of(fixture) == []
    return text
