"""The `cdl-ls/try` request, through a real server and its real worker."""

import os
import signal

from tests.cli.test_try import RACK
from tests.server.solver_client import DESK, LOFT, OUTDOOR

QUIET = {"analysis": False}
OAK = {"path": ["Desk", "Wood", "Oak"], "value": True}


def attempt(client, *choices, name="desk.cdl", **more):
    result = client.ask("cdl-ls/try", uri=client.uri(name), choices=choices, **more)
    return result, {node["spelling"]: node for node in result["nodes"]}


def test_choices_have_consequences_with_reasons_and_follow_edits(connect):
    client = connect(DESK + "#- desk.test.yaml\nscenarios: []", settings=QUIET)
    result, nodes = attempt(client, OAK)
    assert (result["model"], result["modelUri"]) == ("Desk", client.uri("desk.model.yaml"))
    assert list(nodes) == ["Desk", "Wood", "Oak", "Pine", "Ash", "Glossy", "Drawers", "Price"]
    assert [nodes[name]["state"] for name in ("Oak", "Pine", "Glossy")] == ["selected", "excluded", "selected"]
    assert [name for name, node in nodes.items() if node["isSettable"]] == ["Drawers"]
    assert nodes["Price"]["range"] == "100 to 130"
    (cause,) = nodes["Glossy"]["reason"]["causes"]
    assert client.covered(cause["location"]["uri"], cause["location"]["range"]).startswith("Oak IMPLIES Glossy")
    assert nodes["Glossy"]["reason"]["choices"] == [OAK["path"]]

    unfit = [{"path": ["Desk", "Teak"], "value": True}, {"path": ["Desk", "Price"], "value": True}]
    unfit.append({"path": ["Desk", "Drawers"], "value": "many"})
    result, nodes = attempt(client, {"path": ["Desk", "Drawers"], "value": "2"}, *unfit, name="desk.test.yaml")
    assert (nodes["Price"]["value"], nodes["Glossy"]["state"]) == ("120", "available")
    assert [one["path"] for one in result["dropped"]] == [one["path"] for one in unfit]

    client.open("desk.cdl")
    client.write("desk.cdl", client.project.texts["desk.cdl"] + OUTDOOR)
    result, nodes = attempt(client, OAK)
    assert (result["verdict"], "state" in nodes["Oak"]) == ("conflict", False)
    assert {one["name"] for one in result["conflict"]["causes"]} == {'rule "Gloss"', 'rule "Outdoor"'}

    options = ", ".join(f"O{number}" for number in range(50))
    client.open("desk.model.yaml")
    client.write("desk.model.yaml", f"{{model: Desk, children: [{{feature: F, options: [{options}]}}]}}")
    _, nodes = attempt(client, {"path": ["Desk", "F", "O0"], "value": True}, explain=[["Desk", "F", "O49"]])
    assert ["reason" in nodes[name] for name in ("O1", "O48", "O49")] == [True, False, True]


def test_unasked_is_how_many_reasons_come_beside_those_asked_for(connect):
    client = connect(DESK, settings=QUIET)

    def explained(**more):
        return [name for name, node in attempt(client, OAK, **more)[1].items() if "reason" in node]

    usual = explained()
    assert usual[-1] == "Price"
    assert explained(unasked=None) == explained(unasked=10**30) == usual
    assert explained(unasked=0) == []
    assert explained(unasked=2, explain=[["Desk", "Price"]]) == [*usual[:2], "Price"]
    for wrong in (-1, 1.5, "3", True, []):
        error = client.reply(client.request("cdl-ls/try", uri=client.uri("desk.cdl"), unasked=wrong))["error"]
        assert (error["code"], "`unasked`" in error["message"]) == (-32602, True)


def test_with_analysis_off_no_worker_starts_and_what_cannot_be_tried_gets_a_clear_answer(connect):
    client = connect(DESK + OUTDOOR + "#- broken/b.model.yaml\nmodel: [", settings=QUIET)
    assert client.status("done") == "No Model was analysed."
    assert (client.codes("desk.model.yaml"), client.workers()) == ([], [])
    for name, words in (("broken/b.model.yaml", "b.model.yaml cannot be loaded"), ("notes.txt", "no Model")):
        result, _ = attempt(client, name=name)
        assert (result["verdict"], words in result["message"]) == ("error", True)
    for params in ({}, {"uri": "a", "choices": [{"path": [], "value": True}]}, {"uri": "a", "explain": ["Desk"]}):
        assert client.reply(client.request("cdl-ls/try", **params))["error"]["code"] == -32602


