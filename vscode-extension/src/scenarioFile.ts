/** Asks for a scenario's name and file, and adds it there. */

import path from "node:path";

import * as vscode from "vscode";

import type { Choice, Outcome, Settings } from "./outcome";
import { inert } from "./protocol";
import { adding, namesIn, scenarioOf } from "./scenario";
import type { Server } from "./server";

export async function saveScenario(
  server: Server,
  choices: readonly Choice[],
  settings: Settings,
  outcome: Outcome,
  show: (place: vscode.Location) => Promise<void>,
): Promise<void> {
  const uri = await pickFile(server, outcome);
  if (uri === undefined) {
    return;
  }
  const file = vscode.workspace.asRelativePath(uri);
  try {
    const taken = namesIn(await textOf(uri));
    const name = await vscode.window.showInputBox({
      title: `Save as a Scenario in ${file}`,
      placeHolder: "What it shows, such as: A carbon frame takes no rack",
      ignoreFocusOut: true,
      validateInput: (typed) =>
        !typed.trim() ? "Give it a name." : taken.includes(typed.trim()) ? "Another scenario has this name." : null,
    });
    if (name !== undefined) {
      await show(await add(uri, outcome.model, scenarioOf(name.trim(), choices, outcome, settings)));
    }
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    void vscode.window.showErrorMessage(inert(`The scenario was not saved in ${file}: ${cause}.`));
  }
}

/** A new file goes beside the Model file, from where its name cannot mean another Model. */
async function pickFile(server: Server, outcome: Outcome): Promise<vscode.Uri | undefined> {
  const model = vscode.Uri.parse(outcome.modelUri);
  const items = [];
  for (const uri of await vscode.workspace.findFiles("**/*.test.{yaml,yml}", "**/node_modules/**")) {
    const owner = await server.ask("cdl-ls/modelOf", { textDocument: { uri: uri.toString() } });
    if (owner && vscode.Uri.parse(owner.model).toString() === model.toString()) {
      items.push({ label: vscode.workspace.asRelativePath(uri), description: "Add to this file", uri });
    }
  }
  items.sort((one, other) => one.label.localeCompare(other.label));
  const stem = path.posix.basename(model.path).replace(/\.model\.ya?ml$/i, "");
  let uri = vscode.Uri.joinPath(model, `../${stem}.test.yaml`);
  for (let number = 2; await exists(uri); number++) {
    uri = vscode.Uri.joinPath(model, `../${stem}-${number}.test.yaml`);
  }
  if (items.length === 0) {
    return uri;
  }
  items.push({ label: vscode.workspace.asRelativePath(uri), description: "New file", uri });
  return (await vscode.window.showQuickPick(items, { title: "Save as a Scenario", ignoreFocusOut: true }))?.uri;
}

/** Through the editor, which keeps the file's encoding, its line ends and its unsaved text, and can undo. */
async function add(uri: vscode.Uri, model: string, scenario: object): Promise<vscode.Location> {
  if (!(await exists(uri))) {
    await vscode.workspace.fs.writeFile(uri, new Uint8Array());
  }
  const document = await vscode.workspace.openTextDocument(uri);
  const { offset, text } = adding(document.getText(), model, scenario);
  const position = document.positionAt(offset);
  const edit = new vscode.WorkspaceEdit();
  edit.insert(uri, position, text);
  if (!(await vscode.workspace.applyEdit(edit)) || (!(await document.save()) && document.isDirty)) {
    throw new Error("the file could not be written");
  }
  return new vscode.Location(uri, position);
}

async function textOf(uri: vscode.Uri): Promise<string> {
  const open = vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri.toString());
  return (
    open?.getText() ??
    vscode.workspace.fs.readFile(uri).then(
      (bytes) => new TextDecoder().decode(bytes),
      () => "",
    )
  );
}

async function exists(uri: vscode.Uri): Promise<boolean> {
  return vscode.workspace.fs.stat(uri).then(
    () => true,
    () => false,
  );
}
