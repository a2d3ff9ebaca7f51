/** What `cdl-ls/try` takes and gives, and what the Try it panel and its page tell each other. */

import type { Location } from "vscode-languageclient";

/** True selects the node, false deselects it, and text is a number. */
export interface Choice {
  path: string[];
  value: boolean | string;
}

export interface Reason {
  text: string;
  causes: { name: string; effect: string; location: Location }[];
  choices: string[][];
}

export interface TriedNode {
  path: string[];
  spelling: string;
  kind: string;
  title: string;
  isSelectable: boolean;
  isSettable: boolean;
  state?: "selected" | "excluded" | "available" | "undecided";
  range?: string;
  value?: string;
  reason?: Reason;
}

export interface Outcome {
  model: string;
  modelUri: string;
  verdict: "possible" | "conflict" | "undecided" | "error";
  message?: string;
  conflict?: Reason;
  notes: string[];
  dropped: { path: string[]; message: string }[];
  nodes: TriedNode[];
}

/** `outcome` is there when it is news. While `isBusy`, the last one is for earlier choices or rules. */
export interface ToPage {
  choices: Choice[];
  canUndo: boolean;
  isBusy: boolean;
  outcome?: Outcome;
}

/** `look` names the nodes in view, which are those whose reasons are worth their solver calls. */
export type FromPage =
  | { type: "ready" | "undo" | "clear" | "save" }
  | { type: "choose"; path: string[]; value?: Choice["value"] }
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
export function isSettled({ state, range }: TriedNode): boolean {
  return state === "selected" || state === "excluded" || /\d/.test(range ?? "");
}

export function isTotal(node: TriedNode): boolean {
  return node.kind === "total" || node.kind === "resource";
}
