/** The TextMate grammar must agree with the server's lexer about every token. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

type Place = [line: number, column: number];

const ROOT = path.resolve("..");
const FILES: Record<string, string> = {
  "source.oracle-cdl": "syntaxes/oracle-cdl.tmLanguage.json",
  "markdown.oracle-cdl.codeblock": "syntaxes/markdown-cdl.injection.json",
  "text.html.markdown":
    "vscode-extension/.editor/lib/vscode/extensions/markdown-basics/syntaxes/markdown.tmLanguage.json",
};
const registry = new Registry({
  onigLib: loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => ({
    createOnigScanner,
    createOnigString,
  })),
  loadGrammar: (scope) => {
    const file = FILES[scope];
    return Promise.resolve(
      file === undefined ? null : parseRawGrammar(readFileSync(path.join(ROOT, file), "utf8"), file),
    );
  },
  getInjections: (scope) => (scope === "text.html.markdown" ? ["markdown.oracle-cdl.codeblock"] : []),
});

/** For each line, the scopes of each character, without the grammar's own. */
function scopesOf(grammar: IGrammar | null, lines: string[]): string[][][] {
  assert(grammar);
  let state = INITIAL;
  return lines.map((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return Array.from(
      { length: line.length },
      (_, column) => tokens.find((token) => column < token.endIndex)?.scopes.slice(1) ?? [],
    );
  });
}

test("every token of the examples has the lexer's kind", async () => {
  const examples = readdirSync(path.join(ROOT, "examples"), { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith(".cdl"),
  );
  const files = [...examples.map((name) => path.join("examples", name)), "tests/editors/awkward.cdl"];
  const dumped = execFileSync(path.join(ROOT, ".venv/bin/python"), ["tests/editors/dump_tokens.py", ...files], {
    cwd: ROOT,
    encoding: "utf8",
  });
  const grammar = await registry.loadGrammar("source.oracle-cdl");
  const wrong = new Set<string>();
  let count = 0;
  for (const [file, spans] of Object.entries(JSON.parse(dumped) as Record<string, [Place, Place, string][]>)) {
    const lines = readFileSync(path.join(ROOT, file), "utf8").split(/\r?\n/);
    const scopes = scopesOf(grammar, lines);
    count += spans.length;
    for (const [[first, start], [last, end], expected] of spans) {
      for (let line = first; line <= last; line++) {
        const [from, to] = [line === first ? start : 0, line === last ? end : undefined];
        const found = scopes[line]?.slice(from, to).find((own) => !own[0]?.startsWith(expected));
        if (found) {
          wrong.add(
            `${file}:${line + 1}: ${lines[line]?.slice(from, to) ?? ""} is ${found.join(" ")}, not ${expected}`,
          );
        }
      }
    }
  }
  assert.deepEqual([...wrong], []);
  assert(count > 500);
});

test("a cdl block in Markdown is coloured, and ends at its fence", async () => {
  const lines = ["```cdl", "a IMPLIES b /* open", "```", "a IMPLIES b"];
  const scopes = scopesOf(await registry.loadGrammar("text.html.markdown"), lines);
  const column = "a I".length;
  assert(scopes[1]?.[column]?.includes("keyword.control.relation.oracle-cdl"));
  assert(!scopes[3]?.[column]?.some((scope) => scope.includes("oracle-cdl")));
});