def test_a_slow_trial_blocks_nothing_and_gets_exactly_one_reply(connect):
    client = connect(LOFT + "#- cdl.toml\nanalysis.time_limit = 600", settings=QUIET)
    uri = client.uri("loft/loft.cdl")
    client.open("loft/loft.cdl")
    crashed = client.request("cdl-ls/try", uri=uri)
    os.kill(client.worker(), signal.SIGTERM)
    assert "signal 15" in client.reply(crashed)["result"]["message"]

    superseded, cancelled = client.request("cdl-ls/try", uri=uri), client.request("cdl-ls/try", uri=uri)
    assert client.reply(superseded)["error"]["code"] == -32800
    assert client.ask("cdl-ls/modelOf", textDocument={"uri": uri})["path"] == ["Loft"]
    client.send({"method": "$/cancelRequest", "params": {"id": cancelled}})
    assert client.reply(cancelled)["error"]["code"] == -32800
    outdated = client.request("cdl-ls/try", uri=uri)
    client.write("loft/loft.cdl", "Built EXCLUDES Built;")
    assert client.reply(outdated)["error"]["code"] == -32801
    assert attempt(client, name="loft/loft.cdl")[1]["Built"]["state"] == "excluded"
    client.finish()
    replies = [message["id"] for message in client.received if "id" in message]
    assert len(replies) == len(set(replies))


def test_a_finished_configuration_with_instances_and_a_text(connect):
    client = connect(RACK, settings=QUIET)
    count = {"path": ["Rack", "Shelf", "InstanceCount()"], "value": "2"}
    disks = {"path": ["Rack", "Shelf[2]", "Disk"], "value": "3"}
    others = [{"path": ["Rack", "Colour", "Grey"], "value": True}, {"path": ["Rack", "Label"], "value": "A 1"}]
    beyond = {"path": ["Rack", "Shelf[4]", "Disk"], "value": True}
    result, nodes = attempt(client, count, disks, *others, beyond, name="rack.cdl", finish=True)
    assert [one["path"] for one in result["dropped"]] == [beyond["path"]]
    assert [name for name in nodes if "Shelf" in name or "Disk" in name] == [
        "Shelf",
        "Disk",
        "Shelf[2]",
        "Shelf[2].Disk",
    ]
    assert nodes["Shelf[2]"]["instance"] == {
        "name": "Shelf",
        "number": 2,
        "min": 0,
        "max": 3,
        "count": "2",
        "present": 2,
    }
    assert [nodes[name].get("takes") for name in ("Fan", "Label", "Grey")] == ["quantity", "text", None]
    assert [(nodes[name]["state"], nodes[name].get("isByFinishing")) for name in ("Low", "Door", "Black")] == [
        ("selected", True),
        ("excluded", True),
        ("excluded", None),
    ]
    [price], [default] = result["finished"]["values"], [one for one in result["finished"]["selected"] if one["default"]]
    assert (price["value"], default["path"], result["finished"]["open"]) == (165, "Low", [])
    places = [default["default"]["location"], price["parts"][-1]["location"]]
    assert [client.covered(one["uri"], one["range"])[:13] for one in places] == ["Grey DEFAULTS", "CONTRIBUTE Sh"]

    result, nodes = attempt(client, count | {"value": "1"}, disks, name="rack.cdl", finish=True)
    assert (result["verdict"], "finished" in result, "Shelf[2].Disk" in nodes) == ("conflict", False, True)
    assert sorted(result["conflict"]["choices"]) == [count["path"], disks["path"]]
    assert "Shelf[2]" not in attempt(client, name="rack.cdl")[1]


def test_a_day_and_a_usage_can_be_picked(connect):
    client = connect(
        DESK + "-- @rule Later\n-- @effective 2200-01-01..\n-- @usages Web\nOak EXCLUDES Glossy;", settings=QUIET
    )
    occasions = [{}, {"on": "2200-01-01"}, {"on": "2200-01-01", "usage": "Web"}, {"usage": "Web"}, {"usage": "Wbe"}]
    results = [attempt(client, OAK, **occasion)[0] for occasion in occasions]
    assert [one["verdict"] for one in results] == ["possible", "possible", "conflict", "possible", "error"]
    assert (results[1]["on"], results[0]["usages"], "`Web`" in results[4]["message"]) == ("2200-01-01", ["Web"], True)
    for wrong in ({"on": "2200-02-30"}, {"on": 5}, {"finish": "yes"}, {"usage": []}):
        assert (
            client.reply(client.request("cdl-ls/try", uri=client.uri("desk.cdl"), **wrong))["error"]["code"] == -32602
        )
