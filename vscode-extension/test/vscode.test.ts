/** One author's first session, from installing the .vsix on. Each step leaves a picture in `screenshots/`. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { after, before, test } from "node:test";

import type { ToPage } from "../src/outcome";
import { Editor } from "./editor";

const editor = new Editor();
before(() => editor.start());
after(() => editor.stop());

let hasFailed = false;

/** A step builds on those before it, so after a failure the rest would only wait out their deadlines. */
function step(name: string, work: () => Promise<void>): void {
  test(name, async (context) => {
    if (hasFailed) {
      context.skip("An earlier step failed.");
      return;
    }
    try {
      await work();
    } catch (error) {
      hasFailed = true;
      throw error;
    } finally {
      await editor.screenshot(name.replaceAll(/\W+/g, "-"));
      await editor.press("Escape", "Escape");
    }
  });
}

function row(label: string) {
  return editor.page.getByRole("treeitem", { name: label }).first();
}

function tried(label: string) {
  return editor.panel.locator(`[role=treeitem][aria-label^="${label}"]`).first();
}

step("the first run installs the server", async () => {
  writeFileSync(path.join(editor.folder, "draft.cdl"), "Carbon EXCLUDES Mudgards;\n");
  await editor.openFolder(editor.folder, /^Yes, I trust/);
  // A toast goes away by itself, unless the mouse is on it.
  await editor.toast("Install it now?").hover();
  await editor.screenshot("the-offer-to-install");
  await editor.toast("Install it now?").getByRole("button", { name: "Install", exact: true }).click();
  await editor.open("draft.cdl");
  await editor.status("Bicycle · original").waitFor({ timeout: 300_000 });
});

step("a squiggle", async () => {
  await editor.squiggle("error").waitFor();
  await editor.hoverOver("Mudgards", "Did you mean `Mudguards`?");
});

step("completion", async () => {
  await editor.setText("Carbon EXCLUDES ");
  // An edit drops a request that is still under way, so the rest of a name is typed once its list is there.
  await editor.page.keyboard.type("'");
  await editor.page.locator(".suggest-widget.visible .monaco-list-row.focused").waitFor();
  await editor.page.keyboard.type("racing g");
  await editor.suggests("Racing Green");
  await editor.press("Enter");
  await editor.line("EXCLUDES 'Racing Green'").waitFor();
  await editor.page.keyboard.type(" AND Steel.");
  await editor.page.locator(".suggest-widget.visible .monaco-list-row", { hasText: "Property" }).first().waitFor();
  await editor.page.keyboard.type("Pro");
  await editor.suggests("Property");
  await editor.press("Enter");
  await editor.page.locator(".suggest-widget .monaco-list-row", { hasText: "Takes Rack" }).waitFor();
  await editor.line("'Racing Green' AND").waitFor();
});

step("the disambiguation fix", async () => {
  await editor.setText("Dynamo IMPLIES Mudguards;");
  await editor.squiggle("error").waitFor();
  await editor.goTo("Dynamo");
  // The bulb holds the fixes that have arrived. Ctrl+. asks anew, and is cancelled whenever diagnostics arrive.
  await editor.page.locator(".editor-instance [class*=codicon-][class*=lightbulb]:visible").click();
  await editor.page.locator(".action-widget .monaco-list-row", { hasText: "'Rear Wheel'.Dynamo" }).waitFor();
  await editor.screenshot("the-choice-of-fixes");
  await editor.press("ArrowDown", "Enter");
  await editor.line("'Rear Wheel'.Dynamo IMPLIES").waitFor();
  await editor.squiggle("error").waitFor({ state: "detached" });
});

step("a rename across a rule file and a Model file", async () => {
  await editor.goTo("Mudguards");
  await editor.press("F2");
  await editor.page.locator(".rename-box input:focus").fill("Full Guards");
  await editor.press("Enter");
  await editor.line("IMPLIES 'Full Guards';").waitFor();
  await editor.saveAll();
  await editor.open("bicycle.model.yaml");
  await editor.lens("references").waitFor();
  await editor.savedWith("bicycle.model.yaml", /^ {2}- boolean: Full Guards$/m);
  await editor.savedWith("rules/fit.cdl", /^City OR Touring DEFAULTS 'Full Guards';$/m);
});

