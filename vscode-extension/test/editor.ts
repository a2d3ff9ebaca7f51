/** A real VS Code, with the packaged extension, in a browser. `set-up.sh` provides it. */

import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout } from "node:timers/promises";

import type { Browser, Frame, FrameLocator, Locator, Page } from "playwright-core";

import { startChromium } from "./chromium";

const ENTRY = path.resolve(".editor/out/node/entry.js");
// Only a fault uses up a deadline, so it can be far longer than a busy machine needs.
const DEADLINE_MILLISECONDS = 90_000;
const SETTINGS = {
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "editor.minimap.enabled": false,
  "editor.fontSize": 14,
  // Hints arrive at any moment and become part of a line's text, which the steps wait for.
  "editor.inlayHints.enabled": "off",
  "editor.accessibilitySupport": "off",
  // A search starts from the words that it is given, and not from the word at the cursor.
  "editor.find.seedSearchStringFromSelection": "never",
  // A paste would wait for the extensions' offers, and be dropped if the cursor moved meanwhile.
  "editor.pasteAs.enabled": false,
  // The tip of a row that the mouse has rested on would cover the next row to be clicked.
  "workbench.hover.delay": 3_600_000,
  "files.autoSave": "off",
  "git.enabled": false,
  "telemetry.telemetryLevel": "off",
  "chat.commandCenter.enabled": false,
};

export class Editor {
  readonly top = mkdtempSync(path.join(tmpdir(), "cdl-ls-"));
  readonly folder = path.join(this.top, "bicycle");
  page!: Page;
  private browser?: Browser;
  private process?: ChildProcess;
  private address = "";
  private openedFolder = this.folder;

