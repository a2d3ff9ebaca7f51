/** Writes choices and their outcome as a scenario, and finds its place in a `*.test.yaml` file. */

import { isDeepStrictEqual } from "node:util";

import { Document, isMap, isNode, isScalar, isSeq, parseDocument, type ToStringOptions, visit } from "yaml";

import { type Choice, COUNT, keyOf, type Outcome, parentKey, type Settings, type TriedNode } from "./outcome";
import { Problem } from "./programs";

/** Text to put in at an offset. */
export interface Insertion {
  offset: number;
  text: string;
}

// Names and numbers stay the text that they were written as.
const AS_TEXT = { schema: "failsafe" } as const;
const WIDTH = 116;
// In a larger Model, only the groups in which something has happened have their available nodes listed.
const MOST_AVAILABLE = 200;
const STYLE: ToStringOptions = { flowCollectionPadding: false, lineWidth: WIDTH, blockQuote: false };
// The server rounds a fraction to twelve digits, so only a shorter one is surely exact.
const EXACT = String.raw`-?(?:\d+|(?=[\d.]{3,11}(?![\d.]))\d+\.\d+)`;

export function scenarioOf(
  name: string,
  choices: readonly Choice[],
  outcome: Outcome,
  settings: Settings = {},
): object {
  const nodes = new Map(outcome.nodes.map((node) => [keyOf(node.path), node]));
  const dropped = new Set(outcome.dropped.map(({ path }) => keyOf(path)));
  const made = choices.flatMap(({ path, value }) => {
    const isCount = !nodes.has(keyOf(path)) && path.at(-1) === COUNT;
    const node = nodes.get(isCount ? parentKey(path) : keyOf(path));
    return node && !dropped.has(keyOf(path)) ? [{ node, value, call: isCount ? `.${COUNT}` : "" }] : [];
  });
  const those = (wanted: boolean) => made.filter(({ value }) => value === wanted).map(({ node }) => node.spelling);
  const numbers = made.filter(({ value }) => typeof value === "string");
  const chosen = new Set(made.map(({ node }) => node));
  return {
    name,
    ...(settings.on && { on: settings.on }),
    ...(settings.usage && { usage: settings.usage }),
    ...(settings.finish && { finish: "true" }),
    ...filled({
      select: those(true),
      deselect: those(false),
      set: new Map(numbers.map(({ node, value, call }) => [node.spelling + call, value])),
    }),
    expect: outcome.verdict === "conflict" ? { conflict: "true" } : expectations(nodes, chosen, outcome),
  };
}

/** Groups are named only where they add something: one that a rule forces, or one that is excluded as a whole. */
function expectations(nodes: Map<string, TriedNode>, chosen: Set<TriedNode>, { finished }: Outcome): object {
  const all = [...nodes.values()].slice(1);
  const open = all.filter((node) => !chosen.has(node));
  const groups = new Set(all.map((node) => parentKey(node.path)));
  const isLeaf = (node: TriedNode) => !groups.has(keyOf(node.path));
  const selected = open.filter((node) => node.state === "selected" && (isLeaf(node) || node.reason?.causes.length));
  const excluded = open.filter(
    (node) => node.state === "excluded" && nodes.get(parentKey(node.path))?.state !== "excluded",
  );
  const available = open.filter((node) => node.state === "available" && isLeaf(node));
  const touched = new Set([...chosen, ...selected, ...excluded].map((node) => parentKey(node.path)));
  const near = available.filter((node) => available.length <= MOST_AVAILABLE || touched.has(parentKey(node.path)));
  const spell = (some: TriedNode[]) => some.map((node) => node.spelling);
  const values = open.flatMap((node) => {
    const value = valueOf(node);
    return value === undefined ? [] : [[node.spelling, value] as const];
  });
  const quantities = (finished?.selected ?? []).flatMap(({ path, quantity, range }) => {
    const value = quantity === null || quantity === 1 ? undefined : valueOf({ value: range });
    return value === undefined ? [] : [[path, value] as const];
  });
  const found = filled({
    selected: spell(selected),
    excluded: spell(excluded),
    available: spell(near),
    values: new Map([...values, ...quantities]),
  });
  return Object.keys(found).length > 0 ? found : { conflict: "false" };
}

