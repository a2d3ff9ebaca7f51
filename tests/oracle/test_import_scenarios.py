SCENARIOS = """\
model: Kayak
scenarios:
  - name: Plywood
    select: [Plywood, Wing]
    set: {Deck.Hatches: 1, Kayak.Hull.Length: 5}
    expect: {conflict: false}
"""


def test_scenarios_follow_renamed_and_moved_nodes(bring_in, oracle, out, run):
    bring_in()
    out.write("kayak.test.yaml", SCENARIOS)
    oracle.change("Plywood", new_name="Wing")
    oracle.change("Hatches", parent_id=1001)
    oracle.change("Length", parent_id=1006)
    oracle.change("Kayak", new_name="Sea Kayak")
    assert "in kayak.test.yaml, to go on naming the same nodes" in bring_in().out
    assert out["kayak.test.yaml"] == (
        SCENARIOS.replace("model: Kayak", "model: Sea Kayak")
        .replace("[Plywood, Wing]", "[Material.Wing, Blades.Wing]")
        .replace("Deck.Hatches: 1, Kayak.Hull.Length", "Hatches: 1, \"'Sea Kayak'.Deck.Length\"")
    )
    assert run("check", "out").status == 0


def test_a_path_to_a_deleted_node_does_not_take_another(bring_in, oracle, out, run):
    bring_in()
    out.write("kayak.test.yaml", SCENARIOS)
    oracle.change("Wing", deleted_flag="1")
    oracle.node(1020, 1006, "Wing", 261, feature_type=3)
    assert "`Wing` at kayak.test.yaml:4 names `Kayak.'Spare Paddle'.Blades.Wing`, which is deleted" in bring_in().out
    assert "kayak.test.yaml:4:23: error[unknown-node]" in run("check", "out").out


def test_a_second_model_leaves_no_doubt(bring_in, out, run):
    out.write("desk.model.yaml", "model: Desk\nchildren: [boolean: Oiled]\n")
    out.write("kayak.test.yaml", "# Ours\n---\nscenarios: [{name: A, expect: {available: Oiled}}]\n")
    out.write("flow.test.yaml", "{scenarios: []}")
    bring_in()
    assert out["kayak.test.yaml"].startswith("# Ours\n---\nmodel: Desk\nscenarios:")
    assert out["flow.test.yaml"] == "{model: Desk, scenarios: []}"
    assert ("kayak.model.yaml" in out.all(), run("check", "out").status) == (True, 0)


def test_a_moved_node_stays_in_its_instance(bring_in, oracle, out, run):
    text = 'model: Kayak\nscenarios:\n- name: A\n  select: ["{0}[2].{1}"]\n  expect: {{values: {{{2}: 2}}}}\n'
    bring_in()
    out.write("kayak.test.yaml", text.format("'Spare Paddle'", "Blades.Wing", "Spare Paddle.InstanceCount()"))
    oracle.change("Wing", parent_id=2000)
    oracle.change("Spare Paddle", new_name="Spare", parent_id=1006)
    bring_in()
    assert out["kayak.test.yaml"] == text.format("Spare", "Wing", "Spare.InstanceCount()")
    assert run("check", "out").status == 0