  async start(): Promise<void> {
    cpSync("../examples/bicycle", this.folder, { recursive: true });
    mkdirSync(path.join(this.top, "user/User"), { recursive: true });
    writeFileSync(path.join(this.top, "user/User/settings.json"), JSON.stringify(SETTINGS));
    const homes = Object.fromEntries(
      ["CONFIG", "DATA", "CACHE", "STATE"].map((name) => [`XDG_${name}_HOME`, path.join(this.top, name)]),
    );
    // A first run means that no cdl-ls is to be found.
    const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => !isIn(folder, "cdl-ls"));
    const env = { ...process.env, ...homes, PATH: folders.join(path.delimiter), EXTENSIONS_GALLERY: "{}" };
    const words = [
      ENTRY,
      "--user-data-dir",
      path.join(this.top, "user"),
      "--extensions-dir",
      path.join(this.top, "extensions"),
    ];
    words.push("--disable-telemetry", "--disable-update-check");
    execFileSync(process.execPath, [...words, "--install-extension", path.resolve("../dist/cdl-ls.vsix")], { env });
    words.push("--bind-addr", "127.0.0.1:0", "--auth", "none", "--disable-getting-started-override", "--disable-proxy");
    const child = (this.process = spawn(process.execPath, words, {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    }));
    this.address = await new Promise((resolve, reject) => {
      child.on("exit", reject);
      child.stdout.on("data", (data: Buffer) => {
        const found = /http:\/\/127\.0\.0\.1:\d+/.exec(data.toString());
        if (found) {
          resolve(found[0]);
        }
      });
    });
    this.browser = await startChromium(DEADLINE_MILLISECONDS);
    const context = await this.browser.newContext({
      viewport: { width: 1280, height: 720 },
      permissions: ["clipboard-read", "clipboard-write"],
    });
    this.page = await context.newPage();
    this.page.setDefaultTimeout(DEADLINE_MILLISECONDS);
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.process?.pid !== undefined) {
      process.kill(-this.process.pid, "SIGKILL");
      await once(this.process, "exit");
    }
    rmSync(this.top, { recursive: true, force: true, maxRetries: 5 });
  }

  async configure(settings: Record<string, unknown>): Promise<void> {
    await this.command("Preferences: Open Workspace Settings (JSON)");
    await this.focusIn("settings.json");
    await this.setText(JSON.stringify(settings));
    await this.saveAll();
  }

  async openFolder(folder: string, answer: RegExp): Promise<void> {
    this.openedFolder = folder;
    await this.page.goto(`${this.address}/?folder=${encodeURIComponent(folder)}`);
    await this.page.getByRole("button", { name: answer }).click();
    await this.page.locator(".monaco-dialog-box").waitFor({ state: "detached" });
    // The palette lists an extension's commands only once its manifest is read, which also brings its icon.
    await this.page.locator(".activitybar").getByRole("tab", { name: "Configurator" }).waitFor();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  /** By its full path, as a search by name may be answered from a list that was made before the file was. */
  async open(name: string): Promise<void> {
    await this.pick(path.join(this.openedFolder, name), path.basename(name));
    await this.focusIn(name);
  }

  /** Waits until keys go to this file. */
  async focusIn(name: string): Promise<void> {
    await this.page.locator(`.editor-instance .monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
  }

  async saveAll(): Promise<void> {
    await this.command("File: Save All Files");
    await this.page.locator(".tab.dirty").first().waitFor({ state: "detached" });
  }

  async closeOtherGroups(): Promise<void> {
    await this.command("View: Close Editors in Other Groups");
    await this.page.locator(".editor-group-container").nth(1).waitFor({ state: "detached" });
  }

  /** Replaces the open file's text, with none of the help that typing gets. */
  async setText(text: string): Promise<void> {
    await this.page.evaluate((value) => navigator.clipboard.writeText(value), text);
    await this.press("Control+A", "Control+V");
    await this.line(text.trim().split("\n").at(-1) ?? "").waitFor();
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) {
      await this.page.keyboard.press(key);
    }
  }

  /** Puts the cursor just inside the first place where the open file has these words. */
  async goTo(words: string): Promise<void> {
    const field = this.page.locator(".find-widget.visible textarea:focus");
    await this.press("Control+Home", "Control+F");
    // The field keeps the last search, and searches only when it changes.
    await field.fill("");
    await field.fill(words);
    await this.selected(words);
    // Not with Escape, which goes astray if a panel has just taken the focus.
    await this.page.locator(".find-widget.visible .codicon-widget-close").dispatchEvent("click");
    await this.page.locator(".find-widget.visible").waitFor({ state: "detached" });
    await this.press("ArrowLeft", "ArrowRight");
  }

  /** Waits for a selection as long as these words. */
  async selected(words: string): Promise<void> {
    await this.status(`(${words.length} selected)`).waitFor();
  }

  /** By keyboard, as lenses arrive late and would move the text from under a mouse. A squiggle must be there first. */
  async hoverOver(words: string, expected: string): Promise<void> {
    await this.goTo(words);
    await this.press("Control+K", "Control+I");
    await this.page.locator(".monaco-hover:visible", { hasText: expected }).waitFor();
  }

  /** Waits until keys go to this item of the list of completions. */
  async suggests(label: string): Promise<void> {
    await this.page.locator(".suggest-widget.visible .monaco-list-row.focused", { hasText: label }).waitFor();
  }

  squiggle(severity: "error" | "warning"): Locator {
    return this.page.locator(`.editor-instance .squiggly-${severity}`).first();
  }

  /** Only a lens that the server has resolved is a link. */
  lens(words: string): Locator {
    return this.page.locator(".codelens-decoration a", { hasText: words }).first();
  }

  /** The field of the palette, or of a question that the extension asks. */
  get prompt(): Locator {
    return this.page.locator(".quick-input-box input:focus");
  }

  /** Waits until the Try it panel shows the outcome of its latest choices. */
  async panelSettles(): Promise<void> {
    await this.panel.locator("body[aria-busy=false]").waitFor();
  }

  /** The page in the one webview that is open. */
  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("iframe#active-frame");
  }

  /** Waits for the page with this title, where several webviews are open. */
  async panelNamed(title: string): Promise<Frame> {
    const deadline = performance.now() + DEADLINE_MILLISECONDS;
    while (performance.now() < deadline) {
      for (const frame of this.page.frames()) {
        if ((await frame.title().catch(() => "")) === title) {
          return frame;
        }
      }
      await setTimeout(50);
    }
    assert.fail(`There is no panel "${title}".`);
  }

  line(words: string): Locator {
    return this.page.locator(".editor-instance .view-line", { hasText: words }).first();
  }

  toast(words: string): Locator {
    return this.page.locator(".notification-toast", { hasText: words });
  }

  status(words: string): Locator {
    return this.page.locator(".statusbar-item", { hasText: words });
  }

  saved(name: string): string {
    return readFileSync(path.join(this.folder, name), "utf8");
  }

  /** Waits until the file on disk has this text. */
  async savedWith(name: string, text: RegExp): Promise<void> {
    const deadline = performance.now() + DEADLINE_MILLISECONDS;
    while (!text.test(this.saved(name)) && performance.now() < deadline) {
      await setTimeout(50);
    }
    assert.match(this.saved(name), text);
  }

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: path.join("screenshots", `${name}.png`), animations: "disabled" });
  }

  private async pick(typed: string, label: string): Promise<void> {
    await this.press("F1");
    await this.prompt.fill(typed);
    // The list of what was used lately comes first. Only the answer to the typed text has highlights.
    await this.page
      .locator(".quick-input-list .monaco-list-row.focused", { has: this.page.locator(".highlight") })
      .getByText(label, { exact: true })
      .first()
      .waitFor();
    await this.press("Enter");
  }
}

function isIn(folder: string, name: string): boolean {
  try {
    return readFileSync(path.join(folder, name)).length > 0;
  } catch {
    return false;
  }
}
