/** Debian's Chromium, which `set-up.sh` provides, kept off the network. */

import { execFileSync } from "node:child_process";

import { type Browser, chromium } from "playwright-core";

export function startChromium(timeout: number): Promise<Browser> {
  const quiet = ["background-networking", "component-update", "sync", "quic"].map((name) => `--disable-${name}`);
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    timeout,
    args: [...quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}