step("an analysis squiggle", async () => {
  await editor.open("draft.cdl");
  await editor.setText("Carbon AND Steel IMPLIES 'Rear Rack';");
  await editor.squiggle("warning").waitFor();
  await editor.hoverOver("Carbon", "can never hold");
  await editor.page.locator('.statusbar-item[aria-label*="finding"]').waitFor();
  await editor.screenshot("the-finding");
  await editor.setText("-- Nothing yet.");
  await editor.saveAll();
});

step("the lens opens an expansion", async () => {
  await editor.open("rules/fit.cdl");
  const expansion = editor.page.locator('.monaco-editor[data-uri^="cdl-expansion:"]');
  await editor.lens("expands to 3 constraints").click();
  await expansion
    .locator(".view-line", { hasText: /CONSTRAIN\s(Frame\.Size\.)?M\sIMPLIES/ })
    .first()
    .waitFor();
  await editor.screenshot("the-expansion");
  await editor.closeOtherGroups();
  await expansion.waitFor({ state: "detached" });
});

step("a click in the Try it panel outlasts an outcome that changes its row", async () => {
  await editor.page.locator(".editor-actions").getByRole("button", { name: "Try It" }).click();
  await tried("Gravel, Option").waitFor();
  await editor.panelSettles();
  await editor.panel.getByLabel("Value of Height").fill("190");
  await editor.panel.locator("body").evaluate((body) => {
    window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
      if (data.outcome && data.choices.length > 0) {
        body.dataset.hasOutcome = "";
      }
    });
  });
  // The press takes the focus from the field, which sets the height, which forces this size.
  await editor.panel.getByRole("button", { name: "Select L", exact: true }).hover();
  await editor.page.mouse.down();
  await editor.panel.locator("body[data-has-outcome]").waitFor();
  await editor.page.mouse.up();
  await tried("L, Option, Chosen").waitFor();
  await editor.panel.getByRole("button", { name: "Clear All" }).click();
  await tried("L, Option, Chosen").waitFor({ state: "detached" });
  await editor.panelSettles();
});

step("trying choices, by mouse and by keyboard", async () => {
  await editor.panel.getByRole("button", { name: "Select Steel" }).click();
  await tried("Aluminium, Option, Excluded").waitFor();
  await editor.panelSettles();
  await editor.panel.getByRole("button", { name: "Select Carbon" }).click();
  await tried("Steel, Option, Excluded").waitFor();
  await editor.panel.getByLabel("Value of Height").fill("190");
  await editor.press("Enter");
  await tried("L, Option, Forced").waitFor();
  await tried("Mass, Total, 5.6 to 12.8").waitFor();
  await editor.screenshot("the-outcome");

  await editor.panel.getByLabel("Filter by name").fill("rack");
  await tried("Rear Rack").getByRole("link", { name: "Racks need a frame" }).waitFor();
  await editor.press("ArrowDown", "End", "Space");
  await editor.panel.getByRole("alert").getByText("This cannot be ordered").waitFor();
  await editor.screenshot("the-conflict");
  await editor.panel.getByRole("alert").getByRole("button", { name: "Take back Rear Rack" }).click();
  await tried("Rear Rack, BOM Standard Item, Excluded").waitFor();
});

step("a reason leads to its rule, and the panel follows an edit", async () => {
  const statement = `CONSTRAIN 'Rear Rack' IMPLIES Material.Selection().Property("Takes Rack")`;
  await tried("Rear Rack").getByRole("link", { name: "Racks need a frame" }).click();
  await editor.selected(statement);
  await editor.focusIn("rules/fit.cdl");
  await editor.setText(editor.saved("rules/fit.cdl").replace(statement, "Carbon IMPLIES 'Rear Rack'"));
  await tried("Rear Rack, BOM Standard Item, Forced").waitFor();
  await editor.command("File: Revert File");
  await tried("Rear Rack, BOM Standard Item, Excluded").waitFor();
});

