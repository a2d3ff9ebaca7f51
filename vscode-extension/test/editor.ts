/** A real VS Code, with the packaged extension, in a browser. `set-up.sh` provides it. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

import { type Browser, chromium, type FrameLocator, type Locator, type Page } from "playwright-core";

const ENTRY = path.resolve(".editor/out/node/entry.js");
const SETTINGS = {
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "editor.minimap.enabled": false,
  "editor.fontSize": 14,
  // Hints arrive at any moment and become part of a line's text, which the steps wait for.
  "editor.inlayHints.enabled": "off",
  "editor.accessibilitySupport": "off",
  "files.autoSave": "off",
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
};

export class Editor {
  readonly top = mkdtempSync(path.join(tmpdir(), "cdl-ls-"));
  readonly folder = path.join(this.top, "bicycle");
  page!: Page;
  private browser?: Browser;
  private process?: ChildProcess;
  private address = "";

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
    const quiet = ["background-networking", "component-update", "sync", "quic"].map((name) => `--disable-${name}`);
    this.browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      args: [...quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
    const context = await this.browser.newContext({
      viewport: { width: 1280, height: 720 },
      permissions: ["clipboard-read", "clipboard-write"],
    });
    this.page = await context.newPage();
    this.page.setDefaultTimeout(40_000);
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
    await this.page.locator(".tab.active", { hasText: "settings.json" }).waitFor();
    await this.page.locator(".editor-instance .monaco-editor.focused").waitFor();
    await this.setText(JSON.stringify(settings));
    await this.press("Control+S");
  }

  async openFolder(folder: string, answer: RegExp): Promise<void> {
    await this.page.goto(`${this.address}/?folder=${encodeURIComponent(folder)}`);
    await this.page.getByRole("button", { name: answer }).click();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  async open(name: string): Promise<void> {
    await this.pick(name, name);
    await this.page.locator(".tab.active", { hasText: name }).waitFor();
    await this.page.locator(".editor-instance .monaco-editor.focused").waitFor();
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

  /** The middle of the first place where the open file shows these words. */
  private async pointAt(words: string): Promise<{ x: number; y: number }> {
    return this.line(words).evaluate((line, wanted) => {
      const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
      let offset = line.textContent.replaceAll("\u00a0", " ").indexOf(wanted) + Math.floor(wanted.length / 2);
      while (walker.nextNode() && offset >= (walker.currentNode.textContent?.length ?? 0)) {
        offset -= walker.currentNode.textContent?.length ?? 0;
      }
      const range = document.createRange();
      range.setStart(walker.currentNode, offset);
      const box = range.getBoundingClientRect();
      return { x: box.x + 2, y: box.y + box.height / 2 };
    }, words);
  }

  /** Puts the cursor just inside the first place where the open file has these words. */
  async goTo(words: string): Promise<void> {
    const field = this.page.locator(".find-widget textarea:focus");
    await this.press("Control+Home", "Control+F");
    await this.until(this.status(`(${words.length} selected)`), async () => {
      // The field starts with the word at the cursor, and searches only when it changes.
      await field.fill("");
      await field.fill(words);
    });
    await this.press("Escape");
    await this.page.locator(".find-widget.visible").waitFor({ state: "detached" });
    await this.press("ArrowLeft", "ArrowRight");
  }

  /** Lenses and colours arrive late and move the text, so the mouse follows it until the hover is there. */
  async hoverOver(words: string, expected: string): Promise<void> {
    await this.until(this.page.locator(".monaco-hover", { hasText: expected }), async () => {
      await this.page.mouse.move(0, 0);
      const { x, y } = await this.pointAt(words);
      await this.page.mouse.move(x, y, { steps: 2 });
    });
  }

  /** Repeats a gesture that the editor drops if it comes too early. */
  async until(shown: Locator, gesture: () => Promise<void>): Promise<void> {
    for (let triesLeft = 10; ; triesLeft--) {
      await gesture();
      try {
        await shown.first().waitFor({ timeout: 4000 });
        return;
      } catch (error) {
        if (triesLeft === 0) {
          throw error;
        }
      }
    }
  }

  /** The page in the one webview that is open. */
  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("iframe#active-frame");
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

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: path.join("screenshots", `${name}.png`), animations: "disabled" });
  }

  private async pick(typed: string, label: string): Promise<void> {
    await this.until(this.page.locator(".quick-input-list .monaco-list-row.focused", { hasText: label }), async () => {
      await this.press("F1");
      await this.page
        .locator(".quick-input-box input")
        .fill(typed, { timeout: 4000 })
        .catch(() => undefined);
    });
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
