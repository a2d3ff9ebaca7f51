/** The server's own requests, each with its parameters and its result. docs/editors.md describes them. */

import * as vscode from "vscode";
import type {
  Location,
  Position,
  Range,
  TextDocumentIdentifier,
  TextDocumentPositionParams,
} from "vscode-languageclient";

import type { Account } from "./account";
import type { Choice, Outcome, Settings } from "./outcome";

export interface NodeAddress {
  model: string;
  path: string[];
}

export interface ModelNode extends NodeAddress {
  kind: string;
  title: string;
  engine: string;
  hasChildren: boolean;
  location: Location;
}

interface Problem {
  range: Range;
  severity: number;
  message: string;
}

export interface Requests {
  "cdl-ls/children": [{ node?: NodeAddress }, ModelNode[]];
  "cdl-ls/details": [{ node: NodeAddress }, string | null];
  "cdl-ls/uses": [{ node: NodeAddress }, Location[]];
  "cdl-ls/lensUses": [TextDocumentPositionParams, Location[]];
  "cdl-ls/spellings": [{ node: NodeAddress; textDocument: TextDocumentIdentifier }, string[]];
  "cdl-ls/modelOf": [{ textDocument: TextDocumentIdentifier }, ModelNode | null];
  "cdl-ls/nodeAt": [TextDocumentPositionParams, ModelNode | null];
  "cdl-ls/ruleAt": [TextDocumentPositionParams, { name: string; text: string } | null];
  "cdl-ls/convert": [{ language: string; text: string; uri: string }, { text: string; problems: Problem[] }];
  "cdl-ls/expansion": [{ uri: string; position?: Position }, { text: string } | null];
  "cdl-ls/try": [{ uri: string; choices: Choice[]; explain: string[][] } & Settings, Outcome];
  "cdl-ls/diff": [{ uri?: string }, Account];
}

export interface AnalysisStatus {
  state: "running" | "done" | "failed";
  message: string;
}

export function cursorOf(editor: vscode.TextEditor): TextDocumentPositionParams {
  const { line, character } = editor.selection.active;
  return { textDocument: { uri: editor.document.uri.toString() }, position: { line, character } };
}

export function toLocation({ uri, range: { start, end } }: Location): vscode.Location {
  return new vscode.Location(
    vscode.Uri.parse(uri),
    new vscode.Range(start.line, start.character, end.line, end.character),
  );
}

/** A user's text for a message, in which VS Code would otherwise make `[a](b)` a link. */
export function inert(text: string): string {
  return text.replaceAll("](", "] (");
}
