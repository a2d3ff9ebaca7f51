/** Finds the server, and a Python to install it with. Nothing here knows VS Code, and nothing here runs a program. */

import { accessSync, constants, readdirSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";

export interface Surroundings {
  folders: readonly string[];
  isTrusted: boolean;
  environment: NodeJS.ProcessEnv;
}

/** A failure whose message tells the user what to do next. */
export class Problem extends Error {}

const IS_WINDOWS = process.platform === "win32";
const ENVIRONMENT_NAMES = [".venv", "venv", "env"];

export function programIn(environment: string, name: string): string {
  return IS_WINDOWS ? path.join(environment, "Scripts", `${name}.exe`) : path.join(environment, "bin", name);
}

/** The server that the user has: from the setting, from the workspace's virtual environment, or from PATH. */
export function findServer(setting: string, around: Surroundings): string | undefined {
  if (setting.trim()) {
    return fromSetting(setting, "cdl-ls.serverPath", around);
  }
  const own = around.folders.flatMap((folder) =>
    ENVIRONMENT_NAMES.map((name) => programIn(path.join(folder, name), "cdl-ls")),
  );
  return [...own, ...onPath("cdl-ls", around)].find((program) => mayRun(program, around));
}

/** The Pythons to try, best first. Their versions are not yet known. */
export function findPythons(setting: string, around: Surroundings): string[] {
  if (setting.trim()) {
    return [fromSetting(setting, "cdl-ls.pythonPath", around)];
  }
  const versioned = [15, 14, 13, 12, 11].map((minor) => `python3.${minor}`);
  const names = IS_WINDOWS ? ["py", "python", "python3"] : ["python3", ...versioned, "python"];
  const candidates = [...names.flatMap((name) => onPath(name, around)), ...installed(around.environment)];
  return [...new Set(candidates)].filter((program) => mayRun(program, around));
}

export function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch (error) {
    // The Microsoft Store's Python is a kind of link that can be run but not examined.
    return IS_WINDOWS && (error as NodeJS.ErrnoException).code === "EACCES";
  }
}

function fromSetting(setting: string, key: string, around: Surroundings): string {
  // Windows Explorer's "Copy as path" adds quotes.
  const written = setting.trim().replace(/^"(.*)"$/, "$1");
  const expanded = written.replace(/^~(?=[/\\])/, homedir).replace(/^\$\{workspaceFolder\}/, ".");
  const isBareName = expanded === path.basename(expanded);
  const candidates = path.isAbsolute(expanded)
    ? [expanded]
    : [
        ...(isBareName ? onPath(expanded, around) : []),
        ...around.folders.map((folder) => path.resolve(folder, expanded)),
      ];
  const existing = candidates.flatMap((file) => (IS_WINDOWS ? [file, `${file}.exe`] : [file])).filter(isProgram);
  const program = existing.find((file) => mayRun(file, around));
  if (program) {
    return program;
  }
  throw new Problem(
    existing.length > 0
      ? `The setting ${key} names a program in this workspace. Trust the workspace, or clear the setting.`
      : `The setting ${key} names "${written}", which is not a program. Correct the setting, or clear it.`,
  );
}

function onPath(name: string, around: Surroundings): string[] {
  const key = Object.keys(around.environment).find((one) => one.toUpperCase() === "PATH") ?? "PATH";
  // A relative entry would mean whichever folder happens to be current.
  const folders = (around.environment[key] ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return folders.map((folder) => path.join(folder, IS_WINDOWS && !name.endsWith(".exe") ? `${name}.exe` : name));
}

/** Where Python's installers put it when they are not asked to change PATH. */
function installed(environment: NodeJS.ProcessEnv): string[] {
  if (!IS_WINDOWS) {
    return ["/opt/homebrew/bin/python3", "/usr/local/bin/python3"];
  }
  const parents = [
    environment.LOCALAPPDATA && path.join(environment.LOCALAPPDATA, "Programs", "Python"),
    environment.ProgramFiles,
  ];
  return parents.flatMap((parent) => {
    try {
      const names = parent ? readdirSync(parent).filter((name) => /^Python3\d+$/i.test(name)) : [];
      return names.reverse().map((name) => path.join(parent ?? "", name, "python.exe"));
    } catch {
      return [];
    }
  });
}

function mayRun(program: string, around: Surroundings): boolean {
  if (!isProgram(program)) {
    return false;
  }
  const places = [program, realPath(path.dirname(program)), realPath(program)];
  const folders = around.folders.flatMap((folder) => [folder, realPath(folder)]);
  return around.isTrusted || !places.some((place) => folders.some((folder) => isInside(place, folder)));
}

function realPath(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file;
  }
}

function isInside(file: string, folder: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
}
