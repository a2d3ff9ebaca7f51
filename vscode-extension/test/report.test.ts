/** The file that `cdl-ls report` writes, in a real browser. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, afterEach, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import type { Browser, Page } from "playwright-core";

import { startChromium } from "./chromium";

const HOSTILE = "</script><!--<img src=x onerror=alert(1)>$title&amp;";
const FILES = {
  "desk.model.yaml": `
model: "Desk ${HOSTILE}"
description: "${HOSTILE}"
children:
  - feature: Wood
    min: 1
    options:
      - {option: Oak, properties: {Price: 90}}
      - {option: Pine, properties: {Price: 40}}
      - {option: Teak, properties: {Price: 200}}
      - {option: "${HOSTILE}", properties: {Price: 70, "${HOSTILE}": "${HOSTILE}"}}
  - {feature: Finish, min: 1, options: [Matt, Glossy]}
  - {feature: Legs, options: [Steel, Crème]}
  - {feature: Knobs, options: [${Array.from({ length: 450 }, (_, number) => `Knob ${String(number)}`).join(", ")}]}
  - {boolean: Sealed}
  - {total: Price}
`,
  "desk.cdl": `
-- @model Desk ${HOSTILE}
-- @rule Outdoor
Oak EXCLUDES Glossy;
-- @rule Prices
CONTRIBUTE &wood * &wood.Property("Price") TO Price FOR ALL &wood IN OptionsOf(Wood);
-- @rule No teak
Teak EXCLUDES TRUE;
-- @rule ${HOSTILE}
-- @description ${HOSTILE}
'${HOSTILE}' IMPLIES Matt;
-- @rule Loose
Pine AND Matt IMPLIES NotTrue Sealed;
-- @rule Legs
-- @table legs.csv
`,
  "legs.csv": "Finish,Legs\nMatt,*\nGlossy,Steel\n",
  "lamp.model.yaml": "model: Lamp\nchildren: [{boolean: Dimmer}]\n",
};
const folder = mkdtempSync(path.join(tmpdir(), "cdl-ls-report-"));
const address = pathToFileURL(path.join(folder, "report.html")).href;
const mishaps: string[] = [];
let browser: Browser;
let page: Page;

before(async () => {
  for (const [name, text] of Object.entries(FILES)) {
    writeFileSync(path.join(folder, name), text);
  }
  execFileSync("../.venv/bin/cdl-ls", ["report", folder, "--out", path.join(folder, "report.html")]);
  browser = await startChromium(90_000);
  page = await browser.newPage();
  page.on("console", (message) => mishaps.push(message.text()));
  page.on("pageerror", (error) => mishaps.push(error.message));
  page.on("dialog", (dialog) => mishaps.push(dialog.message()));
  page.on("request", (request) => request.url().split("#")[0] === address || mishaps.push(request.url()));
  await page.goto(address);
});

afterEach(async () => {
  assert.deepEqual(mishaps.splice(0), []);
  assert.equal(await page.locator("img").count(), 0);
});

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

async function follow(name: string | RegExp, within = "body"): Promise<void> {
  await page.locator(within).getByRole("link", { name, exact: true }).first().click();
}

async function expectText(selector: string, text: string): Promise<void> {
  await page.locator(selector).filter({ hasText: text }).first().waitFor();
}

test("the overview has the price range and the findings, and names stay text", async () => {
  assert.equal(await page.title(), `Desk ${HOSTILE} and Lamp`);
  await expectText(".lead", HOSTILE);
  await expectText("tr", "40 to 90");
  await expectText(".finding", "Teak can never be selected");
});

test("the tree is built as it is opened, and a node has its marks, Properties and rules", async () => {
  await follow("Model", "nav");
  await expectText(".tree .row", "Wood");
  assert.equal(await page.locator(".tree .row").count(), 7);
  await page.getByRole("button", { name: "Wood", exact: true }).click();
  await expectText(".tree .row", "Teak✕ never");
  await follow(HOSTILE, ".tree");
  await expectText(".details tr", HOSTILE + HOSTILE);
  await expectText(".details .sentence", `${HOSTILE} needs Matt.`);
  await expectText(".details .sentence", "if wood is selected, add the “Price” of wood to Price.");
});

test("a rule has its CDL folded away, and a table is a grid", async () => {
  await follow("Rules", "nav");
  await expectText(".sentence", "Oak excludes Glossy.");
  assert.equal(await page.locator("pre").count(), 0);
  await page.getByText("As written in CDL").first().click();
  await expectText("pre", "Oak EXCLUDES Glossy;");
  assert.deepEqual(await page.locator(".matrix .cell").allTextContents(), ["✓", "✓", "✓", "✕"]);
});

test("a cell says why its pair cannot be ordered, or what it rests on", async () => {
  await follow("Combinations", "nav");
  await follow(/^Wood × Finish/);
  await page.getByRole("button", { name: "Wood: Oak and Finish: Glossy cannot be ordered together" }).click();
  await expectText(".reason .verdict", "cannot be ordered together");
  assert.deepEqual(await page.locator(".reason .sentence").allTextContents(), ["Oak excludes Glossy."]);
  await page.getByRole("button", { name: /Pine and Finish: Matt .* left free/ }).press("Enter");
  assert.deepEqual(await page.locator(".reason h4").allTextContents(), ["Loose"]);
});

test("search ignores case and accents, and leads deep into the tree", async () => {
  const search = page.getByRole("searchbox");
  await search.fill("CREME");
  await expectText("h3", "In the Model: 1");
  await search.fill("excludes oak");
  await expectText("h3", "Rules: 1");
  await search.fill("<img src=y>");
  await expectText(".empty", "Nothing has “<img src=y>”.");
  await search.fill("knob 449");
  await follow(/^Knob 449/);
  await expectText(".tree [aria-current]", "Knob 449");
  assert.equal(await search.inputValue(), "");
  await page.goBack();
  await expectText("h2", "Wood × Finish");
});

test("each section fits a phone, and the other product can be chosen", async () => {
  await page.setViewportSize({ width: 360, height: 640 });
  for (const name of ["Overview", "Model", "Rules", "Combinations", "Findings"]) {
    await follow(name, "nav");
    await expectText("nav [aria-current]", name);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, name);
  }
  await page.getByRole("combobox").selectOption("Lamp");
  await expectText(".tiles a", "2nodes");
});

test("its policy would not let a script run that got into the page", async () => {
  await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" }));
  });
  assert.notEqual(await page.title(), "ran");
  assert.match(mishaps.splice(0).join(), /Content Security Policy/);
});
