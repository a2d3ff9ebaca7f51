/** What `cdl-ls/try` takes and gives, and what the Try it panel and its page tell each other. */

import type { Location } from "vscode-languageclient";

/** It ends the path of a choice that says how many instances there are. */
export const COUNT = "InstanceCount()";

/** True selects the node, false deselects it, and text is a number, a quantity or a Text Feature's text. */
export interface Choice {
  path: string[];
  value: boolean | string;
}

/** How the choices are tried. */
export interface Settings {
  finish?: boolean;
  on?: string;
  usage?: string;
}

export interface Cause {
  name: string;
  effect: string;
  location: Location;
}

export interface Reason {
  text: string;
  causes: Cause[];
  choices: string[][];
}

/** `present` is how many instances there certainly are, and `count` how many there can be, in words. */
export interface Instance {
  name: string;
  number: number;
  min: number;
  max: number | null;
  count?: string;
  present?: number;
}

export interface TriedNode {
  path: string[];
  spelling: string;
  kind: string;
  title: string;
  isSelectable: boolean;
  isSettable: boolean;
  state?: "selected" | "excluded" | "available" | "undecided";
  isByFinishing?: boolean;
  takes?: "number" | "quantity" | "text";
  instance?: Instance;
  range?: string;
  value?: string;
  reason?: Reason;
}

interface Entry {
  node: string[];
  path: string;
}

export interface Finished {
  selected: (Entry & { quantity: number | null; range: string; default: Cause | null })[];
  values: (Entry & { range: string; initial: number; parts: (Cause & { range: string; source: string[] | null })[] })[];
  open: (Entry & { options: string[][]; range?: string })[];
}

export interface Outcome {
  model: string;
  modelUri: string;
  verdict: "possible" | "conflict" | "undecided" | "error";
  message?: string;
  conflict?: Reason;
  on?: string;
  usages?: string[];
  finished?: Finished;
  notes: string[];
  dropped: { path: string[]; message: string }[];
  nodes: TriedNode[];
}

/** `outcome` and `settings` are there when they are news. While `isBusy`, the last outcome is out of date. */
export interface ToPage {
  choices: Choice[];
  canUndo: boolean;
  isBusy: boolean;
  outcome?: Outcome;
  settings?: Settings;
}

/** `look` names the nodes in view, which are those whose reasons are worth their solver calls. */
export type FromPage =
  | { type: "ready" | "undo" | "clear" | "save" }
  | { type: "choose"; path: string[]; value?: Choice["value"] }
  | { type: "add" | "remove"; path: string[]; instance: Instance }
  | { type: "settle"; settings: Settings }
  | { type: "look"; paths: string[][] }
  | { type: "open"; location: Location };

/** It leaves out the Model's name, so that choices outlive an edit of that. */
export function keyOf(path: readonly string[]): string {
  return JSON.stringify(path.slice(1));
}

export function parentKey(path: readonly string[]): string {
  return keyOf(path.slice(0, -1));
}

export function isSaveable({ verdict }: Outcome): boolean {
  return verdict === "possible" || verdict === "conflict";
}

/** Whether there is a reason to be had. */
export function isSettled({ state, range, isByFinishing }: TriedNode): boolean {
  return ((state === "selected" || state === "excluded") && !isByFinishing) || /\d/.test(range ?? "");
}

export function isTotal(node: TriedNode): boolean {
  return node.kind === "total" || node.kind === "resource";
}
