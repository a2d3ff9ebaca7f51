import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test } from "node:test";

import type { Outcome, TriedNode } from "../src/outcome";
import { adding, namesIn, scenarioOf } from "../src/scenario";

const SCENARIO = { name: "New", expect: { conflict: "true" } };

function added(text: string, scenario: object = SCENARIO): string {
  const { offset, text: more } = adding(text, "Desk", scenario);
  return text.slice(0, offset) + more + text.slice(offset);
}

test("a scenario joins the others, however they are laid out", () => {
  const layouts: [text: string, names: string[]][] = [
    ["", []],
    ["# Only a comment", []],
    ["model: Desk\n", []],
    ["scenarios: # None yet.\nmodel: Desk\n", []],
    ["scenarios: []\n", []],
    ["scenarios: [{name: Old}, ] # Short.\n", ["Old"]],
    ["scenarios:\n- name: Old", ["Old"]],
    ["scenarios:\r\n    -   name: Old # Wide.\r\n\r\n# Last.\r\nmodel: Desk\r\n", ["Old"]],
    ["---\nscenarios:\n  - name: >-\n      Old\n  # The end.\n...\n", ["Old"]],
  ];
  for (const [text, names] of layouts) {
    assert.deepEqual(namesIn(added(text)), [...names, "New"], text);
  }
});

test("a file that would be damaged is refused", () => {
  assert.throws(() => added("scenarios:\n  - name: [Old\n"), /not valid YAML at line/);
  assert.throws(() => added("scenarios:\n  - name: Gr\ufffdn\n"), /encoding/);
  for (const text of ["- a list\n", "scenarios: many\n", "scenarios: {a: b}\n", "{model: Desk}\n", "words\n"]) {
    assert.throws(() => added(text), /no list of scenarios/, text);
  }
});

test("awkward names and numbers pass `cdl-ls test`", (context) => {
  const folder = mkdtempSync(path.join(tmpdir(), "cdl-ls-"));
  context.after(() => {
    rmSync(folder, { recursive: true });
  });
  const options = ["No", "a: b", "#1, [x]?", 'Größe "7"', "007"];
  const children = [
    { feature: "Top", options },
    { integer: "Leg Count", min: 0, max: 4 },
    { decimal: "Depth", min: -0.5, max: 2 },
    { total: "Third" },
  ];
  writeFileSync(path.join(folder, "desk.model.yaml"), JSON.stringify({ model: "Desk", children }));
  writeFileSync(path.join(folder, "desk.cdl"), "CONTRIBUTE 'Leg Count' / 3.0 TO Third;");
  const node = (names: string[], facts: Partial<TriedNode>): TriedNode => ({
    path: ["Desk", ...names],
    spelling: names.at(-1)?.replace(/^.*[^A-Za-z].*$/, "'$&'") ?? "Desk",
    ...{ kind: "", title: "", isSelectable: false, isSettable: false, ...facts },
  });
  const nodes = [
    node([], {}),
    node(["Top"], { state: "selected" }),
    ...options.map((name) => node(["Top", name], { state: name === "a: b" ? "selected" : "excluded" })),
    node(["Leg Count"], { range: "1", value: "1" }),
    node(["Depth"], { range: "-0.5 to 2" }),
    node(["Third"], { range: "0.333333333333", value: "0.333333333333" }),
  ];
  const outcome: Outcome = { model: "Desk", modelUri: "", verdict: "possible", notes: [], dropped: [], nodes };
  const choices = [
    { path: ["Desk", "Top", "a: b"], value: true },
    { path: ["Desk", "Leg Count"], value: "1" },
  ];
  const clash = [...choices, { path: ["Desk", "Top", "No"], value: true }];
  let text = added("", scenarioOf("yes: #1", choices, outcome));
  text = added(text, scenarioOf("null", clash, { ...outcome, verdict: "conflict" }));
  assert.match(text, /Depth: \{min: -0.5, max: 2\}/);
  writeFileSync(path.join(folder, "desk.test.yaml"), text);
  assert.match(
    execFileSync("../.venv/bin/cdl-ls", ["test", folder], { encoding: "utf8", stdio: "pipe" }),
    /^ok .*yes: #1\nok .*null\n$/,
  );
});
