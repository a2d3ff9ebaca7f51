"""No scenario fails, or with `strict` passes, on the strength of something that was left free."""

import pytest

from cdl_ls.analysis.scenarios import Runner
from cdl_ls.workspace.workspace import Workspace
from tests.analysis.racks import rack
from tests.fixtures import lines


@pytest.mark.parametrize(
    "case",
    lines("""
        NotTrue Quiet IMPLIES Sink; → deselect: [Quiet], expect: {selected: [Sink]} → undecided
        NotTrue Quiet IMPLIES Sink; → deselect: [Quiet, Sink], expect: {conflict: true} → undecided
        NotTrue Quiet IMPLIES Sink; → expect: {excluded: [Sink]} → failed
        NotTrue Quiet REQUIRES Sink; → expect: {selected: [Archive]} → failed
        NotTrue Quiet REQUIRES Sink; → deselect: [Sink], expect: {selected: [Sink]} → failed
        NotTrue Quiet REQUIRES Sink; → expect: {available: [Archive]} → passed
        NotTrue Quiet IMPLIES Sink; → expect: {available: [Sink]} → passed, unless strict
        NotTrue Quiet IMPLIES Sink; → select: [Sink], expect: {conflict: false} → passed
        NotTrue Quiet IMPLIES Sink; → deselect: [Sink], expect: {conflict: false} → passed, unless strict
        NotTrue Quiet DEFAULTS Sink; → finish: true, expect: {selected: [Sink]} → undecided
        NotTrue Quiet DEFAULTS Sink; Quiet IMPLIES Fan; → finish: true, select: [Quiet], expect: {excluded: [Fan]} → failed
        NotTrue Quiet DEFAULTS Sink; → expect: {selected: [Sink]} → failed
        Quiet IMPLIES Sinkk; → select: [Quiet], expect: {selected: [Sink]} → undecided
        Quiet IMPLIES Sink Sink; → select: [Quiet], expect: {selected: [Sink]} → undecided
        Quiet IMPLIES Sink Sink; → expect: {selected: [Archive]} → failed
        CONTRIBUTE Price TO Price; → expect: {values: {Price: 0}} → undecided
        CONTRIBUTE Price + Sink TO Price; → expect: {selected: [Sink]} → failed
        CONTRIBUTE Sinkk TO Price; CONTRIBUTE Price TO Mass; → expect: {values: {Mass: 0}} → undecided
        CONTRIBUTE Finish.Selection().Property("Kg") TO Mass; → expect: {values: {Mass: {max: 3}}} → undecided
        CONTRIBUTE Finish.Selection().Property("Kg") TO Mass; → expect: {values: {Mass: {max: 2}}} → failed
        CONTRIBUTE Sin(Width) - Sin(Width) TO Price; → expect: {values: {Price: 0}} → undecided
        CONTRIBUTE Sin(Width) TO Price; → expect: {values: {Price: 5}} → failed
        CONTRIBUTE Sin(Width) TO Price; → set: {Width: 1}, expect: {values: {Price: {max: 0.8}}} → failed
        Sin(Width) < 2 IMPLIES Sink OR Fan; → expect: {selected: [Sink]} → failed
        CONTRIBUTE 2 TO Width.MaxValue(); → set: {Width: 200}, expect: {conflict: true} → undecided
    """),
)
def test_verdicts(project, tmp_path, case):
    rules, scenario, expected = map(str.strip, case.split("→"))
    rack(project, f"-- @rule Odd\n{rules}", more=f"#- rack.test.yaml\nscenarios:\n  - {{name: It, {scenario}}}\n")
    workspace = Workspace()
    workspace.set_folders([str(tmp_path)])
    file = workspace.file(str(tmp_path / "rack.test.yaml"))
    (usual,), (strict,) = (Runner(workspace, strict=strict).run(file) for strict in (False, True))
    assert (usual.status, strict.status) == (expected.split(",")[0], "undecided" if "," in expected else expected)
    assert len(usual.notes) == ("," in expected)
    if strict.status == "undecided":
        assert ('rule "Odd"' in strict.remarks[0].text, strict.is_out_of_time) == (True, False)