step("finishing, with instances, a text and a date", async () => {
  const { panel } = editor;
  await panel.getByLabel("Filter by name").fill("");
  await panel.getByRole("button", { name: "Select City", exact: true }).click();
  await panel.getByLabel("Value of Engraving").fill("Ada");
  await editor.press("Enter");
  await panel.getByLabel("Date").fill("2030-01-31");
  await panel.getByLabel("Filter by name").fill("cage");
  await panel.getByRole("button", { name: "Add an instance of Bottle Cage" }).click();
  await panel.getByRole("button", { name: "Remove Bottle Cage", exact: true }).waitFor();
  await panel.getByRole("button", { name: "Add an instance of Bottle Cage" }).click();
  await tried("Bottle Cage[2]").waitFor();
  await panel.getByRole("button", { name: "Select Silver" }).last().click();
  await tried("Silver, Option, Chosen").waitFor();
  await panel.getByLabel("Finish").check();
  await panel.getByRole("region", { name: "Still to choose" }).getByText("Gearbox").waitFor();
  await editor.panelSettles();
  await editor.screenshot("the-instances");
  await panel
    .getByRole("region", { name: "Bill" })
    .locator(".line", { hasText: "Full Guards" })
    .getByRole("link")
    .waitFor();
  await panel.getByRole("region", { name: "Totals" }).getByText("Price", { exact: true }).click();
  await panel.getByRole("region", { name: "Totals" }).getByRole("link").first().waitFor();
  await panel.getByLabel("Filter by name").fill("extras");
  // The field shows for the mouse too, but a reason that arrives would move the row from under that.
  await tried("Frame Bag").press("*");
  await panel.getByLabel("Quantity of Frame Bag").fill("2");
  await editor.press("Enter");
  await panel
    .getByRole("region", { name: "Bill" })
    .locator(".line", { hasText: /Frame Bag2$/ })
    .waitFor();
  await editor.panelSettles();
});