function valueOf({ value, range }: Pick<TriedNode, "value" | "range">): string | Record<string, string> | undefined {
  if (value !== undefined) {
    return new RegExp(`^${EXACT}$`).test(value) ? value : undefined;
  }
  const min = new RegExp(`(?:^(?=\\S+ to )|at least |above )(${EXACT})(?: |$)`).exec(range ?? "")?.[1];
  const max = new RegExp(`(?: to |at most |below )(${EXACT})$`).exec(range ?? "")?.[1];
  return (min ?? max) ? { ...(min && { min }), ...(max && { max }) } : undefined;
}

function filled(parts: Record<string, unknown[] | Map<string, unknown>>): object {
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => [...part].length > 0));
}

export function namesIn(text: string): unknown[] {
  const list = parseDocument(text, AS_TEXT).get("scenarios");
  return isSeq(list) ? list.items.map((item) => (isMap(item) ? item.get("name") : undefined)) : [];
}

/** Only adds to the text, and reads the result back to be sure that nothing else has changed its meaning. */
export function adding(text: string, model: string, scenario: object): Insertion {
  const before = parseDocument(text, AS_TEXT);
  const mistake = before.errors[0];
  if (mistake) {
    throw new Problem(`it is not valid YAML at line ${mistake.linePos?.[0].line ?? 1}`);
  }
  if (text.includes("\ufffd")) {
    throw new Problem("the editor has not recognised its encoding");
  }
  const insertion = place(text, before, model, scenario);
  const after = parseDocument(text.slice(0, insertion.offset) + insertion.text + text.slice(insertion.offset), AS_TEXT);
  const old = (before.toJS() ?? { model }) as { scenarios?: unknown };
  const kept: unknown = isSeq(before.get("scenarios")) || old.scenarios ? old.scenarios : [];
  const added: unknown = new Document(scenario, AS_TEXT).toJS();
  if (
    after.errors.length > 0 ||
    !Array.isArray(kept) ||
    !isDeepStrictEqual(after.toJS(), { ...old, scenarios: [...(kept as unknown[]), added] })
  ) {
    throw new Problem("it has no list of scenarios that one can be added to");
  }
  return insertion;
}

function place(text: string, document: Document, model: string, scenario: object): Insertion {
  const list = document.get("scenarios", true);
  const afterLine = (offset: number, lines: string): Insertion => {
    const end = text.indexOf("\n", Math.max(offset - 1, 0));
    return end < 0 ? { offset: text.length, text: (text && "\n") + lines } : { offset: end + 1, text: lines };
  };
  if (isSeq(list) && list.range) {
    const [start, end] = list.range;
    if (list.flow) {
      const last = list.items.at(-1);
      const item = new Document(scenario, AS_TEXT).toString({ ...STYLE, collectionStyle: "flow", lineWidth: 0 }).trim();
      return isNode(last) && last.range
        ? { offset: last.range[1], text: `, ${item}` }
        : { offset: start + 1, text: item };
    }
    return afterLine(end, `\n${asItem(scenario, start - text.lastIndexOf("\n", start) - 1)}`);
  }
  if (isScalar(list) && list.range) {
    return afterLine(list.range[1], asItem(scenario, 2));
  }
  const head = document.contents === null ? new Document({ model }, AS_TEXT).toString(STYLE) : "";
  return afterLine(text.length, `${head}scenarios:\n${asItem(scenario, 2)}`);
}

function asItem(scenario: object, indent: number): string {
  const document = new Document([scenario], AS_TEXT);
  visit(document, {
    Collection(_, node, ancestors) {
      const holdsText = isSeq(node) ? node.items.every(isScalar) : node.items.every((pair) => isScalar(pair.value));
      const isInner = ancestors.length > 2;
      node.flow = isInner && holdsText;
    },
    Scalar(_, node) {
      // Readers of YAML 1.1 take more characters for punctuation inside brackets than this library does.
      if (/[^\p{L}\p{N} .'_+-]/u.test(String(node.value))) {
        node.type = "QUOTE_DOUBLE";
      }
    },
  });
  const text = document
    .toString(STYLE)
    .replace(/\n( +)\[\n([^]*?)\n\1\]/g, (_, margin: string, items: string) => packed(margin, items));
  return text.replace(/^(?=.)/gm, " ".repeat(indent));
}

/** The library gives each item of a long list a line to itself. */
function packed(margin: string, items: string): string {
  const lines: string[] = [];
  for (const item of items.split("\n").map((line) => line.trim())) {
    const last = lines.at(-1);
    lines.push(
      last !== undefined && last.length + item.length < WIDTH ? `${lines.pop() ?? ""} ${item}` : margin + item,
    );
  }
  return ` [\n${lines.join("\n")}]`;
}
