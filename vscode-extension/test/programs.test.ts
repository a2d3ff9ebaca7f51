import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";

import { NoPython, PrivateEnvironment } from "../src/environment";
import { findPythons, findServer } from "../src/programs";

const top = mkdtempSync(path.join(tmpdir(), "cdl-ls-"));
after(() => {
  rmSync(top, { recursive: true });
});

function program(name: string, script = ""): string {
  const file = path.join(top, name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return file;
}

const own = program("work/.venv/bin/cdl-ls");
const system = program("system/cdl-ls");
program("work/.venv/bin/python3");
symlinkSync(path.dirname(own), path.join(top, "link"));
const PATH = [".", path.dirname(own), path.join(top, "link"), path.dirname(system)].join(path.delimiter);
const trusted = { folders: [path.join(top, "work")], isTrusted: true, environment: { PATH } };
const untrusted = { ...trusted, isTrusted: false };

test("the setting comes first, then the workspace's environment, then PATH", () => {
  assert.equal(findServer(`"${system}"`, trusted), system);
  assert.equal(findServer("${workspaceFolder}/.venv/bin/cdl-ls", trusted), own);
  assert.equal(findServer("", { ...trusted, environment: { PATH: path.dirname(system) } }), own);
  assert.equal(findServer("", { ...trusted, folders: [], environment: { PATH: path.dirname(system) } }), system);
  assert.equal(findServer("", { ...trusted, folders: [], environment: {} }), undefined);
});

test("nothing in an untrusted workspace is run, however it is reached", () => {
  assert.equal(findServer("", untrusted), system);
  assert.throws(() => findServer(".venv/bin/cdl-ls", untrusted), /Trust the workspace/);
  assert.throws(() => findServer(path.join(top, "link/cdl-ls"), untrusted), /Trust the workspace/);
  assert(!findPythons("", untrusted).some((python) => python.startsWith(top)));
});

test("a wrong setting says what to do", () => {
  assert.throws(() => findServer("/no/such", trusted), /cdl-ls.serverPath names "\/no\/such".*clear it/);
});

test("each way that an installation fails has its next step, and leaves none that counts", async () => {
  program("bundled/cdl_ls.whl");
  const environment = new PrivateEnvironment(path.join(top, "storage"), path.join(top, "bundled"));
  const reporter = { step: () => undefined, log: () => undefined, signal: new AbortController().signal, proxy: "" };
  await assert.rejects(environment.install([], reporter), NoPython);
  await assert.rejects(environment.install([program("old/python", "exit 1")], reporter), /only an older one/);
  await assert.rejects(environment.install([program("bare/python", '[ "$2" = -c ]')], reporter), /python3-venv/);
  await assert.rejects(environment.install([program("offline/python")], reporter), /could not be downloaded/);
  assert.equal(await environment.state(), "absent");
});