step("the choices are saved as a scenario that passes", async () => {
  const before = "# Ours.\r\nscenarios:\r\n- name: Any\r\n  expect: {available: [City]} # Popular.\r\n";
  writeFileSync(path.join(editor.folder, "a.test.yaml"), before);
  await editor.panel.getByRole("button", { name: "Save as Scenario" }).click();
  await editor.page.locator(".quick-input-list .focused", { hasText: "a.test.yaml" }).waitFor();
  await editor.prompt.press("Enter");
  await editor.page.getByPlaceholder("What it shows").fill("Carbon: no rack");
  await editor.press("Enter");
  await editor.page.locator(".tab.active:not(.dirty)", { hasText: "a.test.yaml" }).waitFor();
  await editor.focusIn("a.test.yaml");
  await editor.line("Carbon: no rack").waitFor();
  const saved = editor.saved("a.test.yaml");
  assert(saved.startsWith(before));
  assert.match(
    saved,
    /on: 2030-01-31\r\n {2}finish: true\r\n {2}select: \[Carbon, City, "'Bottle Cage'\[2\]\.Colour\.Silver"\]/,
  );
  assert.match(saved, /Engraving: Ada[^]*InstanceCount\(\)": 2[^]*excluded:/);
  assert.match(
    execFileSync("../.venv/bin/cdl-ls", ["test", path.join(editor.folder, "a.test.yaml")], {
      encoding: "utf8",
      stdio: "pipe",
    }),
    /^ok .*Any\nok .*Carbon: no rack\n$/,
  );
  await editor.screenshot("the-saved-scenario");
  await editor.closeOtherGroups();
});

step("a comparison with the last commit leads to the rules, and to the Try it panel", async () => {
  writeFileSync(path.join(editor.folder, "plain.cdl"), "-- @rule Plain\nSteel EXCLUDES 'Full Guards';\n");
  for (const words of [["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=First"]]) {
    const author = ["-c", "user.name=Ada", "-c", "user.email=ada@example.com"];
    execFileSync("git", [...author, ...words], { cwd: editor.folder, stdio: "pipe" });
  }
  await editor.open("plain.cdl");
  await editor.setText(
    "-- @rule <b>Light</b>\n-- @effective 2999-01-01..\n-- @usages Web\nCarbon EXCLUDES 'Full Guards';",
  );
  await editor.command("CDL: Compare with Last Commit");
  const comparison = await editor.panelNamed("Since the Last Commit");
  await comparison.getByRole("link", { name: 'rule "<b>Light</b>"' }).first().waitFor();
  await comparison.getByRole("link", { name: 'rule "Plain"' }).first().click();
  await editor.page.locator('.monaco-editor[data-uri^="cdl-revision:"] .view-line', { hasText: "Steel" }).waitFor();
  await editor.screenshot("the-comparison");
  await comparison.locator("li", { hasText: "Carbon with 'Full Guards'" }).getByRole("button").click();
  const trial = await editor.panelNamed("Try it");
  await trial.getByRole("alert").getByText("This cannot be ordered").waitFor();
  assert.equal(await trial.getByLabel("Date").inputValue(), "2999-01-01");
  assert.equal(await trial.getByLabel("Usage").inputValue(), "Web");
  await editor.screenshot("the-example");
  await editor.command("View: Focus First Editor Group");
  await editor.open("plain.cdl");
  await editor.setText("-- No more.");
  await comparison.getByRole("heading", { name: "Bicycle allows more", exact: true }).waitFor();
  await editor.saveAll();
  await editor.closeOtherGroups();
});

step("the explorer reveals the node under the cursor, and hover describes it", async () => {
  await editor.open("rules/fit.cdl");
  // Lenses that arrive late would scroll the text, which closes a hover.
  await editor.lens("expands to").waitFor();
  await editor.goTo("Material.O");
  await editor.command("CDL: Reveal Node in Model Explorer");
  await editor.page.locator("[role=treeitem].selected", { hasText: "Material" }).waitFor();
  await row("Material, Option Feature").click();
  await row("Carbon, Option").waitFor();
  await editor.open("rules/fit.cdl");
  await editor.hoverOver("EXCLUDES", "If B is true, A must be false.");
  await editor.hoverOver("Rear Rack", "Bicycle.Extras.Luggage.'Rear Rack'");
});

step("the explorer inserts a reference and finds rules", async () => {
  await editor.open("draft.cdl");
  await editor.setText("Race EXCLUDES ");
  await row("Steel, Option").hover();
  await row("Steel, Option").getByRole("button", { name: "Insert Reference at Cursor" }).click();
  await editor.line("Race EXCLUDES Steel").waitFor();
  await row("Material, Option Feature").hover();
  await row("Material, Option Feature").getByRole("button", { name: "Find Rules That Use This Node" }).click();
  await editor.page.locator(".peekview-widget", { hasText: "price.cdl" }).waitFor();
});

step("the explorer and the diagnostics follow the Model", async () => {
  await editor.open("bicycle.model.yaml");
  await editor.goTo("Steel");
  await editor.press("End");
  await editor.page.keyboard.type("head");
  await row("Steelhead, Option").waitFor();
  await editor.open("draft.cdl");
  await editor.squiggle("error").waitFor();
  await editor.saveAll();
});

step("a file that is not open has its problems listed", async () => {
  writeFileSync(path.join(editor.folder, "rules/later.cdl"), "Titanium IMPLIES Race;\n");
  await editor.command("View: Focus Problems");
  await editor.page.locator(".markers-panel", { hasText: "no node named `Titanium`" }).waitFor();
});

step("converting the selection, and checking CML", async () => {
  const pasted = "not (Carbon and Aluminium)";
  writeFileSync(path.join(editor.folder, "rules/pasted.cdl"), pasted);
  await editor.open("rules/pasted.cdl");
  await editor.press("Control+A");
  await editor.selected(pasted);
  await editor.command("CDL: Convert Selection to CDL");
  await editor.page.locator(".quick-input-list .monaco-list-row", { hasText: "BridgePoint" }).click();
  await editor.page.locator(".view-line", { hasText: /NOT\s\(Carbon\sAND\sAluminium\)/ }).waitFor();
  await editor.saveAll();
  writeFileSync(path.join(editor.folder, "shop.cml"), "@concept Book { title: String; title : String; }\n");
  await editor.open("shop.cml");
  await editor.squiggle("error").waitFor();
  await editor.hoverOver("title :", "cml-unique-property-name");
});

step("a COMPATIBLE becomes a table, which is checked and completed", async () => {
  await editor.open("draft.cdl");
  await editor.setText("-- @rule Sizes\nCOMPATIBLE &m OF Material, &s OF Frame.Size WHERE &m = Aluminium OR &s = L;");
  await editor.lens("allows 5 of 9").waitFor();
  await editor.squiggle("error").waitFor({ state: "detached" });
  await editor.goTo("COMPATIBLE");
  await editor.press("Control+Shift+R");
  await editor.page.locator(".action-widget .monaco-list-row.focused", { hasText: "Turn into a table" }).waitFor();
  await editor.press("Enter");
  await editor.line("@table sizes.csv").waitFor();
  await editor.saveAll();
  await editor.savedWith("sizes.csv", /^Material,Size\r?\nAluminium,\*\r?\n\*,L\r?\n$/);
  await editor.goTo("sizes.csv");
  await editor.press("F12");
  await editor.focusIn("sizes.csv");
  await editor.press("Control+End", "Control+Space");
  await editor.page.locator(".suggest-widget.visible .monaco-list-row", { hasText: "Carbon" }).waitFor();
  await editor.press("Escape");
  await editor.setText("Material,Size\nAluminum,*\n*,L");
  await editor.squiggle("error").waitFor();
  await editor.hoverOver("Aluminum", "Did you mean `Aluminium`?");
  await editor.screenshot("a-mistake-in-a-table");
  await editor.command("View: Revert and Close Editor");
});

step("a table that Excel saves is noticed, and a rename keeps its code page", async () => {
  const file = path.join(editor.folder, "alloys.csv");
  const table = (name: string) => Buffer.from(`Größen\r\nMaterial;Size\r\n${name};*\r\n*;*\r\n`, "latin1");
  await editor.open("draft.cdl");
  await editor.setText("-- @rule Sizes\n-- @table alloys.csv\nAluminium DEFAULTS L;");
  writeFileSync(file, table("Aluminum"));
  await editor.command("View: Focus Problems");
  const problem = editor.page.locator(".markers-panel .monaco-list-row", { hasText: "has no option `Aluminum`" });
  await problem.waitFor();
  writeFileSync(file, table("Aluminium"));
  await problem.waitFor({ state: "detached" });
  await editor.open("draft.cdl");
  await editor.goTo("Aluminium");
  await editor.press("F2");
  await editor.page.locator(".rename-box input:focus").fill("Léger");
  await editor.press("Enter");
  await editor.line("Léger").waitFor();
  await editor.saveAll();
  await editor.savedWith("alloys.csv", /ger;/);
  assert.deepEqual(readFileSync(file), table("Léger"));
});

step("copying a rule, and restarting", async () => {
  await editor.command("CDL: Restart the Server");
  await editor.command("CDL: Show the Log");
  await editor.page.locator(".output-view .view-line", { hasText: "Starting" }).nth(1).waitFor();
  await editor.open("parts/wheel.cdl");
  await editor.status("Wheel · original").waitFor();
  await editor.goTo("85 *");
  await editor.command("CDL: Copy Rule for Oracle");
  await editor.toast('Copied the rule "Wheel price"').waitFor();
  const copied = await editor.page.evaluate(() => navigator.clipboard.readText());
  assert.equal(copied, editor.saved("parts/wheel.cdl").split("-- @rule Wheel price\n")[1]?.trimEnd());
});

step("a server that does not start gives the next step", async () => {
  await editor.configure({ "cdl-ls.serverPath": "/bin/false" });
  await editor.toast("name another in the setting cdl-ls.serverPath").waitFor();
  await editor.open("parts/wheel.cdl");
  await editor.status("CDL server is off").waitFor();
  assert.equal(await editor.page.locator(".notification-toast .codicon-error").count(), 1);
  await editor.screenshot("the-failure-to-start");
  await editor.configure({});
  await editor.open("parts/wheel.cdl");
  await editor.status("Wheel · original").waitFor();
});

step("an untrusted workspace is served, but not by its own program", async () => {
  const folder = path.join(editor.top, "stranger");
  const mark = path.join(editor.top, "it-ran");
  mkdirSync(path.join(folder, ".venv/bin"), { recursive: true });
  mkdirSync(path.join(folder, ".vscode"));
  writeFileSync(path.join(folder, ".venv/bin/cdl-ls"), `#!/bin/sh\ntouch ${mark}\n`, { mode: 0o755 });
  writeFileSync(
    path.join(folder, ".vscode/settings.json"),
    JSON.stringify({ "cdl-ls.serverPath": ".venv/bin/cdl-ls" }),
  );
  await editor.openFolder(folder, /^No, I don't trust/);
  await editor.command("CDL: Create a Starter Workspace");
  await editor.status("Desk · original").waitFor();
  await editor.line("IMPLIES Oiled").waitFor();
  assert(!existsSync(mark));
});
