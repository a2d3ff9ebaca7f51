/** The extension's own Python environment, into which it installs the wheel that it carries. */

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";

import { isProgram, Problem, programIn } from "./programs";

export interface Reporter {
  step(message: string): void;
  log(text: string): void;
  signal: AbortSignal;
  proxy: string;
}

export class PrivateEnvironment {
  private readonly folder: string;
  private readonly receipt: string;

  constructor(
    private readonly storage: string,
    private readonly bundled: string,
  ) {
    this.folder = path.join(storage, "environment");
    this.receipt = path.join(this.folder, "installed-wheel.txt");
  }

  get server(): string {
    return programIn(this.folder, "cdl-ls");
  }

  /** The receipt is written last, so an installation that was cut short counts as none. */
  async state(): Promise<"absent" | "outdated" | "current"> {
    const installed = await readFile(this.receipt, "utf8").catch(() => undefined);
    if (installed === undefined || !isProgram(this.server)) {
      return "absent";
    }
    return installed === (await this.wheel()).digest ? "current" : "outdated";
  }

  async install(pythons: readonly string[], reporter: Reporter): Promise<void> {
    await mkdir(this.storage, { recursive: true });
    const wheel = await this.wheel();
    reporter.step("Looking for Python");
    const python = await this.suitable(pythons, reporter);
    reporter.step("Creating its environment");
    if (!(await this.run(python, ["-m", "venv", "--clear", this.folder], reporter))) {
      throw new Problem(
        "Python could not create an environment. On Debian or Ubuntu, install the package python3-venv. " +
          "Otherwise close other VS Code windows, which may be using it, and try again.",
      );
    }
    reporter.step("Downloading the packages that it needs");
    const pip = ["-m", "pip", "install", "--disable-pip-version-check", "--no-input", wheel.file];
    if (!(await this.run(programIn(this.folder, "python"), pip, reporter))) {
      throw new Problem(
        "The server's Python packages could not be downloaded. Check your connection. Behind a company proxy, " +
          "fill in the setting http.proxy, or ask your IT team how pip is set up there. Then try again.",
      );
    }
    await writeFile(this.receipt, wheel.digest);
  }

  private async wheel(): Promise<{ file: string; digest: string }> {
    const name = (await readdir(this.bundled)).find((one) => one.endsWith(".whl"));
    if (name === undefined) {
      throw new Problem("This copy of the extension carries no server. Install the extension again.");
    }
    const file = path.join(this.bundled, name);
    return {
      file,
      digest: createHash("sha256")
        .update(await readFile(file))
        .digest("hex"),
    };
  }

  private async suitable(pythons: readonly string[], reporter: Reporter): Promise<string> {
    for (const python of pythons) {
      if (
        await this.run(python, ["-c", "import sys; print(sys.version); sys.exit(sys.version_info < (3, 11))"], reporter)
      ) {
        return python;
      }
    }
    throw new NoPython(
      `The CDL server needs Python 3.11 or later, and ${pythons.length > 0 ? "only an older one" : "none"} was found. ` +
        "Install Python and restart VS Code, or name it in the setting cdl-ls.pythonPath.",
    );
  }

  /** `-I` and the folder keep Python from importing anything that a workspace has supplied. */
  private run(python: string, words: readonly string[], reporter: Reporter): Promise<boolean> {
    reporter.signal.throwIfAborted();
    reporter.log(`> ${python} ${words.join(" ")}`);
    return new Promise((resolve, reject) => {
      const env = reporter.proxy ? { ...process.env, PIP_PROXY: reporter.proxy } : process.env;
      const child = spawn(python, ["-I", ...words], {
        cwd: this.storage,
        env,
        signal: reporter.signal,
        windowsHide: true,
      });
      child.stdin.end();
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (data: Buffer) => {
          reporter.log(data.toString().trimEnd());
        });
      }
      child.on("error", (error) => {
        reporter.log(error.message);
        if (reporter.signal.aborted) {
          reject(error);
        } else {
          resolve(false);
        }
      });
      child.on("close", (status) => {
        resolve(status === 0);
      });
    });
  }
}

export class NoPython extends Problem {}
